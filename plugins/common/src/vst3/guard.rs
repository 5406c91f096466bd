//! The calls that the guard answers itself or rewrites.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use atomic_refcell::AtomicRefCell;
use nice_plug::wrapper::vst3::vst3::Class;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::{Vst3Plugin, Wrapper};

use super::buses::{HostBuffers, HostBus, StandIns, host_slice};
use super::forward::forward;
use crate::connections::Connections;

/// Room for hosts that overstep the block size they announced. Still longer blocks are cut up.
const LEAST_CAPACITY_FRAMES: int32 = 8192;
/// Some hosts announce "no limit" with a huge number.
const GREATEST_CAPACITY_FRAMES: int32 = 1 << 17;

pub struct Guard<P: Vst3Plugin> {
    pub(super) wrapper: Wrapper<P>,
    inputs: Vec<HostBus>,
    outputs: Vec<HostBus>,
    connections: Connections,
    capacity: AtomicUsize,
    /// Present while the plugin is active.
    running: AtomicRefCell<Option<Running>>,
}

struct Running {
    inputs: StandIns,
    outputs: StandIns,
    capacity: usize,
}

impl<P: Vst3Plugin> Class for Guard<P> {
    type Interfaces = <Wrapper<P> as Class>::Interfaces;
}

impl<P: Vst3Plugin> Guard<P> {
    pub fn new() -> Self {
        let layout = P::AUDIO_IO_LAYOUTS[0];
        let buses = |aux: usize| (0..=aux).map(|_| HostBus::new()).collect();
        let connections = Connections::default();
        Self {
            wrapper: connections.offer_during(Wrapper::new),
            connections,
            inputs: buses(layout.aux_input_ports.len()),
            outputs: buses(layout.aux_output_ports.len()),
            capacity: AtomicUsize::new(0),
            running: AtomicRefCell::new(None),
        }
    }

    fn bus(&self, media: MediaType, direction: BusDirection, index: int32) -> Option<&HostBus> {
        let buses =
            if direction == BusDirections_::kInput as BusDirection { &self.inputs } else { &self.outputs };
        buses.get(usize::try_from(index).ok()?).filter(|_| media == MediaTypes_::kAudio as MediaType)
    }

    /// Sets the wrapper to all-mono if the main buses are mono, and otherwise to all-stereo.
    fn prepare(&self) -> Option<Running> {
        let mono = [&self.inputs[0], &self.outputs[0]].iter().all(|bus| bus.arrangement().count_ones() < 2);
        let (width, arrangement) = if mono { (1, SpeakerArr::kMono) } else { (2, SpeakerArr::kStereo) };
        let (inputs, outputs, capacity) =
            (self.inputs.len(), self.outputs.len(), self.capacity.load(Relaxed));
        let mut arrangements = vec![arrangement; inputs.max(outputs)];
        let list = arrangements.as_mut_ptr();
        // SAFETY: the list is as long as either count, and the wrapper only reads it.
        let accepted =
            unsafe { self.wrapper.setBusArrangements(list, inputs as int32, list, outputs as int32) };
        (accepted == kResultOk && capacity > 0).then(|| Running {
            inputs: StandIns::new(inputs, width, capacity),
            outputs: StandIns::new(outputs, width, capacity),
            capacity,
        })
    }
}

impl<P: Vst3Plugin> IComponentTrait for Guard<P> {
    forward! { IComponentTrait:
        getControllerClassId(class: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> int32;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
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
        // A `process` that the host failed to wait for ends soon.
        let replace = |running: Option<Running>| loop {
            match self.running.try_borrow_mut() {
                Ok(mut slot) => break *slot = running,
                Err(_) => std::thread::yield_now(),
            }
        };
        replace(None);
        if state != 0 {
            let Some(running) = self.prepare() else { return kResultFalse };
            replace(Some(running));
        }
        // SAFETY: takes no pointers.
        let result = unsafe { self.wrapper.setActive(state) };
        if result != kResultOk {
            replace(None);
        }
        result
    }
}

impl<P: Vst3Plugin> IAudioProcessorTrait for Guard<P> {
    forward! { IAudioProcessorTrait:
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setProcessing(state: TBool) -> tresult;
        getTailSamples() -> uint32;
    }

