//! Moving individuals, and finding who and what is near.

use super::space::Point;
use super::world::{Group, Header, World, refusal};
use crate::kernel::Answer;
use crate::lang::ecomod::program::{CELL_AS_PLACE, NONE, record, region};
use crate::numerics::random::{self, below};
use crate::source::{limits, number_text};

const NEIGHBOURS: [[i64; 2]; 8] = [
    [-1, -1],
    [-1, 0],
    [-1, 1],
    [0, -1],
    [0, 1],
    [1, -1],
    [1, 0],
    [1, 1],
];

fn require_finite(point: Point) -> Answer {
    if point.iter().all(|at| at.is_finite()) {
        return Ok(0);
    }
    Err(refusal(format!(
        "({}, {}) is not a place",
        number_text(point[0]),
        number_text(point[1])
    )))
}

impl World {
    #[inline]
    pub fn point(&self, place: i64) -> Point {
        if place < CELL_AS_PLACE && self.space.is_continuous {
            let record = self.record(place as usize);
            return [0, 1]
                .map(|axis| f64::from_bits(record[record::POSITION + axis].cast_unsigned()));
        }
        self.space.centre(self.cell_of(place))
    }

    #[inline]
    fn cell_of(&self, place: i64) -> usize {
        if place < CELL_AS_PLACE {
            self.header(place as usize).cell()
        } else {
            (place - CELL_AS_PLACE) as usize
        }
    }

    /// The cell at a point, which is `none` outside a bounded space.
    pub fn cell_at(&self, point: Point) -> Answer {
        let square = self.space.square_of(point);
        require_finite(point).map(|_| {
            if self.space.has(square) {
                self.space.cell_at(square) as i64
            } else {
                NONE
            }
        })
    }

    #[inline(always)]
    fn settle(&mut self, individual: usize, header: Header, cell: usize) {
        self.regions[region::RECORDS][individual * self.stride] = header.in_cell(cell);
        if header.is_alive() && cell != header.cell() {
            self.update_cell_indices(individual, header, Some(header.cell()), cell);
        }
    }

    /// Updates the indices of cells, if any have been built.
    #[inline(always)]
    pub fn update_cell_indices(
        &mut self,
        individual: usize,
        header: Header,
        from: Option<usize>,
        to: usize,
    ) {
        let is_indexed = |group: &Group| group.cell_index.is_current();
        if self.groups.get(header.kind()).is_some_and(is_indexed)
            || self.groups.last().is_some_and(is_indexed)
        {
            self.relink(individual, header, from, to);
        }
    }

    #[cold]
    fn relink(&mut self, individual: usize, header: Header, from: Option<usize>, to: usize) {
        for group in [header.kind(), self.everyone()] {
            self.groups[group].cell_index.note(individual, from, to);
        }
    }

    /// Moves an individual to a point; in a space of cells, to the nearest cell.
    pub fn move_to(&mut self, individual: usize, mut point: Point) -> Answer {
        require_finite(point)?;
        if self.space.is_continuous {
            point = self.space.inside(point);
            self.record_mut(individual)[record::POSITION..][..2]
                .copy_from_slice(&point.map(|at| at.to_bits().cast_signed()));
        }
        self.settle(
            individual,
            self.header(individual),
            self.space.cell_at(self.space.square_of(point)),
        );
        Ok(0)
    }

    pub fn move_by(&mut self, individual: usize, way: Point) -> Answer {
        let [x, y] = self.point(individual as i64);
        let way = if self.space.is_continuous {
            way
        } else {
            way.map(|along| self.whole_cells(along))
        };
        self.move_to(individual, [x + way[0], y + way[1]])
    }

    /// Rounds up or down at random, so that the mean is `distance`.
    ///
    /// Rounding to the nearest cell would make the speed depend on the direction, and lose short
    /// steps altogether.
    fn whole_cells(&mut self, distance: f64) -> f64 {
        let whole = distance.abs().floor();
        let fraction = distance.abs().fract();
        let goes_further = fraction > 0.0 && random::fraction(&mut self.random) < fraction;
        (whole + f64::from(goes_further)).copysign(distance)
    }

