//! The window's colours, type and spacing, in light and dark. No other file of the studio names a
//! colour.

use std::sync::Arc;

use egui::style::{HandleShape, ScrollStyle, Selection, WidgetVisuals};
use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, Margin,
    Shadow, Stroke, Style, SurrenderFocusOn, TextStyle, Theme, Ui, Visuals, vec2,
};

use crate::data::drawing::{Palette, font, rgb};
use crate::lang::TokenKind;
use crate::source::Severity;

/// Between things that belong together.
pub const GAP: f32 = 6.0;
/// Between a panel's edge and its contents.
pub const MARGIN: i8 = 12;
pub const RADIUS: u8 = 4;
pub const CONTROL_HEIGHT: f32 = 24.0;
/// Of a row of tabs or tools.
pub const BAR_HEIGHT: f32 = 34.0;

pub const TEXT: f32 = 13.0;
pub const SMALL: f32 = 11.5;
pub const CODE: f32 = 12.5;
pub const ICON: f32 = 17.0;

/// What an empty field says. Fainter than any value, in either theme.
pub const HINT: Color32 = rgb(0x849096);

const CODE_FONT: &[u8] = include_bytes!("../../assets/fonts/FiraCode-Regular.ttf");

pub struct Colours {
    /// Paper, ink and the series: what the window shares with its exports.
    pub palette: &'static Palette,
    /// Behind bars and side panels.
    pub chrome: Color32,
    pub border: Color32,
    pub control: Color32,
    pub hovered: Color32,
    pub accent: Color32,
    pub on_accent: Color32,
    pub error: Color32,
    pub warning: Color32,
    pub shadow: Color32,
    /// Keywords, functions, numbers, strings and units.
    syntax: [Color32; 5],
}

const LIGHT: Colours = Colours {
    palette: &Palette::LIGHT,
    chrome: rgb(0xf5f7f7),
    border: rgb(0xdce1e3),
    control: rgb(0xe7ebec),
    hovered: rgb(0xdde3e4),
    accent: rgb(0x147561),
    on_accent: rgb(0xffffff),
    error: rgb(0xc5302b),
    warning: rgb(0x9a6200),
    shadow: Color32::from_black_alpha(36),
    syntax: [
        rgb(0x7a3eb1),
        rgb(0x1c63b8),
        rgb(0xb04a09),
        rgb(0x3d7526),
        rgb(0x0d7480),
    ],
};

const DARK: Colours = Colours {
    palette: &Palette::DARK,
    chrome: rgb(0x1e2226),
    border: rgb(0x31383d),
    control: rgb(0x2d3439),
    hovered: rgb(0x394248),
    accent: rgb(0x4cc2a6),
    on_accent: rgb(0x0b201b),
    error: rgb(0xf47a73),
    warning: rgb(0xe8b04a),
    shadow: Color32::from_black_alpha(110),
    syntax: [
        rgb(0xc79bf2),
        rgb(0x7db8f7),
        rgb(0xf2a36b),
        rgb(0xa3d183),
        rgb(0x62c9d1),
    ],
};

impl Colours {
    pub fn token(&self, kind: TokenKind) -> Color32 {
        let [keyword, function, number, string, unit] = self.syntax;
        match kind {
            TokenKind::Keyword => keyword,
            TokenKind::Function | TokenKind::Declared => function,
            TokenKind::Number => number,
            TokenKind::Text => string,
            TokenKind::Unit => unit,
            TokenKind::Name => self.palette.ink,
            TokenKind::Comment | TokenKind::Operator => self.palette.muted,
        }
    }

    pub fn severity(&self, severity: Severity) -> Color32 {
        match severity {
            Severity::Error => self.error,
            Severity::Warning => self.warning,
        }
    }

    /// A faint ground in the hue of `colour`.
    pub fn wash(&self, colour: Color32) -> Color32 {
        self.palette.paper.lerp_to_gamma(colour, 0.16)
    }
}

pub fn colours(ui: &Ui) -> &'static Colours {
    colours_of(ui.visuals())
}

pub fn colours_of(visuals: &Visuals) -> &'static Colours {
    if visuals.dark_mode { &DARK } else { &LIGHT }
}

pub fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("strong".into()))
}

pub fn chrome_frame(ui: &Ui) -> Frame {
    Frame::new().fill(colours(ui).chrome)
}

pub fn paper_frame(ui: &Ui) -> Frame {
    Frame::new().fill(colours(ui).palette.paper)
}

