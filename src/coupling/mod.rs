//! Several models, linked and on one clock, as one [`Model`].
//!
//! In each interval the member models take their steps in turn. Just before its turn, a member
//! receives the current values of its links. Just after, its changes to a shared layer are copied
//! back to the field.

mod link;
mod overlap;
mod ports;
mod run;
mod start;
#[cfg(test)]
mod tests;
mod timing;
mod wiring;

use std::sync::Arc;

pub use link::Link;
pub use ports::{Ports, ports};
pub use timing::SharedClock;
use xxhash_rust::xxh3::Xxh3;

use crate::sim::{
    self, Description, Interrupt, Model, Observations, OutputDefaults, Parameter, ParameterId,
    ParameterValues, Settings, Target,
};
use crate::source::{Diagnostic, Report, Sources, listed};

pub struct Member {
    pub name: String,
    pub model: Arc<dyn Model>,
    /// The length of one of its steps in the project's time. By default it is the step's own
    /// length.
    pub step: Option<f64>,
}

/// The members and links, which all runs share.
struct Assembly {
    members: Vec<Member>,
    links: Vec<Link>,
    clock: SharedClock,
    /// For each parameter of the coupled model, the member that it belongs to and its number there.
    owners: Vec<(usize, ParameterId)>,
}

pub struct Coupled {
    assembly: Arc<Assembly>,
    description: Description,
}

impl Coupled {
    /// Checks the links by starting the members with the parameters that `values` gives, since only
    /// a started run knows its outputs.
    pub fn new(
        title: String,
        members: Vec<Member>,
        links: &[Link],
        clock: SharedClock,
        values: impl FnOnce(&[Parameter]) -> ParameterValues,
    ) -> Result<Self, Report> {
        check_names(&members)?;
        let mut assembly = Assembly {
            members,
            links: links.to_vec(),
            clock,
            owners: Vec::new(),
        };
        let driven: Vec<_> = links
            .iter()
            .filter_map(|link| assembly.parameter(&link.to).ok())
            .collect();
        let mut parameters = Vec::new();
        let mut warnings = Vec::new();
        let mut hash = Xxh3::new();
        for (number, member) in assembly.members.iter().enumerate() {
            let own = member.model.description();
            let is_free = |(parameter, _): &(ParameterId, _)| {
                !driven.contains(&(
                    number,
                    Target {
                        parameter: *parameter,
                        element: None,
                    },
                ))
            };
            for (id, parameter) in own.parameters.iter().enumerate().filter(is_free) {
                assembly.owners.push((number, id));
                parameters.push(Parameter {
                    name: member.qualified(&parameter.name),
                    ..parameter.clone()
                });
            }
            warnings.extend(own.warnings.with_spans_as_hints());
            hash.update(
                format!(
                    "{} {:x} {:x}\n",
                    member.name,
                    own.fingerprint,
                    member.step.unwrap_or(0.0).to_bits()
                )
                .as_bytes(),
            );
        }
        for link in links {
            hash.update(link.identity().as_bytes());
        }
        let sources = Sources::default();
        let fingerprint = hash.digest128();
        let warnings = Report::new(&sources, warnings);
        let mut description = Description {
            title,
            parameters,
            observations: Vec::new(),
            fingerprint,
            sources,
            warnings,
        };
        let assembly = Arc::new(assembly);
        let settings = Settings {
            parameters: values(&description.parameters),
            ..Settings::defaults(&description)
        };
        // A member that cannot start with these values might with others, so that error is left for
        // a run to report.
        if let Some(layouts) = assembly.trial_layouts(&settings) {
            wiring::wire(&assembly, &layouts)?;
            let timing = timing::Timing::of(&assembly, &layouts)?;
            for (number, member) in assembly.members.iter().enumerate() {
                let moved = |seen: &Observations| Observations {
                    output: member.qualified(&seen.output),
                    times: seen
                        .times
                        .iter()
                        .map(|&time| timing.time_of(number, &layouts[number].layout.timeline, time))
                        .collect(),
                    ..seen.clone()
                };
                description
                    .observations
                    .extend(member.model.description().observations.iter().map(moved));
            }
        }
        Ok(Self {
            assembly,
            description,
        })
    }
}

