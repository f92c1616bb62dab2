use std::collections::BTreeMap;

use proptest::prelude::*;

use super::*;
use crate::sim::{Advance, Interrupt, Settings};
use crate::testing::seeded;

const DIMENSIONS: &str = r#"<dimensions>
    <dim name="Patch"><elem name="North Bank"/><elem name="mid"/><elem name="south"/></dim>
    <dim name="Edge"><elem name="south"/><elem name="North Bank"/></dim>
    <dim name="Age" size="2"/></dimensions>"#;

/// From 0 to 4 in steps of 1, unless `outside` has its own `<sim_specs>`.
fn file(outside: &str, variables: &str) -> String {
    let specs = r#"<sim_specs time_units="Days"><start>0</start><stop>4</stop></sim_specs>"#;
    format!("<xmile>{outside}{specs}<model><variables>{variables}</variables></model></xmile>")
}

fn aux(name: &str, equation: &str) -> String {
    array(name, &[], equation)
}

fn array(name: &str, dimensions: &[&str], equation: &str) -> String {
    let dimensions: String = dimensions
        .iter()
        .map(|name| format!("<dim name=\"{name}\"/>"))
        .collect();
    format!(
        "<aux name=\"{name}\"><dimensions>{dimensions}</dimensions><eqn><![CDATA[{equation}]]></eqn></aux>"
    )
}

fn imported(xml: &str) -> Result<Imported, Report> {
    let mut files = Files::default();
    files.hold("m.xmile", xml.as_bytes());
    import(Path::new("m.xmile"), &files)
}

/// Each output's elements at one step after another.
fn run(xml: &str) -> BTreeMap<String, Vec<f64>> {
    let mut options = Options::default();
    options.files.hold("m.xmile", xml.as_bytes());
    let model = compile(Path::new("m.xmile"), &options).model.unwrap();
    let mut run = model
        .start(
            &Settings::defaults(model.description()),
            &Interrupt::default(),
        )
        .unwrap()
        .unwrap();
    let mut results = BTreeMap::<_, Vec<_>>::new();
    loop {
        for (index, output) in run.layout().outputs.iter().enumerate() {
            results
                .entry(output.name.clone())
                .or_default()
                .extend(run.output(index));
        }
        if run.advance(&Interrupt::default()).unwrap() == Advance::Finished {
            return results;
        }
    }
}

/// Each case is the dimensions and the equation of a variable, and the first of its values.
#[track_caller]
fn assert_values(outside: &str, given: &str, cases: &[(&[&str], &str, &[f64])]) {
    let variables = cases
        .iter()
        .enumerate()
        .map(|(at, (over, equation, _))| array(&format!("case {at}"), over, equation));
    let results = run(&file(
        outside,
        &variables.fold(given.to_owned(), |all, one| all + &one),
    ));
    for (at, (_, equation, expected)) in cases.iter().enumerate() {
        let got = &results[&format!("case {at}")][..expected.len()];
        assert!(
            got.iter()
                .zip(*expected)
                .all(|(got, expected)| (got - expected).abs() < 1e-12),
            "{equation} gives {got:?}"
        );
    }
}

#[test]
fn operators_keep_their_xmile_meaning() {
    assert_values(
        "",
        "",
        &[
            (&[], "-2^2 + 2^3^2 + 2^-1", &[508.5]),
            (&[], "INT(49 * 1 / 49) + 12 / 2 / 3 - (1 - 2)", &[4.0]),
            (&[], "-10 mod 3 + int(-9.9) {a comment}", &[-8.0]),
            (
                &[],
                "-(1 < 2) + (0 = 1 < 0) + (NOT 0 AND 1 OR 0) + (1 <> 2)",
                &[2.0],
            ),
            (&[], "10000000000 * 10000000000 / 1e20", &[1.0]),
            (
                &[],
                "1 + IF TIME < 1 THEN 5 ELSE IF time < 2 THEN 6 ELSE 7 + 1",
                &[6.0, 7.0, 9.0],
            ),
            (
                &[],
                "SAFEDIV(1, TIME, 9) + MIN(INF, STOPTIME) * DT",
                &[13.0, 5.0, 4.5],
            ),
        ],
    );
    assert_values(
        "<header><vendor>Ventana Systems</vendor></header>",
        "",
        &[(&[], "-10 MOD 3 + INT(-9.9)", &[-10.0])],
    );
}

