//! What the user can ask for. Menus, buttons, keys and the list of shortcuts all take their words from here.

use std::ops::Range;
use std::path::PathBuf;

use egui::{Button, Key, KeyboardShortcut, Modifiers, Response, Ui};
use egui_material_icons::MaterialIcon;

use super::export::Export;
use super::widgets;

/// Panels ask, and the studio acts once the frame is drawn.
#[derive(Clone)]
pub enum Action {
    Command(Command),
    Open(PathBuf),
    OpenExample(usize),
    /// Brings the model in this file into the project.
    AddModel(PathBuf),
    Export(Export),
    ChooseResultsFolder,
    /// Shows these bytes of a source in the editor.
    Reveal(PathBuf, Range<usize>),
    /// Asks whether the project may do what this message says needs consent.
    AskTrust(String),
    /// Enters a statement in the console.
    Type(String),
    Notify(String),
    Complain(crate::source::Report),
}

impl From<Command> for Action {
    fn from(command: Command) -> Self {
        Self::Command(command)
    }
}

/// An action that has a name and may have a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    New,
    NewBlank,
    NewSpatial,
    NewIndividuals,
    NewScript,
    Open,
    Save,
    SaveAs,
    AddData,
    AddModel,
    Close,
    Quit,
    Undo,
    Redo,
    Find,
    ToggleComment,
    GoToDefinition,
    ShowDiagram,
    ShowSource,
    Explore,
    Run,
    Pause,
    Step,
    Stop,
    Dump,
    Resume,
    ResumeLast,
    Pin,
    Manual,
    Shortcuts,
}

impl Command {
    /// In the order of the menus.
    pub const ALL: [Self; 30] = {
        use Command::*;
        [
            New,
            NewBlank,
            NewSpatial,
            NewIndividuals,
            NewScript,
            Open,
            Save,
            SaveAs,
            AddData,
            AddModel,
            Close,
            Quit,
            Undo,
            Redo,
            Find,
            ToggleComment,
            GoToDefinition,
            ShowDiagram,
            ShowSource,
            Explore,
            Run,
            Pause,
            Step,
            Stop,
            Dump,
            Resume,
            ResumeLast,
            Pin,
            Manual,
            Shortcuts,
        ]
    };

