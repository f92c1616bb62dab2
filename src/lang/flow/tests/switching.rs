//! Windows that a solver might step over, against closed forms.

use std::f64::consts::PI;

use proptest::prelude::*;

use super::*;

/// `x` is the sine of time.
const OSCILLATOR: &str =
    "stock x { 0 } stock v { 1 } flow dx : out -> x { v } flow dv : out -> v { -x }";
const CLOCK: &str = "stock age { 0 } flow ageing : out -> age { 1 }";

/// Checks the integral of `rate` from 0 to 20, taken in one output step, against its exact value.
#[track_caller]
fn assert_integral(solvers: &[&str], others: &str, rate: &str, exact: f64, tolerance: f64) {
    for solver in solvers {
        let table = run_compiled(&format!(
            "time 0 to 20 step 20 solver {solver} {others} var t {{ time.now }} stock s {{ 0 }} flow f : out -> s {{ {rate} }}"
        ));
        assert!(
            (table.last("s") - exact).abs() <= tolerance * exact,
            "{solver}, {rate}: {}",
            table.last("s")
        );
        assert_eq!(table.warnings, "", "{solver}, {rate}");
    }
}

#[test]
fn no_window_of_time_is_stepped_over() {
    for (rate, exact) in [
        ("1e6 if t >= 5.32 & t < 5.32 + 1e-6, 0 otherwise", 1.0),
        ("1 if abs(t - 5.3) < 1e-3, 0 otherwise", 2e-3),
        ("1 if (t - 5.3)^2 < 1e-6, 0 otherwise", 2e-3),
        ("1 if sin(t) > 0.9999, 0 otherwise", 6.0 * 0.9999_f64.acos()),
        ("1 if t - floor(t) > 0.999, 0 otherwise", 0.02),
        ("1 if round(2*t) = 7, 0 otherwise", 0.5),
        ("ceil(t)", 210.0),
        ("n := 0, n <- 2*t, 1 if n % 7 = 3, 0 otherwise", 3.0),
        ("max(0, 1 - abs(t - 5.3)/0.01)", 0.01),
        ("1 + copysign(1, 1e-3 - abs(t - 5.3))", 4e-3),
        ("spike(t)", 1.0),
        ("steps(t)", 1.0),
    ] {
        let curves = "curve spike { (5.3, 0), (5.31, 100), (5.32, 0) } curve steps hold { (0, 0), (5.3, 100), (5.31, 0) }";
        assert_integral(&ADAPTIVE, curves, rate, exact, 1e-8);
    }
}

#[test]
fn no_window_of_a_stock_is_stepped_over() {
    assert_integral(
        &ADAPTIVE,
        CLOCK,
        "1 if age > 5.3 & age < 5.3001, 0 otherwise",
        1e-4,
        1e-8,
    );
    // An error of 1e-8 in the peak is one of 1e-4 in how far it passes the threshold.
    assert_integral(
        &ADAPTIVE,
        OSCILLATOR,
        "1 if x > 0.9999, 0 otherwise",
        6.0 * 0.9999_f64.acos(),
        1e-3,
    );
    assert_integral(
        &ADAPTIVE,
        OSCILLATOR,
        "1 if delay(x, 2) > 0.999, 0 otherwise",
        6.0 * 0.999_f64.acos(),
        1e-4,
    );
    // An implicit step of any length ends on this stock's true value.
    let follower = "stock n { 1 } flow dn : out -> n { -1e6*(n - cos(t)) - sin(t) }";
    assert_integral(
        &["stiff tolerance 1e-6"],
        follower,
        "1 if n > 0.99, 0 otherwise",
        7.0 * 0.99_f64.acos(),
        1e-3,
    );
}

#[test]
fn no_smooth_peak_is_stepped_over() {
    for (rate, exact) in [
        ("exp(-((t - 5.3)/0.01)^2)", 0.01 * PI.sqrt()),
        ("exp(-((age - 5.3)/0.01)^2)", 0.01 * PI.sqrt()),
        (
            "1 / (1 + ((t - 5.3)/1e-4)^2)",
            1e-4 * (5.3e4_f64.atan() + 14.7e4_f64.atan()),
        ),
        ("tanh(500*(t - 5.3)) - tanh(500*(t - 5.4))", 0.2),
    ] {
        assert_integral(&["adaptive"], CLOCK, rate, exact, 1e-6);
    }
}

