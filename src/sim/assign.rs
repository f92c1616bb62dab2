//! Setting parameters from text: `--set`, scenarios and parameter files.

use std::collections::HashSet;
use std::path::Path;

use super::names::{Target, find_parameter, find_target, without_labels};
use super::{Parameter, ParameterValues, Value};
use crate::source::scan::is_name_part;
use crate::source::{
    Diagnostic, EXACT, FileId, Files, Report, Sources, Span, as_typed, is_invisible, limits,
};

/// The last line of what a fit prints, which is otherwise a parameter file.
pub const SUM_OF_SQUARES: &str = "sum_of_squares";

impl ParameterValues {
    /// Sets `target`, such as `r` or `capacity[south]`, to `value`: one value, or a list with one
    /// for each element.
    pub fn assign(
        &mut self,
        parameters: &[Parameter],
        target: &str,
        value: &str,
    ) -> Result<(), Diagnostic> {
        let target = find_target(parameters, target.trim())?;
        self.store(parameters, target, parse_values(parameters, target, value)?);
        Ok(())
    }

    /// Applies `name=value` or `name := value`.
    pub fn assign_text(
        &mut self,
        parameters: &[Parameter],
        assignment: &str,
    ) -> Result<(), Diagnostic> {
        let (target, value) = split_assignment(assignment).ok_or_else(|| {
            Diagnostic::unplaced(format!("`{assignment}` gives no value"))
                .with_hint("write it as `name=value`")
        })?;
        self.assign(parameters, target, value)
    }

    /// Applies the `name := value` lines of a parameter file, and gives any warnings. After an
    /// error nothing is set.
    ///
    /// As in RNPL, other lines are prose, the first value of a name wins, and an unknown name is no
    /// error.
    pub fn assign_file(
        &mut self,
        parameters: &[Parameter],
        files: &Files,
        path: &Path,
    ) -> Result<Report, Report> {
        let text = files.read_source(path)?;
        let span = |part: &str| {
            let start = part.as_ptr().addr() - text.as_ptr().addr();
            Span::new(FileId::MAIN, start..start + part.len())
        };
        let mut seen = HashSet::new();
        let mut assignments = Vec::new();
        let mut diagnostics = Vec::new();
        for line in text.split(['\n', '\r']) {
            let line = without_comment(line);
            let Some((name, value)) = split_assignment(line) else {
                continue;
            };
            match find_target(parameters, name) {
                Ok(target)
                    if !line.contains(":=") && is_prose(parameters, target, value, &text) => {}
                Ok(target) if seen.insert(target) => {
                    match parse_values(parameters, target, value) {
                        Ok(values) => assignments.push((target, values)),
                        Err(error) => diagnostics.push(error.at(span(value))),
                    }
                }
                Ok(_) => diagnostics.push(Diagnostic::warning(
                    span(name),
                    format!("`{name}` is set again; its first value is used"),
                )),
                Err(_) if name == SUM_OF_SQUARES => {}
                Err(error) if find_parameter(parameters, without_labels(name)).is_some() => {
                    diagnostics.push(error.at(span(name)));
                }
                Err(error)
                    if line.contains(":=")
                        || name.chars().all(is_name_part) && !name.is_empty() =>
                {
                    diagnostics.push(error.at(span(name)).into_warning());
                }
                Err(_prose) => {}
            }
            if diagnostics.len() >= limits::SYNTAX_ERRORS
                && diagnostics.last().is_some_and(Diagnostic::is_error)
            {
                break;
            }
        }
        if assignments.is_empty() && diagnostics.is_empty() {
            let warning = Diagnostic::unplaced(format!("`{}` sets no parameter", path.display()))
                .into_warning();
            diagnostics.push(warning.with_hint("write a line such as `name := 0.5` for each"));
        }
        let mut sources = Sources::default();
        sources.add(path, text);
        let report = Report::new(&sources, diagnostics);
        if report.has_errors() {
            return Err(report);
        }
        // An element's own value overrides its parameter's, whichever line comes first.
        assignments.sort_by_key(|(target, _)| target.element.is_some());
        for (target, values) in assignments {
            self.store(parameters, target, values);
        }
        Ok(report)
    }

