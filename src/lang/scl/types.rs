//! What is known of a value before it is evaluated. Units are not part of it.

use std::fmt;
use std::sync::Arc;

use super::fault::{Fault, Outcome};
use super::value::{Text, column_position};
use crate::source::{Diagnostic, limits};

/// A number of elements or rows, if it is known.
pub type Length = Option<usize>;
pub type Columns = Arc<[(Text, Type)]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The type of a gap, or of a value from a file, a model or Python. It is checked when the
    /// value is known.
    Unknown,
    Bool,
    Text,
    Number(Numeric),
    Tuple(Arc<[Type]>),
    Series(Arc<Type>, Length),
    /// With the names of its columns and the types of their elements, if they are known.
    Table(Option<Columns>, Length),
    /// Each element of the first axis is of this type, which may be an Array again.
    Array(Arc<Type>, Length),
    Structure,
}

/// The numeric types. Arithmetic on two of them gives the later in this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Numeric {
    Integer,
    Any,
    Float,
    Complex,
}

impl Type {
    pub const INTEGER: Self = Self::Number(Numeric::Integer);
    pub const FLOAT: Self = Self::Number(Numeric::Float);
    pub const NUMBER: Self = Self::Number(Numeric::Any);
    pub const TABLE: Self = Self::Table(None, None);

    pub fn series(self, length: Length) -> Self {
        Self::Series(self.into(), length)
    }

    pub fn array(self, length: Length) -> Self {
        Self::Array(self.into(), length)
    }

    /// The error for finding this type in place of `wanted`.
    pub fn is_not(&self, wanted: &str) -> Diagnostic {
        Fault::Type.error(format!("expected {wanted}, found {self}"))
    }

    /// Refuses a type that cannot be `wanted`.
    pub fn must_be(&self, wanted: &Self) -> Outcome<()> {
        self.join(wanted)
            .map(drop)
            .ok_or_else(|| self.is_not(&wanted.to_string()))
    }

    pub fn numeric(&self) -> Outcome<Numeric> {
        match self {
            Self::Number(numeric) => Ok(*numeric),
            Self::Unknown => Ok(Numeric::Any),
            Self::Series(..) | Self::Array(..) => Err(self
                .is_not("a number")
                .with_hint("`map` works on each element, as in `map((x: 2 * x), s)`")),
            _ => Err(self.is_not("a number")),
        }
    }

    /// The type of a Series' elements, and its length.
    pub fn elements(&self) -> Outcome<(Self, Length)> {
        match self {
            Self::Series(element, length) => Ok(((**element).clone(), *length)),
            Self::Unknown => Ok((Self::Unknown, None)),
            _ => Err(self.is_not("a Series")),
        }
    }

    /// The type of what a subscript takes from it.
    pub fn element(&self) -> Outcome<Self> {
        match self {
            Self::Series(element, _) | Self::Array(element, _) => Ok((**element).clone()),
            Self::Table(Some(columns), _) => Ok(Self::Tuple(
                columns.iter().map(|(_, cell)| cell.clone()).collect(),
            )),
            Self::Table(None, _) | Self::Structure | Self::Unknown => Ok(Self::Unknown),
            _ => Err(Fault::Type.error(format!("{self} cannot be subscripted"))),
        }
    }

    /// The type of the scalars inside any Series and Arrays.
    pub fn innermost(&self) -> &Self {
        if let Self::Series(inner, _) | Self::Array(inner, _) = self {
            inner.innermost()
        } else {
            self
        }
    }

    pub fn with_innermost(&self, innermost: Self) -> Self {
        match self {
            Self::Series(inner, length) => inner.with_innermost(innermost).series(*length),
            Self::Array(inner, length) => inner.with_innermost(innermost).array(*length),
            _ => innermost,
        }
    }

    pub fn length(&self) -> Length {
        if let Self::Series(_, length) | Self::Table(_, length) | Self::Array(_, length) = self {
            *length
        } else {
            None
        }
    }

