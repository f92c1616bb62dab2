//! The routine behind each [`Service`].

use std::borrow::Cow;
use std::sync::Arc;

use super::draws;
use super::world::{World, refusal};
use crate::kernel::{Answer, Region, Routine, Runtime};
use crate::lang::ecomod::program::{Program, SpaceUsage, Type, control, region};
use crate::lang::ecomod::service::Service;
use crate::numerics::random;
use crate::source::{limits, number_text};

/// The limit on what one step prints, since that is held until the step is complete.
const MOST_PRINTED_BYTES: usize = 256 << 20;

/// The state that compiled code works on.
pub struct RunState {
    pub world: World,
    /// The text printed since the last whole step.
    pub printed: String,
    /// While the run sets up: for each layer, the values that another model has given it.
    pub given_layers: Vec<Option<Vec<f64>>>,
}

impl Runtime for RunState {
    #[inline]
    fn regions(&mut self) -> &mut [Region] {
        &mut self.world.regions
    }
}

#[inline]
pub fn real(word: i64) -> f64 {
    f64::from_bits(word.cast_unsigned())
}

#[inline]
pub fn word(real: f64) -> i64 {
    real.to_bits().cast_signed()
}

fn on_world(
    body: impl Fn(&mut World, [i64; 4]) -> Answer + Send + Sync + 'static,
) -> Routine<RunState> {
    // Inlined into the routine's entry, the arguments never leave their registers.
    Routine::new(
        #[inline(always)]
        move |live: &mut RunState, arguments| body(&mut live.world, arguments),
    )
}

/// A routine that returns nothing and cannot fail.
fn command(body: impl Fn(&mut World, [i64; 4]) + Send + Sync + 'static) -> Routine<RunState> {
    on_world(
        #[inline(always)]
        move |world, arguments| {
            body(world, arguments);
            Ok(0)
        },
    )
}

