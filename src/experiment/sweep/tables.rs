//! The rows that one run adds to a sweep's two tables.

use std::fmt::Write;
use std::sync::Arc;

use super::Sweep;
use crate::data::{csv_text, push_cell};
use crate::experiment::Halt;
use crate::sim::{Layout, Plan, Reading, Run, headings};

pub struct Tables<'a> {
    sweep: &'a Sweep<'a>,
    layout: Arc<Layout>,
    columns: Vec<Reading>,
    /// The headers of the table of runs and of the table of series.
    pub headers: [String; 2],
}

impl<'a> Tables<'a> {
    /// Grids are left out, for their size; their totals stand for them.
    pub fn new(sweep: &'a Sweep) -> Result<Self, Halt> {
        let layout = sweep.layout()?;
        let mut plan = sweep.study.plan.clone();
        plan.apply_output_defaults()?;
        let columns = plan.output.selection.resolve(&layout)?.columns;
        let outputs = headings(&layout, columns.iter().copied());
        let factors: String = sweep
            .factors
            .iter()
            .map(|factor| format!(",{}", csv_text(&factor.name)))
            .collect();
        let headers = [
            format!("run{factors},seed,status{outputs},error\n"),
            format!("run,step,time{outputs}\n"),
        ];
        Ok(Self {
            sweep,
            layout,
            columns,
            headers,
        })
    }

    /// A run that fails keeps the series that it had, and has no final values.
    pub fn rows(&self, run: usize) -> Result<[String; 2], Halt> {
        let mut plan = self.sweep.study.plan.clone();
        plan.settings = self.sweep.settings(run);
        let mut series = String::new();
        let mut finals = String::new();
        let outcome = Halt::catch_failure(self.run(run, &mut plan, &mut series, &mut finals))?;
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
                format!(
                    ",{seed},failed{},{}\n",
                    ",".repeat(self.columns.len()),
                    csv_text(&reason.unwrap_or_default())
                )
            }
        };
        Ok([row, series])
    }

    fn run(
        &self,
        number: usize,
        plan: &mut Plan,
        series: &mut String,
        finals: &mut String,
    ) -> Result<(), Halt> {
        plan.apply_output_defaults()?;
        let schedule = &plan.output.schedule;
        let mut run = self.sweep.study.start(&plan.settings)?;
        let columns = self.columns_in(run.layout());
        self.sweep.study.follow(&mut *run, |run| {
            if schedule.includes(run.step()) {
                // Writing to a string cannot fail.
                let _ = write!(
                    series,
                    "{},{},{}",
                    number + 1,
                    run.step(),
                    run.layout().timeline.clock.text(run.time())
                );
                push_values(series, &columns, run);
                series.push('\n');
            }
            Some(schedule.none_before(run.step()))
        })?;
        push_values(finals, &columns, &*run);
        Ok(())
    }

    /// A parameter may resize a grid, so a place on one is looked up again in each run.
    fn columns_in(&self, layout: &Layout) -> Vec<Option<Reading>> {
        let find = |&column: &Reading| {
            if self.layout.outputs[column.output()].shape.is_grid() {
                layout.find_reading(&column.name(&self.layout)).ok()
            } else {
                Some(column)
            }
        };
        self.columns.iter().map(find).collect()
    }
}

fn push_values(row: &mut String, columns: &[Option<Reading>], run: &dyn Run) {
    for column in columns {
        push_cell(row, column.map_or(f64::NAN, |column| column.value(run)));
    }
}
