//! The window.
//!
//! [`app::Studio`] shows the start page or one [`workspace::Workspace`]. Panels change the
//! workspace's document directly, and ask for anything larger with an [`action::Action`].
//! Compiling, running, reading and saving happen on other threads, which wake the window when they
//! have something to show; otherwise it sleeps.

mod action;
mod analysis;
mod app;
pub mod bench;
mod command;
mod console;
mod coupled;
mod diagram;
mod dialogs;
mod document;
mod editor;
mod explore;
mod export;
mod filing;
mod grid;
mod help;
mod machines;

mod members;
mod paint;
mod panels;
mod plot;
mod runner;
mod scenario_runs;
mod start;
mod task;
#[cfg(test)]
mod tests;
mod theme;
mod toolbar;
mod widgets;
mod workspace;

use std::path::PathBuf;

use crate::source::{Diagnostic, Report};

const APP_ID: &str = "tansley";

/// Shows the studio, with `file` open if there is one, until the user closes it.
pub fn open(file: Option<PathBuf>) -> Result<(), Report> {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id(APP_ID)
        .with_title("Tansley")
        .with_icon(start::icon())
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([920.0, 500.0]);
    let host = app::Host {
        data_folder: eframe::storage_dir(APP_ID),
        has_file_dialogs: true,
    };
    let create = |context: &eframe::CreationContext| {
        Ok(Box::new(app::Studio::new(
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
