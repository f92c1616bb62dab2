//! From syntax to a [`Program`]: names, types and units.
//!
//! Checking never stops at an error. A faulty value gets an unknown unit, which matches anything,
//! so one mistake gives one message and the rest of the model is still checked.

mod blocks;
mod calls;
mod collect;
mod data;
mod declared;
mod equation;
mod events;
mod functions;
mod memory;
mod names;
mod operators;
mod references;
mod sets;
mod time;
mod typed;
mod variables;

pub use calls::function_names;
pub use sets::no_element;

use super::ast::Block;
use super::load::Loaded;
use super::program::Program;
use super::term::Term;
use crate::kernel::Type;
use crate::lang::Symbol;
use crate::source::{Diagnostic, Files, Sources};
use crate::units::Unit;
use declared::Declared;
use equation::{Equation, Surroundings};

pub struct Checked {
    /// If there are errors its equations cannot be run, but their dependencies can still be
    /// examined.
    pub program: Program,
    pub symbols: Vec<Symbol>,
    pub data_files: Vec<std::path::PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn model(loaded: &Loaded, files: &Files) -> Checked {
    let mut diagnostics = Vec::new();
    let mut declared = Declared::collect(loaded, &mut diagnostics);
    let (mut variables, events) = variables::check(&declared, &mut diagnostics);
    let mut reader = data::Reader::new(&declared, files);
    reader.fill_inputs(&mut variables);
    let observed = reader.observations(&variables);
    let (data_files, data_errors) = reader.finish();
    diagnostics.extend(data_errors);
    for (item, variable) in declared.variables.iter().zip(&variables) {
        declared.names.set_unit(item.symbol, &variable.unit);
    }
    let program = Program {
        title: declared.title.map(str::to_owned),
        timing: declared.timing.unwrap_or_else(time::placeholder),
        solver: declared.solver,
        variables,
        sets: declared.sets,
        curves: declared
            .curves
            .into_iter()
            .map(|curve| curve.points)
            .collect(),
        events,
        observed,
    };
    Checked {
        program,
        symbols: declared.names.into_symbols(),
        data_files,
        diagnostics,
    }
}

/// Checks an equation that stands alone, with no model around it.
pub fn expression(block: &Block, sources: &Sources) -> Result<(Term, Type, Unit), Vec<Diagnostic>> {
    let declared = Declared::nothing(sources);
    let surroundings = Surroundings {
        declared: &declared,
        units: &[],
        next_variable: 0,
        operations: 0,
    };
    let mut equation = Equation::new(surroundings, names::ROOT, "");
    let typed = equation.body(block, None);
    match (equation.finish().diagnostics, typed.unit) {
        (errors, Some(unit)) if errors.is_empty() => Ok((typed.term, typed.ty, unit)),
        (errors, _) => Err(errors),
    }
}
