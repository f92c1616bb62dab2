//! The top of the window: menus and run control.

use std::path::PathBuf;

use egui::{Margin, MenuBar, Panel, RichText, Slider, ThemePreference, Ui};
use egui_material_icons::icons;

use super::panes::about;
use super::views::is_available;
use crate::project::Pane;
use crate::sim::Phase;
use crate::studio::actions::{Actions, Command, FileAction, RunAction, ViewAction};
use crate::studio::state::ProjectState;
use crate::studio::state::document::file_name;
use crate::studio::theme::{self, MARGIN, colours};
use crate::studio::widgets;

const HEIGHT: f32 = 42.0;

pub fn toolbar_ui(
    ui: &mut Ui,
    allowed: &[Command],
    recent: &[PathBuf],
    state: Option<&ProjectState>,
    actions: &mut Actions,
) {
    let frame = theme::chrome_frame(ui).inner_margin(Margin {
        left: 6,
        right: MARGIN,
        top: 9,
        bottom: 0,
    });
    Panel::top("toolbar")
        .resizable(false)
        .exact_size(HEIGHT)
        .frame(frame)
        .show(ui, |ui| {
            let style = ui.style().clone();
            MenuBar::new().ui(ui, |ui| {
                (
                    ui.spacing_mut().button_padding.x,
                    ui.spacing_mut().item_spacing.x,
                ) = (8.0, 1.0);
                menus_ui(ui, allowed, recent, state, actions);
                if let Some(state) = state {
                    ui.set_style(style);
                    ui.add_space(24.0);
                    run_control_ui(ui, allowed, state, actions);
                }
            });
        });
}

fn menus_ui(
    ui: &mut Ui,
    allowed: &[Command],
    recent: &[PathBuf],
    state: Option<&ProjectState>,
    actions: &mut Actions,
) {
    use Command::*;
    let items = |ui: &mut Ui, groups: &[&[Command]], actions: &mut Actions| {
        widgets::dress_menu(ui);
        ui.set_min_width(230.0);
        for (position, group) in groups.iter().enumerate() {
            if position > 0 {
                ui.separator();
            }
            group
                .iter()
                .for_each(|command| command.menu_item(ui, allowed.contains(command), actions));
        }
    };
    ui.menu_button("File", |ui| {
        items(
            ui,
            &[&[New, NewBlank, NewSpatial, NewIndividuals, NewScript, Open]],
            actions,
        );
        ui.add_enabled_ui(!recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                widgets::dress_menu(ui);
                let chosen = recent.iter().filter(|path| {
                    ui.button(file_name(path))
                        .on_hover_text(path.display().to_string())
                        .clicked()
                });
                actions.extend(chosen.cloned().map(|path| FileAction::Open(path).into()));
            })
        });
        items(
            ui,
            &[&[], &[Save, SaveAs, AddData, AddModel], &[Close, Quit]],
            actions,
        );
    });
    ui.menu_button("Edit", |ui| {
        items(
            ui,
            &[&[Undo, Redo], &[Find, ToggleComment, GoToDefinition]],
            actions,
        )
    });
    ui.menu_button("View", |ui| {
        items(
            ui,
            &[&[ShowDiagram, ShowSource, Explore, ShowMap], &[]],
            actions,
        );
        if let Some(state) = state {
            ui.menu_button("Panes", |ui| panes_menu_ui(ui, state, actions))
                .response
                .accessible_name("Panes");
        }
        items(
            ui,
            &[&[FoldDrawer, Presentation, ResetLayout], &[]],
            actions,
        );
        let current = ui.ctx().options(|options| options.theme_preference);
        for (theme, name) in [
            (ThemePreference::Light, "Light"),
            (ThemePreference::Dark, "Dark"),
            (ThemePreference::System, "As the system"),
        ] {
            if ui
                .radio(current == theme, name)
                .on_hover_text("Choose the window's colours")
                .clicked()
            {
                ui.ctx().set_theme(theme);
            }
        }
        items(ui, &[&[], &[Enlarge, Shrink, UsualSize]], actions);
    });
    let run_menu = ui.menu_button("Run", |ui| {
        items(
            ui,
            &[
                &[Run, Pause, Step, Stop],
                &[Dump, Resume, ResumeLast],
                &[Pin],
            ],
            actions,
        )
    });
    run_menu.response.accessible_name("Run menu");
    ui.menu_button("Help", |ui| {
        items(ui, &[&[Tutorial, Manual, Shortcuts], &[]], actions);
        ui.label(widgets::note(concat!(
            "  Tansley ",
            env!("CARGO_PKG_VERSION")
        )));
    });
}

