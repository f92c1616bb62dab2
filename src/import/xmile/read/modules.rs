//! `<model>` and `<module>`: expanding each instance of a module, and connecting its inputs.

use std::collections::HashMap;

use super::{Reader, VARIABLES, cannot_import, members, model_key, name_of};
use crate::import::xmile::document::{Equation, Kind, Module, ModuleId, ROOT};
use crate::import::xmile::equation::{Expr, Reference, key};
use crate::import::xmile::xml::Element;
use crate::source::{Diagnostic, Span, limits};

impl<'x> Reader<'x> {
    /// How many variables and modules `model` expands to, counted without expanding it.
    pub(super) fn count_parts(
        &self,
        model: &Element,
        depth: usize,
        known: &mut HashMap<Span, usize>,
    ) -> usize {
        if let Some(&count) = known.get(&model.span) {
            return count;
        }
        // A module that contains itself is reported later. This entry only ends the recursion.
        known.insert(model.span, 0);
        let parts = members(model)
            .iter()
            .map(|member| match member.name.as_str() {
                "module" if depth < limits::NESTING => {
                    let inner = self.named_models.get(&model_key(member));
                    inner
                        .map_or(0, |inner| self.count_parts(inner, depth + 1, known))
                        .saturating_add(1)
                }
                name => usize::from(VARIABLES.contains(&name)),
            });
        let count = parts.fold(0, usize::saturating_add);
        known.insert(model.span, count);
        count
    }

    pub(super) fn module(
        &mut self,
        model: &'x Element,
        module: Module,
    ) -> Result<ModuleId, Diagnostic> {
        if model
            .attribute("encryption-scheme")
            .or(model.attribute("encryption_scheme"))
            .is_some()
        {
            return Err(cannot_import(model, "this model is encrypted"));
        }
        if let Some(file) = model
            .attribute("resource")
            .filter(|_| members(model).is_empty())
        {
            return Err(cannot_import(
                model,
                &format!("this model is kept in another file, `{file}`"),
            ));
        }
        let id = self.document.modules.len();
        self.document.modules.push(module);
        self.models.push(model);
        for member in members(model) {
            match member.name.as_str() {
                "module" => self.instance(member, id)?,
                name if VARIABLES.contains(&name) => {
                    let added = self.variable(member, id);
                    self.diagnostics.extend(added.err());
                }
                _ => {}
            }
        }
        Ok(id)
    }

    fn instance(&mut self, element: &'x Element, parent: ModuleId) -> Result<(), Diagnostic> {
        let name = name_of(element)?;
        let model = self
            .named_models
            .get(&model_key(element))
            .copied()
            .ok_or_else(|| match element.attribute("resource") {
                Some(file) => cannot_import(
                    element,
                    &format!("the module `{name}` is kept in another file, `{file}`"),
                ),
                None => Diagnostic::error(
                    element.span,
                    format!("the file has no model for the module `{name}`"),
                ),
            })?;
        if element
            .child("dimensions")
            .is_some_and(|dimensions| !dimensions.children.is_empty())
        {
            return Err(cannot_import(
                element,
                &format!("`{name}` is an array of modules"),
            ));
        }
        if self
            .document
            .ancestors(parent)
            .any(|outer| std::ptr::eq(self.models[outer], model))
        {
            return Err(Diagnostic::error(
                element.span,
                format!("the module `{name}` contains itself"),
            ));
        }
        if self.document.ancestors(parent).count() >= limits::NESTING {
            return Err(limits::too_deep(element.span));
        }
        let id = self.module(
            model,
            Module {
                name: name.clone(),
                parent: Some(parent),
                ..Module::default()
            },
        )?;
        self.instances.push((id, element));
        match self.document.modules[parent].modules.insert(key(&name), id) {
            Some(_) => Err(Diagnostic::error(
                element.span,
                format!("there is already a module called `{name}`"),
            )),
            None => Ok(()),
        }
    }

    /// Makes each connected input a plain copy of what it is connected to.
    pub(super) fn connect(&mut self) {
        for &(module, instance) in &self.instances {
            let scope = self.document.modules[module].parent.unwrap_or(ROOT);
            for connection in instance.all("connect") {
                let [to, from] =
                    ["to", "from"].map(|end| connection.attribute(end).unwrap_or_default());
                let found = self
                    .document
                    .find(module, to)
                    .or_else(|| self.document.find(scope, to).filter(|_| to.contains('.')));
                let Some(input) = found else {
                    let message = format!("this connects to `{to}`, which is not in the model");
                    self.diagnostics
                        .push(Diagnostic::error(connection.span, message));
                    continue;
                };
                let expr = Some(Expr::Name(Reference::to(from)));
                let input = &mut self.document.variables[input];
                input.equations = vec![Equation {
                    expr,
                    graph: None,
                    scope,
                    span: connection.span,
                }];
                input.kind = Kind::Auxiliary;
                input.nonnegative = false;
            }
        }
    }
}
