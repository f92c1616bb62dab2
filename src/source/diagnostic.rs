//! The diagnostic: the one type for every error and warning in Tansley.

use super::{Span, closest};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

/// What kind of problem a diagnostic reports. Code that must react to a problem looks at this, and
/// never at the wording.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    /// Any problem that is only shown to the user.
    General,
    /// The user has not yet agreed to something that could be unsafe.
    NeedsConsent,
    /// A link of a coupled project cannot be made. It holds the link's `from` and `to`.
    BrokenLink(Box<[String; 2]>),
    /// The parser met this character, which only looks like one of the language's.
    Lookalike(char),
    /// A bug in Tansley, and not a problem with the user's files.
    Internal,
}

/// A problem, in the modeller's words. Messages and hints start in lower case and have no full
/// stop.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    /// Where it is, unless it concerns no source text.
    pub span: Option<Span>,
    /// Other places that explain it, such as an earlier declaration or the calls that led here.
    pub labels: Vec<(Span, String)>,
    /// What the user could do about it.
    pub hints: Vec<String>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self::unplaced(message).at(span)
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self::error(span, message).into_warning()
    }

    /// An error that points at no source text. Its message should name the file or option at fault.
    pub fn unplaced(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            code: Code::General,
            message: message.into(),
            span: None,
            labels: Vec::new(),
            hints: Vec::new(),
        }
    }

    /// The error for `doing` something, such as running foreign code, to which the user has not yet
    /// agreed.
    pub fn needs_consent(span: impl Into<Option<Span>>, doing: impl std::fmt::Display) -> Self {
        Self {
            span: span.into(),
            ..Self::unplaced(format!("{doing} needs your consent"))
        }
        .with_code(Code::NeedsConsent)
        .with_hint(
            "if you trust where this came from, pass `--trust`, or answer the studio's question",
        )
    }

    /// Whether it is one of [`Self::needs_consent`].
    pub fn asks_consent(&self) -> bool {
        self.code == Code::NeedsConsent
    }

    /// Places the diagnostic, unless it already has a place.
    pub fn at(mut self, span: Span) -> Self {
        self.span.get_or_insert(span);
        self
    }

    pub fn into_warning(self) -> Self {
        Self {
            severity: Severity::Warning,
            ..self
        }
    }

    pub fn with_code(self, code: Code) -> Self {
        Self { code, ..self }
    }

    pub fn with_label(mut self, span: Span, label: impl Into<String>) -> Self {
        self.labels.push((span, label.into()));
        self
    }

    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// Adds "did you mean" if one of `known` is close to `name`.
    pub fn with_suggestion<S: AsRef<str>>(
        self,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        match closest(name, known) {
            Some(near) => self.with_hint(format!("did you mean `{}`?", near.as_ref())),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
