//! `<stock>`, `<flow>`, `<aux>` and `<gf>`.

use super::{Reader, bounds, cannot_import, is_set, members, name_of, number};
use crate::import::xmile::document::{DimensionId, Equation, Graph, Kind, ModuleId, Variable};
use crate::import::xmile::equation::{self, key};
use crate::import::xmile::xml::Element;
use crate::source::{Diagnostic, limits};

/// The tags that change what a variable does in a way that a flow model cannot follow.
const UNSUPPORTED: [(&str, &str); 8] = [
    ("conveyor", "is a conveyor"),
    ("queue", "is a queue"),
    ("oven", "is an oven"),
    ("isee:oven", "is an oven"),
    ("leak", "is the leak of a conveyor"),
    ("overflow", "is the overflow of a queue"),
    ("multiplier", "has a multiplier that converts its units"),
    ("init_eqn", "has a second equation for the start of the run"),
];

/// An array whose elements have their own equations is written out in full, and has to fit in a
/// source file.
const MOST_EXPANDED_ELEMENTS: usize = 1 << 20;

impl<'x> Reader<'x> {
    pub(super) fn variable(
        &mut self,
        element: &'x Element,
        module: ModuleId,
    ) -> Result<(), Diagnostic> {
        let name = name_of(element)?;
        self.refuse_unsupported(element, &name);
        let dimensions = self.dimensions_of(element)?;
        let equations = self
            .equations(element, &dimensions, module)
            .unwrap_or_else(|error| {
                // The variable is still declared, so that those that read it raise no errors of
                // their own.
                self.diagnostics.push(Diagnostic {
                    message: format!("in `{name}`: {}", error.message),
                    ..error
                });
                vec![Equation {
                    expr: None,
                    graph: None,
                    scope: module,
                    span: element.span,
                }]
            });
        let kind = match element.name.as_str() {
            "stock" => Kind::Stock,
            _ if equations
                .iter()
                .all(|equation| equation.expr.is_none() && equation.graph.is_some()) =>
            {
                Kind::Graph
            }
            _ => Kind::Auxiliary,
        };
        let id = self.document.variables.len();
        if *self.document.modules[module]
            .variables
            .entry(key(&name))
            .or_insert(id)
            != id
        {
            return Err(Diagnostic::error(
                element.span,
                format!("there is already a variable called `{name}`"),
            ));
        }
        if kind == Kind::Stock {
            self.stocks.push((id, element));
        }
        let position = element.child("display").and_then(super::views::centre);
        self.document.variables.push(Variable {
            name,
            module,
            span: element.span,
            kind,
            dimensions,
            equations,
            nonnegative: self.is_nonnegative(element, module),
            units: element.child_text("units").to_owned(),
            description: plain_text(element.child_text("doc")),
            range: element.child("range").and_then(bounds),
            position,
        });
        Ok(())
    }

    fn refuse_unsupported(&mut self, element: &Element, name: &str) {
        for tag in element.descendants() {
            let stops = tag.name == "event" && tag.attribute("sim_action") == Some("stop");
            let unsupported = UNSUPPORTED
                .iter()
                .find(|(name, _)| *name == tag.name)
                .map(|&(_, what)| what);
            if let Some(what) = unsupported.or(stops.then_some("has an event that stops the run")) {
                self.diagnostics
                    .push(cannot_import(tag, &format!("`{name}` {what}")));
            }
        }
    }

    /// The variable's own setting, or else the default of its model, or else that of the file.
    fn is_nonnegative(&self, element: &Element, module: ModuleId) -> bool {
        let behaviours = [self.models[module], self.root]
            .into_iter()
            .filter_map(|outer| outer.child("behavior"));
        let defaults = behaviours.flat_map(|behaviour| {
            behaviour
                .child(&element.name)
                .into_iter()
                .chain([behaviour])
        });
        let setting = std::iter::once(element)
            .chain(defaults)
            .find_map(|holder| holder.child("non_negative"));
        matches!(element.name.as_str(), "stock" | "flow")
            && setting.is_some_and(|tag| !tag.text().eq_ignore_ascii_case("false"))
    }

    fn dimensions_of(&self, element: &Element) -> Result<Vec<DimensionId>, Diagnostic> {
        let find = |dimension: &Element| {
            let name = name_of(dimension)?;
            self.document.find_dimension(&name).ok_or_else(|| {
                let known = self
                    .document
                    .dimensions
                    .iter()
                    .map(|dimension| &dimension.name);
                Diagnostic::error(dimension.span, format!("there is no dimension `{name}`"))
                    .with_suggestion(&name, known)
            })
        };
        element
            .all("dimensions")
            .flat_map(|dimensions| dimensions.all("dim"))
            .map(find)
            .collect()
    }

    fn equations(
        &self,
        element: &Element,
        dimensions: &[DimensionId],
        scope: ModuleId,
    ) -> Result<Vec<Equation>, Diagnostic> {
        let count = self.document.element_count(dimensions);
        let mut equations = self.listed_equations(element, scope)?;
        if equations.len() != 1 && equations.len() != count {
            let message = format!(
                "there are {} values for {count} element{}",
                equations.len(),
                if count == 1 { "" } else { "s" }
            );
            return Err(Diagnostic::error(equations[0].span, message));
        }
        if element.child("element").is_some() {
            equations.resize(
                self.expanded_element_count(element, dimensions)?,
                equations[0].clone(),
            );
        }
        for part in element.all("element") {
            let index = self.element_index(part, dimensions)?;
            let own = self.listed_equations(part, scope)?;
            let [own] = <[_; 1]>::try_from(own)
                .map_err(|_| Diagnostic::error(part.span, "an element has several values"))?;
            let shared = equations[index].clone();
            equations[index] = Equation {
                expr: own.expr.or(shared.expr),
                graph: own.graph.or(shared.graph),
                ..own
            };
        }
        Ok(equations)
    }

