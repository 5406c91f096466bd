//! The streaming engine: a grain for every hop of the input, and the output between grains.

use super::analysis::Analysis;
use super::corrector::Corrector;
use super::onsets::Onsets;
use super::resampler::MARGIN;
use super::rotation::Step;
use super::sizes::Sizes;
use super::splice::Splicer;
use super::steering::Steering;
use super::timeline::{Controls, Timeline, VOICES};
use super::voice::{Beat, Voice};
use super::{Method, Transposition};
use crate::decimator::Decimator;
use crate::history::History;
use crate::math::lerp;
use crate::{Error, Mode};

/// The rise in power that counts as an attack, at the least and at the greatest sharpness.
const ATTACK_RATIOS: (f32, f32) = (8.0, 2.0);
/// Two octaves down, a grain gives four times its length.
const LOWEST_PITCH: f32 = 0.25;

pub struct Engine {
    pub sizes: Sizes,
    method: Method,
    settings: Transposition,
    controls: Controls,
    pub corrector: Corrector,
    /// Output samples for each input sample.
    pub time_ratio: f64,
    input: History,
    slow: Decimator,
    onsets: Onsets,
    timeline: Timeline,
    steering: Steering,
    analysis: Analysis,
    splicer: Splicer,
    voices: Vec<Voice>,
    /// The output length of the cell that is filling.
    cell_duration: f64,
    /// The end of the last hop in the input, and the time from there to the next output sample.
    nominal: i64,
    next_sample: f64,
    output: Vec<Vec<f32>>,
}

impl Engine {
    pub fn new(sample_rate: f32, channels: usize, mode: Mode, method: Method) -> Result<Self, Error> {
        let sizes = Sizes::new(sample_rate, mode);
        let kept = sizes.latency + sizes.memory() + Splicer::search_len(&sizes) as usize + sizes.longest_span;
        let longest_output = (sizes.longest_span as f32 / LOWEST_PITCH) as usize + 2;
        let analysis = Analysis::new(&sizes, channels, method == Method::Locked)?;
        let mut engine = Self {
            sizes,
            method,
            settings: Transposition::default(),
            controls: Transposition::default().controls(channels),
            corrector: Corrector::new(&sizes)?,
            time_ratio: 1.0,
            input: History::new(channels, kept),
            slow: Decimator::new(sizes.cell, channels, kept / sizes.cell),
            onsets: Onsets::new(&sizes),
            timeline: Timeline::new(&sizes),
            steering: Steering::new(&sizes),
            splicer: Splicer::new(&sizes),
            voices: (0..VOICES)
                .map(|index| Voice::new(index, &sizes, channels, &analysis.window, longest_output))
                .collect(),
            analysis,
            cell_duration: 0.0,
            nominal: 0,
            next_sample: 0.0,
            output: vec![vec![0.0; longest_output]; channels],
        };
        engine.reset();
        Ok(engine)
    }

    pub fn set(&mut self, settings: &Transposition) {
        (self.settings, self.controls) = (*settings, settings.controls(self.input.channels()));
    }

    /// How many samples `write` can take before `emit` is due.
    pub fn room(&self) -> usize {
        ((self.nominal + self.sizes.latency as i64 - self.input.end()) as usize).min(self.sizes.hop)
    }

    /// Takes `len` samples, at most [`room`](Self::room), which `fill` puts in place for each channel.
    pub fn write(&mut self, len: usize, fill: impl FnMut(usize, &mut [f32])) {
        let (cell, mut position) = (self.sizes.cell as i64, self.input.end());
        if position == 0 && len > 0 {
            self.run_up();
        }
        self.input.append(len, fill);
        let finds_attacks = self.method != Method::Plain && self.controls.sharpness > 0.0;
        let ratio = if finds_attacks {
            lerp(ATTACK_RATIOS.0, ATTACK_RATIOS.1, self.controls.sharpness)
        } else {
            f32::INFINITY
        };
        let mut cell_end = (position / cell + 1) * cell;
        while position < self.input.end() {
            let end = cell_end.min(self.input.end());
            // Sample by sample, so that rounding does not depend on the block size.
            (position..end).for_each(|_| self.cell_duration += self.time_ratio);
            if end == cell_end {
                self.timeline.push(std::mem::take(&mut self.cell_duration), &self.controls);
                self.onsets.scan(&self.input, cell_end - cell, ratio);
                if let Some(bend) = self.corrector.listen(&self.input, cell_end - cell, &self.settings) {
                    self.timeline.bend(bend.position, bend.voices);
                }
            }
            (position, cell_end) = (end, cell_end + cell);
        }
    }

