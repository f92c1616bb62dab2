//! The types of names, operators and subscripts.

use super::{Checker, MOST_DEPTH, term, unary};
use crate::lang::scl::ast::{Class, Comparison, Expr, ExprKind, Name, Operator, Property};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::library::{self, Import};
use crate::lang::scl::program::{Body, Term, TermKind, Unary};
use crate::lang::scl::types::{Numeric, Type};
use crate::lang::scl::value::{Number, Value, position};
use crate::source::{Diagnostic, Span};

pub type Typed = (TermKind, Type);

impl<'a> Checker<'a> {
    pub fn expression(&mut self, expression: &'a Expr) -> Outcome<(Term, Type)> {
        if self.depth >= MOST_DEPTH {
            return Err(crate::source::limits::too_deep(expression.span));
        }
        self.depth += 1;
        let outcome = self.unplaced(expression);
        self.depth -= 1;
        outcome
            .map(|(value, found)| (term(value, expression.span), found))
            .map_err(|error| error.at(expression.span))
    }

    pub fn expressions(
        &mut self,
        expressions: impl IntoIterator<Item = &'a Expr>,
    ) -> Outcome<(Vec<Term>, Vec<Type>)> {
        expressions
            .into_iter()
            .map(|expression| self.expression(expression))
            .collect()
    }

    pub fn expression_of(&mut self, expression: &'a Expr, wanted: &Type) -> Outcome<Term> {
        let (value, found) = self.expression(expression)?;
        found
            .must_be(wanted)
            .map(|()| value)
            .map_err(|error| error.at(expression.span))
    }

    fn unplaced(&mut self, expression: &'a Expr) -> Outcome<Typed> {
        Ok(match &expression.value {
            ExprKind::Null => (TermKind::Constant(Value::Null), Type::Unknown),
            ExprKind::Bool(truth) => (TermKind::Constant(Value::Bool(*truth)), Type::Bool),
            ExprKind::Text(text) => (
                TermKind::Constant(Value::Text(text.as_str().into())),
                Type::Text,
            ),
            ExprKind::Number(number, unit) => self.number(number, unit.as_ref()),
            ExprKind::Tuple(parts) => {
                let (parts, types) = self.expressions(parts)?;
                (TermKind::Tuple(parts), Type::Tuple(types.into()).bounded()?)
            }
            ExprKind::Series(name, elements, unit) => {
                self.series(name, elements, unit.as_ref(), expression.span)?
            }
            ExprKind::Array(elements, unit) => {
                self.array(elements, unit.as_ref(), expression.span)?
            }
            ExprKind::Table(columns) => self.table(columns)?,
            ExprKind::Name(name) => self.name(name)?,
            ExprKind::ColumnName(name) => self.cell(name)?,
            &ExprKind::QuotedName {
                ref name,
                is_only_column,
            } => (
                TermKind::CellOrText {
                    name: name.as_str().into(),
                    is_only_column,
                },
                Type::Unknown,
            ),
            ExprKind::Group(inner) => self
                .expression(inner)
                .map(|(inner, found)| (inner.value, found))?,
            ExprKind::Sign(sign, operand) => {
                let (operand, numeric) = self.operand(*sign, operand)?;
                let value = if *sign == Operator::Add {
                    operand.value
                } else {
                    unary(Unary::Negate, operand)
                };
                (value, Type::Number(numeric))
            }
            ExprKind::Arithmetic(first, others) => self.arithmetic(first, others)?,
            ExprKind::Compare(comparison, sides) => {
                let (left, one) = self.expression(&sides[0])?;
                let (right, other) = self.expression(&sides[1])?;
                comparable(*comparison, &one, &other)?;
                (
                    TermKind::Compare(*comparison, Box::new([left, right])),
                    Type::Bool,
                )
            }
            ExprKind::In(sides) => self.membership(sides)?,
            ExprKind::Not(operand) => (
                unary(Unary::Not, self.condition("not", operand)?),
                Type::Bool,
            ),
            ExprKind::Logic(logic, operands) => {
                let operands = operands
                    .iter()
                    .map(|operand| self.condition(logic.word(), operand));
                (
                    TermKind::Logic(*logic, operands.collect::<Outcome<_>>()?),
                    Type::Bool,
                )
            }
            ExprKind::If(parts) => self.choice(parts)?,
            ExprKind::Call(function, arguments) => self.call(function, arguments)?,
            ExprKind::Lambda(_) => {
                return Err(Fault::Type.error("expected a value, found a function"));
            }
            ExprKind::Setting(..) => {
                return Err(Fault::Value.error("this cannot take a named value"));
            }
            ExprKind::Where(parts) => self.rows_where(parts)?,
            ExprKind::Load {
                class,
                place,
                sheet,
            } => {
                if !place.is_url {
                    self.note_file(&place.address);
                }
                (
                    TermKind::Load {
                        class: *class,
                        place: Box::new(self.place(place)?),
                        sheet: sheet.clone(),
                    },
                    of(*class),
                )
            }
            ExprKind::Convert(whole, unit) => self.conversion(whole, unit)?,
            ExprKind::Subscript(parts) => self.subscript(parts)?,
            ExprKind::SubscriptOrUnit(whole, name) => self.subscript_or_unit(whole, name)?,
            ExprKind::Index(whole, index) => {
                self.part(whole, Unary::Index(*index), |whole| element(whole, *index))?
            }
            ExprKind::Slice(_, slice) if slice.step == 0 => {
                return Err(Fault::Value.error("a slice's step cannot be 0"));
            }
            ExprKind::Slice(whole, slice) => self.part(whole, Unary::Slice(*slice), |whole| {
                whole.with_length(whole.length().map(|length| slice.rows(length).len()))
            })?,
            ExprKind::Column(whole, name) => {
                self.part(whole, Unary::Column(name.value.as_str().into()), |whole| {
                    if let Type::Series(..) = whole {
                        return Err(whole.is_not("a Table"));
                    }
                    Ok(whole
                        .column(&name.value)
                        .map_err(|error| error.at(name.span))?
                        .series(whole.length()))
                })?
            }
            ExprKind::Select(whole, names) => {
                let select = Unary::Select(
                    names
                        .iter()
                        .map(|name| name.value.as_str().into())
                        .collect(),
                );
                self.part(whole, select, |whole| selected(whole, names))?
            }
            ExprKind::Property(whole, property) => {
                self.part(whole, Unary::Property(*property), |whole| match property {
                    Property::Name => whole.elements().map(|_| Type::Text),
                    Property::Array => whole
                        .elements()
                        .map(|(element, length)| element.array(length)),
                    Property::Columns => whole
                        .must_be(&Type::TABLE)
                        .map(|()| Type::Text.series(None)),
                })?
            }
        })
    }

