//! Steps, interrupts, checkpoints and limits.

use super::*;
use crate::sim::Value;

const WOLF_SHEEP: &str = include_str!("../../../../benches/models/wolf_sheep.eco");

#[test]
fn the_time_loop_is_the_last_that_acts_without_walking_the_habitat() {
    let main = "while (Habitat.Size() < 3) Add(Vole);
        for (int year = 0; year < 4; year++) { Add(Vole); if (year == 1) continue; Add(Vole); }
        for (int i = 0; i < Habitat.Size(); i++) Habitat[i].age++;
        for (int i = 0; i < 2; i++) print(i);";
    let outcome = run(VOLE, main);
    assert_eq!(
        (outcome.column(0), outcome.printed.as_str()),
        (vec![3.0, 5.0, 6.0, 8.0, 10.0], "01")
    );
    assert_eq!(run(VOLE, "Add(Vole);").column(0), [1.0, 2.0]);
}

#[test]
fn main_goes_on_from_whichever_tick_it_left_by() {
    let main = "for (int a = 0; a < 3; a++) {
            string name = \"a\" + a;
            if (n++ == 0) { Tick(); print(name); }
            else if (a == 1) { int b = 0; while (b++ < 2) { Tick(); print(b); } }
            else { print(\"-\"); Tick(); }
            print(Step() + \" \");
        }
        Tick();";
    let outcome = run("int n; Outputs: n; float half = n / 2.0;", main);
    assert_eq!(outcome.printed, "a01 123 -4 ");
    assert_eq!(
        (outcome.column(0), outcome.column(1)[1]),
        (vec![0.0, 1.0, 2.0, 2.0, 3.0, 3.0], 0.5)
    );
}

#[test]
fn states_are_counted_through_transitions_births_and_deaths() {
    let system = "Object Frog { States: stage = egg, adult, dead;
        Transitions: stage { egg: if true goto adult; adult: onEntry { Add(Frog); Add(this); } if true goto dead; dead: onEntry { Remove(); } } }";
    let outcome = run(
        system,
        "for (int i = 0; i < 2; i++) for (Frog f) f.updateFSM();",
    );
    assert_eq!(
        [0, 1, 2, 3].map(|column| outcome.column(column)),
        [[1.0, 3.0, 3.0], [1.0; 3], [0.0, 2.0, 2.0], [0.0; 3]]
    );
}

fn small_wolf_sheep(backend: Backend) -> Arc<dyn Model> {
    compile(
        &WOLF_SHEEP
            .replace("size = 1000", "size = 20")
            .replace("steps = 100", "steps = 24"),
        backend,
    )
    .unwrap()
}

#[test]
fn a_restored_run_goes_on_with_the_same_bits() {
    let [reference, model] = Backend::ALL.map(small_wolf_sheep);
    let mut whole_run = start(&*reference).unwrap();
    let whole = Outcome::of(&mut *whole_run);
    let never = Interrupt::default();
    let mut run = start(&*model).unwrap();
    for step in 0..whole.rows.len() {
        let settings = Settings::defaults(model.description());
        let mut restored = model
            .restore(&settings, &run.save(), &never)
            .unwrap()
            .unwrap();
        let rest = Outcome::of(&mut *restored);
        assert!(
            rest.rows == whole.rows[step..] && rest.printed == whole.printed,
            "from step {step}"
        );
        assert_eq!(restored.save(), whole_run.save());
        run.advance(&never).unwrap();
    }
}

#[test]
fn a_damaged_state_is_refused_or_runs() {
    let model = small_wolf_sheep(Backend::default());
    let state = start(&*model).unwrap().save();
    let settings = Settings::defaults(model.description());
    let restore = |bytes: &[u8]| model.restore(&settings, bytes, &Interrupt::default());
    assert!(restore(&state[..state.len() / 2]).is_err());
    for at in 0..200 {
        let mut damaged = state.clone();
        damaged[at] ^= 0x15;
        if let Ok(Some(mut run)) = restore(&damaged) {
            let _ = run.advance(&Interrupt::default());
            assert!(run.census(100).is_some());
        }
    }
}

#[test]
fn an_endless_step_can_be_interrupted_and_leaves_no_trace() {
    let system = format!(
        "Parameters: bool stuck = true; {VOLE} void spin(int n) {{ if (n > 0) {{ spin(n - 1); spin(n - 1); }} }}"
    );
    for (backend, endless) in Backend::ALL
        .into_iter()
        .flat_map(|backend| [(backend, "while (true) {}"), (backend, "spin(60);")])
    {
        let main = format!(
            "for (int t = 0; t < 6; t++) {{ Add(Vole).age = RandomInt(0, 99); print(t); if (t == 4 && stuck) {endless} Tick(); }}"
        );
        let model = compile(&program(&system, &main), backend).unwrap();
        let interrupt = Interrupt::default();
        let mut run = start(&*model).unwrap();
        for _ in 0..4 {
            assert_eq!(run.advance(&interrupt).unwrap(), Advance::Stepped);
        }
        let before = run.save();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(std::time::Duration::from_millis(20));
                interrupt.raise();
            });
            assert_eq!(run.advance(&interrupt).unwrap(), Advance::Interrupted);
        });
        assert_eq!((run.step(), run.save()), (4, before));
        let mut values = Settings::defaults(model.description()).parameters;
        values.set_each(0, vec![Value::Boolean(false)]);
        run.set_parameters(&values);
        assert_eq!(Outcome::of(&mut *run).printed, "012345");
    }
}

