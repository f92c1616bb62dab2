//! Updates and initializations that the user writes in C or Fortran: their arguments, and finding
//! their text.

use super::expand::Use;
use super::names::{Entity, misused};
use super::{Checker, Checking};
use crate::lang::rnpl::ast::{self, Name};
use crate::lang::rnpl::program::{FunctionId, GridId, Leaf, Looper};
use crate::lang::rnpl::routine::{Argument, Body, Passed, Routine, Signature, SourceFile};
use crate::sim::Value;
use crate::source::{Diagnostic, Spanned, beside};

impl Checker<'_> {
    pub(super) fn routine(&mut self, written: &ast::Routine, looper: Looper) -> Checking<Routine> {
        if looper == Looper::Newton && !written.initializes {
            return Err(Some(Diagnostic::error(
                written.span,
                "`looper newton` solves residuals, and cannot call an update of your own",
            )));
        }
        let functions: Vec<_> = written
            .functions
            .iter()
            .map(|name| self.names.function(name))
            .collect::<Result<_, _>>()?;
        let mut arguments = Vec::new();
        for argument in &written.header {
            match argument {
                ast::Argument::Named(name, levels) => {
                    self.named_argument(name, levels, &functions, &mut arguments)?
                }
                ast::Argument::Work {
                    number,
                    is_static,
                    size,
                } => {
                    let size = self.expand(size, Use::Bound)?;
                    arguments.push(Argument {
                        name: format!("work{number}"),
                        passed: Passed::Work {
                            size,
                            is_static: *is_static,
                        },
                    });
                }
            }
        }
        if let Some(at) = (1..arguments.len()).find(|&at| {
            arguments[..at]
                .iter()
                .any(|other| other.name == arguments[at].name)
        }) {
            return Err(Some(Diagnostic::error(
                written.span,
                format!("this header gives `{}` twice", arguments[at].name),
            )));
        }
        self.add_implicit(&mut arguments, written)?;
        let signature = Signature {
            name: written.name.value.clone(),
            arguments,
        };
        let body = self.body(written, &signature)?;
        Ok(Routine {
            span: written.name.span,
            functions,
            signature,
            body,
        })
    }

    fn named_argument(
        &mut self,
        name: &Name,
        levels: &[Name],
        written: &[FunctionId],
        out: &mut Vec<Argument>,
    ) -> Checking<()> {
        let entity = self.names.find(name)?;
        let passed = match entity {
            Entity::Function(function) => return self.levels(function, name, levels, out),
            Entity::Parameter(id) => {
                let parameter = self.parameters.get(id);
                match parameter.default[0].sample() {
                    Value::Text(_) if parameter.shape.is_scalar() => Passed::Text(id),
                    Value::Text(_) => {
                        return Err(Some(Diagnostic::error(
                            name.span,
                            "a routine can be given a string, but not a vector of them",
                        )));
                    }
                    sample if parameter.shape.is_scalar() => {
                        let is_integer = matches!(sample, Value::Integer(_));
                        Passed::Scalar {
                            value: self.graph.leaf(Leaf::Parameter(id)),
                            is_integer,
                        }
                    }
                    sample => Passed::Vector {
                        parameter: id,
                        is_integer: matches!(sample, Value::Integer(_)),
                    },
                }
            }
            Entity::Coordinate(coordinate) => {
                let has = |grid: GridId| {
                    Some((
                        grid,
                        self.space
                            .of(grid)
                            .iter()
                            .position(|axis| axis.coordinate == coordinate)?,
                    ))
                };
                let own = written
                    .iter()
                    .map(|&function| self.functions[function].grid)
                    .chain(0..self.space.axes.len())
                    .find_map(has);
                let (grid, axis) = own.ok_or_else(|| {
                    Diagnostic::error(
                        name.span,
                        format!("no grid has the coordinate `{}`", name.value),
                    )
                })?;
                Passed::Coordinates { grid, axis }
            }
            Entity::Time => Passed::Scalar {
                value: self.graph.leaf(Leaf::Time),
                is_integer: false,
            },
            Entity::TimeStep => Passed::Scalar {
                value: self.graph.leaf(Leaf::TimeStep),
                is_integer: false,
            },
            Entity::Spacing(coordinate) => Passed::Scalar {
                value: self.space.first_axis(coordinate, name.span)?.spacing,
                is_integer: false,
            },
            Entity::Size(coordinate) => Passed::Scalar {
                value: self.size(coordinate),
                is_integer: true,
            },
            _ => {
                return Err(Some(misused(
                    name,
                    entity,
                    "something to pass to a routine",
                )));
            }
        };
        out.push(Argument {
            name: name.value.clone(),
            passed,
        });
        Ok(())
    }

    /// The levels of a function, the advanced one first.
    fn levels(
        &self,
        id: FunctionId,
        name: &Name,
        names: &[Name],
        out: &mut Vec<Argument>,
    ) -> Checking<()> {
        let function = &self.functions[id];
        let count = function.levels.len();
        let is_integer = function.is_integer;
        let grid = function.grid;
        let levels: Vec<_> = (0..function.arrays()).rev().take(count).collect();
        let passed = |levels: Vec<usize>| Passed::Levels {
            function: id,
            grid,
            axes: self.space.of(grid).len(),
            levels,
            is_integer,
        };
        let usual = |level: &i32| match level {
            _ if count == 1 => name.value.clone(),
            0 => format!("{}_n", name.value),
            1.. => format!("{}_np{level}", name.value),
            _ => format!("{}_nm{}", name.value, -level),
        };
        let names: Vec<String> = match names {
            [] => function.levels.iter().rev().map(usual).collect(),
            [all] => {
                out.push(Argument {
                    name: all.value.clone(),
                    passed: passed(levels),
                });
                return Ok(());
            }
            _ if names.len() == count => names.iter().map(|name| name.value.clone()).collect(),
            _ => {
                return Err(Some(Diagnostic::error(
                    name.span,
                    format!(
                        "`{}` has {count} time levels, so it takes 1 name or {count}",
                        name.value
                    ),
                )));
            }
        };
        out.extend(names.into_iter().zip(levels).map(|(name, level)| Argument {
            name,
            passed: passed(vec![level]),
        }));
        Ok(())
    }

    /// Adds the implicit arguments of a routine: the sizes of its grids, as `g_Nx` and `Nx`, and
    /// the constant parameters.
    fn add_implicit(
        &mut self,
        arguments: &mut Vec<Argument>,
        written: &ast::Routine,
    ) -> Checking<()> {
        let mut implicit = Vec::new();
        for grid in arguments
            .iter()
            .filter_map(|argument| argument.passed.grid())
        {
            for (axis, own) in self.space.of(grid).iter().enumerate() {
                let names = [
                    format!("{}_N{}", self.space.written[grid].name.value, own.name),
                    format!("N{}", own.name),
                ];
                implicit.extend(names.map(|name| Argument {
                    name,
                    passed: Passed::Count { grid, axis },
                }));
            }
        }
        for id in self.parameters.constants.clone() {
            let name = Spanned {
                value: self.parameters.get(id).name.clone(),
                span: self.parameters.get(id).span.unwrap_or(written.span),
            };
            if !self.parameters.get(id).is_text() {
                self.named_argument(&name, &[], &[], &mut implicit)?;
            }
        }
        for argument in implicit {
            if !arguments
                .iter()
                .any(|other| other.name.eq_ignore_ascii_case(&argument.name))
            {
                arguments.push(argument);
            }
        }
        Ok(())
    }

    fn body(&mut self, written: &ast::Routine, signature: &Signature) -> Checking<Body> {
        let stub_file = Spanned {
            value: format!("{}.c", written.name.value),
            span: written.name.span,
        };
        let file = written.file.as_ref().unwrap_or(&stub_file);
        let path = beside(self.sources, file);
        let files = &self.options.files;
        self.files.push(path.clone());
        let text = (written.file.is_some() || files.exists(&path))
            .then(|| {
                files
                    .read_source(&path)
                    .map_err(|error| error.at(file.span))
            })
            .transpose()?;
        let Some(text) = text.filter(|text| {
            written.file.is_some() || !text.lines().eq(signature.skeleton().lines())
        }) else {
            let warning = Diagnostic::warning(
                written.span,
                format!(
                    "`{}` is an empty stub, so it changes nothing",
                    written.name.value
                ),
            );
            self.diagnostics.push(warning.with_hint(format!(
                "a run writes its skeleton to `{}`, for you to fill in",
                path.display()
            )));
            return Ok(Body::Stub(path));
        };
        if !self.options.trusted {
            return Err(Some(Diagnostic::needs_consent(
                file.span,
                format!("compiling and running `{}`", path.display()),
            )));
        }
        let built = signature.build(&SourceFile { path, text }, written.file.is_none(), files);
        self.files.extend(built.dependencies);
        self.diagnostics
            .extend(built.warning.map(|warning| warning.at(file.span)));
        Ok(Body::Compiled(
            built.routine.map_err(|error| error.at(file.span))?,
        ))
    }
}
