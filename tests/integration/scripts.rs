//! Scripts and the prompt, from the command line.

use std::fs::File;

use crate::folder::{Folder, HARES};

#[test]
fn a_script_runs_a_model_and_writes_its_views() {
    let script = "t = run('hares.flow', birth_rate = 0.6)\nprint(t.time[-1])\nview lineplot (t, 'time', 'hares')";
    let folder = Folder::with(&[("work/hares.flow", HARES), ("work/a.scl", script)]);
    assert_eq!(folder.run("run work/a.scl --out figures"), "1920.0\n");
    assert!(folder.read("figures/view-1.svg").contains(">hares<"));
    folder.refuses(
        "run work/a.scl --set birth_rate=1",
        2,
        "`--set` is for models",
    );
}

#[test]
fn check_reports_every_error_and_runs_nothing() {
    let folder = Folder::with(&[
        ("good.scl", "1 to file 'n.json'"),
        ("bad.scl", "a = 1 + true\nb = c\nd := 2"),
    ]);
    folder.run("check good.scl");
    assert!(!folder.path("n.json").exists());
    for place in ["bad.scl:1:9", "bad.scl:2:5", "bad.scl:3:1"] {
        folder.refuses("check bad.scl", 1, place);
    }
}

#[test]
fn python_needs_trust_and_its_absence_is_explained() {
    let folder = Folder::with(&[("a.scl", "use comb from math\nprint(comb(5, 2))")]);
    folder.refuses("run a.scl", 1, "--trust");
    let output = folder
        .command(["run", "a.scl", "--trust"])
        .env("PATH", folder.path("nowhere"))
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("cannot start `py"),
        "{output:?}"
    );
}

#[test]
fn the_prompt_starts_from_a_file_and_outlives_errors() {
    let typed = "b\nb := a / 2\nprint(b,\n  a)\n%exit\na";
    let folder = Folder::with(&[("a.scl", "a = 1\nb = a / 0"), ("typed", typed)]);
    let output = folder
        .command(["repl", "a.scl"])
        .stdin(File::open(folder.path("typed")).unwrap())
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "0.5 1\n");
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stderr).contains("a.scl:2:5"),
        "{output:?}"
    );
}
