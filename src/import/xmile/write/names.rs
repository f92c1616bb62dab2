//! The flow model's names for a document's variables, modules, dimensions and elements.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::prelude::Helper;
use crate::import::xmile::document::{DimensionId, Document, ModuleId, ROOT, VariableId};
use crate::import::xmile::equation::Expr;
use crate::lang::flow::parse::lexical::RESERVED;
use crate::source::scan::{is_name_part, is_name_start};

/// An index set: a dimension, and how many times it has already appeared in the same array.
///
/// A flow model cannot go over one set twice, so the second axis of a square array is a set of its
/// own.
pub type Set = (DimensionId, usize);

pub fn sets_of(dimensions: &[DimensionId]) -> Vec<Set> {
    let set = |(axis, &id): (usize, &DimensionId)| {
        (
            id,
            dimensions[..axis]
                .iter()
                .filter(|&&other| other == id)
                .count(),
        )
    };
    dimensions.iter().enumerate().map(set).collect()
}

pub struct Names {
    pub variables: Vec<String>,
    pub modules: Vec<String>,
    pub sets: HashMap<Set, String>,
    /// For each dimension; empty where its elements are only numbered.
    pub labels: Vec<Vec<String>>,
    /// The names that must mean the same in every compartment.
    global: HashSet<String>,
    /// The names declared in each module.
    local: Vec<HashSet<String>>,
}

impl Names {
    pub fn new(document: &Document) -> Self {
        let words = RESERVED
            .iter()
            .copied()
            .chain(["step", "pi"])
            .chain(Helper::ALL.map(Helper::name));
        let mut names = Self {
            variables: vec![String::new(); document.variables.len()],
            modules: vec![String::new(); document.modules.len()],
            sets: HashMap::new(),
            labels: Vec::new(),
            global: words.map(str::to_owned).collect(),
            local: vec![HashSet::new(); document.modules.len()],
        };
        for (id, module) in document.modules.iter().enumerate().skip(1) {
            let parent = module.parent.unwrap_or(ROOT);
            names.modules[id] = unused(&module.name, |name| {
                names.global.contains(name) || names.modules.iter().any(|other| other == name)
            });
            names.local[parent].insert(names.modules[id].clone());
        }
        // Outer modules are named first, so that an inner name can avoid hiding an outer one that
        // it reads.
        let read_from_other_modules = read_from_other_modules(document);
        let mut in_view = vec![HashSet::new(); document.modules.len()];
        let mut order: Vec<_> = (0..document.variables.len()).collect();
        order.sort_by_key(|&id| document.variables[id].module);
        for id in order {
            let variable = &document.variables[id];
            let hides = |name: &str| {
                document
                    .ancestors(variable.module)
                    .any(|outer| in_view[outer].contains(name))
            };
            let wanted = if hides(&unused(&variable.name, |_| false)) {
                format!("{} here", variable.name)
            } else {
                variable.name.clone()
            };
            let name = unused(&wanted, |name| {
                names.is_taken(variable.module, name) || hides(name)
            });
            if read_from_other_modules.contains(&id) {
                in_view[variable.module].insert(name.clone());
            }
            names.local[variable.module].insert(name.clone());
            names.variables[id] = name;
        }
        for set in document
            .variables
            .iter()
            .flat_map(|variable| sets_of(&variable.dimensions))
        {
            if !names.sets.contains_key(&set) {
                let name = names.fresh(&document.dimensions[set.0].name);
                names.sets.insert(set, name);
            }
        }
        for dimension in &document.dimensions {
            let mut taken: HashSet<_> = names.sets.values().cloned().collect();
            let mut label = |original: &String| {
                let is_number = original
                    .parse::<u32>()
                    .is_ok_and(|number| number.to_string() == *original);
                let label = if is_number {
                    original.clone()
                } else {
                    unused(original, |name| taken.contains(name))
                };
                taken.insert(label.clone());
                label
            };
            names
                .labels
                .push(dimension.labels.iter().map(&mut label).collect());
        }
        names
    }

    /// A name like `wanted` that nothing else in the model has.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let name = unused(wanted, |name| {
            (0..self.local.len()).any(|module| self.is_taken(module, name))
        });
        self.global.insert(name.clone());
        name
    }

    pub fn label(&self, dimension: DimensionId, position: usize) -> String {
        self.labels[dimension]
            .get(position)
            .cloned()
            .unwrap_or_else(|| (position + 1).to_string())
    }

    /// How an equation in the module `from` names `name`, which is declared in `module`.
    pub fn path(
        &self,
        document: &Document,
        from: ModuleId,
        module: ModuleId,
        name: &str,
    ) -> String {
        let extra_declarations = document
            .ancestors(module)
            .take_while(|&outer| document.ancestors(from).all(|own| own != outer));
        extra_declarations.fold(name.to_owned(), |path, outer| {
            format!("{}.{path}", self.modules[outer])
        })
    }

    fn is_taken(&self, module: ModuleId, name: &str) -> bool {
        self.global.contains(name) || self.local[module].contains(name)
    }
}

fn read_from_other_modules(document: &Document) -> HashSet<VariableId> {
    let mut read = HashSet::new();
    for variable in &document.variables {
        for equation in &variable.equations {
            let mut note = |expr: &Expr| {
                if let Expr::Name(reference) | Expr::Call(reference, _) = expr {
                    let target = document.find(equation.scope, &reference.name);
                    read.extend(
                        target
                            .filter(|&target| document.variables[target].module != variable.module),
                    );
                }
                true
            };
            if let Some(expr) = &equation.expr {
                expr.walk(&mut note);
            }
        }
    }
    read
}

/// The valid, unused name that is closest to `original`.
fn unused(original: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let original = original.nfc().collect::<String>().replace('%', " percent ");
    let words: Vec<_> = original
        .split(|c| c == '_' || !is_name_part(c))
        .filter(|word| !word.is_empty())
        .collect();
    let mut name = words.join("_");
    if !name.starts_with(is_name_start) {
        name.insert(0, '_');
    }
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    let mut candidates = [name.clone(), format!("{name}_")]
        .into_iter()
        .chain(numbered);
    candidates
        .find(|candidate| !is_taken(candidate))
        .expect("the candidates never run out")
}
