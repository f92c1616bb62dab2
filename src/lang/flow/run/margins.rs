//! Running the kernel of margins over a stretch of time, to prove that no switch changes within it.

use super::Halt;
use super::outcomes::{Handling, Outcomes};
use super::services::Services;
use super::system::System;
use crate::kernel::{Buffer, EnclosingHost, Enclosure, Registers, Stop};
use crate::lang::flow::ast::CurveStyle;
use crate::lang::flow::lower::{GIVEN, HELD, Plan, STATE, STEADY, Service, VALUES, Variation};
use crate::lang::flow::timing::TimeValue;

/// A step resolves a function if that differs from a quartic by less than this fraction of its
/// size.
const RESOLVED: f64 = 0.02;
/// The same limit for a function that a delay reads, as a multiple of the tolerance. The quartic
/// that the delay reads is closer than this bound.
const RESOLVED_FOR_DELAY: f64 = 100.0;
/// A function that stays below this, or above its inverse, is far out on the tail of whatever peak
/// it makes.
const SATURATED: f64 = 1e-12;

/// A margin is tied if, at its present pace, the whole run would move it by less than this many
/// times the tolerance.
const TIED: f64 = 100.0;

/// The memory that the kernel of margins works in.
#[derive(Default)]
pub struct Workspace {
    registers: Registers,
    given: Vec<Enclosure>,
    values: Vec<Enclosure>,
}

/// What could not be proved about an interval of time.
#[derive(Default)]
pub struct Unproved {
    /// A switch that may change.
    pub switch: Option<usize>,
    /// Whether a function of time may have a peak that falls between the solver's stages.
    pub forcing: bool,
    /// The switches with a margin that hardly leaves zero.
    pub tied: Vec<usize>,
}

impl System {
    /// `stock` gives an element of the state over the stretch. `caps` are those on the flows, or
    /// empty for none.
    pub fn unproved_over(
        &mut self,
        stretch: (f64, f64),
        stock: impl Fn(usize) -> Enclosure,
        caps: &[Enclosure],
    ) -> Result<Unproved, Halt> {
        let compiled = self.compiled.clone();
        let plan = &compiled.plan;
        let Some(kernel) = &plan.margins else {
            return Ok(Unproved::default());
        };
        self.enclose_given(stretch, caps);
        let Workspace {
            registers,
            given,
            values,
        } = &mut self.workspace;
        values.resize(plan.slots.values_length, Enclosure::constant(0.0));
        let mut host = Host {
            plan,
            stretch,
            steady: &self.steady,
            given,
            stock,
            values,
            outcomes: &mut self.outcomes,
            services: &self.services,
            doubts: Unproved::default(),
        };
        match kernel.run(registers, &mut host, &self.interrupt) {
            Err(Stop::Interrupted) => Err(Halt::Interrupted),
            // If an equation really fails, the solver will report it, with the time, when it
            // evaluates it.
            Ok(()) | Err(Stop::Failed(_)) => Ok(host.doubts),
        }
    }

    fn enclose_given(&mut self, (start, end): (f64, f64), caps: &[Enclosure]) {
        let mut given = std::mem::take(&mut self.workspace.given);
        let plan = &self.compiled.plan;
        given.clear();
        given.extend(self.given.iter().map(|&value| Enclosure::constant(value)));
        let now = Enclosure::line(start, end);
        given[TimeValue::Now as usize] = now;
        given[TimeValue::FractionalStep as usize] = (now - Enclosure::constant(self.times.start))
            / Enclosure::constant(plan.timing.step_length());
        // The adaptive solver stops at every point of an input, so between stops each is a straight
        // line.
        let is_followed = |style| style != CurveStyle::Hold && plan.solver.is_adaptive();
        for input in plan
            .inputs
            .iter()
            .filter(|input| is_followed(input.series.style))
        {
            let [first, last] = [start, end].map(|time| input.series.at(self.on_clock(time)));
            given[input.slots.clone()].fill(Enclosure::line(first, last));
        }
        for (number, cap) in given[plan.slots.caps.clone()].iter_mut().enumerate() {
            *cap = caps
                .get(number)
                .copied()
                .unwrap_or(Enclosure::constant(f64::INFINITY));
        }
        self.workspace.given = given;
    }
}

