//! A slider and a field for each parameter of the model.

use std::collections::BTreeSet;

use egui::{Label, RichText, Slider, SliderClamping, Ui};
use egui_material_icons::icons;

use super::scenarios::Scenarios;
use crate::data::figure::rounded_text;
use crate::project::{Setting, Values, parameter_values};
use crate::sim::{Parameter, ParameterValues, Value};
use crate::source::number_text;
use crate::studio::actions::{Action, Actions, EditAction};
use crate::studio::state::ProjectState;
use crate::studio::theme::{self, colours};
use crate::studio::widgets::{self, Entry};

const ROW_HEIGHT: f32 = 46.0;
const DESCRIPTION_HEIGHT: f32 = 15.0;
const FIELD_WIDTH: f32 = 66.0;
/// Of an indexed parameter. The others can be set in the source or with `--set`.
const MOST_ELEMENTS: usize = 200;

#[derive(Default)]
pub struct ParametersPanel {
    /// `None` while the field is hidden.
    search: Option<String>,
    /// Whether the field has just appeared, and is to take the keyboard.
    is_search_new: bool,
    /// Indexed parameters that show their elements.
    unfolded: BTreeSet<String>,
    shows_built_in: bool,
    scenarios: Scenarios,
}

impl ParametersPanel {
    pub fn tools_ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let (name, is_searching) = ("Search parameters", self.search.is_some());
        if widgets::icon_toggle(ui, icons::ICON_SEARCH, name, is_searching)
            .on_hover_text(name)
            .clicked()
        {
            self.search = (!is_searching).then(String::new);
            self.is_search_new = true;
        }
        let name = "Reset all to the values in the source";
        if !state.document.project.parameters.is_empty()
            && widgets::icon_button(ui, icons::ICON_RESTART_ALT, name).clicked()
        {
            actions.push(EditAction::SetParameters(Values::new()).into());
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        super::list_ui(ui, |ui| self.body_ui(ui, state, actions));
    }

    fn body_ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let model = state
            .compiler
            .runnable
            .as_ref()
            .map(|runnable| runnable.model.clone());
        let parameters = model
            .as_ref()
            .map_or(&[][..], |model| &model.description().parameters);
        if parameters.is_empty() {
            ui.label(widgets::note(
                "Each parameter that you add to the model gets a slider here, once the model runs.",
            ));
            return;
        }
        self.scenarios.ui(ui, &state.document.project, actions);
        if let Some(search) = &mut self.search {
            let field = ui
                .add(widgets::text_field(
                    search,
                    "Name or description",
                    f32::INFINITY,
                ))
                .accessible_name("Search text")
                .on_hover_text("Show only the parameters that have these letters");
            if std::mem::take(&mut self.is_search_new) {
                field.request_focus();
            }
        }
        ui.add_space(4.0);
        let (current, _) = parameter_values(&state.document.project.parameters, parameters);
        let search = self.search.clone().unwrap_or_default();
        let found = |(_, parameter): &(usize, &Parameter)| {
            super::matches(&search, [&parameter.name, &parameter.description])
        };
        let is_prominent = |(_, parameter): &(usize, &Parameter)| {
            !parameter.is_built_in || matches!(parameter.default[..], [Value::Needed(_)])
        };
        let (own, built_in): (Vec<_>, Vec<_>) = parameters
            .iter()
            .enumerate()
            .filter(found)
            .partition(is_prominent);
        if own.is_empty() && built_in.is_empty() {
            ui.label(widgets::note("No parameter matches. Try fewer letters."));
        }
        self.rows_ui(ui, state, actions, parameters, &current, own);
        if !built_in.is_empty() {
            let sign = if self.shows_built_in {
                icons::ICON_EXPAND_LESS
            } else {
                icons::ICON_EXPAND_MORE
            };
            let fold = widgets::quiet_button(ui, sign, "Built-in settings");
            self.shows_built_in ^= fold
                .on_hover_text(
                    "What the language itself reads, such as the size of a grid and the number of \
                     steps",
                )
                .clicked();
        }
        if self.shows_built_in || !search.is_empty() {
            self.rows_ui(ui, state, actions, parameters, &current, built_in);
        }
    }

    fn rows_ui(
        &mut self,
        ui: &mut Ui,
        state: &ProjectState,
        actions: &mut Actions,
        parameters: &[Parameter],
        current: &ParameterValues,
        rows: Vec<(usize, &Parameter)>,
    ) {
        let (is_coupled, mut heading) = (state.document.is_coupled(), "");
        for (id, parameter) in rows {
            let model = parameter
                .name
                .split_once('.')
                .filter(|_| is_coupled)
                .map_or("", |(model, _)| model);
            if std::mem::replace(&mut heading, model) != model {
                ui.label(
                    RichText::new(model)
                        .font(theme::strong(theme::SMALL))
                        .weak(),
                );
            }
            let shown = if self.unfolded.contains(&parameter.name) {
                parameter.shape.len().min(MOST_ELEMENTS)
            } else {
                0
            };
            for element in [None].into_iter().chain((0..shown).map(Some)) {
                let name = element.map_or(parameter.name.clone(), |element| {
                    parameter.shape.element_name(&parameter.name, element)
                });
                let is_described = element.is_none() && !parameter.description.is_empty();
                let label = name[model.len()..].trim_start_matches('.');
                let row = Row {
                    parameters,
                    id,
                    element,
                    name: &name,
                    label,
                    current,
                    is_described,
                };
                let height = ROW_HEIGHT
                    + if is_described {
                        DESCRIPTION_HEIGHT
                    } else {
                        0.0
                    };
                super::lazy_row(ui, &name, height, |ui| {
                    row.ui(ui, state, actions, &mut self.unfolded)
                });
            }
        }
    }
}

