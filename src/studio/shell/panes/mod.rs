//! Panes that can be dragged, split, tabbed, closed and maximised.
//!
//! Every pane is always in the tree. One that is closed, or that the model has no use for, is only
//! hidden, so it comes back where it was.

mod behaviour;
mod tree;

use std::collections::BTreeSet;

use behaviour::{Behaviour, Request};
pub use behaviour::{PaneContents, about};
use egui::Ui;
use egui_tiles::{Container, LinearDir, Tile, TileId, Tree};

use crate::project::{Layout, Pane};
use crate::studio::theme::BAR_HEIGHT;

/// The drawer folds away under these, which need the room.
const TALL: [Pane; 2] = [Pane::Map, Pane::Explore];

pub struct Panes {
    /// What the project holds, or will once the change has been passed on.
    layout: Layout,
    is_layout_changed: bool,
    tree: Tree<Pane>,
    presentation: Tree<Pane>,
    /// One pane that fills the window.
    maximised: Option<Tree<Pane>>,
    /// Whether the drawer was folded or unfolded on purpose, and under which pane.
    drawer_choice: Option<(bool, Option<Pane>)>,
    /// Whether the user has brought a pane to the front.
    has_user_chosen: bool,
}

impl Panes {
    pub fn new(layout: Layout) -> Self {
        let mut tree = tree::build("panes", layout.panes.as_ref().unwrap_or(&tree::usual()));
        tree::add_missing(&mut tree);
        Self {
            has_user_chosen: false,
            layout,
            is_layout_changed: false,
            tree,
            presentation: tree::build("presentation", &tree::presentation()),
            maximised: None,
            drawer_choice: None,
        }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The layout, if the user has changed it since the last call.
    pub fn take_changed_layout(&mut self) -> Option<Layout> {
        std::mem::take(&mut self.is_layout_changed).then(|| self.layout.clone())
    }

    fn shown_tree(&self) -> &Tree<Pane> {
        match &self.maximised {
            Some(tree) => tree,
            None if self.layout.presentation => &self.presentation,
            None => &self.tree,
        }
    }

    /// The panes that are in sight.
    pub fn in_front(&self) -> BTreeSet<Pane> {
        let tree = self.shown_tree();
        tree.active_tiles()
            .iter()
            .filter_map(|tile| tree.tiles.get_pane(tile).copied())
            .collect()
    }

    /// Whether putting a pane in front would overrule neither the user nor the stored layout.
    pub fn may_open_with(&self, pane: Pane) -> bool {
        let stored = self.layout.panes.as_ref();
        !self.has_user_chosen && stored.is_none_or(|stored| stored.has_in_front(pane))
    }

    /// Shows a pane that the user has asked for, wherever it is.
    pub fn show(&mut self, pane: Pane) {
        self.has_user_chosen = true;
        if self.shown_tree().tiles.find_pane(&pane).is_none() {
            self.maximised = None;
            self.is_layout_changed |= std::mem::take(&mut self.layout.presentation);
        }
        self.is_layout_changed |= self.layout.closed.remove(&pane);
        self.suggest(pane);
    }

    /// Brings a pane to the front of its tabs and unfolds them, unless it is closed.
    pub fn suggest(&mut self, pane: Pane) {
        self.bring_to_front(pane);
        if self.is_in_drawer(pane) && !self.layout.closed.contains(&pane) {
            self.drawer_choice = Some((false, self.above_drawer()));
        }
    }

    pub fn bring_to_front(&mut self, pane: Pane) {
        let Some(tile) = self.tree.tiles.find_pane(&pane) else {
            return;
        };
        if !self.layout.closed.contains(&pane) {
            self.tree.set_visible(tile, true);
            self.tree.make_active(|id, _| id == tile);
        }
    }

    /// Puts `new` in front if `old` is, and the two share their tabs.
    pub fn swap_in_front(&mut self, old: Pane, new: Pane) {
        if self.in_front().contains(&old) && self.group_of(old) == self.group_of(new) {
            self.bring_to_front(new);
        }
    }

    pub fn toggle_drawer(&mut self) {
        self.drawer_choice = Some((!self.is_drawer_folded(), self.above_drawer()));
    }

    pub fn toggle_presentation(&mut self) {
        self.maximised = None;
        self.layout.presentation ^= true;
        self.is_layout_changed = true;
    }

    pub fn reset(&mut self) {
        *self = Self {
            is_layout_changed: true,
            ..Self::new(Layout::default())
        };
    }

    fn group_of(&self, pane: Pane) -> Option<TileId> {
        self.tree.tiles.parent_of(self.tree.tiles.find_pane(&pane)?)
    }

    fn is_in_drawer(&self, pane: Pane) -> bool {
        self.drawer()
            .is_some_and(|drawer| self.group_of(pane) == Some(drawer.tabs))
    }

    /// The tabs that hold Problems, if they stand under something else.
    fn drawer(&self) -> Option<Drawer> {
        let tiles = &self.tree.tiles;
        let tabs = self.group_of(Pane::Problems)?;
        let column = tiles.parent_of(tabs)?;
        let Container::Linear(line) = tiles.get_container(column)? else {
            return None;
        };
        let earlier = line.children.iter().take_while(|&&child| child != tabs);
        let above = *earlier
            .filter(|&&child| tiles.is_visible_in_layout(child))
            .last()?;
        (line.dir == LinearDir::Vertical).then_some(Drawer {
            tabs,
            column,
            above,
        })
    }

    fn above_drawer(&self) -> Option<Pane> {
        let tiles = &self.tree.tiles;
        let Container::Tabs(tabs) = tiles.get_container(self.drawer()?.above)? else {
            return None;
        };
        tiles.get_pane(&tabs.next_active(tiles)?).copied()
    }

    fn is_drawer_folded(&self) -> bool {
        let above = self.above_drawer();
        match self.drawer_choice {
            Some((is_folded, under)) if under == above => is_folded,
            _ => above.is_some_and(|pane| TALL.contains(&pane)),
        }
    }

    /// Gives the drawer the share of its column that leaves only its tabs, and returns its own.
    fn fold(&mut self, drawer: Drawer, column_height: f32) -> Option<f32> {
        let tiles = &mut self.tree.tiles;
        let Container::Linear(line) = tiles.get_container(drawer.column)? else {
            return None;
        };
        let is_other =
            |&&child: &&TileId| child != drawer.tabs && tiles.is_visible_in_layout(child);
        let others: f32 = line
            .children
            .iter()
            .filter(is_other)
            .map(|&child| line.shares[child])
            .sum();
        let share = others * BAR_HEIGHT / (column_height - BAR_HEIGHT - 1.0).max(1.0);
        self.set_share(drawer, share)
    }

    fn set_share(&mut self, drawer: Drawer, share: f32) -> Option<f32> {
        let Tile::Container(Container::Linear(line)) = self.tree.tiles.get_mut(drawer.column)?
        else {
            return None;
        };
        let before = line.shares[drawer.tabs];
        line.shares.set_share(drawer.tabs, share);
        Some(before)
    }

    /// Hides the panes that are closed or of no use. It must be called before [`Self::ui`].
    pub fn hide_unused(&mut self, is_available: impl Fn(Pane) -> bool) {
        if self.maximised.is_some() && !self.in_front().into_iter().all(&is_available) {
            self.maximised = None;
        }
        for pane in Pane::ALL {
            let is_available = is_available(pane);
            let is_open = !self.layout.closed.contains(&pane);
            for (tree, is_open) in [(&mut self.tree, is_open), (&mut self.presentation, true)] {
                if let Some(tile) = tree.tiles.find_pane(&pane) {
                    tree.set_visible(tile, is_open && is_available);
                }
            }
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, contents: &mut impl PaneContents) {
        let is_usual = self.maximised.is_none() && !self.layout.presentation;
        // While a pane is dragged, the tree may change under the share that is to be put back.
        let is_dragging = self.tree.dragged_id(ui.ctx()).is_some();
        let folded = self
            .drawer()
            .filter(|_| is_usual && !is_dragging && self.is_drawer_folded());
        let own_share = folded.and_then(|drawer| {
            let column = self
                .tree
                .tiles
                .rect(drawer.column)
                .unwrap_or(ui.available_rect_before_wrap());
            self.fold(drawer, column.height())
        });
        let mut behaviour = Behaviour {
            contents,
            folded,
            is_maximised: self.maximised.is_some(),
            is_presenting: self.layout.presentation,
            requests: Vec::new(),
            bar: Default::default(),
        };
        let tree = match &mut self.maximised {
            Some(tree) => tree,
            None if self.layout.presentation => &mut self.presentation,
            None => &mut self.tree,
        };
        if tree
            .root()
            .is_some_and(|root| tree.is_visible_in_layout(root))
        {
            tree.ui(&mut behaviour, ui);
        } else {
            crate::studio::widgets::empty(
                ui,
                "Every pane is closed. View > Reset layout brings them back.",
            );
        }
        if let Some((drawer, share)) = folded.zip(own_share) {
            self.set_share(drawer, share);
        }
        for request in behaviour.requests {
            self.grant(request, is_usual);
            ui.ctx().request_repaint();
        }
    }

    fn grant(&mut self, request: Request, is_usual: bool) {
        match request {
            Request::Show(pane) => self.show(pane),
            Request::ToggleDrawer => self.toggle_drawer(),
            Request::EndPresentation => self.toggle_presentation(),
            Request::ToggleMaximised(pane) => {
                let alone = || tree::build("maximised", &tree::tabs(&[pane]));
                self.maximised = self.maximised.is_none().then(alone);
            }
            Request::Close(pane) => {
                self.maximised = None;
                self.layout.closed.insert(pane);
                self.is_layout_changed = true;
            }
            Request::Remember if is_usual => {
                self.tree.simplify(&behaviour::SIMPLIFICATION);
                let tiles = &self.tree.tiles;
                self.layout.panes = self
                    .tree
                    .root()
                    .and_then(|root| tree::arrangement_of(tiles, root));
                self.is_layout_changed = true;
                self.has_user_chosen = true;
            }
            Request::Remember => {}
        }
    }
}

/// The group of tabs that can be folded away, in its column.
#[derive(Clone, Copy)]
struct Drawer {
    tabs: TileId,
    column: TileId,
    above: TileId,
}
