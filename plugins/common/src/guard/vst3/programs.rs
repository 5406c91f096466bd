//! VST3 delivers program changes to a plugin that has a program list, as values of a parameter that goes with it.
//! A list cannot change its length, so it has all 128.

use nice_plug::wrapper::vst3::Vst3Plugin;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{
    kIsList, kIsProgramChange,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::forward::forward;
use super::instance::Guard;
use super::midi::{LAST_PROGRAM, PROGRAM};
use crate::midi_map::PROGRAMS;

/// By the SDK's convention, it has the number of its parameter.
const LIST: ProgramListID = PROGRAM as ProgramListID;

pub fn program_at(position: ParamValue) -> int32 {
    (position.clamp(0.0, 1.0) * LAST_PROGRAM).round() as int32
}

pub fn parameter() -> ParameterInfo {
    let mut title = [0; 128];
    write_text(&mut title, "Program");
    ParameterInfo {
        id: PROGRAM,
        title,
        shortTitle: title,
        units: [0; 128],
        stepCount: LAST_PROGRAM as int32,
        defaultNormalizedValue: 0.0,
        unitId: kRootUnitId,
        flags: kIsProgramChange | kIsList,
    }
}

/// The texts here are all far shorter than the field.
pub fn write_text(field: &mut String128, text: &str) {
    field.fill(0);
    field.iter_mut().zip(text.encode_utf16()).for_each(|(slot, unit)| *slot = unit as TChar);
}

impl<P: Vst3Plugin> IUnitInfoTrait for Guard<P> {
    forward! { IUnitInfoTrait:
        getProgramInfo(list: ProgramListID, index: int32, attribute: Vst::CString, value: *mut String128) -> tresult;
        hasProgramPitchNames(list: ProgramListID, index: int32) -> tresult;
        getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(id: UnitID) -> tresult;
        setUnitProgramData(list_or_unit: int32, index: int32, data: *mut IBStream) -> tresult;
    }

    /// The wrapper lists only the groups of parameters. The root unit, which has the programs, comes before them.
    unsafe fn getUnitCount(&self) -> int32 {
        // SAFETY: takes no pointers.
        1 + unsafe { self.wrapper.getUnitCount() }
    }

    unsafe fn getUnitInfo(&self, index: int32, info: *mut UnitInfo) -> tresult {
        // SAFETY: the host's output pointer is null or writable.
        match unsafe { info.as_mut() } {
            Some(root) if index == 0 => {
                (root.id, root.parentUnitId) = (kRootUnitId, kNoParentUnitId);
                root.programListId = if Self::TAKES_MIDI { LIST } else { kNoProgramListId };
                write_text(&mut root.name, "Root");
                kResultOk
            }
            // SAFETY: the host's argument, passed on.
            _ => unsafe { self.wrapper.getUnitInfo(index.saturating_sub(1), info) },
        }
    }

    unsafe fn getProgramListCount(&self) -> int32 {
        Self::TAKES_MIDI.into()
    }

    unsafe fn getProgramListInfo(&self, index: int32, info: *mut ProgramListInfo) -> tresult {
        // SAFETY: the host's output pointer is null or writable.
        let Some(info) = (unsafe { info.as_mut() }).filter(|_| index == 0 && Self::TAKES_MIDI) else {
            return kInvalidArgument;
        };
        (info.id, info.programCount) = (LIST, PROGRAMS as int32);
        write_text(&mut info.name, "Programs");
        kResultOk
    }

    /// Numbers, which stay right when the user reorders the list.
    unsafe fn getProgramName(&self, list: ProgramListID, index: int32, name: *mut String128) -> tresult {
        let is_known = list == LIST && (0..PROGRAMS as int32).contains(&index);
        // SAFETY: the host's output pointer is null or writable.
        let Some(name) = (unsafe { name.as_mut() }).filter(|_| is_known) else { return kInvalidArgument };
        write_text(name, &format!("Program {}", index + 1));
        kResultOk
    }

    unsafe fn getUnitByBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        bus: int32,
        _: int32,
        id: *mut UnitID,
    ) -> tresult {
        let is_midi_input =
            (media, direction, bus) == (MediaTypes_::kEvent as _, BusDirections_::kInput as _, 0);
        // SAFETY: the host's output pointer is null or writable.
        let Some(id) = (unsafe { id.as_mut() }).filter(|_| is_midi_input && Self::TAKES_MIDI) else {
            return kResultFalse;
        };
        *id = kRootUnitId;
        kResultOk
    }
}
