//! Input at and past the stated limits.

use std::fmt::Write;

use super::*;

fn compiles(text: &str) -> Table {
    Table::of(&*compile(text, &[], Backend::Interpreter).unwrap()).unwrap()
}

#[test]
fn nesting_works_up_to_its_limit_and_is_refused_past_it() {
    for (open, close) in [
        ("(", ")"),
        ("{ 0 | 0 & 0 < 0 + 0 * 1 / 1 ^ ", "}"),
        ("abs(", ")"),
        ("-", ""),
    ] {
        let nested = |depth: usize| {
            format!(
                "time 0 to 0 var v {{ {}1{} }}",
                open.repeat(depth),
                close.repeat(depth)
            )
        };
        assert!(run(&nested(255)).last("v").abs() <= 1.0);
        assert_says(&failure(&nested(100_000)), &["limit on nesting"]);
    }
    assert_says(
        &failure(&("compartment c {".repeat(300) + &"}".repeat(300))),
        &["limit on nesting"],
    );
}

#[test]
fn long_sums_choices_and_chains_are_not_nesting() {
    let count = 20_000;
    assert_eq!(
        compiles(&format!(
            "time 0 to 0 parameter p = 1 var v {{ 0{} }}",
            " + p".repeat(count)
        ))
        .last("v"),
        20_000.0
    );
    assert_eq!(
        compiles(&format!(
            "time 0 to 0 var v {{ {} 7 otherwise }}",
            "1 if time.now > 1,".repeat(count)
        ))
        .last("v"),
        7.0
    );
    let mut chain = format!("time 0 to 0 var v{count} {{ 0 }}");
    for link in 0..count {
        write!(chain, " var v{link} {{ v{} + 1 }}", link + 1).unwrap();
    }
    assert_eq!(compiles(&chain).last("v0"), 20_000.0);
}

#[test]
fn functions_that_expand_without_bound_are_refused_before_they_do() {
    let mut doubling = "time 0 to 0 var v { f60(1) } f0 : function(x) { x }".to_owned();
    for n in 1..=60 {
        write!(
            doubling,
            " f{n} : function(x) {{ f{0}(x) + f{0}(x) }}",
            n - 1
        )
        .unwrap();
    }
    assert_says(&failure(&doubling), &["limit of 10 million"]);
    assert_says(
        &failure("time 0 to 0 var v { f(1) } f : function(x) { g(x) } g : function(x) { f(x) }"),
        &["recursion"],
    );
}

#[test]
fn a_model_too_large_for_memory_is_refused_with_its_size() {
    for sets in ["a", "a, b"] {
        let model = format!(
            "time 0 to 1 index a {{ 1 to 1000000000000 }} index b {{ 0 to 9223372036854775807 }} stock n over {sets} {{ 1 }}"
        );
        assert_says(
            &failure(&model),
            &["of memory", "`n` has the most elements"],
        );
    }
}

#[test]
fn an_endless_loop_can_be_interrupted() {
    let model = compile(
        "time 0 to 1 var v { i:{ 1 if time.now < 0, iterate i otherwise } }",
        &[],
        Backend::default(),
    )
    .unwrap();
    let interrupt = Interrupt::default();
    std::thread::scope(|scope| {
        let starting = scope.spawn(|| {
            model
                .start(&Settings::defaults(model.description()), &interrupt)
                .unwrap()
                .is_none()
        });
        interrupt.raise();
        assert!(starting.join().unwrap());
    });
}