/// Takes effect from the next frame.
pub fn install(ctx: &Context) {
    let mut fonts = FontDefinitions::default();
    for (name, bytes) in [
        ("Inter", font::REGULAR),
        ("Inter strong", font::STRONG),
        ("Fira Code", CODE_FONT),
    ] {
        fonts
            .font_data
            .insert(name.into(), Arc::new(FontData::from_static(bytes)));
    }
    let fallbacks = fonts.families[&FontFamily::Proportional].clone();
    for (family, first) in [
        (FontFamily::Proportional, ["Inter", "Fira Code"]),
        (FontFamily::Monospace, ["Fira Code", "Inter"]),
        (strong(TEXT).family, ["Inter strong", "Fira Code"]),
    ] {
        fonts.families.insert(
            family,
            first
                .map(String::from)
                .into_iter()
                .chain(fallbacks.clone())
                .collect(),
        );
    }
    let mut icons = egui_material_icons::font_insert();
    icons.data.tweak.y_offset_factor = 0.0;
    fonts.families.insert(
        FontFamily::Name(icons.name.as_str().into()),
        vec![icons.name.clone()],
    );
    fonts.font_data.insert(icons.name, Arc::new(icons.data));
    ctx.set_fonts(fonts);
    ctx.style_mut_of(Theme::Light, |style| dress(style, &LIGHT));
    ctx.style_mut_of(Theme::Dark, |style| dress(style, &DARK));
    // A field must take what was typed in it before a press elsewhere changes what it stands for.
    ctx.options_mut(|options| options.input_options.surrender_focus_on = SurrenderFocusOn::Presses);
    ctx.options_mut(|options| options.fallback_theme = Theme::Light);
}

fn dress(style: &mut Style, colours: &Colours) {
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(SMALL)),
        (TextStyle::Body, FontId::proportional(TEXT)),
        (TextStyle::Button, FontId::proportional(TEXT)),
        (TextStyle::Heading, strong(16.0)),
        (TextStyle::Monospace, FontId::monospace(CODE)),
    ]
    .into();
    style.interaction.selectable_labels = false;

    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(GAP, GAP);
    spacing.button_padding = vec2(9.0, 3.0);
    spacing.interact_size = vec2(CONTROL_HEIGHT, CONTROL_HEIGHT);
    spacing.menu_margin = Margin::same(6);
    spacing.window_margin = Margin::same(MARGIN);
    spacing.slider_rail_height = 4.0;
    spacing.icon_width = 15.0;
    spacing.icon_spacing = GAP;
    spacing.tooltip_width = 340.0;
    spacing.scroll = ScrollStyle {
        floating_width: 4.0,
        dormant_handle_opacity: 0.25,
        ..ScrollStyle::floating()
    };

    let (visuals, palette) = (&mut style.visuals, colours.palette);
    let widget = |fill, outline| WidgetVisuals {
        bg_fill: fill,
        weak_bg_fill: fill,
        bg_stroke: Stroke::new(1.0, outline),
        corner_radius: CornerRadius::same(RADIUS),
        fg_stroke: Stroke::new(1.2, palette.ink),
        expansion: 0.0,
    };
    visuals.widgets.noninteractive = widget(colours.chrome, colours.border);
    visuals.widgets.inactive = widget(
        colours.control,
        colours.border.lerp_to_gamma(palette.rule, 0.35),
    );
    visuals.widgets.hovered = widget(colours.hovered, colours.hovered);
    visuals.widgets.open = widget(colours.hovered, colours.hovered);
    visuals.widgets.active = widget(colours.hovered, colours.accent);
    let selected = palette.paper.lerp_to_gamma(colours.accent, 0.22);
    visuals.selection = Selection {
        bg_fill: selected,
        stroke: Stroke::new(1.0, colours.accent),
    };
    visuals.weak_text_color = Some(palette.muted);
    visuals.hyperlink_color = colours.accent;
    (visuals.error_fg_color, visuals.warn_fg_color) = (colours.error, colours.warning);
    (
        visuals.panel_fill,
        visuals.faint_bg_color,
        visuals.code_bg_color,
    ) = (colours.chrome, colours.chrome, colours.control);
    visuals.extreme_bg_color = palette.paper;
    visuals.window_fill = if visuals.dark_mode {
        colours.chrome
    } else {
        palette.paper
    };
    visuals.window_stroke = Stroke::new(1.0, colours.border);
    (visuals.window_corner_radius, visuals.menu_corner_radius) =
        (CornerRadius::same(10), CornerRadius::same(8));
    visuals.popup_shadow = Shadow {
        offset: [0, 4],
        blur: 16,
        spread: 0,
        color: colours.shadow,
    };
    visuals.window_shadow = Shadow {
        offset: [0, 8],
        blur: 32,
        ..visuals.popup_shadow
    };
    visuals.window_highlight_topmost = false;
    visuals.slider_trailing_fill = true;
    visuals.handle_shape = HandleShape::Circle;
    visuals.indent_has_left_vline = false;
    visuals.text_cursor.stroke = Stroke::new(1.5, colours.accent);
    // A blinking cursor would keep an idle window drawing.
    visuals.text_cursor.blink = false;
}
