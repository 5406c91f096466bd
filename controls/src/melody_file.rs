//! A melody as a Standard MIDI File of format 0.

use std::ops::RangeInclusive;

use dsp_core::analysis::Note;

const TICKS_A_BEAT: u16 = 960;
/// Three bytes follow, with the microseconds of a beat.
const SET_TEMPO: [u8; 4] = [0, 0xff, 0x51, 3];
/// In beats a minute: the standard's default, and a range that those bytes can hold.
const USUAL_TEMPO: f64 = 120.0;
const TEMPOS: RangeInclusive<f64> = 5.0..=1000.0;
const END_OF_TRACK: [u8; 4] = [0, 0xff, 0x2f, 0];
const NOTE_ON: u8 = 0x90;
const NOTE_OFF: u8 = 0x80;
/// The loudest note's velocity. The others follow General MIDI's curve of 40 log10.
const LOUDEST_VELOCITY: f32 = 110.0;

/// The notes are in order, and do not overlap. They keep their times in a song of this `tempo`, which the file states.
pub fn melody_file(notes: &[Note], tempo: Option<f64>) -> Vec<u8> {
    let loudest_db = notes.iter().map(|note| note.level_db).fold(f32::MIN, f32::max);
    let tempo = tempo.filter(|tempo| TEMPOS.contains(tempo)).unwrap_or(USUAL_TEMPO);
    let ticks_a_second = tempo / 60.0 * f64::from(TICKS_A_BEAT);
    let mut track = [&SET_TEMPO[..], &((60e6 / tempo).round() as u32).to_be_bytes()[1..]].concat();
    let mut last_tick = 0;
    for note in notes {
        let key = note.key.round().clamp(0.0, 127.0) as u8;
        let velocity = (LOUDEST_VELOCITY * 10f32.powf((note.level_db - loudest_db) / 40.0)).max(1.0) as u8;
        for (time_s, message) in
            [(note.onset_s, [NOTE_ON, key, velocity]), (note.offset_s, [NOTE_OFF, key, 64])]
        {
            let tick = ((time_s * ticks_a_second).round() as u32).max(last_tick);
            let delta = tick - std::mem::replace(&mut last_tick, tick);
            // Seven bits to a byte, and all but the last have their top bit set.
            let leading = [21, 14, 7].into_iter().map(|bits| delta >> bits).filter(|&part| part > 0);
            track.extend(leading.map(|part| part as u8 | 0x80).chain([delta as u8 & 0x7f]).chain(message));
        }
    }
    track.extend(END_OF_TRACK);
    let length = (track.len() as u32).to_be_bytes();
    [&b"MThd\0\0\0\x06\0\0\0\x01"[..], &TICKS_A_BEAT.to_be_bytes(), b"MTrk", &length, &track].concat()
}
