//! Choosing the parameters that an experiment varies.

use std::collections::BTreeMap;

use egui::{Grid, ScrollArea, Ui};

use crate::experiment::Factor;
use crate::sim::Parameter;
use crate::source::number_text;
use crate::studio::widgets::{self, Entry};

/// The names that are ticked, each with the range that was typed for it.
#[derive(Default)]
pub struct FactorList(BTreeMap<String, Option<(f64, f64)>>);

impl FactorList {
    /// Lists the model's own parameters, and gives those that are ticked.
    ///
    /// A fit keeps to the model's ranges and needs continuous values; anything else needs a range, which can be typed.
    pub fn ui(&mut self, ui: &mut Ui, parameters: &[Parameter], is_for_fit: bool) -> Vec<Factor> {
        let own = parameters.iter().filter(|parameter| parameter.span.is_some());
        let factors = own.filter_map(|parameter| Some((parameter, Factor::find(parameters, &parameter.name).ok()?)));
        let mut ticked = Vec::new();
        let rows = |ui: &mut Ui| {
            for (parameter, mut factor) in factors.filter(|(_, factor)| !is_for_fit || factor.is_continuous()) {
                let mut is_ticked = self.0.contains_key(&factor.name);
                let tick = ui.checkbox(&mut is_ticked, &factor.name).accessible_name(format!("Vary {}", factor.name));
                if tick.on_hover_text(format!("Let this parameter vary. {}", parameter.description)).changed()
                    && self.0.remove(&factor.name).is_none()
                {
                    self.0.insert(factor.name.clone(), None);
                }
                match self.0.get_mut(&factor.name).filter(|_| !is_for_fit) {
                    Some(typed) => {
                        let shown = typed.or(factor.range).unwrap_or_else(|| parameter.slider_range());
                        *typed = ui.horizontal(|ui| range_ui(ui, &factor.name, shown)).inner.or(*typed);
                        factor.range = typed.or(Some(shown));
                    }
                    None => {
                        _ = ui.label(widgets::note(
                            factor
                                .range
                                .map(|(low, high)| format!("{} to {}", number_text(low), number_text(high)))
                                .unwrap_or_default(),
                        ))
                    }
                }
                ui.label(widgets::note(&parameter.unit));
                ui.end_row();
                ticked.extend(is_ticked.then_some(factor));
            }
        };
        ScrollArea::vertical().id_salt("factors").max_height(150.0).auto_shrink([false, true]).show(ui, |ui| {
            Grid::new("factors").min_col_width(150.0).min_row_height(24.0).spacing([8.0, 1.0]).show(ui, rows)
        });
        ui.separator();
        ticked
    }
}

/// The new range, when one of its ends has been typed.
fn range_ui(ui: &mut Ui, name: &str, (low, high): (f64, f64)) -> Option<(f64, f64)> {
    let end = |ui: &mut Ui, word: &str, value: f64| {
        let typed = Entry::new(&format!("{word} {name}"), &number_text(value)).numeric().width(60.0).show(ui)?;
        typed.replace(',', ".").parse::<f64>().ok().filter(|value| value.is_finite())
    };
    let from = end(ui, "Least", low);
    ui.label(widgets::note("to"));
    let to = end(ui, "Greatest", high);
    from.or(to).map(|_| (from.unwrap_or(low), to.unwrap_or(high)))
}
