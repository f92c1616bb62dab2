//! A fit as a parameter file.

use super::Fit;
use crate::sim::SUM_OF_SQUARES;
use crate::source::number_text;

impl Fit {
    /// The values, with all that is known about them in comments.
    pub fn parameter_file(&self) -> String {
        let name = |factor: usize| &self.factors[factor].name;
        let comment = |text: String| format!("# {}\n", text.replace(char::is_control, " "));
        let mut text = comment(format!(
            "A least-squares fit to {} observations",
            self.count
        ));
        text.extend(
            self.warnings
                .iter()
                .map(|warning| comment(format!("warning: {}", warning.message))),
        );
        text.extend(
            self.values
                .iter()
                .enumerate()
                .map(|(at, &value)| format!("{} := {}\n", name(at), number_text(value))),
        );
        text += &format!("{SUM_OF_SQUARES} := {}\n", number_text(self.sum_of_squares));
        for (at, error) in self.uncertainty.standard_errors.iter().enumerate() {
            text += &comment(format!(
                "standard error of {}: {}",
                name(at),
                error.map_or("unknown".into(), number_text)
            ));
        }
        let correlation = |&(a, b, value): &(usize, usize, f64)| {
            comment(format!(
                "correlation of {} and {}: {value:.4}",
                name(a),
                name(b)
            ))
        };
        text.extend(self.uncertainty.correlations.iter().map(correlation));
        text
    }
}