    fn part(
        &mut self,
        whole: &'a Expr,
        part: Unary,
        of: impl FnOnce(&Type) -> Outcome<Type>,
    ) -> Outcome<Typed> {
        let (whole, found) = self.expression(whole)?;
        Ok((unary(part, whole), of(&found)?))
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.names.id(name).is_some() || self.scope.locals.iter().any(|(local, _)| *local == name)
    }

    pub fn name(&mut self, name: &str) -> Outcome<Typed> {
        if let Some(slot) = self
            .scope
            .locals
            .iter()
            .rposition(|(local, _)| *local == name)
        {
            return Ok((TermKind::Local(slot), self.scope.locals[slot].1.clone()));
        }
        let Some(id) = self.names.id(name) else {
            // Inside parentheses in a condition, what is not a variable may still be a column.
            return self.cell(name).map_err(|_| self.unknown(name));
        };
        let is_function = match &*self.names.definitions[id].body {
            Body::Function(_) => true,
            Body::Import { module } => matches!(library::import(module, name), Import::Function(_)),
            _ => false,
        };
        if is_function {
            return Err(Fault::Type.error(format!("`{name}` is a function, so it needs arguments")));
        }
        Ok((TermKind::Variable(id), self.checked.types[id].clone()))
    }

    pub fn unknown(&self, name: &str) -> Diagnostic {
        let error = Fault::UnknownObject.error(format!("`{name}` is not defined"));
        if let Some(module) = library::module_of(name) {
            return error.with_hint(format!("add `use {name} from {module}`"));
        }
        if let Some(hint) = crate::lang::scl::syntax_hints::for_name(name) {
            return error.with_hint(hint);
        }
        let defined = self
            .names
            .definitions
            .iter()
            .map(|definition| definition.name.value.as_str());
        // Suggestions are limited, since each searches all the names.
        let known = self
            .scope
            .locals
            .iter()
            .map(|(local, _)| *local)
            .chain(defined.take(500));
        error.with_suggestion(
            name,
            known
                .chain(super::SPECIAL_FUNCTIONS)
                .chain(library::core_names().map(|name| name as &str)),
        )
    }

    fn cell(&mut self, name: &str) -> Outcome<Typed> {
        let rows = self
            .scope
            .rows
            .as_ref()
            .ok_or_else(|| Fault::Key.error(format!("there is no column `{name}`")))?;
        let found = rows.column(name).map_err(|error| {
            if self.is_defined(name) {
                error.with_hint(format!(
                    "in `where`, a variable goes in parentheses: `({name})`"
                ))
            } else {
                error
            }
        })?;
        Ok((TermKind::Cell(name.into()), found))
    }

    fn rows_where(&mut self, [rows, condition]: &'a [Expr; 2]) -> Outcome<Typed> {
        let (rows, found) = self.expression(rows)?;
        if !matches!(found, Type::Series(..) | Type::Table(..) | Type::Unknown) {
            return Err(found.is_not("a Series or a Table").at(rows.span));
        }
        let outer = self.scope.rows.replace(found.clone());
        let condition = self.condition("where", condition);
        self.scope.rows = outer;
        Ok((
            TermKind::Where(Box::new([rows, condition?])),
            found.with_length(None)?,
        ))
    }

