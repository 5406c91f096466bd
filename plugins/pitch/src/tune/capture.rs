//! Capture: the audio thread sends what plays through ring buffers, and the watcher thread puts its notes into the take.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use atomic_refcell::{AtomicRefCell, AtomicRefMut};
use dsp_core::Transport;
use dsp_core::shift::ShiftParams;
use ringbuf::traits::{Consumer, Observer, Producer};
use ringbuf::{Cons, HeapRb, Prod};
use sidelobe_plugin::editor::Shared;
use triple_buffer::{Input, Output, triple_buffer};

use super::recorder::Recorder;
use super::take::{MOST_CAPTURED_S, Take};
use super::tuner::JITTER_S;

/// 22 s at 48 kHz, for a host that renders quicker than real time.
const CAPACITY_FRAMES: usize = 1 << 20;
const CAPACITY_CUES: usize = 256;
/// Some hosts stop calling when the song stops. This many of the watcher's rounds with no sound end a capture: 3 s.
const PATIENCE_ROUNDS: u32 = 30;
/// A shorter part is a scrub, and replaces nothing.
const SHORTEST_PART_S: f64 = 0.2;

const NO_TRANSPORT: &str = "Capture cannot work here: this host does not say where it is in the song. Tune still corrects as it plays.";
const FULL: &str =
    "Capture has stopped, as Tune holds at most three hours. Clear the notes, or use a second Tune.";
const TOO_FAST: &str =
    "Capture has stopped, as the host plays faster than it can follow. Capture the rest in real time.";

/// What comes between two samples.
#[derive(Clone, Copy)]
enum Cue {
    Start {
        time_s: f64,
        sample_rate: f64,
    },
    /// With the reason, unless the song or the user has stopped it.
    Stop(Option<&'static str>),
}

pub struct Capture {
    /// Rises at each switch, so it is odd while Capture is on, and tells one capture from the next.
    number: AtomicU32,
    sender: AtomicRefCell<Sender>,
    /// The audio thread takes neither lock.
    worker: Mutex<Worker>,
    shown: Mutex<Shown>,
}

/// For the editor.
pub struct Shown {
    /// The take with the part that is being captured.
    pub draft: Option<Take>,
    pub message: Option<&'static str>,
    /// Of the last block.
    pub transport: Output<Option<Transport>>,
}

/// The audio thread's end.
pub struct Sender {
    transport: Input<Option<Transport>>,
    samples: Prod<Ring<f32>>,
    /// Each with the count of samples before it, and its capture's number.
    cues: Prod<Ring<(u64, u32, Cue)>>,
    number: u32,
    sent: u64,
    sample_rate: f64,
    /// Where the song should go on, during a part.
    expected: Option<i64>,
    has_stopped: bool,
}

struct Worker {
    samples: Cons<Ring<f32>>,
    cues: Cons<Ring<(u64, u32, Cue)>>,
    /// That of the capture under way, and of the last that has ended.
    number: Option<u32>,
    ended: u32,
    received: u64,
    idle_rounds: u32,
    recorder: Option<Recorder>,
    /// The parts since Capture was switched on. It ends where it comes to one again, as in a loop.
    covered: Vec<Range<f64>>,
}

type Ring<T> = Arc<HeapRb<T>>;

/// Unlike those of `split`, these ends may lie in something that threads share.
fn ring<T>(capacity: usize) -> (Prod<Ring<T>>, Cons<Ring<T>>) {
    let ring = Arc::new(HeapRb::new(capacity));
    (Prod::new(ring.clone()), Cons::new(ring))
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Capture {
    pub fn new() -> Self {
        let (samples, sent_samples) = ring(CAPACITY_FRAMES);
        let (cues, sent_cues) = ring(CAPACITY_CUES);
        let (transport, shown_transport) = triple_buffer(&None);
        let (expected, has_stopped, recorder, covered, draft, message) = Default::default();
        let sender =
            Sender { transport, samples, cues, number: 0, sent: 0, sample_rate: 0.0, expected, has_stopped };
        let worker = Worker {
            samples: sent_samples,
            cues: sent_cues,
            number: None,
            ended: 0,
            received: 0,
            idle_rounds: 0,
            recorder,
            covered,
        };
        Self {
            number: AtomicU32::new(0),
            sender: AtomicRefCell::new(sender),
            worker: Mutex::new(worker),
            shown: Mutex::new(Shown { draft, message, transport: shown_transport }),
        }
    }

    pub fn is_on(&self) -> bool {
        self.number.load(Relaxed) % 2 == 1
    }

    pub fn switch(&self, is_on: bool) {
        _ = self
            .number
            .fetch_update(Relaxed, Relaxed, |number| (number % 2 != u32::from(is_on)).then_some(number + 1));
    }

    pub fn shown(&self) -> MutexGuard<'_, Shown> {
        locked(&self.shown)
    }

    /// For the audio thread, before each block. Returns where to send that, if Capture is on.
    pub fn sender(&self, transport: Option<Transport>, sample_rate: f64) -> Option<AtomicRefMut<'_, Sender>> {
        let mut sender = self.sender.try_borrow_mut().ok()?;
        sender.transport.write(transport);
        sender.sample_rate = sample_rate;
        let number = self.number.load(Relaxed);
        if std::mem::replace(&mut sender.number, number) != number {
            (sender.expected, sender.has_stopped) = (None, false);
        }
        (number % 2 == 1 && !sender.has_stopped).then_some(sender)
    }

