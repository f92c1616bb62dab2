//! Tansley beside C, Devito and libroadrunner, on the same workloads in the same run.

mod tools;

use std::path::Path;

use tools::{Entrant, Sample, Tools, race};

use crate::measure::{Outcome, show};

pub use tools::step_as_child;

pub fn measure(folder: &Path) -> Outcome<()> {
    let tools = Tools::install(folder)?;
    food_web(&tools)?;
    grids(&tools)?;
    wolves_and_sheep(&tools)
}

fn food_web(tools: &Tools) -> Outcome<()> {
    let written = |language: &str, species: &str| {
        tools.write(&format!("web{species}.{language}"), tools.python("foodweb.py", &[language, species]))
    };
    let ours =
        |species| Ok::<_, Box<dyn std::error::Error>>(Entrant::tansley(&written("flow", species)?, "n_", 1, &[]));
    let c = Entrant::new("C", tools.compile(&written("c", "50")?, &["-O3", "-march=native"])?, &[]);
    let small = race(
        "Food web, 50 species",
        1e-9,
        vec![ours("50")?, c, tools.python("foodweb.py", &["roadrunner", "50"]).named("libroadrunner")],
    )?;
    growth(&small, ours("500")?, 10.0)
}

fn grids(tools: &Tools) -> Outcome<()> {
    let ours = |name: &str, cells: usize, steps: usize, threads| {
        let sides = if name == "wave3d" {
            [format!("Nz0={cells}"), "lo=0".into()]
        } else {
            ["x", "y"].map(|axis| format!("{axis}max={}", cells / 2))
        };
        let sizes = [[format!("Nx0={cells}"), format!("Ny0={cells}")], sides].concat();
        Entrant::tansley(
            &tools::model(&format!("{name}.rnpl")),
            "u",
            threads,
            &[sizes, vec![format!("iter={steps}")]].concat(),
        )
    };
    for (name, cells, steps, tenfold) in
        [("turing2d", 512, 2000, Some(1620)), ("wave3d", 128, 200, Some(276)), ("turing2d", 2048, 200, None)]
    {
        let program = tools.compile(&tools::peer(&format!("{name}.c")), &["-O3", "-march=native", "-fopenmp"])?;
        let sizes = [cells.to_string(), steps.to_string()];
        for threads in [1, 2] {
            let peers = [
                Entrant::new("C", &program, &[&sizes[0], &sizes[1]]),
                tools.python("devito_peer.py", &[name, &sizes[0], &sizes[1]]).named("Devito"),
            ];
            let mut entrants = vec![ours(name, cells, steps, threads)];
            entrants.extend(peers.map(|peer| peer.with("OMP_NUM_THREADS", &threads.to_string())));
            let tenfold = tenfold.filter(|_| threads == 1);
            let narrower = ["avx2", "cranelift"].into_iter().filter(|_| tenfold.is_some());
            entrants.extend(
                narrower.map(|backend| ours(name, cells, steps, 1).with("TANSLEY_BACKEND", backend).named(backend)),
            );
            let small = race(&format!("{name}, {} points a side, threads: {threads}", cells + 1), 1e-9, entrants)?;
            tenfold.into_iter().try_for_each(|cells| growth(&small, ours(name, cells, steps, 1), 10.0))?;
        }
    }
    Ok(())
}

/// The checksum is the number of times that an animal acted. The random draws differ, so it agrees only roughly.
fn wolves_and_sheep(tools: &Tools) -> Outcome<()> {
    let program = tools.compile(&tools::peer("wolf_sheep.c"), &["-O2"])?;
    let ours =
        |side: usize| Entrant::tansley(&tools::model("wolf_sheep.eco"), "agent_steps", 1, &[format!("size={side}")]);
    let large = race("Wolf-sheep, large", 0.04, vec![ours(100), Entrant::new("C", &program, &["large"])])?;
    growth(&large, ours(316), 10.0)?;
    race("Wolf-sheep, huge", 0.02, vec![ours(1000), Entrant::new("C", &program, &["huge"])]).map(drop)
}

fn growth(small: &Sample, mut large: Entrant, work: f64) -> Outcome<()> {
    let large = large.run()?;
    let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
    show(&format!("  at {work} times the size"), &format!("{time:.1} times the time, {memory:.1} times the memory"));
    Ok(())
}
