//! The table of languages. Code elsewhere asks a [`Language`] what it can do, and never which one
//! it is.

use std::path::Path;

use super::{CompilerOutput, Options, Token, ecomod, flow, rnpl, scl};
use crate::source::{Diagnostic, limits};

/// One of the languages in [`Language::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Flow,
    Rnpl,
    EcoMod,
    Scl,
}

/// The kinds of diagram in which a model can be drawn and edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiagramKind {
    StocksAndFlows,
    StateMachines,
}

/// Compiles the text of the file at a path.
type Compiler = fn(&Path, String, &Options) -> CompilerOutput;

/// A row of the table.
struct Definition {
    label: &'static str,
    /// In lower case, without the dot. New files get the first.
    extensions: &'static [&'static str],
    /// How the name of a file may end if it has none of the extensions.
    name_suffix: Option<&'static str>,
    template: &'static str,
    /// `None` for a language of scripts, which analyse results and are not models themselves.
    compiler: Option<Compiler>,
    highlighter: fn(&str) -> Vec<Token>,
    vocabulary: fn() -> Vec<&'static str>,
    line_comment: &'static str,
    diagram: Option<DiagramKind>,
}

const FLOW: Definition = Definition {
    label: "Stocks and flows",
    extensions: &["flow"],
    name_suffix: None,
    template: include_str!("../../assets/templates/population.flow"),
    compiler: Some(flow::compile),
    highlighter: flow::tokens,
    vocabulary: flow::vocabulary,
    line_comment: "#",
    diagram: Some(DiagramKind::StocksAndFlows),
};

const RNPL: Definition = Definition {
    label: "Fields",
    extensions: &["rnpl"],
    // Programs for the original compiler are named like `wave_rnpl`.
    name_suffix: Some("_rnpl"),
    template: include_str!("../../assets/templates/spread.rnpl"),
    compiler: Some(rnpl::compile),
    highlighter: rnpl::tokens,
    vocabulary: rnpl::vocabulary,
    line_comment: "//",
    diagram: None,
};

const ECOMOD: Definition = Definition {
    label: "Individuals",
    extensions: &["eco"],
    name_suffix: None,
    template: include_str!("../../assets/templates/voles.eco"),
    compiler: Some(ecomod::compile),
    highlighter: ecomod::tokens,
    vocabulary: ecomod::vocabulary,
    line_comment: "//",
    diagram: Some(DiagramKind::StateMachines),
};

const SCL: Definition = Definition {
    label: "Script",
    extensions: &["scl"],
    name_suffix: None,
    template: include_str!("../../assets/templates/analysis.scl"),
    compiler: None,
    highlighter: scl::tokens,
    vocabulary: scl::vocabulary,
    line_comment: "#",
    diagram: None,
};

impl Language {
    pub const ALL: [Self; 4] = [Self::Flow, Self::Rnpl, Self::EcoMod, Self::Scl];

    fn definition(self) -> &'static Definition {
        match self {
            Self::Flow => &FLOW,
            Self::Rnpl => &RNPL,
            Self::EcoMod => &ECOMOD,
            Self::Scl => &SCL,
        }
    }

    /// The language of a file, judged by its name.
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?.to_ascii_lowercase();
        let extension = name.rsplit_once('.').map(|(_, extension)| extension);
        Self::ALL.into_iter().find(|language| {
            let suffix = language.definition().name_suffix;
            extension.is_some_and(|extension| language.extensions().contains(&extension))
                || suffix.is_some_and(|suffix| name.ends_with(suffix))
        })
    }

    /// What the window calls a file in this language.
    pub fn label(self) -> &'static str {
        self.definition().label
    }

    /// The extensions of its files, without the dot. New files get the first.
    pub fn extensions(self) -> &'static [&'static str] {
        self.definition().extensions
    }

    /// The text that a new file starts with.
    pub fn template(self) -> &'static str {
        self.definition().template
    }

    /// Whether its files are scripts, which analyse results and are not models themselves.
    pub fn is_script(self) -> bool {
        self.definition().compiler.is_none()
    }

    /// The kind of diagram that its models have, if any.
    pub fn diagram(self) -> Option<DiagramKind> {
        self.definition().diagram
    }

    /// The parts of `text` that an editor colours, in order. The text need not be valid.
    pub fn tokens(self, text: &str) -> Vec<Token> {
        (self.definition().highlighter)(text)
    }

    /// The language's own words and functions, for completion.
    pub fn vocabulary(self) -> Vec<&'static str> {
        (self.definition().vocabulary)()
    }

    /// What starts a comment that runs to the end of its line.
    pub fn line_comment(self) -> &'static str {
        self.definition().line_comment
    }
}

/// Whether the file is a script, judged by its name.
pub fn is_script(path: &Path) -> bool {
    Language::of(path).is_some_and(Language::is_script)
}

/// Compiles the model at `path`, in the language that its name indicates.
pub fn compile(path: &Path, options: &Options) -> CompilerOutput {
    let text = match options.files.read_source(path) {
        Ok(text) => text,
        Err(error) => return CompilerOutput::failed(error),
    };
    let Some(language) = Language::of(path) else {
        return CompilerOutput::failed(unknown_language(path));
    };
    match language.definition().compiler {
        Some(compiler) => limits::with_deep_stack(|| compiler(path, text, options)),
        None => CompilerOutput::failed(Diagnostic::unplaced(format!(
            "`{}` is a script, and not a model",
            path.display()
        ))),
    }
}

fn unknown_language(path: &Path) -> Diagnostic {
    Diagnostic::unplaced(format!(
        "cannot tell what kind of model `{}` is",
        path.display()
    ))
    .with_hint(
        "a model's name ends in `.flow`, `.rnpl` or `.eco`, and an XMILE file's in `.xmile`, \
         `.stmx` or `.itmx`",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_name_gives_the_language() {
        let of = |name: &str| Language::of(Path::new(name));
        assert_eq!(of("models/Voles.ECO"), Some(Language::EcoMod));
        assert_eq!(of("wave_rnpl"), Some(Language::Rnpl));
        assert_eq!(of("wave_rnpl.flow"), Some(Language::Flow));
        assert_eq!(of("flow"), None);
        assert_eq!(of("counts.csv"), None);
    }

    #[test]
    fn the_template_of_every_model_language_compiles() {
        for language in Language::ALL {
            let name = format!("new.{}", language.extensions()[0]);
            let mut options = Options::default();
            options.files.hold(&name, language.template().as_bytes());
            let model = compile(Path::new(&name), &options).model;
            assert_eq!(model.is_ok(), !language.is_script(), "{name}");
        }
    }
}
