//! The value of a series between its points, with an estimate of the error.

/// Times that differ by less than this fraction of a step differ only by rounding.
const SAME_TIME: f64 = 1e-6;

/// A value between two steps.
#[derive(Clone, Copy, Debug)]
pub struct Interpolated {
    pub value: f64,
    /// About how far off it may be.
    pub error: f64,
}

/// The value at `time` of a series of `count` points, which `point` gives in order of time. `None`
/// outside it.
///
/// Between points, the straight line is bent by the harmonic mean of the curvatures at its two
/// ends. That follows a smooth curve closely, and does not overshoot beside a jump.
pub fn interpolate(
    count: usize,
    point: impl Fn(usize) -> [f64; 2],
    time: f64,
) -> Option<Interpolated> {
    let exact = |value: f64| Interpolated { value, error: 0.0 };
    if count < 2 {
        return (count == 1 && point(0)[0] == time).then(|| exact(point(0)[1]));
    }
    let mut before = 0;
    let mut after = count - 1;
    while after - before > 1 {
        let middle = before.midpoint(after);
        (before, after) = if point(middle)[0] <= time {
            (middle, after)
        } else {
            (before, middle)
        };
    }
    let [from, first] = point(before);
    let [to, second] = point(after);
    let share = (time - from) / (to - from);
    if share.abs() < SAME_TIME || (share - 1.0).abs() < SAME_TIME {
        return Some(exact(if share < 0.5 { first } else { second }));
    }
    let curvature = |middle: usize| {
        let [a, b, c] = [middle - 1, middle, middle + 1].map(&point);
        ((c[1] - b[1]) / (c[0] - b[0]) - (b[1] - a[1]) / (b[0] - a[0])) / (c[0] - a[0])
    };
    // With too few points for two curvatures, the line stays straight, and the other is a guess at
    // the error.
    let [left, right] = match count {
        2 => [0.0, (second - first) / (to - from).powi(2)],
        3 => [0.0, curvature(1)],
        _ => [0, 1].map(|end| curvature(before.clamp(1, count - 3) + end)),
    };
    let bend = if left * right > 0.0 {
        2.0 / (1.0 / left + 1.0 / right)
    } else {
        0.0
    };
    let reach = (time - from) * (time - to);
    let value = first + share * (second - first) + bend * reach;
    (0.0..=1.0).contains(&share).then_some(Interpolated {
        value,
        error: ((left - right) * reach).abs() / 2.0,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolation_follows_a_parabola_and_does_not_overshoot_a_jump() {
        let parabola = |time| {
            interpolate(6, |step| [step as f64, (step * step) as f64], time)
                .map(|found| found.value)
        };
        assert_eq!(
            [0.5, 2.25, 4.5, 5.0 + 1e-9].map(parabola),
            [0.25, 5.0625, 20.25, 25.0].map(Some)
        );
        assert_eq!([-0.1, 5.1].map(parabola), [None; 2]);
        let jump = |time| {
            interpolate(6, |step| [step as f64, f64::from(step > 2)], time).map(|found| found.value)
        };
        assert_eq!(
            [0.5, 1.5, 2.5, 3.5].map(jump),
            [0.0, 0.0, 0.5, 1.0].map(Some)
        );
    }
}
