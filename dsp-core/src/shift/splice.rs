//! SOLA-FS: takes each grain from where the input best continues the last one.

use super::sizes::Sizes;
use super::steering::Attack;
use crate::history::History;
use crate::math::dot;

/// Half the period of the lowest voice, either way.
const SEARCH_S: f32 = 0.008;

pub struct Splicer {
    sizes: Sizes,
    centre: i64,
    /// Grains must start after this, so that they do not repeat the last attack.
    passed: i64,
}

impl Splicer {
    pub fn new(sizes: &Sizes) -> Self {
        Self { sizes: *sizes, centre: 0, passed: i64::MIN }
    }

    pub fn search_len(sizes: &Sizes) -> i64 {
        sizes.samples(SEARCH_S) as i64
    }

    /// The centre of a grain `span` after the last: near `wanted`, and no later than `latest`.
    pub fn centre(
        &mut self,
        input: &History,
        wanted: i64,
        latest: i64,
        span: usize,
        attack: Option<Attack>,
    ) -> i64 {
        let (search, reach) = (Self::search_len(&self.sizes), span as i64);
        let natural = self.centre + reach;
        let (mut low, mut high) = (wanted - search, wanted + search);
        low = low.max(self.passed.saturating_add(reach).min(wanted));
        match attack {
            Some(attack) if attack.in_grain => {
                self.passed = attack.onset.max(wanted - reach);
                // Steering works in whole cells, and a grain that carries straight on is better.
                let best = if (natural - wanted).abs() <= self.sizes.cell as i64 { natural } else { wanted };
                (low, high) = (best, best);
            }
            Some(attack) => high = high.min((attack.onset - reach).max(wanted)),
            None => {}
        }
        let high = high.min(latest);
        let low = low.min(high);
        self.centre =
            if (low..=high).contains(&natural) { natural } else { self.best_match(input, low, high, reach) };
        self.centre
    }

    pub fn reset(&mut self, centre: i64) {
        (self.centre, self.passed) = (centre, i64::MIN);
    }

    /// By normalised correlation around the middle of the cross-fade: in coarse steps, then in samples.
    fn best_match(&self, input: &History, low: i64, high: i64, span: i64) -> i64 {
        let len = self.sizes.hop;
        let likeness = |centre: i64| {
            let (mut common, mut energy) = (0.0, f32::MIN_POSITIVE);
            for channel in 0..input.channels() {
                let last = input.read(channel, self.centre + (span - len as i64) / 2, len);
                let next = input.read(channel, centre - (span + len as i64) / 2, len);
                (common, energy) = (common + dot(last, next), energy + dot(next, next));
            }
            (common / energy.sqrt(), centre)
        };
        let best = |low: i64, high: i64, step: i64| {
            let scores = (low..=high).step_by(step as usize).map(likeness);
            scores.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(low, |best| best.1)
        };
        let step = (self.sizes.cell as i64 / 2).max(1);
        let coarse = best(low, high, step);
        best(low.max(coarse - step), high.min(coarse + step), 1)
    }
}
