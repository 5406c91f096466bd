//! Takes steady noise out of music and voices: hiss, fans and rooms by short-time spectral attenuation, and hum by
//! subtracting its sinusoids.
//!
//! ```text
//! input -> STFT -> less the hum -+-> noise floor, tracked or learned -> gains -+
//!                                +---------------------------------------------x--> inverse STFT
//! ```

mod floor;
mod gains;
mod hum;
mod profile;
mod weights;

use floor::FloorTracker;
use gains::Gains;
use hum::HumCanceller;
use profile::Learner;
pub use profile::NoiseProfile;

use crate::error::check_format;
use crate::fft::fast_len;
use crate::math::{db_to_gain, fast, silence};
use crate::output::OutputStage;
use crate::stft::{Analyzer, Complex32, Synthesizer, Window};
use crate::{Buffers, Error, Limits, OutputParams, Processor};

/// 512 samples at 48 kHz, in a window of 2048.
const HOP_S: f32 = 512.0 / 48_000.0;
const OVERLAP: usize = 4;
/// From no sensitivity to all of it, the floor counts as this much louder.
const SENSITIVITY_RANGE_DB: f32 = 12.0;

/// The denoiser's controls.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct DenoiseParams {
    /// The most by which noise is lowered.
    pub reduction_db: f32,
    /// From 0 to 1: how much of what lies near the floor counts as noise.
    pub sensitivity: f32,
    /// Whether mains hum is sought and subtracted.
    pub removes_hum: bool,
    /// Plays what is removed, in place of what is left.
    pub plays_removed: bool,
    /// Takes the input for noise alone. When this is switched off, its mean becomes the [`NoiseProfile`].
    pub learns: bool,
    /// Bypass, mix and level.
    pub output: OutputParams,
}

impl DenoiseParams {
    /// The range of [`reduction_db`](Self::reduction_db).
    pub const REDUCTION_DB: Limits = Limits::new(0.0, 40.0);
}

impl Default for DenoiseParams {
    fn default() -> Self {
        let output = OutputParams::default();
        Self {
            reduction_db: 15.0,
            sensitivity: 0.5,
            removes_hum: true,
            plays_removed: false,
            learns: false,
            output,
        }
    }
}

/// Finds the noise by itself, unless it has a [`NoiseProfile`]. All channels share their gains.
///
/// The latency is about 43 ms: 2048 samples at 48 kHz. It takes a third of a second to find noise or hum.
pub struct Denoiser {
    params: DenoiseParams,
    bin_hz: f32,
    analyzer: Analyzer,
    synthesizer: Synthesizer,
    /// For each channel, with its spectrum before the hum was taken out.
    hums: Vec<(HumCanceller, Vec<Complex32>)>,
    /// For how many hops there has been no digital silence, which says nothing of the noise.
    sounding_hops: usize,
    powers: Vec<f32>,
    tracker: FloorTracker,
    learner: Learner,
    gains: Gains,
    input: Vec<Vec<f32>>,
    wet: Vec<Vec<f32>>,
    filled: usize,
    output: OutputStage,
}