    #[inline]
    pub fn move_by_cells(&mut self, individual: usize, way: [i64; 2]) {
        let header = self.header(individual);
        self.settle(
            individual,
            header,
            self.space.cell_at(self.space.beside(header.cell(), way)),
        );
    }

    /// Moves an individual towards a place, but never past it. A negative distance leads away from
    /// it.
    pub fn move_towards(&mut self, individual: usize, place: i64, distance: f64) -> Answer {
        let from = self.point(individual as i64);
        let to = self.point(place);
        match self.space.distance(from, to) {
            gap if gap <= distance || gap == 0.0 => self.move_to(individual, to),
            gap => self.move_by(
                individual,
                self.space.way(from, to).map(|along| along * distance / gap),
            ),
        }
    }

    /// Moves an individual to a random one of the up to eight neighbouring cells.
    #[inline(always)]
    pub fn move_to_neighbour(&mut self, individual: usize) {
        let header = self.header(individual);
        if !self.space.is_interior(header.cell()) {
            return self.move_to_neighbour_at_edge(individual, header);
        }
        let [right, up] = NEIGHBOURS[below(&mut self.random, NEIGHBOURS.len())];
        let cell = header.cell() as i64 + right * i64::from(self.space.size[1]) + up;
        self.settle(individual, header, cell as usize);
    }

    #[cold]
    fn move_to_neighbour_at_edge(&mut self, individual: usize, header: Header) {
        while self.space.cell_count() > 1 {
            let place = self.space.beside(
                header.cell(),
                NEIGHBOURS[below(&mut self.random, NEIGHBOURS.len())],
            );
            if self.space.has(place) {
                return self.settle(individual, header, self.space.cell_at(place));
            }
        }
    }

    pub fn wander(&mut self, individual: usize, distance: f64) -> Answer {
        let (sine, cosine) = (std::f64::consts::TAU * random::fraction(&mut self.random)).sin_cos();
        self.move_by(individual, [distance * cosine, distance * sine])
    }

    /// Moves an individual to a uniformly random place.
    pub fn scatter(&mut self, individual: usize) -> Answer {
        let first_edge = self.space.first_centre() - 0.5;
        let point = self
            .space
            .size
            .map(|size| first_edge + f64::from(size) * random::fraction(&mut self.random));
        self.move_to(individual, point)
    }

    /// Cuts the stack of selections back to `start`, lets `fill` add to it, and gives its new
    /// length.
    #[inline]
    fn select(&mut self, start: i64, fill: impl FnOnce(&mut Self)) -> i64 {
        self.regions[region::SELECTED].truncate(start as usize);
        fill(self);
        self.regions[region::SELECTED].len() as i64
    }

    /// Only selections inside runaway recursion can outgrow the memory that was checked for.
    fn check_room_to_select(&self, start: i64) -> Answer {
        if start as usize > 8 * (self.record_count + self.space.cell_count()) {
            limits::check_memory(16 * start as u64, "the selections that are under way")?;
        }
        Ok(0)
    }

    pub fn gather(&mut self, start: i64, group: usize) -> Answer {
        self.check_room_to_select(start)?;
        Ok(self.select(
            start,
            |Self {
                 regions, groups, ..
             }| {
                let living = &mut groups[group].living;
                regions[region::SELECTED].append(living.count(), |words| {
                    living.visit(|member| words.push(member as i64))
                });
            },
        ))
    }

    pub fn gather_cells(&mut self, start: i64) -> Answer {
        limits::check_memory(
            8 * self.space.cell_count() as u64,
            "a shuffled list of the cells",
        )?;
        Ok(self.select(start, |Self { regions, space, .. }| {
            regions[region::SELECTED].append(space.cell_count(), |words| {
                words.extend(0..space.cell_count() as i64)
            })
        }))
    }

