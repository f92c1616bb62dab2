//! The diagram's side of the document: the text as a graph, and the graph as a scene.

use std::collections::BTreeSet;

use egui::{Context, Pos2, Vec2, pos2};

use crate::diagram::flow::{Draft, Graph, Kind, Link, Node, NodeId, Places, Scene, arrange};
use crate::project;
use crate::source::Diagnostic;
use crate::studio::diagram::DiagramContext;
use crate::studio::task::Task;

/// Past these, a diagram would be neither quick nor of any use.
const MOST_NODES: usize = 1500;
const MOST_BYTES: usize = 1 << 20;
/// Finding places for more nodes than this could take longer than a frame.
const MOST_ARRANGED_AT_ONCE: usize = 24;

#[derive(Default)]
pub struct Board {
    /// The last text that could be drawn.
    pub draft: Draft,
    pub scene: Scene,
    /// Why the document's text is not the draft's.
    pub obstacle: Option<Diagnostic>,
    /// Grows whenever the graph changes.
    pub revision: u64,
    seen: Option<String>,
    /// Places that were found rather than chosen. They join the project only when it is saved, so
    /// that merely looking at a model does not change it.
    found: Places,
    /// What the scene was made from.
    drawn: Option<project::Diagram>,
    arranging: Option<Task<Places>>,
}

fn stored(place: Pos2) -> (i32, i32) {
    (place.x.round() as i32, place.y.round() as i32)
}

impl Board {
    pub fn graph(&self) -> &Graph {
        self.draft.graph()
    }

    pub fn is_arranging(&self) -> bool {
        self.arranging.is_some()
    }

    pub fn centre(&self, id: NodeId) -> Option<Pos2> {
        self.scene
            .shapes
            .get(id)?
            .as_ref()
            .map(|shape| shape.centre())
    }

    /// Catches up with the document.
    pub fn follow(&mut self, ctx: &Context, model: &DiagramContext) {
        let text = model.text();
        if self.seen.as_deref() != Some(text) {
            self.seen = Some(text.to_owned());
            let too_large = || Diagnostic::unplaced("this model is too large to draw");
            let read = if text.len() > MOST_BYTES {
                Err(too_large())
            } else {
                Draft::read(text)
            };
            match read.and_then(|draft| {
                if draft.graph().nodes.len() > MOST_NODES {
                    Err(too_large())
                } else {
                    Ok(draft)
                }
            }) {
                Ok(draft) => self.take(draft, model),
                Err(obstacle) => self.obstacle = Some(obstacle),
            }
        }
        if let Some(places) = Task::finished(&mut self.arranging) {
            self.found.extend(places.into_iter().flatten());
            self.drawn = None;
        }
        let diagram = model.diagram();
        if self.drawn.as_ref() != Some(diagram) {
            self.redraw(Some(ctx), diagram);
        }
    }

    fn take(&mut self, draft: Draft, model: &DiagramContext) {
        // A name that is retyped looks like one node going and another of its kind coming.
        let (old, new) = (self.draft.graph(), draft.graph());
        let mut gone: Vec<_> = old
            .ids()
            .filter(|&id| new.find(&old.nodes[id].name).is_none())
            .collect();
        let chosen = &model.diagram().positions;
        for node in new
            .nodes
            .iter()
            .filter(|node| old.find(&node.name).is_none() && !chosen.contains_key(&node.name))
        {
            let namesake = gone
                .iter()
                .position(|&id| old.nodes[id].kind == node.kind)
                .map(|at| gone.remove(at));
            self.found.extend(
                namesake
                    .and_then(|id| self.centre(id))
                    .map(|centre| (node.name.clone(), centre)),
            );
        }
        (self.draft, self.obstacle, self.drawn) = (draft, None, None);
        self.revision += 1;
    }

