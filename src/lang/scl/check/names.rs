//! What a script defines, and the order in which the definitions need each other.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use crate::lang::scl::ast::{Comparison, Expr, ExprKind, Mention, Name, Statement, StatementKind};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::program::{Body, Definition, Id};
use crate::lang::scl::unit_names;
use crate::source::{Diagnostic, Span, Spanned, listed};

const MOST_VARIANTS: usize = 10_000;

/// Whether statements come from a script or from someone at a prompt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Script,
    Interactive,
}

/// Everything defined so far. Statements add to it, and only `:=` changes what is there.
#[derive(Clone)]
pub struct Names {
    pub definitions: Vec<Definition>,
    pub units: BTreeSet<String>,
    /// How many copies of the script `vary` has made.
    pub variants: usize,
    ids: HashMap<String, Id>,
}

impl Default for Names {
    fn default() -> Self {
        Self {
            definitions: Vec::new(),
            units: BTreeSet::new(),
            variants: 1,
            ids: HashMap::new(),
        }
    }
}

/// `a <- 1` reads as `a < -1`.
fn is_arrow_assignment(value: &Expr) -> bool {
    matches!(&value.value, ExprKind::Compare(Comparison::Less, sides) if matches!(sides[0].value, ExprKind::Name(_)))
}

impl Body {
    pub fn mentions(&self) -> Vec<Mention<'_>> {
        match self {
            Self::Value(value) => value.mentions(&[]),
            Self::Function(function) => function.body.mentions(&function.parameters),
            _ => Vec::new(),
        }
    }
}

impl Names {
    pub fn id(&self, name: &str) -> Option<Id> {
        self.ids.get(name).copied()
    }

    /// The definition that a name refers to. A variable called `sum` does not hide the function
    /// `sum`.
    pub fn definition_of(&self, mention: &Mention) -> Option<Id> {
        let is_callable = |&id: &Id| {
            matches!(
                *self.definitions[id].body,
                Body::Function(_) | Body::Import { .. }
            )
        };
        self.id(mention.name)
            .filter(|id| !mention.is_called || is_callable(id))
    }

    pub fn is_unit(&self, name: &str) -> bool {
        self.units.contains(name) || unit_names::builtin(name).is_some()
    }

    /// Whether this may mean a unit even if there is a variable of its name.
    pub fn may_be_unit(&self, mention: &Mention) -> bool {
        mention.is_bracketed && self.is_unit(mention.name)
    }

    pub fn define(&mut self, name: Name, body: Body) -> Outcome<Id> {
        if let Some(earlier) = self.id(&name.value) {
            return Err(Fault::Initialization
                .at(name.span, format!("`{}` is already defined", name.value))
                .with_label(self.definitions[earlier].name.span, "first defined here"));
        }
        let id = self.definitions.len();
        if !name.value.is_empty() {
            self.ids.insert(name.value.clone(), id);
        }
        self.definitions.push(Definition {
            name,
            body: Arc::new(body),
        });
        Ok(id)
    }

