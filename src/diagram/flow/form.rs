//! The parts of declarations as a form shows them, and the edits that set one part at a time.

use std::ops::Range;

use super::splice::{self, Splice};
use super::{Draft, Kind, NodeId, Part, Setup};
use crate::lang::flow::parse;
use crate::lang::flow::parse::lexical::quoted;
use crate::source::{Diagnostic, FileId, limits, number_text};

impl Draft {
    /// Applies splices that must not add or remove a declaration. `typed` must hold no comment,
    /// which would hide the text after it.
    fn alter(&mut self, splices: Vec<Splice>, typed: &str) -> Result<(), Diagnostic> {
        let altered = self.spliced(splices)?;
        if altered.graph.entries.len() != self.graph.entries.len()
            || !splice::comments(typed).is_empty()
        {
            return Err(Diagnostic::unplaced(format!(
                "`{typed}` does not belong here"
            )));
        }
        *self = altered;
        Ok(())
    }

    /// A part as a form shows it: without brackets, braces or keyword. Empty if it is missing.
    pub fn part(&self, id: NodeId, part: Part) -> String {
        let node = &self.graph.nodes[id];
        let written = node
            .parts
            .get(&part)
            .map_or("", |range| self.text[range.clone()].trim());
        let inside = || {
            written
                .get(1..written.len().saturating_sub(1))
                .unwrap_or_default()
        };
        match part {
            Part::Description => node.description.clone(),
            Part::Unit | Part::ArgumentUnit => inside().trim().to_owned(),
            Part::Range => written.trim_start_matches("range").trim().to_owned(),
            Part::Equation => {
                let indented = inside()
                    .lines()
                    .skip(1)
                    .filter(|line| !line.trim().is_empty());
                let indent = indented
                    .map(|line| splice::indent(line, 0))
                    .min_by_key(|indent| indent.len());
                inside()
                    .replace(&format!("\n{}", indent.unwrap_or_default()), "\n")
                    .trim()
                    .to_owned()
            }
            _ => written.to_owned(),
        }
    }

    /// Sets a part to what was typed in a form. Empty text removes the part.
    pub fn set_part(&mut self, id: NodeId, part: Part, typed: &str) -> Result<(), Diagnostic> {
        let node = &self.graph.nodes[id];
        let typed = typed.trim();
        let Some(range) = node.parts.get(&part).cloned() else {
            return Err(Diagnostic::unplaced(format!(
                "a {} has no such part",
                node.kind.noun()
            )));
        };
        let is_curve_value = (node.kind, part) == (Kind::Curve, Part::Unit);
        let written = match part {
            Part::Equation => return self.set_equation(id, range, typed),
            Part::Rule => return self.alter(vec![(range, format!(" {typed}"))], ""),
            Part::Unit if typed.is_empty() && is_curve_value && !range.is_empty() => "[]".into(),
            _ if typed.is_empty() => String::new(),
            Part::Unit if is_curve_value && range.is_empty() => format!("-> {}", bracketed(typed)),
            Part::Unit | Part::ArgumentUnit => bracketed(typed),
            Part::Description => quoted(typed),
            Part::Range => format!("range {typed}"),
            _ => typed.to_owned(),
        };
        let mut splices = vec![splice::replace(&self.text, range, &written)];
        // An equation that is only a number has the node's unit written after it, which must be
        // changed too.
        if let (Part::Unit, Some(number)) = (part, lone_number(&self.part(id, Part::Equation))) {
            splices.push((
                node.parts[&Part::Equation].clone(),
                format!("{{ {} }}", format!("{number} {written}").trim()),
            ));
        }
        self.alter(splices, &written)
    }

    fn set_equation(
        &mut self,
        id: NodeId,
        range: Range<usize>,
        typed: &str,
    ) -> Result<(), Diagnostic> {
        limits::with_deep_stack(|| parse::equation(typed, FileId::MAIN).map(drop)).map_err(
            |error| Diagnostic {
                span: None,
                ..error
            },
        )?;
        let unit = self.part(id, Part::Unit);
        let indent = splice::indent(&self.text, self.graph.nodes[id].span.start);
        let block = match typed {
            "" => "{ }".to_owned(),
            _ if !unit.is_empty() && lone_number(typed) == Some(typed) => {
                format!("{{ {typed} [{unit}] }}")
            }
            _ if typed.contains(['\n', '#']) => {
                format!(
                    "{{\n{indent}    {}\n{indent}}}",
                    typed.replace('\n', &format!("\n{indent}    "))
                )
            }
            _ => format!("{{ {typed} }}"),
        };
        self.alter(vec![(range, block)], "")
    }

