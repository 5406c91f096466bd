//! A scale's notes over the whole keyboard. Pitches are fractional MIDI keys.

use super::{CustomScale, Scale};

/// The root of a scale lies in the octave from middle C, which matters if its period is not an octave.
const MIDDLE_C: u8 = 60;
/// Switches repeat at the octave, so a note that is on lies within one. This leaves room for gapped scales.
const SEARCH_RADIUS_SEMITONES: f32 = 24.0;
/// How much nearer another note must be to replace the chosen one: in semitones, or in a finer scale as a
/// share of the distance between the two.
const HYSTERESIS: f32 = 0.1;

/// The notes are numbered upwards from the root, whether they are on or off.
#[derive(Debug, Clone, Copy)]
pub struct ScaleNotes {
    root_key: f32,
    degrees: &'static [f32],
    period: f32,
    /// Each mapped MIDI key's pitch above the root.
    keys: &'static [Option<f32>],
    /// From C to B. A note goes by the switch of the equal-tempered one that is nearest.
    switches: [bool; 12],
}

impl ScaleNotes {
    /// With all notes on. A `custom` scale takes the place of the scale's kind.
    pub fn new(scale: &Scale, custom: Option<CustomScale>) -> Self {
        Self {
            root_key: custom
                .and_then(|custom| custom.0.root_hz)
                .map_or(f32::from(MIDDLE_C + scale.root % 12), |hertz| scale.key_of(hertz)),
            keys: custom.map_or(&[], |custom| &custom.0.keys),
            degrees: custom.map_or(scale.degrees(), |custom| &custom.0.within_period),
            period: custom.map_or(12.0, |custom| custom.0.period),
            switches: [true; 12],
        }
    }

    pub(crate) fn with_switches(self, switches: [bool; 12]) -> Self {
        Self { switches, ..self }
    }

    /// The notes that are on, from `low` up to `high`.
    pub fn between(&self, low: f32, high: f32) -> impl Iterator<Item = f32> {
        let upwards = (self.number_below(low)..).map(|number| self.key(number));
        upwards.take_while(move |&key| key <= high).filter(move |&key| key >= low && self.is_on(key))
    }

    /// The nearest note that is on. A tie goes to the lower one.
    pub fn nearest(&self, key: f32) -> Option<f32> {
        let below = self.number_below(key);
        let sides = [self.next_on(below + 1, -1), self.next_on(below, 1)];
        let notes = sides.into_iter().flatten().map(|number| self.key(number));
        notes.min_by(|a, b| (a - key).abs().total_cmp(&(b - key).abs()))
    }

    /// The note that a MIDI key stands for: the one that it is mapped to, or else the nearest.
    pub(crate) fn of_key(&self, key: u8) -> Option<f32> {
        let mapped = self.keys.get(usize::from(key)).copied().flatten();
        mapped.map(|pitch| self.root_key + pitch).or_else(|| self.nearest(key.into()))
    }

    /// The nearest note, with hysteresis in favour of the one that was `chosen` before.
    pub(crate) fn choose(&self, key: f32, chosen: Option<f32>) -> Option<f32> {
        let still_on = chosen.filter(|&chosen| self.nearest(chosen) == Some(chosen));
        Some(with_hysteresis(key, self.nearest(key)?, still_on))
    }

    /// The interval from `note` to the one that is as many degrees away as `semitones` are on average, so that
    /// both 3 and 4 mean a third. A scale with more than twelve notes to the octave gives the nearest one.
    pub(crate) fn interval(&self, note: f32, semitones: f32) -> f32 {
        let notes_in_octave = self.between(self.root_key, self.root_key + 11.99).take(13).count();
        let reached = if notes_in_octave > 12 {
            self.nearest(note + semitones)
        } else {
            let degrees = (semitones * notes_in_octave as f32 / 12.0).round() as i32;
            // A held key that is not in the scale counts as the degree above it.
            let above = self.next_on(self.number_below(note - 1e-3), 1);
            let step = |number: Option<i32>, _| self.next_on(number?, degrees.signum());
            (0..degrees.abs()).fold(above, step).map(|number| self.key(number))
        };
        reached.map_or(semitones, |key| key - note)
    }

    fn key(&self, number: i32) -> f32 {
        let count = self.degrees.len() as i32;
        let degree = self.degrees[number.rem_euclid(count) as usize];
        self.root_key + number.div_euclid(count) as f32 * self.period + degree
    }

    /// The number of the highest note at or below `key`.
    fn number_below(&self, key: f32) -> i32 {
        // Far beyond hearing, and well within the numbers' range.
        let above_root = if key.is_nan() { 0.0 } else { key.clamp(-256.0, 256.0) - self.root_key };
        let periods = (above_root / self.period).floor();
        let passed = self.degrees.partition_point(|&degree| degree <= above_root - periods * self.period);
        periods as i32 * self.degrees.len() as i32 + passed as i32 - 1
    }

