//! The Find Key button, which listens to the input and then sets Key and Scale.

use dsp_core::ScaleKind;
use dsp_core::analysis::KeyFinder;
use dsp_core::shift::ShiftParams;
use egui::Rect;
use sidelobe_controls::effects::note_id;
use sidelobe_plugin::editor::widgets::Face;
use sidelobe_plugin::editor::{Now, Panel};

/// It ends by itself after this much sound, which is about a verse.
const LISTENING_S: f32 = 20.0;
/// A picture's input counts as sound above this peak, -70 dB.
const SILENT: f32 = 3e-4;
/// The places of Major and Minor among Scale's choices.
const MAJOR: f32 = 1.0;
const MINOR: f32 = 2.0;

pub struct FindKey {
    sample_rate: f32,
    /// While it listens, with the sound that it has heard in seconds.
    listening: Option<(KeyFinder, f32)>,
    found_none: bool,
}

impl FindKey {
    pub fn new(sample_rate: f32) -> Self {
        Self { sample_rate, listening: None, found_none: false }
    }

    pub fn show(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, ShiftParams>) {
        if let Some((finder, heard_s)) = &mut self.listening {
            let input: Vec<f32> = now.frames.iter().map(|frame| frame.input).collect();
            finder.process(&input);
            *heard_s +=
                f32::from(input.iter().any(|x| x.abs() > SILENT)) * input.len() as f32 / self.sample_rate;
        }
        let heard_s = self.listening.as_ref().map(|it| it.1);
        let text = match heard_s {
            Some(0.0) => "Play the song".into(),
            Some(heard_s) => format!("Listening {:.0}", LISTENING_S - heard_s),
            None if self.found_none => "No key found".into(),
            None => "Find Key".to_owned(),
        };
        let button = panel.button(rect, Face::Text(&text), "Find Key", heard_s.is_some());
        panel.ui.ctx().accesskit_node_builder(button.id, |node| node.set_value(text));
        if !button.clicked() && heard_s.is_none_or(|heard_s| heard_s < LISTENING_S) {
            return;
        }
        let Some((finder, heard_s)) = self.listening.take() else {
            return self.listening = KeyFinder::new(self.sample_rate).ok().map(|finder| (finder, 0.0));
        };
        let key = finder.keys().into_iter().next();
        self.found_none = key.is_none() && heard_s > 0.0;
        if let Some(key) = key {
            // The scale applies after the shift, and by the reference that is set.
            let settings = &now.settings.transposition;
            let shift = settings.semitones
                + 12.0 * (key.scale.reference_hz / settings.tuning.scale.reference_hz).log2();
            panel.set_value("key", (f32::from(key.scale.root) + shift.round()).rem_euclid(12.0));
            panel.set_value("scale", if key.scale.kind == ScaleKind::Minor { MINOR } else { MAJOR });
            (0..12).for_each(|note| panel.set_value(&note_id(note), 1.0));
        }
    }
}
