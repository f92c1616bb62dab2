//! What a program declares, with its names resolved, and where a run keeps each thing.

use crate::kernel;
use crate::sim::Parameter;
use crate::source::Span;

/// The regions of a run's memory.
pub mod region {
    /// The words of [`control`](super::control).
    pub const CONTROL: usize = 0;
    pub const PARAMETERS: usize = 1;
    /// The System's variables, and then the locals of `main` that outlast a step.
    pub const VARIABLES: usize = 2;
    /// The declared outputs, as reals.
    pub const OUTPUTS: usize = 3;
    /// A [`record`](super::record) for each individual, in the order of birth. The dead stay until
    /// they are collected.
    pub const RECORDS: usize = 4;
    /// A stack of the members of each selection that is being iterated over.
    pub const SELECTED: usize = 5;
    /// The first layer. Each holds a real for every cell, whatever its type.
    pub const LAYERS: usize = 6;
}

pub mod control {
    pub const STEP: usize = 0;
    /// The tick that `main` resumes from, counting from 1.
    pub const RESUME: usize = 1;
    pub const WIDTH: usize = 2;
    pub const HEIGHT: usize = 3;
    /// How much of the stack of selections is in use.
    pub const SELECTED_TOP: usize = 4;
    /// Whether there is enough garbage to be worth collecting.
    pub const NEEDS_COLLECTION: usize = 5;
    pub const COUNT: usize = 6;
}

/// A record is a header; the two coordinates, in a continuous space; the qualities; and the states.
pub mod record {
    /// Fields of the header: the lowest bit of each, and how many.
    pub const CELL: (u8, u8) = (0, 32);
    pub const KIND: (u8, u8) = (32, 24);
    pub const ALIVE: (u8, u8) = (56, 1);
    /// The offset of the first coordinate.
    pub const POSITION: usize = 1;
}

/// The functions that a run calls.
pub mod entry {
    pub const MAKE_SPACE: usize = 0;
    /// Runs to the end of a step and gives true, or to the end of the program and gives false.
    pub const MAIN: usize = 1;
    pub const COUNT: usize = 2;
}

/// The value of `none`, as an individual or a cell. Any other individual is the number of its
/// record.
pub const NONE: i64 = -1;

/// Added to a cell to tell it from an individual, where either may be meant.
pub const CELL_AS_PLACE: i64 = 1 << 32;

/// The parameter that the language provides.
pub const POPULATION_LIMIT: &str = "populationLimit";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Float,
    Bool,
    /// An index into the run's strings.
    Text,
    /// A position in [`Program::state_names`].
    State,
    Cell,
    /// An individual of this kind, or of any kind.
    Individual(Option<usize>),
    /// The type of `none` itself.
    None,
    Void,
}

impl Type {
    pub fn in_kernel(self) -> kernel::Type {
        match self {
            Self::Float => kernel::Type::Real,
            Self::Bool => kernel::Type::Boolean,
            _ => kernel::Type::Integer,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Float)
    }

    pub fn is_reference(self) -> bool {
        matches!(self, Self::Cell | Self::Individual(_) | Self::None)
    }

    /// The word that a variable holds before it is given a value.
    pub fn blank(self) -> i64 {
        if self.is_reference() { NONE } else { 0 }
    }
}

