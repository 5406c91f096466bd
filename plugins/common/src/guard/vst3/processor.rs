//! The guard's `IAudioProcessor`.

use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::wrapper::vst3::Vst3Plugin;
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::buses::{HostBuffers, HostBus};
use super::forward::forward;
use super::instance::Guard;
use super::{events, transport};
use crate::guard::buses::host_slice;
use crate::guard::{Cue, MAX_FRAMES, host_number};

impl<P: Vst3Plugin> IAudioProcessorTrait for Guard<P> {
    forward! { IAudioProcessorTrait:
        canProcessSampleSize(size: int32) -> tresult;
    }

    unsafe fn setProcessing(&self, state: TBool) -> tresult {
        self.is_processing.store(state != 0, Relaxed);
        self.shown.forget_all();
        if let Ok(mut automation) = self.automation.try_borrow_mut() {
            automation.reset();
        }
        // SAFETY: takes no pointers.
        unsafe { self.wrapper.setProcessing(state) }
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.driver.link.timing().latency
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        self.driver.link.timing().tail
    }

    /// Accepts mono, stereo or nothing on each bus. Ardour asks for no main output if only aux pins are in use.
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
            (1..=buses.len()).contains(&wanted.len()) && wanted.iter().all(|bus| bus.count_ones() <= 2)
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
        if setup.symbolicSampleSize != SymbolicSampleSizes_::kSample32 as int32
            || self.driver.link.timing_at(setup.sampleRate as f32).is_none()
        {
            return kResultFalse;
        }
        self.driver.link.sample_rate.store(setup.sampleRate as f32, Relaxed);
        setup.maxSamplesPerBlock = MAX_FRAMES as int32;
        self.is_set_up.store(true, Relaxed);
        // SAFETY: points to a local.
        unsafe { self.wrapper.setupProcessing(&mut setup) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        let Some(host) = (unsafe { data.as_ref() }).copied() else { return kInvalidArgument };
        let Ok(mut automation) = self.automation.try_borrow_mut() else { return kResultFalse };
        // SAFETY: this is what VST3 demands of the host's buffers and lists, until this call returns.
        let (buses, queues, notes) = unsafe {
            let inputs = HostBuffers::new(&self.inputs, host.inputs, host.numInputs);
            let outputs = HostBuffers::new(&self.outputs, host.outputs, host.numOutputs);
            (
                [inputs, outputs],
                ComRef::from_raw(host.inputParameterChanges),
                ComRef::from_raw(host.inputEvents),
            )
        };
        // A call with no channels only delivers parameters, whatever length it names.
        let has_audio = buses.iter().any(HostBuffers::has_channels);
        let frames = if has_audio { usize::try_from(host.numSamples).unwrap_or(0) } else { 0 };
        let cues = events::merged(automation.read(&self.driver, queues, frames), notes);
        let result = if frames == 0 {
            cues.for_each(|(_, cue)| self.driver.apply(cue));
            kResultOk
        } else {
            // SAFETY: as above.
            unsafe { self.play(host, &buses, cues) }
        };
        automation.end_block(self.driver.controls(), |index| self.shown.forget(index));
        for (index, control) in self.driver.take_moves() {
            self.shown.forget(index);
            let (frame, position) = (frames.saturating_sub(1) as int32, control.param().position().into());
            // SAFETY: the host's pointers are null or live objects, and ours are to temporaries.
            unsafe {
                let changes = ComRef::from_raw(host.outputParameterChanges);
                let queue = changes
                    .and_then(|it| ComRef::from_raw(it.addParameterData(&host_number(&control.id), &mut 0)));
                queue.map(|queue| queue.addPoint(frame, position, &mut 0));
            }
        }
        result
    }
}

impl<P: Vst3Plugin> Guard<P> {
    /// # Safety
    /// `host` is what the host passed to `process`, with some samples, and `buses` are its buses.
    unsafe fn play(
        &self,
        host: ProcessData,
        buses: &[HostBuffers; 2],
        cues: impl Iterator<Item = (usize, Cue)>,
    ) -> tresult {
        let Ok(mut stage) = self.stage.try_borrow_mut() else { return kResultFalse };
        let Some(stage) = stage.as_mut() else { return kNotInitialized };
        if host.symbolicSampleSize != SymbolicSampleSizes_::kSample32 as int32 {
            return kInvalidArgument;
        }
        // SAFETY: the host's pointers are null or valid.
        let (context, output) =
            unsafe { (host.processContext.as_ref(), ComRef::from_raw(host.outputEvents)) };
        let song = context.map(|context| transport::read(context, self.driver.sample_rate()));
        let cues = [(0, Cue::Transport(song))].into_iter().chain(cues);
        // SAFETY: by the contract above. The wrapper gets the stand-ins.
        let succeeded = unsafe {
            self.driver.run(stage, buses, host.numSamples as usize, cues, |inputs, outputs, frames| {
                let mut part = ProcessData {
                    numSamples: frames as int32,
                    numInputs: inputs.len() as int32,
                    numOutputs: outputs.len() as int32,
                    inputs: inputs.as_mut_ptr(),
                    outputs: outputs.as_mut_ptr(),
                    inputParameterChanges: null_mut(),
                    inputEvents: null_mut(),
                    ..host
                };
                self.wrapper.process(&mut part) == kResultOk
            })
        };
        self.driver.link.take_notes_for_host(|frame, note| {
            output.into_iter().for_each(|list| events::write(list, frame, note))
        });
        for index in (0..host.numOutputs.max(0) as usize).filter(|_| !host.outputs.is_null()) {
            // SAFETY: within the host's list. A flag left over from a silent input would mute the tail.
            unsafe { (*host.outputs.add(index)).silenceFlags = 0 };
        }
        if succeeded { kResultOk } else { kResultFalse }
    }
}
