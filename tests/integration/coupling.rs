//! Projects that link several models.

use crate::folder::{Folder, HARES};

pub const RAIN: &str = include_str!("../samples/soil.flow");
/// The grass spreads, and no cell of the herd lines up with its points.
pub const GRASS: &str = include_str!("../samples/grass.rnpl");
pub const HERD: &str = include_str!("../samples/herd.eco");
const PROJECT: &str = include_str!("../samples/coupled-1.tansley");

fn pasture(project: &str) -> Folder {
    Folder::with(&[
        ("soil.flow", RAIN),
        ("grass.rnpl", GRASS),
        ("herd.eco", HERD),
        ("p.tansley", project),
    ])
}

fn rows(table: &str) -> Vec<Vec<f64>> {
    table
        .lines()
        .skip(1)
        .map(|row| {
            row.split(',')
                .skip(2)
                .map(|cell| cell.parse().unwrap())
                .collect()
        })
        .collect()
}

#[test]
fn lotka_volterra_in_two_models_converges_at_first_order() {
    let whole = Folder::with(&[("m.flow", &HARES.replace("1920", "1904"))])
        .run("run m.flow --outputs lynxes --schedule 16");
    let error = |interval: f64| {
        let half = |stock: &str, other: &str, rate: &str| {
            format!(
                "time 0 to 4 step {interval}\nparameter {other} = 0\nstock {stock}\nflow change : out -> n {{ n * ({rate}) }}"
            )
        };
        let project = format!(
            r#"(version: 1, models: [(file: "prey.flow"), (file: "hunter.flow")], clock: (interval: {interval}),
            links: [(from: "prey.n", to: "hunter.food"), (from: "hunter.n", to: "prey.foes")])"#
        );
        let prey = half("n { 30 }", "foes", "0.55 - 0.028 * foes");
        let hunter = half("n { 4 }", "food", "0.0266 * food - 0.84");
        let folder = Folder::with(&[
            ("p.tansley", &project),
            ("prey.flow", &prey),
            ("hunter.flow", &hunter),
        ]);
        rows(&folder.run("run p.tansley --outputs hunter.n"))
            .pop()
            .unwrap()[0]
            - rows(&whole)[0][0]
    };
    let order = (error(0.01) / error(0.005)).log2();
    assert!((order - 1.0).abs() < 0.05, "{order}");
}

#[test]
fn what_the_individuals_eat_is_what_the_field_loses() {
    let folder = pasture(PROJECT);
    folder.run("run p.tansley --outputs grass.plants.total,herd.eaten,grass.plants --out out");
    let rows = rows(&folder.read("out/series.csv"));
    // The field is in kilograms, and the layer in grams.
    assert!(rows.len() == 11 && rows[10][1] > 1e5);
    assert!(
        rows.iter()
            .all(|row| ((row[0] + row[1] / 1000.0) / rows[0][0] - 1.0).abs() < 1e-12),
        "{rows:?}"
    );
    assert!(
        folder
            .read("out/grass.plants.csv")
            .lines()
            .all(|row| !row.contains(",-"))
    );
}

#[test]
fn a_coupled_run_resumes_bit_for_bit_and_can_be_swept() {
    let folder = pasture(PROJECT);
    folder.run("run p.tansley --set grass.growth=0.3 --out whole");
    folder.run("run p.tansley --set grass.growth=0.3 --out out --steps 0 --dump state");
    for step in [1, 2, 7, 10] {
        folder.run(&format!(
            "run p.tansley --resume state --steps {step} --dump state --out out"
        ));
    }
    for file in ["series.csv", "grass.plants.csv"] {
        assert_eq!(
            folder.read(&format!("out/{file}")),
            folder.read(&format!("whole/{file}"))
        );
    }
    folder.run(
        "sweep p.tansley --set grass.growth=0.3 --vary soil.rain=0:500:2 --outputs grass.plants.total --out sweep",
    );
    let totals: Vec<f64> = folder
        .read("sweep/runs.csv")
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(4).unwrap().parse().unwrap())
        .collect();
    assert!(totals[1] > 1.5 * totals[0], "{totals:?}");
}

#[test]
fn a_fit_finds_the_values_of_two_models_again() {
    let folder = pasture(PROJECT);
    folder.run("run p.tansley --set grass.growth=0.3 --set soil.rain=6 --out seen");
    let seen = "--observed soil.water=seen/series.csv --observed herd.eaten=seen/series.csv";
    let fitted = folder.run(&format!(
        "calibrate p.tansley --set grass.growth=0.1 --fit grass.growth,soil.rain {seen}"
    ));
    for (label, expected) in [("grass.growth := ", 0.3), ("soil.rain := ", 6.0)] {
        let value: f64 = fitted
            .lines()
            .find_map(|line| line.strip_prefix(label))
            .unwrap()
            .parse()
            .unwrap();
        assert!((value / expected - 1.0).abs() < 1e-6, "{fitted}");
    }
}

#[test]
fn a_dump_in_the_first_format_still_goes_on() {
    let folder = pasture(PROJECT);
    folder.write("state", include_bytes!("../samples/coupled-1.dump"));
    let eaten = |options: &str| {
        folder.run(&format!("run p.tansley --outputs herd.eaten {options}"));
        rows(&folder.read(&format!(
            "{}/series.csv",
            options.rsplit(' ').next().unwrap()
        )))
        .pop()
    };
    assert_eq!(eaten("--resume state --out resumed"), eaten("--out whole"));
}

#[test]
fn units_are_converted_along_a_link() {
    let project = r#"(version: 1, models: [(file: "a.flow"), (file: "b.flow")], links: [(from: "a.crop", to: "b.food")])"#;
    let a = "time 0 to 1\nstock crop [t/ha] { 3 [t/ha] }";
    let b = "time 0 to 1\nparameter food = 0 [g/m2]\nvar seen { food }";
    let folder = Folder::with(&[("p.tansley", project), ("a.flow", a), ("b.flow", b)]);
    assert_eq!(
        rows(&folder.run("run p.tansley --outputs b.seen")),
        [[300.0], [300.0]]
    );
}

#[test]
fn a_faulty_link_or_clock_is_named_before_the_run() {
    for (right, wrong, message) in [
        (
            "soil.water",
            "soil.watter",
            "the link from `soil.watter` to `grass.moisture` is broken",
        ),
        ("grass.moisture", "grass.damp", "no parameter `damp`"),
        (
            "herd.grass",
            "flock.grass",
            "`flock.grass` is not a name within",
        ),
        (
            "to_unit: \"m\"",
            "to_unit: \"kg\"",
            "`soil.water` is in [mm], but `grass.moisture` is in [kg]",
        ),
        (", to_unit: \"m\"", "", "as in `to_unit: \"mm\"`"),
        ("name: \"herd\"", "name: \"two\\nlines\"", "or a line end"),
        (
            "step: 0.5",
            "step: 0.4",
            "steps of 0.5 or 0.333333333333 would",
        ),
        ("end: 10", "end: 13", "`soil` ends at time 12"),
        ("\"day\"", "\"year\"", "give the model a `step`"),
    ] {
        pasture(&PROJECT.replace(right, wrong)).refuses("check p.tansley", 1, message);
    }
}
