//! The note expressions that are played. The wrapper declares six, and gives volume a default of 6 dB.

use nice_plug::prelude::NoteEvent;
use nice_plug::wrapper::vst3::Vst3Plugin;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::forward::forward;
use super::instance::Guard;
use crate::guard::note_address;

const VOLUME: NoteExpressionTypeID = NoteExpressionTypeIDs_::kVolumeTypeID as NoteExpressionTypeID;
const TUNING: NoteExpressionTypeID = NoteExpressionTypeIDs_::kTuningTypeID as NoteExpressionTypeID;
/// Each with the value that changes nothing. An ID is also the index in the wrapper's list.
const PLAYED: [(NoteExpressionTypeID, f64); 2] = [(VOLUME, 0.25), (TUNING, 0.5)];

/// In VST3's units, volume is a quarter of the amplitude, and tuning spans ten octaves either way.
pub fn expression(event: &NoteExpressionValueEvent) -> Option<NoteEvent<()>> {
    let (voice_id, channel, key) = note_address(event.noteId, -1, -1);
    let timing = 0;
    match event.typeId {
        _ if voice_id.is_wildcard() => None,
        VOLUME => {
            Some(NoteEvent::PolyVolume { timing, voice_id, channel, key, gain: (4.0 * event.value) as f32 })
        }
        TUNING => Some(NoteEvent::PolyTuning {
            timing,
            voice_id,
            channel,
            key,
            tuning: (240.0 * (event.value - 0.5)) as f32,
        }),
        _ => None,
    }
}

impl<P: Vst3Plugin> INoteExpressionControllerTrait for Guard<P> {
    forward! { INoteExpressionControllerTrait:
        getNoteExpressionStringByValue(
            bus: int32, channel: int16, id: NoteExpressionTypeID, value: NoteExpressionValue, text: *mut String128
        ) -> tresult;
        getNoteExpressionValueByString(
            bus: int32, channel: int16, id: NoteExpressionTypeID, text: *const TChar, value: *mut NoteExpressionValue
        ) -> tresult;
    }

    unsafe fn getNoteExpressionCount(&self, bus: int32, channel: int16) -> int32 {
        // SAFETY: takes no pointers.
        unsafe { self.wrapper.getNoteExpressionCount(bus, channel) }.min(PLAYED.len() as int32)
    }

    unsafe fn getNoteExpressionInfo(
        &self,
        bus: int32,
        channel: int16,
        index: int32,
        info: *mut NoteExpressionTypeInfo,
    ) -> tresult {
        let Some(&(id, neutral)) = PLAYED.get(index as usize) else { return kInvalidArgument };
        // SAFETY: the host's output pointer, passed on. It is written to only once the wrapper has filled it.
        unsafe {
            let result = self.wrapper.getNoteExpressionInfo(bus, channel, id as int32, info);
            if result == kResultOk {
                (*info).valueDesc.defaultValue = neutral;
            }
            result
        }
    }
}
