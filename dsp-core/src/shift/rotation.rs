//! One voice's phases: turns every region so that its grain carries on from the last one.

use realfft::num_complex::Complex32;

use super::analysis::Analysis;
use super::regions::Region;
use super::sizes::Sizes;
use crate::util::fast::{self, vectorised};
use crate::util::smoothstep;

/// At no shift, the phases drift home as if detuned by at most this, and the voice becomes a wire.
const HOMING_HZ: f32 = 1.5;
/// Before a shift up, the band fades out over this last share of what will fit.
const ALIAS_FADE: f32 = 0.04;

/// What a frame means to one voice.
pub struct Step {
    /// How much further the grains have moved than the analysis, in samples.
    pub slip: f32,
    /// How much later an attack must come than it does in the frame.
    pub attack_delay: f32,
    pub pitch: f32,
    /// The samples that have passed at no shift, or 0 if shifted.
    pub homing: f32,
}

/// All channels share one rotation, so their differences, and with them the image, stay as they were.
pub struct Rotation {
    /// In turns, for each bin of the short and of the long transform.
    short: Vec<f32>,
    long: Vec<f32>,
    /// The same for the upper partials of close pairs.
    upper: Vec<f32>,
    gains: Vec<f32>,
    turns: Vec<f32>,
    region_factors: Vec<Complex32>,
    factors: Vec<Complex32>,
    partial_factors: Vec<[Complex32; 2]>,
    /// Turns that homing has yet to cover, at the most.
    astray: f32,
    sizes: Sizes,
}

impl Rotation {
    pub fn new(sizes: &Sizes) -> Self {
        let (bins, long_bins) = (sizes.bins(), sizes.long_cells / 2 + 1);
        Self {
            short: vec![0.0; bins],
            long: vec![0.0; long_bins],
            upper: vec![0.0; long_bins],
            gains: Vec::with_capacity(bins + long_bins),
            turns: Vec::with_capacity(bins),
            region_factors: vec![Complex32::ZERO; bins],
            factors: vec![Complex32::ZERO; bins],
            partial_factors: Vec::with_capacity(long_bins),
            astray: 0.0,
            sizes: *sizes,
        }
    }

    pub fn is_home(&self) -> bool {
        self.astray <= 0.0
    }

    pub fn advance(&mut self, analysis: &Analysis, step: &Step) {
        let pull = HOMING_HZ * step.homing / self.sizes.sample_rate;
        self.astray = if step.homing > 0.0 { self.astray - pull } else { 0.5 };
        let turned = |turns: f32, frequency: f32, len: f32| {
            let turns = fast::wrap(turns + frequency * (step.slip / len));
            turns - turns.clamp(-pull, pull)
        };
        let frame = self.sizes.frame as f32;
        let makeup = self.formant_gains(analysis, step.pitch);

        self.partial_factors.clear();
        if let Some(partials) = &analysis.partials {
            let fineness = partials.fineness();
            let short_bin = |region: &Region| (region.centre as f32 / fineness + 0.5) as usize;
            // A partial that changes hands takes its phase along.
            for region in partials.released.iter().map(|partial| &partial.region) {
                let bin = short_bin(region);
                if partials.short_power(region) > analysis.rest.power_before[bin] {
                    self.short[bin.saturating_sub(1)..=bin + 1].fill(self.long[region.centre]);
                }
            }
            for (index, partial) in partials.steady.iter().enumerate() {
                let region = &partial.region;
                let before =
                    if partial.continues { self.long[region.centre] } else { self.short[short_bin(region)] };
                let turns = turned(before, region.frequency, fineness * frame);
                self.long[region.start..region.end].fill(turns);
                let upper = partial.pair.map_or(turns, |pair| {
                    let pair = &partials.pairs.found[pair];
                    let upper = turned(
                        if pair.continues { self.upper[region.centre] } else { before },
                        pair.frequencies[1],
                        fineness * frame,
                    );
                    self.upper[region.start..region.end].fill(upper);
                    upper
                });
                let gain =
                    self.gains.get(analysis.rest.regions.len() + index).map_or(1.0, |gain| makeup * gain);
                self.partial_factors.push([turns, upper].map(|turns| fast::phasor(turns) * gain));
            }
        }

        let regions = &analysis.rest.regions;
        self.turns.clear();
        self.turns
            .extend(regions.iter().map(|region| turned(self.short[region.centre], region.frequency, frame)));
        phasors(&self.turns, &mut self.region_factors);
        if analysis.attacked.is_empty() {
            self.keep_loudness(analysis);
        }
        for (index, region) in regions.iter().enumerate() {
            let gain = self.gains.get(index).map_or(1.0, |gain| makeup * gain);
            if analysis.attacked.get(index) == Some(&true) {
                for bin in region.start..region.end {
                    self.short[bin] = fast::wrap(-(bin as f32) * step.attack_delay / frame);
                    self.factors[bin] = fast::phasor(self.short[bin]) * gain;
                }
            } else {
                fill_onward(&mut self.short, region, self.turns[index]);
                fill_onward(&mut self.factors, region, self.region_factors[index] * gain);
            }
        }
        self.band_limit(step.pitch);
    }

