//! XMILE's built-ins that a flow model lacks, as the declarations that an imported model carries if
//! it uses them.

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Helper {
    /// The constant DT, which other helpers read.
    Dt,
    Modulo,
    Remainder,
    Truncate,
    SafeDivide,
    Sign,
    Step,
    Ramp,
    Pulse,
    LogNormal,
}

impl Helper {
    pub const ALL: [Self; 10] = [
        Self::Dt,
        Self::Modulo,
        Self::Remainder,
        Self::Truncate,
        Self::SafeDivide,
        Self::Sign,
        Self::Step,
        Self::Ramp,
        Self::Pulse,
        Self::LogNormal,
    ];

    pub fn name(self) -> &'static str {
        self.parts().0
    }

    pub fn reads_dt(self) -> bool {
        matches!(self, Self::Step | Self::Pulse)
    }

    /// `dt` is the unit and the value of DT, as a constant lists them.
    pub fn declaration(self, dt: &str) -> String {
        match (self, self.parts()) {
            (Self::Dt, (name, _)) => {
                format!("{name} : constant(\"The length of one step of the solver\", {dt})")
            }
            (_, (name, definition)) => format!("{name} : function{definition}"),
        }
    }

    /// The millionth of DT stops a time that is rounded slightly low from missing its step.
    fn parts(self) -> (&'static str, &'static str) {
        match self {
            Self::Dt => ("dt", ""),
            Self::Modulo => (
                "modulo",
                "(x, divisor) { x - divisor * floor(x / divisor) }",
            ),
            Self::Remainder => (
                "remainder",
                "(x, divisor) { x - divisor * copysign(floor(abs(x / divisor)), x / divisor) }",
            ),
            Self::Truncate => ("truncate", "(x) { floor(x) if x >= 0, ceil(x) otherwise }"),
            Self::SafeDivide => (
                "safe_divide",
                "(x, divisor, fallback) { fallback if divisor = 0, x / divisor otherwise }",
            ),
            Self::Sign => ("sign_of", "(x) { 1 if x > 0, -1 if x < 0, 0 otherwise }"),
            Self::Step => (
                "step_input",
                "(height, start, now) { height if now >= start - 1e-6 * dt, 0 otherwise }",
            ),
            Self::Ramp => (
                "ramp_input",
                "(slope, start, now) { slope * max(0, now - start) }",
            ),
            Self::Pulse => (
                "pulse_input",
                "(amount, first, interval, now) {
    since := now - first + 1e-6 * dt,
    phase := { since - interval * floor(since / interval) if interval > 0, since otherwise },
    amount / dt if since >= 0 & phase < dt,
    0 otherwise
}",
            ),
            Self::LogNormal => (
                "lognormal_draw",
                "(average, deviation) {
    variance := ln(1 + (deviation / average)^2),
    average * exp(normal(-variance / 2, sqrt(variance)))
}",
            ),
        }
    }
}
