//! The mouse in the roll: selecting, dragging, scrolling and zooming.

use std::collections::{BTreeMap, BTreeSet};

use dsp_core::shift::NoteEdit;
use egui::{
    CursorIcon, Event, Id, MouseWheelUnit, PointerButton, Pos2, Rect, Response, Role, Sense, Vec2,
    WidgetInfo, pos2, vec2,
};
use sidelobe_plugin::editor::Panel;
use sidelobe_plugin::editor::widgets::wheel_travel;

use super::TuneView;
use super::commands::{Command, Scene};
use crate::tune::take::TakeNote;

/// How far a notch of the wheel scrolls, and how near the pointer must come to a note, in logical pixels.
const NOTCH: f32 = 40.0;
const REACH: f32 = 3.0;

/// A time and a key, which stay where they are while the roll scrolls.
type Point = (f64, f32);

pub enum Gesture {
    /// With the selected notes as they were, and the key of the one that is held and of the pointer.
    Move {
        before: BTreeMap<u64, NoteEdit>,
        centre: f32,
        pointer: f32,
    },
    /// With what stays selected.
    Band {
        corners: [Point; 2],
        kept: BTreeSet<u64>,
    },
    Scroll,
    Overview,
}

impl TuneView {
    pub(super) fn follow_pointer(
        &mut self,
        panel: &mut Panel<'_>,
        scene: &Scene<'_>,
        can_edit: bool,
    ) -> Response {
        let roll = panel.ui.interact(self.viewport.well, Id::unique("roll"), Sense::click_and_drag());
        roll.widget_info(|| WidgetInfo::labeled(Role::List, true, "Piano roll"));
        let (origin, modifiers) = panel.ui.input(|input| (input.pointer.press_origin(), input.modifiers));
        let adds = modifiers.shift || modifiers.command;
        if let Some(point) = roll.hover_pos() {
            self.follow_wheel(panel, point);
            if can_edit && self.note_under(scene, point).is_some() {
                panel.ui.ctx().set_cursor_icon(CursorIcon::ResizeVertical);
            }
        }
        let Some(point) = roll.interact_pointer_pos() else {
            self.gesture = None;
            return roll;
        };
        roll.request_focus();
        if roll.drag_started() {
            let scrolls = !can_edit || !roll.dragged_by(PointerButton::Primary);
            self.gesture = Some(self.begin(scene, origin.unwrap_or(point), modifiers.command, scrolls));
        }
        if roll.clicked() && self.viewport.overview().expand(REACH).contains(point) {
            self.gesture = Some(Gesture::Overview);
        } else if roll.clicked() && can_edit {
            self.click(scene, point, adds);
            if roll.double_clicked() && !adds {
                self.run(panel, scene, Command::Centre);
            }
        }
        if let Some(mut gesture) = self.gesture.take() {
            self.go_on(
                panel,
                scene,
                &mut gesture,
                (point, roll.drag_delta()),
                modifiers.shift || modifiers.alt,
            );
            self.gesture = Some(gesture);
        }
        roll
    }

    pub(super) fn band(&self, corners: [Point; 2]) -> Rect {
        Rect::from_points(&corners.map(|(time_s, key)| pos2(self.viewport.x(time_s), self.viewport.y(key))))
    }

    fn note_under<'a>(&self, scene: &'a Scene<'_>, point: Pos2) -> Option<&'a TakeNote> {
        let (time_s, reach_s) = (self.viewport.at(point).0, f64::from(REACH) * self.viewport.pixel_s());
        let distance =
            |note: &TakeNote| self.viewport.bar(note.span(), scene.centre(&note.edit)).distance_to_pos(point);
        let near = scene.take.notes_in(time_s - reach_s..time_s + reach_s).iter().map(|note| &**note);
        let nearest = near.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.filter(|note| distance(note) <= REACH && self.viewport.area.contains(point))
    }

