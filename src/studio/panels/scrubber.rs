//! The slider that goes back through the recorded frames.

use egui::{Slider, Ui};
use egui_material_icons::icons;

use crate::project::time_text;
use crate::studio::actions::{Actions, RunAction};
use crate::studio::state::ProjectState;
use crate::studio::widgets;

pub fn scrubber_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
    let runner = &state.runner;
    let Some(recording) = runner.recording.clone() else {
        return;
    };
    let last = recording.len().saturating_sub(1);
    let time = runner
        .frame()
        .map(|frame| time_text(&recording.layout().timeline.clock, frame.time))
        .unwrap_or_default();
    ui.horizontal(|ui| {
        let (sign, name) = if runner.replay.is_playing() {
            (icons::ICON_PAUSE, "Stop the replay")
        } else {
            (icons::ICON_REPLAY, "Replay the recorded frames")
        };
        if widgets::icon_button(ui, sign, name).clicked() {
            actions.push(RunAction::ToggleReplay.into());
        }
        let mut frame = runner.replay.frame.unwrap_or(last).min(last);
        let slider = Slider::new(&mut frame, 0..=last).smart_aim(false);
        let width = ui.available_width() - if time.len() > 10 { 124.0 } else { 76.0 };
        let kept = recording
            .thinned()
            .map(|stride| format!(": 1 step in {stride}. Files get every one."));
        let tip = format!(
            "Go back through the recorded frames{}",
            kept.unwrap_or_default()
        );
        if widgets::slider(ui, slider, width, "Frame")
            .on_hover_text(tip)
            .changed()
        {
            actions.push(RunAction::ShowFrame((frame < last).then_some(frame)).into());
        }
        widgets::trailing(ui, |ui| ui.label(widgets::note(time)));
    });
}
