//! The program's parameters, and those that every RNPL program has.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Checker;
use super::names::{Entity, misused};
use crate::lang::rnpl::ast::{self, Declaration};
use crate::lang::rnpl::program::Special;
use crate::lang::rnpl::tokens;
use crate::sim::{Axis, Labels, Parameter, ParameterId, Shape, Value};
use crate::source::{Diagnostic, FileId, Spanned};

#[derive(Default)]
pub struct Parameters {
    list: Vec<Parameter>,
    /// Those declared `constant`, which are passed to every one of the user's routines.
    pub constants: Vec<ParameterId>,
    /// The grid bases of the sizes that are used.
    pub used_bases: BTreeSet<ParameterId>,
}

impl Parameters {
    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn get(&self, id: ParameterId) -> &Parameter {
        &self.list[id]
    }

    /// It is added even if it is wrong, so that later ones keep their numbers.
    pub fn add_declared(&mut self, written: &ast::Parameter) -> Result<(), Diagnostic> {
        let axis = |&count: &usize| {
            Arc::new(Axis {
                name: String::new(),
                labels: Labels::Numbered { first: 0, count },
            })
        };
        let shape = Shape {
            axes: written.sizes.iter().map(axis).collect(),
        };
        let size = shape.len();
        let name = &written.name;
        let default = written.values.as_ref().map_or_else(
            || vec![Value::Needed(written.sample.clone().into())],
            |values| values.value.clone(),
        );
        let given = default.len();
        self.constants
            .extend(written.is_constant.then_some(self.list.len()));
        let unit = String::new();
        let description = written.description.clone();
        self.list.push(Parameter {
            name: name.value.clone(),
            unit,
            description,
            shape,
            default,
            range: written.range,
            span: Some(name.span),
            is_built_in: false,
        });
        match &written.values {
            _ if size > 1 << 20 => Err(Diagnostic::error(
                name.span,
                "a parameter has at most a million elements",
            )),
            Some(values) if given != 1 && given != size => Err(Diagnostic::error(
                values.span,
                format!(
                    "there are {given} values here, but `{}` has room for {size}",
                    name.value
                ),
            )),
            _ => Ok(()),
        }
    }

    /// A grid base has no default, so one is required only if it is used.
    pub fn finish(mut self) -> (Vec<Parameter>, Vec<ParameterId>) {
        for &base in &self.used_bases {
            let parameter = &mut self.list[base];
            if parameter.span.is_none() {
                parameter.default = vec![Value::Needed(Value::Integer(0).into())];
            }
        }
        (self.list, self.used_bases.into_iter().collect())
    }
}

