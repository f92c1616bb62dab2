//! Between a project's [`Arrangement`] and the tree that egui_tiles shows.

use std::collections::BTreeSet;

use egui_tiles::{Container, Linear, LinearDir, Tabs, Tile, TileId, Tiles, Tree};

use crate::project::{Arrangement, Pane};

/// The shares of a row or a column are stored as parts of this, in whole numbers.
const WHOLE: f32 = 1000.0;

pub fn tabs(panes: &[Pane]) -> Arrangement {
    Arrangement::Tabs {
        panes: panes.to_vec(),
        front: panes[0],
    }
}

/// Choices on the left, the model over a drawer in the middle, and plots on the right.
pub fn usual() -> Arrangement {
    use Arrangement::{Column, Row};
    use Pane::*;
    let choices = vec![
        (170.0, tabs(&[Files])),
        (465.0, tabs(&[Parameters])),
        (365.0, tabs(&[Outputs])),
    ];
    let model = vec![
        (688.0, tabs(&[Diagram, Map, Source, Explore])),
        (
            312.0,
            tabs(&[Inspector, Problems, Console, Table, Individuals, State]),
        ),
    ];
    let results = vec![(600.0, tabs(&[Plots])), (400.0, tabs(&[Views]))];
    Row(vec![
        (191.0, Column(choices)),
        (499.0, Column(model)),
        (310.0, Column(results)),
    ])
}

/// Only sliders and plots.
pub fn presentation() -> Arrangement {
    let parts = [
        (210.0, Pane::Parameters),
        (450.0, Pane::Map),
        (340.0, Pane::Plots),
        (340.0, Pane::Views),
    ];
    Arrangement::Row(parts.map(|(share, pane)| (share, tabs(&[pane]))).into())
}

/// A pane that is named twice stands only where it comes first, so any stored arrangement will do.
pub fn build(name: &str, arrangement: &Arrangement) -> Tree<Pane> {
    let mut tiles = Tiles::default();
    let root = insert(arrangement, &mut tiles, &mut BTreeSet::new());
    Tree::new(egui::Id::unique(name), root, tiles)
}

fn insert(
    arrangement: &Arrangement,
    tiles: &mut Tiles<Pane>,
    placed: &mut BTreeSet<Pane>,
) -> TileId {
    let (direction, parts) = match arrangement {
        Arrangement::Row(parts) => (LinearDir::Horizontal, parts),
        Arrangement::Column(parts) => (LinearDir::Vertical, parts),
        Arrangement::Tabs { panes, front } => {
            let mut group = Tabs::new(Vec::new());
            for &pane in panes.iter().filter(|&&pane| placed.insert(pane)) {
                let tile = tiles.insert_pane(pane);
                group.add_child(tile);
                if pane == *front {
                    group.set_active(tile);
                }
            }
            return tiles.insert_container(group);
        }
    };
    let sound = |share: f32| {
        if share.is_finite() {
            share.clamp(1.0, WHOLE)
        } else {
            1.0
        }
    };
    // A pane that is dropped into the line gets a share of 1, so that must be the mean.
    let mean = parts.iter().map(|&(share, _)| sound(share)).sum::<f32>() / parts.len() as f32;
    let mut line = Linear::new(direction, Vec::new());
    for (share, part) in parts {
        let tile = insert(part, tiles, placed);
        line.add_child(tile);
        line.shares.set_share(tile, sound(*share) / mean);
    }
    tiles.insert_container(line)
}

/// Gives each pane that the tree lacks a tab in its first group, as when a later release adds one.
pub fn add_missing(tree: &mut Tree<Pane>) {
    let group = Pane::ALL
        .iter()
        .find_map(|pane| tree.tiles.parent_of(tree.tiles.find_pane(pane)?));
    let Some(group) = group else {
        *tree = build("panes", &usual());
        return;
    };
    for pane in Pane::ALL {
        if tree.tiles.find_pane(&pane).is_none() {
            let tile = tree.tiles.insert_pane(pane);
            if let Some(Tile::Container(group)) = tree.tiles.get_mut(group) {
                group.add_child(tile);
            }
        }
    }
}

/// `None` if the tile holds no pane.
pub fn arrangement_of(tiles: &Tiles<Pane>, tile: TileId) -> Option<Arrangement> {
    let container = match tiles.get(tile)? {
        Tile::Pane(pane) => return Some(tabs(&[*pane])),
        Tile::Container(container) => container,
    };
    let Container::Linear(line) = container else {
        let mut panes = Vec::new();
        gather_panes(tiles, tile, &mut panes);
        let front = container
            .active_children(tiles)
            .find_map(|child| tiles.get_pane(&child));
        let front = *front.or(panes.first())?;
        return Some(Arrangement::Tabs { panes, front });
    };
    let total: f32 = line.children.iter().map(|&child| line.shares[child]).sum();
    let part = |&child: &TileId| {
        Some((
            (WHOLE * line.shares[child] / total).round(),
            arrangement_of(tiles, child)?,
        ))
    };
    let parts = line.children.iter().filter_map(part).collect();
    Some(match line.dir {
        LinearDir::Horizontal => Arrangement::Row(parts),
        LinearDir::Vertical => Arrangement::Column(parts),
    })
}

fn gather_panes(tiles: &Tiles<Pane>, tile: TileId, panes: &mut Vec<Pane>) {
    match tiles.get(tile) {
        Some(Tile::Pane(pane)) => panes.push(*pane),
        Some(Tile::Container(container)) => {
            for &child in container.children() {
                gather_panes(tiles, child, panes);
            }
        }
        None => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rebuilt(arrangement: &Arrangement) -> Arrangement {
        let mut tree = build("panes", arrangement);
        add_missing(&mut tree);
        arrangement_of(&tree.tiles, tree.root().unwrap()).unwrap()
    }

    #[test]
    fn an_arrangement_survives_the_tree() {
        assert_eq!(rebuilt(&usual()), usual());
    }

    #[test]
    fn an_arrangement_that_was_edited_by_hand_has_each_pane_once() {
        assert_eq!(rebuilt(&Arrangement::Row(Vec::new())), usual());
        let Arrangement::Tabs { mut panes, .. } = rebuilt(&tabs(&[Pane::Plots, Pane::Plots]))
        else {
            panic!("it is still one group");
        };
        panes.sort();
        assert_eq!(panes, Pane::ALL);
    }
}
