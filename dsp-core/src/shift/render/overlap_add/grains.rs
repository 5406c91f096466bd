//! The work for one hop: a grain for each voice, and the output between two grains.
//!
//! [`Grains::plan`] decides everything that depends on the targets. The rest is a list of steps, whose results do
//! not depend on when they are run.

use super::frame_placement::{Attack, FramePlacer};
use super::sizes::Sizes;
use super::synthesis::{OutputSpan, Synthesis, Workspace};
use super::timeline::{Hop, Timeline};
use crate::history::History;
use crate::shift::analyse::onsets::OnsetDetector;
use crate::shift::decide::VOICES;
use crate::shift::render::bus_of;

/// Two octaves down, where a hop is resampled to four times its length.
const MIN_PITCH_RATIO: f32 = 0.25;

/// What a voice does in the present hop.
#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Off,
    /// At the input's own pitch and speed.
    Unshifted,
    Shifted,
}

/// Those with a number are for that voice.
#[derive(Clone, Copy)]
pub enum Step {
    Analyse,
    Grain(usize),
    /// The input as it is.
    InputGrain(usize),
    Resample(usize),
}

impl Step {
    /// Its rough share of a hop's time, as profiled.
    fn cost(self) -> usize {
        match self {
            Self::Analyse => 4,
            Self::Grain(_) => 2,
            Self::Resample(_) => 1,
            Self::InputGrain(_) => 0,
        }
    }
}

/// Where a hop's grains are taken from.
pub struct Plan {
    /// The hop's end in the input, and the position to which an attack has moved its frame from there.
    pub nominal: i64,
    pub centre: i64,
    /// How far the input will have got when the hop is due.
    pub input_end: i64,
    /// Where the sound ends, if silence has followed.
    pub sound_end: Option<i64>,
    /// The attack that is coming or passing, if any voice would smear it.
    pub attack: Option<Attack>,
    pub activities: [Activity; VOICES],
}

/// Makes each voice's next grain, so that it continues the last.
pub trait GrainSource: Send + Sync {
    fn keeps_attacks(&self) -> bool;

    /// Whether its work should be spread over the time before a hop is due.
    fn spreads_work(&self) -> bool;

    /// Returns how far the input must have got before any of them can be run.
    fn list_steps(&mut self, plan: &Plan, hop: &Hop, steps: &mut Vec<Step>) -> i64;

    /// Called at least once a hop, before any step.
    fn keep_up(&mut self, _input: &History) {}

    /// For [`Step::Analyse`].
    fn analyse(&mut self, _plan: &Plan, _hop: &Hop, _input: &History) {}

    /// For [`Step::Grain`].
    fn push_grain(&mut self, voice: &mut Synthesis, plan: &Plan, hop: &Hop, input: &History);

    /// Clears all that one frame hands on to the next, as if the last had been silent and at `nominal`.
    fn forget_frames(&mut self, nominal: i64);

    fn forget_input(&mut self) {}
}

pub struct Grains<S> {
    sizes: Sizes,
    pub source: S,
    pub placer: FramePlacer,
    /// The lead, and then the harmonies.
    voices: Vec<Synthesis>,
    workspace: Workspace,
    plan: Plan,
    /// How far the input must have got before any step can be run.
    pub input_needed: i64,
    steps: Vec<Step>,
    pub steps_done: usize,
    /// The output times of the hop's first sample, from its start, and of the next hop's, from its end.
    first_sample_time: f64,
    pub next_sample_time: f64,
    pub output: Vec<Vec<f32>>,
    pub output_len: usize,
}

impl<S: GrainSource> Grains<S> {
    pub fn new(sizes: &Sizes, channels: usize, source: S) -> Self {
        let stretched_hop = (sizes.max_synthesis_hop as f32 / MIN_PITCH_RATIO) as usize;
        let max_output = 2 + if sizes.stretches { stretched_hop } else { sizes.hop };
        Self {
            sizes: *sizes,
            source,
            placer: FramePlacer::new(sizes),
            voices: (0..VOICES).map(|index| Synthesis::new(index, sizes, channels, max_output)).collect(),
            workspace: Workspace::new(sizes, max_output),
            plan: Plan {
                nominal: 0,
                centre: 0,
                input_end: 0,
                sound_end: None,
                attack: None,
                activities: [Activity::Off; VOICES],
            },
            input_needed: 0,
            steps: Vec::with_capacity(1 + 2 * VOICES),
            steps_done: 0,
            first_sample_time: 0.0,
            next_sample_time: 0.0,
            output: vec![vec![0.0; max_output]; channels],
            output_len: 0,
        }
    }