#[test]
fn test_inputs_and_memory_follow_their_definitions() {
    assert_values(
        "",
        &aux("lag", "IF TIME < 2 THEN 2 ELSE 4"),
        &[
            (&[], "STEP(6, 3)", &[0.0, 0.0, 0.0, 6.0, 6.0]),
            (
                &[],
                "RAMP(2, 1) + RAMP(10, 0, 1)",
                &[0.0, 10.0, 12.0, 14.0, 16.0],
            ),
            (
                &[],
                "PULSE(5, 1, 2) + PULSE(1, 2)",
                &[0.0, 5.0, 1.0, 5.0, 0.0],
            ),
            (&[], "INIT(TIME + 3)", &[3.0; 5]),
            (&[], "PREVIOUS(SELF, 1) * 2", &[2.0, 4.0, 8.0, 16.0, 32.0]),
            (&[], "DELAY(TIME, 2, 9)", &[9.0, 9.0, 0.0, 1.0, 2.0]),
            (&[], "SMTH1(8, 2, 0)", &[0.0, 4.0, 6.0, 7.0, 7.5]),
            (&[], "SMTH3(8, 6, 0)", &[0.0, 0.0, 0.0, 1.0, 2.5]),
            (&[], "SMTHN(STEP(8, 1), 4, 2)", &[0.0, 0.0, 0.0, 2.0, 4.0]),
            (&[], "DELAY3(8, 6, 0) - DELAYN(8, 6, 3, 0)", &[0.0; 5]),
            // The 16 in transit stay there when the delay doubles, so the outflow halves.
            (&[], "DELAY1(8, lag)", &[8.0, 8.0, 4.0, 5.0, 5.75]),
            (&[], "TREND(2^TIME, 1, 1)", &[1.0; 5]),
            (&[], "FORCST(2^TIME, 1, 3, 1)", &[4.0, 8.0, 16.0]),
        ],
    );
}

#[test]
fn a_pulse_delivers_its_amount_at_any_dt() {
    for (method, dt) in [
        ("Euler", "<dt>0.1</dt>"),
        ("RK4", "<dt reciprocal=\"true\">3</dt>"),
    ] {
        let specs = format!(
            "<sim_specs method=\"{method}\" isee:save_interval=\"2\"><start>0</start><stop>4</stop>{dt}</sim_specs>"
        );
        let stock = "<stock name=\"s\"><eqn>0</eqn><inflow>f</inflow></stock><flow name=\"f\"><eqn>PULSE(5, 1, 2)</eqn></flow>";
        let totals = &run(&file(&specs, stock))["s"];
        assert_eq!(
            totals
                .iter()
                .map(|total| (total * 1e9).round() / 1e9)
                .collect::<Vec<_>>(),
            [0.0, 5.0, 10.0]
        );
    }
}

#[test]
fn random_draws_have_their_means_and_spreads() {
    let specs = "<sim_specs><start>0</start><stop>1</stop><dt>0.0002</dt></sim_specs>";
    let cases = [
        ("RANDOM(2, 8)", 5.0, 3f64.sqrt()),
        ("NORMAL(5, 2, 7)", 5.0, 2.0),
        ("LOGNORMAL(5, 2)", 5.0, 2.0),
        ("EXPRND(2)", 2.0, 2.0),
        ("POISSON(4)", 4.0, 2.0),
    ];
    let results = run(&file(
        specs,
        &cases.map(|(equation, ..)| aux(equation, equation)).concat(),
    ));
    for (equation, mean, deviation) in cases {
        let moment = |power| {
            results[equation]
                .iter()
                .map(|draw| (draw - mean).powi(power))
                .sum::<f64>()
                / 5001.0
        };
        // Five standard errors of the mean, and about four of the most skewed spread.
        assert!(
            moment(1).abs() < 0.15 && (moment(2).sqrt() - deviation).abs() < 0.16,
            "{equation}"
        );
    }
}

