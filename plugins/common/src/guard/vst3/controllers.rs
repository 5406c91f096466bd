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
use super::midi::{CHANNELS, PITCH_BEND, USED, WRAPPER_CONTROLLERS};

impl<P: Vst3Plugin> Guard<P> {
    const CONTROLLER_CHANNELS: int32 =
        if matches!(P::MIDI_INPUT, MidiConfig::MidiCCs) { CHANNELS } else { 0 };

    /// The plugin's own parameters, which come first.
    fn own_parameters(&self) -> int32 {
        // SAFETY: takes no pointers.
        unsafe { self.wrapper.getParameterCount() - Self::CONTROLLER_CHANNELS * WRAPPER_CONTROLLERS }
    }
}

impl<P: Vst3Plugin> IEditControllerTrait for Guard<P> {
    forward! { IEditControllerTrait:
        setComponentState(state: *mut IBStream) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        createView(name: FIDString) -> *mut IPlugView;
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
        let shown = self.driver.index_of(id).and_then(|index| self.shown.get(index));
        // SAFETY: takes no pointers.
        shown.unwrap_or_else(|| unsafe { self.wrapper.getParamNormalized(id) })
    }

    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        match self.driver.index_of(id) {
            _ if !value.is_finite() => kInvalidArgument,
            Some(index) if self.is_processing.load(Relaxed) => {
                self.shown.set(index, value.clamp(0.0, 1.0));
                kResultOk
            }
            // SAFETY: takes no pointers.
            _ => unsafe { self.wrapper.setParamNormalized(id, value) },
        }
    }

    unsafe fn getParameterCount(&self) -> int32 {
        self.own_parameters() + Self::CONTROLLER_CHANNELS * USED.len() as int32
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        let own = self.own_parameters();
        let used = USED.len() as int32;
        if index < own {
            // SAFETY: the host's arguments, passed on.
            return unsafe { self.wrapper.getParameterInfo(index, info) };
        }
        let channel = (index - own) / used;
        let controller = USED[((index - own) % used) as usize];
        if channel >= Self::CONTROLLER_CHANNELS {
            return kInvalidArgument;
        }
        // SAFETY: the host's output pointer, passed on.
        let result =
            unsafe { self.wrapper.getParameterInfo(own + channel * WRAPPER_CONTROLLERS + controller, info) };
        if result != kResultOk {
            return result;
        }
        // SAFETY: the wrapper has just filled it.
        let info = unsafe { &mut *info };
        // Hosts know such parameters by this prefix, and skip them.
        let title = format!("MIDI CC {channel}|{controller}");
        info.title.fill(0);
        info.title.iter_mut().zip(title.encode_utf16()).for_each(|(slot, unit)| *slot = unit as TChar);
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
        if !USED.contains(&number.into()) {
            return kResultFalse;
        }
        // SAFETY: the host's arguments, passed on.
        unsafe { self.wrapper.getMidiControllerAssignment(bus, channel, number, id) }
    }
}
