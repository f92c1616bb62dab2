//! Every back end, with and without the optimiser, against the plain interpreter.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

const LENGTH: usize = 16;
const REALS: [f64; 12] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    2.0,
    -7.25,
    1e300,
    1e-310,
    3.5,
    f64::INFINITY,
    f64::NAN,
];
const INTEGERS: [i64; 8] = [0, 1, -1, 2, -7, 1 << 40, i64::MAX, i64::MIN];
const TYPES: [Type; 3] = [Type::Boolean, Type::Integer, Type::Real];

/// Its answers depend on the calls so far, so a call that is dropped, repeated or moved shows.
struct CountingHost(f64);

impl Host for CountingHost {
    fn call(&mut self, function: u32, arguments: &[f64]) -> f64 {
        self.0 += 1.0;
        arguments.iter().sum::<f64>() + f64::from(function) * self.0
    }
}

fn run(
    kernel: &Kernel,
    input: &[f64],
    interrupt: &Interrupt,
) -> (Result<(), Stop>, Vec<Option<u64>>) {
    let mut output = [0.0; LENGTH];
    let host = &mut CountingHost(0.0);
    let mut input = input.to_vec();
    input.resize(kernel.steady_length(), 0.0);
    kernel.prepare(&mut input);
    let outcome = kernel.run(Frame {
        reads: &[&input],
        writes: &mut [&mut output],
        host,
        interrupt,
    });
    // NaNs are not compared, since processors differ in which NaN they give.
    (
        outcome,
        output
            .iter()
            .map(|value| (!value.is_nan()).then_some(value.to_bits()))
            .collect(),
    )
}

/// Writes random functions that use every kind of statement.
struct Generator {
    random: Pcg64,
    builder: Builder,
    input: Buffer,
    output: Buffer,
    table: Table,
    in_scope: Vec<Value>,
    locals: Vec<(Local, Type)>,
    labels: Vec<Label>,
}

impl Generator {
    fn function(seed: u64) -> Function {
        let mut builder = Builder::default();
        let input = builder.read_buffer(LENGTH);
        let output = builder.write_buffer(LENGTH);
        let table = builder.table((0..LENGTH as i64).rev().collect());
        let locals = TYPES.map(|ty| (builder.local(ty), ty)).to_vec();
        let random = Pcg64::seed_from_u64(seed);
        let mut generator = Self {
            random,
            builder,
            input,
            output,
            table,
            in_scope: vec![],
            locals,
            labels: vec![],
        };
        generator.body(60, 0);
        generator.builder.finish()
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        *items.choose(&mut self.random).unwrap()
    }

    fn value(&mut self, ty: Type) -> Value {
        if self.in_scope.is_empty() || self.random.random_bool(0.25) {
            let scalar: Scalar = match ty {
                Type::Boolean => self.random.random_bool(0.5).into(),
                Type::Integer => self.pick(&INTEGERS).into(),
                Type::Real => self.pick(&REALS).into(),
            };
            return self.builder.constant(scalar);
        }
        let value = *self.in_scope.choose(&mut self.random).unwrap();
        self.builder.cast(value, ty)
    }

    fn index(&mut self) -> Value {
        let any = self.value(Type::Integer);
        let low = self.builder.binary_with(Binary::Max, any, 0_i64);
        self.builder.binary_with(Binary::Min, low, LENGTH - 1)
    }

    fn expression(&mut self) -> Value {
        use {Binary::*, Comparison::*, Math::*};
        let number = self.pick(&[Type::Integer, Type::Real, Type::Real]);
        let (op, ty) = match self.random.random_range(0..12) {
            0..=2 => (
                self.pick(&[Add, Subtract, Multiply, Divide, Min, Max]),
                number,
            ),
            3 => (
                Compare(self.pick(&[Less, LessOrEqual, Greater, GreaterOrEqual, Equal, NotEqual])),
                number,
            ),
            4 => self.pick(&[
                (And, Type::Boolean),
                (Or, Type::Boolean),
                (Remainder, number),
                (Power, Type::Real),
            ]),
            5 => {
                let math = Unary::Math(self.pick(&[Abs, Floor, Round, Sqrt, Exp, Ln, Sin, Tanh]));
                let (op, ty) = self.pick(&[
                    (Unary::Negate, number),
                    (Unary::Not, Type::Boolean),
                    (math, Type::Real),
                ]);
                let operand = self.value(ty);
                return self.builder.unary(op, operand);
            }
            6 => {
                let [condition, if_true, if_false] =
                    [Type::Boolean, number, number].map(|ty| self.value(ty));
                return self.builder.select(condition, if_true, if_false);
            }
            7 => {
                let (local, _) = self.pick(&self.locals.clone());
                return self.builder.get(local);
            }
            8 => {
                let index = self.index();
                return self.builder.lookup(self.table, index);
            }
            9 => {
                let arguments = [self.value(number), self.value(Type::Real)];
                return self
                    .builder
                    .call(3, &arguments[..self.random.random_range(0..=2)]);
            }
            _ => {
                let buffer = self.pick(&[self.input, self.input, self.output]);
                let index = self.index();
                return self.builder.load(buffer, index);
            }
        };
        let left = self.value(ty);
        let right = self.value(ty);
        self.builder.binary(op, left, right)
    }

