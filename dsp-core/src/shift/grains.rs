//! The phase vocoder's work for one hop: a frame, a grain for each voice, and the output between two grains.
//!
//! [`Grains::plan`] decides everything that depends on the controls. The rest is a list of steps, whose results do
//! not depend on when they are run.

use super::Method;
use super::analysis::Analysis;
use super::frame_placement::{Attack, FramePlacer};
use super::onsets::OnsetDetector;
use super::region_rotation::PhaseStep;
use super::resampler::MARGIN;
use super::sizes::Sizes;
use super::sola::SolaSearch;
use super::synthesis::{OutputSpan, Synthesis};
use super::timeline::{Hop, Timeline, VOICES};
use crate::Error;
use crate::history::History;

/// Two octaves down, where a hop is resampled to four times its length.
const MIN_PITCH_RATIO: f32 = 0.25;

/// What a voice does in the present hop.
#[derive(Clone, Copy, PartialEq)]
enum Activity {
    Off,
    /// At the input's own pitch and speed.
    Unshifted,
    Shifted,
}

/// Those with a number are for that voice.
#[derive(Clone, Copy)]
enum Step {
    Analyse,
    RotatedGrain(usize),
    InputGrain(usize),
    SolaGrain,
    Resample(usize),
}

impl Step {
    /// Its rough share of a hop's time, as profiled.
    fn cost(self) -> usize {
        match self {
            Self::Analyse => 4,
            Self::RotatedGrain(_) | Self::SolaGrain => 2,
            Self::Resample(_) => 1,
            Self::InputGrain(_) => 0,
        }
    }
}

pub struct Grains {
    sizes: Sizes,
    method: Method,
    pub placer: FramePlacer,
    analysis: Analysis,
    sola: SolaSearch,
    /// The lead, and then the harmonies.
    voices: Vec<Synthesis>,
    /// The hop's end in the input, which is its frame's nominal position.
    nominal: i64,
    /// How far the input will have got when the hop is due.
    input_end: i64,
    activities: [Activity; VOICES],
    steps: Vec<Step>,
    pub steps_done: usize,
    /// The output times of the hop's first sample, from its start, and of the next hop's, from its end.
    first_sample_time: f64,
    pub next_sample_time: f64,
    pub output: Vec<Vec<f32>>,
    pub output_len: usize,
}

impl Grains {
    pub fn new(sizes: &Sizes, channels: usize, method: Method) -> Result<Self, Error> {
        let max_output = (sizes.max_synthesis_hop as f32 / MIN_PITCH_RATIO) as usize + 2;
        let analysis = Analysis::new(sizes, channels, method == Method::Locked)?;
        let voice = |index| Synthesis::new(index, sizes, channels, &analysis.window, max_output);
        Ok(Self {
            sizes: *sizes,
            method,
            placer: FramePlacer::new(sizes),
            sola: SolaSearch::new(sizes),
            voices: (0..VOICES).map(voice).collect(),
            analysis,
            nominal: 0,
            input_end: 0,
            activities: [Activity::Off; VOICES],
            steps: Vec::with_capacity(1 + 2 * VOICES),
            steps_done: 0,
            first_sample_time: 0.0,
            next_sample_time: 0.0,
            output: vec![vec![0.0; max_output]; channels],
            output_len: 0,
        })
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
        self.nominal = nominal;
        self.input_end = input_end;
        self.begin_voices(hop);
        let centre = self.placer.place(nominal, input_end, self.mean_pitch(hop), timeline, onsets);
        self.analysis.move_to(centre);
        self.list_steps(hop);
    }

    /// How far the input must have got before any step can be run.
    pub fn input_needed(&self) -> i64 {
        match self.method {
            Method::Sola => self.input_end,
            _ => self.analysis.centre.max(self.nominal) + self.sizes.analysis_lookahead as i64,
        }
    }

