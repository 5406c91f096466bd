//! Notes as musicians write them. Middle C is C4, MIDI key 60.

use dsp_core::KeySet;
use dsp_core::synth::POLYPHONY;

use crate::control::Naming;

pub const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

/// Semitones above C.
pub const PITCH_CLASSES: Naming = Naming {
    placeholder: "NOTE",
    text: |semitone| NAMES[semitone.rem_euclid(12) as usize].into(),
    parse: |name| root(name).map(Into::into),
};
/// MIDI keys.
pub const KEYS: Naming = Naming {
    placeholder: "NOTE",
    text: |key| key_name(key as u8),
    parse: |name| key(&name.replace(' ', "")).map(Into::into),
};

/// As in "F#3".
pub fn key_name(key: u8) -> String {
    format!("{}{}", NAMES[usize::from(key % 12)], i32::from(key / 12) - 1)
}

/// Notes separated by commas, semicolons or spaces.
pub fn chord(text: &str) -> Result<KeySet, String> {
    let keys = listed(text).map(key).collect::<Result<Vec<_>, _>>()?;
    if !(1..=POLYPHONY).contains(&keys.len()) {
        return Err(format!("a chord has 1 to {POLYPHONY} notes, such as C3,G3,E4"));
    }
    Ok(keys.into_iter().collect())
}

/// Notes without octaves, separated likewise. The result says which of C to B are among them.
pub fn pitch_classes(text: &str) -> Result<[bool; 12], String> {
    let mut named = [false; 12];
    for name in listed(text) {
        let why = |_| format!("'{name}' is not a note: write a letter, # or b if any, and no octave");
        named[usize::from(root(name).map_err(why)?)] = true;
    }
    if named.contains(&true) { Ok(named) } else { Err("expected at least one note, as in C,F#".into()) }
}

fn listed(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c == ',' || c == ';' || c.is_whitespace()).filter(|name| !name.is_empty())
}

/// A note without an octave, as semitones above C.
pub fn root(name: &str) -> Result<u8, String> {
    match pitch_class(name.trim()) {
        Some((semitone, "")) => Ok(semitone.rem_euclid(12) as u8),
        _ => Err("expected a letter with # or b if any, as in F#; --scale sets major or minor".into()),
    }
}

fn key(name: &str) -> Result<u8, String> {
    let named = || {
        let (semitone, octave) = pitch_class(name)?;
        Some(semitone + 12 * (i32::from(octave.parse::<i8>().ok()?) + 1))
    };
    match name.parse().ok().or_else(named) {
        Some(key @ 0..=127) => Ok(key as u8),
        Some(_) => Err(format!("'{name}' is outside the keyboard, C-1 to G9")),
        None => {
            Err(format!("'{name}' is not a note: write a letter, # or b if any, and an octave, as in F#3"))
        }
    }
}

/// The semitones above C of the letter and accidental that `name` starts with, and the rest of it.
fn pitch_class(name: &str) -> Option<(i32, &str)> {
    let mut chars = name.chars();
    let natural = [0, 2, 4, 5, 7, 9, 11]["CDEFGAB".find(chars.next()?.to_ascii_uppercase())?];
    let rest = chars.as_str();
    let sharp = rest.strip_prefix(['#', '♯']).map(|rest| (natural + 1, rest));
    let flat = rest.strip_prefix(['b', '♭']).map(|rest| (natural - 1, rest));
    sharp.or(flat).or(Some((natural, rest)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        assert_eq!(chord("C3,G3,E4"), Ok([48, 55, 64].into_iter().collect()));
        assert_eq!(chord(" f#2, bb3 B♭4;69 C-1 b3,"), Ok([42, 58, 70, 69, 0, 59].into_iter().collect()));
    }

    #[test]
    fn names_the_note_that_is_wrong() {
        for bad in ["H3", "C", "Cm", "G#9", "128", "é3"] {
            assert!(chord(&format!("C3,{bad}")).unwrap_err().contains(bad), "{bad}");
        }
        assert!(chord(" , ").is_err());
    }

    proptest::proptest! {
        #![proptest_config(crate::fuzzing(5000))]

        #[test]
        fn any_text_is_refused_or_gives_notes(text in "([A-Ha-hé]?[#b♯♭]?-?[0-9]{0,12}[, ;]?){0,4}") {
            proptest::prop_assert!(chord(&text).map_or(1, |keys| keys.iter().count()) > 0 && root(&text).unwrap_or(0) < 12);
        }
    }
}
