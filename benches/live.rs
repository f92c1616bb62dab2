//! What watching a run costs, and how soon an edited model runs again.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use tansley::unstable::{Driver, Stepper, Window};

use crate::measure::{Outcome, Timings, show};

const FRAMES: usize = 60;

pub fn measure(folder: &Path) -> Outcome<()> {
    let benches = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches");
    let web = folder.join("web.flow");
    std::fs::write(
        &web,
        Command::new("python3")
            .arg(benches.join("peers/foodweb.py"))
            .args(["flow", "50"])
            .output()?
            .stdout,
    )?;
    Timings::of(21, || Ok(Stepper::start(&web, 1, &[])?))?
        .show("food web, from its text to a run at step 0");

    let herd = folder.join("herd.eco");
    std::fs::write(
        &herd,
        include_str!("models/wolf_sheep.eco").replace("size = 1000", "size = 300"),
    )?;
    for path in [web, benches.join("models/turing2d.rnpl"), herd] {
        let driver = Driver::open(&path)?.headless();
        let mut window = Window::open(Some(&path));
        let [headless, watched] = Timings::in_turns(15, |side| {
            let began = Instant::now();
            if side == 0 {
                driver.start();
                driver.wait()?;
            } else {
                window.run();
            }
            Ok(began.elapsed())
        })?;
        let name = path.file_name().unwrap_or_default().display();
        show(
            &format!("{name}, with live plots"),
            &format!(
                "{:.2} times the headless {:.0} ms",
                watched.median_ms() / headless.median_ms(),
                headless.median_ms()
            ),
        );
    }

    let wave = |at| {
        format!(
            "stock x{at} {{ 0 }}\nflow f{at} : out -> x{at} {{ sin(time.now / {}) }}\n",
            999 + at * 100
        )
    };
    let lines = format!(
        "time 0 to 1000000\nsolver euler\n{}",
        (0..10).map(wave).collect::<String>()
    );
    let map = std::fs::read_to_string(benches.join("models/turing2d.rnpl"))?
        .replace(":= 512", ":= 1024")
        .replace("max := 256", "max := 512");
    for (name, text, what) in [
        ("lines.flow", lines, "10 series of a million points"),
        ("map.rnpl", map, "a heat map of 1025 x 1025"),
    ] {
        std::fs::write(folder.join(name), text)?;
        let mut window = Window::open(Some(&folder.join(name)));
        Timings::of(FRAMES, || Ok((window.replot(), 0)))?
            .show(&format!("a frame that draws afresh {what}"));
    }
    Ok(())
}
