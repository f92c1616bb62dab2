//! From the XML tree to a [`Document`]. Every error is collected, so that one attempt shows them
//! all.

mod flows;
mod modules;
mod timing;
mod variable;
mod views;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::document::{Dimension, Document, Module, ModuleId, VariableId};
use super::equation::{key, readable};
use super::units::UnitTable;
use super::xml::Element;
use crate::source::Diagnostic;

/// The limit on variables and modules. Modules that each use another several times grow
/// exponentially.
const MOST_PARTS: usize = 200_000;
/// The limit on a dimension's size, since some equations list every element.
const MOST_ELEMENTS: usize = 1_000_000;
const VARIABLES: [&str; 4] = ["stock", "flow", "aux", "gf"];

struct Reader<'x> {
    root: &'x Element,
    document: Document,
    diagnostics: Vec<Diagnostic>,
    /// Each stock, with the element that lists its flows.
    stocks: Vec<(VariableId, &'x Element)>,
    /// Each `<module>`, with the module that it made.
    instances: Vec<(ModuleId, &'x Element)>,
    /// The `<model>` of each module.
    models: Vec<&'x Element>,
    /// Every `<model>` that has a name, by key.
    named_models: HashMap<String, &'x Element>,
}

/// The document and any warnings, or else every error.
pub fn document(
    root: &Element,
    path: &Path,
) -> Result<(Document, Vec<Diagnostic>), Vec<Diagnostic>> {
    if root.name != "xmile" {
        let message = format!(
            "this is not an XMILE file: it starts with `<{}>`, not `<xmile>`",
            root.name
        );
        return Err(vec![Diagnostic::error(root.span, message)]);
    }
    let top = top_model(root).map_err(|error| vec![error])?;
    let mut diagnostics = Vec::new();
    let timing = timing::read(root, top, &mut diagnostics).map_err(|error| vec![error])?;
    let header = |name| {
        root.child("header")
            .map_or("", |header| header.child_text(name))
    };
    let file_name = path.file_stem().unwrap_or_default().to_string_lossy();
    let dimensions = dimensions(root).map_err(|error| vec![error])?;
    let document = Document {
        title: readable(if header("name").is_empty() {
            &file_name
        } else {
            header("name")
        }),
        units: unit_table(root, &timing.unit),
        timing,
        dimension_ids: by_key(
            dimensions
                .iter()
                .enumerate()
                .map(|(id, dimension)| (&*dimension.name, id)),
        ),
        dimensions,
        modules: Vec::new(),
        variables: Vec::new(),
        macros: root
            .all("macro")
            .filter_map(|definition| definition.attribute("name"))
            .map(key)
            .collect(),
        rounds_towards_zero: header("vendor").to_lowercase().contains("ventana"),
    };
    let named_models = by_key(
        root.all("model")
            .filter_map(|model| Some((model.attribute("name")?, model))),
    );
    let mut reader = Reader {
        root,
        document,
        diagnostics,
        stocks: Vec::new(),
        instances: Vec::new(),
        models: Vec::new(),
        named_models,
    };
    if reader.count_parts(top, 0, &mut HashMap::new()) > MOST_PARTS {
        let message = format!("the model is past the limit of {MOST_PARTS} variables and modules");
        return Err(vec![Diagnostic::error(top.span, message)]);
    }
    reader.refuse_imports();
    reader
        .module(top, Module::default())
        .map_err(|error| vec![error])?;
    reader.connect();
    reader.attach_flows();
    reader.read_views();
    if reader.diagnostics.iter().any(Diagnostic::is_error) {
        Err(reader.diagnostics)
    } else {
        Ok((reader.document, reader.diagnostics))
    }
}

/// The model with no name, or else the first that no module uses.
fn top_model(root: &Element) -> Result<&Element, Diagnostic> {
    let modules = root
        .all("model")
        .flat_map(members)
        .filter(|member| member.name == "module");
    let used: HashSet<_> = modules.map(model_key).collect();
    let name = |model: &Element| key(model.attribute("name").unwrap_or_default());
    let unnamed = root.all("model").find(|model| name(model).is_empty());
    let top = unnamed
        .or_else(|| root.all("model").find(|model| !used.contains(&name(model))))
        .or(root.child("model"));
    top.ok_or_else(|| Diagnostic::error(root.span, "this file has no `<model>`"))
}

/// Files from before the standard have no `<variables>` around them.
fn members(model: &Element) -> &[Element] {
    &model.child("variables").unwrap_or(model).children
}

/// A map by normalised name, keeping the first of any duplicates.
fn by_key<'a, T>(named: impl Iterator<Item = (&'a str, T)>) -> HashMap<String, T> {
    let mut map = HashMap::new();
    for (name, value) in named {
        map.entry(key(name)).or_insert(value);
    }
    map
}