    #[cold]
    fn build_cell_index(&mut self, group: usize) {
        let group = &mut self.groups[group];
        let records = &self.regions[region::RECORDS][..];
        let members = group
            .living
            .members()
            .map(|member| (member, Header(records[member * self.stride]).cell()));
        group
            .cell_index
            .build(self.space.cell_count(), self.record_count, members);
    }

    #[inline]
    fn require_index(&mut self, group: usize) {
        if !self.groups[group].cell_index.is_current() {
            self.build_cell_index(group);
        }
    }

    #[inline]
    fn push_cell_members(&mut self, group: usize, cell: usize, except: i64) {
        self.require_index(group);
        let selected = &mut self.regions[region::SELECTED];
        for member in self.groups[group].living_in(cell, except) {
            selected.push(member);
        }
    }

    /// Picks a random member of a group at a place, with the same draw as gathering them first
    /// would make.
    #[inline(always)]
    pub fn pick_at(&mut self, group: usize, place: i64) -> i64 {
        let cell = self.cell_of(place);
        let cell_index = &mut self.groups[group].cell_index;
        if cell_index.is_current() && cell_index.is_vacant(cell) {
            NONE
        } else {
            self.pick_in_cell(group, place)
        }
    }

    #[inline(never)]
    fn pick_in_cell(&mut self, group: usize, place: i64) -> i64 {
        self.require_index(group);
        let cell = self.cell_of(place);
        let mut present = self.groups[group].living_in(cell, place);
        match present.clone().count() {
            0 => NONE,
            count => present.nth(below(&mut self.random, count)).unwrap_or(NONE),
        }
    }

    #[inline]
    pub fn gather_at(&mut self, start: i64, group: usize, place: i64) -> i64 {
        self.select(start, |world| {
            world.push_cell_members(group, world.cell_of(place), place)
        })
    }

    pub fn gather_within(&mut self, start: i64, group: usize, place: i64, radius: f64) -> Answer {
        let centre = self.point(place);
        let [columns, rows] = self.space.squares_around(centre, radius);
        let square_count = (columns.end - columns.start).max(0) * (rows.end - rows.start).max(0);
        if square_count as usize > self.groups[group].living.count() {
            self.gather(start, group)?;
        } else {
            self.select(start, |world| {
                for x in columns {
                    for y in rows.clone() {
                        world.push_cell_members(group, world.space.cell_at([x, y]), place);
                    }
                }
            });
        }
        let mut end = start as usize;
        for position in start as usize..self.regions[region::SELECTED].len() {
            let member = self.regions[region::SELECTED][position];
            self.regions[region::SELECTED][end] = member;
            end += usize::from(
                member != place && self.space.distance(centre, self.point(member)) <= radius,
            );
        }
        Ok(self.select(end as i64, |_| {}))
    }

    pub fn gather_cells_within(&mut self, start: i64, place: i64, radius: f64) -> i64 {
        let centre = self.point(place);
        let space = self.space;
        let [columns, rows] = space.squares_around(centre, radius);
        let cells = columns.flat_map(|x| rows.clone().map(move |y| space.cell_at([x, y])));
        let near = cells.filter(|&cell| {
            cell as i64 + CELL_AS_PLACE != place
                && space.distance(centre, space.centre(cell)) <= radius
        });
        self.select(start, |world| {
            for cell in near {
                world.regions[region::SELECTED].push(cell as i64);
            }
        })
    }

    /// `none` if the group is empty.
    pub fn oldest(&mut self, group: usize) -> i64 {
        let living = &mut self.groups[group].living;
        if living.count() == 0 {
            NONE
        } else {
            living.nth(0) as i64
        }
    }

    pub fn pick(&mut self, group: usize) -> i64 {
        match self.groups[group].living.count() {
            0 => NONE,
            count => self.groups[group]
                .living
                .nth(below(&mut self.random, count)) as i64,
        }
    }

    #[inline]
    pub fn pick_gathered(&mut self, start: i64, end: i64) -> i64 {
        match (end - start) as usize {
            0 => NONE,
            count => {
                self.regions[region::SELECTED][start as usize + below(&mut self.random, count)]
            }
        }
    }
}
