//! Redraws the gallery's pictures from runs of the examples: `cargo run --example pictures`.

use std::path::Path;

fn main() -> Result<(), tansley::Report> {
    tansley::unstable::redraw_pictures(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"))
}
