//! Updates, variants and magics.

use super::*;

#[test]
fn an_update_recomputes_what_depends_on_it_and_nothing_else() {
    let mut desk = Desk::with(&[("n.json", "2")], false);
    desk.enter("a = 1; b = a / 0; c = Quantity from file 'n.json'; f(x) = b * x; print(c)");
    desk.refuses("f(c)", "division by zero");
    std::fs::write(desk.path("n.json"), "10").unwrap();
    desk.enter("b := a / 2");
    assert_eq!(desk.enter("f(c)"), "1.0");
    desk.enter("%rerun c");
    assert_eq!(desk.enter("f(c)"), "5.0");
}

#[test]
fn an_update_has_three_restrictions_and_a_refused_one_changes_nothing() {
    let mut desk = Desk::new();
    desk.enter("a = 1; b = a + 1; c = b * 2; vary ((v: 1, 2))");
    desk.refuses("b := 1 / 2", "must keep the references");
    desk.refuses("b := a + c", "must keep the references");
    desk.refuses("b := 1 / a; b := a / 2", "only once");
    desk.refuses("v := 3", "is varied");
    desk.refuses("b := a > 0", "type error");
    assert_eq!(desk.enter("c"), "4");
}

#[test]
fn separate_variations_multiply() {
    let mut desk = Desk::new();
    desk.enter("vary ((a: 1, 2), (b: 3, 4)); k = 5");
    assert_eq!(
        desk.enter("total = a + b; total"),
        "a = 1, b = 3: 4\na = 2, b = 4: 6"
    );
    desk.enter("vary ((c: 10, 20))");
    assert_eq!(desk.enter("%vary").lines().count(), 4);
    assert!(
        desk.enter("total * c")
            .ends_with("a = 2, b = 4, c = 20: 120")
    );
    assert_eq!(desk.enter("k"), "5");
}

#[test]
fn a_stopped_session_shows_only_what_it_knows() {
    let mut desk = Desk::new();
    desk.enter("a = 1 + 1; b = a * 2; print(a)");
    desk.enter("%stop");
    assert_eq!(desk.enter("print(a, b)"), "2 n.c.");
    desk.enter("%start");
    desk.enter("%stop");
    assert_eq!(desk.enter("b"), "4");
    assert_eq!(
        desk.enter("%history"),
        "a = 1 + 1; b = a * 2; print(a)\nprint(a, b)\nb"
    );
}

#[test]
fn a_failure_stays_until_it_is_rerun() {
    let mut desk = Desk::new();
    desk.refuses(
        "n = Quantity from file 'late.json'; m = n + 1; m",
        "there is no file",
    );
    std::fs::write(desk.path("late.json"), "2").unwrap();
    desk.refuses("m", "there is no file");
    desk.enter("%rerun");
    assert_eq!(desk.enter("m"), "3");
}
