//! The window.
//!
//! | Module | Holds |
//! |---|---|
//! | [`state`] | the open project, its compiler, run and console; it knows no view |
//! | [`actions`] | what the user can ask for, which is the only way that the state changes |
//! | [`diagram`], [`editor`], [`explore`], [`panels`], [`dialogs`], [`help`] | views, which read the state and return actions |
//! | [`shell`] | the application: its toolbar, its panes, and the carrying out of actions |
//!
//! Compiling, running, reading and saving happen on other threads, which wake the window when they
//! have something to show; otherwise it sleeps.

mod actions;
pub mod bench;
mod diagram;
mod dialogs;
mod editor;
mod explore;
mod export;
mod grid;
mod help;
mod paint;
mod panels;
mod plot;
mod shell;
mod state;
mod task;
#[cfg(test)]
mod tests;
mod theme;
mod widgets;

use std::path::PathBuf;

use crate::source::{Diagnostic, Report};

const APP_ID: &str = "tansley";

/// Shows the studio, with `file` open if there is one, until the user closes it.
pub fn open(file: Option<PathBuf>) -> Result<(), Report> {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id(APP_ID)
        .with_title("Tansley")
        .with_icon(shell::icon())
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([920.0, 500.0]);
    let host = shell::Host {
        data_folder: eframe::storage_dir(APP_ID),
        has_file_dialogs: true,
    };
    let create = |context: &eframe::CreationContext| {
        Ok(Box::new(shell::Studio::new(
            &context.egui_ctx,
            context.storage,
            host,
            file,
        )) as Box<dyn eframe::App>)
    };
    let options = eframe::NativeOptions {
        viewport,
        ..Default::default()
    };
    eframe::run_native(APP_ID, options, Box::new(create)).map_err(|error| {
        let error = Diagnostic::unplaced(format!("cannot open the studio: {error}"));
        error
            .with_hint("`tansley run FILE` runs a model in the terminal")
            .into()
    })
}