    /// Adds the definitions among `statements`. Returns the other statements, and the variables
    /// that were updated.
    pub fn extend(
        &mut self,
        statements: Vec<Statement>,
        mode: Mode,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> (Vec<Statement>, HashSet<Id>) {
        let mut actions = Vec::new();
        let mut updates = Vec::new();
        let mut updated = HashSet::new();
        for Spanned {
            value: statement,
            span,
        } in statements
        {
            let outcome = match (statement, mode) {
                (StatementKind::Variable(name, value), _) => {
                    self.define(name, Body::Value(value)).map(drop)
                }
                (StatementKind::Function(name, function), _) => {
                    self.define(name, Body::Function(function)).map(drop)
                }
                (StatementKind::Unpack(names, value), _) => self.unpack(names, value),
                (StatementKind::Use { module, names }, _) => {
                    names.into_iter().try_for_each(|name| {
                        self.define(
                            name,
                            Body::Import {
                                module: module.as_str().into(),
                            },
                        )
                        .map(drop)
                    })
                }
                (StatementKind::Units(names), _) => names
                    .into_iter()
                    .try_for_each(|name| self.declare_unit(name)),
                (StatementKind::Vary(columns), Mode::Interactive) => self.vary(columns, span),
                (StatementKind::Vary(_), Mode::Script) => Err(Diagnostic::warning(
                    span,
                    "`vary` has no effect in a script",
                )
                .with_hint("it works in `tansley repl` and the console; in a script, use `map`")),
                (StatementKind::Update(name, _), Mode::Script) => Err(Fault::Update
                    .at(
                        span,
                        format!("`{}` cannot be updated in a script", name.value),
                    )
                    .with_hint(
                        "`:=` works in `tansley repl` and the console; here, define it with `=`",
                    )),
                (StatementKind::Bare(value), Mode::Script) if is_arrow_assignment(&value) => {
                    Err(Fault::Syntax
                        .at(span, "`<-` does not assign")
                        .with_hint("`=` defines a variable"))
                }
                (StatementKind::Bare(_), Mode::Script) => Err(Fault::Syntax
                    .at(span, "a value alone is not a statement")
                    .with_hint("give it a name with `=`, or show it with `print(...)`")),
                (StatementKind::Update(name, value), Mode::Interactive) => {
                    updates.push((name, value));
                    continue;
                }
                (value, _) => {
                    actions.push(Spanned { value, span });
                    continue;
                }
            };
            diagnostics.extend(outcome.err());
        }
        diagnostics.extend(
            updates
                .into_iter()
                .filter_map(|(name, value)| self.update(name, value, &mut updated).err()),
        );
        (actions, updated)
    }

    fn unpack(&mut self, names: Vec<Name>, value: Expr) -> Outcome<()> {
        let count = names.len();
        match value.value {
            // A literal tuple is split into separate definitions, so that one part may refer to
            // another.
            ExprKind::Tuple(parts) if parts.len() == count => names
                .into_iter()
                .zip(parts)
                .try_for_each(|(name, part)| self.define(name, Body::Value(part)).map(drop)),
            _ => {
                let whole = self.define(
                    Spanned {
                        value: String::new(),
                        span: value.span,
                    },
                    Body::Value(value),
                )?;
                let part = |(position, name)| {
                    self.define(
                        name,
                        Body::Part {
                            whole,
                            position,
                            count,
                        },
                    )
                    .map(drop)
                };
                names.into_iter().enumerate().try_for_each(part)
            }
        }
    }

    fn declare_unit(&mut self, name: Name) -> Outcome<()> {
        if !unit_names::is_free(&name.value) {
            return Err(
                Fault::Initialization.at(name.span, format!("`{}` is already a unit", name.value))
            );
        }
        self.units.insert(name.value);
        Ok(())
    }

    fn vary(&mut self, columns: Vec<(Name, Expr)>, span: Span) -> Outcome<()> {
        let length = |values: &Expr| {
            if let ExprKind::Series(_, values, _) = &values.value {
                values.len()
            } else {
                1
            }
        };
        let stride = self.variants;
        let rows = columns.first().map_or(1, |(_, values)| length(values));
        if columns.iter().any(|(_, values)| length(values) != rows) {
            return Err(Fault::Value.at(span, "the columns of `vary` differ in length"));
        }
        if stride * rows > MOST_VARIANTS {
            return Err(Fault::Value.at(
                span,
                format!("this is past the limit of {MOST_VARIANTS} variants"),
            ));
        }
        self.variants *= rows;
        columns.into_iter().try_for_each(|(name, values)| {
            self.define(name, Body::Varied { values, stride }).map(drop)
        })
    }

    fn update(&mut self, name: Name, value: Expr, updated: &mut HashSet<Id>) -> Outcome<()> {
        let refusal = |why: &str| Fault::Update.at(name.span, format!("`{}` {why}", name.value));
        let id = self
            .id(&name.value)
            .ok_or_else(|| refusal("is not defined").with_hint("define it with `=`"))?;
        let old = match *self.definitions[id].body {
            Body::Value(_) => &self.definitions[id].body,
            Body::Part { whole, .. } => &self.definitions[whole].body,
            Body::Varied { .. } => return Err(refusal("is varied, so it cannot be updated")),
            _ => return Err(refusal("is not a variable")),
        };
        if !updated.insert(id) {
            return Err(refusal("can be updated only once in one input"));
        }
        let new = Body::Value(value);
        let references = |body: &Body| -> BTreeSet<String> {
            let known = body.mentions().into_iter().filter(|mention| {
                self.definition_of(mention).is_some() && !self.may_be_unit(mention)
            });
            known.map(|mention| mention.name.to_owned()).collect()
        };
        let before = references(old);
        let after = references(&new);
        if before != after {
            let hint = format!(
                "it referred to {}, and would refer to {}",
                listed(before),
                listed(after)
            );
            return Err(refusal("must keep the references that it has").with_hint(hint));
        }
        self.definitions[id] = Definition {
            name,
            body: Arc::new(new),
        };
        Ok(())
    }

    /// For each definition, those that it names.
    pub fn needs(&self) -> Vec<Vec<Id>> {
        let mut needs = vec![Vec::new(); self.definitions.len()];
        let mut doubtful = Vec::new();
        for (id, definition) in self.definitions.iter().enumerate() {
            if let Body::Part { whole, .. } = *definition.body {
                needs[id].push(whole);
            }
            for mention in definition.body.mentions() {
                match self.definition_of(&mention) {
                    Some(needed) if self.may_be_unit(&mention) => doubtful.push((id, needed)),
                    needed => needs[id].extend(needed),
                }
            }
        }
        // In `g = mass [g]` the name can only be the unit.
        for (id, needed) in doubtful {
            if !leads_to(&needs, needed, id) {
                needs[id].push(needed);
            }
        }
        needs
    }

    /// Orders each definition after all that it needs. It uses an explicit stack, as a chain may be
    /// of any length.
    pub fn order(&self, needs: &[Vec<Id>]) -> Outcome<Vec<Id>> {
        let mut order = Vec::new();
        let mut path = Vec::new();
        let mut is_met = vec![false; needs.len()];
        let mut is_placed = vec![false; needs.len()];
        for root in 0..needs.len() {
            if !std::mem::replace(&mut is_met[root], true) {
                path.push((root, needs[root].iter()));
            }
            while let Some((id, unvisited)) = path.last_mut() {
                match unvisited.next().copied() {
                    Some(next) if !std::mem::replace(&mut is_met[next], true) => {
                        path.push((next, needs[next].iter()))
                    }
                    Some(next) if is_placed[next] => {}
                    Some(next) => return Err(self.cycle(next, path.iter().map(|(id, _)| *id))),
                    None => {
                        is_placed[*id] = true;
                        order.push(*id);
                        path.pop();
                    }
                }
            }
        }
        Ok(order)
    }

    fn cycle(&self, first: Id, path: impl Iterator<Item = Id>) -> Diagnostic {
        let members = path
            .skip_while(|&id| id != first)
            .map(|id| self.definitions[id].name.value.as_str());
        let message = match &members.filter(|name| !name.is_empty()).collect::<Vec<_>>()[..] {
            [only] => format!("`{only}` depends on itself"),
            members => format!("{} depend on each other", listed(members)),
        };
        Fault::Cycle.at(self.definitions[first].name.span, message)
    }
}

/// Whether `from` is `to` or depends on it.
fn leads_to(needs: &[Vec<Id>], from: Id, to: Id) -> bool {
    let mut seen = HashSet::from([from]);
    let mut unvisited = vec![from];
    while let Some(id) = unvisited.pop() {
        unvisited.extend(needs[id].iter().filter(|&&needed| seen.insert(needed)));
    }
    seen.contains(&to)
}
