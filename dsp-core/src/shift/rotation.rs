//! One voice's phases: turns every region so that its grain carries on from the last one.

use realfft::num_complex::Complex32;

use super::analysis::Analysis;
use super::regions::Region;
use super::sizes::Sizes;
use crate::math::fast::{self, vectorised};
use crate::math::{dot, smoothstep, sum};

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
    losses: Vec<f32>,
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
            turns: vec![0.0; bins],
            losses: vec![0.0; bins],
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
        let turned = |turns: f32, frequency: f32, len: f32| turned(turns, frequency, step.slip / len, pull);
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
                let gain = self.gains.get(analysis.rest.count + index).map_or(1.0, |gain| makeup * gain);
                self.partial_factors.push([turns, upper].map(|turns| fast::phasor(turns) * gain));
            }
        }

        let (rest, count) = (&analysis.rest, analysis.rest.count);
        let (turns, factors) = (&mut self.turns[..count], &mut self.region_factors[..count]);
        turns.iter_mut().zip(&rest.centres).for_each(|(turns, &centre)| *turns = self.short[centre as usize]);
        turn(&rest.frequencies, step.slip / frame, pull, turns, factors);
        if analysis.attacked.is_empty() {
            keep_loudness(&rest.powers[..count], &analysis.seams, &mut self.losses, factors);
        }
        factors.iter_mut().zip(&self.gains).for_each(|(factor, gain)| *factor *= makeup * gain);
        for ((short, factor), &owner) in self.short.iter_mut().zip(&mut self.factors).zip(&rest.owners) {
            (*short, *factor) = (turns[owner as usize], factors[owner as usize]);
        }
        for (index, (region, _)) in rest.regions().zip(&analysis.attacked).enumerate().filter(|(_, it)| *it.1)
        {
            let (gain, span) =
                (self.gains.get(index).map_or(1.0, |gain| makeup * gain), region.start..region.end);
            delay(
                region.start,
                step.attack_delay / frame,
                gain,
                &mut self.short[span.clone()],
                &mut self.factors[span],
            );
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
        let Some(to_gains) = analysis.formants.gains(pitch) else { return 1.0 };
        let rest = &analysis.rest;
        let partials =
            analysis.partials.iter().flat_map(|all| all.steady.iter().map(move |it| (all, &it.region)));
        self.gains.extend_from_slice(&rest.frequencies[..rest.count]);
        self.gains.extend(partials.clone().map(|(all, region)| region.frequency / all.fineness()));
        to_gains(&mut self.gains);
        let (powers, gained) = (&rest.powers[..rest.count], &mut self.losses[..rest.count]);
        fast::multiply(powers, &self.gains, gained);
        let (mut before, mut after) =
            (sum(powers) + f32::MIN_POSITIVE, dot(gained, &self.gains) + f32::MIN_POSITIVE);
        for (power, gain) in
            partials.map(|(all, region)| all.short_power(region)).zip(&self.gains[rest.count..])
        {
            (before, after) = (before + power, after + gain * gain * power);
        }
        (before / after).sqrt()
    }

    fn band_limit(&mut self, pitch: f32) {
        if pitch > 1.0 {
            let edge = (self.factors.len() - 1) as f32 / pitch;
            let whole = edge * (1.0 - ALIAS_FADE.min(pitch - 1.0));
            let (kept, gone) = self.factors.split_at_mut(edge as usize + 1);
            for (bin, factor) in kept.iter_mut().enumerate().skip(whole as usize + 1) {
                *factor *= smoothstep(edge + 0.01, whole, bin as i32 as f32);
            }
            gone.fill(Complex32::ZERO);
        }
    }
}

/// A rotation after `slip` frames, drawn towards zero by at most `pull`.
#[inline(always)]
fn turned(turns: f32, frequency: f32, slip: f32, pull: f32) -> f32 {
    let turns = fast::wrap(turns + frequency * slip);
    turns - fast::clamp(turns, -pull, pull)
}

vectorised!(
    fn turn(frequencies: &[f32], slip: f32, pull: f32, turns: &mut [f32], phasors: &mut [Complex32]) {
        for ((turns, phasor), &frequency) in turns.iter_mut().zip(phasors).zip(frequencies) {
            *turns = turned(*turns, frequency, slip, pull);
            *phasor = fast::phasor(*turns);
        }
    }

    /// Turns the bins from `first` on as a delay by this share of the frame does.
    fn delay(first: usize, share: f32, gain: f32, turns: &mut [f32], factors: &mut [Complex32]) {
        for (offset, (turns, factor)) in turns.iter_mut().zip(factors).enumerate() {
            *turns = fast::wrap(-((first + offset) as i32 as f32) * share);
            *factor = fast::phasor(*turns) * gain;
        }
    }

    /// Where neighbouring regions are turned apart, the sound that they share moves from the frame's
    /// centre to its ends, outside the grain. That is nothing for a tone and over a decibel for noise.
    fn keep_loudness(powers: &[f32], seams: &[f32], losses: &mut [f32], factors: &mut [Complex32]) {
        /// Enough regions to average over, and few enough to tell a tone from the noise beside it.
        const BAND_REGIONS: usize = 8;
        /// In power. The estimate is rough, so it is kept within -1.5 and 4 dB.
        const GAIN_LIMITS: (f32, f32) = (0.7, 2.5);
        losses[0] = 0.0;
        for ((loss, seam), [below, own]) in
            losses[1..].iter_mut().zip(&seams[1..]).zip(factors.array_windows())
        {
            *loss = seam * (1.0 - (own.re * below.re + own.im * below.im));
        }
        let bands = powers.chunks(BAND_REGIONS).zip(losses[..powers.len()].chunks(BAND_REGIONS));
        for ((powers, losses), factors) in bands.zip(factors.chunks_mut(BAND_REGIONS)) {
            let share = sum(losses) / (sum(powers) + f32::MIN_POSITIVE);
            let gain = fast::clamp(1.0 + share, GAIN_LIMITS.0, GAIN_LIMITS.1).sqrt();
            factors.iter_mut().for_each(|factor| *factor *= gain);
        }
    }
);
