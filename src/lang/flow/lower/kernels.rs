//! The kernels of a flow model.

use std::collections::HashMap;

use super::switches::{Switches, Switching, Variation};
use super::terms::{Context, Shared};
use super::variables::{Place, Writer};
use super::{DelayLine, STEP_LENGTH, Service, Slots};
use crate::kernel::{
    Backend, Binary, Buffer, Builder, Comparison, EnclosingKernel, Function, Kernel, Type, Unary,
    Value,
};
use crate::lang::flow::order::{Dependencies, Phase};
use crate::lang::flow::program::{End, Kind, Program, Trigger, VariableId};
use crate::lang::flow::shapes;
use crate::source::{Diagnostic, limits};

/// The buffers of the kernels that work out rates, and of the one that gives margins.
pub const STEADY: Buffer = Buffer::Read(0);
pub const GIVEN: Buffer = Buffer::Read(1);
pub const STATE: Buffer = Buffer::Read(2);
pub const HELD: Buffer = Buffer::Read(3);
pub const VALUES: Buffer = Buffer::Write(0);

pub struct Kernels<'a> {
    pub program: &'a Program,
    pub slots: &'a Slots,
    pub running: &'a Dependencies,
    pub delays: &'a [DelayLine],
    pub clocks: &'a [bool],
    pub shared: &'a mut Shared,
    pub backend: Backend,
    /// How much of `steady` the kernels so far have taken.
    pub steady_length: usize,
}

