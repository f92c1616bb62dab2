//! A link as a project states it, and the conversion of units along it.

use serde::{Deserialize, Serialize};

use crate::lang::flow::read_unit;
use crate::source::{Code, Diagnostic};

/// The unit of a count of individuals, which may also stand for no unit, or for one such as `fish`.
const COUNT: &str = "individuals";

/// If `to` is a parameter, `from` drives it. Otherwise one end is a field and the other a layer,
/// and they are shared.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Link {
    pub from: String,
    pub to: String,
    /// The unit of `from`, if its language has no units.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from_unit: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to_unit: Option<String>,
    /// Whether each cell of a shared layer holds the field's integral over it, rather than its
    /// mean.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub amounts: bool,
}

impl Link {
    fn broken_code(&self) -> Code {
        Code::BrokenLink(Box::new([self.from.clone(), self.to.clone()]))
    }

    /// Attaches the link's name to `error`.
    pub(super) fn broken(&self, error: Diagnostic) -> Diagnostic {
        Diagnostic {
            code: self.broken_code(),
            message: format!(
                "the link from `{}` to `{}` is broken: {}",
                self.from, self.to, error.message
            ),
            span: None,
            ..error
        }
    }

    pub(super) fn rounding_warning(&self, value: f64) -> Diagnostic {
        Diagnostic::unplaced(format!(
            "`{}` is {value}, which is rounded to drive the integer `{}`",
            self.from, self.to
        ))
        .with_hint("make the parameter a `float`, or round the output in its own model")
        .into_warning()
    }

    /// Whether `problem` reports that this link is broken.
    pub fn is_cause_of(&self, problem: &Diagnostic) -> bool {
        problem.code == self.broken_code()
    }

    /// The link as it goes into a fingerprint. Checkpoints store that, so this form must not
    /// change.
    pub(super) fn identity(&self) -> String {
        let [from_unit, to_unit] =
            [&self.from_unit, &self.to_unit].map(|unit| unit.as_deref().unwrap_or_default());
        format!(
            "{}\n{}\n{from_unit}\n{to_unit}\n{}\n",
            self.from, self.to, self.amounts
        )
    }

    /// The factor that converts a value along the link, given the units that the models give its
    /// two ends.
    pub(super) fn factor(&self, [own_from, own_to]: [&str; 2]) -> Result<f64, Diagnostic> {
        let from = end_unit(&self.from, own_from, &self.from_unit)?;
        let to = end_unit(&self.to, own_to, &self.to_unit)?;
        if from == COUNT && to.is_empty() {
            return Ok(1.0);
        }
        conversion(from, to)?.ok_or_else(|| {
            let shown = |unit: &str| {
                if unit.is_empty() {
                    "has no unit".to_owned()
                } else {
                    format!("is in [{unit}]")
                }
            };
            let error = Diagnostic::unplaced(format!(
                "`{}` {}, but `{}` {}",
                self.from,
                shown(from),
                self.to,
                shown(to)
            ));
            match (from, to) {
                ("" | COUNT, _) => error.with_hint(format!(
                    "state its unit in the link, as in `from_unit: \"{to}\"`"
                )),
                (_, "") => error.with_hint(format!(
                    "state its unit in the link, as in `to_unit: \"{from}\"`"
                )),
                _ => error
                    .with_hint("add a variable that is in a unit of the right kind, and link that"),
            }
        })
    }
}

fn end_unit<'a>(
    name: &str,
    own: &'a str,
    stated: &'a Option<String>,
) -> Result<&'a str, Diagnostic> {
    match stated {
        Some(stated) if !matches!(own, "" | COUNT) && conversion(own, stated)? != Some(1.0) => {
            Err(Diagnostic::unplaced(format!(
                "`{name}` is in [{own}], but the link says [{stated}]"
            ))
            .with_hint("leave that unit out of the link"))
        }
        _ => Ok(stated.as_deref().unwrap_or(own)),
    }
}

/// `None` if the units are of different kinds.
pub(super) fn conversion(from: &str, to: &str) -> Result<Option<f64>, Diagnostic> {
    if from == to {
        return Ok(Some(1.0));
    }
    Ok(read_unit(from)?
        .factor_to(&read_unit(to)?)
        .map(|scale| scale.value()))
}
