use std::collections::VecDeque;

use super::band::Band;
use super::decide::VOICES;
use super::freeze::Freezer;
use super::pipeline::{Design, Pipeline};
use super::{Method, ShiftParams};
use crate::analysis::NoteFollower;
use crate::error::check_format;
use crate::math::lerp;
use crate::output::OutputStage;
use crate::ramp::Ramp;
use crate::{Buffers, Error, Event, Mode, NoteEvent, Processor};

/// How long an engine runs unheard, beyond its latency, before it takes over. By then it has played out what it
/// held when it stopped, and has found the pitch.
const WARM_UP_S: f32 = 0.15;
const REPORT_STEP_S: f32 = 0.005;

/// Shifts pitch in real time, with up to four harmony voices.
///
/// The latency is about 99 ms in [`Mode::Studio`], 21 ms in [`Mode::Live`] and 2.7 ms in [`Mode::VoiceLive`]: 4736,
/// 1024 and 128 samples at 48 kHz. Settings travel with the audio, so a change is heard one latency later.
///
/// A sidechain, if there is one, has the backing for [`Tuning::follows_backing`](super::Tuning::follows_backing) and for
/// the gate, and is never heard.
///
/// If a block has a list for events, it gets an [`Event::Pitches`] every 5 ms, of the sound that is coming out, and
/// any notes that [`ShiftParams::sends_notes`] asks for.
///
/// ```
/// use dsp_core::shift::{ShiftParams, Shifter};
/// use dsp_core::{Buffers, Mode, Processor};
///
/// let mut shifter = Shifter::new(48_000.0, 1, Mode::Studio)?;
/// let mut params = ShiftParams::default();
/// params.transposition.semitones = 12.0;
/// shifter.set_params(&params);
///
/// // 200 Hz goes in, and 400 Hz comes out.
/// let mut audio: Vec<f32> = (0..48_000).map(|n| (std::f32::consts::TAU * n as f32 / 240.0).sin()).collect();
/// shifter.process(Buffers::new(&mut [&mut audio]));
/// let cycles = audio[24_000..].windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
/// assert!(cycles.abs_diff(200) <= 1);
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct Shifter {
    /// The spectral engine, if the mode has one, and then the pitch-synchronous one. Only those heard are run.
    streams: Vec<Stream>,
    /// The index of the one that the settings ask for.
    chosen: usize,
    /// The samples that it has yet to run before it fades in, and all that it must.
    warming: usize,
    warm_up: usize,
    /// From the first stream, at 0, to the second.
    fade: Ramp,
    has_begun: bool,
    /// The samples from one report of the pitches to the next, and since the last.
    report_step: usize,
    since_report: usize,
    sends_notes: bool,
    follower: NoteFollower,
    dry: Vec<Vec<f32>>,
    freezer: Freezer,
    frozen: Vec<Vec<f32>>,
    band: Band,
    /// The sum of the voices, if they are made apart.
    mixed: Option<Vec<Vec<f32>>>,
    output: OutputStage,
}

/// An engine that gives a sample for each that it takes.
struct Stream {
    pipeline: Pipeline,
    /// What the engine has made and the output has yet to take.
    ready: Vec<VecDeque<f32>>,
    wet: Vec<Vec<f32>>,
}

