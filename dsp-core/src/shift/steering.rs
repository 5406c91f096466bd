//! Moves the analysis ahead of or behind its place, so that each attack passes at its own speed and lands
//! on time. Sustained notes go on undisturbed, as their phases are continued whatever the hop.

use super::onsets::Onsets;
use super::sizes::Sizes;
use super::timeline::Timeline;

/// How much of an attack, after its onset, is kept out of the grains that follow.
const BODY_S: f32 = 0.002;

#[derive(Clone, Copy)]
pub struct Attack {
    pub onset: i64,
    /// Output samples from the frame to where the onset is due. Negative once it has passed.
    pub due: f64,
    /// Whether the frame's grain holds it.
    pub in_grain: bool,
}

pub struct Steering {
    sizes: Sizes,
    stray: f64,
    body: f64,
    /// The attack that is coming or passing.
    pub attack: Option<Attack>,
}

impl Steering {
    pub fn new(sizes: &Sizes) -> Self {
        Self { sizes: *sizes, stray: 0.0, body: sizes.samples(BODY_S).into(), attack: None }
    }

    /// Where to analyse the frame whose place is `nominal`, for grains played at `pitch`.
    pub fn centre(&mut self, nominal: i64, pitch: f64, timeline: &Timeline, onsets: &mut Onsets) -> i64 {
        let (hop, sizes) = (&timeline.hop, &self.sizes);
        let (input_len, duration) = (hop.input_len as f64, hop.times[hop.times.len() - 1]);
        let (span, ratio) = (duration * pitch, duration * pitch / input_len);
        let (before, after) = (span, span + self.body);

        self.attack = self.attack.map(|attack| Attack { due: attack.due - duration, ..attack });
        self.attack.take_if(|attack| attack.due * pitch < -after - span);
        if self.attack.is_none() {
            self.attack = onsets.pending.pop_front().map(|onset| {
                let ahead = onset - nominal;
                let due = if ahead >= 0 {
                    timeline.time_to(ahead as usize)
                } else {
                    ahead as f64 * duration / input_len
                };
                Attack { onset, due, in_grain: false }
            });
        }

        // Away from an attack, the analysis moves at between half and one and a half times its speed.
        let ease = |from: f64, to: f64| to.clamp(from - 0.5 * input_len, from + 0.5 * input_len);
        self.stray = match &mut self.attack {
            None => ease(self.stray, 0.0),
            Some(attack) => {
                let (ahead, distance) = ((attack.onset - nominal) as f64, attack.due * pitch);
                attack.in_grain = distance < before;
                let at_edge = before / ratio - before;
                let run_up = at_edge.signum() * (at_edge.abs() - 0.5 * (ahead - before / ratio)).max(0.0);
                // While the attack is still to come, no grain may reach it.
                if attack.in_grain { ahead - distance } else { ease(self.stray, run_up).min(ahead - before) }
            }
        };
        let slack = (sizes.latency - sizes.needed_ahead - hop.input_len).min(sizes.stray);
        self.stray = self.stray.clamp(-(sizes.stray as f64), slack as f64);
        nominal + (self.stray / sizes.cell as f64).round() as i64 * sizes.cell as i64
    }

    pub fn reset(&mut self) {
        (self.stray, self.attack) = (0.0, None);
    }
}
