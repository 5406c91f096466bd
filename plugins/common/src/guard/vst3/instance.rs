//! The guard around one instance, and its `IComponent`.

use std::sync::Once;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32};

use atomic_refcell::AtomicRefCell;
use nice_plug::wrapper::vst3::vst3::Class;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::{Vst3Plugin, Wrapper};

use super::automation::Automation;
use super::buses::HostBus;
use super::forward::forward;
use super::shown::Shown;
use crate::guard::buses::StandIns;
use crate::guard::{Driver, Stage, replace};

pub struct Guard<P: Vst3Plugin> {
    pub(super) wrapper: Wrapper<P>,
    pub(super) driver: Driver,
    pub(super) shown: Shown,
    pub(super) shown_program: AtomicI32,
    pub(super) is_processing: AtomicBool,
    pub(super) inputs: Vec<HostBus>,
    pub(super) outputs: Vec<HostBus>,
    pub(super) is_set_up: AtomicBool,
    pub(super) automation: AtomicRefCell<Automation>,
    pub(super) stage: AtomicRefCell<Option<Stage<AudioBusBuffers>>>,
}

impl<P: Vst3Plugin> Class for Guard<P> {
    type Interfaces = <Wrapper<P> as Class>::Interfaces;
}

impl<P: Vst3Plugin> Guard<P> {
    pub fn new() -> Self {
        let layout = P::AUDIO_IO_LAYOUTS[0];
        let buses = |aux: usize| (0..=aux).map(|_| HostBus::new()).collect();
        // On Linux, instances share a worker thread, which ends if one of them goes while it has a task
        // waiting. The last to go would then panic, so there is one that never does.
        static EVERLASTING: Once = Once::new();
        if cfg!(target_os = "linux") {
            EVERLASTING.call_once(|| std::mem::forget(Wrapper::<P>::new()));
        }
        let (driver, wrapper) = Driver::around(Wrapper::new);
        Self {
            wrapper,
            shown: Shown::new(driver.controls().len()),
            shown_program: AtomicI32::new(0),
            is_processing: AtomicBool::new(false),
            inputs: buses(layout.aux_input_ports.len()),
            outputs: buses(layout.aux_output_ports.len()),
            is_set_up: AtomicBool::new(false),
            automation: AtomicRefCell::new(Automation::new(driver.controls())),
            driver,
            stage: AtomicRefCell::new(None),
        }
    }

    pub(super) fn bus(&self, media: MediaType, direction: BusDirection, index: int32) -> Option<&HostBus> {
        let buses =
            if direction == BusDirections_::kInput as BusDirection { &self.inputs } else { &self.outputs };
        buses.get(usize::try_from(index).ok()?).filter(|_| media == MediaTypes_::kAudio as MediaType)
    }

    /// Sets the wrapper to all-mono if the main buses are mono, and otherwise to all-stereo.
    fn prepare(&self) -> Option<Stage<AudioBusBuffers>> {
        let mono = [&self.inputs[0], &self.outputs[0]].iter().all(|bus| bus.arrangement().count_ones() < 2);
        let (width, arrangement) = if mono { (1, SpeakerArr::kMono) } else { (2, SpeakerArr::kStereo) };
        let inputs = self.inputs.len();
        let outputs = self.outputs.len();
        let mut arrangements = vec![arrangement; inputs.max(outputs)];
        let list = arrangements.as_mut_ptr();
        // SAFETY: the list is as long as either count, and the wrapper only reads it.
        let accepted =
            unsafe { self.wrapper.setBusArrangements(list, inputs as int32, list, outputs as int32) };
        let stand_ins = |count: usize| StandIns::new(std::iter::repeat_n(width, count));
        (accepted == kResultOk && self.is_set_up.load(Relaxed)).then(|| [inputs, outputs].map(stand_ins))
    }
}

impl<P: Vst3Plugin> IComponentTrait for Guard<P> {
    forward! { IComponentTrait:
        getControllerClassId(class: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> int32;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        getState(state: *mut IBStream) -> tresult;
    }

    unsafe fn setState(&self, state: *mut IBStream) -> tresult {
        self.shown.forget_all();
        // SAFETY: the host's argument, passed on.
        unsafe { IComponentTrait::setState(&self.wrapper, state) }
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        info: *mut BusInfo,
    ) -> tresult {
        // SAFETY: the host's arguments, passed on.
        let result = unsafe { self.wrapper.getBusInfo(media, direction, index, info) };
        if let Some(bus) = self.bus(media, direction, index).filter(|_| result == kResultOk) {
            // SAFETY: the wrapper has just filled `info`.
            unsafe { (*info).channelCount = bus.arrangement().count_ones() as int32 };
        }
        result
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        state: TBool,
    ) -> tresult {
        if let Some(bus) = self.bus(media, direction, index) {
            bus.active.store(state != 0, Relaxed);
        }
        // SAFETY: takes no pointers.
        unsafe { self.wrapper.activateBus(media, direction, index, state) }
    }

    unsafe fn setActive(&self, state: TBool) -> tresult {
        // Hosts may call back in while the wrapper activates, so the borrow must not be held across that.
        replace(&self.stage, None);
        if state != 0 {
            let Some(stage) = self.prepare() else { return kResultFalse };
            replace(&self.stage, Some(stage));
        }
        // SAFETY: takes no pointers.
        let result = unsafe { self.wrapper.setActive(state) };
        if result != kResultOk {
            replace(&self.stage, None);
        }
        result
    }
}
