//! The math format, its units and its libraries, beyond the acceptance cases.

use super::super::evaluate::evaluate_on;
use super::*;
use crate::lang::{self, Options};

#[track_caller]
fn assert_gives(cases: &[(&str, &str)]) {
    for backend in [Backend::default(), Backend::Interpreter] {
        for (expression, expected) in cases {
            assert_eq!(
                evaluate_on(backend, expression, 1).unwrap(),
                *expected,
                "{expression}"
            );
        }
    }
}

#[test]
fn values_print_with_their_type_and_unit() {
    assert_gives(&[
        ("2[k g] * 3[m-2]", "6 [k g, m-2]"),
        ("35[%]", "35 [perc]"),
        ("3[12, hr] * 1[µg]", "3 [12, hr, u g]"),
        ("-9223372036854775807 - 1", "-9223372036854775808"),
        ("true + true", "2"),
        ("max(true, false)", "true"),
        ("nan < 1 | nan = nan", "false"),
        ("1/0", "inf"),
        ("a := 2, a^10", "1024"),
    ]);
}

#[test]
fn units_may_be_typed_as_people_type_them() {
    for (typed, spelt) in [
        ("kg/m^2", "k g, m-2"),
        ("kg m-2", "k g, m-2"),
        ("g/m2/day", "g, m-2, day-1"),
        ("g/(m²·d)", "g, m-2, day-1"),
        ("µmol L⁻¹", "u mol, l-1"),
        ("1/yr", "year-1"),
        ("t/ha", "ton, ha-1"),
        ("°C*days", "deg_c, day"),
        ("mm/h", "m m, hr-1"),
        ("m^(1/3)", "m 1/3"),
        ("hPa", "h Pa"),
    ] {
        assert_gives(&[(&format!("1[{typed}] = 1[{spelt}]"), "true")]);
    }
}

#[test]
fn a_constant_zero_matches_any_unit() {
    assert_gives(&[
        (
            "{ none := 1 - 1, max(none, 2[m]) + 0*normal(0, 1) }",
            "2 [m]",
        ),
        ("{ 0 if false, 3[s] otherwise }", "3 [s]"),
        ("0[s] + 2[m]", "2 [m]"),
    ]);
}

#[test]
fn an_assignment_inside_an_unused_local_still_happens() {
    assert_gives(&[
        ("{ a := 1, unused := { a <- 5, 0 }, a }", "5"),
        ("{ a := 1, b := a, a <- 2, a + 10*b }", "12"),
    ]);
}

#[test]
fn what_the_notes_forbid_is_refused() {
    for expression in [
        "0 -> [m]",
        "4[m 2]^0.5",
        "sqrt(4[day 2])",
        "2^3[m]",
        "{ 1 if 5[perc], 2 otherwise }",
        "1[J, K-1] -> [J, deg_c-1]",
        "1[k m] -> [m] -> [c m]",
        "{ t := tuple(1, 2), 1 }",
        "{ a;b := { tuple(1, 2) if true, tuple(3, 4) otherwise }, a }",
        "(1 if true, 2 otherwise)",
        "i:{ iterate i }",
        "{ n := 1[m], n <- 0, n }",
        "{ a := 1, a<-1 }",
        "floor(7.5) % 2",
        "+1",
        "1 ->>",
        "time.year",
        "{ top := 1, top }",
        "",
    ] {
        assert!(
            evaluate_on(Backend::Interpreter, expression, 1).is_err(),
            "{expression}"
        );
    }
}

