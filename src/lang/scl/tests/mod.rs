//! Scripts run in a folder of their own. The suite in `tests/cases/scl.toml` covers the language's
//! description.

mod any_text;
mod files;
mod interactive;
mod language;
mod outside;

use std::path::PathBuf;

use super::{Output, Session, View};
use crate::lang::Options;
use crate::project::open::script_session;
use crate::source::Report;

struct Desk {
    folder: tempfile::TempDir,
    session: Session,
    views: Vec<View>,
}

impl Desk {
    fn with(files: &[(&str, &str)], trusted: bool) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let session = script_session(
            &folder.path().join("case.scl"),
            Options {
                trusted,
                ..Options::default()
            },
        );
        Self {
            folder,
            session,
            views: Vec::new(),
        }
    }

    fn new() -> Self {
        Self::with(&[], false)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn try_enter(&mut self, text: &str) -> Result<String, Report> {
        let mut lines = Vec::new();
        self.session.enter(text, &mut |output| {
            match output {
                Output::Text(line) => lines.push(line),
                Output::View(view) => self.views.push(view),
                Output::Warnings(_) => {}
            }
            Ok(())
        })?;
        Ok(lines.join("\n"))
    }

    #[track_caller]
    fn enter(&mut self, text: &str) -> String {
        self.try_enter(text).unwrap()
    }

    #[track_caller]
    fn refuses(&mut self, text: &str, message: &str) {
        let said = self.try_enter(text).map_or_else(
            |report| report.to_string(),
            |printed| panic!("printed {printed}"),
        );
        assert!(said.contains(message), "{said}");
    }
}
