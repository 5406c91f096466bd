//! Which part of the take is in view.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use egui::{Pos2, Rect, Vec2};

use super::commands::Scene;
use crate::tune::take::TakeNote;
use crate::view::{Lanes, NAMES_WIDTH};

// In logical pixels.
const RULER_HEIGHT: f32 = 20.0;
const OVERVIEW_HEIGHT: f32 = 12.0;

/// The least, the usual and the most that is in view.
const SECONDS: [f64; 3] = [0.25, 8.0, 40_000.0];
const SEMITONES: [f32; 3] = [4.0, 13.0, 72.0];
const KEYS: [f32; 2] = [0.0, 127.0];
/// The room beyond the highest and the lowest note.
const MARGIN_SEMITONES: f32 = 2.0;
/// The factor for one step of zoom.
const ZOOM: f32 = 1.4;
/// The share of the width that stays free, before a note or the playhead that is brought into view.
const LEAD_IN: f64 = 0.05;

pub struct Viewport {
    pub seconds: Range<f64>,
    pub keys: [f32; 2],
    pub follows: bool,
    /// Until the user has scrolled or zoomed that way, the pitches in view are those of the notes.
    follows_pitch: bool,
    has_seen_notes: bool,
    /// All of it, and the notes' part.
    pub well: Rect,
    pub area: Rect,
}

impl Default for Viewport {
    fn default() -> Self {
        Self {
            seconds: 0.0..SECONDS[1],
            keys: [53.0, 53.0 + SEMITONES[1]],
            follows: true,
            follows_pitch: true,
            has_seen_notes: false,
            well: Rect::ZERO,
            area: Rect::ZERO,
        }
    }
}

impl Viewport {
    pub fn place(&mut self, well: Rect) {
        let (min, max) = (Vec2::new(NAMES_WIDTH, RULER_HEIGHT), Vec2::new(0.0, OVERVIEW_HEIGHT));
        (self.well, self.area) = (well, Rect::from_min_max(well.min + min, well.max - max));
    }

    pub fn lanes(&self) -> Lanes {
        Lanes { area: self.area.with_min_x(self.well.left()), keys: self.keys }
    }

    /// The strip that shows the whole take.
    pub fn overview(&self) -> Rect {
        self.area
            .with_min_y(self.area.bottom() + 2.0)
            .with_max_y(self.well.bottom() - 2.0)
            .with_max_x(self.well.right() - 8.0)
    }

    pub fn length_s(&self) -> f64 {
        self.seconds.end - self.seconds.start
    }

    pub fn pixel_s(&self) -> f64 {
        self.length_s() / f64::from(self.area.width())
    }

    pub fn semitone_height(&self) -> f32 {
        self.area.height() / (self.keys[1] - self.keys[0])
    }

    pub fn x(&self, time_s: f64) -> f32 {
        // Further out, a long note would lose its shape to rounding.
        self.area.left() + ((time_s - self.seconds.start) / self.pixel_s()).clamp(-1e4, 1e5) as f32
    }

    pub fn y(&self, key: f32) -> f32 {
        self.lanes().y(key)
    }

    /// The time and the key at a point.
    pub fn at(&self, point: Pos2) -> (f64, f32) {
        let time_s = self.seconds.start + f64::from(point.x - self.area.left()) * self.pixel_s();
        (time_s, self.keys[0] + (self.area.bottom() - point.y) / self.semitone_height())
    }

    /// A note's bar, at a key.
    pub fn bar(&self, span: Range<f64>, key: f32) -> Rect {
        let (left, reach) = (self.x(span.start), 0.5 * self.semitone_height().clamp(4.0, 26.0));
        Rect::from_x_y_ranges(
            left..=self.x(span.end).max(left + 1.0),
            self.y(key) - reach..=self.y(key) + reach,
        )
    }

    /// Turns the page for the playhead, and keeps the notes' pitches in view, unless the user `is_busy` with them.
    pub fn keep_up(&mut self, scene: &Scene<'_>, playhead_s: Option<f64>, is_busy: bool) {
        if is_busy {
            return;
        }
        let first = scene.take.notes.first();
        let is_new = !std::mem::replace(&mut self.has_seen_notes, first.is_some());
        let wanted_s =
            playhead_s.filter(|_| self.follows).or(first.filter(|_| is_new).map(|it| it.span().start));
        if let Some(time_s) = wanted_s.filter(|time_s| !self.seconds.contains(&time_s.max(0.0))) {
            self.show_from(time_s - LEAD_IN * self.length_s(), self.length_s());
        }
        if let Some([low, high]) = extent(scene, scene.take.notes_in(self.seconds.clone()).iter())
            && self.follows_pitch
            && (is_new || low < self.keys[0] + 0.5 || high > self.keys[1] - 0.5)
        {
            self.fit_keys([low, high]);
        }
    }

