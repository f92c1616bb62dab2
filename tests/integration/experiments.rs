//! Calibration, sweeps and sensitivity analysis.

use std::f64::consts::PI;

use crate::folder::Folder;

const PELTS: &str = include_str!("../../examples/flow/hares-and-lynx/pelts.csv");
const CYCLE: &str = include_str!("../samples/cycle.flow");
/// It fails at time 2 if `b` is 2.
const NOISY: &str = "time 0 to 3\nsolver discrete\nparameter a = 1 range 0 to 1\nparameter b = 0
stock n { 1 }\nflow gain : out -> n { a * uniform_real(0, 1) + 1 / { b - 2 if time.now > 1, 1 otherwise } }\n";

#[track_caller]
fn assert_reads(text: &str, label: &str, expected: f64, tolerance: f64) {
    let line = text
        .lines()
        .find_map(|line| line.strip_prefix(label))
        .unwrap_or_else(|| panic!("no {label} in\n{text}"));
    let value: f64 = line.trim_start_matches([' ', ':', '=']).parse().unwrap();
    assert!(
        (value / expected - 1.0).abs() <= tolerance,
        "{label} should be {expected} in\n{text}"
    );
}

fn column(table: &str, heading: &str) -> Vec<String> {
    let mut rows = table.lines().map(|line| line.split(','));
    let position = rows
        .next()
        .unwrap()
        .position(|cell| cell == heading)
        .unwrap();
    rows.map(|mut row| row.nth(position).unwrap().to_owned())
        .collect()
}

/// The figures were worked out with SciPy's `least_squares`.
#[test]
fn the_hare_and_lynx_fits_reach_their_minima() {
    let folder = Folder::with(&[("m.flow", CYCLE), ("pelts.csv", PELTS)]);
    let a = [0.547536, 0.0281195, 0.843171, 0.0265575];
    for (options, minimum, values) in [
        ("", 753.716429, &a[..]),
        (
            ",h0,l0",
            594.744561,
            &[0.481199, 0.0248318, 0.926018, 0.0275330, 34.9143, 3.86187],
        ),
        (
            ",h0,l0 --residuals log",
            2.01866116,
            &[0.540159, 0.0271654, 0.796386, 0.0236946, 34.6024, 5.84451],
        ),
    ] {
        let fitted = folder.run(&format!(
            "calibrate m.flow --fit alpha,beta,gamma,delta{options}"
        ));
        assert_reads(&fitted, "sum_of_squares", minimum, 1e-5);
        for (name, &value) in ["alpha", "beta", "gamma", "delta", "h0", "l0"]
            .into_iter()
            .zip(values)
        {
            assert_reads(&fitted, name, value, 1e-3);
        }
    }
    let astray = format!(
        "calibrate m.flow --fit alpha,gamma --set alpha=1.9 --set gamma=1.9 --set beta={} --set delta={}",
        a[1], a[3]
    );
    assert!(!folder.run(&astray).contains("sum_of_squares := 753."));
    assert_reads(
        &folder.run(&format!("{astray} --global")),
        "sum_of_squares",
        753.716429,
        1e-5,
    );
    let fitted = folder.run("calibrate m.flow --fit alpha,beta --threads 1");
    assert_eq!(
        folder.run("calibrate m.flow --fit alpha,beta --threads 3"),
        fitted
    );
    folder.write("fitted", fitted);
    assert_eq!(
        folder
            .launch("run m.flow --params fitted".split(' '))
            .stderr,
        ""
    );
}

