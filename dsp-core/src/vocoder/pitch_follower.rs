//! The key that `Carrier::Follow` plays: the shifter's analysis and its choice of note, with a synth to render them.

use super::VocoderParams;
use crate::shift::analyse::FramePitch;
use crate::shift::decide::Retuner;
use crate::shift::{CorrectTo, Transposition};
use crate::{Error, KeySet};

pub struct PitchFollower {
    pub pitch: FramePitch,
    retuner: Retuner,
}

impl PitchFollower {
    pub fn new(sample_rate: f32, block_len: usize) -> Result<Self, Error> {
        Ok(Self { pitch: FramePitch::new(sample_rate, block_len, 0)?, retuner: Retuner::new() })
    }

    /// Returns the fractional key for the synth, at A4 = 440 Hz, if the block gave a new pitch.
    pub fn process(&mut self, voice: &[Vec<f32>], params: &VocoderParams) -> Option<f32> {
        if !self.pitch.is_running() {
            self.retuner = Retuner::new();
        }
        let mut settings = Transposition { semitones: params.follow_semitones, ..Transposition::default() };
        (settings.tuning.correct_to, settings.tuning.scale) = (CorrectTo::Scale, params.scale);
        let mut played = None;
        self.pitch.listen(voice.iter().map(Vec::as_slice), 0, params.voice_range, |sung| {
            self.retuner.retune(&settings, &KeySet::default().into(), sung.hertz, sung.step_s);
            let key = sung.hertz.map(|hertz| params.scale.key_of(hertz) + params.follow_semitones);
            played = if params.snap { self.retuner.target } else { key }.or(played);
        });
        played.map(|key| key + 69.0 - params.scale.key_of(440.0))
    }
}
