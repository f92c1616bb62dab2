//! Starting the members, each with the values of its links at step 0.
//!
//! A member starts after those that it has links from. In a loop of links, one member has to go
//! first, with its own values for the linked parameters. All are then started again with the values
//! that those links turned out to have.

use super::Assembly;
use super::wiring::{Drive, Share};
use crate::sim::{self, Centring, Interrupt, Layout, ParameterValues, Settings, Sharing};
use crate::source::{Diagnostic, Report};

/// A member's run.
pub struct MemberRun {
    pub run: Box<dyn sim::Run>,
    /// The parameter values that the run was last given.
    pub values: ParameterValues,
}

/// For each link that drives a member which starts before its source: the link's number, and a
/// value for it.
type Feedback = Vec<(usize, f64)>;

/// `None` if `interrupt` was raised.
pub fn start(
    assembly: &Assembly,
    settings: &Settings,
    interrupt: &Interrupt,
) -> Result<Option<Vec<MemberRun>>, Report> {
    let Some(first) = start_once(assembly, settings, &Feedback::new(), interrupt)? else {
        return Ok(None);
    };
    let mut given = feedback(assembly, &first);
    if given.is_empty() {
        return Ok(Some(first));
    }
    for _ in &assembly.members {
        let Some(parts) = start_once(assembly, settings, &given, interrupt)? else {
            return Ok(None);
        };
        let brought = feedback(assembly, &parts);
        if brought == given {
            return Ok(Some(parts));
        }
        given = brought;
    }
    // The initial values depend on each other in a cycle, so the first start, with the parameters'
    // own values, is kept.
    Ok(Some(first))
}

/// Starts each member once. Broken links are skipped, for [`wire`](super::wiring::wire) to report.
pub fn start_once(
    assembly: &Assembly,
    settings: &Settings,
    feedback: &Feedback,
    interrupt: &Interrupt,
) -> Result<Option<Vec<MemberRun>>, Report> {
    let mut parts: Vec<Option<MemberRun>> = assembly.members.iter().map(|_| None).collect();
    for member in order(assembly) {
        let mut own = assembly.settings(member, settings);
        drive(assembly, member, &parts, feedback, &mut own.parameters)?;
        let model = &assembly.members[member].model;
        let mut shares = Vec::new();
        let mut fill = |layout: &Layout, output: usize| {
            let share = share_into(assembly, (member, output), layout, &parts)?;
            let values = share.given.clone();
            shares.push(share);
            Some(values)
        };
        let run = match model.as_layered() {
            Some(model) => model.start_filled(&own, &mut fill, interrupt)?,
            None => model.start(&own, interrupt)?,
        };
        let Some(run) = run else { return Ok(None) };
        for share in shares
            .iter()
            .filter(|share| run.output(share.layer.1).len() == share.given.len())
        {
            if let Some(field) = &mut parts[share.field.0] {
                share.apply_change(&*run, &mut *field.run);
            }
        }
        parts[member] = Some(MemberRun {
            run,
            values: own.parameters,
        });
    }
    Ok(parts.into_iter().collect())
}

/// A member that should be started before another.
struct Dependency {
    source: usize,
    target: usize,
    is_field: bool,
}

fn dependencies(assembly: &Assembly) -> Vec<Dependency> {
    let has_layers = |member: usize| assembly.members[member].model.as_layered().is_some();
    let dependency = |link: &super::Link| {
        let (from, _) = assembly.split(&link.from).ok()?;
        let (to, _) = assembly.split(&link.to).ok()?;
        let is_field = assembly.parameter(&link.to).is_err();
        let (source, target) = if is_field && has_layers(from) {
            (to, from)
        } else {
            (from, to)
        };
        (source != target).then_some(Dependency {
            source,
            target,
            is_field,
        })
    };
    assembly.links.iter().filter_map(dependency).collect()
}

/// The order in which to start the members: sources first. Within a loop, fields come before their
/// layers, and otherwise the order is as listed.
fn order(assembly: &Assembly) -> Vec<usize> {
    let mut pending = dependencies(assembly);
    let mut waiting: Vec<_> = (0..assembly.members.len()).collect();
    let mut order = Vec::new();
    while !waiting.is_empty() {
        let needs = |member: usize| {
            pending
                .iter()
                .filter(move |dependency| dependency.target == member)
        };
        let is_ready = |&member: &usize| needs(member).next().is_none();
        let has_its_fields = |&member: &usize| needs(member).all(|dependency| !dependency.is_field);
        let next = waiting
            .iter()
            .position(is_ready)
            .or_else(|| waiting.iter().position(has_its_fields));
        let member = waiting.remove(next.unwrap_or(0));
        pending.retain(|dependency| dependency.source != member);
        order.push(member);
    }
    order
}

/// The current values of the links whose target starts before their source.
fn feedback(assembly: &Assembly, parts: &[MemberRun]) -> Feedback {
    let order = order(assembly);
    let turn = |member: usize| order.iter().position(|&other| other == member);
    let brought = |link: usize| {
        let (source, _) = assembly.split(&assembly.links[link].from).ok()?;
        let run = &*parts[source].run;
        let drive = Drive::new(assembly, link, run.layout())
            .ok()
            .filter(|drive| turn(source) >= turn(drive.to.0))?;
        Some((link, drive.value(assembly, run).ok()?))
    };
    (0..assembly.links.len()).filter_map(brought).collect()
}

/// Sets a member's driven parameters in `values`, from the members that have started, or else from
/// `feedback`.
fn drive(
    assembly: &Assembly,
    member: usize,
    parts: &[Option<MemberRun>],
    feedback: &Feedback,
    values: &mut ParameterValues,
) -> Result<(), Diagnostic> {
    for (number, link) in assembly.links.iter().enumerate() {
        let (Ok(to), Ok((source, _))) = (assembly.parameter(&link.to), assembly.split(&link.from))
        else {
            continue;
        };
        if to.0 != member {
            continue;
        }
        let value = match &parts[source] {
            Some(MemberRun { run, .. }) => {
                let Ok(drive) = Drive::new(assembly, number, run.layout()) else {
                    continue;
                };
                Some(drive.value(assembly, &**run)?)
            }
            None => feedback
                .iter()
                .find(|(link, _)| *link == number)
                .map(|&(_, value)| value),
        };
        if let Some(value) = value {
            assembly.set_driven(to, value, values);
        }
    }
    Ok(())
}

/// The link that fills a layer from a member that has started, if there is one.
fn share_into(
    assembly: &Assembly,
    layer: (usize, usize),
    layout: &Layout,
    parts: &[Option<MemberRun>],
) -> Option<Share> {
    let is_layer = |name: &str| {
        assembly
            .split(name)
            .is_ok_and(|(member, name)| member == layer.0 && layout.outputs[layer.1].name == name)
    };
    let link = assembly.links.iter().find(|link| {
        assembly.parameter(&link.to).is_err() && (is_layer(&link.to) || is_layer(&link.from))
    })?;
    let is_from_field = is_layer(&link.to);
    let (member, name) = assembly
        .split(if is_from_field { &link.from } else { &link.to })
        .ok()?;
    let run = &*parts[member].as_ref()?.run;
    let output = run.layout().find(name).ok()?;
    let Sharing {
        centring: Centring::Points,
        is_writable: true,
    } = run.sharing(output)?
    else {
        return None;
    };
    let field = ((member, output), &run.layout().outputs[output].shape);
    let mut share = Share::between(
        link,
        is_from_field,
        field,
        (layer, &layout.outputs[layer.1].shape),
    )
    .ok()?;
    share.sample(run);
    Some(share)
}
