//! EcoMod programs from the command line.

use crate::folder::Folder;

const MARSH: &str = include_str!("../samples/dump-1.eco");

#[test]
fn a_resumed_run_writes_and_prints_what_a_whole_one_does() {
    let folder = Folder::with(&[("m.eco", MARSH)]);
    let printed = folder.run("run m.eco --seed 7 --outputs Newt,visits --out whole");
    assert_eq!(
        folder.run("run m.eco --seed 7 --outputs Newt,visits --steps 3 --dump state --out parts"),
        ""
    );
    assert_eq!(folder.run("run m.eco --resume state --out parts"), printed);
    for file in ["series.csv", "visits.csv"] {
        assert_eq!(
            folder.read(&format!("parts/{file}")),
            folder.read(&format!("whole/{file}"))
        );
    }
    assert_ne!(folder.run("run m.eco --seed 8"), printed);
}

#[test]
fn kinds_and_states_are_written_but_no_unlisted_layer() {
    let folder = Folder::with(&[("m.eco", MARSH)]);
    folder.run("run m.eco --out out");
    assert!(
        folder
            .read("out/series.csv")
            .starts_with("step,time,Newt,Newt.stage.eft,Newt.stage.adult\n0,0,1,1,0\n")
    );
    assert!(!folder.path("out/visits.csv").exists());
}

#[test]
fn a_dump_of_the_first_format_resumes() {
    let folder = Folder::with(&[("m.eco", MARSH)]);
    folder.write("state", include_bytes!("../samples/dump-1-eco.dump"));
    assert_eq!(
        folder.run("run m.eco --resume state"),
        folder.run("run m.eco --set hatching=0.9")
    );
}
