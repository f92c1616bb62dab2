//! One equation to kernel IR.

use std::collections::{HashMap, HashSet};

use super::Service;
use super::switches::{Switches, Switching, Variation};
use crate::kernel::{
    Binary, Builder, Comparison, Function, Label, Local, Math, Type, Unary, Value,
};
use crate::lang::flow::program::SetId;
use crate::lang::flow::term::{
    Block, Distribution, Draw, LabelId, LocalId, Read, Statement, Step, Term,
};
use crate::lang::flow::timing::TimeValue;
use crate::source::{Diagnostic, Span};

/// 2^63, which is just above the largest integer.
const INTEGER_LIMIT: f64 = -(i64::MIN as f64);

/// A call of a random function in one variable's equation.
pub struct DrawSite {
    pub distribution: Distribution,
    pub key: u64,
    /// The event whose assignments make it, if any.
    pub event: Option<usize>,
    /// Where its elements start among the values that are held through a step. A loop or an event
    /// holds none.
    pub held: Option<usize>,
    /// How many values are held for this site and those before it.
    pub held_so_far: usize,
}

/// What the kernels of one model have in common.
#[derive(Default)]
pub struct Shared {
    pub failures: Vec<Diagnostic>,
    pub draws: Vec<DrawSite>,
    /// The number of each site, by its variable and the draw's key, so that every kernel holds a
    /// draw in the same place.
    sites: HashMap<(usize, u64), usize>,
    pub switches: Switches,
    /// The event whose assignments are being written. A draw that no earlier kernel has made
    /// belongs to it.
    pub event: Option<usize>,
}

/// What an equation can ask of the model around it.
pub trait Context {
    fn builder(&mut self) -> &mut Builder;
    fn shared(&mut self) -> &mut Shared;
    fn read(&mut self, read: &Read) -> Value;
    fn time(&mut self, which: TimeValue) -> Value;
    fn position(&mut self, set: SetId) -> Value;
    /// The variable being worked out, how many elements it has, and the number of the present one.
    fn element(&mut self) -> (usize, usize, Value);

    /// `None` in a kernel that holds no switches.
    fn switching(&self) -> Option<Switching> {
        None
    }

    fn variation(&self, _read: &Read) -> Variation {
        Variation::Constant
    }
}

/// Lowers an expression that stands alone. The function writes the bits of its value in two halves.
pub fn expression(term: &Term) -> (Function, Shared) {
    struct NoModel(Builder, Shared);

    impl Context for NoModel {
        fn builder(&mut self) -> &mut Builder {
            &mut self.0
        }

        fn shared(&mut self) -> &mut Shared {
            &mut self.1
        }

        fn read(&mut self, _: &Read) -> Value {
            unreachable!("there are no variables outside a model")
        }

        fn time(&mut self, _: TimeValue) -> Value {
            unreachable!("there is no time outside a model")
        }

        fn position(&mut self, _: SetId) -> Value {
            unreachable!("there are no sets outside a model")
        }

        fn element(&mut self) -> (usize, usize, Value) {
            (0, 1, self.0.constant(0_i64))
        }
    }

    let mut alone = NoModel(Builder::default(), Shared::default());
    let result = alone.0.write_buffer(2);
    let (value, _) = lower(term, &mut alone);
    let NoModel(mut builder, shared) = alone;
    // Buffers hold reals, and one real cannot hold every integer.
    let parts = match builder.type_of(value) {
        Type::Integer => [Binary::Remainder, Binary::Divide]
            .map(|op| builder.binary_with(op, value, 1_i64 << 32)),
        _ => [value; 2],
    };
    for (index, part) in parts.into_iter().enumerate() {
        let index = builder.constant(index);
        let part = builder.cast(part, Type::Real);
        builder.store(result, index, part);
    }
    (builder.finish(), shared)
}

/// Gives the value, and in a kernel that holds switches, what it changes with.
pub fn lower(term: &Term, context: &mut impl Context) -> (Value, Variation) {
    let mut draws_in_loops = false;
    let mut greatest_variation = Variation::Constant;
    let live = term.visit_live(&mut |term| {
        draws_in_loops |= matches!(term, Term::Draw(draw) if draw.in_loop);
        greatest_variation = greatest_variation.max(own_variation(term, context));
    });
    let loop_draws = draws_in_loops.then(|| {
        let builder = context.builder();
        let count = builder.local(Type::Integer);
        let zero = builder.constant(0_i64);
        builder.set(count, zero);
        count
    });
    let mut lowering = Lowering {
        context,
        live,
        loop_draws,
        locals: HashMap::new(),
        labels: HashMap::new(),
        variations: HashMap::new(),
        greatest_variation,
        open_loops: 0,
        switch_count: 0,
    };
    let value = lowering.value(term);
    (value, lowering.variation(value))
}

