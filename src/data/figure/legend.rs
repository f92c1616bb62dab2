//! The list of a panel's series, in rows above its axes.

use emath::{Align, Pos2, Rect, pos2, vec2};

use super::{Panel, Series, TEXT_SIZE};
use crate::data::drawing::{Drawing, Palette, Text, font};

pub(super) const ROW_HEIGHT: f32 = 17.0;
/// From the left of an entry to its text.
const SAMPLE_WIDTH: f32 = 23.0;
const GAP: f32 = 12.0;
/// Room for "+12 more".
const OVERFLOW_WIDTH: f32 = 56.0;

/// All the series that share a name.
#[derive(Clone, Debug)]
pub struct LegendEntry {
    /// The position in the panel of the first of them.
    pub series: usize,
    pub label: String,
    /// Whether they differ in colour, so that the sample must be grey.
    has_many_colours: bool,
}

/// A legend, laid out from the origin.
#[derive(Clone, Debug, Default)]
pub struct Legend {
    pub placed: Vec<(LegendEntry, Rect)>,
    /// The entries that there is no room for, and where to say so.
    pub overflow: Option<(Vec<LegendEntry>, Rect)>,
    pub(super) height: f32,
}

impl LegendEntry {
    pub fn width(&self) -> f32 {
        SAMPLE_WIDTH + font::width(&self.label, TEXT_SIZE)
    }

    /// Draws the sample and the label, starting at `at`, which is halfway up the row.
    pub fn draw(&self, drawing: &mut Drawing, at: Pos2, panel: &Panel, palette: &Palette) {
        let series = &panel.series[self.series];
        let colour = if self.has_many_colours {
            palette.muted
        } else {
            series.colour(palette)
        };
        drawing.add(series.sample(at + vec2(9.0, 0.0), colour, palette));
        let at = at + vec2(SAMPLE_WIDTH, 0.0);
        drawing.add(Text::new(&self.label, at, TEXT_SIZE, palette.ink).aligned(Align::Min));
    }
}

impl Legend {
    /// The entries follow the panel's caption.
    pub(super) fn new(panel: &Panel, width: f32, most_rows: usize) -> Self {
        let mut entries = entries(panel, width - 80.0).into_iter();
        if entries.len() == 0 && panel.caption.is_empty() && panel.heat.is_some() {
            return Self::default();
        }
        let mut legend = Self::default();
        let mut row = 0;
        let mut x = 0.0;
        if !panel.caption.is_empty() {
            x = font::width(&panel.caption, TEXT_SIZE) + GAP;
        }
        while let Some(entry) = entries.next() {
            if x > 0.0 && x + entry.width() > width && row + 1 < most_rows {
                (x, row) = (0.0, row + 1);
            }
            let corner = pos2(x, row as f32 * ROW_HEIGHT);
            let may_overflow = row + 1 == most_rows && entries.len() > 0;
            if x + entry.width() + if may_overflow { OVERFLOW_WIDTH } else { 0.0 } > width {
                let rect = Rect::from_min_size(corner, vec2(OVERFLOW_WIDTH, ROW_HEIGHT));
                legend.overflow = Some(([entry].into_iter().chain(entries).collect(), rect));
                break;
            }
            let rect = Rect::from_min_size(corner, vec2(entry.width(), ROW_HEIGHT));
            x = rect.right() + GAP;
            legend.placed.push((entry, rect));
        }
        legend.height = (row + 1) as f32 * ROW_HEIGHT;
        legend
    }

    pub(super) fn draw(&self, drawing: &mut Drawing, at: Pos2, panel: &Panel, palette: &Palette) {
        for (entry, rect) in &self.placed {
            entry.draw(drawing, rect.left_center() + at.to_vec2(), panel, palette);
        }
        if let Some((rest, rect)) = &self.overflow {
            let at = rect.left_center() + at.to_vec2();
            let text = format!("+{} more", rest.len());
            drawing.add(Text::new(text, at, TEXT_SIZE, palette.muted).aligned(Align::Min));
        }
    }
}

fn entries(panel: &Panel, widest_label: f32) -> Vec<LegendEntry> {
    let mut entries: Vec<LegendEntry> = Vec::new();
    let mut positions = std::collections::HashMap::new();
    for (position, series) in panel.series.iter().enumerate() {
        if series.name.is_empty() {
            continue;
        }
        let entry = *positions.entry(&series.name).or_insert(entries.len());
        match entries.get_mut(entry) {
            Some(entry) => {
                entry.has_many_colours |= panel.series[entry.series].colour != series.colour;
            }
            None => entries.push(LegendEntry {
                series: position,
                label: font::fitted(&label(panel, series), TEXT_SIZE, widest_label),
                has_many_colours: false,
            }),
        }
    }
    // The axis names a lone series well enough, unless it is hidden and must be brought back.
    if let [only] = &entries[..]
        && let series = &panel.series[only.series]
        && panel.y.label.split(" (").next() == Some(&series.name)
        && !series.points.is_empty()
    {
        entries.clear();
    }
    entries
}

fn label(panel: &Panel, series: &Series) -> String {
    if series.parent.is_empty() && panel.magnification(series) != 1.0 {
        format!("{} (right axis)", series.name)
    } else {
        series.name.clone()
    }
}
