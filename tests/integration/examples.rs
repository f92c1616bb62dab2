//! The examples as a user gets them.

use crate::folder::Folder;

const HOME: &str = "études de terrain";

/// The file to open for each example.
pub fn write_out(folder: &Folder) -> Vec<String> {
    folder
        .launch(["examples", HOME])
        .stdout
        .lines()
        .map(str::to_owned)
        .collect()
}

#[test]
fn every_example_is_written_out_whole_and_changes_are_kept() {
    let folder = Folder::with(&[]);
    let mains = write_out(&folder);
    assert!(mains.len() > 10);
    for main in &mains {
        let outcome = folder.launch(["check", main]);
        assert_eq!(outcome.code, Some(0), "{main}: {}", outcome.stderr);
    }
    folder.write(&mains[0], "mine");
    assert_eq!(write_out(&folder), mains);
    assert_eq!(folder.read(&mains[0]), "mine");
}
