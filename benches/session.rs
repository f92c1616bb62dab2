//! How quickly a session answers, and how little a long run keeps.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use tansley::unstable::{Driver, main_with};

use crate::measure::{Outcome, Timings, peak_megabytes, show};

const PLOT_PIXELS: usize = 1600;

pub fn measure(folder: &Path) -> Outcome<()> {
    let example =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/flow/hares-and-lynx/hares.flow");
    let mut driver = Driver::open(&example)?;
    let mut rate = 0.4;
    let drag = Timings::of(200, || {
        rate += 0.002;
        driver.set(&format!("birth_rate={rate}"))?;
        driver.start();
        driver.wait()?;
        Ok(driver.lines(PLOT_PIXELS))
    })?;
    drag.show("from a slider's move to new curves, Hares and lynx");

    for (what, solver) in [
        ("short steps", "adaptive"),
        ("steps of 100 million substeps", "rk4 substeps 100000000"),
    ] {
        let driver = Driver::open(&cycles(folder, 1_000_000_000, solver)?)?;
        let pause = Timings::collect(20, || {
            driver.start();
            std::thread::sleep(Duration::from_millis(100));
            let asked = Instant::now();
            driver.pause();
            driver.wait()?;
            Ok(asked.elapsed())
        })?;
        pause.show(&format!("pause, in a run of {what}"));
    }

    let million = cycles(folder, 1_000_000, "rk4")?;
    let driver = Driver::open(&million)?;
    Timings::of(5, || Ok((driver.start(), driver.wait()?)))?.show("a million RK4 steps, recorded");
    Timings::of(5, || Ok(by_hand(1_000_000)))?
        .show("  peer: the same steps written in Rust, and not recorded");
    Timings::of(50, || Ok(driver.lines(PLOT_PIXELS)))?
        .show("six lines of a million points each, made ready for a frame");

    for steps in [100_000, 10_000_000] {
        let peak = peak_megabytes("run", &cycles(folder, steps, "adaptive")?)?;
        show(
            &format!("peak memory of `tansley run --out`, {steps} steps"),
            &format!("{peak:.1} MB"),
        );
    }
    Ok(())
}

/// What `tansley run` does, with every step's row written to a file.
pub fn run_headless(model: &Path) -> Outcome<()> {
    let out = model.with_extension("out");
    let arguments = [
        Path::new("tansley"),
        "run".as_ref(),
        model,
        "--outputs=hares".as_ref(),
        "--out".as_ref(),
        &out,
    ];
    let succeeded = main_with(arguments) == ExitCode::SUCCESS;
    std::fs::remove_dir_all(out)?;
    if succeeded {
        Ok(())
    } else {
        Err("the run failed".into())
    }
}

const STEP: f64 = 0.01;

fn cycles(folder: &Path, steps: u64, solver: &str) -> Outcome<PathBuf> {
    let path = folder.join("cycles.flow");
    let model = format!(
        "time 0 to {} step {STEP}
        solver {solver}
        stock hares {{ 30 }}
        stock lynxes {{ 4 }}
        flow births : out -> hares {{ 0.55 * hares }}
        flow predation : hares -> out {{ 0.028 * hares * lynxes }}
        flow lynx_births : out -> lynxes {{ 0.95 * predation }}
        flow lynx_deaths : lynxes -> out {{ 0.84 * lynxes }}",
        steps as f64 * STEP
    );
    std::fs::write(&path, model)?;
    Ok(path)
}

fn by_hand(steps: u64) -> [f64; 2] {
    let rates = |[hares, lynxes]: [f64; 2]| {
        let predation = 0.028 * hares * lynxes;
        [0.55 * hares - predation, 0.95 * predation - 0.84 * lynxes]
    };
    (0..steps).fold(black_box([30.0, 4.0]), |state: [f64; 2], _| {
        let ahead = |rate: [f64; 2], share: f64| {
            rates([0, 1].map(|at| state[at] + share * STEP * rate[at]))
        };
        let first = rates(state);
        let second = ahead(first, 0.5);
        let third = ahead(second, 0.5);
        let fourth = ahead(third, 1.0);
        [0, 1].map(|at| {
            state[at] + STEP / 6.0 * (first[at] + 2.0 * (second[at] + third[at]) + fourth[at])
        })
    })
}