fn model_key(module: &Element) -> String {
    let names = ["model_name", "simlin:model_name", "name"];
    key(names
        .into_iter()
        .find_map(|name| module.attribute(name))
        .unwrap_or_default())
}

fn name_of(element: &Element) -> Result<String, Diagnostic> {
    let name = element
        .attribute("name")
        .map(readable)
        .filter(|name| !name.is_empty());
    name.ok_or_else(|| {
        Diagnostic::error(
            element.span,
            format!("this `<{}>` has no name", element.name),
        )
    })
}

fn number(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

/// The `min` and `max` of an element.
fn bounds(element: &Element) -> Option<(f64, f64)> {
    Some((
        number(element.attribute("min")?)?,
        number(element.attribute("max")?)?,
    ))
}

fn is_set(element: &Element, attribute: &str) -> bool {
    element
        .attribute(attribute)
        .is_some_and(|value| value.eq_ignore_ascii_case("true"))
}

fn cannot_import(element: &Element, what: &str) -> Diagnostic {
    Diagnostic::error(element.span, format!("{what}, which Tansley cannot import"))
}

fn unit_table(root: &Element, time: &str) -> UnitTable {
    let mut table = UnitTable {
        time: time.to_owned(),
        ..UnitTable::default()
    };
    for unit in root
        .all("model_units")
        .flat_map(|units| units.all("unit"))
        .filter(|unit| !is_set(unit, "disabled"))
    {
        let name = key(unit.attribute("name").unwrap_or_default());
        table.aliases.extend(
            unit.all("alias")
                .map(|alias| (key(alias.text()), name.clone())),
        );
        if !unit.child_text("eqn").is_empty() {
            table
                .definitions
                .insert(name, unit.child_text("eqn").to_owned());
        }
    }
    table
}

fn dimensions(root: &Element) -> Result<Vec<Dimension>, Diagnostic> {
    let read = |dimension: &Element| {
        let name = name_of(dimension)?;
        let labels: Vec<_> = dimension
            .all("elem")
            .map(name_of)
            .collect::<Result<_, _>>()?;
        let positions: HashMap<_, _> = labels
            .iter()
            .enumerate()
            .map(|(position, label)| (key(label), position))
            .collect();
        let stated = dimension
            .attribute("size")
            .and_then(|size| size.parse().ok());
        match if labels.is_empty() {
            stated.unwrap_or(0)
        } else {
            labels.len()
        } {
            0 => Err(Diagnostic::error(
                dimension.span,
                format!("the dimension `{name}` has no elements"),
            )),
            size if size > MOST_ELEMENTS => Err(Diagnostic::error(
                dimension.span,
                format!("`{name}` is past the limit of {MOST_ELEMENTS} elements"),
            )),
            _ if positions.len() < labels.len() => Err(Diagnostic::error(
                dimension.span,
                format!("the dimension `{name}` names an element twice"),
            )),
            size => Ok(Dimension {
                name,
                size,
                labels,
                positions,
            }),
        }
    };
    root.all("dimensions")
        .flat_map(|dimensions| dimensions.all("dim"))
        .map(read)
        .collect()
}

impl<'x> Reader<'x> {
    /// Refuses links to data files, which would replace the values in the model.
    fn refuse_imports(&mut self) {
        let imports = self.root.all("data").flat_map(|data| data.all("import"));
        for import in imports
            .filter(|import| import.attribute("enabled").is_none() || is_set(import, "enabled"))
        {
            let file = import.attribute("resource").unwrap_or_default();
            let error = cannot_import(
                import,
                &format!("the model has a link that reads data from `{file}`"),
            );
            self.diagnostics
                .push(error.with_hint("remove the link, and add an `input` to the imported model"));
        }
    }
}
