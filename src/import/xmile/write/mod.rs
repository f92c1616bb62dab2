//! From a [`Document`] to the text of a flow model, laid out as a person would write it.

mod arrays;
mod builtins;
mod code;
mod cycles;
mod declarations;
mod names;
mod prelude;
mod reductions;
mod translate;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use code::Unit;
use names::{Names, Set};
use prelude::Helper;

use super::document::{Document, Kind, ModuleId, ROOT, VariableId};
use super::original::Originals;
use super::units::Powers;
use crate::lang::flow::parse::lexical::quoted;
use crate::source::{Diagnostic, number_text};

pub struct Written {
    pub text: String,
    pub warnings: Vec<Diagnostic>,
    pub positions: Vec<(String, f64, f64)>,
    pub originals: Originals,
    /// Where in the text each variable's declarations start, in order.
    starts: Vec<(usize, VariableId)>,
}

impl Written {
    pub fn variable_at(&self, offset: usize) -> Option<VariableId> {
        self.starts
            .iter()
            .rev()
            .find(|(start, _)| *start <= offset)
            .map(|&(_, variable)| variable)
    }

    /// Adds lines, after an empty one if `spaced`.
    fn push(&mut self, lines: &str, depth: usize, spaced: bool) {
        if spaced && !lines.is_empty() && !self.text.ends_with("{\n") {
            self.text.push('\n');
        }
        for line in lines.lines() {
            self.text.extend([&"    ".repeat(depth), line, "\n"]);
        }
    }
}

struct Writer<'d> {
    document: &'d Document,
    names: Names,
    /// Each variable's stated unit, unless units are being left out.
    units: Option<Vec<Option<Powers>>>,
    time_unit: Powers,
    /// See [`cycles::through_arrays`].
    cycles: HashMap<VariableId, VariableId>,

    // The helpers that the equations so far need.
    helpers: BTreeSet<Helper>,
    /// The parameter that numbers the elements of each named set.
    numberings: BTreeMap<Set, String>,
    part_names: HashMap<(VariableId, Option<usize>, &'static str), String>,
    /// Extra declarations that the current variable needs.
    extra_declarations: Vec<String>,
    draws: usize,
    /// Whether the model does something once a step that XMILE does once a DT, so that the step
    /// must equal DT.
    needs_every_step: bool,
    warnings: Vec<Diagnostic>,
}

/// Without `with_units`, units are only mentioned in descriptions.
pub fn model(document: &Document, with_units: bool) -> Result<Written, Vec<Diagnostic>> {
    let mut writer = Writer {
        document,
        names: Names::new(document),
        units: with_units.then(|| {
            document
                .variables
                .iter()
                .map(|variable| document.units.parse(&variable.units))
                .collect()
        }),
        time_unit: document
            .units
            .parse(&document.timing.unit)
            .filter(|_| with_units)
            .unwrap_or_default(),
        cycles: cycles::through_arrays(document),
        helpers: BTreeSet::new(),
        numberings: BTreeMap::new(),
        part_names: HashMap::new(),
        extra_declarations: Vec::new(),
        draws: 0,
        needs_every_step: false,
        warnings: Vec::new(),
    };
    let mut declarations = Vec::new();
    let mut errors = Vec::new();
    let mut bytes = 0;
    for (id, variable) in document.variables.iter().enumerate() {
        let text = writer
            .declarations(id)
            .map_err(|error| errors.push(error))
            .unwrap_or_default();
        bytes += text.len();
        translate::fits(bytes).map_err(|error| vec![error.at(variable.span)])?;
        declarations.push(text);
    }
    if errors.is_empty() {
        Ok(writer.finish(&declarations))
    } else {
        Err(errors)
    }
}

fn quoted_prose(text: &str) -> String {
    quoted(&text.split_whitespace().collect::<Vec<_>>().join(" "))
}

