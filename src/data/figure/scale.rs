//! Between values and places on the page.

use emath::{Pos2, Rect, pos2};

use crate::data::DAY_SECONDS;

/// Values beyond this are drawn at it, so that the length of an axis is always finite.
const LARGEST: f64 = 1e300;

/// How many lengths of its axis a point may lie outside a panel. Further ones are moved in, to stay
/// within `f32`.
const FURTHEST: f64 = 1e3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scale {
    #[default]
    Linear,
    Log,
    /// Seconds since 1970 began.
    Dates,
}

impl Scale {
    /// Where a value lies along an evenly divided axis, if it has a place at all.
    pub(super) fn along(self, value: f64) -> Option<f64> {
        let along = if self == Self::Log {
            value.log10()
        } else {
            value
        };
        along.is_finite().then(|| along.clamp(-LARGEST, LARGEST))
    }

    pub(super) fn value(self, along: f64) -> f64 {
        if self == Self::Log {
            10_f64.powf(along.clamp(-307.0, 308.0))
        } else {
            along
        }
    }
}

/// The part of a scale that an axis covers. Its ends are finite and apart, and on a log scale are
/// logarithms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisRange {
    pub scale: Scale,
    pub from: f64,
    pub to: f64,
}

impl AxisRange {
    /// The shortest range that holds `values`, widened if they are all alike.
    pub fn around(scale: Scale, values: impl IntoIterator<Item = f64>) -> Self {
        let widen = |(from, to): (f64, f64), along: f64| (from.min(along), to.max(along));
        let alongs = values.into_iter().filter_map(|value| scale.along(value));
        let (from, to) = alongs.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        let size = from.abs().max(to.abs());
        let margin = match scale {
            _ if from > to => {
                return Self {
                    scale,
                    from: 0.0,
                    to: 1.0,
                };
            }
            _ if to - from > (size * 1e-9).max(1.0 / LARGEST) => 0.0,
            Scale::Dates => (size * 1e-6).max(DAY_SECONDS),
            Scale::Linear if size > 1.0 / LARGEST => size * 0.1,
            Scale::Linear | Scale::Log => 1.0,
        };
        Self {
            scale,
            from: from - margin,
            to: to + margin,
        }
    }

    /// With some air at both ends, or starting at zero if the data come near it.
    pub fn padded(self) -> Self {
        let air = (self.to - self.from) * 0.05;
        let from_zero =
            self.scale == Scale::Linear && self.from >= 0.0 && self.from <= self.to * 0.4;
        Self {
            from: if from_zero { 0.0 } else { self.from - air },
            to: self.to + air,
            ..self
        }
    }

    /// From 0 at one end to 1 at the other.
    pub fn share(self, value: f64) -> Option<f32> {
        let share = (self.scale.along(value)? - self.from) / (self.to - self.from);
        Some(share.clamp(-FURTHEST, FURTHEST) as f32)
    }

    /// The inverse of [`Self::share`].
    #[cfg(feature = "studio")]
    pub fn value_at(self, share: f64) -> f64 {
        self.scale.value(self.from + share * (self.to - self.from))
    }
}

/// Where a panel's data were put.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mapping {
    /// The area within the axes.
    pub area: Rect,
    pub x: AxisRange,
    pub y: AxisRange,
}

impl Mapping {
    pub fn place(&self, [x, y]: [f64; 2]) -> Option<Pos2> {
        Some(pos2(self.place_x(x)?, self.place_y(y)?))
    }

    pub fn place_x(&self, x: f64) -> Option<f32> {
        Some(self.area.left() + self.x.share(x)? * self.area.width())
    }

    pub fn place_y(&self, y: f64) -> Option<f32> {
        Some(self.area.bottom() - self.y.share(y)? * self.area.height())
    }

    /// The values at a place.
    #[cfg(feature = "studio")]
    pub fn values(&self, place: Pos2) -> [f64; 2] {
        let across = (place.x - self.area.left()) / self.area.width();
        let up = (self.area.bottom() - place.y) / self.area.height();
        [self.x.value_at(across.into()), self.y.value_at(up.into())]
    }
}