    /// Accepts mono or stereo on each bus, and nothing on an aux bus.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: the host's lists are as long as it says.
        let wanted = unsafe { [host_slice(inputs, input_count), host_slice(outputs, output_count)] };
        let directions = [(&self.inputs, wanted[0]), (&self.outputs, wanted[1])];
        let fits = |(buses, wanted): &(&Vec<HostBus>, &[SpeakerArrangement])| {
            (1..=buses.len()).contains(&wanted.len())
                && wanted[0] != 0
                && wanted.iter().all(|bus| bus.count_ones() <= 2)
        };
        if !directions.iter().all(fits) {
            return kResultFalse;
        }
        for (bus, &arrangement) in directions.into_iter().flat_map(|(buses, wanted)| buses.iter().zip(wanted))
        {
            bus.arrangement.store(arrangement, Relaxed);
        }
        kResultOk
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        out: *mut SpeakerArrangement,
    ) -> tresult {
        let bus = self.bus(MediaTypes_::kAudio as MediaType, direction, index);
        // SAFETY: the host's output pointer is null or writable.
        let (Some(bus), Some(out)) = (bus, unsafe { out.as_mut() }) else { return kInvalidArgument };
        *out = bus.arrangement();
        kResultOk
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        let Some(mut setup) = (unsafe { setup.as_ref() }).copied() else { return kInvalidArgument };
        if setup.symbolicSampleSize != SymbolicSampleSizes_::kSample32 as int32 {
            return kResultFalse;
        }
        setup.maxSamplesPerBlock =
            setup.maxSamplesPerBlock.clamp(LEAST_CAPACITY_FRAMES, GREATEST_CAPACITY_FRAMES);
        self.capacity.store(setup.maxSamplesPerBlock as usize, Relaxed);
        // SAFETY: points to a local.
        unsafe { self.wrapper.setupProcessing(&mut setup) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        let Some(host) = (unsafe { data.as_ref() }).copied() else { return kInvalidArgument };
        let frames = usize::try_from(host.numSamples).unwrap_or(0);
        if frames == 0 && self.capacity.load(Relaxed) > 0 {
            // SAFETY: with no samples the wrapper reads only the events, as the host meant it to.
            return unsafe { self.wrapper.process(&mut ProcessData { numSamples: 0, ..host }) };
        }
        let Ok(mut running) = self.running.try_borrow_mut() else { return kResultFalse };
        let Some(running) = running.as_mut() else { return kNotInitialized };
        if host.symbolicSampleSize != SymbolicSampleSizes_::kSample32 as int32 {
            return kInvalidArgument;
        }
        // SAFETY: this is what VST3 demands of the host's buffers.
        let (inputs, outputs) = unsafe {
            let inputs = HostBuffers::new(&self.inputs, host.inputs, host.numInputs);
            (inputs, HostBuffers::new(&self.outputs, host.outputs, host.numOutputs))
        };

        self.connections.set((1..self.outputs.len()).map(|bus| outputs.is_connected(bus)));

        let mut data = host;
        for start in (0..frames).step_by(running.capacity) {
            let span = start..frames.min(start + running.capacity);
            data.numSamples = span.len() as int32;
            // SAFETY: the span lies within the block, and the stand-ins are complete and long enough.
            let result = unsafe {
                running.inputs.fill_from(&inputs, span.clone());
                (data.inputs, data.numInputs) = running.inputs.raw();
                (data.outputs, data.numOutputs) = running.outputs.raw();
                let result = self.wrapper.process(&mut data);
                running.outputs.copy_to(&outputs, span);
                result
            };
            if result != kResultOk {
                return result;
            }
            // The first part has taken all the events.
            (data.inputEvents, data.inputParameterChanges) = (std::ptr::null_mut(), std::ptr::null_mut());
        }
        for index in (0..host.numOutputs.max(0) as usize).filter(|_| !host.outputs.is_null()) {
            // SAFETY: within the host's list. A flag left over from a silent input would mute the tail.
            unsafe { (*host.outputs.add(index)).silenceFlags = 0 };
        }
        kResultOk
    }
}
