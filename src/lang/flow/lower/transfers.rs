//! The flows into and out of non-negative stocks, element by element, so that the run can limit
//! them.

use super::Slots;
use crate::lang::flow::ast::Rationing;
use crate::lang::flow::program::{Program, VariableId};
use crate::lang::flow::shapes;

/// One element of a non-negative stock.
pub struct LimitedStock {
    pub stock: VariableId,
    /// Its position in the state.
    pub slot: usize,
    pub rationing: Rationing,
}

/// One element of a flow. Its position in the list is its position among the caps.
#[derive(Clone, Copy, Default)]
pub struct Transfer {
    /// The limited stocks at its ends, each with the factor from the flow's unit to the limited stock's rate of
    /// change.
    pub from: Option<(usize, f64)>,
    pub to: Option<(usize, f64)>,
}

pub fn list(program: &Program, slots: &Slots) -> (Vec<LimitedStock>, Vec<Transfer>) {
    let mut limited_stocks = Vec::new();
    let mut first_tanks = vec![None; program.variables.len()];
    for (stock, variable) in program.variables.iter().enumerate() {
        if let Some(rationing) = variable.rationing() {
            first_tanks[stock] = Some(limited_stocks.len());
            limited_stocks.extend(slots.values(stock).map(|slot| LimitedStock {
                stock,
                slot,
                rationing,
            }));
        }
    }
    let mut transfers = vec![Transfer::default(); slots.caps.len()];
    for (id, flow) in program.variables.iter().enumerate() {
        for (end, inward) in flow.ends() {
            let (Some(first_transfer), Some(first_tank)) =
                (slots.capped[id], first_tanks[end.stock.variable])
            else {
                continue;
            };
            let address = shapes::address(program, &end.stock, &flow.sets);
            for (element, transfer) in transfers[first_transfer..][..program.size(id)]
                .iter_mut()
                .enumerate()
            {
                let side = if inward {
                    &mut transfer.to
                } else {
                    &mut transfer.from
                };
                *side = Some((
                    first_tank + address.element(program, &flow.sets, element),
                    end.factor,
                ));
            }
        }
    }
    (limited_stocks, transfers)
}
