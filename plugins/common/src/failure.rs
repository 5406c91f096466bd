//! Keeps a processor's panic from the host, which would abort. Until the next reset, the dry sound takes the
//! processor's place, at the same latency.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, Once, PoisonError};
use std::thread;

use dsp_core::{Buffers, Processor};

use crate::guard::MAX_FRAMES;

/// The dry sound fades in from the processor's last sample: 5 ms at 48 kHz.
const FADE_FRAMES: usize = 256;

/// The calls of processors that are under way, on any thread. A thread-local would allocate when it is first used.
static CALLS: AtomicUsize = AtomicUsize::new(0);
static UNLOGGED: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// From here on, a panic during a processor's call waits for [`take_panics`]. The usual hook would collect a
/// backtrace and write it, on the audio thread.
pub fn defer_panic_messages() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| match UNLOGGED.try_lock() {
            Ok(mut unlogged) if CALLS.load(Relaxed) > 0 => unlogged.push(panic.to_string()),
            _ => usual(panic),
        }));
    });
}

/// Each with its place in the source.
pub fn take_panics() -> Vec<String> {
    std::mem::take(&mut UNLOGGED.lock().unwrap_or_else(PoisonError::into_inner))
}

/// `None` if `call` panics.
pub fn catch<R>(call: impl FnOnce() -> R) -> Option<R> {
    CALLS.fetch_add(1, Relaxed);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    CALLS.fetch_sub(1, Relaxed);
    result.ok()
}

/// The same on a thread of its own, for building a processor. Ardour activates a plugin again on its audio thread, whose
/// stack is too small for that.
pub fn catch_apart<R: Send>(call: impl FnOnce() -> R + Send) -> Option<R> {
    thread::scope(|scope| thread::Builder::new().spawn_scoped(scope, || catch(call)).ok()?.join().ok()?)
}

/// A processor that is not called again after a panic, until it is reset.
pub struct Contained<P> {
    processor: P,
    has_failed: bool,
    latency: usize,
    /// A ring of each channel's input. It is always filled, as a panic gives no warning.
    dry: [Vec<f32>; 2],
    next: usize,
    last_output: [f32; 2],
    frames_since_failure: usize,
}

impl<P: Processor> Contained<P> {
    pub fn new(processor: P) -> Self {
        let latency = processor.latency();
        let dry = [(); 2].map(|()| vec![0.0; latency + MAX_FRAMES]);
        Self {
            processor,
            has_failed: false,
            latency,
            dry,
            next: 0,
            last_output: [0.0; 2],
            frames_since_failure: 0,
        }
    }

    pub fn latency(&self) -> usize {
        self.latency
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// `None` if it fails or has failed.
    pub fn call<R>(&mut self, call: impl FnOnce(&mut P) -> R) -> Option<R> {
        let result = if self.has_failed { None } else { catch(|| call(&mut self.processor)) };
        self.has_failed = result.is_none();
        result
    }

    pub fn reset(&mut self) {
        self.dry.iter_mut().for_each(|ring| ring.fill(0.0));
        (self.has_failed, self.last_output, self.frames_since_failure) = Default::default();
        self.call(P::reset);
    }

    /// At most [`MAX_FRAMES`] of one or two channels. `process` gets them with the aux outputs, which are silent
    /// after a failure.
    pub fn process<'audio>(
        &mut self,
        main: &mut [&'audio mut [f32]],
        aux: &mut [&'audio mut [f32]],
        process: impl FnOnce(&mut P, Buffers<'_, 'audio>),
    ) {
        let frames = main.first().map_or(0, |channel| channel.len());
        let len = self.dry[0].len();
        for (ring, channel) in self.dry.iter_mut().zip(&*main) {
            let (to_the_end, wrapped) = channel.split_at(channel.len().min(len - self.next));
            ring[self.next..][..to_the_end.len()].copy_from_slice(to_the_end);
            ring[..wrapped.len()].copy_from_slice(wrapped);
        }
        if self.call(|processor| process(processor, Buffers::new(main).with_aux_outputs(aux))).is_some() {
            for (last, channel) in self.last_output.iter_mut().zip(&*main) {
                *last = channel.last().copied().unwrap_or(*last);
            }
        } else {
            self.write_dry(main);
            aux.iter_mut().for_each(|channel| channel.fill(0.0));
            self.frames_since_failure = FADE_FRAMES.min(self.frames_since_failure + frames);
        }
        self.next = (self.next + frames) % len;
    }

    fn write_dry(&self, main: &mut [&mut [f32]]) {
        for ((channel, ring), last) in main.iter_mut().zip(&self.dry).zip(self.last_output) {
            for (frame, sample) in channel.iter_mut().enumerate() {
                let dry = ring[(self.next + frame + ring.len() - self.latency) % ring.len()];
                let dry = if dry.is_finite() { dry } else { 0.0 };
                let held =
                    FADE_FRAMES.saturating_sub(self.frames_since_failure + frame) as f32 / FADE_FRAMES as f32;
                *sample = dry + held * (last - dry);
            }
        }
    }
}
