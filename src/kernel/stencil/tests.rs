//! Every back end and every schedule against the interpreter, and the algebra against differences.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::schedule::NotFinite;
use super::*;
use crate::kernel::{Backend, Binary, Comparison, Interrupt, Math, Type, Unary};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum TestLeaf {
    Parameter(u8),
    At(usize, i32),
}

impl Leaf for TestLeaf {
    fn varies(&self) -> bool {
        matches!(self, Self::At(..))
    }
}

fn evaluate(graph: &Graph<TestLeaf>, expr: Expr, leaf: impl Fn(&TestLeaf) -> f64) -> f64 {
    let mut values = Vec::new();
    graph.evaluate(&graph.parts([expr]), &mut values, |own| {
        Ok::<_, ()>(leaf(own))
    });
    Unary::Cast(Type::Real)
        .apply(values.pop().unwrap().unwrap())
        .real()
}

fn stencil(
    graph: &Graph<TestLeaf>,
    stores: &[(usize, Expr)],
    steps: &[i32],
    backend: Backend,
) -> Stencil {
    let load = |leaf: &TestLeaf| match *leaf {
        TestLeaf::At(stream, offset) => Load { stream, offset },
        TestLeaf::Parameter(_) => unreachable!(),
    };
    Stencil::new(graph, stores, steps.to_vec(), load, backend)
}

fn uniforms(graph: &Graph<TestLeaf>, stencil: &Stencil) -> Vec<f64> {
    let parameter = |leaf: &TestLeaf| {
        if let TestLeaf::Parameter(number) = leaf {
            f64::from(*number) - 1.5
        } else {
            f64::NAN
        }
    };
    stencil
        .uniforms()
        .iter()
        .map(|&uniform| evaluate(graph, uniform, parameter))
        .collect()
}

/// The bits of every element, with `None` for any NaN, since processors differ in which NaN they
/// give.
fn bits(arrays: &Arrays) -> Vec<Option<u64>> {
    (0..arrays.count())
        .flat_map(|array| &arrays[array])
        .map(|value| (!value.is_nan()).then_some(value.to_bits()))
        .collect()
}

fn random_arrays(seed: u64, count: usize, rows: usize, pitch: usize) -> Arrays {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut value = || {
        if random.random_bool(0.1) {
            *[0.0, -0.0, 1.0, 2.5].choose(&mut random).unwrap()
        } else {
            random.random_range(-3.0..3.0)
        }
    };
    let mut arrays = Arrays::new(vec![(rows * pitch, pitch); count]);
    for array in 0..count {
        arrays[array].fill_with(&mut value);
    }
    arrays
}

/// Two results from `size` operations on `streams` streams. All the operations feed them, so many
/// values are live.
fn random_results(
    graph: &mut Graph<TestLeaf>,
    random: &mut Pcg64,
    streams: usize,
    size: usize,
    calls: bool,
) -> [Expr; 2] {
    use {Binary::*, Comparison::*, Math::*};
    let mut pool: Vec<Expr> = (0..streams)
        .map(|stream| graph.leaf(TestLeaf::At(stream, random.random_range(-2..=2))))
        .collect();
    pool.extend([
        graph.leaf(TestLeaf::Parameter(1)),
        graph.leaf(TestLeaf::Parameter(3)),
        graph.constant(0.75),
    ]);
    for _ in 0..size {
        let [a, b, c] = [(); 3].map(|()| *pool.choose(random).unwrap());
        pool.push(match random.random_range(0..if calls { 12 } else { 10 }) {
            0..=4 => graph.binary(
                *[
                    Add, Add, Subtract, Multiply, Multiply, Divide, Min, Max, CopySign,
                ]
                .choose(random)
                .unwrap(),
                a,
                b,
            ),
            5 => graph.binary(
                Compare(
                    *[Less, LessOrEqual, Greater, GreaterOrEqual, Equal, NotEqual]
                        .choose(random)
                        .unwrap(),
                ),
                a,
                b,
            ),
            6 => graph.binary(*[And, Or].choose(random).unwrap(), a, b),
            7 => graph.unary(*[Unary::Negate, Unary::Not].choose(random).unwrap(), a),
            8 => graph.math(
                *[Abs, Abs, Sqrt, Floor, Ceil, Truncate]
                    .choose(random)
                    .unwrap(),
                a,
            ),
            9 => graph.select(a, b, c),
            10 => graph.math(*[Sin, Tanh, Round].choose(random).unwrap(), a),
            _ => graph.binary(*[Power, Remainder].choose(random).unwrap(), a, b),
        });
    }
    let zero = graph.constant(0.0);
    [Max, Min].map(|op| {
        pool.iter().rev().fold(zero, |so_far, &part| {
            // Taking the extreme of the sums stops one NaN from hiding the other values.
            let sum = graph.binary(Add, so_far, part);
            graph.binary(op, sum, so_far)
        })
    })
}

