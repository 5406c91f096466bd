//! The host's view of the buses, and the copies that stand in for them.

use std::ops::Range;
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    AudioBusBuffers, AudioBusBuffers__type0, SpeakerArr, SpeakerArrangement,
};

/// What the host has said about one bus.
pub struct HostBus {
    pub active: AtomicBool,
    pub arrangement: AtomicU64,
}

impl HostBus {
    /// Active and stereo, as announced, for hosts that never say otherwise.
    pub fn new() -> Self {
        Self { active: AtomicBool::new(true), arrangement: AtomicU64::new(SpeakerArr::kStereo) }
    }

    pub fn arrangement(&self) -> SpeakerArrangement {
        self.arrangement.load(Relaxed)
    }
}

/// The buses of one direction, as the host passed them to `process`.
pub struct HostBuffers<'a> {
    buses: &'a [HostBus],
    buffers: &'a [AudioBusBuffers],
}

impl<'a> HostBuffers<'a> {
    /// # Safety
    /// `buffers` is null or holds `count` entries. Those of active buses list `numChannels` pointers, each
    /// null or valid for the whole block.
    pub unsafe fn new(buses: &'a [HostBus], buffers: *const AudioBusBuffers, count: i32) -> Self {
        // SAFETY: by the contract above.
        Self { buses, buffers: unsafe { host_slice(buffers, count) } }
    }

    pub fn is_connected(&self, index: usize) -> bool {
        self.channels(index).iter().any(|channel| !channel.is_null())
    }

    /// The first two channels of a bus, null where there is none.
    fn channels(&self, index: usize) -> [*mut f32; 2] {
        let usable = self.buffers.get(index).filter(|_| self.buses[index].active.load(Relaxed));
        // SAFETY: the bus is active, so by the contract of `new` its list is valid. Only 32-bit
        // processing is accepted, so that is the union's live field.
        let list = usable.map(|bus| unsafe { host_slice(bus.__field0.channelBuffers32, bus.numChannels) });
        [0, 1].map(|channel| list.and_then(|list| list.get(channel)).copied().unwrap_or(ptr::null_mut()))
    }
}

/// # Safety
/// `items` is null or valid for `count` items throughout `'a`.
pub unsafe fn host_slice<'a, T>(items: *const T, count: i32) -> &'a [T] {
    if items.is_null() || count <= 0 {
        return &[];
    }
    // SAFETY: not null and not negative, so valid by the contract above.
    unsafe { std::slice::from_raw_parts(items, count as usize) }
}

/// A full set of buses for one direction, all `width` channels wide.
pub struct StandIns {
    width: usize,
    channels: Vec<Vec<f32>>,
    pointers: Vec<*mut f32>,
    buses: Vec<AudioBusBuffers>,
}

impl StandIns {
    pub fn new(buses: usize, width: usize, frames: usize) -> Self {
        let empty = AudioBusBuffers {
            numChannels: width as i32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: ptr::null_mut() },
        };
        Self {
            width,
            channels: vec![vec![0.0; frames]; buses * width],
            pointers: vec![ptr::null_mut(); buses * width],
            buses: vec![empty; buses],
        }
    }

    /// The list for `ProcessData`, valid until the next call of any method.
    pub fn raw(&mut self) -> (*mut AudioBusBuffers, i32) {
        self.pointers
            .iter_mut()
            .zip(&mut self.channels)
            .for_each(|(pointer, samples)| *pointer = samples.as_mut_ptr());
        for (bus, pointers) in self.buses.iter_mut().zip(self.pointers.chunks_exact_mut(self.width)) {
            bus.__field0.channelBuffers32 = pointers.as_mut_ptr();
        }
        (self.buses.as_mut_ptr(), self.buses.len() as i32)
    }

    /// Copies the host's input, with silence for what is missing, and mixes it to the right width.
    ///
    /// # Safety
    /// `span` lies within the host's block.
    pub unsafe fn fill_from(&mut self, host: &HostBuffers<'_>, span: Range<usize>) {
        for (index, bus) in self.channels.chunks_exact_mut(self.width).enumerate() {
            let [left, right] = host.channels(index).map(|channel| {
                // SAFETY: not null, so valid for the block, and nothing writes to it meanwhile.
                (!channel.is_null())
                    .then(|| unsafe { std::slice::from_raw_parts(channel.add(span.start), span.len()) })
            });
            let fold = self.width == 1;
            for (side, samples) in bus.iter_mut().enumerate() {
                mix_into(&mut samples[..span.len()], [left, right], side, fold);
            }
        }
    }

    /// Copies the output to those of the host's channels that exist.
    ///
    /// # Safety
    /// `span` lies within the host's block.
    pub unsafe fn copy_to(&self, host: &HostBuffers<'_>, span: Range<usize>) {
        for (index, bus) in self.channels.chunks_exact(self.width).enumerate() {
            let sources = [0, 1].map(|side| bus.get(side).map(|samples| &samples[..span.len()]));
            let channels = host.channels(index);
            for (side, channel) in channels.into_iter().enumerate().filter(|(_, channel)| !channel.is_null())
            {
                // SAFETY: not null, so valid for the block. Channels may alias, so only one is borrowed at a time.
                let samples = unsafe { std::slice::from_raw_parts_mut(channel.add(span.start), span.len()) };
                mix_into(samples, sources, side, channels[1].is_null());
            }
        }
    }
}

/// Fills one side from a mono or stereo source, or with the mean of both if `fold` is set.
fn mix_into(samples: &mut [f32], sources: [Option<&[f32]>; 2], side: usize, fold: bool) {
    match sources {
        [None, None] => samples.fill(0.0),
        [Some(only), None] | [None, Some(only)] => samples.copy_from_slice(only),
        [Some(left), Some(right)] if fold => {
            samples.iter_mut().zip(left.iter().zip(right)).for_each(|(mean, (l, r))| *mean = 0.5 * (l + r));
        }
        [Some(left), Some(right)] => samples.copy_from_slice([left, right][side]),
    }
}
