//! The host's view of the buses.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    AudioBusBuffers, AudioBusBuffers__type0, SpeakerArr, SpeakerArrangement,
};

use crate::guard::buses::{HostBuses, RawBus, host_slice};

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
    /// `buffers` is null or holds `count` entries. Those of active buses list `numChannels` pointers.
    pub unsafe fn new(buses: &'a [HostBus], buffers: *const AudioBusBuffers, count: i32) -> Self {
        // SAFETY: by the contract above.
        Self { buses, buffers: unsafe { host_slice(buffers, count) } }
    }

    pub fn has_channels(&self) -> bool {
        (0..self.buses.len()).any(|index| !self.listed(index).is_empty())
    }
}

impl HostBuses for HostBuffers<'_> {
    fn listed(&self, index: usize) -> &[*mut f32] {
        let usable = self.buffers.get(index).filter(|_| self.buses[index].active.load(Relaxed));
        // SAFETY: the bus is active, so by the contract of `new` its list is valid. Only 32-bit
        // processing is accepted, so that is the union's live field.
        usable.map_or(&[], |bus| unsafe { host_slice(bus.__field0.channelBuffers32, bus.numChannels) })
    }
}

impl RawBus for AudioBusBuffers {
    fn of(channels: &mut [*mut f32]) -> Self {
        let list = AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() };
        Self { numChannels: channels.len() as i32, silenceFlags: 0, __field0: list }
    }
}