    /// With `ctx`, a large layout is left to another thread.
    fn redraw(&mut self, ctx: Option<&Context>, diagram: &project::Diagram) {
        let graph = self.draft.graph();
        let chosen = |name: &String| {
            diagram
                .positions
                .get(name)
                .map(|&(x, y)| pos2(x as f32, y as f32))
        };
        let placeable = || {
            graph
                .nodes
                .iter()
                .filter(|node| node.kind != Kind::Compartment)
                .map(|node| &node.name)
        };
        let mut places: Places = placeable()
            .filter_map(|name| {
                Some((
                    name.clone(),
                    chosen(name).or(self.found.get(name).copied())?,
                ))
            })
            .collect();
        match (placeable().count() - places.len(), ctx) {
            (0, _) => {}
            _ if self.arranging.is_some() => {}
            (missing, Some(ctx)) if missing > MOST_ARRANGED_AT_ONCE => {
                let (graph, before) = (graph.clone(), places.clone());
                self.arranging = Some(Task::spawn(ctx, move || {
                    Ok(newly_arranged(&graph, &before))
                }));
            }
            _ => {
                let new = newly_arranged(graph, &places);
                places.extend(new.clone());
                self.found.extend(new);
            }
        }
        let is_shown = |link: &Link| {
            !diagram.hide_parameter_arrows || graph.nodes[link.from].kind != Kind::Parameter
        };
        let offer = |(from, to): &(String, String)| {
            Some(Link {
                from: graph.find(from)?,
                to: graph.find(to)?,
                offered: true,
            })
        };
        let offers = diagram
            .offers
            .iter()
            .filter_map(offer)
            .filter(|link| !graph.nodes[link.to].reads.contains(&link.from));
        self.scene = Scene::new(graph, &places, graph.links().filter(is_shown).chain(offers));
        self.drawn = Some(diagram.clone());
    }

    /// Makes a gesture: all of it or, if it is refused, none.
    pub fn edit<T>(
        &mut self,
        model: &mut DiagramContext,
        gesture: impl FnOnce(&mut Draft) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        self.edit_and_place(model, |draft, _| gesture(draft))
    }

    /// A gesture that also changes the project, as by giving a new node its place.
    pub fn edit_and_place<T>(
        &mut self,
        model: &mut DiagramContext,
        gesture: impl FnOnce(&mut Draft, &mut project::Diagram) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if self.draft.text() != model.text() {
            return Err(Diagnostic::unplaced(
                "the source must be mended before the diagram can change it",
            ));
        }
        let (mut draft, mut diagram) = (self.draft.clone(), model.diagram().clone());
        let result = gesture(&mut draft, &mut diagram)?;
        let graph = draft.graph();
        diagram
            .positions
            .retain(|name, _| graph.find(name).is_some());
        diagram
            .offers
            .retain(|(from, to)| graph.find(from).is_some() && graph.find(to).is_some());
        model.set_text(draft.text().to_owned());
        *model.diagram_mut() = diagram;
        self.seen = Some(draft.text().to_owned());
        self.take(draft, model);
        self.redraw(None, model.diagram());
        Ok(result)
    }

    /// Forgets every place, so that the whole diagram is laid out afresh.
    pub fn rearrange(&mut self, model: &mut DiagramContext) {
        // Undoing must bring back the places that were only found, too.
        self.keep_places(model);
        model.diagram_mut().positions.clear();
        (self.found, self.drawn) = (Places::new(), None);
    }

    /// Lets one node find a new place.
    pub fn forget_place(&mut self, model: &mut DiagramContext, name: &str) {
        model.diagram_mut().positions.remove(name);
        self.found.remove(name);
        self.drawn = None;
    }

    /// Writes the places that were found into the project, and into its history.
    pub fn keep_places(&self, model: &mut DiagramContext) {
        let found = |node: &Node| Some((node.name.clone(), stored(*self.found.get(&node.name)?)));
        model.keep_places(self.graph().nodes.iter().filter_map(found).collect());
    }

    /// The nodes that move when `chosen` do, each with its place and the share of the way that it
    /// goes. What a compartment holds goes along, and so do a stock's valves.
    pub fn followers(&self, chosen: &BTreeSet<String>) -> Vec<(String, Pos2, f32)> {
        let graph = self.graph();
        let ids: Vec<_> = chosen.iter().filter_map(|name| graph.find(name)).collect();
        let moves = |id: NodeId| {
            ids.iter()
                .any(|&other| other == id || graph.is_within(id, other))
        };
        let follower = |id: NodeId| {
            let (node, stocks) = (&graph.nodes[id], graph.nodes[id].ends.into_iter().flatten());
            let share = if moves(id) {
                1.0
            } else {
                stocks.clone().filter(|&stock| moves(stock)).count() as f32
                    / stocks.count().max(1) as f32
            };
            Some((node.name.clone(), self.centre(id)?, share))
                .filter(|_| share > 0.0 && node.kind != Kind::Compartment)
        };
        graph.ids().filter_map(follower).collect()
    }
}

pub fn put(diagram: &mut project::Diagram, name: &str, place: Pos2) {
    diagram.positions.insert(name.to_owned(), stored(place));
}

pub fn shift(diagram: &mut project::Diagram, followers: &[(String, Pos2, f32)], by: Vec2) {
    followers
        .iter()
        .for_each(|(name, from, share)| put(diagram, name, *from + by * *share));
}

fn newly_arranged(graph: &Graph, before: &Places) -> Places {
    let mut places = before.clone();
    arrange(graph, &mut places);
    places.retain(|name, _| !before.contains_key(name));
    places
}
