//! Common processes, ready-made: an equation for a flow, and its parameters with their units.

use super::{Draft, Kind, NodeId, Part, Setup};
use crate::source::Diagnostic;
use crate::source::scan::is_name_part;

pub struct Process {
    pub title: &'static str,
    /// What its flow is called.
    flow: &'static str,
    /// Whether it adds to its stock, rather than taking from it.
    pub is_gain: bool,
    /// `{N}` is the stock, `{P}` the consumer, and `{0}`, `{1}` the parameters.
    equation: &'static str,
    parameters: &'static [ProcessParameter],
}

/// A parameter's name, value, range and description; and its unit, above and below the line, where
/// `N` and `P` are the units of the stock and the consumer, and `T` is that of time.
struct ProcessParameter(
    &'static str,
    &'static str,
    &'static str,
    &'static str,
    [&'static str; 2],
);

const GROWTH_RATE: ProcessParameter = ProcessParameter(
    "growth_rate",
    "0.3",
    "0 to 2",
    "Growth for each head, when there is room",
    ["", "T"],
);
const ATTACK_RATE: ProcessParameter = ProcessParameter(
    "attack_rate",
    "0.005",
    "0 to 0.05",
    "The share of prey that one consumer finds",
    ["", "PT"],
);

impl Process {
    pub const ALL: [Self; 7] = [
        Self {
            title: "Exponential growth",
            flow: "growth",
            is_gain: true,
            equation: "{0} * {N}",
            parameters: &[GROWTH_RATE],
        },
        Self {
            title: "Logistic growth",
            flow: "growth",
            is_gain: true,
            equation: "{0} * {N} * (1 - {N} / {1})",
            parameters: &[
                GROWTH_RATE,
                ProcessParameter(
                    "capacity",
                    "100",
                    "1 to 1000",
                    "The most that the habitat supports",
                    ["N", ""],
                ),
            ],
        },
        Self {
            title: "Constant supply",
            flow: "supply",
            is_gain: true,
            equation: "{0}",
            parameters: &[ProcessParameter(
                "supply_rate",
                "1",
                "0 to 10",
                "What arrives from outside",
                ["N", "T"],
            )],
        },
        Self {
            title: "First-order decay",
            flow: "decay",
            is_gain: false,
            equation: "{0} * {N}",
            parameters: &[ProcessParameter(
                "decay_rate",
                "0.1",
                "0 to 1",
                "The share that is lost",
                ["", "T"],
            )],
        },
        Self {
            title: "Holling I predation",
            flow: "predation",
            is_gain: false,
            equation: "{0} * {N} * {P}",
            parameters: &[ATTACK_RATE],
        },
        Self {
            title: "Holling II predation",
            flow: "predation",
            is_gain: false,
            equation: "{0} * {N} * {P} / (1 + {0} * {1} * {N})",
            parameters: &[
                ATTACK_RATE,
                ProcessParameter(
                    "handling_time",
                    "0.5",
                    "0 to 5",
                    "The time that one catch takes",
                    ["PT", "N"],
                ),
            ],
        },
        Self {
            title: "Holling III predation",
            flow: "predation",
            is_gain: false,
            equation: "{0} * {P} * {N}^2 / ({1}^2 + {N}^2)",
            parameters: &[
                ProcessParameter(
                    "most_intake",
                    "2",
                    "0 to 10",
                    "What one consumer eats when prey abound",
                    ["N", "PT"],
                ),
                ProcessParameter(
                    "half_saturation",
                    "50",
                    "1 to 500",
                    "The prey at which intake is half of its most",
                    ["N", ""],
                ),
            ],
        },
    ];

    pub fn needs_consumer(&self) -> bool {
        self.equation.contains("{P}")
    }
}

impl Draft {
    /// Gives a flow the equation of a process; or gives a stock a new flow that has it. Returns the
    /// flow's name.
    ///
    /// `unit_of` tells the unit of a stock, whether it is written or worked out.
    pub fn insert_process(
        &mut self,
        process: &Process,
        id: NodeId,
        consumer: Option<NodeId>,
        unit_of: impl Fn(&str) -> String,
    ) -> Result<String, Diagnostic> {
        let graph = self.graph();
        let node = &self.graph().nodes[id];
        let stock = if node.kind == Kind::Flow {
            node.ends[usize::from(process.is_gain)]
        } else {
            Some(id)
        };
        let stock = stock.ok_or_else(|| {
            Diagnostic::unplaced(format!("`{}` has no stock for this to act on", node.name))
        })?;
        let [stock_name, consumer_name] =
            [stock, consumer.unwrap_or(stock)].map(|stock| graph.nodes[stock].name.clone());
        let is_calendar = self.setup(Setup::Start).matches('-').count() >= 2;
        let time_unit =
            Some(self.setup(Setup::TimeUnit)).filter(|unit| !unit.is_empty() || !is_calendar);
        let units = [
            ('N', unit_of(&stock_name)),
            ('P', unit_of(&consumer_name)),
            ('T', time_unit.unwrap_or("day".into())),
        ];

        let mut draft = self.clone();
        let flow = match node.kind {
            // A flow that has only the name it was drawn with takes the process's.
            Kind::Flow
                if node
                    .short_name()
                    .strip_prefix("flow_")
                    .is_some_and(|number| number.parse::<u32>().is_ok()) =>
            {
                draft.rename(id, &self.free_name(process.flow))?
            }
            Kind::Flow => node.name.clone(),
            _ => draft.add_flow(
                if process.is_gain {
                    [None, Some(id)]
                } else {
                    [Some(id), None]
                },
                process.flow,
            )?,
        };
        // Each new declaration moves the nodes after it, so they are found afresh by name.
        let find =
            |draft: &Self, name: &str| draft.graph().find(name).expect("declaring loses no node");
        let scope = |draft: &Self| draft.graph().nodes[find(draft, &flow)].parent;
        let mut roles = vec![
            ("N".to_owned(), stock_name),
            ("P".to_owned(), consumer_name),
        ];
        for (number, ProcessParameter(name, value, range, description, unit)) in
            process.parameters.iter().enumerate()
        {
            let rest = format!(
                "= {value}{} range {range} \"{description}\"",
                written_unit(*unit, &units)
            );
            roles.push((
                number.to_string(),
                draft.declare_node(scope(&draft), Kind::Parameter, name, &rest)?,
            ));
        }
        let fill = |equation: String, (role, name): &(String, String)| {
            equation.replace(
                &format!("{{{role}}}"),
                draft.graph().name_from(scope(&draft), find(&draft, name)),
            )
        };
        let mut equation = roles.iter().fold(process.equation.to_owned(), fill);
        for comment in super::splice::comments(&draft.part(find(&draft, &flow), Part::Equation)) {
            equation = format!("{equation}\n{comment}");
        }
        draft.set_part(find(&draft, &flow), Part::Equation, &equation)?;
        *self = draft;
        Ok(flow)
    }
}

/// Such as ` [1/lynx/year]`; or nothing, if there is no unit.
fn written_unit(letters: [&str; 2], units: &[(char, String)]) -> String {
    let [mut above, mut below] = letters.map(|letters| {
        let factors = units
            .iter()
            .filter(|(letter, unit)| letters.contains(*letter) && !unit.is_empty());
        factors.map(|(_, unit)| unit.as_str()).collect::<Vec<_>>()
    });
    above.retain(|unit| {
        below
            .iter()
            .position(|other| other == unit)
            .map(|same| below.remove(same))
            .is_none()
    });
    let grouped = |unit: &&str| {
        if unit.chars().all(is_name_part) {
            unit.to_string()
        } else {
            format!("({unit})")
        }
    };
    let below: String = below
        .iter()
        .map(|unit| format!("/{}", grouped(unit)))
        .collect();
    match above[..] {
        [] if below.is_empty() => String::new(),
        [] => format!(" [1{below}]"),
        [only] if below.is_empty() => format!(" [{only}]"),
        _ => format!(
            " [{}{below}]",
            above.iter().map(grouped).collect::<Vec<_>>().join("*")
        ),
    }
}
