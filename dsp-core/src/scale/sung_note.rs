//! The centre of the note that is being sung: the mean pitch over one cycle of vibrato, restarted at a leap.

/// Estimates are averaged into slots of this length, so that their rate does not matter.
const SLOT_S: f32 = 0.005;
/// One cycle of a singer's vibrato, at 5.5 Hz.
const CYCLE_SLOTS: usize = 36;
/// A pitch further than this from the centre is a new note. A wide vibrato stays within it.
const NEW_NOTE_SEMITONES: f32 = 0.85;
/// The same before a whole cycle has been heard, while the centre can lie at one end of the vibrato.
const EARLY_NEW_NOTE_SEMITONES: f32 = 1.4;

/// A vibrato may cross into the next note without changing it. Pitches are fractional MIDI keys.
pub(crate) struct SungNote {
    slots: [f32; CYCLE_SLOTS],
    /// Since the note began.
    slots_filled: usize,
    /// The slot that is being filled: its mean, and how much of it there is, from 0 to 1.
    open_mean: f32,
    open_share: f32,
    centre: Option<f32>,
}

impl SungNote {
    pub fn new() -> Self {
        Self { slots: [0.0; CYCLE_SLOTS], slots_filled: 0, open_mean: 0.0, open_share: 0.0, centre: None }
    }

    /// Takes an estimate that comes `step_s` after the last, or `None` for unvoiced sound.
    pub fn hear(&mut self, key: Option<f32>, step_s: f32) {
        let leap =
            if self.slots_filled < CYCLE_SLOTS { EARLY_NEW_NOTE_SEMITONES } else { NEW_NOTE_SEMITONES };
        if key.zip(self.centre).is_none_or(|(key, centre)| (key - centre).abs() > leap) {
            self.slots_filled = 0;
            self.open_share = 0.0;
        }
        self.centre = key.map(|key| {
            // The floor gives an estimate with no step before it some weight.
            self.fill(key, (step_s / SLOT_S).clamp(1e-3, CYCLE_SLOTS as f32));
            self.mean()
        });
    }

    pub fn centre(&self) -> Option<f32> {
        self.centre
    }

    fn fill(&mut self, key: f32, mut slots: f32) {
        while slots > 0.0 {
            let room = 1.0 - self.open_share;
            let taken = slots.min(room);
            self.open_share += taken;
            self.open_mean += (key - self.open_mean) * taken / self.open_share;
            if slots >= room {
                self.slots[self.slots_filled % CYCLE_SLOTS] = self.open_mean;
                self.slots_filled += 1;
                self.open_share = 0.0;
            }
            slots -= taken;
        }
    }

    fn mean(&self) -> f32 {
        let full = &self.slots[..self.slots_filled.min(CYCLE_SLOTS)];
        (full.iter().sum::<f32>() + self.open_share * self.open_mean) / (full.len() as f32 + self.open_share)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_centre_of_a_vibrato_does_not_depend_on_the_rate_of_estimates() {
        for step_s in [0.0007, 0.005, 0.013] {
            let mut note = SungNote::new();
            for time_s in (0..(1.0 / step_s) as usize).map(|step| step as f32 * step_s) {
                note.hear(Some(60.0 + 0.6 * (std::f32::consts::TAU * 5.5 * time_s).sin()), step_s);
                assert!(time_s < 0.2 || (note.centre().unwrap() - 60.0).abs() < 0.04, "{step_s}, {time_s}");
            }
            note.hear(Some(62.0), step_s);
            assert!((note.centre().unwrap() - 62.0).abs() < 1e-4);
        }
    }
}
