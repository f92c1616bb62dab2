//! The cases in `tests/cases/`, each run in an empty folder.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::folder::Folder;

#[derive(Deserialize)]
struct Suite {
    case: Vec<Case>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    name: String,
    /// What follows `tansley`.
    args: Vec<String>,
    #[serde(default)]
    files: BTreeMap<String, String>,
    /// Of the files that are not UTF-8.
    #[serde(default)]
    encodings: BTreeMap<String, String>,
    /// Compared token by token, numbers within the tolerances.
    stdout: Option<String>,
    /// Whether it must exit with 1 and a message.
    #[serde(default)]
    fails: bool,
    /// In any letter case.
    #[serde(default)]
    stderr_has: Vec<String>,
    #[serde(default)]
    cell: Vec<Cell>,
    rtol: Option<f64>,
    atol: Option<f64>,
}

/// A value in a CSV file that the run wrote.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cell {
    file: String,
    #[serde(rename = "where")]
    row: BTreeMap<String, f64>,
    column: String,
    value: f64,
    rtol: Option<f64>,
    atol: Option<f64>,
}

#[test]
fn math() {
    run(include_str!("../cases/math.toml"));
}

#[test]
fn rnpl() {
    run(include_str!("../cases/rnpl.toml"));
}

#[test]
fn scl() {
    run(include_str!("../cases/scl.toml"));
}

#[test]
fn flow() {
    run(include_str!("../cases/flow.toml"));
}

#[test]
fn ecomod() {
    run(include_str!("../cases/ecomod.toml"));
}

fn run(suite: &str) {
    let cases = toml::from_str::<Suite>(suite).unwrap().case;
    let faults: Vec<_> =
        cases.iter().filter_map(|case| Some(format!("{}: {}", case.name, case.check().err()?))).collect();
    assert!(
        !cases.is_empty() && faults.is_empty(),
        "{} of {} failed:\n{}",
        faults.len(),
        cases.len(),
        faults.join("\n")
    );
}

impl Case {
    fn check(&self) -> Result<(), String> {
        let folder = Folder::with(&[]);
        for (name, text) in &self.files {
            folder.write(name, encoded(text, self.encodings.get(name).map_or("utf-8", String::as_str)));
        }
        let outcome = folder.launch(self.args.iter().map(String::as_str));
        let says = |word: &String| outcome.stderr.to_lowercase().contains(&word.to_lowercase());
        let prints = |expected: &String| {
            let (got, expected) = (tokens(&outcome.stdout), tokens(expected));
            let same = |(got, expected): (&&str, &&str)| {
                got == expected
                    || got.parse().is_ok_and(|got| {
                        expected.parse().is_ok_and(|expected| is_close(got, expected, self.rtol, self.atol))
                    })
            };
            got.len() == expected.len() && got.iter().zip(&expected).all(same)
        };
        let exits = outcome.code == Some(self.fails.into()) && !outcome.stderr.contains("panicked");
        if !exits
            || (self.fails && outcome.stderr.is_empty())
            || !self.stderr_has.iter().all(says)
            || !self.stdout.iter().all(prints)
        {
            return Err(format!("{outcome:?}"));
        }
        self.cell.iter().try_for_each(|cell| match cell.values(&folder).map_err(|error| error.to_string())?[..] {
            [got] if is_close(got, cell.value, cell.rtol.or(self.rtol), cell.atol.or(self.atol)) => Ok(()),
            ref got => Err(format!("{} at {:?} is {got:?}, not {}", cell.column, cell.row, cell.value)),
        })
    }
}

impl Cell {
    /// The column's value in every row that matches.
    fn values(&self, folder: &Folder) -> Result<Vec<f64>, csv::Error> {
        let mut values = Vec::new();
        for row in csv::Reader::from_path(folder.path(&self.file))?.deserialize::<BTreeMap<String, String>>() {
            let row = row?;
            let number = |column: &String| row.get(column).and_then(|cell| cell.parse().ok()).unwrap_or(f64::NAN);
            if self.row.iter().all(|(column, &wanted)| is_close(number(column), wanted, None, Some(1e-9))) {
                values.push(number(&self.column));
            }
        }
        Ok(values)
    }
}

fn is_close(got: f64, expected: f64, relative: Option<f64>, absolute: Option<f64>) -> bool {
    let allowed = (relative.unwrap_or(1e-9) * got.abs().max(expected.abs())).max(absolute.unwrap_or(1e-12));
    got.is_finite() && (got - expected).abs() <= allowed
}

fn encoded(text: &str, encoding: &str) -> Vec<u8> {
    match encoding {
        "utf-16" => "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect(),
        "utf-8-sig" => format!("\u{feff}{text}").into_bytes(),
        label => encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(text).0.into_owned(),
    }
}

/// Unsigned numbers, words, and single marks.
fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let run = |is_part: fn(char) -> bool| rest.find(|c| !is_part(c)).unwrap_or(rest.len());
        let numeric = if first.is_ascii_digit() || first == '.' { run(|c| "0123456789.eE+-".contains(c)) } else { 0 };
        let number = (1..=numeric).rev().find(|&length| rest[..length].parse::<f64>().is_ok());
        let (token, after) =
            rest.split_at(number.unwrap_or(run(|c| c.is_alphanumeric() || c == '_').max(first.len_utf8())));
        tokens.push(token);
        rest = after.trim_start();
    }
    tokens
}
