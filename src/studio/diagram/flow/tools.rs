//! The palette, and the tools for looking at the diagram.

use egui::emath::TSTransform;
use egui::{Atom, Button, Key, Ui, vec2};
use egui_material_icons::icons;

use super::FlowDiagram;
use crate::data::drawing::Palette;
use crate::diagram::flow::{Kind, sign};
use crate::studio::diagram::DiagramContext;
use crate::studio::export::{Content, Export};
use crate::studio::paint::paint;
use crate::studio::theme::colours;
use crate::studio::widgets;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    Place(Kind),
    Flow,
    Arrow,
}

impl Tool {
    pub const ALL: [Self; 7] = [
        Self::Select,
        Self::Place(Kind::Stock),
        Self::Flow,
        Self::Place(Kind::Variable),
        Self::Place(Kind::Parameter),
        Self::Place(Kind::Curve),
        Self::Arrow,
    ];

    fn about(self) -> (&'static str, Key, &'static str) {
        match self {
            Self::Select => (
                "Select",
                Key::M,
                "Click or drag to select and move; Shift adds to the selection",
            ),
            Self::Place(Kind::Stock) => (
                "Stock",
                Key::S,
                "Click to place something that builds up, such as a population",
            ),
            Self::Flow => (
                "Flow",
                Key::F,
                "Drag between stocks, or between a stock and empty space",
            ),
            Self::Place(Kind::Parameter) => (
                "Parameter",
                Key::P,
                "Click to place a number that gets a slider",
            ),
            Self::Place(Kind::Curve) => {
                ("Curve", Key::C, "Click to place a function that you draw")
            }
            Self::Place(_) => (
                "Variable",
                Key::V,
                "Click to place something that is worked out from the rest",
            ),
            Self::Arrow => (
                "Arrow",
                Key::A,
                "Drag from a node to one whose equation is to use it",
            ),
        }
    }

    pub fn name(self) -> &'static str {
        self.about().0
    }

    pub fn key(self) -> Key {
        self.about().1
    }

    pub fn advice(self) -> &'static str {
        self.about().2
    }
}

impl FlowDiagram {
    pub(super) fn palette_ui(&mut self, ui: &mut Ui) {
        let has_room_for_words = ui.available_width() > 590.0;
        ui.spacing_mut().button_padding.x = 7.0;
        for tool in Tool::ALL {
            let glyph = |icon| {
                Atom::from(
                    widgets::icon(icon)
                        .size(16.0)
                        .color(colours(ui).palette.muted),
                )
            };
            let slot = egui::IdSalt::new("sign");
            let (picture, kind) = match tool {
                Tool::Select => (glyph(icons::ICON_ARROW_SELECTOR_TOOL), None),
                Tool::Arrow => (glyph(icons::ICON_NORTH_EAST), None),
                Tool::Flow => (Atom::custom(slot, vec2(18.0, 16.0)), Some(Kind::Flow)),
                Tool::Place(kind) => (Atom::custom(slot, vec2(16.0, 16.0)), Some(kind)),
            };
            let mut atoms = egui::Atoms::new(picture);
            if has_room_for_words {
                atoms.push_right(tool.name());
            }
            let button = Button::selectable(self.tool == tool, atoms)
                .gap(5.0)
                .atom_ui(ui);
            if let Some((kind, rect)) = kind.zip(button.rect(slot)) {
                paint(
                    ui.painter(),
                    &sign(kind, rect.center(), colours(ui).palette),
                    TSTransform::IDENTITY,
                );
            }
            let tip = format!(
                "{}: {} ({})",
                tool.name(),
                tool.advice().to_lowercase(),
                tool.key().name()
            );
            if button
                .response
                .accessible_name(format!("{} tool", tool.name()))
                .on_hover_text(tip)
                .clicked()
            {
                self.tool = tool;
            }
        }
    }

    /// From the right.
    pub fn view_tools_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        widgets::icon_menu(ui, icons::ICON_TUNE, "Diagram options", |ui| {
            let hidden = &mut model.diagram_mut().hide_parameter_arrows;
            ui.checkbox(hidden, "Hide parameters' arrows")
                .on_hover_text("Show only the influences among variables");
            if widgets::menu_item(ui, "Tidy up", "Lay out the whole diagram afresh") {
                self.board.rearrange(model);
                self.is_view_set = false;
            }
            ui.separator();
            let drawing = || {
                self.board
                    .scene
                    .draw(self.board.graph(), &self.readouts.of_nodes, &Palette::LIGHT)
            };
            model
                .actions
                .extend(Export::picture_items_ui(ui, "-diagram", |format| {
                    Content::Drawing(drawing(), format)
                }));
        });
        if widgets::icon_button(ui, icons::ICON_FIT_SCREEN, "Zoom to fit").clicked() {
            self.is_view_set = false;
        }
        for (sign, name, factor) in [
            (icons::ICON_ZOOM_IN, "Zoom in", 1.25),
            (icons::ICON_ZOOM_OUT, "Zoom out", 0.8),
        ] {
            if let Some(canvas) = self
                .canvas
                .filter(|_| widgets::icon_button(ui, sign, name).clicked())
            {
                self.zoom((canvas.size() / 2.0).to_pos2(), factor);
            }
        }
        ui.label(widgets::note(format!("{:.0}% ", self.view.scaling * 100.0)));
    }
}
