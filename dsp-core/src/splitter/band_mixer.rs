//! What follows the band filters, in the time domain: delay, stereo width, gain and routing.
//!
//! A change is a crossfade from a band's old settings to its new ones, so a moving delay does not bend the pitch.

use super::fractional_delay::{DelayLine, Interpolator, TAPS};
use super::params::{BANDS, BandParams, SplitterParams, Strip};
use crate::math::fast::vectorised;
use crate::math::smoothstep;

/// The new settings' share at each sample of a crossfade.
pub fn fade_curve(len: usize) -> Vec<f32> {
    (1..=len).map(|n| smoothstep(0.0, len as f32, n as f32)).collect()
}

#[derive(Clone)]
struct Band {
    lines: Vec<DelayLine>,
    /// What it fades from, and what it fades to.
    settings: [(Strip, Interpolator); 2],
}

pub struct BandMixer {
    samples_per_ms: f64,
    /// How many samples early the bands arrive.
    lookahead: usize,
    line_len: usize,
    bands: Vec<Band>,
    block: Vec<Vec<f32>>,
    scratch: Vec<f32>,
}

impl BandMixer {
    pub fn new(sample_rate: f32, channels: usize, max_block: usize, lookahead: usize) -> Self {
        let samples_per_ms = f64::from(sample_rate) / 1e3;
        let max_delay = (f64::from(BandParams::DELAY_MS.max) * samples_per_ms).ceil() as usize;
        let line_len = lookahead + max_delay + max_block + TAPS;
        let silent = (Strip::SILENT, Interpolator::new(lookahead as f64));
        let band = Band { lines: vec![DelayLine::new(line_len); channels], settings: [silent; 2] };
        Self {
            samples_per_ms,
            lookahead,
            line_len,
            bands: vec![band; BANDS],
            block: vec![vec![0.0; max_block]; channels],
            scratch: vec![0.0; max_block + TAPS],
        }
    }

    /// How many samples a band's delay lines hold.
    pub fn line_len(&self) -> usize {
        self.line_len
    }

    /// How many samples the delays add to the tail.
    pub fn tail(&self, params: &SplitterParams) -> usize {
        let delays = params.bands[..params.band_count()].iter().map(|band| band.delay_ms);
        let longest_ms = BandParams::DELAY_MS.clamp(delays.fold(0.0, f32::max));
        if longest_ms > 0.0 { (f64::from(longest_ms) * self.samples_per_ms) as usize + TAPS } else { 0 }
    }

    /// Ends the last crossfade, and starts one to `strips` or jumps there. Returns whether any band is fading.
    pub fn set(&mut self, strips: &[Strip; BANDS], fades: bool) -> bool {
        let mut is_fading = false;
        for (Band { settings: [from, to], .. }, strip) in self.bands.iter_mut().zip(strips) {
            *from = *to;
            if strip.delay_ms != to.0.delay_ms {
                to.1 = Interpolator::new(
                    self.lookahead as f64 + f64::from(strip.delay_ms) * self.samples_per_ms,
                );
            }
            to.0 = *strip;
            if !fades {
                *from = *to;
            }
            is_fading |= from.0 != to.0;
        }
        is_fading
    }

    /// Takes as many samples of a band as `fade` has. `send` gets an output's number, a channel, and a gain with
    /// which to add the samples to it.
    pub fn process(
        &mut self,
        band: usize,
        input: &[Vec<f32>],
        fade: &[f32],
        mut send: impl FnMut(usize, usize, f32, &[f32]),
    ) {
        let len = fade.len();
        let Band { lines, settings } = &mut self.bands[band];
        lines.iter_mut().zip(input).for_each(|(line, input)| line.write(&input[..len]));
        let is_fading = settings[0].0 != settings[1].0;
        for (is_new, (strip, delay)) in [false, true].into_iter().zip(&*settings) {
            if !(is_new || is_fading) || strip.gains == [0.0; 2] {
                continue;
            }
            let is_plain = !is_fading && self.lookahead == 0 && strip.delay_ms == 0.0 && strip.width == 1.0;
            if !is_plain {
                for (line, block) in lines.iter().zip(&mut self.block) {
                    line.read(delay, &mut self.scratch, &mut block[..len]);
                    if is_fading {
                        apply_fade(fade, is_new, block);
                    }
                }
                if let ([left, right], true) = (&mut self.block[..], strip.width != 1.0) {
                    scale_side(strip.width, &mut left[..len], right);
                }
            }
            for (channel, samples) in if is_plain { input } else { &self.block }.iter().enumerate() {
                strip
                    .outputs()
                    .for_each(|output| send(output, channel, strip.gains[channel % 2], &samples[..len]));
            }
        }
    }

    /// Forgets one band's audio.
    pub fn clear(&mut self, band: usize) {
        self.bands[band].lines.iter_mut().for_each(DelayLine::reset);
    }

    pub fn reset(&mut self) {
        (0..BANDS).for_each(|band| self.clear(band));
    }
}

vectorised!(
    pub fn scale_and_add(samples: &[f32], gain: f32, sums: &mut [f32]) {
        sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += gain * sample);
    }

    pub fn apply_fade(fade: &[f32], rises: bool, samples: &mut [f32]) {
        for (sample, &share) in samples.iter_mut().zip(fade) {
            *sample *= if rises { share } else { 1.0 - share };
        }
    }

    fn scale_side(width: f32, left: &mut [f32], right: &mut [f32]) {
        for (left, right) in left.iter_mut().zip(right) {
            let mid = 0.5 * (*left + *right);
            let side = 0.5 * width * (*left - *right);
            *left = mid + side;
            *right = mid - side;
        }
    }
);
