//! The actions that have a name. Menus, buttons, keys and the list of shortcuts all take their
//! words from here.

use egui::{Button, Key, KeyboardShortcut, Modifiers, Response, Ui};
use egui_material_icons::MaterialIcon;

use super::{
    Action, Actions, Destination, EditAction, EditorAction, FileAction, HelpPage, Purpose,
    RunAction, Template, ViewAction, Zoom,
};
use crate::project::Pane;
use crate::studio::widgets;

const NONE: Modifiers = Modifiers::NONE;
const SHIFT: Modifiers = Modifiers::SHIFT;
/// Cmd on macOS, and Ctrl elsewhere.
const COMMAND: Modifiers = Modifiers::COMMAND;
const SHIFTED: Modifiers = COMMAND.plus(SHIFT);

macro_rules! commands {
    ($($command:ident [$(($modifiers:ident, $key:ident)),*] $name:literal $tip:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Command {
            $($command),*
        }

        impl Command {
            /// In the order of the menus.
            pub const ALL: &[Self] = &[$(Self::$command),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$command => $name),*
                }
            }

            /// What it does.
            pub fn tip(self) -> &'static str {
                match self {
                    $(Self::$command => $tip),*
                }
            }

            /// The first is the one that menus show.
            pub fn shortcuts(self) -> &'static [KeyboardShortcut] {
                match self {
                    $(Self::$command => &[$(KeyboardShortcut { modifiers: $modifiers, logical_key: Key::$key }),*]),*
                }
            }
        }
    };
}

commands! {
    New [(COMMAND, N)] "New flow model" "Start from a small stock-and-flow model that runs"
    NewBlank [(SHIFTED, N)] "New blank diagram" "Draw a stock-and-flow model from nothing"
    NewSpatial [] "New spatial model" "Start from a population that spreads over a plane, in RNPL"
    NewIndividuals [] "New individual-based model" "Start from animals that graze a field, in EcoMod"
    NewScript [] "New analysis script" "Start from a script that summarises and plots a table"
    Open [(COMMAND, O)] "Open…" "Open a project, a model, a script or a Stella file"
    Save [(COMMAND, S)] "Save" "Save the project and its sources"
    SaveAs [(SHIFTED, S)] "Save as…" "Save a copy of the project, with its model and data"
    AddData [(COMMAND, I)] "Add data…" "Use a spreadsheet's columns as inputs or observations"
    AddModel [] "Add model…" "Bring another model into the project, to link with the rest"
    // Control and W alone deletes a word in a text field.
    Close [(SHIFTED, W)] "Close project" "Go back to the start page"
    Quit [(COMMAND, Q)] "Quit" "Close Tansley"
    Undo [(COMMAND, Z)] "Undo" "Take back the last change"
    Redo [(SHIFTED, Z), (COMMAND, Y)] "Redo" "Make the last undone change again"
    Find [(COMMAND, F)] "Find and replace" "Search the source"
    ToggleComment [(COMMAND, Slash)] "Toggle comment" "Turn the selected lines into comments, or back"
    GoToDefinition [(NONE, F12)] "Go to definition" "Go to where the name at the cursor is declared"
    ShowDiagram [(COMMAND, Num1)] "Show diagram" "Show the model as a picture"
    ShowSource [(COMMAND, Num2)] "Show source" "Show the model as text"
    Explore [(COMMAND, Num3)] "Explore" "Fit the model to data, sweep its parameters, or test its sensitivity"
    ShowMap [(COMMAND, Num4)] "Show map" "Show the model's grids and individuals"
    Presentation [(NONE, F11)] "Presentation" "Show only sliders and plots, or everything again"
    ResetLayout [] "Reset layout" "Put every pane back in its usual place"
    FoldDrawer [(COMMAND, J)] "Fold or unfold the drawer" "Hide the tabs under the model, or bring them back"
    Enlarge [(COMMAND, Plus), (COMMAND, Equals)] "Larger" "Make everything in the window larger"
    Shrink [(COMMAND, Minus)] "Smaller" "Make everything in the window smaller"
    UsualSize [(COMMAND, Num0)] "Usual size" "Go back to the usual size of everything"
    Run [(NONE, F5), (COMMAND, R)] "Run" "Run the model from the start, or go on after a pause"
    Pause [(NONE, F6)] "Pause" "Hold the run, to inspect it or change it"
    Step [(NONE, F7)] "Step" "Take one step"
    Stop [(NONE, F8), (COMMAND, Period)] "Stop" "End the run, and keep its results"
    Dump [(NONE, F9)] "Dump state…" "Save the run's state, to go on from it later"
    Resume [(SHIFT, F9)] "Resume from a dump…" "Go on from a saved state"
    ResumeLast [] "Resume last dump" "Go on from the state that this project saved last"
    Pin [(COMMAND, P)] "Pin this run" "Keep these curves as faint lines, to compare later runs with"
    Tutorial [] "Tutorial" "Draw a model and fit it to data, in 15 minutes"
    Manual [(NONE, F1)] "Manual" "Read about the studio and the languages"
    Shortcuts [] "Shortcuts" "List the keys"
}