    pub fn store(
        &mut self,
        parameters: &[Parameter],
        Target { parameter, element }: Target,
        mut values: Vec<Value>,
    ) {
        match element {
            Some(element) => self.set_element(
                parameter,
                &parameters[parameter].shape,
                element,
                values.remove(0),
            ),
            None => self.set_each(parameter, values),
        }
    }
}

/// Whether what follows `name =` describes the parameter, as in `xmax = the right end`, rather than
/// sets it.
fn is_prose(parameters: &[Parameter], target: Target, value: &str, file: &str) -> bool {
    let is_sentence =
        value.starts_with(char::is_alphabetic) && value.split_whitespace().count() > 2;
    let is_set_elsewhere = || {
        let assignments = file
            .split(['\n', '\r'])
            .filter_map(|line| without_comment(line).split_once(":="));
        assignments
            .map(|(name, _)| name.trim())
            .any(|name| name == parameters[target.parameter].name)
    };
    match parse_values(parameters, target, value) {
        Ok(_) => is_sentence && parameters[target.parameter].is_text() && is_set_elsewhere(),
        Err(_) => is_sentence || is_set_elsewhere(),
    }
}

/// The line up to a `#` or `//` that is not in quotes.
fn without_comment(line: &str) -> &str {
    let mut in_quotes = false;
    let starts_comment = |&(at, character): &(usize, char)| {
        in_quotes ^= matches!(character, '"' | '“' | '”' | '„');
        !in_quotes && (character == '#' || line[at..].starts_with("//"))
    };
    line.char_indices()
        .find(starts_comment)
        .map_or(line, |(at, _)| &line[..at])
}

fn split_assignment(text: &str) -> Option<(&str, &str)> {
    let (target, value) = text.split_once(":=").or_else(|| text.split_once('='))?;
    Some((
        target.trim_matches(|c: char| c.is_whitespace() || is_invisible(c)),
        value.trim(),
    ))
}

fn parse_values(
    parameters: &[Parameter],
    target: Target,
    text: &str,
) -> Result<Vec<Value>, Diagnostic> {
    let parameter = &parameters[target.parameter];
    let text = text.trim().trim_end_matches(';');
    let list = text
        .strip_prefix('[')
        .and_then(|text| text.strip_suffix(']'))
        .unwrap_or(text);
    let most = if target.element.is_some() {
        1
    } else {
        parameter.shape.len()
    };
    let items: Vec<_> = match parameter.default.first().map(Value::sample) {
        Some(Value::Text(_)) if list.contains('"') => list.split('"').skip(1).step_by(2).collect(),
        Some(Value::Text(_)) if list.starts_with(['“', '„']) => {
            list.split(['“', '”', '„']).skip(1).step_by(2).collect()
        }
        Some(Value::Text(_)) if most == 1 => vec![text],
        _ => list
            .split(|c: char| c == ',' || c.is_whitespace())
            .filter(|item| !item.is_empty())
            .collect(),
    };
    if items.len() == 1 || items.len() == most {
        return items
            .into_iter()
            .map(|item| parse_value(parameter, item))
            .collect();
    }
    let wanted = if most == 1 {
        "one value".to_owned()
    } else {
        format!("one value or {most}")
    };
    let given = if items.is_empty() {
        "none".to_owned()
    } else {
        format!("`{text}`")
    };
    let error = Diagnostic::unplaced(format!(
        "`{}` takes {wanted}, but is given {given}",
        parameter.name
    ));
    Err(match text.replace(',', ".") {
        pointed if pointed.parse::<f64>().is_ok() => {
            error.with_hint(format!("for a decimal, write `{pointed}`"))
        }
        _ if list.contains('[') => {
            error.with_hint("leave out the unit: the value is in the parameter's own")
        }
        _ => error,
    })
}

