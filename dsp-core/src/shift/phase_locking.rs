//! Identity phase locking (Laroche and Dolson, 1999, "Improved phase vocoder time-scale modification of audio").
//!
//! All bins of a peak's region are rotated by one angle, which grows by the peak's frequency times the difference
//! between the synthesis hop and the analysis hop. Angles are in turns. Our departures:
//!
//! - All channels share the angle, so their differences, and with them the stereo image, stay as they were.
//! - Steady partials from the long window have angles of their own, and take them along when they change windows.
//! - The phases of transient regions are reset, to a delay that puts the attack exactly on time.
//! - The power that noise loses at the regions' edges is put back.
//! - At no shift the angles return to zero, and the voice becomes a wire.

use realfft::num_complex::Complex32;

use super::analysis::Analysis;
use super::partials::SteadyPartials;
use super::sizes::Sizes;
use crate::math::fast::{self, vectorised};
use crate::math::{dot, smoothstep, sum};

/// At no shift, the angles return to zero as if detuned by this. Half a turn then takes a third of a second.
const PHASE_RETURN_HZ: f32 = 1.5;
/// Before a shift up, the band fades out over this last share of what will fit under half the sample rate.
const ANTI_ALIAS_FADE: f32 = 0.04;
/// The regions that share one correction of power: enough to average over, and few enough to tell a tone from
/// the noise beside it.
const LOSS_BAND_REGIONS: usize = 8;
/// That correction is a rough estimate, so as a ratio of powers it is kept within -1.5 and 4 dB.
const LOSS_GAIN_LIMITS: (f32, f32) = (0.7, 2.5);

/// How one voice moves from the previous frame to this one.
pub struct PhaseStep {
    /// The synthesis hop less the analysis hop, in samples.
    pub hop_difference: f32,
    /// How many samples later an attack must come than it does in the frame.
    pub attack_delay: f32,
    /// The ratio by which the voice will be resampled.
    pub pitch: f32,
    /// The samples that have passed at no shift, or 0 if shifted.
    pub unshifted_len: f32,
}

pub struct PhaseRotation {
    /// The angle of each bin of the short frame.
    bin_angles: Vec<f32>,
    /// The angle of each bin of the long frame, and of the upper partial where a close pair lies.
    partial_angles: Vec<f32>,
    upper_partial_angles: Vec<f32>,
    /// The formant gain of each region and then of each partial. Empty if the formants need no correction.
    formant_gains: Vec<f32>,
    /// The further gain that keeps the frame as loud as it was without those.
    makeup_gain: f32,
    region_angles: Vec<f32>,
    region_scratch: Vec<f32>,
    /// Rotation and gain together, as complex factors. A partial's second one is for the upper of a close pair.
    region_factors: Vec<Complex32>,
    bin_factors: Vec<Complex32>,
    partial_factors: Vec<[Complex32; 2]>,
    /// No angle is further from zero than this.
    max_angle: f32,
    sizes: Sizes,
}

impl PhaseRotation {
    pub fn new(sizes: &Sizes) -> Self {
        let bins = sizes.bins();
        let long_bins = sizes.long_frame_cells / 2 + 1;
        Self {
            bin_angles: vec![0.0; bins],
            partial_angles: vec![0.0; long_bins],
            upper_partial_angles: vec![0.0; long_bins],
            formant_gains: Vec::with_capacity(bins + long_bins),
            makeup_gain: 1.0,
            region_angles: vec![0.0; bins],
            region_scratch: vec![0.0; bins],
            region_factors: vec![Complex32::ZERO; bins],
            bin_factors: vec![Complex32::ZERO; bins],
            partial_factors: Vec::with_capacity(long_bins),
            max_angle: 0.0,
            sizes: *sizes,
        }
    }

    /// Whether every phase is the input's own.
    pub fn is_zero(&self) -> bool {
        self.max_angle <= 0.0
    }

    /// Works out the factor of every bin and partial for the frame in `analysis`.
    pub fn advance(&mut self, analysis: &Analysis, step: &PhaseStep) {
        let phase_return = PHASE_RETURN_HZ * step.unshifted_len / self.sizes.sample_rate;
        self.max_angle = if step.unshifted_len > 0.0 { self.max_angle - phase_return } else { 0.5 };
        self.find_formant_gains(analysis, step.pitch);
        if let Some(partials) = &analysis.partials {
            self.hand_back_released_partials(analysis, partials);
            self.advance_partials(analysis, partials, step.hop_difference, phase_return);
        }
        self.advance_regions(analysis, step.hop_difference, phase_return);
        self.reset_transient_phases(analysis, step.attack_delay);
        self.remove_what_would_alias(step.pitch);
    }

