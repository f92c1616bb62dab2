//! The layout of state machines: a row of states for each, with forward transitions above it and
//! the others below.

use emath::{Align, Pos2, Rect, pos2, vec2};

use super::{Machine, Part, Piece};
use crate::data::drawing::{Colour, Drawing, Mark, Palette, Pen, Text, font};
use crate::data::figure::rounded_text;
use crate::lang::ecomod::program::tally_name;

const MARGIN: f32 = 20.0;
const STATE: emath::Vec2 = vec2(108.0, 48.0);
const PITCH: f32 = 140.0;
const LANE: f32 = 26.0;
const CORNER: f32 = 7.0;
const HEADING: f32 = 26.0;
const CONDITION_SIZE: f32 = 11.5;

/// How to show a picture at this moment.
pub struct Appearance<'a> {
    pub palette: &'a Palette,
    pub accent: Colour,
    pub selected: Option<Part>,
    /// The value of an output, and its number in the palette.
    pub output: &'a dyn Fn(&str) -> Option<(f64, usize)>,
}

pub struct Picture {
    pub drawing: Drawing,
    /// Where each thing that can be clicked is.
    pub parts: Vec<(Part, Rect)>,
}

/// The lane of each transition, counted away from the row: upwards if it is positive.
fn lanes(machine: &Machine) -> Vec<i32> {
    // Extents are in half gaps between states, so that a loop has a width and neighbours do not
    // touch.
    let reach = |at: usize| match &machine.transitions[at] {
        own if own.from == own.to => 2 * own.from as i64 - 1..2 * own.from as i64 + 1,
        other => 2 * other.from.min(other.to) as i64..2 * other.from.max(other.to) as i64,
    };
    let mut order: Vec<_> = (0..machine.transitions.len()).collect();
    order.sort_by_key(|&at| {
        (
            machine.transitions[at]
                .from
                .abs_diff(machine.transitions[at].to),
            at,
        )
    });
    let mut lanes = vec![0; order.len()];
    for at in order {
        let side = if machine.transitions[at].to > machine.transitions[at].from {
            1
        } else {
            -1
        };
        let overlaps = |other: &usize| {
            reach(*other).start < reach(at).end && reach(at).start < reach(*other).end
        };
        lanes[at] = side
            * (1 + (0..lanes.len())
                .filter(overlaps)
                .map(|other| lanes[other] * side)
                .fold(0, i32::max));
    }
    lanes
}

/// From one edge of the row out to `lane`, along it, and back, with round corners.
fn route(from: Pos2, to: Pos2, lane: f32) -> Vec<Pos2> {
    let along = (to.x - from.x).signum() * CORNER;
    let out = (lane - from.y).signum() * CORNER;
    let quarter = || (0..=4).map(|step| (step as f32 * std::f32::consts::FRAC_PI_8).sin_cos());
    let leaving = quarter()
        .map(|(sine, cosine)| pos2(from.x + along * (1.0 - cosine), lane - out * (1.0 - sine)));
    let arriving = quarter()
        .map(|(sine, cosine)| pos2(to.x - along * (1.0 - sine), lane - out * (1.0 - cosine)));
    [from]
        .into_iter()
        .chain(leaving)
        .chain(arriving)
        .chain([to + vec2(0.0, out / 2.0)])
        .collect()
}

impl Picture {
    pub fn of(machines: &[Machine], appearance: &Appearance<'_>) -> Self {
        let mut picture = Self {
            drawing: Drawing::new(Rect::ZERO),
            parts: Vec::new(),
        };
        let bottom = machines
            .iter()
            .enumerate()
            .fold(MARGIN, |top, (at, machine)| {
                picture.machine(at, machine, top, appearance)
            });
        let right = picture
            .parts
            .iter()
            .map(|(_, rect)| rect.right())
            .fold(320.0, f32::max);
        picture.drawing.bounds = Rect::from_min_max(Pos2::ZERO, pos2(right + MARGIN, bottom));
        picture
    }

