//! A Structure as a scatter of atoms in three dimensions, seen from any side.

use emath::{Align, Pos2, Rect, Vec2, vec2};

use crate::data::drawing::{Drawing, Mark, Palette, Pen, Text};
use crate::lang::scl::fault::Outcome;
use crate::lang::scl::library::Groups;
use crate::lang::scl::measure::Measure;
use crate::lang::scl::value::Table;

/// In ångströms. It leaves a gap between atoms that are bonded.
const ATOM_RADIUS: f64 = 0.35;
const PICTURE_SIZE: Vec2 = Vec2::splat(480.0);

#[derive(Clone, Debug)]
pub struct Atoms {
    /// The symbols, in the order in which they first appear.
    pub kinds: Vec<String>,
    /// For each atom, its index in `kinds`, and its position in ångströms.
    pub atoms: Vec<(usize, [f64; 3])>,
}

/// Where a structure is seen from, in radians: around its z axis, and above its xy plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turn {
    pub around: f64,
    pub above: f64,
}

impl Default for Turn {
    fn default() -> Self {
        Self {
            around: -1.0,
            above: 0.4,
        }
    }
}

impl Turn {
    /// Across the page, down it, and towards the viewer.
    fn project(self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let (sin, cos) = self.around.sin_cos();
        let (rise, level) = self.above.sin_cos();
        let away = x * sin + y * cos;
        [
            x * cos - y * sin,
            -(z * level + away * rise),
            z * rise - away * level,
        ]
    }
}

impl Atoms {
    pub(in crate::lang::scl) fn of(structure: &Table) -> Outcome<Self> {
        let atoms = structure.column("atoms")?.column.sample();
        let table = atoms.as_table()?;
        let angstrom = Measure::named("angstrom");
        let along = |axis| table.column(axis)?.column.converted(&angstrom)?.floats();
        let symbols = &table.column("symbols")?.column;
        let x = along("x")?;
        let y = along("y")?;
        let z = along("z")?;
        let mut atoms: Vec<_> = (0..table.height())
            .map(|row| (0, [x[row], y[row], z[row]]))
            .collect();
        let mut kinds = Vec::new();
        for rows in Groups::of_rows(&[symbols])? {
            for &row in &rows {
                atoms[row].0 = kinds.len();
            }
            kinds.push(symbols.get(rows[0]).as_text()?.to_string());
        }
        Ok(Self { kinds, atoms })
    }

    /// Sized and coloured for a paper.
    pub fn picture(&self, turn: Turn) -> Drawing {
        let mut drawing = Drawing::on(
            Palette::LIGHT.paper,
            Rect::from_min_size(Pos2::ZERO, PICTURE_SIZE),
        );
        self.draw(&mut drawing, turn, &Palette::LIGHT);
        drawing
    }

    /// Fills the drawing's bounds, at a scale that turning does not change.
    pub fn draw(&self, drawing: &mut Drawing, turn: Turn, palette: &Palette) {
        let bounds = drawing.bounds;
        let count = self.atoms.len() as f64;
        let centre = [0, 1, 2]
            .map(|axis| self.atoms.iter().map(|(_, place)| place[axis]).sum::<f64>() / count);
        let seen = |&(kind, place): &(usize, [f64; 3])| {
            (
                kind,
                turn.project([0, 1, 2].map(|axis| place[axis] - centre[axis])),
            )
        };
        let mut seen: Vec<_> = self
            .atoms
            .iter()
            .map(seen)
            .filter(|(_, at)| at.iter().all(|at| at.is_finite()))
            .collect();
        seen.sort_by(|(_, one), (_, other)| one[2].total_cmp(&other[2]));
        let reach = seen
            .iter()
            .map(|(_, [x, y, z])| x.hypot(*y).hypot(*z))
            .fold(1.0, f64::max)
            + ATOM_RADIUS;
        let scale = f64::from((bounds.size().min_elem() / 2.0 - 24.0).max(1.0)) / reach;
        let on_page = |[across, down, _]: [f64; 3], scale: f64| {
            vec2((across * scale) as f32, (down * scale) as f32)
        };
        let dot = |centre, radius, fill| Mark::Circle {
            centre,
            radius,
            fill,
            pen: Pen::new(1.0, palette.paper),
        };
        for (kind, place) in seen {
            // Fading with distance shows the depth that a still picture lacks.
            let fill = palette
                .series(kind)
                .lerp_to_gamma(palette.paper, (0.2 - 0.2 * place[2] / reach) as f32);
            drawing.add(dot(
                bounds.center() + on_page(place, scale),
                (ATOM_RADIUS * scale).max(2.0) as f32,
                fill,
            ));
        }
        for (kind, symbol) in self
            .kinds
            .iter()
            .enumerate()
            .take((bounds.height() / 36.0) as usize)
        {
            let at = bounds.left_top() + vec2(16.0, 14.0 + 18.0 * kind as f32);
            drawing.add(dot(at, 5.0, palette.series(kind)));
            drawing
                .add(Text::new(symbol, at + 10.0 * Vec2::X, 12.0, palette.ink).aligned(Align::Min));
        }
        let origin = bounds.left_bottom() + vec2(38.0, -38.0);
        for (name, axis) in [
            ("x", [1.0, 0.0, 0.0]),
            ("y", [0.0, 1.0, 0.0]),
            ("z", [0.0, 0.0, 1.0]),
        ] {
            let along = |length| origin + on_page(turn.project(axis), length);
            drawing.add(Mark::Line {
                points: vec![origin, along(22.0)],
                pen: Pen::new(1.25, palette.rule),
            });
            drawing.add(Text::new(name, along(30.0), 11.0, palette.muted));
        }
    }
}
