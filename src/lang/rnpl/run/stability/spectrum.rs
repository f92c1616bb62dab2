//! Von Neumann analysis: the factors by which a step multiplies a wave.

use std::f64::consts::PI;

use faer::Mat;
use num_complex::Complex64;

use super::local::Local;

/// The phase from one point to the next along each axis, in radians.
pub type Wave = [f64; 3];

pub const UNIFORM: Wave = [0.0; 3];

/// A pivot below this fraction of its equation's slopes means that the equations do not determine
/// the wave.
const SINGULAR: f64 = 1e-11;

pub fn modulus(z: Complex64) -> f64 {
    z.re.hypot(z.im)
}

pub fn argument(z: Complex64) -> f64 {
    z.im.atan2(z.re)
}

fn polar(modulus: f64, argument: f64) -> Complex64 {
    Complex64::new(modulus * argument.cos(), modulus * argument.sin())
}

/// The phase of the shortest wave that fits between fixed ends.
fn shortest_phase(width: i64) -> f64 {
    PI * width as f64 / (width + 1) as f64
}

impl Local {
    /// Waves of all lengths and directions. Of two that mirror each other, one is left out.
    pub fn waves(&self) -> Vec<Wave> {
        let shares: &[f64] = match self.widths.iter().flatten().count() {
            0 | 1 => &[0.03, 0.06, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875],
            2 => &[0.08, 0.25, 0.5, 0.75],
            _ => &[0.15, 0.5],
        };
        let mut waves = vec![UNIFORM];
        for (axis, width) in self.widths.iter().enumerate() {
            let Some(shortest) = width.map(shortest_phase) else {
                continue;
            };
            let phases = shares
                .iter()
                .map(|share| share * PI)
                .filter(|&phase| phase < shortest)
                .chain([shortest]);
            for mut wave in waves.clone() {
                let signs: &[f64] = if wave == UNIFORM {
                    &[1.0]
                } else {
                    &[1.0, -1.0]
                };
                for phase in phases
                    .clone()
                    .flat_map(|phase| signs.iter().map(move |sign| sign * phase))
                {
                    wave[axis] = phase;
                    waves.push(wave);
                }
            }
        }
        waves
    }

    /// Whether this is the shortest wave along some axis.
    pub fn is_shortest(&self, wave: Wave) -> bool {
        self.widths
            .iter()
            .zip(wave)
            .any(|(width, phase)| width.map(shortest_phase) == Some(phase.abs()))
    }

    /// The amplification factors for a wave, one for each level that a step reads. Empty if the
    /// equations do not determine it.
    pub fn factors(&self, wave: Wave) -> Vec<Complex64> {
        let Some(step) = self.step_matrix(wave) else {
            return Vec::new();
        };
        match &step[..] {
            [only] => only.clone(),
            [first, second] => {
                let mean = (first[0] + second[1]) / 2.0;
                let half_gap = (first[0] - second[1]) / 2.0;
                let square = half_gap * half_gap + first[1] * second[0];
                let root = polar(modulus(square).sqrt(), argument(square) / 2.0);
                vec![mean + root, mean - root]
            }
            _ => Mat::from_fn(step.len(), step.len(), |row, column| step[row][column])
                .eigenvalues()
                .unwrap_or_default(),
        }
    }

    /// The rows of the matrix that takes the levels of all functions one step on.
    fn step_matrix(&self, wave: Wave) -> Option<Vec<Vec<Complex64>>> {
        let count = self.functions.len();
        let first_level = |column: usize| {
            self.functions[..column]
                .iter()
                .map(|(_, levels)| levels)
                .sum::<usize>()
        };
        let size = first_level(count);
        // Each equation has the slopes by the advanced levels, and then minus those by the known
        // levels.
        let mut equations = vec![vec![Complex64::ZERO; count + size]; count];
        let mut scales = vec![0.0; count];
        for term in &self.terms {
            let phase = wave
                .iter()
                .zip(term.offsets)
                .map(|(phase, offset)| phase * f64::from(offset))
                .sum();
            let slope = polar(term.slope, phase);
            if term.level == self.functions[term.column].1 {
                equations[term.row][term.column] += slope;
                scales[term.column] += if term.row == term.column {
                    term.slope.abs()
                } else {
                    0.0
                };
            } else {
                equations[term.row][count + first_level(term.column) + term.level] -= slope;
            }
        }
        // Each equation holds its own function's advanced value, so the diagonal serves for the
        // pivots.
        for pivot in 0..count {
            let divisor = Some(equations[pivot][pivot])
                .filter(|own| modulus(*own) > SINGULAR * scales[pivot])?;
            let solved: Vec<_> = equations[pivot]
                .iter()
                .map(|entry| entry / divisor)
                .collect();
            for equation in &mut equations {
                let multiple = equation[pivot];
                for (entry, solved) in equation.iter_mut().zip(&solved) {
                    *entry -= multiple * solved;
                }
            }
            equations[pivot] = solved;
        }
        let mut step = Vec::with_capacity(size);
        for ((_, levels), equation) in self.functions.iter().zip(equations) {
            for _ in 1..*levels {
                let mut shift = vec![Complex64::ZERO; size];
                shift[step.len() + 1] = Complex64::ONE;
                step.push(shift);
            }
            step.push(equation[count..].to_vec());
        }
        step.iter()
            .flatten()
            .all(|entry| entry.is_finite())
            .then_some(step)
    }
}
