//! The size of every unit that a language knows. Each language has its own table of names for
//! these.

use super::{Scale, Unit};

/// An exact multiple of a product of base units.
#[derive(Clone, Copy)]
pub struct Definition {
    numerator: u64,
    denominator: u64,
    power_of_ten: i8,
    bases: &'static [(&'static str, i64)],
}

impl Definition {
    const fn of(bases: &'static [(&'static str, i64)]) -> Self {
        Self {
            numerator: 1,
            denominator: 1,
            power_of_ten: 0,
            bases,
        }
    }

    const fn times(self, factor: u64) -> Self {
        Self {
            numerator: self.numerator * factor,
            ..self
        }
    }

    const fn over(self, divisor: u64) -> Self {
        Self {
            denominator: self.denominator * divisor,
            ..self
        }
    }

    /// Times ten to this power.
    pub const fn e(self, exponent: i8) -> Self {
        Self {
            power_of_ten: self.power_of_ten + exponent,
            ..self
        }
    }

    /// The unit, shown as `name` after `prefix`.
    pub fn named(self, prefix: &'static str, name: &str) -> Unit {
        let numbers = [
            Scale::ratio(self.numerator, self.denominator),
            Scale::power_of_ten(self.power_of_ten),
        ];
        let numbers = numbers.into_iter().map(|number| (Unit::number(number), 1));
        let bases = self
            .bases
            .iter()
            .map(|&(base, power)| (Unit::base(base), power));
        let product = numbers
            .chain(bases)
            .try_fold(Unit::default(), |product, (factor, power)| {
                product.times_power(&factor, power.into())
            });
        product
            .expect("a definition has few factors and small powers")
            .named(prefix, name)
    }
}

// Pure numbers
pub const ONE: Definition = Definition::of(&[]);
pub const PERCENT: Definition = ONE.e(-2);
pub const PERMILLE: Definition = ONE.e(-3);
pub const PPM: Definition = ONE.e(-6);
pub const PPB: Definition = ONE.e(-9);
/// The fraction is π to the last bit of a float.
pub const DEGREE: Definition = ONE.times(245_850_922).over(78_256_779).over(180);

// Length, area and volume
pub const METRE: Definition = Definition::of(&[("m", 1)]);
pub const ANGSTROM: Definition = METRE.e(-10);
pub const MICRON: Definition = METRE.e(-6);
pub const INCH: Definition = METRE.times(254).e(-4);
pub const FOOT: Definition = INCH.times(12);
pub const YARD: Definition = FOOT.times(3);
pub const MILE: Definition = YARD.times(1760);
pub const NAUTICAL_MILE: Definition = METRE.times(1852);
pub const HECTARE: Definition = Definition::of(&[("m", 2)]).e(4);
/// The US survey acre.
pub const ACRE: Definition = Definition::of(&[("m", 2)])
    .times(62_726_400_000)
    .over(15_499_969);
pub const LITRE: Definition = Definition::of(&[("m", 3)]).e(-3);
pub const US_GALLON: Definition = LITRE.times(3_785_411_784).e(-9);

// Mass and amount
pub const GRAM: Definition = Definition::of(&[("g", 1)]);
pub const TONNE: Definition = GRAM.e(6);
pub const POUND: Definition = GRAM.times(45_359_237).e(-5);
pub const OUNCE: Definition = POUND.over(16);
pub const SHORT_TON: Definition = POUND.times(2000);
pub const DALTON: Definition = GRAM.times(16_605_390_666).e(-34);
pub const MOLE: Definition = Definition::of(&[("mol", 1)]);
pub const MOLAR: Definition = Definition::of(&[("mol", 1), ("m", -3)]).e(3);
pub const EQUIVALENT: Definition = Definition::of(&[("eq", 1)]);

