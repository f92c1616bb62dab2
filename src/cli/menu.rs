//! The menu that Ctrl-C opens while it pauses a run.

use std::io;
use std::path::PathBuf;

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};

use super::signals::Signal;
use super::terminal;
use super::watch::{POLL, Watch};
use crate::sim::{Command, is_dump};
use crate::source::{Diagnostic, Report};

const MENU: &str = "  o [NAME]      list the outputs, or turn one on or off
  s [SCHEDULE]  change the schedule, such as: s *-*/10
  d [FILE]      dump the state
  c             continue
  q             quit";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Continue,
    Quit,
    Signalled(Signal),
}

#[derive(Default)]
pub struct Menu {
    /// A line of input that another thread is reading, so that this one can still react to signals.
    awaited: Option<Receiver<Option<String>>>,
}

impl Menu {
    pub fn offer(&mut self, watch: &mut Watch) -> Choice {
        terminal::say(&format!("\npaused at {}\n{MENU}", watch.position()));
        loop {
            match self.run_command(watch) {
                Ok(Ok(())) => {}
                Ok(Err(report)) => terminal::report(&report),
                Err(choice) => return choice,
            }
        }
    }

    /// Reads and carries out one command. The outer error is the choice with which the user left
    /// the menu.
    fn run_command(&mut self, watch: &mut Watch) -> Result<Result<(), Report>, Choice> {
        let line = self.ask(watch, "> ")?;
        let (word, argument) = line
            .split_once(char::is_whitespace)
            .map_or((&*line, ""), |(word, rest)| (word, rest.trim()));
        let mut argument_or = |watch: &Watch, question: &str| match argument {
            "" => self.ask(watch, question),
            given => Ok(given.to_owned()),
        };
        Ok(match word.to_lowercase().as_str() {
            "c" | "continue" => return Err(Choice::Continue),
            "q" | "quit" => return Err(Choice::Quit),
            "o" | "output" | "outputs" if argument.is_empty() => {
                list_outputs(watch);
                Ok(())
            }
            "o" | "output" | "outputs" => toggle_output(watch, argument),
            "s" | "schedule" => {
                let schedule = argument_or(
                    watch,
                    &format!("schedule [{}]: ", watch.status().output.schedule),
                )?;
                change_schedule(watch, &schedule)
            }
            "d" | "dump" => {
                let file =
                    argument_or(watch, &format!("file [{}]: ", watch.default_dump.display()))?;
                dump(
                    watch,
                    if file.is_empty() {
                        watch.default_dump.clone()
                    } else {
                        file.into()
                    },
                )
            }
            _ => {
                terminal::say(MENU);
                Ok(())
            }
        })
    }

    fn ask(&mut self, watch: &Watch, question: &str) -> Result<String, Choice> {
        terminal::prompt(question);
        let lines = self.awaited.get_or_insert_with(|| {
            let (sender, receiver) = bounded(1);
            std::thread::spawn(move || {
                sender.send(io::stdin().lines().next().map(Result::unwrap_or_default))
            });
            receiver
        });
        let answer = loop {
            if let Some(signal) = watch.signals.take() {
                terminal::say("");
                return Err(Choice::Signalled(signal));
            }
            match lines.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                line => break line.ok().flatten(),
            }
        };
        self.awaited = None;
        answer
            .map(|line| line.trim().to_owned())
            .ok_or(Choice::Quit)
    }
}

fn list_outputs(watch: &Watch) {
    let status = watch.status();
    for output in status.layout.iter().flat_map(|layout| &layout.outputs) {
        let state = if status.output.selection.is_on(&output.name) {
            "on "
        } else {
            "off"
        };
        terminal::say(&format!("  {state}  {}", output.name));
    }
}

fn toggle_output(watch: &mut Watch, name: &str) -> Result<(), Report> {
    let status = watch.status();
    let layout = status
        .layout
        .as_ref()
        .ok_or_else(|| Diagnostic::unplaced("the run has no outputs yet"))?;
    let name = &layout.outputs[layout.find(name)?].name;
    let on = !status.output.selection.is_on(name);
    watch.execute(Command::SetOutput {
        name: name.clone(),
        on,
    })?;
    terminal::say(&format!("`{name}` is {}", if on { "on" } else { "off" }));
    Ok(())
}

fn change_schedule(watch: &mut Watch, schedule: &str) -> Result<(), Report> {
    if !schedule.is_empty() {
        watch.execute(Command::SetSchedule(schedule.parse()?))?;
    }
    terminal::say(&format!(
        "the schedule is {}",
        watch.status().output.schedule
    ));
    Ok(())
}

fn dump(watch: &mut Watch, path: PathBuf) -> Result<(), Report> {
    if path != watch.default_dump && path.exists() && !is_dump(&path) {
        let error = Diagnostic::unplaced(format!(
            "will not write over `{}`, which is not a dump",
            path.display()
        ));
        return Err(error.with_hint("choose another name").into());
    }
    watch.dump(&path)
}
