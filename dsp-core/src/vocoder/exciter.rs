//! A harmonic exciter for the external carrier, in place of the driven amplifier that feeds a talk box. It fades in
//! as the carrier gets duller, so a bright one passes unchanged.
//!
//! One broadband drive would bury a string's own partials, which are a little sharp, and muddy a chord. So three
//! parts are added to the carrier:
//!
//! - its own treble, lifted;
//! - the treble of a waveshaper that sees it at a constant level, and so makes as many harmonics late in a note as
//!   at its start. It is anti-aliased by its antiderivative (Parker, Zavalishin and Le Bivic, 2016), which adds no
//!   latency;
//! - its middle range, rectified. The difference tones fill the bands around a high note.
//!
//! The constants were chosen by trial, on electric guitars and basses.

use super::dc_blocker::DcBlocker;
use super::dullness::Dullness;
use crate::math::fast::{self, vectorised};
use crate::math::{lerp, peak, pole_step};

/// The amount takes this long to move through its whole range.
const FADE_S: f32 = 0.05;
/// The release of the peak follower that the waveshaper's input is divided by.
const RELEASE_S: f32 = 0.03;
/// -120 dB. The follower stops here, which keeps it from denormal numbers.
const LEAST_PEAK: f32 = 1e-6;
/// The waveshaper's input at the carrier's peak. It saturates from about 1.
const DRIVE: f32 = 20.0;
/// An offset at that input, for even harmonics.
const BIAS: f32 = 3.0;
/// The amplitudes of the three parts at full Enrich. That of the harmonics is against the carrier's peak.
const TREBLE_GAIN: f32 = 20.0;
const HARMONICS_GAIN: f32 = 0.6;
const RECTIFIER_GAIN: f32 = 2.4;
/// Highpass filters: for the harmonics, for those and the treble, before the rectifier, and after it.
const HARMONICS_HZ: f32 = 500.0;
const TREBLE_HZ: f32 = 2000.0;
const MIDDLE_HZ: f32 = 400.0;
const BASS_HZ: f32 = 60.0;

/// Two one-poles in cascade.
#[derive(Clone)]
struct Highpass([DcBlocker; 2]);

impl Highpass {
    fn new(sample_rate: f32, cutoff_hz: f32) -> Self {
        Self(std::array::from_fn(|_| DcBlocker::with_cutoff(sample_rate, cutoff_hz)))
    }

    fn process(&mut self, block: &mut [f32]) {
        self.0.iter_mut().for_each(|pole| pole.process(block));
    }
}

#[derive(Clone)]
struct Channel {
    peak: f32,
    /// The waveshaper's last input.
    driven: f32,
    /// For the harmonics, the whole treble, the rectifier's input and its output.
    highpasses: [Highpass; 4],
}

pub struct Exciter {
    dullness: Dullness,
    peak_decay: f32,
    /// From 0 to 1, and the most that it moves in a hop.
    amount: f32,
    amount_step: f32,
    channels: Vec<Channel>,
    peaks: Vec<f32>,
    /// One longer than a hop.
    driven: Vec<f32>,
    treble: Vec<f32>,
    rectified: Vec<f32>,
}

impl Exciter {
    pub fn new(sample_rate: f32, channels: usize, hop: usize) -> Self {
        let highpasses =
            [HARMONICS_HZ, TREBLE_HZ, MIDDLE_HZ, BASS_HZ].map(|hertz| Highpass::new(sample_rate, hertz));
        Self {
            dullness: Dullness::new(sample_rate, channels, hop),
            peak_decay: 1.0 - pole_step(1.0 / sample_rate, RELEASE_S),
            amount: 0.0,
            amount_step: hop as f32 / (FADE_S * sample_rate),
            channels: vec![Channel { peak: 0.0, driven: BIAS, highpasses }; channels],
            peaks: vec![0.0; hop],
            driven: vec![0.0; hop + 1],
            treble: vec![0.0; hop],
            rectified: vec![0.0; hop],
        }
    }

