//! SOLA-FS: synchronised overlap-add with a fixed synthesis hop (Hejna and Musicus, 1991).
//!
//! Each grain is taken from where the input correlates best with the continuation of the last one. Our departure:
//! near an attack the search is narrowed, so that the attack is neither repeated nor dropped. Likewise no grain
//! reaches the silence after the sound before that is due.

use super::overlap_add::frame_placement::Attack;
use super::overlap_add::grains::{GrainSource, Plan, Step};
use super::overlap_add::sizes::Sizes;
use super::overlap_add::synthesis::Synthesis;
use super::overlap_add::timeline::Hop;
use super::resampler::MARGIN;
use crate::history::History;
use crate::math::{dot, sum};

pub struct Sola {
    sizes: Sizes,
    /// The input position of the last grain's centre.
    centre: i64,
    /// Grains must start after this, so that they do not repeat the last attack.
    last_attack: i64,
}

impl Sola {
    pub fn new(sizes: &Sizes) -> Self {
        Self { sizes: *sizes, centre: 0, last_attack: i64::MIN }
    }

    /// The centre of the grain that follows the last by `synthesis_hop`: near `wanted`, and no later than `latest`.
    fn next_centre(
        &mut self,
        input: &History,
        wanted: i64,
        latest: i64,
        synthesis_hop: usize,
        attack: Option<Attack>,
    ) -> i64 {
        let radius = self.sizes.search_radius() as i64;
        let hop = synthesis_hop as i64;
        let continuation = self.centre + hop;
        let mut low = (wanted - radius).max(self.last_attack.saturating_add(hop).min(wanted));
        let mut high = wanted + radius;
        match attack {
            Some(attack) if attack.in_grain => {
                self.last_attack = attack.onset.max(wanted - hop);
                // `wanted` is rounded to a cell, and a grain that carries straight on is better.
                let is_near = (continuation - wanted).abs() <= self.sizes.cell as i64;
                low = if is_near { continuation } else { wanted };
                high = low;
            }
            Some(attack) => high = high.min((attack.onset - hop).max(wanted)),
            None => {}
        }
        let high = high.min(latest);
        let low = low.min(high);
        self.centre = if (low..=high).contains(&continuation) {
            continuation
        } else {
            self.best_match(input, low, high, hop)
        };
        self.centre
    }

    /// Maximises the normalised cross-correlation around the middle of the cross-fade: in coarse steps, and then
    /// sample by sample.
    fn best_match(&self, input: &History, low: i64, high: i64, hop: i64) -> i64 {
        let len = self.sizes.hop;
        let correlation = |centre: i64| {
            let mut product = 0.0;
            let mut energy = f32::MIN_POSITIVE;
            for channel in 0..input.channels() {
                let last = input.read(channel, self.centre + (hop - len as i64) / 2, len);
                let next = input.read(channel, centre - (hop + len as i64) / 2, len);
                // An offset matches everywhere.
                let mean = sum(next) / len as f32;
                product += dot(last, next) - mean * sum(last);
                energy += (dot(next, next) - mean * mean * len as f32).max(0.0);
            }
            product / energy.sqrt()
        };
        let best = |low: i64, high: i64, step: i64| {
            let scores = (low..=high).step_by(step as usize).map(|centre| (correlation(centre), centre));
            scores.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(low, |best| best.1)
        };
        let step = (self.sizes.cell as i64 / 2).max(1);
        let coarse = best(low, high, step);
        best(low.max(coarse - step), high.min(coarse + step), 1)
    }
}

/// It makes the lead alone, and cannot move formants.
impl GrainSource for Sola {
    fn keeps_attacks(&self) -> bool {
        true
    }

    fn spreads_work(&self) -> bool {
        false
    }

    fn list_steps(&mut self, plan: &Plan, _: &Hop, steps: &mut Vec<Step>) -> i64 {
        steps.extend([Step::Grain(0), Step::Resample(0)]);
        plan.input_end
    }

    fn push_grain(&mut self, voice: &mut Synthesis, plan: &Plan, hop: &Hop, input: &History) {
        let mut latest = plan.input_end - (self.sizes.max_synthesis_hop + MARGIN) as i64;
        let mut wanted = plan.centre;
        if let Some(end) = plan
            .sound_end
            .filter(|&end| plan.attack.is_none() && end > plan.nominal - hop.analysis_len as i64)
        {
            // The samples of the stretched signal until the end is due, as far as this grain is heard.
            let due = (end - plan.nominal) * voice.synthesis_hop as i64 / hop.analysis_len.max(1) as i64;
            latest = latest.min(end - due.min(voice.synthesis_hop as i64));
            wanted = wanted.min(latest - self.sizes.search_radius() as i64);
        }
        let matched = self.next_centre(input, wanted, latest, voice.synthesis_hop, plan.attack);
        voice.push_input_grain(input, matched);
    }

    fn forget_frames(&mut self, nominal: i64) {
        self.centre = nominal;
        self.last_attack = i64::MIN;
    }
}
