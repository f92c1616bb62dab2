//! Where a model's files come from.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::save::folder_of;
use super::{Diagnostic, decode, limits};

/// The disk, overlaid with files held in memory: unsaved edits, and the built-in examples.
///
/// Cloning shares the contents, so a snapshot can be handed to another thread.
#[derive(Clone, Debug, Default)]
pub struct Files {
    held: BTreeMap<PathBuf, Arc<[u8]>>,
    has_no_disk: bool,
}

impl Files {
    /// Files that are only those held in memory. The disk is never read.
    #[cfg(any(test, fuzzing))]
    pub fn without_disk() -> Self {
        Self {
            has_no_disk: true,
            ..Self::default()
        }
    }

    /// Makes `path` read as `bytes`, whatever the disk holds.
    pub fn hold(&mut self, path: impl Into<PathBuf>, bytes: impl Into<Arc<[u8]>>) {
        self.held.insert(path.into(), bytes.into());
    }

    pub fn exists(&self, path: &Path) -> bool {
        self.held.contains_key(path) || !self.has_no_disk && path.is_file()
    }

    /// The bytes of a file that fits in memory.
    pub fn read(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        self.read_checked(path, |size| {
            limits::check_memory(size, &format!("`{}`", path.display()))
        })
    }

    /// The bytes of a data file, if there is memory for its parsed form, which is `growth` times as
    /// large.
    pub fn read_data(&self, path: &Path, growth: u64) -> Result<Vec<u8>, Diagnostic> {
        self.read_checked(path, |size| {
            limits::check_size(size, limits::DATA_BYTES, path, "a data file")?;
            limits::check_memory(size * growth, &format!("`{}`", path.display()))
        })
    }

    /// The text of a source, parameter or project file, in whatever encoding it was saved.
    pub fn read_source(&self, path: &Path) -> Result<String, Diagnostic> {
        self.read_source_bytes(path).map(decode)
    }

    /// Like [`Self::read_source`], but not yet decoded.
    pub fn read_source_bytes(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        self.read_checked(path, |size| limits::check_source_size(size, path))
    }

    fn read_checked(
        &self,
        path: &Path,
        check: impl Fn(u64) -> Result<(), Diagnostic>,
    ) -> Result<Vec<u8>, Diagnostic> {
        if let Some(bytes) = self.held.get(path) {
            check(bytes.len() as u64)?;
            return Ok(bytes.to_vec());
        }
        if self.has_no_disk {
            return Err(missing(path));
        }
        let failed = |error| unreadable(path, &error);
        // A pipe or a device could block for ever, or never end.
        let metadata = path.metadata().map_err(failed)?;
        if !metadata.is_file() {
            let what = if metadata.is_dir() {
                "a folder"
            } else {
                "not an ordinary file"
            };
            return Err(Diagnostic::unplaced(format!(
                "cannot read `{}`: it is {what}",
                path.display()
            )));
        }
        check(metadata.len())?;
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        std::fs::File::open(path)
            .and_then(|mut file| file.read_to_end(&mut bytes))
            .map_err(failed)?;
        Ok(bytes)
    }
}

fn unreadable(path: &Path, error: &std::io::Error) -> Diagnostic {
    if error.kind() != std::io::ErrorKind::NotFound {
        return Diagnostic::unplaced(format!("cannot read `{}`: {error}", path.display()));
    }
    let mut beside: Vec<String> = folder_of(path)
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect();
    beside.sort();
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    missing(path).with_suggestion(&name, beside)
}

fn missing(path: &Path) -> Diagnostic {
    Diagnostic::unplaced(format!("there is no file `{}`", path.display()))
}