impl Checker<'_> {
    /// The name under which a special parameter goes. A program written for Fortran output may
    /// declare it in another case, such as `ITER`. One that the program itself reads, such as a
    /// rate called `Lambda`, is not taken for it.
    fn special_spelling(&self, name: &str, default: &Value) -> String {
        let declared = self.names.declared_spelling(name);
        let is_text = matches!(default, Value::Text(_));
        let fits = |own: &Parameter| {
            own.name == declared && own.shape.is_scalar() && own.is_text() == is_text
        };
        if declared == name || !self.parameters.list.iter().any(fits) {
            return name.to_owned();
        }
        let text = self
            .sources
            .file(FileId::MAIN)
            .map_or("", |file| &file.text);
        let mentions = tokens(text)
            .into_iter()
            .filter(|token| text[token.range.clone()].eq_ignore_ascii_case(name));
        if mentions.count() == 1 {
            declared
        } else {
            name
        }
        .to_owned()
    }

    /// The program's own parameter of this name, or else a new one.
    fn special(
        &mut self,
        name: &str,
        default: Value,
        range: Option<(f64, f64)>,
        description: &str,
    ) -> ParameterId {
        let new = self.parameters.count();
        let name = &*self.special_spelling(name, &default);
        let entity = self.names.provide(name.to_owned(), Entity::Parameter(new));
        let is_text = |value: &Value| matches!(value.sample(), Value::Text(_));
        let span = self.names.span_of(name);
        match (entity, span) {
            (Entity::Parameter(own), Some(span)) => {
                let parameter = &mut self.parameters.list[own];
                if is_text(&parameter.default[0]) != is_text(&default) {
                    let wanted = if is_text(&default) {
                        "text"
                    } else {
                        "a number"
                    };
                    self.diagnostics.push(Diagnostic::error(
                        span,
                        format!("RNPL reads `{name}` itself, and needs it to be {wanted}"),
                    ));
                }
                parameter.range = parameter.range.or(range);
                parameter.is_built_in = true;
                parameter.description = Some(&*parameter.description)
                    .filter(|own| !own.is_empty())
                    .unwrap_or(description)
                    .to_owned();
                return own;
            }
            // A program may have a function called `level` or `tag`. The parameter of that name
            // then keeps its default.
            (_, Some(span)) if name == "lambda" || name.starts_with('N') => {
                self.diagnostics.push(misused(
                    &Spanned {
                        value: name.to_owned(),
                        span,
                    },
                    entity,
                    "the parameter that RNPL needs by that name",
                ));
            }
            _ => {}
        }
        let name = name.to_owned();
        let description = description.to_owned();
        let shape = Shape::default();
        self.parameters.list.push(Parameter {
            name,
            unit: String::new(),
            description,
            shape,
            default: vec![default],
            range,
            span: None,
            is_built_in: true,
        });
        new
    }

    pub(super) fn special_parameters(
        &mut self,
        declarations: &[Declaration],
        functions: &[&ast::Function],
    ) -> Special {
        use Value::{Integer, Real};
        let text = |text: &str| Value::Text(text.to_owned());
        for name in self.space.coordinates.clone() {
            let base = self.special(
                &format!("N{name}0"),
                Integer(0),
                None,
                &format!("How many cells there are along {name} at level 0"),
            );
            self.space.bases.push(base);
        }
        self.space.level = self.special(
            "level",
            Integer(0),
            Some((0.0, 3.0)),
            "Each level halves the spacings and the time step",
        );
        self.space.lambda = self.special(
            "lambda",
            Real(0.5),
            None,
            "The time step, as a multiple of the spacing",
        );
        let special = Special {
            level: self.space.level,
            lambda: self.space.lambda,
            iter: self.special("iter", Integer(100), None, "The last step, at level 0"),
            output: self.special(
                "output",
                text("*-*/1"),
                None,
                "The steps that give output, at level 0",
            ),
            start_t: self.special("start_t", Real(0.0), None, "The time of the first step"),
            s_step: self.special(
                "s_step",
                Integer(0),
                None,
                "The number of the first step, at level 0",
            ),
            epsiter: self.special(
                "epsiter",
                Real(1e-5),
                Some((1e-14, 1e-2)),
                "An iteration ends when the residuals are this small",
            ),
            maxstep: self.special(
                "maxstep",
                Integer(50),
                None,
                "The most iterations in a step",
            ),
            epsiterid: self.special(
                "epsiterid",
                Real(0.0),
                None,
                "As epsiter, for starting a three-level scheme; 0 for the same",
            ),
            maxstepid: self.special(
                "maxstepid",
                Integer(50),
                None,
                "The most iterations in starting a three-level scheme",
            ),
            rmod: self.special(
                "rmod",
                Integer(0),
                None,
                "If above 0, output every so many steps",
            ),
            fout: self.special(
                "fout",
                Integer(0),
                Some((0.0, 1.0)),
                "1 makes a run in a terminal write NetCDF files",
            ),
            tag: self.special(
                "tag",
                text(""),
                None,
                "What the names of those files start with",
            ),
            in_file: self.special(
                "in_file",
                text(""),
                None,
                "A dump that a run in a terminal goes on from, if it exists",
            ),
            out_file: self.special(
                "out_file",
                text(""),
                None,
                "Where a run in a terminal dumps its last state",
            ),
            out_gf: self.special(
                "out_gf",
                Integer(1),
                Some((0.0, 1.0)),
                "For each function, 1 to give output",
            ),
            grid_bases: Vec::new(),
        };
        self.special(
            "ser",
            Integer(0),
            Some((0.0, 1.0)),
            "Asks for live plots, which the studio always draws",
        );
        self.special(
            "trace",
            text(""),
            None,
            "Asks for progress lines; a terminal shows a progress bar instead",
        );
        let listed = declarations
            .iter()
            .find_map(|declaration| match declaration {
                Declaration::Attribute { name, values, .. } if name.value == "out_gf" => {
                    values.as_ref()
                }
                _ => None,
            });
        // A program that chooses no output gets them all.
        let usual = listed.is_none()
            && functions
                .iter()
                .all(|function| function.is_output != Some(true));
        let choice = |(at, function): (usize, &&ast::Function)| {
            let listed = listed
                .and_then(|values| values.value.get(at))
                .map(|value| value.as_real() != 0.0);
            Integer(function.is_output.or(listed).unwrap_or(usual).into())
        };
        let out_gf = &mut self.parameters.list[special.out_gf];
        if out_gf.span.is_none() && !functions.is_empty() {
            let labels = Labels::Named(
                functions
                    .iter()
                    .map(|function| function.name.value.clone())
                    .collect(),
            );
            out_gf.shape = Shape {
                axes: vec![Arc::new(Axis {
                    name: "function".into(),
                    labels,
                })],
            };
            out_gf.default = functions.iter().enumerate().map(choice).collect();
        }
        special
    }
}