fn parse_value(parameter: &Parameter, text: &str) -> Result<Value, Diagnostic> {
    let plain = as_typed(text)
        .trim_matches(['"', '\''])
        .to_ascii_lowercase();
    let real = plain.parse::<f64>().ok().filter(|value| value.is_finite());
    let (value, wanted) = match parameter.default.first().map(Value::sample) {
        Some(Value::Text(_)) => return Ok(Value::Text(text.to_owned())),
        Some(Value::Real(_) | Value::Needed(_)) | None => {
            (real.map(Value::Real), "a finite number")
        }
        Some(Value::Integer(_)) => {
            let whole = real
                .filter(|value| value.fract() == 0.0 && value.abs() < EXACT)
                .map(|value| value as i64);
            (
                plain.parse().ok().or(whole).map(Value::Integer),
                "a whole number",
            )
        }
        Some(Value::Boolean(_)) => {
            let digit = real
                .filter(|&value| value == 0.0 || value == 1.0)
                .map(|value| value == 1.0);
            (
                plain.parse().ok().or(digit).map(Value::Boolean),
                "`true` or `false`",
            )
        }
    };
    value.ok_or_else(|| {
        Diagnostic::unplaced(format!(
            "`{}` must be {wanted}, but is given `{text}`",
            parameter.name
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::testing::Growth;

    fn set(assignment: &str) -> Result<ParameterValues, Diagnostic> {
        let model = Growth::model(1);
        let parameters = &model.description().parameters;
        let mut values = ParameterValues::defaults(parameters);
        values.assign_text(parameters, assignment).map(|()| values)
    }

    fn from_file(text: &str) -> (ParameterValues, Result<Report, Report>) {
        let model = Growth::model(1);
        let parameters = &model.description().parameters;
        let mut files = Files::default();
        files.hold("p.txt", text.as_bytes());
        let mut values = ParameterValues::defaults(parameters);
        let outcome = values.assign_file(parameters, &files, Path::new("p.txt"));
        (values, outcome)
    }

    #[test]
    fn sets_scalars_elements_and_lists() {
        assert_eq!(set("rate = '2e-1'").unwrap().all(0), [Value::Real(0.2)]);
        assert_eq!(
            set("capacity[ south ]=300").unwrap().all(1),
            [Value::Real(100.0), Value::Real(300.0)]
        );
        assert_eq!(
            set("capacity := [1 2]").unwrap().all(1),
            [Value::Real(1.0), Value::Real(2.0)]
        );
        assert_eq!(set("panic_at=1e3").unwrap().all(2), [Value::Integer(1000)]);
    }

    #[test]
    fn slips_get_a_way_on() {
        for (assignment, said) in [
            ("rtae=1", "did you mean `rate`?"),
            ("capacity[soth]=1", "did you mean `capacity[south]`?"),
            ("rate=0,5", "write `0.5`"),
            ("rate=inf", "finite"),
            ("rate[1]=1", "no brackets"),
            ("panic_at=1.5", "whole number"),
            ("capacity=1,2,3", "one value or 2"),
            ("rate", "name=value"),
        ] {
            let shown = Report::from(set(assignment).unwrap_err()).to_string();
            assert!(shown.contains(said), "{shown}");
        }
    }

    #[test]
    fn a_file_holds_prose_and_its_first_value_wins() {
        let text = "So that x = 1\r\ncapacity[north] := 7\rrate = 3 # fast\nrate := 4\ncapacity \
                    := 9\nrtae := 5";
        let (values, outcome) = from_file(text);
        assert_eq!(values.all(0), [Value::Real(3.0)]);
        assert_eq!(values.all(1), [Value::Real(7.0), Value::Real(9.0)]);
        let places = outcome.unwrap().to_string();
        assert!(
            places.contains("p.txt:4:1")
                && places.contains("p.txt:6:1")
                && !places.contains("p.txt:1:")
        );
    }

    #[test]
    fn a_bad_value_is_placed_and_sets_nothing() {
        let (values, outcome) = from_file("capacity := 1\nrate := fast");
        assert!(outcome.unwrap_err().to_string().contains("p.txt:2:9"));
        assert_eq!(values.all(1), [Value::Real(100.0)]);
    }
}
