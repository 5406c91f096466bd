//! The live engine's filter: minimum-phase, run by overlap-save, and cross-faded to a new design each block.

use realfft::num_complex::Complex32;

use super::minimum_phase::MinimumPhase;
use crate::fft::RealFft;
use crate::math::fast::{self, vectorised};
use crate::math::{lerp, peak, silence, slide, smoothstep};

/// A design is made for the carrier as it was, and a sudden louder or brighter note would blast through
/// it. So each is turned down if its peaks pass this multiple (22 dB) of the RMS level it was made for.
const CREST_LIMIT: f32 = 12.0;
/// A block that peaks this far above the frame before it is a new note, which the analysis has barely
/// seen. For the next frame the limit is tighter (11 dB).
const SURGE: f32 = 2.0;
const SURGE_CREST_LIMIT: f32 = 3.5;
/// What the easing lets through is rounded off at this multiple of the limit.
const SATURATION: f32 = 2.0;

struct Design {
    response: Vec<Complex32>,
    /// Zero for a silent design.
    level: f32,
    /// `None` until the design is first heard.
    trim: Option<f32>,
    output: Vec<Vec<f32>>,
}

pub struct CausalFilter {
    fft: RealFft,
    phases: MinimumPhase,
    /// Shortens a response so that a block of it does not wrap round, and undoes the transforms' gain.
    taper: Vec<f32>,
    histories: Vec<Vec<f32>>,
    spectrum: Vec<Complex32>,
    /// The one fading out, and the one fading in.
    designs: [Design; 2],
    /// The carrier's peak in each block of the last frame.
    peaks: Vec<f32>,
    surge_blocks_left: usize,
}

impl CausalFilter {
    pub fn new(fft_len: usize, block_len: usize, channels: usize) -> Self {
        let fft = RealFft::new(fft_len);
        let taps = (fft_len - block_len) as f32;
        let taper = |n: usize| smoothstep(taps, 0.5 * taps, n as f32) / (fft_len as f32).powi(2);
        let design = |_| Design {
            response: fft.bins.clone(),
            level: 0.0,
            trim: None,
            output: vec![vec![0.0; block_len]; channels],
        };
        Self {
            taper: (0..fft_len).map(taper).collect(),
            histories: vec![vec![0.0; fft_len]; channels],
            spectrum: fft.bins.clone(),
            designs: std::array::from_fn(design),
            fft,
            phases: MinimumPhase::new(fft_len),
            peaks: vec![0.0; fft_len / block_len],
            surge_blocks_left: 0,
        }
    }

    fn redesign(&mut self, gains: &[f32], level: f32) {
        self.designs.swap(0, 1);
        let (design, fft) = (&mut self.designs[1], &mut self.fft);
        (design.level, design.trim) = (level, None);
        if level == 0.0 {
            return;
        }
        self.phases.respond(gains, &mut fft.bins);
        fft.inverse();
        shorten(&mut fft.time, &self.taper);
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
        self.designs.iter_mut().for_each(|design| (design.level, design.trim) = (0.0, None));
        self.peaks.fill(0.0);
        self.surge_blocks_left = 0;
    }

    fn crest_limit(&mut self, input: &[Vec<f32>]) -> f32 {
        let newest = peak_of(input);
        let surging = newest > SURGE * peak(&self.peaks);
        self.surge_blocks_left =
            if surging { self.peaks.len() } else { self.surge_blocks_left.saturating_sub(1) };
        slide(&mut self.peaks, &[newest]);
        if self.surge_blocks_left > 0 { SURGE_CREST_LIMIT } else { CREST_LIMIT }
    }
}

impl Design {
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

    /// Eases the trim down over the block. A new design starts with the trim that it needs.
    fn limit(&mut self, crest: f32) {
        let ceiling = crest * self.level;
        let after = (ceiling / peak_of(&self.output)).min(self.trim.unwrap_or(1.0));
        let before = self.trim.replace(after).unwrap_or(after);
        if after == 1.0 {
            return;
        }
        let len = self.output[0].len();
        for n in 0..len {
            let peak = self.output.iter().fold(0.0, |peak: f32, channel| peak.max(channel[n].abs()));
            let eased = lerp(before, after, smoothstep(0.0, len as f32, n as f32));
            let excess = f64::from(eased * peak / (SATURATION * ceiling));
            let trim = eased / (1.0 + excess.powi(8)).sqrt().sqrt().sqrt() as f32;
            self.output.iter_mut().for_each(|channel| channel[n] *= trim);
        }
    }
}

vectorised!(
    fn peak_of(channels: &[Vec<f32>]) -> f32 {
        channels.iter().fold(0.0, |most, channel| most.max(peak(channel)))
    }

    fn shorten(taps: &mut [f32], taper: &[f32]) {
        taps.iter_mut().zip(taper).for_each(|(tap, taper)| *tap *= taper);
    }

    fn cross_fade(old: &[f32], new: &[f32], output: &mut [f32]) {
        let step = 1.0 / old.len() as f32;
        for (n, (sample, (old, new))) in output.iter_mut().zip(old.iter().zip(new)).enumerate() {
            *sample = lerp(*old, *new, (n as i32 + 1) as f32 * step);
        }
    }
);
