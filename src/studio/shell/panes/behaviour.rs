//! How egui_tiles is to draw the tabs and their bars.

use egui::{Color32, Id, Response, Sense, Stroke, Style, Ui, UiBuilder, Visuals, WidgetText};
use egui_material_icons::icons;
use egui_tiles::{
    Behavior, EditAction, ResizeState, SimplificationOptions, TabState, Tabs, TileId, Tiles,
    UiResponse,
};

use super::Drawer;
use crate::project::Pane;
use crate::studio::actions::Command;
use crate::studio::theme::{self, BAR_HEIGHT, GAP, colours};
use crate::studio::widgets;

/// Every pane keeps a tab, by which it is dragged.
pub const SIMPLIFICATION: SimplificationOptions = SimplificationOptions {
    prune_empty_tabs: true,
    prune_empty_containers: true,
    prune_single_child_tabs: true,
    prune_single_child_containers: true,
    all_panes_must_have_tabs: true,
    join_nested_linear_containers: true,
    flatten_tabs_in_tabs: true,
};

/// What fills the panes.
pub trait PaneContents {
    fn title(&self, pane: Pane) -> String;

    /// The pane's own buttons in its bar, from the right.
    fn tools_ui(&mut self, ui: &mut Ui, pane: Pane);

    fn ui(&mut self, ui: &mut Ui, pane: Pane);
}

/// A pane's name, and what it is for.
pub fn about(pane: Pane) -> (&'static str, &'static str) {
    match pane {
        Pane::Map => ("Map", "The model's grids and individuals"),
        Pane::Diagram => ("Diagram", Command::ShowDiagram.tip()),
        Pane::Source => ("Source", Command::ShowSource.tip()),
        Pane::Explore => ("Explore", Command::Explore.tip()),
        Pane::Plots => ("Plots", "The results, as they come"),
        Pane::Views => ("Views", "What view statements have drawn"),
        Pane::Files => ("Project", "The project's models and data"),
        Pane::Parameters => ("Parameters", "A slider for each parameter"),
        Pane::Outputs => ("Outputs", "What is recorded, and where it is written"),
        Pane::Inspector => ("Inspector", "Edit what is selected in the diagram"),
        Pane::Problems => ("Problems", "Errors and warnings"),
        Pane::Console => ("Console", "What is printed, and a prompt for analysis"),
        Pane::Table => ("Table", "The recorded results"),
        Pane::Individuals => (
            "Individuals",
            "Everyone who is alive at the step where the run stands",
        ),
        Pane::State => ("State", "Every value at the step where the run stands"),
    }
}

/// What the user has done to the panes, to be carried out once the tree has been drawn.
pub enum Request {
    Show(Pane),
    Close(Pane),
    ToggleMaximised(Pane),
    ToggleDrawer,
    EndPresentation,
    /// A pane was moved or resized.
    Remember,
}

pub struct Behaviour<'a, C> {
    pub contents: &'a mut C,
    pub(super) folded: Option<Drawer>,
    pub is_maximised: bool,
    pub is_presenting: bool,
    pub requests: Vec<Request>,
    pub bar: Bar,
}

/// The bar that is being drawn. Its tabs cannot ask the tree, which lacks their group meanwhile.
#[derive(Clone, Copy, Default)]
pub struct Bar {
    is_folded: bool,
    has_one_tab: bool,
}

impl<C: PaneContents> Behaviour<'_, C> {
    fn menu_ui(&mut self, ui: &mut Ui, pane: Pane) {
        let tip = "Let this pane fill the window; a double click on its tab does the same";
        if widgets::menu_item(ui, "Maximise", tip) {
            self.requests.push(Request::ToggleMaximised(pane));
        }
        if widgets::menu_item(ui, "Close", "Hide this pane; View > Panes brings it back") {
            self.requests.push(Request::Close(pane));
        }
    }

    /// The button at the right end of a bar.
    fn corner_ui(&mut self, ui: &mut Ui, pane: Pane, is_folded: bool) {
        let (sign, name, request) = if self.is_maximised {
            (
                icons::ICON_CLOSE_FULLSCREEN,
                "Show the other panes",
                Request::ToggleMaximised(pane),
            )
        } else if self.is_presenting && pane == Pane::Parameters {
            (
                icons::ICON_CANCEL_PRESENTATION,
                "End the presentation",
                Request::EndPresentation,
            )
        } else if self.is_presenting {
            return;
        } else if is_folded {
            (
                icons::ICON_EXPAND_LESS,
                "Unfold the drawer",
                Request::ToggleDrawer,
            )
        } else {
            let name = format!("Maximise or close {}", about(pane).0);
            return widgets::icon_menu(ui, icons::ICON_MORE_VERT, &name, |ui| {
                self.menu_ui(ui, pane)
            });
        };
        if widgets::icon_button(ui, sign, name).clicked() {
            self.requests.push(request);
        }
    }
}

