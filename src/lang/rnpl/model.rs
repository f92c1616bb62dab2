//! An RNPL program as a [`Model`].

use std::path::PathBuf;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::ast::Declaration;
use super::parse::lexical::comment_length;
use super::run::{LoweredProgram, Run};
use crate::sim::{
    self, Description, Interrupt, Model, OutputDefaults, ParameterId, ParameterValues, Schedule,
    Settings, Value,
};
use crate::source::{Diagnostic, FileId, Report, Span, Spanned, beside, is_within_folder};

pub struct RnplModel {
    description: Description,
    compiled: Arc<LoweredProgram>,
    is_trusted: bool,
}

impl RnplModel {
    pub fn new(
        compiled: LoweredProgram,
        declarations: &[Declaration],
        warnings: Report,
        is_trusted: bool,
    ) -> Self {
        let sources = compiled.sources.clone();
        let text = sources.file(FileId::MAIN).map_or("", |file| &file.text);
        let description = Description {
            title: sources.title().trim_end_matches("_rnpl").to_owned(),
            parameters: compiled.program.parameters.clone(),
            observations: Vec::new(),
            fingerprint: fingerprint(text, declarations),
            sources,
            warnings,
        };
        Self {
            description,
            compiled: Arc::new(compiled),
            is_trusted,
        }
    }

    /// The file that a parameter names, relative to the program's folder.
    fn file(&self, name: &str) -> PathBuf {
        beside(
            &self.description.sources,
            &Spanned {
                value: name.to_owned(),
                span: Span::new(FileId::MAIN, 0..0),
            },
        )
    }

    /// The same for a file to write, which needs consent if it is outside that folder.
    fn target(&self, name: &str) -> Result<PathBuf, Diagnostic> {
        if self.is_trusted || is_within_folder(&self.file(""), &self.file(name)) {
            return Ok(self.file(name));
        }
        Err(Diagnostic::needs_consent(
            None,
            format!("writing `{name}`, outside the program's folder,"),
        ))
    }
}

/// Hashes the program without its white space, comments, and the values of its parameters.
/// Checkpoints hold fingerprints, so what goes into one, and how, must never change.
fn fingerprint(text: &str, declarations: &[Declaration]) -> u128 {
    let left_out = declarations
        .iter()
        .filter_map(|declaration| match declaration {
            Declaration::Parameter(parameter) => Some(parameter.values.as_ref()?.span),
            _ => None,
        });
    let mut left_out = left_out.peekable();
    let mut hash = Xxh3::new();
    let mut at = 0;
    while let Some(character) = text[at..].chars().next() {
        let skipped = left_out
            .next_if(|span| span.start() <= at)
            .map(|span| span.end().saturating_sub(at))
            .or_else(|| comment_length(&text[at..]));
        if skipped.is_none() && !character.is_whitespace() {
            hash.update(&u32::from(character).to_le_bytes());
        }
        at += skipped.unwrap_or(character.len_utf8());
    }
    hash.digest128()
}

impl Model for RnplModel {
    fn description(&self) -> &Description {
        &self.description
    }

    fn output_defaults(&self, values: &ParameterValues) -> OutputDefaults {
        let program = &self.compiled.program;
        let special = &self.compiled.program.special;
        let number = |id: ParameterId| values.get(id, 0).as_real();
        let text = |id: ParameterId| {
            if let Value::Text(text) = values.get(id, 0) {
                Some(text.as_str()).filter(|text| !text.is_empty())
            } else {
                None
            }
        };
        let steps = if number(special.rmod) >= 1.0 {
            format!("*-*/{}", number(special.rmod) as u64)
        } else {
            text(special.output).unwrap_or("*-*").to_owned()
        };
        let refinement = number(special.level).clamp(0.0, 20.0).exp2() as u64;
        let functions = program.functions.iter().enumerate();
        let unwanted = functions
            .clone()
            .filter(|(id, _)| values.get(special.out_gf, *id).as_real() == 0.0)
            .map(|(_, function)| function.name.clone());
        let residuals = functions
            .filter(|(_, function)| function.is_evaluated)
            .map(|(_, function)| format!("{}_res", function.name));
        OutputDefaults {
            prints_own_results: false,
            schedule: Some(steps.parse::<Schedule>().map(|schedule| {
                schedule
                    .starting_at(number(special.s_step) as u64)
                    .refined(refinement)
            })),
            outputs_off: unwanted.chain(residuals).collect(),
            netcdf: (number(special.fout) != 0.0).then(|| {
                (
                    self.file(""),
                    text(special.tag).unwrap_or_default().to_owned(),
                )
            }),
            resume: text(special.in_file)
                .map(|name| self.file(name))
                .filter(|path| path.exists()),
            dump: text(special.out_file).map(|name| self.target(name)),
        }
    }

    fn start(
        &self,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn sim::Run>>, Report> {
        Ok(Run::start(&self.compiled, settings, interrupt)?.map(|run| Box::new(run) as _))
    }

    fn restore(
        &self,
        settings: &Settings,
        state: &[u8],
        _: &Interrupt,
    ) -> Result<Option<Box<dyn sim::Run>>, Report> {
        Ok(Some(Box::new(Run::restore(
            &self.compiled,
            settings,
            state,
        )?)))
    }
}
