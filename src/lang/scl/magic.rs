//! The commands that start with `%`, which control an interactive session.

use super::check::Names;
use super::fault::{Fault, Outcome};
use super::program::{Id, Program};
use super::run::Memory;
use super::session::{Output, Session, Sink};
use crate::source::Report;

const MAGICS: [(&str, &str); 8] = [
    (
        "start",
        "compute values when they are needed, as a new session does",
    ),
    (
        "stop",
        "compute no more; what is not yet known shows as n.c.",
    ),
    (
        "rerun",
        "compute the named variables again, or with no names, those that failed",
    ),
    ("history", "show the inputs so far"),
    ("vary", "show the variants"),
    ("new", "forget everything"),
    ("help", "show this list"),
    ("exit", "end the session"),
];

impl Session {
    pub(super) fn magic(&mut self, text: &str, sink: Sink) -> Result<(), Report> {
        let lines = self
            .lines_of_magic(text)
            .map_err(|error| self.report([error]))?;
        lines
            .into_iter()
            .try_for_each(|line| sink(Output::Text(line)))
    }

    fn lines_of_magic(&mut self, text: &str) -> Outcome<Vec<String>> {
        let mut words = text.split([' ', '\t', ',']).filter(|word| !word.is_empty());
        match words.next().unwrap_or_default() {
            "start" => {
                self.is_computing = true;
                let wanted = std::mem::take(&mut self.wanted);
                self.compute_all(wanted)?;
            }
            "stop" => self.is_computing = false,
            "rerun" => self.rerun(words.collect())?,
            "history" | "hist" => {
                return Ok(self
                    .history
                    .iter()
                    .map(|input| input.trim_end().to_owned())
                    .collect());
            }
            "vary" if !self.program.is_varied.contains(&true) => {
                return Ok(vec!["nothing is varied".to_owned()]);
            }
            "vary" => {
                return (0..self.names.variants)
                    .map(|variant| self.variant_text(variant))
                    .collect();
            }
            "new" => {
                self.names = Names::default();
                self.program = Program::default();
                self.memory = Memory::default();
                self.history.clear();
                self.wanted.clear();
            }
            "help" => {
                return Ok(MAGICS
                    .map(|(name, what)| format!("%{name:<9}{what}"))
                    .into());
            }
            "exit" | "bye" | "close" | "quit" => self.has_ended = true,
            other => {
                return Err(Fault::Syntax
                    .error(format!("there is no magic `%{other}`"))
                    .with_suggestion(other, MAGICS.map(|(name, _)| name))
                    .with_hint("`%help` lists them"));
            }
        }
        Ok(Vec::new())
    }

    fn rerun(&mut self, names: Vec<&str>) -> Outcome<()> {
        let id = |name: &&str| {
            self.names
                .id(name)
                .ok_or_else(|| Fault::UnknownObject.error(format!("`{name}` is not defined")))
        };
        let named = names.iter().map(id).collect::<Outcome<Vec<_>>>()?;
        let all = 0..self.program.needs.len();
        // Every failure is forgotten, since a variable may have failed only because another did.
        let failed: Vec<_> = all.filter(|&id| self.memory.has_failed(id)).collect();
        self.memory.forget(
            &self
                .program
                .affected_by(|id| named.contains(&id) || failed.binary_search(&id).is_ok()),
        );
        let again = if named.is_empty() { failed } else { named };
        if self.is_computing {
            return self.compute_all(again);
        }
        self.wanted.extend(again);
        Ok(())
    }

    fn compute_all(&mut self, ids: Vec<Id>) -> Outcome<()> {
        for id in ids {
            let is_varied = self.program.is_varied.get(id) == Some(&true);
            (0..if is_varied { self.names.variants } else { 1 })
                .try_for_each(|variant| self.compute(id, variant).map(drop))?;
        }
        Ok(())
    }
}
