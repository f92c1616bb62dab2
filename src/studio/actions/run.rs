//! Controlling the run, its replay and the console.

use std::path::PathBuf;

use crate::lang::scl::Turn;

#[derive(Clone)]
pub enum RunAction {
    /// Starts a run or a script, or goes on after a pause.
    Run,
    Step,
    Pause,
    Stop,
    Dump(PathBuf),
    Resume(PathBuf),
    ResumeLastDump,
    /// From 0 to 1, which is full speed.
    SetSpeed(f64),
    /// Asks the run for the value of every output, on or off.
    TakeSnapshot,
    Pin,
    ClearPinned,
    /// Shows a recorded frame, or with `None` follows the run again.
    ShowFrame(Option<usize>),
    ToggleReplay,
    EnterStatement(String),
    InterruptConsole,
    ClearConsole,
    /// Turns the structure in one of the console's views.
    TurnView(usize, Turn),
    CloseViews,
}
