//! The slider that goes back through the recorded frames.

use egui::{Slider, Ui};
use egui_material_icons::icons;

use crate::project::time_text;
use crate::studio::widgets;
use crate::studio::workspace::Work;

pub fn scrubber_ui(ui: &mut Ui, work: &mut Work) {
    let runner = &mut work.runner;
    let Some(recording) = runner.recording.clone() else {
        return;
    };
    let last = recording.len().saturating_sub(1);
    let time = runner
        .frame()
        .map(|frame| time_text(&recording.layout().timeline.clock, frame.time))
        .unwrap_or_default();
    ui.horizontal(|ui| {
        let (sign, name) = if runner.replay_from.is_some() {
            (icons::ICON_PAUSE, "Stop the replay")
        } else {
            (icons::ICON_REPLAY, "Replay the recorded frames")
        };
        if widgets::icon_button(ui, sign, name).clicked() {
            runner.toggle_replay(ui.ctx().time());
        }
        let mut frame = runner.scrubbed.unwrap_or(last).min(last);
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
            (runner.scrubbed, runner.replay_from) = ((frame < last).then_some(frame), None);
        }
        widgets::trailing(ui, |ui| ui.label(widgets::note(time)));
    });
    if runner.replay(ui.ctx().time()) {
        ui.ctx().request_repaint();
    }
}
