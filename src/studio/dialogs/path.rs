//! Choosing a file or a folder: in the system's dialog where there is one, and always by typing or
//! from a list.

use std::path::{Path, PathBuf, is_separator};
use std::time::{Duration, Instant};

use egui::{Align, Context, Frame, Id, Key, Layout, ScrollArea, Ui};
use egui_material_icons::icons;

use super::data::TABLES;
use super::{Answer, answers_ui, modal};
use crate::import::xmile;
use crate::lang::Language;
use crate::project::EXTENSION;
use crate::studio::actions::Purpose;
use crate::studio::state::document::file_name;
use crate::studio::task::Task;
use crate::studio::theme::{self, colours};
use crate::studio::widgets;

/// Where the system has no dialog, the answer is the same as for Cancel, but comes faster than any
/// person's.
const QUICKEST_PERSON: Duration = Duration::from_millis(700);
const MOST_LISTED: usize = 2000;

impl Purpose {
    /// The dialog's title, and its button.
    fn words(&self) -> (&'static str, &'static str) {
        match self {
            Self::Open => ("Open a project, a model or a table", "Open"),
            Self::SaveAs => ("Save the project", "Save here"),
            Self::AddData => ("Add a data file", "Preview"),
            Self::AddModel => ("Add a model to the project", "Add"),
            Self::Dump => ("Dump the state", "Dump"),
            Self::Resume => ("Resume from a dump", "Resume"),
            Self::Export(_) => ("Export to a file", "Export"),
            Self::ResultsFolder => ("Choose a folder for results", "Choose"),
        }
    }

    fn extensions(&self) -> Vec<&'static str> {
        let of_languages = |wanted: fn(&Language) -> bool| {
            let languages = Language::ALL.into_iter().filter(wanted);
            languages
                .flat_map(Language::extensions)
                .copied()
                .collect::<Vec<_>>()
        };
        match self {
            Self::Open => [
                &[EXTENSION][..],
                &of_languages(|_| true),
                &xmile::EXTENSIONS,
                &TABLES,
            ]
            .concat(),
            Self::SaveAs => vec![EXTENSION],
            Self::AddModel => of_languages(|language| !language.is_script()),
            Self::AddData => TABLES.into(),
            Self::Dump | Self::Resume => vec!["dump"],
            Self::Export(export) => vec![export.extension()],
            Self::ResultsFolder => Vec::new(),
        }
    }

    fn writes(&self) -> bool {
        matches!(self, Self::SaveAs | Self::Dump | Self::Export(_))
    }
}

/// A folder, and its entries: whether each is a file, and its name.
type Listing = (PathBuf, Vec<(bool, String)>);

pub struct PathDialog {
    pub purpose: Purpose,
    typed: String,
    /// What a typed path that is not absolute starts from.
    base: PathBuf,
    listing: Option<Listing>,
    listing_task: Option<Task<Listing>>,
    /// What the system's dialog gave, and whether it took long enough to have appeared.
    system: Option<Task<(Option<PathBuf>, bool)>>,
    /// Whether this window had the keyboard, and whether it has lost it since, as it does to a
    /// dialog that appears.
    had_and_lost_focus: (bool, bool),
    wants_focus: bool,
    /// The user has said yes, and the folder's listing is yet to tell whether that would replace a
    /// file.
    is_agreed: bool,
}

impl PathDialog {
    pub fn new(
        ctx: &Context,
        purpose: Purpose,
        folder: &Path,
        name: &str,
        has_system_dialog: bool,
    ) -> Self {
        let mut dialog = rfd::FileDialog::new()
            .set_title(purpose.words().0)
            .set_directory(folder)
            .set_file_name(name);
        let (extensions, writes) = (purpose.extensions(), purpose.writes());
        if !extensions.is_empty() {
            dialog = dialog.add_filter(extensions.join(", "), &extensions);
        }
        let ask = move || {
            let asked = Instant::now();
            let path = if writes {
                dialog.save_file()
            } else if extensions.is_empty() {
                dialog.pick_folder()
            } else {
                dialog.pick_file()
            };
            Ok((path, asked.elapsed() > QUICKEST_PERSON))
        };
        Self {
            purpose,
            typed: folder.join(name).display().to_string(),
            base: folder.to_owned(),
            listing: None,
            listing_task: None,
            system: has_system_dialog.then(|| Task::spawn(ctx, ask)),
            had_and_lost_focus: (ctx.input(|input| input.focused), false),
            wants_focus: true,
            is_agreed: false,
        }
    }

