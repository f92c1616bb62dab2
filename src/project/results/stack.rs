//! Series on top of each other, to show their sum.

use super::{COLUMNS, Results, Trace};
use crate::data::figure::{Series, Style};
use crate::sim::Frame;

impl Results<'_> {
    pub(super) fn stack(&self, traces: &[Trace], times: Option<(f64, f64)>) -> Vec<Series> {
        let frames = self.frames_of_stack(traces, times);
        let mut heights = vec![0.0; frames.len()];
        let layer = |trace: &Trace| {
            let base = heights.clone();
            let top = |(frame, height): (&Frame, &mut f64)| {
                *height += frame.value(trace.element).unwrap_or(0.0);
                [frame.time, *height]
            };
            let points = frames.iter().zip(&mut heights).map(top).collect();
            self.series(trace, Style::Area { base }, points)
        };
        traces.iter().map(layer).collect()
    }

    /// The layers must share their times, so each slice of time keeps the frames where the whole
    /// stack is lowest and highest.
    fn frames_of_stack(&self, traces: &[Trace], times: Option<(f64, f64)>) -> Vec<Frame<'_>> {
        let count = self.recording.len();
        let (first, end) = times.map_or((0, count), |(from, to)| {
            let end = (self.frames_before(to) + 1).min(count);
            (self.frames_before(from).saturating_sub(1), end)
        });
        let total = |index: usize| {
            let frame = self.recording.frame(index);
            let values = traces
                .iter()
                .filter_map(|trace| frame?.value(trace.element));
            (values.sum::<f64>(), index)
        };
        let by_total = |a: &&(f64, usize), b: &&(f64, usize)| a.0.total_cmp(&b.0);
        let totals: Vec<_> = (first..end).map(total).collect();
        let mut kept = vec![first, end.saturating_sub(1)];
        for slice in totals.chunks(totals.len().div_ceil(COLUMNS).max(1)) {
            let peaks = [slice.iter().min_by(by_total), slice.iter().max_by(by_total)];
            kept.extend(peaks.into_iter().flatten().map(|&(_, index)| index));
        }
        kept.sort_unstable();
        kept.dedup();
        let frames = kept.into_iter().map(|index| self.recording.frame(index));
        frames.flatten().collect()
    }
}
