//! What widgets draw with.

use egui::{Align2, Area, Color32, FontId, Frame, Id, Order, Pos2, Rect, Stroke, Ui, vec2};

use super::edits::Edits;
use super::theme;
use crate::monitor::Monitor;

pub struct Panel<'a> {
    pub ui: &'a mut Ui,
    pub accent: Color32,
    /// A parameter can have a control in the picture and another in the deck.
    pub(super) area: &'static str,
    pub(super) edits: &'a mut Edits,
    pub(super) monitor: &'a Monitor,
    /// For each parameter, whether the other settings let it be heard.
    pub(super) have_effect: &'a [bool],
}

impl Panel<'_> {
    pub fn text(&self, at: Pos2, anchor: Align2, text: impl ToString, size: f32, colour: Color32) -> Rect {
        self.ui.painter().text(at, anchor, text, FontId::proportional(size), colour)
    }

    pub fn card(&self, rect: Rect) {
        self.ui.painter().rect_filled(rect, theme::ROUNDING, theme::CARD);
    }

    /// The dark ground of a picture.
    pub fn well(&self, rect: Rect) {
        self.ui.painter().rect_filled(rect, theme::ROUNDING, theme::WELL);
    }

    /// Draws widgets in another colour, and faintly if they have no effect at present. They still work.
    pub fn styled<R>(&mut self, accent: Color32, faint: bool, draw: impl FnOnce(&mut Self) -> R) -> R {
        let accent = std::mem::replace(&mut self.accent, accent);
        let opacity = self.ui.opacity();
        self.ui.multiply_opacity(if faint { 0.42 } else { 1.0 });
        let result = draw(self);
        self.accent = accent;
        self.ui.set_opacity(opacity);
        result
    }

    /// Whether the other settings let a parameter be heard.
    pub fn has_effect(&self, id: &str) -> bool {
        self.have_effect[self.edits.controls.index(id)]
    }

    /// A parameter's value, in its unit.
    pub fn value(&self, id: &str) -> f32 {
        let index = self.edits.controls.index(id);
        self.edits.controls.param(index).value_at(self.edits.position(index))
    }

    pub fn set_value(&mut self, id: &str, value: f32) {
        let index = self.edits.controls.index(id);
        self.edits.set(index, self.edits.controls.param(index).position_of(value));
    }

    pub(super) fn report(&mut self, result: anyhow::Result<()>) {
        self.edits.message = result.err().map(|error| format!("Nothing was changed: {error:#}"));
    }

    pub(super) fn show_message(&mut self, picture: Rect) {
        let Some(message) = &self.edits.message else { return };
        let area = Area::new(Id::unique("message")).order(Order::Foreground).pivot(Align2::CENTER_TOP);
        let frame = Frame::popup(self.ui.style()).inner_margin(12).stroke(Stroke::new(1.0, theme::VERMILION));
        let dismissed =
            area.fixed_pos(picture.center_top() + vec2(0.0, theme::GAP)).show(self.ui.ctx(), |ui| {
                ui.set_width(480.0);
                frame.show(ui, |ui| (ui.label(message), ui.button("OK").clicked()).1).inner
            });
        self.edits.message.take_if(|_| dismissed.inner);
    }
}
