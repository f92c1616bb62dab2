//! What a run and the compiler have to say about each node.

use std::collections::HashMap;
use std::sync::Arc;

use super::board::Board;
use crate::data::figure::rounded_text;
use crate::diagram::flow::{Kind, NodeId, NodeValues, Part};
use crate::project::Results;
use crate::sim::{Frame, Recording};
use crate::source::Diagnostic;
use crate::studio::diagram::DiagramContext;

const SAMPLES: usize = 64;

#[derive(Default)]
pub struct Readouts {
    pub of_nodes: Vec<NodeValues>,
    made_from: Option<(Arc<Recording>, Option<usize>, u64)>,
}

impl Readouts {
    pub fn follow(&mut self, board: &Board, model: &DiagramContext) {
        let Some(results) = model.state.runner.results() else {
            return;
        };
        let is_fresh = |(recording, frame, revision): &(Arc<Recording>, _, _)| {
            Arc::ptr_eq(recording, results.recording)
                && (*frame, *revision) == (results.frame, board.revision)
        };
        if !self.made_from.as_ref().is_some_and(is_fresh) {
            self.of_nodes = model
                .state
                .runner
                .frame()
                .map(|now| readouts(board, model, &results, now))
                .unwrap_or_default();
            self.made_from = Some((results.recording.clone(), results.frame, board.revision));
        }
    }
}

/// An indexed stock or flow shows the sum of its elements.
fn readouts(
    board: &Board,
    model: &DiagramContext,
    results: &Results,
    now: Frame,
) -> Vec<NodeValues> {
    let (recording, layout) = (results.recording, results.recording.layout());
    let samples: Vec<_> = (0..=SAMPLES)
        .filter_map(|sample| recording.frame(sample * (recording.len() - 1) / SAMPLES))
        .collect();
    let total = |frame: &Frame, output: usize| {
        frame
            .output(output)
            .map(|values| values.iter().sum::<f64>())
    };
    let history = |output: usize| {
        samples
            .iter()
            .filter_map(move |frame| Some((frame.time, total(frame, output)?)))
    };
    let outputs: HashMap<_, _> = layout
        .outputs
        .iter()
        .enumerate()
        .map(|(output, about)| (about.name.as_str(), output))
        .collect();
    let nodes = || {
        board.graph().nodes.iter().map(|node| {
            (
                node.kind,
                outputs.get(model.qualified(&node.name).as_str()).copied(),
            )
        })
    };

    // Pipes that carry the same unit are drawn to the same scale.
    let mut greatest = HashMap::<&str, f64>::new();
    for output in nodes().filter_map(|(kind, output)| output.filter(|_| kind == Kind::Flow)) {
        let greatest = greatest
            .entry(&layout.outputs[output].unit)
            .or_insert(f64::MIN_POSITIVE);
        *greatest = history(output).fold(*greatest, |greatest, (_, rate)| greatest.max(rate.abs()));
    }
    let (start, end) = (
        layout.timeline.start,
        layout.timeline.end.map_or(now.time, |(_, end)| end),
    );
    let life = |(kind, output): (Kind, Option<usize>)| {
        let (output, about) = (output?, &layout.outputs[output?]);
        let value = total(&now, output);
        if kind != Kind::Stock {
            let share = value?.abs() / greatest.get(about.unit.as_str())?;
            return Some(NodeValues {
                strength: if share.is_finite() {
                    share.min(1.0) as f32
                } else {
                    0.0
                },
                ..NodeValues::default()
            });
        }
        let (low, high) = history(output).fold(
            (0.0, f64::MIN_POSITIVE),
            |(low, high): (f64, f64), (_, value)| (low.min(value), high.max(value)),
        );
        let point = |(time, value): (f64, f64)| {
            [(time - start) / (end - start), (value - low) / (high - low)].map(|share| share as f32)
        };
        let sparkline = history(output)
            .filter(|&(time, _)| time <= now.time)
            .map(point)
            .filter(|point| point.iter().all(|share| share.is_finite()));
        let sum = if about.shape.is_scalar() { "" } else { "Σ " };
        let value = value
            .map(|value| format!("{sum}{} {}", rounded_text(value, 3), about.unit))
            .unwrap_or_default();
        Some(NodeValues {
            colour: Some(results.colour(output)),
            value,
            sparkline: sparkline.collect(),
            strength: 0.0,
        })
    };
    nodes().map(|node| life(node).unwrap_or_default()).collect()
}

/// What each node needs, by its name.
#[derive(Default)]
pub struct NodeProblems {
    by_name: HashMap<String, Diagnostic>,
    made_from: Option<(u64, u64, usize)>,
}

impl NodeProblems {
    pub fn of(&self, name: &str) -> Option<&Diagnostic> {
        self.by_name.get(name)
    }

    pub fn follow(&mut self, board: &Board, model: &DiagramContext) {
        // Until the compiler has caught up, the old marks stay rather than flicker.
        let now = Some((
            board.revision,
            model.state.compiler.revision,
            model.state.runner.problems.len(),
        ));
        if now == self.made_from || !model.state.compiler.is_current(&model.state.document) {
            return;
        }
        let (graph, draft) = (board.graph(), &board.draft);
        (self.by_name, self.made_from) = (HashMap::new(), now);
        let is_empty = |&id: &NodeId| {
            graph.nodes[id].takes(Part::Equation) && draft.part(id, Part::Equation).is_empty()
        };
        for node in graph.ids().filter(is_empty).map(|id| &graph.nodes[id]) {
            let lack = match node.kind {
                Kind::Stock => "a starting value, such as 10",
                Kind::Flow => "an equation for how much passes in each unit of time",
                _ => "an equation",
            };
            self.by_name.insert(
                node.name.clone(),
                Diagnostic::unplaced(format!("`{}` needs {lack}", node.short_name())),
            );
        }
        for problem in model.state.problems() {
            let owner = problem.range_in(draft.text()).and_then(|range| {
                graph
                    .nodes
                    .iter()
                    .rfind(|node| node.span.contains(&range.start))
            });
            owner.into_iter().for_each(|node| {
                _ = self
                    .by_name
                    .entry(node.name.clone())
                    .or_insert(problem.diagnostic.clone())
            });
        }
    }
}
