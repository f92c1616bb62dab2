//! Building a routine, and the files beside it that it needs, with the user's compilers.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::dialect::Dialect;
use super::neighbours::{self, Neighbour};
use super::{ENTRY, Language, Signature};
use crate::kernel::ForeignRoutine;
use crate::source::{Diagnostic, Files, unwritable};

const C_COMPILER: &str = if cfg!(windows) { "gcc" } else { "cc" };

pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
}

impl SourceFile {
    pub(super) fn name(&self) -> String {
        self.path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    /// The name of our copy of the file. The compiler's messages show it, so it keeps as much of
    /// the original as is safe.
    fn name_of_copy(&self) -> String {
        self.name()
            .chars()
            .map(|c| {
                if c.is_ascii_alphanumeric() || c == '.' {
                    c
                } else {
                    '_'
                }
            })
            .collect()
    }

    /// The file's folder, as an absolute path, since the compiler runs elsewhere.
    pub(super) fn folder(&self) -> PathBuf {
        let mut path = std::path::absolute(&self.path).unwrap_or_else(|_| self.path.clone());
        path.pop();
        path
    }
}

pub struct Built {
    pub routine: Result<(ForeignRoutine, Language), Diagnostic>,
    pub warning: Option<Diagnostic>,
    /// The other files that it needs.
    pub dependencies: Vec<PathBuf>,
}

impl Signature {
    /// Builds and loads a routine. `file` is its body or, if `is_whole`, its complete definition.
    pub fn build(&self, file: &SourceFile, is_whole: bool, files: &Files) -> Built {
        let dialects = if is_whole {
            &[Dialect::C]
        } else {
            Dialect::of_body(&file.text)
        };
        let neighbours = neighbours::needed_by(&self.name, file, files);
        let attempt = |dialect, neighbours| {
            self.build_as(dialect, file, is_whole, neighbours)
                .map(|built| (built, dialect))
        };
        let mut outcome = attempt(dialects[0], &neighbours);
        if !neighbours.is_empty() {
            // If that fails, it is tried without the other files, since a word in the routine may
            // match a function of theirs by chance.
            outcome = outcome.or_else(|error| attempt(dialects[0], &[]).map_err(|_| error));
        }
        if let Some(&other) = dialects.get(1) {
            outcome = outcome.or_else(|error| attempt(other, &neighbours).map_err(|_| error));
        }
        let warning = outcome
            .as_ref()
            .ok()
            .filter(|_| dialects.len() > 1)
            .map(|(_, dialect)| {
                let taken = if *dialect == Dialect::FreeFortran {
                    "statements"
                } else {
                    "comments"
                };
                let message = format!(
                    "`{}` could be Fortran of either form; its lines that start with `c` are \
                     taken as {taken}",
                    file.name()
                );
                Diagnostic::unplaced(message)
                    .into_warning()
                    .with_hint("start a comment with `!`, and indent a statement")
            });
        Built {
            routine: outcome.map(|(routine, dialect)| (routine, dialect.language())),
            warning,
            dependencies: neighbours
                .iter()
                .map(|neighbour| neighbour.file.path.clone())
                .collect(),
        }
    }

    fn build_as(
        &self,
        dialect: Dialect,
        file: &SourceFile,
        is_whole: bool,
        neighbours: &[Neighbour],
    ) -> Result<ForeignRoutine, Diagnostic> {
        let folder =
            tempfile::tempdir().map_err(|error| unwritable(&std::env::temp_dir(), &error))?;
        let mut build = Build {
            folder: folder.path(),
            objects: Vec::new(),
            is_linking_others: !neighbours.is_empty(),
        };
        for Neighbour { file, dialect, .. } in neighbours {
            let copy = Path::new(&file.name_of_copy()).with_extension(dialect.extension());
            build.compile(file, *dialect, &copy, &file.text)?;
        }
        let included = file.name_of_copy();
        let wrapper = if dialect == Dialect::C {
            build.write(included.as_ref(), &file.text)?;
            self.c_wrapper(
                &included,
                is_whole,
                &neighbours
                    .iter()
                    .map(Neighbour::prototypes)
                    .collect::<String>(),
            )
        } else {
            // Blank lines keep the numbers in the compiler's messages right.
            let body: Vec<_> = file
                .text
                .lines()
                .map(|line| if is_use_statement(line) { "" } else { line })
                .collect();
            build.write(included.as_ref(), &body.join("\n"))?;
            self.fortran_wrapper(
                &included,
                &file
                    .text
                    .lines()
                    .filter(|line| is_use_statement(line))
                    .collect::<Vec<_>>(),
            )
        };
        build.compile(
            file,
            dialect,
            &Path::new("tansley-wrapper").with_extension(dialect.extension()),
            &wrapper,
        )?;
        let has_fortran = neighbours
            .iter()
            .map(|own| own.dialect)
            .chain([dialect])
            .any(|own| own != Dialect::C);
        let library = build.link(
            file,
            if has_fortran {
                Language::Fortran
            } else {
                Language::C
            },
        )?;
        ForeignRoutine::load(folder, &library, ENTRY)
    }
}

fn is_use_statement(line: &str) -> bool {
    let code = line
        .split('!')
        .next()
        .unwrap_or_default()
        .trim()
        .to_ascii_lowercase();
    code.strip_prefix("use").is_some_and(|rest| {
        rest.starts_with([' ', ',']) && !rest.trim_start().starts_with(['=', '('])
    })
}

struct Build<'a> {
    folder: &'a Path,
    objects: Vec<String>,
    is_linking_others: bool,
}

