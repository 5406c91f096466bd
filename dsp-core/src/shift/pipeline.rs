//! The three stages in a row, as a stream. docs/architecture.md has the diagram.

use super::analyse::backing::Backing;
use super::analyse::{FramePitch, Sung};
use super::decide::{Decider, Outlook, Timed};
use super::render::overlap_add::OverlapAdd;
use super::render::overlap_add::sizes::Sizes;
use super::render::psola::{MAX_TIME_RATIO, Psola};
use super::render::sola::Sola;
use super::render::spectral::PhaseVocoder;
use super::render::{Made, Renderer, Timing};
use super::{Method, Transposition};
use crate::math::dot;
use crate::processor::Latency;
use crate::{Error, Mode, NoteEvent, Pitches};

/// Pitches are noted on a grid of this step, however short the cycles are.
const PITCH_LOG_STEP_S: f32 = 0.0025;
/// Settings are kept for every 32 samples at 48 kHz, the step at which the plugins follow automation.
const CHANGE_STEP_S: f32 = 0.000_667;
/// From this latency on, a second tracker with no lookahead tells the natural style what is coming.
const MIN_FORESIGHT_LATENCY_S: f32 = 0.05;
/// A level is measured over a period of a low voice.
const LEVEL_S: f32 = 0.0125;

/// A renderer, at a latency that it has.
#[derive(Clone, Copy)]
pub enum Design {
    PhaseVocoder {
        latency: Latency,
        locks_phases: bool,
    },
    Sola(Latency),
    /// `None` is its least.
    Psola(Option<Latency>),
}

impl Design {
    /// The latency depends on the mode and not on the method. [`Mode::VoiceLive`] has only [`Method::Voice`].
    pub fn new(mode: Mode, method: Method) -> Self {
        let latency = mode.into();
        match method {
            _ if mode == Mode::VoiceLive => Self::Psola(None),
            Method::Locked => Self::PhaseVocoder { latency, locks_phases: true },
            Method::Plain => Self::PhaseVocoder { latency, locks_phases: false },
            Method::Sola => Self::Sola(latency),
            Method::Voice => Self::Psola(Some(latency)),
        }
    }
}

pub struct Pipeline {
    pub timing: Timing,
    /// `None` if the renderer marks cycles, whose pitches take its place.
    frames: Option<FramePitch>,
    ahead: Option<FramePitch>,
    /// Whether the settings followed the pitch in the last cell.
    followed: bool,
    decider: Decider,
    renderer: Box<dyn Renderer>,
    /// Whether the pitches are wanted even if the targets do not depend on them.
    pub is_observed: bool,
    pitches: Timed<Pitches>,
    pitch_log_step: i64,
    /// The position of the newest of those.
    newest: i64,
    level_len: usize,
}

impl Pipeline {
    /// Unless it `stretches`, the time ratio must stay 1.
    pub fn new(sample_rate: f32, channels: usize, design: Design, stretches: bool) -> Result<Self, Error> {
        let (renderer, sizes): (Box<dyn Renderer>, _) = match design {
            Design::PhaseVocoder { latency, locks_phases } => {
                let sizes = Sizes { stretches, ..Sizes::new(sample_rate, latency) };
                let source = PhaseVocoder::new(&sizes, channels, locks_phases)?;
                (Box::new(OverlapAdd::new(&sizes, channels, source)), Some(sizes))
            }
            Design::Sola(latency) => {
                let sizes = Sizes { stretches, ..Sizes::new(sample_rate, latency) };
                (Box::new(OverlapAdd::new(&sizes, channels, Sola::new(&sizes))), Some(sizes))
            }
            Design::Psola(latency) => {
                let latency =
                    latency.map_or(Psola::min_latency(sample_rate), |it| Sizes::new(sample_rate, it).latency);
                (Box::new(Psola::new(sample_rate, channels, latency, stretches)?), None)
            }
        };
        // An estimate can be this late and still be in time for its audio.
        let frames =
            sizes.map(|it| FramePitch::new(sample_rate, it.cell, it.planning_lookahead())).transpose()?;
        let timing = renderer.timing();
        let pitch_log_step = (PITCH_LOG_STEP_S * sample_rate).ceil() as usize;
        // PSOLA's voices can come a few milliseconds later than its latency.
        let most_behind = timing.latency + 2 * timing.hop + 4 * pitch_log_step;
        let change_step = timing.cell.max((CHANGE_STEP_S * sample_rate) as usize);
        let mut pipeline = Self {
            timing,
            frames,
            ahead: (timing.latency as f32 > MIN_FORESIGHT_LATENCY_S * sample_rate)
                .then(|| FramePitch::new(sample_rate, timing.cell, 0))
                .transpose()?,
            followed: false,
            renderer,
            decider: Decider::new(channels, most_behind, change_step),
            is_observed: false,
            pitches: Timed::new(2 * most_behind / pitch_log_step, Pitches::default()),
            pitch_log_step: pitch_log_step as i64,
            newest: 0,
            level_len: (LEVEL_S * sample_rate) as usize,
        };
        pipeline.set(&Transposition::default());
        Ok(pipeline)
    }

    /// How many input samples must follow a sample before it is sure to have been emitted, at any time ratio.
    pub fn lookahead(&self) -> usize {
        self.timing.latency + (MAX_TIME_RATIO - 1) * self.timing.output_delay
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.decider.note(event);
    }

    pub fn set(&mut self, settings: &Transposition) {
        self.decider.set(settings);
        self.renderer.prepare(Outlook::of(settings));
    }

