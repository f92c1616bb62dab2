//! Atoms in the XYZ format: a count, a line of comment that may give the cell, and a line for each
//! atom.

use std::fmt::Write;

use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::unit_names::OwnUnits;
use crate::lang::scl::unit_text;
use crate::lang::scl::value::{Array, Column, Series, Table, Value};
use crate::lang::scl::view::Atoms;

/// Standard atomic weights, as IUPAC abridges them. Other elements have a gap for their mass.
#[rustfmt::skip]
const WEIGHTS: &[(&str, f64)] = &[
    ("H", 1.008), ("He", 4.0026), ("Li", 6.94), ("Be", 9.0122), ("B", 10.81), ("C", 12.011), ("N", 14.007),
    ("O", 15.999), ("F", 18.998), ("Ne", 20.18), ("Na", 22.99), ("Mg", 24.305), ("Al", 26.982), ("Si", 28.085),
    ("P", 30.974), ("S", 32.06), ("Cl", 35.45), ("Ar", 39.95), ("K", 39.098), ("Ca", 40.078), ("Ti", 47.867),
    ("Cr", 51.996), ("Mn", 54.938), ("Fe", 55.845), ("Co", 58.933), ("Ni", 58.693), ("Cu", 63.546), ("Zn", 65.38),
    ("As", 74.922), ("Se", 78.971), ("Br", 79.904), ("Mo", 95.95), ("Ag", 107.87), ("Cd", 112.41), ("I", 126.9),
    ("Pt", 195.08), ("Au", 196.97), ("Hg", 200.59), ("Pb", 207.2),
];

/// The words of `key="..."` in the line of comment.
fn setting<'a>(comment: &'a str, key: &str) -> Option<Vec<&'a str>> {
    Some(
        comment
            .split_once(&format!("{key}=\""))?
            .1
            .split_once('"')?
            .0
            .split_whitespace()
            .collect(),
    )
}

/// The first frame of a file.
pub fn read(text: &str) -> Outcome<Table> {
    let wrong =
        |line: usize, what: &str| Fault::Value.error(format!("expected {what} on line {line}"));
    let mut lines = text.lines();
    let count: usize = lines
        .next()
        .and_then(|line| line.trim().parse().ok())
        .ok_or_else(|| wrong(1, "a count of atoms"))?;
    let comment = lines.next().unwrap_or_default();
    let mut symbols = Vec::new();
    let mut axes = [const { Vec::new() }; 3];
    for atom in 0..count {
        let mut words = lines.next().unwrap_or_default().split_whitespace();
        symbols.push(words.next().unwrap_or_default());
        for axis in &mut axes {
            let coordinate = words
                .next()
                .and_then(|word| word.parse().ok())
                .filter(|at: &f64| at.is_finite());
            axis.push(coordinate.ok_or_else(|| wrong(atom + 3, "a symbol and three coordinates"))?);
        }
    }
    let angstrom = Measure::named("angstrom");
    let momentum = unit_text::read("amu^0.5 eV^0.5", &OwnUnits::new())?.1;
    let weight = |symbol: &&str| {
        WEIGHTS
            .iter()
            .find(|(known, _)| known == symbol)
            .map_or(f64::NAN, |known| known.1)
    };
    let floats =
        |name, values, unit: &Measure| Series::new(name, Column::of_floats(values, unit.clone()));
    let mut atoms = vec![Series::new(
        "symbols",
        Column::of(symbols.iter().map(|&symbol| Value::Text(symbol.into())))?,
    )];
    atoms.extend(
        ["x", "y", "z"]
            .into_iter()
            .zip(axes)
            .map(|(name, values)| floats(name, values, &angstrom)),
    );
    atoms.extend(["px", "py", "pz"].map(|name| floats(name, vec![0.0; count], &momentum)));
    atoms.push(floats(
        "masses",
        symbols.iter().map(weight).collect(),
        &Measure::named("amu"),
    ));
    atoms.push(Series::new(
        "tags",
        Column::of(vec![Value::count(0); count])?,
    ));

    let lattice = setting(comment, "Lattice");
    let cell: Option<Vec<f64>> = lattice.as_ref().map_or(Some(vec![0.0; 9]), |words| {
        words.iter().map(|word| word.parse().ok()).collect()
    });
    let cell = cell
        .filter(|cell| cell.len() == 9)
        .ok_or_else(|| wrong(2, "nine numbers in the lattice"))?;
    let is_periodic = |axis: usize| {
        setting(comment, "pbc").map_or(lattice.is_some(), |words| {
            words
                .get(axis)
                .is_some_and(|word| word.starts_with(['T', 't']))
        })
    };
    let only = |name, value| Ok(Series::new(name, Column::of([value])?));
    let columns: [Outcome<Series>; 3] = [
        only("atoms", Value::Table(Table::new(atoms)?)),
        only(
            "cell",
            Value::Array(Array {
                shape: [3, 3].into(),
                column: Column::of_floats(cell, angstrom).into(),
            }),
        ),
        only(
            "pbc",
            Value::Array(Array::flat(Column::of(
                (0..3).map(|axis| Value::Bool(is_periodic(axis))),
            )?)),
        ),
    ];
    Table::new(columns.into_iter().collect::<Outcome<_>>()?)
}

pub fn write(structure: &Table) -> Outcome<String> {
    let Atoms { kinds, atoms } = Atoms::of(structure)?;
    let mut text = format!("{}\n", atoms.len());
    let field = |name| structure.column(name)?.column.sample().as_column().cloned();
    if let (Ok(cell), Ok(pbc)) = (field("cell"), field("pbc")) {
        let cell = cell.converted(&Measure::named("angstrom"))?.floats()?;
        if cell.iter().any(|&length| length != 0.0) {
            let cell: Vec<_> = cell.iter().map(f64::to_string).collect();
            let pbc: Vec<_> = pbc
                .iter()
                .map(|axis| if axis == Value::Bool(true) { "T" } else { "F" })
                .collect();
            // Writing to a string cannot fail.
            let _ = write!(
                text,
                "Lattice=\"{}\" pbc=\"{}\"",
                cell.join(" "),
                pbc.join(" ")
            );
        }
    }
    for (kind, [x, y, z]) in atoms {
        let _ = write!(
            text,
            "\n{} {x} {y} {z}",
            kinds[kind].replace(char::is_whitespace, "_")
        );
    }
    Ok(text + "\n")
}
