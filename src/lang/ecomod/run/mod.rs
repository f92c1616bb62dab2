//! One run of a program.
//!
//! A step changes the [`World`] in place. To return to a whole step after an interrupt or an error,
//! a run keeps a recent copy of the world, and replays the steps since then, which give the same
//! results.

mod cell_index;
mod census;
mod collect;
mod draws;
mod member_set;
mod places;
mod prefetch;
mod saved;
mod services;
mod space;
mod texts;
mod world;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub use self::services::{RunState, routine};
use self::texts::Texts;
use self::world::World;
use super::model::CompiledProgram;
use super::program::{POPULATION_LIMIT, control, entry, region};
use crate::kernel::{Cause, Halt, Interrupt};
use crate::lang::ecomod::program::Type;
use crate::sim::{
    self, Advance, Census, Centring, FillLayer, Layout, ParameterValues, Settings, Sharing, Value,
};
use crate::source::{Diagnostic, Report, limits};

/// How much stack the program's calls may use: on the thread that runs the model, and on one made
/// for deep recursion.
const SHALLOW_STACK_BYTES: usize = 256 << 10;
const DEEP_STACK_BYTES: usize = 48 << 20;

/// The time between two copies of the world is this many times as long as making one.
const STEPS_PER_COPY: u32 = 30;
/// Replaying this much is too quick to notice.
const LEAST_BETWEEN_COPIES: Duration = Duration::from_millis(4);

pub struct Run {
    compiled: Arc<CompiledProgram>,
    layout: Arc<Layout>,
    live: RunState,
    step: u64,
    /// The outputs that are not layers.
    scalars: Vec<f64>,
    /// A copy of the world at this step or an earlier one. The parameters have not changed since.
    fallback: World,
    /// How much longer steps may take before the fallback is brought up to date.
    fallback_due_in: Duration,
    changed_parameters: Option<ParameterValues>,
    needs_deep_stack: bool,
    /// The state of the generator before its first draw.
    initial_generator: u128,
    /// The text printed by completed steps.
    printed: String,
    /// Why no step can be taken. An error in setting up is kept here until the text printed before
    /// it has been passed on.
    failure: Option<Report>,
}

impl Run {
    fn new(compiled: &Arc<CompiledProgram>, settings: &Settings) -> Result<Self, Report> {
        let variables = compiled.slots.iter().map(|ty| ty.blank()).collect();
        let texts = Texts::new(compiled.texts.clone());
        let mut world = World::new(compiled.program.clone(), variables, texts, settings.seed);
        set_parameters(&mut world, &settings.parameters)?;
        Ok(Self {
            compiled: compiled.clone(),
            layout: compiled.layout(world.space.size, world.space.first_centre()),
            step: 0,
            scalars: Vec::new(),
            fallback: world.clone(),
            initial_generator: world.random.state(),
            fallback_due_in: Duration::ZERO,
            live: RunState {
                world,
                printed: String::new(),
                given_layers: Vec::new(),
            },
            changed_parameters: None,
            needs_deep_stack: false,
            printed: String::new(),
            failure: None,
        })
    }

    pub fn start(
        compiled: &Arc<CompiledProgram>,
        settings: &Settings,
        fill: FillLayer<'_>,
        interrupt: &Interrupt,
    ) -> Result<Option<Self>, Report> {
        let mut run = Self::new(compiled, settings)?;
        let outcome = run
            .with_enough_stack(|run| run.call(entry::MAKE_SPACE, interrupt))
            .and_then(|_| {
                run.take_given_layers(fill);
                run.fallback.copy_from(&run.live.world);
                run.with_enough_stack(|run| {
                    run.pass(interrupt).and_then(|_| run.observe(interrupt))
                })
            });
        run.live.given_layers.clear();
        run.printed = std::mem::take(&mut run.live.printed);
        match outcome.err().map(|halt| compiled.report(halt)) {
            None => {}
            Some(None) => return Ok(None),
            Some(Some(report)) if run.printed.is_empty() => return Err(report),
            Some(report) => {
                run.failure = report;
                run.fall_back();
            }
        }
        run.note_outputs();
        Ok(Some(run.with_layout()))
    }

