//! Going back through the recorded frames, by hand or as a film.

#[derive(Default)]
pub struct Replay {
    /// The frame that is shown, unless the window follows the run.
    pub frame: Option<usize>,
    /// While it plays: the time at which it was, or would have been, at the first frame.
    began_at: Option<f64>,
}

impl Replay {
    pub fn is_playing(&self) -> bool {
        self.began_at.is_some()
    }

    pub fn show(&mut self, frame: Option<usize>) {
        *self = Self {
            frame,
            began_at: None,
        };
    }

    /// Starts from the frame that is shown, or stops. All of the `frames` take so many `seconds`.
    pub fn toggle(&mut self, now: f64, frames: usize, seconds: f64) {
        let played = self.frame.unwrap_or(0) as f64 / frames.max(1) as f64 * seconds;
        self.began_at = self.began_at.is_none().then_some(now - played);
    }

    /// Moves on to the frame that is due, if it is playing.
    pub fn advance(&mut self, now: f64, frames: usize, seconds: f64) {
        let Some(began_at) = self.began_at else {
            return;
        };
        let frame = ((now - began_at) / seconds * frames as f64) as usize;
        if frame < frames {
            self.frame = Some(frame);
        } else {
            self.show(None);
        }
    }
}
