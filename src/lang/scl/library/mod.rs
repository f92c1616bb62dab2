//! The functions that need no Python: the language's own, and the most used of four Python modules.

mod scalars;
mod summaries;
mod tables;

use std::f64::consts;

pub use tables::{Groups, grouped};

use super::ast::Logic;
use super::fault::Outcome;
use super::measure::Measure;
use super::types::{Numeric, Type};
use super::value::{Number, Value};
use scalars::{each, plain};
use summaries::{extreme, spread, summary};

pub struct Builtin {
    /// Those that it can be imported from. With none, it is always there.
    modules: &'static [&'static str],
    pub name: &'static str,
    /// The least and the most arguments.
    pub arity: (usize, usize),
    pub check: fn(&[Type]) -> Outcome<Type>,
    call: fn(&[Value]) -> Outcome<Value>,
}

impl Builtin {
    pub fn call(&self, arguments: &[Value]) -> Outcome<Value> {
        let can_ignore_gaps = matches!(self.name, "all" | "any");
        if !can_ignore_gaps && arguments.iter().any(Value::is_null) { Ok(Value::Null) } else { (self.call)(arguments) }
    }
}

const fn function(
    modules: &'static [&'static str],
    name: &'static str,
    arity: (usize, usize),
    check: fn(&[Type]) -> Outcome<Type>,
    call: fn(&[Value]) -> Outcome<Value>,
) -> Builtin {
    Builtin { modules, name, arity, check, call }
}

const ONE: (usize, usize) = (1, 1);
const SOME: (usize, usize) = (1, usize::MAX);
const NUMPY: &[&str] = &["numpy"];
const MATH: &[&str] = &["math"];
const STATISTICS: &[&str] = &["statistics"];

#[rustfmt::skip]
static BUILTINS: &[Builtin] = &[
    function(&[], "sum", SOME, added, summaries::sum),
    function(&[], "all", SOME, truths, |values| summaries::logic(Logic::And, values)),
    function(&[], "any", SOME, truths, |values| summaries::logic(Logic::Or, values)),
    function(&[], "real", ONE, floats, |values| values[0].with_number(|number| Number::Float(number.complex().re))),
    function(&[], "imag", ONE, floats, |values| values[0].with_number(|number| Number::Float(number.complex().im))),
    function(&[], "range", (3, 3), ranged, scalars::range),
    function(&[], "sort", SOME, tables::rearranged, tables::sort),
    function(&[], "drop_gaps", SOME, tables::rearranged, tables::drop_gaps),
    function(&[], "group", (2, usize::MAX), grouped, tables::group),
    function(&[], "join", (2, 4), tables::joined, tables::join),

    function(NUMPY, "sin", ONE, each_float, |values| each(values, |value| plain(value, f64::sin))),
    function(NUMPY, "cos", ONE, each_float, |values| each(values, |value| plain(value, f64::cos))),
    function(NUMPY, "tan", ONE, each_float, |values| each(values, |value| plain(value, f64::tan))),
    function(NUMPY, "exp", ONE, each_float, |values| each(values, scalars::exponential)),
    function(NUMPY, "log", ONE, each_float, |values| each(values, |value| plain(value, f64::ln))),
    function(NUMPY, "log2", ONE, each_float, |values| each(values, |value| plain(value, f64::log2))),
    function(NUMPY, "log10", ONE, each_float, |values| each(values, |value| plain(value, f64::log10))),
    function(NUMPY, "sqrt", ONE, each_float, |values| each(values, scalars::root)),
    function(&["numpy", "builtins"], "abs", ONE, each_number, |values| each(values, scalars::magnitude)),
    function(&["numpy", "statistics"], "mean", ONE, summarised, |values| summary(values, summaries::mean)),
    function(NUMPY, "median", ONE, summarised, |values| summary(values, summaries::median)),
    function(NUMPY, "min", ONE, picked, |values| extreme(values, std::cmp::Ordering::Less)),
    function(NUMPY, "max", ONE, picked, |values| extreme(values, std::cmp::Ordering::Greater)),
    function(NUMPY, "std", ONE, summarised, |values| spread(values, 0, 1.0)),
    function(NUMPY, "var", ONE, summarised, |values| spread(values, 0, 2.0)),
    function(NUMPY, "cumsum", ONE, arrayed, summaries::running_sum),
    function(NUMPY, "diff", ONE, arrayed, |values| summaries::along_rows(&values[0], summaries::differences)),
    function(NUMPY, "sort", ONE, arrayed, |values| summaries::along_rows(&values[0], summaries::sorted)),
    function(&["numpy.linalg"], "norm", ONE, summarised, summaries::norm),

    function(MATH, "sqrt", ONE, floats, |values| scalars::strict(values, |x| x[0].sqrt())),
    function(MATH, "exp", ONE, floats, |values| scalars::strict(values, |x| x[0].exp())),
    function(MATH, "log", (1, 2), floats, |values| scalars::strict(values, |x| x[0].ln() / x.get(1).map_or(1.0, |base| base.ln()))),
    function(MATH, "hypot", SOME, floats, |values| scalars::strict(values, |x| x.iter().copied().fold(0.0, f64::hypot))),
    function(MATH, "floor", ONE, integer, |values| scalars::rounded(&values[0], f64::floor)),
    function(MATH, "ceil", ONE, integer, |values| scalars::rounded(&values[0], f64::ceil)),

    function(&["builtins"], "len", ONE, counted, summaries::length),
    function(&["builtins"], "min", SOME, picked, |values| extreme(values, std::cmp::Ordering::Less)),
    function(&["builtins"], "max", SOME, picked, |values| extreme(values, std::cmp::Ordering::Greater)),

    function(STATISTICS, "median", ONE, picked, summaries::middle),
    function(STATISTICS, "mode", ONE, picked, summaries::mode),
    function(STATISTICS, "fmean", ONE, summarised, |values| summary(values, summaries::mean)),
    function(STATISTICS, "geometric_mean", ONE, summarised, summaries::geometric_mean),
    function(STATISTICS, "stdev", ONE, summarised, |values| spread(values, 1, 1.0)),
];

