//! One run of a coupled project.
//!
//! A member cannot undo a step, so a run that is interrupted within an interval first tries to
//! finish it. If that takes too long, the run remembers its position within the interval, and can
//! be continued or saved from there.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Assembly;
use super::start::{MemberRun, start};
use super::timing::Timing;
use super::wiring::{Endpoints, Wiring, wire};
use crate::sim::{
    self, Advance, Census, Interrupt, Layout, Output, ParameterValues, Settings, Value,
};
use crate::source::{Diagnostic, Report, Sources};

/// How long an interrupt may wait for the end of the interval.
const INTERRUPT_GRACE: Duration = Duration::from_millis(50);

/// How near to a whole number a value must be to drive an integer without a warning.
const INTEGER_TOLERANCE: f64 = 1e-6;

#[derive(Clone, Default, Serialize, Deserialize)]
struct Place {
    step: u64,
    /// The member whose turn it is.
    turn: usize,
    /// Once that turn has begun, the member's step at which it ends.
    target: Option<u64>,
    /// Whether any member has taken a step in this interval.
    has_moved: bool,
}

/// The state in a checkpoint. Variants are stored by position, so a new format is a new variant at
/// the end, and the old ones stay readable.
#[derive(Serialize, Deserialize)]
enum Saved {
    /// With each member's parameter values and state.
    First(Place, Timing, Vec<(NamedValues, Vec<u8>)>),
}

type NamedValues = Vec<(String, Vec<Value>)>;

pub struct Run {
    assembly: Arc<Assembly>,
    parts: Vec<MemberRun>,
    wiring: Wiring,
    timing: Timing,
    place: Place,
    layout: Arc<Layout>,
    /// For each output of the coupled model, its member and its number there.
    outputs: Vec<(usize, usize)>,
    /// For each member, the user's values.
    chosen: Vec<ParameterValues>,
    /// The links that have already had a warning about rounding.
    rounded_links: HashSet<usize>,
    warnings: Vec<Diagnostic>,
}

impl Run {
    pub fn start(
        assembly: &Arc<Assembly>,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Self>, Report> {
        let Some(parts) = start(assembly, settings, interrupt)? else {
            return Ok(None);
        };
        let endpoints: Vec<_> = parts.iter().map(|part| Endpoints::of(&*part.run)).collect();
        Self::new(
            assembly,
            settings,
            parts,
            Timing::of(assembly, &endpoints)?,
            Place::default(),
        )
        .map(Some)
    }

    pub fn restore(
        assembly: &Arc<Assembly>,
        settings: &Settings,
        state: &[u8],
        interrupt: &Interrupt,
    ) -> Result<Option<Self>, Report> {
        let misfit = || Diagnostic::unplaced("the saved state does not fit this project");
        let count = assembly.members.len();
        let Saved::First(place, timing, states) =
            postcard::from_bytes(state).map_err(|_| misfit())?;
        if states.len() != count || timing.strides.len() != count || place.turn >= count {
            return Err(misfit().into());
        }
        let mut parts = Vec::new();
        for (number, (member, (values, state))) in assembly.members.iter().zip(states).enumerate() {
            let mut own = assembly.settings(number, settings);
            let parameters = &member.model.description().parameters;
            for (name, values) in values {
                let id = parameters
                    .iter()
                    .position(|parameter| parameter.name == name && parameter.takes(&values));
                own.parameters.set_each(id.ok_or_else(misfit)?, values);
            }
            let Some(run) = member.model.restore(&own, &state, interrupt)? else {
                return Ok(None);
            };
            parts.push(MemberRun {
                run,
                values: own.parameters,
            });
        }
        let mut run = Self::new(assembly, settings, parts, timing, place)?;
        run.sample_fields(run.place.turn, false);
        Ok(Some(run))
    }

    fn new(
        assembly: &Arc<Assembly>,
        settings: &Settings,
        parts: Vec<MemberRun>,
        timing: Timing,
        place: Place,
    ) -> Result<Self, Report> {
        let endpoints: Vec<_> = parts.iter().map(|part| Endpoints::of(&*part.run)).collect();
        let outputs: Vec<_> = (0..parts.len())
            .flat_map(|member| {
                (0..endpoints[member].sharing.len()).map(move |output| (member, output))
            })
            .collect();
        let qualified = |&(member, output): &(usize, usize)| {
            let own = &endpoints[member].layout.outputs[output];
            Output {
                name: assembly.members[member].qualified(&own.name),
                ..own.clone()
            }
        };
        let layout = Arc::new(Layout {
            timeline: timing.timeline(&assembly.clock),
            outputs: outputs.iter().map(qualified).collect(),
        });
        let chosen = (0..parts.len())
            .map(|member| assembly.values(member, &settings.parameters))
            .collect();
        Ok(Self {
            assembly: assembly.clone(),
            wiring: wire(assembly, &endpoints)?,
            parts,
            timing,
            place,
            layout,
            outputs,
            chosen,
            rounded_links: HashSet::new(),
            warnings: Vec::new(),
        })
    }

    /// Samples the fields that a member's layers share. If `writes`, it also stores the samples in
    /// the layers.
    fn sample_fields(&mut self, member: usize, writes: bool) {
        for share in self
            .wiring
            .shares
            .iter_mut()
            .filter(|share| share.layer.0 == member)
        {
            share.sample(&*self.parts[share.field.0].run);
            if writes {
                self.parts[member]
                    .run
                    .shared_mut(share.layer.1)
                    .copy_from_slice(&share.given);
            }
        }
    }

    fn update_fields(&mut self, member: usize) {
        for share in self
            .wiring
            .shares
            .iter()
            .filter(|share| share.layer.0 == member)
        {
            // A model has only fields or only layers, so the two ends are in different members.
            if let Ok([field, layer]) = self.parts.get_disjoint_mut([share.field.0, member]) {
                share.apply_change(&*layer.run, &mut *field.run);
            }
        }
    }

    /// Gives the member the values of its links, and returns the step at which its turn ends.
    fn begin_turn(&mut self, member: usize) -> Result<u64, Diagnostic> {
        let mut values = self.chosen[member].clone();
        for drive in self
            .wiring
            .drives
            .iter()
            .filter(|drive| drive.to.0 == member)
        {
            let real = drive.value(&self.assembly, &*self.parts[drive.from.0].run)?;
            self.assembly.set_driven(drive.to, real, &mut values);
            let is_integer = matches!(values.get(drive.to.1.parameter, 0), Value::Integer(_));
            if is_integer
                && (real - real.round()).abs() > INTEGER_TOLERANCE
                && self.rounded_links.insert(drive.link)
            {
                self.warnings
                    .push(self.assembly.links[drive.link].rounding_warning(real));
            }
        }
        if values != self.parts[member].values {
            self.parts[member].run.set_parameters(&values);
            self.parts[member].values = values;
        }
        self.sample_fields(member, true);
        Ok(self.parts[member]
            .run
            .step()
            .saturating_add(self.timing.strides[member]))
    }

    /// Runs the members to the end of the interval. One that has ended keeps its last state, and
    /// the run ends once all have.
    fn finish_interval(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        while self.place.turn < self.parts.len() {
            let member = self.place.turn;
            let target = self
                .place
                .target
                .map_or_else(|| self.begin_turn(member), Ok)?;
            self.place.target = Some(target);
            while self.parts[member].run.step() < target {
                match self.parts[member].run.advance_towards(target, interrupt)? {
                    Advance::Stepped if !interrupt.is_raised() => self.place.has_moved = true,
                    Advance::Finished => break,
                    stepped => {
                        self.place.has_moved |= stepped == Advance::Stepped;
                        return Ok(Advance::Interrupted);
                    }
                }
            }
            self.update_fields(member);
            self.place.turn = member + 1;
            self.place.target = None;
        }
        let has_moved = self.place.has_moved;
        self.place = Place {
            step: self.place.step + u64::from(has_moved),
            ..Place::default()
        };
        Ok(if has_moved {
            Advance::Stepped
        } else {
            Advance::Finished
        })
    }
}

impl sim::Run for Run {
    fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    fn is_random(&self) -> bool {
        self.parts.iter().any(|part| part.run.is_random())
    }

