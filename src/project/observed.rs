//! Observations that a project adds, for a model in any language.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{RelativePath, is_default};
use crate::data::{DateOrder, DecimalMark, SeriesRequest, Tables};
use crate::sim::{Clock, Interrupt, Observations, Plan};
use crate::source::{Files, Report};

/// A column of a table, as measurements of an output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Observed {
    /// Such as `n.total` or `voles[north]`.
    pub output: String,
    pub file: RelativePath,
    pub column: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub time_column: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub sheet: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub dates: Option<DateOrder>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub decimal: Option<DecimalMark>,
}

impl Observed {
    /// The output's name, and the request for its data. `project` is the project's own file.
    pub fn request(&self, project: &Path) -> (String, SeriesRequest) {
        let Self {
            output,
            file,
            column,
            time_column,
            sheet,
            dates,
            decimal,
        } = self.clone();
        let path: PathBuf = file.beside(project);
        (
            output,
            SeriesRequest {
                path,
                column,
                time_column,
                sheet,
                calendar: false,
                date_order: dates,
                decimal_mark: decimal,
            },
        )
    }
}

/// The model's own observations, and then those of `requests`. Only a started run knows its outputs
/// and its clock.
pub fn observations(
    plan: &Plan,
    requests: &[(String, SeriesRequest)],
    files: &Files,
) -> Result<Vec<Observations>, Report> {
    let mut all = plan.model.description().observations.clone();
    let run = if requests.is_empty() {
        None
    } else {
        plan.model.start(&plan.settings, &Interrupt::default())?
    };
    let Some(layout) = run.as_ref().map(|run| run.layout()) else {
        return Ok(all);
    };
    let mut tables = Tables::new(files);
    let calendar = matches!(layout.timeline.clock, Clock::Calendar { .. });
    for (name, request) in requests {
        let found = layout.find_element(name).map_err(|error| {
            error.with_hint(format!(
                "`{}` holds observations of it",
                request.path.display()
            ))
        })?;
        let series = tables.series(&SeriesRequest {
            calendar,
            ..request.clone()
        })?;
        let output = layout.outputs[found.output].name.clone();
        all.push(Observations {
            output,
            element: found.element,
            times: series.times,
            values: series.values,
        });
    }
    Ok(all)
}
