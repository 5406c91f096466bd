//! The pitch follower of `Carrier::Follow`: tracks the voice's f0, and quantises it to a scale if asked.

use super::VocoderParams;
use crate::Error;
use crate::analysis::{Downmix, F0Tracker};
use crate::error::MAX_CHANNELS;
use crate::scale::{ScaleNotes, SungNote};

pub struct PitchFollower {
    downmix: Downmix,
    tracker: F0Tracker,
    note: SungNote,
    snapped: Option<f32>,
    /// Of the last estimate.
    time_s: f64,
    mono: Vec<f32>,
    running: bool,
}

impl PitchFollower {
    pub fn new(sample_rate: f32, block_len: usize) -> Result<Self, Error> {
        let tracker = F0Tracker::new(sample_rate, 0.0)?;
        Ok(Self {
            downmix: Downmix::new(sample_rate, MAX_CHANNELS)?,
            tracker,
            note: SungNote::new(),
            snapped: None,
            time_s: 0.0,
            mono: vec![0.0; block_len],
            running: false,
        })
    }

    /// Returns the fractional key for the synth, at A4 = 440 Hz, if the block gave a new pitch.
    pub fn process(&mut self, voice: &[Vec<f32>], params: &VocoderParams) -> Option<f32> {
        if !std::mem::replace(&mut self.running, true) {
            self.downmix.reset();
            self.tracker.reset();
            self.note = SungNote::new();
            self.snapped = None;
            self.time_s = 0.0;
        }
        self.downmix.process(voice.iter().map(Vec::as_slice), &mut self.mono);
        self.tracker.set_range(params.voice_range);
        let scale = &params.scale;
        let mut played = None;
        self.tracker.process(&self.mono, |estimate| {
            let key = estimate.hertz.map(|hertz| scale.key_of(hertz) + params.follow_semitones);
            let step_s = estimate.time_s - std::mem::replace(&mut self.time_s, estimate.time_s);
            self.note.hear(key, step_s as f32);
            self.snapped = self
                .note
                .centre()
                .and_then(|centre| ScaleNotes::new(scale, None).choose(centre, self.snapped));
            played = if params.snap { self.snapped } else { key }.or(played);
        });
        played.map(|key| key + 69.0 - scale.key_of(440.0))
    }

    /// Makes the next call of `process` start from a cleared tracker.
    pub fn stop(&mut self) {
        self.running = false;
    }
}
