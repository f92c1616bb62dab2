//! Options, exit codes and the standard streams.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::folder::{Folder, HARES};

const ABC: &str = "time 0 to 10\nparameter a = 1\nparameter b = 1\nparameter c = 1\nparameter d = 1
var digits { 1000*a + 100*b + 10*c + d }\nvar twice { 2 * time.now }";

#[test]
fn outputs_schedule_and_steps_choose_what_is_printed() {
    let folder = Folder::with(&[("m.flow", ABC)]);
    let printed = folder.run("run m.flow --outputs twice,digits --schedule 1,4-*/3 --steps 8");
    assert_eq!(
        printed,
        "step,time,twice,digits\n1,1,2,1111\n4,4,8,1111\n7,7,14,1111\n"
    );
    assert_eq!(folder.run("run m.flow --out deep/out"), "");
    assert_eq!(folder.read("deep/out/series.csv"), folder.run("run m.flow"));
}

#[test]
fn a_file_yields_to_a_scenario_and_that_to_set() {
    let project = r#"(version: 1, models: [(file: "m.flow")], parameters: {"a": 9}, scenarios: {"wet": {"c": 3, "d": 3}})"#;
    let folder = Folder::with(&[
        ("m.flow", ABC),
        ("m.tansley", project),
        ("p.txt", "b := 2\nc := 2\nd := 2"),
    ]);
    let digits = |options| {
        folder.run(&format!(
            "run m.tansley --outputs digits --schedule 0 {options}"
        ))
    };
    assert!(digits("--set d=4 --scenario wet --params p.txt").ends_with(",1234\n"));
    assert!(digits("--params p.txt").ends_with(",9222\n"));
    folder.refuses("run m.tansley --scenario wt", 1, "did you mean `wet`?");
}

#[test]
fn wrong_usage_exits_with_2_and_a_fault_with_1() {
    let folder = Folder::with(&[
        ("m.flow", HARES),
        ("bad.flow", "time 0 to 1\nvar a { b }\nvar c { d }"),
    ]);
    for (line, code, message) in [
        ("run", 2, "FILE"),
        ("chekc", 2, "did you mean `check`?"),
        ("run m.flow --schedule 5-2", 2, "backwards"),
        ("run m.flow --set birth_rate", 2, "name=value"),
        ("run m.flow --plot figure.gif", 2, ".svg"),
        ("run m.flow --threads 0", 2, "--threads"),
        ("run n.flow", 1, "no file `n.flow`"),
        (
            "run m.flow --outputs hraes --out out",
            1,
            "did you mean `hares`?",
        ),
        ("run m.flow --dump m.flow", 1, "will not write over"),
        ("run m.flow --dump m.flow/state", 1, "cannot write"),
        ("run m.flow --out m.flow", 1, "not a folder"),
        ("check bad.flow", 1, "bad.flow:3:9"),
    ] {
        folder.refuses(line, code, message);
    }
    assert!(!folder.path("out").exists() && folder.read("m.flow") == HARES);
    assert_eq!(folder.run("check m.flow"), "");
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_it_shows_the_run_command() {
    Folder::with(&[("m.flow", HARES)]).refuses("m.flow", 1, "tansley run m.flow");
}

#[test]
fn a_failed_run_keeps_its_rows_and_its_earlier_dump() {
    let folder = Folder::with(&[
        ("m.flow", "time 0 to 5\nvar v { 6 / (2 - time.now) }"),
        ("state", "earlier"),
    ]);
    folder.refuses("run m.flow --out out --dump state", 1, "m.flow:2");
    assert_eq!(folder.read("out/series.csv"), "step,time,v\n0,0,3\n1,1,6\n");
    assert_eq!(folder.read("state"), "earlier");
}

#[test]
fn a_plot_is_drawn_in_the_format_of_its_name() {
    let folder = Folder::with(&[("m.flow", HARES)]);
    folder.run("run m.flow --plot figure.svg");
    folder.run("run m.flow --plot figure.png");
    assert!(folder.read("figure.svg").contains("lynxes"));
    assert!(
        std::fs::read(folder.path("figure.png"))
            .unwrap()
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn an_endless_run_ends_quietly_when_its_reader_goes() {
    let folder = Folder::with(&[("m.flow", "time 0 to 1e12\nvar v { time.now }")]);
    let mut child = folder
        .command(["run", "m.flow"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let header = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (header.as_str(), output.status.code(), output.stderr),
        ("step,time,v", Some(0), Vec::new())
    );
}
