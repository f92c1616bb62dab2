//! Finding the first time in an interval at which something changes, however briefly.

use super::Halt;

/// The search gives up on an interval that takes more pieces than this to prove.
const MOST_PIECES: usize = 2000;
/// Times closer than this fraction of the interval count as neighbours. Without it, bisection near
/// time 0 would go on through ever smaller numbers.
const RESOLUTION: f64 = 1e-18;

/// Something whose state can be compared with that at the start of an interval.
pub trait Watch {
    fn has_changed_at(&mut self, time: f64) -> Result<bool, Halt>;

    /// True is a proof of no change. False may only mean that the piece is too long to tell.
    fn is_unchanged_over(&mut self, piece: (f64, f64)) -> Result<bool, Halt>;
}

pub struct Search {
    /// The first time after the start at which there is a change.
    pub change: Option<f64>,
    /// Whether no earlier change can have been missed.
    pub is_proved: bool,
}

pub fn first_change(watch: &mut impl Watch, (start, end): (f64, f64)) -> Result<Search, Halt> {
    let resolution = RESOLUTION * (end - start);
    let mut change = None;
    // What is still to be proved, with the earliest piece last.
    let mut pieces = vec![(start, end)];
    if watch.has_changed_at(end)? {
        let (before, after) = bisect(watch, (start, end), resolution)?;
        change = Some(after);
        pieces[0].1 = before;
    }
    for _ in 0..MOST_PIECES {
        let Some((from, to)) = pieces.pop() else {
            return Ok(Search {
                change,
                is_proved: true,
            });
        };
        let Some(middle) = middle_of((from, to), resolution) else {
            continue;
        };
        if watch.is_unchanged_over((from, to))? {
            continue;
        }
        if watch.has_changed_at(middle)? {
            let (before, after) = bisect(watch, (from, middle), resolution)?;
            change = Some(after);
            pieces = vec![(from, before)];
        } else {
            pieces.extend([(middle, to), (from, middle)]);
        }
    }
    Ok(Search {
        change,
        is_proved: false,
    })
}

/// Narrows a time without a change and a later one with a change, until they are neighbours.
fn bisect(
    watch: &mut impl Watch,
    (mut before, mut after): (f64, f64),
    resolution: f64,
) -> Result<(f64, f64), Halt> {
    while let Some(middle) = middle_of((before, after), resolution) {
        if watch.has_changed_at(middle)? {
            after = middle;
        } else {
            before = middle;
        }
    }
    Ok((before, after))
}

/// `None` if the two times are neighbours.
fn middle_of((from, to): (f64, f64), resolution: f64) -> Option<f64> {
    Some(from.midpoint(to)).filter(|&middle| from < middle && middle < to && to - from > resolution)
}