    /// How many elements an array has, if each is to have an equation of its own.
    pub(super) fn expanded_element_count(
        &self,
        element: &Element,
        dimensions: &[DimensionId],
    ) -> Result<usize, Diagnostic> {
        let count = self.document.element_count(dimensions);
        if count <= MOST_EXPANDED_ELEMENTS {
            Ok(count)
        } else {
            Err(limits::too_large(element.span))
        }
    }

    /// At least one. Vensim lists an array's values in one `<eqn>`, or in one after another.
    fn listed_equations(
        &self,
        holder: &Element,
        scope: ModuleId,
    ) -> Result<Vec<Equation>, Diagnostic> {
        let graph = if holder.name == "gf" {
            Some(holder)
        } else {
            holder.child("gf")
        };
        let graph = graph.map(|graph| self.graph(graph, scope)).transpose()?;
        let mut equations = Vec::new();
        for text in holder.all("eqn") {
            let exprs = equation::parse(text.text()).map_err(|error| error.at(text.span))?;
            equations.extend(exprs.into_iter().map(|expr| Equation {
                expr: Some(expr),
                graph: graph.clone(),
                scope,
                span: text.span,
            }));
        }
        if equations.is_empty() {
            equations.push(Equation {
                expr: None,
                graph,
                scope,
                span: holder.span,
            });
        }
        Ok(equations)
    }

    pub(super) fn element_index(
        &self,
        part: &Element,
        dimensions: &[DimensionId],
    ) -> Result<usize, Diagnostic> {
        let subscript = part.attribute("subscript").unwrap_or_default();
        let labels: Vec<_> = subscript.split(',').collect();
        let position = |(label, &id): (&&str, &DimensionId)| {
            self.document.dimensions[id].position(label.trim())
        };
        let positions: Option<Vec<_>> = labels.iter().zip(dimensions).map(position).collect();
        let positions = positions.filter(|_| labels.len() == dimensions.len());
        let positions = positions.ok_or_else(|| {
            Diagnostic::error(part.span, format!("there is no element `{subscript}`"))
        })?;
        Ok(self.document.element(dimensions, &positions))
    }

    fn graph(&self, element: &Element, module: ModuleId) -> Result<Graph, Diagnostic> {
        // A graph with a name and no points refers to the graph of that name.
        let name = element
            .attribute("name")
            .map(key)
            .filter(|_| element.child("ypts").is_none());
        let is_named = |other: &&Element| {
            other.name == "gf" && name.is_some() && other.attribute("name").map(key) == name
        };
        let element = members(self.models[module])
            .iter()
            .find(is_named)
            .unwrap_or(element);
        let fault =
            |message| Diagnostic::error(element.span, format!("the graphical function {message}"));
        let ys = element
            .child("ypts")
            .map(numbers)
            .transpose()?
            .filter(|ys| !ys.is_empty())
            .ok_or_else(|| fault("has no points"))?;
        let mut xs = match (
            element.child("xpts"),
            element.child("xscale").and_then(bounds),
        ) {
            (Some(xs), _) => numbers(xs)?,
            (None, Some((min, max))) => (0..ys.len())
                .map(|at| min + (max - min) * at as f64 / (ys.len() - 1).max(1) as f64)
                .collect(),
            (None, None) => return Err(fault("has neither `<xpts>` nor `<xscale>`")),
        };
        if xs.len() != ys.len() {
            return Err(fault("has more of one coordinate than of the other"));
        }
        if !xs.is_sorted() {
            return Err(fault("has points out of order"));
        }
        // Two points at one x are a jump. A curve needs rising x, so the second moves by the
        // smallest amount.
        for at in 1..xs.len() {
            xs[at] = xs[at].max(xs[at - 1].next_up());
        }
        let style = match element
            .attribute("type")
            .unwrap_or_default()
            .to_lowercase()
            .as_str()
        {
            "extrapolate" => "extrapolate",
            "discrete" => "hold",
            "continuous" | "" if is_set(element, "discrete") => "hold",
            "continuous" | "" => "",
            other => {
                return Err(cannot_import(
                    element,
                    &format!("the graphical function is of the type `{other}`"),
                ));
            }
        };
        Ok(Graph {
            style,
            points: xs.into_iter().zip(ys).collect(),
        })
    }
}

fn numbers(list: &Element) -> Result<Vec<f64>, Diagnostic> {
    let separator =
        list.attribute("sep").map_or(
            ",",
            |separator| if separator.is_empty() { " " } else { separator },
        );
    let items = list.text().split(separator).flat_map(str::split_whitespace);
    items
        .map(|item| {
            number(item)
                .ok_or_else(|| Diagnostic::error(list.span, format!("`{item}` is not a number")))
        })
        .collect()
}

/// Documentation on one line, without the HTML that it may be written in.
fn plain_text(documentation: &str) -> String {
    let mut text = documentation.replace("\\n", " ").replace("\\t", " ");
    if text.starts_with('<') && text.ends_with('>') {
        let body = text
            .split_once("</head>")
            .map_or(text.as_str(), |(_, body)| body);
        let bare: Vec<_> = body
            .split('<')
            .map(|piece| piece.split_once('>').map_or(piece, |(_, after)| after))
            .collect();
        let bare = bare.join(" ").replace("&nbsp;", " ");
        text = quick_xml::escape::unescape(&bare).map_or_else(|_| bare.clone(), Into::into);
    }
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
