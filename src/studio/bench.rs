//! The whole window without a screen, for benchmarks. A frame here does all that a real one does
//! but draw pixels.

use std::path::Path;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use egui::{Context, Event, PointerButton, Pos2, RawInput, Rect, vec2};

use super::actions::{Destination, EditAction, FileAction, RunAction};
use super::diagram::flow::FlowDiagram;
use super::shell::{Host, Studio, Workspace};
use crate::project::Setting;
use crate::sim::Phase;

/// A studio of 1280 x 720 that is driven frame by frame.
pub struct Window {
    ctx: Context,
    studio: Studio,
    woken: Receiver<()>,
    opened: Instant,
}

impl Window {
    /// Opens a file, or else the first example, and waits until it has been laid out and has run.
    pub fn open(file: Option<&Path>) -> Self {
        let (ctx, (wake, woken)) = (Context::default(), crossbeam_channel::bounded(1));
        ctx.set_request_repaint_callback(move |_| _ = wake.try_send(()));
        let mut studio = Studio::new(&ctx, None, Host::default(), None);
        let first_example = FileAction::Leave(Destination::Example(0));
        studio.act(
            file.map_or(first_example, |file| FileAction::Open(file.to_owned()))
                .into(),
        );
        let mut window = Self {
            ctx,
            studio,
            woken,
            opened: Instant::now(),
        };
        while window.studio.workspace.is_none() {
            assert!(
                window.studio.dialogs.is_empty(),
                "the benchmark's model does not open"
            );
            window.frame(Vec::new());
        }
        window.studio.act(RunAction::SetSpeed(1.0).into());
        window.until_run_has_ended();
        while window
            .diagram()
            .is_some_and(|diagram| diagram.board.is_arranging())
        {
            window.frame(Vec::new());
        }
        window
    }

    fn workspace(&mut self) -> &mut Workspace {
        self.studio.workspace.as_mut().expect("a model is open")
    }

    fn diagram(&mut self) -> Option<&FlowDiagram> {
        self.workspace().views.diagrams.flow()
    }

    fn frame(&mut self, events: Vec<Event>) {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1280.0, 720.0)));
        let input = RawInput {
            screen_rect,
            events,
            time: Some(self.opened.elapsed().as_secs_f64()),
            ..RawInput::default()
        };
        let mut output = self.ctx.run_ui(input, |ui| {
            self.studio.listen();
            self.studio.frame(ui);
        });
        std::hint::black_box(
            self.ctx
                .tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point),
        );
        output.drop_without_applying_deltas();
    }

    fn until_run_has_ended(&mut self) {
        loop {
            self.frame(Vec::new());
            if self.has_run_ended() {
                return;
            }
            let _ = self.woken.recv_timeout(Duration::from_millis(100));
        }
    }

    /// Sets a parameter as its slider does, and returns after the frame that shows the whole of the
    /// new curves.
    pub fn slide(&mut self, parameter: &str, value: f64) {
        let mut values = self.workspace().state.document.project.parameters.clone();
        values.insert(parameter.to_owned(), Setting::Real(value));
        self.studio.act(EditAction::SetParameters(values).into());
        self.until_run_has_ended();
    }

    /// Presses Run. Until the run has ended, it draws as a real window does: when asked, at most 60
    /// times a second.
    pub fn run(&mut self) {
        self.studio.act(RunAction::Run.into());
        loop {
            let began = Instant::now();
            self.frame(Vec::new());
            let (next, mut is_asked) = (began + Duration::from_micros(16_667), false);
            // The end is noticed between frames, so as not to count a wait for the next.
            while !is_asked || Instant::now() < next {
                is_asked |= self.woken.recv_timeout(Duration::from_millis(1)).is_ok();
                self.studio.listen();
                if self.has_run_ended() {
                    return;
                }
            }
        }
    }

    /// Draws a frame in which every plot is made again from the recording.
    pub fn replot(&mut self) {
        self.workspace().views.plots.views.clear();
        self.frame(Vec::new());
    }

    fn has_run_ended(&mut self) -> bool {
        let state = &self.workspace().state;
        assert!(
            !state.compiler.is_broken,
            "the benchmark's model does not compile"
        );
        !state.runner.is_starting()
            && matches!(state.runner.status.phase, Phase::Finished | Phase::Failed)
    }

    /// Drags a node in circles, and gives the time that each frame took.
    pub fn drag(&mut self, node: &str, frames: usize) -> Vec<Duration> {
        let place = |window: &mut Self| {
            let diagram = window.diagram().expect("the model has a diagram");
            diagram
                .board
                .graph()
                .find(node)
                .and_then(|id| diagram.board.centre(id))
                .expect("the node is in the diagram")
        };
        let before = place(self);
        let start = self.diagram().expect("the model has a diagram").to_screen() * before;
        let button = |pressed| Event::PointerButton {
            pos: start,
            button: PointerButton::Primary,
            pressed,
            modifiers: Default::default(),
        };
        self.frame(vec![Event::PointerMoved(start)]);
        self.frame(vec![button(true)]);
        let frame = |frame: usize| {
            let began = Instant::now();
            self.frame(vec![Event::PointerMoved(
                start + 40.0 * egui::Vec2::angled(frame as f32 * 0.3),
            )]);
            began.elapsed()
        };
        let times = (0..frames).map(frame).collect();
        assert_ne!(place(self), before, "the drag moved nothing");
        self.frame(vec![button(false)]);
        times
    }
}
