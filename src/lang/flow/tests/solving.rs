//! Solvers, events, non-negative stocks, delays and draws.

use super::*;

const CONTINUOUS: [&str; 4] = ["adaptive", "stiff", "rk4 substeps 50", "euler substeps 50"];

#[test]
fn the_tolerance_is_relative_at_any_scale() {
    for solver in ["adaptive", "stiff"] {
        for size in [1e-14, 1.0, 1e14] {
            let table = run(&format!(
                "time 0 to 15 solver {solver} stock n {{ {size:e} }} stock big {{ 1e9 }} flow f : n -> out {{ n }}"
            ));
            // The local errors of a few hundred steps add up.
            table.assert_follows("n", 1e-6, |t| size * (-t).exp());
        }
    }
}

#[test]
fn a_chain_that_starts_empty_fills_as_poisson_says() {
    let table = run("time 0 to 8 index k { 0 to 12 } connection on over k chain
        stock n over k { 1 if k = 0, 0 otherwise } flow f : n -> n[on] { n }");
    table.assert_follows("n[7]", 1e-6, |t| t.powi(7) * (-t).exp() / 5040.0);
}

#[test]
fn the_default_solver_turns_implicit_on_a_stiff_model() {
    // Explicit steps would number a thousand million.
    let table = run("time 0 to 1e5 step 1e4 stock a { 1 } stock b { 0 } stock c { 0 }
        flow slow : a -> b { 0.04*a } flow back : b -> a { 1e4*b*c } flow fast : b -> c { 3e7*b^2 }");
    assert_close(table.last("a"), 0.017_865_921_142, 1e-6);
    assert_close(
        table.last("a") + table.last("b") + table.last("c"),
        1.0,
        1e-12,
    );
    assert_eq!(table.warnings, "");
}

#[test]
fn a_large_stiff_model_needs_no_matrix() {
    let model = "time 0 to 2 solver stiff tolerance 1e-6 index patch { 1 to 400 }
        stock n over patch { 1 } flow f : out -> n { -1e6*(n - cos(time.now)) - sin(time.now) }";
    run_compiled(model).assert_follows("n[400]", 1e-5, f64::cos);
}

#[test]
fn an_equation_that_flickers_at_a_threshold_ends_with_a_warning() {
    for (threshold, below) in [(0.0, -1.0), (0.0, -0.2), (50.0, -0.7)] {
        let model = format!(
            "time 0 to 4 stock n {{ {threshold} + 1.5 }} flow f : n -> out {{ 1 if n > {threshold}, {below} otherwise }}"
        );
        let table = run_compiled(&model);
        assert!((table.last("n") - threshold).abs() < 1e-3);
        assert_says(&table.warnings, &["cannot keep to its tolerance"]);
    }
}

#[test]
fn a_stock_of_pure_rounding_error_does_not_stall_the_solver() {
    let table = run(
        "time 0 to 20 stock x { 3 } stock balance { 0 } flow g : out -> x { 0.1*x }
        flow gain : out -> balance { x*0.1 } flow loss : balance -> out { x/10 }",
    );
    assert_close(table.last("balance"), 0.0, 1e-12);
    assert_eq!(table.warnings, "");
}

#[test]
fn a_jump_from_an_empty_stock_is_crossed() {
    let table =
        run("time 0 to 10 stock n { 0 } flow f : out -> n { 2 if time.now > 5.3, 0 otherwise }");
    assert_close(table.last("n"), 9.4, 1e-7);
}

#[test]
fn a_value_that_is_not_finite_is_named_with_its_time() {
    for solver in CONTINUOUS {
        let message = failure(&format!(
            "time 0 to 5 solver {solver}\nstock s {{ 2 }}\nflow f : s -> out {{ 1 + 0*root }}\nvar root {{ sqrt(s) }}"
        ));
        assert_says(&message, &["`root` is not finite at time 2", "m.flow:4"]);
    }
    assert_says(
        &failure("time 0 to 5 stock n { 1 } flow f : out -> n { n^2 }"),
        &["is not finite at time 1", "infinite"],
    );
    assert_says(
        &failure("time 0 to 5 stock n { v } var v { 1/0 }"),
        &["`v` is not finite at time 0"],
    );
    assert_says(
        &failure("time 0 to 5 var v { 6 // (time.step - 2) }"),
        &["by zero, at time 2"],
    );
}

#[test]
fn a_nonnegative_stock_runs_dry_refills_and_loses_nothing() {
    for solver in CONTINUOUS.iter().chain(&["discrete"]) {
        let table = run(&format!(
            "time 0 to 12 solver {solver} stock pond nonnegative {{ 5 }} stock ditch nonnegative {{ 0 }} stock sea {{ 0 }} stock sky {{ 100 }}
             flow rain : sky -> pond {{ 3 if time.step >= 8, 0.25 otherwise }}
             flow seep : pond -> ditch {{ 1.5 }} flow pump : pond -> sea {{ 0.5 }} flow drain : ditch -> sea {{ 4 }}"
        ));
        for row in 0..=12 {
            let [pond, ditch, sea, sky] =
                ["pond", "ditch", "sea", "sky"].map(|name| table[name][row]);
            assert!(pond >= 0.0 && ditch >= 0.0, "{solver}");
            assert_close(pond + ditch + sea + sky, 105.0, 1e-13);
        }
        assert_close(table["pond"][6], 0.0, 1e-15);
        assert_close(table.last("pond"), 4.0, 1e-9);
        assert_says(&table.warnings, &["`pond` were first limited at time 2"]);
    }
}

#[test]
fn outflows_are_cut_together_or_served_in_order() {
    let shared = |words: &str| {
        let table = run(&format!(
            "time 0 to 9 stock a nonnegative {words} {{ 2 }} flow feed : out -> a {{ 1 }}
             flow first : a -> out {{ 1.5 }} flow second : out -> a {{ -0.5 }} var seen {{ first }}"
        ));
        ["first", "second", "seen"].map(|name| table.last(name))
    };
    assert_eq!(shared(""), [0.75, -0.25, 0.75]);
    assert_eq!(shared("ordered"), [1.0, 0.0, 1.0]);
}

#[test]
fn discrete_flows_see_what_the_earlier_ones_did() {
    let table = run("time 0 to 2 solver discrete stock a { 10 } stock b { 0 } var half { a/2 }
        flow fixed : a -> out { 7 } flow share : a -> out { half } flow echo : out -> b { fixed + share }");
    assert_eq!(table["a"], [10.0, 1.5, 0.0]);
    assert_eq!(table["b"], [0.0, 8.5, 10.0]);
}

#[test]
fn timed_events_fire_once_each_and_in_order() {
    for solver in CONTINUOUS.iter().chain(&["discrete"]) {
        let table = run(&format!(
            "time 0 to 1 step 0.1 solver {solver} parameter gap = 0.025 stock count {{ 0 }} stock copy {{ 0 }} stock late {{ 0 }}
             event tick at 0 every gap {{ count <- count + 1, copy <- count }} event once at 0.3 {{ late <- count }}
             event long_ago at -5 {{ late <- 99 }}"
        ));
        assert_eq!(
            table["copy"],
            (0..=10)
                .map(|row| f64::from(4 * row + 1))
                .collect::<Vec<_>>(),
            "{solver}"
        );
        assert_eq!(table["late"][2..4], [0.0, 13.0], "{solver}");
    }
}

#[test]
fn a_condition_fires_when_it_turns_true_and_the_moment_is_located() {
    for solver in ["adaptive", "stiff"] {
        let table = run(&format!(
            "time 0 to 3 solver {solver} stock height {{ 5 }} stock speed {{ 0 }} stock landed {{ 0 }} stock idle {{ 0 }}
             flow fall : height -> out {{ speed }} flow gravity : out -> speed {{ 9 }}
             event bounce when {{ height < 0 }} {{ speed <- -speed, landed <- time.now }}
             event already when {{ time.now >= 0 }} {{ idle <- 1 }}"
        ));
        assert_close(table.last("landed"), (10.0_f64 / 9.0).sqrt(), 1e-9);
        assert_eq!(table.last("idle"), 0.0);
    }
    let message = failure(
        "time 0 to 2 stock a { 0 } event go at 1 { a <- 1 } event up when { a = 1 } { a <- 2 } event down when { a = 2 } { a <- 1 }",
    );
    assert_says(&message, &["keep setting each other off at time 1"]);
}

#[test]
fn a_delay_equation_follows_its_piecewise_polynomial() {
    for (solver, tolerance) in [
        ("adaptive", 1e-7),
        ("stiff", 1e-6),
        ("rk4 substeps 4", 1e-12),
        ("euler substeps 200", 2e-2),
    ] {
        let table = run(&format!(
            "time 0 to 4 solver {solver} stock x {{ 1 }} flow f : x -> out {{ delay(x, 1) }}"
        ));
        assert_close(table.last("x"), 5.0 / 24.0, tolerance);
    }
}

#[test]
fn delays_shift_exactly_break_cycles_and_allow_any_lag() {
    for solver in ["euler", "discrete", "adaptive"] {
        let table = run(&format!(
            "time 0 to 5 solver {solver} parameter none = 0 var k {{ time.step^2 }}
             var late {{ twice := 2*k, delay(twice, 2, -1) }} var now {{ delay(k, none) }} var count {{ delay(count, 1, 0) + 1 }}"
        ));
        assert_eq!(table["late"], [-1.0, -1.0, 0.0, 2.0, 8.0, 18.0], "{solver}");
        assert_eq!(table["now"], table["k"], "{solver}");
        assert_eq!(table["count"], [1.0, 2.0, 3.0, 4.0, 5.0, 6.0], "{solver}");
    }
    let table =
        run("time 0 to 6 [day] var wave { sin(time.now => []) } var late { delay(wave, 9[hr]) }");
    table.assert_follows("late", 1e-4, |t| (t - 0.375).max(0.0).sin());
}

#[test]
fn smoothing_relaxes_exponentially() {
    let table = run(
        "time 0 to 6 var s { smooth(1, 2, 0) } var ramp { smooth(time.now + 3, 2) } var first { initial(ramp) }",
    );
    table.assert_follows("s", 1e-7, |t| 1.0 - (-t / 2.0).exp());
    table.assert_follows("ramp", 1e-7, |t| t + 1.0 + 2.0 * (-t / 2.0).exp());
    assert_eq!(table.last("first"), 3.0);
    assert_eq!(
        run("time 0 to 2 solver discrete var s { smooth(1, 2, 0) }")["s"],
        [0.0, 0.5, 0.75]
    );
}

#[test]
fn last_reads_the_row_before() {
    let table = run(
        "time 0 to 6 solver discrete stock n [g] { 1 [g] } flow grow : out -> n { last(n) } var total { last(total) + n }",
    );
    assert_eq!(table["n"], [1.0, 2.0, 3.0, 5.0, 8.0, 13.0, 21.0]);
    assert_eq!(table["total"][..3], [1.0, 3.0, 6.0]);
}

#[test]
fn a_draw_holds_through_its_step() {
    for solver in CONTINUOUS {
        let table = run(&format!(
            "time 0 to 5 solver {solver} stock n {{ 9 }} flow f : out -> n {{ poisson(n) + normal(0, 1) }}"
        ));
        for row in 0..5 {
            assert_close(
                table["n"][row + 1] - table["n"][row],
                table["f"][row],
                1e-10,
            );
        }
    }
}

#[test]
fn each_firing_of_an_event_draws_anew() {
    for solver in CONTINUOUS.iter().chain(&["discrete"]) {
        let table = run(&format!(
            "time 0 to 2 solver {solver} index slot {{ 0 to 8 }} stock count {{ 0 }} stock drawn over slot {{ 0 }}
             event tick at 0 every 0.25 {{ drawn <- {{ normal(0, 1) if slot = count, drawn otherwise }}, count <- count + 1 }}"
        ));
        let mut draws: Vec<f64> = (0..=8)
            .map(|slot| table.last(&format!("drawn[{slot}]")))
            .collect();
        draws.sort_by(f64::total_cmp);
        assert!(
            draws.windows(2).all(|pair| pair[0] < pair[1]),
            "{solver}: {draws:?}"
        );
    }
}

#[test]
fn draws_have_their_means_and_variances() {
    let table = run("time 0 to 1 index i { 1 to 5000 }
        var u over i { uniform_real(2, 8) } var d over i { uniform_int(1, 6) } var n over i { normal(3, 2) }
        var p over i { poisson(4) } var b over i { binomial(20, 0.25) }
        var positive over i { again:{ x := normal(0, 1), x if x > 0, iterate again otherwise } }");
    let half_normal = (2.0 / std::f64::consts::PI).sqrt();
    for (name, mean, variance) in [
        ("u", 5.0, 3.0),
        ("d", 3.5, 35.0 / 12.0),
        ("n", 3.0, 4.0),
        ("p", 4.0, 4.0),
        ("b", 5.0, 3.75),
        ("positive", half_normal, 1.0 - half_normal.powi(2)),
    ] {
        let values: Vec<f64> = (1..=5000)
            .flat_map(|i| table[&*format!("{name}[{i}]")].to_vec())
            .collect();
        // Four standard errors of a sample of 10,000.
        assert_close(values.iter().sum::<f64>() / 1e4, mean, 0.03);
        assert_close(
            values
                .iter()
                .map(|value| (value - mean).powi(2))
                .sum::<f64>()
                / 1e4,
            variance,
            0.07,
        );
    }
    assert_says(
        &failure("time 0 to 1 var v { binomial(5, 2) }"),
        &["a probability from 0 to 1"],
    );
}

#[test]
fn other_declarations_leave_a_variables_draws_alone() {
    let alone = run("time 0 to 9 var v { normal(0, 1) }");
    assert_eq!(
        alone["v"],
        run("time 0 to 9 var a { normal(0, 1) } var v { normal(0, 1) }")["v"]
    );
}

/// A model that has every kind of state that one step leaves for the next.
const RESTLESS: &str = "time 0 to 6 step 0.5 index patch { north, south } parameter growth over patch = 0.4, 0.7
    stock voles over patch nonnegative { 10 }
    flow births : out -> voles { growth * delay(voles, 0.8) + normal(0, 1) }
    flow deaths : voles -> out { 5 + 0.01 * smooth(voles, 2) * last(voles) }
    event cull at 1.2 every 2 { voles <- voles * 0.5 } event restock when { voles < 2 } { voles <- voles + 8 }";

#[test]
fn interrupts_and_checkpoints_change_no_bit() {
    for solver in CONTINUOUS.iter().chain(&["discrete"]) {
        let model = compile(
            &format!("{RESTLESS} solver {solver}"),
            &[],
            Backend::default(),
        )
        .unwrap();
        let whole = Table::of(&*model).unwrap();
        let settings = Settings::defaults(model.description());
        let mut table = Table::default();
        let mut run = start(&*model).unwrap();
        let raised = Interrupt::default();
        raised.raise();
        table.add_row(&mut *run);
        for step in 0..12 {
            assert_eq!(run.advance(&raised).unwrap(), Advance::Interrupted);
            if step % 2 == 1 {
                run = model
                    .restore(&settings, &run.save(), &Interrupt::default())
                    .unwrap()
                    .unwrap();
            }
            assert_eq!(
                run.advance(&Interrupt::default()).unwrap(),
                Advance::Stepped
            );
            table.add_row(&mut *run);
        }
        assert_eq!(table.columns, whole.columns, "{solver}");
    }
}

#[test]
fn a_changed_parameter_applies_from_the_next_step() {
    let model = compile(
        "time 0 to 3 parameter r = 1 stock n { 0 } flow f : out -> n { r }",
        &[],
        Backend::default(),
    )
    .unwrap();
    let mut run = start(&*model).unwrap();
    let mut values = Settings::defaults(model.description()).parameters;
    run.advance(&Interrupt::default()).unwrap();
    values.set_each(0, vec![crate::sim::Value::Real(10.0)]);
    run.set_parameters(&values);
    assert_eq!(run.output(1), [1.0]);
    run.advance(&Interrupt::default()).unwrap();
    assert_close(run.output(0)[0], 11.0, 1e-14);
}

#[test]
fn a_fingerprint_ignores_all_but_the_models_structure() {
    let fingerprint = |text: &str| {
        compile(text, &[], Backend::Interpreter)
            .unwrap()
            .description()
            .fingerprint
    };
    let plain = fingerprint("time 0 to 3 parameter r = 1 stock n { r }");
    assert_eq!(
        plain,
        fingerprint(
            "model \"N\" # note\r\ntime 0 to 3\r\nparameter r = -2.5 range 0 to 3 \"Rate\"\r\nstock n {r}"
        )
    );
    assert_ne!(
        plain,
        fingerprint("time 0 to 3 parameter r = 1 stock n { 2*r }")
    );
}