    pub fn restore(
        compiled: &Arc<CompiledProgram>,
        settings: &Settings,
        state: &[u8],
    ) -> Result<Self, Report> {
        let mut run = Self::new(compiled, settings)?;
        run.scalars = saved::restore(compiled, &mut run.live.world, state)?;
        run.step = *run.live.world.control(control::STEP) as u64;
        Ok(run.with_layout())
    }

    fn take_given_layers(&mut self, fill: FillLayer<'_>) {
        let space = self.live.world.space;
        let layout = self.compiled.layout(space.size, space.first_centre());
        let first_layer = layout.outputs.len() - self.compiled.program.layers.len();
        self.live.given_layers = (first_layer..layout.outputs.len())
            .map(|output| fill(&layout, output))
            .collect();
        // Variables are initialised before layers, and may read them.
        for layer in 0..self.live.given_layers.len() {
            self.live.fill_layer(layer);
        }
    }

    fn with_layout(self) -> Self {
        let space = self.live.world.space;
        Self {
            layout: self.compiled.layout(space.size, space.first_centre()),
            ..self
        }
    }

    fn call(&mut self, function: usize, interrupt: &Interrupt) -> Result<i64, Halt> {
        let code = &self.compiled.code;
        let live = &mut self.live;
        if self.needs_deep_stack {
            limits::with_deep_stack(|| code.run(function, live, DEEP_STACK_BYTES, interrupt))
        } else {
            code.run(function, live, SHALLOW_STACK_BYTES, interrupt)
        }
    }

    /// Does `work`, and does it again on a deep stack if it turns out to need one.
    fn with_enough_stack<T>(
        &mut self,
        work: impl Fn(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        match work(self) {
            Err(Halt {
                cause: Cause::TooDeep,
                ..
            }) if !self.needs_deep_stack => {
                self.needs_deep_stack = true;
                self.fall_back();
                work(self)
            }
            outcome => outcome,
        }
    }

    /// Runs `main` to its next tick. Returns false if it reaches its end instead.
    fn pass(&mut self, interrupt: &Interrupt) -> Result<bool, Halt> {
        let has_ticked = self.call(entry::MAIN, interrupt)? != 0;
        if !has_ticked {
            *self.live.world.control(control::RESUME) = saved::ENDED;
        }
        Ok(has_ticked)
    }

    fn take_step(&mut self, interrupt: &Interrupt) -> Result<bool, Halt> {
        let has_ticked = self.pass(interrupt)?;
        if has_ticked {
            *self.live.world.control(control::STEP) += 1;
            self.observe(interrupt)?;
        }
        Ok(has_ticked)
    }

    /// Works out the declared outputs. One that has no value at this step is NaN, and the run goes
    /// on.
    fn observe(&mut self, interrupt: &Interrupt) -> Result<(), Halt> {
        for output in 0..self.compiled.program.outputs.len() {
            match self.call(self.compiled.program.observer(output), interrupt) {
                Err(halt) if self.compiled.is_undefined_value(&halt) => {
                    self.live.world.regions[region::OUTPUTS][output] = services::word(f64::NAN);
                    *self.live.world.control(control::SELECTED_TOP) = 0;
                }
                outcome => drop(outcome?),
            }
        }
        Ok(())
    }

    /// Puts the world back as it was at the last whole step.
    fn fall_back(&mut self) {
        self.live.world.copy_from(&self.fallback);
        for _ in *self.fallback.control(control::STEP) as u64..self.step {
            // Only a lack of memory can make a replayed step fail.
            if let Err(halt) = self.take_step(&Interrupt::default()) {
                self.failure = self.compiled.report(halt);
                break;
            }
        }
        self.live.printed.clear();
        self.fallback_due_in = Duration::ZERO;
    }

    fn note_outputs(&mut self) {
        let world = &self.live.world;
        let counts = world.groups[..world.everyone()]
            .iter()
            .map(|group| group.living.count() as f64);
        self.scalars.clear();
        self.scalars
            .extend(counts.chain(world.tallies.iter().map(|&tally| tally as f64)));
        self.scalars.extend(world.regions[region::OUTPUTS].reals());
    }
}

fn set_parameters(world: &mut World, values: &ParameterValues) -> Result<(), Diagnostic> {
    for (number, parameter) in world.program.parameters.iter().enumerate() {
        let value = values.get(number, 0);
        world.regions[region::PARAMETERS][number] = match *value {
            Value::Real(real) => services::word(real),
            Value::Integer(integer) if i32::try_from(integer).is_err() => {
                return Err(Diagnostic::unplaced(format!(
                    "overflow: `{}` is an int, which cannot hold {integer}",
                    parameter.name
                )));
            }
            _ => value.as_real() as i64,
        };
        if parameter.name == POPULATION_LIMIT {
            world.population_limit = value.as_real() as usize;
        }
    }
    Ok(())
}

impl sim::Run for Run {
    fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    fn is_random(&self) -> bool {
        self.live.world.random.state() != self.initial_generator
    }

