//! A streaming phase vocoder (Flanagan and Golden, 1966), followed by a resampler.
//!
//! A voice at pitch ratio p and time ratio t is stretched by p × t, and then read p times as fast. Each hop:
//!
//! ```text
//! write   input ─┬─► onsets ────┐
//!                └─► corrector ─┤
//! emit           timeline ◄─────┘   the hop's length, and each voice's pitch along it
//!                frame_placement    where to analyse, so that an attack passes unstretched
//!                analysis           FFT, peak regions and their frequencies; shared by the voices
//!    each voice: phase_locking      rotate each region, inverse FFT
//!                synthesis          cross-fade from the last grain, resample, add to the output
//! ```
//!
//! Unlike the textbook's overlap-add of whole frames, only a grain of two hops is kept from the middle of each
//! frame. So the window need not be symmetric, and attacks are not smeared over its length.
//! [`Method::Sola`] puts a search of the waveform in the place of `analysis` and `phase_locking`.

use super::analysis::Analysis;
use super::corrector::Corrector;
use super::frame_placement::{Attack, FramePlacer};
use super::onsets::OnsetDetector;
use super::phase_locking::PhaseStep;
use super::resampler::MARGIN;
use super::sizes::Sizes;
use super::sola::SolaSearch;
use super::synthesis::{OutputSpan, Synthesis};
use super::timeline::{Controls, Timeline, VOICES};
use super::{Method, Transposition};
use crate::decimator::Decimator;
use crate::history::History;
use crate::math::lerp;
use crate::{Error, Mode};

/// The ratio of powers that counts as an onset: 9 dB at the least sharpness, and 3 dB at the greatest.
const ONSET_POWER_RATIOS: (f32, f32) = (8.0, 2.0);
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

pub struct Engine {
    pub sizes: Sizes,
    method: Method,
    settings: Transposition,
    controls: Controls,
    pub corrector: Corrector,
    /// Output samples for each input sample.
    pub time_ratio: f64,
    input: History,
    decimator: Decimator,
    onsets: OnsetDetector,
    timeline: Timeline,
    placer: FramePlacer,
    analysis: Analysis,
    sola: SolaSearch,
    /// The lead, and then the harmonies.
    voices: Vec<Synthesis>,
    /// The output length of the cell that is filling.
    cell_duration: f64,
    /// The end of the last hop in the input, which is its frame's nominal position.
    hop_end: i64,
    /// The output time from there to the next output sample.
    next_sample_time: f64,
    output: Vec<Vec<f32>>,
}

impl Engine {
    pub fn new(sample_rate: f32, channels: usize, mode: Mode, method: Method) -> Result<Self, Error> {
        let sizes = Sizes::new(sample_rate, mode);
        let kept =
            sizes.latency + sizes.memory() + SolaSearch::radius(&sizes) as usize + sizes.max_synthesis_hop;
        let max_output = (sizes.max_synthesis_hop as f32 / MIN_PITCH_RATIO) as usize + 2;
        let analysis = Analysis::new(&sizes, channels, method == Method::Locked)?;
        let mut engine = Self {
            sizes,
            method,
            settings: Transposition::default(),
            controls: Transposition::default().controls(channels),
            corrector: Corrector::new(&sizes)?,
            time_ratio: 1.0,
            input: History::new(channels, kept),
            decimator: Decimator::new(sizes.cell, channels, kept / sizes.cell),
            onsets: OnsetDetector::new(&sizes),
            timeline: Timeline::new(&sizes),
            placer: FramePlacer::new(&sizes),
            sola: SolaSearch::new(&sizes),
            voices: (0..VOICES)
                .map(|index| Synthesis::new(index, &sizes, channels, &analysis.window, max_output))
                .collect(),
            analysis,
            cell_duration: 0.0,
            hop_end: 0,
            next_sample_time: 0.0,
            output: vec![vec![0.0; max_output]; channels],
        };
        engine.reset();
        Ok(engine)
    }