impl Kernels<'_> {
    fn kernel(
        &mut self,
        phase: Phase,
        changes_state: bool,
        write: impl FnOnce(&mut Writer<'_>) -> Result<(), Diagnostic>,
    ) -> Result<Kernel, Diagnostic> {
        let function = self.function(phase, changes_state, write)?;
        let compile = if phase == Phase::Running {
            Kernel::compile_hoisting
        } else {
            Kernel::compile
        };
        compile(function, self.backend)
            .inspect(|kernel| self.steady_length = kernel.steady_length())
    }

    fn function(
        &mut self,
        phase: Phase,
        changes_state: bool,
        write: impl FnOnce(&mut Writer<'_>) -> Result<(), Diagnostic>,
    ) -> Result<Function, Diagnostic> {
        let Self {
            program,
            slots,
            running,
            delays,
            clocks,
            ..
        } = *self;
        let mut out = Builder::default();
        let steady = out.read_buffer(self.steady_length);
        let given = out.read_buffer(slots.given_length);
        let state = if changes_state {
            out.write_buffer(slots.state_length)
        } else {
            out.read_buffer(slots.state_length)
        };
        let values = out.write_buffer(slots.values_length);
        let mut writer = Writer {
            program,
            slots,
            running,
            delays,
            clocks,
            shared: self.shared,
            out,
            steady,
            given,
            state,
            values,
            phase,
            stores_scalars: true,
            scalars: HashMap::new(),
            switching: None,
            variations: vec![Variation::Constant; program.variables.len()],
            place: Place::default(),
            edge_tables: HashMap::new(),
        };
        write(&mut writer)?;
        Ok(writer.out.finish())
    }

    pub fn initial(&mut self, order: &[VariableId]) -> Result<Kernel, Diagnostic> {
        self.kernel(Phase::Initial, true, |writer| writer.evaluate_all(order))
    }

    /// Works out the variables in `order`, which must include every flow, and the stocks' rates of
    /// change.
    pub fn row(&mut self, order: &[VariableId]) -> Result<Kernel, Diagnostic> {
        self.kernel(Phase::Running, false, |writer| {
            Rates::new(writer).write(writer, order)
        })
    }

    /// Like [`Self::row`], but it holds the switches that [`Self::margins`] has found, and stores
    /// little else.
    pub fn rates(&mut self, order: &[VariableId]) -> Result<Kernel, Diagnostic> {
        self.kernel(Phase::Running, false, |writer| {
            writer.stores_scalars = !writer.delays.is_empty();
            let rates = Rates::new(writer);
            if writer.program.solver.is_adaptive() && writer.shared.switches.slot_count() > 0 {
                writer.hold_switches(false);
            }
            rates.write(writer, order)
        })
    }

    /// Finds the switches among the variables in `order`. Gives a kernel that reports their
    /// margins, and the variables that it works out, unless there is nothing to watch.
    pub fn margins(
        &mut self,
        order: &[VariableId],
    ) -> Result<Option<(EnclosingKernel, Vec<VariableId>)>, Diagnostic> {
        let write = |kernels: &mut Self, order: &[VariableId]| {
            kernels.function(Phase::Running, false, |writer| {
                writer.stores_scalars = false;
                writer.hold_switches(true);
                writer.evaluate_all(order)
            })
        };
        // A first pass over every equation finds the switches. Only the equations that have them
        // are then needed.
        write(self, order)?;
        let Switches { list, forced, .. } = &self.shared.switches;
        let needed = self.running.all_for(
            list.iter()
                .map(|switch| switch.variable)
                .chain(forced.iter().copied()),
        );
        if needed.is_empty() {
            return Ok(None);
        }
        Ok(Some((EnclosingKernel::new(write(self, &needed)?), needed)))
    }

    /// Runs the declared flows one at a time, each seeing the stocks as the earlier ones left them.
    pub fn sweep(&mut self) -> Result<Kernel, Diagnostic> {
        self.kernel(Phase::Running, true, |writer| {
            let program = writer.program;
            let running = writer.running;
            let count = program.variables.len();
            let mut readers = vec![Vec::new(); count];
            for id in 0..count {
                for &needed in running.needs(id) {
                    readers[needed].push(id);
                }
            }
            let mut is_current = vec![false; count];
            let mut has_run = vec![false; count];
            for flow in program
                .ids(|variable| matches!(variable.kind, Kind::Flow { .. }) && !variable.is_hidden())
            {
                writer.evaluate_all(&running.missing_for([flow], &mut is_current))?;
                writer.over(&program.variables[flow].sets, |writer| {
                    writer.transfer(flow)
                });
                // A flow that has run keeps its value. Everything else that depends on it or its
                // stocks must be recomputed.
                has_run[flow] = true;
                let mut changed: Vec<_> = program.variables[flow]
                    .ends()
                    .map(|(end, _)| end.stock.variable)
                    .chain([flow])
                    .collect();
                while let Some(id) = changed.pop() {
                    changed.extend(readers[id].iter().filter(|&&reader| {
                        !has_run[reader] && std::mem::take(&mut is_current[reader])
                    }));
                }
            }
            Ok(())
        })
    }

    /// Carries out the assignments of the marked events, in written order, each seeing those before
    /// it.
    pub fn assignments(&mut self) -> Result<Kernel, Diagnostic> {
        self.kernel(Phase::Running, true, |writer| {
            let program = writer.program;
            for (number, (event, marks)) in
                program.events.iter().zip(&writer.slots.marks).enumerate()
            {
                writer.shared.event = Some(number);
                let index = writer.out.constant(marks.start);
                writer.open_if_marked(index);
                for (stock, value) in &event.assignments {
                    writer.evaluate_all(&writer.running.all_for([*value]))?;
                    writer.over(&shapes::sets_of(program, stock), |writer| {
                        let index = match event.trigger {
                            Trigger::When(condition) => {
                                writer.index(&writer.plain(condition), marks.start + 1)
                            }
                            Trigger::At { .. } => index,
                        };
                        writer.open_if_marked(index);
                        let index = writer.index(stock, writer.slots.values(stock.variable).start);
                        let mut value = writer.value_of(*value);
                        if program.variables[stock.variable].rationing().is_some() {
                            let zero = writer.out.constant(0.0);
                            value = writer.out.binary(Binary::Max, zero, value);
                        }
                        writer.out.store(writer.state, index, value);
                        writer.out.close();
                    });
                }
                writer.out.close();
            }
            Ok(())
        })
    }
}

/// Sums the flows of each stock as they are worked out.
struct Rates {
    buffer: Buffer,
    /// The running sum for each stock that, like its flows, has no sets. Other stocks are summed in
    /// memory.
    sums: HashMap<VariableId, Option<Value>>,
}

impl Rates {
    fn new(writer: &mut Writer<'_>) -> Self {
        let program = writer.program;
        let buffer = writer.out.write_buffer(writer.slots.state_length);
        let stocks = program.ids(|variable| variable.is_stock());
        let mut sums: HashMap<_, _> = stocks
            .iter()
            .filter(|&&id| program.variables[id].sets.is_empty())
            .map(|&id| (id, None))
            .collect();
        for flow in program
            .variables
            .iter()
            .filter(|flow| !flow.sets.is_empty())
        {
            for (end, _) in flow.ends() {
                sums.remove(&end.stock.variable);
            }
        }
        for stock in stocks.into_iter().filter(|stock| !sums.contains_key(stock)) {
            writer.fill(buffer, writer.slots.values(stock), 0.0);
        }
        Self { buffer, sums }
    }

    fn write(mut self, writer: &mut Writer<'_>, order: &[VariableId]) -> Result<(), Diagnostic> {
        for &id in order {
            writer.evaluate_all(&[id])?;
            self.add(writer, id);
        }
        self.finish(writer);
        Ok(())
    }

    fn add(&mut self, writer: &mut Writer<'_>, flow: VariableId) {
        for (end, inward) in writer.program.variables[flow].ends() {
            let stock = end.stock.variable;
            let op = if inward {
                Binary::Add
            } else {
                Binary::Subtract
            };
            let Some(sum) = self.sums.get_mut(&stock) else {
                writer.spread(flow, end, op, self.buffer, writer.slots.values(stock).start);
                continue;
            };
            let rate = writer.rate_at(flow, end);
            *sum = Some(match *sum {
                Some(so_far) => writer.out.binary(op, so_far, rate),
                None if inward => rate,
                None => writer.out.unary(Unary::Negate, rate),
            });
        }
    }

    fn finish(self, writer: &mut Writer<'_>) {
        for stock in writer.program.ids(|variable| variable.is_stock()) {
            if let Some(sum) = self.sums.get(&stock) {
                let index = writer.out.constant(writer.slots.values(stock).start);
                let zero = writer.out.constant(0.0);
                writer.out.store(self.buffer, index, sum.unwrap_or(zero));
            }
        }
    }
}

impl Writer<'_> {
    fn evaluate_all(&mut self, order: &[VariableId]) -> Result<(), Diagnostic> {
        for &id in order {
            self.evaluate(id);
            if self.out.size() as u64 > limits::IR_NODES {
                return Err(limits::too_large(self.program.variables[id].span));
            }
        }
        Ok(())
    }

    fn hold_switches(&mut self, reports_margins: bool) {
        let length = self.shared.switches.slot_count();
        self.switching = Some(Switching {
            held: self.out.read_buffer(length),
            found: self.out.write_buffer(length),
            reports_margins,
            is_adaptive: self.program.solver.is_adaptive(),
        });
    }

    fn open_if_marked(&mut self, index: Value) {
        let mark = self.out.load(self.given, index);
        let is_marked = self.out.cast(mark, Type::Boolean);
        self.out.open_if(is_marked);
    }

    /// Moves one step's worth of the current element of a flow, or as much as its source holds.
    fn transfer(&mut self, flow: VariableId) {
        let ends: Vec<_> = self.program.variables[flow].ends().collect();
        let wanted = self.value_of(flow);
        let length = self.load_at(self.given, STEP_LENGTH);
        let mut rate = wanted;
        let mut floors = Vec::new();
        for &(end, inward) in &ends {
            // A flow that runs backwards is limited only if the stock that it then drains is
            // non-negative.
            let is_guarded = !inward
                || self.program.variables[end.stock.variable]
                    .rationing()
                    .is_some();
            floors.push(is_guarded.then(|| self.limit_to_stock(&mut rate, end, inward, length)));
        }
        for ((end, inward), runs_dry) in ends.into_iter().zip(floors) {
            let index = self.index(&end.stock, self.slots.values(end.stock.variable).start);
            let scaled = self.out.binary_with(Binary::Multiply, rate, end.factor);
            let held = self.out.load(self.state, index);
            let amount = self.out.binary(Binary::Multiply, scaled, length);
            let mut left = self.out.binary(
                if inward {
                    Binary::Add
                } else {
                    Binary::Subtract
                },
                held,
                amount,
            );
            // Dividing by the step and multiplying again may leave a tiny remainder of either sign.
            if let Some(runs_dry) = runs_dry {
                let empty = self.out.binary_with(Binary::Min, held, 0.0);
                left = self.out.select(runs_dry, empty, left);
            }
            self.out.store(self.state, index, left);
        }
        self.put(flow, rate);
    }

    /// Limits `rate` to what the stock at one end holds. Returns whether that empties it.
    fn limit_to_stock(
        &mut self,
        rate: &mut Value,
        end: &End,
        inward: bool,
        length: Value,
    ) -> Value {
        let held = self.read(&end.stock);
        let available = self.out.binary_with(Binary::Max, held, 0.0);
        let per_rate = self.out.binary_with(
            Binary::Multiply,
            length,
            if inward { -end.factor } else { end.factor },
        );
        let taken = self.out.binary(Binary::Multiply, *rate, per_rate);
        let most = self.out.binary(Binary::Divide, available, per_rate);
        let runs_dry = self
            .out
            .binary(Binary::Compare(Comparison::Greater), taken, available);
        *rate = self.out.select(runs_dry, most, *rate);
        if self.program.variables[end.stock.variable]
            .rationing()
            .is_some()
        {
            self.out.open_if(runs_dry);
            let element = self.index(&end.stock, 0);
            self.out
                .call(Service::RanDry(end.stock.variable).code(), &[element]);
            self.out.close();
        }
        runs_dry
    }
}
