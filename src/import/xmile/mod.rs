//! XMILE models, such as Stella saves, turned into the text of a flow model.
//!
//! `read` makes a [`Document`] of the XML, with an error for each feature that a flow model lacks,
//! and `write` turns it into text. Running an XMILE file compiles that same text, so it gives the
//! same numbers as the imported model.

mod document;
mod equation;
mod original;
mod read;
#[cfg(test)]
mod tests;
mod units;
mod write;
mod xml;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use document::Document;
use original::OriginalNames;
use write::Written;

use crate::lang::{CompilerOutput, Language, Options, flow};
use crate::sim::Model;
use crate::source::{Diagnostic, Files, Report, Sources, limits};

/// An XMILE model as a flow model that is known to compile.
pub struct Imported {
    pub text: String,
    /// What was not carried over exactly.
    pub warnings: Report,
    /// The centres of the diagram's nodes, by their names in `text`.
    pub positions: Vec<(String, f64, f64)>,
}

/// The language that imported models are written in.
pub const LANGUAGE: Language = Language::Flow;

/// The extensions of XMILE files, without the dot.
pub const EXTENSIONS: [&str; 3] = ["xmile", "stmx", "itmx"];

/// Whether the file is XMILE, judged by its name.
pub fn is_xmile(path: &Path) -> bool {
    let is = |known| {
        path.extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case(known))
    };
    EXTENSIONS.into_iter().any(is)
}

pub fn import(path: &Path, files: &Files) -> Result<Imported, Report> {
    let xml = files.read_source(path)?;
    let Conversion {
        written, warnings, ..
    } = limits::with_deep_stack(|| convert(path, xml, &Options::default()))?;
    Ok(Imported {
        text: written.text,
        warnings,
        positions: written.positions,
    })
}

/// Compiles an XMILE file. The model keeps the file's own names, and has its constants among the
/// outputs.
pub fn compile(path: &Path, options: &Options) -> CompilerOutput {
    let xml = match options.files.read_source(path) {
        Ok(xml) => xml,
        Err(error) => return CompilerOutput::failed(error),
    };
    let model = limits::with_deep_stack(|| {
        let Conversion {
            written,
            model,
            warnings,
        } = convert(path, xml, options)?;
        Ok(Arc::new(OriginalNames::new(model, written.originals, warnings)) as Arc<dyn Model>)
    });
    CompilerOutput {
        model,
        symbols: Vec::new(),
        dependencies: Vec::new(),
    }
}

struct Conversion {
    written: Written,
    model: Arc<dyn Model>,
    warnings: Report,
}

fn convert(path: &Path, xml: String, options: &Options) -> Result<Conversion, Report> {
    let root = xml::parse(&xml);
    let mut sources = Sources::default();
    sources.add(path, xml);
    let placed = |diagnostics: Vec<Diagnostic>| Report::new(&sources, diagnostics);
    let root = root.map_err(|error| placed(vec![error]))?;
    let (document, mut warnings) = read::document(&root, path).map_err(placed)?;

    // Line numbers in messages about the flow model must not be mistaken for those of the file.
    let label = PathBuf::from(format!("{} (as a flow model)", path.display()));
    let attempt = |with_units| {
        let written = write::model(&document, with_units).map_err(placed)?;
        let model = flow::compile(&label, written.text.clone(), options).model;
        Ok::<_, Report>((written, model))
    };
    let (mut written, mut model) = attempt(document.has_units())?;
    if let Some(errors) = model.as_ref().err().filter(|_| document.has_units()) {
        warnings.push(inconsistent_units(&document, &written, errors));
        (written, model) = attempt(false)?;
    }
    warnings.append(&mut written.warnings);
    Ok(Conversion {
        written,
        model: model?,
        warnings: placed(warnings),
    })
}

fn inconsistent_units(document: &Document, written: &Written, errors: &Report) -> Diagnostic {
    let warning = Diagnostic::unplaced(
        "the units are incomplete or do not agree, so they are kept as text and not checked",
    );
    let Some(first) = errors.diagnostics.iter().find(|error| error.is_error()) else {
        return warning.into_warning();
    };
    let warning = warning
        .into_warning()
        .with_hint(format!("the first fault: {}", first.message));
    match first
        .span
        .and_then(|span| written.variable_at(span.start()))
    {
        Some(variable) => warning.at(document.variables[variable].span),
        None => warning,
    }
}