    pub fn set(&mut self, settings: &Transposition) {
        self.settings = *settings;
        self.controls = settings.controls(self.input.channels());
    }

    /// How many samples `write` can take before `emit` is due.
    pub fn room(&self) -> usize {
        ((self.hop_end + self.sizes.latency as i64 - self.input.end()) as usize).min(self.sizes.hop)
    }

    /// Takes `len` samples, at most [`room`](Self::room), which `fill` puts in place for each channel.
    pub fn write(&mut self, len: usize, fill: impl FnMut(usize, &mut [f32])) {
        let cell = self.sizes.cell as i64;
        let mut position = self.input.end();
        if position == 0 && len > 0 {
            self.pad_start();
        }
        self.input.append(len, fill);
        let mut cell_end = (position / cell + 1) * cell;
        while position < self.input.end() {
            let end = cell_end.min(self.input.end());
            // Sample by sample, so that rounding does not depend on the block size.
            (position..end).for_each(|_| self.cell_duration += self.time_ratio);
            if end == cell_end {
                self.finish_cell(cell_end - cell);
            }
            position = end;
            cell_end += cell;
        }
    }

    /// If the input has got far enough, runs a hop and returns its channels and their length.
    pub fn emit(&mut self) -> Option<(&[Vec<f32>], usize)> {
        if self.room() > 0 {
            return None;
        }
        self.timeline.next_hop(self.hop_end, std::array::from_fn(|index| self.voices[index].is_audible()));
        self.hop_end += self.timeline.hop.analysis_len as i64;
        if self.analysis.partials.is_some() {
            self.decimator.catch_up(&self.input);
        }
        let is_silent = self.onsets.last_sound < self.hop_end - self.sizes.memory() as i64;
        let activities = if is_silent {
            self.forget_frames();
            [Activity::Off; VOICES]
        } else {
            self.push_grains()
        };
        let len = self.mix_voices(activities);
        Some((&self.output, len))
    }

    pub fn reset(&mut self) {
        self.input.reset();
        self.decimator.history.reset();
        self.onsets.reset();
        self.corrector.reset();
        self.hop_end = -(self.sizes.hop as i64);
        self.cell_duration = 0.0;
        self.forget_frames();
    }

    /// Puts a hop of silence in front of the stream, so that its first sample lies under whole grains.
    fn pad_start(&mut self) {
        self.timeline.restart(&self.controls);
        for _ in 0..self.sizes.hop / self.sizes.cell {
            self.timeline.push(self.time_ratio * self.sizes.cell as f64, &self.controls);
        }
        self.next_sample_time = self.time_ratio * self.sizes.hop as f64;
    }

    /// The control-rate work, for the cell at `start`.
    #[inline(always)]
    fn finish_cell(&mut self, start: i64) {
        self.timeline.push(std::mem::take(&mut self.cell_duration), &self.controls);
        let onset_ratio = if self.method != Method::Plain && self.controls.sharpness > 0.0 {
            lerp(ONSET_POWER_RATIOS.0, ONSET_POWER_RATIOS.1, self.controls.sharpness)
        } else {
            f32::INFINITY
        };
        self.onsets.scan(&self.input, start, onset_ratio);
        if let Some(bend) = self.corrector.listen(&self.input, start, &self.settings) {
            self.timeline.bend(bend.position, bend.voices);
        }
    }

    /// Clears all that one frame hands on to the next.
    fn forget_frames(&mut self) {
        self.placer.reset();
        self.analysis.reset(self.hop_end);
        self.sola.reset(self.hop_end);
        self.voices.iter_mut().for_each(|voice| voice.reset(self.hop_end));
    }

