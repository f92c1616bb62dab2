//! Steps, calendars, inputs and observations.

use super::*;
use crate::sim::Clock;

#[test]
fn decimal_steps_land_on_decimal_times() {
    assert_eq!(
        run("time 0 to 0.4 step 0.1")["time"],
        [0.0, 0.1, 0.2, 0.3, 0.4]
    );
    assert_eq!(run("time 2000 to 2001 step 1/12")["time"].len(), 13);
    assert_eq!(run("time 5 to 5")["time"], [5.0]);
}

#[test]
fn steps_that_do_not_fit_end_with_a_shorter_one() {
    for solver in ["adaptive", "euler substeps 3", "discrete"] {
        let table = run(&format!(
            "time 0 to 10 step 4 solver {solver} stock n {{ 0 }} flow f : out -> n {{ 1 }}"
        ));
        assert_eq!(table["time"], [0.0, 4.0, 8.0, 10.0]);
        assert_close(table.last("n"), 10.0, 1e-14);
        assert_says(&table.warnings, &["the last one is shorter"]);
    }
}

#[test]
fn monthly_steps_know_their_lengths() {
    let table = run("time 2023-12-01 to 2024-04-01 step 1 [month] stock days [day] { 0 [day] }
        flow f : out -> days { time.days_this_month } var day { time.day_of_year } var seconds { time.step_length_in_seconds } var now { time.now }");
    assert_close(table.last("days"), 122.0, 1e-14);
    assert_eq!(table["day"], [335.0, 1.0, 32.0, 61.0, 92.0]);
    assert_eq!(
        (table["seconds"][2], table.last("now")),
        (29.0 * 86400.0, 4.0)
    );
}

#[test]
fn the_step_is_the_unit_of_time_step() {
    let table = run(
        "time 2024-01-01 to 2024-01-02 step 6 [hr] var hours [hr] { time.step ->> } var second { time.second_of_day }",
    );
    assert_eq!(table["hours"], [0.0, 6.0, 12.0, 18.0, 24.0]);
    assert_eq!(table["second"][3..], [64800.0, 0.0]);
}

#[test]
fn an_event_can_come_back_on_the_same_date_each_year() {
    let table = run(
        "time 2023-01-01 to 2025-12-31 stock day [day] { 0 [day] } stock count { 0 }
        event mowing at 2022-06-15 every 1 [year] { day <- time.day_of_year, count <- count + 1 }",
    );
    assert_eq!(
        (table["day"][400], table["day"][600], table.last("count")),
        (166.0, 167.0, 3.0)
    );
}

#[test]
fn no_solver_steps_across_a_jump_or_misses_a_spike() {
    let data = [(
        "d.csv",
        "time,gate,spike\n0,0,0\n0.3,10,0\n0.301,10,1000\n0.302,10,0\n0.7,0,0\n2,0,0\n",
    )];
    let model = |solver: &str| {
        format!(
            "time 0 to 2 solver {solver} input gate from \"d.csv\" column \"gate\" hold input spike from \"d.csv\" column \"spike\"
             stock a {{ 0 }} stock b {{ 0 }} flow f : out -> a {{ gate }} flow g : out -> b {{ spike }}"
        )
    };
    for solver in ["euler", "rk4", "adaptive", "stiff"] {
        assert_close(run_beside(&model(solver), &data).last("a"), 4.0, 1e-13);
    }
    assert_close(run_beside(&model("adaptive"), &data).last("b"), 1.0, 1e-10);
}

#[test]
fn inputs_are_interpolated_in_days_even_when_steps_are_months() {
    let data = [(
        "d.csv",
        "date,north,south\n2023-01-01,0,7\n2024-01-01,365,7\n",
    )];
    let table = run_beside(
        "time 2023-01-01 to 2023-03-01 step 1 [month] index p { n, s } input day over p from \"d.csv\" column \"north\", \"south\"",
        &data,
    );
    for (&value, day) in table["day[n]"].iter().zip([0.0, 31.0, 59.0]) {
        assert_close(value, day, 1e-13);
    }
    assert_eq!(table.last("day[s]"), 7.0);
}

#[test]
fn observations_find_their_element_and_unit() {
    let model = "time 2020-01-01 to 2020-01-09 index p { a, b } stock mass [kg] over p { 1 [kg] } observed mass[b] [g] from \"d.csv\" column \"m\"";
    let model = compile(
        model,
        &[("d.csv", "date,m\n2020-01-03,1500\n2020-01-04,NA\n")],
        Backend::Interpreter,
    )
    .unwrap();
    let [observed] = &model.description().observations[..] else {
        panic!("there should be one")
    };
    assert_eq!(
        (&*observed.output, observed.element, &observed.values[..]),
        ("mass", 1, &[1.5][..])
    );
    assert_eq!(
        Clock::Calendar { time_of_day: false }.text(observed.times[0]),
        "2020-01-03"
    );
}

#[test]
fn curves_are_flat_sloping_or_stepped_beyond_and_between_their_points() {
    let table = run(
        "time 0 to 4 curve a { (1, 0), (3, 4) } curve b extrapolate { (1, 0), (3, 4) } curve c hold { (1, 0), (3, 4) }
        var flat { a(time.now) } var sloping { b(time.now) } var stepped { c(time.now) }",
    );
    assert_eq!(table["flat"], [0.0, 0.0, 2.0, 4.0, 4.0]);
    assert_eq!(table["sloping"], [-2.0, 0.0, 2.0, 4.0, 6.0]);
    assert_eq!(table["stepped"], [0.0, 0.0, 0.0, 4.0, 4.0]);
}