    pub fn setup(&self, part: Setup) -> String {
        let written = self
            .graph
            .setup
            .get(&part)
            .map_or("", |range| &self.text[range.clone()]);
        let inside = || {
            written
                .get(1..written.len().saturating_sub(1))
                .unwrap_or_default()
        };
        match part {
            Setup::Title => inside().replace("\\\"", "\"").replace("\\\\", "\\"),
            Setup::TimeUnit => inside().trim().to_owned(),
            _ => written.to_owned(),
        }
    }

    /// Sets parts of the title, time or solver together, and declares what is not there yet.
    pub fn set_setup(&mut self, parts: &[(Setup, &str)]) -> Result<(), Diagnostic> {
        let mut draft = self.clone();
        for &(part, typed) in parts {
            let (keyword, usual) = match part {
                Setup::Title => ("model", "model \"Untitled\""),
                Setup::Start | Setup::End | Setup::Step | Setup::TimeUnit => {
                    ("time", "time 0 to 100")
                }
                Setup::Method | Setup::Tolerance | Setup::Substeps => ("solver", "solver adaptive"),
            };
            if !draft.graph.setup.contains_key(&part) {
                draft.declare(None, keyword, usual)?;
            }
            let mut range = draft.graph.setup[&part].clone();
            let typed = typed.trim();
            let option = [
                (Setup::Step, "step"),
                (Setup::Tolerance, "tolerance"),
                (Setup::Substeps, "substeps"),
            ];
            let written = match option.into_iter().find(|(optional, _)| *optional == part) {
                Some((_, word)) if typed.is_empty() && !range.is_empty() => {
                    range.start = draft.text[..range.start].rfind(word).unwrap_or(range.start);
                    String::new()
                }
                _ if part == Setup::Title => quoted(typed),
                _ if typed.is_empty() => String::new(),
                Some((_, word)) if range.is_empty() => format!("{word} {typed}"),
                _ if part == Setup::TimeUnit => bracketed(typed),
                _ => typed.to_owned(),
            };
            draft.alter(
                vec![splice::replace(&draft.text, range, &written)],
                &written,
            )?;
        }
        *self = draft;
        Ok(())
    }

    /// Gives a curve these points, leaving those that are the same as they were written.
    pub fn set_points(&mut self, id: NodeId, points: &[(f64, f64)]) -> Result<(), Diagnostic> {
        let node = &self.graph.nodes[id];
        let written = |&(x, y): &(f64, f64)| format!("({}, {})", number_text(x), number_text(y));
        let splices = if points.len() == node.points.len() {
            let moved = node
                .points
                .iter()
                .zip(points)
                .filter(|((old, _), new)| old != *new);
            moved
                .map(|((_, range), new)| splice::replace(&self.text, range.clone(), &written(new)))
                .collect()
        } else {
            let all = points.iter().map(written).collect::<Vec<_>>().join(", ");
            vec![splice::replace(
                &self.text,
                node.parts[&Part::Contents].clone(),
                &format!("{{ {all} }}"),
            )]
        };
        self.alter(splices, "")
    }
}

fn bracketed(unit: &str) -> String {
    format!(
        "[{}]",
        unit.trim_start_matches('[').trim_end_matches(']').trim()
    )
}

/// The number, if an equation is nothing but one, with or without a unit.
fn lone_number(equation: &str) -> Option<&str> {
    let number = match equation.split_once('[') {
        Some((number, unit)) if unit.find(']') == Some(unit.len().saturating_sub(1)) => {
            number.trim()
        }
        _ => equation,
    };
    number
        .parse::<f64>()
        .is_ok_and(f64::is_finite)
        .then_some(number)
}