    /// For the watcher thread.
    pub fn work(&self, shared: &Shared, is_last: bool) {
        let worker = &mut *locked(&self.worker);
        // In this order, no switch is seen without the samples before it, and no sample without the cues.
        let number_now = self.number.load(Relaxed);
        let end = worker.received + worker.samples.occupied_len() as u64;
        worker.idle_rounds = if end > worker.received { 0 } else { worker.idle_rounds.saturating_add(1) };
        loop {
            let cue = worker.cues.first().copied().filter(|cue| cue.0 <= end);
            let len = (cue.map_or(end, |cue| cue.0) - worker.received) as usize;
            let samples: Vec<f32> = worker.samples.pop_iter().take(len).collect();
            worker.received += len as u64;
            self.hear(worker, shared, &samples);
            let Some((_, number, cue)) = cue else { break };
            worker.cues.skip(1);
            if number <= worker.ended {
                continue;
            }
            if worker.number != Some(number) {
                self.stop(worker, shared, None);
                worker.number = Some(number);
            }
            match cue {
                Cue::Stop(reason) => self.stop(worker, shared, reason),
                Cue::Start { time_s, sample_rate } => {
                    worker.finish_part(shared);
                    let range = shared.settings::<ShiftParams>().transposition.tuning.range;
                    worker.recorder = Recorder::new(time_s, sample_rate, range).ok();
                }
            }
        }
        let has_paused = is_last || worker.idle_rounds > PATIENCE_ROUNDS;
        if has_paused || worker.number < Some(number_now) {
            self.stop(worker, shared, None);
        }
        let draft = worker.recorder.as_ref().map(|it| it.draft(&shared.store().get().unwrap_or_default()));
        self.shown().draft = draft;
    }

    fn hear(&self, worker: &mut Worker, shared: &Shared, samples: &[f32]) {
        let Some(recorder) = &mut worker.recorder else { return };
        let Range { start, end } = recorder.span();
        let ahead = worker.covered.iter().filter(|part| part.end > start + JITTER_S);
        let room = recorder.frames_until(ahead.map(|part| part.start).fold(f64::MAX, f64::min));
        recorder.hear(&samples[..samples.len().min(room)]);
        let take: Take = shared.store().get().unwrap_or_default();
        let kept_s = take.captured_before(f64::MAX) - take.captured_before(end) + take.captured_before(start);
        if kept_s + end - start > MOST_CAPTURED_S + SHORTEST_PART_S {
            self.stop(worker, shared, Some(FULL));
        } else if room < samples.len() {
            self.stop(worker, shared, None);
        }
    }

    fn stop(&self, worker: &mut Worker, shared: &Shared, reason: Option<&'static str>) {
        let Some(number) = worker.number.take() else { return };
        worker.finish_part(shared);
        worker.covered.clear();
        worker.ended = number;
        _ = self.number.compare_exchange(number, number + 1, Relaxed, Relaxed);
        let shown = &mut self.shown();
        shown.message = reason.or(shown.message);
    }
}

impl Worker {
    fn finish_part(&mut self, shared: &Shared) {
        if let Some(recorder) =
            self.recorder.take().filter(|it| it.span().end - it.span().start > SHORTEST_PART_S)
        {
            self.covered.push(recorder.span());
            shared.edit_stored(recorder.finish());
        }
    }
}

impl Sender {
    /// Takes the input from where the song is.
    pub fn send(&mut self, transport: Option<Transport>, mut samples: &[f32]) {
        let Some(Transport { is_playing, mut position, .. }) = transport else {
            return self.stop(Some(NO_TRANSPORT));
        };
        if !is_playing {
            return self.expected.into_iter().for_each(|_| self.stop(None));
        }
        // A pre-roll before the song's start has no place in a table or a MIDI file.
        if position < 0 {
            samples = samples.get(position.unsigned_abs() as usize..).unwrap_or_default();
            position = 0;
        }
        if samples.is_empty() || self.has_stopped {
            return;
        }
        if self.samples.vacant_len() < samples.len() || self.cues.vacant_len() < 2 {
            return self.stop(Some(TOO_FAST));
        }
        let jitter = (JITTER_S * self.sample_rate) as u64;
        let start =
            self.expected.filter(|expected| expected.abs_diff(position) <= jitter).unwrap_or_else(|| {
                let cue =
                    Cue::Start { time_s: position as f64 / self.sample_rate, sample_rate: self.sample_rate };
                _ = self.cues.try_push((self.sent, self.number, cue));
                position
            });
        self.sent += self.samples.push_slice(samples) as u64;
        self.expected = Some(start.saturating_add_unsigned(samples.len() as u64));
    }

    fn stop(&mut self, reason: Option<&'static str>) {
        if !std::mem::replace(&mut self.has_stopped, true) {
            _ = self.cues.try_push((self.sent, self.number, Cue::Stop(reason)));
        }
    }
}
