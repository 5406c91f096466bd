//! The numbers of the hidden parameters as which VST3 delivers MIDI controllers.

use nice_plug::midi::NoteEvent;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{ControllerNumbers_, ParamID};
use nice_plug::wrapper::vst3::vst3::Steinberg::int32;

pub const CHANNELS: int32 = 16;
pub const WRAPPER_CONTROLLERS: int32 = 130;
pub const PITCH_BEND: int32 = ControllerNumbers_::kPitchBend as int32;
/// Sustain, all sound off, reset controllers, all notes off, and the wheel.
pub const USED: [int32; 5] = [64, 120, 121, 123, PITCH_BEND];

/// The MIDI message that a parameter stands for, if it is one of these. They take the highest numbers.
pub fn midi_of(number: ParamID, value: f32) -> Option<NoteEvent<()>> {
    let index = i32::try_from(number).ok()? - (i32::MAX - CHANNELS * WRAPPER_CONTROLLERS + 1);
    let timing = 0;
    let channel = u8::try_from(index.div_euclid(WRAPPER_CONTROLLERS)).ok()?;
    Some(match index % WRAPPER_CONTROLLERS {
        PITCH_BEND => NoteEvent::MidiPitchBend { timing, channel, value },
        cc @ ..=127 => NoteEvent::MidiCC { timing, channel, cc: cc as u8, value },
        _ => return None,
    })
}
