//! The geometry of the space. Cells are squares of side 1, numbered with `y` varying fastest.

use std::ops::Range;

use crate::lang::ecomod::program;

pub type Point = [f64; 2];

#[derive(Clone, Copy)]
pub struct Space {
    pub size: [u32; 2],
    pub wraps: bool,
    pub is_continuous: bool,
}

impl Space {
    /// One cell, until the program says how many.
    pub fn new(declared: Option<program::Space>) -> Self {
        let program::Space { is_continuous, wraps } = declared.unwrap_or_default();
        Self { size: [1, 1], wraps, is_continuous }
    }

    #[inline]
    pub fn cell_count(self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    #[inline]
    pub fn column_and_row(self, cell: usize) -> [i64; 2] {
        [(cell as u32 / self.size[1]).into(), (cell as u32 % self.size[1]).into()]
    }

    /// Past an edge is the other side if the space wraps, and the edge itself if not.
    #[inline]
    pub fn cell_at(&self, [x, y]: [i64; 2]) -> usize {
        if self.contains([x, y]) { (x * i64::from(self.size[1]) + y) as usize } else { self.cell_past_edge(x, y) }
    }

    #[cold]
    fn cell_past_edge(&self, x: i64, y: i64) -> usize {
        let inside =
            |at: i64, size: u32| if self.wraps { at.rem_euclid(size.into()) } else { at.clamp(0, i64::from(size) - 1) };
        (inside(x, self.size[0]) * i64::from(self.size[1]) + inside(y, self.size[1])) as usize
    }

    /// The cell so many columns and rows from another, and whether the space has such a place.
    #[inline]
    pub fn cell_beside(&self, cell: usize, [right, up]: [i64; 2]) -> (usize, bool) {
        let [x, y] = self.column_and_row(cell);
        if self.contains([x + right, y + up]) {
            // Worked out from `cell`, it need not wait for the division.
            return ((cell as i64 + right * i64::from(self.size[1]) + up) as usize, true);
        }
        (self.cell_past_edge(x + right, y + up), self.wraps)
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
        self.column_and_row(cell).map(|at| at as f64 + self.first_centre())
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
            let at = if self.wraps && is_outside { point[axis].rem_euclid(size) } else { point[axis] };
            at.clamp(0.0, size.next_down())
        })
    }

    /// The shortest way from one point to another.
    #[inline]
    pub fn way(self, from: Point, to: Point) -> Point {
        [0, 1].map(|axis| match (to[axis] - from[axis], f64::from(self.size[axis])) {
            (gap, size) if self.wraps && gap.abs() > size / 2.0 => gap - size.copysign(gap),
            (gap, _) => gap,
        })
    }

    #[inline]
    pub fn distance(self, from: Point, to: Point) -> f64 {
        let [x, y] = self.way(from, to);
        (x * x + y * y).sqrt()
    }

    /// The columns and the rows that hold all within `radius` of a point. None stands for the same one as another.
    pub fn squares_around(self, centre: Point, radius: f64) -> [Range<i64>; 2] {
        let reach = radius.min(f64::from(self.size[0].max(self.size[1])));
        let reach = if self.is_continuous { reach } else { reach.floor() };
        let [low, high] = [-reach, reach].map(|offset| self.square_of(centre.map(|at| at + offset)));
        [0, 1].map(|axis| match (low[axis], high[axis] + 1, i64::from(self.size[axis])) {
            (low, end, size) if self.wraps => low..end.min(low + size),
            (low, end, size) => low.max(0)..end.min(size),
        })
    }
}
