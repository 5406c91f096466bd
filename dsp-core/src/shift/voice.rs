//! One shifted voice: cross-fades from grain to grain, and resamples the result to its pitch.

use super::analysis::Analysis;
use super::resampler::{KERNEL, Kernel, MARGIN, resample};
use super::rotation::{Rotation, Step};
use super::sizes::Sizes;
use super::timeline::Hop;
use crate::history::History;
use crate::math::fast::{self, vectorised};
use crate::math::silence;

/// A full change of level takes this long.
const FADE_S: f32 = 0.02;
/// At no shift, the read position creeps to a whole sample at this rate: a third of a cent.
const CREEP: f64 = 2e-4;

/// The output samples that fall within a hop.
pub struct Beat<'a> {
    pub hop: &'a Hop,
    /// The time of the first, from the hop's start.
    pub first: f64,
    pub count: usize,
}

pub struct Voice {
    index: usize,
    pub rotation: Rotation,
    /// The last grain and this one. Each reaches `reach` either side of its frame's centre.
    grains: [Vec<Vec<f32>>; 2],
    reach: usize,
    /// Where in the input the newest grain is from.
    pub centre: i64,
    /// Undoes the analysis window and the transform's gain.
    unwindow: Vec<f32>,
    /// Where the hop starts and ends, from the centre of the last grain, and where this grain's centre is.
    start: f64,
    end: f64,
    pub span: usize,
    /// Whether it has anything to forget.
    has_begun: bool,
    gains: Option<[f32; 2]>,
    fade_step: f32,
    kernel: &'static Kernel,
    /// The cross-fade's curve, and the span that it is for.
    fade: (Vec<f32>, usize),
    /// Two channels are done at a time.
    blends: [Vec<f32>; 2],
    positions: Vec<f64>,
    samples: [Vec<f32>; 2],
}

impl Voice {
    pub fn new(index: usize, sizes: &Sizes, channels: usize, window: &[f32], longest_output: usize) -> Self {
        let (reach, centre) = (sizes.longest_span + MARGIN, sizes.frame - sizes.frame_future);
        // At the lowest sample rates the resampler's margin reaches the window's ends.
        let weight = |n: usize| {
            (centre + n).checked_sub(reach).and_then(|n| window.get(n)).map_or(1.0, |w| w.max(0.1))
        };
        Self {
            index,
            rotation: Rotation::new(sizes),
            grains: std::array::from_fn(|_| vec![vec![0.0; 2 * reach]; channels]),
            reach,
            centre: 0,
            unwindow: (0..2 * reach).map(|n| 1.0 / (weight(n) * sizes.frame as f32)).collect(),
            start: 0.0,
            end: 0.0,
            span: 0,
            has_begun: false,
            gains: None,
            fade_step: 1.0 / sizes.samples(FADE_S),
            kernel: &KERNEL,
            fade: (vec![0.0; reach + MARGIN], usize::MAX),
            blends: [0, 1].map(|_| vec![0.0; reach + MARGIN]),
            positions: Vec::with_capacity(longest_output),
            samples: [0, 1].map(|_| vec![0.0; longest_output]),
        }
    }

    /// Whether it was still to be heard at the end of the last hop.
    pub fn is_heard(&self) -> bool {
        self.gains.is_some_and(|gains| gains != [0.0; 2])
    }

    /// Moves on by a hop, and says whether that is at the input's own pitch and speed.
    pub fn begin(&mut self, hop: &Hop) -> bool {
        self.has_begun = true;
        self.grains.swap(0, 1);
        let length = hop.places[self.index][hop.times.len() - 1];
        let unshifted = length == hop.input_len as f64 && hop.pitches[self.index] == 1.0;
        self.start = self.lead();
        let creep = if unshifted { self.start.clamp(-CREEP * length, CREEP * length) } else { 0.0 };
        self.end = self.start - creep + length;
        self.span = (self.end.round() as usize).min(self.reach - MARGIN);
        unshifted
    }

    pub fn take_raw_grain(&mut self, input: &History, centre: i64) {
        self.centre = centre;
        for (channel, grain) in self.grains[1].iter_mut().enumerate() {
            grain.copy_from_slice(input.read(channel, centre - self.reach as i64, 2 * self.reach));
        }
    }