// Time, rates and speed
pub const SECOND: Definition = Definition::of(&[("s", 1)]);
pub const MINUTE: Definition = SECOND.times(60);
pub const HOUR: Definition = MINUTE.times(60);
pub const DAY: Definition = HOUR.times(24);
pub const WEEK: Definition = DAY.times(7);
pub const JULIAN_YEAR: Definition = DAY.times(36_525).e(-2);
pub const JULIAN_MONTH: Definition = JULIAN_YEAR.over(12);
pub const JULIAN_DECADE: Definition = JULIAN_YEAR.e(1);
pub const JULIAN_CENTURY: Definition = JULIAN_YEAR.e(2);
pub const HERTZ: Definition = Definition::of(&[("s", -1)]);
pub const BECQUEREL: Definition = HERTZ;
pub const KNOT: Definition = Definition::of(&[("m", 1), ("s", -1)])
    .times(1852)
    .over(3600);

// Temperature. Where a scale has its zero is for each language to say.
pub const KELVIN: Definition = Definition::of(&[("K", 1)]);
pub const RANKINE: Definition = KELVIN.times(5).over(9);

// Force, energy and pressure. The base of mass is the gram, hence the thousands.
pub const NEWTON: Definition = Definition::of(&[("g", 1), ("m", 1), ("s", -2)]).e(3);
pub const JOULE: Definition = Definition::of(&[("g", 1), ("m", 2), ("s", -2)]).e(3);
pub const CALORIE: Definition = JOULE.times(4184).e(-3);
pub const WATT_HOUR: Definition = JOULE.times(3600);
pub const ELECTRON_VOLT: Definition = JOULE.times(1_602_176_634).e(-28);
pub const WATT: Definition = Definition::of(&[("g", 1), ("m", 2), ("s", -3)]).e(3);
/// A calorie per square centimetre.
pub const LANGLEY: Definition = Definition::of(&[("g", 1), ("s", -2)]).e(3).times(41_840);
pub const PASCAL: Definition = Definition::of(&[("g", 1), ("m", -1), ("s", -2)]).e(3);
pub const BAR: Definition = PASCAL.e(5);
pub const ATMOSPHERE: Definition = PASCAL.times(101_325);
pub const TORR: Definition = ATMOSPHERE.over(760);
/// A kilogram on a square metre, under standard gravity.
const KILOGRAM_FORCE_PER_SQUARE_METRE: Definition = PASCAL.times(980_665).e(-5);
pub const MILLIMETRE_OF_MERCURY: Definition = KILOGRAM_FORCE_PER_SQUARE_METRE.times(135_951).e(-4);
pub const PSI: Definition = KILOGRAM_FORCE_PER_SQUARE_METRE
    .times(45_359_237)
    .over(254 * 254);

// Electricity and light
pub const AMPERE: Definition = Definition::of(&[("A", 1)]);
pub const COULOMB: Definition = Definition::of(&[("A", 1), ("s", 1)]);
pub const VOLT: Definition = Definition::of(&[("g", 1), ("m", 2), ("s", -3), ("A", -1)]).e(3);
pub const OHM: Definition = Definition::of(&[("g", 1), ("m", 2), ("s", -3), ("A", -2)]).e(3);
pub const SIEMENS: Definition = Definition::of(&[("g", -1), ("m", -2), ("s", 3), ("A", 2)]).e(-3);
pub const CANDELA: Definition = Definition::of(&[("cd", 1)]);
pub const LUX: Definition = Definition::of(&[("cd", 1), ("m", -2)]);

// Dimensions of their own, for a language in which these convert to nothing else.
pub const CALENDAR_MONTH: Definition = Definition::of(&[("month", 1)]);
pub const CALENDAR_YEAR: Definition = Definition::of(&[("year", 1)]);
pub const CALENDAR_DECADE: Definition = CALENDAR_YEAR.e(1);
pub const CELSIUS_AS_DIMENSION: Definition = Definition::of(&[("deg_c", 1)]);
pub const DEGREE_AS_DIMENSION: Definition = Definition::of(&[("deg", 1)]);
