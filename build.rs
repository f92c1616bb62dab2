//! Embeds `examples/` as the gallery, and `docs/` as the window's help.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let out = PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo::rerun-if-changed=examples");
    println!("cargo::rerun-if-changed=docs");

    let mut gallery = String::new();
    for folder in example_folders(&root.join("examples"))? {
        let mut files = String::new();
        for file in entries(&root.join("examples").join(&folder), Path::is_file)? {
            write!(
                files,
                "({file:?}, include_bytes!({})),",
                quoted(&format!("examples/{folder}/{file}"))
            )?;
        }
        let about = quoted(&format!("examples/{folder}/about.txt"));
        writeln!(
            gallery,
            "Example {{ folder: {folder:?}, about: include_str!({about}), files: &[{files}] }},"
        )?;
    }
    fs::write(out.join("gallery.rs"), format!("&[{gallery}]"))?;

    let mut manual = String::new();
    for page in entries(&root.join("docs"), |path| {
        path.extension().is_some_and(|extension| extension == "md")
    })? {
        writeln!(
            manual,
            "({page:?}, include_str!({})),",
            quoted(&format!("docs/{page}"))
        )?;
    }
    Ok(fs::write(out.join("manual.rs"), format!("&[{manual}]"))?)
}

/// Every `KIND/NAME`: first those in `order.txt`, then the rest by name.
fn example_folders(examples: &Path) -> io::Result<Vec<String>> {
    let mut folders = Vec::new();
    for kind in entries(examples, Path::is_dir)? {
        folders.extend(
            entries(&examples.join(&kind), Path::is_dir)?
                .iter()
                .map(|name| format!("{kind}/{name}")),
        );
    }
    let order = fs::read_to_string(examples.join("order.txt"))?;
    folders.sort_by_key(|folder| {
        order
            .lines()
            .position(|line| line == folder)
            .unwrap_or(usize::MAX)
    });
    Ok(folders)
}

/// The sorted names of the wanted entries of a folder, without hidden ones.
fn entries(folder: &Path, wanted: impl Fn(&Path) -> bool) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if !name.starts_with('.') && wanted(&entry.path()) {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}

/// Rust code for the full path of a file of the package.
fn quoted(relative: &str) -> String {
    format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {relative:?})")
}
