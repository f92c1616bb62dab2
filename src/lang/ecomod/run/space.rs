//! The geometry of the space. Cells are squares of side 1, numbered with `y` varying fastest.

use std::ops::Range;

use crate::lang::ecomod::program;

pub type Point = [f64; 2];

/// The precision of `per_cell`. Cells are numbered below 2³¹, so its rounding never reaches the
/// next column.
const SHARE_BITS: u32 = 63;

#[derive(Clone, Copy)]
pub struct Space {
    pub size: [u32; 2],
    pub wraps: bool,
    pub is_continuous: bool,
    /// The reciprocal of the height, in fixed point and rounded up, since multiplying is quicker
    /// than dividing.
    per_cell: u64,
}

impl Space {
    /// The space has one cell until the program gives its size.
    pub fn new(declared: Option<program::Space>) -> Self {
        let program::Space {
            is_continuous,
            wraps,
        } = declared.unwrap_or_default();
        Self {
            size: [1, 1],
            wraps,
            is_continuous,
            per_cell: 1 << SHARE_BITS,
        }
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        self.size = size;
        self.per_cell = (1_u64 << SHARE_BITS).div_ceil(size[1].into());
    }

    #[inline]
    pub fn cell_count(self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    #[inline]
    pub fn column_and_row(self, cell: usize) -> [i64; 2] {
        let column = ((cell as u128 * u128::from(self.per_cell)) >> SHARE_BITS) as i64;
        [column, cell as i64 - column * i64::from(self.size[1])]
    }

    /// The cell at a column and row. One past an edge wraps round if the space does, and otherwise
    /// stops at the edge.
    #[inline]
    pub fn cell_at(&self, [x, y]: [i64; 2]) -> usize {
        if self.contains([x, y]) {
            (x * i64::from(self.size[1]) + y) as usize
        } else {
            self.cell_past_edge(x, y)
        }
    }

    #[cold]
    fn cell_past_edge(&self, x: i64, y: i64) -> usize {
        let inside = |at: i64, size: u32| {
            if self.wraps {
                at.rem_euclid(size.into())
            } else {
                at.clamp(0, i64::from(size) - 1)
            }
        };
        (inside(x, self.size[0]) * i64::from(self.size[1]) + inside(y, self.size[1])) as usize
    }

    /// The column and the row at an offset from a cell.
    #[inline]
    pub fn beside(self, cell: usize, [right, up]: [i64; 2]) -> [i64; 2] {
        let [x, y] = self.column_and_row(cell);
        [x + right, y + up]
    }

    /// Whether a cell touches no edge.
    #[inline]
    pub fn is_interior(&self, cell: usize) -> bool {
        let [x, y] = self.column_and_row(cell);
        self.contains([x - 1, y - 1]) & self.contains([x + 1, y + 1])
    }

    #[inline]
    fn contains(self, [x, y]: [i64; 2]) -> bool {
        (x.cast_unsigned() < self.size[0].into()) & (y.cast_unsigned() < self.size[1].into())
    }

    #[inline]
    pub fn has(self, place: [i64; 2]) -> bool {
        self.wraps || self.contains(place)
    }

    /// The coordinate of the middle of the first cell.
    pub fn first_centre(self) -> f64 {
        if self.is_continuous { 0.5 } else { 0.0 }
    }

    pub fn centre(self, cell: usize) -> Point {
        self.column_and_row(cell)
            .map(|at| at as f64 + self.first_centre())
    }

    /// The column and row that a point lies in, which may be outside.
    pub fn square_of(self, point: Point) -> [i64; 2] {
        point.map(|at| (at + (0.5 - self.first_centre())).floor() as i64)
    }

    /// Brings a point of a continuous space inside it.
    pub fn inside(self, point: Point) -> Point {
        [0, 1].map(|axis| {
            let size = f64::from(self.size[axis]);
            let is_outside = !(0.0..size).contains(&point[axis]);
            let at = if self.wraps && is_outside {
                point[axis].rem_euclid(size)
            } else {
                point[axis]
            };
            at.clamp(0.0, size.next_down())
        })
    }

    /// The shortest displacement from one point to another.
    #[inline]
    pub fn way(self, from: Point, to: Point) -> Point {
        [0, 1].map(
            |axis| match (to[axis] - from[axis], f64::from(self.size[axis])) {
                (gap, size) if self.wraps && gap.abs() > size / 2.0 => gap - size.copysign(gap),
                (gap, _) => gap,
            },
        )
    }

    #[inline]
    pub fn distance(self, from: Point, to: Point) -> f64 {
        let [x, y] = self.way(from, to);
        (x * x + y * y).sqrt()
    }

    /// The columns and the rows that cover everything within `radius` of a point, with none
    /// repeated by wrapping.
    pub fn squares_around(self, centre: Point, radius: f64) -> [Range<i64>; 2] {
        let reach = radius.min(f64::from(self.size[0].max(self.size[1])));
        let reach = if self.is_continuous {
            reach
        } else {
            reach.floor()
        };
        let [low, high] =
            [-reach, reach].map(|offset| self.square_of(centre.map(|at| at + offset)));
        [0, 1].map(
            |axis| match (low[axis], high[axis] + 1, i64::from(self.size[axis])) {
                (low, end, size) if self.wraps => low..end.min(low + size),
                (low, end, size) => low.max(0)..end.min(size),
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cells_at_both_ends_of_a_column_are_found_in_it() {
        for height in [1, 2, 3, 7, 1000, 46_341, (1 << 30) - 1, i32::MAX as u32] {
            let mut space = Space::new(None);
            let width = i32::MAX as u32 / height;
            space.resize([width, height]);
            for place in [
                [0, 0],
                [0, height - 1],
                [width - 1, 0],
                [width - 1, height - 1],
            ]
            .map(|at| at.map(i64::from))
            {
                assert_eq!(space.column_and_row(space.cell_at(place)), place);
            }
        }
    }
}