#[test]
fn a_straight_line_has_the_standard_errors_of_linear_regression() {
    let model = "time 0 to 4\nparameter a = 0\nparameter b = 1\nparameter twin = 0\nparameter idle = 1\nparameter capped = 0 range 0 to 0.5
        stock y { a + twin }\nflow rise : out -> y { b + capped }\n";
    let folder = Folder::with(&[
        ("m.flow", model),
        ("y.csv", "time,y\n0.5,1\n1.5,4\n2,\n2.5,5\n3.5,8\n9,0\n"),
    ]);
    let fit = |names: &str| {
        folder.run(&format!(
            "calibrate m.flow --observed y=y.csv --fit {names}"
        ))
    };
    let fitted = fit("a,b");
    for (label, value) in [
        ("a ", 0.1),
        ("b ", 2.2),
        ("sum_of_squares", 0.8),
        ("# standard error of b", 0.08_f64.sqrt()),
    ] {
        assert_reads(&fitted, label, value, 1e-6);
    }
    assert_reads(
        &fitted,
        "# correlation of a and b",
        -2.0 / 5.25_f64.sqrt(),
        1e-3,
    );
    assert!(fitted.contains("1 of the 5 observations") && !fitted.contains("apart"));
    let loose = fit("a,b,twin,idle");
    assert!(
        loose.contains("told apart: `a` and `twin`") && loose.contains("observed: `idle`"),
        "{loose}"
    );
    assert_reads(&loose, "# standard error of b", 0.08_f64.sqrt(), 1e-6);
    assert!(fit("a,capped").contains("capped := 0.5\n"));
    folder.refuses("calibrate m.flow --fit a", 1, "no observations");
    folder.refuses(
        "calibrate m.flow --observed y=y.csv --fit a --global",
        1,
        "needs a range for `a`",
    );
}

#[test]
fn a_projects_observations_fit_a_spatial_model() {
    let program =
        "parameter float k := 1\nparameter int iter := 2\nrect coordinates t,x\nuniform rect grid g [1:3] {0:2}
        float u on g at 0,1\ninitialize u { [1:3] := 1 }\nresidual u { [1:3] := <1>u[0] = k*u }\nauto update u";
    let project = r#"(version: 1, models: [(file: "m.rnpl")], observations: [(output: "u.total", file: "c.csv", column: "all")])"#;
    let folder = Folder::with(&[
        ("p.tansley", project),
        ("m.rnpl", program),
        ("c.csv", "time;all\n0,5;3\n1;4,5\n"),
    ]);
    assert_reads(&folder.run("calibrate p.tansley --fit k"), "k", 1.5, 1e-8);
}

#[test]
fn a_sweep_records_failures_and_each_run_can_be_repeated() {
    let folder = Folder::with(&[("m.flow", NOISY)]);
    folder.run("sweep m.flow --vary a=0.1:0.4:4 --vary b=1:3:3 --replicates 2 --out out");
    let runs = folder.read("out/runs.csv");
    let series = folder.read("out/series.csv");
    assert_eq!(
        column(&runs, "a")
            .into_iter()
            .step_by(6)
            .collect::<Vec<_>>(),
        ["0.1", "0.2", "0.3", "0.4"]
    );
    assert_eq!(
        column(&runs, "status")[..6],
        ["ok", "ok", "failed", "failed", "ok", "ok"]
    );
    let alone = folder.run(&format!(
        "run m.flow --set a=0.4 --set b=3 --seed {}",
        column(&runs, "seed")[23]
    ));
    assert!(
        series.ends_with(
            &alone
                .lines()
                .skip(1)
                .map(|row| format!("24,{row}\n"))
                .collect::<String>()
        )
    );
    assert_eq!(column(&runs, "n").last(), column(&alone, "n").last());
    assert_ne!(column(&runs, "n")[0], column(&runs, "n")[1]);
    folder.refuses("sweep m.flow --vary a=0:1:2 --out out", 1, "another sweep");
    assert_eq!(folder.read("out/runs.csv"), runs);
}

#[test]
fn a_latin_hypercube_has_a_run_in_every_part_of_each_range() {
    let folder = Folder::with(&[("m.flow", NOISY)]);
    folder.run("sweep m.flow --vary a --vary b=10:11 --sample lhs --runs 20 --out out");
    for (name, from) in [("a", 0.0), ("b", 10.0)] {
        let part = |cell: &String| ((cell.parse::<f64>().unwrap() - from) * 20.0) as usize;
        let mut parts: Vec<_> = column(&folder.read("out/runs.csv"), name)
            .iter()
            .map(part)
            .collect();
        parts.sort_unstable();
        assert_eq!(parts, (0..20).collect::<Vec<_>>());
    }
}

