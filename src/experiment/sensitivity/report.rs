//! An analysis as a table and as a bar chart.

use super::{Method, Sensitivity};
use crate::data::figure::{Axis, Figure, Panel, Series, Style};
use crate::data::{csv_header, csv_text, push_cell};
use crate::source::Diagnostic;

const BAR_WIDTH: f64 = 0.36;
/// The palette's grey.
const WHISKERS: usize = 7;

impl Method {
    /// The titles of the two measures that are drawn.
    pub fn titles(self) -> [&'static str; 2] {
        if self == Self::Morris {
            ["Mean size of effect", "Spread of effects"]
        } else {
            ["First order", "Total"]
        }
    }
}

impl Sensitivity {
    pub fn table(&self) -> String {
        let mut names = vec!["output".to_owned(), "parameter".to_owned()];
        for measure in self.method.names() {
            names.extend(["", "_low", "_high"].map(|suffix| format!("{measure}{suffix}")));
        }
        let mut table = csv_header(names);
        for (output, factors) in &self.outputs {
            for (factor, estimates) in self.factors.iter().zip(factors) {
                let mut line = format!("{},{}", csv_text(output), csv_text(factor));
                for estimate in estimates {
                    for value in [estimate.value, estimate.low, estimate.high] {
                        push_cell(&mut line, if value.is_finite() { value } else { f64::NAN });
                    }
                }
                table += &line;
                table.push('\n');
            }
        }
        table
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let failed = self.failures.iter().map(|(count, report)| {
            let reasons = report
                .diagnostics
                .iter()
                .take(1)
                .map(|reason| format!("the first: {}", reason.message));
            reasons.fold(
                Diagnostic::unplaced(format!(
                    "{count} samples are left out, as a run in each failed"
                )),
                Diagnostic::with_hint,
            )
        });
        let constant = self
            .outputs
            .iter()
            .filter(|(_, factors)| !factors[0][0].value.is_finite());
        let constant = constant.map(|(name, _)| {
            Diagnostic::unplaced(format!("`{name}` does not vary, so it has no indices"))
        });
        failed
            .chain(constant)
            .map(Diagnostic::into_warning)
            .collect()
    }

    /// A panel for each output.
    pub fn figure(&self) -> Figure {
        let panel = |(output, factors): &(String, Vec<Vec<super::Estimate>>)| {
            let placed = |measure: usize| {
                factors.iter().enumerate().map(move |(at, estimates)| {
                    (
                        at as f64 + (measure as f64 - 0.5) * BAR_WIDTH,
                        estimates[measure],
                    )
                })
            };
            let bars = |(measure, title): (usize, &str)| {
                let points = placed(measure)
                    .map(|(x, estimate)| [x, estimate.value])
                    .collect();
                Series::new(title, measure, Style::Bars { width: BAR_WIDTH }, points)
            };
            let points = (0..2)
                .flat_map(placed)
                .flat_map(|(x, estimate)| [[x, estimate.low], [x, estimate.high], [x, f64::NAN]])
                .collect();
            let whiskers = Series::new("95% interval", WHISKERS, Style::Line, points);
            let x = Axis {
                categories: self.factors.clone(),
                range: Some((-0.5, factors.len() as f64 - 0.5)),
                ..Axis::default()
            };
            let y = if self.method == Method::Morris {
                format!("Effect on {output}")
            } else {
                format!("Share of the variance of {output}")
            };
            Panel::of(
                x,
                Axis::labelled(y),
                self.method
                    .titles()
                    .into_iter()
                    .enumerate()
                    .map(bars)
                    .chain([whiskers])
                    .collect(),
            )
        };
        Figure {
            title: String::new(),
            panels: self.outputs.iter().map(panel).collect(),
        }
    }
}