impl<C: PaneContents> Behavior<Pane> for Behaviour<'_, C> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, pane: &mut Pane) -> UiResponse {
        // A folded drawer leaves its pane no room.
        if ui.max_rect().height() > GAP {
            // With an id of its own, a pane keeps its scrolling and its focus when it is moved.
            let mut ui = ui.new_child(UiBuilder::new().scope_id(Id::unique(("pane", *pane))));
            ui.shrink_clip_rect(ui.max_rect());
            self.contents.ui(&mut ui, *pane);
        }
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> WidgetText {
        self.contents.title(*pane).into()
    }

    fn tab_title_for_tile(&mut self, tiles: &Tiles<Pane>, tile: TileId) -> WidgetText {
        tiles
            .get_pane(&tile)
            .map_or("Several panes".into(), |pane| self.tab_title_for_pane(pane))
    }

    fn tab_ui(
        &mut self,
        tiles: &mut Tiles<Pane>,
        ui: &mut Ui,
        id: Id,
        tile: TileId,
        state: &TabState,
    ) -> Response {
        let title = self.tab_title_for_tile(tiles, tile);
        let Bar {
            is_folded,
            has_one_tab,
        } = self.bar;
        let look = if has_one_tab {
            widgets::TabLook::Heading
        } else if state.active && !is_folded {
            widgets::TabLook::Selected
        } else {
            widgets::TabLook::Behind
        };
        let sense = if self.is_tile_draggable(tiles, tile) {
            Sense::click_and_drag()
        } else {
            Sense::click()
        };
        let response = widgets::sensing_tab(ui, id, title.text(), look, sense);
        let Some(&pane) = tiles.get_pane(&tile) else {
            return response;
        };
        if response.double_clicked() {
            self.requests.push(Request::ToggleMaximised(pane));
        } else if response.clicked() {
            self.requests.push(Request::Show(pane));
        }
        if !self.is_presenting && !self.is_maximised {
            response.context_menu(|ui| {
                widgets::dress_menu(ui);
                self.menu_ui(ui, pane);
            });
        }
        response.on_hover_text(about(pane).1)
    }

    fn tab_bar_left_ui(&mut self, _: &Tiles<Pane>, ui: &mut Ui, _: TileId, _: &Tabs) {
        ui.add_space(3.0);
    }

    fn top_bar_right_ui(
        &mut self,
        tiles: &Tiles<Pane>,
        ui: &mut Ui,
        group: TileId,
        tabs: &Tabs,
        _: &mut f32,
    ) {
        let visible = tabs
            .children
            .iter()
            .filter(|&&child| tiles.is_visible_in_layout(child));
        let is_folded = self.folded.is_some_and(|drawer| drawer.tabs == group);
        self.bar = Bar {
            is_folded,
            has_one_tab: visible.count() == 1,
        };
        let bar = ui.max_rect();
        ui.painter().hline(
            bar.x_range(),
            bar.bottom() - 0.5,
            Stroke::new(1.0, colours(ui).border),
        );
        let Some(&pane) = tabs.active.and_then(|active| tiles.get_pane(&active)) else {
            return;
        };
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.add_space(2.0);
        // The number of tools changes, and the ids of the tabs after them must not.
        ui.scope_builder(
            UiBuilder::new().scope_id(Id::unique(("tools", pane))),
            |ui| {
                self.corner_ui(ui, pane, is_folded);
                if !is_folded {
                    self.contents.tools_ui(ui, pane);
                }
            },
        );
    }

    fn tab_bar_height(&self, _: &Style) -> f32 {
        BAR_HEIGHT
    }

    fn tab_bar_color(&self, visuals: &Visuals) -> Color32 {
        theme::colours_of(visuals).chrome
    }

    fn resize_stroke(&self, style: &Style, state: ResizeState) -> Stroke {
        let colours = theme::colours_of(&style.visuals);
        match state {
            ResizeState::Idle => Stroke::new(1.0, colours.border),
            ResizeState::Hovering | ResizeState::Dragging => Stroke::new(2.0, colours.accent),
        }
    }

    fn drag_preview_stroke(&self, visuals: &Visuals) -> Stroke {
        Stroke::new(1.5, theme::colours_of(visuals).accent)
    }

    fn drag_preview_color(&self, visuals: &Visuals) -> Color32 {
        theme::colours_of(visuals).accent.gamma_multiply(0.2)
    }

    fn min_size(&self) -> f32 {
        2.0 * BAR_HEIGHT
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SIMPLIFICATION
    }

    fn is_tile_draggable(&self, _: &Tiles<Pane>, _: TileId) -> bool {
        !self.is_maximised && !self.is_presenting
    }

    fn is_container_resizable(&self, _: &Tiles<Pane>, tile: TileId) -> bool {
        self.folded.is_none_or(|drawer| drawer.column != tile)
    }

    fn on_edit(&mut self, edit: EditAction) {
        match edit {
            EditAction::TileResized | EditAction::TileDropped => {
                self.requests.push(Request::Remember)
            }
            EditAction::TileDragged | EditAction::TabSelected => {}
        }
    }
}
