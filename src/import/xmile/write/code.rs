//! Pieces of a flow model's equations, which know when they need brackets and when a number needs a
//! unit.

use crate::import::xmile::equation::Operator;
use crate::import::xmile::units::Powers;
use crate::source::number_text;

/// The precedence of a piece of code in the math format, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Cases,
    Or,
    And,
    Comparison,
    Sum,
    Conversion,
    Product,
    Quotient,
    Sign,
    Power,
    Atom,
}

#[derive(Clone, PartialEq)]
pub enum Unit {
    /// A bare number, which in XMILE takes whatever unit is expected.
    Free,
    Known(Powers),
    /// Left for the compiler to work out.
    Unknown,
}

#[derive(Clone)]
pub struct Code {
    text: String,
    precedence: Precedence,
    pub unit: Unit,
    /// The value, if it is a known constant.
    pub value: Option<f64>,
    is_boolean: bool,
}

impl Unit {
    pub fn none() -> Self {
        Self::Known(Powers::default())
    }

    /// This times `other` to a power.
    pub fn times(&self, other: &Self, power: i16) -> Self {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            (own, Self::Free) => own.clone(),
            (Self::Free, Self::Known(other)) => Self::Known(Powers::default().times(other, power)),
            (Self::Known(own), Self::Known(other)) => Self::Known(own.times(other, power)),
        }
    }
}

impl Code {
    pub fn atom(text: impl Into<String>, unit: Unit) -> Self {
        Self {
            text: text.into(),
            precedence: Precedence::Atom,
            unit,
            value: None,
            is_boolean: false,
        }
    }

    pub fn number(value: f64) -> Self {
        let mut text = number_text(value);
        // Digits alone are an integer, and a product of large ones would overflow.
        if value.abs() >= 1e6 && !text.contains(['.', 'e']) {
            text = format!("{value:e}");
        }
        let precedence = if value.is_sign_negative() {
            Precedence::Sign
        } else {
            Precedence::Atom
        };
        Self {
            precedence,
            value: Some(value),
            ..Self::atom(text, Unit::Free)
        }
    }

    pub fn call(function: &str, arguments: impl IntoIterator<Item = Self>, unit: Unit) -> Self {
        let arguments: Vec<_> = arguments
            .into_iter()
            .map(|argument| argument.within(Precedence::Or))
            .collect();
        Self::atom(format!("{function}({})", arguments.join(", ")), unit)
    }

    /// A call whose arguments and result share a unit.
    pub fn call_alike<const N: usize>(function: &str, mut arguments: [Self; N]) -> Self {
        let unit = Self::agree(&mut arguments);
        Self::call(function, arguments, unit)
    }

    /// The first of `cases`, each a condition and a value, whose condition holds.
    pub fn cases(cases: Vec<(Self, Self)>, otherwise: Self) -> Self {
        let (conditions, mut values): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        if conditions.is_empty() {
            return otherwise;
        }
        values.push(otherwise);
        let unit = Self::agree(&mut values);
        let endings = conditions
            .into_iter()
            .map(|condition| format!("if {}", condition.truth().within(Precedence::Or)));
        let lines = values
            .into_iter()
            .zip(endings.chain(["otherwise".to_owned()]));
        let lines: Vec<_> = lines
            .map(|(value, ending)| format!("{} {ending}", value.within(Precedence::Or)))
            .collect();
        Self {
            precedence: Precedence::Cases,
            ..Self::atom(lines.join(",\n"), unit)
        }
    }