impl Build<'_> {
    fn write(&self, name: &Path, text: &str) -> Result<(), Diagnostic> {
        std::fs::write(self.folder.join(name), format!("{text}\n"))
            .map_err(|error| unwritable(self.folder, &error))
    }

    /// Compiles `text`, under the name `copy`, on behalf of the user's `file`.
    fn compile(
        &mut self,
        file: &SourceFile,
        dialect: Dialect,
        copy: &Path,
        text: &str,
    ) -> Result<(), Diagnostic> {
        self.write(copy, text)?;
        let compiler = Compiler::of(dialect.language());
        let object = format!("tansley-{}.o", self.objects.len());
        let mut command = compiler.command(self.folder);
        // Fused multiply-adds would make results depend on the processor.
        command
            .args(["-O2", "-ffp-contract=off", "-fPIC", "-I.", "-I"])
            .arg(file.folder());
        command.args(match dialect {
            // Old C takes an undeclared function to give an `int`, which would garble a `double`.
            Dialect::C => self
                .is_linking_others
                .then_some("-Werror=implicit-function-declaration"),
            Dialect::FixedFortran => Some("-ffixed-line-length-none"),
            Dialect::FreeFortran => Some("-ffree-line-length-none"),
        });
        command.arg("-c").arg(copy).args(["-o", &object]);
        self.objects.push(object);
        compiler.run(
            command,
            file,
            &format!("does not compile as {}", compiler.language),
        )
    }

    fn link(&self, file: &SourceFile, language: Language) -> Result<PathBuf, Diagnostic> {
        let library = self
            .folder
            .join("routine")
            .with_extension(std::env::consts::DLL_EXTENSION);
        let compiler = Compiler::of(language);
        let mut command = compiler.command(self.folder);
        command
            .arg("-shared")
            .args(&self.objects)
            .arg("-o")
            .arg(&library);
        // Without this, the C library's function would be called in place of the user's of the same
        // name.
        command.args(cfg!(target_os = "linux").then_some("-Wl,-Bsymbolic-functions"));
        // The linker uses a library only for the objects that are listed before it.
        command
            .args(compiler.words.iter().filter(|word| word.starts_with("-l")))
            .arg("-lm");
        compiler
            .run(command, file, "cannot be linked")
            .map(|()| library)
    }
}

struct Compiler {
    language: &'static str,
    /// The environment variable that may name it.
    variable: &'static str,
    /// The program, and then any flags.
    words: Vec<String>,
}

impl Compiler {
    fn of(language: Language) -> Self {
        let (language, variable, usual) = match language {
            Language::C => ("C", "CC", C_COMPILER),
            Language::Fortran => ("Fortran", "FC", "gfortran"),
        };
        let named = std::env::var(variable).unwrap_or_default();
        let words = if Path::new(&named).is_file() {
            vec![named]
        } else {
            let escaped = if cfg!(windows) {
                named.replace('\\', "\\\\")
            } else {
                named.clone()
            };
            shlex::split(&escaped).unwrap_or(vec![named])
        };
        Self {
            language,
            variable,
            words: if words.is_empty() {
                vec![usual.to_owned()]
            } else {
                words
            },
        }
    }

    fn command(&self, folder: &Path) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.current_dir(folder).args(&self.words[1..]);
        command
    }

    /// `failure` says what is wrong with `file` if the compiler refuses it.
    fn run(
        &self,
        mut command: Command,
        file: &SourceFile,
        failure: &str,
    ) -> Result<(), Diagnostic> {
        let name = file.name();
        let tool = &self.words[0];
        let language = self.language;
        let output = command.output().map_err(|error| {
            Diagnostic::unplaced(format!(
                "`{name}` needs a {language} compiler, but `{tool}` could not be started: {error}"
            ))
            .with_hint(format!(
                "install one, or name it in the environment variable {}",
                self.variable
            ))
        })?;
        if output.status.success() {
            return Ok(());
        }
        let said: Vec<_> = String::from_utf8_lossy(&output.stderr)
            .lines()
            .take(30)
            .map(str::to_owned)
            .collect();
        Err(Diagnostic::unplaced(format!("`{name}` {failure}"))
            .with_hint(format!("`{tool}` says:\n{}", said.join("\n"))))
    }
}
