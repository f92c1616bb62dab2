//! Cases that the language's description leaves open, the functions for tables, views, and the
//! limits.

use super::*;

const SURVEY: &str =
    "t = ((site: 'b', 'a', 'b', 'a'), (n: 4, 1, null, 3), (mass: 2., 8., 6., 4.) [g])\n";

#[test]
fn rulings() {
    for (text, printed) in [
        ("-2**2", "-4"),
        ("-1 + 2 j, -(1 + 2 j)", "-1.0+2.0 j -1.0-2.0 j"),
        (
            "2**100, 10**400 / 10**399",
            "1267650600228229401496703205376 10.0",
        ),
        ("if(true, 1, 2.5), (n: 1, 2.5)", "1.0 (n: 1.0, 2.5)"),
        ("1 + 1 > 1 and not 2 < 1", "true"),
        (
            "all((b: true, null)), any((b: false, null)), all((b: false, null)), not null",
            "null null false null",
        ),
        ("(n: 1, 2)[-2], real(3)", "1 3.0"),
        (
            "20 [degC] - 15 [degC], 20 [degC] + 5 [delta_degC]",
            "5 [delta_degree_Celsius] 25 [degree_Celsius]",
        ),
        (
            "1 [m] == 1 [s], 1 [km] / 1 [m]",
            "false 1.0 [kilometer / meter]",
        ),
        ("(p: [1, 2], [3, 4]) [m]", "(p: [1, 2], [3, 4]) [meter]"),
        (
            "(w: 'a', 'b', 'c') where w in ('a', 'c') and w != 'c'",
            "(w: 'a')",
        ),
    ] {
        assert_eq!(
            Desk::new().enter(&format!("print({text})")),
            printed,
            "{text}"
        );
    }
    assert_eq!(
        Desk::new().enter("f(x) = 0 if x < 0 else x; print(f(-1), f(-1.5));"),
        "0 0.0"
    );
    assert_eq!(
        Desk::new().enter("a = 1\nb = a\n(c, d) = ((n: 5), (m: 6))[0]\nprint(b, c, d)"),
        "1 5 6"
    );
}

#[test]
fn errors_name_their_class() {
    for (text, message) in [
        ("print(1 [degC] + 1 [degC])", "Offset unit calculus error"),
        ("f(x, y) = x", "Value error: the argument `y` is not used"),
        ("f(x) = f(x)", "Cyclic dependency"),
        ("t = ((a: 1), (a: 2))", "Value error"),
        ("s = (n: 1)[::0]", "Value error"),
        (
            "k = 1; t = ((a: 1), (b: 2)) where a > k",
            "a variable goes in parentheses",
        ),
        ("print(sqrt(4))", "add `use sqrt from numpy`"),
        ("print(9**9**9)", "past the limit"),
        ("print(range(0., 1e17, 1.))", "memory"),
    ] {
        Desk::new().refuses(text, message);
    }
}

#[test]
fn tables_are_sorted_cleaned_grouped_and_joined() {
    let mut desk = Desk::new();
    desk.enter(SURVEY);
    assert_eq!(
        desk.enter("sort(t, 'site', 'mass').mass"),
        "(mass: 4.0, 8.0, 2.0, 6.0) [gram]"
    );
    assert_eq!(
        desk.enter("print(sort(t.n), drop_gaps(t).n)"),
        "(n: 1, 3, 4, null) (n: 4, 1, 3)"
    );
    assert_eq!(
        desk.enter("summarise(t, 'site', total = (g: sum(g.mass)))"),
        "((site: 'b', 'a'), (total: 8.0, 12.0) [gram])"
    );
    assert_eq!(
        desk.enter("firsts = map((g: g.n[0]), group(t, 'site')); firsts"),
        "(firsts: 4, 1)"
    );
    assert_eq!(
        desk.enter("join(((time: 1., 2., 3.) [week], (n: 1, 2, 3)), ((time: 21, 8, 7) [day], (n: 30, 0, 10)))"),
        "((time: 1.0, 3.0) [week], (n: 1, 3), (n_2: 10, 30))"
    );
}