#[test]
fn a_failed_run_keeps_what_it_printed_and_stands_at_its_last_step() {
    let model = compile(
        &program(VOLE, "for (int t = 3; ; t--) { Add(Vole); print(6 / t); }"),
        Backend::default(),
    )
    .unwrap();
    let mut failed = start(&*model).unwrap();
    let outcome = Outcome::of(&mut *failed);
    assert!(outcome.printed == "236" && outcome.error.contains("zero"));
    assert_eq!(
        (failed.step(), failed.census(100).unwrap().kinds[0].count),
        (3, 4)
    );
    let in_setup = run(
        VOLE,
        "print(\"ready\"); Habitat[5].age++; while (true) Tick();",
    );
    assert!(in_setup.printed == "ready" && in_setup.error.contains("out of range"));
}

#[test]
fn a_population_that_explodes_stops_at_its_limit() {
    let system = format!("Parameters: int populationLimit = 500; {VOLE}");
    let outcome = run(&system, "while (true) for (Vole v) Add(v);");
    assert!(outcome.error.contains("limit of 500") && outcome.column(0).last() == Some(&256.0));
}

#[test]
fn wolves_and_sheep_match_the_baseline() {
    let model = compile(
        &WOLF_SHEEP.replace("size = 1000", "size = 100"),
        Backend::default(),
    )
    .unwrap();
    let outcome = Outcome::of(&mut *start(&*model).unwrap());
    // The means of the C program over 2000 seeds, and four of its standard deviations between
    // seeds.
    for (column, mean, allowed) in [(0, 1688.0, 132.0), (1, 2971.0, 212.0)] {
        assert!((outcome.column(column)[1..].iter().sum::<f64>() / 100.0 - mean).abs() < allowed);
    }
}

#[test]
fn the_fingerprint_ignores_layout_descriptions_and_values() {
    let fingerprint = |system: &str| {
        compile(&program(system, ""), Backend::Interpreter)
            .unwrap()
            .description()
            .fingerprint
    };
    let plain = fingerprint("Parameters: int n = 1; Variables: int m = 1;");
    assert_eq!(
        plain,
        fingerprint(
            "Parameters: // note\n int n=-5 range -9 to 9 \"n\"; Variables: int m = 1 \"m\";"
        )
    );
    assert_ne!(
        plain,
        fingerprint("Parameters: int n = 1; Variables: int m = 2;")
    );
}