    pub fn take_turned_grain(&mut self, analysis: &mut Analysis, step: &Step) {
        self.centre = analysis.centre;
        self.rotation.advance(analysis, step);
        for (channel, grain) in self.grains[1].iter_mut().enumerate() {
            self.rotation.render(analysis, channel);
            let frame = &analysis.fft.time;
            let half = self.reach.min(frame.len() / 2);
            let ((early, late), weights) =
                (grain[self.reach - half..].split_at_mut(half), &self.unwindow[self.reach - half..]);
            fast::multiply(&frame[frame.len() - half..], weights, early);
            fast::multiply(&frame[..half], &weights[half..], late);
        }
    }

    /// Adds the hop to `output`.
    pub fn play(&mut self, beat: &Beat<'_>, output: &mut [Vec<f32>]) {
        self.locate(beat);
        let wanted = beat.hop.controls.voices[self.index].gains;
        let (from, most) = (self.gains.unwrap_or(wanted), self.fade_step * beat.count as f32);
        let to = [0, 1].map(|side| wanted[side].clamp(from[side] - most, from[side] + most));
        self.gains = Some(to);

        let len = self.span + 2 * MARGIN;
        if std::mem::replace(&mut self.fade.1, self.span) != self.span {
            raised_cosine(self.span, &mut self.fade.0[..len]);
        }
        for (pair, outputs) in output.chunks_mut(2).enumerate() {
            for (channel, blend) in (2 * pair..).zip(&mut self.blends[..outputs.len()]) {
                let last = &self.grains[0][channel][self.reach - MARGIN..];
                let this = &self.grains[1][channel][self.reach - MARGIN - self.span..];
                cross_fade(last, this, &self.fade.0, &mut blend[..len]);
            }
            let ([left, right], [left_samples, right_samples]) = (&self.blends, &mut self.samples);
            match outputs.len() {
                1 => resample(self.kernel, [&left[..len]], &self.positions, [left_samples]),
                _ => resample(
                    self.kernel,
                    [&left[..len], &right[..len]],
                    &self.positions,
                    [left_samples, right_samples],
                ),
            }
            for (side, (output, samples)) in outputs.iter_mut().zip(&self.samples).enumerate() {
                add_ramped(
                    &samples[..beat.count],
                    from[side],
                    (to[side] - from[side]) / beat.count as f32,
                    output,
                );
            }
        }
    }

    /// How far the hop's exact end lies after the centre of its grain.
    pub fn lead(&self) -> f64 {
        self.end - self.span as f64
    }

    /// Sits out a hop that ends at `centre`. It will fade in again.
    pub fn rest(&mut self, centre: i64) {
        self.reset(centre);
        self.gains = Some([0.0; 2]);
    }

    pub fn reset(&mut self, centre: i64) {
        if std::mem::take(&mut self.has_begun) {
            self.rotation.reset();
            silence(&mut self.grains[1]);
        }
        (self.centre, self.end, self.span, self.gains) = (centre, 0.0, 0, None);
    }

    /// Works out where each output sample reads the cross-fade.
    fn locate(&mut self, beat: &Beat<'_>) {
        let (times, places) = (&beat.hop.times, &beat.hop.places[self.index]);
        let scale = (self.end - self.start) / places[places.len() - 1];
        self.positions.clear();
        let mut time = beat.first;
        for (times, places) in times.windows(2).zip(places.windows(2)) {
            let speed = scale * (places[1] - places[0]) / (times[1] - times[0]);
            let origin = MARGIN as f64 + self.start + scale * places[0] - speed * times[0];
            while time < times[1] && self.positions.len() < beat.count {
                self.positions.push(origin + speed * time);
                time += 1.0;
            }
        }
        self.positions.resize(beat.count, MARGIN as f64 + self.end);
    }
}

vectorised!(
    /// Over `span`, between the margins.
    fn raised_cosine(span: usize, curve: &mut [f32]) {
        let step = 1.0 / span.max(1) as f32;
        for (n, share) in curve.iter_mut().enumerate() {
            let progress = fast::clamp((n as i32 - MARGIN as i32) as f32 * step, 0.0, 1.0);
            *share = 0.5 - 0.5 * fast::phasor(0.5 * progress).re;
        }
    }

    fn cross_fade(from: &[f32], to: &[f32], curve: &[f32], blend: &mut [f32]) {
        for ((blend, share), (from, to)) in blend.iter_mut().zip(curve).zip(from.iter().zip(to)) {
            *blend = from + (to - from) * share;
        }
    }

    fn add_ramped(samples: &[f32], gain: f32, slope: f32, sums: &mut [f32]) {
        for (n, (sum, sample)) in sums.iter_mut().zip(samples).enumerate() {
            *sum += sample * (gain + slope * n as i32 as f32);
        }
    }
);
