//! Grains from a phase vocoder (Flanagan and Golden, 1966) with identity phase locking, three resolutions and
//! transient preservation.
//!
//! ```text
//! coherence        whether the channels are one group, or each its own
//! analysis         FFT, peak regions and their frequencies; shared by the voices
//!   low_band       below 2.4 kHz, what two longer windows resolve better:
//!     partials     steady partials
//!     medium_frame the rest, unless glide_detector finds a voice
//!   formants       the true envelope
//! phase_locking    for each voice: rotate each region, inverse FFT
//!   diffusion      in a very long stretch, random phases for the noise
//! ```
//!
//! Unlike the textbook's overlap-add of whole frames, only a grain of two hops is kept from the middle of each
//! frame. So the window need not be symmetric, and attacks are not smeared over its length.
//!
//! The three windows last 43, 80 and 144 ms. The live mode has 53 and 128 ms, and predicts the last 50 ms of that.
//! Longer windows resolve chords and blur attacks, so only what is steady gets the longest.

mod analysis;
mod close_pairs;
mod coherence;
mod diffusion;
pub mod extrapolation;
mod formant_gains;
mod formants;
mod glide_detector;
mod glides;
mod group;
mod low_band;
mod medium_frame;
mod partial_rotation;
mod partials;
mod phase_locking;
mod region_rotation;
pub mod regions;
mod resolution;
mod stationarity;
mod window;

use std::ops::Range;

use coherence::Coherence;
use group::Group;
use phase_locking::Factors;
use region_rotation::PhaseStep;
use regions::Workspace;

use super::overlap_add::grains::{Activity, GrainSource, Plan, Step};
use super::overlap_add::sizes::Sizes;
use super::overlap_add::synthesis::Synthesis;
use super::overlap_add::timeline::Hop;
use crate::Error;
use crate::decimator::Decimator;
use crate::history::History;
use crate::math::fast;
use crate::shift::decide::VOICES;

/// At the lowest sample rates the resampler's margin reaches the window's ends, which cannot be divided out.
const MIN_WINDOW_WEIGHT: f32 = 0.1;

pub struct PhaseVocoder {
    sizes: Sizes,
    /// Without this it is the textbook's, which continues each bin by itself and takes no care of attacks.
    locks_phases: bool,
    decimator: Decimator,
    /// All channels together, and then each by itself if there are several.
    groups: Vec<Group>,
    factors: Factors,
    workspace: Workspace,
    coherence: Coherence,
    /// Those that are in use.
    active: Range<usize>,
    /// Undoes the analysis window and the FFT's gain, over a grain.
    inverse_window: Vec<f32>,
}

impl PhaseVocoder {
    pub fn new(sizes: &Sizes, channels: usize, locks_phases: bool) -> Result<Self, Error> {
        let alone =
            (0..channels).map(|channel| channel..channel + 1).filter(|_| locks_phases && channels > 1);
        let groups = std::iter::once(0..channels)
            .chain(alone)
            .map(|channels| Group::new(sizes, channels, locks_phases));
        let groups = groups.collect::<Result<Vec<_>, _>>()?;
        let peak = sizes.frame - sizes.frame_lookahead;
        let inverse_weight = |n: usize| {
            let weight =
                (peak + n).checked_sub(sizes.grain_radius()).and_then(|n| groups[0].analysis.window.get(n));
            1.0 / (weight.map_or(1.0, |weight| weight.max(MIN_WINDOW_WEIGHT)) * sizes.frame as f32)
        };
        Ok(Self {
            sizes: *sizes,
            locks_phases,
            decimator: Decimator::new(sizes.cell, channels, sizes.kept_input() / sizes.cell),
            inverse_window: (0..2 * sizes.grain_radius()).map(inverse_weight).collect(),
            groups,
            factors: Factors::new(sizes),
            workspace: Workspace::new(sizes.bins().max(sizes.long_frame_cells / 2 + 1)),
            coherence: Coherence::new(sizes.sample_rate / sizes.frame as f32, sizes.bins(), channels),
            active: 0..1,
        })
    }

    /// Parts or links the channels, as their coherence has it.
    fn regroup(&mut self) {
        let Some((all, alone)) = self.groups.split_first_mut() else { return };
        if self.coherence.are_apart && self.active.start == 0 {
            alone.iter_mut().for_each(|group| group.take_over(std::slice::from_ref(all)));
            self.active = 1..self.groups.len();
        } else if !self.coherence.are_apart && self.active.start > 0 {
            all.take_over(alone);
            self.active = 0..1;
        }
    }

