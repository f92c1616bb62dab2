//! `tansley examples`: the gallery, as files to run and change.

use std::path::Path;

use super::terminal;
use crate::gallery::EXAMPLES;
use crate::source::{Files, Report, save};

/// Prints the file to open for each example. A file that is already there may be someone's work,
/// and is kept.
pub fn write(folder: &Path) -> Result<(), Report> {
    for example in EXAMPLES {
        let home = example
            .folder
            .split('/')
            .fold(folder.to_owned(), |path, part| path.join(part));
        for (name, bytes) in example.contents() {
            let path = home.join(name);
            if path.symlink_metadata().is_err() {
                save(&path, bytes)?;
            } else if !Files::default().read(&path).is_ok_and(|old| old == bytes) {
                terminal::say(&format!(
                    "kept `{}`, which differs from the example",
                    path.display()
                ));
            }
        }
        terminal::print(&format!("{}\n", example.held_in(&home).1.display()))?;
    }
    Ok(())
}