    fn click(&mut self, scene: &Scene<'_>, point: Pos2, adds: bool) {
        (self.current, self.cursor_s) =
            (self.note_under(scene, point).map(TakeNote::id), Some(self.viewport.at(point).0));
        match self.current {
            Some(id) if adds && self.selected.remove(&id) => {}
            Some(id) if adds => _ = self.selected.insert(id),
            None if adds => {}
            id => self.selected = id.into_iter().collect(),
        }
    }

    fn begin(&mut self, scene: &Scene<'_>, origin: Pos2, adds: bool, scrolls: bool) -> Gesture {
        let start = self.viewport.at(origin);
        match self.note_under(scene, origin) {
            _ if origin.y > self.viewport.area.bottom() => Gesture::Overview,
            _ if scrolls || !self.viewport.area.contains(origin) => Gesture::Scroll,
            Some(note) => {
                if !self.selected.contains(&note.id()) {
                    self.click(scene, origin, adds);
                }
                let before = scene.selection(&self.selected).map(|note| (note.id(), note.edit)).collect();
                Gesture::Move { before, centre: scene.centre(&note.edit), pointer: start.1 }
            }
            None => Gesture::Band {
                corners: [start; 2],
                kept: if adds { self.selected.clone() } else { BTreeSet::new() },
            },
        }
    }

    fn go_on(
        &mut self,
        panel: &mut Panel<'_>,
        scene: &Scene<'_>,
        gesture: &mut Gesture,
        (point, travel): (Pos2, Vec2),
        is_free: bool,
    ) {
        match gesture {
            Gesture::Move { before, centre, pointer } => {
                let semitones = self.viewport.at(point).1 - *pointer;
                let steps = scene.steps_between(*centre, *centre + semitones);
                let command = if is_free { Command::Nudge(semitones) } else { Command::Step(steps) };
                self.change_selected(panel, |note| {
                    scene.after(command, *before.get(&note.id()).unwrap_or(&note.edit))
                });
            }
            Gesture::Band { corners, kept } => {
                corners[1] = self.viewport.at(point);
                let band = self.band(*corners);
                let touched = scene
                    .take
                    .notes_in(corners[0].0.min(corners[1].0)..corners[0].0.max(corners[1].0))
                    .iter();
                let touched = touched
                    .filter(|note| self.viewport.bar(note.span(), scene.centre(&note.edit)).intersects(band));
                self.selected = touched.map(|note| note.id()).chain(kept.iter().copied()).collect();
                self.cursor_s = None;
            }
            Gesture::Scroll => self.viewport.scroll(travel),
            Gesture::Overview => {
                let strip = self.viewport.overview();
                let share = ((point.x - strip.left()) / strip.width()).clamp(0.0, 1.0);
                let middle_s = self.viewport.seconds.start + 0.5 * self.viewport.length_s();
                let by_s = middle_s - f64::from(share) * self.overview_s(&scene.take);
                self.viewport.scroll(vec2((by_s / self.viewport.pixel_s()) as f32, 0.0));
            }
        }
    }

    fn follow_wheel(&mut self, panel: &Panel<'_>, point: Pos2) {
        let (time_s, key) = self.viewport.at(point);
        for event in panel.ui.input(|input| input.events.clone()) {
            let Event::MouseWheel { unit, delta, modifiers, .. } = event else { continue };
            let travel = if unit == MouseWheelUnit::Point { delta } else { NOTCH * delta };
            let notches = wheel_travel(travel, modifiers) / NOTCH;
            match (modifiers.command || modifiers.ctrl, modifiers.shift) {
                (true, false) => self.viewport.zoom_time(notches, Some(time_s)),
                (true, true) => self.viewport.zoom_pitch(notches, Some(key)),
                (false, true) => self.viewport.scroll(vec2(2.0 * NOTCH * notches, 0.0)),
                (false, false) => self.viewport.scroll(travel),
            }
        }
    }
}