fn check_names(members: &[Member]) -> Result<(), Diagnostic> {
    for (number, Member { name, .. }) in members.iter().enumerate() {
        let fault = match () {
            () if name.is_empty() || name.contains(['.', '[', '=', ',', '\n', '\r']) => {
                "cannot be empty or hold `.`, `[`, `=`, `,` or a line end"
            }
            () if members[..number].iter().any(|other| other.name == *name) => "is used twice",
            () => continue,
        };
        return Err(
            Diagnostic::unplaced(format!("the model name `{name}` {fault}"))
                .with_hint("give the model a `name` in the project"),
        );
    }
    Ok(())
}

impl Member {
    fn qualified(&self, name: &str) -> String {
        format!("{}.{name}", self.name)
    }
}

impl Assembly {
    /// The member that `model.name` belongs to, and the name within it.
    fn split<'a>(&self, name: &'a str) -> Result<(usize, &'a str), Diagnostic> {
        let (model, rest) = name.split_once('.').unwrap_or((name, ""));
        let names = || self.members.iter().map(|member| &member.name);
        let number = names()
            .position(|known| known == model)
            .filter(|_| !rest.is_empty());
        number.map(|number| (number, rest)).ok_or_else(|| {
            Diagnostic::unplaced(format!(
                "`{name}` is not a name within one of the project's models"
            ))
            .with_hint(format!(
                "write it as `model.name`; the models are {}",
                listed(names())
            ))
        })
    }

    fn parameter(&self, name: &str) -> Result<(usize, Target), Diagnostic> {
        let (member, rest) = self.split(name)?;
        Ok((
            member,
            sim::find_target(&self.members[member].model.description().parameters, rest)?,
        ))
    }

    /// The settings of one member. Each has a random stream of its own.
    fn settings(&self, member: usize, whole: &Settings) -> Settings {
        let seed = whole
            .seed
            .wrapping_add((member as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        Settings {
            parameters: self.values(member, &whole.parameters),
            seed,
            threads: whole.threads,
        }
    }

    /// One member's parameter values, out of those of the coupled model. A driven parameter has the
    /// value in its source.
    fn values(&self, member: usize, whole: &ParameterValues) -> ParameterValues {
        let mut values =
            ParameterValues::defaults(&self.members[member].model.description().parameters);
        let own = self
            .owners
            .iter()
            .enumerate()
            .filter(|(_, (owner, _))| *owner == member);
        for (id, &(_, parameter)) in own {
            values.set_each(parameter, whole.all(id).to_vec());
        }
        values
    }

    /// Sets a driven parameter among its member's `values`, to the nearest value of its type.
    fn set_driven(
        &self,
        (member, target): (usize, Target),
        real: f64,
        values: &mut ParameterValues,
    ) {
        let value = values.get(target.parameter, 0).nearest(real);
        values.store(
            &self.members[member].model.description().parameters,
            target,
            vec![value],
        );
    }

    fn trial_layouts(&self, settings: &Settings) -> Option<Vec<wiring::Endpoints>> {
        let parts =
            start::start_once(self, settings, &Vec::new(), &Interrupt::default()).ok()??;
        Some(
            parts
                .iter()
                .map(|part| wiring::Endpoints::of(&*part.run))
                .collect(),
        )
    }
}

impl Model for Coupled {
    fn description(&self) -> &Description {
        &self.description
    }

    /// Passes on only the outputs that members turn off. Their schedules do not apply, since they
    /// count the members' own steps.
    fn output_defaults(&self, values: &ParameterValues) -> OutputDefaults {
        let off = |(number, member): (usize, &Member)| {
            let names = member
                .model
                .output_defaults(&self.assembly.values(number, values))
                .outputs_off;
            names
                .iter()
                .map(|name| member.qualified(name))
                .collect::<Vec<_>>()
        };
        OutputDefaults {
            outputs_off: self
                .assembly
                .members
                .iter()
                .enumerate()
                .flat_map(off)
                .collect(),
            ..OutputDefaults::default()
        }
    }

    fn start(
        &self,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn sim::Run>>, Report> {
        Ok(run::Run::start(&self.assembly, settings, interrupt)?.map(|run| Box::new(run) as _))
    }

    fn restore(
        &self,
        settings: &Settings,
        state: &[u8],
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn sim::Run>>, Report> {
        Ok(
            run::Run::restore(&self.assembly, settings, state, interrupt)?
                .map(|run| Box::new(run) as _),
        )
    }
}