    /// One channel of the rotated frame, zero-phase and still windowed.
    pub fn rotated_frame<'a>(&self, analysis: &'a mut Analysis, channel: usize) -> &'a [f32] {
        fast::products(&analysis.residual.current[channel], &self.bin_factors, &mut analysis.fft.bins);
        if let Some(partials) = analysis.partials.as_mut().filter(|partials| !partials.steady.is_empty()) {
            let steady = partials.short_spectrum(channel, self.partial_factors.iter().copied());
            analysis.fft.bins.iter_mut().zip(steady).for_each(|(bin, steady)| *bin += steady);
        }
        analysis.fft.inverse();
        &analysis.fft.time
    }

    pub fn reset(&mut self) {
        self.bin_angles.fill(0.0);
        self.partial_angles.fill(0.0);
        self.upper_partial_angles.fill(0.0);
        self.max_angle = 0.0;
    }

    fn find_formant_gains(&mut self, analysis: &Analysis, pitch: f32) {
        self.formant_gains.clear();
        let Some(frequencies_to_gains) = analysis.formants.gains(pitch) else { return };
        let count = analysis.residual.region_count;
        let partials =
            analysis.partials.iter().flat_map(|all| all.steady.iter().map(move |it| (all, &it.region)));
        let gains = &mut self.formant_gains;
        gains.extend_from_slice(&analysis.residual.frequencies[..count]);
        gains.extend(partials.clone().map(|(all, region)| region.frequency / all.length_ratio()));
        frequencies_to_gains(gains);

        let powers = &analysis.residual.powers[..count];
        let powers_times_gains = &mut self.region_scratch[..count];
        fast::multiply(powers, gains, powers_times_gains);
        let mut power_before = sum(powers) + f32::MIN_POSITIVE;
        let mut power_after = dot(powers_times_gains, gains) + f32::MIN_POSITIVE;
        for (power, gain) in partials.map(|(all, region)| all.short_power(region)).zip(&gains[count..]) {
            power_before += power;
            power_after += gain * gain * power;
        }
        self.makeup_gain = (power_before / power_after).sqrt();
    }

    /// The whole gain for an entry of `formant_gains`.
    fn gain(&self, index: usize) -> f32 {
        self.formant_gains.get(index).map_or(1.0, |gain| self.makeup_gain * gain)
    }

    /// A partial that returns to the short frame takes its angle along, unless something louder is there.
    fn hand_back_released_partials(&mut self, analysis: &Analysis, partials: &SteadyPartials) {
        for region in partials.released.iter().map(|partial| &partial.region) {
            let bin = partials.short_bin(region);
            if partials.short_power(region) > analysis.residual.previous_power[bin] {
                self.bin_angles[bin.saturating_sub(1)..=bin + 1].fill(self.partial_angles[region.centre]);
            }
        }
    }

    fn advance_partials(
        &mut self,
        analysis: &Analysis,
        partials: &SteadyPartials,
        hop_difference: f32,
        phase_return: f32,
    ) {
        let turns_per_bin = hop_difference / (partials.length_ratio() * self.sizes.frame as f32);
        self.partial_factors.clear();
        for (index, partial) in partials.steady.iter().enumerate() {
            let region = &partial.region;
            let previous = if partial.continues {
                self.partial_angles[region.centre]
            } else {
                self.bin_angles[partials.short_bin(region)]
            };
            let angle = next_angle(previous, region.frequency, turns_per_bin, phase_return);
            self.partial_angles[region.bins()].fill(angle);
            let mut upper_angle = angle;
            if let Some(pair) = partial.pair.map(|index| &partials.pairs.found[index]) {
                let previous =
                    if pair.continues { self.upper_partial_angles[region.centre] } else { previous };
                upper_angle = next_angle(previous, pair.frequencies[1], turns_per_bin, phase_return);
                self.upper_partial_angles[region.bins()].fill(upper_angle);
            }
            let gain = self.gain(analysis.residual.region_count + index);
            self.partial_factors.push([angle, upper_angle].map(|angle| fast::phasor(angle) * gain));
        }
    }

    /// Each region continues from the angle that its centre bin had in the previous frame.
    fn advance_regions(&mut self, analysis: &Analysis, hop_difference: f32, phase_return: f32) {
        let residual = &analysis.residual;
        let count = residual.region_count;
        let angles = &mut self.region_angles[..count];
        let factors = &mut self.region_factors[..count];
        for (angle, &centre) in angles.iter_mut().zip(&residual.centres) {
            *angle = self.bin_angles[centre as usize];
        }
        let turns_per_bin = hop_difference / self.sizes.frame as f32;
        advance_angles(&residual.frequencies, turns_per_bin, phase_return, angles, factors);
        if analysis.is_transient.is_empty() {
            restore_edge_losses(
                &residual.powers[..count],
                &analysis.edge_products,
                &mut self.region_scratch,
                factors,
            );
        }
        for (factor, gain) in factors.iter_mut().zip(&self.formant_gains) {
            *factor *= self.makeup_gain * gain;
        }
        let bins = self.bin_angles.iter_mut().zip(&mut self.bin_factors);
        for ((angle, factor), &region) in bins.zip(&residual.region_of_bin[..residual.used_bins]) {
            *angle = angles[region as usize];
            *factor = factors[region as usize];
        }
    }

    fn reset_transient_phases(&mut self, analysis: &Analysis, delay: f32) {
        let regions = analysis.residual.regions().zip(&analysis.is_transient).enumerate();
        for (index, (region, _)) in regions.filter(|(_, (_, is_transient))| **is_transient) {
            let gain = self.gain(index);
            let angles = &mut self.bin_angles[region.bins()];
            let factors = &mut self.bin_factors[region.bins()];
            linear_phase(region.start, delay / self.sizes.frame as f32, gain, angles, factors);
        }
    }

    fn remove_what_would_alias(&mut self, pitch: f32) {
        if pitch > 1.0 {
            let stop_bin = (self.bin_factors.len() - 1) as f32 / pitch;
            let pass_bin = stop_bin * (1.0 - ANTI_ALIAS_FADE.min(pitch - 1.0));
            let (kept, removed) = self.bin_factors.split_at_mut(stop_bin as usize + 1);
            for (bin, factor) in kept.iter_mut().enumerate().skip(pass_bin as usize + 1) {
                *factor *= smoothstep(stop_bin + 0.01, pass_bin, bin as i32 as f32);
            }
            removed.fill(Complex32::ZERO);
        }
    }
}