const CONSTANTS: [(&[&str], &str, f64); 3] =
    [(&["math", "numpy"], "pi", consts::PI), (&["math", "numpy"], "e", consts::E), (MATH, "tau", consts::TAU)];

pub enum Import {
    Constant(Value),
    Function(&'static Builtin),
    /// Not built in.
    Python,
}

pub fn import(module: &str, name: &str) -> Import {
    if let Some((.., value)) = CONSTANTS.iter().find(|known| known.1 == name && known.0.contains(&module)) {
        return Import::Constant(Value::float(*value, Measure::NONE));
    }
    let builtin = BUILTINS.iter().find(|known| known.name == name && known.modules.contains(&module));
    builtin.map_or(Import::Python, Import::Function)
}

/// A function that needs no `use`.
pub fn core(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|known| known.name == name && known.modules.is_empty())
}

pub fn core_names() -> impl Iterator<Item = &'static str> {
    BUILTINS.iter().filter(|known| known.modules.is_empty()).map(|known| known.name)
}

/// A module from which a name can be had with no Python.
pub fn module_of(name: &str) -> Option<&'static str> {
    let functions = BUILTINS.iter().map(|known| (known.modules, known.name));
    let mut all = functions.chain(CONSTANTS.map(|(modules, name, _)| (modules, name)));
    all.find(|&(_, known)| known == name && name != "e")?.0.first().copied()
}

fn widest(types: &[Type]) -> Outcome<Numeric> {
    types.iter().try_fold(Numeric::Integer, |widest, found| Ok(widest.max(found.numeric()?)))
}

/// The elements of one Series or Array, or else the arguments themselves.
fn listed(types: &[Type]) -> Outcome<&[Type]> {
    match types {
        [only @ (Type::Series(..) | Type::Array(..) | Type::Unknown)] => Ok(std::slice::from_ref(only.innermost())),
        [only] => Err(only.is_not("a Series")),
        several => Ok(several),
    }
}

fn added(types: &[Type]) -> Outcome<Type> {
    widest(listed(types)?).map(Type::Number)
}

fn truths(types: &[Type]) -> Outcome<Type> {
    listed(types)?.iter().try_for_each(|found| found.must_be(&Type::Bool)).map(|()| Type::Bool)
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
    each_of(&types[0], Type::Number(types[0].innermost().numeric()?.max(Numeric::Float)))
}

fn each_number(types: &[Type]) -> Outcome<Type> {
    each_of(&types[0], Type::Number(types[0].innermost().numeric()?.min(Numeric::Float)))
}

fn each_of(argument: &Type, result: Type) -> Outcome<Type> {
    Ok(argument.with_innermost(if *argument.innermost() == Type::Unknown { Type::Unknown } else { result }))
}

fn summarised(types: &[Type]) -> Outcome<Type> {
    floats(listed(types)?)
}

fn picked(types: &[Type]) -> Outcome<Type> {
    let join = |shared: Type, found: &Type| shared.join(found).ok_or_else(|| found.is_not(&shared.to_string()));
    let shared = listed(types)?.iter().try_fold(Type::Unknown, join)?;
    Ok(if let Type::Number(_) = shared { Type::NUMBER } else { shared })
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
