//! What every control does: drag, wheel, keys, reset, typed entry, tooltip, and its accessibility node.

use egui::accesskit::{Action, ActionData};
use egui::{
    Event, EventFilter, Id, Key, Modifiers, MouseWheelUnit, Rect, Response, Role, Sense, StrokeKind, Vec2,
    WidgetInfo,
};

use super::steps::{has_detents, step};
use crate::editor::typing::Typing;
use crate::editor::{Panel, theme};

/// With Shift, a drag moves this much as far.
const FINE_DRAG: f32 = 0.1;
/// A touchpad's travel that counts as one notch of a wheel, in logical pixels.
const NOTCH: f32 = 24.0;

/// Upwards. With Shift, some systems turn the wheel sideways, and on macOS egui-baseview then reverses it.
pub fn wheel_travel(delta: Vec2, modifiers: Modifiers) -> f32 {
    delta.y + if cfg!(target_os = "macos") && modifiers.shift { -delta.x } else { delta.x }
}

/// How a drag moves a parameter.
#[derive(Clone, Copy)]
pub enum Drag {
    /// Upwards, over so many logical pixels for the whole range.
    Up(f32),
    /// Rightwards, over so many logical pixels for each doubling of the value.
    Octaves(f32),
    /// It does not, and a click opens a list.
    Menu,
    /// It does not, and a click turns it over.
    Switch,
}

/// A control's state, to draw it by.
pub struct Handled {
    pub response: Response,
    pub position: f32,
    /// Where its bar or arc starts: at zero, if its range goes both ways.
    pub origin: f32,
    pub text: String,
    /// Whether it is under the pointer or being dragged.
    pub lit: bool,
    pub(super) index: usize,
}

