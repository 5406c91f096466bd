//! What widgets draw with.

use egui::{
    Align2, Color32, FontId, Id, Pos2, Rect, Response, Role, Sense, StrokeKind, Ui, Vec2, WidgetInfo, vec2,
};

use super::edits::Edits;
use super::theme;
use super::widgets::Face;
use crate::monitor::Monitor;
use crate::{Store, Stored};

const FAILED: &str =
    "A fault in this plugin has stopped the effect, so you hear the dry sound. Your settings are safe.";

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
        let position = self.edits.controls.param(index).position_of(value);
        // A value that has been through a position differs by rounding, which is no edit.
        if (position - self.edits.position(index)).abs() > 1e-6 {
            self.edits.set(index, position);
        }
    }

    pub fn store(&self) -> &Store {
        self.edits.controls.store()
    }

    /// Changes a stored value, so that it can be undone and the host hears of it.
    pub fn edit_stored<T: Stored>(&mut self, change: impl FnOnce(Option<T>) -> Option<T>) {
        self.edits.edit_stored(change);
    }

    /// Shows a message until the user has answered it.
    pub fn tell(&mut self, message: String) {
        self.edits.message = Some(message);
    }

    pub(super) fn report(&mut self, result: anyhow::Result<()>) {
        self.edits.message = result.err().map(|error| format!("Nothing was changed: {error:#}"));
    }

    /// Shows any message at the top of `room`, and returns what is left of that, so that it covers no control.
    pub(super) fn show_message(&mut self, room: Rect) -> Rect {
        const BUTTON: Vec2 = vec2(76.0, 26.0);
        let has_failed = self.monitor.failure.is_present();
        let message = has_failed.then(|| FAILED.to_owned()).or_else(|| self.edits.message.clone());
        let Some(message) = message else { return room };
        let width = room.width() - BUTTON.x - 3.0 * theme::GAP;
        let text =
            self.ui.painter().layout(message.clone(), FontId::proportional(theme::BODY), theme::TEXT, width);
        let height = (text.size().y.max(BUTTON.y) + 2.0 * theme::GAP).min(0.4 * room.height());
        let (bar, rest) = room.split_top_bottom_at_y(room.top() + height);
        self.ui.painter().rect(
            bar,
            theme::ROUNDING,
            theme::CARD,
            (1.0, theme::VERMILION),
            StrokeKind::Inside,
        );
        let inner = bar.shrink(theme::GAP);
        self.ui.painter_at(inner).galley(inner.min, text, theme::TEXT);
        self.announce(bar, "message", &message);
        let button = Align2::RIGHT_CENTER.align_size_within_rect(BUTTON, inner);
        let answer = if has_failed { "Try again" } else { "OK" };
        match self.button(button, Face::Text(answer), answer, false).clicked() {
            true if has_failed => self.monitor.failure.wish_to_retry(),
            true => self.edits.message = None,
            false => {}
        }
        rest.with_min_y(rest.top() + theme::GAP)
    }

    /// Tells assistive tools of text that has been drawn.
    pub fn announce(&self, rect: Rect, name: &str, text: &str) -> Response {
        let response = self.ui.interact(rect, Id::unique(name), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text));
        response
    }
}
