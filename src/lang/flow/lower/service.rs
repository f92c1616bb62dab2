//! The services that kernels ask of the run, and their arguments.

/// Each number is a position in a list of the plan.
#[derive(Clone, Copy, Debug)]
pub enum Service {
    /// Takes x, and the piece of the curve to use if that is held.
    Curve(usize),
    /// Takes x, and gives the piece of the curve that it falls on.
    CurvePiece(usize),
    /// Takes a piece of the curve, and gives the x at which it starts.
    PieceStart(usize),
    /// Takes the element, how many draws this evaluation of the equation has made in loops, and the
    /// arguments.
    Draw(usize),
    /// Takes the element of the source, the lag, the value before the start, and the present value
    /// if it is known.
    Delay(usize),
    /// Takes the element of this stock that could not serve a flow.
    RanDry(usize),
    /// Takes a margin of this switch.
    Margin(usize),
    /// Takes a smooth function of time alone.
    Forcing,
}

impl Service {
    const KINDS: [fn(usize) -> Self; 8] = [
        Self::Curve,
        Self::CurvePiece,
        Self::PieceStart,
        Self::Draw,
        Self::Delay,
        Self::RanDry,
        Self::Margin,
        |_| Self::Forcing,
    ];

    pub fn code(self) -> u32 {
        let (kind, index) = match self {
            Self::Curve(index) => (0, index),
            Self::CurvePiece(index) => (1, index),
            Self::PieceStart(index) => (2, index),
            Self::Draw(index) => (3, index),
            Self::Delay(index) => (4, index),
            Self::RanDry(index) => (5, index),
            Self::Margin(index) => (6, index),
            Self::Forcing => (7, 0),
        };
        (index * Self::KINDS.len() + kind) as u32
    }

    pub fn from_code(code: u32) -> Self {
        Self::KINDS[code as usize % Self::KINDS.len()](code as usize / Self::KINDS.len())
    }
}