    /// Applies an operator other than `MOD`, which is written as a call.
    pub fn apply(self, operator: Operator, right: Self) -> Self {
        use Precedence::{And, Atom, Comparison, Or, Power, Product, Quotient, Sign, Sum};
        let both = |combine: fn(f64, f64) -> f64| {
            self.value
                .zip(right.value)
                .map(|(left, right)| combine(left, right))
        };
        // Unlike XMILE's, the math format's `/` is tighter than its `*` and its `^` groups from the
        // left.
        let (symbol, precedence, sides, value) = match operator {
            Operator::Or => ("|", Or, [Or, And], None),
            Operator::And => ("&", And, [And, Comparison], None),
            Operator::Compare(symbol) => (symbol, Comparison, [Sum, Sum], None),
            Operator::Add => ("+", Sum, [Sum, Product], both(|a, b| a + b)),
            Operator::Subtract => ("-", Sum, [Sum, Product], both(|a, b| a - b)),
            Operator::Multiply => ("*", Product, [Product, Sign], both(|a, b| a * b)),
            Operator::Divide | Operator::Modulo => {
                ("/", Quotient, [Quotient, Sign], both(|a, b| a / b))
            }
            Operator::Power => ("^", Power, [Atom, Atom], None),
        };
        let mut operands = [self, right];
        let unit = match (precedence, &operands) {
            (Or | And, _) => {
                operands = operands.map(Self::truth);
                Unit::Free
            }
            (Comparison | Sum, _) => Some(Self::agree(&mut operands))
                .filter(|_| precedence == Sum)
                .unwrap_or(Unit::Free),
            (Power, [base, exponent]) => {
                match exponent.value.filter(|power| power.fract() == 0.0) {
                    Some(power) => Unit::Free.times(&base.unit, power as i16),
                    None if base.unit == Unit::Free || base.unit == Unit::none() => {
                        base.unit.clone()
                    }
                    None => Unit::Unknown,
                }
            }
            (_, [left, right]) => left
                .unit
                .times(&right.unit, if precedence == Product { 1 } else { -1 }),
        };
        let [left, right] = operands;
        let mut text = left.within(sides[0]);
        let space = if precedence == Power { "" } else { " " };
        text.extend([space, symbol, space, &right.within(sides[1])]);
        Self {
            text,
            precedence,
            unit,
            value,
            is_boolean: precedence <= Comparison,
        }
    }

    pub fn compare(self, symbol: &'static str, right: Self) -> Self {
        self.apply(Operator::Compare(symbol), right)
    }

    pub fn negated(self) -> Self {
        if self.is_boolean {
            return Self::number(-1.0) * self;
        }
        let unit = self.unit.clone();
        let value = self.value.map(|value| -value);
        Self {
            precedence: Precedence::Sign,
            value,
            ..Self::atom(format!("-{}", self.within(Precedence::Power)), unit)
        }
    }

    pub fn inverted(self) -> Self {
        let text = format!("!{}", self.truth().within(Precedence::Atom));
        Self {
            precedence: Precedence::Sign,
            is_boolean: true,
            ..Self::atom(text, Unit::Free)
        }
    }

    /// Gives a bare number the expected unit.
    pub fn in_unit(self, due: &Unit) -> Self {
        match due {
            _ if self.unit != Unit::Free => self,
            Unit::Known(powers) if !powers.is_one() => {
                let is_literal = self.text.parse::<f64>().is_ok() && self.value.is_some();
                let (precedence, arrow) = if is_literal {
                    (self.precedence, "")
                } else {
                    (Precedence::Conversion, " =>")
                };
                let value = self.value;
                let text = format!("{}{arrow} {powers}", self.within(Precedence::Product));
                Self {
                    precedence,
                    value,
                    ..Self::atom(text, due.clone())
                }
            }
            _ => Self {
                unit: due.clone(),
                ..self
            },
        }
    }

    /// Gives the bare numbers among `pieces` the unit of the rest, and returns it.
    pub fn agree(pieces: &mut [Self]) -> Unit {
        let known = pieces
            .iter()
            .find(|piece| matches!(piece.unit, Unit::Known(_)));
        let unit = known
            .or(pieces.iter().find(|piece| piece.unit == Unit::Unknown))
            .map_or(Unit::Free, |piece| piece.unit.clone());
        // Zero needs no unit.
        for piece in pieces
            .iter_mut()
            .filter(|piece| piece.unit == Unit::Free && piece.text != "0")
        {
            *piece = piece.clone().in_unit(&unit);
        }
        unit
    }

    pub fn len(&self) -> usize {
        self.text.len()
    }

    /// As the body of a declaration: on one line if it is short, and otherwise on lines of its own.
    pub fn body(self) -> String {
        const LONGEST_INLINE: usize = 70;
        if self.text.len() <= LONGEST_INLINE {
            return format!("{{ {} }}", self.text.replace('\n', " "));
        }
        format!("{{\n    {}\n}}", self.text.replace('\n', "\n    "))
    }

    /// A condition has no unit in a flow model, whereas in XMILE any value but 0 is true.
    fn truth(self) -> Self {
        if self.unit == Unit::Free || self.unit == Unit::none() {
            self
        } else {
            self.compare("!=", Self::number(0.0))
        }
    }

    /// The text, in brackets if its precedence is below `least`.
    fn within(self, least: Precedence) -> String {
        match self.precedence {
            precedence if precedence >= least => self.text,
            Precedence::Cases => format!("{{ {} }}", self.text.replace('\n', " ")),
            _ => format!("({})", self.text),
        }
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $operator:ident),*) => {$(
        impl std::ops::$trait for Code {
            type Output = Self;

            fn $method(self, right: Self) -> Self {
                self.apply(Operator::$operator, right)
            }
        }
    )*};
}

arithmetic!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);
