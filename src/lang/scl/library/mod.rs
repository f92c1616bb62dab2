//! The functions that need no Python: the language's own, and the most used of four Python modules.

mod arguments;
mod axes;
mod norms;
mod scalars;
mod sequences;
mod summaries;
mod tables;

use std::cmp::Ordering;
use std::f64::consts;

pub use tables::{Groups, grouped};

use super::ast::Logic;
use super::fault::{Fault, Outcome};
use super::measure::Measure;
use super::types::{Numeric, Type};
use super::value::{Number, Value};
use crate::source;
use arguments::Arguments;
use scalars::{each, plain};

pub struct Builtin {
    /// The modules that it can be imported from. With none, it needs no import.
    modules: &'static [&'static str],
    pub name: &'static str,
    /// The least and the most arguments, besides the options.
    pub arity: (usize, usize),
    /// Its optional arguments, in Python's order. As there, those after [`BY_NAME`] can only be
    /// given by name.
    options: &'static [&'static str],
    pub check: fn(&[Type]) -> Outcome<Type>,
    call: fn(&Arguments) -> Outcome<Value>,
}

const BY_NAME: &str = "*";

/// Options that are listed only to keep the others in their positions.
const UNSUPPORTED: [&str; 4] = ["out", "dtype", "order", "key"];

impl Builtin {
    pub fn call(&self, required: &[Value], options: &[(&'static str, Value)]) -> Outcome<Value> {
        let can_ignore_gaps = matches!(self.name, "all" | "any");
        if !can_ignore_gaps && required.iter().any(Value::is_null) {
            return Ok(Value::Null);
        }
        (self.call)(&Arguments::new(required, options))
    }

    pub fn options_by_position(&self) -> &'static [&'static str] {
        self.options
            .split(|option| *option == BY_NAME)
            .next()
            .unwrap_or_default()
    }

    pub fn option(&self, name: &str) -> Outcome<&'static str> {
        let options = self
            .options
            .iter()
            .copied()
            .filter(|option| *option != BY_NAME);
        options
            .clone()
            .find(|option| *option == name)
            .ok_or_else(|| {
                let error =
                    Fault::Value.error(format!("`{}` cannot take `{name}` by name", self.name));
                let supported: Vec<_> = options
                    .filter(|option| !UNSUPPORTED.contains(option))
                    .collect();
                match name {
                    "na_rm" | "skipna" => error.with_hint("`drop_gaps(s)` leaves out the gaps"),
                    _ if supported.is_empty() => error,
                    _ => error.with_hint(format!("its options are {}", source::listed(supported))),
                }
            })
    }

    pub fn check_supported(&self, option: &str) -> Outcome<()> {
        if !UNSUPPORTED.contains(&option) {
            return Ok(());
        }
        let error = Fault::Value.error(format!(
            "this is the argument `{option}` of `{}`, which is not supported",
            self.name
        ));
        Err(error.with_hint(match self.name {
            "log" => "the `log` from `math` takes a base",
            _ => "give later options by name, as in `std(s, ddof = 1)`",
        }))
    }

    const fn with(self, options: &'static [&'static str]) -> Self {
        Self { options, ..self }
    }
}

const fn function(
    modules: &'static [&'static str],
    name: &'static str,
    arity: (usize, usize),
    check: fn(&[Type]) -> Outcome<Type>,
    call: fn(&Arguments) -> Outcome<Value>,
) -> Builtin {
    Builtin {
        modules,
        name,
        arity,
        options: &[],
        check,
        call,
    }
}

const EXTREME: &[&str] = &["axis", "out", "keepdims", "initial", "where"];
const SPREAD: &[&str] = &[
    "axis",
    "dtype",
    "out",
    "ddof",
    "keepdims",
    BY_NAME,
    "where",
    "mean",
    "correction",
];

const ONE: (usize, usize) = (1, 1);
const SOME: (usize, usize) = (1, usize::MAX);
const NUMPY: &[&str] = &["numpy"];
const MATH: &[&str] = &["math"];
const STATISTICS: &[&str] = &["statistics"];

