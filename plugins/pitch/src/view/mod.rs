//! The pitch shifter's editor: a trace of pitch over the scale, its notes, a tuner, and the harmony voices.

mod backing;
mod controls;
mod find_key;
mod lanes;
mod notes;
mod trace;
mod tuner;

use backing::Backing;
use dsp_core::shift::ShiftParams;
use dsp_core::{Error, Event, Pitches};
use egui::{Color32, Rect, Vec2, vec2};
pub use find_key::FindKey;
pub use lanes::{Lanes, NAMES_WIDTH};
use sidelobe_plugin::Product;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Deck, Now, Panel, ScalaPicker, View, plot};
use trace::Trace;
use tuner::Tuner;

/// The lead, and then the harmonies.
const VOICE_COLOURS: [Color32; 5] = [SKY, ORANGE, GREEN, PURPLE, YELLOW];
/// As `Event::Pitches` has it.
const PITCHES_EVERY_S: f32 = 0.005;
const SIDE_WIDTH: f32 = 268.0;
pub const FIND_KEY_SIZE: Vec2 = vec2(104.0, 24.0);

pub struct PitchView {
    product: Product,
    pub find_key: FindKey,
    pub backing: Backing,
    trace: Trace,
    tuner: Tuner,
    scala_picker: ScalaPicker,
}

impl View for PitchView {
    type Settings = ShiftParams;

    const ACCENT: Color32 = SKY;

    fn new(sample_rate: f32, _: usize, product: &Product) -> Result<Self, Error> {
        Ok(Self {
            product: *product,
            find_key: FindKey::new(sample_rate),
            backing: Backing::default(),
            trace: Trace::new(),
            tuner: Tuner::default(),
            scala_picker: ScalaPicker::default(),
        })
    }

    fn deck(&self, settings: &ShiftParams) -> Deck {
        controls::deck(&self.product, settings.transposition.tuning.style)
    }

    fn picture(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, ShiftParams>) {
        self.hear(now);
        self.draw(panel, rect, now);
        let corner = rect.right_top() + vec2(-SIDE_WIDTH - GAP - FIND_KEY_SIZE.x - 6.0, 5.0);
        self.find_key.show(panel, Rect::from_min_size(corner, FIND_KEY_SIZE), now);
    }
}

impl PitchView {
    pub fn hear(&mut self, now: &Now<'_, ShiftParams>) {
        self.backing.hear(now);
        let heard = now
            .events
            .iter()
            .filter_map(|event| if let Event::Pitches(it) = event { Some(*it) } else { None });
        // The trace moves on while the host is idle.
        let idle = if now.running { 0 } else { (now.elapsed_s / PITCHES_EVERY_S).round() as usize };
        for pitches in heard.chain(std::iter::repeat_n(Pitches::default(), idle)) {
            self.trace.push(pitches);
            self.tuner.hear(pitches);
        }
    }

    /// All but the Find Key button.
    pub fn draw(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, ShiftParams>) {
        let (trace, side) = rect.split_left_right_at_x(rect.right() - SIDE_WIDTH);
        let (tuner, voices) = side.split_top_bottom_at_y(side.bottom() - controls::VOICES_HEIGHT);
        let trace = trace.with_max_x(trace.right() - GAP);
        let (trace, notes) = trace.split_top_bottom_at_y(trace.bottom() - notes::HEIGHT);
        let trace = trace.with_max_y(trace.bottom() - GAP);
        self.trace.show(panel, trace, now);
        if !now.running {
            plot::idle_hint(panel, trace);
        } else if let Some(hint) = self.backing.hint() {
            plot::hint(panel, trace, hint);
        }
        self.tuner.show(panel, tuner.with_max_y(tuner.bottom() - GAP));
        controls::voices(
            panel,
            voices,
            now.settings.transposition.tuning.follows_backing.then_some(&self.backing),
        );
        notes::show(panel, notes, &now.settings.transposition.tuning, &mut self.scala_picker);
    }
}
