//! The diagram's side of the document: the text as a graph, and the graph as a scene.

use std::collections::BTreeSet;

use egui::{Context, Pos2, Vec2, pos2};

use crate::diagram::flow::{Draft, Graph, Kind, Link, NodeId, Places, Scene, arrange};
use crate::project;
use crate::source::Diagnostic;
use crate::studio::document::Document;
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
    pub fn follow(&mut self, ctx: &Context, document: &Document) {
        let text = &document.model().text;
        if self.seen.as_ref() != Some(text) {
            self.seen = Some(text.clone());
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
                Ok(draft) => self.take(draft, document),
                Err(obstacle) => self.obstacle = Some(obstacle),
            }
        }
        if let Some(places) = Task::finished(&mut self.arranging) {
            self.found.extend(places.into_iter().flatten());
            self.drawn = None;
        }
        let diagram = &document.project.model().diagram;
        if self.drawn.as_ref() != Some(diagram) {
            self.redraw(Some(ctx), diagram);
        }
    }

    fn take(&mut self, draft: Draft, document: &Document) {
        // A name that is retyped looks like one node going and another of its kind coming.
        let (old, new) = (self.draft.graph(), draft.graph());
        let mut gone: Vec<_> = old
            .ids()
            .filter(|&id| new.find(&old.nodes[id].name).is_none())
            .collect();
        let chosen = &document.project.model().diagram.positions;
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
        document: &mut Document,
        gesture: impl FnOnce(&mut Draft) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        self.edit_and_place(document, |draft, _| gesture(draft))
    }

    /// A gesture that also changes the project, as by giving a new node its place.
    pub fn edit_and_place<T>(
        &mut self,
        document: &mut Document,
        gesture: impl FnOnce(&mut Draft, &mut project::Project) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if self.draft.text() != document.model().text {
            return Err(Diagnostic::unplaced(
                "the source must be mended before the diagram can change it",
            ));
        }
        let (mut draft, mut project) = (self.draft.clone(), document.project.clone());
        let result = gesture(&mut draft, &mut project)?;
        let graph = draft.graph();
        let diagram = &mut project.model_mut().diagram;
        diagram
            .positions
            .retain(|name, _| graph.find(name).is_some());
        diagram
            .offers
            .retain(|(from, to)| graph.find(from).is_some() && graph.find(to).is_some());
        (*document.model_text_mut(), document.project) = (draft.text().to_owned(), project);
        self.seen = Some(draft.text().to_owned());
        self.take(draft, document);
        self.redraw(None, &document.project.model().diagram);
        Ok(result)
    }

    /// Forgets every place, so that the whole diagram is laid out afresh.
    pub fn rearrange(&mut self, document: &mut Document) {
        // Undoing must bring back the places that were only found, too.
        self.keep_places(document);
        document.project.model_mut().diagram.positions.clear();
        (self.found, self.drawn) = (Places::new(), None);
    }

    /// Lets one node find a new place.
    pub fn forget_place(&mut self, document: &mut Document, name: &str) {
        document.project.model_mut().diagram.positions.remove(name);
        self.found.remove(name);
        self.drawn = None;
    }

    /// Writes the places that were found into the project, and into its history.
    pub fn keep_places(&self, document: &mut Document) {
        let places: Vec<_> = self
            .graph()
            .nodes
            .iter()
            .filter_map(|node| self.found.get_key_value(&node.name))
            .collect();
        document.amend(|project| {
            for (name, place) in &places {
                project
                    .model_mut()
                    .diagram
                    .positions
                    .entry(name.to_string())
                    .or_insert(stored(**place));
            }
        });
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

pub fn put(project: &mut project::Project, name: &str, place: Pos2) {
    project
        .model_mut()
        .diagram
        .positions
        .insert(name.to_owned(), stored(place));
}

pub fn shift(project: &mut project::Project, followers: &[(String, Pos2, f32)], by: Vec2) {
    followers
        .iter()
        .for_each(|(name, from, share)| put(project, name, *from + by * *share));
}

fn newly_arranged(graph: &Graph, before: &Places) -> Places {
    let mut places = before.clone();
    arrange(graph, &mut places);
    places.retain(|name, _| !before.contains_key(name));
    places
}
