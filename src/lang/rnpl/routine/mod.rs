//! The user's own routines: the C or Fortran that surrounds their text, and the compiler that
//! builds it.
//!
//! Whatever the language, the library has one entry, which takes the address of each argument.

mod build;
mod dialect;
mod neighbours;

use std::fmt::Write;
use std::path::PathBuf;

pub use build::SourceFile;

use super::program::{FunctionId, GridId};
use crate::kernel::ForeignRoutine;
use crate::kernel::stencil::Expr;
use crate::sim::ParameterId;
use crate::source::Span;

const ENTRY: &str = "tansley_entry";

pub struct Routine {
    pub span: Span,
    /// The grid functions that it is declared to write.
    pub functions: Vec<FunctionId>,
    pub signature: Signature,
    pub body: Body,
}

pub enum Body {
    /// A routine that does nothing. Its skeleton is to be written to this file.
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
    /// The time levels of a function, one after another.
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
    Text(ParameterId),
    Work {
        size: Expr,
        is_static: bool,
    },
}

impl Passed {
    pub fn grid(&self) -> Option<GridId> {
        if let Self::Levels { grid, .. } | Self::Coordinates { grid, .. } = *self {
            Some(grid)
        } else {
            None
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(
            self,
            Self::Count { .. }
                | Self::Levels {
                    is_integer: true,
                    ..
                }
                | Self::Scalar {
                    is_integer: true,
                    ..
                }
                | Self::Vector {
                    is_integer: true,
                    ..
                }
        )
    }

    fn is_scalar(&self) -> bool {
        matches!(self, Self::Count { .. } | Self::Scalar { .. })
    }

    fn c_type(&self) -> &'static str {
        match self {
            Self::Text(_) => "char",
            _ if self.is_integer() => "int",
            _ => "double",
        }
    }

    fn fortran_type(&self) -> &'static str {
        match self {
            Self::Text(_) => "character",
            _ if self.is_integer() => "integer",
            _ => "real*8",
        }
    }
}

impl Signature {
    fn c_head(&self) -> String {
        let declared = |Argument { name, passed }: &Argument| {
            format!(
                ",\n    {} {}{name}",
                passed.c_type(),
                if passed.is_scalar() { "" } else { "*" }
            )
        };
        format!(
            "void {}(\n    int *rnpldone{})",
            self.name,
            self.arguments.iter().map(declared).collect::<String>()
        )
    }

    /// What `stub` writes.
    pub fn skeleton(&self) -> String {
        let notes = "/* Fill in this routine, and run the program with --trust.\n   Arrays start \
                     at 0, and their last index varies fastest. */";
        format!("{notes}\n#include <math.h>\n\n{}\n{{\n}}\n", self.c_head())
    }

    /// `prototypes` declares the functions that a body may call.
    fn c_wrapper(&self, included: &str, is_whole: bool, prototypes: &str) -> String {
        let routine = if is_whole {
            format!("#include \"{included}\"\n{};", self.c_head())
        } else {
            format!(
                "#include <math.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include \
                 <string.h>\n{prototypes}static {}\n{{\n#include \"{included}\"\n}}",
                self.c_head()
            )
        };
        let passed = |(at, argument): (usize, &Argument)| {
            if argument.passed.is_scalar() {
                format!(", *({} *)tansley_all[{at}]", argument.passed.c_type())
            } else {
                format!(", tansley_all[{at}]")
            }
        };
        let list: String = self.arguments.iter().enumerate().map(passed).collect();
        format!(
            "{routine}\nvoid {ENTRY}(void **tansley_all) {{ int tansley_done = 0; \
             {}(&tansley_done{list}); }}",
            self.name
        )
    }

    /// Every line starts in column 7, which suits both the fixed and the free form. After the
    /// arguments, the entry is given the first index of each axis that a [`Passed::Count`] counts,
    /// and the length of each text. `uses` are the body's `use` statements, which must come before
    /// any declaration.
    fn fortran_wrapper(&self, included: &str, uses: &[&str]) -> String {
        let count = self.arguments.len();
        let bound = |grid, axis| {
            let counts = |argument: &Argument| matches!(argument.passed, Passed::Count { grid: own, axis: along } if (own, along) == (grid, axis));
            let at = self.arguments.iter().position(counts).unwrap_or(0);
            format!(
                "tansley_first({0}):tansley_first({0})+{1}-1",
                at + 1,
                self.arguments[at].name
            )
        };
        let shape = |at: usize, passed: &Passed| match *passed {
            Passed::Text(_) => format!("*(tansley_first({}))", at + 1),
            Passed::Count { .. } | Passed::Scalar { .. } => String::new(),
            Passed::Levels {
                grid,
                axes,
                ref levels,
                ..
            } => {
                let extents = (0..axes)
                    .map(|axis| bound(grid, axis))
                    .chain((levels.len() > 1).then(|| levels.len().to_string()));
                format!("({})", extents.collect::<Vec<_>>().join(","))
            }
            Passed::Coordinates { grid, axis } => format!("({})", bound(grid, axis)),
            Passed::Vector { .. } | Passed::Work { .. } => "(*)".into(),
        };
        let names: String = self
            .arguments
            .iter()
            .map(|argument| format!(",{}", argument.name))
            .collect();
        let mut lines = vec![format!(
            "subroutine {}(rnpldone,tansley_first{names})",
            self.name
        )];
        lines.extend(uses.iter().map(|line| line.trim().to_owned()));
        lines.extend([
            "implicit real*8 (a-h,o-z)".into(),
            "integer rnpldone,tansley_first(*)".into(),
        ]);
        // The sizes must be declared before the arrays that use them.
        let (scalars, arrays): (Vec<_>, Vec<_>) = self
            .arguments
            .iter()
            .enumerate()
            .partition(|(_, argument)| argument.passed.is_scalar());
        lines.extend(
            scalars
                .into_iter()
                .chain(arrays)
                .map(|(at, Argument { name, passed })| {
                    format!("{} {name}{}", passed.fortran_type(), shape(at, passed))
                }),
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
            .map(|argument| {
                (
                    argument.passed.fortran_type(),
                    argument.passed.is_scalar() || matches!(argument.passed, Passed::Text(_)),
                )
            })
            .chain([("integer", false)]);
        let mut pointing = Vec::new();
        let mut list = String::new();
        for (at, (kind, is_scalar)) in kinds.enumerate() {
            lines.push(format!(
                "{kind}, pointer{} :: p{at}{}",
                if is_scalar { "" } else { ", contiguous" },
                if is_scalar { "" } else { "(:)" }
            ));
            pointing.push(format!(
                "call c_f_pointer(all({}),p{at}{})",
                at + 1,
                if is_scalar { "" } else { ",[1]" }
            ));
            let _ = write!(
                list,
                "{}",
                if at < count {
                    format!(",p{at}")
                } else {
                    String::new()
                }
            );
        }
        lines.extend(pointing.into_iter().chain([
            format!("call {}(done,p{count}{list})", self.name),
            "end".into(),
        ]));
        lines.iter().map(|line| format!("      {line}\n")).collect()
    }
}
