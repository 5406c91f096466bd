//! Causal note segmentation, from a pitch and a level to MIDI notes, one at a time.

use super::centre::NoteCentre;
use crate::NoteEvent;

/// A note starts after this much steady sound on one key. The key beside the one that sounds needs the next, as a
/// vibrato's first crest is steady too.
const ONSET_S: f32 = 0.02;
const LEGATO_S: f32 = 0.04;
/// The pitch must leave a key by this many semitones.
const LEAVING_SEMITONES: f32 = 0.75;
const MIN_STEADINESS: f32 = 0.5;
/// A note ends after this much unvoiced sound.
const REST_S: f32 = 0.03;
/// A key is struck again if the level dips this far under its recent peak, and comes back by as much.
const DIP_DB: f32 = 7.0;
const PEAK_FALL_DB_PER_S: f32 = 20.0;
/// The RMS levels of the least velocity and of the most.
const VELOCITY_DB: (f32, f32) = (-60.0, -6.0);
const MIN_VELOCITY: f32 = 0.1;

#[derive(Default)]
pub struct NoteFollower {
    centre: NoteCentre,
    sounding: Option<u8>,
    /// The key that may come next, and the steady time for which it has been sung.
    candidate: (u8, f32),
    rest_s: f32,
    /// The recent peak, and the least level since that, if it is a dip.
    peak_db: f32,
    dip_db: Option<f32>,
}

impl NoteFollower {
    /// Takes a fractional MIDI key and an RMS level, which come `step_s` after the last.
    pub fn hear(&mut self, key: Option<f32>, level_db: f32, step_s: f32, mut send: impl FnMut(NoteEvent)) {
        self.centre.hear(key, step_s);
        self.peak_db = level_db.max(self.peak_db - PEAK_FALL_DB_PER_S * step_s);
        if level_db < self.dip_db.unwrap_or(self.peak_db - DIP_DB) {
            self.dip_db = Some(level_db);
        }
        let Some(centre) = self.centre.centre else {
            (self.rest_s, self.candidate.1) = (self.rest_s + step_s, 0.0);
            if self.rest_s >= REST_S {
                self.end(send);
            }
            return;
        };
        self.rest_s = 0.0;
        let stays = self.sounding.filter(|&key| (centre.quick - f32::from(key)).abs() < LEAVING_SEMITONES);
        let sung = stays.unwrap_or(centre.quick.round().clamp(0.0, 127.0) as u8);
        let before_s = if sung == self.candidate.0 { self.candidate.1 } else { 0.0 };
        let is_steady = centre.steadiness > MIN_STEADINESS;
        self.candidate = (sung, before_s + f32::from(is_steady) * centre.steadiness * step_s);
        let is_due = match self.sounding {
            Some(key) if key == sung => {
                is_steady && self.dip_db.is_some_and(|dip_db| level_db > dip_db + DIP_DB)
            }
            Some(key) if key.abs_diff(sung) == 1 => self.candidate.1 >= LEGATO_S,
            _ => self.candidate.1 >= ONSET_S,
        };
        if is_due {
            self.end(&mut send);
            let velocity =
                ((level_db - VELOCITY_DB.0) / (VELOCITY_DB.1 - VELOCITY_DB.0)).clamp(MIN_VELOCITY, 1.0);
            send(NoteEvent::On { channel: 0, key: sung, velocity });
            (self.sounding, self.peak_db, self.dip_db) = (Some(sung), level_db, None);
        }
    }

    /// Ends the note that sounds, if any.
    pub fn end(&mut self, mut send: impl FnMut(NoteEvent)) {
        self.sounding.take().into_iter().for_each(|key| send(NoteEvent::Off { channel: 0, key }));
    }
}
