#![allow(unsafe_code, reason = "this test is the host")]

#[path = "../probe/plugin.rs"]
mod probe;

use std::ptr::{dangling_mut, null_mut};

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::SpeakerArr::{k51, kEmpty, kMono, kStereo};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{IPluginFactoryTrait, kResultOk};
use sidelobe_signals::{added, noise, scaled};

const ANNOUNCED_BLOCK: i32 = 64;

struct Host {
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
}

impl Host {
    /// `off` lists the direction and number of each bus to switch off. `None` if the widths are refused.
    fn start(
        inputs: &[SpeakerArrangement],
        outputs: &[SpeakerArrangement],
        off: &[(i32, i32)],
    ) -> Option<Self> {
        let factory = sidelobe_plugin::vst3::factory::<probe::Probe<2>>();
        let mut object = null_mut();
        let mut inputs = inputs.to_vec();
        let mut outputs = outputs.to_vec();
        let mut setup = ProcessSetup {
            processMode: 0,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: ANNOUNCED_BLOCK,
            sampleRate: 48e3,
        };
        // SAFETY: VST3's start-up sequence, with pointers to locals.
        unsafe {
            // On Windows, the bytes of a class ID are in COM's order.
            let mut class = std::mem::zeroed();
            factory.getClassInfo(0, &mut class);
            factory.createInstance(class.cid.as_ptr(), IComponent_iid.as_ptr(), &mut object);
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            let processor = component.cast::<IAudioProcessor>().unwrap();
            let counts = (inputs.len() as i32, outputs.len() as i32);
            if processor.setBusArrangements(inputs.as_mut_ptr(), counts.0, outputs.as_mut_ptr(), counts.1)
                != kResultOk
            {
                return None;
            }
            for (index, wanted) in (0..).zip(inputs) {
                let mut arrangement = 0;
                let mut info = std::mem::zeroed();
                processor.getBusArrangement(0, index, &mut arrangement);
                component.getBusInfo(0, 0, index, &mut info);
                assert_eq!((arrangement, info.channelCount as u32), (wanted, wanted.count_ones()));
            }
            off.iter().for_each(|&(direction, index)| {
                assert_eq!(component.activateBus(0, direction, index, 0), kResultOk)
            });
            assert_eq!(
                (processor.setupProcessing(&mut setup), component.setActive(1)),
                (kResultOk, kResultOk)
            );
            Some(Self { component, processor })
        }
    }

    /// Returns the number of allocations.
    fn process(&self, frames: usize, inputs: &mut [Vec<*mut f32>], outputs: &mut [Vec<*mut f32>]) -> u32 {
        let bus = |channels: &mut Vec<*mut f32>| AudioBusBuffers {
            numChannels: channels.len() as i32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
        };
        let [mut inputs, mut outputs] =
            [inputs, outputs].map(|buses| buses.iter_mut().map(bus).collect::<Vec<_>>());
        // SAFETY: all zeros is an empty `ProcessData`.
        let mut data: ProcessData = unsafe { std::mem::zeroed() };
        data.numSamples = frames as i32;
        data.numInputs = inputs.len() as i32;
        data.numOutputs = outputs.len() as i32;
        data.inputs = inputs.as_mut_ptr();
        data.outputs = outputs.as_mut_ptr();
        assert_no_alloc::reset_violation_count();
        // SAFETY: the callers give active buses null or whole channels.
        let process = || unsafe { self.processor.process(&mut data) };
        assert_eq!(assert_no_alloc::assert_no_alloc(process), kResultOk);
        assert_no_alloc::violation_count()
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: takes no pointers.
        unsafe { self.component.setActive(0) };
    }
}

fn pointers(channels: &mut [Vec<f32>]) -> Vec<*mut f32> {
    channels.iter_mut().map(|channel| channel.as_mut_ptr()).collect()
}

#[test]
fn the_allocation_guard_fires() {
    assert_no_alloc::reset_violation_count();
    assert_no_alloc::assert_no_alloc(|| drop(std::hint::black_box(vec![0u8; 64])));
    assert!(assert_no_alloc::violation_count() > 0);
}

#[test]
fn null_stale_and_missing_buses_count_as_silent_at_any_block_size() {
    let host = Host::start(&[kStereo; 2], &[kStereo; 3], &[(0, 1), (1, 1)]).unwrap();
    let useless = [None, Some(vec![]), Some(vec![null_mut(); 2]), Some(vec![dangling_mut(); 2])];
    for (bus, frames) in useless.iter().flat_map(|bus| [0, 1, 64, 65, 20_000].map(|frames| (bus, frames))) {
        let mut audio = [noise(1, frames), noise(2, frames)];
        let mut buses: Vec<_> = std::iter::once(pointers(&mut audio)).chain(bus.clone()).collect();
        assert_eq!(host.process(frames, &mut buses.clone(), &mut buses), 0);
        assert!(audio[1] == scaled(&noise(2, frames), 0.5));
    }
}

#[test]
fn an_aux_output_works_without_its_neighbour() {
    let host = Host::start(&[kStereo, kEmpty], &[kStereo, kStereo, kMono], &[]).unwrap();
    let mut audio = [noise(1, 64), noise(2, 64)];
    let mut aux = [vec![9.0; 64]];
    let main = pointers(&mut audio);
    host.process(64, &mut [main.clone()], &mut [main, vec![null_mut(); 2], pointers(&mut aux)]);
    assert!(aux[0] == scaled(&added(&noise(1, 64), &noise(2, 64)), 0.25));
}

#[test]
fn a_mono_voice_goes_with_a_stereo_sidechain() {
    let host = Host::start(&[kMono, kStereo], &[kStereo], &[]).unwrap();
    let mut voice = [noise(1, 64)];
    let mut sidechain = [noise(2, 64), noise(3, 64)];
    let mut output = [vec![9.0; 64], vec![9.0; 64]];
    host.process(64, &mut [pointers(&mut voice), pointers(&mut sidechain)], &mut [pointers(&mut output)]);
    assert!(output == sidechain.map(|side| added(&scaled(&voice[0], 0.5), &side)));
}

#[test]
fn surround_and_surplus_buses_are_refused() {
    assert!(Host::start(&[k51, kStereo], &[k51], &[]).is_none());
    assert!(Host::start(&[kStereo; 3], &[kStereo], &[]).is_none());
}
