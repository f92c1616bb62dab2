//! Everything that a running program can change, including births and deaths.
//!
//! An individual is the number of its record, which is valid until the next
//! [collection](super::collect).

use std::sync::Arc;

use super::cell_index::CellIndex;
use super::member_set::MemberSet;
use super::space::Space;
use super::texts::Texts;
use crate::kernel::{Answer, Region};
use crate::lang::ecomod::program::{POPULATION_LIMIT, Program, control, record, region};
use crate::numerics::random::Generator;
use crate::source::{Diagnostic, limits};

const ALIVE: i64 = 1 << record::ALIVE.0;

/// What an individual may cost besides its record and the copy of that: indices, and its place in
/// selections.
const OVERHEAD_BYTES: usize = 24;

#[derive(Clone, Copy)]
pub struct Header(pub i64);

impl Header {
    #[inline]
    fn field(self, (lowest, count): (u8, u8)) -> usize {
        (self.0 >> lowest & ((1 << count) - 1)) as usize
    }

    #[inline]
    pub fn cell(self) -> usize {
        self.field(record::CELL)
    }

    #[inline]
    pub fn kind(self) -> usize {
        self.field(record::KIND)
    }

    #[inline]
    pub fn is_alive(self) -> bool {
        self.0 & ALIVE != 0
    }

    #[inline]
    pub fn in_cell(self, cell: usize) -> i64 {
        self.0 - self.cell() as i64 + cell as i64
    }
}

#[derive(Clone, Default)]
pub struct Group {
    pub living: MemberSet,
    pub cell_index: CellIndex,
}

impl Group {
    /// The living members in a cell, youngest first. The index must be current.
    #[inline]
    pub fn living_in(&mut self, cell: usize, except: i64) -> impl Iterator<Item = i64> + Clone {
        let living = &self.living;
        let members = self
            .cell_index
            .of(cell)
            .filter(move |&member| living.contains(member) && member as i64 != except);
        members.map(|member| member as i64)
    }
}

#[derive(Clone)]
pub struct World {
    pub program: Arc<Program>,
    pub regions: Vec<Region>,
    pub stride: usize,
    pub record_count: usize,
    pub space: Space,
    /// One for each kind, and then one for everyone.
    pub groups: Vec<Group>,
    /// How many of the living are in each state.
    pub tallies: Vec<i64>,
    pub texts: Texts,
    pub random: Generator,
    pub population_limit: usize,
    /// How many more deaths make a collection worth its time.
    pub deaths_until_collection: usize,
    /// How many records have been checked to fit in memory.
    record_allowance: usize,
}

#[cold]
pub fn refusal(message: impl Into<String>) -> Box<Diagnostic> {
    Diagnostic::unplaced(message).into()
}

impl World {
    pub fn new(program: Arc<Program>, variables: Vec<i64>, texts: Texts, seed: u64) -> Self {
        let mut regions = vec![Region::from(Vec::new()); region::LAYERS + program.layers.len()];
        regions[region::CONTROL].resize(control::COUNT, 0);
        regions[region::PARAMETERS].resize(program.parameters.len(), 0);
        regions[region::VARIABLES] = variables.into();
        regions[region::OUTPUTS].resize(program.outputs.len(), 0);
        let machines = program.kinds.iter().flat_map(|kind| &kind.machines);
        let mut world = Self {
            regions,
            stride: program.stride,
            record_count: 0,
            space: Space::new(program.space),
            groups: vec![Group::default(); program.kinds.len() + 1],
            tallies: vec![0; machines.map(|machine| machine.states.len()).sum()],
            texts,
            random: Generator::seeded(seed),
            population_limit: usize::MAX,
            deaths_until_collection: 0,
            record_allowance: 0,
            program,
        };
        world.resize_space([1, 1]);
        world
    }

    /// Copies `other`, reusing this world's memory.
    pub fn copy_from(&mut self, other: &Self) {
        let mut regions = std::mem::take(&mut self.regions);
        let mut groups = std::mem::take(&mut self.groups);
        for (number, (copy, original)) in regions.iter_mut().zip(&other.regions).enumerate() {
            if number != region::SELECTED {
                copy.clone_from(original);
            }
        }
        groups.clone_from(&other.groups);
        let program = other.program.clone();
        let tallies = other.tallies.clone();
        let texts = other.texts.clone();
        let record_allowance = self.record_allowance.max(other.record_allowance);
        *self = Self {
            record_allowance,
            program,
            regions,
            groups,
            tallies,
            texts,
            random: other.random.clone(),
            ..*other
        };
    }

    pub fn control(&mut self, word: usize) -> &mut i64 {
        &mut self.regions[region::CONTROL][word]
    }

    pub fn make_space(&mut self, width: i64, height: i64) -> Answer {
        if width < 1 || height < 1 || width.saturating_mul(height) > i32::MAX.into() {
            let most = i32::MAX;
            return Err(refusal(format!(
                "a space cannot be {width} by {height}: it has from 1 to {most} cells"
            )));
        }
        let bytes_each = 16 * self.program.layers.len() + 4 * self.groups.len();
        limits::check_memory(
            (width * height) as u64 * bytes_each as u64,
            &format!("a space of {width} by {height}"),
        )?;
        self.resize_space([width as u32, height as u32]);
        Ok(0)
    }

    fn resize_space(&mut self, size: [u32; 2]) {
        self.space.resize(size);
        *self.control(control::WIDTH) = size[0].into();
        *self.control(control::HEIGHT) = size[1].into();
        for layer in &mut self.regions[region::LAYERS..] {
            layer.resize(self.space.cell_count(), 0);
        }
        self.schedule_collection();
    }

