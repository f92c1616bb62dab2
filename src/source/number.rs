//! Numbers as text.

use std::fmt::Write;

/// Above this, an `f64` cannot represent every whole number.
pub const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// The shortest text that reads back as exactly `value`: `3`, `0.25`, `1e-7`, `2.5e21`, `inf`,
/// `NaN`.
pub fn number_text(value: f64) -> String {
    let mut text = String::new();
    push_number(&mut text, value);
    text
}

/// Appends [`number_text`] without allocating.
pub fn push_number(text: &mut String, value: f64) {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        // Several times as fast as the standard library, and this is where a large table's time
        // goes.
        let mut buffer = zmij::Buffer::new();
        let digits = buffer.format_finite(value);
        text.push_str(digits.strip_suffix(".0").unwrap_or(digits));
    } else {
        // Writing to a string cannot fail.
        let _ = write!(text, "{value:e}");
    }
}
