//! One voice's rotation of the steady partials. Angles are in turns.
//!
//! A partial comes from a shorter frame and goes back to it. That is `frame` below, with its `bin_angles`.

use realfft::num_complex::Complex32;

use super::partials::SteadyPartials;
use super::region_rotation::next_angle;
use super::resolution::Resolution;
use crate::math::fast;

pub struct PartialRotation {
    /// The angle of each bin of the long frame, and of the upper partial where a close pair lies.
    pub angles: Vec<f32>,
    upper_angles: Vec<f32>,
}

impl PartialRotation {
    pub fn new(bins: usize) -> Self {
        Self { angles: vec![0.0; bins], upper_angles: vec![0.0; bins] }
    }

    /// A partial that has been released takes its angle along, unless something louder is there.
    pub fn hand_back(&self, partials: &SteadyPartials, frame: &Resolution, bin_angles: &mut [f32]) {
        for region in partials.released.iter().map(|partial| &partial.region) {
            let bin = partials.bin_in(frame, region);
            if partials.power_in(frame, region) > frame.spectra.previous_power[bin] {
                bin_angles[bin.saturating_sub(1)..=bin + 1].fill(self.angles[region.centre]);
            }
        }
    }

    /// Gives each partial's rotation and gain together, with a second for the upper of a close pair. `gains` has one for
    /// each partial, or is empty.
    pub fn advance(
        &mut self,
        partials: &SteadyPartials,
        frame: &Resolution,
        bin_angles: &[f32],
        hop_difference: f32,
        phase_return: f32,
        gains: &[f32],
    ) -> impl Iterator<Item = [Complex32; 2]> {
        let turns_per_bin = hop_difference / (partials.bins_in(frame) * frame.len as f32);
        partials.steady.iter().enumerate().map(move |(index, partial)| {
            let region = &partial.region;
            let previous = if partial.continues {
                self.angles[region.centre]
            } else {
                bin_angles[partials.bin_in(frame, region)]
            };
            let angle = next_angle(previous, region.frequency, turns_per_bin, phase_return);
            self.angles[region.bins()].fill(angle);
            let mut upper_angle = angle;
            if let Some(pair) = partial.pair.map(|index| &partials.pairs.found[index]) {
                let previous = if pair.continues { self.upper_angles[region.centre] } else { previous };
                upper_angle = next_angle(previous, pair.frequencies[1], turns_per_bin, phase_return);
                self.upper_angles[region.bins()].fill(upper_angle);
            }
            let gain = gains.get(index).copied().unwrap_or(1.0);
            [angle, upper_angle].map(|angle| fast::phasor(angle) * gain)
        })
    }

    pub fn reset(&mut self) {
        self.angles.fill(0.0);
        self.upper_angles.fill(0.0);
    }
}