    #[inline]
    pub fn everyone(&self) -> usize {
        self.groups.len() - 1
    }

    /// Changes the group of an individual's kind, and that of everyone.
    #[inline(always)]
    fn in_groups_of(&mut self, header: Header, change: impl Fn(&mut Group)) {
        if let Some((everyone, kinds)) = self.groups.split_last_mut() {
            change(&mut kinds[header.kind()]);
            change(everyone);
        }
    }

    #[inline]
    pub fn header(&self, individual: usize) -> Header {
        Header(self.regions[region::RECORDS][individual * self.stride])
    }

    #[inline]
    pub fn record(&self, individual: usize) -> &[i64] {
        &self.regions[region::RECORDS][individual * self.stride..][..self.stride]
    }

    #[inline]
    pub fn record_mut(&mut self, individual: usize) -> &mut [i64] {
        &mut self.regions[region::RECORDS][individual * self.stride..][..self.stride]
    }

    /// The number for the record that the caller is about to add.
    #[inline]
    fn next_record(&mut self) -> Result<usize, Box<Diagnostic>> {
        if self.record_count >= self.record_allowance
            || self.groups[self.everyone()].living.count() >= self.population_limit
        {
            self.make_room()?;
        }
        self.record_count += 1;
        Ok(self.record_count - 1)
    }

    #[cold]
    fn make_room(&mut self) -> Result<(), Box<Diagnostic>> {
        let more = self.record_count.max(1024);
        if self.groups[self.everyone()].living.count() >= self.population_limit {
            let message = format!(
                "the population has reached its limit of {} individuals",
                self.population_limit
            );
            let hint = format!(
                "if it is meant to grow so large, raise the parameter `{POPULATION_LIMIT}`"
            );
            return Err(Diagnostic::unplaced(message).with_hint(hint).into());
        }
        if self.record_count + more > i32::MAX as usize {
            return Err(refusal(
                "there are more individuals, living and removed, than an int can count",
            ));
        }
        limits::check_memory(
            (more * (16 * self.stride + OVERHEAD_BYTES)) as u64,
            "the growing population",
        )?;
        self.record_allowance = self.record_count + more;
        Ok(())
    }

    /// Creates a blank individual, at a random place, in the first state of each machine.
    pub fn create_blank(&mut self, kind: usize) -> Answer {
        let individual = self.next_record()?;
        let records = &mut self.regions[region::RECORDS];
        records.resize(self.record_count * self.stride, 0);
        let record = &mut records[individual * self.stride..];
        record[0] = (kind as i64) << record::KIND.0;
        let kind = &self.program.kinds[kind];
        for (offset, ty) in kind.fields() {
            record[offset] = ty.blank();
        }
        for machine in &kind.machines {
            record[machine.offset] = machine.states[0].0;
        }
        if self.program.space.is_some() {
            self.scatter(individual)?;
        }
        Ok(individual as i64)
    }

    #[inline(always)]
    pub fn copy(&mut self, original: usize) -> Answer {
        let individual = self.next_record()?;
        let fields = original * self.stride..(original + 1) * self.stride;
        self.regions[region::RECORDS].append(self.stride, |words| words.extend_from_within(fields));
        self.add_to_habitat(individual);
        Ok(individual as i64)
    }

    /// Puts an individual in the Habitat.
    #[inline(always)]
    pub fn add_to_habitat(&mut self, individual: usize) {
        let header = self.header(individual);
        self.record_mut(individual)[0] |= ALIVE;
        self.in_groups_of(header, |group| group.living.insert(individual));
        self.update_cell_indices(individual, header, None, header.cell());
        self.tally(individual, 1);
    }

    #[inline(always)]
    pub fn remove(&mut self, individual: usize) {
        let header = self.header(individual);
        if !header.is_alive() {
            return;
        }
        self.record_mut(individual)[0] &= !ALIVE;
        self.in_groups_of(header, |group| group.living.remove(individual));
        self.tally(individual, -1);
        self.deaths_until_collection = self.deaths_until_collection.saturating_sub(1);
        if self.deaths_until_collection == 0 {
            *self.control(control::NEEDS_COLLECTION) = 1;
        }
    }

    pub fn enter(&mut self, individual: usize, machine: usize, position: usize) {
        let header = self.header(individual);
        let machine = &self.program.kinds[header.kind()].machines[machine];
        let offset = machine.offset;
        let (state, _) = machine.states[position];
        let weight = i64::from(header.is_alive());
        self.tally(individual, -weight);
        self.record_mut(individual)[offset] = state;
        self.tally(individual, weight);
    }

    #[inline]
    fn tally(&mut self, individual: usize, change: i64) {
        if !self.tallies.is_empty() {
            self.tally_states(individual, change);
        }
    }

    fn tally_states(&mut self, individual: usize, change: i64) {
        for machine in &self.program.kinds[self.header(individual).kind()].machines {
            if let Some(position) = machine.position(self.record(individual)[machine.offset]) {
                self.tallies[machine.first_tally + position] += change;
            }
        }
    }

    /// `Habitat[index]`.
    pub fn nth(&mut self, index: i64) -> Answer {
        let everyone = self.everyone();
        let living = &mut self.groups[everyone].living;
        match living.count() {
            size if !(0..size as i64).contains(&index) => Err(refusal(format!(
                "the index {index} is out of range: the size of `Habitat` is {size}"
            ))),
            size if size == self.record_count => Ok(index),
            _ => Ok(living.nth(index as usize) as i64),
        }
    }
}
