//! The numbers of the hidden parameters as which VST3 delivers MIDI controllers and program changes.

use nice_plug::midi::NoteEvent;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{ControllerNumbers_, ParamID};
use nice_plug::wrapper::vst3::vst3::Steinberg::int32;

use crate::midi_map::{PROGRAMS, is_learnable};

pub const CHANNELS: int32 = 16;
pub const WRAPPER_CONTROLLERS: int32 = 130;
pub const PITCH_BEND: int32 = ControllerNumbers_::kPitchBend as int32;
/// Those that each channel has: sustain, all sound off, reset controllers, all notes off, and the wheel.
pub const PER_CHANNEL: [int32; 5] = [64, 120, 121, 123, PITCH_BEND];
/// The wrapper's take the highest numbers.
const FIRST: int32 = i32::MAX - CHANNELS * WRAPPER_CONTROLLERS + 1;
pub const PROGRAM: ParamID = FIRST as ParamID - 1;
pub const LAST_PROGRAM: f64 = (PROGRAMS - 1) as f64;

/// The other controllers that can be learned. Their channel does not matter, so all share those of the first.
pub fn shared_controllers() -> impl Iterator<Item = int32> {
    (0..128).filter(|&number| is_learnable(number as u8) && !PER_CHANNEL.contains(&number))
}

/// Whether a parameter can act through the MIDI map.
pub fn is_for_map(number: ParamID) -> bool {
    number == PROGRAM
        || matches!(midi_of(number, 0.0), Some(NoteEvent::MidiCC { cc, .. }) if is_learnable(cc))
}

/// The MIDI message that a parameter stands for, if it is one of these.
pub fn midi_of(number: ParamID, value: f32) -> Option<NoteEvent<()>> {
    let timing = 0;
    if number == PROGRAM {
        let program = (f64::from(value) * LAST_PROGRAM).round() as u8;
        return Some(NoteEvent::MidiProgramChange { timing, channel: 0, program });
    }
    let index = i32::try_from(number).ok()? - FIRST;
    let channel = u8::try_from(index.div_euclid(WRAPPER_CONTROLLERS)).ok()?;
    Some(match index % WRAPPER_CONTROLLERS {
        PITCH_BEND => NoteEvent::MidiPitchBend { timing, channel, value },
        cc @ ..=127 => NoteEvent::MidiCC { timing, channel, cc: cc as u8, value },
        _ => return None,
    })
}