#[test]
fn threads_shards_and_interruptions_leave_the_same_bytes() {
    let folder = Folder::with(&[("m.flow", NOISY)]);
    let sweep = "sweep m.flow --vary b=1:3:5 --replicates 3";
    let tables =
        |out: &str| ["runs.csv", "series.csv"].map(|table| folder.read(&format!("{out}/{table}")));
    folder.run(&format!("{sweep} --threads 1 --out whole"));
    let [runs, series] = tables("whole");
    for number in 1..=4 {
        folder.refuses(
            &format!("{sweep} --out parts --merge 4"),
            1,
            &format!("--shard {number}/4"),
        );
        folder.run(&format!(
            "{sweep} --threads 3 --out parts --shard {number}/4"
        ));
    }
    folder.run(&format!("{sweep} --out parts --merge 4"));
    assert_eq!(tables("parts"), tables("whole"));
    for (of_runs, of_series) in [(0, 10), (3, 7), (7, 3), (10, 9), (10, 10), (10, 0)] {
        folder.write("parts/runs.csv", &runs[..runs.len() * of_runs / 10]);
        folder.write("parts/series.csv", &series[..series.len() * of_series / 10]);
        folder.run(&format!("{sweep} --out parts"));
        assert_eq!(tables("parts"), tables("whole"));
    }
}

#[cfg(unix)]
#[test]
fn slurm_jobs_keep_odd_names_as_text() {
    let model = "it's $(touch x).flow";
    let out = "two\nlines; `touch x`";
    let folder = Folder::with(&[(model, NOISY)]);
    let sweep = |more: &[&str]| {
        folder
            .launch(
                ["sweep", model, "--vary", "a=0:1:5"]
                    .iter()
                    .chain(more)
                    .copied(),
            )
            .code
    };
    assert_eq!(
        [
            sweep(&["--out", "whole"]),
            sweep(&["--slurm", "2", "--out", out])
        ],
        [Some(0); 2]
    );
    for (script, task) in [
        ("shards.sbatch", "2"),
        ("shards.sbatch", "1"),
        ("merge.sbatch", ""),
    ] {
        let job = std::process::Command::new("sh")
            .arg(folder.path(out).join(script))
            .env("SLURM_ARRAY_TASK_ID", task)
            .output();
        assert!(job.unwrap().status.success());
    }
    assert_eq!(
        folder.read(&format!("{out}/series.csv")),
        folder.read("whole/series.csv")
    );
    assert!(!folder.path("x").exists());
}

#[test]
fn the_ishigami_function_has_its_closed_form_indices() {
    let parameters: String = ["a", "b", "c"]
        .map(|name| format!("parameter {name} = 0 range -{PI} to {PI}\n"))
        .concat();
    let model = format!(
        "time 0 to 1\n{parameters}stock y {{ sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a) }}\nstock line {{ 2 * a - b }}"
    );
    let folder = Folder::with(&[("m.flow", &model)]);
    let numbers = |table: &str, heading: &str| {
        column(table, heading)
            .iter()
            .map(|cell| cell.parse().unwrap())
            .collect::<Vec<f64>>()
    };
    let table = folder.run("sensitivity m.flow --outputs y --threads 1 --plot bars.svg");
    assert_eq!(
        folder.run("sensitivity m.flow --outputs y --threads 3"),
        table
    );
    let [a, b, ac] = [
        (1.0 + 0.1 * PI.powi(4) / 5.0).powi(2) / 2.0,
        49.0 / 8.0,
        0.08 * PI.powi(8) / 225.0,
    ];
    for (name, parts) in [("first_order", [a, b, 0.0]), ("total", [a + ac, b, ac])] {
        let [found, low, high] =
            ["", "_low", "_high"].map(|suffix| numbers(&table, &format!("{name}{suffix}")));
        for (at, exact) in parts
            .map(|part| part / (a + b + ac))
            .into_iter()
            .enumerate()
        {
            assert!(
                (found[at] - exact).abs() < 0.02 && (low[at]..high[at]).contains(&exact),
                "{table}"
            );
        }
    }
    assert!(folder.read("bars.svg").contains(">First order<"));
    let effects = numbers(
        &folder.run("sensitivity m.flow --outputs line --method morris"),
        "mu",
    );
    assert!(
        effects
            .iter()
            .zip([4.0 * PI, -2.0 * PI, 0.0])
            .all(|(found, exact)| (found - exact).abs() < 1e-9),
        "{effects:?}"
    );
}
