//! Finding the C and Fortran files beside a routine that define what it calls.
//!
//! A folder may hold files that have nothing to do with the routine, so only those that define a
//! name it uses are built.

use std::collections::HashSet;
use std::path::Path;

use super::SourceFile;
use super::dialect::Dialect;
use crate::source::Files;
use crate::source::scan::is_name_part;

const C_TYPE_WORDS: &[&str] = &[
    "void", "char", "short", "int", "long", "float", "double", "unsigned", "const", "size_t",
];

pub struct Neighbour {
    pub file: SourceFile,
    pub dialect: Dialect,
    /// The names that it defines, as [`plain_name`] gives them.
    defined: Vec<String>,
}

impl Neighbour {
    fn new(file: SourceFile, dialect: Dialect) -> Self {
        let defined = match dialect {
            Dialect::C => c_heads(&file.text)
                .iter()
                .filter_map(|head| c_name(head))
                .map(plain_name)
                .collect(),
            _ => fortran_definitions(&file.text, dialect),
        };
        Self {
            file,
            dialect,
            defined,
        }
    }

    /// Declarations of its C functions that take and give only basic types.
    pub fn prototypes(&self) -> String {
        let is_basic = |part: &str| {
            words(part)
                .next()
                .is_none_or(|word| C_TYPE_WORDS.contains(&word))
                && words(part)
                    .filter(|word| !C_TYPE_WORDS.contains(word))
                    .count()
                    <= 1
        };
        let heads = if self.dialect == Dialect::C {
            c_heads(&self.file.text)
        } else {
            Vec::new()
        };
        heads
            .iter()
            .filter(|head| head.split(['(', ',']).all(is_basic))
            .map(|head| format!("{head};\n"))
            .collect()
    }
}

/// The files that the routine `name` in `file` needs, each after those that it needs in turn.
pub fn needed_by(name: &str, file: &SourceFile, files: &Files) -> Vec<Neighbour> {
    let entries = std::fs::read_dir(file.folder())
        .into_iter()
        .flatten()
        .flatten();
    let mut paths: Vec<_> = entries
        .map(|entry| file.path.with_file_name(entry.file_name()))
        .collect();
    paths.sort();
    let read = |path: &Path| {
        let dialect = Dialect::of_path(path).filter(|_| path != file.path && files.exists(path))?;
        let mut neighbour = Neighbour::new(
            SourceFile {
                text: files.read_source(path).ok()?,
                path: path.into(),
            },
            dialect,
        );
        neighbour
            .defined
            .retain(|defined| defined != "main" && *defined != plain_name(name));
        Some(neighbour)
    };
    let mut needed = Vec::new();
    take_needed(
        &file.text,
        &mut paths.iter().filter_map(|path| read(path)).collect(),
        &mut needed,
    );
    needed
}

/// Moves the candidates that `text` needs to the end of `needed`.
fn take_needed(text: &str, candidates: &mut Vec<Neighbour>, needed: &mut Vec<Neighbour>) {
    let used: HashSet<_> = words(text).map(plain_name).collect();
    let includes: Vec<_> = text
        .lines()
        .filter(|line| line.to_ascii_lowercase().contains("include"))
        .collect();
    candidates.retain(|candidate| {
        !includes
            .iter()
            .any(|line| line.split(['"', '\'']).nth(1) == Some(&*candidate.file.name()))
    });
    while let Some(at) = candidates
        .iter()
        .position(|own| own.defined.iter().any(|name| used.contains(name)))
    {
        let neighbour = candidates.remove(at);
        take_needed(&neighbour.file.text, candidates, needed);
        needed.push(neighbour);
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_name_part(c))
        .filter(|word| !word.is_empty())
}

/// A name in a form that is the same in both languages: Fortran ignores case, and its `grow` is
/// `grow_` in C.
fn plain_name(name: &str) -> String {
    name.trim_end_matches('_').to_ascii_lowercase()
}

fn fortran_definitions(text: &str, dialect: Dialect) -> Vec<String> {
    let is_comment =
        |line: &str| dialect == Dialect::FixedFortran && line.starts_with(['c', 'C', '*']);
    let mut names = Vec::new();
    let mut is_in_interface = false;
    for line in text.lines().filter(|line| !is_comment(line)) {
        let code = line
            .split(['!', '\'', '"'])
            .next()
            .unwrap_or_default()
            .to_ascii_lowercase();
        match words(&code).collect::<Vec<_>>()[..] {
            ["interface", ..] => is_in_interface = true,
            ["end", "interface", ..] => is_in_interface = false,
            ref words if !is_in_interface => {
                let heads = words.windows(2).filter(|pair| {
                    matches!(pair[0], "subroutine" | "function" | "module" | "entry")
                });
                names.extend(heads.map(|pair| plain_name(pair[1])));
            }
            _ => {}
        }
    }
    names
}

/// The head of each function that a C file defines for others to call, such as
/// `double twice(double x)`.
fn c_heads(text: &str) -> Vec<String> {
    let mut heads = Vec::new();
    let mut head = String::new();
    let mut depth = 0_usize;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let through = |end: &str| {
            rest[1..]
                .find(end)
                .map_or(rest.len(), |at| 1 + at + end.len())
        };
        let mut length = first.len_utf8();
        match first {
            '/' if rest.starts_with("/*") => length = through("*/"),
            '/' if rest.starts_with("//") => length = through("\n"),
            '#' => length = through("\n"),
            '"' => length = through("\""),
            '{' => {
                let head = head.trim();
                if depth == 0
                    && head.ends_with(')')
                    && !words(head).any(|word| word == "static" || word == "main")
                {
                    heads.push(head.to_owned());
                }
                depth += 1;
            }
            '}' | ';' => {
                depth = depth.saturating_sub(usize::from(first == '}'));
                head.clear();
            }
            _ => head.push(first),
        }
        rest = &rest[length..];
    }
    heads
}

fn c_name(head: &str) -> Option<&str> {
    words(head.split('(').next()?).last()
}
