//! The pitch of a carrier that follows the voice.

use super::VocoderParams;
use crate::Error;
use crate::analysis::F0Tracker;
use crate::scale::SungNote;

pub struct PitchFollower {
    tracker: F0Tracker,
    note: SungNote,
    snapped: Option<u8>,
    mono: Vec<f32>,
    running: bool,
}

impl PitchFollower {
    pub fn new(sample_rate: f32, block_len: usize) -> Result<Self, Error> {
        let tracker = F0Tracker::new(sample_rate, 0.0)?;
        Ok(Self { tracker, note: SungNote::new(), snapped: None, mono: vec![0.0; block_len], running: false })
    }

    /// Listens to a block, and returns the key to play, at A4 = 440 Hz, if there is a new one.
    pub fn listen(&mut self, voice: &[Vec<f32>], params: &VocoderParams) -> Option<f32> {
        if !std::mem::replace(&mut self.running, true) {
            self.tracker.reset();
            (self.note, self.snapped) = (SungNote::new(), None);
        }
        for (n, mean) in self.mono.iter_mut().enumerate() {
            *mean = voice.iter().map(|channel| channel[n]).sum::<f32>() / voice.len() as f32;
        }
        let (scale, mut played) = (&params.scale, None);
        self.tracker.process(&self.mono, |estimate| {
            let key = estimate.hertz.map(|hertz| scale.key_of(hertz) + params.follow_semitones);
            self.note.hear(key);
            self.snapped = self.note.nearest(scale.keys(), self.snapped);
            played = if params.snap { self.snapped.map(f32::from) } else { key }.or(played);
        });
        played.map(|key| key + 69.0 - scale.key_of(440.0))
    }

    /// It starts afresh when it next listens.
    pub fn stop(&mut self) {
        self.running = false;
    }
}
