//! Replacing several stretches of a text at once.

use std::ops::Range;

/// Bytes to take out, and what to put there.
pub type Splice = (Range<usize>, String);

/// Where splices overlap, the one that starts first takes the shared bytes.
pub fn apply(text: &str, mut splices: Vec<Splice>) -> String {
    splices.sort_by_key(|(range, _)| range.start);
    let mut result = String::with_capacity(text.len());
    let mut done = 0;
    for (range, new) in splices {
        result.push_str(&text[done..range.start.max(done)]);
        result.push_str(&new);
        done = done.max(range.end);
    }
    result + &text[done..]
}
