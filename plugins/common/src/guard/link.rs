//! What a guard and its plugin tell each other.
//!
//! nice-plug stands between the two, with no way to pass anything on. But the guard constructs the plugin
//! on its own thread, so it can leave a shared value there for the plugin to take.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use atomic_refcell::AtomicRefCell;
use dsp_core::Transport;
use nice_plug::midi::{Channel, Key, NoteEvent, VoiceID};

use crate::AtomicF32;
use crate::controls::Controls;
use crate::monitor::SharedKeys;

/// For one sample: a note-on and a note-off for every key of every channel.
const MOST_NOTES: usize = 4096;
/// Assumed until the host names one.
const USUAL_RATE_HZ: f32 = 48_000.0;

thread_local! {
    static OFFERED: Cell<Option<Arc<Link>>> = const { Cell::new(None) };
}

/// In samples.
#[derive(Clone, Copy, Default)]
pub struct Timing {
    pub latency: u32,
    /// Both formats take the greatest value for "endless".
    pub tail: u32,
}

/// Builds a processor to ask it. `None` if it cannot run at that sample rate.
pub type Predict = fn(&Controls, f32) -> Option<Timing>;

/// Tells the host that its project needs saving. The audio thread never calls it.
pub type MarkChanged = Arc<dyn Fn() + Send + Sync>;

/// The part of the host's block that the plugin is given.
#[derive(Default)]
struct Part {
    start: usize,
    transport: Option<Transport>,
    /// From this part and the earlier ones, each with its frame in the host's block.
    notes_for_host: Vec<(usize, dsp_core::NoteEvent)>,
}

pub struct Link {
    pub controls: OnceLock<Arc<Controls>>,
    pub predict: OnceLock<Predict>,
    /// The last that the host has named.
    pub sample_rate: AtomicF32,
    /// Whether there is a processor, whose latency and tail are the next two.
    pub is_active: AtomicBool,
    pub latency: AtomicU32,
    pub tail: AtomicU32,
    pub sounding: SharedKeys,
    /// A bit for each aux output that is *not* connected.
    unconnected: AtomicU32,
    /// Those that are due at the next sample.
    notes: AtomicRefCell<Vec<NoteEvent<()>>>,
    part: AtomicRefCell<Part>,
    /// The audio thread never takes this lock.
    mark_changed: Mutex<Option<MarkChanged>>,
}

impl Link {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            controls: OnceLock::new(),
            predict: OnceLock::new(),
            sample_rate: AtomicF32::new(USUAL_RATE_HZ),
            is_active: AtomicBool::new(false),
            latency: AtomicU32::new(0),
            tail: AtomicU32::new(0),
            sounding: SharedKeys::default(),
            unconnected: AtomicU32::new(0),
            notes: AtomicRefCell::new(Vec::with_capacity(MOST_NOTES)),
            part: AtomicRefCell::new(Part {
                notes_for_host: Vec::with_capacity(MOST_NOTES),
                ..Part::default()
            }),
            mark_changed: Mutex::default(),
        })
    }

    pub fn offer_during<T>(self: &Arc<Self>, construct: impl FnOnce() -> T) -> T {
        OFFERED.set(Some(self.clone()));
        let constructed = construct();
        OFFERED.take();
        constructed
    }

    /// With no guard, every output counts as connected.
    pub fn take_offered() -> Arc<Self> {
        OFFERED.take().unwrap_or_else(Self::new)
    }

    /// Hosts ask before they activate a plugin too. Only then does this allocate.
    pub fn timing(&self) -> Timing {
        if self.is_active.load(Relaxed) {
            return Timing { latency: self.latency.load(Relaxed), tail: self.tail.load(Relaxed) };
        }
        self.timing_at(self.sample_rate.load(Relaxed)).unwrap_or_default()
    }

    /// `None` if the plugin cannot run at this rate.
    pub fn timing_at(&self, sample_rate: f32) -> Option<Timing> {
        let plugin = self.predict.get().zip(self.controls.get());
        plugin.map_or(Some(Timing::default()), |(predict, controls)| predict(controls, sample_rate))
    }

    pub fn set_connected(&self, connected: impl Iterator<Item = bool>) {
        let bits = connected.zip(0..u32::BITS).map(|(connected, bit)| u32::from(!connected) << bit);
        self.unconnected.store(bits.sum(), Relaxed);
    }

    pub fn is_connected(&self, aux_output: usize) -> bool {
        self.unconnected.load(Relaxed) >> aux_output & 1 == 0
    }

    /// What does not fit is replaced by an end to all notes, so that none can hang.
    pub fn send_note(&self, note: NoteEvent<()>) {
        let Ok(mut notes) = self.notes.try_borrow_mut() else { return };
        if notes.len() == MOST_NOTES {
            notes.clear();
            let voice_id = VoiceID::Wildcard;
            let channel = Channel::Wildcard;
            let key = Key::Wildcard;
            notes.push(NoteEvent::Choke { timing: 0, voice_id, channel, key });
        }
        notes.push(note);
    }

    pub fn take_notes(&self, take: impl FnMut(NoteEvent<()>)) {
        if let Ok(mut notes) = self.notes.try_borrow_mut() {
            notes.drain(..).for_each(take);
        }
    }

    /// The plugin's next block starts at this frame of the host's.
    pub fn begin_part(&self, start: usize, transport: Option<Transport>) {
        if let Ok(mut part) = self.part.try_borrow_mut() {
            (part.start, part.transport) = (start, transport);
        }
    }

    pub fn transport(&self) -> Option<Transport> {
        self.part.try_borrow().ok()?.transport
    }

    /// `frame` is within the plugin's block.
    pub fn send_to_host(&self, frame: usize, note: dsp_core::NoteEvent) {
        if let Ok(mut part) = self.part.try_borrow_mut()
            && part.notes_for_host.len() < MOST_NOTES
        {
            // Hosts want them in order.
            let frame = (part.start + frame).max(part.notes_for_host.last().map_or(0, |last| last.0));
            part.notes_for_host.push((frame, note));
        }
    }

    pub fn take_notes_for_host(&self, mut take: impl FnMut(usize, dsp_core::NoteEvent)) {
        if let Ok(mut part) = self.part.try_borrow_mut() {
            part.notes_for_host.drain(..).for_each(|(frame, note)| take(frame, note));
        }
    }

    pub fn set_mark_changed(&self, mark: Option<MarkChanged>) {
        *self.mark_changed.lock().unwrap_or_else(PoisonError::into_inner) = mark;
    }

    pub fn mark_project_changed(&self) {
        // The host may call back in, so the lock must be free.
        let mark = self.mark_changed.lock().unwrap_or_else(PoisonError::into_inner).clone();
        mark.into_iter().for_each(|mark| mark());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_plugin_under_construction_follows_the_guard() {
        let guard = Link::new();
        let plugin = guard.offer_during(Link::take_offered);
        let other = Link::take_offered();
        guard.set_connected([true, false].into_iter());
        assert!(plugin.is_connected(0) && !plugin.is_connected(1) && other.is_connected(1));
    }
}
