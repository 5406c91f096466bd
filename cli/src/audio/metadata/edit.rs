//! Keeps metadata true when the sound is moved in time or in pitch.

use super::{Metadata, Zone, broadcast, riff};
use crate::progress::warn;

/// Tags that hold times in forms of their own, which are dropped when the times move.
const TIMED_TAGS: [&str; 2] = ["CUESHEET", "SYNCEDLYRICS"];
const KEY_NAMES: [&str; 12] = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];

/// To a thousandth, with no needless zeros.
pub fn spelled(tempo: f64) -> String {
    ((tempo * 1e3).round() / 1e3).to_string()
}

impl Metadata {
    /// `place` gives the output's frame for one of the input, and `ratio` is the whole's stretch. The time stamp
    /// stays, as the sound starts where it did.
    pub fn stretch(&mut self, place: impl Fn(u64) -> u64, ratio: f64) {
        for marker in &mut self.markers {
            let end = place(marker.frame + marker.frames);
            marker.frame = place(marker.frame);
            marker.frames = end.saturating_sub(marker.frame);
        }
        for each in &mut self.loops {
            each.start = place(each.start);
            each.end = place(each.end).max(each.start + 1);
        }
        self.ixml.iter_mut().for_each(|ixml| broadcast::move_sync_points(ixml, &place));
        self.acid.iter_mut().for_each(|acid| riff::stretch_acid(acid, ratio));
        self.tags.retain_mut(|(name, value)| match &**name {
            "BPM" | "TEMPO" => {
                let tempo = value.trim().replace(',', ".").parse::<f64>().ok().filter(|it| it.is_finite());
                tempo.map(|tempo| *value = spelled(tempo / ratio)).is_some()
            }
            name => !TIMED_TAGS.contains(&name),
        });
        self.drop_serato();
    }

    pub fn transpose(&mut self, semitones: f64) {
        if semitones == 0.0 {
            return;
        }
        let steps = semitones.round() as i32;
        let moved = |key: u8| (i32::from(key) + steps).clamp(0, 127) as u8;
        self.root_note = self.root_note.map(|note| (note + semitones).clamp(0.0, 127.0));
        if let Some(zone) = self.zone.as_mut().filter(|zone| zone.keys != Zone::EVERYWHERE.keys) {
            zone.keys = zone.keys.map(moved);
        }
        self.acid.iter_mut().for_each(|acid| riff::transpose_acid(acid, moved));
        self.tags.retain_mut(|(name, value)| {
            let is_moved_key = matches!(&**name, "INITIALKEY" | "KEY" | "KEY SIGNATURE") && steps % 12 != 0;
            !is_moved_key || transposed_key(value, steps).map(|key| *value = key).is_some()
        });
    }

    /// Its beat grid and cues are times, in a form of its own.
    fn drop_serato(&mut self) {
        if self.tags.extract_if(.., |(name, _)| name.starts_with("SERATO")).count() > 0 {
            warn(format_args!("Serato's beat grid and cues no longer fit, and are left out"));
        }
    }
}

/// For keys as in `F#m`, and those of DJs' wheels of fifths as in `8A`.
fn transposed_key(key: &str, steps: i32) -> Option<String> {
    if let Some((hour, mode)) =
        key.strip_suffix(['A', 'B', 'd', 'm']).and_then(|it| Some((it.parse::<u8>().ok()?, &key[it.len()..])))
    {
        return Some(format!("{}{mode}", (i32::from(hour) - 1 + 7 * steps).rem_euclid(12) + 1));
    }
    let natural = KEY_NAMES.iter().position(|name| key.get(..1) == Some(name))? as i32;
    let sharp = key[1..].strip_prefix(['#', '♯']).map(|mode| (1, mode));
    let (accidental, mode) =
        sharp.or(key[1..].strip_prefix(['b', '♭']).map(|mode| (-1, mode))).unwrap_or((0, &key[1..]));
    Some(format!("{}{mode}", KEY_NAMES[(natural + accidental + steps).rem_euclid(12) as usize]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_follow_a_shift_in_either_notation() {
        let moved = ["F#m", "Bb", "A minor", "8A", "12d", "o", "é", ""]
            .map(|key| transposed_key(key, 2).unwrap_or_default());
        assert_eq!(moved, ["Abm", "C", "B minor", "10A", "2d", "", "", ""]);
    }
}
