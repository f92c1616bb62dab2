//! Evaluating values: on demand, each variable once, and on a bounded stack however long a chain of
//! variables is.

mod comparisons;
mod elements;
mod floats;
mod models;
mod python;
mod subscripts;
mod world;

pub use models::Models;
pub use world::World;

use super::ast::Place;
use super::check::MOST_DEPTH;
use super::fault::{Fault, Outcome};
use super::library::Builtin;
use super::program::{Id, Program, Term, TermKind, Unary};
use super::value::{Array, Column, Number, Series, Table, Value, same_units};
use crate::source::{Diagnostic, Report, Sources, Span, Spanned, limits};

/// Past this depth, evaluation unwinds and computes an unknown variable first, instead of
/// recursing.
const DEFERRING_DEPTH: usize = 300;

/// A failure is cached like a value, until `%rerun`.
type Known = Result<Value, Box<Diagnostic>>;

/// The cached value of each variable, for each variant if it depends on that.
#[derive(Default)]
pub struct Memory {
    values: Vec<Vec<Option<Known>>>,
}

impl Memory {
    fn get(&self, id: Id, variant: usize) -> Option<&Known> {
        self.values.get(id)?.get(variant)?.as_ref()
    }

    fn set(&mut self, id: Id, variant: usize, value: Known) {
        if self.values.len() <= id {
            self.values.resize_with(id + 1, Vec::new);
        }
        if self.values[id].len() <= variant {
            self.values[id].resize(variant + 1, None);
        }
        self.values[id][variant] = Some(value);
    }

    pub fn has_failed(&self, id: Id) -> bool {
        self.values
            .get(id)
            .is_some_and(|variants| variants.iter().flatten().any(Result::is_err))
    }

    pub fn forget(&mut self, affected: &[bool]) {
        for (value, _) in self
            .values
            .iter_mut()
            .zip(affected)
            .filter(|(_, affected)| **affected)
        {
            value.clear();
        }
    }
}

/// Why a term has no value.
enum Stop {
    Failed(Box<Diagnostic>),
    /// A variable must be worked out first. The variables that wait for it follow it, innermost
    /// first.
    Needs(Vec<Id>),
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(Box::new(error))
    }
}

type Step<T> = Result<T, Stop>;

