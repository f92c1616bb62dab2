//! The user's own routines: the C or Fortran that surrounds their text, and the compiler that builds it.
//!
//! Whatever the language, the library has one entry, which takes the address of each argument.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::Command;

use super::program::{FunctionId, GridId};
use crate::kernel::ForeignRoutine;
use crate::kernel::stencil::Expr;
use crate::sim::ParameterId;
use crate::source::{Diagnostic, Span, unwritable};

const ENTRY: &str = "tansley_entry";
const C_COMPILER: &str = if cfg!(windows) { "gcc" } else { "cc" };

pub struct Routine {
    pub span: Span,
    /// Those that it says it writes.
    pub functions: Vec<FunctionId>,
    pub signature: Signature,
    pub body: Body,
}

pub enum Body {
    /// It does nothing, and its skeleton belongs here.
    Stub(PathBuf),
    Compiled((ForeignRoutine, Language)),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    C,
    /// Its arrays have the first index varying fastest.
    Fortran,
}

pub struct Signature {
    pub name: String,
    pub arguments: Vec<Argument>,
}

pub struct Argument {
    pub name: String,
    pub passed: Passed,
}

pub enum Passed {
    /// One after another.
    Levels {
        function: FunctionId,
        grid: GridId,
        axes: usize,
        levels: Vec<usize>,
        is_integer: bool,
    },
    Coordinates {
        grid: GridId,
        axis: usize,
    },
    /// How many points a grid has along an axis.
    Count {
        grid: GridId,
        axis: usize,
    },
    Scalar {
        value: Expr,
        is_integer: bool,
    },
    Vector {
        parameter: ParameterId,
        is_integer: bool,
    },
    Work {
        size: Expr,
        is_static: bool,
    },
}

impl Passed {
    pub fn grid(&self) -> Option<GridId> {
        if let Self::Levels { grid, .. } | Self::Coordinates { grid, .. } = *self { Some(grid) } else { None }
    }

    pub fn is_integer(&self) -> bool {
        matches!(
            self,
            Self::Count { .. }
                | Self::Levels { is_integer: true, .. }
                | Self::Scalar { is_integer: true, .. }
                | Self::Vector { is_integer: true, .. }
        )
    }

    fn is_scalar(&self) -> bool {
        matches!(self, Self::Count { .. } | Self::Scalar { .. })
    }

    fn c_type(&self) -> &'static str {
        if self.is_integer() { "int" } else { "double" }
    }
}

impl Signature {
    fn c_head(&self) -> String {
        let declared = |Argument { name, passed }: &Argument| {
            format!(",\n    {} {}{name}", passed.c_type(), if passed.is_scalar() { "" } else { "*" })
        };
        format!("void {}(\n    int *rnpldone{})", self.name, self.arguments.iter().map(declared).collect::<String>())
    }

    /// What `stub` writes.
    pub fn skeleton(&self) -> String {
        let notes = "/* Fill in this routine, and run the program with --trust.\n   Arrays start at 0, and their last index varies fastest. */";
        format!("{notes}\n#include <math.h>\n\n{}\n{{\n}}\n", self.c_head())
    }

    /// Builds and loads the routine whose text, in the file `name`, is its body or, if `is_whole`, all of it.
    pub fn compile(&self, name: &str, text: &str, is_whole: bool) -> Result<(ForeignRoutine, Language), Diagnostic> {
        let language = if is_whole || looks_like_c(text) { Language::C } else { Language::Fortran };
        let folder = tempfile::tempdir().map_err(|error| unwritable(&std::env::temp_dir(), &error))?;
        // The compiler names the file in its messages, so the copy keeps as much of the name as is plain.
        let included: String =
            name.chars().map(|c| if c.is_ascii_alphanumeric() || c == '.' { c } else { '_' }).collect();
        let (tool, variable, wrapper, source, flags): (_, _, _, _, &[&str]) = match language {
            Language::C => (C_COMPILER, "CC", "tansley-wrapper.c", self.c_wrapper(&included, is_whole), &["-lm"]),
            Language::Fortran if is_fixed_form(text) => {
                ("gfortran", "FC", "tansley-wrapper.f", self.fortran_wrapper(&included), &["-ffixed-line-length-none"])
            }
            Language::Fortran => {
                ("gfortran", "FC", "tansley-wrapper.f90", self.fortran_wrapper(&included), &["-ffree-line-length-none"])
            }
        };
        for (file, contents) in [(&*included, text), (wrapper, &source)] {
            std::fs::write(folder.path().join(file), format!("{contents}\n"))
                .map_err(|error| unwritable(folder.path(), &error))?;
        }
        let tool = std::env::var(variable).unwrap_or_else(|_| tool.to_owned());
        let library = folder.path().join("routine").with_extension(std::env::consts::DLL_EXTENSION);
        let mut command = Command::new(&tool);
        // Fused multiply-adds would make results depend on the processor.
        command
            .current_dir(folder.path())
            .args(["-O2", "-ffp-contract=off", "-shared", "-fPIC", wrapper, "-o"])
            .arg(&library)
            .args(flags);
        let what = if language == Language::C { "C" } else { "Fortran" };
        let output = command.output().map_err(|error| {
            Diagnostic::unplaced(format!(
                "`{name}` needs a {what} compiler, but `{tool}` could not be started: {error}"
            ))
            .with_hint(format!("install one, or name it in the environment variable {variable}"))
        })?;
        if !output.status.success() {
            let said: Vec<_> = String::from_utf8_lossy(&output.stderr).lines().take(30).map(str::to_owned).collect();
            return Err(Diagnostic::unplaced(format!("`{name}` does not compile as {what}"))
                .with_hint(format!("`{tool}` says:\n{}", said.join("\n"))));
        }
        Ok((ForeignRoutine::load(folder, &library, ENTRY)?, language))
    }

