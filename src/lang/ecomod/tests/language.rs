//! The behaviour of the language's constructs.

use super::*;

const TEN_VOLES: &str = "for (int i = 1; i < 10; i++) Add(Vole).age = i;";

#[test]
fn a_programs_own_names_hide_the_added_ones() {
    let system = "Object Cell { Qualities: int x = 3; States: life = alive, none;
        Transitions: life { alive: if x > 2 goto none; }
        int Count(int where) { return where + x; }
        Action Move() { int this = Count(4); print(this); updateFSM(); print(life == none); } }
        void Tick() { print(\"!\"); }";
    let main = "int break = 1; break; int pi = 2; Cell within = Habitat[0]; within.Move(); Tick(); print(break + pi);";
    prints(system, main, "7true!3");
}

#[test]
fn added_operators_and_jumps_work_as_in_java() {
    let main = "int n = 7; n += 3; n *= n; n -= 1; n /= 2; n %= 10; float f = 1; f /= 4; string s; s += f; s += n > 8;
        for (int i = 0; ; i++) { if (i == 1) continue; if (i == 4) break; s += i; }
        print(s + (n == 9 ? 1 : 2.5) + -2147483648 + Round(-2.5) + Abs(-3) + Clamp(7, 0, 5) + Min(2, 1.5) + 1e3);";
    prints("", main, "0.25true0231-2147483648-3351.51000");
}

#[test]
fn a_member_is_that_of_whichever_individual_is_there() {
    let system = "Object A { Qualities: int size = 1; States: mood = calm, wild; Action Say() { print(\"a\"); } }
        Object B { Qualities: bool odd; float size = 0.5; States: mood = wild, shy; Action Say() { print(\"b\"); } }";
    let main = "for (Object o) { o.Say(); print(o.size); o.size = 2; print(o.mood == wild); print(Is(o, B)); }";
    prints(system, main, "a1falsefalseb0.5truetrue");
    fails(system, "print(Habitat[0].odd);", "has no `odd`");
    fails(system, "B b = Habitat[0];", "not a `B`");
}

#[test]
fn a_loop_skips_those_who_die_and_those_who_are_born() {
    let main = format!(
        "{TEN_VOLES} for (Vole v) {{ print(v.age); Add(v); for (Vole w where w.age == v.age + 1) w.Remove(); }}
         print(\" \" + Habitat.Size());"
    );
    prints(VOLE, &main, "02468 10");
}

#[test]
fn a_shuffled_loop_takes_each_order_equally_often() {
    let main = "Add(Vole).age = 1; Add(Vole).age = 2;
        for (int i = 0; i < 3000; i++) { for (Vole v shuffled) print(v.age); print(\" \"); }";
    let printed = run(VOLE, main).printed;
    for order in ["012", "021", "102", "120", "201", "210"] {
        // The standard deviation is 20.
        assert!(
            (420..580).contains(&printed.matches(order).count()),
            "{order}"
        );
    }
}

#[test]
fn summaries_take_a_condition() {
    let main = format!(
        "{TEN_VOLES} print(Count(Vole v where v.age > 6) + \" \" + Sum(Vole v, v.age) + \" \" + Mean(Vole v, v.age < 2)
            + \" \" + Max(Vole v where v.age < 5, v.age) + \" \" + Lowest(Vole v, Abs(v.age - 6)).age
            + \" \" + Pick(Vole v where v.age == 3).age + Any(Vole v where v.age > 9) + Mean(Vole v where false, 1)
            + (Pick(Vole v where false) == none) + first(2).age + Sum(Vole v, Count(Vole w where w.age < first(v.age).age)));"
    );
    let system = format!(
        "{VOLE} Vole first(int age) {{ for (Vole v where v.age >= age) return v; return none; }}"
    );
    prints(&system, &main, "3 45 0.2 4 6 3falseNaNtrue245");
}

#[test]
fn draws_have_their_means_and_variances() {
    for (draw, mean, variance) in [
        ("Uniform(1, 4)", 2.5, 0.75),
        ("RandomInt(1, 6)", 3.5, 35.0 / 12.0),
        ("Normal(3, 2)", 3.0, 4.0),
        ("Exponential(2)", 2.0, 4.0),
        ("Poisson(3)", 3.0, 3.0),
        ("Binomial(10, 0.3)", 3.0, 2.1),
        ("Chance(0.2) ? 1 : 0", 0.2, 0.16),
    ] {
        let main = format!(
            "float sum, squares; for (int i = 0; i < 8000; i++) {{ float x = {draw}; sum += x; squares += x * x; }}
             print(sum / 8000 + \" \" + (squares / 8000 - Pow(sum / 8000, 2)));"
        );
        let found: Vec<f64> = run("", &main)
            .printed
            .split(' ')
            .map(|number| number.parse().unwrap())
            .collect();
        // The bound is four standard errors. That of the variance is at most the exponential's.
        assert!(
            (found[0] - mean).abs() < 4.0 * f64::sqrt(variance / 8000.0),
            "{draw}: {found:?}"
        );
        assert!(
            (found[1] / variance - 1.0).abs() < 0.13,
            "{draw}: {found:?}"
        );
    }
}

#[test]
fn what_is_held_outlives_collections() {
    let system = "Object Vole { Qualities: int tag; string name; Vole mother = none; }";
    let main = "Vole kept = none;
        for (int i = 1; i <= 1000; i++) {
            Vole young = Add(Vole);
            young.tag = i;
            young.name = \"vole \" + i;
            if (i % 100 == 0) { young.mother = kept; kept = young; }
            Habitat[0].Remove();
        }
        while (kept != none) { print(kept.tag == 1000 || kept.tag == 100 ? kept.name + kept.alive : \".\"); kept = kept.mother; }";
    prints(system, main, "vole 1000true........vole 100false");
}

#[test]
fn recursion_goes_deep_but_not_without_end() {
    let system = "int depth(int n) { return n == 0 ? 0 : 1 + depth(n - 1); }";
    prints(
        system,
        "print(\"a\"); Tick(); print(\"b\"); Tick(); print(\"c\"); print(depth(2000));",
        "abc2000",
    );
    fails(system, "depth(-1);", "runaway recursion");
}

#[test]
fn long_flat_text_is_not_nesting() {
    prints("", &format!("print(0{});", " + 1".repeat(3000)), "3000");
    prints(
        "",
        &format!("int n; {} print(1);", "if (n == 1) n++; else ".repeat(400)),
        "1",
    );
    fails(
        "",
        &format!("print({}1{});", "(".repeat(300), ")".repeat(300)),
        "limit on nesting",
    );
}