    pub fn audible_voices(&self) -> [bool; VOICES] {
        std::array::from_fn(|index| self.voices[index].is_audible())
    }

    /// Plans the timeline's hop, which ends at `nominal`, for input that will have got to `input_end`.
    pub fn plan(&mut self, timeline: &Timeline, onsets: &mut OnsetDetector, nominal: i64, input_end: i64) {
        let hop = &timeline.hop;
        self.clear_output(hop);
        if onsets.last_sound < nominal - self.sizes.memory() as i64 {
            return self.reset(nominal);
        }
        (self.plan.nominal, self.plan.input_end) = (nominal, input_end);
        self.plan.sound_end =
            Some(onsets.last_sound).filter(|&end| end + 2 * (self.sizes.cell as i64) < input_end);
        self.begin_voices(hop);
        self.plan.centre = self.placer.place(nominal, input_end, self.mean_pitch(hop), timeline, onsets);
        self.plan.attack = self.placer.attack.filter(|_| self.plan.activities.contains(&Activity::Shifted));
        self.steps.clear();
        self.steps_done = 0;
        self.input_needed = self.source.list_steps(&self.plan, hop, &mut self.steps);
    }

    /// Runs steps until at least `share` of the hop's work is done.
    pub fn work(&mut self, share: f32, hop: &Hop, input: &History) {
        self.source.keep_up(input);
        let cost = |steps: &[Step]| steps.iter().map(|step| step.cost()).sum::<usize>() as f32;
        while let Some(&step) = self.steps.get(self.steps_done)
            && cost(&self.steps[..self.steps_done]) <= share * cost(&self.steps)
        {
            match step {
                Step::Analyse => self.source.analyse(&self.plan, hop, input),
                Step::Grain(index) => self.source.push_grain(&mut self.voices[index], &self.plan, hop, input),
                Step::InputGrain(index) => self.voices[index].push_input_grain(input, self.plan.nominal),
                Step::Resample(index) => {
                    let span = OutputSpan { hop, first_time: self.first_sample_time, len: self.output_len };
                    self.voices[index].add_to(
                        &span,
                        &mut self.workspace,
                        bus_of(index, input.channels(), &mut self.output),
                    );
                }
            }
            self.steps_done += 1;
        }
    }

    /// Clears all that one frame hands on to the next, as if the last had been silent and at `nominal`.
    pub fn reset(&mut self, nominal: i64) {
        self.steps.clear();
        self.placer.reset();
        self.source.forget_frames(nominal);
        self.input_needed = nominal + self.sizes.analysis_lookahead as i64;
        self.voices.iter_mut().for_each(|voice| voice.reset(nominal));
    }

    fn clear_output(&mut self, hop: &Hop) {
        let len =
            ((hop.duration() - self.next_sample_time).ceil().max(0.0) as usize).min(self.output[0].len());
        self.output_len = len;
        self.first_sample_time = self.next_sample_time;
        self.next_sample_time += len as f64 - hop.duration();
        self.output.iter_mut().for_each(|channel| channel[..len].fill(0.0));
    }

    fn begin_voices(&mut self, hop: &Hop) {
        for (index, (voice, activity)) in self.voices.iter_mut().zip(&mut self.plan.activities).enumerate() {
            *activity = if voice.is_audible() || hop.targets[index].is_on() {
                voice.begin_hop(hop);
                if hop.is_unshifted(index) { Activity::Unshifted } else { Activity::Shifted }
            } else {
                voice.skip_hop(self.plan.nominal);
                Activity::Off
            };
        }
    }

    /// The geometric mean of the shifted voices' pitch ratios. They share one frame, which is placed for that.
    fn mean_pitch(&self, hop: &Hop) -> f64 {
        let shifted = (0..VOICES).filter(|&index| self.plan.activities[index] == Activity::Shifted);
        let product: f64 = shifted.clone().map(|index| f64::from(hop.pitches[index])).product();
        product.powf(1.0 / shifted.count().max(1) as f64)
    }
}
