//! Choosing the parameters that an experiment varies.

use egui::{Grid, ScrollArea, Ui};

use crate::experiment::Factor;
use crate::project::Varied;
use crate::sim::Parameter;
use crate::source::number_text;
use crate::studio::widgets;

/// Lists the model's own parameters, and gives those that are ticked.
///
/// A fit keeps to the model's ranges and needs continuous values; anything else needs a range,
/// which can be typed.
pub fn factors_ui(
    ui: &mut Ui,
    varied: &mut Varied,
    parameters: &[Parameter],
    is_for_fit: bool,
) -> Vec<Factor> {
    let own = parameters
        .iter()
        .filter(|parameter| parameter.span.is_some());
    let factors = own
        .filter_map(|parameter| Some((parameter, Factor::find(parameters, &parameter.name).ok()?)));
    let mut factors: Vec<_> = factors
        .filter(|(_, factor)| !is_for_fit || factor.is_continuous())
        .collect();
    factors.sort_by_key(|(parameter, _)| parameter.is_built_in);
    ui.label(widgets::note(if factors.is_empty() {
        "Give the model a parameter, and it can be varied here."
    } else {
        "Parameters to vary"
    }));
    let mut ticked = Vec::new();
    let rows = |ui: &mut Ui| {
        for (parameter, mut factor) in factors {
            let mut is_ticked = varied.contains_key(&factor.name);
            let tick = ui
                .checkbox(&mut is_ticked, &factor.name)
                .accessible_name(format!("Vary {}", factor.name));
            if tick
                .on_hover_text(format!(
                    "Let this parameter vary. {}",
                    parameter.description
                ))
                .changed()
                && varied.remove(&factor.name).is_none()
            {
                varied.insert(factor.name.clone(), None);
            }
            match varied.get_mut(&factor.name).filter(|_| !is_for_fit) {
                Some(typed) => {
                    let shown = typed
                        .or(factor.range)
                        .unwrap_or_else(|| parameter.slider_range());
                    *typed = ui
                        .horizontal(|ui| range_ui(ui, &factor.name, shown))
                        .inner
                        .or(*typed);
                    factor.range = typed.or(Some(shown));
                }
                None => {
                    let text =
                        |(low, high)| format!("{} to {}", number_text(low), number_text(high));
                    ui.label(widgets::note(factor.range.map(text).unwrap_or_default()));
                }
            }
            ui.label(widgets::note(&parameter.unit));
            ui.end_row();
            ticked.extend(is_ticked.then_some(factor));
        }
    };
    widgets::scrolled(
        ui,
        ScrollArea::vertical()
            .id_salt("factors")
            .max_height(188.0)
            .auto_shrink([false, true]),
        |ui| {
            Grid::new("factors")
                .min_col_width(170.0)
                .min_row_height(24.0)
                .spacing([8.0, 1.0])
                .show(ui, rows)
        },
    );
    ui.separator();
    ticked
}

/// The new range, when one of its ends has been typed.
fn range_ui(ui: &mut Ui, name: &str, (low, high): (f64, f64)) -> Option<(f64, f64)> {
    let from = widgets::number_entry(ui, &format!("Least {name}"), low);
    ui.label(widgets::note("to"));
    let to = widgets::number_entry(ui, &format!("Greatest {name}"), high);
    from.or(to)
        .map(|_| (from.unwrap_or(low), to.unwrap_or(high)))
}
