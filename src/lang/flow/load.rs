//! Parsing a model together with every file that it loads libraries from.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::ast::{Declaration, DeclarationKind, Load, Text};
use super::parse::{self, Purpose};
use crate::source::{Diagnostic, FileId, Files, Sources, Span, beside};

/// The library that comes with Tansley, which `load(library("Ecology"))` finds.
const BUNDLED_TITLE: &str = "Ecology";
const BUNDLED_PATH: &str = "(bundled)/ecology.flow";
const BUNDLED_TEXT: &str = include_str!("ecology.flow");

#[derive(Default)]
pub struct Loaded {
    pub sources: Sources,
    /// The model's own file first.
    pub files: Vec<(FileId, Vec<Declaration>)>,
    /// For the span of each library title in a `load`, the file that has the library.
    pub library_files: HashMap<Span, FileId>,
    pub dependencies: Vec<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn load(path: &Path, text: String, files: &Files) -> Loaded {
    let mut loaded = Loaded::default();
    loaded.parse(path, text, Purpose::Model);
    let mut next = 0;
    while let Some((id, declarations)) = loaded
        .files
        .get_mut(next)
        .map(|(id, list)| (*id, std::mem::take(list)))
    {
        let mut loads = Vec::new();
        find_loads(&declarations, &mut loads);
        for load in loads {
            loaded.follow(load, id, &declarations, files);
        }
        loaded.files[next].1 = declarations;
        next += 1;
    }
    loaded
}

fn find_loads<'a>(declarations: &'a [Declaration], loads: &mut Vec<&'a Load>) {
    for declaration in declarations {
        match &declaration.kind {
            DeclarationKind::Load(load) => loads.push(load),
            DeclarationKind::Library(library) => find_loads(&library.members, loads),
            DeclarationKind::Compartment(compartment) => {
                find_loads(&compartment.members.value, loads)
            }
            _ => {}
        }
    }
}

impl Loaded {
    fn parse(&mut self, path: &Path, text: String, purpose: Purpose) -> FileId {
        let id = self.sources.add(path, text);
        let (declarations, errors) = parse::file(
            self.sources.file(id).map_or("", |file| &file.text),
            id,
            purpose,
        );
        self.files.push((id, declarations));
        self.diagnostics.extend(errors);
        id
    }

    fn follow(&mut self, load: &Load, from: FileId, beside: &[Declaration], files: &Files) {
        let named = match load
            .file
            .as_ref()
            .map(|name| self.library_file(name, files))
            .transpose()
        {
            Ok(named) => named,
            Err(error) => return self.diagnostics.push(error),
        };
        for title in &load.libraries {
            let is_here = |other: &Declaration| matches!(&other.kind, DeclarationKind::Library(library) if library.title.value == title.value);
            let file = match named {
                Some(file) => file,
                None if title.value == BUNDLED_TITLE && !beside.iter().any(is_here) => {
                    let path = Path::new(BUNDLED_PATH);
                    self.sources.find(path).unwrap_or_else(|| {
                        self.parse(path, BUNDLED_TEXT.into(), Purpose::Libraries)
                    })
                }
                None => from,
            };
            self.library_files.insert(title.span, file);
        }
    }

    fn library_file(&mut self, name: &Text, files: &Files) -> Result<FileId, Diagnostic> {
        let mut path = beside(&self.sources, name);
        if name.value.starts_with("stdlib/") {
            const MOST_FOLDERS: usize = 64;
            let above = |levels| {
                beside(
                    &self.sources,
                    &Text {
                        value: "../".repeat(levels) + &name.value,
                        ..*name
                    },
                )
            };
            path = (0..MOST_FOLDERS)
                .map(above)
                .find(|path| files.exists(path))
                .unwrap_or(path);
        }
        if let Some(known) = self.sources.find(&path) {
            return Ok(known);
        }
        self.dependencies.push(path.clone());
        let text = files
            .read_source(&path)
            .map_err(|error| error.at(name.span))?;
        Ok(self.parse(&path, text, Purpose::Libraries))
    }
}
