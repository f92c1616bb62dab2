//! An XMILE model with its modules laid out, its connections made and its flows attached to their
//! stocks.

use std::collections::HashMap;

use super::equation::{Expr, key};
use super::units::UnitTable;
use crate::source::Span;

/// Positions in [`Document::variables`], [`Document::modules`] and [`Document::dimensions`].
pub type VariableId = usize;
pub type ModuleId = usize;
pub type DimensionId = usize;

pub const ROOT: ModuleId = 0;

pub struct Document {
    pub title: String,
    pub timing: Timing,
    pub dimensions: Vec<Dimension>,
    /// Indexed by the name's [`key`](super::equation::key).
    pub dimension_ids: HashMap<String, DimensionId>,
    /// Each module comes after its parent.
    pub modules: Vec<Module>,
    pub variables: Vec<Variable>,
    pub units: UnitTable,
    /// The keys of the macros that the file defines.
    pub macros: Vec<String>,
    /// Whether `INT` and `MOD` round towards zero, as Vensim's do, and not down as the standard has
    /// it.
    pub rounds_towards_zero: bool,
}

pub struct Timing {
    pub start: f64,
    pub stop: f64,
    /// A numerator and a denominator, so that a third stays exact.
    pub dt: (f64, f64),
    /// How many times DT lies between saved results.
    pub substeps: u32,
    pub solver: &'static str,
    pub unit: String,
}

pub struct Dimension {
    pub name: String,
    pub size: usize,
    /// Empty if the elements are only numbered, from 1.
    pub labels: Vec<String>,
    /// Indexed by the label's [`key`](super::equation::key).
    pub positions: HashMap<String, usize>,
}

#[derive(Default)]
pub struct Module {
    pub name: String,
    pub parent: Option<ModuleId>,
    /// Indexed by the name's [`key`](super::equation::key).
    pub modules: HashMap<String, ModuleId>,
    /// Indexed by the name's [`key`](super::equation::key).
    pub variables: HashMap<String, VariableId>,
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub module: ModuleId,
    pub span: Span,
    pub kind: Kind,
    pub dimensions: Vec<DimensionId>,
    /// One that serves every element, or one for each with the last dimension varying fastest.
    pub equations: Vec<Equation>,
    pub nonnegative: bool,
    pub units: String,
    pub description: String,
    pub range: Option<(f64, f64)>,
    pub position: Option<(f64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Stock,
    Flow {
        from: Option<VariableId>,
        to: Option<VariableId>,
        /// Its place among the outflows of `from`, which are served in order.
        priority: usize,
    },
    Auxiliary,
    /// A graphical function that has no input of its own, and is only called.
    Graph,
}

#[derive(Clone)]
pub struct Equation {
    /// The value; or with a graph, what is looked up in it.
    pub expr: Option<Expr>,
    pub graph: Option<Graph>,
    /// The module whose names it uses.
    pub scope: ModuleId,
    pub span: Span,
}

#[derive(Clone)]
pub struct Graph {
    /// The keyword for this style of curve in a flow model, if any.
    pub style: &'static str,
    /// The points, with `x` rising.
    pub points: Vec<(f64, f64)>,
}

impl Timing {
    pub fn dt(&self) -> f64 {
        self.dt.0 / self.dt.1
    }
}

impl Dimension {
    pub fn label(&self, position: usize) -> String {
        self.labels
            .get(position)
            .cloned()
            .unwrap_or_else(|| (position + 1).to_string())
    }

    /// The position of a label, which may follow the dimension's name and a dot, or of a number
    /// from 1.
    pub fn position(&self, label: &str) -> Option<usize> {
        let label = key(label);
        let prefix = key(&self.name) + ".";
        let label = label.strip_prefix(&prefix).unwrap_or(&label);
        let numbered = || {
            label
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&position| position < self.size)
        };
        self.positions.get(label).copied().or_else(numbered)
    }
}

impl Variable {
    /// The values of an auxiliary that is nothing but numbers.
    pub fn constants(&self) -> Option<Vec<f64>> {
        let number = |equation: &Equation| match equation {
            Equation {
                expr: Some(Expr::Number(number)),
                graph: None,
                ..
            } => Some(*number),
            _ => None,
        };
        self.equations
            .iter()
            .map(number)
            .collect::<Option<_>>()
            .filter(|_| self.kind == Kind::Auxiliary)
    }

    pub fn equation(&self, element: usize) -> &Equation {
        self.equations.get(element).unwrap_or(&self.equations[0])
    }
}

impl Document {
    /// Looks up `name` in `scope`. `module.name` is a variable of a module, and `.name` one of the
    /// top model.
    pub fn find(&self, scope: ModuleId, name: &str) -> Option<VariableId> {
        let key = key(name);
        if let Some(found) = self.find_within(scope, &key) {
            return Some(found);
        }
        match key.split_once('.')? {
            ("", rest) => self.find_within(ROOT, rest),
            _ => self
                .ancestors(scope)
                .find_map(|outer| self.find_within(outer, &key)),
        }
    }

    fn find_within(&self, module: ModuleId, key: &str) -> Option<VariableId> {
        let module = &self.modules[module];
        module.variables.get(key).copied().or_else(|| {
            let (inner, rest) = key.split_once('.')?;
            self.find_within(*module.modules.get(inner)?, rest)
        })
    }

    pub fn find_dimension(&self, name: &str) -> Option<DimensionId> {
        self.dimension_ids.get(&key(name)).copied()
    }

    /// A module and its ancestors, ending with the top model.
    pub fn ancestors(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(module), |&module| self.modules[module].parent)
    }

    /// A variable's name, prefixed with those of its modules.
    pub fn full_name(&self, variable: VariableId) -> String {
        let Variable { name, module, .. } = &self.variables[variable];
        let modules = self.ancestors(*module).filter(|&module| module != ROOT);
        modules.fold(name.clone(), |name, module| {
            format!("{}.{name}", self.modules[module].name)
        })
    }

    pub fn element_count(&self, dimensions: &[DimensionId]) -> usize {
        dimensions.iter().fold(1, |count, &dimension| {
            count.saturating_mul(self.dimensions[dimension].size)
        })
    }

    /// The position along each dimension of the element with this index.
    pub fn positions(&self, dimensions: &[DimensionId], element: usize) -> Vec<usize> {
        let along = |(axis, &id): (usize, &DimensionId)| {
            element / self.element_count(&dimensions[axis + 1..]) % self.dimensions[id].size
        };
        dimensions.iter().enumerate().map(along).collect()
    }

    /// The reverse of [`positions`](Self::positions).
    pub fn element(&self, dimensions: &[DimensionId], positions: &[usize]) -> usize {
        dimensions
            .iter()
            .zip(positions)
            .fold(0, |element, (&id, position)| {
                element * self.dimensions[id].size + position
            })
    }

    /// Whether there are units to check, beyond those that Vensim gives to the constants that
    /// describe its run.
    pub fn has_units(&self) -> bool {
        let describes_run = |name| {
            ["time_step", "initial_time", "final_time", "saveper"].contains(&key(name).as_str())
        };
        self.variables
            .iter()
            .any(|variable| !variable.units.is_empty() && !describes_run(&variable.name))
    }
}
