//! The form for the title, time and solver, shown while nothing is selected.

use egui::Ui;

use super::FlowDiagram;
use crate::diagram::flow::Setup;
use crate::studio::diagram::DiagramContext;
use crate::studio::panels::problem_ui;
use crate::studio::widgets::form_row;
use crate::studio::widgets::{self, Entry};

/// Each with what it is good for, and the option that it takes.
const SOLVERS: [(&str, &str, Option<Setup>); 5] = [
    (
        "adaptive",
        "Accurate for nearly any model; it chooses its own steps",
        Some(Setup::Tolerance),
    ),
    (
        "stiff",
        "For models with very fast and very slow processes together",
        Some(Setup::Tolerance),
    ),
    (
        "rk4",
        "Fixed steps, by fourth-order Runge-Kutta",
        Some(Setup::Substeps),
    ),
    (
        "euler",
        "Fixed steps, as in Stella by default",
        Some(Setup::Substeps),
    ),
    (
        "discrete",
        "Flows run one after another, once in each step",
        None,
    ),
];

impl FlowDiagram {
    fn setup_field_ui(
        &mut self,
        ui: &mut Ui,
        part: Setup,
        model: &mut DiagramContext,
        dress: impl for<'a> FnOnce(&'a str) -> Entry<'a>,
    ) {
        if let Some(typed) = dress(&self.board.draft.setup(part)).show(ui) {
            self.enter(model, |draft| draft.set_setup(&[(part, &typed)]));
        }
    }

    pub(super) fn setup_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        form_row(ui, "Title", |ui| {
            self.setup_field_ui(ui, Setup::Title, model, |text| {
                Entry::new("Title", text).tip("The model's title")
            })
        });
        form_row(ui, "Time from", |ui| {
            let tip = "A number, or a date such as 2012-01-31";
            self.setup_field_ui(ui, Setup::Start, model, |text| {
                Entry::new("Start time", text).tip(tip).width(92.0)
            });
            ui.weak("to");
            self.setup_field_ui(ui, Setup::End, model, |text| {
                Entry::new("End time", text).tip(tip).width(92.0)
            });
            ui.weak(" Step");
            self.setup_field_ui(ui, Setup::Step, model, |text| {
                Entry::new("Time step", text)
                    .hint("1")
                    .tip("The time between results")
                    .width(52.0)
            });
            ui.weak(" Unit");
            self.setup_field_ui(ui, Setup::TimeUnit, model, |text| {
                Entry::new("Time unit", text)
                    .hint("none")
                    .tip("Such as day or year")
                    .width(60.0)
            });
        });
        form_row(ui, "Solver", |ui| {
            let written = self.board.draft.setup(Setup::Method);
            let (method, _, option) = SOLVERS
                .into_iter()
                .find(|(name, ..)| *name == written)
                .unwrap_or(SOLVERS[0]);
            widgets::drop_down(ui, method, "Solver", |ui| {
                for (name, _, kept) in SOLVERS
                    .into_iter()
                    .filter(|(name, tip, _)| widgets::menu_item(ui, name, tip))
                {
                    let dropped = [Setup::Tolerance, Setup::Substeps]
                        .into_iter()
                        .filter(|&part| Some(part) != kept)
                        .map(|part| (part, ""));
                    self.enter(model, |draft| {
                        draft.set_setup(&dropped.chain([(Setup::Method, name)]).collect::<Vec<_>>())
                    });
                }
            });
            let (name, hint, tip) = match option {
                Some(Setup::Tolerance) => (
                    "Tolerance",
                    "1e-8",
                    "The relative error allowed in each step",
                ),
                _ => (
                    "Substeps",
                    "1",
                    "How many steps the solver takes between results",
                ),
            };
            if let Some(option) = option {
                ui.weak(name);
                self.setup_field_ui(ui, option, model, |text| {
                    Entry::new(name, text).hint(hint).tip(tip).width(72.0)
                });
            }
        });
        let graph = self.board.graph();
        let is_of_no_node = |range: std::ops::Range<usize>| {
            graph
                .nodes
                .iter()
                .all(|node| !node.span.contains(&range.start))
        };
        let problem = model.state.problems().find(|problem| {
            problem.is_error()
                && problem
                    .range_in(self.board.draft.text())
                    .is_none_or(is_of_no_node)
        });
        match self
            .inspector
            .refusal
            .as_ref()
            .map(|(_, refusal)| refusal)
            .or(problem.as_ref().map(|problem| &problem.diagnostic))
        {
            Some(remark) => form_row(ui, "", |ui| problem_ui(ui, remark)),
            None => {
                _ = form_row(ui, "", |ui| {
                    ui.label(widgets::note("Click a node to edit it and see it plotted."))
                })
            }
        }
    }
}
