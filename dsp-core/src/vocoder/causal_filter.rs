//! The live engine's time-varying filter: a minimum-phase FIR filter, run by overlap-save (Oppenheim and
//! Schafer, 1975). It is redesigned for each block, and the outputs of the old and the new design are
//! cross-faded.
//!
//! A design is made for the carrier's past, so a sudden louder or brighter note would blast through it. We
//! therefore follow each design with a peak limiter, whose ceiling is tied to the level it was made for.

use realfft::num_complex::Complex32;

use super::minimum_phase::MinimumPhase;
use crate::fft::RealFft;
use crate::math::fast::{self, vectorised};
use crate::math::{lerp, peak, silence, slide, smoothstep};

/// The limiter's ceiling, as a multiple (22 dB) of the RMS level that a design should give. Chosen by trial.
const CREST_LIMIT: f32 = 12.0;
/// A block whose peak is this multiple (6 dB) of the last frame's is an onset, which the analysis has barely
/// seen. Chosen by trial.
const ONSET_PEAK_RATIO: f32 = 2.0;
/// The ceiling (11 dB) for one frame after an onset. Chosen by trial.
const ONSET_CREST_LIMIT: f32 = 3.5;
/// The limiter has no look-ahead, so what passes during its attack is soft-clipped at this multiple of the
/// ceiling.
const SOFT_CLIP_RATIO: f32 = 2.0;

/// One block's filter, with its limiter.
struct Design {
    response: Vec<Complex32>,
    /// The RMS level that it should give. Zero for a silent design.
    level: f32,
    /// `None` until the design is first heard.
    limiter_gain: Option<f32>,
    output: Vec<Vec<f32>>,
}

pub struct CausalFilter {
    fft: RealFft,
    minimum_phase: MinimumPhase,
    /// Truncates the impulse response so that the circular convolution does not wrap into the block, and
    /// undoes the transforms' gain.
    taper: Vec<f32>,
    histories: Vec<Vec<f32>>,
    spectrum: Vec<Complex32>,
    /// The one fading out, and the one fading in.
    designs: [Design; 2],
    /// The carrier's peak in each block of the last frame.
    peaks: Vec<f32>,
    onset_blocks_left: usize,
}

impl CausalFilter {
    pub fn new(fft_len: usize, block_len: usize, channels: usize) -> Self {
        let fft = RealFft::new(fft_len);
        let taps = (fft_len - block_len) as f32;
        let taper = |n: usize| smoothstep(taps, 0.5 * taps, n as f32) / (fft_len as f32).powi(2);
        let design = |_| Design {
            response: fft.bins.clone(),
            level: 0.0,
            limiter_gain: None,
            output: vec![vec![0.0; block_len]; channels],
        };
        Self {
            taper: (0..fft_len).map(taper).collect(),
            histories: vec![vec![0.0; fft_len]; channels],
            spectrum: fft.bins.clone(),
            designs: std::array::from_fn(design),
            fft,
            minimum_phase: MinimumPhase::new(fft_len),
            peaks: vec![0.0; fft_len / block_len],
            onset_blocks_left: 0,
        }
    }

    fn redesign(&mut self, gains: &[f32], level: f32) {
        self.designs.swap(0, 1);
        let design = &mut self.designs[1];
        let fft = &mut self.fft;
        design.restart(level);
        if level == 0.0 {
            return;
        }
        self.minimum_phase.response(gains, &mut fft.bins);
        fft.inverse();
        truncate(&mut fft.time, &self.taper);
        fft.forward();
        std::mem::swap(&mut design.response, &mut fft.bins);
    }

    /// Filters a block while fading to `gains`, one for each bin, which should give an RMS of `level`.
    pub fn process(&mut self, input: &[Vec<f32>], gains: &[f32], level: f32, output: &mut [Vec<f32>]) {
        self.redesign(gains, level);
        let crest = self.crest_limit(input);
        for (channel, (history, newest)) in self.histories.iter_mut().zip(input).enumerate() {
            slide(history, newest);
            if self.designs.iter().any(|design| design.level > 0.0) {
                self.fft.time.copy_from_slice(history);
                self.fft.forward();
                std::mem::swap(&mut self.fft.bins, &mut self.spectrum);
            }
            self.designs.iter_mut().for_each(|design| design.filter(&self.spectrum, channel, &mut self.fft));
        }
        self.designs.iter_mut().for_each(|design| design.limit(crest));
        let [old, new] = &self.designs;
        for (output, (old, new)) in output.iter_mut().zip(old.output.iter().zip(&new.output)) {
            cross_fade(old, new, output);
        }
    }

    pub fn reset(&mut self) {
        silence(&mut self.histories);
        self.designs.iter_mut().for_each(|design| design.restart(0.0));
        self.peaks.fill(0.0);
        self.onset_blocks_left = 0;
    }

    fn crest_limit(&mut self, input: &[Vec<f32>]) -> f32 {
        let newest = peak_of(input);
        let is_onset = newest > ONSET_PEAK_RATIO * peak(&self.peaks);
        self.onset_blocks_left =
            if is_onset { self.peaks.len() } else { self.onset_blocks_left.saturating_sub(1) };
        slide(&mut self.peaks, &[newest]);
        if self.onset_blocks_left > 0 { ONSET_CREST_LIMIT } else { CREST_LIMIT }
    }
}

impl Design {
    fn restart(&mut self, level: f32) {
        self.level = level;
        self.limiter_gain = None;
    }

    fn filter(&mut self, spectrum: &[Complex32], channel: usize, fft: &mut RealFft) {
        let output = &mut self.output[channel];
        if self.level == 0.0 {
            return output.fill(0.0);
        }
        fast::products(spectrum, &self.response, &mut fft.bins);
        fft.inverse();
        let newest = fft.time.len() - output.len();
        output.copy_from_slice(&fft.time[newest..]);
    }

    /// Limits the peaks to `crest` times the level. The gain falls over the block, but a new design starts at
    /// the gain that it needs.
    fn limit(&mut self, crest: f32) {
        let ceiling = crest * self.level;
        let after = (ceiling / peak_of(&self.output)).min(self.limiter_gain.unwrap_or(1.0));
        let before = self.limiter_gain.replace(after).unwrap_or(after);
        if after == 1.0 {
            return;
        }
        let len = self.output[0].len();
        for n in 0..len {
            let peak = self.output.iter().fold(0.0, |peak: f32, channel| peak.max(channel[n].abs()));
            let ramped = lerp(before, after, smoothstep(0.0, len as f32, n as f32));
            let excess = f64::from(ramped * peak / (SOFT_CLIP_RATIO * ceiling));
            // The soft clipper is x / (1 + x⁸)^⅛.
            let gain = ramped / (1.0 + excess.powi(8)).sqrt().sqrt().sqrt() as f32;
            self.output.iter_mut().for_each(|channel| channel[n] *= gain);
        }
    }
}

vectorised!(
    fn peak_of(channels: &[Vec<f32>]) -> f32 {
        channels.iter().fold(0.0, |most, channel| most.max(peak(channel)))
    }

    fn truncate(taps: &mut [f32], taper: &[f32]) {
        taps.iter_mut().zip(taper).for_each(|(tap, taper)| *tap *= taper);
    }

    fn cross_fade(old: &[f32], new: &[f32], output: &mut [f32]) {
        let step = 1.0 / old.len() as f32;
        for (n, (sample, (old, new))) in output.iter_mut().zip(old.iter().zip(new)).enumerate() {
            *sample = lerp(*old, *new, (n as i32 + 1) as f32 * step);
        }
    }
);
