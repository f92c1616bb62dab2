use super::*;
use crate::sim::testing::Growth;
use crate::sim::{Advance, Interrupt, Plan, Simulation};

const TOTAL: Element = Element {
    output: 0,
    element: 0,
};
const SPIKE: Element = Element {
    output: 2,
    element: 0,
};
const ALWAYS: std::ops::RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

/// Records a whole run, calling `between` before each step.
fn record(steps: u64, budget: usize, mut between: impl FnMut(&mut Simulation)) -> Arc<Recording> {
    let mut plan = Plan::new(Growth::model(steps));
    plan.recording_budget = Some(budget);
    let mut simulation = Simulation::start(&plan, &Interrupt::default())
        .unwrap()
        .unwrap();
    loop {
        between(&mut simulation);
        if simulation.advance(&Interrupt::default()).unwrap() == Advance::Finished {
            return simulation.recording().unwrap().clone();
        }
    }
}

#[test]
fn a_copy_stays_as_it_was() {
    let mut copy = None;
    let whole = record(200, usize::MAX, |simulation| {
        if simulation.run().step() == 70 {
            copy = simulation.recording().cloned();
        }
    });
    assert_eq!(
        (copy.unwrap().len(), whole.len(), whole.thinned()),
        (71, 201, None)
    );
    assert_eq!(whole.frame(150).unwrap().output(1).unwrap(), [1.5, 1.5]);
    assert!(whole.frame(201).is_none());
}

#[test]
fn thinning_keeps_the_budget_the_ends_even_spacing_and_the_peaks() {
    let recording = record(20_011, 20_000, |simulation| {
        assert!(simulation.recording().unwrap().bytes <= 20_000)
    });
    let stride = recording.thinned().unwrap();
    let steps: Vec<_> = recording.frames().map(|frame| frame.step).collect();
    assert_eq!(
        steps,
        (0..20_011)
            .step_by(stride as usize)
            .chain([20_011])
            .collect::<Vec<_>>()
    );
    assert!(
        recording
            .frames()
            .all(|frame| frame.value(TOTAL) == Some(frame.time))
    );
    let line = recording.lines(&[SPIKE], ALWAYS, 50).remove(0).concat();
    assert!(line.contains(&[777.0, 1.0]) && line.contains(&[778.0, -1.0]));
    assert!(line.is_sorted_by(|a, b| a[0] < b[0]));
}

#[test]
fn a_line_is_short_when_far_and_whole_when_near() {
    let recording = record(20_000, usize::MAX, |_| {});
    let far = recording.lines(&[SPIKE], ALWAYS, 100).remove(0).concat();
    assert!(far.len() <= 404 && far.contains(&[777.0, 1.0]) && far.contains(&[778.0, -1.0]));
    let near = recording
        .lines(&[TOTAL], 126.5..=129.5, 100)
        .remove(0)
        .concat();
    assert_eq!(
        near,
        (126..=130)
            .map(|step| [f64::from(step); 2])
            .collect::<Vec<_>>()
    );
    let path = recording.path(TOTAL, SPIKE, 100);
    assert!(
        path.len() <= 101 && path.contains(&[777.0, 1.0]) && path.last() == Some(&[20_000.0, 0.0])
    );
}

#[test]
fn an_output_that_was_off_leaves_a_gap() {
    for budget in [usize::MAX, 30_000] {
        let recording = record(3000, budget, |simulation| match simulation.run().step() {
            1000 => simulation.set_output("total", false).unwrap(),
            2000 => simulation.set_output("total", true).unwrap(),
            _ => {}
        });
        let pieces = recording.lines(&[TOTAL], ALWAYS, 10).remove(0);
        let ends: Vec<_> = pieces
            .iter()
            .map(|piece| (piece[0][0], piece[piece.len() - 1][0]))
            .collect();
        assert_eq!(ends, [(0.0, 1000.0), (2001.0, 3000.0)]);
    }
}
