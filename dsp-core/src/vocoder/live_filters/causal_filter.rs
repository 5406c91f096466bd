//! The live engine's time-varying filter: a minimum-phase FIR filter, run by overlap-save (Oppenheim and
//! Schafer, 1975). It is redesigned for each block, and the outputs of the old and the new design are
//! cross-faded.
//!
//! A design is made for the carrier's past, so a sudden louder or brighter note would blast through it. We
//! therefore measure each design's output on the very block that it filters, and turn it down to the level that it
//! was made for. The constants were chosen by trial.

use realfft::num_complex::Complex32;

use super::minimum_phase::MinimumPhase;
use crate::fft::RealFft;
use crate::math::fast::{self, vectorised};
use crate::math::{lerp, mean_square, pole_step, smoothstep, sum};
use crate::sanitize::flush;
use crate::vocoder::limiter::fade_and_clip;

/// The output's power, smoothed over this time, is at most this multiple (2.6 dB) of what is wanted. That leaves room
/// for a low note, which has the energy of a whole period in one block.
const LEVEL_SMOOTHING_S: f32 = 0.012;
const MOST_POWER_RATIO: f32 = 1.8;
/// A design that is fading out cannot look ahead, so while its gain falls it is soft-clipped at this multiple
/// (14 dB) of its RMS level.
const SOFT_CLIP_RATIO: f32 = 5.0;

/// A filter's amplitude gain in each bin, the carrier's power there, and the RMS level that the two should give.
/// That is zero for silence.
#[derive(Clone, Copy)]
pub struct Specification<'a> {
    pub gains: &'a [f32],
    pub carrier_powers: &'a [f32],
    pub level: f32,
}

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
    spectrum: Vec<Complex32>,
    /// The one fading out, and the one fading in.
    designs: [Design; 2],
    /// The output's smoothed power, over what was wanted.
    power_ratio: f32,
    level_step: f32,
}

impl CausalFilter {
    pub fn new(sample_rate: f32, fft_len: usize, block_len: usize, channels: usize) -> Self {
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
            spectrum: fft.bins.clone(),
            designs: std::array::from_fn(design),
            fft,
            minimum_phase: MinimumPhase::new(fft_len),
            power_ratio: 0.0,
            level_step: pole_step(block_len as f32 / sample_rate, LEVEL_SMOOTHING_S),
        }
    }

    fn redesign(&mut self, Specification { gains, carrier_powers, level }: Specification<'_>) {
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
        keep_power(gains, carrier_powers, fft.time.len() as f32, &mut fft.bins);
        std::mem::swap(&mut design.response, &mut fft.bins);
    }

    /// Filters the newest block of `histories`, which are about a transform long, while fading to a new design.
    pub fn process(&mut self, histories: &[Vec<f32>], wanted: Specification<'_>, output: &mut [Vec<f32>]) {
        self.redesign(wanted);
        for (channel, history) in histories.iter().enumerate() {
            if self.designs.iter().any(|design| design.level > 0.0) {
                let (padding, samples) = self.fft.time.split_at_mut(self.taper.len() - history.len());
                padding.fill(0.0);
                samples.copy_from_slice(history);
                self.fft.forward();
                std::mem::swap(&mut self.fft.bins, &mut self.spectrum);
            }
            self.designs.iter_mut().for_each(|design| design.filter(&self.spectrum, channel, &mut self.fft));
        }
        let kept = (1.0 - self.level_step) * self.power_ratio;
        let allowed = (MOST_POWER_RATIO - kept) / self.level_step;
        let [_, newest] = self.designs.each_mut().map(|design| design.limit(allowed));
        self.power_ratio = flush(kept + self.level_step * newest);
        let [old, new] = &self.designs;
        for (output, (old, new)) in output.iter_mut().zip(old.output.iter().zip(&new.output)) {
            cross_fade(old, new, output);
        }
    }

    pub fn reset(&mut self) {
        self.designs.iter_mut().for_each(|design| design.restart(0.0));
        self.power_ratio = 0.0;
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

    /// Limits the block's power to `allowed` times what is wanted, and returns the ratio that is left. The gain falls
    /// over the block, but a new design starts at the gain that it needs.
    fn limit(&mut self, allowed: f32) -> f32 {
        if self.level == 0.0 {
            return 0.0;
        }
        let ratio = (mean_square(&self.output) / self.level.powi(2)).min(f32::MAX);
        let after = (allowed / ratio).sqrt().min(self.limiter_gain.unwrap_or(1.0));
        let before = self.limiter_gain.replace(after).unwrap_or(after);
        fade_and_clip(&mut self.output, [before, after], SOFT_CLIP_RATIO * self.level);
        ratio.min(allowed)
    }
}

vectorised!(
    fn truncate(taps: &mut [f32], taper: &[f32]) {
        taps.iter_mut().zip(taper).for_each(|(tap, taper)| *tap *= taper);
    }

    /// Truncation fills in deep stop bands. If the carrier lies there, `response` is turned down to pass no more of it
    /// than `gains` would. It is `len` times too small, for the transforms that follow.
    fn keep_power(gains: &[f32], carrier_powers: &[f32], len: f32, response: &mut [Complex32]) {
        let (mut wanted, mut passed) = ([0.0; 16], [0.0; 16]);
        let chunks = gains.as_chunks::<16>().0.iter().zip(response.as_chunks::<16>().0);
        for ((gains, response), powers) in chunks.zip(carrier_powers.as_chunks::<16>().0) {
            for lane in 0..16 {
                wanted[lane] += gains[lane] * gains[lane] * powers[lane];
                passed[lane] += response[lane].norm_sqr() * powers[lane];
            }
        }
        let scale = (sum(&wanted) / sum(&passed)).sqrt() / len;
        if scale < 1.0 {
            response.iter_mut().for_each(|bin| *bin *= scale);
        }
    }

    fn cross_fade(old: &[f32], new: &[f32], output: &mut [f32]) {
        let step = 1.0 / old.len() as f32;
        for (n, (sample, (old, new))) in output.iter_mut().zip(old.iter().zip(new)).enumerate() {
            *sample = lerp(*old, *new, (n as i32 + 1) as f32 * step);
        }
    }
);
