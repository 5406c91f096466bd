//! Transient preservation by a local stretch factor of one, as in Duxbury, Davies and Sandler (2002, "Improved
//! time-scaling of musical audio using phase locking at transients").
//!
//! While grains hold an attack, the analysis hop equals the synthesis hop, so the attack passes once and at its own
//! speed. Our departure: the frames are moved off their nominal positions beforehand, so that the attack also lands
//! on time. Sustained notes are not disturbed, as their phases are propagated whatever the hop.

use super::sizes::Sizes;
use super::timeline::Timeline;
use crate::shift::analyse::onsets::OnsetDetector;

/// How much of an attack, after its onset, must have left the grains before stretching resumes.
const ATTACK_LEN_S: f32 = 0.002;
/// An attack that rings on masks its own echo from this outer share of a grain's slope. Waiting for it to clear
/// that too would put the frames further off their nominal positions.
const MASKED_SHARE: f32 = 0.65;
/// Away from an attack, the analysis hop differs from the nominal one by at most this share of it.
const MAX_HOP_DEVIATION: f64 = 0.5;

#[derive(Clone, Copy)]
pub struct Attack {
    /// Its position in the input.
    pub onset: i64,
    /// Output samples from the hop's end to where the onset is due. Negative once it has passed.
    pub due_in: f64,
    /// Whether the frame's grain holds it.
    pub in_grain: bool,
}

impl Attack {
    /// The samples by which a voice must delay the attack in the frame at `centre` for it to land on time. Frames
    /// lie on whole cells, and are placed for the mean of the voices' pitches.
    pub fn delay(&self, centre: i64, pitch: f32, overshoot: f64, sizes: &Sizes) -> f32 {
        if !self.in_grain {
            return 0.0;
        }
        let limit = 0.5 * sizes.hop as f64;
        (self.due_in * f64::from(pitch) + overshoot - (self.onset - centre) as f64).clamp(-limit, limit)
            as f32
    }
}

pub struct FramePlacer {
    sizes: Sizes,
    /// From the last frame's nominal position to its centre, in input samples.
    offset: f64,
    attack_len: f64,
    /// The attack that is coming or passing.
    pub attack: Option<Attack>,
}

impl FramePlacer {
    pub fn new(sizes: &Sizes) -> Self {
        Self { sizes: *sizes, offset: 0.0, attack_len: sizes.samples(ATTACK_LEN_S).into(), attack: None }
    }

    /// The centre of the frame whose nominal position is `nominal`, for grains that are resampled by `pitch`.
    /// Its windows reach no further than `input_end`.
    pub fn place(
        &mut self,
        nominal: i64,
        input_end: i64,
        pitch: f64,
        timeline: &Timeline,
        onsets: &mut OnsetDetector,
    ) -> i64 {
        self.follow_attack(nominal, pitch, timeline, onsets);
        let hop = &timeline.hop;
        let analysis_hop = hop.analysis_len as f64;
        let synthesis_hop = hop.duration() * pitch;
        let max_change = MAX_HOP_DEVIATION * analysis_hop;
        let towards = |target: f64| target.clamp(self.offset - max_change, self.offset + max_change);
        let offset = match &mut self.attack {
            None => towards(0.0),
            Some(attack) => {
                let input_distance = (attack.onset - nominal) as f64;
                let stretched_distance = attack.due_in * pitch;
                attack.in_grain |= stretched_distance < synthesis_hop && analysis_hop > 0.0;
                if attack.in_grain {
                    input_distance - stretched_distance
                } else if analysis_hop == 0.0 {
                    self.offset
                } else {
                    // Head for the offset that the first grain with the attack will need, as late as possible.
                    let needed = analysis_hop - synthesis_hop;
                    let can_wait = MAX_HOP_DEVIATION * (input_distance - analysis_hop);
                    let target = needed.signum() * (needed.abs() - can_wait).max(0.0);
                    // Until then, no grain may reach the onset.
                    towards(target).min(input_distance - synthesis_hop)
                }
            }
        };
        let sizes = &self.sizes;
        let input_in_hand = ((input_end - nominal) as usize).saturating_sub(sizes.analysis_lookahead);
        self.offset =
            offset.clamp(-(sizes.max_frame_offset as f64), input_in_hand.min(sizes.max_frame_offset) as f64);
        nominal + (self.offset / sizes.cell as f64).round() as i64 * sizes.cell as i64
    }

    /// Has a coming attack fall due as it does at a new `time_ratio`, from `nominal` on.
    pub fn retime(&mut self, nominal: i64, time_ratio: f64) {
        if let Some(attack) = self.attack.as_mut().filter(|attack| !attack.in_grain) {
            attack.due_in = (attack.onset - nominal) as f64 * time_ratio;
        }
    }

    pub fn reset(&mut self) {
        self.offset = 0.0;
        self.attack = None;
    }

    /// Counts the hop off the present attack. Once that has left the grains, takes up the next onset.
    fn follow_attack(&mut self, nominal: i64, pitch: f64, timeline: &Timeline, onsets: &mut OnsetDetector) {
        let hop = &timeline.hop;
        let synthesis_hop = hop.duration() * pitch;
        // A hop that holds brings an attack no nearer, but one that has begun plays on.
        let moves = !hop.holds;
        if let Some(attack) = self.attack.as_mut().filter(|attack| moves || attack.in_grain) {
            attack.due_in -= hop.duration();
        }
        // A grain reaches a synthesis hop back. It also repeats that hop's excess over the analysis hop, which is
        // shorter still while the frames return to their nominal positions.
        let nominal_hop = hop.analysis_len as f64;
        let analysis_hop = nominal_hop - self.offset.clamp(0.0, MAX_HOP_DEVIATION * nominal_hop);
        let repeated = (synthesis_hop - analysis_hop).max(0.0);
        self.attack.take_if(|attack| {
            let masked = if onsets.is_impulsive(attack.onset) { 0.0 } else { MASKED_SHARE.into() };
            let echo = (repeated + self.attack_len - masked * synthesis_hop).max(0.0);
            attack.due_in * pitch < -(synthesis_hop + echo)
        });
        if self.attack.is_none() && moves {
            self.attack = onsets.pending.pop_front().map(|onset| {
                let distance = onset - nominal;
                let due_in = match usize::try_from(distance) {
                    Ok(ahead) => timeline.output_time_to(ahead),
                    Err(_) => distance as f64 * hop.duration() / hop.analysis_len.max(1) as f64,
                };
                Attack { onset, due_in, in_grain: false }
            });
        }
    }
}