    fn operand(&mut self, operator: Operator, operand: &'a Expr) -> Outcome<(Term, Numeric)> {
        let (value, found) = self.expression(operand)?;
        let refusal = |error: Diagnostic| Diagnostic {
            hints: error.hints,
            ..bad_operand(operand.span, operator.symbol(), "numbers", &found)
        };
        Ok((value, found.numeric().map_err(refusal)?))
    }

    fn condition(&mut self, word: &str, operand: &'a Expr) -> Outcome<Term> {
        let (value, found) = self.expression(operand)?;
        found
            .must_be(&Type::Bool)
            .map(|()| value)
            .map_err(|_| bad_operand(operand.span, word, "a Bool", &found))
    }

    fn arithmetic(&mut self, first: &'a Expr, others: &'a [(Operator, Expr)]) -> Outcome<Typed> {
        let (first, mut result) = self.operand(others[0].0, first)?;
        let mut operands = Vec::new();
        for (operator, written) in others {
            let (operand, numeric) = self.operand(*operator, written)?;
            let least = match (operator, &written.value) {
                (Operator::Power, ExprKind::Number(Number::Integer(0..), _)) => Numeric::Integer,
                (Operator::Power, ExprKind::Number(..)) | (Operator::Divide, _) => Numeric::Float,
                (Operator::Power, _) => Numeric::Any,
                _ => Numeric::Integer,
            };
            result = result.max(numeric).max(least);
            operands.push((*operator, operand));
        }
        Ok((
            TermKind::Arithmetic(Box::new(first), operands),
            Type::Number(result),
        ))
    }

    fn membership(&mut self, [value, among]: &'a [Expr; 2]) -> Outcome<Typed> {
        let (value, found) = self.expression(value)?;
        let (among, candidates) = self.expression(among)?;
        match &candidates {
            Type::Tuple(parts) => parts
                .iter()
                .try_for_each(|part| comparable(Comparison::Equal, &found, part))?,
            other => comparable(Comparison::Equal, &found, other.innermost())?,
        }
        Ok((TermKind::In(Box::new([value, among])), Type::Bool))
    }

    fn choice(&mut self, [condition, first, second]: &'a [Expr; 3]) -> Outcome<Typed> {
        let condition = self.condition("if", condition)?;
        let first = self.expression(first)?;
        let second = self.expression(second)?;
        let result = first.1.join(&second.1).ok_or_else(|| {
            Fault::Mismatch
                .error("the branches of `if` must be of one type")
                .with_label(first.0.span, first.1.to_string())
                .with_label(second.0.span, second.1.to_string())
        })?;
        let [first, second] = [first, second].map(|(branch, found)| {
            let span = branch.span;
            if result == Type::FLOAT && found != result {
                term(unary(Unary::ToFloat, branch), span)
            } else {
                branch
            }
        });
        Ok((TermKind::If(Box::new([condition, first, second])), result))
    }
}

fn bad_operand(span: Span, operator: &str, wanted: &str, found: &Type) -> Diagnostic {
    Fault::Operand.at(
        span,
        format!("`{operator}` needs {wanted}, but this is {found}"),
    )
}

fn comparable(comparison: Comparison, left: &Type, right: &Type) -> Outcome<()> {
    let both = left
        .join(right)
        .ok_or_else(|| Fault::Mismatch.error(format!("cannot compare {left} with {right}")));
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
    for side in [left, right] {
        match side {
            Type::Bool | Type::Text | Type::Number(Numeric::Complex) if !is_equality => {
                return Err(Fault::Type.error(format!(
                    "{side} has no order, so only `==` and `!=` compare it"
                )));
            }
            Type::Bool | Type::Text => {}
            _ => drop(side.numeric()?),
        }
    }
    both.map(drop)
}

fn element(whole: &Type, index: i64) -> Outcome<Type> {
    whole
        .length()
        .map(|length| position(index, length))
        .transpose()?;
    whole.element()
}

fn selected(whole: &Type, names: &[Name]) -> Outcome<Type> {
    let column = |name: &Name| {
        whole
            .column(&name.value)
            .map_err(|error| error.at(name.span))
    };
    let elements = names.iter().map(column).collect::<Outcome<Vec<_>>>()?;
    super::literals::distinct(names, "column")?;
    Ok(match whole {
        Type::Table(_, length) => Type::Table(
            Some(
                names
                    .iter()
                    .map(|name| name.value.as_str().into())
                    .zip(elements)
                    .collect(),
            ),
            *length,
        ),
        _ => whole.clone(),
    })
}

fn of(class: Class) -> Type {
    match class {
        Class::Quantity => Type::NUMBER,
        Class::Bool => Type::Bool,
        Class::String => Type::Text,
        Class::Tuple => Type::Unknown,
        Class::Series => Type::Unknown.series(None),
        Class::Table => Type::TABLE,
        Class::Structure => Type::Structure,
        // Only the file tells how many axes there are.
        _ => Type::Unknown.array(None),
    }
}
