//! Tansley beside C, Devito and libroadrunner, on the same workloads in the same run.

mod tools;

use std::path::Path;

use tools::{Entrant, Tools, growth, race};

use crate::measure::Outcome;

pub use tools::step_as_child;

/// How many times each entrant runs: by default, if a run is very short, and if it takes many
/// seconds.
const ROUNDS: usize = 5;
const SHORT_ROUNDS: usize = 31;
const LONG_ROUNDS: usize = 3;

pub fn measure(folder: &Path) -> Outcome<()> {
    let tools = Tools::install(folder)?;
    food_web(&tools)?;
    grids(&tools)?;
    wolves_and_sheep(&tools)
}

fn food_web(tools: &Tools) -> Outcome<()> {
    let written = |language: &str, species: &str| {
        tools.write(
            &format!("web{species}.{language}"),
            tools.python("foodweb.py", &[language, species]),
        )
    };
    let sizes = ["50", "500"];
    let [small, large] = sizes.map(|species| written("flow", species));
    let [small_c, large_c] =
        sizes.map(|species| tools.compile(&written("c", species)?, &["-O3", "-march=native"]));
    let models = [small?, large?];
    let programs = [small_c?, large_c?];
    let ours = |size: usize| Entrant::tansley(&models[size], "n_", 1, &[]);
    let c = |size: usize| Entrant::new("C", &programs[size], &[]);
    let roadrunner = tools
        .python("foodweb.py", &["roadrunner", "50"])
        .named("libroadrunner");
    race(
        "Food web, 50 species",
        1e-9,
        ROUNDS,
        vec![ours(0), c(0), roadrunner],
    )?;
    growth(ROUNDS, [ours(0), ours(1), c(0), c(1)])
}

fn grids(tools: &Tools) -> Outcome<()> {
    for (name, cells, steps, tenfold) in [
        ("turing2d", 512, 2000, Some(1620)),
        ("wave3d", 128, 200, Some(276)),
        ("turing2d", 2048, 200, None),
    ] {
        let program = tools.compile(
            &tools::peer(&format!("{name}.c")),
            &["-O3", "-march=native", "-fopenmp"],
        )?;
        let ours = |cells, threads| on_grid(name, cells, steps, threads);
        let on = |peer: Entrant, threads: usize| peer.with("OMP_NUM_THREADS", &threads.to_string());
        let c = |cells: usize, threads| {
            on(
                Entrant::new("C", &program, &[&cells.to_string(), &steps.to_string()]),
                threads,
            )
        };
        for threads in [1, 2] {
            let devito = tools.python(
                "devito_peer.py",
                &[name, &cells.to_string(), &steps.to_string()],
            );
            let mut entrants = vec![
                ours(cells, threads),
                c(cells, threads),
                on(devito.named("Devito"), threads),
            ];
            let narrower = ["avx2", "cranelift"]
                .into_iter()
                .filter(|_| tenfold.is_some() && threads == 1);
            entrants.extend(narrower.map(|backend| {
                ours(cells, 1)
                    .with("TANSLEY_BACKEND", backend)
                    .named(backend)
            }));
            race(
                &format!("{name}, {} points a side, threads: {threads}", cells + 1),
                1e-9,
                ROUNDS,
                entrants,
            )?;
        }
        if let Some(more) = tenfold {
            growth(
                LONG_ROUNDS,
                [ours(cells, 1), ours(more, 1), c(cells, 1), c(more, 1)],
            )?;
        }
    }
    Ok(())
}

fn on_grid(name: &str, cells: usize, steps: usize, threads: usize) -> Entrant {
    let mut sizes = vec![
        format!("Nx0={cells}"),
        format!("Ny0={cells}"),
        format!("iter={steps}"),
    ];
    match name {
        "wave3d" => sizes.extend([format!("Nz0={cells}"), "lo=0".into()]),
        _ => sizes.extend(["x", "y"].map(|axis| format!("{axis}max={}", cells / 2))),
    }
    Entrant::tansley(&tools::model(&format!("{name}.rnpl")), "u", threads, &sizes)
}

/// The checksum is the number of times that an animal acted. The random draws differ, so it agrees
/// only roughly.
fn wolves_and_sheep(tools: &Tools) -> Outcome<()> {
    let program = tools.compile(&tools::peer("wolf_sheep.c"), &["-O2"])?;
    let ours = |side: usize| {
        Entrant::tansley(
            &tools::model("wolf_sheep.eco"),
            "agent_steps",
            1,
            &[format!("size={side}")],
        )
    };
    let c = |side: usize| Entrant::new("C", &program, &[&side.to_string()]);
    race(
        "Wolf-sheep, large",
        0.04,
        SHORT_ROUNDS,
        vec![ours(100), c(100)],
    )?;
    growth(SHORT_ROUNDS, [ours(100), ours(316), c(100), c(316)])?;
    race("Wolf-sheep, huge", 0.02, ROUNDS, vec![ours(1000), c(1000)])
}
