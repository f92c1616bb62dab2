//! Arithmetic on numbers with units.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::Number;
use crate::lang::scl::ast::Operator;
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;

#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    pub number: Number,
    pub unit: Measure,
}

impl Quantity {
    /// The number in `unit`. An integer stays one only if the unit is unchanged.
    pub fn number_in(&self, unit: &Measure) -> Outcome<Number> {
        Ok(if self.unit == *unit {
            self.number.clone()
        } else {
            self.number.converted(self.unit.conversion(unit)?)
        })
    }

    pub fn real_in(&self, unit: &Measure) -> Outcome<f64> {
        self.number_in(unit)?.real()
    }

    pub fn apply(&self, operator: Operator, other: &Self) -> Outcome<Self> {
        if self.unit.is_offset() || other.unit.is_offset() {
            return self.apply_to_temperatures(operator, other);
        }
        let with = |right: &Number, unit| {
            Ok(Self {
                number: self.number.apply(operator, right)?,
                unit,
            })
        };
        match operator {
            Operator::Add | Operator::Subtract => {
                with(&other.number_in(&self.unit)?, self.unit.clone())
            }
            Operator::Multiply => with(&other.number, self.unit.times_power(&other.unit, 1.0)?),
            Operator::Divide => with(&other.number, self.unit.times_power(&other.unit, -1.0)?),
            Operator::Power => {
                let power = other.number_in(&Measure::NONE)?;
                let unit_power = if self.unit.is_none() {
                    1.0
                } else {
                    power.real()?
                };
                with(&power, Measure::NONE.times_power(&self.unit, unit_power)?)
            }
        }
    }

    fn apply_to_temperatures(&self, operator: Operator, other: &Self) -> Outcome<Self> {
        let left = &self.unit;
        let right = &other.unit;
        let with = |number: Number, unit| {
            Ok(Self {
                number: self.number.apply(operator, &number)?,
                unit,
            })
        };
        match operator {
            Operator::Multiply | Operator::Divide | Operator::Power => {
                self.absolute()?.apply(operator, &other.absolute()?)
            }
            _ if right.is_difference() => with(other.number_in(&left.difference())?, left.clone()),
            Operator::Add if left.is_difference() => other.apply(operator, self),
            Operator::Subtract if !left.is_difference() => {
                with(other.number_in(left)?, left.difference())
            }
            _ => {
                left.difference().conversion(&right.difference())?;
                Err(Fault::Offset
                    .error(format!(
                        "`{operator}` is ambiguous between [{left}] and [{right}]"
                    ))
                    .with_hint("write a change in temperature in [delta_degC]"))
            }
        }
    }

    /// The quantity in kelvin, if it is a temperature on another scale.
    pub fn absolute(&self) -> Outcome<Self> {
        let unit = if self.unit.is_offset() {
            Measure::kelvin()
        } else {
            &self.unit
        };
        Ok(Self {
            number: self.number_in(unit)?,
            unit: unit.clone(),
        })
    }

    /// Whether it is 0 with no unit.
    pub fn is_bare_zero(&self) -> bool {
        self.unit.is_none() && self.number.compare(&Number::Integer(0)) == Some(Ordering::Equal)
    }

    /// Gives a bare 0 the unit `unit`. Any other quantity is unchanged.
    pub fn zero_in(&self, unit: &Measure) -> Cow<'_, Self> {
        if self.is_bare_zero() {
            return Cow::Owned(Self {
                number: self.number.clone(),
                unit: unit.clone(),
            });
        }
        Cow::Borrowed(self)
    }

    pub fn is_comparable_with(&self, other: &Self) -> bool {
        self.unit == other.unit
            || self.is_bare_zero()
            || other.is_bare_zero()
            || other.unit.conversion(&self.unit).is_ok()
    }

    /// Quantities of different dimensions are unequal.
    pub fn equals(&self, other: &Self) -> bool {
        self.compare(other)
            .is_ok_and(|order| order == Some(Ordering::Equal))
    }

    pub fn order(&self, other: &Self) -> Outcome<Ordering> {
        self.number.real().and(other.number.real())?;
        Ok(self.compare(other)?.unwrap_or(Ordering::Equal))
    }

    /// A difference that is only the rounding of a conversion counts as none, so that 68 °F is 20
    /// °C.
    fn compare(&self, other: &Self) -> Outcome<Option<Ordering>> {
        let converted = other.number_in(&self.unit)?;
        if self.unit != other.unit
            && let (Ok(own), Ok(converted)) = (self.number.real(), converted.real())
            && own.is_finite()
            && (own - converted).abs() <= self.unit.rounding(own).max(other.unit.rounding(0.0))
        {
            return Ok(Some(Ordering::Equal));
        }
        Ok(self.number.compare(&converted))
    }
}
