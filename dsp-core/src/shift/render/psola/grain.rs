//! A windowed piece of the input, which is read and resampled while it plays.

use super::cycles::Neighbours;
use super::level::Level;
use super::span::Span;
use crate::math::fast::{self, vectorised};
use crate::math::lerp;
use crate::shift::analyse::marker::Sound;
use crate::shift::render::resampler::{Kernel, MARGIN, evenly_spaced, resample};

/// One side of a grain's window.
#[derive(Clone, Copy)]
pub struct Fade {
    /// In output samples.
    pub len: f64,
    /// With the grain on the other side of the fade. At 1 the window is Hann's, whose halves sum to 1, and at 0
    /// Vorbis's, whose powers do.
    pub correlation: f32,
}

/// Where a grain is to go.
#[derive(Clone, Copy)]
pub struct Place {
    pub time: f64,
    pub sound: Sound,
    /// The length of its rise, and of the fall of the grain before.
    pub fade: f64,
}

#[derive(Clone, Copy)]
pub struct Grain {
    pub sound: Sound,
    /// The output time of the window's peak.
    pub centre: f64,
    /// The input position that is read then.
    pub source: f64,
    pub neighbours: Neighbours,
    /// Input samples for each output sample.
    pub rate: f64,
    pub rise: Fade,
    pub fall: Fade,
    pub level: Level,
}

impl Grain {
    /// With a fall that is yet to be set.
    pub fn new(place: Place, source: f64, rate: f64) -> Self {
        Self {
            sound: place.sound,
            centre: place.time,
            source,
            neighbours: [None; 2],
            rate,
            rise: Fade { len: place.fade, correlation: 1.0 },
            fall: Fade { len: f64::INFINITY, correlation: 1.0 },
            level: Level::UNCHANGED,
        }
    }
}

pub struct GrainPlayer {
    window: Vec<f32>,
    positions: Vec<f64>,
    resampled: [Vec<f32>; 2],
}

impl GrainPlayer {
    pub fn new(max_output: usize) -> Self {
        Kernel::prepare();
        Self {
            window: vec![0.0; max_output],
            positions: vec![0.0; max_output],
            resampled: [0, 1].map(|_| vec![0.0; max_output]),
        }
    }

    /// Adds the part of `grain` that lies in `span` to `output`.
    pub fn add(&mut self, grain: &Grain, span: &Span<'_>, output: &mut [Vec<f32>]) {
        let first = (grain.centre - grain.rise.len).max(span.start).ceil();
        let len = ((grain.centre + grain.fall.len).min(span.end).ceil() - first) as usize;
        if len == 0 {
            return;
        }
        let skipped = (first - span.start.ceil()) as usize;
        fill_window(grain, (first - grain.centre) as f32, &mut self.window[..len]);
        let kernel = Kernel::for_rate(grain.rate);
        let neighbours = grain.neighbours.into_iter().flatten();
        let own_share = 1.0 - neighbours.clone().map(|(_, share)| share).sum::<f32>();
        for (source, share) in [(grain.source, own_share)].into_iter().chain(neighbours) {
            let start = source + grain.rate * (first - grain.centre);
            let count = (grain.rate * (len - 1) as f64) as usize + 2 * MARGIN;
            // The scheduler keeps reads within the input, unless the time ratio has jumped under a grain.
            let from = (start.floor() as i64 - MARGIN as i64 + 1).min(span.input.end() - count as i64);
            if (from as f64) < span.position - span.memory {
                continue;
            }
            let offset = start - start.floor() + (MARGIN - 1) as f64;
            evenly_spaced(offset, grain.rate, &mut self.positions[..len]);
            for (pair, outputs) in output.chunks_mut(2).enumerate() {
                let read = |side: usize| span.input.read(2 * pair + side, from, count);
                let [left, right] = &mut self.resampled;
                if outputs.len() == 2 {
                    resample(kernel, [read(0), read(1)], &self.positions[..len], [left, right]);
                } else {
                    resample(kernel, [read(0)], &self.positions[..len], [left]);
                }
                for (side, output) in outputs.iter_mut().enumerate() {
                    let offset = grain.level.offsets[2 * pair + side] + span.offsets[2 * pair + side];
                    add_windowed(
                        &self.resampled[side],
                        offset,
                        &self.window[..len],
                        share,
                        &mut output[skipped..],
                    );
                }
            }
        }
    }
}

vectorised!(
    /// `first` is the time of the first sample, from the grain's centre.
    fn fill_window(grain: &Grain, first: f32, window: &mut [f32]) {
        let [rise, fall] = [grain.rise, grain.fall].map(|fade| (0.5 / fade.len as f32, fade.correlation));
        for (n, weight) in window.iter_mut().enumerate() {
            let time = first + n as i32 as f32;
            let (turns_per_sample, correlation) = if time < 0.0 { rise } else { fall };
            let hann = 0.5 + 0.5 * fast::phasor(time * turns_per_sample).re;
            *weight = grain.level.gain * lerp(fast::phasor(0.25 * hann).im, hann, correlation);
        }
    }

    fn add_windowed(samples: &[f32], offset: f32, window: &[f32], gain: f32, sums: &mut [f32]) {
        for (sum, (sample, weight)) in sums.iter_mut().zip(samples.iter().zip(window)) {
            *sum += (sample - offset) * weight * gain;
        }
    }
);
