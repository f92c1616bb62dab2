//! Time series and phase planes, with their pinned runs, scenarios and observations.

use super::{COLOURS, COLUMNS, Results, Trace, element};
use crate::data::figure::{Panel, Series, Style};
use crate::project::Plot;
use crate::sim::Recording;

/// About how many points of a phase plane are kept.
const PATH_POINTS: usize = 20_000;
/// What the legend calls the run itself, beside scenarios that have colours of their own.
const CURRENT_RUN: &str = "Values in use";

/// A line for each of a plot's traces. It is empty if the run lacks that output.
type Lines = Vec<Vec<[f64; 2]>>;

impl Results<'_> {
    pub(super) fn lines(
        &self,
        plot: &Plot,
        traces: &[Trace],
        times: Option<(f64, f64)>,
    ) -> Vec<Series> {
        let (from, to) = times.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        let mut series = self.series_of_runs(plot, traces, |recording| {
            let find = |trace: &Trace| element(recording.layout(), &trace.name);
            let elements: Vec<_> = traces.iter().map(find).collect();
            let found: Vec<_> = elements.iter().flatten().copied().collect();
            let mut lines = recording.lines(&found, from..=to, COLUMNS).into_iter();
            let joined = |element: Option<_>| {
                let pieces = element.and_then(|_| lines.next()).unwrap_or_default();
                pieces.join(&[f64::NAN; 2])
            };
            elements.into_iter().map(joined).collect()
        });
        for trace in traces {
            series.extend(self.observed_series(trace, self.observed(trace).collect()));
        }
        series
    }

    pub(super) fn phase_plane(&self, plot: &Plot, traces: &[Trace]) -> Panel {
        let Some((x, ys)) = traces.split_first() else {
            return Panel::default();
        };
        let mut series = self.series_of_runs(plot, ys, |recording| {
            let find = |trace: &Trace| element(recording.layout(), &trace.name);
            let path = |y| Some(recording.path(find(x)?, find(y)?, PATH_POINTS));
            ys.iter().map(|y| path(y).unwrap_or_default()).collect()
        });
        for y in ys {
            let mut xs = self.observed(x).peekable();
            let paired = |[time, y]: [f64; 2]| {
                while xs.next_if(|x| x[0] < time).is_some() {}
                xs.next_if(|x| x[0] == time).map(|x| [x[1], y])
            };
            series.extend(self.observed_series(y, self.observed(y).filter_map(paired).collect()));
        }
        Panel::of(self.axis(std::slice::from_ref(x)), self.axis(ys), series)
    }

    fn observed_series(&self, trace: &Trace, points: Vec<[f64; 2]>) -> Option<Series> {
        (!points.is_empty()).then(|| self.companion(trace, "observed", Style::Points, points))
    }

    /// The lines of the pinned runs, of the run itself and of the plot's scenarios.
    ///
    /// With one trace, colour tells the scenarios apart. With more, colour tells the traces apart
    /// and each scenario has a pattern of dashes.
    fn series_of_runs(
        &self,
        plot: &Plot,
        traces: &[Trace],
        lines: impl Fn(&Recording) -> Lines,
    ) -> Vec<Series> {
        let traced = |recording: &Recording| {
            let lines = traces.iter().zip(lines(recording));
            lines.filter(|(_, points)| !points.is_empty())
        };
        let overlay = |name: &String| self.overlays.iter().find(|one| one.scenario == *name);
        let overlays: Vec<_> = plot.scenarios.iter().filter_map(overlay).collect();
        let colours_by_scenario = traces.len() == 1 && !overlays.is_empty();

        let mut series = Vec::new();
        for (trace, points) in self.pinned.iter().flat_map(|pinned| traced(pinned)) {
            series.push(self.companion(trace, "", Style::Faint, points));
        }
        for (trace, points) in traced(self.recording) {
            series.push(if colours_by_scenario {
                self.companion(trace, CURRENT_RUN, Style::Line, points)
            } else {
                self.series(trace, Style::Line, points)
            });
        }
        for (number, overlay) in overlays.into_iter().enumerate() {
            for (trace, points) in traced(&overlay.recording) {
                let mut line = self.companion(trace, &overlay.scenario, Style::Line, points);
                if colours_by_scenario {
                    // Past the palette's last colour, its lines are dashed.
                    let (round, step) = ((number + 1) / COLOURS, (number + 1) % COLOURS);
                    line.colour = (trace.colour + step) % COLOURS + round * COLOURS;
                } else {
                    line.style = Style::Dashed { pattern: number };
                }
                series.push(line);
            }
        }
        series
    }
}