    /// Runs steps until at least `share` of the hop's work is done.
    pub fn work(&mut self, share: f32, hop: &Hop, input: &History, decimated: &History) {
        let cost = |steps: &[Step]| steps.iter().map(|step| step.cost()).sum::<usize>() as f32;
        while let Some(&step) = self.steps.get(self.steps_done)
            && cost(&self.steps[..self.steps_done]) <= share * cost(&self.steps)
        {
            match step {
                Step::Analyse => {
                    self.analysis.run(input, decimated, self.attack(), &hop.controls, self.lowest_pitch(hop))
                }
                Step::RotatedGrain(index) => self.push_rotated_grain(index, hop),
                Step::InputGrain(index) => self.voices[index].push_input_grain(input, self.nominal),
                Step::SolaGrain => self.push_sola_grain(input),
                Step::Resample(index) => {
                    let span = OutputSpan { hop, first_time: self.first_sample_time, len: self.output_len };
                    self.voices[index].add_to(&span, &mut self.output);
                }
            }
            self.steps_done += 1;
        }
    }

    /// Clears all that one frame hands on to the next, as if the last had been silent and at `nominal`.
    pub fn reset(&mut self, nominal: i64) {
        self.steps.clear();
        self.placer.reset();
        self.analysis.reset(nominal);
        self.sola.reset(nominal);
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
        for (index, (voice, activity)) in self.voices.iter_mut().zip(&mut self.activities).enumerate() {
            *activity = if voice.is_audible() || hop.controls.voices[index].gains != [0.0; 2] {
                voice.begin_hop(hop);
                if hop.is_unshifted(index) { Activity::Unshifted } else { Activity::Shifted }
            } else {
                voice.skip_hop(self.nominal);
                Activity::Off
            };
        }
    }

    /// The geometric mean of the shifted voices' pitch ratios. They share one frame, which is placed for that.
    fn mean_pitch(&self, hop: &Hop) -> f64 {
        let shifted = (0..VOICES).filter(|&index| self.activities[index] == Activity::Shifted);
        let product: f64 = shifted.clone().map(|index| f64::from(hop.pitches[index])).product();
        product.powf(1.0 / shifted.count().max(1) as f64)
    }

    fn lowest_pitch(&self, hop: &Hop) -> f32 {
        let sounding = (0..VOICES).filter(|&index| self.activities[index] != Activity::Off);
        sounding.map(|index| hop.pitches[index]).fold(f32::INFINITY, f32::min)
    }

    fn list_steps(&mut self, hop: &Hop) {
        self.steps.clear();
        self.steps_done = 0;
        if self.method == Method::Sola {
            return self.steps.extend([Step::SolaGrain, Step::Resample(0)]);
        }
        let mut is_analysed = false;
        for (index, voice) in self.voices.iter().enumerate() {
            let is_wire =
                voice.rotation.is_zero() && self.analysis.formants.is_idle(&hop.controls, hop.pitches[index]);
            match self.activities[index] {
                Activity::Off => continue,
                Activity::Unshifted if is_wire => self.steps.push(Step::InputGrain(index)),
                _ => {
                    self.steps.extend((!is_analysed).then_some(Step::Analyse));
                    self.steps.push(Step::RotatedGrain(index));
                    is_analysed = true;
                }
            }
            self.steps.push(Step::Resample(index));
        }
        if !is_analysed {
            self.analysis.reset(self.analysis.centre);
        }
    }

    /// The attack that is coming or passing, if any voice would smear it.
    fn attack(&self) -> Option<Attack> {
        self.placer.attack.filter(|_| self.activities.contains(&Activity::Shifted))
    }

    fn push_rotated_grain(&mut self, index: usize, hop: &Hop) {
        let attack = self.attack();
        let centre = self.analysis.centre;
        let voice = &mut self.voices[index];
        let pitch = hop.pitches[index];
        let returns = self.activities[index] == Activity::Unshifted && centre == self.nominal;
        let step = PhaseStep {
            hop_difference: (voice.synthesis_hop as i64 - (centre - voice.centre)) as f32,
            attack_delay: attack.map_or(0.0, |it| it.delay(centre, pitch, voice.overshoot(), &self.sizes)),
            pitch,
            unshifted_len: if returns { hop.analysis_len as f32 } else { 0.0 },
        };
        voice.push_rotated_grain(&mut self.analysis, &step);
    }

    fn push_sola_grain(&mut self, input: &History) {
        let latest = self.input_end - (self.sizes.max_synthesis_hop + MARGIN) as i64;
        let synthesis_hop = self.voices[0].synthesis_hop;
        let matched =
            self.sola.next_centre(input, self.analysis.centre, latest, synthesis_hop, self.attack());
        self.voices[0].push_input_grain(input, matched);
    }
}
