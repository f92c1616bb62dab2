//! `tansley converge`.

use super::args::ModelOptions;
use super::terminal;
use crate::data::csv_text;
use crate::experiment::convergence;
use crate::sim::Interrupt;
use crate::source::Report;

pub fn converge(options: &ModelOptions) -> Result<(), Report> {
    let plan = options.plan(&options.open()?)?;
    let orders = convergence(&*plan.model, &plan.settings, &Interrupt::default(), |_| {})?.unwrap_or_default();
    let mut table = "function,order,coarse_difference,fine_difference\n".to_owned();
    for one in orders {
        let order = one.order().map(|order| format!("{order:.2}")).unwrap_or_default();
        table +=
            &format!("{},{order},{:.3e},{:.3e}\n", csv_text(&one.function), one.differences[0], one.differences[1]);
    }
    terminal::print(&table)
}