    /// Shows the selected notes, or else all.
    pub fn fit(&mut self, scene: &Scene<'_>, selected: &BTreeSet<u64>) {
        let mut notes: Vec<_> = scene.selection(selected).collect();
        if notes.is_empty() {
            notes.extend(&*scene.take.notes);
        }
        let Some(keys) = extent(scene, notes.iter().copied()) else { return };
        let (start_s, end_s) = (notes[0].span().start, notes[notes.len() - 1].span().end);
        let margin_s = (LEAD_IN * (end_s - start_s)).max(SECONDS[0]);
        self.show_from(start_s - margin_s, end_s - start_s + 2.0 * margin_s);
        self.fit_keys(keys);
        self.follows_pitch = true;
    }

    /// Scrolls as far as it must to show a note.
    pub fn reveal(&mut self, span: Range<f64>, key: f32) {
        let margin_s = LEAD_IN * self.length_s();
        let start_s =
            self.seconds.start.max(span.end + margin_s - self.length_s()).min(span.start - margin_s);
        self.show_from(start_s, self.length_s());
        let height = self.keys[1] - self.keys[0];
        self.show_keys(self.keys[0].max(key + 1.0 - height).min(key - 1.0), height);
    }

    /// Moves the picture by so many logical pixels.
    pub fn scroll(&mut self, by: Vec2) {
        self.show_from(self.seconds.start - f64::from(by.x) * self.pixel_s(), self.length_s());
        self.show_keys(self.keys[0] + by.y / self.semitone_height(), self.keys[1] - self.keys[0]);
        self.follows &= by.x == 0.0;
        self.follows_pitch &= by.y == 0.0;
    }

    /// What is at `fixed_s` stays in its place if it is in view, and otherwise the middle does.
    pub fn zoom_time(&mut self, steps: f32, fixed_s: Option<f64>) {
        let middle_s = self.seconds.start + 0.5 * self.length_s();
        let fixed_s = fixed_s.filter(|time_s| self.seconds.contains(time_s)).unwrap_or(middle_s);
        let length_s = (self.length_s() / f64::from(ZOOM.powf(steps))).clamp(SECONDS[0], SECONDS[2]);
        self.show_from(fixed_s - (fixed_s - self.seconds.start) * length_s / self.length_s(), length_s);
    }

    pub fn zoom_pitch(&mut self, steps: f32, fixed: Option<f32>) {
        let (fixed, old) =
            (fixed.unwrap_or(0.5 * (self.keys[0] + self.keys[1])), self.keys[1] - self.keys[0]);
        let height = (old / ZOOM.powf(steps)).clamp(SEMITONES[0], SEMITONES[2]);
        self.show_keys(fixed - (fixed - self.keys[0]) * height / old, height);
        self.follows_pitch = false;
    }

    fn show_from(&mut self, start_s: f64, length_s: f64) {
        self.seconds = start_s.max(0.0)..start_s.max(0.0) + length_s.clamp(SECONDS[0], SECONDS[2]);
    }

    fn show_keys(&mut self, low: f32, height: f32) {
        let low = low.clamp(KEYS[0], KEYS[1] - height);
        self.keys = [low, low + height];
    }

    fn fit_keys(&mut self, [low, high]: [f32; 2]) {
        let height = (high - low + 2.0 * MARGIN_SEMITONES).clamp(SEMITONES[1], SEMITONES[2]);
        self.show_keys(0.5 * (low + high - height), height);
    }
}

/// The lowest and the highest centre, as sung or as heard.
fn extent<'a>(scene: &Scene<'_>, notes: impl Iterator<Item = &'a Arc<TakeNote>>) -> Option<[f32; 2]> {
    let keys = notes.flat_map(|note| {
        let sung = note.edit.note.key + scene.offset;
        [sung, note.edit.target.map_or(sung, |target| target + scene.settings.semitones)]
    });
    keys.map(|key| [key; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}