#[test]
fn every_back_end_gives_the_interpreters_bits_on_rows_of_any_length() {
    for seed in 0..180 {
        let mut graph = Graph::default();
        let mut random = Pcg64::seed_from_u64(seed);
        // The large ones spill, and the small ones leave registers enough to be interleaved.
        let (most_inputs, most_size) = if seed < 120 { (16, 70) } else { (4, 7) };
        let inputs = random.random_range(1..most_inputs);
        let size = random.random_range(1..most_size);
        let [first, second] = random_results(&mut graph, &mut random, inputs, size, seed % 3 == 0);
        let odd_steps: &[i32] = if seed % 5 == 0 {
            &[0, 1, 2, -1]
        } else {
            &[0, 1, 1, 1]
        };
        let steps: Vec<i32> = (0..inputs)
            .map(|_| *odd_steps.choose(&mut random).unwrap())
            .chain([1, 1])
            .collect();
        // Now and then a stream reads what the points before have stored.
        let array = |stream: usize| {
            if stream >= inputs {
                stream - inputs
            } else if seed % 7 == 0 && stream == 0 {
                0
            } else {
                2 + stream % 3
            }
        };
        let streams: Vec<_> = (0..inputs + 2)
            .map(|stream| Stream {
                array: array(stream),
                start: 45,
                steps: [0, 130],
            })
            .collect();
        let outcomes = Backend::FOR_STENCILS.map(|backend| {
            let stencil = stencil(
                &graph,
                &[(inputs, first), (inputs + 1, second)],
                &steps,
                backend,
            );
            [1, 2, 3, 7, 8, 9, 21, 40].map(|count| {
                let sweep = Sweep {
                    stencil: &stencil,
                    counts: [1, 3, count],
                    slab_axis: 1,
                    streams: streams.clone(),
                    uniforms: uniforms(&graph, &stencil),
                    must_be_finite: true,
                };
                let mut arrays = random_arrays(seed, 5, 3, 130);
                (
                    arrays.run(&[sweep], &Workers::new(1), &Interrupt::default()),
                    bits(&arrays),
                )
            })
        });
        for (outcome, backend) in outcomes.iter().zip(Backend::FOR_STENCILS) {
            assert!(*outcome == outcomes[0], "{backend:?}, seed {seed}");
        }
    }
}

