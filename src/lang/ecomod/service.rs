//! The services that compiled code asks of the run. Each variant's comment lists its arguments.
//!
//! A *group* is the number of a kind, or the number after the last for every individual. A *place*
//! is an individual, or a cell plus [`CELL_AS_PLACE`](super::program::CELL_AS_PLACE). A *start* is
//! a position on the stack of selections; a service that gathers members there returns the position
//! after the last.

use super::program::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// Width, height.
    MakeSpace,
    /// Kind. Gives a blank individual that is not yet in the Habitat.
    CreateBlank,
    /// Individual.
    AddToHabitat,
    /// Individual.
    Copy,
    /// Individual.
    Remove,
    /// Individual, machine, position of the state in it.
    Enter,
    /// Group.
    Count,
    /// Index into the Habitat.
    Nth,
    /// Group. Gives `none` if it is empty.
    Oldest,
    /// Layer. Puts in it the values that another model has given, if any.
    FillLayer,
    Collect,

    /// Start, group.
    Gather,
    /// Start, group, place.
    GatherAt,
    /// Start, group, place, radius.
    GatherWithin,
    /// Start.
    GatherCells,
    /// Start, place, radius.
    GatherCellsWithin,
    /// Start.
    Shuffle,
    /// Position, end. Gives the position at which to ask again.
    Prefetch,
    /// Start, end.
    PickGathered,
    /// Group, place.
    PickAt,
    /// Group.
    Pick,

    /// Two reals.
    CellAt,
    /// Individual, two coordinates.
    MoveBy,
    /// Individual, two coordinates.
    MoveTo,
    /// Individual, place.
    MoveToPlace,
    /// Individual, place, distance.
    MoveTowards,
    /// Individual. To a neighbouring cell.
    MoveToNeighbour,
    /// Individual, distance.
    Wander,
    /// Two places.
    Distance,

    Chance,
    Uniform,
    RandomInt,
    Normal,
    Exponential,
    Poisson,
    Binomial,
    Atan2,

    /// A value of this type.
    Print(Type),
    /// A value of this type. Gives its printed form.
    ToText(Type),
    /// Two texts.
    Join,
    /// Two texts.
    SameText,
}