pub struct Evaluator<'a> {
    program: &'a Program,
    sources: &'a Sources,
    memory: &'a mut Memory,
    world: &'a mut World,
    variant: usize,
    may_compute: bool,
    locals: Vec<Value>,
    /// Where the locals of the running function start.
    base: usize,
    /// The rows that each open `where` is filtering, and the current one.
    rows: Vec<(Value, usize)>,
    depth: usize,
    /// Whether the last [`TermKind::SubscriptIfInteger`] took an element.
    has_subscripted: bool,
    /// Whether a lambda is being tried on made-up values, only to learn the unit of its result.
    is_probing: bool,
    /// The places that have been warned of.
    warned: Vec<Span>,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        program: &'a Program,
        sources: &'a Sources,
        memory: &'a mut Memory,
        world: &'a mut World,
    ) -> Self {
        Self {
            program,
            sources,
            memory,
            world,
            variant: 0,
            may_compute: true,
            locals: Vec::new(),
            base: 0,
            rows: Vec::new(),
            depth: 0,
            has_subscripted: false,
            is_probing: false,
            warned: Vec::new(),
        }
    }

    pub fn in_variant(self, variant: usize) -> Self {
        Self { variant, ..self }
    }

    /// With `false`, only variables that are already known are used.
    pub fn computing(self, may_compute: bool) -> Self {
        Self {
            may_compute,
            ..self
        }
    }

    /// `None` if it needs a variable that may not be computed.
    pub fn evaluate(&mut self, term: &Term) -> Outcome<Option<Value>> {
        let mut waiting = Vec::new();
        loop {
            self.base = 0;
            self.depth = 0;
            self.locals.clear();
            self.rows.clear();
            let wanted = waiting.pop();
            match wanted
                .map(|id| self.variable(id))
                .unwrap_or_else(|| self.term(term))
            {
                Ok(value) if wanted.is_none() => return Ok(Some(value)),
                Ok(_) => {}
                Err(Stop::Failed(error)) => return Err(*error),
                Err(Stop::Needs(_)) if !self.may_compute => return Ok(None),
                Err(Stop::Needs(chain)) => waiting.extend(chain.into_iter().rev()),
            }
        }
    }

    fn variant_of(&self, id: Id) -> usize {
        if self.program.is_varied[id] {
            self.variant
        } else {
            0
        }
    }

    fn variable(&mut self, id: Id) -> Step<Value> {
        let variant = self.variant_of(id);
        if let Some(known) = self.memory.get(id, variant) {
            return known.clone().map_err(Stop::Failed);
        }
        if self.depth > DEFERRING_DEPTH || !self.may_compute {
            return Err(Stop::Needs(vec![id]));
        }
        let program = self.program;
        let term = program.variables[id]
            .as_ref()
            .expect("the checker lets no function be used as a value");
        let outer = std::mem::replace(&mut self.base, self.locals.len());
        let was_probing = std::mem::take(&mut self.is_probing);
        let mut outcome = self.term(term);
        self.base = outer;
        self.is_probing = was_probing;
        match &mut outcome {
            Ok(value) => self.memory.set(id, variant, Ok(value.clone())),
            // A lack of consent and an interrupt are not cached, as the next attempt may succeed.
            Err(Stop::Failed(error))
                if error.asks_consent() || self.world.interrupt.is_raised() => {}
            Err(Stop::Failed(error)) => self.memory.set(id, variant, Err(error.clone())),
            Err(Stop::Needs(chain)) => chain.push(id),
        }
        outcome
    }

    fn term(&mut self, term: &Term) -> Step<Value> {
        match &term.value {
            TermKind::Constant(value) => return Ok(value.clone()),
            TermKind::Local(slot) => return Ok(self.locals[self.base + slot].clone()),
            _ if self.depth >= DEFERRING_DEPTH + 2 * MOST_DEPTH => {
                return Err(limits::too_deep(term.span).into());
            }
            _ => {}
        }
        self.depth += 1;
        let mut outcome = match &term.value {
            TermKind::Variable(id) => self.variable(*id),
            TermKind::Arithmetic(first, others) => self.term(first).and_then(|first| {
                others.iter().try_fold(first, |left, (operator, right)| {
                    Ok(left.apply(*operator, &self.term(right)?)?)
                })
            }),
            TermKind::Compare(comparison, sides) => self.compare(*comparison, sides, term.span),
            _ => self.compound(term),
        };
        self.depth -= 1;
        if let Err(Stop::Failed(error)) = &mut outcome {
            error.span.get_or_insert(term.span);
        }
        outcome
    }

    fn terms(&mut self, terms: &[Term]) -> Step<Vec<Value>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// Gives a warning once for each span, however often that is evaluated.
    fn warn(&mut self, span: Span, warning: impl FnOnce() -> Diagnostic) {
        if !self.is_probing && !self.warned.contains(&span) {
            self.warned.push(span);
            self.world.warnings.push(Report::new(
                self.sources,
                [warning().at(span).into_warning()],
            ));
        }
    }

    fn builtin(
        &mut self,
        builtin: &Builtin,
        required: &[Term],
        options: &[(&'static str, Term)],
    ) -> Step<Value> {
        let required = self.terms(required)?;
        let mut values = Vec::new();
        for (name, term) in options {
            let value = self.term(term)?;
            // A literal `null` is Python's `None`. A computed one is a gap.
            if value.is_null() && !term.value.is_written_null() {
                return Ok(Value::Null);
            }
            values.push((*name, value));
        }
        Ok(builtin.call(&required, &values)?)
    }

    fn address(&mut self, term: &Term) -> Step<Spanned<String>> {
        Ok(Spanned {
            value: self.term(term)?.as_text()?.to_string(),
            span: term.span,
        })
    }

    fn compound(&mut self, term: &Term) -> Step<Value> {
        Ok(match &term.value {
            TermKind::Constant(_)
            | TermKind::Local(_)
            | TermKind::Variable(_)
            | TermKind::Arithmetic(..)
            | TermKind::Compare(..) => self.term(term)?,
            TermKind::Failure(error) => return Err(Stop::Failed(error.clone())),
            TermKind::Cell(name) => {
                let (rows, row) = self
                    .rows
                    .last()
                    .expect("the checker allows a cell only inside `where`");
                rows.column(name)?.column.get(*row)
            }
            TermKind::Call(function, arguments) => {
                let arguments = self.terms(arguments)?;
                let program = self.program;
                let outer = std::mem::replace(&mut self.base, self.locals.len());
                let result = self.with_locals(arguments, &program.functions[*function]);
                self.base = outer;
                result?
            }
            &TermKind::CellOrText {
                ref name,
                is_only_column,
            } => self.cell_or_text(name, is_only_column, term.span),
            TermKind::Subscript(parts) => self.subscript(parts)?,
            TermKind::SubscriptIfInteger { parts, is_spaced } => {
                self.subscript_if_integer(parts, *is_spaced)?
            }
            TermKind::ConvertUnlessSubscript(unit, whole) => {
                self.convert_unless_subscript(unit, whole)?
            }
            TermKind::Builtin(builtin, required, options) => {
                self.builtin(builtin, required, options)?
            }
            TermKind::Python { .. } | TermKind::Run(..) if self.is_probing => Value::Null,
            TermKind::Python {
                module,
                name,
                arguments,
            } => {
                let arguments = arguments
                    .as_ref()
                    .map(|arguments| self.terms(arguments))
                    .transpose()?;
                self.world.python(module, name, arguments.as_deref())?
            }
            TermKind::In(sides) => self.membership(sides, term.span)?,
            TermKind::Logic(logic, operands) => {
                logic.fold(self.terms(operands)?.iter().map(Value::truth))?
            }
            TermKind::If(parts) => match self.term(&parts[0])?.truth()? {
                Some(truth) => self.term(&parts[if truth { 1 } else { 2 }])?,
                None => Value::Null,
            },
            TermKind::Tuple(parts) => Value::Tuple(self.terms(parts)?.into()),
            TermKind::Series(name, elements) => {
                Value::Series(Series::new(name, Column::of(self.elements(elements)?)?))
            }
            TermKind::Array(elements) => Value::Array(Array::stack(&self.elements(elements)?)?),
            TermKind::Table(columns) => {
                let columns = self
                    .terms(columns)?
                    .iter()
                    .map(|column| column.as_series().cloned())
                    .collect::<Outcome<_>>();
                Value::Table(Table::new(columns?)?)
            }
            TermKind::Unary(operation, operand) => {
                unary(operation, self.term(operand)?, self.variant)?
            }
            TermKind::Map(body, series) => self.map(body, series)?,
            TermKind::Filter(parts) => self.filter(parts)?,
            TermKind::Reduce(parts) => self.reduce(parts)?,
            TermKind::Where(parts) => self.rows_where(parts)?,
            TermKind::Summarise(grouping, columns) => self.summarise(grouping, columns)?,
            TermKind::Load {
                class,
                place,
                sheet,
            } => {
                let place = Place {
                    is_url: place.is_url,
                    address: self.address(&place.address)?,
                };
                self.world
                    .load(self.sources, *class, &place, sheet.as_deref())?
            }
            TermKind::Run(file, settings) => {
                let file = self.address(file)?;
                let values = settings
                    .iter()
                    .map(|(name, value)| Ok((name, self.term(value)?)))
                    .collect::<Step<_>>()?;
                Value::Table(
                    self.world
                        .run_model(&crate::source::beside(self.sources, &file), values)?,
                )
            }
            TermKind::CurrentRun => Value::Table(self.world.current_run()?),
        })
    }

    fn elements(&mut self, elements: &[Term]) -> Step<Vec<Value>> {
        let values = self.terms(elements)?;
        same_units(values.iter())?;
        Ok(values)
    }

    /// Every loop and call passes through here, so it is where an interrupt is noticed.
    fn with_locals(&mut self, locals: impl IntoIterator<Item = Value>, body: &Term) -> Step<Value> {
        self.world.check_interrupt()?;
        let outer = self.locals.len();
        self.locals.extend(locals);
        let outcome = self.term(body);
        self.locals.truncate(outer);
        outcome
    }
}

fn unary(operation: &Unary, value: Value, variant: usize) -> Outcome<Value> {
    match (operation, &value) {
        (_, Value::Null) => Ok(value),
        (Unary::Negate, _) => value.with_number(Number::negated),
        (Unary::Not, _) => Ok(value.truth()?.map(|truth| !truth).into()),
        (Unary::ToFloat, Value::Quantity(quantity)) if quantity.number.is_integer() => {
            Ok(Value::float(quantity.number.real()?, quantity.unit.clone()))
        }
        (Unary::Name(name), Value::Series(Series { name: None, column })) => {
            Ok(Value::Series(Series {
                name: Some(name.clone()),
                column: column.clone(),
            }))
        }
        (Unary::ToFloat | Unary::Name(_), _) => Ok(value),
        (Unary::Label(unit), _) => Ok(value.with_column(value.as_column()?.relabelled(unit))),
        (Unary::Convert(unit), _) => value.converted(unit),
        (Unary::Index(index), _) => value.index(*index),
        (Unary::Slice(slice), _) => value.take(&slice.rows(value.length()?)),
        (Unary::Column(name), _) => value.as_table()?.column(name).cloned().map(Value::Series),
        (Unary::Select(names), _) => value.select(names),
        (Unary::Property(property), _) => value.property(*property),
        (Unary::Part { position, count }, Value::Tuple(parts)) if parts.len() == *count => {
            Ok(parts[*position].clone())
        }
        (Unary::Part { count, .. }, Value::Tuple(parts)) => Err(Fault::Value.error(format!(
            "the Tuple has {} parts, for {count} variables",
            parts.len()
        ))),
        (Unary::Part { .. }, _) => Err(value.is_not("a Tuple")),
        (Unary::Vary { stride }, _) => {
            Ok(value.as_column()?.get(variant / stride % value.length()?))
        }
    }
}