    /// Draws a machine, and returns the height at which the next may start.
    fn machine(
        &mut self,
        number: usize,
        machine: &Machine,
        top: f32,
        appearance: &Appearance<'_>,
    ) -> f32 {
        let palette = appearance.palette;
        let lanes = lanes(machine);
        let count = (appearance.output)(&machine.object).map(|(count, _)| count);
        let title = Text::new(&machine.object, pos2(MARGIN, top + 6.0), 14.0, palette.ink);
        let name = if machine.name.is_empty() {
            "no state machine"
        } else {
            &machine.name
        };
        let note = count.map_or(name.to_owned(), |count| {
            format!("{name}  ·  {} alive", rounded_text(count, 10))
        });
        let after = pos2(
            MARGIN + font::width(&machine.object, 14.6) + 10.0,
            top + 6.5,
        );
        self.drawing.add(title.aligned(Align::Min).strong());
        self.drawing
            .add(Text::new(note, after, 12.0, palette.muted).aligned(Align::Min));

        let depth =
            |side: i32| lanes.iter().map(|lane| lane * side).fold(0, i32::max) as f32 * LANE;
        let row = top + HEADING + if depth(1) > 0.0 { depth(1) + 14.0 } else { 0.0 };
        let place =
            |state: usize| Rect::from_min_size(pos2(MARGIN + state as f32 * PITCH, row), STATE);
        for (at, (transition, &lane)) in machine.transitions.iter().zip(&lanes).enumerate() {
            let from = place(transition.from);
            let to = place(transition.to);
            let edge = if lane > 0 { from.top() } else { from.bottom() };
            // A farther lane leaves nearer the middle, so that nested routes do not cross.
            let aside = if from == to {
                12.0
            } else {
                (46.0 - 10.0 * lane.abs() as f32).max(6.0)
            } * lane.signum() as f32;
            let ends = [
                pos2(from.center().x + aside, edge),
                pos2(to.center().x - aside, edge),
            ];
            self.transition(
                (number, Piece::Transition(at)),
                &transition.condition,
                ends,
                edge - lane as f32 * LANE,
                appearance,
            );
        }
        for (at, state) in machine.states.iter().enumerate() {
            let tally = (appearance.output)(&tally_name(&machine.object, &machine.name, state));
            self.state(
                (number, Piece::State(at)),
                state,
                place(at),
                tally.zip(count),
                appearance,
            );
        }
        let nudge = if machine.states.is_empty() {
            0.0
        } else {
            STATE.x - PITCH + 12.0
        };
        let vacancy = Rect::from_center_size(
            place(machine.states.len()).left_center() + vec2(14.0 + nudge, 0.0),
            vec2(28.0, 28.0),
        );
        let pen = Pen::new(1.0, palette.rule).dashed(true);
        self.drawing.add(Mark::Box {
            rect: vacancy,
            radius: 0.0,
            fill: Colour::TRANSPARENT,
            pen,
        });
        self.drawing
            .add(Text::new("+", vacancy.center(), 16.0, palette.muted));
        self.parts.push(((number, Piece::Vacancy), vacancy));
        row + STATE.y + depth(-1) + if depth(-1) > 0.0 { 40.0 } else { 24.0 }
    }

    fn transition(
        &mut self,
        part: Part,
        condition: &str,
        [from, to]: [Pos2; 2],
        lane: f32,
        appearance: &Appearance<'_>,
    ) {
        let is_selected = appearance.selected == Some(part);
        let (line, ink) = if is_selected {
            (appearance.accent, appearance.accent)
        } else {
            (appearance.palette.muted, appearance.palette.ink)
        };
        let out = (lane - from.y).signum();
        self.drawing.add(Mark::Line {
            points: route(from, to, lane),
            pen: Pen::new(if is_selected { 2.0 } else { 1.25 }, line),
        });
        let head = vec![to, to + vec2(4.0, 8.0) * out, to + vec2(-4.0, 8.0) * out];
        self.drawing.add(Mark::Polygon {
            points: head,
            fill: line,
            pen: Pen::NONE,
        });
        let label = font::fitted(
            condition,
            CONDITION_SIZE,
            ((to.x - from.x).abs() - 8.0).max(PITCH - 20.0),
        );
        let centre = pos2(from.x.midpoint(to.x), lane + 10.0 * out);
        let width = font::width(&label, CONDITION_SIZE);
        let backing = Rect::from_center_size(centre, vec2(width + 6.0, 15.0));
        self.drawing.add(Mark::Box {
            rect: backing,
            radius: 0.0,
            fill: appearance.palette.paper,
            pen: Pen::NONE,
        });
        self.drawing
            .add(Text::new(label, centre, CONDITION_SIZE, ink));
        self.parts.push((
            part,
            backing.union(Rect::from_two_pos(
                pos2(from.x, lane - 4.0),
                pos2(to.x, lane + 4.0),
            )),
        ));
    }

    /// Draws a state. If it has a count, a bar shows its share of the living individuals.
    fn state(
        &mut self,
        part: Part,
        name: &str,
        rect: Rect,
        live: Option<((f64, usize), f64)>,
        appearance: &Appearance<'_>,
    ) {
        let palette = appearance.palette;
        let pen = if appearance.selected == Some(part) {
            Pen::new(2.0, appearance.accent)
        } else {
            Pen::new(1.25, palette.rule)
        };
        self.drawing.add(Mark::Box {
            rect,
            radius: 8.0,
            fill: palette.paper,
            pen,
        });
        let name = font::fitted(name, 13.2, STATE.x - 14.0);
        let lift = if live.is_some() { 11.0 } else { 0.0 };
        self.drawing
            .add(Text::new(name, rect.center() - vec2(0.0, lift), 12.5, palette.ink).strong());
        if let Some(((tally, colour), count)) = live {
            self.drawing.add(Text::new(
                rounded_text(tally, 10),
                rect.center() + vec2(0.0, 4.5),
                11.5,
                palette.muted,
            ));
            let track = Rect::from_min_size(
                rect.left_bottom() + vec2(10.0, -9.5),
                vec2(STATE.x - 20.0, 4.0),
            );
            let bar =
                track.with_max_x(track.left() + track.width() * (tally / count.max(1.0)) as f32);
            for (rect, fill) in [(track, palette.grid), (bar, palette.series(colour))] {
                self.drawing.add(Mark::Box {
                    rect,
                    radius: 2.0,
                    fill,
                    pen: Pen::NONE,
                });
            }
        }
        self.parts.push((part, rect));
    }
}