    /// Enriches the part of `carrier` that is `external`. Returns how dull that is, from 0 to 1.
    pub fn process(&mut self, external: &[Vec<f32>], enrich: f32, carrier: &mut [Vec<f32>]) -> f32 {
        let dullness = self.dullness.process(external);
        let from = self.amount;
        self.amount = fast::clamp(dullness * enrich, from - self.amount_step, from + self.amount_step);
        if from == 0.0 && self.amount == 0.0 {
            return dullness;
        }
        for (channel, (input, output)) in self.channels.iter_mut().zip(external.iter().zip(carrier)) {
            if from == 0.0 {
                channel.start(input);
            }
            channel.follow_peaks(input, self.peak_decay, &mut self.peaks);
            channel.make_treble(input, &self.peaks, &mut self.driven, &mut self.treble);
            channel.rectify(input, &mut self.rectified);
            add_parts(&self.treble, &self.rectified, [from, self.amount], output);
        }
        dullness
    }

    pub fn reset(&mut self) {
        self.dullness.reset();
        self.amount = 0.0;
    }
}

impl Channel {
    fn start(&mut self, input: &[f32]) {
        self.peak = peak(input);
        self.driven = BIAS;
        self.highpasses.iter_mut().flat_map(|highpass| &mut highpass.0).for_each(DcBlocker::reset);
    }

    fn follow_peaks(&mut self, input: &[f32], decay: f32, peaks: &mut [f32]) {
        for (slot, sample) in peaks.iter_mut().zip(input) {
            self.peak = fast::max(self.peak * decay, fast::max(sample.abs(), LEAST_PEAK));
            *slot = self.peak;
        }
    }

    fn make_treble(&mut self, input: &[f32], peaks: &[f32], driven: &mut [f32], treble: &mut [f32]) {
        driven[0] = self.driven;
        waveshape(input, peaks, driven, treble);
        self.driven = driven[input.len()];
        self.highpasses[0].process(treble);
        // Two poles turn the phase by half a cycle, so it is the difference that adds to the carrier.
        treble.iter_mut().zip(input).for_each(|(sample, dry)| *sample -= TREBLE_GAIN * dry);
        self.highpasses[1].process(treble);
    }

    fn rectify(&mut self, input: &[f32], rectified: &mut [f32]) {
        rectified.copy_from_slice(input);
        self.highpasses[2].process(rectified);
        rectified.iter_mut().for_each(|sample| *sample = RECTIFIER_GAIN * sample.abs());
        self.highpasses[3].process(rectified);
    }
}

vectorised!(
    /// The curve is x / √(1 + x²). Its mean between two inputs has a form that is safe when they are equal.
    fn waveshape(input: &[f32], peaks: &[f32], driven: &mut [f32], output: &mut [f32]) {
        for (slot, (sample, peak)) in driven[1..].iter_mut().zip(input.iter().zip(peaks)) {
            *slot = DRIVE * sample / peak + BIAS;
        }
        let mean = |a: f32, b: f32| (a + b) / ((1.0 + a * a).sqrt() + (1.0 + b * b).sqrt());
        let at_rest = mean(BIAS, BIAS);
        for ((sample, peak), (&before, &now)) in
            output.iter_mut().zip(peaks).zip(driven.iter().zip(&driven[1..]))
        {
            *sample = HARMONICS_GAIN * peak * (mean(before, now) - at_rest);
        }
    }

    /// `amounts` are those at the start and at the end of the hop.
    fn add_parts(treble: &[f32], rectified: &[f32], amounts: [f32; 2], output: &mut [f32]) {
        let step = 1.0 / output.len() as f32;
        for (n, (sample, (treble, rectified))) in
            output.iter_mut().zip(treble.iter().zip(rectified)).enumerate()
        {
            *sample += lerp(amounts[0], amounts[1], (n as i32 + 1) as f32 * step) * (treble + rectified);
        }
    }
);