#[rustfmt::skip]
static BUILTINS: &[Builtin] = &[
    function(&[], "sum", SOME, added, |values| summaries::sum(values)),
    function(&[], "all", SOME, truths, |values| summaries::logic(Logic::And, values)),
    function(&[], "any", SOME, truths, |values| summaries::logic(Logic::Or, values)),
    function(&[], "real", ONE, floats, |values| values[0].with_number(|number| Number::Float(number.complex().re))),
    function(&[], "imag", ONE, floats, |values| values[0].with_number(|number| Number::Float(number.complex().im))),
    function(&[], "range", (3, 3), ranged, |values| scalars::range(values)),
    function(&[], "sort", SOME, tables::rearranged, |values| tables::sort(values)),
    function(&[], "drop_gaps", SOME, tables::rearranged, |values| tables::drop_gaps(values)),
    function(&[], "group", (2, usize::MAX), grouped, |values| tables::group(values)),
    function(&[], "join", (2, 4), tables::joined, |values| tables::join(values)),

    function(NUMPY, "sin", ONE, each_float, |values| each(values, |value| plain(value, f64::sin))),
    function(NUMPY, "cos", ONE, each_float, |values| each(values, |value| plain(value, f64::cos))),
    function(NUMPY, "tan", ONE, each_float, |values| each(values, |value| plain(value, f64::tan))),
    function(NUMPY, "exp", ONE, each_float, |values| each(values, scalars::exponential)),
    function(NUMPY, "log", ONE, each_float, |values| each(values, |value| plain(value, f64::ln))).with(&["out"]),
    function(NUMPY, "log2", ONE, each_float, |values| each(values, |value| plain(value, f64::log2))),
    function(NUMPY, "log10", ONE, each_float, |values| each(values, |value| plain(value, f64::log10))),
    function(NUMPY, "sqrt", ONE, each_float, |values| each(values, scalars::root)),
    function(&["numpy", "builtins"], "abs", ONE, each_number, |values| each(values, scalars::magnitude)),
    function(NUMPY, "mean", ONE, summarised, |values| axes::reduce(values, summaries::mean))
        .with(&["axis", "dtype", "out", "keepdims", BY_NAME, "where"]),
    function(NUMPY, "median", ONE, summarised, summaries::numpy_median)
        .with(&["axis", "out", "overwrite_input", "keepdims"]),
    function(NUMPY, "min", ONE, picked, |values| summaries::numpy_extreme(values, Ordering::Less)).with(EXTREME),
    function(NUMPY, "max", ONE, picked, |values| summaries::numpy_extreme(values, Ordering::Greater)).with(EXTREME),
    function(NUMPY, "std", ONE, summarised, |values| summaries::numpy_spread(values, 1.0)).with(SPREAD),
    function(NUMPY, "var", ONE, summarised, |values| summaries::numpy_spread(values, 2.0)).with(SPREAD),
    function(NUMPY, "cumsum", ONE, arrayed, sequences::cumsum).with(&["axis", "dtype", "out"]),
    function(NUMPY, "diff", ONE, arrayed, sequences::diff).with(&["n", "axis", "prepend", "append"]),
    function(NUMPY, "sort", ONE, arrayed, sequences::sort).with(&["axis", "kind", "order", BY_NAME, "stable"]),
    function(&["numpy.linalg"], "norm", ONE, summarised, norms::norm).with(&["ord", "axis", "keepdims"]),

    function(MATH, "sqrt", ONE, floats, |values| scalars::strict(values, |x| x[0].sqrt())),
    function(MATH, "exp", ONE, floats, |values| scalars::strict(values, |x| x[0].exp())),
    function(MATH, "log", ONE, floats, scalars::logarithm).with(&["base"]),
    function(MATH, "hypot", SOME, floats, |values| scalars::strict(values, |x| x.iter().copied().fold(0.0, f64::hypot))),
    function(MATH, "floor", ONE, integer, |values| scalars::rounded(&values[0], f64::floor)),
    function(MATH, "ceil", ONE, integer, |values| scalars::rounded(&values[0], f64::ceil)),

    function(&["builtins"], "len", ONE, counted, |values| summaries::length(values)),
    function(&["builtins"], "min", SOME, picked, |values| summaries::python_extreme(values, Ordering::Less))
        .with(&[BY_NAME, "default", "key"]),
    function(&["builtins"], "max", SOME, picked, |values| summaries::python_extreme(values, Ordering::Greater))
        .with(&[BY_NAME, "default", "key"]),

    function(STATISTICS, "mean", ONE, summarised, |values| summaries::mean(values[0].as_column()?)),
    function(STATISTICS, "median", ONE, picked, |values| summaries::middle(values[0].as_column()?)),
    function(STATISTICS, "mode", ONE, picked, |values| summaries::mode(values[0].as_column()?)),
    function(STATISTICS, "fmean", ONE, summarised, summaries::weighted_mean).with(&["weights"]),
    function(STATISTICS, "geometric_mean", ONE, summarised, |values| summaries::geometric_mean(values[0].as_column()?)),
    function(STATISTICS, "stdev", ONE, summarised, summaries::sample_deviation).with(&["xbar"]),
];

