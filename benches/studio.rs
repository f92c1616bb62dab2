//! How quickly the window answers. A frame is timed up to its triangles; painting them is the
//! graphics card's work.

use std::path::Path;

use tansley::unstable::Window;

use crate::measure::{Outcome, Timings};

const FRAMES: usize = 200;

pub fn measure(folder: &Path) -> Outcome<()> {
    let mut window = Window::open(None);
    let mut rate = 0.3;
    let slide = |window: &mut Window, rate: &mut f64| {
        *rate += 0.001;
        window.slide("birth_rate", *rate);
        Ok(())
    };
    Timings::of(FRAMES, || slide(&mut window, &mut rate))?
        .show("Hares and lynx, from a slider to new curves");

    let path = folder.join("web.flow");
    std::fs::write(&path, food_chains(300))?;
    Timings::of(3, || Ok(Window::open(Some(&path))))?.show("300 nodes: open, lay out and run");
    let mut frames = Window::open(Some(&path)).drag("n7", FRAMES).into_iter();
    Timings::collect(FRAMES, || Ok(frames.next().ok_or("too few frames")?))?
        .show("300 nodes: a frame while dragged");

    std::fs::write(
        &path,
        "time 0 to 1000000\nsolver euler\nstock x { 0 }\nflow f : out -> x { sin(time.now / 999) }",
    )?;
    let mut frames = Window::open(Some(&path)).drag("x", FRAMES).into_iter();
    Timings::collect(FRAMES, || Ok(frames.next().ok_or("too few frames")?))?
        .show("a frame with a million points plotted");
    Ok(())
}

/// Chains of five species, each a stock, two flows, a var and two parameters.
fn food_chains(nodes: usize) -> String {
    let species = |at: usize| {
        let (source, food) = if at.is_multiple_of(5) {
            ("out".into(), "1".into())
        } else {
            (format!("n{}", at - 1), format!("n{}", at - 1))
        };
        format!(
            "parameter attack{at} = 0.2\nparameter loss{at} = 0.05\nstock n{at} {{ 1 }}\n\
             var intake{at} {{ attack{at} * {food} / (1 + {food}) }}\n\
             flow feeding{at} : {source} -> n{at} {{ intake{at} * n{at} }}\n\
             flow deaths{at} : n{at} -> out {{ loss{at} * n{at} }}\n"
        )
    };
    format!(
        "time 0 to 100\n{}",
        (0..nodes / 6).map(species).collect::<String>()
    )
}