/// A whole parameter, or one element of it.
struct Row<'a> {
    parameters: &'a [Parameter],
    id: usize,
    element: Option<usize>,
    name: &'a str,
    /// Without the name of its model, which stands above it.
    label: &'a str,
    current: &'a ParameterValues,
    is_described: bool,
}

impl Row<'_> {
    fn parameter(&self) -> &Parameter {
        &self.parameters[self.id]
    }

    /// Whether a key of the project's values is this row's, or that of one of its elements.
    fn owns(&self, key: &str) -> bool {
        key.strip_prefix(self.name)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
    }

    fn without(&self, values: &Values) -> Values {
        let mut values = values.clone();
        values.retain(|key, _| !self.owns(key));
        values
    }

    fn with(&self, values: &Values, value: &Value) -> Values {
        let mut values = self.without(values);
        let (without, _) = parameter_values(&values, self.parameters);
        let mut elements = self
            .element
            .map_or(0..self.parameter().shape.len(), |element| {
                element..element + 1
            });
        if elements.any(|element| without.get(self.id, element) != value) {
            values.insert(self.name.to_owned(), value.into());
        }
        values
    }

    fn ui(
        &self,
        ui: &mut Ui,
        state: &ProjectState,
        actions: &mut Actions,
        unfolded: &mut BTreeSet<String>,
    ) {
        let (parameter, values) = (self.parameter(), &state.document.project.parameters);
        let value = self.current.get(self.id, self.element.unwrap_or(0));
        let varies = self.element.is_none()
            && (1..parameter.shape.len())
                .any(|element| self.current.get(self.id, element) != value);
        let is_changed = values.keys().any(|key| self.owns(key));
        let mut chosen = None;
        ui.spacing_mut().item_spacing = egui::vec2(2.0, 1.0);
        ui.horizontal(|ui| {
            widgets::trailing(ui, |ui| {
                let is_needed = matches!(value, Value::Needed(_));
                let text = match *value {
                    _ if varies || is_needed => String::new(),
                    // A fitted value has more digits than the field has room for.
                    Value::Real(real) if number_text(real).len() > 9 => rounded_text(real, 5),
                    _ => Setting::from(value).text(),
                };
                if let Value::Boolean(mut on) = *value {
                    let tick = ui
                        .add(egui::Checkbox::without_text(&mut on).indeterminate(varies))
                        .accessible_name(self.name);
                    chosen = tick
                        .on_hover_text("Turn on or off")
                        .changed()
                        .then_some(Value::Boolean(on));
                } else if let Some(typed) = Entry::new(&format!("Value of {}", self.name), &text)
                    .hint(if is_needed {
                        "needed"
                    } else if varies {
                        "varies"
                    } else {
                        ""
                    })
                    .numeric()
                    .width(FIELD_WIDTH)
                    .show(ui)
                {
                    let mut parsed = self.current.clone();
                    let typed = if matches!(value.sample(), Value::Text(_)) {
                        typed
                    } else {
                        widgets::plain_number(&typed)
                    };
                    match parsed.assign(self.parameters, self.name, &typed) {
                        Ok(()) => {
                            chosen = Some(parsed.get(self.id, self.element.unwrap_or(0)).clone())
                        }
                        Err(error) => actions.push(Action::notify(error.message)),
                    }
                }
                if is_changed
                    && widgets::icon_button(ui, icons::ICON_UNDO, &format!("Reset {}", self.name))
                        .clicked()
                {
                    actions.push(EditAction::SetParameters(self.without(values)).into());
                }
                widgets::leading(ui, |ui| self.name_ui(ui, is_changed, unfolded));
            });
        });
        if self.is_described {
            ui.add(Label::new(widgets::note(&parameter.description)).truncate());
        }
        if let Some(value) = chosen.or(self.slider_ui(ui, value)) {
            actions.push(EditAction::SetParameters(self.with(values, &value)).into());
        }
    }

    fn name_ui(&self, ui: &mut Ui, is_changed: bool, unfolded: &mut BTreeSet<String>) {
        let parameter = self.parameter();
        let name = if is_changed {
            widgets::strong(self.label).color(colours(ui).accent)
        } else {
            RichText::new(self.label)
        };
        ui.add(Label::new(name).truncate());
        if self.element.is_none() && !parameter.shape.is_scalar() {
            let sign = if unfolded.contains(self.name) {
                icons::ICON_EXPAND_LESS
            } else {
                icons::ICON_EXPAND_MORE
            };
            if widgets::icon_button(ui, sign, &format!("Elements of {}", self.name)).clicked()
                && !unfolded.remove(self.name)
            {
                unfolded.insert(self.name.to_owned());
            }
        }
        ui.add_space(3.0);
        if ui.available_width() > 16.0 {
            ui.add(Label::new(widgets::note(&parameter.unit)).truncate());
        }
    }

    fn slider_ui(&self, ui: &mut Ui, value: &Value) -> Option<Value> {
        let parameter = self.parameter();
        let (low, high) = parameter.slider_range();
        let mut real = value.as_real();
        let slider = Slider::new(&mut real, low..=high)
            .clamping(SliderClamping::Never)
            .logarithmic(low > 0.0 && high / low >= 1e3);
        let slider = match value {
            Value::Boolean(_) | Value::Text(_) | Value::Needed(_) => return None,
            Value::Integer(_) => slider.integer(),
            Value::Real(_) => slider,
        };
        let tip = format!("From {low} to {high} {}", parameter.unit);
        let changed = widgets::slider(ui, slider, ui.available_width(), self.name)
            .on_hover_text(tip)
            .changed();
        changed.then_some(if matches!(value, Value::Integer(_)) {
            Value::Integer(real.round() as i64)
        } else {
            Value::Real(real)
        })
    }
}
