//! The same line with fewer points.

use emath::{Pos2, Vec2};

/// Leaves out points for as long as the line stays within `tolerance` of them. The ends and every
/// turn back are kept.
pub fn simplified(points: impl IntoIterator<Item = Pos2>, tolerance: f32) -> Vec<Pos2> {
    let mut points = points.into_iter();
    let Some(mut anchor) = points.next() else {
        return Vec::new();
    };
    let (mut kept, mut last, mut fan) = (vec![anchor], None, None::<Fan>);
    for point in points {
        if let Some(corner) = last.filter(|_| {
            fan.as_mut()
                .is_some_and(|fan| !fan.take(point - anchor, tolerance))
        }) {
            kept.push(corner);
            (anchor, fan) = (corner, None);
        }
        fan = fan.or_else(|| Fan::towards(point - anchor, tolerance));
        last = Some(point);
    }
    kept.extend(last);
    kept
}

/// The directions from an anchor in which a straight line passes near all the points since.
#[derive(Clone, Copy)]
struct Fan {
    axis: Vec2,
    /// How far along the axis the last point is.
    reach: f32,
    /// The least and the greatest slope away from the axis.
    slopes: (f32, f32),
}

impl Fan {
    /// `None` for a point so near that any direction will do.
    fn towards(offset: Vec2, tolerance: f32) -> Option<Self> {
        let reach = offset.length_sq().sqrt();
        (reach > tolerance).then(|| Self {
            axis: offset / reach,
            reach,
            slopes: (-tolerance / reach, tolerance / reach),
        })
    }

    /// Narrows to a point, if that lies further on and within it.
    fn take(&mut self, offset: Vec2, tolerance: f32) -> bool {
        let (along, across) = (offset.dot(self.axis), offset.dot(self.axis.rot90()));
        let (slope, slack) = (across / along, tolerance / along);
        let fits = along >= self.reach && (self.slopes.0..=self.slopes.1).contains(&slope);
        (self.reach, self.slopes) = (
            along,
            (
                self.slopes.0.max(slope - slack),
                self.slopes.1.min(slope + slack),
            ),
        );
        fits
    }
}

#[cfg(test)]
mod tests {
    use emath::pos2;
    use proptest::prelude::*;

    use super::*;

    fn distance(point: Pos2, line: &[Pos2]) -> f32 {
        let to_segment = |ends: &[Pos2]| {
            let way = ends[1] - ends[0];
            let share = ((point - ends[0]).dot(way) / way.length_sq().max(1e-12)).clamp(0.0, 1.0);
            point.distance(ends[0] + share * way)
        };
        line.windows(2)
            .map(to_segment)
            .fold(f32::INFINITY, f32::min)
    }

    #[test]
    fn a_smooth_curve_loses_most_of_its_points() {
        let curve = (0..1000).map(|at| pos2(at as f32 / 2.0, 100.0 * (at as f32 / 200.0).sin()));
        assert!((20..100).contains(&simplified(curve, 0.1).len()));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn no_point_is_far_from_the_line(steps in prop::collection::vec((-0.3..1_f32, -0.5..0.5_f32), 2..200)) {
            let walk = |at: &mut Pos2, (x, y)| Some(std::mem::replace(at, *at + Vec2::new(x, y)));
            let points: Vec<_> = steps.into_iter().scan(Pos2::ZERO, walk).collect();
            let line = simplified(points.iter().copied(), 0.3);
            prop_assert_eq!((line.first(), line.last()), (points.first(), points.last()));
            prop_assert!(points.iter().all(|&point| distance(point, &line) <= 0.31));
        }
    }
}