    /// The first note that is on after `number`, in a `direction` of 1 or -1.
    fn next_on(&self, number: i32, direction: i32) -> Option<i32> {
        let first = number + direction;
        let first_key = self.key(first);
        let onwards = (0..).map(|step| first + step * direction).map(|number| (number, self.key(number)));
        let mut within_reach =
            onwards.take_while(|(_, key)| (key - first_key).abs() <= SEARCH_RADIUS_SEMITONES);
        self.switches.contains(&true).then(|| within_reach.find(|&(_, key)| self.is_on(key)))?.map(|it| it.0)
    }

    fn is_on(&self, key: f32) -> bool {
        self.switches[((key + 0.5).floor() as i32).rem_euclid(12) as usize]
    }
}

/// `nearest`, unless it is hardly nearer to `key` than the note that was `chosen` before.
pub(crate) fn with_hysteresis(key: f32, nearest: f32, chosen: Option<f32>) -> f32 {
    let margin = |chosen: f32| HYSTERESIS * (chosen - nearest).abs().min(1.0);
    chosen.filter(|&chosen| (chosen - key).abs() - margin(chosen) < (nearest - key).abs()).unwrap_or(nearest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ScaleKind;

    fn major(root: u8) -> ScaleNotes {
        ScaleNotes::new(&Scale { root, kind: ScaleKind::Major, ..Scale::default() }, None)
    }

    fn custom(cents: &[f64]) -> ScaleNotes {
        ScaleNotes::new(&Scale::default(), Some(CustomScale::from_cents(cents).unwrap()))
    }

    fn only(on: &[usize]) -> [bool; 12] {
        std::array::from_fn(|note| on.contains(&note))
    }

    #[test]
    fn the_nearest_note_is_that_of_a_plain_search() {
        let tritave: Vec<_> = (1..=13).map(|step| f64::from(step) * 1901.955 / 13.0).collect();
        for notes in [major(7), custom(&tritave), custom(&[702.0, -5.0, 386.3, 1586.3, 1200.0]), custom(&[])]
        {
            for notes in [notes, notes.with_switches(only(&[0, 6]))] {
                let all: Vec<_> = notes.between(-40.0, 170.0).collect();
                for key in (0..1270).map(|tenth| 0.1 * tenth as f32 + 0.013) {
                    let plain =
                        all.iter().copied().min_by(|a, b| (a - key).abs().total_cmp(&(b - key).abs()));
                    let plain = plain.filter(|note| (note - key).abs() < SEARCH_RADIUS_SEMITONES);
                    assert!(plain.is_none() || notes.nearest(key) == plain, "{key} in {notes:?}");
                }
            }
        }
        assert_eq!(major(0).with_switches(only(&[1])).nearest(61.0), None);
    }

    #[test]
    fn custom_degrees_are_folded_into_the_period_and_sorted() {
        let notes: Vec<_> = custom(&[700.0, -100.0, 1600.0, 400.0, 1200.0]).between(60.0, 72.0).collect();
        assert_eq!(notes, [60.0, 64.0, 67.0, 71.0, 72.0]);
        assert_eq!(CustomScale::from_cents(&[700.0, 1200.0]), CustomScale::from_cents(&[1900.0, 1200.0]));
        assert!(CustomScale::from_cents(&[f64::NAN]).is_err() && CustomScale::from_cents(&[0.5]).is_err());
    }

    #[test]
    fn an_interval_counts_the_degrees_that_are_on() {
        assert_eq!([60.0, 62.0, 71.0].map(|note| major(0).interval(note, 4.0)), [4.0, 3.0, 3.0]);
        assert_eq!(
            [-12.0, -5.0, 0.0].map(|semitones| major(0).interval(65.0, semitones)),
            [-12.0, -5.0, 0.0]
        );
        assert_eq!(major(0).with_switches(only(&[0, 4, 7])).interval(67.0, 4.0), 5.0);
        let quarter_tones: Vec<_> = (1..=24).map(|step| f64::from(step) * 50.0).collect();
        assert_eq!(custom(&quarter_tones).interval(60.5, 3.4), 3.5);
    }

    #[test]
    fn a_chosen_note_is_kept_just_past_the_midpoint_unless_it_is_switched_off() {
        assert_eq!([64.53, 64.6].map(|key| major(0).choose(key, Some(64.0))), [Some(64.0), Some(65.0)]);
        assert_eq!(major(0).with_switches(only(&[5])).choose(64.0, Some(64.0)), Some(65.0));
    }
}
