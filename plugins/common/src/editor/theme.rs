//! Colours and type. The hues are Okabe and Ito's, which stay apart with every common colour blindness;
//! what they mark always has a label or a shape of its own too.

use egui::{Color32, FontId, Stroke, TextStyle, Theme, Ui, vec2};

pub const BACKGROUND: Color32 = Color32::from_rgb(0x17, 0x1a, 0x20);
pub const WELL: Color32 = Color32::from_rgb(0x0d, 0x0f, 0x13);
pub const CARD: Color32 = Color32::from_rgb(0x20, 0x24, 0x2c);
pub const RAISED: Color32 = Color32::from_rgb(0x2f, 0x35, 0x40);
pub const HOVERED: Color32 = Color32::from_rgb(0x3c, 0x43, 0x51);
pub const GRID: Color32 = Color32::from_rgb(0x1d, 0x21, 0x29);
pub const FAINT: Color32 = Color32::from_rgb(0x7b, 0x85, 0x95);
pub const MUTED: Color32 = Color32::from_rgb(0xae, 0xb7, 0xc4);
pub const TEXT: Color32 = Color32::from_rgb(0xf4, 0xf6, 0xf9);

pub const ORANGE: Color32 = Color32::from_rgb(0xf0, 0xa8, 0x1e);
pub const SKY: Color32 = Color32::from_rgb(0x56, 0xb4, 0xe9);
pub const GREEN: Color32 = Color32::from_rgb(0x22, 0xc3, 0x98);
pub const YELLOW: Color32 = Color32::from_rgb(0xf0, 0xe4, 0x42);
pub const PURPLE: Color32 = Color32::from_rgb(0xdc, 0x89, 0xb7);
pub const VERMILION: Color32 = Color32::from_rgb(0xf0, 0x6a, 0x1e);

// In logical pixels.
pub const GAP: f32 = 10.0;
pub const ROUNDING: f32 = 8.0;
pub const SMALL: f32 = 11.0;
pub const LABEL: f32 = 12.0;
pub const BODY: f32 = 13.5;
pub const LARGE: f32 = 16.0;

/// For what egui draws itself: menus, tooltips and text fields.
pub(super) fn install(ui: &mut Ui, accent: Color32) {
    ui.ctx().set_theme(Theme::Dark);
    ui.ctx().all_styles_mut(|style| {
        style
            .text_styles
            .extend([TextStyle::Body, TextStyle::Button].map(|text| (text, FontId::proportional(BODY))));
        style.spacing.button_padding = vec2(10.0, 4.0);
        style.spacing.tooltip_width = 280.0;
        style.interaction.tooltip_delay = 0.7;
        style.interaction.selectable_labels = false;
        let visuals = &mut style.visuals;
        visuals.window_fill = CARD;
        visuals.window_stroke = Stroke::new(1.0, HOVERED);
        visuals.extreme_bg_color = WELL;
        visuals.weak_text_color = Some(MUTED);
        visuals.selection.bg_fill = accent.gamma_multiply(0.35);
        visuals.selection.stroke.color = TEXT;
        let widgets = &mut visuals.widgets;
        for (state, fill) in [
            (&mut widgets.noninteractive, CARD),
            (&mut widgets.inactive, RAISED),
            (&mut widgets.hovered, HOVERED),
            (&mut widgets.active, HOVERED),
        ] {
            state.bg_fill = fill;
            state.weak_bg_fill = fill;
            state.fg_stroke.color = TEXT;
        }
    });
}
