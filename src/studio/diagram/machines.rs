//! The diagram of state machines.

use egui::emath::TSTransform;
use egui::{CursorIcon, Rect, Response, Role, ScrollArea, Sense, Stroke, Ui, WidgetInfo};
use egui_material_icons::icons;

use super::{Diagram, DiagramContext};
use crate::diagram::machines::{Appearance, Edit, Machine, Part, Picture, Piece, read};
use crate::studio::actions::Action;
use crate::studio::paint::paint;
use crate::studio::theme::colours;
use crate::studio::widgets::{self, Entry};

/// A picture shrinks to fit, down to this, and then scrolls.
const SMALLEST_SCALE: f32 = 0.75;
const LARGEST_SCALE: f32 = 1.2;

#[derive(Default)]
pub struct MachinesDiagram {
    /// The last that could be read.
    machines: Vec<Machine>,
    read_from: Option<String>,
    /// Why the text cannot be read.
    obstacle: Option<String>,
    selected: Option<Part>,
    /// Whether the selection is new, and so its field should take the keyboard.
    is_fresh: bool,
    wants_inspector: bool,
}

impl MachinesDiagram {
    fn follow(&mut self, model: &DiagramContext) {
        let text = model.text();
        if self.read_from.as_deref() != Some(text) {
            self.obstacle = read(text)
                .map(|machines| self.machines = machines)
                .err()
                .map(|error| error.message);
            self.read_from = Some(text.to_owned());
        }
    }

    fn apply(&mut self, model: &mut DiagramContext, machine: usize, edit: Edit) {
        match edit.apply(model.text(), machine) {
            Ok((text, piece)) => {
                model.set_text(text);
                self.is_fresh = matches!(edit, Edit::AddState | Edit::AddTransition { .. });
                (self.selected, self.wants_inspector) =
                    (piece.map(|piece| (machine, piece)), piece.is_some());
                self.follow(model);
            }
            Err(refusal) => model
                .actions
                .push(Action::notify(format!("Not changed: {}", refusal.message))),
        }
    }

    fn canvas_ui(&mut self, ui: &mut Ui, picture: &Picture) -> Option<(usize, Edit)> {
        let (size, room) = (picture.drawing.bounds.size(), ui.available_size());
        let scale = (room / size)
            .min_elem()
            .clamp(SMALLEST_SCALE, LARGEST_SCALE);
        let (canvas, background) =
            ui.allocate_exact_size((size * scale).max(room).floor(), Sense::CLICK);
        let view = TSTransform::new(canvas.min.to_vec2(), scale);
        paint(ui.painter(), &picture.drawing, view);
        if background.clicked() {
            self.selected = None;
        }
        let mut edit = None;
        for &(part, rect) in picture.parts.iter().filter(|_| self.obstacle.is_none()) {
            let (machine, piece) = part;
            let response = part_ui(ui, &self.machines[machine], part, view * rect);
            match piece {
                Piece::Vacancy if response.clicked() => edit = Some((machine, Edit::AddState)),
                _ if response.clicked() => {
                    (self.selected, self.wants_inspector) = (Some(part), true)
                }
                Piece::State(from) => {
                    let Some(pointer) = response
                        .interact_pointer_pos()
                        .filter(|_| response.dragged() || response.drag_stopped())
                    else {
                        continue;
                    };
                    ui.painter().line_segment(
                        [(view * rect).center(), pointer],
                        Stroke::new(1.5, colours(ui).accent),
                    );
                    let target = picture.parts.iter().find(|((other, _), rect)| {
                        *other == machine && (view * *rect).contains(pointer)
                    });
                    // A drag that ends where it began is more likely a slip than a loop.
                    if let Some(&((_, Piece::State(to)), _)) =
                        target.filter(|(target, _)| response.drag_stopped() && *target != part)
                    {
                        edit = Some((machine, Edit::AddTransition { from, to }));
                    }
                }
                Piece::Transition(_) | Piece::Vacancy => {}
            }
        }
        edit
    }
}

impl Diagram for MachinesDiagram {
    fn ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        self.follow(model);
        if let Some(obstacle) = &self.obstacle {
            widgets::stale_banner(ui, obstacle);
        }
        if self.machines.is_empty() {
            return widgets::empty(
                ui,
                "Declare an Object in the Source tab, and draw its states here.",
            );
        }
        let output = |name: &str| {
            let (runner, name) = (&model.state.runner, model.qualified(name));
            Some((runner.value(&name)?, runner.results()?.colour_of(&name)))
        };
        let look = Appearance {
            palette: colours(ui).palette,
            accent: colours(ui).accent,
            selected: self.selected,
            output: &output,
        };
        let picture = Picture::of(&self.machines, &look);
        let mut edit = ScrollArea::both()
            .auto_shrink(false)
            .show(ui, |ui| self.canvas_ui(ui, &picture))
            .inner;
        if let Some((machine, piece)) = self.selected.filter(|_| widgets::delete_pressed(ui)) {
            edit = Some((machine, Edit::Remove(piece)));
        }
        edit.into_iter()
            .for_each(|(machine, edit)| self.apply(model, machine, edit));
    }

    fn take_inspector_request(&mut self) -> bool {
        std::mem::take(&mut self.wants_inspector)
    }

    fn inspector_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        self.follow(model);
        let selected = self.selected.filter(|_| self.obstacle.is_none());
        let shown =
            selected.and_then(|(number, piece)| Some((number, piece, self.machines.get(number)?)));
        let is_fresh = std::mem::take(&mut self.is_fresh);
        let edit = match shown {
            Some((number, Piece::State(at), machine)) if at < machine.states.len() => {
                widgets::padded(ui, |ui| {
                    ui.push_id(selected, |ui| state_ui(ui, machine, at, is_fresh))
                        .inner
                })
                .inner
                .map(|edit| (number, edit))
            }
            Some((number, Piece::Transition(at), machine)) if at < machine.transitions.len() => {
                widgets::padded(ui, |ui| {
                    ui.push_id(selected, |ui| transition_ui(ui, machine, at, is_fresh))
                        .inner
                })
                .inner
                .map(|edit| (number, edit))
            }
            _ => {
                return widgets::empty(
                    ui,
                    "Click a state or a condition to edit it. Drag from one state to another to \
                     join them.",
                );
            }
        };
        edit.into_iter()
            .for_each(|(machine, edit)| self.apply(model, machine, edit));
    }
}

