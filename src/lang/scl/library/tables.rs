//! Sorting, grouping and joining rows, and dropping those with gaps.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::types::Type;
use crate::lang::scl::value::{Column, Series, Table, Value};

/// Keys within this relative distance are equal, since times that were reached by different steps
/// or units differ by rounding.
const SAME_KEY: f64 = 1e-12;

fn must_be_names(types: &[Type]) -> Outcome<()> {
    types
        .iter()
        .try_for_each(|found| found.must_be(&Type::Text))
}

pub fn rearranged(types: &[Type]) -> Outcome<Type> {
    must_be_names(&types[1..])?;
    match types[0] {
        Type::Array(..) => Err(types[0].is_not("a Series or a Table")),
        _ => types[0].with_length(None),
    }
}

pub fn grouped(types: &[Type]) -> Outcome<Type> {
    types[0].must_be(&Type::TABLE)?;
    Ok(rearranged(types)?.series(None))
}

pub fn joined(types: &[Type]) -> Outcome<Type> {
    types[..2]
        .iter()
        .try_for_each(|table| table.must_be(&Type::TABLE))?;
    must_be_names(&types[2..]).map(|()| Type::TABLE)
}

/// The columns that the arguments after the first name, or if there are none, all the columns of
/// the first.
fn keys(arguments: &[Value]) -> Outcome<Vec<&Series>> {
    match arguments {
        [Value::Series(series)] => Ok(vec![series]),
        [table] => Ok(table.as_table()?.columns().iter().collect()),
        _ => arguments[1..]
            .iter()
            .map(|name| arguments[0].column(name.as_text()?))
            .collect(),
    }
}

fn columns_of<'a>(keys: &[&'a Series]) -> Vec<&'a Column> {
    keys.iter().map(|series| &*series.column).collect()
}

fn rank(keys: &[&Column], one: usize, other: usize) -> Ordering {
    keys.iter().fold(Ordering::Equal, |order, key| {
        order.then_with(|| key.get(one).rank(&key.get(other)))
    })
}

/// In rising order of the keys, with gaps last. Equal rows keep their order.
pub fn sorted_rows(keys: &[&Column]) -> Outcome<Vec<usize>> {
    for sample in keys.iter().map(|key| key.sample()) {
        if !matches!(
            sample,
            Value::Null | Value::Bool(_) | Value::Text(_) | Value::Quantity(_)
        ) {
            return Err(sample.is_not("numbers, Strings or Bools to order rows by"));
        }
    }
    let mut rows: Vec<_> = (0..keys[0].len()).collect();
    rows.sort_by(|&one, &other| rank(keys, one, other));
    Ok(rows)
}

pub fn sort(arguments: &[Value]) -> Outcome<Value> {
    arguments[0].take(&sorted_rows(&columns_of(&keys(arguments)?))?)
}

pub fn drop_gaps(arguments: &[Value]) -> Outcome<Value> {
    let keys = keys(arguments)?;
    let is_whole = |&row: &usize| keys.iter().all(|key| !key.column.get(row).is_null());
    arguments[0].take(
        &(0..arguments[0].length()?)
            .filter(is_whole)
            .collect::<Vec<_>>(),
    )
}

/// A Table cut up by the values in some of its columns.
pub struct Groups {
    /// A row for each group.
    pub keys: Vec<Series>,
    pub tables: Vec<Value>,
}

impl Groups {
    /// Groups a Table. The arguments are the Table and the names of its keys.
    pub fn of(arguments: &[Value]) -> Outcome<Self> {
        let table = arguments[0].as_table()?;
        let keys = keys(arguments)?;
        let groups = Self::of_rows(&columns_of(&keys))?;
        let firsts: Vec<_> = groups.iter().map(|rows| rows[0]).collect();
        Ok(Self {
            keys: keys.iter().map(|key| key.take(&firsts)).collect(),
            tables: groups
                .iter()
                .map(|rows| Value::Table(table.take(rows)))
                .collect(),
        })
    }

    /// The rows of each group, with the groups in the order in which they first appear.
    pub fn of_rows(keys: &[&Column]) -> Outcome<Vec<Vec<usize>>> {
        let rows = sorted_rows(keys)?;
        let mut groups: Vec<_> = rows
            .chunk_by(|&one, &other| rank(keys, one, other).is_eq())
            .map(Vec::from)
            .collect();
        groups.sort_by_key(|rows| rows[0]);
        Ok(groups)
    }
}

pub fn group(arguments: &[Value]) -> Outcome<Value> {
    Ok(Value::Series(Series::unnamed(Column::of(
        Groups::of(arguments)?.tables,
    )?)))
}

/// Each row of the first Table beside each of the second that has the same key, which is `time`
/// unless it is named.
pub fn join(arguments: &[Value]) -> Outcome<Value> {
    let left = arguments[0].as_table()?;
    let right = arguments[1].as_table()?;
    let name = |position: usize, otherwise| {
        arguments
            .get(position)
            .map_or(Ok(otherwise), |name| Ok(&**name.as_text()?))
    };
    let left_name: Outcome<&str> = name(2, "time");
    let left_key = left.column(left_name.clone()?)?;
    let right_key = right.column(name(3, left_name?)?)?;
    let (left_rows, right_rows) = matching_rows(&left_key.column, &right_key.column)?;
    let mut columns = left.take(&left_rows).columns().to_vec();
    for series in right
        .columns()
        .iter()
        .filter(|series| series.name != right_key.name)
    {
        let mut name = series.name().to_owned();
        while columns.iter().any(|taken| taken.name() == name) {
            name.push_str("_2");
        }
        columns.push(Series {
            name: Some(name.into()),
            ..series.take(&right_rows)
        });
    }
    Table::new(columns).map(Value::Table)
}

fn matching_rows(left: &Column, right: &Arc<Column>) -> Outcome<(Vec<usize>, Vec<usize>)> {
    let one = left.sample();
    let other = right.sample();
    if !one.is_null() && !other.is_null() && one.kind() != other.kind() {
        return Err(Fault::Mismatch.error(format!(
            "cannot join {} to {}",
            one.kind(),
            other.kind()
        )));
    }
    // Plain numbers, such as the years in a file, are taken to be in the other key's unit.
    let converts = !left.unit.is_none() && !right.unit.is_none();
    let right = if converts {
        Arc::new(right.converted(&left.unit)?)
    } else {
        right.clone()
    };
    let sorted = sorted_rows(&[&right])?;
    let compare = |row: usize, key: &Value| match (right.get(row), key) {
        (Value::Quantity(one), Value::Quantity(other))
            if (left.holds_floats() || right.holds_floats())
                && let (Ok(one), Ok(other)) = (one.number.real(), other.number.real())
                && (one - other).abs() <= SAME_KEY * other.abs() =>
        {
            Ordering::Equal
        }
        (value, _) => value.rank(key),
    };
    let matches = |(row, key): (usize, Value)| {
        let start = sorted.partition_point(|&row| compare(row, &key).is_lt());
        (
            row,
            &sorted
                [start..start + sorted[start..].partition_point(|&row| compare(row, &key).is_le())],
        )
    };
    let found: Vec<_> = left
        .iter()
        .enumerate()
        .filter(|(_, key)| !key.is_null())
        .map(matches)
        .collect();
    let count: u64 = found.iter().map(|(_, rows)| rows.len() as u64).sum();
    crate::source::limits::check_memory(
        count.saturating_mul(4 * size_of::<Value>() as u64),
        "this join",
    )?;
    Ok(found
        .into_iter()
        .flat_map(|(row, others)| others.iter().map(move |&other| (row, other)))
        .unzip())
}
