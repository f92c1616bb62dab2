//! Stocks on a grid, so that the flows between them are short and straight and run to the right.

use super::{Graph, Kind, NodeId};

pub type Cell = (i32, i32);

/// Searching takes the cube of a group's size; larger groups keep their first arrangement.
const MOST_SEARCHED: usize = 16;
const LONGEST_ROW: i32 = 8;

/// The groups of `stocks` that flows join, with each stock's cell counted from its group's top
/// left.
pub fn groups(graph: &Graph, stocks: &[NodeId]) -> Vec<Vec<(NodeId, Cell)>> {
    let joins: Vec<[NodeId; 2]> = graph
        .of_kind(Kind::Flow)
        .filter_map(|flow| Some([graph.nodes[flow].ends[0]?, graph.nodes[flow].ends[1]?]))
        .filter(|ends| ends[0] != ends[1] && ends.iter().all(|end| stocks.contains(end)))
        .collect();
    let mut groups: Vec<Vec<(NodeId, Cell)>> = Vec::new();
    for &first in stocks {
        if groups.iter().flatten().all(|&(stock, _)| stock != first) {
            groups.push(arrange(first, &joins));
        }
    }
    groups
}

fn arrange(first: NodeId, joins: &[[NodeId; 2]]) -> Vec<(NodeId, Cell)> {
    let mut members = vec![first];
    let mut cells = vec![(0, 0)];
    // Depth first, so that a chain is laid down in one piece.
    let mut trail = vec![0];
    while let Some(&at) = trail.last() {
        let fresh = |from: usize| {
            joins
                .iter()
                .find(|join| join[from] == members[at] && !members.contains(&join[1 - from]))
        };
        let Some((stock, onward)) = fresh(0)
            .map(|join| (join[1], 1))
            .or_else(|| fresh(1).map(|join| (join[0], -1)))
        else {
            trail.pop();
            continue;
        };
        let (x, y) = cells[at];
        let onward = if y % 2 == 0 { onward } else { -onward };
        let beside = [(x + onward, y), (x, y + 1), (x, y - 1), (x - onward, y)];
        let free = |cell: &Cell| {
            cell.0.abs() < LONGEST_ROW && (cell.0 >= 0 || y == 0) && !cells.contains(cell)
        };
        let cell = beside
            .into_iter()
            .chain((1..).flat_map(|down| [x, x + 1, x - 1].map(|x| (x, y + down))))
            .find(free);
        trail.push(members.len());
        members.push(stock);
        cells.extend(cell);
    }
    if members.len() <= MOST_SEARCHED {
        let position = |stock| members.iter().position(|&member| member == stock);
        let joins: Vec<_> = joins
            .iter()
            .filter_map(|join| Some([position(join[0])?, position(join[1])?]))
            .collect();
        // A row seldom folds into a loop by single moves, so a folded start is tried too.
        let half = members.len().div_ceil(2) as i32;
        let folded = (0..members.len() as i32)
            .map(|at| {
                if at < half {
                    (at, 0)
                } else {
                    (2 * half - 1 - at, 1)
                }
            })
            .collect();
        let [row, folded] = [cells, folded].map(|start| improve(start, &joins));
        cells = if cost(&folded, &joins) < cost(&row, &joins) {
            folded
        } else {
            row
        };
    }
    let (left, top) = corners(&cells).0;
    members
        .into_iter()
        .zip(cells)
        .map(|(stock, (x, y))| (stock, (x - left, y - top)))
        .collect()
}

fn corners(cells: &[Cell]) -> (Cell, Cell) {
    let widen = |(min, max): (Cell, Cell), &(x, y): &Cell| {
        ((min.0.min(x), min.1.min(y)), (max.0.max(x), max.1.max(y)))
    };
    cells.iter().fold((cells[0], cells[0]), widen)
}

/// Moves or swaps one stock at a time for as long as that helps.
fn improve(mut cells: Vec<Cell>, joins: &[[usize; 2]]) -> Vec<Cell> {
    let mut least = cost(&cells, joins);
    loop {
        let before = least;
        for stock in 0..cells.len() {
            let (min, max) = corners(&cells);
            for cell in (min.1 - 1..=max.1 + 1)
                .rev()
                .flat_map(|y| (min.0 - 1..=max.0 + 1).map(move |x| (x, y)))
            {
                let mut tried = cells.clone();
                if let Some(other) = cells.iter().position(|&taken| taken == cell) {
                    tried[other] = cells[stock];
                }
                tried[stock] = cell;
                let cost = cost(&tried, joins);
                if cost < least {
                    cells = tried;
                    least = cost;
                }
            }
        }
        if least == before {
            return cells;
        }
    }
}

fn cost(cells: &[Cell], joins: &[[usize; 2]]) -> i32 {
    let of_join = |&[from, to]: &[usize; 2]| {
        let a = cells[from];
        let b = cells[to];
        let (min, max) = corners(&[a, b]);
        let between =
            |&&(x, y): &&Cell| (min.0..=max.0).contains(&x) && (min.1..=max.1).contains(&y);
        let in_the_way = cells.iter().filter(between).count() as i32 - 2;
        let dx = b.0 - a.0;
        let dy = b.1 - a.1;
        10 * (dx.abs() + dy.abs())
            + 3 * in_the_way
            + 2 * i32::from(dy != 0)
            + 3 * i32::from(dx < 0 || dy < 0)
    };
    joins.iter().map(of_join).sum()
}