impl Denoiser {
    /// For 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let hop = fast_len(HOP_S * sample_rate);
        let (len, hop_s) = (OVERLAP * hop, hop as f32 / sample_rate);
        let (window, bins, bin_hz) = (Window::Hann.centred(len), len / 2 + 1, sample_rate / len as f32);
        let mut denoiser = Self {
            params: DenoiseParams::default(),
            bin_hz,
            synthesizer: Synthesizer::new(&window, hop, len, channels),
            analyzer: Analyzer::new(window, len, channels),
            hums: vec![(HumCanceller::new(bins, bin_hz, hop_s), vec![Complex32::ZERO; bins]); channels],
            sounding_hops: 0,
            powers: vec![0.0; bins],
            tracker: FloorTracker::new(bins, bin_hz, hop_s, channels),
            learner: Learner::new(bins, bin_hz),
            gains: Gains::new(bins),
            input: vec![vec![0.0; hop]; channels],
            wet: vec![vec![0.0; hop]; channels],
            filled: 0,
            output: OutputStage::new(sample_rate, channels, len, hop),
        };
        denoiser.set_params(&DenoiseParams::default());
        Ok(denoiser)
    }

    /// What has been learned or set. Like a setting, it outlasts a reset.
    pub fn profile(&self) -> Option<&NoiseProfile> {
        self.learner.profile.as_ref()
    }

    /// With none, it finds the noise by itself. It does not allocate.
    pub fn set_profile(&mut self, profile: Option<&NoiseProfile>) {
        self.learner.set(profile);
    }

    /// The mean square of the noise that it goes by, between two frequencies. Hum is not in it.
    pub fn noise_power(&self, low_hz: f32, high_hz: f32) -> f32 {
        let floor = self.learner.floor().unwrap_or(&self.tracker.floor);
        let (low, high) = (low_hz / self.bin_hz + 0.5, high_hz / self.bin_hz + 0.5);
        let bins = floor.iter().enumerate().take(high.ceil() as usize).skip(low as usize);
        bins.map(|(bin, power)| power * (high.min(bin as f32 + 1.0) - low.max(bin as f32))).sum()
    }

    /// The fundamental of the hum that is being subtracted.
    pub fn hum_hz(&self) -> Option<f32> {
        self.hums.iter().find_map(|(hum, _)| hum.hertz())
    }

    fn run_hop(&mut self) {
        let is_silent = self.input.iter().all(|channel| fast::is_silent(channel));
        self.sounding_hops = if is_silent { 0 } else { (self.sounding_hops + 1).min(OVERLAP) };
        let (is_whole, had_hum) = (self.sounding_hops == OVERLAP, self.hum_hz().is_some());
        self.analyzer.push(&self.input);
        self.analyzer.transform();
        for ((hum, whole), spectrum) in self.hums.iter_mut().zip(&mut self.analyzer.spectra) {
            whole.copy_from_slice(spectrum);
            hum.process(spectrum, self.params.removes_hum, is_whole);
        }
        self.analyzer.power(&mut self.powers);
        if is_whole {
            self.tracker.hear(&self.powers);
            if self.params.learns {
                // What was heard before the hum was found has it in.
                self.learner.hear(&self.powers, !had_hum && self.hum_hz().is_some());
            }
        }

        let least = db_to_gain(-DenoiseParams::REDUCTION_DB.clamp(self.params.reduction_db));
        let boost =
            db_to_gain(SENSITIVITY_RANGE_DB * (Limits::UNIT.clamp(self.params.sensitivity) - 0.5)).powi(2);
        let gains = self.gains.find(&self.powers, self.learner.floor().unwrap_or(&self.tracker.floor), boost);
        // What is left is all of the input at the least gain, and the rest of each gain on the part without hum.
        let (sign, whole_gain) = if self.params.plays_removed { (-1.0, 1.0 - least) } else { (1.0, least) };
        gains.iter_mut().for_each(|gain| *gain = sign * fast::max(*gain - least, 0.0));
        for (channel, ((_, whole), spectrum)) in self.hums.iter().zip(&self.analyzer.spectra).enumerate() {
            let bins = self.synthesizer.bins();
            fast::scaled(spectrum, gains, bins);
            bins.iter_mut().zip(whole).for_each(|(bin, whole)| *bin += whole_gain * whole);
            self.synthesizer.add_frame(channel);
            self.synthesizer.pop(channel, &mut self.wet[channel]);
        }
    }
}

impl Processor for Denoiser {
    type Params = DenoiseParams;

    fn set_params(&mut self, params: &DenoiseParams) {
        if !params.learns {
            self.learner.finish();
        }
        self.params = *params;
        self.output.set_params(&params.output);
    }

    fn process(&mut self, mut buffers: Buffers<'_, '_>) {
        let (hop, mut done) = (self.input[0].len(), 0);
        while done < buffers.len() {
            let mut part = buffers.slice(done..done + hop - self.filled);
            for (channel, input) in self.input.iter_mut().enumerate() {
                part.read_main(channel, &mut input[self.filled..][..part.len()]);
            }
            self.output.finish(&mut part, &self.input, &self.wet, self.filled);
            done += part.len();
            self.filled = (self.filled + part.len()) % hop;
            if self.filled == 0 {
                self.run_hop();
            }
        }
    }

    fn latency(&self) -> usize {
        OVERLAP * self.input[0].len()
    }

    fn tail(&self) -> Option<usize> {
        Some(2 * self.latency())
    }

    fn reset(&mut self) {
        self.analyzer.reset();
        self.synthesizer.reset();
        self.hums.iter_mut().for_each(|(hum, _)| hum.reset());
        self.tracker.reset();
        self.learner.finish();
        self.gains.reset();
        silence(&mut self.wet);
        (self.sounding_hops, self.filled) = (0, 0);
        self.output.reset();
    }
}
