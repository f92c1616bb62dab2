//! The classes of error that the language names. A diagnostic's message starts with its class.

use std::fmt::Display;

use crate::source::{Diagnostic, Span};

pub type Outcome<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy)]
pub enum Fault {
    Syntax,
    UnknownObject,
    Initialization,
    Cycle,
    Import,
    Type,
    Operand,
    Mismatch,
    Value,
    Index,
    Key,
    Units,
    Dimensionality,
    UndefinedUnit,
    Offset,
    Arithmetic,
    System,
    FileExists,
    Update,
    Python,
    Model,
}

impl Fault {
    /// An error with no span. It gets that of the expression that it passes through.
    pub fn error(self, message: impl Display) -> Diagnostic {
        Diagnostic::unplaced(format!("{}: {message}", self.name()))
    }

    pub fn at(self, span: Span, message: impl Display) -> Diagnostic {
        self.error(message).at(span)
    }

    /// Puts a diagnostic from another part of Tansley in this class.
    pub fn heading(self, diagnostic: Diagnostic) -> Diagnostic {
        Diagnostic {
            message: self.error(&diagnostic.message).message,
            ..diagnostic
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Syntax => "Syntax error",
            Self::UnknownObject => "Unknown object",
            Self::Initialization => "Initialization error",
            Self::Cycle => "Cyclic dependency",
            Self::Import => "Import error",
            Self::Type => "Type error",
            Self::Operand => "Expression type error",
            Self::Mismatch => "Type mismatch error",
            Self::Value => "Value error",
            Self::Index => "Invalid index",
            Self::Key => "Invalid key",
            Self::Units => "Invalid units error",
            Self::Dimensionality => "Dimensionality error",
            Self::UndefinedUnit => "Undefined unit",
            Self::Offset => "Offset unit calculus error",
            Self::Arithmetic => "Arithmetic error",
            Self::System => "Operating system error",
            Self::FileExists => "File exists error",
            Self::Update => "Variable update error",
            Self::Python => "Python error",
            Self::Model => "Model error",
        }
    }
}
