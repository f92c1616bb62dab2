//! The state of a run in a checkpoint.
//!
//! Checkpoints open in every later release. So a change to [`Saved`], to the layout of a record, or
//! to how variables, texts, states and ticks are numbered needs a new version, and a way to read
//! this one.

use serde::{Deserialize, Serialize};

use super::CompiledProgram;
use super::world::{Header, World};
use crate::lang::ecomod::program::{NONE, Type, control, region};
use crate::numerics::random::Generator;
use crate::source::Diagnostic;

const VERSION: u32 = 1;

/// Stored instead of the tick to resume from, once `main` has ended.
pub const ENDED: i64 = -1;

#[derive(Serialize, Deserialize)]
struct Saved {
    step: u32,
    resume: i64,
    random: u128,
    size: [u32; 2],
    /// The scalar outputs of the step.
    outputs: Vec<f64>,
    variables: Vec<i64>,
    records: Vec<i64>,
    layers: Vec<Vec<i64>>,
    texts: Vec<String>,
}

/// The same state gives the same bytes, whatever garbage it holds.
pub fn save(compiled: &CompiledProgram, mut world: World, outputs: &[f64]) -> Vec<u8> {
    world.collect(&compiled.slots);
    let saved = Saved {
        step: *world.control(control::STEP) as u32,
        resume: *world.control(control::RESUME),
        random: world.random.state(),
        size: world.space.size,
        outputs: outputs.to_vec(),
        variables: world.regions[region::VARIABLES].to_vec(),
        records: world.regions[region::RECORDS].to_vec(),
        layers: world.regions[region::LAYERS..]
            .iter()
            .map(|layer| layer.to_vec())
            .collect(),
        texts: world
            .texts
            .made()
            .iter()
            .map(|text| text.to_string())
            .collect(),
    };
    postcard::to_stdvec(&(VERSION, saved)).expect("plain numbers and text can always be written")
}

/// Fills a new world, and gives the outputs of its step.
pub fn restore(
    compiled: &CompiledProgram,
    world: &mut World,
    bytes: &[u8],
) -> Result<Vec<f64>, Diagnostic> {
    let damaged = || Diagnostic::unplaced("the state in the dump does not fit this model");
    let (version, rest) = postcard::take_from_bytes::<u32>(bytes).map_err(|_| damaged())?;
    if version > VERSION {
        return Err(Diagnostic::unplaced(
            "the dump was made by a newer release of Tansley",
        ));
    }
    let saved: Saved = postcard::from_bytes(rest).map_err(|_| damaged())?;
    world
        .make_space(saved.size[0].into(), saved.size[1].into())
        .map_err(|error| *error)?;
    saved
        .texts
        .iter()
        .try_for_each(|text| world.texts.add(text).map(drop))
        .map_err(|error| *error)?;
    world.record_count = saved.records.len() / world.stride;
    if !is_sound(compiled, world, &saved) {
        return Err(damaged());
    }
    *world.control(control::STEP) = saved.step.into();
    *world.control(control::RESUME) = saved.resume;
    world.random = Generator::from_state(saved.random);
    world.regions[region::VARIABLES] = saved.variables.into();
    world.regions[region::RECORDS] = saved.records.into();
    world
        .regions
        .splice(region::LAYERS.., saved.layers.into_iter().map(Into::into));
    for individual in 0..world.record_count {
        if world.header(individual).is_alive() {
            world.add_to_habitat(individual);
        }
    }
    world.schedule_collection();
    Ok(saved.outputs)
}

/// Whether every length and every reference in the saved state is valid.
fn is_sound(compiled: &CompiledProgram, world: &World, saved: &Saved) -> bool {
    let program = &compiled.program;
    let cell_count = world.space.cell_count();
    let is_below = |word: i64, count: usize| (0..count as i64).contains(&word);
    let kind_of =
        |individual: i64| Header(saved.records[individual as usize * world.stride]).kind();
    let fits = |word: i64, ty: Type| match ty {
        _ if ty.is_reference() && word == NONE => true,
        Type::Individual(kind) => {
            is_below(word, world.record_count) && kind.is_none_or(|kind| kind == kind_of(word))
        }
        Type::Cell => is_below(word, cell_count),
        Type::Text => is_below(word, world.texts.count()),
        Type::State => is_below(word, program.state_names.len()),
        _ => true,
    };
    let record_fits = |record: &[i64]| {
        let header = Header(record[0]);
        let kind = program.kinds.get(header.kind());
        header.cell() < cell_count
            && kind.is_some_and(|kind| kind.fields().all(|(at, ty)| fits(record[at], ty)))
    };
    (saved.resume == ENDED || (0..=compiled.tick_count).contains(&saved.resume))
        && saved.outputs.len() == program.kinds.len() + world.tallies.len() + program.outputs.len()
        && saved.variables.len() == compiled.slots.len()
        && saved
            .variables
            .iter()
            .zip(&*compiled.slots)
            .all(|(&word, &ty)| fits(word, ty))
        && saved.records.len().is_multiple_of(world.stride)
        && saved.records.chunks_exact(world.stride).all(record_fits)
        && saved.layers.len() == program.layers.len()
        && saved.layers.iter().all(|layer| layer.len() == cell_count)
}
