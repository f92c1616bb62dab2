//! What `view` statements have drawn.

use egui::emath::TSTransform;
use egui::{
    CentralPanel, CursorIcon, Key, Pos2, Rect, Response, Role, ScrollArea, Sense, Ui, UiBuilder,
    WidgetInfo, vec2,
};
use egui_material_icons::icons;

use crate::data::drawing::Drawing;
use crate::data::figure::{Axis, Figure, Mapping, Panel, Scale, rounded_text};
use crate::lang::scl::{Turn, View};
use crate::sim::Clock;
use crate::studio::actions::{Action, Actions, RunAction};
use crate::studio::export::{Content, Export};
use crate::studio::paint::paint;
use crate::studio::state::ProjectState;
use crate::studio::theme::{self, MARGIN, colours};
use crate::studio::widgets;

const HEIGHTS: (f32, f32) = (230.0, 440.0);
/// How near the pointer a point must be to be read out.
const REACH: f32 = 14.0;
const RADIANS_PER_POINT: f64 = 0.01;
/// How far an arrow key turns a structure, as points of dragging.
const KEY_TURN: f32 = 15.0;

pub fn script_views_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
    let ProjectState {
        console,
        document,
        compiler,
        ..
    } = state;
    let is_script = document.is_script();
    widgets::bar(ui, "views bar", |ui| {
        ui.add_space(theme::GAP);
        ui.label(widgets::strong("Views"));
        if !is_script
            && widgets::trailing(ui, |ui| {
                widgets::icon_button(ui, icons::ICON_CLOSE, "Close the views")
            })
            .clicked()
        {
            actions.push(RunAction::CloseViews.into());
        }
    });
    CentralPanel::no_frame().show(ui, |ui| {
        if console.views.is_empty() {
            return widgets::empty(
                ui,
                "Add a view statement to the script and run it, and its figure appears here.",
            );
        }
        if console.is_stale(compiler) {
            widgets::banner(ui, "Stale: the script has changed since it was run.");
        }
        let height = (ui.available_height() / console.views.len() as f32)
            .floor()
            .clamp(HEIGHTS.0, HEIGHTS.1);
        let scroll = ScrollArea::vertical()
            .id_salt("views")
            .auto_shrink(false)
            .stick_to_bottom(!is_script);
        widgets::scrolled(ui, scroll, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (position, (view, turn)) in console.views.iter().enumerate() {
                let mut turned = *turn;
                ui.push_id(position, |ui| {
                    actions.extend(view_ui(ui, position + 1, view, &mut turned, height))
                });
                if turned != *turn {
                    actions.push(RunAction::TurnView(position, turned).into());
                }
            }
        });
    });
}

fn view_ui(
    ui: &mut Ui,
    number: usize,
    view: &View,
    turn: &mut Turn,
    height: f32,
) -> Option<Action> {
    let sense = if let View::Structure(_) = view {
        Sense::click_and_drag()
    } else {
        Sense::hover()
    };
    let (whole, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), sense);
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, format!("View {number}")));
    if !ui.is_rect_visible(whole) {
        return None;
    }
    let rect = Rect::from_min_max(
        whole.min + vec2(f32::from(MARGIN) - 4.0, 10.0),
        whole.max - vec2(14.0, 2.0),
    );
    let (mut drawing, palette) = (Drawing::new(rect), colours(ui).palette);
    match view {
        View::Plot(panel) => {
            let mapping = panel.draw(&mut drawing, rect, panel.gutter(rect.height()), palette);
            paint(ui.painter(), &drawing, TSTransform::IDENTITY);
            if let Some(text) = response
                .hover_pos()
                .and_then(|pointer| read_out(panel, &mapping, pointer))
            {
                response.on_hover_text_at_pointer(text);
            }
        }
        View::Structure(atoms) => {
            rotate(ui, response, turn);
            atoms.draw(&mut drawing, *turn, palette);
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
                View::Plot(panel) => Export::figure_items_ui(ui, "-view", || Figure {
                    panels: vec![(**panel).clone()],
                    ..Figure::default()
                }),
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

fn read_out(panel: &Panel, mapping: &Mapping, pointer: Pos2) -> Option<String> {
    let points = panel
        .series
        .iter()
        .flat_map(|series| series.points.iter().map(move |&point| (series, point)));
    let near = points.filter_map(|(series, point)| {
        Some((mapping.place(point)?.distance(pointer), series, point))
    });
    let (_, series, [x, y]) = near
        .filter(|(distance, ..)| *distance < REACH)
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    let reading = |axis: &Axis, value: f64| {
        let text = match axis.categories.get(value as usize) {
            Some(category) => category.clone(),
            None if axis.scale == Scale::Dates => {
                Clock::Calendar { time_of_day: false }.text(value)
            }
            None => rounded_text(value, 5),
        };
        format!("{}  {text}", axis.label).trim_start().to_owned()
    };
    Some(
        format!(
            "{}\n{}\n{}",
            series.name,
            reading(&panel.x, x),
            reading(&panel.y, y)
        )
        .trim_start()
        .to_owned(),
    )
}