impl From<Command> for Action {
    fn from(command: Command) -> Self {
        use Command::*;
        let leave = |destination| FileAction::Leave(destination).into();
        let new = |extension| leave(Destination::New(Template::Of(extension)));
        let choose = |purpose| FileAction::Choose(purpose).into();
        let show = |pane| ViewAction::ShowPane(pane).into();
        match command {
            New => new("flow"),
            NewBlank => leave(Destination::New(Template::BlankDiagram)),
            NewSpatial => new("rnpl"),
            NewIndividuals => new("eco"),
            NewScript => new("scl"),
            Open => choose(Purpose::Open),
            Save => FileAction::Save.into(),
            SaveAs => choose(Purpose::SaveAs),
            AddData => choose(Purpose::AddData),
            AddModel => choose(Purpose::AddModel),
            Close => leave(Destination::StartPage),
            Quit => leave(Destination::Exit),
            Undo => EditAction::Undo.into(),
            Redo => EditAction::Redo.into(),
            Find => ViewAction::Editor(EditorAction::Find).into(),
            ToggleComment => ViewAction::Editor(EditorAction::ToggleComment).into(),
            GoToDefinition => ViewAction::Editor(EditorAction::GoToDefinition).into(),
            ShowDiagram => show(Pane::Diagram),
            ShowSource => show(Pane::Source),
            Explore => show(Pane::Explore),
            ShowMap => show(Pane::Map),
            Presentation => ViewAction::TogglePresentation.into(),
            ResetLayout => ViewAction::ResetLayout.into(),
            FoldDrawer => ViewAction::FoldDrawer.into(),
            Enlarge => ViewAction::Zoom(Zoom::In).into(),
            Shrink => ViewAction::Zoom(Zoom::Out).into(),
            UsualSize => ViewAction::Zoom(Zoom::Reset).into(),
            Run => RunAction::Run.into(),
            Pause => RunAction::Pause.into(),
            Step => RunAction::Step.into(),
            Stop => RunAction::Stop.into(),
            Dump => choose(Purpose::Dump),
            Resume => choose(Purpose::Resume),
            ResumeLast => RunAction::ResumeLastDump.into(),
            Pin => RunAction::Pin.into(),
            Tutorial => ViewAction::Help(HelpPage::Tutorial).into(),
            Manual => ViewAction::Help(HelpPage::Manual).into(),
            Shortcuts => ViewAction::Help(HelpPage::Shortcuts).into(),
        }
    }
}

impl Command {
    /// The commands whose keys were pressed. No field sees those keys.
    pub fn take_pressed(ui: &Ui) -> Vec<Self> {
        let with_keys = |&command: &Self| {
            command
                .shortcuts()
                .iter()
                .map(move |shortcut| (command, shortcut))
        };
        let mut keys: Vec<_> = Self::ALL.iter().flat_map(with_keys).collect();
        // A shortcut without Shift also answers to the same keys with it.
        keys.sort_by_key(|(_, shortcut)| !shortcut.modifiers.shift);
        keys.retain(|(_, shortcut)| ui.input_mut(|input| input.consume_shortcut(shortcut)));
        keys.into_iter().map(|(command, _)| command).collect()
    }

    fn keys(self, ui: &Ui) -> String {
        self.shortcuts()
            .first()
            .map(|shortcut| ui.ctx().format_shortcut(shortcut))
            .unwrap_or_default()
    }

    /// Gives a control the command's tooltip, and asks for the command when it is clicked.
    pub fn attach(self, ui: &Ui, response: Response, actions: &mut Actions) {
        let (keys, tip) = (self.keys(ui), self.tip());
        let tip = if keys.is_empty() {
            tip.to_owned()
        } else {
            format!("{tip} ({keys})")
        };
        if response
            .on_hover_text(&tip)
            .on_disabled_hover_text(&tip)
            .clicked()
        {
            actions.push(self.into());
        }
    }

    pub fn menu_item(self, ui: &mut Ui, enabled: bool, actions: &mut Actions) {
        let name = self.name();
        let response = ui
            .add_enabled(enabled, Button::new(name).shortcut_text(self.keys(ui)))
            .accessible_name(name);
        if response.clicked() {
            ui.close();
        }
        self.attach(ui, response, actions);
    }

    pub fn icon_button(
        self,
        ui: &mut Ui,
        sign: MaterialIcon,
        enabled: bool,
        actions: &mut Actions,
    ) {
        let response = ui
            .add_enabled_ui(enabled, |ui| {
                widgets::icon_toggle(ui, sign, self.name(), false)
            })
            .inner;
        self.attach(ui, response, actions);
    }

    pub fn quiet_button(
        self,
        ui: &mut Ui,
        sign: MaterialIcon,
        enabled: bool,
        actions: &mut Actions,
    ) {
        let response = ui
            .add_enabled_ui(enabled, |ui| widgets::quiet_button(ui, sign, self.name()))
            .inner;
        self.attach(ui, response, actions);
    }
}