#[test]
fn a_delay_passes_on_a_short_window() {
    for (rate, exact) in [
        (
            "delay({ 1000 if t > 5.3 & t < 5.301, 0 otherwise }, 9)",
            1.0,
        ),
        ("delay(10 + max(0, 1 - abs(t - 5.3)/0.01), 9)", 200.01),
        ("delay(exp(-((t - 5.3)/0.01)^2), 9)", 0.01 * PI.sqrt()),
        ("delay(sin(t), 3)", 1.0 - 17_f64.cos()),
    ] {
        assert_integral(&["adaptive"], "", rate, exact, 1e-7);
    }
}

#[test]
fn a_branch_is_not_blamed_for_what_lies_past_its_condition() {
    assert_integral(&ADAPTIVE, "", "sqrt(max(0, 4 - t))", 16.0 / 3.0, 1e-6);
    assert_integral(
        &ADAPTIVE,
        CLOCK,
        "ln(5 - age) if age < 4, 0 otherwise",
        5.0 * 5_f64.ln() - 4.0,
        1e-6,
    );
}

#[test]
fn an_empty_stock_fills_in_a_brief_surplus() {
    let start = 0.99_f64.asin();
    for solver in ADAPTIVE {
        let table = run_compiled(&format!(
            "time 0 to 8 step 8 solver {solver} stock pond nonnegative {{ 0 }}
             flow rain : out -> pond {{ 1 + sin(time.now) }} flow pump : pond -> out {{ 1.99 }}"
        ));
        assert_close(
            table.last("pond"),
            start.cos() - 8_f64.cos() - 0.99 * (8.0 - 2.0 * PI - start),
            1e-6,
        );
        assert_eq!(
            table.warnings.matches("warning").count(),
            1,
            "{}",
            table.warnings
        );
    }
}

#[test]
fn an_event_fires_for_a_condition_that_holds_only_for_a_moment() {
    for (condition, firings) in [
        ("time.now = 5.3", 1.0),
        ("x > 0.999999", 3.0),
        ("abs(x - 0.5) < 1e-9", 7.0),
    ] {
        let event =
            format!("stock count {{ 0 }} event e when {{ {condition} }} {{ count <- count + 1 }}");
        assert_eq!(
            run(&format!("time 0 to 20 step 20 {OSCILLATOR} {event}")).last("count"),
            firings,
            "{condition}"
        );
    }
}