const CONSTANTS: [(&[&str], &str, f64); 4] = [
    (&["math", "numpy"], "pi", consts::PI),
    (&["math", "numpy"], "e", consts::E),
    (&["math", "numpy"], "inf", f64::INFINITY),
    (MATH, "tau", consts::TAU),
];

pub enum Import {
    Constant(Value),
    Function(&'static Builtin),
    /// It is not built in, and is called through Python.
    Python,
}

pub fn import(module: &str, name: &str) -> Import {
    if let Some((.., value)) = CONSTANTS
        .iter()
        .find(|known| known.1 == name && known.0.contains(&module))
    {
        return Import::Constant(Value::float(*value, Measure::NONE));
    }
    let builtin = BUILTINS
        .iter()
        .find(|known| known.name == name && known.modules.contains(&module));
    builtin.map_or(Import::Python, Import::Function)
}

/// A function that needs no `use`.
pub fn core(name: &str) -> Option<&'static Builtin> {
    BUILTINS
        .iter()
        .find(|known| known.name == name && known.modules.is_empty())
}

pub fn core_names() -> impl Iterator<Item = &'static str> {
    BUILTINS
        .iter()
        .filter(|known| known.modules.is_empty())
        .map(|known| known.name)
}

/// A module from which this name can be imported without Python.
pub fn module_of(name: &str) -> Option<&'static str> {
    let functions = BUILTINS.iter().map(|known| (known.modules, known.name));
    let mut all = functions.chain(CONSTANTS.map(|(modules, name, _)| (modules, name)));
    all.find(|&(_, known)| known == name && name != "e")?
        .0
        .first()
        .copied()
}

fn widest(types: &[Type]) -> Outcome<Numeric> {
    types.iter().try_fold(Numeric::Integer, |widest, found| {
        Ok(widest.max(found.numeric()?))
    })
}

/// The elements of one Series or Array, or else the arguments themselves.
fn listed(types: &[Type]) -> Outcome<&[Type]> {
    match types {
        [only @ (Type::Series(..) | Type::Array(..) | Type::Unknown)] => {
            Ok(std::slice::from_ref(only.innermost()))
        }
        [only] => Err(only.is_not("a Series")),
        several => Ok(several),
    }
}

fn added(types: &[Type]) -> Outcome<Type> {
    widest(listed(types)?).map(Type::Number)
}

fn truths(types: &[Type]) -> Outcome<Type> {
    listed(types)?
        .iter()
        .try_for_each(|found| found.must_be(&Type::Bool))
        .map(|()| Type::Bool)
}

fn floats(types: &[Type]) -> Outcome<Type> {
    widest(types).map(|_| Type::FLOAT)
}

fn integer(types: &[Type]) -> Outcome<Type> {
    widest(types).map(|_| Type::INTEGER)
}

fn ranged(types: &[Type]) -> Outcome<Type> {
    match widest(types)? {
        Numeric::Complex => Err(Type::Number(Numeric::Complex).is_not("real numbers")),

        numeric => Ok(Type::Number(numeric).series(None)),
    }
}

fn each_float(types: &[Type]) -> Outcome<Type> {
    each_of(
        &types[0],
        Type::Number(types[0].innermost().numeric()?.max(Numeric::Float)),
    )
}

fn each_number(types: &[Type]) -> Outcome<Type> {
    each_of(
        &types[0],
        Type::Number(types[0].innermost().numeric()?.min(Numeric::Float)),
    )
}

fn each_of(argument: &Type, result: Type) -> Outcome<Type> {
    Ok(
        argument.with_innermost(if *argument.innermost() == Type::Unknown {
            Type::Unknown
        } else {
            result
        }),
    )
}

fn summarised(types: &[Type]) -> Outcome<Type> {
    floats(listed(types)?)
}

fn picked(types: &[Type]) -> Outcome<Type> {
    let join = |shared: Type, found: &Type| {
        shared
            .join(found)
            .ok_or_else(|| found.is_not(&shared.to_string()))
    };
    let shared = listed(types)?.iter().try_fold(Type::Unknown, join)?;
    Ok(if let Type::Number(_) = shared {
        Type::NUMBER
    } else {
        shared
    })
}

fn arrayed(types: &[Type]) -> Outcome<Type> {
    listed(types).map(|_| Type::Unknown.array(None))
}

fn counted(types: &[Type]) -> Outcome<Type> {
    if !matches!(types[0], Type::Text | Type::Tuple(_)) {
        types[0].with_length(None)?;
    }
    Ok(Type::INTEGER)
}