#[test]
fn a_wave_on_any_threads_equals_the_sweeps_one_by_one() {
    const ROWS: usize = 160;
    const PITCH: usize = 130;
    let mut graph = Graph::default();
    let [above, below, own] =
        [(0, -1), (1, 1), (2, 0)].map(|(stream, offset)| graph.leaf(TestLeaf::At(stream, offset)));
    let difference = graph.binary(Binary::Subtract, above, below);
    let mixed = graph.binary_with(Binary::Multiply, difference, 0.4);
    let value = graph.binary(Binary::Add, mixed, own);
    let stencil = stencil(&graph, &[(2, value)], &[1, 1, 1], Backend::default());
    for seed in 0..24 {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut sweep = |_| {
            let target = random.random_range(0..4);
            let rows = if random.random_bool(0.3) {
                random.random_range(1..9)
            } else {
                ROWS - 4
            };
            let first = 2 + random.random_range(0..=ROWS - 4 - rows) as isize;
            let stream = |array, row: isize| Stream {
                array,
                start: row * PITCH as isize + 1,
                steps: [0, PITCH as isize],
            };
            let mut source = || {
                stream(
                    (target + random.random_range(1..4)) % 4,
                    first + random.random_range(-2..=2_i32) as isize,
                )
            };
            let streams = vec![source(), source(), stream(target, first)];
            Sweep {
                stencil: &stencil,
                counts: [1, rows, PITCH - 2],
                slab_axis: 1,
                streams,
                uniforms: uniforms(&graph, &stencil),
                must_be_finite: true,
            }
        };
        let sweeps: Vec<_> = (0..10).map(&mut sweep).collect();
        let fresh = || {
            let mut arrays = random_arrays(seed, 4, ROWS, PITCH);
            arrays[0][100 * PITCH + 7] = if seed % 4 == 0 { f64::INFINITY } else { 1.0 };
            arrays
        };
        let mut expected = fresh();
        let never = Interrupt::default();
        let one_by_one = |(index, sweep)| {
            expected
                .run(std::slice::from_ref(sweep), &Workers::new(1), &never)
                .unwrap()
                .map(|fault| NotFinite {
                    sweep: index,
                    ..fault
                })
        };
        let fault = sweeps.iter().enumerate().find_map(one_by_one);
        for threads in [1, 2, 3] {
            let mut arrays = fresh();
            assert_eq!(
                arrays.run(&sweeps, &Workers::new(threads), &never),
                Ok(fault),
                "seed {seed}"
            );
            assert!(
                fault.is_some() || bits(&arrays) == bits(&expected),
                "{threads} threads, seed {seed}"
            );
        }
    }
}

#[test]
#[should_panic(expected = "leaves its array")]
fn a_sweep_that_would_leave_its_array_is_not_run() {
    let mut graph = Graph::default();
    let next = graph.leaf(TestLeaf::At(0, 1));
    let stencil = stencil(&graph, &[(0, next)], &[1], Backend::default());
    let streams = vec![Stream {
        array: 0,
        start: 0,
        steps: [0, 0],
    }];
    let sweep = Sweep {
        stencil: &stencil,
        counts: [1, 1, 9],
        slab_axis: 2,
        streams,
        uniforms: Vec::new(),
        must_be_finite: true,
    };
    let _ = random_arrays(0, 1, 9, 1).run(&[sweep], &Workers::new(1), &Interrupt::default());
}

#[test]
fn derivatives_match_differences() {
    use {Binary::*, Math::*};
    let mut graph = Graph::default();
    let x = graph.leaf(TestLeaf::At(0, 0));
    let inner = graph.binary(Multiply, x, x);
    let functions = [
        Abs, Sqrt, Cbrt, Exp, Exp2, Ln, Log2, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh,
        Tanh,
    ];
    let mut cases: Vec<_> = functions.map(|function| graph.math(function, inner)).into();
    cases.extend(
        [Add, Subtract, Divide, Power, Remainder, Min, Max, CopySign]
            .map(|op| graph.binary(op, x, inner)),
    );
    for case in cases {
        let slope = graph.partial(case, x);
        let at = |expr, x: f64| evaluate(&graph, expr, |_| x);
        let difference = (at(case, 0.700_001) - at(case, 0.699_999)) / 2e-6;
        assert!(
            (at(slope, 0.7) - difference).abs() < 1e-8,
            "{:?}",
            graph.node(case)
        );
    }
}