#[derive(Debug, Default)]
pub struct Program {
    pub system: Option<String>,
    /// The program's own parameters, followed by the language's.
    pub parameters: Vec<Parameter>,
    pub space: Option<Space>,
    pub layers: Vec<Declared>,
    pub variables: Vec<Declared>,
    pub outputs: Vec<Declared>,
    /// The layers that are listed under `Outputs:`.
    pub listed_layers: Vec<usize>,
    pub kinds: Vec<Kind>,
    pub functions: Vec<Function>,
    /// Machines that share the name of a state share its number.
    pub state_names: Vec<String>,
    /// The words in a record.
    pub stride: usize,
    /// How many kernel functions have been given a number.
    pub function_count: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Space {
    pub is_continuous: bool,
    pub wraps: bool,
}

/// A variable, layer, output or quality.
#[derive(Clone, Debug)]
pub struct Declared {
    pub name: String,
    pub ty: Type,
    pub description: String,
    pub span: Span,
}

/// An Object.
#[derive(Debug)]
pub struct Kind {
    pub name: String,
    pub span: Span,
    pub qualities: Vec<Declared>,
    pub machines: Vec<Machine>,
    pub functions: Vec<Function>,
    /// The offset in a record of the first quality.
    pub first_quality: usize,
    /// The kernel function that makes a fresh individual.
    pub constructor: usize,
}

/// How an Object's code uses the space, which tells a run what to prefetch.
#[derive(Clone, Default)]
pub struct SpaceUsage {
    pub moves: bool,
    pub layers: Vec<usize>,
    /// The groups that it looks for nearby.
    pub neighbours: Vec<usize>,
}

#[derive(Debug)]
pub struct Machine {
    pub name: String,
    pub span: Span,
    /// The number of each state, and where it is declared.
    pub states: Vec<(i64, Span)>,
    /// Where a record holds its state.
    pub offset: usize,
    /// Where the counts of individuals in its states start, among those of all machines.
    pub first_tally: usize,
    /// The kernel function that takes a transition.
    pub updater: usize,
}

#[derive(Debug)]
pub struct Function {
    pub name: String,
    pub span: Span,
    pub is_action: bool,
    pub parameters: Vec<Type>,
    pub result: Type,
    pub number: usize,
}

impl Program {
    /// The number of the kernel function that computes a declared output. These follow all the
    /// other functions.
    pub fn observer(&self, output: usize) -> usize {
        self.function_count + output
    }

    pub fn kind(&self, name: &str) -> Option<usize> {
        self.kinds.iter().position(|kind| kind.name == name)
    }

    /// The type that a word names. An Object hides the language's own names for a cell.
    pub fn type_named(&self, name: &str) -> Option<Type> {
        self.kind(name)
            .map(|kind| Type::Individual(Some(kind)))
            .or(match name {
                "int" => Some(Type::Int),
                "float" => Some(Type::Float),
                "bool" => Some(Type::Bool),
                "string" => Some(Type::Text),
                "Object" => Some(Type::Individual(None)),
                "Cell" | "Patch" if self.space.is_some() => Some(Type::Cell),
                _ => None,
            })
    }

    pub fn type_name(&self, ty: Type) -> &str {
        match ty {
            Type::Int => "int",
            Type::Float => "float",
            Type::Bool => "bool",
            Type::Text => "string",
            Type::State => "state",
            Type::Cell => "Cell",
            Type::Individual(kind) => kind.map_or("Object", |kind| &self.kinds[kind].name),
            Type::None => "none",
            Type::Void => "void",
        }
    }

    pub fn is_continuous(&self) -> bool {
        self.space.is_some_and(|space| space.is_continuous)
    }

    pub fn states_of<'p>(&'p self, machine: &'p Machine) -> impl Iterator<Item = &'p str> {
        machine
            .states
            .iter()
            .map(|&(state, _)| self.state_names[state as usize].as_str())
    }

    /// The number and the declaration of a machine's state.
    pub fn state(&self, machine: &Machine, name: &str) -> Option<(i64, Span)> {
        self.states_of(machine)
            .position(|state| state == name)
            .map(|at| machine.states[at])
    }
}

impl Kind {
    pub fn machine(&self, name: &str) -> Option<&Machine> {
        self.machines.iter().find(|machine| machine.name == name)
    }

    /// The offset and the type of each quality and each state.
    pub fn fields(&self) -> impl Iterator<Item = (usize, Type)> {
        let types = self
            .qualities
            .iter()
            .map(|quality| quality.ty)
            .chain(self.machines.iter().map(|_| Type::State));
        (self.first_quality..).zip(types)
    }
}

impl SpaceUsage {
    pub fn add(list: &mut Vec<usize>, item: usize) {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

impl Machine {
    pub fn position(&self, state: i64) -> Option<usize> {
        self.states.iter().position(|&(own, _)| own == state)
    }
}

/// The name of the output that counts the individuals in a state.
pub fn tally_name(kind: &str, machine: &str, state: &str) -> String {
    format!("{kind}.{machine}.{state}")
}
