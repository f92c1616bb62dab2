//! One variable to kernel IR: a loop over its sets, around its equation.

use std::collections::HashMap;
use std::ops::Range;

use super::switches::{Switching, Variation};
use super::terms::{self, Context, Shared};
use super::{DelayLine, Service, Slots};
use crate::kernel::{Binary, Buffer, Builder, Table, Unary, Value};
use crate::lang::flow::order::{Dependencies, Phase};
use crate::lang::flow::program::{End, Kind, Program, Reduction, SetId, VariableId};
use crate::lang::flow::shapes;
use crate::lang::flow::term::Read;
use crate::lang::flow::timing::TimeValue;
use crate::sim::Labels;

/// Writes one kernel.
pub struct Writer<'a> {
    pub program: &'a Program,
    pub slots: &'a Slots,
    pub running: &'a Dependencies,
    pub delays: &'a [DelayLine],
    pub clocks: &'a [bool],
    pub shared: &'a mut Shared,
    pub out: Builder,
    pub steady: Buffer,
    pub given: Buffer,
    pub state: Buffer,
    pub values: Buffer,
    pub phase: Phase,
    /// Whether variables without sets are stored in `values` too. Other variables read them from
    /// `scalars`.
    pub stores_scalars: bool,
    /// The values of the variables without sets that have been worked out.
    pub scalars: HashMap<VariableId, Value>,
    pub switching: Option<Switching>,
    /// What each variable that has been worked out changes with.
    pub variations: Vec<Variation>,
    pub place: Place,
    pub edge_tables: HashMap<(SetId, bool), Table>,
}

/// The loops that are open.
#[derive(Default)]
pub struct Place {
    variable: VariableId,
    sets: Vec<SetId>,
    positions: Vec<Value>,
}