#[test]
fn stocks_that_stay_equal_raise_no_doubt() {
    let table = run("time 0 to 9 stock a { 1 } stock b { 1 } stock lead { 0 }
        flow da : out -> a { 0.1*min(a, b) } flow db : out -> b { 0.1*min(a, b) }
        flow f : out -> lead { 1 if a^2/(1 + a) > b^2/(1 + b), 0 otherwise }");
    assert_close(table.last("a"), 0.9_f64.exp(), 1e-7);
    assert_eq!((table.last("lead"), table.warnings.as_str()), (0.0, ""));
}

#[test]
fn what_cannot_be_proved_is_warned_of() {
    let warnings = |rate: &str| {
        let stocks = "stock a { 0.7 } stock b { 0.3 } flow move : a -> b { 0.3*a }";
        run(&format!(
            "time 0 to 20 {stocks} stock s {{ 0 }} flow f : out -> s {{ {rate} }}"
        ))
        .warnings
    };
    let looping = "k := 0, again:{ k <- k + 1, k if k > time.now, iterate again otherwise }";
    assert_says(
        &warnings(looping),
        &["`f` has a condition inside a loop", "window may be missed"],
    );
    assert_eq!(warnings(&looping.replace("time.now", "3")), "");
    assert_says(
        &warnings("1 if a + b >= 1, 0 otherwise"),
        &["`f` switched at", "equal to within the tolerance"],
    );
}

#[test]
fn a_fixed_step_warns_of_a_window_that_it_misses() {
    let warnings = |solver: &str, condition: &str| {
        run(&format!(
            "time 0 to 10 solver {solver} var t {{ time.now }} var season {{ t - floor(t) }}
             stock s {{ 0 }} flow f : out -> s {{ 1 if {condition}, 0 otherwise }}"
        ))
        .warnings
    };
    let season = "season >= 0.35 & season < 0.6";
    for solver in ["euler", "rk4", "discrete"] {
        assert_says(
            &warnings(solver, season),
            &["from time 0.35 to 0.6 in `f` is missed"],
        );
        for missed in ["t > 5 & t < 6", "season < 0.5"] {
            assert_says(&warnings(solver, missed), &["is missed"]);
        }
        for picks_steps in ["t = 5", "abs(t - 7) < 0.5", "t >= 2 & t <= 4", "t > 2.3"] {
            assert_eq!(warnings(solver, picks_steps), "", "{picks_steps}");
        }
    }
    assert_says(
        &warnings("rk4 substeps 10", season),
        &["does not fit the steps"],
    );
    assert_eq!(warnings("rk4 substeps 100", season), "");
}

#[test]
fn a_fixed_step_warns_of_a_peak_in_the_data_between_steps() {
    let model = |solver: &str| {
        format!(
            "time 0 to 5 solver {solver} input v from \"d.csv\" column \"v\" stock s {{ 0 }} flow f : out -> s {{ v }}"
        )
    };
    let data = [("d.csv", "time,v\n0,0\n3.3,0\n3.4,10\n3.5,0\n5,0\n")];
    assert_says(
        &run_beside(&model("euler"), &data).warnings,
        &["`v` has several points within one step"],
    );
    for solver in ["adaptive", "euler substeps 10"] {
        let table = run_beside(&model(solver), &data);
        assert_close(table.last("s"), 1.0, 1e-12);
        assert_eq!(table.warnings, "");
    }
}

/// A resource and a consumer, with a harvest season, a threshold, and a pool that follows the
/// resource fast.
fn seasonal_model() -> impl Strategy<Value = String> {
    let season = (0.0..0.8, -4.0..-0.7);
    let rates = (0.5..3.0, 0.2..1.0, 0.0..5.0);
    (season, rates, 0.5..6.0, 0..3_usize).prop_map(|((opens, width), (growth, attack, speed), threshold, kind)| {
        let width = 10_f64.powf(width);
let speed = 10_f64.powf(speed);
        let threshold_rate = [
            format!("1 if pool > {threshold}, 0 otherwise"),
            format!("max(0, pool - {threshold})"),
            format!("floor(pool / {threshold}) / 4"),
        ];
        format!(
            "stock food {{ 4 }} stock grazers {{ 1 }} stock pool {{ 1 }} stock landed {{ 1 }}
             var season {{ time.now - floor(time.now) }}
             flow grow : out -> food {{ {growth}*food*(1 - food/8)*(1 + sin(2*pi*time.now)/2) }}
             flow graze : food -> grazers {{ {attack}*food*grazers/(2 + food) }}
             flow starve : grazers -> out {{ 0.3*grazers }}
             flow follow : out -> pool {{ {speed}*(food - pool) }}
             flow settle : out -> grazers {{ {} }}
             flow catch : food -> landed {{ 0.4*food/{width} if season > {opens} & season < {opens} + {width}, 0 otherwise }}",
            threshold_rate[kind]
        )
    })
}

proptest! {
    #![proptest_config(proptest::test_runner::Config { cases: 24, ..crate::testing::seeded() })]

    #[test]
    fn results_agree_whatever_the_output_step_and_the_adaptive_solver(model in seasonal_model()) {
        let solved = |step: f64, solver: &str| run_compiled(&format!("time 0 to 3 step {step} solver {solver} {model}"));
        let reference = solved(0.25, "adaptive tolerance 1e-9");
        for (step, solver) in [(3.0, "adaptive"), (0.1, "adaptive"), (3.0, "stiff"), (0.5, "stiff")] {
            let table = solved(step, &format!("{solver} tolerance 1e-7"));
            prop_assert_eq!(&table.warnings, "");
            for stock in ["food", "grazers", "pool", "landed"] {
                // The tolerance holds for each step, and the errors of the steps add up.
                let error = (table.last(stock) / reference.last(stock) - 1.0).abs();
                prop_assert!(error < 1e-5, "{stock} is off by {error:e} with {solver} and a step of {step}");
            }
        }
    }
}
