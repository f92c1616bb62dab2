//! A run's state as a checkpoint holds it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{LoweredProgram, Run, as_reals};
use crate::lang::rnpl::program::{FunctionId, Slot};
use crate::sim::Settings;
use crate::source::{Diagnostic, Report};

/// The state in a checkpoint. Variants are stored by position, so a new format is a new variant at
/// the end, and the old ones stay readable.
#[derive(Serialize, Deserialize)]
enum Saved<'a> {
    Spoilt,
    First {
        step: u64,
        origin: (u64, f64),
        /// The values that the run is using, without any change that it refused.
        parameters: BTreeMap<String, Vec<f64>>,
        /// For each function, the levels that the next step reads, the oldest first.
        levels: BTreeMap<String, Vec<Cow<'a, [f64]>>>,
        /// The routines' work arrays, by routine and argument, in written order.
        work: Vec<Vec<Vec<f64>>>,
    },
    /// A run that does not know all its earlier levels yet. Its state as `First` follows.
    Starting {
        missing_levels: BTreeMap<String, usize>,
    },
}

fn kept_levels(
    compiled: &LoweredProgram,
    id: FunctionId,
) -> impl ExactSizeIterator<Item = Slot> + use<> {
    let function = &compiled.program.functions[id];
    (0..function.arrays() - usize::from(function.is_updated))
        .map(move |level| Slot::Level(id, level))
}

pub fn save(run: &Run) -> Vec<u8> {
    let compiled = &run.fields.compiled;
    let program = run.fields.program();
    let levels = |id| {
        kept_levels(compiled, id)
            .map(|slot| Cow::Borrowed(run.fields.get(slot)))
            .collect()
    };
    let saved = Saved::First {
        step: run.step,
        origin: run.origin,
        parameters: program
            .parameters
            .iter()
            .map(|parameter| parameter.name.clone())
            .zip(run.fields.geometry.parameters.clone())
            .collect(),
        levels: program
            .functions
            .iter()
            .enumerate()
            .map(|(id, function)| (function.name.clone(), levels(id)))
            .collect(),
        work: run.work.clone(),
    };
    let bytes = |saved: &Saved<'_>| {
        postcard::to_stdvec(saved).expect("numbers, names and lists can always be written")
    };
    if run.is_inconsistent {
        return bytes(&Saved::Spoilt);
    }
    if !run.is_starting() {
        return bytes(&saved);
    }
    let names = program
        .functions
        .iter()
        .map(|function| function.name.clone());
    let starting = Saved::Starting {
        missing_levels: names.zip(run.missing_levels.clone()).collect(),
    };
    [bytes(&starting), bytes(&saved)].concat()
}

impl Run {
    pub fn restore(
        compiled: &Arc<LoweredProgram>,
        settings: &Settings,
        bytes: &[u8],
    ) -> Result<Self, Report> {
        restore(compiled, settings, bytes).map_err(|error| Report::new(&compiled.sources, [error]))
    }
}

fn restore(
    compiled: &Arc<LoweredProgram>,
    settings: &Settings,
    bytes: &[u8],
) -> Result<Run, Diagnostic> {
    let misfit = || Diagnostic::unplaced("the saved state does not fit this program");
    let program = &compiled.program;
    let (missing_levels, saved) = match postcard::take_from_bytes(bytes).map_err(|_| misfit())? {
        (Saved::Starting { missing_levels }, rest) => (
            missing_levels,
            postcard::from_bytes(rest).map_err(|_| misfit())?,
        ),
        (saved, _) => (BTreeMap::new(), saved),
    };
    let Saved::First {
        step,
        origin,
        mut parameters,
        mut levels,
        work,
    } = saved
    else {
        return Err(Diagnostic::unplaced(
            "this was dumped after its run had failed, so there is no step to go on from",
        ));
    };
    let mut values = as_reals(program, &settings.parameters)?;
    for (parameter, values) in program.parameters.iter().zip(&mut values) {
        *values = parameters
            .remove(&parameter.name)
            .filter(|saved| saved.len() == values.len())
            .unwrap_or(std::mem::take(values));
    }
    let mut run = Run::new(compiled, values, settings)?;
    for (id, function) in program.functions.iter().enumerate() {
        let missing = missing_levels
            .get(&function.name)
            .filter(|_| function.is_updated);
        run.missing_levels[id] = missing.map_or(0, |&missing| missing.min(function.current()));
        let saved = levels
            .remove(&function.name)
            .filter(|saved| saved.len() == kept_levels(compiled, id).len())
            .ok_or_else(misfit)?;
        for (slot, values) in kept_levels(compiled, id).zip(saved) {
            let array = run.fields.get_mut(slot);
            (values.len() == array.len())
                .then(|| array.copy_from_slice(&values))
                .ok_or_else(misfit)?;
        }
    }
    if origin.0 > step
        || step > u64::MAX / 2
        || !work.iter().map(Vec::len).eq(run.work.iter().map(Vec::len))
    {
        return Err(misfit());
    }
    run.step = step;
    run.origin = origin;
    run.work = work;
    run.warnings.clear();
    run.warn_of_unsolved_residuals();
    run.find_end();
    Ok(run)
}