    fn active_groups(&mut self) -> std::slice::IterMut<'_, Group> {
        self.groups[self.active.clone()].iter_mut()
    }
}

impl GrainSource for PhaseVocoder {
    fn keeps_attacks(&self) -> bool {
        self.locks_phases
    }

    fn spreads_work(&self) -> bool {
        self.locks_phases
    }

    fn list_steps(&mut self, plan: &Plan, hop: &Hop, steps: &mut Vec<Step>) -> i64 {
        self.regroup();
        self.active_groups().for_each(|group| group.analysis.move_to(plan.centre));
        let mut is_analysed = false;
        for (index, activity) in plan.activities.into_iter().enumerate() {
            if activity == Activity::Off {
                self.active_groups().for_each(|group| group.reset_voice(index));
                continue;
            }
            let is_wire =
                |group: &mut Group| group.is_unrotated(index) && group.analysis.formants.is_idle(index, hop);
            if activity == Activity::Unshifted && self.active_groups().all(is_wire) {
                steps.push(Step::InputGrain(index));
            } else {
                steps.extend((!is_analysed).then_some(Step::Analyse));
                steps.push(Step::Grain(index));
                is_analysed = true;
            }
            steps.push(Step::Resample(index));
        }
        if !is_analysed {
            self.active_groups().for_each(|group| group.analysis.reset(plan.centre));
        }
        plan.centre.max(plan.nominal) + self.sizes.analysis_lookahead as i64
    }

    fn keep_up(&mut self, input: &History) {
        if self.locks_phases {
            self.decimator.catch_up(input);
        }
    }

    fn analyse(&mut self, plan: &Plan, hop: &Hop, input: &History) {
        let sounding = (0..VOICES).filter(|&index| plan.activities[index] != Activity::Off);
        let lowest_pitch = sounding.map(|index| hop.pitches[index]).fold(f32::INFINITY, f32::min);
        for group in &mut self.groups[self.active.clone()] {
            group.analysis.run(
                input,
                &self.decimator.history,
                plan.attack,
                hop,
                lowest_pitch,
                &mut self.workspace,
            );
        }
        if self.groups.len() > 1 {
            let spectrum = |channel: usize| match self.active.start {
                0 => &self.groups[0].analysis.whole[channel][..],
                _ => &self.groups[1 + channel].analysis.whole[0],
            };
            self.coherence.update(spectrum, hop.analysis_len as f32 / self.sizes.sample_rate);
        }
    }

    /// From the analysed frame, with its phases rotated to continue the previous grain.
    fn push_grain(&mut self, voice: &mut Synthesis, plan: &Plan, hop: &Hop, _: &History) {
        let pitch = hop.pitches[voice.index];
        let returns = plan.activities[voice.index] == Activity::Unshifted && plan.centre == plan.nominal;
        let step = PhaseStep {
            voice: voice.index,
            hop_difference: (voice.synthesis_hop as i64 - (plan.centre - voice.centre)) as f32,
            attack_delay: plan
                .attack
                .map_or(0.0, |it| it.delay(plan.centre, pitch, voice.overshoot(), &self.sizes)),
            pitch,
            unshifted_len: if returns { hop.analysis_len as f32 } else { 0.0 },
        };
        let radius = self.sizes.grain_radius();
        let half = radius.min(self.sizes.frame / 2);
        for group in &mut self.groups[self.active.clone()] {
            group.advance(&step, &mut self.factors);
            for (index, channel) in group.analysis.channels.clone().enumerate() {
                // The frame is zero-phase: its centre is its first sample, and what precedes that is at its end.
                let frame = self.factors.rotated_frame(&mut group.analysis, index);
                let weights = &self.inverse_window[radius - half..];
                let (early, late) =
                    voice.next_grain(plan.centre)[channel][radius - half..].split_at_mut(half);
                fast::multiply(&frame[frame.len() - half..], weights, early);
                fast::multiply(&frame[..half], &weights[half..], late);
                if let Some(noise) = group.analysis.noise_frame() {
                    let (grain, scale) = (&mut voice.next_noise()[channel], 1.0 / noise.len() as f32);
                    grain
                        .iter_mut()
                        .zip(noise.iter().cycle())
                        .for_each(|(sample, noise)| *sample = scale * noise);
                }
            }
        }
    }

    fn forget_frames(&mut self, nominal: i64) {
        for group in self.active_groups() {
            group.analysis.reset(nominal);
            (0..VOICES).for_each(|index| group.reset_voice(index));
        }
    }

    fn forget_input(&mut self) {
        self.decimator.history.reset();
        self.coherence.reset();
        self.active = 0..1;
    }
}
