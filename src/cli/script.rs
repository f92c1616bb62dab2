//! `tansley run` and `tansley check` on a script.

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::error::ErrorKind;

use super::args::{Arguments, RunOptions};
use super::terminal;
use crate::data::drawing::Format;
use crate::lang::Options;
use crate::lang::scl::{self, Output};
use crate::project::open::script_session;
use crate::source::{Files, Report, save};

/// Sends a session's output to the terminal, and its views to files.
pub struct Display {
    folder: Option<PathBuf>,
    /// An extra file to which the first view is written.
    first: Option<PathBuf>,
    views: usize,
}

impl Display {
    pub fn new(folder: Option<PathBuf>, first: Option<PathBuf>) -> Self {
        Self {
            folder,
            first,
            views: 0,
        }
    }

    pub fn show(&mut self, output: Output) -> Result<(), Report> {
        match output {
            Output::Text(line) => terminal::print(&(line + "\n"))?,
            Output::Warnings(warnings) => terminal::report(&warnings),
            Output::View(view) => {
                self.views += 1;
                let numbered = self
                    .folder
                    .as_ref()
                    .map(|folder| folder.join(format!("view-{}.svg", self.views)));
                let paths: Vec<_> = numbered.into_iter().chain(self.first.take()).collect();
                if paths.is_empty() && self.views == 1 {
                    terminal::say(
                        "views are drawn in the studio, or written as SVG with `--out DIR`",
                    );
                }
                for path in paths {
                    save(&path, &view.encode(Format::of(&path)?)?)?;
                    terminal::say(&format!("wrote `{}`", path.display()));
                }
            }
        }
        Ok(())
    }
}

pub fn run(script: &Path, options: &RunOptions) -> Result<(), Report> {
    let model = &options.model;
    let for_models = [
        ("params", !model.params.is_empty()),
        ("scenario", model.scenario.is_some()),
        ("set", !model.set.is_empty()),
        ("seed", model.seed.is_some()),
        ("outputs", !options.outputs.is_empty()),
        ("schedule", options.schedule.is_some()),
        ("steps", options.steps.is_some()),
        ("dump", options.dump.is_some()),
        ("resume", options.resume.is_some()),
    ];
    if let Some((option, _)) = for_models.iter().find(|(_, is_given)| *is_given) {
        let message =
            format!("`--{option}` is for models; a script makes its own choices, in `run(...)`");
        Arguments::command()
            .error(ErrorKind::ArgumentConflict, message)
            .exit();
    }
    let mut display = Display::new(options.out.clone(), options.plot.clone());
    let mut session = script_session(
        script,
        Options {
            trusted: model.trust,
            ..Options::default()
        },
    );
    session.run_script(script, &mut |output| display.show(output))?;
    if let Some(path) = display.first {
        terminal::say(&format!(
            "the script has no view, so `{}` was not written",
            path.display()
        ));
    }
    Ok(())
}

pub fn check(file: &Path) -> Result<(), Report> {
    let problems = scl::outline(file, &Files::default()).problems;
    if problems.has_errors() {
        return Err(problems);
    }
    terminal::report(&problems);
    Ok(())
}