#[test]
fn subscripts_and_reductions_pick_the_right_elements() {
    let given = [
        array("x", &["Patch"], "3, 1, 2"),
        array("n", &["Patch", "Age"], "1,2; 3,4; 5,6;"),
        array("move", &["Age", "Age"], "1,2; 3,4"),
        array(
            "chain",
            &["Patch"],
            "IF Patch = 1 THEN 8 ELSE chain[Patch - 1] / 2",
        ),
    ];
    assert_values(
        DIMENSIONS,
        &given.concat(),
        &[
            (&[], "x[North_Bank] + x[Patch.mid] + n[3, 2]", &[10.0]),
            (&[], "x[TIME]", &[0.0, 3.0, 1.0, 2.0, 0.0]),
            (&["Patch"], "x[Patch - 1] + 10 * Patch", &[10.0, 23.0, 31.0]),
            (&["Edge"], "x[Edge]", &[2.0, 3.0]),
            (&["Age"], "n[mid, Age] + move[Age, Age]", &[4.0, 8.0]),
            (
                &["Age", "Patch"],
                "n[Patch, Age]",
                &[1.0, 3.0, 5.0, 2.0, 4.0, 6.0],
            ),
            (&["Patch"], "chain", &[8.0, 4.0, 2.0]),
            (
                &["Patch"],
                "x / SUM(x) + SUM(n[Patch, *])",
                &[3.5, 7.0 + 1.0 / 6.0, 11.0 + 1.0 / 3.0],
            ),
            (
                &["Patch"],
                "SUM(x[Patch!] * x[Patch]) + MAX(x, 2)",
                &[21.0, 8.0, 14.0],
            ),
            (
                &["Age"],
                "SUM(move[Age, *]) * 10 + SUM(move[*, Age])",
                &[34.0, 76.0],
            ),
            (&[], "SUM(n[*, 1] * x[*]) + SUM(MAX(x[*], 2))", &[23.0]),
            (
                &[],
                "MEAN(n) + MIN(x[Patch]) + MAX(x[2:3]) + SUM(x[*:Edge]) + MAX(x, 0)",
                &[14.5],
            ),
            (
                &[],
                "SIZE(n) + SIZE(Patch) + PROD(x) + STDDEV(n[mid, *])",
                &[15.5],
            ),
            (&["Patch"], "RANK(x, Patch)", &[2.0, 3.0, 1.0]),
        ],
    );
}

#[test]
fn graphs_hold_extrapolate_and_belong_to_elements() {
    let graph = |name, kind| {
        format!(
            r#"<gf name="{name}" type="{kind}"><xscale min="1" max="3"/><ypts sep=";">2;6</ypts></gf>"#
        )
    };
    let each = r#"<aux name="each"><dimensions><dim name="Age"/></dimensions><eqn>TIME</eqn>
        <element subscript="1"><gf><xpts>0,4</xpts><ypts>0,4</ypts></gf></element>
        <element subscript="2"><gf name="max"/></element></aux>"#;
    let given = graph("max", "continuous")
        + &graph("held", "discrete")
        + &graph("on", "extrapolate")
        + each;
    assert_values(
        DIMENSIONS,
        &given,
        &[
            (&[], "max(TIME)", &[2.0, 2.0, 4.0, 6.0, 6.0]),
            (&[], "LOOKUP(held, TIME)", &[2.0, 2.0, 2.0, 6.0, 6.0]),
            (&[], "on(TIME)", &[0.0, 2.0, 4.0, 6.0, 8.0]),
            (
                &["Age"],
                "each + LOOKUP(each[Age], 3)",
                &[3.0, 8.0, 4.0, 8.0],
            ),
        ],
    );
}

