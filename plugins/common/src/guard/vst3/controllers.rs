//! VST3 delivers MIDI controllers as hidden parameters. The wrapper declares all 130 on all 16 channels,
//! which floods hosts' lists and takes pedalboard half a minute to load. The guard shows only those in use.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::MidiConfig;
use nice_plug::wrapper::vst3::Vst3Plugin;
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::forward::forward;
use super::instance::Guard;
use super::midi::*;
use super::programs::{program_at, write_text};

impl<P: Vst3Plugin> Guard<P> {
    pub(super) const TAKES_MIDI: bool = matches!(P::MIDI_INPUT, MidiConfig::MidiCCs);

    /// The plugin's own parameters, which come first.
    fn own_parameters(&self) -> int32 {
        // SAFETY: takes no pointers.
        unsafe {
            self.wrapper.getParameterCount() - int32::from(Self::TAKES_MIDI) * CHANNELS * WRAPPER_CONTROLLERS
        }
    }

    /// The channel and the number of each controller that is shown. The program's parameter follows them.
    fn controllers() -> impl Iterator<Item = (int32, int32)> {
        let own = (0..CHANNELS).flat_map(|channel| PER_CHANNEL.map(|number| (channel, number)));
        own.chain(shared_controllers().map(|number| (0, number))).filter(|_| Self::TAKES_MIDI)
    }
}

impl<P: Vst3Plugin> IEditControllerTrait for Guard<P> {
    forward! { IEditControllerTrait:
        setComponentState(state: *mut IBStream) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }

    unsafe fn getParamStringByValue(&self, id: ParamID, value: ParamValue, text: *mut String128) -> tresult {
        // SAFETY: the host's arguments, passed on.
        unsafe {
            match id {
                PROGRAM => self.getProgramName(PROGRAM as _, program_at(value), text),
                _ => self.wrapper.getParamStringByValue(id, value, text),
            }
        }
    }

    unsafe fn normalizedParamToPlain(&self, id: ParamID, value: ParamValue) -> ParamValue {
        match id {
            PROGRAM => program_at(value).into(),
            // SAFETY: takes no pointers.
            _ => unsafe { self.wrapper.normalizedParamToPlain(id, value) },
        }
    }

    unsafe fn plainParamToNormalized(&self, id: ParamID, value: ParamValue) -> ParamValue {
        match id {
            PROGRAM => value / LAST_PROGRAM,
            // SAFETY: takes no pointers.
            _ => unsafe { self.wrapper.plainParamToNormalized(id, value) },
        }
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host's pointer is null or a live object, of which the cast takes a reference.
        unsafe {
            let second = ComRef::from_raw(handler).and_then(|handler| handler.cast::<IComponentHandler2>());
            self.driver
                .link
                .set_mark_changed(second.map(|second| Arc::new(move || _ = second.setDirty(1)) as _));
            self.wrapper.setComponentHandler(handler)
        }
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        if id == PROGRAM {
            return f64::from(self.shown_program.load(Relaxed)) / LAST_PROGRAM;
        }
        let shown = self.driver.index_of(id).and_then(|index| self.shown.get(index));
        // SAFETY: takes no pointers.
        shown.unwrap_or_else(|| unsafe { self.wrapper.getParamNormalized(id) })
    }

    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        match self.driver.index_of(id) {
            _ if !value.is_finite() => kInvalidArgument,
            None if id == PROGRAM => {
                self.shown_program.store(program_at(value), Relaxed);
                kResultOk
            }
            Some(index) if self.is_processing.load(Relaxed) => {
                self.shown.set(index, value.clamp(0.0, 1.0));
                kResultOk
            }
            // SAFETY: takes no pointers.
            _ => unsafe { self.wrapper.setParamNormalized(id, value) },
        }
    }

    unsafe fn getParameterCount(&self) -> int32 {
        self.own_parameters() + Self::controllers().count() as int32 + int32::from(Self::TAKES_MIDI)
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        let own = self.own_parameters();
        if index < own {
            // SAFETY: the host's arguments, passed on.
            return unsafe { self.wrapper.getParameterInfo(index, info) };
        }
        let Some((channel, controller)) = Self::controllers().nth((index - own) as usize) else {
            // SAFETY: takes no pointers, and the host's output pointer is null or writable.
            let Some(info) = (unsafe { info.as_mut().filter(|_| index == self.getParameterCount() - 1) })
            else {
                return kInvalidArgument;
            };
            *info = super::programs::parameter();
            return kResultOk;
        };
        // SAFETY: the host's output pointer, passed on.
        let result =
            unsafe { self.wrapper.getParameterInfo(own + channel * WRAPPER_CONTROLLERS + controller, info) };
        if result != kResultOk {
            return result;
        }
        // SAFETY: the wrapper has just filled it.
        let info = unsafe { &mut *info };
        // Hosts know such parameters by this prefix, and skip them.
        write_text(&mut info.title, &format!("MIDI CC {channel}|{controller}"));
        info.defaultNormalizedValue = if controller == PITCH_BEND { 0.5 } else { 0.0 };
        kResultOk
    }
}

impl<P: Vst3Plugin> IMidiMappingTrait for Guard<P> {
    unsafe fn getMidiControllerAssignment(
        &self,
        bus: int32,
        channel: int16,
        number: CtrlNumber,
        id: *mut ParamID,
    ) -> tresult {
        // SAFETY: the host's arguments, passed on. The wrapper has found `id` writable if it succeeds.
        unsafe {
            let assign = |channel, number| self.wrapper.getMidiControllerAssignment(bus, channel, number, id);
            let is_program = number == ControllerNumbers_::kCtrlProgramChange as CtrlNumber;
            if PER_CHANNEL.contains(&number.into()) {
                assign(channel, number)
            } else if shared_controllers().any(|shared| shared == int32::from(number)) {
                assign(0, number)
            } else if is_program && assign(channel, 0) == kResultOk {
                *id = PROGRAM;
                kResultOk
            } else {
                kResultFalse
            }
        }
    }
}