    /// Leaves the turned frame of one channel in the analysis's transform, with its centre at time zero.
    pub fn render(&self, analysis: &mut Analysis, channel: usize) {
        fast::products(&analysis.rest.now[channel], &self.factors, &mut analysis.fft.bins);
        if let Some(partials) = analysis.partials.as_mut().filter(|partials| !partials.steady.is_empty()) {
            let steady = partials.render(channel, self.partial_factors.iter().copied());
            analysis.fft.bins.iter_mut().zip(steady).for_each(|(bin, steady)| *bin += steady);
        }
        analysis.fft.inverse();
    }

    pub fn reset(&mut self) {
        self.short.fill(0.0);
        self.long.fill(0.0);
        self.upper.fill(0.0);
        self.astray = 0.0;
    }

    /// Lists the formant gain of each region and then of each partial, or none if there is no need. Returns
    /// the further gain that keeps the frame as loud as it was.
    fn formant_gains(&mut self, analysis: &Analysis, pitch: f32) -> f32 {
        self.gains.clear();
        let Some(gain_at) = analysis.formants.gain(pitch) else { return 1.0 };
        let (mut before, mut after) = (f32::MIN_POSITIVE, f32::MIN_POSITIVE);
        let mut add = |bin: f32, power: f32| {
            let gain = gain_at(bin);
            (before, after) = (before + power, after + gain * gain * power);
            self.gains.push(gain);
        };
        analysis.rest.regions.iter().for_each(|region| add(region.frequency, region.power));
        if let Some(partials) = &analysis.partials {
            let regions = partials.steady.iter().map(|partial| &partial.region);
            regions
                .for_each(|region| add(region.frequency / partials.fineness(), partials.short_power(region)));
        }
        (before / after).sqrt()
    }

    /// Where neighbouring regions are turned apart, the sound that they share moves from the frame's
    /// centre to its ends, outside the grain. That is nothing for a tone and over a decibel for noise.
    fn keep_loudness(&mut self, analysis: &Analysis) {
        /// Enough regions to average over, and few enough to tell a tone from the noise beside it.
        const BAND_REGIONS: usize = 8;
        /// In power. The estimate is rough, so it is kept within -1.5 and 4 dB.
        const GAIN_LIMITS: (f32, f32) = (0.7, 2.5);
        let mut below = self.region_factors[0];
        for (regions, factors) in
            analysis.rest.regions.chunks(BAND_REGIONS).zip(self.region_factors.chunks_mut(BAND_REGIONS))
        {
            let (mut whole, mut lost) = (f32::MIN_POSITIVE, 0.0);
            for (region, &factor) in regions.iter().zip(&*factors) {
                let (bin, apart) = (region.start.max(1), 1.0 - (factor * below.conj()).re);
                let shared: f32 =
                    analysis.rest.now.iter().map(|bins| (bins[bin] * bins[bin - 1].conj()).re).sum();
                (whole, lost, below) = (whole + region.power, lost + apart * shared, factor);
            }
            let gain = (1.0 + lost / whole).clamp(GAIN_LIMITS.0, GAIN_LIMITS.1).sqrt();
            factors.iter_mut().for_each(|factor| *factor *= gain);
        }
    }

    fn band_limit(&mut self, pitch: f32) {
        if pitch > 1.0 {
            let edge = (self.factors.len() - 1) as f32 / pitch;
            let whole = edge * (1.0 - ALIAS_FADE.min(pitch - 1.0));
            for (bin, factor) in self.factors.iter_mut().enumerate().skip(whole as usize + 1) {
                *factor *= smoothstep(edge + 0.01, whole, bin as f32);
            }
        }
    }
}

/// Fills a region's bins, and may spill into those after it. Most regions are a few bins wide, and one
/// store of a fixed size is much faster than a loop of unforeseeable length.
fn fill_onward<T: Copy>(bins: &mut [T], region: &Region, value: T) {
    match bins[region.start..].first_chunk_mut::<8>() {
        Some(chunk) if region.end - region.start <= chunk.len() => *chunk = [value; 8],
        _ => bins[region.start..region.end].fill(value),
    }
}

vectorised! {
    fn phasors(turns: &[f32], phasors: &mut [Complex32]) {
        for (phasor, &turns) in phasors.iter_mut().zip(turns) {
            *phasor = fast::phasor(turns);
        }
    }
}