    fn body(&mut self, length: usize, depth: usize) {
        let outer = self.in_scope.len();
        for _ in 0..length {
            match self.random.random_range(0..if depth < 3 { 20 } else { 17 }) {
                0..=10 => {
                    let value = self.expression();
                    self.in_scope.push(value);
                }
                11..=14 => {
                    let index = self.builder.constant(self.random.random_range(0..LENGTH));
                    let value = self.value(Type::Real);
                    self.builder.store(self.output, index, value);
                }
                15 => {
                    let (local, ty) = self.pick(&self.locals.clone());
                    let value = self.value(ty);
                    self.builder.set(local, value);
                }
                16 => self.early_exit(),
                17 => {
                    let condition = self.value(Type::Boolean);
                    self.builder.open_if(condition);
                    self.body(6, depth + 1);
                    self.builder.otherwise();
                    self.body(3, depth + 1);
                    self.builder.close();
                }
                18 => {
                    let index = self.builder.open_for(self.random.random_range(0..4));
                    self.in_scope.push(index);
                    self.body(10, depth + 1);
                    self.in_scope.pop();
                    self.builder.close();
                }
                _ => self.block_of_three_passes(depth),
            }
        }
        self.in_scope.truncate(outer);
    }

    fn early_exit(&mut self) {
        let condition = self.value(Type::Boolean);
        self.builder.open_if(condition);
        match self.labels.choose(&mut self.random) {
            Some(&label) => self.builder.leave(label),
            None if self.random.random_bool(0.1) => self.builder.fail(7),
            None => {}
        }
        self.builder.close();
    }

    fn block_of_three_passes(&mut self, depth: usize) {
        let passes = self.builder.local(Type::Integer);
        let label = self.builder.open_block();
        self.labels.push(label);
        self.body(8, depth + 1);
        let so_far = self.builder.get(passes);
        let next = self.builder.binary_with(Binary::Add, so_far, 1_i64);
        self.builder.set(passes, next);
        let again = self
            .builder
            .binary_with(Binary::Compare(Comparison::Less), next, 3_i64);
        self.builder.open_if(again);
        self.builder.repeat(label);
        self.builder.close();
        self.labels.pop();
        self.builder.close();
    }
}

#[test]
fn back_ends_and_optimiser_give_the_interpreters_bits() {
    let input: Vec<f64> = REALS.iter().copied().chain([3.0, 0.1, -2.5, 9.0]).collect();
    let interrupt = Interrupt::default();
    for seed in 0..300 {
        let function = Generator::function(seed);
        let expected = run(
            &Kernel::unoptimised(function.clone(), Backend::Interpreter).unwrap(),
            &input,
            &interrupt,
        );
        for kernel in [
            Kernel::unoptimised(function.clone(), Backend::default()),
            Kernel::compile(function.clone(), Backend::Interpreter),
            Kernel::compile_hoisting(function.clone(), Backend::default()),
            Kernel::compile(function, Backend::default()),
        ] {
            assert_eq!(
                run(&kernel.unwrap(), &input, &interrupt),
                expected,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn an_endless_loop_returns_when_interrupted() {
    for backend in [Backend::Interpreter, Backend::default()] {
        let mut builder = Builder::default();
        builder.read_buffer(0);
        builder.write_buffer(LENGTH);
        let label = builder.open_block();
        builder.repeat(label);
        builder.close();
        let kernel = Kernel::compile(builder.finish(), backend).unwrap();
        let interrupt = Interrupt::default();
        std::thread::scope(|scope| {
            let running = scope.spawn(|| run(&kernel, &[], &interrupt).0);
            interrupt.raise();
            assert_eq!(running.join().unwrap(), Err(Stop::Interrupted));
        });
    }
}

#[test]
fn an_access_that_might_leave_its_buffer_is_refused() {
    let mut builder = Builder::default();
    let output = builder.write_buffer(LENGTH);
    let index = builder.open_for(LENGTH);
    let next = builder.binary_with(Binary::Add, index, 1_i64);
    let zero = builder.constant(0.0);
    builder.store(output, next, zero);
    builder.close();
    let error = Kernel::compile(builder.finish(), Backend::default())
        .err()
        .unwrap();
    assert!(
        error.message.contains("from 1 to 16 into 16"),
        "{}",
        error.message
    );
}

#[test]
fn work_that_a_loop_does_not_change_is_done_once_before_it() {
    let mut builder = Builder::default();
    let input = builder.read_buffer(1);
    let output = builder.write_buffer(LENGTH);
    let index = builder.open_for(LENGTH);
    let [a, b] = [(); 2].map(|()| {
        let first = builder.constant(0_i64);
        let rate = builder.load(input, first);
        builder.unary(Unary::Math(Math::Exp), rate)
    });
    let sum = builder.binary(Binary::Add, a, b);
    builder.store(output, index, sum);
    builder.close();
    let body = optimise::optimise(builder.finish()).body;
    let [_, _, _, _, ir::Statement::For { body: inner, .. }] = &body[..] else {
        panic!("{body:#?}")
    };
    assert_eq!(inner.len(), 1);
}

#[test]
fn work_on_the_steady_buffer_alone_is_done_once_for_each_element() {
    let mut builder = Builder::default();
    let input = builder.read_buffer(LENGTH);
    let output = builder.write_buffer(LENGTH);
    let index = builder.open_for(LENGTH);
    let distance = builder.load(input, index);
    let exponent = builder.unary(Unary::Negate, distance);
    let weight = builder.unary(Unary::Math(Math::Exp), exponent);
    let before = builder.load(output, index);
    let after = builder.binary(Binary::Add, before, weight);
    builder.store(output, index, after);
    builder.close();
    let kernel = Kernel::compile_hoisting(builder.finish(), Backend::default()).unwrap();
    assert_eq!(kernel.steady_length(), 2 * LENGTH);
    assert!(!format!("{:?}", kernel.function.body).contains("Exp"));
    let distances: Vec<_> = (0..LENGTH).map(|distance| distance as f64).collect();
    let weights: Vec<_> = distances
        .iter()
        .map(|distance| Some((-distance).exp().to_bits()))
        .collect();
    assert_eq!(
        run(&kernel, &distances, &Interrupt::default()),
        (Ok(()), weights)
    );
}
