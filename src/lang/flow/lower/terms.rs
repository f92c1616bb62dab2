//! One equation to kernel IR.

use std::collections::{HashMap, HashSet};

use crate::kernel::{Binary, Builder, Comparison, Function, Label, Local, Type, Value};
use crate::lang::flow::program::SetId;
use crate::lang::flow::term::{Block, Distribution, Draw, LabelId, LocalId, Read, Statement, Step, Term};
use crate::lang::flow::timing::TimeValue;
use crate::source::Diagnostic;

/// What kernels ask of the run. Each number is a position in a list of the plan.
#[derive(Clone, Copy, Debug)]
pub enum Service {
    /// Takes x.
    Curve(usize),
    /// Takes the element, how many draws this evaluation of the equation has made in loops, and the arguments.
    Draw(usize),
    /// Takes the element of the source, the lag, the value before the start, and the present value if it is known.
    Delay(usize),
    /// Takes the element of this stock that could not serve a flow.
    RanDry(usize),
}

impl Service {
    const KINDS: [fn(usize) -> Self; 4] = [Self::Curve, Self::Draw, Self::Delay, Self::RanDry];

    pub fn code(self) -> u32 {
        let (kind, index) = match self {
            Self::Curve(index) => (0, index),
            Self::Draw(index) => (1, index),
            Self::Delay(index) => (2, index),
            Self::RanDry(index) => (3, index),
        };
        (index * Self::KINDS.len() + kind) as u32
    }

    pub fn from_code(code: u32) -> Self {
        Self::KINDS[code as usize % Self::KINDS.len()](code as usize / Self::KINDS.len())
    }
}

/// A call of a random function in one variable's equation.
pub struct DrawSite {
    pub distribution: Distribution,
    pub key: u64,
    /// Where its elements start among the values that are held through a step. `None` in a loop, where none are.
    pub held: Option<usize>,
    /// How many are held, with those of the sites before it.
    pub held_so_far: usize,
}

/// What the kernels of one model have in common.
#[derive(Default)]
pub struct Shared {
    pub failures: Vec<Diagnostic>,
    pub draws: Vec<DrawSite>,
    /// By the variable and the draw's key, so that every kernel holds a draw in the same place.
    sites: HashMap<(usize, u64), usize>,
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
}

/// A function that writes the two halves of the bits of an expression's value, and what it needs to run.
pub fn expression(term: &Term) -> (Function, Shared) {
    struct Alone(Builder, Shared);

    impl Context for Alone {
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

    let mut alone = Alone(Builder::default(), Shared::default());
    let result = alone.0.write_buffer(2);
    let value = lower(term, &mut alone);
    let Alone(mut builder, shared) = alone;
    // Buffers hold reals, and one real cannot hold every integer.
    let parts = match builder.type_of(value) {
        Type::Integer => [Binary::Remainder, Binary::Divide].map(|op| builder.binary_with(op, value, 1_i64 << 32)),
        _ => [value; 2],
    };
    for (index, part) in parts.into_iter().enumerate() {
        let (index, part) = (builder.constant(index), builder.cast(part, Type::Real));
        builder.store(result, index, part);
    }
    (builder.finish(), shared)
}

pub fn lower(term: &Term, context: &mut impl Context) -> Value {
    let mut draws_in_loops = false;
    let live = term.visit_live(&mut |term| draws_in_loops |= matches!(term, Term::Draw(draw) if draw.in_loop));
    let loop_draws = draws_in_loops.then(|| {
        let builder = context.builder();
        let (count, zero) = (builder.local(Type::Integer), builder.constant(0_i64));
        builder.set(count, zero);
        count
    });
    Lowering { context, live, loop_draws, locals: HashMap::new(), labels: HashMap::new() }.value(term)
}

#[derive(Clone, Copy)]
enum Bound {
    Fixed(Value),
    Mutable(Local),
}

struct Lowering<'c, C> {
    context: &'c mut C,
    live: HashSet<LocalId>,
    loop_draws: Option<Local>,
    locals: HashMap<LocalId, Bound>,
    labels: HashMap<LabelId, Label>,
}

impl<C: Context> Lowering<'_, C> {
    fn out(&mut self) -> &mut Builder {
        self.context.builder()
    }

    fn value(&mut self, term: &Term) -> Value {
        match term {
            Term::Constant(scalar) => self.out().constant(*scalar),
            Term::Local(id) => match self.locals[id] {
                Bound::Fixed(value) => value,
                Bound::Mutable(local) => self.out().get(local),
            },
            Term::Read(read) => self.context.read(read),
            Term::Time(which) => self.context.time(*which),
            Term::Position(set) => self.context.position(*set),
            Term::Fold(first, steps) => {
                let first = self.value(first);
                steps.iter().fold(first, |value, step| self.step(value, step))
            }
            Term::Block(block) => self.block(block),
            Term::Draw(draw) => self.draw(draw),
            Term::Iterate(label) => {
                let label = self.labels[label];
                self.out().repeat(label);
                // Nothing after the jump runs, so any value will do.
                self.out().constant(0.0)
            }
        }
    }

    fn step(&mut self, value: Value, step: &Step) -> Value {
        match step {
            Step::Unary(op) => self.out().unary(*op, value),
            Step::ConstantPower(exponent) => self.out().power_of(value, *exponent),
            Step::Curve(curve) => self.out().call(Service::Curve(*curve).code(), &[value]),
            Step::Binary(op, right) => {
                let right = self.value(right);
                self.out().binary(*op, value, right)
            }
            Step::WholeDivision(op, right, span) => {
                let right = self.value(right);
                let is_zero = self.out().binary_with(Binary::Compare(Comparison::Equal), right, 0_i64);
                self.fail_if(is_zero, Diagnostic::error(*span, "division of integers by zero"));
                self.out().binary(*op, value, right)
            }
        }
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
        self.statements(&block.statements);
        let give = |this: &mut Self, term: &Term| {
            let value = this.value(term);
            let value = this.out().cast(value, block.ty);
            this.out().set(result, value);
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
        self.out().get(result)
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
                    let Bound::Mutable(local) = self.locals[id] else { unreachable!("what is assigned is mutable") };
                    self.out().set(local, value);
                }
            }
        }
    }

    fn draw(&mut self, draw: &Draw) -> Value {
        let (variable, size, element) = self.context.element();
        let Shared { draws, sites, .. } = self.context.shared();
        let site = *sites.entry((variable, draw.key)).or_insert_with(|| {
            let start = draws.last().map_or(0, |last| last.held_so_far);
            let (held, held_so_far) = if draw.in_loop { (None, start) } else { (Some(start), start + size) };
            draws.push(DrawSite { distribution: draw.distribution, key: draw.key, held, held_so_far });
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
        let is_nan = self.out().binary(Binary::Compare(Comparison::NotEqual), value, value);
        let needs = match draw.distribution {
            Distribution::UniformReal | Distribution::UniformInteger => "finite ends, the lower one first",
            Distribution::Normal => "a finite mean, and a standard deviation of 0 or more",
            Distribution::Poisson => "a mean from 0 to 1e15",
            Distribution::Binomial => "from 0 to 1e15 trials, and a probability from 0 to 1",
        };
        self.fail_if(is_nan, Diagnostic::error(draw.span, format!("this draw needs {needs}")));
        value
    }
}
