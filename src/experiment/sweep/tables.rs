//! The rows that one run adds to a sweep's two tables.

use std::fmt::Write;

use super::Sweep;
use crate::data::csv_text;
use crate::experiment::Halt;
use crate::sim::{Element, Plan, Run};
use crate::source::push_number;

pub struct Tables<'a> {
    sweep: &'a Sweep<'a>,
    elements: Vec<Element>,
    /// Of the runs, then of the series.
    pub headers: [String; 2],
}

impl<'a> Tables<'a> {
    /// Grids are left out, for their size; their totals stand for them.
    pub fn new(sweep: &'a Sweep) -> Result<Self, Halt> {
        let (layout, mut plan) = (sweep.layout()?, sweep.study.plan.clone());
        plan.heed_wishes()?;
        let outputs = plan
            .output
            .selection
            .resolve(&layout)?
            .into_iter()
            .filter(|&output| !layout.outputs[output].shape.is_grid());
        let elements: Vec<_> = outputs
            .flat_map(|output| (0..layout.outputs[output].shape.len()).map(move |element| Element { output, element }))
            .collect();
        let heading = |&Element { output, element }: &Element| {
            format!(",{}", csv_text(&layout.outputs[output].shape.element_name(&layout.outputs[output].name, element)))
        };
        let outputs: String = elements.iter().map(heading).collect();
        let factors: String = sweep.factors.iter().map(|factor| format!(",{}", csv_text(&factor.name))).collect();
        let headers = [format!("run{factors},seed,status{outputs},error\n"), format!("run,step,time{outputs}\n")];
        Ok(Self { sweep, elements, headers })
    }

    /// A run that fails keeps the series that it had, and has no final values.
    pub fn rows(&self, run: usize) -> Result<[String; 2], Halt> {
        let mut plan = self.sweep.study.plan.clone();
        plan.settings = self.sweep.settings(run);
        let (mut series, mut finals) = (String::new(), String::new());
        let outcome = Halt::survive(self.run(run, &mut plan, &mut series, &mut finals))?;
        let mut row = (run + 1).to_string();
        let values = self.sweep.factors.iter().zip(self.sweep.point(run));
        row.extend(values.map(|(factor, real)| format!(",{}", factor.value(real))));
        let seed = plan.settings.seed;
        row += &match outcome {
            Ok(()) => format!(",{seed},ok{finals},\n"),
            Err(report) => {
                let reason = report
                    .diagnostics
                    .iter()
                    .find(|problem| problem.is_error())
                    .map(|error| error.message.replace(char::is_control, " "));
                format!(",{seed},failed{},{}\n", ",".repeat(self.elements.len()), csv_text(&reason.unwrap_or_default()))
            }
        };
        Ok([row, series])
    }

    fn run(&self, number: usize, plan: &mut Plan, series: &mut String, finals: &mut String) -> Result<(), Halt> {
        plan.heed_wishes()?;
        let (schedule, mut run) = (&plan.output.schedule, self.sweep.study.start(&plan.settings)?);
        self.sweep.study.follow(&mut *run, |run| {
            if schedule.includes(run.step()) {
                // Writing to a string cannot fail.
                let _ =
                    write!(series, "{},{},{}", number + 1, run.step(), run.layout().timeline.clock.text(run.time()));
                self.push_values(series, run);
                series.push('\n');
            }
            Some(schedule.none_before(run.step()))
        })?;
        self.push_values(finals, &*run);
        Ok(())
    }

    fn push_values(&self, text: &mut String, run: &dyn Run) {
        for element in &self.elements {
            text.push(',');
            run.output(element.output).get(element.element).into_iter().for_each(|&value| push_number(text, value));
        }
    }
}
