//! The last seconds of pitch, over the notes of the scale.

use std::collections::VecDeque;

use dsp_core::Pitches;
use dsp_core::shift::ShiftParams;
use egui::{Color32, Rect, pos2, vec2};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Now, Panel, plot};

use super::VOICE_COLOURS;
use super::lanes::{Lanes, NAMES_WIDTH};

/// Five seconds.
const KEPT: usize = 1000;
/// A shorter stretch of pitch is more likely a consonant, and neither shows nor moves the view.
const LEAST_RUN: usize = 6;
/// In semitones from one estimate to the next. A larger step is a new line.
const GREATEST_STEP: f32 = 3.5;
const LEAST_RANGE_KEYS: f32 = 15.0;
const FOLLOWING_S: f32 = 0.4;

pub struct Trace {
    history: VecDeque<Pitches>,
    /// The keys at the bottom and at the top.
    range: [f32; 2],
}

impl Trace {
    pub fn new() -> Self {
        Self { history: vec![Pitches::default(); KEPT].into(), range: [47.0, 73.0] }
    }

    pub fn push(&mut self, pitches: Pitches) {
        self.history.pop_front();
        self.history.push_back(pitches);
    }

    pub fn show(&mut self, panel: &Panel<'_>, rect: Rect, now: &Now<'_, ShiftParams>) {
        let mut lines: Vec<_> = (0..VOICE_COLOURS.len())
            .rev()
            .map(|voice| {
                (self.runs(|it| it.voices[voice]), if voice == 0 { 2.5 } else { 1.5 }, VOICE_COLOURS[voice])
            })
            .collect();
        lines.push((self.runs(|it| it.input), 1.0, TEXT));
        self.follow(
            lines.iter().flat_map(|line| line.0.iter().flatten().map(|point| point.1)).collect(),
            now.elapsed_s,
        );

        panel.well(rect);
        let area = Rect::from_min_max(rect.min + vec2(0.0, 32.0), rect.max - vec2(0.0, ROUNDING));
        let lanes = Lanes { area, keys: self.range };
        lanes.draw(panel, now);
        let x = |index: usize| {
            egui::lerp(area.left() + NAMES_WIDTH..=area.right() - 4.0, index as f32 / KEPT as f32)
        };
        for (runs, width, colour) in &lines {
            for run in runs {
                let points = run.iter().map(|&(index, key)| pos2(x(index), lanes.y(key)));
                panel.ui.painter_at(area).line(points.collect(), (*width, *colour));
            }
        }
        let names = ["Harmony 4", "Harmony 3", "Harmony 2", "Harmony 1", "Output", "Input"];
        let shown = lines
            .iter()
            .zip(names)
            .rev()
            .enumerate()
            .filter(|(index, (line, _))| *index < 2 || !line.0.is_empty());
        let entries: Vec<(&str, f32, Color32)> =
            shown.map(|(_, (line, name))| (name, line.1, line.2)).collect();
        plot::legend(panel, rect.min, &entries);
    }

    /// The unbroken stretches of one pitch, each point with its place in the history.
    fn runs(&self, key: impl Fn(&Pitches) -> Option<f32>) -> Vec<Vec<(usize, f32)>> {
        let points: Vec<_> =
            self.history.iter().enumerate().filter_map(|(index, it)| Some((index, key(it)?))).collect();
        let runs = points.chunk_by(|a, b| b.0 == a.0 + 1 && (b.1 - a.1).abs() < GREATEST_STEP);
        runs.filter(|run| run.len() >= LEAST_RUN).map(<[_]>::to_vec).collect()
    }

    /// Eases the view towards all but the stray ends of `keys`.
    fn follow(&mut self, mut keys: Vec<f32>, elapsed_s: f32) {
        keys.sort_by(f32::total_cmp);
        let Some(&low) = keys.get(keys.len() / 30) else { return };
        let high = keys[keys.len() - 1 - keys.len() / 30];
        let middle = 0.5 * (low + high);
        let reach = 0.5 * (high - low + 6.0).max(LEAST_RANGE_KEYS);
        for (end, wanted) in self.range.iter_mut().zip([middle - reach, middle + reach]) {
            *end += (wanted - *end) * (1.0 - (-elapsed_s / FOLLOWING_S).exp());
        }
    }
}