impl Writer<'_> {
    /// The name of a helper, which the model will now declare.
    fn helper(&mut self, helper: Helper) -> &'static str {
        self.helpers.extend(
            [helper]
                .into_iter()
                .chain(helper.reads_dt().then_some(Helper::Dt)),
        );
        helper.name()
    }

    fn time_unit(&self) -> Unit {
        Unit::Known(self.time_unit.clone())
    }

    fn unit_of(&self, id: VariableId) -> Unit {
        let Some(units) = &self.units else {
            return Unit::none();
        };
        match (&units[id], self.document.variables[id].kind) {
            (Some(powers), _) => Unit::Known(powers.clone()),
            (None, Kind::Flow { from, to, .. }) => from.or(to).map_or(Unit::Unknown, |stock| {
                self.unit_of(stock).times(&self.time_unit(), -1)
            }),
            (None, _) => Unit::Unknown,
        }
    }

    fn finish(mut self, declarations: &[String]) -> Written {
        let document = self.document;
        let originals = Originals {
            time_unit: document.timing.unit.clone(),
            ..Originals::default()
        };
        let warnings = std::mem::take(&mut self.warnings);
        let mut written = Written {
            text: String::new(),
            warnings,
            positions: Vec::new(),
            originals,
            starts: Vec::new(),
        };
        written.push(&self.heading(), 0, false);
        let stated = self
            .units
            .iter()
            .flatten()
            .flatten()
            .chain([&self.time_unit]);
        let base_units: BTreeSet<_> = stated.flat_map(Powers::undeclared).collect();
        written.push(
            &base_units
                .iter()
                .map(|name| format!("unit {name}\n"))
                .collect::<String>(),
            0,
            true,
        );
        written.push(&self.index_sets(), 0, true);
        self.module(ROOT, 0, declarations, &mut written);
        let dt = format!("{}, {:?}", self.time_unit, document.timing.dt());
        let helpers: String = self
            .helpers
            .iter()
            .map(|helper| helper.declaration(&dt) + "\n")
            .collect();
        if !helpers.is_empty() {
            written.push(
                &format!("# These stand in for XMILE's built-in functions.\n{helpers}"),
                0,
                true,
            );
        }

        for (id, variable) in document.variables.iter().enumerate() {
            let name = self
                .names
                .path(document, ROOT, variable.module, &self.names.variables[id]);
            written
                .positions
                .extend(variable.position.map(|(x, y)| (name.clone(), x, y)));
            written
                .originals
                .variables
                .insert(name, (document.full_name(id), variable.units.clone()));
        }
        for (&(id, _), set) in self
            .names
            .sets
            .iter()
            .filter(|((id, _), _)| !self.names.labels[*id].is_empty())
        {
            written.originals.add_axis(
                set,
                &document.dimensions[id].name,
                &document.dimensions[id].labels,
            );
        }
        written
    }

    fn heading(&self) -> String {
        let timing = &self.document.timing;
        let substeps = if self.needs_every_step {
            1
        } else {
            timing.substeps
        };
        let step = match (timing.dt.0 * f64::from(substeps), timing.dt.1) {
            (above, 1.0) => number_text(format!("{above:.14e}").parse().unwrap_or(above)),
            (above, below) if above % below == 0.0 => number_text(above / below),
            (above, below) => format!("{}/{}", number_text(above), number_text(below)),
        };
        let unit = match timing.unit.split_whitespace().collect::<Vec<_>>().join(" ") {
            _ if !self.time_unit.is_one() => format!(" {}", self.time_unit),
            unit if unit.is_empty() || unit.eq_ignore_ascii_case("time") => String::new(),
            unit => format!("  # {unit}"),
        };
        let substeps = if substeps > 1 {
            format!(" substeps {substeps}")
        } else {
            String::new()
        };
        let title = quoted_prose(&self.document.title);
        let start = number_text(timing.start);
        let stop = number_text(timing.stop);
        format!(
            "model {title}\ntime {start} to {stop} step {step}{unit}\nsolver {}{substeps}",
            timing.solver
        )
    }

    fn index_sets(&self) -> String {
        let sets: BTreeMap<_, _> = self.names.sets.iter().collect();
        let declare = |(set, name): (&Set, &String)| {
            let size = self.document.dimensions[set.0].size;
            let labels = &self.names.labels[set.0];
            let members = if labels.is_empty() {
                format!("1 to {size}")
            } else {
                labels.join(", ")
            };
            let numbering = self.numberings.get(set).map(|parameter| {
                let numbers: Vec<_> = (1..=size).map(|number| number.to_string()).collect();
                format!(
                    "parameter {parameter} over {name} = {} \"Tells the elements apart; leave it \
                     as it is\"\n",
                    numbers.join(", ")
                )
            });
            format!(
                "index {name} {{ {members} }}\n{}",
                numbering.unwrap_or_default()
            )
        };
        sets.into_iter().map(declare).collect()
    }

    /// Parameters, stocks, flows, vars and curves, and then the modules within.
    fn module(
        &self,
        module: ModuleId,
        depth: usize,
        declarations: &[String],
        written: &mut Written,
    ) {
        let variables = &self.document.variables;
        // A stock serves its outflows in the order in which they are written.
        let place = |id: VariableId| match variables[id].kind {
            Kind::Auxiliary if variables[id].constants().is_some() => (0, None, None),
            Kind::Stock => (1, None, None),
            Kind::Flow { from, to, priority } => (2, from.or(to), from.map(|_| priority)),
            Kind::Auxiliary => (3, None, None),
            Kind::Graph => (4, None, None),
        };
        let mut members: Vec<_> = (0..variables.len())
            .filter(|&id| variables[id].module == module)
            .map(|id| (place(id), id))
            .collect();
        members.sort_unstable();
        let mut section = None;
        for ((kind, ..), id) in members {
            written.starts.push((written.text.len(), id));
            written.push(
                &declarations[id],
                depth,
                section.replace(kind) != Some(kind),
            );
        }
        for inner in (0..self.document.modules.len())
            .filter(|&inner| self.document.modules[inner].parent == Some(module))
        {
            written.push(
                &format!("compartment {} {{", self.names.modules[inner]),
                depth,
                true,
            );
            self.module(inner, depth + 1, declarations, written);
            written.push("}", depth, false);
        }
    }
}