impl Writer<'_> {
    /// Writes `body` inside loops over `sets`.
    pub fn over(&mut self, sets: &[SetId], body: impl FnOnce(&mut Self)) {
        self.place.sets = sets.to_vec();
        self.place.positions = sets
            .iter()
            .map(|&set| self.out.open_for(self.program.sets[set].axis.len()))
            .collect();
        body(self);
        for _ in sets {
            self.out.close();
        }
    }

    /// The index of the element that `read` means here, in a buffer where its variable begins at
    /// `start`.
    pub fn index(&mut self, read: &Read, start: usize) -> Value {
        let address = shapes::address(self.program, read, &self.place.sets);
        let first = self.out.constant(start + address.fixed);
        address.parts.iter().fold(first, |sum, part| {
            let mut position = self.place.positions[part.axis];
            if let Some(far) = part.far {
                position = self.edge_end(self.place.sets[part.axis], position, far);
            }
            let offset = self
                .out
                .binary_with(Binary::Multiply, position, part.stride);
            self.out.binary(Binary::Add, sum, offset)
        })
    }

    fn edge_end(&mut self, connection: SetId, edge: Value, far: bool) -> Value {
        let set = &self.program.sets[connection];
        if let Labels::Chain { .. } = set.axis.labels {
            return self.out.binary_with(Binary::Add, edge, usize::from(far));
        }
        let ends = || {
            (0..set.axis.len())
                .map(|edge| set.end(edge, far) as i64)
                .collect()
        };
        let table = *self
            .edge_tables
            .entry((connection, far))
            .or_insert_with(|| self.out.table(ends()));
        self.out.lookup(table, edge)
    }

    /// A read of a variable's element at the present place.
    pub fn plain(&self, variable: VariableId) -> Read {
        Read::plain(variable, self.program.variables[variable].span)
    }

    pub fn value_of(&mut self, variable: VariableId) -> Value {
        self.read(&self.plain(variable))
    }

    pub fn load_at(&mut self, buffer: Buffer, index: usize) -> Value {
        let index = self.out.constant(index);
        self.out.load(buffer, index)
    }

    /// Replaces an element with `op` of it and `operand`.
    pub fn update(&mut self, buffer: Buffer, index: Value, op: Binary, operand: Value) {
        let before = self.out.load(buffer, index);
        let after = self.out.binary(op, before, operand);
        self.out.store(buffer, index, after);
    }

    pub fn fill(&mut self, buffer: Buffer, range: Range<usize>, value: f64) {
        let offset = self.out.open_for(range.len());
        let index = self.out.binary_with(Binary::Add, offset, range.start);
        let value = self.out.constant(value);
        self.out.store(buffer, index, value);
        self.out.close();
    }

    /// Makes `value` the present element of a variable.
    pub fn put(&mut self, variable: VariableId, value: Value) {
        let own = &self.program.variables[variable];
        let index = self.index(&self.plain(variable), self.slots.values(variable).start);
        if own.is_stock() {
            self.out.store(self.state, index, value);
        } else if own.sets.is_empty() {
            self.scalars.insert(variable, value);
        }
        if self.stores_scalars || !own.sets.is_empty() {
            self.out.store(self.values, index, value);
        }
    }

    /// Works out every element of a variable. What it needs must have been worked out.
    pub fn evaluate(&mut self, id: VariableId) {
        let variable = &self.program.variables[id];
        self.place.variable = id;
        self.variations[id] = match variable.kind {
            Kind::Stock { .. } if self.clocks[id] => Variation::Clock,
            Kind::Stock { .. } | Kind::Delay { .. } | Kind::Input { hold: false, .. } => {
                Variation::State
            }
            Kind::Reduction { .. } | Kind::Flux { .. } => self
                .running
                .needs(id)
                .iter()
                .map(|&needed| self.variations[needed])
                .max()
                .unwrap_or_default(),
            _ if self.slots.capped[id].is_some() => Variation::State,
            _ => Variation::Constant,
        };
        let element = |this: &mut Self| match (&variable.kind, variable.equation()) {
            (_, Some(equation)) => {
                let (value, variation) = terms::lower(equation, this);
                this.variations[id] = this.variations[id].max(variation);
                if this.phase == Phase::Running {
                    this.capped(id, value)
                } else {
                    value
                }
            }
            (
                &Kind::Delay {
                    source,
                    lag,
                    before,
                },
                _,
            ) => this.delayed(id, source, lag, before),
            _ => {
                let index = this.index(&this.plain(id), this.slots.given(id).start);
                this.out.load(this.given, index)
            }
        };
        match variable.kind {
            Kind::Parameter { .. } => {}
            Kind::Stock { .. } if self.phase == Phase::Running => {}
            Kind::Reduction { reduction, of, .. } => self.reduce(id, reduction, of),
            Kind::Flux {
                stock,
                inward,
                connection,
            } => self.flux(id, &self.program.flux_ends(stock, inward, connection)),
            _ => self.over(&variable.sets, |this| {
                let value = element(this);
                this.put(id, value);
            }),
        }
    }

    /// Records a flow's uncapped rate, and limits it to the cap that the run has set.
    fn capped(&mut self, flow: VariableId, rate: Value) -> Value {
        let Some(start) = self.slots.capped[flow] else {
            return rate;
        };
        let [uncapped, cap] = [&self.slots.uncapped, &self.slots.caps]
            .map(|all| self.index(&self.plain(flow), all.start + start));
        self.out.store(self.values, uncapped, rate);
        let most = self.out.load(self.given, cap);
        let least = self.out.unary(Unary::Negate, most);
        // With the rate on the right, NaN gets through to be reported.
        let below_cap = self.out.binary(Binary::Min, most, rate);
        self.out.binary(Binary::Max, least, below_cap)
    }

    fn delayed(
        &mut self,
        id: VariableId,
        source: VariableId,
        lag: VariableId,
        before: VariableId,
    ) -> Value {
        if self.phase == Phase::Initial {
            return self.value_of(before);
        }
        let mut arguments = vec![
            self.index(&self.plain(source), 0),
            self.value_of(lag),
            self.value_of(before),
        ];
        arguments.extend(
            self.running
                .needs(id)
                .contains(&source)
                .then(|| self.value_of(source)),
        );
        self.out.call(
            Service::Delay(self.delays.partition_point(|line| line.variable < id)).code(),
            &arguments,
        )
    }

    fn reduce(&mut self, id: VariableId, reduction: Reduction, of: VariableId) {
        let (op, neutral) = match reduction {
            Reduction::Sum | Reduction::Mean => (Binary::Add, 0.0),
            Reduction::Minimum => (Binary::Min, f64::INFINITY),
            Reduction::Maximum => (Binary::Max, f64::NEG_INFINITY),
        };
        let range = self.slots.values(id);
        self.fill(self.values, range.clone(), neutral);
        self.over(&self.program.variables[of].sets, |this| {
            let index = this.index(&this.plain(id), range.start);
            let value = this.value_of(of);
            // `Min` and `Max` ignore a NaN, and a reduction must not hide one.
            if op != Binary::Add {
                let so_far = this.out.load(this.values, index);
                let is_sound = this.out.binary(
                    Binary::Compare(crate::kernel::Comparison::Equal),
                    so_far,
                    so_far,
                );
                let operand = this.out.select(is_sound, value, so_far);
                return this.update(this.values, index, op, operand);
            }
            this.update(this.values, index, op, value);
        });
        let count = self.program.size(of) / range.len().max(1);
        self.finish_total(
            id,
            (reduction == Reduction::Mean).then_some((Binary::Divide, count as f64)),
        );
    }

    fn flux(&mut self, id: VariableId, ends: &[(VariableId, &End)]) {
        let range = self.slots.values(id);
        self.fill(self.values, range.clone(), 0.0);
        for &(flow, end) in ends {
            self.spread(flow, end, Binary::Add, self.values, range.start);
        }
        self.finish_total(
            id,
            Some((Binary::Multiply, self.program.timing.step_length())),
        );
    }

    /// Loads a total that was accumulated in `values`, and optionally scales it.
    fn finish_total(&mut self, id: VariableId, scaling: Option<(Binary, f64)>) {
        self.over(&self.program.variables[id].sets, |this| {
            let index = this.index(&this.plain(id), this.slots.values(id).start);
            let total = this.out.load(this.values, index);
            let total = scaling.map_or(total, |(op, factor)| {
                this.out.binary_with(op, total, factor)
            });
            this.put(id, total);
        });
    }

    /// Adds or subtracts every element of a flow where it meets a stock, in a buffer where that
    /// begins at `start`.
    pub fn spread(
        &mut self,
        flow: VariableId,
        end: &End,
        op: Binary,
        buffer: Buffer,
        start: usize,
    ) {
        self.over(&self.program.variables[flow].sets, |this| {
            let index = this.index(&end.stock, start);
            let rate = this.rate_at(flow, end);
            this.update(buffer, index, op, rate);
        });
    }

    /// The present element of a flow, in its stock's unit per time unit.
    pub fn rate_at(&mut self, flow: VariableId, end: &End) -> Value {
        let rate = self.value_of(flow);
        self.out.binary_with(Binary::Multiply, rate, end.factor)
    }
}