    /// Gives each voice that sounds the grain for the hop's end.
    fn push_grains(&mut self) -> [Activity; VOICES] {
        let activities = self.begin_voices();
        let pitch = self.mean_pitch(activities);
        let centre = self.placer.place(self.hop_end, pitch, &self.timeline, &mut self.onsets);
        let attack = self.placer.attack.filter(|_| activities.contains(&Activity::Shifted));
        self.analysis.move_to(centre);
        if self.method == Method::Sola {
            self.push_sola_grain(centre, attack);
        } else {
            self.push_vocoder_grains(activities, attack);
        }
        activities
    }

    fn begin_voices(&mut self) -> [Activity; VOICES] {
        let hop = &self.timeline.hop;
        std::array::from_fn(|index| {
            let voice = &mut self.voices[index];
            if !voice.is_audible() && hop.controls.voices[index].gains == [0.0; 2] {
                voice.skip_hop(self.hop_end);
                return Activity::Off;
            }
            voice.begin_hop(hop);
            if hop.is_unshifted(index) { Activity::Unshifted } else { Activity::Shifted }
        })
    }

    /// The geometric mean of the shifted voices' pitch ratios. They share one frame, which is placed for that.
    fn mean_pitch(&self, activities: [Activity; VOICES]) -> f64 {
        let shifted = (0..VOICES).filter(|&index| activities[index] == Activity::Shifted);
        let product: f64 = shifted.clone().map(|index| f64::from(self.timeline.hop.pitches[index])).product();
        product.powf(1.0 / shifted.count().max(1) as f64)
    }

    fn push_sola_grain(&mut self, centre: i64, attack: Option<Attack>) {
        let lead = &mut self.voices[0];
        let latest = self.input.end() - (self.sizes.max_synthesis_hop + MARGIN) as i64;
        let matched = self.sola.next_centre(&self.input, centre, latest, lead.synthesis_hop, attack);
        lead.push_input_grain(&self.input, matched);
    }

    fn push_vocoder_grains(&mut self, activities: [Activity; VOICES], attack: Option<Attack>) {
        let hop = &self.timeline.hop;
        let centre = self.analysis.centre;
        let mut is_analysed = false;
        for (index, voice) in self.voices.iter_mut().enumerate() {
            if activities[index] == Activity::Off {
                continue;
            }
            let pitch = hop.pitches[index];
            let is_unshifted = activities[index] == Activity::Unshifted;
            if is_unshifted
                && voice.rotation.is_zero()
                && self.analysis.formants.is_idle(&hop.controls, pitch)
            {
                voice.push_input_grain(&self.input, self.hop_end);
                continue;
            }
            if !is_analysed {
                self.analysis.run(&self.input, &self.decimator.history, attack, &hop.controls);
                is_analysed = true;
            }
            let returns = is_unshifted && centre == self.hop_end;
            let step = PhaseStep {
                hop_difference: (voice.synthesis_hop as i64 - (centre - voice.centre)) as f32,
                attack_delay: attack
                    .map_or(0.0, |it| it.delay(centre, pitch, voice.overshoot(), &self.sizes)),
                pitch,
                unshifted_len: if returns { hop.analysis_len as f32 } else { 0.0 },
            };
            voice.push_rotated_grain(&mut self.analysis, &step);
        }
        if !is_analysed {
            self.analysis.reset(centre);
        }
    }

    /// Sums the voices over the hop into `output`, and returns the number of samples.
    fn mix_voices(&mut self, activities: [Activity; VOICES]) -> usize {
        let hop = &self.timeline.hop;
        let len =
            ((hop.duration() - self.next_sample_time).ceil().max(0.0) as usize).min(self.output[0].len());
        let span = OutputSpan { hop, first_time: self.next_sample_time, len };
        self.next_sample_time += len as f64 - hop.duration();
        self.output.iter_mut().for_each(|channel| channel[..len].fill(0.0));
        for (voice, activity) in self.voices.iter_mut().zip(activities) {
            if activity != Activity::Off {
                voice.add_to(&span, &mut self.output);
            }
        }
        len
    }
}
