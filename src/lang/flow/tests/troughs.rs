//! Stocks that come very near to zero, or reach it.

use super::*;

/// Each factor of e by which a stock falls or rises adds an error of a few times the tolerance, and
/// here are 100 or more.
const TROUGH_ERROR: f64 = 1e-5;

#[test]
fn a_population_returns_from_a_deep_trough() {
    for solver in ADAPTIVE {
        let table = run_compiled(&format!(
            "time 0 to 10 step 5 solver {solver} stock big {{ 1e9 }} stock n {{ 1 }}
             flow f : out -> n {{ -20*n if time.now < 5, 20*n otherwise }}"
        ));
        table.assert_follows("n", TROUGH_ERROR, |t| (-20.0 * t.min(10.0 - t)).exp());
        assert_eq!(table.warnings, "");
    }
}

#[test]
fn a_rare_invader_arrives_on_time_and_an_absent_one_never() {
    for solver in ADAPTIVE {
        let table = run_compiled(&format!(
            "time 0 to 100 step 100 solver {solver} index kind {{ resident, rare, released, absent }}
             parameter start over kind = 1, 1e-40, 0, 0 stock n over kind {{ start }}
             flow f : out -> n {{ n*(1 - n) }} event release at 10 {{ n[released] <- 1e-40 }}"
        ));
        let logistic = |time: f64| 1.0 / (1.0 + 1e40 * (-time).exp());
        assert_close(table.last("n[rare]"), logistic(100.0), TROUGH_ERROR);
        assert_close(table.last("n[released]"), logistic(90.0), TROUGH_ERROR);
        assert_eq!(table.last("n[absent]"), 0.0);
    }
}

#[test]
fn a_trough_too_deep_to_represent_is_warned_of_only_if_the_population_would_return() {
    let model = |later: &str| {
        format!(
            "time 0 to 20 stock n {{ 1 }} flow f : out -> n {{ n*{{ -99 if time.now < 9, {later} otherwise }} }}"
        )
    };
    assert_says(
        &run_compiled(&model("99")).warnings,
        &["`n` fell below 1e-290", "growing again"],
    );
    let table = run_compiled(&model("-1"));
    assert_eq!((table.last("n"), table.warnings.as_str()), (0.0, ""));
}

#[test]
fn a_stock_that_drains_by_a_root_or_a_power_reaches_zero_and_stays() {
    for solver in ADAPTIVE {
        for (rate, power) in [
            ("sqrt(w)", 0.5),
            ("cbrt(w)", 1.0 / 3.0),
            ("w^0.1", 0.1),
            ("w^0.75", 0.75),
        ] {
            let table = run_compiled(&format!(
                "time 0 to 8 solver {solver} stock w {{ 4 }} stock sea {{ 0 }} flow f : w -> sea {{ {rate} }}"
            ));
            let root = |t: f64| (1.0 - (1.0 - power) * t / 4_f64.powf(1.0 - power)).max(0.0);
            table.assert_follows("sea", 1e-6, |t| {
                4.0 - 4.0 * root(t).powf(1.0 / (1.0 - power))
            });
            assert_eq!(
                (table.last("w"), table.warnings.as_str()),
                (0.0, ""),
                "{solver}, {rate}"
            );
        }
    }
}

#[test]
fn tanks_in_a_row_fill_from_empty_and_drain_again() {
    for solver in ADAPTIVE {
        let table = run_compiled(&format!(
            "time 0 to 30 step 30 solver {solver} stock a {{ 4 }} stock b {{ 0 }} stock c {{ 0 }} stock sea {{ 0 }}
             flow f : a -> b {{ sqrt(a) }} flow g : b -> c {{ sqrt(b) }} flow h : c -> sea {{ sqrt(c) }}"
        ));
        assert_eq!(
            ["a", "b", "c"].map(|limited| table.last(limited)),
            [0.0; 3],
            "{solver}"
        );
        assert_close(table.last("sea"), 4.0, 1e-12);
    }
}

#[test]
fn a_flow_that_stops_at_zero_leaves_exactly_zero() {
    let table = run(
        "time 0 to 9 stock w { 4 } flow f : w -> out { 0.7 if w > 0, 0 otherwise } var depth { sqrt(w) }",
    );
    assert_eq!(table.last("depth"), 0.0);
}

#[test]
fn a_speed_that_dies_away_into_rounding_error_does_not_stall_the_solver() {
    for solver in ADAPTIVE {
        let table = run_compiled(&format!(
            "time 0 to 200 step 200 solver {solver} stock x {{ 0 }} stock v {{ 0 }}
             flow dx : out -> x {{ v }} flow dv : out -> v {{ -3*(x - 5.1) - v }}"
        ));
        assert_close(table.last("x"), 5.1, 1e-12);
        assert_eq!(table.warnings, "");
    }
}
