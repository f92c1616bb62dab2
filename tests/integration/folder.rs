//! An empty folder to run the program in.

use std::path::PathBuf;
use std::process::{Command, Stdio};

pub const HARES: &str = r#"model "Hares and lynx"
time 1900 to 1920 step 0.25
parameter birth_rate = 0.55
stock hares { 30 }
stock lynxes { 4 }
flow births : out -> hares { birth_rate * hares }
flow predation : hares -> out { 0.028 * hares * lynxes }
flow lynx_births : out -> lynxes { 0.95 * predation }
flow lynx_deaths : lynxes -> out { 0.84 * lynxes }
"#;

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The program, with no display and nobody at the keyboard.
    pub fn command<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tansley"));
        command
            .args(arguments)
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    pub fn launch<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Runs a command line that must succeed, and gives what it printed.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let outcome = self.launch(line.split(' '));
        assert_eq!(outcome.code, Some(0), "{line}: {}", outcome.stderr);
        outcome.stdout
    }

    /// Runs a command line that must exit with `code`, print no results, and say `message`.
    #[track_caller]
    pub fn refuses(&self, line: &str, code: i32, message: &str) {
        let outcome = self.launch(line.split(' '));
        assert!(
            outcome.code == Some(code)
                && outcome.stdout.is_empty()
                && outcome.stderr.contains(message),
            "{line}: {outcome:?}"
        );
    }
}
