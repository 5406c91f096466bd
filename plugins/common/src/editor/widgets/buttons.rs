//! Switches, menus and plain buttons.

use egui::{
    Align2, FontId, Id, Popup, Pos2, Rect, Response, Role, ScrollArea, Sense, Vec2, WidgetInfo, vec2,
};

use super::{Drag, Handled};
use crate::editor::Panel;
use crate::editor::theme::*;

/// What a button shows.
#[derive(Clone, Copy)]
pub enum Face<'a> {
    Text(&'a str),
    /// A chevron that points this way.
    Arrow(Vec2),
    /// An arrow that turns back to this side, as for undo and redo.
    Return(Vec2),
    /// Text, with a chevron for the list that it opens.
    List(&'a str),
}

impl Panel<'_> {
    /// A button that is filled while it is on.
    pub fn switch(&mut self, rect: Rect, id: &str, label: &str) {
        let switch = self.handle(rect, id, Drag::Switch);
        self.draw_button(rect, Face::Text(label), switch.position > 0.5, switch.lit);
    }

    /// For a parameter whose steps have names. `shown` replaces the present one's.
    pub fn menu(&mut self, rect: Rect, id: &str, shown: Option<&str>) -> Handled {
        let menu = self.handle(rect, id, Drag::Menu);
        let controls = self.edits.controls.clone();
        self.draw_button(rect, shown.map_or(Face::List(&menu.text), Face::Text), false, menu.lit);
        let param = controls.param(menu.index);
        let steps = param.steps().unwrap_or(1);
        Popup::menu(&menu.response).show(|ui| {
            ui.set_min_width(rect.width() - 12.0);
            ScrollArea::vertical().max_height(340.0).show(ui, |ui| {
                for position in (0..=steps).map(|step| step as f32 / steps as f32) {
                    let name = param.text_at(position);
                    if ui.selectable_label(name == menu.text, name).clicked() {
                        self.edits.set(menu.index, position);
                    }
                }
            });
        });
        menu
    }

    /// One that is not a parameter. `name` is its tooltip too, and tells it from all others.
    pub fn button(&mut self, rect: Rect, face: Face<'_>, name: &str, on: bool) -> Response {
        let response = self.clickable(rect, Role::Button, name, on);
        self.draw_button(rect, face, on, response.hovered());
        response.on_hover_text(name)
    }

    pub(crate) fn clickable(&mut self, rect: Rect, role: Role, name: &str, on: bool) -> Response {
        let response = self.ui.interact(rect, Id::unique(name), Sense::click());
        response.widget_info(|| WidgetInfo::selected(role, true, on, name));
        if response.has_focus() {
            self.focus_ring(rect);
        }
        response
    }

    fn draw_button(&self, rect: Rect, face: Face<'_>, on: bool, lit: bool) {
        let (fill, ink) = if on { (self.accent, WELL) } else { (if lit { HOVERED } else { RAISED }, TEXT) };
        self.ui.painter().rect_filled(rect, 5, fill);
        let write = |room: Rect, anchor: Align2, text: &str| {
            let size = if rect.height() < 23.0 { LABEL } else { BODY };
            // The face is thin, and dark on bright it needs a second coat.
            for _ in 0..=usize::from(on) {
                self.ui.painter_at(room).text(
                    anchor.pos_in_rect(&room),
                    anchor,
                    text,
                    FontId::proportional(size),
                    ink,
                );
            }
        };
        match face {
            Face::Text(text) => write(rect, Align2::CENTER_CENTER, text),
            Face::Arrow(direction) => self.chevron(rect.center(), direction),
            Face::Return(side) => {
                let tip = rect.center() + 5.0 * side - vec2(0.0, 3.0);
                let bend = (0..=8).map(|step| {
                    let (sin, cos) = (std::f32::consts::PI * step as f32 / 8.0).sin_cos();
                    rect.center() - (2.0 + 4.0 * sin) * side + vec2(0.0, 1.0 - 4.0 * cos)
                });
                let end = rect.center() + 2.0 * side + vec2(0.0, 5.0);
                self.ui.painter().line([tip].into_iter().chain(bend).chain([end]).collect(), (1.5, MUTED));
                self.chevron(tip - 2.0 * side, side);
            }
            Face::List(text) => {
                write(
                    Rect::from_min_max(rect.min + vec2(8.0, 0.0), rect.max - vec2(19.0, 0.0)),
                    Align2::LEFT_CENTER,
                    text,
                );
                self.chevron(rect.right_center() - vec2(11.0, 0.0), Vec2::DOWN);
            }
        }
    }

    fn chevron(&self, centre: Pos2, direction: Vec2) {
        let back = centre - 2.0 * direction;
        let side = 4.0 * direction.rot90();
        self.ui.painter().line(vec![back + side, centre + 2.0 * direction, back - side], (1.5, MUTED));
    }
}
