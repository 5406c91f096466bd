//! Stereo Voice: a second engine for the right side. Each hears one side of the voice and the whole carrier, so the
//! carrier keeps its own image, and a voice in the centre sounds as it does with one engine.

use super::VocoderParams;
use super::gate::GateReading;
use super::handover::Handover;
use super::signal_path::SignalPath;
use crate::Error;
use crate::envelope::bands::{BANDS, Bands, each_band};
use crate::processor::Latency;

pub struct Sides {
    /// For both sides, or with Stereo Voice for the left.
    pub main: SignalPath,
    /// `None` in mono.
    right: Option<SignalPath>,
    to_right: Handover,
    right_voice: Vec<Vec<f32>>,
    right_wet: Vec<Vec<f32>>,
    /// A vowel for the right side. It waits for the next hop, in which that side may start afresh.
    right_vowel: Option<Bands>,
}

impl Sides {
    pub fn new(sample_rate: f32, channels: usize, design: Latency) -> Result<Self, Error> {
        let main = SignalPath::new(sample_rate, channels, design)?;
        Ok(Self {
            right: (channels > 1).then(|| SignalPath::new(sample_rate, channels, design)).transpose()?,
            to_right: Handover::new(sample_rate, main.hop),
            right_voice: vec![vec![0.0; main.hop]; channels],
            right_wet: vec![vec![0.0; main.hop]; channels],
            right_vowel: None,
            main,
        })
    }

    /// As [`SignalPath::process`], but it overwrites `voice`.
    pub fn process(
        &mut self,
        voice: &mut [Vec<f32>],
        carrier: &[Vec<f32>],
        dullness: f32,
        params: &VocoderParams,
        wet: &mut [Vec<f32>],
    ) {
        let Some(right) = &mut self.right else {
            return self.main.process(voice, carrier, dullness, params, wet);
        };
        self.to_right.advance(params.stereo_voice, || right.reset());
        self.right_vowel.take().into_iter().for_each(|vowel| right.follower.freeze_at(Some(vowel)));
        if !self.to_right.runs_second() {
            return self.main.process(voice, carrier, dullness, params, wet);
        }
        for (channel, copy) in self.right_voice.iter_mut().enumerate() {
            copy.copy_from_slice(voice.get(channel | 1).unwrap_or(&voice[1]));
        }
        for [left, right] in voice.as_chunks_mut().0 {
            self.to_right.blend(right, left);
        }
        self.main.process(voice, carrier, dullness, params, wet);
        right.process(&self.right_voice, carrier, dullness, params, &mut self.right_wet);
        for (wet, right) in wet.iter_mut().zip(&self.right_wet).skip(1).step_by(2) {
            self.to_right.blend(wet, right);
        }
    }

    /// The mean of the envelopes that were impressed last.
    pub fn envelope(&self) -> Bands {
        let [left, right] = self.engines().map(|engine| &engine.shaper.envelope);
        each_band(|band| 0.5 * (left[band] + right[band]))
    }

    /// The power of that.
    pub fn target_power(&self) -> f32 {
        0.5 * self.engines().map(SignalPath::target_power).iter().sum::<f32>()
    }

    pub fn coming_peak(&self) -> f32 {
        self.engines().map(SignalPath::coming_peak).into_iter().fold(0.0, f32::max)
    }

    /// That of the louder side.
    pub fn gate_reading(&self, params: &VocoderParams) -> GateReading {
        let [left, right] = self.engines().map(|engine| engine.gate_reading(params));
        if right.voice_power > left.voice_power { right } else { left }
    }

    /// The amplitudes that Freeze holds on the left and on the right, once either has caught a sound.
    pub fn frozen(&self, params: &VocoderParams) -> Option<[Bands; 2]> {
        let [left, right] = self.engines().map(|engine| engine.follower.frozen(params));
        left.or(right)?;
        Some([left, self.right_vowel.as_ref().or(right)].map(|side| side.copied().unwrap_or([0.0; BANDS])))
    }

    /// A side with no amplitudes waits for the next sound.
    pub fn freeze_at(&mut self, amplitudes: Option<[Bands; 2]>) {
        let [left, right] = [0, 1].map(|side| amplitudes.map(|it| it[side]).filter(|it| *it != [0.0; BANDS]));
        self.main.follower.freeze_at(left);
        self.right.iter_mut().for_each(|path| path.follower.freeze_at(None));
        self.right_vowel = right.filter(|_| self.right.is_some());
    }

    pub fn reset(&mut self) {
        self.main.reset();
        self.right.iter_mut().for_each(SignalPath::reset);
        self.to_right.reset();
        self.right_vowel = None;
    }

    /// Those that make the left and the right.
    fn engines(&self) -> [&SignalPath; 2] {
        [&self.main, self.right.as_ref().filter(|_| self.to_right.runs_second()).unwrap_or(&self.main)]
    }
}