    fn typed_path(&self) -> PathBuf {
        let typed = self.typed.trim().trim_matches('"');
        let typed = &typed[last_root(typed, cfg!(windows))..];
        let in_home = typed
            .strip_prefix('~')
            .and_then(|rest| rest.strip_prefix(is_separator))
            .and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        in_home.unwrap_or_else(|| self.base.join(typed))
    }

    fn names_no_file(&self) -> bool {
        self.typed.trim().is_empty() || self.typed.ends_with(is_separator)
    }

    /// What was chosen. A file to be written gets its extension, if it was left off.
    pub fn path(&self) -> PathBuf {
        let path = self.typed_path();
        match self
            .purpose
            .extensions()
            .first()
            .filter(|_| self.purpose.writes())
        {
            Some(wanted)
                if path
                    .extension()
                    .is_none_or(|extension| !extension.eq_ignore_ascii_case(wanted)) =>
            {
                path.with_added_extension(wanted)
            }
            _ => path,
        }
    }

    fn folder(&self) -> PathBuf {
        let path = self.typed_path();
        if self.names_no_file() {
            path
        } else {
            path.parent().map(Path::to_owned).unwrap_or_default()
        }
    }

    /// Whether the folder has a file, or else a folder, of this name. `None` until it has been
    /// read.
    fn has(&self, is_file: bool, path: &Path) -> Option<bool> {
        let (_, entries) = self
            .listing
            .as_ref()
            .filter(|(folder, _)| *folder == self.folder())?;
        Some(
            entries.iter().any(|(file, name)| {
                *file == is_file && name.eq_ignore_ascii_case(&file_name(path))
            }),
        )
    }

    fn refresh_listing(&mut self, ctx: &Context) {
        self.listing = Task::finished(&mut self.listing_task)
            .and_then(Result::ok)
            .or(self.listing.take());
        let folder = self.folder();
        if self.listing_task.is_none()
            && self
                .listing
                .as_ref()
                .is_none_or(|(listed, _)| *listed != folder)
        {
            self.listing_task = Some(Task::spawn(ctx, move || {
                let entries = folder.read_dir().into_iter().flatten().flatten();
                let mut entries: Vec<_> = entries
                    .map(|entry| (!entry.path().is_dir(), file_name(&entry.path())))
                    .collect();
                entries.sort_by_key(|(is_file, name)| (*is_file, name.to_lowercase()));
                Ok((folder, entries))
            }));
        }
    }

    fn enter(&mut self, folder: PathBuf) {
        let name = if self.purpose.writes() && !self.names_no_file() {
            file_name(&self.typed_path())
        } else {
            String::new()
        };
        (self.typed, self.wants_focus) = (folder.join(name).display().to_string(), true);
    }

    pub fn ui(&mut self, ui: &Ui) -> Option<Answer> {
        self.had_and_lost_focus.1 |= !ui.input(|input| input.focused);
        match Task::finished(&mut self.system) {
            Some(Ok((Some(path), _))) => {
                self.typed = path.display().to_string();
                // The system's dialog has asked about replacing that name, but not about the name
                // with its extension.
                if self.path() == path {
                    return Some(Answer::Yes);
                }
                self.is_agreed = true;
            }
            Some(Ok((None, true))) if self.had_and_lost_focus == (true, true) => {
                return Some(Answer::Cancel);
            }
            Some(Ok((None, _)) | Err(_)) | None => {}
        }
        let answer = modal(ui, self.purpose.words().0, 560.0, |ui| self.contents_ui(ui));
        self.refresh_listing(ui.ctx());
        answer
    }