pub fn routine(
    service: Service,
    program: &Program,
    slots: &Arc<[Type]>,
    space_usage: &[SpaceUsage],
) -> Routine<RunState> {
    let is_continuous = program.is_continuous();
    match service {
        Service::MakeSpace => {
            on_world(|world, [width, height, ..]| world.make_space(width, height))
        }
        Service::CreateBlank => on_world(|world, [kind, ..]| world.create_blank(kind as usize)),
        Service::AddToHabitat => command(|world, [who, ..]| world.add_to_habitat(who as usize)),
        Service::Copy => on_world(
            #[inline(always)]
            |world, [who, ..]| world.copy(who as usize),
        ),
        Service::Remove => command(
            #[inline(always)]
            |world, [who, ..]| world.remove(who as usize),
        ),
        Service::Enter => command(|world, [who, machine, state, _]| {
            world.enter(who as usize, machine as usize, state as usize)
        }),
        Service::Count => {
            on_world(|world, [group, ..]| Ok(world.groups[group as usize].living.count() as i64))
        }
        Service::Nth => on_world(|world, [index, ..]| world.nth(index)),
        Service::Oldest => on_world(|world, [group, ..]| Ok(world.oldest(group as usize))),
        Service::FillLayer => Routine::new(|live: &mut RunState, [layer, ..]| {
            live.fill_layer(layer as usize);
            Ok(0)
        }),
        Service::Collect => {
            let slots = slots.clone();
            command(move |world, _| world.collect(&slots))
        }

        Service::Gather => {
            on_world(|world, [start, group, ..]| world.gather(start, group as usize))
        }
        Service::GatherAt => on_world(
            #[inline(always)]
            |world, [start, group, place, _]| Ok(world.gather_at(start, group as usize, place)),
        ),
        Service::GatherWithin => on_world(|world, [start, group, place, radius]| {
            world.gather_within(start, group as usize, place, real(radius))
        }),
        Service::GatherCells => on_world(|world, [start, ..]| world.gather_cells(start)),
        Service::GatherCellsWithin => on_world(|world, [start, place, radius, _]| {
            Ok(world.gather_cells_within(start, place, real(radius)))
        }),
        Service::Shuffle => command(|world, [start, ..]| {
            random::shuffle(
                &mut world.random,
                &mut world.regions[region::SELECTED][start as usize..],
            )
        }),
        Service::Prefetch => {
            let space_usage = space_usage.to_vec();
            on_world(move |world, [position, end, ..]| {
                Ok(world.prefetch_members(position as usize, end as usize, &space_usage) as i64)
            })
        }
        Service::PickAt => on_world(
            #[inline(always)]
            |world, [group, place, ..]| Ok(world.pick_at(group as usize, place)),
        ),
        Service::PickGathered => {
            on_world(|world, [start, end, ..]| Ok(world.pick_gathered(start, end)))
        }
        Service::Pick => on_world(|world, [group, ..]| Ok(world.pick(group as usize))),

        Service::CellAt => on_world(|world, [x, y, ..]| world.cell_at([x, y].map(real))),
        Service::MoveBy if is_continuous => {
            on_world(|world, [who, x, y, _]| world.move_by(who as usize, [x, y].map(real)))
        }
        Service::MoveBy => {
            command(|world, [who, x, y, _]| world.move_by_cells(who as usize, [x, y]))
        }
        Service::MoveTo if is_continuous => {
            on_world(|world, [who, x, y, _]| world.move_to(who as usize, [x, y].map(real)))
        }
        Service::MoveTo => {
            on_world(|world, [who, x, y, _]| world.move_to(who as usize, [x as f64, y as f64]))
        }
        Service::MoveToPlace => {
            on_world(|world, [who, place, ..]| world.move_to(who as usize, world.point(place)))
        }
        Service::MoveTowards => on_world(|world, [who, place, far, _]| {
            world.move_towards(who as usize, place, real(far))
        }),
        Service::MoveToNeighbour => command(
            #[inline(always)]
            |world, [who, ..]| world.move_to_neighbour(who as usize),
        ),
        Service::Wander => on_world(|world, [who, far, ..]| world.wander(who as usize, real(far))),
        Service::Distance => on_world(|world, [from, to, ..]| {
            Ok(word(
                world.space.distance(world.point(from), world.point(to)),
            ))
        }),

        Service::Chance => on_world(
            #[inline(always)]
            |world, [p, ..]| draws::chance(&mut world.random, real(p)).map(i64::from),
        ),
        Service::Uniform => on_world(|world, [a, b, ..]| {
            draws::uniform(&mut world.random, real(a), real(b)).map(word)
        }),
        Service::RandomInt => {
            on_world(|world, [low, high, ..]| draws::integer(&mut world.random, low, high))
        }
        Service::Normal => on_world(|world, [a, b, ..]| {
            draws::normal(&mut world.random, real(a), real(b)).map(word)
        }),
        Service::Exponential => on_world(|world, [mean, ..]| {
            draws::exponential(&mut world.random, real(mean)).map(word)
        }),
        Service::Poisson => {
            on_world(|world, [mean, ..]| draws::poisson(&mut world.random, real(mean)))
        }
        Service::Binomial => {
            on_world(|world, [trials, p, ..]| draws::binomial(&mut world.random, trials, real(p)))
        }
        Service::Atan2 => on_world(|_, [y, x, ..]| Ok(word(real(y).atan2(real(x))))),

        Service::Print(ty) => {
            Routine::new(move |live: &mut RunState, [value, ..]| live.print(value, ty))
        }
        Service::ToText(ty) => on_world(move |world, [value, ..]| {
            world.add_text(world.to_text(value, ty).into_owned())
        }),
        Service::Join => on_world(|world, [a, b, ..]| {
            world.add_text([a, b].map(|part| world.texts.get(part)).concat())
        }),
        Service::SameText => {
            on_world(|world, [a, b, ..]| Ok((world.texts.get(a) == world.texts.get(b)).into()))
        }
    }
}

impl RunState {
    pub fn fill_layer(&mut self, layer: usize) {
        if let Some(Some(values)) = self.given_layers.get(layer) {
            self.world.regions[region::LAYERS + layer]
                .reals_mut()
                .copy_from_slice(values);
        }
    }

    fn print(&mut self, value: i64, ty: Type) -> Answer {
        if self.printed.len() > MOST_PRINTED_BYTES {
            let limit = limits::size_text(MOST_PRINTED_BYTES as u64);
            return Err(refusal(format!(
                "this is past the limit of {limit} on what one step may print"
            )));
        }
        self.printed.push_str(&self.world.to_text(value, ty));
        Ok(0)
    }
}

impl World {
    fn to_text(&self, value: i64, ty: Type) -> Cow<'_, str> {
        match ty {
            Type::Text => self.texts.get(value).into(),
            Type::State => self.program.state_names[value as usize].as_str().into(),
            Type::Bool => if value == 0 { "false" } else { "true" }.into(),
            Type::Float => number_text(real(value)).into(),
            _ => value.to_string().into(),
        }
    }

    fn add_text(&mut self, text: String) -> Answer {
        *self.control(control::NEEDS_COLLECTION) |= i64::from(self.texts.needs_collection());
        self.texts.add(&text)
    }
}