    pub fn set_time_ratio(&mut self, ratio: f64) {
        self.renderer.set_time_ratio(ratio);
    }

    /// How many samples `write` can take before `emit` is due.
    pub fn room(&self) -> usize {
        self.renderer.room()
    }

    /// Takes `len` samples, at most [`room`](Self::room), which `fill` puts in place for each channel.
    pub fn write(&mut self, len: usize, mut fill: impl FnMut(usize, &mut [f32])) {
        if len == 0 {
            return;
        }
        let end = self.renderer.input().end();
        let cell_start = end - end % self.timing.cell as i64;
        self.decider.stamp(cell_start);
        self.renderer.write(len, &mut fill, &mut self.decider.targets);
        self.analyse_from(cell_start);
    }

    /// Makes a hop, if the input has got far enough.
    pub fn emit(&mut self) -> Option<Made<'_>> {
        self.renderer.emit(&mut self.decider.targets)
    }

    /// Makes a hop that does not move on in the input.
    pub fn hold(&mut self) -> Made<'_> {
        self.renderer.hold(&mut self.decider.targets)
    }

    /// Has each hop planned only when it is due, as `apply_now` and `hold` need.
    pub fn plan_late(&mut self) {
        self.renderer.plan_late();
    }

    /// Makes the time ratio and the settings hold for the input that is written and not yet emitted, too.
    pub fn apply_now(&mut self) {
        let targets = self.decider.apply_now().then(|| self.decider.targets.last());
        self.renderer.apply_now(targets);
    }

    /// The pitches of the input that lies one latency back, which at a time ratio of 1 is what is heard.
    pub fn heard_pitches(&mut self) -> Pitches {
        *self.pitches.at(self.renderer.input().end() - self.timing.latency as i64)
    }

    /// The lead's newest pitch, which is decided some time before it is heard, and the input's power there.
    pub fn newest_lead(&self) -> (Option<f32>, f32) {
        let (input, len) = (self.renderer.input(), self.level_len);
        let latest = input.end() - len as i64;
        let from = (self.newest - len as i64 / 2)
            .clamp(latest.min(input.end() - self.timing.latency as i64), latest);
        let channels = (0..input.channels()).map(|channel| input.read(channel, from, len));
        let power = channels.map(|samples| dot(samples, samples) / len as f32).fold(0.0, f32::max);
        (self.pitches.last().voices[0], power)
    }

    /// Takes out the second tracker's newest estimate: its age in samples, and its pitch.
    pub fn take_pitch_ahead(&mut self) -> Option<(i64, Option<f32>)> {
        let (position, hertz) = self.ahead.as_mut()?.newest.take()?;
        Some((self.renderer.input().end() - position, hertz))
    }

    /// Has the known notes ignored, or obeyed again, from so many samples back.
    pub fn doubt_known(&mut self, age: i64, is_doubted: bool) {
        self.decider.doubts.replace_from(self.renderer.input().end() - age, is_doubted);
    }

    /// Has the backing change so many samples back, or as far back as is still to be decided.
    pub fn set_backing(&mut self, age: i64, backing: Option<Backing>) {
        self.decider.backing.replace_from(self.renderer.input().end() - age, backing);
    }

    /// The same for whether the input is only bleed.
    pub fn set_bleed(&mut self, age: i64, is_bleed: bool) {
        self.decider.is_bleed.replace_from(self.renderer.input().end() - age, is_bleed);
    }

    /// Gives each voice channels of its own in what is made, the lead's first. It allocates.
    pub fn separate_voices(&mut self) {
        self.renderer.separate_voices();
    }

    pub fn reset(&mut self) {
        self.frames.iter_mut().chain(&mut self.ahead).for_each(FramePitch::stop);
        self.newest = 0;
        self.decider.reset();
        self.renderer.reset();
        self.pitches.restart(Pitches::default());
    }

    /// Analyses each cell that has been filled from `start` on, and decides its targets.
    fn analyse_from(&mut self, start: i64) {
        let Self { decider, pitches, pitch_log_step: step, newest, ahead, .. } = self;
        let (follows, range) = (decider.settings.follows_pitch(), decider.settings.tuning.range);
        let mut hear = |decider: &mut Decider, sung: Sung| {
            pitches.insert(sung.position - sung.position.rem_euclid(*step), decider.hear(&sung));
            *newest = sung.position;
        };
        let (input, cell) = (self.renderer.input(), self.timing.cell);
        let cells = (start..=input.end() - cell as i64).step_by(cell);
        let channels =
            |position: i64| (0..input.channels()).map(move |channel| input.read(channel, position, cell));
        let mut look_ahead = |decider: &mut Decider, position: i64| match ahead {
            Some(ahead) if follows && decider.settings.tuning.needs_centre() => {
                ahead.listen(channels(position), position, range, |sung| decider.look_ahead(&sung));
            }
            _ => ahead.iter_mut().for_each(FramePitch::stop),
        };
        let Some(frames) = &mut self.frames else {
            cells.for_each(|position| look_ahead(decider, position));
            return self.renderer.mark_cycles(range, &mut |sung| {
                hear(decider, sung);
                *decider.targets.at(sung.position)
            });
        };
        for position in cells {
            look_ahead(decider, position);
            let is_needed = follows || self.is_observed;
            // The tracker restarts with each change, so that the sound is the same observed or not.
            if std::mem::replace(&mut self.followed, follows) != follows || !is_needed {
                frames.stop();
            }
            if !is_needed {
                break;
            }
            if !frames.is_running() {
                decider.forget_pitch();
            }
            frames.listen(channels(position), position, range, |sung| hear(decider, sung));
        }
    }
}
