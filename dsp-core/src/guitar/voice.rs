//! One shifted voice: when it splices, and where to. The times are a balance, found on guitars and basses, between a short
//! delay and few splices.

use super::head::Head;
use super::partials::{CELLS_A_HOP, Partials};
use super::source::Source;
use crate::math::smoothstep;
use crate::ramp::Ramp;
use crate::shift::render::resampler::MARGIN;

/// Shifted down, a voice splices at this delay. Within the second of a pick it waits, up to the third.
const DOWN_DELAY_S: f32 = 0.017;
const ATTACK_S: f32 = 0.1;
const MAX_DELAY_S: f32 = 0.036;
/// Shifted up, it goes back by up to the first, and the second times the ratio less 1.
const UP_DELAY_S: (f32, f32) = (0.022, 0.004);
/// It plays a pick this long after it came, so that the next splice has a period to go back by. A shift of less than the
/// next, as a ratio, needs less.
const UP_PICK_DELAY_S: f32 = 0.0115;
const SMALL_SHIFT: f64 = 0.1;
const LEAST_JUMP_S: f32 = 0.009;
/// The cross-fades of a splice and at a pick. Shifted up, one may use no more than the third of the delay.
const FADE_S: f32 = 0.015;
const PICK_FADE_S: f32 = 0.0012;
const UP_FADE_DELAY_S: f32 = 0.0053;

pub struct Voice {
    /// The cell of each hop in which it takes the new frame, so that no callback has all the work.
    turn: usize,
    ratio: f64,
    gain: Ramp,
    is_running: bool,
    /// The one that plays, and the one that fades out.
    heads: [Head; 2],
    /// How far that fade has got, from 0 to 1, and its step for each sample.
    fade: (f32, f32),
    awaits_pick: bool,
    step: usize,
    gains: Vec<f32>,
}

impl Voice {
    pub fn new(index: usize, source: &Source, partials: &Partials) -> Self {
        Self {
            turn: [2, 4, 1, 5][index],
            ratio: 1.0,
            gain: Ramp::new(source.sample_rate, source.cell),
            is_running: false,
            heads: [Head::new(source), Head::new(source)],
            fade: (1.0, 0.0),
            awaits_pick: false,
            step: partials.step,
            gains: vec![0.0; source.cell],
        }
    }

    pub fn set(&mut self, semitones: f32, gain: f32) {
        self.ratio = f64::from(semitones / 12.0).exp2();
        self.gain.set(gain);
    }

    pub fn needs_partials(&self) -> bool {
        !self.gain.is_at(0.0) && (self.ratio != 1.0 || self.heads[0].is_rotated || self.is_fading())
    }

    pub fn add_to(&mut self, source: &Source, partials: &mut Partials, output: &mut [Vec<f32>]) {
        let was_running = std::mem::replace(&mut self.is_running, !self.gain.is_at(0.0));
        self.gain.next(source.cell);
        if !self.is_running {
            return;
        }
        if !was_running {
            self.heads[0].start((source.input.end() - source.latency as i64) as f64);
            (self.fade, self.awaits_pick) = ((1.0, 0.0), false);
        }
        self.awaits_pick |= source.has_pick;
        self.plan(source, partials);
        let heads = 1 + usize::from(self.is_fading());
        for (index, head) in self.heads[..heads].iter_mut().enumerate() {
            if partials.cells % CELLS_A_HOP == self.turn {
                head.follow(partials, self.ratio * (CELLS_A_HOP * source.cell) as f64);
            }
            for (n, (slot, gain)) in self.gains.iter_mut().zip(self.gain.taken(source.cell)).enumerate() {
                let share = smoothstep(0.0, 1.0, self.fade.0 + self.fade.1 * n as f32);
                *slot = gain * if index == 0 { share } else { 1.0 - share };
            }
            let cells_left = if index == 0 {
                f32::INFINITY
            } else {
                (1.0 - self.fade.0) / (self.fade.1 * source.cell as f32)
            };
            let speed = head.speed(source, self.ratio, cells_left.into());
            head.add_to(source, self.step, speed, &self.gains, output);
        }
        self.fade.0 = (self.fade.0 + self.fade.1 * source.cell as f32).min(1.0);
    }