impl Context for Writer<'_> {
    fn builder(&mut self) -> &mut Builder {
        &mut self.out
    }

    fn shared(&mut self) -> &mut Shared {
        self.shared
    }

    fn read(&mut self, read: &Read) -> Value {
        let id = read.variable;
        let slots = self.slots;
        let (buffer, start) = match (
            &self.program.variables[id].kind,
            slots.previous[id].filter(|_| read.previous),
        ) {
            (Kind::Parameter { .. }, _) => (self.steady, slots.given(id).start),
            (Kind::Stock { .. }, Some(_)) if self.phase == Phase::Initial => {
                (self.state, slots.values(id).start)
            }
            (_, Some(start)) => (self.given, start),
            (Kind::Stock { .. }, None) => (self.state, slots.values(id).start),
            _ if let Some(&value) = self.scalars.get(&id) => return value,
            _ => (self.values, slots.values(id).start),
        };
        let index = self.index(read, start);
        self.out.load(buffer, index)
    }

    fn time(&mut self, which: TimeValue) -> Value {
        match (which, self.phase) {
            (TimeValue::Step, Phase::Initial) => self.out.constant(-1.0),
            _ => self.load_at(self.given, which as usize),
        }
    }

    fn position(&mut self, set: SetId) -> Value {
        self.place.positions[self
            .place
            .sets
            .iter()
            .position(|&own| own == set)
            .expect("sets were inferred")]
    }

    fn element(&mut self) -> (usize, usize, Value) {
        let variable = self.place.variable;
        (
            variable,
            self.program.size(variable),
            self.index(&self.plain(variable), 0),
        )
    }

    fn switching(&self) -> Option<Switching> {
        self.switching
    }

    fn variation(&self, read: &Read) -> Variation {
        if read.previous {
            Variation::Constant
        } else {
            self.variations[read.variable]
        }
    }
}