fn panes_menu_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
    widgets::dress_menu(ui);
    for pane in Pane::ALL
        .into_iter()
        .filter(|&pane| is_available(state, pane))
    {
        let (name, tip) = about(pane);
        let is_closed = state.document.project.layout.closed.contains(&pane);
        let text = if is_closed {
            format!("{name} (closed)")
        } else {
            name.to_owned()
        };
        if widgets::menu_item(ui, &text, tip) {
            actions.push(ViewAction::ShowPane(pane).into());
        }
    }
}

fn run_control_ui(ui: &mut Ui, allowed: &[Command], state: &ProjectState, actions: &mut Actions) {
    let allows = |command| allowed.contains(&command);
    let run = |ui: &mut Ui| widgets::primary_button(ui, Some(icons::ICON_PLAY_ARROW), "Run");
    let response = ui.add_enabled_ui(allows(Command::Run), run).inner;
    Command::Run.attach(ui, response, actions);
    if state.document.is_script() {
        Command::Stop.icon_button(ui, icons::ICON_STOP, allows(Command::Stop), actions);
        ui.add_space(10.0);
        ui.label(RichText::new(state.console.script_status(&state.compiler)).weak());
        return;
    }
    for (command, sign) in [
        (Command::Pause, icons::ICON_PAUSE),
        (Command::Step, icons::ICON_SKIP_NEXT),
        (Command::Stop, icons::ICON_STOP),
    ] {
        command.icon_button(ui, sign, allows(command), actions);
    }
    ui.add_space(10.0);
    ui.label(RichText::new("Speed").weak());
    let mut speed = state.runner.speed;
    let slider = widgets::slider(
        ui,
        Slider::new(&mut speed, 0.0..=1.0),
        76.0,
        "Speed of the run",
    )
    .on_hover_text("How fast a run is played. At the right end it goes as fast as it can.");
    if slider.changed() {
        actions.push(RunAction::SetSpeed(speed).into());
    }
    ui.add_space(10.0);

    widgets::trailing(ui, |ui| {
        let resume = if allows(Command::ResumeLast) {
            Command::ResumeLast
        } else {
            Command::Resume
        };
        if ui.available_width() > 560.0 {
            resume.quiet_button(ui, icons::ICON_HISTORY, allows(resume), actions);
            Command::Dump.quiet_button(ui, icons::ICON_DOWNLOAD, allows(Command::Dump), actions);
        } else {
            resume.icon_button(ui, icons::ICON_HISTORY, allows(resume), actions);
            Command::Dump.icon_button(ui, icons::ICON_DOWNLOAD, allows(Command::Dump), actions);
        }
        widgets::leading(ui, |ui| progress_ui(ui, state));
    });
}

fn progress_ui(ui: &mut Ui, state: &ProjectState) {
    let (status, colours) = (&state.runner.status, colours(ui));
    let last = status
        .layout
        .as_ref()
        .and_then(|layout| layout.timeline.end)
        .map(|(last, _)| last);
    let place = last.map_or_else(
        || format!("step {}", status.step),
        |last| format!("step {} of {last}", status.step),
    );
    let text = match status.phase {
        Phase::Idle | Phase::Finished if state.compiler.is_broken => {
            "The model has problems, and cannot run yet".into()
        }
        Phase::Idle => "Compiling…".into(),
        Phase::Failed if status.layout.is_none() => "The run could not start".into(),
        Phase::Running => format!("Running, {place}"),
        Phase::Paused => format!("Paused at {place}"),
        Phase::Finished => format!("Finished, {} steps", status.step),
        Phase::Stopped => format!("Stopped at {place}"),
        Phase::Failed => format!("Failed after {place}"),
    };

    let fill = if status.phase == Phase::Failed {
        colours.error
    } else {
        colours.palette.rule
    };

    // A run that ends when it sees fit has no share to show.
    if let Some(last) = last {
        let fill = if status.phase.is_live() {
            colours.accent
        } else {
            fill
        };
        widgets::progress_bar(ui, status.step as f32 / last.max(1) as f32, fill);
    }
    ui.add(egui::Label::new(RichText::new(text).weak()).truncate());
}
