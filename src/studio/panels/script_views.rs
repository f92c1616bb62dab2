//! What `view` statements have drawn.

use egui::emath::TSTransform;
use egui::{
    CursorIcon, Key, Rect, Response, Role, ScrollArea, Sense, Ui, UiBuilder, WidgetInfo, vec2,
};
use egui_material_icons::icons;

use crate::data::drawing::Drawing;
use crate::lang::scl::{Turn, View};
use crate::studio::actions::{Action, Actions, RunAction};
use crate::studio::export::{Content, Export};
use crate::studio::paint::paint;
use crate::studio::plot::{PlotOptions, PlotState, plot_ui};
use crate::studio::state::ProjectState;
use crate::studio::theme::{MARGIN, colours};
use crate::studio::widgets;

const HEIGHTS: (f32, f32) = (230.0, 440.0);
const RADIANS_PER_POINT: f64 = 0.01;
/// How far an arrow key turns a structure, as points of dragging.
const KEY_TURN: f32 = 15.0;

#[derive(Default)]
pub struct ScriptViews {
    /// One for each view. A script that runs again keeps its zooms.
    plots: Vec<PlotState>,
}

impl ScriptViews {
    pub fn tools_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        if !state.document.is_script()
            && widgets::icon_button(ui, icons::ICON_DELETE_SWEEP, "Close the views").clicked()
        {
            actions.push(RunAction::CloseViews.into());
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let views = &state.console.views;
        if views.is_empty() {
            let advice =
                "Add a view statement to the script and run it, and its figure appears here.";
            return widgets::empty(ui, advice);
        }
        if state.console.is_stale(&state.compiler) {
            widgets::banner(ui, "Stale: the script has changed since it was run.");
        }
        self.plots.resize_with(views.len(), PlotState::default);
        let height = (ui.available_height() / views.len() as f32).floor();
        let height = height.clamp(HEIGHTS.0, HEIGHTS.1);
        let scroll = ScrollArea::vertical()
            .id_salt("views")
            .auto_shrink(false)
            .stick_to_bottom(!state.document.is_script());
        widgets::scrolled(ui, scroll, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (position, ((view, turn), plot)) in views.iter().zip(&mut self.plots).enumerate() {
                let mut turned = *turn;
                ui.push_id(position, |ui| {
                    actions.extend(view_ui(ui, position + 1, view, &mut turned, plot, height))
                });
                if turned != *turn {
                    actions.push(RunAction::TurnView(position, turned).into());
                }
            }
        });
    }
}

fn view_ui(
    ui: &mut Ui,
    number: usize,
    view: &View,
    turn: &mut Turn,
    plot: &mut PlotState,
    height: f32,
) -> Option<Action> {
    let (id, whole) = ui.allocate_space(vec2(ui.available_width(), height));
    // A view just out of sight is there, so that the Tab key can reach it.
    if !ui.clip_rect().expand(height).intersects(whole) {
        return None;
    }
    let name = format!("View {number}");
    let rect = Rect::from_min_max(
        whole.min + vec2(f32::from(MARGIN) - 4.0, 10.0),
        whole.max - vec2(14.0, 2.0),
    );
    match view {
        View::Plot(panel) => {
            let options = PlotOptions {
                name: &name,
                ..PlotOptions::default()
            };
            plot_ui(ui, rect, panel, plot, &options);
        }
        View::Structure(atoms) => {
            let response = ui.interact(whole, id, Sense::click_and_drag());
            response.widget_info(|| WidgetInfo::labeled(Role::Image, true, &name));
            rotate(ui, response, turn);
            let mut drawing = Drawing::new(rect);
            atoms.draw(&mut drawing, *turn, colours(ui).palette);
            paint(ui.painter(), &drawing, TSTransform::IDENTITY);
        }
    }
    let corner = Rect::from_min_size(whole.right_top() + vec2(-30.0, 4.0), vec2(26.0, 24.0));
    let mut chosen = None;
    widgets::icon_menu(
        &mut ui.new_child(UiBuilder::new().max_rect(corner)),
        icons::ICON_MORE_HORIZ,
        "Export this view",
        |ui| {
            chosen = match view {
                View::Plot(panel) => Export::figure_items_ui(ui, "-view", || plot.figure(panel)),
                View::Structure(atoms) => Export::picture_items_ui(ui, "-view", |format| {
                    Content::Drawing(atoms.picture(*turn), format)
                }),
            };
        },
    );
    chosen
}

fn rotate(ui: &Ui, response: Response, turn: &mut Turn) {
    let mut moved = response.drag_delta();
    if response.clicked() || response.drag_started() {
        response.request_focus();
    }
    if response.has_focus() {
        widgets::hold_arrow_keys(ui, &response);
        let along = |less, more| {
            ui.input(|input| input.num_presses(more) as f32 - input.num_presses(less) as f32)
        };
        moved += KEY_TURN
            * vec2(
                along(Key::ArrowLeft, Key::ArrowRight),
                along(Key::ArrowUp, Key::ArrowDown),
            );
    }
    let limit = std::f64::consts::FRAC_PI_2;
    turn.around += f64::from(moved.x) * RADIANS_PER_POINT;
    turn.above = (turn.above + f64::from(moved.y) * RADIANS_PER_POINT).clamp(-limit, limit);
    if response.double_clicked() {
        *turn = Turn::default();
    }
    response
        .on_hover_cursor(CursorIcon::Grab)
        .on_hover_text("Drag or use the arrow keys to turn it; double-click to reset");
}