#[test]
fn stocks_take_whatever_they_list_as_flows() {
    let variables = r#"<stock name="pond"><eqn>5</eqn><outflow> seep </outflow><outflow>pump</outflow></stock>
        <stock name="a"><eqn>0</eqn><inflow>pump</inflow><inflow>back</inflow><non_negative> FALSE </non_negative></stock>
        <stock name="b"><dimensions><dim name="Age"/></dimensions><inflow>pump</inflow>
            <element subscript="1"><eqn>1</eqn></element><element subscript="2"><eqn>b[1] * 3</eqn></element></stock>
        <flow name="pump"><eqn>0.5</eqn></flow><aux name="seep"><eqn>1.5</eqn></aux><flow name="back"><eqn>-1</eqn></flow>"#;
    let results = run(&file(
        &format!("{DIMENSIONS}<behavior><non_negative/></behavior>"),
        variables,
    ));
    assert_eq!(results["pond"], [5.0, 3.0, 1.0, 0.0, 0.0]);
    assert_eq!(results["a"], [0.0, 0.5, 1.0, 1.0, 1.0]);
    assert_eq!(results["b"][8..], [2.0, 4.0]);
}

#[test]
fn modules_reach_names_that_their_own_would_hide() {
    let inner = format!(
        r#"<model name="Pond"><variables><aux name="area" access="input"/>{}</variables></model>"#,
        aux("pond", "area * 2")
    );
    let module = r#"<module name="Pond"><connect to="Pond.area" from=".area"/></module>"#;
    let results = run(&file(
        &inner,
        &(aux("area", "3") + module + &aux("out", "pond.pond + 1")),
    ));
    assert_eq!(
        [
            results["area"][0],
            results["Pond.area"][0],
            results["out"][0]
        ],
        [3.0, 3.0, 7.0]
    );
}

#[test]
fn the_text_reads_well_and_keeps_units_that_agree() {
    let xml = r#"<xmile><header><name>Voles</name></header>
        <sim_specs time_units="Years" isee:save_interval="1"><start>0</start><stop>9</stop><dt>0.25</dt></sim_specs>
        <model_units><unit name="vole"><alias>Voles</alias></unit></model_units><model><variables>
        <stock name="Field\nvoles"><eqn>10</eqn><inflow>Births</inflow><units>voles</units><doc>On the "big" field</doc></stock>
        <flow name="Births"><eqn>IF TIME &gt; 2 THEN birth_rate*Field_voles ELSE 1</eqn><units>vole/yr</units></flow>
        <aux name="birth rate"><eqn>.5</eqn><units>per year</units></aux></variables>
        <views><view><stock name="Field_voles" x="90" y="40" width="20" height="20"/>
        <slider min="0" max="2"><entity name="birth_rate"/></slider></view></views></model></xmile>"#;
    let model = imported(xml).unwrap();
    assert!(model.warnings.is_empty(), "{}", model.warnings);
    assert_eq!(model.positions, [("Field_voles".to_owned(), 225.0, 112.5)]);
    assert_eq!(
        model.text,
        r#"model "Voles"
time 0 to 9 step 1 [year]
solver euler substeps 4

unit vole

parameter birth_rate = 0.5 [1/year] range 0 to 2

stock Field_voles [vole] "On the \"big\" field" { 10 [vole] }

flow Births [vole/year] : out -> Field_voles {
    birth_rate * Field_voles if time.now > 2 [year],
    1 [vole/year] otherwise
}
"#
    );

    // A weekly rate in a run by days must get a warning, and must not be rescaled.
    let weekly = xml
        .replace("Years", "Days")
        .replace("/yr", "/week")
        .replace("per year", "1/week");
    let model = imported(&weekly).unwrap();
    assert!(
        model.warnings.to_string().contains("kept as text") && model.text.contains("\"(1/week)\"")
    );
    assert_eq!(run(&weekly)["Field voles"], run(xml)["Field voles"]);
}

