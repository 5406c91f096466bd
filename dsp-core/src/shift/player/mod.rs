//! The pulling interface to the engines, for players, samplers and DJ tools.

mod frames;
mod progress;

pub use frames::{Input, Output};
use progress::Progress;

use super::pipeline::{Design, Pipeline};
use super::{Method, Transposition};
use crate::error::check_format;
use crate::{Error, Limits, Mode, NoteEvent};

/// The engines' own limit. Below it, hops that do not move on in the input make up the rest.
const MIN_ENGINE_SPEED: f64 = 0.1;
/// Half of the longest window, 72 ms, and a hop.
const PRE_ROLL_S: f32 = 0.085;
/// Only this end of the pre-roll is run at a slow speed, which would cost many times as much. It is two hops.
const PRE_ROLL_AT_SPEED_S: f32 = 0.022;
/// No hop of the engines is longer than this many times their usual one: ten times, and some samples of rounding.
const MAX_HOP_STRETCH: usize = 11;
/// Covers the input of one output frame at the highest speed, twice over, and rounding.
const ROUNDING_FRAMES: usize = 32;

/// Plays sound at any speed and pitch, as the output asks for it. Only [`new`](Self::new) allocates.
///
/// For each block, ask for [`input_needed`](Self::input_needed), and give that much to [`pull`](Self::pull). The
/// output is aligned with the input, and changes of speed are heard within a hop, about 11 ms.
/// [`Method::Voice`] in [`Mode::Studio`] takes 21 ms more for every change.
///
/// ```
/// use dsp_core::Mode;
/// use dsp_core::shift::{Input, Method, Output, Player};
///
/// let sound: Vec<f32> = (0..12_000).map(|n| (0.1 * n as f32).sin()).collect();
/// let mut player = Player::new(48_000.0, 1, Mode::Studio, Method::Locked)?;
/// player.set_speed(0.75);
///
/// let mut rest = &sound[..];
/// let mut played = Vec::new();
/// let mut block = [0.0; 256];
/// loop {
///     let output = Output::Interleaved(&mut block);
///     let frames = match rest.split_off(..player.input_needed(256)) {
///         Some(input) => player.pull(Input::Interleaved(input), output),
///         None => player.flush(Input::Interleaved(std::mem::take(&mut rest)), output),
///     };
///     played.extend_from_slice(&block[..frames]);
///     if frames < 256 {
///         break;
///     }
/// }
/// assert_eq!(played.len(), 16_000);
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct Player {
    pipeline: Pipeline,
    sample_rate: f32,
    speed: f64,
    /// The speed that the engine has for all the input that it holds, or `None` after a change of settings.
    engine_speed: Option<f64>,
    transposition: Transposition,
    /// The caller's position of the first frame to be heard.
    origin: u64,
    progress: Progress,
    /// Input that the engine has yet to take.
    waiting: Vec<Vec<f32>>,
    /// The last hop's output.
    ready: Vec<Vec<f32>>,
}

impl Player {
    /// The range of the speed.
    pub const SPEED: Limits = Limits::new(0.0, 10.0);