impl Shifter {
    /// A shifter at no shift, for 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let designs = [Design::new(mode, Method::Locked), Design::new(mode, Method::Voice)];
        let designs = &designs[usize::from(mode == Mode::VoiceLive)..];
        let pipelines = designs.iter().map(|&design| Pipeline::new(sample_rate, channels, design, false));
        let pipelines = pipelines.collect::<Result<Vec<_>, _>>()?;
        let (latency, max_block) = (pipelines[0].timing.latency, pipelines[0].timing.hop);
        let mut shifter = Self {
            streams: pipelines.into_iter().map(|it| Stream::new(it, channels, max_block)).collect(),
            chosen: 0,
            warming: 0,
            warm_up: latency + (WARM_UP_S * sample_rate) as usize,
            fade: Ramp::new(sample_rate, max_block),
            has_begun: false,
            report_step: (REPORT_STEP_S * sample_rate).round() as usize,
            since_report: 0,
            sends_notes: false,
            follower: NoteFollower::default(),
            dry: vec![vec![0.0; max_block]; channels],
            freezer: Freezer::new(sample_rate, channels),
            frozen: vec![vec![0.0; max_block]; channels],
            band: Band::new(sample_rate, channels, max_block)?,
            mixed: None,
            output: OutputStage::new(sample_rate, channels, latency, max_block),
        };
        shifter.set_params(&ShiftParams::default());
        shifter.reset();
        Ok(shifter)
    }

    /// Gives it five aux outputs, for the lead and each harmony. They sum to the main output, so the lead's has any dry
    /// sound too. This allocates and resets.
    #[must_use]
    pub fn with_aux_outputs(mut self) -> Self {
        let (channels, max_block) = (self.dry.len(), self.dry[0].len());
        let separated = |Stream { mut pipeline, .. }| {
            pipeline.separate_voices();
            Stream::new(pipeline, VOICES * channels, max_block)
        };
        self.streams = self.streams.into_iter().map(separated).collect();
        self.mixed = Some(self.dry.clone());
        self.reset();
        self
    }

    /// The stream that is chosen, once it has warmed up.
    fn heard(&self) -> usize {
        if self.warming == 0 { self.chosen } else { 1 - self.chosen }
    }

    pub(crate) fn take_pitch_ahead(&mut self) -> Option<(i64, Option<f32>)> {
        self.streams[self.chosen].pipeline.take_pitch_ahead()
    }

    pub(crate) fn doubt_known(&mut self, age: i64, is_doubted: bool) {
        self.streams.iter_mut().for_each(|stream| stream.pipeline.doubt_known(age, is_doubted));
    }

    fn report(&mut self, mut emit: impl FnMut(Event)) {
        let heard = self.heard();
        let pipeline = &mut self.streams[heard].pipeline;
        emit(Event::Pitches(pipeline.heard_pitches()));
        self.band.take_peak().into_iter().for_each(|peak| emit(Event::SidechainPeak(peak)));
        if self.sends_notes {
            let (key, power) = pipeline.newest_lead();
            let level_db = 10.0 * power.max(f32::MIN_POSITIVE).log10();
            self.follower.hear(key, level_db, REPORT_STEP_S, |note| emit(Event::Note(note)));
        }
    }

    /// Runs the streams that are needed on `len` samples of `dry`. Returns the one that then holds the result.
    fn run_streams(&mut self, len: usize) -> usize {
        let is_settled = self.fade.is_at(self.chosen as f32);
        let shares = self.fade.next_fade(len);
        self.warming = self.warming.saturating_sub(len);
        let input =
            if self.freezer.process(&self.dry, len, &mut self.frozen) { &self.frozen } else { &self.dry };
        if is_settled {
            self.streams[self.chosen].run(input, len);
            return self.chosen;
        }
        self.streams.iter_mut().for_each(|stream| stream.run(input, len));
        if let [first, second] = &mut self.streams[..] {
            for (first, second) in first.wet.iter_mut().zip(&second.wet) {
                (0..len).for_each(|n| first[n] = lerp(first[n], second[n], shares[n]));
            }
        }
        0
    }

    fn finish(&mut self, part: &mut Buffers<'_, '_>, stream: usize) {
        let (wet, len) = (&self.streams[stream].wet, part.len());
        let Some(mixed) = &mut self.mixed else { return self.output.finish(part, &self.dry, wet, 0) };
        for (channel, mixed) in mixed.iter_mut().enumerate() {
            mixed[..len].fill(0.0);
            for voice in wet[channel..].iter().step_by(self.dry.len()) {
                mixed.iter_mut().zip(&voice[..len]).for_each(|(sum, sample)| *sum += sample);
            }
        }
        self.output.finish(part, &self.dry, mixed, 0);
        self.output.finish_parts(part, &wet[self.dry.len()..]);
    }
}

impl Processor for Shifter {
    type Params = ShiftParams;

