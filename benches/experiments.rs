//! A fit and a sweep, as whole processes.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::measure::{Outcome, Timings, show};

pub fn measure(folder: &Path) -> Outcome<()> {
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/flow/hares-and-lynx");
    ["hares.flow", "pelts.csv"]
        .iter()
        .try_for_each(|name| std::fs::copy(example.join(name), folder.join(name)).map(drop))?;
    std::fs::write(
        folder.join("fit.flow"),
        include_str!("../tests/samples/cycle.flow"),
    )?;
    let time = |line: &str, expected: &str| -> Outcome<Duration> {
        let _ = std::fs::remove_dir_all(folder.join("out"));
        let began = Instant::now();
        let output = Command::new(env!("CARGO_BIN_EXE_tansley"))
            .args(line.split(' '))
            .current_dir(folder)
            .output()?;
        let said = String::from_utf8([output.stdout, output.stderr].concat())?;
        if said.contains(expected) {
            Ok(began.elapsed())
        } else {
            Err(said.into())
        }
    };
    let fit = || {
        time(
            "calibrate fit.flow --fit alpha,beta,gamma,delta,h0,l0",
            "sum_of_squares := 594.744",
        )
    };
    Timings::collect(5, fit)?.show("six parameters fitted to the pelts");
    for (what, schedule) in [("a row a year", "*-*/20"), ("a row a step", "*-*/1")] {
        let sweep = "sweep hares.flow --vary birth_rate=0.3:0.9:100 --vary death_rate=0.5:1.2:100 --out out";
        let on = |threads: usize| {
            time(
                &format!("{sweep} --schedule {schedule} --threads {threads}"),
                "10000 runs",
            )
        };
        let [one, two] = Timings::in_turns(7, |side| on(side + 1))?;
        two.show(&format!("10,000 runs of Hares and lynx, {what}, 2 threads"));
        show(
            "  against one thread",
            &format!("{:.2} times as fast", one.median_ms() / two.median_ms()),
        );
    }
    Ok(())
}