    pub fn reset(&mut self) {
        self.gain.reset();
        (self.is_running, self.fade.0) = (false, 1.0);
        self.heads[0].start(0.0);
    }

    fn is_fading(&self) -> bool {
        self.fade.0 < 1.0
    }

    fn plan(&mut self, source: &Source, partials: &mut Partials) {
        let (end, position) = (source.input.end() as f64, self.heads[0].position);
        let home = end - source.latency as f64;
        self.awaits_pick &= self.ratio != 1.0;
        if self.is_fading() {
            if self.awaits_pick {
                self.fade.1 = self.fade.1.max((1.0 - self.fade.0) / source.cell as f32);
            }
        } else if self.ratio == 1.0 {
            if position != home || self.heads[0].is_rotated {
                self.begin_fade(source.samples(FADE_S));
                self.heads[0].start(home);
            }
        } else if std::mem::take(&mut self.awaits_pick) {
            let share = ((self.ratio - 1.0) / SMALL_SHIFT).clamp(0.0, 1.0);
            let wait = (share * source.samples(UP_PICK_DELAY_S) - (end - source.pick)).max(0.0);
            let wanted = (source.pick - self.ratio * wait).min(self.latest(source));
            // A head that has reached the pick must not play it twice.
            if (position - wanted).abs() > source.cell as f64 && position < source.pick {
                self.splice(wanted, source.samples(PICK_FADE_S), partials);
            }
        } else {
            self.splice_if_due(source, partials);
        }
    }

    fn splice_if_due(&mut self, source: &Source, partials: &mut Partials) {
        let (end, position, rise) = (source.input.end() as f64, self.heads[0].position, self.ratio - 1.0);
        let (delay, least_jump, mut fade) =
            (end - position, source.samples(LEAST_JUMP_S), source.samples(FADE_S));
        let jumps = if rise < 0.0 {
            let is_young = end - source.pick < source.samples(ATTACK_S);
            if end - self.latest(source) + least_jump > delay
                || delay < source.samples(if is_young { MAX_DELAY_S } else { DOWN_DELAY_S })
            {
                return;
            }
            // No pick is skipped.
            let furthest = if position < source.pick {
                source.pick.min(self.latest(source))
            } else {
                self.latest(source)
            };
            least_jump.min(furthest - position)..=furthest - position
        } else {
            fade = fade.min(source.samples(UP_FADE_DELAY_S) / rise);
            if position + fade * rise < self.latest(source) {
                return;
            }
            let most = (source.samples(UP_DELAY_S.0 + UP_DELAY_S.1 * rise as f32) - delay).max(least_jump);
            // Nor is one played again.
            let since_pick = position - source.pick - source.samples(2.0 * PICK_FADE_S);
            let most =
                if position > source.pick { most.min(since_pick.max(fade * rise + 1.0)) } else { most };
            -most..=-least_jump.min(0.7 * most)
        };
        let jump = source.best_jump(position + fade * self.ratio, jumps);
        self.splice(position + jump, fade, partials);
    }

    /// The furthest position from which a cell can be read.
    fn latest(&self, source: &Source) -> f64 {
        (source.input.end() - MARGIN as i64 - 1) as f64 - self.ratio.max(1.0) * source.cell as f64
    }

    fn splice(&mut self, position: f64, fade_len: f64, partials: &mut Partials) {
        self.begin_fade(fade_len);
        let [new, old] = &mut self.heads;
        new.take_over(old, position, 0.5 * fade_len * self.ratio, partials);
    }

    fn begin_fade(&mut self, len: f64) {
        self.heads.swap(0, 1);
        self.fade = (0.0, 1.0 / len.max(1.0) as f32);
    }
}
