//! The rotation of the peak regions of one window. Angles are in turns.

use realfft::num_complex::Complex32;

use super::resolution::Resolution;
use crate::math::fast::{self, vectorised};
use crate::math::sum;

/// The regions that share one correction of power: enough to average over, and few enough to tell a tone from
/// the noise beside it.
const LOSS_BAND_REGIONS: usize = 8;
/// That correction is a rough estimate, so as a ratio of powers it is kept within -1.5 and 4 dB.
const LOSS_GAIN_LIMITS: (f32, f32) = (0.7, 2.5);

/// How one voice moves from the previous frame to this one.
pub struct PhaseStep {
    pub voice: usize,
    /// The synthesis hop less the analysis hop, in samples.
    pub hop_difference: f32,
    /// How many samples later an attack must come than it does in the frame.
    pub attack_delay: f32,
    /// The ratio by which the voice will be resampled.
    pub pitch: f32,
    /// The samples that have passed at no shift, or 0 if shifted.
    pub unshifted_len: f32,
}

pub struct RegionRotation {
    /// Rotation and gain together.
    pub bin_factors: Vec<Complex32>,
    region_angles: Vec<f32>,
    region_losses: Vec<f32>,
    region_factors: Vec<Complex32>,
}

impl RegionRotation {
    pub fn new(bins: usize) -> Self {
        Self {
            bin_factors: vec![Complex32::ZERO; bins],
            region_angles: vec![0.0; bins],
            region_losses: vec![0.0; bins],
            region_factors: vec![Complex32::ZERO; bins],
        }
    }

    /// Each region continues from the angle that its centre bin had in the previous frame, which `bin_angles` has for
    /// one voice. `gains` has one for each region, or is empty.
    pub fn advance(
        &mut self,
        frame: &Resolution,
        bin_angles: &mut [f32],
        step: &PhaseStep,
        phase_return: f32,
        gains: &[f32],
    ) {
        let spectra = &frame.spectra;
        let count = spectra.region_count;
        let angles = &mut self.region_angles[..count];
        let factors = &mut self.region_factors[..count];
        for (angle, &centre) in angles.iter_mut().zip(&spectra.centres) {
            *angle = bin_angles[centre as usize];
        }
        let turns_per_bin = step.hop_difference / frame.len as f32;
        advance_angles(&spectra.frequencies, turns_per_bin, phase_return, angles, factors);
        if !frame.holds_attack {
            restore_edge_losses(
                &spectra.powers[..count],
                &frame.edge_products,
                &mut self.region_losses,
                factors,
            );
        }
        factors.iter_mut().zip(gains).for_each(|(factor, gain)| *factor *= gain);
        let bins = bin_angles.iter_mut().zip(&mut self.bin_factors);
        for ((angle, factor), &region) in bins.zip(&spectra.region_of_bin[..spectra.used_bins]) {
            *angle = angles[region as usize];
            *factor = factors[region as usize];
        }
        self.reset_transient_phases(frame, bin_angles, step.attack_delay, gains);
    }

    fn reset_transient_phases(
        &mut self,
        frame: &Resolution,
        bin_angles: &mut [f32],
        delay: f32,
        gains: &[f32],
    ) {
        let regions = frame.spectra.regions().zip(&frame.is_transient).enumerate();
        for (index, (region, _)) in regions.filter(|(_, (_, is_transient))| **is_transient) {
            let gain = gains.get(index).copied().unwrap_or(1.0);
            let angles = &mut bin_angles[region.bins()];
            let factors = &mut self.bin_factors[region.bins()];
            linear_phase(region.start, delay / frame.len as f32, gain, angles, factors);
        }
    }
}

/// The phase propagation of a peak at `frequency` bins, drawn towards zero by at most `phase_return`.
#[inline(always)]
pub fn next_angle(angle: f32, frequency: f32, turns_per_bin: f32, phase_return: f32) -> f32 {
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