    fn contents_ui(&mut self, ui: &mut Ui) -> Option<Answer> {
        let id = Id::unique("path");
        if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
            let name = self.typed.rfind(is_separator).map_or(0, |at| at + 1);
            let stem_end = self
                .typed
                .rfind('.')
                .filter(|&dot| dot > name)
                .unwrap_or(self.typed.len());
            crate::studio::editor::select(ui, id, &self.typed, name..stem_end, true);
        }
        let field = ui
            .add(widgets::text_field(&mut self.typed, "Path", f32::INFINITY).id(id))
            .accessible_name("Path");
        self.is_agreed |= field
            .on_hover_text("Type a path, or choose from the list")
            .lost_focus()
            && ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, Key::Enter));
        self.list_ui(ui);

        let is_folder = matches!(self.purpose, Purpose::ResultsFolder);
        let replaces = self
            .has(true, &self.path())
            .map(|exists| exists && self.purpose.writes());
        let remark = match replaces {
            Some(true) => format!(
                "There is already a file called {}.",
                file_name(&self.path())
            ),
            _ if matches!(self.purpose, Purpose::SaveAs) => {
                "The model and its data are saved beside the project.".into()
            }
            _ => String::new(),
        };
        ui.label(widgets::note(remark).color(if replaces == Some(true) {
            colours(ui).warning
        } else {
            colours(ui).palette.muted
        }));
        let agree = if replaces == Some(true) {
            (Answer::No, "Replace")
        } else {
            (Answer::Yes, self.purpose.words().1)
        };
        match answers_ui(
            ui,
            &[agree, (Answer::Cancel, "Cancel")],
            is_folder || !self.names_no_file(),
        ) {
            Some(Answer::Yes) => self.is_agreed = true,
            Some(answer) => return Some(answer),
            None => {}
        }
        if replaces.is_none() || !std::mem::take(&mut self.is_agreed) {
            return None;
        }
        if !is_folder && !self.purpose.writes() && self.has(false, &self.typed_path()) == Some(true)
        {
            self.enter(self.typed_path());
        }
        (replaces == Some(false) && (is_folder || !self.names_no_file())).then_some(Answer::Yes)
    }

    fn list_ui(&mut self, ui: &mut Ui) {
        let (folder, extensions) = (self.folder(), self.purpose.extensions());
        let is_wanted = |(is_file, name): &&(bool, String)| {
            !name.starts_with('.')
                && (!is_file
                    || extensions
                        .iter()
                        .any(|extension| name.to_lowercase().ends_with(&format!(".{extension}"))))
        };
        let entries: Vec<_> = self
            .listing
            .iter()
            .flat_map(|(_, entries)| entries)
            .filter(is_wanted)
            .take(MOST_LISTED)
            .cloned()
            .collect();
        let frame = Frame::new()
            .stroke((1.0, colours(ui).border))
            .corner_radius(theme::RADIUS)
            .inner_margin(4);
        frame.show(ui, |ui| {
            widgets::scrolled(
                ui,
                ScrollArea::vertical()
                    .min_scrolled_height(220.0)
                    .max_height(220.0)
                    .auto_shrink(false),
                |ui| {
                    ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                        ui.spacing_mut().item_spacing.y = 0.0;
                        if let Some(parent) = folder.parent().filter(|_| {
                            widgets::quiet_button(ui, icons::ICON_ARROW_UPWARD, "Folder above")
                                .on_hover_text("Go up")
                                .clicked()
                        }) {
                            self.enter(parent.to_owned());
                        }
                        for (is_file, name) in entries {
                            let entry = widgets::quiet_button(
                                ui,
                                if is_file {
                                    icons::ICON_DESCRIPTION
                                } else {
                                    icons::ICON_FOLDER
                                },
                                &name,
                            )
                            .on_hover_text(if is_file {
                                "Choose this file"
                            } else {
                                "Look in this folder"
                            });
                            if entry.clicked() && is_file {
                                (self.typed, self.is_agreed) = (
                                    folder.join(name).display().to_string(),
                                    entry.double_clicked(),
                                );
                            } else if entry.clicked() {
                                self.enter(folder.join(name));
                            }
                        }
                    });
                },
            );
        });
    }
}

/// Where a whole path starts that was typed or pasted after the suggested folder, and so stands for
/// itself.
fn last_root(typed: &str, has_drives: bool) -> usize {
    let drive = typed
        .rfind(':')
        .and_then(|colon| colon.checked_sub(1))
        .filter(|&at| typed.is_char_boundary(at));
    let root = typed.rfind("//").filter(|&at| at > 0).map(|at| at + 1);
    if has_drives { drive } else { root }.unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_path_after_the_suggested_folder_stands_for_itself() {
        for (typed, has_drives, meant) in [
            ("/home/a//data/b.csv", false, "/data/b.csv"),
            ("/home/a/12:30.csv", false, "/home/a/12:30.csv"),
            (r#"C:\Users\a\"D:\tæl\b.csv"#, true, r"D:\tæl\b.csv"),
            (r"\\server\share\b.csv", true, r"\\server\share\b.csv"),
        ] {
            assert_eq!(&typed[last_root(typed, has_drives)..], meant);
        }
    }
}