    /// Its name, and what it does.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::New => ("New flow model", "Start from a small stock-and-flow model that runs"),
            Self::NewBlank => ("New blank diagram", "Draw a stock-and-flow model from nothing"),
            Self::NewSpatial => ("New spatial model", "Start from a population that spreads over a plane, in RNPL"),
            Self::NewIndividuals => ("New individual-based model", "Start from animals that graze a field, in EcoMod"),
            Self::NewScript => ("New analysis script", "Start from a script that summarises and plots a table"),
            Self::Open => ("Open…", "Open a project, a model, a script or a Stella file"),
            Self::Save => ("Save", "Save the project and its sources"),
            Self::SaveAs => ("Save as…", "Save a copy of the project, with its model and data"),
            Self::AddData => ("Add data…", "Use a spreadsheet's columns as inputs or observations"),
            Self::AddModel => ("Add model…", "Bring another model into the project, to link with the rest"),
            Self::Close => ("Close project", "Go back to the start page"),
            Self::Quit => ("Quit", "Close Tansley"),
            Self::Undo => ("Undo", "Take back the last change"),
            Self::Redo => ("Redo", "Make the last undone change again"),
            Self::Find => ("Find and replace", "Search the source"),
            Self::ToggleComment => ("Toggle comment", "Turn the selected lines into comments, or back"),
            Self::GoToDefinition => ("Go to definition", "Go to where the name at the cursor is declared"),
            Self::ShowDiagram => ("Show diagram", "Show the model as a picture"),
            Self::ShowSource => ("Show source", "Show the model as text"),
            Self::Explore => ("Explore", "Fit the model to data, sweep its parameters, or test its sensitivity"),
            Self::Run => ("Run", "Run the model from the start, or go on after a pause"),
            Self::Pause => ("Pause", "Hold the run, to inspect it or change it"),
            Self::Step => ("Step", "Take one step"),
            Self::Stop => ("Stop", "End the run, and keep its results"),
            Self::Dump => ("Dump state…", "Save the run's state, to go on from it later"),
            Self::Resume => ("Resume from a dump…", "Go on from a saved state"),
            Self::ResumeLast => ("Resume last dump", "Go on from the state that this project saved last"),
            Self::Pin => ("Pin this run", "Keep these curves as faint lines, to compare later runs with"),
            Self::Manual => ("Manual", "Read about the studio and the languages"),
            Self::Shortcuts => ("Shortcuts", "List the keys"),
        }
    }

    pub fn shortcut(self) -> Option<KeyboardShortcut> {
        let (plain, command, shifted) = (Modifiers::NONE, Modifiers::COMMAND, Modifiers::COMMAND | Modifiers::SHIFT);
        let (modifiers, key) = match self {
            Self::New => (command, Key::N),
            Self::NewBlank => (shifted, Key::N),
            Self::Open => (command, Key::O),
            Self::Save => (command, Key::S),
            Self::SaveAs => (shifted, Key::S),
            Self::AddData => (command, Key::I),
            // Control and W alone deletes a word in a text field.
            Self::Close => (shifted, Key::W),
            Self::Quit => (command, Key::Q),
            Self::Undo => (command, Key::Z),
            Self::Redo => (shifted, Key::Z),
            Self::Find => (command, Key::F),
            Self::ToggleComment => (command, Key::Slash),
            Self::GoToDefinition => (plain, Key::F12),
            Self::ShowDiagram => (command, Key::Num1),
            Self::ShowSource => (command, Key::Num2),
            Self::Explore => (command, Key::Num3),
            Self::Run => (plain, Key::F5),
            Self::Pause => (plain, Key::F6),
            Self::Step => (plain, Key::F7),
            Self::Stop => (plain, Key::F8),
            Self::Dump => (plain, Key::F9),
            Self::Resume => (Modifiers::SHIFT, Key::F9),
            Self::Pin => (command, Key::P),
            Self::Manual => (plain, Key::F1),
            Self::NewSpatial
            | Self::NewIndividuals
            | Self::NewScript
            | Self::AddModel
            | Self::ResumeLast
            | Self::Shortcuts => {
                return None;
            }
        };
        Some(KeyboardShortcut::new(modifiers, key))
    }

    /// The commands whose keys were pressed. No field sees those keys.
    pub fn take_pressed(ui: &Ui) -> Vec<Self> {
        let other_redo = (Self::Redo, KeyboardShortcut::new(Modifiers::COMMAND, Key::Y));
        let mut keys: Vec<_> = Self::ALL
            .into_iter()
            .filter_map(|command| Some((command, command.shortcut()?)))
            .chain([other_redo])
            .collect();
        // A shortcut without Shift also answers to the same keys with it.
        keys.sort_by_key(|(_, shortcut)| !shortcut.modifiers.shift);
        keys.retain(|(_, shortcut)| ui.input_mut(|input| input.consume_shortcut(shortcut)));
        keys.into_iter().map(|(command, _)| command).collect()
    }

    pub fn keys(self, ui: &Ui) -> String {
        self.shortcut().map(|shortcut| ui.ctx().format_shortcut(&shortcut)).unwrap_or_default()
    }

    /// Gives a control the command's tooltip, and asks for the command when it is clicked.
    pub fn attach(self, ui: &Ui, response: Response, actions: &mut Vec<Action>) {
        let (keys, tip) = (self.keys(ui), self.words().1);
        let tip = if keys.is_empty() { tip.to_owned() } else { format!("{tip} ({keys})") };
        if response.on_hover_text(&tip).on_disabled_hover_text(&tip).clicked() {
            actions.push(self.into());
        }
    }

    pub fn menu_item(self, ui: &mut Ui, enabled: bool, actions: &mut Vec<Action>) {
        let name = self.words().0;
        let response = ui.add_enabled(enabled, Button::new(name).shortcut_text(self.keys(ui))).accessible_name(name);
        if response.clicked() {
            ui.close();
        }
        self.attach(ui, response, actions);
    }

    pub fn icon_button(self, ui: &mut Ui, sign: MaterialIcon, enabled: bool, actions: &mut Vec<Action>) {
        let response = ui.add_enabled_ui(enabled, |ui| widgets::icon_toggle(ui, sign, self.words().0, false)).inner;
        self.attach(ui, response, actions);
    }

    pub fn quiet_button(self, ui: &mut Ui, sign: MaterialIcon, enabled: bool, actions: &mut Vec<Action>) {
        let response = ui.add_enabled_ui(enabled, |ui| widgets::quiet_button(ui, sign, self.words().0)).inner;
        self.attach(ui, response, actions);
    }
}