fn part_ui(ui: &Ui, machine: &Machine, part: Part, rect: Rect) -> Response {
    let (name, tip, sense) = match part.1 {
        Piece::State(at) => (
            format!("State {}", machine.states[at]),
            "Click to edit, or drag to another state for a transition".into(),
            Sense::click_and_drag(),
        ),
        Piece::Transition(at) => {
            let transition = &machine.transitions[at];
            let [from, to] = [transition.from, transition.to].map(|state| &machine.states[state]);
            (
                format!("Transition from {from} to {to}"),
                format!("if {}", transition.condition),
                Sense::click(),
            )
        }
        Piece::Vacancy if machine.states.is_empty() => (
            format!("Add a state machine to {}", machine.object),
            "Add a state machine".into(),
            Sense::click(),
        ),
        Piece::Vacancy => (
            format!("Add a state to {}", machine.name),
            "Add a state".to_owned(),
            Sense::click(),
        ),
    };
    let response = ui.interact(rect, ui.scope_id().with(part), sense);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
    if response.hovered() || response.has_focus() {
        ui.painter()
            .rect_filled(rect, 8, colours(ui).accent.gamma_multiply(0.1));
    }
    response
        .on_hover_cursor(CursorIcon::PointingHand)
        .on_hover_text(tip)
}

/// A menu of the machine's states.
fn choose_state(ui: &mut Ui, machine: &Machine, text: &str, name: &str) -> Option<usize> {
    let mut chosen = None;
    widgets::drop_down(ui, text, name, |ui| {
        for (at, state) in machine.states.iter().enumerate() {
            chosen = widgets::menu_item(ui, state, "Go to this state")
                .then_some(at)
                .or(chosen);
        }
    });
    chosen
}

fn heading_ui(ui: &mut Ui, title: &str, machine: &Machine, piece: Piece) -> Option<Edit> {
    let row = |ui: &mut Ui| {
        ui.label(widgets::strong(title));
        ui.label(widgets::note(format!(
            "{}.{}",
            machine.object, machine.name
        )));
        widgets::trailing(ui, |ui| {
            widgets::quiet_button(ui, icons::ICON_DELETE, "Remove")
                .on_hover_text("Remove it from the text (Delete)")
                .clicked()
        })
    };
    ui.horizontal(row).inner.then_some(Edit::Remove(piece))
}

fn state_ui(ui: &mut Ui, machine: &Machine, state: usize, is_fresh: bool) -> Option<Edit> {
    let removal = heading_ui(
        ui,
        if state == 0 { "First state" } else { "State" },
        machine,
        Piece::State(state),
    );
    let row = |ui: &mut Ui| {
        ui.label("Name");
        let entry = Entry::new("Name of the state", &machine.states[state])
            .tip("Changes it wherever it is used");
        let renaming = entry
            .width(180.0)
            .focus(is_fresh)
            .show(ui)
            .map(|name| Edit::Rename { state, name });
        let to = choose_state(ui, machine, "Add a transition to", "Add a transition");
        renaming.or(to.map(|to| Edit::AddTransition { from: state, to }))
    };
    ui.horizontal(row).inner.or(removal)
}

fn transition_ui(
    ui: &mut Ui,
    machine: &Machine,
    transition: usize,
    is_fresh: bool,
) -> Option<Edit> {
    let (shown, states) = (&machine.transitions[transition], &machine.states);
    let removal = heading_ui(
        ui,
        &format!("Transition from {}", states[shown.from]),
        machine,
        Piece::Transition(transition),
    );
    let row = |ui: &mut Ui| {
        ui.label("If");
        let entry =
            Entry::new("Condition", &shown.condition).tip("Such as age >= 3, or Chance(0.1)");
        let condition = entry
            .width((ui.available_width() - 170.0).max(120.0))
            .focus(is_fresh)
            .show(ui);
        ui.label("go to");
        let to = choose_state(ui, machine, &states[shown.to], "State that it leads to");
        condition
            .map(|condition| Edit::SetCondition {
                transition,
                condition,
            })
            .or(to.map(|to| Edit::SetTarget { transition, to }))
    };
    let edit = ui.horizontal(row).inner.or(removal);
    ui.label(widgets::note(
        "updateFSM takes the first transition from a state whose condition holds.",
    ));
    edit
}
