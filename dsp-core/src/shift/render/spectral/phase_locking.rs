//! Identity phase locking (Laroche and Dolson, 1999, "Improved phase vocoder time-scale modification of audio").
//!
//! All bins of a peak's region are rotated by one angle, which grows by the peak's frequency times the difference
//! between the synthesis hop and the analysis hop. Angles are in turns. Our departures:
//!
//! - All channels share the angle, so their differences, and with them the stereo image, stay as they were. Channels
//!   that have no sound in common are rotated apart.
//! - Each of the three windows has angles of its own, and a peak takes its angle along when it changes windows.
//! - The phases of transient regions are reset, to a delay that puts the attack exactly on time.
//! - The power that noise loses at the regions' edges is put back.
//! - At no shift the angles return to zero, and the voice becomes a wire.

use realfft::num_complex::Complex32;

use super::analysis::Analysis;
use super::formant_gains::FormantGains;
use super::low_band::LowBand;
use super::medium_frame::MediumFrame;
use super::partial_rotation::PartialRotation;
use super::region_rotation::{PhaseStep, RegionRotation};
use crate::math::{fast, smoothstep};
use crate::shift::render::overlap_add::sizes::Sizes;

/// At no shift, the angles return to zero as if detuned by this. Half a turn then takes a third of a second.
const PHASE_RETURN_HZ: f32 = 1.5;
/// Before a shift up, the band fades out over this last share of what will fit under half the sample rate.
const ANTI_ALIAS_FADE: f32 = 0.04;

/// One voice's angles, for each bin of the three windows.
pub struct PhaseRotation {
    short: Vec<f32>,
    medium: Vec<f32>,
    partials: PartialRotation,
    /// No angle is further from zero than this.
    max_angle: f32,
    sizes: Sizes,
}

/// The rotation and gain of every bin and partial in one grain. The voices use it in turn.
pub struct Factors {
    short: RegionRotation,
    medium: RegionRotation,
    partials: Vec<[Complex32; 2]>,
    formant_gains: FormantGains,
}

/// Of the short window, the medium one and the long one.
fn bin_counts(sizes: &Sizes) -> [usize; 3] {
    [sizes.bins(), sizes.medium_frame_cells.map_or(0, |len| len / 2 + 1), sizes.long_frame_cells / 2 + 1]
}

impl PhaseRotation {
    pub fn new(sizes: &Sizes) -> Self {
        let [short, medium, long] = bin_counts(sizes);
        Self {
            short: vec![0.0; short],
            medium: vec![0.0; medium],
            partials: PartialRotation::new(long),
            max_angle: 0.0,
            sizes: *sizes,
        }
    }

    /// Whether every phase is the input's own.
    pub fn is_zero(&self) -> bool {
        self.max_angle <= 0.0
    }

    /// Works out the factor of every bin and partial for the frame in `analysis`.
    pub fn advance(&mut self, analysis: &Analysis, step: &PhaseStep, factors: &mut Factors) {
        let phase_return = PHASE_RETURN_HZ * step.unshifted_len / self.sizes.sample_rate;
        self.max_angle = if step.unshifted_len > 0.0 { self.max_angle - phase_return } else { 0.5 };
        let [short_gains, medium_gains, partial_gains] =
            factors.formant_gains.find(analysis, step.voice, step.pitch);
        let medium = analysis.low_band.as_ref().and_then(LowBand::medium);
        if let Some(LowBand { partials, .. }) = &analysis.low_band {
            let (frame, angles) = match medium {
                Some(medium) => (&medium.resolution, &mut self.medium),
                None => (&analysis.short, &mut self.short),
            };
            self.partials.hand_back(partials, frame, angles);
            factors.partials.clear();
            factors.partials.extend(self.partials.advance(
                partials,
                frame,
                angles,
                step.hop_difference,
                phase_return,
                partial_gains,
            ));
        }
        factors.short.advance(&analysis.short, &mut self.short, step, phase_return, short_gains);
        if let Some(medium) = medium {
            factors.medium.advance(&medium.resolution, &mut self.medium, step, phase_return, medium_gains);
        }
        self.share_angles(medium);
        factors.remove_what_would_alias(step.pitch);
    }