#[test]
fn functions_follow_their_arguments_and_may_give_tuples() {
    let table = run(
        "time 0 to 1 km : [k m] split : function(x, parts : []) { each := x // parts, tuple(each, x - each*parts) }
        far : constant(\"Far\", km, 2) var v [m] { each;rest := split(17[m], 5), each + rest + far ->> }",
    );
    assert_eq!(table.last("v"), 2005.0);
}

#[test]
fn libraries_load_each_other_but_show_only_their_own_names() {
    let files = [
        ("stdlib/a.txt", "\"\"\"About\"\"\" module(\"M\", version(1, 0, 0)) { x : var(a.b) { \"}\" } }
          library(\"A\") { load(\"../stdlib/b.txt\", library(\"B\")) one : constant(1) twice : function(x) { x*two() } }"),
        ("stdlib/b.txt", "library(\"B\") { load(\"stdlib/a.txt\", library(\"A\")) two : function() { one + one } }"),
    ];
    let model = "time 0 to 1 load(\"stdlib/a.txt\", library(\"A\")) var v { twice(4) }";
    assert_eq!(run_beside(model, &files).last("v"), 8.0);
    let error = compile(
        &model.replace("twice(4)", "two()"),
        &files,
        Backend::Interpreter,
    )
    .err()
    .unwrap();
    assert_says(&error.to_string(), &["`two` is not a known function"]);
}

#[test]
fn the_ecology_library_gives_its_textbook_values() {
    let gas_constant = 8.314_462_618;
    for (call, expected) in [
        ("holling_1(10[prey], 0.5[1/day]) -> [prey/day]", 5.0),
        (
            "holling_2(10[prey], 0.1[1/day], 24[hr/prey]) -> [prey/day]",
            0.5,
        ),
        (
            "holling_3(10[prey], 0.01[1/prey/day], 1[day/prey]) -> [prey/day]",
            0.5,
        ),
        ("monod(3[mg/L], 3[mg/L])", 0.5),
        ("q10(2, 30[°C], 10[°C])", 4.0),
        (
            "arrhenius(60[kJ/mol], 30[°C], 20[°C])",
            (60_000.0 / gas_constant * (1.0 / 293.15 - 1.0 / 303.15_f64)).exp(),
        ),
        ("beverton_holt(100[prey], 4, 100[prey])", 200.0),
        (
            "ricker(100[prey], 4, 100[prey])",
            400.0 / std::f64::consts::E,
        ),
        ("allee(10[prey], 1[1/day], 20[prey], 100[prey])", -4.5),
        ("day_length(0[deg], 100[day])", 12.0),
        (
            "day_length(80[deg], 172[day]) + day_length(-80[deg], 172[day])",
            24.0,
        ),
        (
            "light_at_depth(100[W/m2], 0.5[1/m], 200[cm])",
            100.0 / std::f64::consts::E,
        ),
        (
            "mean_light(100[W/m2], 0.5[1/m], 2[m])",
            100.0 * (1.0 - (-1.0_f64).exp()),
        ),
        ("mean_light(100[W/m2], 0[1/m], 2[m])", 100.0),
    ] {
        assert_close(
            run(&format!(
                "time 0 to 0 unit prey load(library(\"Ecology\")) var v {{ {call} }}"
            ))
            .last("v"),
            expected,
            1e-9,
        );
    }
}

#[test]
fn symbols_list_every_use_even_beside_errors() {
    let text = "time 0 to 1 compartment lake { stock fish [kg] { 1 [kg] } } var v { lake.fish + lake.fish } var broken { 1 + }";
    let mut options = Options::default();
    options.files.hold("m.flow", text.as_bytes());
    let symbols = lang::compile("m.flow".as_ref(), &options).symbols;
    let find = |name: &str| symbols.iter().find(|symbol| symbol.name == name).unwrap();
    assert_eq!(
        find("lake.fish")
            .references
            .iter()
            .map(|span| &text[span.range()])
            .collect::<Vec<_>>(),
        ["fish", "fish"]
    );
    assert_eq!(
        (&*find("v").unit, &text[find("broken").span.range()]),
        ("kg", "broken")
    );
}

#[test]
fn keywords_are_coloured_only_where_they_are_keywords() {
    use crate::lang::TokenKind::*;
    let text = "var range [m] \"Far\" { min(range[a], 2e-3) } # note";
    let kinds: Vec<_> = super::super::tokens(text)
        .into_iter()
        .map(|token| token.kind)
        .filter(|kind| *kind != Operator)
        .collect();
    assert_eq!(
        kinds,
        [
            Keyword, Declared, Unit, Text, Function, Name, Name, Number, Comment
        ]
    );
}

#[test]
fn integers_that_overflow_are_an_error_at_their_place() {
    let model = |body: &str| {
        format!("time 0 to 1 parameter n : integer = 4611686018427387904\nvar v {{ {body} }}")
    };
    for body in [
        "n + n",
        "-n - n - 1",
        "n * 2",
        "-(-n - n)",
        "(-n - n) // -1",
        "k := 0, k <- 1e30, k",
        "9223372036854775807 + 1",
    ] {
        assert_says(&failure(&model(body)), &["integer overflow", "m.flow:2"]);
    }
    assert_eq!(run(&model("(n - 1 + n) % 10")).last("v"), 7.0);
    assert_eq!(run(&model("2.0 * n")).last("v"), 2_f64.powi(63));
}

#[test]
fn the_right_side_of_a_settled_condition_is_not_worked_out() {
    let table = run("time 0 to 1 var v { k := 0, a := false & { k <- k + 1, true }, b := true | { k <- k + 2, true },
        c := true & { k <- k + 4, true }, d := false | { k <- k + 8, false }, k + 100*(a + b + c + d) }");
    assert_eq!(table.last("v"), 212.0);
}