    /// The type of some of its rows.
    pub fn with_length(&self, length: Length) -> Outcome<Self> {
        match self {
            Self::Series(element, _) => Ok(Self::Series(element.clone(), length)),
            Self::Table(columns, _) => Ok(Self::Table(columns.clone(), length)),
            Self::Array(element, _) => Ok(Self::Array(element.clone(), length)),
            Self::Unknown => Ok(Self::Unknown),
            _ => Err(self.is_not("a Series, a Table or an Array")),
        }
    }

    /// The type of the elements in a column. A Series is its own only column.
    pub fn column(&self, name: &str) -> Outcome<Self> {
        match self {
            Self::Table(Some(columns), _) => Ok(columns
                [column_position(name, columns.iter().map(|(name, _)| &**name))?]
            .1
            .clone()),
            Self::Series(element, _) => Ok((**element).clone()),
            Self::Table(None, _) | Self::Structure | Self::Unknown => Ok(Self::Unknown),
            _ => Err(self.is_not("a Table")),
        }
    }

    /// The one type that values of both can have.
    pub fn join(&self, other: &Self) -> Option<Self> {
        let length = self.length().filter(|_| self.length() == other.length());
        Some(match (self, other) {
            (Self::Unknown, known) | (known, Self::Unknown) => known.loosened(),
            (Self::Number(one), Self::Number(other)) => Self::Number(*one.max(other)),
            (Self::Tuple(one), Self::Tuple(other)) if one.len() == other.len() => Self::Tuple(
                one.iter()
                    .zip(other.iter())
                    .map(|(one, other)| one.join(other))
                    .collect::<Option<_>>()?,
            ),
            (Self::Series(one, _), Self::Series(other, _)) => one.join(other)?.series(length),
            (Self::Array(one, _), Self::Array(other, _)) => one.join(other)?.array(length),
            (Self::Table(one, _), Self::Table(other, _)) => {
                Self::Table(one.clone().filter(|_| one == other), length)
            }
            _ => return (self == other).then(|| self.clone()),
        })
    }

    /// Without the length and columns, which an unknown value need not share.
    fn loosened(&self) -> Self {
        if let Self::Table(..) = self {
            Self::TABLE
        } else {
            self.with_length(None).unwrap_or_else(|_| self.clone())
        }
    }

    /// Refuses a type that a chain of variables has nested or doubled until it is too large to
    /// process.
    pub fn bounded(self) -> Outcome<Self> {
        const MOST_PARTS: usize = 100_000;
        let mut parts = 0;
        if self.fits(limits::NESTING, &mut || {
            parts += 1;
            parts <= MOST_PARTS
        }) {
            return Ok(self);
        }
        let most = limits::NESTING;
        Err(Fault::Value.error(format!(
            "this is past the limit on nesting, of {most} deep and {MOST_PARTS} parts"
        )))
    }

    fn fits(&self, depth: usize, has_room: &mut impl FnMut() -> bool) -> bool {
        depth > 0
            && has_room()
            && match self {
                Self::Tuple(parts) => parts.iter().all(|part| part.fits(depth - 1, has_room)),
                Self::Series(inner, _) | Self::Array(inner, _) => inner.fits(depth - 1, has_room),
                Self::Table(Some(columns), _) => columns
                    .iter()
                    .all(|(_, inner)| inner.fits(depth - 1, has_room)),
                _ => true,
            }
    }
}

/// The name of the type, as messages give it.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unknown => "a value",
            Self::Bool => "a Bool",
            Self::Text => "a String",
            Self::Number(Numeric::Integer) => "an Integer",
            Self::Number(Numeric::Float) => "a Float",
            Self::Number(Numeric::Complex) => "a Complex",
            Self::Number(Numeric::Any) => "a Quantity",
            Self::Tuple(_) => "a Tuple",
            Self::Series(..) => "a Series",
            Self::Table(..) => "a Table",
            Self::Array(..) => "an Array",
            Self::Structure => "a Structure",
        })
    }
}