    /// Takes the angles that `other` has for the frame in `analysis`, at those bins of the short frame that it `leads`.
    /// All three windows get them, as a peak may be in another one here.
    pub fn take_over(&mut self, other: &Self, analysis: &Analysis, leads: impl Fn(usize) -> bool) {
        self.max_angle = other.max_angle;
        let Some(low_band @ LowBand { partials, .. }) = &analysis.low_band else { return };
        let medium_len = self.sizes.medium_frame_cells.unwrap_or(0) * self.sizes.cell;
        let long_len = self.sizes.long_frame_cells * self.sizes.cell;
        let windows = [
            (&mut self.short, self.sizes.frame),
            (&mut self.medium, medium_len),
            (&mut self.partials.angles, long_len),
        ];
        for (angles, len) in windows {
            for (bin, angle) in angles.iter_mut().enumerate() {
                let bin_of = |other_len: usize| (bin * other_len + len / 2) / len;
                if !leads(bin_of(self.sizes.frame)) {
                    continue;
                }
                let in_medium = low_band.medium().is_some_and(|medium| bin_of(medium_len) < medium.low_bins);
                *angle = match partials.holds(bin_of(long_len)) {
                    true => other.partials.angles[bin_of(long_len)],
                    false if in_medium => other.medium[bin_of(medium_len)],
                    false => other.short[bin_of(self.sizes.frame)],
                };
            }
        }
    }

    pub fn reset(&mut self) {
        self.short.fill(0.0);
        self.medium.fill(0.0);
        self.partials.reset();
        self.max_angle = 0.0;
    }

    /// Each of the two frames takes the other's angles where that one is in use, for the peaks that change frames.
    fn share_angles(&mut self, medium: Option<&MediumFrame>) {
        let Some(medium_cells) = self.sizes.medium_frame_cells else { return };
        let short_per_medium = self.sizes.frame as f32 / (medium_cells * self.sizes.cell) as f32;
        let low_bins = medium.map_or(0, |medium| medium.low_bins);
        let (short, medium) = (&mut self.short, &mut self.medium);
        let nearest = |bin: usize, ratio: f32| fast::nearest(bin as i32 as f32 * ratio) as usize;
        for (bin, angle) in medium.iter_mut().enumerate().skip(low_bins) {
            *angle = short[nearest(bin, short_per_medium)];
        }
        let low_short_bins = ((low_bins as f32 - 0.5) * short_per_medium).ceil() as usize;
        for (bin, angle) in short[..low_short_bins].iter_mut().enumerate() {
            *angle = medium[nearest(bin, 1.0 / short_per_medium)];
        }
    }
}

impl Factors {
    pub fn new(sizes: &Sizes) -> Self {
        let [short, medium, long] = bin_counts(sizes);
        Self {
            short: RegionRotation::new(short),
            medium: RegionRotation::new(medium),
            partials: Vec::with_capacity(long),
            formant_gains: FormantGains::new(short + medium + long),
        }
    }

    /// One channel of the rotated frame, zero-phase and still windowed.
    pub fn rotated_frame<'a>(&self, analysis: &'a mut Analysis, channel: usize) -> &'a [f32] {
        let bins = &mut analysis.fft.bins;
        fast::products(&analysis.short.spectra.current[channel], &self.short.bin_factors, bins);
        if let Some(low_band) = &mut analysis.low_band {
            low_band.add_rotated(channel, &self.partials, &self.medium.bin_factors, bins);
        }
        if let Some((diffusion, fft)) = analysis.diffusion() {
            diffusion.take_noise(&mut fft.bins);
        }
        analysis.fft.inverse();
        &analysis.fft.time
    }

    fn remove_what_would_alias(&mut self, pitch: f32) {
        if pitch > 1.0 {
            let stop_bin = (self.short.bin_factors.len() - 1) as f32 / pitch;
            let pass_bin = stop_bin * (1.0 - ANTI_ALIAS_FADE.min(pitch - 1.0));
            let (kept, removed) = self.short.bin_factors.split_at_mut(stop_bin as usize + 1);
            for (bin, factor) in kept.iter_mut().enumerate().skip(pass_bin as usize + 1) {
                *factor *= smoothstep(stop_bin + 0.01, pass_bin, bin as i32 as f32);
            }
            removed.fill(Complex32::ZERO);
        }
    }
}
