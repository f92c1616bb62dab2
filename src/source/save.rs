//! Saving a file so that a crash or a full disk leaves either the old contents or the new.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use super::Diagnostic;

/// Replaces the file at `path` with `bytes`, making its folder if need be.
pub fn save(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    save_with(path, |file| file.write_all(bytes))
}

/// [`save`] for contents that are written piece by piece. If `write` fails, the old file stays.
pub fn save_with(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    replace(path, write).map_err(|error| unwritable(path, &error))
}

/// Makes a file whole or not at all. If there is one of that name, the error is
/// [`io::ErrorKind::AlreadyExists`].
pub fn save_new(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Any other failure of that kind, as when a file stands where the folder should be, is not
    // about `path`.
    let temporary =
        write_temporary(path, None, |file| file.write_all(bytes)).map_err(io::Error::other)?;
    temporary
        .persist_noclobber(path)
        .map(drop)
        .map_err(|refusal| refusal.error)
}

/// Finds out whether [`save`] could write `path`, before the work whose result is to go there.
pub fn check_savable(path: &Path) -> Result<(), Diagnostic> {
    let check = || {
        replaceable(path)?;
        let nearest = folder_of(path).ancestors().find(|folder| folder.exists());
        tempfile::tempfile_in(nearest.unwrap_or(Path::new(".")))
    };
    check().map(drop).map_err(|error| unwritable(path, &error))
}

/// Whether two paths lead to one file, or would once it is made.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let resolved = |path: &Path| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    resolved(one).is_some_and(|one| Some(one) == resolved(other))
}

pub fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot write `{}`: {error}", path.display()))
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // Renaming onto a symbolic link would replace the link, and leave the file behind it as it was.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let mut temporary = write_temporary(path, replaceable(path)?, write)?;
    // Unlike `persist`, this can replace a file that is open on Windows.
    fs::rename(&temporary, path)?;
    temporary.disable_cleanup(true);
    // Not every system can sync a folder, and the file is whole either way.
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// A hidden file beside `path`, whose contents are on the disk.
fn write_temporary(
    path: &Path,
    permissions: Option<fs::Permissions>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<NamedTempFile> {
    let folder = folder_of(path);
    fs::create_dir_all(folder)?;
    // Opening the file ourselves gives it the permissions of any new file, and not those of a
    // private temporary one.
    let mut temporary = tempfile::Builder::new()
        .prefix(".saving-")
        .make_in(folder, |path| File::create_new(path))?;
    let mut writer = BufWriter::new(temporary.as_file_mut());
    write(&mut writer)?;
    let file = writer.into_inner()?;
    if let Some(permissions) = permissions {
        file.set_permissions(permissions)?;
    }
    file.sync_all().map(|()| temporary)
}

/// The permissions of the file at `path`, if there is one and it may be replaced.
fn replaceable(path: &Path) -> io::Result<Option<fs::Permissions>> {
    match path.metadata() {
        Err(_) => Ok(None),
        Ok(old) if old.is_dir() => Err(io::Error::other("it is a folder")),
        Ok(old) if !old.is_file() => Err(io::Error::other("it is not an ordinary file")),
        Ok(old) if old.permissions().readonly() => Err(io::Error::other("it is read-only")),
        Ok(old) => Ok(Some(old.permissions())),
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_save_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/notes.txt");
        save(&path, b"old").unwrap();
        let error = save_with(&path, |file| {
            file.write_all(b"half")
                .and(Err(io::Error::other("disk full")))
        });
        assert!(
            error
                .unwrap_err()
                .message
                .ends_with("notes.txt`: disk full")
        );
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(folder.path().join("new").read_dir().unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn a_link_is_followed() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("file");
        let link = folder.path().join("link");
        save(&file, b"old").unwrap();
        std::os::unix::fs::symlink(&file, &link).unwrap();
        save(&link, b"new").unwrap();
        assert_eq!(fs::read(&file).unwrap(), b"new");
    }
}