impl Panel<'_> {
    /// Makes `rect` the control of a parameter. The caller draws it.
    pub fn handle(&mut self, rect: Rect, id: &str, drag: Drag) -> Handled {
        let controls = self.edits.controls.clone();
        let index = controls.index(id);
        let slides = matches!(drag, Drag::Up(_) | Drag::Octaves(_));
        let widget = Id::unique((self.area, id));
        let response =
            self.ui.interact(rect, widget, if slides { Sense::click_and_drag() } else { Sense::click() });
        let param = controls.param(index);

        if slides {
            self.follow_drag(&response, index, drag);
        } else if response.clicked() && matches!(drag, Drag::Switch) && !response.double_clicked() {
            self.edits.set(index, 1.0 - self.edits.position(index).round());
        }
        if response.double_clicked() || response.triple_clicked() && slides {
            self.edits.set(index, param.default_position());
        }
        if response.secondary_clicked() {
            self.start_typing(&response, index, None);
        }
        if response.hovered() {
            // A list reads downwards.
            self.follow_wheel(index, matches!(drag, Drag::Menu));
        }
        if response.has_focus() {
            self.follow_keys(&response, index, slides);
            self.focus_ring(rect);
        }
        self.serve_assistive_tools(&response, index, drag);

        let position = self.edits.position(index);
        let lit = response.hovered() || response.dragged();
        let help = controls.all()[index].declared.help;
        let text = param.text_at(position);
        let response = response.on_hover_ui(|ui| {
            ui.label(format!("{}: {text}", param.name()));
            ui.weak(help);
            let usage = match (slides, has_detents(param)) {
                (true, true) => {
                    "It moves by semitones. Shift for fine. Double-click resets. Right-click to type."
                }
                (true, false) => "Shift for fine. Double-click resets. Right-click to type.",
                (false, _) => "Double-click resets.",
            };
            ui.label(egui::RichText::new(usage).size(theme::SMALL).color(theme::FAINT));
        });
        self.ui.ctx().accesskit_node_builder(widget, |node| node.set_description(help));
        let both_ways = param.value_at(0.0) < 0.0 && param.value_at(1.0) > 0.0;
        Handled {
            response,
            position,
            origin: if both_ways { param.position_of(0.0) } else { 0.0 },
            text,
            lit,
            index,
        }
    }

    pub fn focus_ring(&self, rect: Rect) {
        self.ui.painter().rect_stroke(rect, 6, (1.0, theme::FAINT), StrokeKind::Outside);
    }

    pub(super) fn start_typing(&mut self, response: &Response, index: usize, text: Option<String>) {
        self.edits.typing =
            Some(Typing { index, widget: response.id, at: response.rect.center(), text, is_new: true });
    }

    fn follow_drag(&mut self, response: &Response, index: usize, drag: Drag) {
        if !(response.is_pointer_button_down_on() && self.ui.input(|input| input.pointer.primary_down())) {
            return;
        }
        // From the press on, so that a host in touch mode lets go of its automation.
        self.edits.hold(index);
        if !response.dragged() || response.drag_started() {
            self.edits.dragged_to = self.edits.position(index);
        }
        let controls = self.edits.controls.clone();
        let fine = self.ui.input(|input| input.modifiers.shift);
        let param = controls.param(index);
        let from = self.edits.dragged_to;
        let travel = response.drag_delta() * if fine { FINE_DRAG } else { 1.0 };
        let to = match drag {
            Drag::Up(whole) if travel.y != 0.0 => (from - travel.y / whole).clamp(0.0, 1.0),
            Drag::Octaves(octave) if travel.x != 0.0 => {
                param.position_of(param.value_at(from) * (travel.x / octave).exp2())
            }
            _ => return,
        };
        self.edits.dragged_to = to;
        self.edits.set(
            index,
            if has_detents(param) && !fine { param.position_of(param.value_at(to).round()) } else { to },
        );
    }

    fn follow_wheel(&mut self, index: usize, inverted: bool) {
        for event in self.ui.input(|input| input.events.clone()) {
            let Event::MouseWheel { unit, delta, modifiers, .. } = event else { continue };
            self.edits.wheel_notches +=
                wheel_travel(delta, modifiers) / if unit == MouseWheelUnit::Point { NOTCH } else { 1.0 };
            let notches = self.edits.wheel_notches.trunc();
            self.edits.wheel_notches -= notches;
            (0..notches.abs().min(20.0) as usize)
                .for_each(|_| self.nudge(index, (notches > 0.0) != inverted, modifiers.shift));
        }
    }

    fn follow_keys(&mut self, response: &Response, index: usize, slides: bool) {
        if egui::Popup::is_any_open(self.ui.ctx()) {
            return;
        }
        let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
        self.ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let mut typed = String::new();
        for event in self.ui.input(|input| input.events.clone()) {
            match event {
                Event::Key { key, pressed: true, modifiers, .. } => match key {
                    Key::ArrowUp | Key::ArrowRight => self.nudge(index, true, modifiers.shift),
                    Key::ArrowDown | Key::ArrowLeft => self.nudge(index, false, modifiers.shift),
                    Key::Home | Key::End => self.edits.set(index, f32::from(key == Key::End)),
                    Key::Delete | Key::Backspace => {
                        self.edits.set(index, self.edits.controls.param(index).default_position())
                    }
                    Key::Enter if slides => self.start_typing(response, index, None),
                    _ => {}
                },
                Event::Text(text) => typed += &text,
                _ => {}
            }
        }
        if !typed.trim().is_empty() {
            self.start_typing(response, index, Some(typed));
        }
    }

    fn nudge(&mut self, index: usize, up: bool, fine: bool) {
        self.edits.set(index, step(self.edits.controls.param(index), self.edits.position(index), up, fine));
    }

    fn serve_assistive_tools(&mut self, response: &Response, index: usize, drag: Drag) {
        let controls = self.edits.controls.clone();
        let actions = [Action::Increment, Action::Decrement, Action::SetValue];
        let param = controls.param(index);
        for action in actions {
            let requests: Vec<_> = self
                .ui
                .input(|input| input.accesskit_action_requests(response.id, action).cloned().collect());
            for request in requests {
                match request.data {
                    Some(ActionData::NumericValue(value)) if value.is_finite() => {
                        self.edits.set(index, param.position_of(value as f32))
                    }
                    _ if action != Action::SetValue => self.nudge(index, action == Action::Increment, false),
                    _ => {}
                }
            }
        }
        let position = self.edits.position(index);
        let name = param.name();
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(param.text_at(position)),
            ..match drag {
                Drag::Switch => WidgetInfo::selected(Role::Switch, true, position > 0.5, name),
                Drag::Menu => WidgetInfo::labeled(Role::ComboBox, true, name),
                _ => WidgetInfo::slider(true, param.value_at(position).into(), name),
            }
        });
        self.ui.ctx().accesskit_node_builder(response.id, |node| {
            node.set_min_numeric_value(param.value_at(0.0).into());
            node.set_max_numeric_value(param.value_at(1.0).into());
            actions.into_iter().for_each(|action| node.add_action(action));
        });
    }
}