/// What a term changes with, leaving aside the terms within it.
fn own_variation(term: &Term, context: &impl Context) -> Variation {
    match term {
        _ if context.switching().is_none() => Variation::Constant,
        Term::Read(read) => context.variation(read),
        Term::Time(TimeValue::Now | TimeValue::FractionalStep) => Variation::Time,
        _ => Variation::Constant,
    }
}

#[derive(Clone, Copy)]
enum Bound {
    Fixed(Value),
    Mutable(Local),
}

pub(super) struct Lowering<'c, C> {
    pub context: &'c mut C,
    live: HashSet<LocalId>,
    loop_draws: Option<Local>,
    locals: HashMap<LocalId, Bound>,
    labels: HashMap<LabelId, Label>,
    /// The variation of each real that changes during a solver step. Integers and booleans never
    /// do.
    variations: HashMap<Value, Variation>,
    /// The greatest variation of anything that the equation reads, which is assumed for any local
    /// that `<-` changes.
    greatest_variation: Variation,
    pub open_loops: usize,
    pub switch_count: usize,
}

impl<C: Context> Lowering<'_, C> {
    pub fn out(&mut self) -> &mut Builder {
        self.context.builder()
    }

    pub fn variation(&self, value: Value) -> Variation {
        self.variations.get(&value).copied().unwrap_or_default()
    }

    /// Notes that `result` changes with whatever its operands do, and gives it back.
    pub fn varying_with(&mut self, result: Value, operands: &[Value]) -> Value {
        let variation = operands
            .iter()
            .map(|&operand| self.variation(operand))
            .max();
        self.varying(result, variation.unwrap_or_default())
    }

    fn varying(&mut self, value: Value, variation: Variation) -> Value {
        if variation != Variation::Constant && self.out().type_of(value) == Type::Real {
            self.variations.insert(value, variation);
        }
        value
    }

    fn value(&mut self, term: &Term) -> Value {
        let value = match term {
            Term::Constant(scalar) => self.out().constant(*scalar),
            Term::Local(id) => match self.locals[id] {
                Bound::Fixed(value) => value,
                Bound::Mutable(local) => {
                    let value = self.out().get(local);
                    self.varying(value, self.greatest_variation)
                }
            },
            Term::Read(read) => self.context.read(read),
            Term::Time(which) => self.context.time(*which),
            Term::Position(set) => self.context.position(*set),
            Term::Fold(first, steps) => {
                let first = self.value(first);
                steps
                    .iter()
                    .fold(first, |value, step| self.step(value, step))
            }
            Term::Block(block) => self.block(block),
            Term::Draw(draw) => self.draw(draw),
            Term::Iterate(label) => {
                let label = self.labels[label];
                self.out().repeat(label);
                // Nothing after the jump runs, so any value will do.
                self.out().constant(0.0)
            }
        };
        self.varying(value, own_variation(term, self.context))
    }

    fn step(&mut self, value: Value, step: &Step) -> Value {
        match step {
            Step::Unary(op) => self.unary(*op, value),
            Step::ConstantPower(exponent) => self.constant_power(value, *exponent),
            Step::Curve(curve) => self.curve(*curve, value),
            Step::Binary(op @ (Binary::And | Binary::Or), right) => {
                self.short_circuit(*op, value, right)
            }
            Step::Binary(op, right) => {
                let right = self.value(right);
                self.binary(*op, value, right)
            }
            Step::Checked(op, right, span) => {
                let right = self.value(right);
                self.checked(*op, value, right, *span)
            }
            Step::Truncate(span) => {
                let size = self.out().unary(Unary::Math(Math::Abs), value);
                let fits =
                    self.out()
                        .binary_with(Binary::Compare(Comparison::Less), size, INTEGER_LIMIT);
                let overflows = self.out().unary(Unary::Not, fits);
                self.fail_if(overflows, overflow(*span));
                self.unary(Unary::Cast(Type::Integer), value)
            }
        }
    }

    /// `&` or `|`, which works out its right side only if the left does not settle it.
    fn short_circuit(&mut self, op: Binary, left: Value, right: &Term) -> Value {
        let out = self.out();
        let result = out.local(Type::Boolean);
        out.set(result, left);
        let is_unsettled = if op == Binary::And {
            left
        } else {
            out.unary(Unary::Not, left)
        };
        out.open_if(is_unsettled);
        let right = self.value(right);
        let out = self.out();
        out.set(result, right);
        out.close();
        out.get(result)
    }

    fn checked(&mut self, op: Binary, left: Value, right: Value, span: Span) -> Value {
        if let Binary::Divide | Binary::Remainder = op {
            let is_zero = self
                .out()
                .binary_with(Binary::Compare(Comparison::Equal), right, 0_i64);
            self.fail_if(
                is_zero,
                Diagnostic::error(span, "division of integers by zero"),
            );
        }
        let out = self.out();
        let result = out.binary(op, left, right);
        if op != Binary::Remainder {
            // A result that has wrapped differs by at least 2^64 from the same operation on reals,
            // which is far more than their rounding.
            let [left, right, wrapped] =
                [left, right, result].map(|value| out.cast(value, Type::Real));
            let real = out.binary(op, left, right);
            let gap = out.binary(Binary::Subtract, real, wrapped);
            let gap = out.unary(Unary::Math(Math::Abs), gap);
            let overflows =
                out.binary_with(Binary::Compare(Comparison::Greater), gap, INTEGER_LIMIT);
            self.fail_if(overflows, overflow(span));
        }
        result
    }

    fn fail_if(&mut self, condition: Value, error: Diagnostic) {
        let failures = &mut self.context.shared().failures;
        let code = failures.len() as u32;
        failures.push(error);
        let out = self.out();
        out.open_if(condition);
        out.fail(code);
        out.close();
    }

    fn block(&mut self, block: &Block) -> Value {
        if block.label.is_none() && block.cases.is_empty() {
            self.statements(&block.statements);
            return self.value(&block.value);
        }
        let result = self.out().local(block.ty);
        let label = self.out().open_block();
        self.labels.extend(block.label.map(|id| (id, label)));
        let is_loop = usize::from(block.label.is_some());
        self.open_loops += is_loop;
        self.statements(&block.statements);
        let mut given = Vec::new();
        let mut give = |this: &mut Self, term: &Term| {
            let value = this.value(term);
            let value = this.out().cast(value, block.ty);
            this.out().set(result, value);
            given.push(value);
        };
        for (condition, value) in &block.cases {
            let condition = self.value(condition);
            self.out().open_if(condition);
            give(self, value);
            self.out().leave(label);
            self.out().close();
        }
        give(self, &block.value);
        self.out().close();
        self.open_loops -= is_loop;
        let value = self.out().get(result);
        self.varying_with(value, &given)
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Bind(binding) if !self.live.contains(&binding.id) => {}
                Statement::Bind(binding) => {
                    let value = self.value(&binding.value);
                    let out = self.out();
                    let bound = if binding.mutable {
                        let local = out.local(out.type_of(value));
                        out.set(local, value);
                        Bound::Mutable(local)
                    } else {
                        Bound::Fixed(value)
                    };
                    self.locals.insert(binding.id, bound);
                }
                Statement::Assign(id, value) => {
                    let value = self.value(value);
                    let Bound::Mutable(local) = self.locals[id] else {
                        unreachable!("what is assigned is mutable")
                    };
                    self.out().set(local, value);
                }
            }
        }
    }

    fn draw(&mut self, draw: &Draw) -> Value {
        let (variable, size, element) = self.context.element();
        let &mut Shared {
            ref mut draws,
            ref mut sites,
            event,
            ..
        } = self.context.shared();
        let site = *sites.entry((variable, draw.key)).or_insert_with(|| {
            let start = draws.last().map_or(0, |last| last.held_so_far);
            let is_held = !draw.in_loop && event.is_none();
            let (held, held_so_far) = if is_held {
                (Some(start), start + size)
            } else {
                (None, start)
            };
            draws.push(DrawSite {
                distribution: draw.distribution,
                key: draw.key,
                event,
                held,
                held_so_far,
            });
            draws.len() - 1
        });
        let pass = match self.loop_draws.filter(|_| draw.in_loop) {
            Some(count) => {
                let out = self.out();
                let so_far = out.get(count);
                let next = out.binary_with(Binary::Add, so_far, 1_i64);
                out.set(count, next);
                next
            }
            None => self.out().constant(0_i64),
        };
        let mut arguments = vec![element, pass];
        arguments.extend(draw.arguments.iter().map(|argument| self.value(argument)));
        let value = self.out().call(Service::Draw(site).code(), &arguments);
        let is_nan = self
            .out()
            .binary(Binary::Compare(Comparison::NotEqual), value, value);
        let needs = match draw.distribution {
            Distribution::UniformReal | Distribution::UniformInteger => {
                "finite ends, the lower one first"
            }
            Distribution::Normal => "a finite mean, and a standard deviation of 0 or more",
            Distribution::Poisson => "a mean from 0 to 1e15",
            Distribution::Binomial => "from 0 to 1e15 trials, and a probability from 0 to 1",
        };
        self.fail_if(
            is_nan,
            Diagnostic::error(draw.span, format!("this draw needs {needs}")),
        );
        if draw.in_loop {
            self.varying_with(value, &arguments)
        } else {
            value
        }
    }
}

fn overflow(span: Span) -> Diagnostic {
    Diagnostic::error(span, "integer overflow: this does not fit in 64 bits").with_hint(
        "a real reaches much further: write one of the numbers with a point, as in `1.0 * n`",
    )
}
