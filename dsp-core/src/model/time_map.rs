//! Time scaling graded by transientness (Levine and Smith 1998): where it is 1 the sound is rigid and can only move,
//! and where it is 0 it stretches freely.
//!
//! Our addition: each attack is pinned to its scaled time, and the sound between two attacks makes up their distance.
//! So the rhythm and the length are exact.

use super::transients::Transient;
use super::{Channel, breakpoints};

/// A run of transientness above this is an attack.
const ATTACK_THRESHOLD: f64 = 0.2;
/// Closer attacks are heard as one, and only the strongest is pinned.
const MIN_PIN_SPACING_S: f64 = 0.035;
/// The free sound is stretched by at most this factor more or less than the whole. Beyond it, attacks give way too.
const MAX_MAKEUP: f64 = 4.0;

/// A rising, piecewise-linear map from the model's time to the output's.
pub struct TimeMap {
    /// Times in the model and in the output. Beyond the ends, the map goes on at `ratio`.
    knots: Vec<[f64; 2]>,
    ratio: f64,
}

impl TimeMap {
    /// All channels share one map, so that they stay together.
    pub fn new(
        channels: &[Channel],
        transients: &[Transient<'_>],
        sample_rate: f64,
        end_s: f64,
        ratio: f64,
    ) -> Self {
        let mut knots = vec![[0.0; 2]];
        if ratio == 1.0 || end_s == 0.0 {
            return Self { knots, ratio };
        }
        let rigidity = |time_s: f64| {
            let values = channels.iter().map(|channel| breakpoints::value_at(&channel.transientness, time_s));
            f64::from(values.fold(0.0, f32::max).min(1.0))
        };
        let mut times: Vec<f64> =
            channels.iter().flat_map(|it| &it.transientness).map(|point| point.0).collect();
        times.retain(|time_s| (0.0..end_s).contains(time_s));
        times.extend([0.0, end_s]);
        times.sort_by(f64::total_cmp);
        let pins = pins(transients, sample_rate, end_s, &times, rigidity);
        times.extend(&pins);
        times.sort_by(f64::total_cmp);
        times.dedup();

        for pair in pins.windows(2) {
            let between =
                &times[times.partition_point(|&it| it < pair[0])..times.partition_point(|&it| it <= pair[1])];
            let steps = || {
                between.windows(2).map(|it| (it[1], it[1] - it[0], 0.5 * (rigidity(it[0]) + rigidity(it[1]))))
            };
            let len = pair[1] - pair[0];
            let rigid_len: f64 = steps().map(|(_, step, rigidity)| step * rigidity).sum();
            let free_len = (len - rigid_len).max(f64::MIN_POSITIVE);
            let free_ratio =
                ((ratio * len - rigid_len) / free_len).clamp(ratio / MAX_MAKEUP, ratio * MAX_MAKEUP);
            let fit = ratio * len / (rigid_len + free_ratio * free_len);
            let mut output_s = ratio * pair[0];
            for (time_s, step, rigidity) in steps() {
                output_s += fit * step * (rigidity + (1.0 - rigidity) * free_ratio);
                knots.push([time_s, output_s]);
            }
        }
        Self { knots, ratio }
    }

    pub fn to_output(&self, model_s: f64) -> f64 {
        self.interpolate(model_s, 0, 1, self.ratio)
    }

    pub fn to_model(&self, output_s: f64) -> f64 {
        self.interpolate(output_s, 1, 0, 1.0 / self.ratio)
    }

    fn interpolate(&self, time_s: f64, from: usize, to: usize, outer_slope: f64) -> f64 {
        let next = self.knots.partition_point(|knot| knot[from] <= time_s);
        let last = self.knots[next.saturating_sub(1)];
        let slope = match self.knots.get(next) {
            Some(knot) if next > 0 => (knot[to] - last[to]) / (knot[from] - last[from]),
            _ => outer_slope,
        };
        last[to] + slope * (time_s - last[from])
    }
}

/// The times that are scaled exactly, in order: the ends, the transients' onsets, and the middle of each other attack.
fn pins(
    transients: &[Transient<'_>],
    sample_rate: f64,
    end_s: f64,
    times: &[f64],
    rigidity: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let mut strongest_first = Vec::from_iter(transients);
    strongest_first.sort_by(|a, b| b.peak.total_cmp(&a.peak));
    let onsets = strongest_first.iter().map(|transient| transient.onset_s(sample_rate));
    let is_attack = |time_s: &f64| rigidity(*time_s) > ATTACK_THRESHOLD;
    let attacks = times.chunk_by(|a, b| is_attack(a) == is_attack(b)).filter(|run| is_attack(&run[0]));
    let middles = attacks.map(|run| 0.5 * (run[0] + run[run.len() - 1]));

    let mut pins: Vec<f64> = Vec::new();
    for time_s in onsets.chain(middles).filter(|&time_s| time_s > 0.0 && time_s < end_s) {
        let index = pins.partition_point(|&pin| pin < time_s - MIN_PIN_SPACING_S);
        if pins.get(index).is_none_or(|&pin| pin > time_s + MIN_PIN_SPACING_S) {
            pins.insert(index, time_s);
        }
    }
    [&[0.0], &pins[..], &[end_s]].concat()
}
