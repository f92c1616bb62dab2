//! How the elements of an indexed parameter or output are laid out and named.
//!
//! Names are made on demand, so a shape of 100,000 patches is as small as one of two.

use std::sync::Arc;

use crate::source::number_text;

/// The axes of a value, the last varying fastest. A scalar has none, and one element.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    pub axes: Vec<Arc<Axis>>,
}

#[derive(Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub labels: Labels,
}

#[derive(Debug, PartialEq)]
pub enum Labels {
    Named(Vec<String>),
    /// `count` whole numbers, from `first` up.
    Numbered {
        first: i64,
        count: usize,
    },
    /// Pairs of positions along `over`, labelled `north,south`.
    Edges {
        over: Arc<Axis>,
        pairs: Vec<(usize, usize)>,
    },
    /// An edge from each position along `over` to the next.
    Chain {
        over: Arc<Axis>,
    },
    /// `count` evenly spaced points in space, from `first` to `last`. A shape with such axes is a
    /// grid.
    Coordinates {
        first: f64,
        last: f64,
        count: usize,
    },
}

impl Axis {
    pub fn len(&self) -> usize {
        match &self.labels {
            Labels::Named(names) => names.len(),
            Labels::Numbered { count, .. } | Labels::Coordinates { count, .. } => *count,
            Labels::Edges { pairs, .. } => pairs.len(),
            Labels::Chain { over } => over.len().saturating_sub(1),
        }
    }

    pub fn label(&self, position: usize) -> String {
        let edge = |over: &Axis, (near, far)| format!("{},{}", over.label(near), over.label(far));
        match &self.labels {
            Labels::Named(names) => names[position].clone(),
            Labels::Numbered { first, .. } => (first + position as i64).to_string(),
            Labels::Coordinates { .. } => number_text(self.coordinate(position)),
            Labels::Edges { over, pairs } => edge(over, pairs[position]),
            Labels::Chain { over } => edge(over, (position, position + 1)),
        }
    }

    pub fn position(&self, label: &str) -> Option<usize> {
        let edge = |over: &Axis| {
            let (near, far) = label.split_once(',')?;
            Some((over.position(near)?, over.position(far)?))
        };
        match &self.labels {
            Labels::Named(names) => names.iter().position(|name| name == label),
            Labels::Numbered { first, count } => {
                usize::try_from(label.parse::<i64>().ok()?.checked_sub(*first)?)
                    .ok()
                    .filter(|at| at < count)
            }
            Labels::Coordinates { .. } => self.nearest(label.parse().ok()?),
            Labels::Edges { over, pairs } => {
                edge(over).and_then(|edge| pairs.iter().position(|&pair| pair == edge))
            }
            Labels::Chain { over } => edge(over)
                .filter(|&(near, far)| far == near + 1)
                .map(|(near, _)| near),
        }
    }

    /// Where a position lies in space. Along other axes, it is the position itself.
    pub fn coordinate(&self, position: usize) -> f64 {
        match self.labels {
            Labels::Coordinates { first, .. } if position == 0 => first,
            Labels::Coordinates { first, .. } => first + position as f64 * self.spacing(),
            _ => position as f64,
        }
    }

    /// The distance between neighbouring positions.
    pub fn spacing(&self) -> f64 {
        match self.labels {
            Labels::Coordinates {
                first,
                last,
                count: count @ 2..,
            } => (last - first) / (count - 1) as f64,
            _ => 1.0,
        }
    }

    /// The position nearest to a coordinate, unless that is more than half a spacing outside.
    pub fn nearest(&self, coordinate: f64) -> Option<usize> {
        let position = ((coordinate - self.coordinate(0)) / self.spacing()).round();
        (0.0..self.len() as f64)
            .contains(&position)
            .then_some(position as usize)
    }

    fn is_edges(&self) -> bool {
        matches!(self.labels, Labels::Edges { .. } | Labels::Chain { .. })
    }
}

impl Shape {
    /// The number of elements.
    pub fn len(&self) -> usize {
        self.axes
            .iter()
            .fold(1, |count, axis| count.saturating_mul(axis.len()))
    }

    pub fn is_scalar(&self) -> bool {
        self.axes.is_empty()
    }

    pub fn is_grid(&self) -> bool {
        self.axes
            .first()
            .is_some_and(|axis| matches!(axis.labels, Labels::Coordinates { .. }))
    }

    /// `name` for a scalar, else such as `name[north,2]`.
    pub fn element_name(&self, name: &str, element: usize) -> String {
        if self.is_scalar() {
            return name.to_owned();
        }
        let mut rest = element;
        let mut labels = Vec::new();
        for axis in self.axes.iter().rev() {
            labels.push(axis.label(rest % axis.len()));
            rest /= axis.len();
        }
        labels.reverse();
        format!("{name}[{}]", labels.join(","))
    }

    /// The element that `labels`, the text between the brackets of its name, stands for.
    pub fn element(&self, labels: &str) -> Option<usize> {
        let mut labels = labels.split(',').map(str::trim);
        let mut element = 0;
        for axis in &self.axes {
            let label = labels
                .by_ref()
                .take(if axis.is_edges() { 2 } else { 1 })
                .collect::<Vec<_>>()
                .join(",");
            element = element * axis.len() + axis.position(&label)?;
        }
        labels.next().is_none().then_some(element)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_element_is_found_by_its_name() {
        let axis = |name: &str, labels| {
            Arc::new(Axis {
                name: name.into(),
                labels,
            })
        };
        let patch = axis("patch", Labels::Named(vec!["north".into(), "south".into()]));
        let age = axis("age", Labels::Numbered { first: 1, count: 3 });
        let corridor = axis(
            "corridor",
            Labels::Edges {
                over: patch,
                pairs: vec![(0, 1), (1, 0)],
            },
        );
        let shape = Shape {
            axes: vec![corridor, age],
        };
        assert_eq!(shape.element_name("f", 4), "f[south,north,2]");
        for element in 0..shape.len() {
            let name = shape.element_name("", element);
            assert_eq!(shape.element(name.trim_matches(['[', ']'])), Some(element));
        }
        assert_eq!(shape.element("south,north"), None);
    }
}
