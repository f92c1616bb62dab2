//! The samples in the manual. The word after a sample's opening fence says how it is run, and a
//! second word names its file, for later samples on the page.

use std::fs;
use std::path::Path;

use crate::coupling::{GRASS, HERD, RAIN};
use crate::folder::Folder;
use crate::import::POND;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Has the parameters that the sample of a parameter file sets.
const PATCHES: &str = "time 0 to 1\nindex patch { north, south }\nparameter birth_rate = 1
parameter capacity over patch = 1\nvar births { birth_rate * capacity }";

/// A folder with the files that the samples speak of.
fn desk() -> Folder {
    let folder = Folder::with(&[
        ("pond.stmx", POND),
        ("patches.flow", PATCHES),
        ("soil.flow", &RAIN.replace("0 to 12", "0 to 365")),
        ("grass.rnpl", &GRASS.replace("iter := 100", "iter := 1460")),
        ("herd.eco", HERD),
        (
            "logger.csv",
            "Date,Water temp\n2021-03-01,4.5\n2021-03-31,8\n",
        ),
        ("survey.csv", "Visit,count\n03/03/2021,21\n10/03/2021,19\n"),
    ]);
    for example in ["hares-and-lynx", "harvest", "lake"] {
        for file in Path::new(ROOT)
            .join("examples/flow")
            .join(example)
            .read_dir()
            .unwrap()
            .flatten()
        {
            folder.write(
                file.file_name().to_str().unwrap(),
                fs::read(file.path()).unwrap(),
            );
        }
    }
    folder
}

/// The arguments of a command, with no comment, and the file that its output goes to.
fn words(line: &str) -> (Vec<&str>, Option<&str>) {
    let line = line.split(" #").next().unwrap();
    let (command, target) = line
        .split_once(" > ")
        .map_or((line, None), |(command, file)| (command, Some(file.trim())));
    let parts = command.split('\'').enumerate();
    (
        parts
            .flat_map(|(at, part)| {
                if at % 2 == 1 {
                    vec![part]
                } else {
                    part.split_whitespace().collect()
                }
            })
            .collect(),
        target,
    )
}

fn try_sample(folder: &Folder, fence: &str, text: &str) -> Result<(), String> {
    let (kind, name) = fence
        .split_once(' ')
        .map_or((fence, None), |(kind, name)| (kind, Some(name)));
    let run = |arguments: &[&str]| match folder.launch(arguments.iter().copied()) {
        outcome if outcome.code == Some(0) && !outcome.stderr.contains("warning") => {
            Ok(outcome.stdout)
        }
        outcome => Err(format!("{arguments:?}: {}", outcome.stderr)),
    };
    let file = name.map_or_else(
        || format!("sample.{}", if kind == "ron" { "tansley" } else { kind }),
        str::to_owned,
    );
    folder.write(&file, text);
    match kind {
        "flow" | "rnpl" | "eco" | "scl" | "ron" => run(&["run", &file]).map(drop),
        "params" => run(&["run", "patches.flow", "--params", &file]).map(drop),
        "math" => run(&["eval", text]).map(drop),
        "sh" => text
            .lines()
            .filter_map(|line| line.strip_prefix("tansley "))
            .try_for_each(|line| {
                let (mut arguments, target) = words(line);
                match arguments.first() {
                    // This opens the window.
                    None => return Ok(()),
                    // The usual number of runs is too slow for an unoptimised build.
                    Some(&"sensitivity") => arguments.extend(["--samples", "16"]),
                    Some(_) => {}
                }
                run(&arguments).map(|printed| {
                    if let Some(file) = target {
                        folder.write(file, &printed);
                    }
                })
            }),
        // A picture, a form of syntax, or data for a later sample.
        "text" | "csv" => Ok(()),
        _ => Err("the fence does not say what kind of sample this is".to_owned()),
    }
}

fn pages() -> impl Iterator<Item = (std::path::PathBuf, String)> {
    let docs = Path::new(ROOT)
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let paths = docs
        .filter(|path| path.is_file())
        .chain([Path::new(ROOT).join("README.md")]);
    paths.map(|path| {
        (
            path.clone(),
            fs::read_to_string(path).unwrap().replace("\r\n", "\n"),
        )
    })
}

#[test]
fn every_sample_runs() {
    let mut count = 0;
    let mut faults = Vec::new();
    for (path, page) in pages() {
        let folder = desk();
        for (fence, text) in page
            .split("```")
            .skip(1)
            .step_by(2)
            .map(|sample| sample.split_once('\n').unwrap())
        {
            count += 1;
            faults.extend(
                try_sample(&folder, fence, text)
                    .err()
                    .map(|fault| format!("{}:\n{text}{fault}", path.display())),
            );
        }
    }
    assert!(
        count > 15 && faults.is_empty(),
        "of {count} samples:\n{}",
        faults.join("\n")
    );
}
