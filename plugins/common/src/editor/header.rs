//! The top of the window: name, presets, comparison, undo, latency and bypass.

use std::f32::consts::PI;

use egui::{Align2, Key, Modifiers, Rect, Vec2, pos2, vec2};

use super::Panel;
use super::browser::Browser;
use super::history::Direction;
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
    if panel.button(next(46.0, 12.0), Face::Text("Copy"), "Copy this side to the other", false).clicked() {
        browser.copy_side(panel);
    }
    let pressed = history_key(panel);
    for (direction, side, name) in
        [(Direction::Undo, Vec2::LEFT, "Undo"), (Direction::Redo, Vec2::RIGHT, "Redo")]
    {
        let is_faint = !panel.edits.can(direction);
        let button = panel.styled(panel.accent, is_faint, |panel| {
            panel.button(next(26.0, 2.0), Face::Return(side), name, false)
        });
        if button.clicked() || pressed == Some(direction) {
            panel.edits.go(direction);
        }
    }

    if let Some((samples, sample_rate)) = latency {
        let time = format!("{:.1} ms", 1e3 * samples as f32 / sample_rate);
        let corner = pos2(rect.right() - 80.0, middle);
        let place = panel.text(corner, Align2::RIGHT_BOTTOM, "Latency", SMALL, FAINT)
            | panel.text(corner, Align2::RIGHT_TOP, &time, LABEL, MUTED);
        let whole = format!("Latency: {time}, {samples} samples");
        panel.announce(place, "latency", &whole).on_hover_text(whole);
    }
    panel.switch(slot(rect.right() - 68.0, 68.0), "bypass", "Bypass");
    browser.dialog(panel);
}

/// A text field has its own undo.
fn history_key(panel: &Panel<'_>) -> Option<Direction> {
    // A key with Shift also matches the same without it, so it comes first.
    let keys = [
        (Modifiers::COMMAND | Modifiers::SHIFT, Key::Z, Direction::Redo),
        (Modifiers::COMMAND, Key::Y, Direction::Redo),
        (Modifiers::COMMAND, Key::Z, Direction::Undo),
    ];
    let is_free = !panel.ui.ctx().text_edit_focused();
    let is_pressed =
        |modifiers, key| is_free && panel.ui.input_mut(|input| input.consume_key(modifiers, key));
    keys.into_iter().find(|&(modifiers, key, _)| is_pressed(modifiers, key)).map(|it| it.2)
}

/// A window's main lobe, and its side lobes.
fn emblem(panel: &Panel<'_>, rect: Rect) {
    let point = |n: i16| {
        let angle = 3.0 * PI * (f32::from(n) + 0.01) / 45.0;
        rect.lerp_inside([0.5 + f32::from(n) / 90.0, 1.0 - (angle.sin() / angle).abs().powf(0.6)])
    };
    panel.ui.painter().line((-45..=45).map(point).collect(), (1.5, panel.accent));
}