#[test]
fn what_cannot_be_carried_over_is_refused_by_name() {
    let deep = format!("{}1{}", "(".repeat(5000), ")".repeat(5000));
    let doubling = (0..40).fold("TIME".to_owned(), |inner, _| format!("TREND({inner}, 1)"));
    for (outside, variables, said) in [
        (
            "",
            r#"<stock name="belt"><eqn>0</eqn><conveyor><len>2</len></conveyor></stock>"#
                .to_owned(),
            "`belt` is a conveyor",
        ),
        (
            "",
            r#"<stock name="line"><eqn>0</eqn><queue/></stock>"#.to_owned(),
            "`line` is a queue",
        ),
        (
            r#"<macro name="TWICE"><parm>x</parm><eqn>2*x</eqn></macro>"#,
            aux("a", "twice(1)"),
            "`twice` is a macro",
        ),
        (
            r#"<data><import resource="in.csv"/></data>"#,
            aux("a", "1"),
            "`in.csv`",
        ),
        ("", aux("a", "CYCLETIME(1)"), "`CYCLETIME` is a function"),
        (
            "",
            aux("rate", "1") + &aux("a", "rtae"),
            "did you mean `rate`?",
        ),
        ("", aux("a", "{to do}"), "in `a`: there is no equation"),
        ("", aux("a", "1 +"), "expected a value"),
        ("", aux("a", "STEP(1)"), "takes 2 arguments"),
        ("", aux("a", &deep), "nesting"),
        ("", aux("a", &doubling), "past the limit"),
        ("", "<aux name=\"a\">".to_owned(), "well-formed"),
        (
            r#"<model name="m"><variables><module name="m"/></variables></model>"#,
            "<module name=\"m\"/>".to_owned(),
            "contains itself",
        ),
    ] {
        let shown = imported(&file(outside, &variables))
            .err()
            .expect(said)
            .to_string();
        assert!(
            shown.contains(said) && shown.contains("m.xmile:1:"),
            "{shown}"
        );
    }
}

#[test]
fn units_that_each_use_the_next_many_times_are_expanded_once() {
    let unit = |n: usize| {
        format!(
            "<unit name=\"u{n}x\"><eqn>1{}</eqn></unit>",
            format!("*u{0}x/u{0}x", n + 1).repeat(20)
        )
    };
    let units = format!(
        "<model_units>{}</model_units>",
        (0..7).map(unit).collect::<String>()
    );
    assert!(
        imported(&file(
            &units,
            "<aux name=\"a\"><eqn>1</eqn><units>u0x</units></aux>"
        ))
        .is_ok()
    );
}

#[test]
fn a_name_that_is_declared_twice_still_means_the_first() {
    let stock = "<stock name=\"n\"><eqn>1</eqn><inflow>f</inflow></stock>";
    let said = imported(&file("", &[stock, &aux("f", "1"), &aux("f", "2")].concat()))
        .err()
        .unwrap()
        .to_string();
    assert!(
        said.contains("there is already a variable called `f`"),
        "{said}"
    );
}

#[test]
fn a_huge_array_is_refused_before_its_flows_are_spelt_out() {
    let stock = r#"<stock name="n"><dimensions><dim name="d"/><dim name="d"/></dimensions>
        <element subscript="1,1"><eqn>1</eqn><inflow>f</inflow></element></stock>"#;
    let xml = file(
        r#"<dimensions><dim name="d" size="1000000"/></dimensions>"#,
        &[stock, &aux("f", "1")].concat(),
    );
    assert!(
        imported(&xml)
            .err()
            .unwrap()
            .to_string()
            .contains("past the limit")
    );
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn any_equation_is_imported_or_refused_at_its_place_in_the_file(
        tokens in prop::collection::vec(prop::sample::select(vec![
            "x", "x[mid]", "x[*]", "Patch", "2", "-", "+", "^", " MOD ", "<", " NOT ", "(", ")", ",", "SUM(x)", "MAX(", "TIME",
        ]), 1..6),
    ) {
        let variables = array("x", &["Patch"], "1, 2, 3") + &array("y", &["Patch"], &tokens.join(" "));
        if let Err(report) = imported(&file(DIMENSIONS, &variables)) {
            prop_assert!(report.to_string().contains("m.xmile:"), "{}", report);
        }
    }
}