    fn c_wrapper(&self, included: &str, is_whole: bool) -> String {
        let routine = match is_whole {
            true => format!("#include \"{included}\"\n{};", self.c_head()),
            false => format!(
                "#include <math.h>\n#include <stdio.h>\n#include <stdlib.h>\nstatic {}\n{{\n#include \"{included}\"\n}}",
                self.c_head()
            ),
        };
        let passed = |(at, argument): (usize, &Argument)| match argument.passed.is_scalar() {
            true => format!(", *({} *)tansley_all[{at}]", argument.passed.c_type()),
            false => format!(", tansley_all[{at}]"),
        };
        let list: String = self.arguments.iter().enumerate().map(passed).collect();
        format!(
            "{routine}\nvoid {ENTRY}(void **tansley_all) {{ int tansley_done = 0; {}(&tansley_done{list}); }}",
            self.name
        )
    }

    /// Every line starts in column 7, which suits both the fixed and the free form. After the arguments, the entry
    /// is given the first index of each axis that a [`Passed::Count`] counts.
    fn fortran_wrapper(&self, included: &str) -> String {
        let count = self.arguments.len();
        let bound = |grid, axis| {
            let counts = |argument: &Argument| matches!(argument.passed, Passed::Count { grid: own, axis: along } if (own, along) == (grid, axis));
            let at = self.arguments.iter().position(counts).unwrap_or(0);
            format!("tansley_first({0}):tansley_first({0})+{1}-1", at + 1, self.arguments[at].name)
        };
        let shape = |passed: &Passed| match *passed {
            Passed::Count { .. } | Passed::Scalar { .. } => String::new(),
            Passed::Levels { grid, axes, ref levels, .. } => {
                let extents =
                    (0..axes).map(|axis| bound(grid, axis)).chain((levels.len() > 1).then(|| levels.len().to_string()));
                format!("({})", extents.collect::<Vec<_>>().join(","))
            }
            Passed::Coordinates { grid, axis } => format!("({})", bound(grid, axis)),
            Passed::Vector { .. } | Passed::Work { .. } => "(*)".into(),
        };
        let kind = |passed: &Passed| if passed.is_integer() { "integer" } else { "real*8" };
        let names: String = self.arguments.iter().map(|argument| format!(",{}", argument.name)).collect();
        let mut lines = vec![
            format!("subroutine {}(rnpldone,tansley_first{names})", self.name),
            "implicit real*8 (a-h,o-z)".into(),
            "integer rnpldone,tansley_first(*)".into(),
        ];
        // The sizes must be declared before the arrays that use them.
        let (scalars, arrays): (Vec<_>, Vec<_>) =
            self.arguments.iter().partition(|argument| argument.passed.is_scalar());
        lines.extend(
            scalars
                .into_iter()
                .chain(arrays)
                .map(|Argument { name, passed }| format!("{} {name}{}", kind(passed), shape(passed))),
        );
        lines.extend([format!("include '{included}'"), "end".into()]);
        lines.extend([
            format!("subroutine {ENTRY}(all) bind(c)"),
            "use iso_c_binding".into(),
            "type(c_ptr) all(*)".into(),
            "integer done".into(),
        ]);
        let kinds = self
            .arguments
            .iter()
            .map(|argument| (kind(&argument.passed), argument.passed.is_scalar()))
            .chain([("integer", false)]);
        let (mut pointing, mut list) = (Vec::new(), String::new());
        for (at, (kind, is_scalar)) in kinds.enumerate() {
            lines.push(format!(
                "{kind}, pointer{} :: p{at}{}",
                if is_scalar { "" } else { ", contiguous" },
                if is_scalar { "" } else { "(:)" }
            ));
            pointing.push(format!("call c_f_pointer(all({}),p{at}{})", at + 1, if is_scalar { "" } else { ",[1]" }));
            let _ = write!(list, "{}", if at < count { format!(",p{at}") } else { String::new() });
        }
        lines.extend(pointing.into_iter().chain([format!("call {}(done,p{count}{list})", self.name), "end".into()]));
        lines.iter().map(|line| format!("      {line}\n")).collect()
    }
}

fn looks_like_c(text: &str) -> bool {
    let is_comment = |line: &str| {
        line.trim_start().starts_with('!') || line.starts_with(['c', 'C', '*']) && line[1..].starts_with([' ', '-'])
    };
    text.trim().is_empty()
        || text
            .lines()
            .any(|line| !is_comment(line) && (line.trim_end().ends_with([';', '{', '}']) || line.contains("/*")))
}

/// In the fixed form, only a label or the mark of a comment stands in the first five columns.
fn is_fixed_form(text: &str) -> bool {
    let is_fixed = |line: &str| {
        let is_comment = line.starts_with(['c', 'C', '*']) || line.trim_start().starts_with('!');
        let margin = line.split('\t').next().unwrap_or_default().chars().take(5);
        is_comment || (margin.into_iter().all(|c| c == ' ' || c.is_ascii_digit()) && !line.trim_end().ends_with('&'))
    };
    text.lines().all(is_fixed)
}
