//! Modules import only from the rows above their own in the table of `docs/architecture.md`.
//!
//! Tests are exempt, as it is often simplest to test a low layer through a higher one.

use std::fs;
use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A path such as `crate::sim::Plan`, split at each `::`.
type ItemPath = Vec<String>;

struct Module {
    /// From the crate's root, such as `["sim", "plan"]`.
    path: ItemPath,
    /// Every path with a `::` that its code names. Those within the crate start with `crate`.
    imports: Vec<ItemPath>,
}

impl Module {
    fn parse(path: ItemPath, source: &str) -> Self {
        let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let mut tokens = &tokens(code)[..];
        let mut imports = Vec::new();
        while !tokens.is_empty() {
            read_tree(&mut tokens, Vec::new(), &mut imports);
        }
        imports.retain(|import| import.len() > 1);
        for import in &mut imports {
            let steps_up = import.iter().take_while(|name| *name == "super").count();
            if steps_up > 0 {
                let ancestor = &path[..path.len().saturating_sub(steps_up)];
                *import = [&["crate".to_owned()], ancestor, &import[steps_up..]].concat();
            }
        }
        Self { path, imports }
    }

    fn describe(&self, import: &ItemPath) -> String {
        format!("{} imports {}", self.path.join("::"), import.join("::"))
    }
}

/// Words, `::` and single punctuation marks, leaving out lines that are comments.
fn tokens(code: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    for line in code.lines() {
        let mut rest = line.trim_start();
        while !rest.is_empty() && !rest.starts_with("//") {
            let length = match rest.find(|c: char| !c.is_alphanumeric() && c != '_') {
                Some(0) if rest.starts_with("::") => 2,
                Some(0) => rest.ceil_char_boundary(1),
                Some(length) => length,
                None => rest.len(),
            };
            tokens.push(&rest[..length]);
            rest = rest[length..].trim_start();
        }
    }
    tokens
}

/// Reads one path, or a tree of them such as `a::{b, c::d}`.
fn read_tree(tokens: &mut &[&str], mut prefix: ItemPath, found: &mut Vec<ItemPath>) {
    let Some(&name) = tokens.split_off_first() else {
        return;
    };
    prefix.push(name.to_owned());
    match **tokens {
        ["::", "{", ..] => {
            *tokens = &tokens[2..];
            while let Some(&next) = tokens.first() {
                match next {
                    "}" => break,
                    "," => *tokens = &tokens[1..],
                    "as" => *tokens = &tokens[2..],
                    _ => read_tree(tokens, prefix.clone(), found),
                }
            }
            tokens.split_off_first();
        }
        ["::", ..] => {
            *tokens = &tokens[1..];
            read_tree(tokens, prefix, found);
        }
        _ => found.push(prefix),
    }
}

fn modules_in(folder: &Path, parent: &[String]) -> Vec<Module> {
    let mut modules = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        let name = file.file_stem().unwrap().to_string_lossy().into_owned();
        let mut path = parent.to_vec();
        match name.as_str() {
            "tests" | "testing" => continue,
            "lib" | "main" if parent.is_empty() => continue,
            "mod" => {}
            _ => path.push(name),
        }
        if file.is_dir() {
            modules.extend(modules_in(&file, &path));
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            let source = fs::read_to_string(&file).unwrap().replace('\r', "");
            modules.push(Module::parse(path, &source));
        }
    }
    modules
}

fn modules() -> Vec<Module> {
    modules_in(&Path::new(ROOT).join("src"), &[])
}

/// The modules in the first column of the table, from the top.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    page.lines()
        .skip_while(|line| !line.starts_with("| `src/` |"))
        .skip(2)
        .map_while(|line| line.strip_prefix("| `")?.split(['/', '.']).next())
        .map(str::to_owned)
        .collect()
}

#[test]
fn a_module_imports_only_from_the_rows_above_it() {
    let layers = layers();
    let row_of = |name: &str| layers.iter().position(|layer| layer == name);
    let mut faults = Vec::new();
    for module in modules() {
        let name = &module.path[0];
        let own_row = row_of(name).unwrap_or_else(|| panic!("`{name}` is not in the table"));
        for import in module.imports.iter().filter(|path| path[0] == "crate") {
            if row_of(&import[1]).is_none_or(|row| row > own_row) {
                faults.push(module.describe(import));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_state_of_the_studio_imports_no_view_and_no_widget() {
    let mut faults = Vec::new();
    for module in modules() {
        if !module.path.starts_with(&["studio".into(), "state".into()]) {
            continue;
        }
        for import in &module.imports {
            let names: Vec<_> = import.iter().map(String::as_str).collect();
            let is_allowed = match names[..] {
                ["crate", "studio", "state" | "actions" | "task", ..] => true,
                ["crate", "studio", ..] => false,
                ["egui", "Context", ..] => true,
                _ => !names[0].starts_with("egui") && names[0] != "eframe",
            };
            if !is_allowed {
                faults.push(module.describe(import));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn imports_are_found_however_they_are_written() {
    let source = "use crate::{cli, lang::{flow as f, scl}};
        use super::super::studio::App; // crate::gallery
        pub(super) fn open() { egui::Ui::new() }";
    let module = Module::parse(vec!["sim".into(), "plan".into()], source);
    let imports: Vec<_> = module.imports.iter().map(|path| path.join("::")).collect();
    let expected = [
        "crate::cli",
        "crate::lang::flow",
        "crate::lang::scl",
        "crate::studio::App",
        "egui::Ui::new",
    ];
    assert_eq!(imports, expected);
}