    /// If the input has got far enough, runs a hop and returns its channels and their length.
    pub fn emit(&mut self) -> Option<(&[Vec<f32>], usize)> {
        if self.room() > 0 {
            return None;
        }
        self.timeline.next_hop(self.nominal, std::array::from_fn(|index| self.voices[index].is_heard()));
        self.nominal += self.timeline.hop.input_len as i64;
        let is_silent = self.onsets.last_sound < self.nominal - self.sizes.memory() as i64;
        let sounding = if is_silent { self.sleep() } else { self.make_grains() };

        let hop = &self.timeline.hop;
        let duration = hop.times[hop.times.len() - 1];
        let count = ((duration - self.next_sample).ceil().max(0.0) as usize).min(self.output[0].len());
        let beat = Beat { hop, first: self.next_sample, count };
        self.next_sample += count as f64 - duration;
        self.output.iter_mut().for_each(|channel| channel[..count].fill(0.0));
        for (voice, _) in self.voices.iter_mut().zip(sounding).filter(|(_, sounding)| *sounding) {
            voice.play(&beat, &mut self.output);
        }
        Some((&self.output, count))
    }

    pub fn reset(&mut self) {
        self.input.reset();
        self.slow.history.reset();
        self.onsets.reset();
        self.corrector.reset();
        self.steering.reset();
        self.nominal = -(self.sizes.hop as i64);
        self.analysis.reset(self.nominal);
        self.splicer.reset(self.nominal);
        self.voices.iter_mut().for_each(|voice| voice.reset(self.nominal));
        self.cell_duration = 0.0;
    }

    /// Puts a hop of silence in front of the stream, so that its first sample lies under whole grains.
    fn run_up(&mut self) {
        self.timeline.restart(&self.controls);
        for _ in 0..self.sizes.hop / self.sizes.cell {
            self.timeline.push(self.time_ratio * self.sizes.cell as f64, &self.controls);
        }
        self.next_sample = self.time_ratio * self.sizes.hop as f64;
    }

    /// For a hop with no sound within its reach. Returns that no voice has a grain.
    fn sleep(&mut self) -> [bool; VOICES] {
        if self.analysis.partials.is_some() {
            self.slow.catch_up(&self.input);
        }
        self.steering.reset();
        self.analysis.reset(self.nominal);
        self.splicer.reset(self.nominal);
        self.voices.iter_mut().for_each(|voice| voice.reset(self.nominal));
        [false; VOICES]
    }

    /// Returns which voices have one.
    fn make_grains(&mut self) -> [bool; VOICES] {
        let hop = &self.timeline.hop;
        let (mut sounding, mut unshifted) = ([false; VOICES], [false; VOICES]);
        let (mut pitch_product, mut shifted_count) = (1.0, 0);
        for (index, voice) in self.voices.iter_mut().enumerate() {
            sounding[index] = voice.is_heard() || hop.controls.voices[index].gains != [0.0; 2];
            if !sounding[index] {
                voice.rest(self.nominal);
                continue;
            }
            unshifted[index] = voice.begin(hop);
            if !unshifted[index] {
                (pitch_product, shifted_count) =
                    (pitch_product * f64::from(hop.pitches[index]), shifted_count + 1);
            }
        }
        // The voices share one analysis, which is steered for the middle of their pitches.
        let pitch = pitch_product.powf(1.0 / f64::from(shifted_count.max(1)));
        let centre = self.steering.centre(self.nominal, pitch, &self.timeline, &mut self.onsets);
        let attack = self.steering.attack.filter(|_| shifted_count > 0);
        self.analysis.move_to(centre);
        if self.analysis.partials.is_some() {
            self.slow.catch_up(&self.input);
        }
        if self.method == Method::Sola {
            let (lead, latest) =
                (&mut self.voices[0], self.input.end() - (self.sizes.longest_span + MARGIN) as i64);
            lead.take_raw_grain(
                &self.input,
                self.splicer.centre(&self.input, centre, latest, lead.span, attack),
            );
            return sounding;
        }

        let mut analysed = false;
        for (index, voice) in self.voices.iter_mut().enumerate().filter(|(index, _)| sounding[*index]) {
            let pitch = hop.pitches[index];
            if unshifted[index]
                && voice.rotation.is_home()
                && self.analysis.formants.is_idle(&hop.controls, pitch)
            {
                voice.take_raw_grain(&self.input, self.nominal);
                continue;
            }
            if !std::mem::replace(&mut analysed, true) {
                self.analysis.run(&self.input, &mut self.slow, attack, &hop.controls);
            }
            let limit = 0.5 * self.sizes.hop as f64;
            let attack_delay = attack.filter(|attack| attack.in_grain).map_or(0.0, |attack| {
                (attack.due * f64::from(pitch) + voice.lead() - (attack.onset - centre) as f64)
                    .clamp(-limit, limit)
            });
            let step = Step {
                slip: (voice.span as i64 - (centre - voice.centre)) as f32,
                attack_delay: attack_delay as f32,
                pitch,
                homing: if unshifted[index] && centre == self.nominal { hop.input_len as f32 } else { 0.0 },
            };
            voice.take_turned_grain(&mut self.analysis, &step);
        }
        if !analysed {
            self.analysis.reset(centre);
        }
        sounding
    }
}