struct Host<'a, S> {
    plan: &'a Plan,
    stretch: (f64, f64),
    steady: &'a [f64],
    given: &'a [Enclosure],
    stock: S,
    values: &'a mut [Enclosure],
    outcomes: &'a mut Outcomes,
    services: &'a Services,
    doubts: Unproved,
}

impl<S: Fn(usize) -> Enclosure> EnclosingHost for Host<'_, S> {
    fn load(&mut self, buffer: Buffer, index: usize) -> Enclosure {
        match buffer {
            STEADY => Enclosure::constant(self.steady[index]),
            GIVEN => self.given[index],
            STATE => (self.stock)(index),
            HELD => Enclosure::constant(self.outcomes.held[index]),
            _ => self.values[index],
        }
    }

    fn store(&mut self, buffer: Buffer, index: usize, value: Enclosure) {
        match buffer {
            VALUES => self.values[index] = value,
            _ => self.outcomes.found[index] = value.middle(),
        }
    }

    fn call(&mut self, function: u32, arguments: &[Enclosure]) -> Enclosure {
        let first = arguments[0];
        let curves = &self.plan.curves;
        match Service::from_code(function) {
            Service::Curve(curve) => {
                let curve = &curves[curve];
                let x = first.middle();
                let piece = arguments
                    .get(1)
                    .map_or_else(|| curve.piece(x), |piece| piece.middle() as usize);
                let value = Enclosure::constant(curve.on_piece(piece, x));
                if first.is_constant() {
                    return value;
                }
                value + (first - Enclosure::constant(x)) * Enclosure::constant(curve.slope(piece))
            }
            Service::CurvePiece(curve) => {
                Enclosure::constant(curves[curve].piece(first.middle()) as f64)
            }
            Service::PieceStart(curve) => {
                Enclosure::constant(curves[curve].piece_start(first.middle() as usize))
            }
            Service::Draw(site) => {
                let arguments: Vec<f64> = arguments.iter().map(Enclosure::middle).collect();
                Enclosure::constant(self.services.drawn(&self.plan.draws[site], &arguments))
            }
            Service::Delay(line) => self.services.enclose_delay(line, self.stretch, arguments),
            Service::RanDry(_) => first,
            Service::Margin(switch) => {
                // A comparison with NaN has the same outcome throughout.
                let is_safe =
                    first.is_never_negative() || (first.is_constant() && first.middle().is_nan());
                if !is_safe && self.outcomes.handlings[switch] == Handling::Located {
                    self.doubts.switch.get_or_insert(switch);
                }
                if self.is_tied(switch, first) && self.doubts.tied.last() != Some(&switch) {
                    self.doubts.tied.push(switch);
                }
                first
            }
            Service::Forcing => {
                self.doubts.forcing |= !self.is_resolved(first);
                first
            }
        }
    }
}

impl<S> Host<'_, S> {
    fn is_tied(&self, switch: usize, margin: Enclosure) -> bool {
        let Plan {
            timing,
            solver,
            switches,
            ..
        } = self.plan;
        let share_of_run = (self.stretch.1 - self.stretch.0) / (timing.end - timing.start);
        let most = TIED * solver.tolerance * margin.operand_size() * share_of_run;
        switches.list[switch].variation > Variation::Time && margin.greatest_size() < most
    }

    fn is_resolved(&self, forcing: Enclosure) -> bool {
        let share = if self.plan.delays_a_forcing {
            RESOLVED.min(RESOLVED_FOR_DELAY * self.plan.solver.tolerance)
        } else {
            RESOLVED
        };
        let size = forcing.greatest_size();
        let is_saturated = size <= SATURATED || forcing.least_size() >= SATURATED.recip();
        forcing.is_constant()
            || is_saturated
            || (size.is_finite() && forcing.remainder() <= share * size)
    }
}