#[test]
fn a_linear_residual_is_solved_exactly_and_any_other_by_a_newton_step() {
    use Binary::*;
    let mut graph = Graph::default();
    let [u, k] = [TestLeaf::At(0, 0), TestLeaf::Parameter(0)].map(|leaf| graph.leaf(leaf));
    let moved = graph.binary_with(Subtract, u, 2.0);
    let scaled = graph.binary(Multiply, k, u);
    let square = graph.binary(Multiply, u, u);
    let rate = graph.binary(Divide, moved, k);
    // With k = 4: (u - 2)/k = k, then k = (u - 2)/k, then (u - 2)/k = k u, and from u = 3, u² = k.
    let cases = [
        (rate, k, 18.0),
        (k, rate, 18.0),
        (rate, scaled, -2.0 / 15.0),
        (square, k, 3.0 - 5.0 / 6.0),
    ];
    for (left, right, expected) in cases {
        let residual = graph.binary(Subtract, left, right);
        let solution = graph.solve(residual, u).unwrap();
        assert_eq!(graph.parts([solution]).contains(&u), left == square);
        assert!(
            (evaluate(&graph, solution, |leaf| if leaf.varies() {
                3.0
            } else {
                4.0
            }) - expected)
                .abs()
                < 1e-15
        );
    }
    assert_eq!(graph.solve(k, u), None);
}

/// Also shows that the wide back ends do take such kernels, rather than pass them on.
#[cfg(target_arch = "x86_64")]
#[test]
fn wide_code_keeps_the_windows_calling_convention() {
    use super::avx::{Convention, Width, compile};
    let widths = [Backend::Avx2, Backend::Avx512]
        .into_iter()
        .filter_map(Width::of);
    for (width, seed) in widths.flat_map(|width| (0..12).map(move |seed| (width, seed))) {
        let mut graph = Graph::default();
        let mut random = Pcg64::seed_from_u64(seed);
        let [result, _] =
            random_results(&mut graph, &mut random, 14, 25 * seed as usize + 1, false);
        let stencil = stencil(&graph, &[(14, result)], &[1; 15], Backend::Interpreter);
        let code = compile(&stencil.program, width, Convention::Windows).unwrap();
        let uniforms = uniforms(&graph, &stencil);
        let run = |call: &dyn Fn(&Rows) -> bool| {
            let mut arrays = random_arrays(seed, 15, 2, 30);
            let starts: Vec<_> = arrays
                .starts()
                .into_iter()
                .map(|start| start.wrapping_add(3))
                .collect();
            let row_bytes = [30 * 8; 15];
            let uniforms = uniforms.as_ptr();
            let rows = Rows {
                starts: starts.as_ptr(),
                row_bytes: row_bytes.as_ptr(),
                uniforms,
                rows: 2,
                count: 21,
                is_independent: 1,
            };
            (call(&rows), bits(&arrays))
        };
        let as_on_windows = |rows: &Rows| {
            let fault: u64;
            let mut rsi = 1_u64;
            let mut rdi = 2_u64;
            let mut xmm6 = 3.0_f64;
            let mut xmm15 = 4.0_f64;
            // SAFETY: the code follows this convention, and the rows with their offsets of up to 2
            // lie in the arrays.
            unsafe {
                std::arch::asm!(
                    "sub rsp, 32", "call {code}", "add rsp, 32", code = in(reg) code.address(), in("rcx") rows, lateout("rax") fault,
                    inout("rsi") rsi, inout("rdi") rdi, inout("xmm6") xmm6, inout("xmm15") xmm15, clobber_abi("win64"),
                );
            }
            assert_eq!((rsi, rdi, xmm6, xmm15), (1, 2, 3.0, 4.0));
            fault == 0
        };
        // SAFETY: as above.
        let natively = run(&|rows| unsafe { stencil.run(rows) });
        assert!(run(&as_on_windows) == natively, "{width:?}, seed {seed}");
    }
}
