//! Opening the studio, or saying what to do where it cannot open.

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::error::ErrorKind;

use super::args::Arguments;
use crate::source::{Diagnostic, Report, closest};

pub fn studio(file: Option<PathBuf>) -> Result<(), Report> {
    if let Some(word) = file
        .as_ref()
        .filter(|file| !file.exists() && file.extension().is_none())
    {
        refuse_as_command(&word.to_string_lossy());
    }
    #[cfg(feature = "studio")]
    if has_display() {
        return crate::studio::open(file);
    }
    let reason = if cfg!(feature = "studio") {
        "there is no display"
    } else {
        "this copy was built without it"
    };
    let command = format!(
        "tansley run {}",
        file.as_deref().map_or("MODEL.flow".into(), shell_word)
    );
    let error = Diagnostic::unplaced(format!("cannot open the studio: {reason}"));
    Err(error
        .with_hint(format!("to run a model in the terminal: {command}"))
        .into())
}

#[cfg(feature = "studio")]
fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos"))
        || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
            .into_iter()
            .any(is_set)
}

/// Reports `word` as an unknown command, and exits with the status for wrong usage.
fn refuse_as_command(word: &str) -> ! {
    let mut program = Arguments::command();
    let near = closest(
        word,
        program
            .get_subcommands()
            .map(|command| command.get_name().to_owned()),
    );
    let tip = near
        .map(|near| format!("\n\n  tip: did you mean `{near}`?"))
        .unwrap_or_default();
    program
        .error(
            ErrorKind::InvalidSubcommand,
            format!("`{word}` is neither a command nor a file{tip}"),
        )
        .exit()
}

/// A path that can be pasted into a shell.
fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    match text
        .chars()
        .all(|c| c.is_alphanumeric() || "._-".contains(c) || std::path::is_separator(c))
    {
        true => text.into_owned(),
        false if cfg!(windows) => format!("\"{text}\""),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
