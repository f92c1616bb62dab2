//! Painting a [`Drawing`] in the window.

use std::sync::{Arc, Weak};

use egui::emath::TSTransform;
use egui::epaint::TextShape;
use egui::{
    Align, Align2, Context, FontId, Mesh, Painter, Pos2, Rect, Shape, Stroke, StrokeKind,
    TextureHandle, TextureId, TextureOptions,
};

use resvg::tiny_skia::Pixmap;

use super::theme;
use crate::data::drawing::polyline::simplified;
use crate::data::drawing::{Drawing, Image, Mark, Pen, Text};

/// A line that is off by this share of a pixel looks the same, and may need far fewer triangles.
pub const UNSEEN: f32 = 0.12;
/// Smaller text is only a smudge.
const SMALLEST_TEXT: f32 = 3.5;
/// A line that leaves the view by far would have millions of dashes.
pub const LONGEST_DASHED: f32 = 20_000.0;

/// Text is laid out at its size on the screen, so it is sharp at any zoom.
pub fn paint(painter: &Painter, drawing: &Drawing, view: TSTransform) {
    drawing
        .marks
        .iter()
        .for_each(|mark| paint_mark(painter, mark, view));
}

fn paint_mark(painter: &Painter, mark: &Mark, view: TSTransform) {
    let stroke = |pen: &Pen| Stroke::new(pen.width * view.scaling, pen.colour);
    let moved = |points: &[Pos2]| points.iter().map(|&point| view * point).collect::<Vec<_>>();
    match mark {
        Mark::Line { points, pen } => {
            let points = simplified(
                points.iter().map(|&point| view * point),
                UNSEEN / painter.pixels_per_point(),
            );
            line(painter, points, stroke(pen), pen.dash)
        }
        Mark::Polygon { points, fill, pen } => {
            _ = painter.add(Shape::convex_polygon(moved(points), *fill, stroke(pen)))
        }
        Mark::Band { lower, upper, fill } => {
            let mut mesh = Mesh::default();
            for (&below, &above) in lower.iter().zip(upper) {
                let next = mesh.vertices.len() as u32;
                mesh.colored_vertex(view * below, *fill);
                mesh.colored_vertex(view * above, *fill);
                if next > 0 {
                    mesh.add_triangle(next - 2, next - 1, next);
                    mesh.add_triangle(next - 1, next, next + 1);
                }
            }
            painter.add(mesh);
        }
        Mark::Box {
            rect,
            radius,
            fill,
            pen,
        } => {
            let (rect, radius) = (view * *rect, radius * view.scaling);
            let outline = if pen.dash.is_some() {
                Stroke::NONE
            } else {
                stroke(pen)
            };
            painter.rect(rect, radius, *fill, outline, StrokeKind::Middle);
            if pen.dash.is_some() {
                let corners = vec![
                    rect.left_top(),
                    rect.right_top(),
                    rect.right_bottom(),
                    rect.left_bottom(),
                    rect.left_top(),
                ];
                line(painter, corners, stroke(pen), pen.dash);
            }
        }
        Mark::Circle {
            centre,
            radius,
            fill,
            pen,
        } => _ = painter.circle(view * *centre, radius * view.scaling, *fill, stroke(pen)),
        Mark::Image { rect, image } => {
            let whole = Rect::from_min_max(Pos2::ZERO, egui::pos2(1.0, 1.0));
            painter.image(
                texture(painter.ctx(), image),
                view * *rect,
                whole,
                egui::Color32::WHITE,
            );
        }
        Mark::Text(text) => label(painter, text, view),
        Mark::Clipped { rect, marks } => {
            let clipped = painter.with_clip_rect(view * *rect);
            marks
                .iter()
                .for_each(|mark| paint_mark(&clipped, mark, view));
        }
    }
}

/// A picture that stays smooth when it is shown smaller than it is.
pub fn picture(ctx: &Context, pixmap: &Pixmap) -> TextureHandle {
    let size = [pixmap.width() as usize, pixmap.height() as usize];
    let options = TextureOptions::LINEAR.with_mipmap_mode(Some(egui::TextureFilter::Linear));
    ctx.load_texture(
        "picture",
        egui::ColorImage::from_rgba_premultiplied(size, pixmap.data()),
        options,
    )
}

/// An image is uploaded once, and its texture lives as long as it does.
pub fn texture(ctx: &Context, image: &Arc<Image>) -> TextureId {
    let id = egui::Id::unique("textures of images");
    let mut textures: Vec<(Weak<Image>, TextureHandle)> = ctx
        .data_mut(|data| data.remove_temp(id))
        .unwrap_or_default();
    textures.retain(|(image, _)| image.strong_count() > 0);
    let position = textures
        .iter()
        .position(|(known, _)| known.as_ptr() == Arc::as_ptr(image))
        .unwrap_or_else(|| {
            let options = TextureOptions {
                magnification: egui::TextureFilter::Nearest,
                ..TextureOptions::LINEAR
            };
            let pixels = egui::ColorImage::new(image.size, image.pixels.clone());
            textures.push((
                Arc::downgrade(image),
                ctx.load_texture("image", pixels, options),
            ));
            textures.len() - 1
        });
    let texture = textures[position].1.id();
    ctx.data_mut(|data| data.insert_temp(id, textures));
    texture
}

fn line(painter: &Painter, points: Vec<Pos2>, stroke: Stroke, dash: Option<f32>) {
    if let Some(dash) = dash
        && Rect::from_points(&points).size().max_elem() < LONGEST_DASHED
    {
        painter.extend(Shape::dashed_line(&points, stroke, dash, dash * Pen::GAP));
    } else if let [from, to] = points[..] {
        // A segment is moved onto whole pixels, which keeps grid lines crisp.
        painter.line_segment([from, to], stroke);
    } else {
        painter.line(points, stroke);
    }
}

fn label(painter: &Painter, text: &Text, view: TSTransform) {
    // In quarters of a point, or zooming would fill the atlas with sizes that are never seen again.
    let (at, size) = (
        view * text.at,
        (text.size * view.scaling * 4.0).round() / 4.0,
    );
    if size < SMALLEST_TEXT
        || !painter
            .clip_rect()
            .expand(size * text.text.len() as f32)
            .contains(at)
    {
        return;
    }
    let font = if text.strong {
        theme::strong(size)
    } else {
        FontId::proportional(size)
    };
    let galley = painter.layout_no_wrap(text.text.clone(), font, text.colour);
    let extent = galley.size();
    painter.add(if text.upright {
        let corner = at + egui::vec2(-extent.y, extent.x) / 2.0;
        TextShape::new(corner, galley, text.colour).with_angle(-std::f32::consts::FRAC_PI_2)
    } else {
        TextShape::new(
            Align2([text.align, Align::Center])
                .anchor_size(at, extent)
                .min,
            galley,
            text.colour,
        )
    });
}
