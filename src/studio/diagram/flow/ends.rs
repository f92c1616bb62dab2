//! Adding a flow and moving its ends without dragging.

use egui::Ui;

use super::FlowDiagram;
use crate::diagram::flow::{Draft, Kind, NodeId};
use crate::source::Diagnostic;
use crate::studio::diagram::DiagramContext;
use crate::studio::widgets;
use crate::studio::widgets::form_row;

const OUTSIDE: &str = "the outside world";

impl FlowDiagram {
    /// Out of the selected stock, to a cloud.
    pub(super) fn add_outflow(&mut self, model: &mut DiagramContext) -> Result<(), Diagnostic> {
        let is_stock = |id: &NodeId| self.board.graph().nodes[*id].kind == Kind::Stock;
        let stock = self.selected_ids().into_iter().find(is_stock);
        let stock = stock.ok_or_else(|| {
            Diagnostic::unplaced("first select the stock that the flow is to leave")
        })?;
        let name = self
            .board
            .edit(model, |draft| draft.add_flow([Some(stock), None], "flow_1"))?;
        self.welcome(name);
        self.bring_into_view();
        Ok(())
    }

    pub(super) fn ends_ui(&mut self, ui: &mut Ui, flow: NodeId, model: &mut DiagramContext) {
        let (graph, mut chosen) = (self.board.graph(), None);
        let name = |stock: Option<NodeId>| stock.map_or(OUTSIDE, |stock| &graph.nodes[stock].name);
        form_row(ui, "Runs from", |ui| {
            for (end, menu) in ["Where the flow comes from", "Where the flow goes"]
                .into_iter()
                .enumerate()
            {
                if end == 1 {
                    ui.weak("to");
                }
                widgets::drop_down(ui, name(graph.nodes[flow].ends[end]), menu, |ui| {
                    let stocks = graph.of_kind(Kind::Stock).map(Some).chain([None]);
                    let tip = "Move this end of the flow there";
                    stocks
                        .filter(|&stock| widgets::menu_item(ui, name(stock), tip))
                        .for_each(|stock| chosen = Some((end, stock)));
                });
            }
        });
        let Some((end, stock)) =
            chosen.filter(|&(end, stock)| graph.nodes[flow].ends[end] != stock)
        else {
            return;
        };
        let (name, other) = (
            graph.nodes[flow].name.clone(),
            graph.nodes[flow].ends[1 - end],
        );
        // Choosing what is at the other end turns the flow round.
        let edit = |draft: &mut Draft| {
            if stock == other {
                draft.reverse(flow)
            } else {
                draft.reconnect(flow, end, stock)
            }
        };
        if self.enter(model, edit).is_some() {
            self.board.forget_place(model, &name);
        }
    }
}
