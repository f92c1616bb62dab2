//! Initializations of grid functions, from formulas and from raster files.

use std::collections::HashSet;
use std::sync::Arc;

use super::equations::no_level;
use super::expand::Use;
use super::{Checker, Checking};
use crate::data::Raster;
use crate::kernel::Math;
use crate::lang::rnpl::ast::{self, Equations};
use crate::lang::rnpl::program::{Access, Initializer, Leaf, Slot, all_leaves};
use crate::source::{Diagnostic, beside};

impl Checker<'_> {
    pub(super) fn initialization(
        &mut self,
        equations: &Equations,
        initialized: &mut HashSet<Slot>,
    ) -> Checking<Vec<Initializer>> {
        let id = self.begin(&equations.function)?;
        let function = &self.functions[id];
        let level = match equations
            .offset
            .as_ref()
            .filter(|_| function.levels.len() > 1)
        {
            Some(shift) => function
                .levels
                .iter()
                .position(|&level| level == shift.time)
                .ok_or_else(|| no_level(function, shift.time, shift.span))?,
            None => function.current(),
        };
        let slot = Slot::Level(id, level);
        let axes = self.space.of(function.grid).len();
        let is_integer = function.is_integer;
        let finished = |this: &mut Self, expr: &ast::Expr, place| {
            let mut value = this.expand(expr, place)?;
            if let Some(shift) = &equations.offset {
                value = this.shifted(value, shift, 0)?;
            }
            let value = this.finish(value, Some(initialized), expr.span)?;
            let is_own = |leaf: &Leaf| matches!(leaf, Leaf::Element(access) if access.slot == slot);
            let error = || {
                Diagnostic::error(
                    expr.span,
                    format!(
                        "the initialization of `{}` cannot read that function itself",
                        equations.function.value
                    ),
                )
            };
            if all_leaves(&this.graph, [value]).iter().any(is_own) {
                Err(Some(error()))
            } else {
                Ok(value)
            }
        };
        let mut parts = Vec::new();
        for (region, choice) in &equations.parts {
            let mut part = || {
                let region = self.region(region)?;
                let unchanged = self.graph.leaf(Leaf::Element(Access::here(slot, axes)));
                let mut value = choice
                    .otherwise
                    .as_ref()
                    .map_or(Ok(unchanged), |value| finished(self, value, Use::Value))?;
                for (condition, own) in choice.cases.iter().rev() {
                    let condition = finished(self, condition, Use::Condition)?;
                    let own = finished(self, own, Use::Value)?;
                    value = self.graph.select(condition, own, value);
                }
                Checking::Ok(Initializer::Formula {
                    slot,
                    region,
                    value: if is_integer {
                        self.graph.math(Math::Truncate, value)
                    } else {
                        value
                    },
                })
            };
            let part = part();
            parts.extend(self.reported(part));
        }
        initialized.insert(slot);
        Ok(parts)
    }

    pub(super) fn landscape(&mut self, landscape: &ast::Landscape) -> Checking<Initializer> {
        let function = self.begin(&landscape.function)?;
        let path = beside(self.sources, &landscape.file);
        self.files.push(path.clone());
        let raster = Raster::read(&self.options.files, &path)
            .map_err(|error| error.at(landscape.file.span))?;
        if self.space.of(self.expansion.grid).len() == 1 && raster.rows > 1 && raster.columns > 1 {
            let message = format!(
                "this is {} rows by {} columns, but a function of one coordinate needs a single \
                 row or column",
                raster.rows, raster.columns
            );
            return Err(Some(Diagnostic::error(landscape.file.span, message)));
        }
        Ok(Initializer::Landscape {
            function,
            raster: Arc::new(raster),
            is_mask: landscape.is_mask,
        })
    }
}
