//! The chord that a keyboard plays, in any voicing.

use super::chroma::Profile;
use super::templates::{NO_CHORD, chord_of, similarity};
use super::{Chord, ChordKind};
use crate::KeySet;

/// The fingers leave a chord within this, and what is held meanwhile is no new chord.
const RELEASE_S: f32 = 0.06;
/// In similarity. They decide between chords that share their notes, such as C6 and Am7.
const ROOT_IN_BASS: f32 = 0.06;
const HANDICAP_A_KIND: f32 = 0.001;

#[derive(Default)]
pub struct KeyChords {
    held: KeySet,
    /// How long ago keys came up, until the rest have been judged.
    released_s: Option<f32>,
    /// The last three pitch classes that were struck since a whole chord was held, the newest first.
    struck: [Option<usize>; 3],
}

impl KeyChords {
    pub fn holds_keys(&self) -> bool {
        self.held != KeySet::default()
    }

    /// Takes the keys that sound now. Returns the chord that replaces the `last`, if any does.
    pub fn play(&mut self, keys: KeySet, last: Option<Chord>) -> Option<Chord> {
        let before = std::mem::replace(&mut self.held, keys);
        if keys == before {
            return None;
        }
        let new = KeySet(keys.0 & !before.0);
        for note in new.iter().map(|key| Some(usize::from(key % 12))) {
            let older = self.struck.iter().position(|&it| it == note).unwrap_or(2);
            self.struck[..=older].rotate_right(1);
            self.struck[0] = note;
        }
        self.released_s = (new == KeySet::default()).then_some(0.0);
        let chord = self.released_s.is_none().then(|| self.held_chord(last))?;
        if chord.is_some_and(|chord| {
            chord.notes().all(|note| keys.iter().any(|key| usize::from(key % 12) == note))
        }) {
            self.struck = [None; 3];
        }
        chord.or_else(|| self.broken_chord(last))
    }

    /// The same as time passes.
    pub fn wait(&mut self, step_s: f32, last: Option<Chord>) -> Option<Chord> {
        *self.released_s.as_mut()? += step_s;
        self.released_s.take_if(|released_s| *released_s >= RELEASE_S)?;
        self.held_chord(last)
    }

    fn held_chord(&self, last: Option<Chord>) -> Option<Chord> {
        let (profile, bass) = (profile_of(self.held.iter().map(usize::from)), self.held.iter().next()? % 12);
        let count = profile.iter().filter(|&&weight| weight > 0.0).count();
        let is_part_of = |chord: Chord| self.held.iter().all(|key| chord.has(usize::from(key % 12)));
        let similarity = similarity(&profile);
        let fit = |&(state, chord): &(usize, Chord)| {
            similarity(chord) + ROOT_IN_BASS * f32::from(chord.root == bass)
                - HANDICAP_A_KIND * (state / 12) as f32
        };
        let chords = (0..NO_CHORD).filter_map(|state| Some((state, chord_of(state)?)));
        let best = chords.max_by(|a, b| fit(a).total_cmp(&fit(b)))?.1;
        // Two notes are a chord only as a third or a fifth that the last chord lacks.
        let is_plain = matches!(best.kind, ChordKind::Major | ChordKind::Minor | ChordKind::Power);
        (count > 2 || count == 2 && is_plain && !last.is_some_and(is_part_of)).then_some(best)
    }

    /// A major or minor triad that was played one note at a time.
    fn broken_chord(&self, last: Option<Chord>) -> Option<Chord> {
        let is_all_of =
            |chord: Chord| self.struck.iter().all(|note| note.is_some_and(|note| chord.has(note)));
        (0..24).filter_map(chord_of).find(|&chord| is_all_of(chord)).filter(|_| !last.is_some_and(is_all_of))
    }
}

fn profile_of(keys: impl Iterator<Item = usize>) -> Profile {
    let mut profile = [0.0; 12];
    keys.for_each(|key| profile[key % 12] = 1.0);
    profile
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each step holds its keys for so many milliseconds. Returns the chord after each.
    fn chords(steps: &[(&[u8], usize)]) -> String {
        let (mut keys, mut chord) = (KeyChords::default(), None);
        let names = steps.iter().map(|&(held, ms)| {
            chord = keys.play(held.iter().copied().collect(), chord).or(chord);
            (0..ms / 10).for_each(|_| chord = keys.wait(0.01, chord).or(chord));
            chord.map_or("N".into(), |chord| format!("{chord:#}"))
        });
        names.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn every_chord_is_named_in_every_inversion_over_its_root() {
        for chord in (0..NO_CHORD).filter_map(chord_of) {
            for lowest in 55..67 {
                let upper = (lowest..lowest + 12).filter(|key| chord.has(usize::from(key % 12)));
                let keys = upper.chain([36 + chord.root]).collect();
                assert_eq!(KeyChords::default().play(keys, None), Some(chord));
            }
        }
        assert_eq!(chords(&[(&[40, 55, 60, 72], 0), (&[43, 59, 65], 0), (&[36, 64, 67, 74], 0)]), "C G7 C");
    }

    #[test]
    fn a_chord_outlasts_its_keys_and_single_notes() {
        let lifted: [(&[u8], _); 5] =
            [(&[55, 59, 62, 65], 500), (&[59, 62, 65], 20), (&[62], 10), (&[], 900), (&[69], 300)];
        assert_eq!(chords(&lifted), "G7 G7 G7 G7 G7");
    }

    #[test]
    fn legato_and_broken_chords_are_followed() {
        let legato = chords(&[(&[60, 64, 67], 500), (&[60, 64, 65, 67, 69], 20), (&[60, 65, 69], 100)]);
        assert!(legato.starts_with("C ") && legato.ends_with(" F"), "{legato}");
        let broken = [57, 60, 64, 60, 55, 59, 62].map(|key| [key]);
        assert_eq!(chords(&broken.each_ref().map(|key| (&key[..], 200))), "N N Am Am C C G");
    }
}
