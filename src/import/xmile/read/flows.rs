//! Attaching flows to stocks.
//!
//! In XMILE a stock lists its flows, and may list anything: an auxiliary, a flow that another stock
//! lists too, an array of another shape. A flow in a flow model has exactly two ends, so an extra
//! flow is made for anything that does not fit.

use super::Reader;
use crate::import::xmile::document::{Equation, Kind, Variable, VariableId};
use crate::import::xmile::equation::{self, Expr, Reference};
use crate::import::xmile::xml::Element;
use crate::source::Diagnostic;

impl Reader<'_> {
    pub(super) fn attach_flows(&mut self) {
        for (stock, element) in std::mem::take(&mut self.stocks) {
            // A stock that is connected to another is only a copy of it.
            if self.document.variables[stock].kind != Kind::Stock {
                continue;
            }
            let whole = element.children.iter().map(|tag| (tag, None));
            let parts = element
                .all("element")
                .flat_map(|part| part.children.iter().map(move |tag| (tag, Some(part))));
            let tags = whole
                .chain(parts)
                .filter(|(tag, _)| matches!(tag.name.as_str(), "inflow" | "outflow"));
            for (priority, (tag, part)) in
                tags.filter(|(tag, _)| !tag.text().is_empty()).enumerate()
            {
                let attached = self.attach(stock, tag, part, priority);
                self.diagnostics.extend(attached.err());
            }
        }
    }

    /// `part` is the `<element>` that lists the flow, unless the whole stock does.
    fn attach(
        &mut self,
        stock: VariableId,
        tag: &Element,
        part: Option<&Element>,
        place: usize,
    ) -> Result<(), Diagnostic> {
        let Variable {
            module,
            dimensions,
            name: stock_name,
            ..
        } = &self.document.variables[stock];
        let is_inflow = tag.name == "inflow";
        let reference = match equation::parse(tag.text()).as_deref() {
            Ok([Expr::Name(reference)]) if !reference.subscripts.is_empty() => reference.clone(),
            _ => Reference::to(tag.text()),
        };
        let Some(flow) = self.document.find(*module, &reference.name) else {
            let error = Diagnostic::error(
                tag.span,
                format!(
                    "`{stock_name}` has a flow `{}`, which is not in the model",
                    tag.text()
                ),
            );
            return Err(error.with_suggestion(
                tag.text(),
                self.document
                    .variables
                    .iter()
                    .map(|variable| &variable.name),
            ));
        };
        let listed = &self.document.variables[flow];
        let is_whole = reference.subscripts.is_empty() && part.is_none();
        let fits = is_whole && listed.dimensions == *dimensions && listed.module == *module;
        if let Some(kind) = with_end(listed.kind, stock, is_inflow, place).filter(|_| fits) {
            self.document.variables[flow].kind = kind;
            return Ok(());
        }

        let mut expr = Expr::Name(reference);
        if is_whole && dimensions.is_empty() && !listed.dimensions.is_empty() {
            expr = Expr::Call(Reference::to("SUM"), vec![expr]);
        }
        let equation = |expr| Equation {
            expr: Some(expr),
            graph: None,
            scope: *module,
            span: tag.span,
        };
        let mut equations = vec![equation(expr)];
        if let Some(part) = part {
            equations.resize(
                self.expanded_element_count(part, dimensions)?,
                equation(Expr::Number(0.0)),
            );
            equations.swap(0, self.element_index(part, dimensions)?);
        }
        let extra = Variable {
            name: format!(
                "{} {} {stock_name}",
                listed.name,
                if is_inflow { "into" } else { "out of" }
            ),
            module: *module,
            span: tag.span,
            kind: with_end(Kind::Auxiliary, stock, is_inflow, place).unwrap_or(Kind::Auxiliary),
            dimensions: dimensions.clone(),
            equations,
            nonnegative: false,
            units: listed.units.clone(),
            description: String::new(),
            range: None,
            position: None,
        };
        self.document.variables.push(extra);
        Ok(())
    }
}

/// The kind that a variable has once it also fills or drains `stock`. `None` if that end is already
/// attached.
fn with_end(kind: Kind, stock: VariableId, is_inflow: bool, place: usize) -> Option<Kind> {
    let (from, to, priority) = match kind {
        Kind::Auxiliary => (None, None, 0),
        Kind::Flow { from, to, priority } => (from, to, priority),
        Kind::Stock | Kind::Graph => return None,
    };
    match (is_inflow, from, to) {
        _ if from == Some(stock) || to == Some(stock) => None,
        (true, _, None) => Some(Kind::Flow {
            from,
            to: Some(stock),
            priority,
        }),
        (false, None, _) => Some(Kind::Flow {
            from: Some(stock),
            to,
            priority: place,
        }),
        _ => None,
    }
}