    fn set_params(&mut self, params: &ShiftParams) {
        self.streams.iter_mut().for_each(|stream| stream.pipeline.set(&params.transposition));
        self.band.set(&params.transposition);
        self.output.set_params(&params.output);
        self.freezer.is_on = params.freeze;
        self.sends_notes = params.sends_notes && !params.output.bypass;
        let chosen = if params.method == Method::Voice { self.streams.len() - 1 } else { 0 };
        if chosen != self.chosen {
            let is_stopped = self.has_begun && self.fade.is_at(self.chosen as f32);
            self.warming = if is_stopped { self.warm_up } else { 0 };
            self.chosen = chosen;
        }
    }

    fn note(&mut self, event: NoteEvent) {
        self.streams.iter_mut().for_each(|stream| stream.pipeline.note(event));
        self.band.note(event);
    }

    fn process(&mut self, mut buffers: Buffers<'_, '_>) {
        let is_observed = buffers.takes_events();
        self.streams.iter_mut().for_each(|stream| stream.pipeline.is_observed = is_observed);
        let mut done = 0;
        while done < buffers.len() {
            if !self.sends_notes {
                self.follower.end(|note| buffers.emit(done, Event::Note(note)));
            }
            if is_observed && self.since_report == 0 {
                self.report(|event| buffers.emit(done, event));
            }
            if self.warming == 0 {
                self.fade.set(self.chosen as f32);
            }
            let until_report = if is_observed { self.report_step - self.since_report } else { 0 };
            // A stream starts and stops at the same sample, whatever the block size.
            let until_change =
                [self.warming, self.fade.remaining(), until_report].into_iter().filter(|&len| len > 0);
            let room = self.band.begin(self.streams.iter_mut().map(|stream| &mut stream.pipeline));
            let most = until_change.fold(self.dry[0].len().min(room), usize::min);
            let mut part = buffers.slice(done..done + most);
            let len = part.len();
            self.dry
                .iter_mut()
                .enumerate()
                .for_each(|(channel, dry)| part.read_main(channel, &mut dry[..len]));
            let heard = self.run_streams(len);
            self.band.listen(&part, &self.dry, self.streams.iter_mut().map(|stream| &mut stream.pipeline));
            self.finish(&mut part, heard);
            self.has_begun = true;
            self.since_report = (self.since_report + len) % self.report_step;
            done += len;
        }
    }

    fn latency(&self) -> usize {
        self.streams[0].pipeline.timing.latency
    }

    fn tail(&self) -> Option<usize> {
        (!self.freezer.is_on).then(|| self.latency() + self.streams[self.chosen].pipeline.timing.memory)
    }

    fn reset(&mut self) {
        self.streams.iter_mut().for_each(Stream::reset);
        self.warming = 0;
        self.fade.reset();
        self.has_begun = false;
        self.since_report = 0;
        self.follower = NoteFollower::default();
        self.freezer.reset();
        self.band.reset();
        self.output.reset();
    }
}

impl Stream {
    fn new(pipeline: Pipeline, channels: usize, max_block: usize) -> Self {
        let ready = (0..channels)
            .map(|_| VecDeque::with_capacity(pipeline.timing.latency + pipeline.timing.hop))
            .collect();
        Self { pipeline, ready, wet: vec![vec![0.0; max_block]; channels] }
    }

    /// Fills the first `len` samples of `wet` from those of `dry`.
    fn run(&mut self, dry: &[Vec<f32>], len: usize) {
        let mut done = 0;
        while done < len {
            let part = done..len.min(done + self.pipeline.room());
            self.pipeline
                .write(part.len(), |channel, samples| samples.copy_from_slice(&dry[channel][part.clone()]));
            for (wet, ready) in self.wet.iter_mut().zip(&mut self.ready) {
                let (first, second) = ready.as_slices();
                let count = part.len().min(ready.len());
                let (head, tail) = wet[done..][..count].split_at_mut(count.min(first.len()));
                head.copy_from_slice(&first[..head.len()]);
                tail.copy_from_slice(&second[..tail.len()]);
                ready.drain(..count);
            }
            if let Some((channels, count)) = self.pipeline.emit() {
                self.ready.iter_mut().zip(channels).for_each(|(ready, made)| ready.extend(&made[..count]));
            }
            done = part.end;
        }
    }

    fn reset(&mut self) {
        self.pipeline.reset();
        for ready in &mut self.ready {
            ready.clear();
            ready.resize(self.pipeline.timing.latency, 0.0);
        }
    }
}
