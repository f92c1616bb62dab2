//! Moving, closing and maximising panes, and what the project remembers of that.

use egui::{pos2, vec2};

use super::*;
use crate::project::{Layout, Pane};

impl User {
    fn has_in_front(&self, pane: Pane) -> bool {
        self.workspace().panes.in_front().contains(&pane)
    }

    /// Takes a tab to a place slowly enough for the panes to see where it is going.
    fn move_tab(&mut self, tab: &str, to: Pos2) {
        let from = self.rect(tab).center();
        self.pointer(from, true, Modifiers::NONE);
        for part in 1..=5 {
            self.send(Event::PointerMoved(from.lerp(to, part as f32 / 5.0)));
        }
        self.pointer(to, false, Modifiers::NONE);
        self.window.run_steps(3);
    }
}

#[test]
fn a_pane_that_is_moved_stays_there_until_the_layout_is_reset() {
    let (mut user, folder) = User::with_model(DECAY);
    let usual = user.rect("Source");
    assert!(!user.has_in_front(Pane::Source));
    user.move_tab("Source", pos2(user.rect("Plots").left() + 180.0, 700.0));
    let moved = user.rect("Source");
    assert!(
        moved.left() >= user.rect("Plots").left() - 1.0 && (200.0..520.0).contains(&moved.top()),
        "{moved:?}"
    );
    assert!(
        [Pane::Source, Pane::Diagram, Pane::Plots]
            .iter()
            .all(|&pane| user.has_in_front(pane))
    );
    assert!(user.state().document.is_unsaved() && !user.state().document.can_undo());

    user.save();
    let mut user = User::opening(&folder.path().join("model.tansley"));
    assert!(user.rect("Source").center().distance(moved.center()) < 2.0);
    assert!(!user.state().document.is_unsaved());
    user.pick("View", "Reset layout");
    assert_eq!(user.rect("Source"), usual);
    assert_eq!(user.state().document.project.layout, Layout::default());
}

#[test]
fn a_pane_is_maximised_closed_and_brought_back() {
    let (mut user, _folder) = User::with_model(DECAY);
    user.pick("Maximise or close Plots", "Maximise");
    assert_eq!(user.workspace().panes.in_front(), [Pane::Plots].into());
    user.click("Show the other panes");
    user.pick("Maximise or close Outputs", "Close");
    assert!(!user.sees("Output mass"));
    assert_eq!(
        user.state().document.project.layout.closed,
        [Pane::Outputs].into()
    );
    user.click("View");
    user.click("Panes");
    user.click("Outputs (closed)");
    assert!(user.sees("Output mass"));
}

#[test]
fn a_presentation_shows_only_sliders_and_plots_and_they_work() {
    let (mut user, _folder) = User::with_model(DECAY);
    user.pick("View", "Presentation");
    assert_eq!(
        user.workspace().panes.in_front(),
        [Pane::Plots, Pane::Parameters].into()
    );
    user.slide("rate", 0.0);
    user.until_settled();
    assert_eq!(user.series("mass"), [8.0; 11]);
    user.click("End the presentation");
    assert!(user.has_in_front(Pane::Diagram));
}

#[test]
fn looking_through_the_tabs_changes_nothing_in_the_project() {
    let (mut user, _folder) = User::with_model(DECAY);
    for tab in ["Source", "Explore", "Table", "State", "Diagram"] {
        user.click(tab);
    }
    user.window.set_size(vec2(1000.0, 600.0));
    user.window.run_steps(2);
    assert!(!user.state().document.is_unsaved());
}

#[test]
fn a_spatial_model_opens_on_its_map_in_a_stored_layout_too() {
    let model = crate::lang::Language::Rnpl.template();
    let (mut user, folder) = User::with_files(&[("m.rnpl", model)]);
    assert!(user.has_in_front(Pane::Map));
    user.move_tab("Explore", pos2(user.rect("Plots").left() + 180.0, 700.0));
    user.save();
    assert!(user.state().document.project.layout.panes.is_some());
    assert!(User::opening(&folder.path().join("m.tansley")).has_in_front(Pane::Map));
}
