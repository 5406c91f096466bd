//! What the audio thread shows the editor. It never waits for it, and does nothing unless it is watching.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};

pub use atomic_float::AtomicF32;
use dsp_core::display::{ENVELOPE_BANDS, key_bits, keys_from_bits};
use dsp_core::{Event, KeySet};
use ringbuf::traits::{Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

/// The most aux outputs that an editor can listen to.
pub const TAPS: usize = 3;
/// The vocoder has the most: its envelope, and three for its gate.
const READINGS: usize = ENVELOPE_BANDS + 3;
/// Two and a half pictures, at 30 a second and 384 kHz.
const CAPACITY_FRAMES: usize = 1 << 15;
/// More than come with those frames at 8 kHz.
const CAPACITY_EVENTS: usize = 1 << 10;

/// One sample of each signal, as the mean of its channels, or each signal's peak.
#[derive(Debug, Clone, Copy, Default)]
pub struct Frame {
    pub input: f32,
    pub output: f32,
    pub taps: [f32; TAPS],
}

#[derive(Default)]
pub struct SharedKeys([AtomicU64; 2]);

impl SharedKeys {
    pub fn load(&self) -> KeySet {
        keys_from_bits(u128::from(self.0[0].load(Relaxed)) | u128::from(self.0[1].load(Relaxed)) << 64)
    }

    pub fn store(&self, keys: KeySet) {
        self.0[0].store(key_bits(keys) as u64, Relaxed);
        self.0[1].store((key_bits(keys) >> 64) as u64, Relaxed);
    }
}

/// Whether the processor has panicked, so that the dry sound passes.
#[derive(Default)]
pub struct Failure {
    is_present: AtomicBool,
    is_unlogged: AtomicBool,
    wants_retry: AtomicBool,
}

impl Failure {
    pub fn note(&self, is_present: bool) {
        if self.is_present() != is_present {
            self.is_present.store(is_present, Relaxed);
            self.is_unlogged.fetch_or(is_present, Relaxed);
        }
    }

    pub fn is_present(&self) -> bool {
        self.is_present.load(Relaxed)
    }

    pub fn take_unlogged(&self) -> bool {
        self.is_unlogged.swap(false, Relaxed)
    }

    /// Asks for a reset, which the live rig and some hosts never do by themselves.
    pub fn wish_to_retry(&self) {
        self.wants_retry.store(true, Relaxed);
    }

    pub fn take_wish_to_retry(&self) -> bool {
        self.is_present() && self.wants_retry.swap(false, Relaxed)
    }
}

pub struct Monitor {
    /// Zero until the plugin has been started.
    pub sample_rate: AtomicF32,
    pub latency: AtomicU32,
    /// The keys that sound, and those that are down on the editor's own keyboard.
    pub held: SharedKeys,
    pub played: SharedKeys,
    /// Whatever else an effect shows.
    pub readings: [AtomicF32; READINGS],
    pub failure: Failure,
    /// Only editors take these locks.
    pub frames: Mutex<HeapCons<Frame>>,
    pub events: Mutex<HeapCons<Event>>,
    peaks: [AtomicF32; 2 + TAPS],
    /// How many more frames the editor has asked for. It runs out when the editor closes or stalls.
    credit: AtomicUsize,
}

impl Monitor {
    pub fn ask_for_more(&self) {
        self.credit.store(CAPACITY_FRAMES, Relaxed);
    }

    /// Since the last call.
    pub fn take_peaks(&self) -> Frame {
        let [input, output, taps @ ..] = self.peaks.each_ref().map(|peak| peak.swap(0.0, Relaxed));
        Frame { input, output, taps }
    }
}

/// The audio thread's end.
pub struct Sender {
    pub monitor: Arc<Monitor>,
    producer: HeapProd<Frame>,
    events: HeapProd<Event>,
    staged: Vec<Frame>,
}

impl Sender {
    pub fn new(max_frames: usize) -> Self {
        let (producer, consumer) = HeapRb::new(CAPACITY_FRAMES).split();
        let (events, shown_events) = HeapRb::new(CAPACITY_EVENTS).split();
        let monitor = Monitor {
            sample_rate: AtomicF32::default(),
            latency: AtomicU32::default(),
            held: SharedKeys::default(),
            played: SharedKeys::default(),
            readings: std::array::from_fn(|_| AtomicF32::default()),
            failure: Failure::default(),
            frames: Mutex::new(consumer),
            events: Mutex::new(shown_events),
            peaks: Default::default(),
            credit: AtomicUsize::default(),
        };
        Self { monitor: Arc::new(monitor), producer, events, staged: vec![Frame::default(); max_frames] }
    }

    pub fn is_watched(&self) -> bool {
        self.monitor.credit.load(Relaxed) > 0 && !self.producer.is_full()
    }

    /// Notes one signal of the block: 0 is the input, 1 the output, and the rest are the taps.
    pub fn stage(&mut self, signal: usize, channels: &[&mut [f32]]) {
        /// +40 dB. The editor's sums stay finite, whatever the host sends.
        const LOUDEST: f32 = 100.0;
        let mut peak = 0.0f32;
        for (n, frame) in self.staged.iter_mut().enumerate().take(channels.first().map_or(0, |it| it.len())) {
            let samples = channels.iter().filter_map(|channel| channel.get(n)).filter(|x| x.is_finite());
            let samples = samples.map(|x| x.clamp(-LOUDEST, LOUDEST)).inspect(|x| peak = peak.max(x.abs()));
            *match signal {
                0 => &mut frame.input,
                1 => &mut frame.output,
                tap => &mut frame.taps[tap - 2],
            } = samples.sum::<f32>() / channels.len() as f32;
        }
        self.monitor.peaks[signal].fetch_max(peak, Relaxed);
    }

    pub fn show(&mut self, event: Event) {
        _ = self.events.try_push(event);
    }

    pub fn send(&mut self, frames: usize) {
        self.producer.push_slice(&self.staged[..frames]);
        // Not `fetch_sub`, which would wrap. Losing a race with the editor costs it one picture at most.
        self.monitor.credit.store(self.monitor.credit.load(Relaxed).saturating_sub(frames), Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use ringbuf::traits::Consumer;

    use super::*;

    #[test]
    fn an_editor_that_stops_asking_is_no_longer_served() {
        let mut sender = Sender::new(64);
        assert!(!sender.is_watched());
        sender.monitor.ask_for_more();
        let mut sent = 0;
        while sender.is_watched() {
            sender.stage(1, &[&mut [0.5; 64], &mut [f32::NAN; 64]]);
            sender.send(64);
            sent += sender.monitor.frames.lock().unwrap().pop_iter().filter(|it| it.output == 0.25).count();
        }
        assert_eq!((sent, sender.monitor.take_peaks().output), (CAPACITY_FRAMES, 0.5));
    }
}
