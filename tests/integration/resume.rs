//! Stopping, dumping and going on.

use crate::folder::{Folder, HARES};

/// Everything that a state has to carry: history, draws, events and a stock that runs dry.
const RESTLESS: &str = include_str!("../samples/dump-1.flow");

#[test]
fn a_run_resumed_from_any_step_writes_the_same_bytes() {
    for solver in ["adaptive", "stiff", "rk4", "discrete"] {
        let folder = Folder::with(&[("m.flow", &format!("{RESTLESS}solver {solver}"))]);
        let options = "--seed 7 --set growth[south]=0.9";
        let whole = folder.run(&format!("run m.flow {options}"));
        folder.run(&format!(
            "run m.flow {options} --steps 0 --dump state --out out"
        ));
        for step in 1..=12 {
            folder.run(&format!(
                "run m.flow --resume state --steps {step} --dump state --out out"
            ));
        }
        assert_eq!(folder.read("out/series.csv"), whole, "{solver}");
    }
}

#[test]
fn rows_past_the_dump_and_a_torn_row_are_replaced() {
    let folder = Folder::with(&[("m.flow", HARES)]);
    let whole = folder.run("run m.flow --outputs lynxes,hares --schedule *-*/3");
    folder.run(
        "run m.flow --outputs lynxes,hares --schedule *-*/3 --steps 31 --dump state --out out",
    );
    let at_dump = folder.read("out/series.csv");
    for left in [format!("{at_dump}3"), whole[..whole.len() - 9].to_owned()] {
        folder.write("out/series.csv", left);
        folder.run("run m.flow --resume state --out out");
        assert_eq!(folder.read("out/series.csv"), whole);
    }
}

#[test]
fn a_wrong_dump_is_refused_with_its_reason_and_nothing_is_overwritten() {
    let folder = Folder::with(&[
        ("m.flow", HARES),
        (
            "other.flow",
            &HARES.replace("0.95 * predation", "predation"),
        ),
    ]);
    folder.run("run other.flow --steps 5 --dump other");
    folder.run("run m.flow --steps 5 --dump state --out out");
    let state = std::fs::read(folder.path("state")).unwrap();
    let results = folder.read("out/series.csv");
    folder.write("short", &state[..state.len() - 1]);
    folder.write(
        "altered",
        [&state[..60], &[!state[60]], &state[61..]].concat(),
    );
    for (dump, reason) in [
        ("short", "truncated"),
        ("altered", "altered"),
        ("other", "different model"),
        ("m.flow", "not a Tansley dump"),
    ] {
        folder.refuses(
            &format!("run m.flow --resume {dump} --dump state --out out"),
            1,
            reason,
        );
    }
    folder.refuses(
        "run m.flow --resume state --steps 2 --out out",
        1,
        "already at step 5",
    );
    assert_eq!(
        (
            std::fs::read(folder.path("state")).unwrap(),
            folder.read("out/series.csv")
        ),
        (state, results)
    );
}

#[test]
fn a_dump_in_the_first_format_still_goes_on() {
    let folder = Folder::with(&[("m.flow", RESTLESS)]);
    folder.write("state", include_bytes!("../samples/dump-1.dump"));
    let whole =
        folder.run("run m.flow --seed 7 --set growth[south]=0.9 --outputs voles --schedule 12");
    let last_row = |table: &str| -> Vec<f64> {
        table
            .lines()
            .last()
            .unwrap()
            .split(',')
            .map(|cell| cell.parse().unwrap())
            .collect()
    };
    let resumed = last_row(&folder.run("run m.flow --resume state"));
    let whole = last_row(&whole);
    // A later solver may take other inner steps up to the dump, within its tolerance.
    assert!(
        resumed.len() == 4
            && resumed
                .iter()
                .zip(&whole)
                .all(|(a, b)| (a - b).abs() <= 1e-5 * b.abs()),
        "{resumed:?}"
    );
}

#[cfg(unix)]
#[test]
fn a_terminated_run_dumps_and_can_go_on() {
    let folder = Folder::with(&[(
        "m.flow",
        "time 0 to 1e12\nsolver euler substeps 1000\nstock s { 1 }\nflow f : out -> s { sin(s) + 2 }",
    )]);
    let mut command = folder.command("run m.flow --dump state --out out".split(' '));
    let mut child = command.stderr(std::process::Stdio::null()).spawn().unwrap();
    while child.try_wait().unwrap().is_none()
        && folder
            .path("out/series.csv")
            .metadata()
            .map_or(0, |file| file.len())
            < 100
    {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -TERM {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(143));

    let last = folder.read("out/series.csv").lines().count() + 3;
    folder.run(&format!(
        "run m.flow --resume state --steps {last} --out out"
    ));
    assert_eq!(
        folder.read("out/series.csv"),
        folder.run(&format!("run m.flow --steps {last}"))
    );
}

#[test]
fn single_elements_and_totals_go_on_in_the_same_columns() {
    let model = "time 0 to 4\nindex site { a, b }\nindex age { 1 to 2 }\nstock n over site, age { 1 }\nflow born : out -> n { n }";
    let folder = Folder::with(&[("m.flow", model)]);
    let whole = folder.run("run m.flow --outputs n[b,2],n.total");
    folder.run("run m.flow --outputs n[b,2],n.total --steps 2 --dump state --out out");
    folder.run("run m.flow --resume state --out out");
    assert_eq!(folder.read("out/series.csv"), whole);

    folder.run("run m.flow --resume state --outputs n[a,1],n.total --out out");
    let table = folder.read("out/series.csv");
    assert!(
        table.starts_with("step,time,\"n[b,2]\",n.total,\"n[a,1]\"\n0,0,1,4,\n"),
        "{table}"
    );
    assert!(
        table.lines().last().unwrap().starts_with("4,4,,218.39"),
        "{table}"
    );
}
