//! The phase vocoder of some channels that share their rotation.

use super::analysis::Analysis;
use super::phase_locking::{Factors, PhaseRotation};
use super::region_rotation::PhaseStep;
use crate::Error;
use crate::shift::decide::VOICES;
use crate::shift::render::overlap_add::sizes::Sizes;

pub struct Group {
    pub analysis: Analysis,
    /// For each voice, with whether it has been used since its reset.
    rotations: Vec<(PhaseRotation, bool)>,
}

impl Group {
    pub fn new(sizes: &Sizes, channels: std::ops::Range<usize>, locks_phases: bool) -> Result<Self, Error> {
        let rotations = (0..VOICES).map(|_| (PhaseRotation::new(sizes), false)).collect();
        Ok(Self { analysis: Analysis::new(sizes, channels, locks_phases)?, rotations })
    }

    /// Whether a voice has the input's own phases.
    pub fn is_unrotated(&self, voice: usize) -> bool {
        self.rotations[voice].0.is_zero()
    }

    pub fn advance(&mut self, step: &PhaseStep, factors: &mut Factors) {
        let (rotation, is_used) = &mut self.rotations[step.voice];
        *is_used = true;
        rotation.advance(&self.analysis, step, factors);
        if let Some((diffusion, _)) = self.analysis.diffusion() {
            diffusion.draw_phases();
        }
    }

    /// Carries on from the last frame of `others`, with the angles of the loudest at each frequency.
    pub fn take_over(&mut self, others: &[Self]) {
        self.analysis.take_over(&others[0].analysis);
        (0..VOICES).for_each(|voice| self.reset_voice(voice));
        let power = |group: &Self, bin: usize| group.analysis.whole[0][bin].norm_sqr();
        for other in others {
            let leads = |bin: usize| others.iter().all(|rival| power(rival, bin) <= power(other, bin));
            for (voice, (from, was_used)) in other.rotations.iter().enumerate() {
                if *was_used {
                    self.rotations[voice].0.take_over(from, &other.analysis, leads);
                    self.rotations[voice].1 = true;
                }
            }
        }
    }

    pub fn reset_voice(&mut self, voice: usize) {
        let (rotation, is_used) = &mut self.rotations[voice];
        if std::mem::take(is_used) {
            rotation.reset();
        }
    }
}