    /// A player at position 0 that changes nothing yet, for 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize, mode: Mode, method: Method) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let mut pipeline = Pipeline::new(sample_rate, channels, Design::new(mode, method), true)?;
        pipeline.plan_late();
        let buffers = |len: usize| (0..channels).map(|_| Vec::with_capacity(len)).collect();
        Ok(Self {
            sample_rate,
            speed: 1.0,
            engine_speed: None,
            transposition: Transposition::default(),
            origin: 0,
            progress: Progress::default(),
            waiting: buffers(pipeline.timing.latency + 2 * pipeline.timing.hop + ROUNDING_FRAMES),
            ready: buffers(MAX_HOP_STRETCH * (pipeline.timing.hop + ROUNDING_FRAMES)),
            pipeline,
        })
    }

    /// Sets the input frames for each output frame, which is one over the time ratio: 2 is twice as fast, and 0
    /// freezes the sound. NaN counts as 1. Call it before [`input_needed`](Self::input_needed).
    pub fn set_speed(&mut self, speed: f64) {
        self.speed = if speed.is_nan() { 1.0 } else { speed.clamp(0.0, Self::SPEED.max.into()) };
        if self.speed >= MIN_ENGINE_SPEED {
            self.progress.lead = 0.0;
        }
    }

    /// Sets the pitch and formants. They are heard within a hop, unless they follow the input's pitch: then they
    /// travel with the input.
    pub fn set_transposition(&mut self, transposition: &Transposition) {
        if *transposition != self.transposition {
            self.transposition = *transposition;
            self.pipeline.set(transposition);
            self.engine_speed = None;
        }
    }

    /// Takes a key for the pitch correction or the harmonies, at the end of the input so far.
    pub fn note(&mut self, event: NoteEvent) {
        self.pipeline.note(event);
    }

    /// The frames of input that the next `frames` of output need, at the present speed. After a seek that includes
    /// the engine's lookahead, and after a flush it is 0.
    pub fn input_needed(&self, frames: usize) -> usize {
        let progress = &self.progress;
        let missing = frames.saturating_sub(progress.unheard.len());
        if missing == 0 || progress.end.is_some() {
            return 0;
        }
        let from = (progress.hop_end as f64 - progress.lead).max(progress.start as f64);
        let delayed = progress
            .first_frame
            .map_or(self.pipeline.timing.output_delay as u64, |first| first.saturating_sub(progress.made));
        // No hop that is needed starts later than this.
        let last_hop = (from + (missing as f64 + delayed as f64 + 1.0) * self.speed).ceil() + 1.0;
        (last_hop + self.input_delay() as f64 - self.received() as f64) as usize
    }

    /// Fills `output`, and takes the first [`input_needed`](Self::input_needed) frames of `input` for it.
    ///
    /// Returns the frames of output. With too little input that can be fewer than asked for. The rest is then
    /// silent, and the next call carries on where the sound stopped.
    pub fn pull(&mut self, input: Input<'_>, output: Output<'_, '_>) -> usize {
        let channels = self.ready.len();
        let len = input.frames(channels).min(self.input_needed(output.frames(channels)));
        self.play(input, len, output)
    }

    /// As [`pull`](Self::pull), for the last of the input, which is less than is needed and may be empty. Call
    /// either until it returns fewer frames than asked for.
    ///
    /// At one speed from 0.1 up, the whole output is the input's length over the speed, rounded.
    pub fn flush(&mut self, input: Input<'_>, output: Output<'_, '_>) -> usize {
        let channels = self.ready.len();
        let len = input.frames(channels).min(self.input_needed(output.frames(channels)));
        self.progress.end.get_or_insert(self.received() + len as i64);
        self.play(input, len, output)
    }

    /// The frames before a new position that [`seek`](Self::seek) can use: 85 ms.
    pub fn pre_roll(&self) -> usize {
        (PRE_ROLL_S * self.sample_rate) as usize
    }

    /// Jumps, so that the next frames of input and of output are those at `position`. Settings are kept, and held
    /// keys are not.
    ///
    /// `before` is the sound that ends there, of any length. With it, notes that are already sounding come in whole
    /// instead of as an attack. An attack at `position` is whole either way.
    ///
    /// It cuts, so fade out before it, or cross-fade between two players. This call and the next cost about as much
    /// as 100 ms of playing. To play a loop, do not seek, but keep giving input from its start again.
    pub fn seek(&mut self, position: u64, before: Input<'_>) {
        let pre_roll = self.pre_roll();
        self.pipeline.reset();
        self.engine_speed = None;
        self.origin = position;
        self.progress = Progress { start: pre_roll as i64, ..Progress::default() };
        let given = before.frames(self.ready.len());
        self.waiting.iter_mut().for_each(Vec::clear);
        let mut silence = pre_roll.saturating_sub(given);
        let mut unread = given.saturating_sub(pre_roll)..given;
        loop {
            let room = self.pipeline.room();
            let len = silence.min(room);
            silence -= len;
            self.waiting.iter_mut().for_each(|channel| channel.resize(len, 0.0));
            if !self.feed(before, &mut unread, room) {
                break;
            }
            self.run_hop();
        }
    }

    /// The position in the input of the next frame of output, which is what is being heard. It counts on from the
    /// last seek.
    pub fn position(&self) -> f64 {
        let progress = &self.progress;
        let share_heard = progress.unheard.start as f64 / self.ready[0].len().max(1) as f64;
        let position =
            progress.hop_start as f64 + share_heard * (progress.hop_end - progress.hop_start) as f64;
        let position = position - self.pipeline.timing.output_delay as f64 * self.speed;
        let position = position.min(progress.end.unwrap_or(i64::MAX) as f64);
        self.origin as f64 + (position - progress.start as f64).max(0.0)
    }

    /// The input that the engine needs beyond the start of a hop.
    fn input_delay(&self) -> usize {
        self.pipeline.timing.latency - self.pipeline.timing.output_delay
    }

    fn received(&self) -> i64 {
        self.progress.written + self.waiting[0].len() as i64
    }

    /// Takes `len` frames of `input`, and fills as much of `output` as it can.
    fn play(&mut self, input: Input<'_>, len: usize, mut output: Output<'_, '_>) -> usize {
        let frames = output.frames(self.ready.len());
        let mut unread = 0..len;
        let mut done = 0;
        output.silence();
        loop {
            let first = self.progress.unheard.start;
            let count = self.progress.unheard.len().min(frames - done);
            output.write(done, &self.ready, first..first + count);
            self.progress.unheard.start += count;
            done += count;
            if done == frames || !self.make_output(input, &mut unread) {
                break;
            }
        }
        input.append(unread, &mut self.waiting);
        done
    }

    /// Makes a hop of output, unless the input has run out.
    fn make_output(&mut self, input: Input<'_>, unread: &mut std::ops::Range<usize>) -> bool {
        let progress = &self.progress;
        if progress.last_frame.is_some_and(|last| progress.made >= last) {
            return false;
        }
        if progress.hop_end > progress.start && (self.speed == 0.0 || progress.lead > 0.0) {
            self.hold();
            return true;
        }
        loop {
            if !self.feed(input, unread, self.pipeline.room()) {
                return false;
            }
            if self.run_hop() {
                return true;
            }
        }
    }

    /// Gives the engine `len` frames, if there are as many. After the input's end they are silent.
    fn feed(&mut self, input: Input<'_>, unread: &mut std::ops::Range<usize>, len: usize) -> bool {
        let taken = len.saturating_sub(self.waiting[0].len()).min(unread.len());
        input.append(unread.start..unread.start + taken, &mut self.waiting);
        unread.start += taken;
        if self.waiting[0].len() < len && self.progress.end.is_none() {
            return false;
        }
        self.update_engine();
        self.waiting.iter_mut().for_each(|channel| channel.resize(channel.len().max(len), 0.0));
        self.pipeline.write(len, |channel, samples| samples.copy_from_slice(&self.waiting[channel][..len]));
        self.waiting.iter_mut().for_each(|channel| drop(channel.drain(..len)));
        self.progress.written += len as i64;
        true
    }

    /// Brings the engine's speed and settings up to date, for the input that it holds too.
    fn update_engine(&mut self) {
        let to_start = (self.progress.start - self.progress.hop_end) as f32;
        let slowest = if to_start > PRE_ROLL_AT_SPEED_S * self.sample_rate { 1.0 } else { MIN_ENGINE_SPEED };
        let speed = self.speed.max(slowest);
        if self.engine_speed.replace(speed) != Some(speed) {
            self.pipeline.set_time_ratio(1.0 / speed);
            self.pipeline.apply_now();
        }
    }

    /// Runs a hop, if the engine has the input for one, and leaves out what lies outside the stream.
    fn run_hop(&mut self) -> bool {
        let Some((channels, len)) = self.pipeline.emit() else { return false };
        copy(channels, len, &mut self.ready);
        let hop_end = self.progress.written + self.pipeline.room() as i64 - self.input_delay() as i64;
        let duration = self.progress.advance(hop_end.max(0), self.engine_speed.unwrap_or(1.0));
        self.progress.lead += duration * (MIN_ENGINE_SPEED - self.speed).max(0.0);
        self.progress.take_output(len);
        true
    }

    /// Runs a hop that stays where the last one ended.
    fn hold(&mut self) {
        self.update_engine();
        let (channels, len) = self.pipeline.hold();
        copy(channels, len, &mut self.ready);
        let progress = &mut self.progress;
        progress.hop_start = progress.hop_end;
        progress.time += len as f64;
        progress.lead -= len as f64 * self.speed;
        progress.take_output(len);
    }
}

fn copy(from: &[Vec<f32>], len: usize, to: &mut [Vec<f32>]) {
    for (to, from) in to.iter_mut().zip(from) {
        to.clear();
        to.extend_from_slice(&from[..len]);
    }
}
