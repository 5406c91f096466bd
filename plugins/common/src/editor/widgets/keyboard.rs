//! A small piano, which shows the keys that sound and plays those that are pressed.

use dsp_core::KeySet;
use egui::{Align2, Color32, CornerRadius, Event, EventFilter, Id, Key, Rect, Role, Sense, WidgetInfo, vec2};
use sidelobe_controls::note_names::key_name;

use crate::editor::Panel;
use crate::editor::theme::*;

/// C1 to C7.
const KEYS: std::ops::RangeInclusive<u8> = 24..=96;
const MIDDLE_C: u8 = 60;
const WHITE: Color32 = Color32::from_rgb(0x9c, 0xa5, 0xb3);

pub fn is_black(key: u8) -> bool {
    matches!(key % 12, 1 | 3 | 6 | 8 | 10)
}

impl Panel<'_> {
    /// Shows `sounding`, and returns the key that is being pressed. It sends notes only if it `plays`.
    pub fn keyboard(&mut self, rect: Rect, sounding: KeySet, plays: bool) -> Option<u8> {
        let id = Id::unique("keyboard");
        let response = self.ui.interact(rect, id, Sense::click_and_drag());
        let width = rect.width() / KEYS.filter(|&key| !is_black(key)).count() as f32;
        let place = |key: u8| {
            let left =
                rect.left() + width * KEYS.filter(|&below| below < key && !is_black(below)).count() as f32;
            match is_black(key) {
                true => Rect::from_min_size(
                    (left - 0.32 * width, rect.top()).into(),
                    vec2(0.64 * width, 0.6 * rect.height()),
                ),
                false => Rect::from_min_size((left, rect.top()).into(), vec2(width, rect.height())),
            }
        };
        let drawn = KEYS.filter(|&key| !is_black(key)).chain(KEYS.filter(|&key| is_black(key)));
        let pointer = response.interact_pointer_pos().filter(|_| response.is_pointer_button_down_on());
        let pressed = pointer.and_then(|pointer| drawn.clone().rfind(|&key| place(key).contains(pointer)));

        // The keys that stay down, and the one that the arrow keys have reached.
        let (mut latched, mut cursor) =
            self.ui.data(|data| data.get_temp(id)).unwrap_or((KeySet::default(), MIDDLE_C));
        let is_new_press = self.ui.input(|input| input.pointer.any_pressed());
        let latching = self.ui.input(|input| input.modifiers.shift || input.pointer.secondary_down());
        let mut toggled = pressed.filter(|_| is_new_press && latching);
        if pressed.is_some() && is_new_press && !latching {
            latched = KeySet::default();
        }
        if response.has_focus() {
            self.ui.memory_mut(|memory| {
                memory
                    .set_focus_lock_filter(id, EventFilter { horizontal_arrows: true, ..Default::default() })
            });
            for event in self.ui.input(|input| input.events.clone()) {
                match event {
                    Event::Key { key: Key::ArrowLeft, pressed: true, .. } => {
                        cursor = (cursor - 1).max(*KEYS.start())
                    }
                    Event::Key { key: Key::ArrowRight, pressed: true, .. } => {
                        cursor = (cursor + 1).min(*KEYS.end())
                    }
                    Event::Key { key: Key::Enter, pressed: true, repeat: false, .. } => {
                        toggled = Some(cursor)
                    }
                    _ => {}
                }
            }
        }
        latched = KEYS.filter(|&key| plays && latched.contains(key) != (toggled == Some(key))).collect();
        self.ui.data_mut(|data| data.insert_temp(id, (latched, cursor)));
        let played: KeySet = latched.iter().chain(pressed.filter(|_| plays && !latching)).collect();
        self.monitor.played.store(played);

        for key in drawn {
            let body = place(key).shrink2(vec2(0.5, 0.0));
            let down = sounding.contains(key) || played.contains(key);
            let colour = if down {
                self.accent
            } else if is_black(key) {
                WELL
            } else {
                WHITE
            };
            self.ui.painter().rect_filled(body, CornerRadius { sw: 3, se: 3, ..CornerRadius::ZERO }, colour);
            if down {
                self.ui.painter().circle_filled(body.center_bottom() - vec2(0.0, 7.0), 2.5, WELL);
            } else if key % 12 == 0 {
                self.text(
                    body.center_bottom() - vec2(0.0, 2.0),
                    Align2::CENTER_BOTTOM,
                    key_name(key),
                    10.0,
                    WELL,
                );
            }
        }
        if response.has_focus() {
            self.ui.painter().circle_filled(place(cursor).center_top() + vec2(0.0, 8.0), 3.5, SKY);
            self.focus_ring(rect);
        }
        let names = || sounding.iter().map(key_name).collect::<Vec<_>>().join(" ");
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(names()),
            ..WidgetInfo::labeled(Role::Group, true, "Keyboard")
        });
        response.on_hover_text("Plays the synth. Shift-click or right-click holds a key down.");
        pressed.or(toggled)
    }
}
