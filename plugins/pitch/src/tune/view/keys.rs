//! The keyboard in the roll. docs/tune.md lists the keys.

use egui::{Event, EventFilter, Key, Modifiers, Response, vec2};
use sidelobe_plugin::editor::Panel;

use super::TuneView;
use super::commands::{Command, Scene};
use crate::tune::take::Take;

/// What a key moves a note by with Shift, the cursor by, and the view by as a share of its size.
const NUDGE_SEMITONES: f32 = 0.05;
const CURSOR_STEP_S: f64 = 0.02;
const SCROLL_SHARE: f32 = 0.25;

impl TuneView {
    pub(super) fn follow_keys(&mut self, panel: &mut Panel<'_>, roll: &Response, scene: &Scene<'_>) {
        let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
        panel.ui.memory_mut(|memory| memory.set_focus_lock_filter(roll.id, arrows));
        for event in panel.ui.input(|input| input.events.clone()) {
            if let Event::Key { key, pressed: true, modifiers, .. } = event {
                // The key before may have changed the notes.
                let scene = Scene::new(panel.store().get::<Take>().unwrap_or_default(), scene.settings);
                self.press(panel, &scene, key, modifiers);
            }
        }
    }

    fn press(&mut self, panel: &mut Panel<'_>, scene: &Scene<'_>, key: Key, modifiers: Modifiers) {
        let is_back =
            matches!(key, Key::ArrowDown | Key::ArrowLeft | Key::PageDown | Key::Minus | Key::Comma);
        let (sign, size) = (if is_back { -1.0 } else { 1.0 }, SCROLL_SHARE * self.viewport.area.size());
        match (key, modifiers.command) {
            (Key::ArrowUp | Key::ArrowDown, true) => self.viewport.scroll(vec2(0.0, sign * size.y)),
            (Key::ArrowLeft | Key::ArrowRight, true) => self.viewport.scroll(vec2(-sign * size.x, 0.0)),
            (Key::A, true) => self.selected = scene.take.notes.iter().map(|note| note.id()).collect(),
            (_, true) => {}
            (Key::ArrowUp | Key::ArrowDown, _) if modifiers.shift || modifiers.alt => {
                self.run(panel, scene, Command::Nudge(sign * NUDGE_SEMITONES));
            }
            (Key::ArrowUp | Key::ArrowDown, _) => self.run(panel, scene, Command::Step(sign as i32)),
            (Key::ArrowLeft | Key::ArrowRight | Key::Home | Key::End, _) => {
                self.walk(scene, key, modifiers.shift)
            }
            (Key::Comma | Key::Period, _) => {
                let span = scene.selection(&self.selected).next().map(|note| note.span());
                self.cursor_s = span.map(|span| {
                    let from_s =
                        self.cursor_s.filter(|it| span.contains(it)).unwrap_or(0.5 * (span.start + span.end));
                    Some(from_s + f64::from(sign) * CURSOR_STEP_S)
                        .filter(|it| span.contains(it))
                        .unwrap_or(from_s)
                });
            }
            (Key::Plus | Key::Equals | Key::Minus, _) => self.viewport.zoom_time(sign, self.cursor_s),
            (Key::PageUp | Key::PageDown, _) => self.viewport.zoom_pitch(sign, None),
            (Key::Z, _) => self.viewport.fit(scene, &self.selected),
            (Key::F, _) => self.viewport.follows ^= true,
            (Key::C, _) => self.run(panel, scene, Command::Centre),
            (Key::S, _) => self.run(panel, scene, Command::Split),
            (Key::J, _) => self.run(panel, scene, Command::Join),
            (Key::L, _) => self.run(panel, scene, Command::AsSung),
            (Key::Delete | Key::Backspace, _) => self.run(panel, scene, Command::Reset),
            _ => {}
        }
    }

    /// Selects another note, or `extends` the selection to it.
    fn walk(&mut self, scene: &Scene<'_>, key: Key, extends: bool) {
        let notes = &scene.take.notes;
        let Some(last) = notes.len().checked_sub(1) else { return };
        let from = notes.iter().position(|note| Some(note.id()) == self.current);
        let from = from.or_else(|| notes.iter().position(|note| self.selected.contains(&note.id())));
        let to = match (key, from) {
            (Key::Home, _) => 0,
            (Key::End, _) => last,
            (Key::ArrowLeft, Some(from)) => from.saturating_sub(1),
            (_, Some(from)) => last.min(from + 1),
            (_, None) => {
                last.min(notes.partition_point(|note| note.span().end < self.viewport.seconds.start))
            }
        };
        let from = from.filter(|_| extends).unwrap_or(to);
        self.selected.retain(|_| extends);
        self.selected.extend(notes[from.min(to)..=from.max(to)].iter().map(|note| note.id()));
        let span = notes[to].span();
        (self.current, self.cursor_s) = (Some(notes[to].id()), Some(0.5 * (span.start + span.end)));
        self.viewport.reveal(span, scene.centre(&notes[to].edit));
    }
}
