//! The examples that ship inside the program.

use std::path::{Path, PathBuf};

use emath::{Vec2, vec2};

use crate::data::drawing::Format;
use crate::data::figure::Figure;
use crate::lang::{self, Language, Options, scl};
use crate::project::open::{Opened, script_session};
use crate::project::{Project, figure_of_run};
use crate::sim::{Advance, Interrupt, Recording, Simulation};
use crate::source::{Files, Report, save};

/// Every folder of `examples/`, in the order of the start page.
pub const EXAMPLES: &[Example] = include!(concat!(env!("OUT_DIR"), "/gallery.rs"));

const ABOUT: &str = "about.txt";
const PICTURE: &str = "picture.svg";
pub const PICTURE_SIZE: Vec2 = vec2(240.0, 104.0);

#[derive(Debug)]
pub struct Example {
    /// `KIND/NAME`.
    pub folder: &'static str,
    /// A line with the title, then a sentence.
    about: &'static str,
    files: &'static [(&'static str, &'static [u8])],
}

impl Example {
    pub fn title(&self) -> &'static str {
        self.about.lines().next().unwrap_or_default()
    }

    pub fn sentence(&self) -> String {
        self.about
            .lines()
            .skip(1)
            .flat_map(str::split_whitespace)
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// An SVG of a run.
    pub fn picture(&self) -> Option<&'static str> {
        self.files
            .iter()
            .find(|(name, _)| *name == PICTURE)
            .and_then(|(_, bytes)| str::from_utf8(bytes).ok())
    }

    /// The names and contents of the model and what it needs.
    pub fn contents(&self) -> impl Iterator<Item = (&'static str, &'static [u8])> {
        self.files
            .iter()
            .copied()
            .filter(|(name, _)| ![ABOUT, PICTURE].contains(name))
    }

    /// The example's files held in memory as if they were in `folder`, and the one to open: its
    /// script, project or model.
    pub fn held_in(&self, folder: &Path) -> (Files, PathBuf) {
        let mut files = Files::default();
        for (name, bytes) in self.contents() {
            files.hold(folder.join(name), bytes);
        }
        let paths = || self.contents().map(|(name, _)| folder.join(name));
        let main = paths()
            .find(|path| lang::is_script(path))
            .or_else(|| paths().find(|path| Project::is_project(path)));
        let main = main.or_else(|| paths().find(|path| Language::of(path).is_some()));
        (files, main.expect("every example has a model"))
    }

    fn figure(&self) -> Result<Figure, Report> {
        let (files, main) = self.held_in(Path::new(self.folder));
        if lang::is_script(&main) {
            return figure_of_script(&main, files);
        }
        let options = Options {
            files,
            ..Options::default()
        };
        let opened = Opened::read_with(&main, &options)?;
        let (mut plan, _warnings) = opened.plan(None)?;
        plan.recording_budget = Some(Recording::DEFAULT_BUDGET);
        let never = Interrupt::default();
        let mut simulation =
            Simulation::start(&plan, &never)?.expect("nothing interrupts the start");
        while simulation.advance_to_output(&never)? == Advance::Stepped {}
        let recording = simulation
            .recording()
            .expect("the plan has a budget for a recording");
        let census = simulation.census(usize::MAX).map(std::sync::Arc::new);
        Ok(figure_of_run(
            self.title(),
            &plan.model.description().observations,
            recording,
            census.as_ref(),
            opened.project.and_then(|project| project.plots).as_deref(),
        ))
    }
}

fn figure_of_script(script: &Path, files: Files) -> Result<Figure, Report> {
    let mut figure = Figure::default();
    script_session(
        script,
        Options {
            files,
            ..Options::default()
        },
    )
    .run_script(script, &mut |output| {
        if let scl::Output::View(scl::View::Plot(panel)) = output {
            figure.panels.push(std::sync::Arc::unwrap_or_clone(panel));
        }
        Ok(())
    })?;
    Ok(figure)
}

/// Runs every example, and writes the picture for its card into its folder under `examples`.
pub fn redraw_pictures(examples: &Path) -> Result<(), Report> {
    for example in EXAMPLES {
        let picture = example
            .figure()?
            .thumbnail(PICTURE_SIZE)
            .encode(Format::Svg)?;
        save(&examples.join(example.folder).join(PICTURE), &picture)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_has_its_words_and_runs_to_a_figure() {
        for example in EXAMPLES {
            assert!(
                !example.title().is_empty() && !example.sentence().is_empty(),
                "{}",
                example.folder
            );
            assert!(
                example
                    .figure()
                    .unwrap()
                    .panels
                    .iter()
                    .all(|panel| !panel.is_empty()),
                "{}",
                example.folder
            );
        }
    }
}
