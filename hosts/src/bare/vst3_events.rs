//! Notes and the transport, as VST3 has them.

use std::mem::zeroed;

use vst3::Steinberg::Vst::Event_::EventTypes_::*;
use vst3::Steinberg::Vst::*;

use super::instance::NoteAction;
use crate::song::{Song, note_bytes};

pub fn note_event(frame: usize, id: i32, channel: i16, pitch: i16, action: NoteAction) -> Event {
    use NoteExpressionTypeIDs_::*;
    // SAFETY: all zeros is a valid event.
    let mut event: Event = unsafe { zeroed() };
    let fields = &mut event.__field0;
    let kind = match action {
        NoteAction::On { velocity } => {
            fields.noteOn = NoteOnEvent { channel, pitch, velocity, noteId: id, tuning: 0.0, length: 0 };
            kNoteOnEvent
        }
        NoteAction::Off | NoteAction::Choke => {
            fields.noteOff = NoteOffEvent { channel, pitch, velocity: 0.0, noteId: id, tuning: 0.0 };
            kNoteOffEvent
        }
        NoteAction::Tuning(semitones) => {
            fields.noteExpressionValue = NoteExpressionValueEvent {
                typeId: kTuningTypeID as _,
                noteId: id,
                value: 0.5 + semitones / 240.0,
            };
            kNoteExpressionValueEvent
        }
        NoteAction::Volume(gain) => {
            fields.noteExpressionValue =
                NoteExpressionValueEvent { typeId: kVolumeTypeID as _, noteId: id, value: gain / 4.0 };
            kNoteExpressionValueEvent
        }
    };
    Event { sampleOffset: frame as i32, r#type: kind as u16, ..event }
}

/// What a plugin has sent, with its frame.
pub fn midi_of(event: Event) -> (usize, [u8; 3]) {
    let fields = event.__field0;
    // SAFETY: the type says which field is live.
    let bytes = unsafe {
        let (on, off, controller) = (fields.noteOn, fields.noteOff, fields.midiCCOut);
        match event.r#type {
            kind if kind == kNoteOnEvent as u16 => note_bytes(true, on.channel, on.pitch, on.velocity.into()),
            kind if kind == kNoteOffEvent as u16 => {
                note_bytes(false, off.channel, off.pitch, off.velocity.into())
            }
            kind => {
                let wheel = ControllerNumbers_::kPitchBend as u8;
                assert_eq!((kind, controller.controlNumber), (kLegacyMIDICCOutEvent as u16, wheel));
                [0xe0 | controller.channel as u8, controller.value as u8, controller.value2 as u8]
            }
        }
    };
    (event.sampleOffset as usize, bytes)
}

#[allow(clippy::unnecessary_cast, reason = "the flags are signed on Windows")]
pub fn context(song: Song, sample_rate: f64) -> ProcessContext {
    use ProcessContext_::StatesAndFlags_::*;
    let [_, quarters, bar] = song.times(sample_rate);
    let valid = kTempoValid | kProjectTimeMusicValid | kTimeSigValid | kBarPositionValid;
    ProcessContext {
        state: (valid | if song.is_playing { kPlaying } else { 0 }) as u32,
        sampleRate: sample_rate,
        projectTimeSamples: song.position,
        projectTimeMusic: quarters,
        barPositionMusic: bar,
        tempo: Song::TEMPO,
        timeSigNumerator: Song::QUARTERS_IN_A_BAR.into(),
        timeSigDenominator: 4,
        // SAFETY: all zeros is a valid value.
        ..unsafe { zeroed() }
    }
}