#[test]
fn each_shape_of_data_gives_the_same_lines() {
    let mut desk = Desk::new();
    desk.enter(
        "x = (x: 1, 2, 3) [m]; names = (names: 'a', 'b')
         long = ((x: 1, 2, 3, 1, 2, 3) [m], (kind: 'a', 'a', 'a', 'b', 'b', 'b'), (y: 1, 4, 9, 1, 8, 27))
         view lineplot (long, 'x', 'y', (units: 'cm', '', ''))
         view lineplot ((y: [1, 4, 9], [1, 8, 27]), x [cm], names)
         view scatterplot ([[1, 1], [4, 8], [9, 27]], x [cm], ('a', 'b'))
         view lineplot (Table(x [cm], (a: 1, 4, 9), (b: 1, 8, 27)), 'x', ('a', 'b'))",
    );
    assert_eq!(desk.views.len(), 4);
    for view in &desk.views {
        let View::Plot(panel) = view else {
            panic!("{view:?}")
        };
        assert_eq!(panel.x.label, "x [cm]");
        assert_eq!([&panel.series[0].name, &panel.series[1].name], ["a", "b"]);
        assert_eq!(
            panel.series[1].points,
            [[100.0, 1.0], [200.0, 8.0], [300.0, 27.0]]
        );
    }
    desk.refuses(
        "view lineplot ((y: 1, 2), x)",
        "there are 2 values, but the index has 3",
    );
}

#[test]
fn a_chain_of_100_000_variables_does_not_overflow_the_stack() {
    let links: String = (1..=100_000)
        .rev()
        .map(|link| format!("v{link}=v{}+1\n", link - 1))
        .collect();
    assert_eq!(
        Desk::new().enter(&format!("print(v100000)\n{links}v0 = 0")),
        "100000"
    );
}

#[test]
fn depth_of_other_kinds_is_refused_by_name() {
    let chain = |link: fn(usize) -> String| (1..4000).map(link).collect::<String>();
    Desk::new().refuses(
        &format!("print({}1{})", "(".repeat(5000), ")".repeat(5000)),
        "limit on nesting",
    );
    Desk::new().refuses(
        &format!("t0 = 1\n{}", chain(|n| format!("t{n} = (t{},)\n", n - 1))),
        "limit on nesting",
    );
    let calls = chain(|n| format!("f{n}(x) = f{}(x)\n", n - 1));
    Desk::new().refuses(
        &format!("f0(x) = x\n{calls}print(f3999(1))"),
        "limit on nesting",
    );
}

#[test]
fn long_columns_of_floats_give_what_the_plain_evaluator_gives() {
    let data = "k = 2 [cm]; f(u) = u * k; s = range(-2. [m], 3. [m], 0.25 [m])
        gappy = map((x: null if x == 1 [m] else x), s)";
    for (call, body) in [
        ("map((x: BODY), gappy)", "-x * x / k + 3 [km]"),
        ("map((x: BODY), gappy)", "(x / 1 [m])**0 + 2**(x / k)"),
        ("map((x: BODY), gappy)", "f(x)**2"),
        ("map((x: BODY), gappy)", "(0 [m] - x)**0.5"),
        ("map((x: BODY), s)", "k / x"),
        ("map((x: BODY), s)", "k"),
        ("map((x, y: BODY), s, gappy)", "x - y * 2"),
        ("filter((x: BODY), gappy)", "x >= 25 * 1. [cm]"),
        ("filter((x: BODY), gappy)", "x != 0 [s]"),
        ("filter((x: BODY), s)", "k / x < 1"),
        ("reduce((a, b: BODY), s)", "a / 2 + b"),
        ("reduce((a, b: BODY), s)", "a * b"),
        ("reduce((a, b: BODY), gappy)", "a + b"),
    ] {
        // Wrapping the body in an `if` keeps it off the fast path.
        let [fast, plain] = [body.to_owned(), format!("if(true, {body}, {body})")].map(|body| {
            let outcome =
                Desk::new().try_enter(&format!("{data}\n{}", call.replace("BODY", &body)));
            outcome.map_err(|report| report.diagnostics[0].message.clone())
        });
        assert_eq!(fast, plain, "{body}");
        assert!(
            fast.err()
                .is_none_or(|message| message.contains("division by zero")),
            "{body}"
        );
    }
}