    fn step(&self) -> u64 {
        self.place.step
    }

    fn time(&self) -> f64 {
        self.timing.time_at(self.place.step)
    }

    fn output(&self, index: usize) -> &[f64] {
        let (member, output) = self.outputs[index];
        self.parts[member].run.output(output)
    }

    fn advance(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        if self.timing.last.is_some_and(|last| self.place.step >= last) {
            return Ok(Advance::Finished);
        }
        match self.finish_interval(interrupt)? {
            Advance::Interrupted => Interrupt::after(INTERRUPT_GRACE, |impatience| {
                self.finish_interval(impatience)
            }),
            advance => Ok(advance),
        }
    }

    fn set_parameters(&mut self, values: &ParameterValues) {
        self.chosen = (0..self.parts.len())
            .map(|member| self.assembly.values(member, values))
            .collect();
    }

    fn take_warnings(&mut self) -> Option<Report> {
        let warnings: Vec<_> = self
            .parts
            .iter_mut()
            .filter_map(|part| part.run.take_warnings())
            .flat_map(|report| report.with_spans_as_hints())
            .chain(self.warnings.drain(..))
            .collect();
        (!warnings.is_empty()).then(|| Report::new(&Sources::default(), warnings))
    }

    fn take_printed(&mut self) -> String {
        self.parts
            .iter_mut()
            .map(|part| part.run.take_printed())
            .collect()
    }

    fn census(&self, most: usize) -> Option<Census> {
        let censuses = self.parts.iter().enumerate().filter_map(|(member, part)| {
            let mut census = part.run.census(most)?;
            let first = self.outputs.partition_point(|&(owner, _)| owner < member);
            for (output, _) in &mut census.layers {
                *output += first;
            }
            for kind in &mut census.kinds {
                kind.name = self.assembly.members[member].qualified(&kind.name);
            }
            Some(census)
        });
        censuses.reduce(Census::joined)
    }

    fn save(&self) -> Vec<u8> {
        let state = |(member, part): (&super::Member, &MemberRun)| {
            let parameters = member.model.description().parameters.iter().enumerate();
            (
                parameters
                    .map(|(id, parameter)| (parameter.name.clone(), part.values.all(id).to_vec()))
                    .collect(),
                part.run.save(),
            )
        };
        let saved = Saved::First(
            self.place.clone(),
            self.timing.clone(),
            self.assembly
                .members
                .iter()
                .zip(&self.parts)
                .map(state)
                .collect(),
        );
        postcard::to_stdvec(&saved).expect("numbers, names and lists can always be written")
    }
}