    fn step(&self) -> u64 {
        self.step
    }

    fn time(&self) -> f64 {
        self.step as f64
    }

    fn output(&self, index: usize) -> &[f64] {
        match index.checked_sub(self.scalars.len()) {
            None => &self.scalars[index..=index],
            Some(layer) => self.live.world.regions[region::LAYERS + layer].reals(),
        }
    }

    fn advance(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        if *self.live.world.control(control::RESUME) == saved::ENDED {
            return Ok(Advance::Finished);
        }
        if self.step >= i32::MAX as u64 {
            return Err(Diagnostic::unplaced(
                "overflow: the run has taken as many steps as an int can count",
            )
            .into());
        }
        if let Some(values) = self.changed_parameters.take() {
            self.fallback_due_in = Duration::ZERO;
            set_parameters(&mut self.live.world, &values)?;
        }
        if self.fallback_due_in.is_zero() {
            let began = Instant::now();
            self.fallback.copy_from(&self.live.world);
            self.fallback_due_in = (began.elapsed() * STEPS_PER_COPY).max(LEAST_BETWEEN_COPIES);
        }
        let began = Instant::now();
        let outcome = self.with_enough_stack(|run| run.take_step(interrupt));
        self.fallback_due_in = self.fallback_due_in.saturating_sub(began.elapsed());
        if !matches!(
            outcome,
            Err(Halt {
                cause: Cause::Interrupted,
                ..
            })
        ) {
            self.printed.extend([self.live.printed.drain(..).as_str()]);
        }
        match outcome {
            Ok(true) => {
                self.step += 1;
                self.note_outputs();
                Ok(Advance::Stepped)
            }
            Ok(false) => Ok(Advance::Finished),
            Err(halt) => {
                self.fall_back();
                self.compiled
                    .report(halt)
                    .map_or(Ok(Advance::Interrupted), Err)
            }
        }
    }

    fn sharing(&self, output: usize) -> Option<Sharing> {
        let layer = &self.compiled.program.layers[output.checked_sub(self.scalars.len())?];
        Some(Sharing {
            centring: Centring::Cells,
            is_writable: layer.ty == Type::Float,
        })
    }

    fn shared_mut(&mut self, output: usize) -> &mut [f64] {
        // With other parameters, replaying from the fallback would give other results.
        self.fallback_due_in = Duration::ZERO;
        self.live.world.regions[region::LAYERS + output - self.scalars.len()].reals_mut()
    }

    fn set_parameters(&mut self, values: &ParameterValues) {
        self.changed_parameters = Some(values.clone());
    }

    fn take_warnings(&mut self) -> Option<Report> {
        None
    }

    fn take_printed(&mut self) -> String {
        std::mem::take(&mut self.printed)
    }

    fn census(&self, most: usize) -> Option<Census> {
        Some(self.live.world.census(most, self.scalars.len()))
    }

    fn save(&self) -> Vec<u8> {
        saved::save(&self.compiled, self.live.world.clone(), &self.scalars)
    }
}
