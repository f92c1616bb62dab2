//! The start page: new, open, recent, and the gallery.

use std::path::PathBuf;

use egui::text::LayoutJob;
use egui::{
    Color32, Context, FontId, Frame, IconData, Image, Margin, Rect, RichText, Role, ScrollArea,
    Sense, Stroke, StrokeKind, TextureHandle, Ui, WidgetInfo, vec2,
};
use egui_material_icons::icons;

use crate::data::drawing::rasterise;
use crate::gallery::{EXAMPLES, PICTURE_SIZE};
use crate::studio::actions::{Actions, Command, Destination, FileAction};
use crate::studio::task::Task;
use crate::studio::theme::{self, colours};
use crate::studio::{paint, widgets};

const LOGO: &str = include_str!("../../../assets/icon.svg");
const SIDE_WIDTH: f32 = 244.0;
const CARD_GAP: f32 = 16.0;
const CARD_PADDING: f32 = 12.0;
const NARROWEST_CARD: f32 = 222.0;
const CARD_TEXT_HEIGHT: f32 = 106.0;

pub fn icon() -> IconData {
    let pixels = |pixmap: resvg::tiny_skia::Pixmap| IconData {
        width: pixmap.width(),
        height: pixmap.height(),
        rgba: pixmap.take_demultiplied(),
    };
    rasterise(LOGO, 2.0).map(pixels).unwrap_or_default()
}

pub struct StartPage {
    /// The logo, then each example's picture.
    pictures: Vec<Option<TextureHandle>>,
    drawing: Option<Task<Vec<Option<TextureHandle>>>>,
}

