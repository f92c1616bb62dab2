//! Diagnostics together with the text they point into, ready to show.

use std::collections::HashSet;
use std::fmt;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Severity, Sources, Span};

/// More than this many on a terminal would scroll the first, which matters most, out of sight.
const MOST_SHOWN: usize = 50;

/// One or more problems with a model, its data or a run.
///
/// It displays as the command line prints it: each message with its `FILE:LINE:COLUMN`, the line,
/// and hints.
#[derive(Clone, Default)]
pub struct Report {
    pub(crate) sources: Sources,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl Report {
    /// Drops repeats, and puts the diagnostics in the order of the text.
    pub(crate) fn new(
        sources: &Sources,
        diagnostics: impl IntoIterator<Item = Diagnostic>,
    ) -> Self {
        let mut seen = HashSet::new();
        let mut diagnostics: Vec<_> = diagnostics
            .into_iter()
            .filter(|one| seen.insert(one.clone()))
            .collect();
        diagnostics.sort_by_key(|one| one.span.map(|span| (span.file, span.start())));
        Self {
            sources: sources.clone(),
            diagnostics,
        }
    }

    /// Whether it has no errors or warnings.
    pub fn is_empty(&self) -> bool {
        self.diagnostics.is_empty()
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// `FILE:LINE:COLUMN`.
    pub(crate) fn place(&self, span: Span) -> Option<String> {
        let file = self.sources.file(span.file)?;
        let (line, column) = file.line_and_column(span.start());
        Some(format!("{}:{line}:{column}", file.path.display()))
    }

    /// The diagnostics with their spans turned into hints, for use in a report about other sources.
    pub(crate) fn with_spans_as_hints(&self) -> Vec<Diagnostic> {
        let worded = |one: &Diagnostic| {
            let place = one
                .span
                .and_then(|span| self.place(span))
                .map(|place| format!("at {place}"));
            let plain = Diagnostic {
                severity: one.severity,
                code: one.code.clone(),
                ..Diagnostic::unplaced(&one.message)
            };
            place
                .into_iter()
                .chain(one.hints.iter().cloned())
                .fold(plain, Diagnostic::with_hint)
        };
        self.diagnostics.iter().map(worded).collect()
    }

    /// The report for a terminal, with or without colour.
    pub(crate) fn render(&self, coloured: bool) -> String {
        let renderer = if coloured {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        let mut parts: Vec<_> = self
            .diagnostics
            .iter()
            .take(MOST_SHOWN)
            .map(|one| renderer.render(&[self.group(one)]))
            .collect();
        if self.diagnostics.len() > MOST_SHOWN {
            parts.push(format!("and {} more", self.diagnostics.len() - MOST_SHOWN));
        }
        parts.join("\n\n")
    }

    fn group<'a>(&'a self, diagnostic: &'a Diagnostic) -> Group<'a> {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let primary = diagnostic
            .span
            .map(|span| (span, AnnotationKind::Primary, None));
        let labels = diagnostic
            .labels
            .iter()
            .map(|(span, label)| (*span, AnnotationKind::Context, Some(label.as_str())));
        let mut marks: Vec<_> = primary.into_iter().chain(labels).collect();
        let mut group = Group::with_title(level.primary_title(diagnostic.message.as_str()));
        while let Some(&(first, ..)) = marks.first() {
            let in_file: Vec<_> = marks
                .extract_if(.., |(span, ..)| span.file == first.file)
                .collect();
            group = group.elements(self.snippet(&in_file));
        }
        let hint = Level::HELP.with_name("hint");
        group.elements(
            diagnostic
                .hints
                .iter()
                .map(|text| hint.clone().message(text.as_str())),
        )
    }

    /// The lines of one file that `marks` touch.
    fn snippet<'a>(
        &'a self,
        marks: &[(Span, AnnotationKind, Option<&'a str>)],
    ) -> Option<Snippet<'a, Annotation<'a>>> {
        let whole = marks.iter().map(|(span, ..)| *span).reduce(Span::to)?;
        let file = self.sources.file(whole.file)?;
        let (first_line, _) = file.line_and_column(whole.start());
        let (last_line, _) = file.line_and_column(whole.end());
        let shown = file.line_range(first_line).start..file.line_range(last_line).end;
        let within = |offset: usize| {
            file.text
                .floor_char_boundary(offset)
                .clamp(shown.start, shown.end)
                - shown.start
        };
        let annotations = marks.iter().map(|&(span, kind, label)| {
            kind.span(within(span.start())..within(span.end()))
                .label(label)
        });
        let snippet = Snippet::source(&file.text[shown.clone()]).line_start(first_line);
        Some(
            snippet
                .path(file.path.to_string_lossy())
                .annotations(annotations),
        )
    }
}

impl From<Diagnostic> for Report {
    fn from(diagnostic: Diagnostic) -> Self {
        Self {
            sources: Sources::default(),
            diagnostics: vec![diagnostic],
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// The same as `Display`, so that `unwrap` and `?` in `main` show the readable form.
impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Report {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_place_line_and_hint() {
        let mut sources = Sources::default();
        let file = sources.add("pond.flow", "time 0 to 1\r\nvar ø { hraes }\r\n".into());
        let error = Diagnostic::error(Span::new(file, 22..27), "`hraes` is not declared");
        let shown = Report::new(
            &sources,
            [error.with_suggestion("hraes", ["lynx", "hares"])],
        )
        .to_string();
        for part in [
            "pond.flow:2:9",
            "var ø { hraes }",
            "^^^^^",
            "did you mean `hares`?",
        ] {
            assert!(shown.contains(part), "{part} is missing from\n{shown}");
        }
    }

    #[test]
    fn shows_a_place_at_the_end_of_the_text() {
        let mut sources = Sources::default();
        let file = sources.add("a", "x\n".into());
        let shown = Report::new(
            &sources,
            [Diagnostic::error(Span::new(file, 2..2), "cut short")],
        )
        .to_string();
        assert!(shown.contains("a:2:1"), "{shown}");
    }
}
