//! The top of the window: name, presets, comparison, latency and bypass.

use std::f32::consts::PI;

use egui::{Align2, Id, Rect, Role, Sense, Vec2, WidgetInfo, pos2, vec2};

use super::Panel;
use super::browser::Browser;
use super::theme::*;
use super::widgets::Face;

pub const HEIGHT: f32 = 48.0;

/// `latency` is in samples, with the sample rate, once the host has started the plugin.
pub fn show(
    panel: &mut Panel<'_>,
    rect: Rect,
    name: &str,
    latency: Option<(usize, f32)>,
    browser: &mut Browser,
) {
    let middle = rect.center().y;
    let slot = |left: f32, width: f32| Rect::from_min_size(pos2(left, middle - 13.0), vec2(width, 26.0));
    emblem(panel, slot(rect.left() + 4.0, 30.0).shrink2(vec2(0.0, 4.0)));
    let (maker, product) = name.split_once(' ').unwrap_or_default();
    let maker = panel.text(pos2(rect.left() + 42.0, middle), Align2::LEFT_CENTER, maker, LARGE, MUTED);
    panel.text(maker.right_center() + vec2(5.0, 0.0), Align2::LEFT_CENTER, product, LARGE, TEXT);

    let list_width = (0.22 * rect.width()).min(280.0) - 20.0;
    let mut left = rect.center().x - 0.5 * list_width - 100.0;
    let mut next = |width: f32, gap: f32| {
        left += width + gap;
        slot(left - width - gap, width)
    };
    if panel.button(next(24.0, 2.0), Face::Arrow(Vec2::LEFT), "Previous preset", false).clicked() {
        browser.step(panel, -1);
    }
    browser.list(panel, next(list_width, 2.0));
    if panel.button(next(24.0, 6.0), Face::Arrow(Vec2::RIGHT), "Next preset", false).clicked() {
        browser.step(panel, 1);
    }
    if panel.button(next(46.0, 14.0), Face::Text("Save"), "Save as a preset", false).clicked() {
        browser.start_saving();
    }
    for (side, is_b) in [("A", false), ("B", true)] {
        let chosen = browser.is_on_b() == is_b;
        if panel.button(next(26.0, 2.0), Face::Text(side), &format!("Compare: side {side}"), chosen).clicked()
            && !chosen
        {
            browser.swap_sides(panel);
        }
    }
    if panel.button(next(46.0, 0.0), Face::Text("Copy"), "Copy this side to the other", false).clicked() {
        browser.copy_side(panel);
    }

    if let Some((samples, sample_rate)) = latency {
        let time = format!("{:.1} ms", 1e3 * samples as f32 / sample_rate);
        let corner = pos2(rect.right() - 80.0, middle);
        let place = panel.text(corner, Align2::RIGHT_BOTTOM, "Latency", SMALL, FAINT)
            | panel.text(corner, Align2::RIGHT_TOP, &time, LABEL, MUTED);
        let response = panel.ui.interact(place, Id::unique("latency"), Sense::hover());
        let whole = format!("Latency: {time}, {samples} samples");
        response.widget_info(|| WidgetInfo::labeled(Role::Label, true, &whole));
        response.on_hover_text(whole);
    }
    panel.switch(slot(rect.right() - 68.0, 68.0), "bypass", "Bypass");
    browser.dialog(panel);
}

/// A window's main lobe, and its side lobes.
fn emblem(panel: &Panel<'_>, rect: Rect) {
    let point = |n: i16| {
        let angle = 3.0 * PI * (f32::from(n) + 0.01) / 45.0;
        rect.lerp_inside([0.5 + f32::from(n) / 90.0, 1.0 - (angle.sin() / angle).abs().powf(0.6)])
    };
    panel.ui.painter().line((-45..=45).map(point).collect(), (1.5, panel.accent));
}
