//! Subscripts.
//!
//! A flow model reads an array either along the sets of the equation that reads it, or at a label.
//! Every other subscript (a sum, a variable, another dimension) becomes a choice between labels.

use super::Writer;
use super::code::{Code, Unit};
use super::names::{Set, sets_of};
use super::translate::{Context, Translated, fits};
use crate::import::xmile::document::{DimensionId, Kind, VariableId};
use crate::import::xmile::equation::{Expr, Reference, Subscript, key};
use crate::source::Diagnostic;

/// Which elements of one set an equation is written for.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// At every element, one after another.
    Each,
    At(usize),
}

#[derive(Clone, Default)]
pub struct Axes {
    /// The axes of the variable being defined.
    pub own: Vec<(Set, Place)>,
    /// The axes that an enclosing reduction, such as `SUM`, goes over.
    pub reduced: Vec<(Wildcard, Place)>,
}

/// A subscript that stands for several elements.
#[derive(Clone, PartialEq)]
pub struct Wildcard {
    pub set: Set,
    /// The elements that it stands for, or `None` for all.
    pub positions: Option<Vec<usize>>,
}

/// What one subscript picks.
enum Pick {
    Along(Set),
    At(usize),
    /// The element that an index selects. The list pairs each value of the index with its element.
    By(Code, Vec<(usize, usize)>),
    /// Past the end, where XMILE gives 0.
    Outside,
}

