//! The files that a model names.

use std::path::{Component, Path, PathBuf};

use super::{Sources, Spanned};

/// The file that `name` means, from the folder of the file it is written in. Either kind of slash
/// will do.
pub fn beside(sources: &Sources, name: &Spanned<String>) -> PathBuf {
    let folder = sources
        .file(name.span.file)
        .and_then(|file| file.path.parent())
        .unwrap_or(Path::new(""));
    let mut path = PathBuf::new();
    // Without this, two libraries that load each other through `..` would look like ever new files.
    for part in folder.join(name.value.replace('\\', "/")).components() {
        match (part, path.components().next_back()) {
            (Component::ParentDir, Some(Component::Normal(_))) => drop(path.pop()),
            _ => path.push(part),
        }
    }
    path
}

/// Whether `path`, which need not exist, is in `folder` or below it once links are followed.
pub fn is_within_folder(folder: &Path, path: &Path) -> bool {
    let real = |path: &Path| Path::new(".").join(path).canonicalize().ok();
    let is_missing = |path: &&Path| path.symlink_metadata().is_err();
    let existing = path
        .ancestors()
        .find(|ancestor| ancestor.as_os_str().is_empty() || !is_missing(ancestor));
    let climbs = existing
        .and_then(|existing| path.strip_prefix(existing).ok())
        .is_none_or(|rest| rest.components().any(|part| part == Component::ParentDir));
    !climbs
        && existing
            .and_then(real)
            .zip(real(folder))
            .is_some_and(|(path, folder)| path.starts_with(folder))
}
