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
    /// The source of the expected value.
    #[serde(default)]
    why: String,
    /// What follows `tansley`.
    args: Vec<String>,
    #[serde(default)]
    files: BTreeMap<String, String>,
    /// The encodings of the files that are not UTF-8.
    #[serde(default)]
    encodings: BTreeMap<String, String>,
    /// Compared token by token, numbers within the tolerances.
    stdout: Option<String>,
    /// Whether it must exit with 1 and a message.
    #[serde(default)]
    fails: bool,
    /// Text that standard error must contain, in any letter case.
    #[serde(default)]
    stderr_has: Vec<String>,
    /// Whether it must give no warning.
    #[serde(default)]
    quiet: bool,
    #[serde(default)]
    printed: Vec<Printed>,
    #[serde(default)]
    cell: Vec<Cell>,
    rtol: Option<f64>,
    atol: Option<f64>,
}

/// A `name := value` line of standard output.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Printed {
    name: String,
    value: f64,
}

/// A value in a CSV file that the run wrote.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cell {
    file: String,
    #[serde(rename = "where")]
    row: BTreeMap<String, f64>,
    column: String,
    value: Expected,
    rtol: Option<f64>,
    atol: Option<f64>,
}

#[derive(Debug, Deserialize)]
#[serde(untagged)]
enum Expected {
    Number(f64),
    Text(String),
}

#[test]
fn fitting() {
    run(include_str!("../cases/fitting.toml"));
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

#[test]
fn units() {
    run(include_str!("../cases/units.toml"));
}

#[test]
fn coupling() {
    run(include_str!("../cases/coupling.toml"));
}

fn run(suite: &str) {
    let cases = toml::from_str::<Suite>(suite).unwrap().case;
    let fault = |case: &Case| {
        Some(format!(
            "{}: {} {}",
            case.name,
            case.check().err()?,
            case.why
        ))
    };
    let faults: Vec<_> = cases.iter().filter_map(fault).collect();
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
            folder.write(
                name,
                encoded(
                    text,
                    self.encodings.get(name).map_or("utf-8", String::as_str),
                ),
            );
        }
        let outcome = folder.launch(self.args.iter().map(String::as_str));
        let says = |word: &String| outcome.stderr.to_lowercase().contains(&word.to_lowercase());
        let prints = |expected: &String| {
            let got = tokens(&outcome.stdout);
            let expected = tokens(expected);
            let same = |(got, expected): (&&str, &&str)| {
                got == expected
                    || got.parse().is_ok_and(|got| {
                        expected
                            .parse()
                            .is_ok_and(|expected| is_close(got, expected, self.rtol, self.atol))
                    })
            };
            got.len() == expected.len() && got.iter().zip(&expected).all(same)
        };
        let prints_value = |printed: &Printed| {
            let start = format!("{} := ", printed.name);
            let text = outcome
                .stdout
                .lines()
                .find_map(|line| line.strip_prefix(&start)?.split(' ').next());
            is_close(
                number(text.unwrap_or_default()),
                printed.value,
                self.rtol,
                self.atol,
            )
        };
        let exits = outcome.code == Some(self.fails.into()) && !outcome.stderr.contains("panicked");
        if !exits
            || (self.fails && outcome.stderr.is_empty())
            || !self.stderr_has.iter().all(says)
            || (self.quiet && outcome.stderr.contains("warning"))
            || !self.stdout.iter().all(prints)
            || !self.printed.iter().all(prints_value)
        {
            return Err(format!("{outcome:?}"));
        }
        for cell in &self.cell {
            let texts = cell.texts(&folder).map_err(|error| error.to_string())?;
            let is_right = match (&texts[..], &cell.value) {
                ([text], Expected::Text(expected)) => text == expected,
                ([text], &Expected::Number(expected)) => is_close(
                    number(text),
                    expected,
                    cell.rtol.or(self.rtol),
                    cell.atol.or(self.atol),
                ),
                _ => false,
            };
            if !is_right {
                return Err(format!(
                    "{} at {:?} is {texts:?}, not {:?}",
                    cell.column, cell.row, cell.value
                ));
            }
        }
        Ok(())
    }
}

impl Cell {
    /// The column's text in every row that matches.
    fn texts(&self, folder: &Folder) -> Result<Vec<String>, csv::Error> {
        let mut texts = Vec::new();
        for row in csv::Reader::from_path(folder.path(&self.file))?
            .deserialize::<BTreeMap<String, String>>()
        {
            let row = row?;
            let holds = |(column, &wanted): (&String, &f64)| {
                row.get(column)
                    .is_some_and(|text| is_close(number(text), wanted, None, Some(1e-9)))
            };
            if self.row.iter().all(holds) {
                texts.extend(row.get(&self.column).cloned());
            }
        }
        Ok(texts)
    }
}

fn number(text: &str) -> f64 {
    text.parse().unwrap_or(f64::NAN)
}

fn is_close(got: f64, expected: f64, relative: Option<f64>, absolute: Option<f64>) -> bool {
    let allowed =
        (relative.unwrap_or(1e-9) * got.abs().max(expected.abs())).max(absolute.unwrap_or(1e-12));
    got.is_finite() && (got - expected).abs() <= allowed
}

fn encoded(text: &str, encoding: &str) -> Vec<u8> {
    match encoding {
        "utf-16" => "\u{feff}"
            .encode_utf16()
            .chain(text.encode_utf16())
            .flat_map(u16::to_le_bytes)
            .collect(),
        "utf-8-sig" => format!("\u{feff}{text}").into_bytes(),
        label => encoding_rs::Encoding::for_label(label.as_bytes())
            .unwrap()
            .encode(text)
            .0
            .into_owned(),
    }
}

/// Unsigned numbers, words, and single marks.
fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let run = |is_part: fn(char) -> bool| rest.find(|c| !is_part(c)).unwrap_or(rest.len());
        let numeric = if first.is_ascii_digit() || first == '.' {
            run(|c| "0123456789.eE+-".contains(c))
        } else {
            0
        };
        let number = (1..=numeric)
            .rev()
            .find(|&length| rest[..length].parse::<f64>().is_ok());
        let (token, after) = rest.split_at(
            number.unwrap_or(run(|c| c.is_alphanumeric() || c == '_').max(first.len_utf8())),
        );
        tokens.push(token);
        rest = after.trim_start();
    }
    tokens
}