impl Writer<'_> {
    pub(super) fn read(
        &mut self,
        target: VariableId,
        reference: &Reference,
        context: &Context,
    ) -> Translated {
        let variable = &self.document.variables[target];
        let unit = self.unit_of(target);
        if self.reads_elements_separately(context.owner, target) {
            return self.each_element(target, reference, context, &|this, element| {
                let name = this.element_name(target, element);
                Code::atom(this.path(context, target, &name), unit.clone())
            });
        }
        let name = self.path(context, target, &self.names.variables[target]);
        let picks = self.picks(target, reference, context, false)?;
        self.choose(&picks, &mut Vec::new(), &|this, places| {
            let label = |(&set, place): (&Set, &Place)| match place {
                Place::Each => this.names.sets[&set].clone(),
                Place::At(position) => this.names.label(set.0, *position),
            };
            let labels: Vec<_> = sets_of(&variable.dimensions)
                .iter()
                .zip(places)
                .map(label)
                .collect();
            let is_whole = places.iter().all(|&place| place == Place::Each);
            Code::atom(
                if is_whole {
                    name.clone()
                } else {
                    format!("{name}[{}]", labels.join(", "))
                },
                unit.clone(),
            )
        })
    }

    /// Whether `reader` reads the elements of `target` from separate declarations, to break a false
    /// cycle.
    pub(super) fn reads_elements_separately(&self, reader: VariableId, target: VariableId) -> bool {
        let variable = &self.document.variables[target];
        let in_cycle = self
            .cycles
            .get(&target)
            .is_some_and(|cycle| self.cycles.get(&reader) == Some(cycle));
        in_cycle
            && !variable.dimensions.is_empty()
            && (variable.kind != Kind::Stock || reader == target)
    }

    /// Reads something that each element of `target` has under a name of its own.
    pub(super) fn each_element(
        &mut self,
        target: VariableId,
        reference: &Reference,
        context: &Context,
        element: &dyn Fn(&mut Self, usize) -> Code,
    ) -> Translated {
        let picks = self.picks(target, reference, context, true)?;
        self.choose(&picks, &mut Vec::new(), &|this, places| {
            let position = |place: &Place| {
                if let Place::At(position) = place {
                    *position
                } else {
                    0
                }
            };
            let positions: Vec<_> = places.iter().map(position).collect();
            let index = this
                .document
                .element(&this.document.variables[target].dimensions, &positions);
            element(this, index)
        })
    }

    fn choose(
        &mut self,
        picks: &[Pick],
        places: &mut Vec<Place>,
        read: &dyn Fn(&mut Self, &[Place]) -> Code,
    ) -> Translated {
        let Some(pick) = picks.get(places.len()) else {
            return Ok(read(self, places));
        };
        let mut at = |place| {
            places.push(place);
            let code = self.choose(picks, places, read);
            places.pop();
            code
        };
        match pick {
            Pick::Outside => Ok(Code::number(0.0)),
            Pick::Along(_) => at(Place::Each),
            Pick::At(position) => at(Place::At(*position)),
            Pick::By(index, choices) => {
                let mut cases = Vec::new();
                let mut bytes = 0;
                for &(number, position) in choices {
                    let case = (
                        index.clone().compare("=", Code::number(number as f64)),
                        at(Place::At(position))?,
                    );
                    bytes += case.0.len() + case.1.len();
                    fits(bytes)?;
                    cases.push(case);
                }
                Ok(Code::cases(cases, Code::number(0.0)))
            }
        }
    }

    /// What each subscript of a reference picks. With `by_label`, nothing is read along a set.
    fn picks(
        &mut self,
        target: VariableId,
        reference: &Reference,
        context: &Context,
        by_label: bool,
    ) -> Result<Vec<Pick>, Diagnostic> {
        let variable = &self.document.variables[target];
        let sets = sets_of(&variable.dimensions);
        let given = reference.subscripts.len();
        if given != 0 && given != sets.len() {
            let message = format!(
                "`{}` takes {} subscripts, not {given}",
                variable.name,
                sets.len()
            );
            return Err(Diagnostic::unplaced(message));
        }
        let mut picks = Vec::new();
        for (axis, &set) in sets.iter().enumerate() {
            let several = || {
                let name = &variable.name;
                let dimension = &self.document.dimensions[set.0].name;
                Diagnostic::unplaced(format!(
                    "one value is needed, but `{name}` has one for each `{dimension}`"
                ))
            };
            let pick = match self.subscript(reference, axis, set, context)? {
                Meaning::Several(wildcard) => {
                    let reduced = context
                        .axes
                        .reduced
                        .iter()
                        .find(|(other, _)| *other == wildcard);
                    // Outside a sum, `*` follows the axis of the variable being defined.
                    let own = context
                        .axes
                        .own
                        .iter()
                        .find(|(own, _)| *own == set && wildcard.positions.is_none());
                    let place = reduced
                        .map(|(_, place)| place)
                        .or(own.map(|(_, place)| place))
                        .ok_or_else(several)?;
                    self.follow(set, *place, set)
                }
                Meaning::Own(own, place) => self.follow(own, place, set),
                Meaning::Label(position) => Pick::At(position),
                Meaning::Index(index) => self.index(index, set, context)?,
            };
            picks.push(match pick {
                Pick::Along(set) if by_label => {
                    Pick::By(self.number_along(set), self.numbered(set.0)?)
                }
                pick => pick,
            });
        }
        Ok(picks)
    }

    /// What the subscript on one axis of a reference means, even if it is left out.
    pub(super) fn subscript<'e>(
        &self,
        reference: &'e Reference,
        axis: usize,
        set: Set,
        context: &Context,
    ) -> Result<Meaning<'e>, Diagnostic> {
        let dimension = &self.document.dimensions[set.0];
        let own = |id: DimensionId, occurrence: usize| {
            let mut axes = context
                .axes
                .own
                .iter()
                .filter(move |((own, _), _)| *own == id);
            axes.clone()
                .nth(occurrence)
                .or(axes.next())
                .map(|&(set, place)| Meaning::Own(set, place))
        };
        let several = |positions| Meaning::Several(Wildcard { set, positions });
        let part = |id: DimensionId| {
            (id != set.0).then(|| self.counterparts(id, set.0).into_iter().flatten().collect())
        };
        let position = |bound: &Expr| match bound {
            Expr::Number(number) => dimension.position(&number.to_string()),
            other => dimension.position(other.plain_name()?),
        };
        Ok(match reference.subscripts.get(axis) {
            None => own(set.0, set.1).unwrap_or(several(None)),
            Some(Subscript::All(None)) => several(None),
            Some(Subscript::All(Some(name))) => {
                let unknown = || Diagnostic::unplaced(format!("there is no dimension `{name}`"));
                several(part(
                    self.document.find_dimension(name).ok_or_else(unknown)?,
                ))
            }
            Some(Subscript::Range(first, last)) => {
                let ends = position(first)
                    .zip(position(last))
                    .filter(|(first, last)| first <= last);
                let unknown = || {
                    Diagnostic::unplaced(format!(
                        "a range must run between two elements of `{}`",
                        dimension.name
                    ))
                };
                let (first, last) = ends.ok_or_else(unknown)?;
                fits(last - first)?;
                several(Some((first..=last).collect()))
            }
            Some(Subscript::One(index)) => {
                let named = index
                    .plain_name()
                    .and_then(|name| self.document.find_dimension(name));
                let earlier = reference.subscripts[..axis]
                    .iter()
                    .filter(|other| **other == reference.subscripts[axis])
                    .count();
                match (
                    named.and_then(|id| own(id, earlier)),
                    position(index),
                    named,
                ) {
                    (Some(own), ..) => own,
                    (None, Some(position), _) => Meaning::Label(position),
                    (None, None, Some(id)) => several(part(id)),
                    (None, None, None) => Meaning::Index(index),
                }
            }
        })
    }

    /// The element of `to` that goes with a place along `from`.
    fn follow(&mut self, from: Set, place: Place, to: Set) -> Pick {
        match place {
            Place::Each if from == to => Pick::Along(to),
            Place::At(position) if from.0 == to.0 => Pick::At(position),
            Place::At(position) => self
                .counterparts(from.0, to.0)
                .get(position)
                .copied()
                .flatten()
                .map_or(Pick::Outside, Pick::At),
            Place::Each => {
                let choices = (1..)
                    .zip(self.counterparts(from.0, to.0))
                    .filter_map(|(number, position)| Some((number, position?)));
                Pick::By(self.number_along(from), choices.collect())
            }
        }
    }

    /// For each element of `from`, the element of `to` with the same name; or if they share no
    /// names, the same number.
    fn counterparts(&self, from: DimensionId, to: DimensionId) -> Vec<Option<usize>> {
        let from = &self.document.dimensions[from];
        let to = &self.document.dimensions[to];
        let by_name: Vec<_> = from
            .labels
            .iter()
            .map(|label| to.positions.get(&key(label)).copied())
            .collect();
        if by_name.iter().any(Option::is_some) {
            by_name
        } else {
            (0..from.size.min(to.size)).map(Some).collect()
        }
    }

    fn index(&mut self, index: &Expr, set: Set, context: &Context) -> Result<Pick, Diagnostic> {
        let code = self.expr(index, context)?;
        let size = self.document.dimensions[set.0].size;
        Ok(match code.value.map(f64::floor) {
            Some(number) if (1.0..=size as f64).contains(&number) => Pick::At(number as usize - 1),
            Some(_) => Pick::Outside,
            None => Pick::By(Code::call_alike("floor", [code]), self.numbered(set.0)?),
        })
    }

    fn numbered(&self, dimension: DimensionId) -> Result<Vec<(usize, usize)>, Diagnostic> {
        let size = self.document.dimensions[dimension].size;
        fits(size).map(|()| (1..).zip(0..size).collect())
    }

    /// The value of a dimension's or an element's name in an equation: its position, counted from
    /// 1.
    pub(super) fn element_number(&mut self, name: &str, context: &Context) -> Option<Code> {
        let id = self.document.find_dimension(name);
        let reduced = context
            .axes
            .reduced
            .iter()
            .map(|(wildcard, place)| (wildcard.set, *place));
        let position = match context
            .axes
            .own
            .iter()
            .copied()
            .chain(reduced)
            .find(|(set, _)| Some(set.0) == id)
        {
            Some((set, Place::Each)) => return Some(self.number_along(set)),
            Some((_, Place::At(position))) => position,
            None => {
                let own = context
                    .axes
                    .own
                    .iter()
                    .map(|((id, _), _)| &self.document.dimensions[*id]);
                own.chain(&self.document.dimensions)
                    .find_map(|dimension| dimension.position(name))?
            }
        };
        Some(Code::number(position as f64 + 1.0))
    }

    /// The number of the current element. Only a numbered set has one, so a named set gets a
    /// parameter to hold it.
    pub(super) fn number_along(&mut self, set: Set) -> Code {
        let name = self.names.sets[&set].clone();
        if self.names.labels[set.0].is_empty() {
            return Code::atom(name, Unit::Free);
        }
        let parameter = self
            .numberings
            .entry(set)
            .or_insert_with(|| self.names.fresh(&format!("{name} number")));
        Code::atom(parameter.clone(), Unit::Free)
    }
}

pub enum Meaning<'e> {
    Several(Wildcard),
    /// One of the axes of the variable being defined.
    Own(Set, Place),
    Label(usize),
    Index(&'e Expr),
}
