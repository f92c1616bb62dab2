//! The window, driven as a user would drive it.

mod coupled;
mod drawing;
mod editing;
mod exploring;
mod files;
mod individuals;
mod mishaps;
mod panes;
mod plots;
mod reach;
mod running;
mod scripts;
mod spatial;
mod stumbling;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::diagram::flow::FlowDiagram;
use super::shell::{Host, Studio, Workspace};
use super::state::ProjectState;
use crate::sim::{Element, Phase};

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

const DECAY: &str = "time 0 to 10\nparameter rate = 0.5 range 0 to 1\nstock mass { 8 }\nflow decay : mass -> out { rate * mass }\n";

struct User {
    window: Harness<'static, Studio>,
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

/// Its name has a space and an accent, as many users' folders do.
fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::Builder::new()
        .prefix("lac d'été ")
        .tempdir()
        .unwrap();
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

impl User {
    fn launch(host: Host, file: Option<&Path>) -> Self {
        let builder = Harness::builder()
            .with_size([1280.0, 720.0])
            .with_step_dt(0.1);
        let window = builder.build_eframe(|context| {
            Studio::new(&context.egui_ctx, None, host, file.map(Path::to_owned))
        });
        Self { window }
    }

    fn at_start_page() -> Self {
        Self::launch(Host::default(), None)
    }

    /// With a file open and its first run over.
    fn opening(file: &Path) -> Self {
        let mut user = Self::launch(Host::default(), Some(file));
        user.until_open();
        user.set_speed(1.0);
        user.until_settled();
        user
    }

    /// With `text` saved as `model.flow` in a folder of its own, and open.
    fn with_model(text: &str) -> (Self, tempfile::TempDir) {
        Self::with_files(&[("model.flow", text)])
    }

    /// With files in a folder of their own, and the first of them open.
    fn with_files(files: &[(&str, &str)]) -> (Self, tempfile::TempDir) {
        let folder = folder_with(files);
        (Self::opening(&folder.path().join(files[0].0)), folder)
    }

    fn workspace(&self) -> &Workspace {
        self.window.state().workspace.as_ref().unwrap()
    }

    fn diagram(&self) -> &FlowDiagram {
        self.workspace().views.diagrams.flow().unwrap()
    }

    fn state(&self) -> &ProjectState {
        &self.workspace().state
    }

    fn text(&self) -> &str {
        &self.state().document.model().text
    }

    /// Every recorded value of an output.
    fn series(&self, name: &str) -> Vec<f64> {
        let recording = self.state().runner.recording.as_ref().unwrap();
        let element = Element {
            output: recording.layout().find(name).unwrap(),
            element: 0,
        };
        recording
            .frames()
            .filter_map(|frame| frame.value(element))
            .collect()
    }

    #[track_caller]
    fn until(&mut self, what: &str, condition: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        self.window.step();
        while !condition(self) {
            assert!(began.elapsed() < PATIENCE, "waited in vain for {what}");
            std::thread::sleep(Duration::from_millis(3));
            self.window.step();
        }
        self.window.run_steps(2);
    }

    fn until_open(&mut self) {
        self.until("a project", |user| user.window.state().workspace.is_some());
    }

    #[track_caller]
    fn until_phase(&mut self, phase: Phase) {
        self.until(&format!("{phase:?}"), |user| {
            !user.state().runner.is_starting() && user.state().runner.status.phase == phase
        });
    }

    /// Until the compiler and the run have caught up with every change.
    #[track_caller]
    fn until_settled(&mut self) {
        self.until("the run", |user| {
            let ProjectState {
                compiler,
                runner,
                document,
                ..
            } = user.state();
            compiler.is_current(document)
                && !runner.is_starting()
                && runner.status.phase != Phase::Running
        });
    }

    fn sees(&self, text: &str) -> bool {
        self.window
            .query_all_by_label_contains(text)
            .next()
            .is_some()
    }

    #[track_caller]
    fn until_seen(&mut self, text: &str) {
        self.until(text, |user| user.sees(text));
    }

    /// The control with this name, which may also stand as a label beside it.
    #[track_caller]
    fn rect(&self, name: &str) -> Rect {
        use egui_kittest::kittest::NodeT;
        let mut controls = self
            .window
            .query_all_by_label(name)
            .filter(|node| node.accesskit_node().role() != egui::Role::Label);
        controls
            .next_back()
            .unwrap_or_else(|| panic!("there is no control called {name}"))
            .rect()
    }

    fn pointer(&mut self, pos: Pos2, pressed: bool, modifiers: Modifiers) {
        self.window.event(Event::PointerMoved(pos));
        self.window.event_modifiers(
            Event::PointerButton {
                pos,
                button: PointerButton::Primary,
                pressed,
                modifiers,
            },
            modifiers,
        );
        self.window.step();
    }

    fn click_at(&mut self, pos: Pos2, modifiers: Modifiers) {
        self.pointer(pos, true, modifiers);
        self.pointer(pos, false, modifiers);
        self.window.run_steps(2);
    }

    #[track_caller]
    fn click(&mut self, name: &str) {
        self.click_at(self.rect(name).center(), Modifiers::NONE);
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.pointer(from, true, Modifiers::NONE);
        self.window.event(Event::PointerMoved(from.lerp(to, 0.5)));
        self.pointer(to, false, Modifiers::NONE);
        self.window.run_steps(2);
    }

    fn send(&mut self, event: Event) {
        self.window.event(event);
        self.window.run_steps(2);
    }

    fn type_text(&mut self, text: &str) {
        self.send(Event::Text(text.into()));
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.window.key_press_modifiers(modifiers, key);
        self.window.run_steps(2);
    }

    /// Replaces what a field holds, and presses Enter.
    #[track_caller]
    fn enter(&mut self, field: &str, text: &str) {
        self.click(field);
        self.press(Modifiers::COMMAND, Key::A);
        self.type_text(text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    fn pick(&mut self, menu: &str, choice: &str) {
        self.click(menu);
        self.click(choice);
    }

    /// Types at the end of the source.
    fn append(&mut self, text: &str) {
        self.click("Source");
        self.click("Source text");
        self.press(Modifiers::COMMAND, Key::End);
        self.type_text(text);
    }

    fn save(&mut self) {
        self.press(Modifiers::COMMAND, Key::S);
        self.until_saved();
    }

    /// Answers the dialog that asks for a path.
    fn choose(&mut self, path: &Path) {
        self.enter("Path", path.to_str().unwrap());
        self.until("the dialog to close", |user| {
            user.window.query_by_label("Path").is_none()
        });
    }

    fn drop_file(&mut self, path: &Path) {
        self.window
            .input_mut()
            .dropped_files
            .push(Arc::new(Dropped(path.to_owned())));
        self.window.run_steps(2);
    }

    fn set_speed(&mut self, speed: f64) {
        self.slide("Speed of the run", speed);
    }

    fn slide(&mut self, slider: &str, value: f64) {
        self.window
            .get_by_role_and_label(egui::Role::Slider, slider)
            .set_value_accesskit(value);
        self.window.run_steps(2);
    }

    fn until_saved(&mut self) {
        self.until("the save", |user| {
            user.state().document.has_home && !user.state().document.is_unsaved()
        });
    }
}