/// The phase propagation of a peak at `frequency` bins, drawn towards zero by at most `phase_return`.
#[inline(always)]
fn next_angle(angle: f32, frequency: f32, turns_per_bin: f32, phase_return: f32) -> f32 {
    let angle = fast::wrap(angle + frequency * turns_per_bin);
    angle - fast::clamp(angle, -phase_return, phase_return)
}

vectorised!(
    fn advance_angles(
        frequencies: &[f32],
        turns_per_bin: f32,
        phase_return: f32,
        angles: &mut [f32],
        phasors: &mut [Complex32],
    ) {
        for ((angle, phasor), &frequency) in angles.iter_mut().zip(phasors).zip(frequencies) {
            *angle = next_angle(*angle, frequency, turns_per_bin, phase_return);
            *phasor = fast::phasor(*angle);
        }
    }

    /// Sets the bins from `first_bin` on to a delay of `delay_frames` times the frame's length.
    fn linear_phase(
        first_bin: usize,
        delay_frames: f32,
        gain: f32,
        angles: &mut [f32],
        factors: &mut [Complex32],
    ) {
        for (offset, (angle, factor)) in angles.iter_mut().zip(factors).enumerate() {
            *angle = fast::wrap(-((first_bin + offset) as i32 as f32) * delay_frames);
            *factor = fast::phasor(*angle) * gain;
        }
    }

    /// Where neighbouring regions are rotated apart, the sound that they share moves from the frame's centre to
    /// its ends, outside the grain. That is nothing for a tone and over a decibel for noise.
    fn restore_edge_losses(
        powers: &[f32],
        edge_products: &[f32],
        losses: &mut [f32],
        factors: &mut [Complex32],
    ) {
        losses[0] = 0.0;
        for ((loss, product), [below, own]) in
            losses[1..].iter_mut().zip(&edge_products[1..]).zip(factors.array_windows())
        {
            *loss = product * (1.0 - (own.re * below.re + own.im * below.im));
        }
        let bands = powers.chunks(LOSS_BAND_REGIONS).zip(losses[..powers.len()].chunks(LOSS_BAND_REGIONS));
        for ((powers, losses), factors) in bands.zip(factors.chunks_mut(LOSS_BAND_REGIONS)) {
            let lost_share = sum(losses) / (sum(powers) + f32::MIN_POSITIVE);
            let gain = fast::clamp(1.0 + lost_share, LOSS_GAIN_LIMITS.0, LOSS_GAIN_LIMITS.1).sqrt();
            factors.iter_mut().for_each(|factor| *factor *= gain);
        }
    }
);