impl StartPage {
    pub fn new(ctx: &Context) -> Self {
        let owned = ctx.clone();
        let texture =
            move |svg: Option<&str>| Some(paint::picture(&owned, &rasterise(svg?, 2.0).ok()?));
        let svgs = [Some(LOGO)]
            .into_iter()
            .chain(EXAMPLES.iter().map(|example| example.picture()));
        Self {
            pictures: Vec::new(),
            drawing: Some(Task::spawn(ctx, || Ok(svgs.map(texture).collect()))),
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, recent: &[PathBuf], actions: &mut Actions) {
        self.pictures.extend(
            Task::finished(&mut self.drawing)
                .into_iter()
                .flatten()
                .flatten(),
        );
        let frame = theme::chrome_frame(ui).inner_margin(Margin::symmetric(18, 28));
        egui::Panel::left("start")
            .resizable(false)
            .exact_size(SIDE_WIDTH)
            .frame(frame)
            .show(ui, |ui| self.side_ui(ui, recent, actions));
        widgets::scrolled(ui, ScrollArea::vertical().auto_shrink(false), |ui| {
            Frame::new()
                .inner_margin(Margin::symmetric(32, 28))
                .show(ui, |ui| self.gallery_ui(ui, actions));
        });
    }

    fn paint_picture(&self, ui: &Ui, picture: usize, rect: Rect) {
        if let Some(Some(texture)) = self.pictures.get(picture) {
            Image::new(texture).paint_at(ui, rect);
        }
    }

    fn side_ui(&self, ui: &mut Ui, recent: &[PathBuf], actions: &mut Actions) {
        let inset = |ui: &mut Ui, text: RichText| {
            Frame::new()
                .inner_margin(Margin::symmetric(9, 0))
                .show(ui, |ui| ui.label(text))
        };
        ui.horizontal(|ui| {
            ui.add_space(8.0);
            let (_, rect) = ui.allocate_space(vec2(32.0, 32.0));
            self.paint_picture(ui, 0, rect);
            ui.add_space(4.0);
            ui.label(RichText::new("Tansley").font(theme::strong(24.0)));
        });
        inset(ui, RichText::new("Models for ecologists").weak());
        ui.add_space(18.0);
        ui.with_layout(egui::Layout::top_down_justified(egui::Align::Min), |ui| {
            (
                ui.spacing_mut().item_spacing.y,
                ui.spacing_mut().interact_size.y,
            ) = (2.0, 30.0);
            for (command, sign) in [
                (Command::New, icons::ICON_ADD),
                (Command::NewBlank, icons::ICON_DRAW),
                (Command::NewSpatial, icons::ICON_GRID_ON),
                (Command::NewIndividuals, icons::ICON_PETS),
                (Command::NewScript, icons::ICON_QUERY_STATS),
                (Command::Open, icons::ICON_FOLDER_OPEN),
                (Command::Tutorial, icons::ICON_SCHOOL),
            ] {
                command.quiet_button(ui, sign, true, actions);
            }
            ui.add_space(22.0);
            inset(ui, widgets::strong("Recent"));
            ui.add_space(4.0);
            if recent.is_empty() {
                // Outside the justified layout of the buttons, which would spread its words.
                let advice = widgets::note("Projects that you open or save are listed here.");
                ui.with_layout(egui::Layout::top_down(egui::Align::Min), |ui| {
                    inset(ui, advice)
                });
            }
            for path in recent {
                let name = path.file_stem().unwrap_or_default().to_string_lossy();
                if widgets::quiet_button(ui, icons::ICON_DESCRIPTION, &name)
                    .on_hover_text(path.display().to_string())
                    .clicked()
                {
                    actions.push(FileAction::Open(path.clone()).into());
                }
            }
        });
        ui.with_layout(egui::Layout::bottom_up(egui::Align::Min), |ui| {
            inset(
                ui,
                widgets::note(
                    "You can drop a project, a Stella model or a spreadsheet anywhere on this \
                     window.",
                ),
            );
        });
    }

    fn gallery_ui(&self, ui: &mut Ui, actions: &mut Actions) {
        ui.label(RichText::new("Start from an example").font(theme::strong(19.0)));
        ui.label(
            RichText::new(
                "Each one runs as it opens. Move its sliders, redraw it, and save it as your own.",
            )
            .weak(),
        );
        ui.add_space(12.0);
        let room = ui.available_width().min(1400.0) + CARD_GAP;
        let columns = (room / (NARROWEST_CARD + CARD_GAP)).floor().max(1.0);
        ui.spacing_mut().item_spacing = vec2(CARD_GAP, CARD_GAP);
        for row in (0..EXAMPLES.len())
            .collect::<Vec<_>>()
            .chunks(columns as usize)
        {
            ui.horizontal(|ui| {
                let clicked = row.iter().filter(|&&example| {
                    self.card_ui(ui, example, (room / columns - CARD_GAP).floor())
                });
                actions.extend(
                    clicked.map(|&example| FileAction::Leave(Destination::Example(example)).into()),
                );
            });
        }
    }

    /// Whether it was clicked.
    fn card_ui(&self, ui: &mut Ui, position: usize, width: f32) -> bool {
        let (example, colours) = (&EXAMPLES[position], colours(ui));
        let picture_size = PICTURE_SIZE * (width - 2.0 * CARD_PADDING) / PICTURE_SIZE.x;
        let (card, response) = ui.allocate_exact_size(
            vec2(
                width,
                picture_size.y + 2.0 * CARD_PADDING + CARD_TEXT_HEIGHT,
            ),
            Sense::click(),
        );
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, example.title()));
        let painter = ui.painter();
        let (top, bottom) = card.split_top_bottom_at_y(card.bottom() - CARD_TEXT_HEIGHT);
        painter.rect_filled(
            top,
            egui::CornerRadius {
                nw: 9,
                ne: 9,
                sw: 0,
                se: 0,
            },
            colours.chrome,
        );
        self.paint_picture(
            ui,
            position + 1,
            Rect::from_center_size(top.center(), picture_size),
        );
        let outline = if response.hovered() || response.has_focus() {
            Stroke::new(1.5, colours.accent)
        } else {
            Stroke::new(1.0, colours.border)
        };
        painter.rect_stroke(card, 9, outline, StrokeKind::Inside);

        let text = bottom.shrink(CARD_PADDING);
        let write = |words: String, font: FontId, colour: Color32, rows: usize, down: f32| {
            let mut job = LayoutJob::simple(words, font, colour, text.width());
            job.wrap.max_rows = rows;
            painter.galley(text.min + vec2(0.0, down), painter.layout_job(job), colour);
        };
        write(
            example.title().into(),
            theme::strong(13.5),
            colours.palette.ink,
            1,
            0.0,
        );
        write(
            example.sentence(),
            FontId::proportional(12.0),
            colours.palette.muted,
            4,
            23.0,
        );
        response
            .on_hover_cursor(egui::CursorIcon::PointingHand)
            .on_hover_text("Open this example and run it")
            .clicked()
    }
}
