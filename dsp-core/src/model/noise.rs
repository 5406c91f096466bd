//! The residual as noise with a level in each critical band (Goodwin 1996, with Bark bands in place of ERBs). Above
//! 5 kHz the levels are updated every 3 ms (Levine and Smith 1998).
//!
//! Our additions: a fast change of level is kept only where it exceeds chance, and stereo noise has a pan.

use std::f32::consts::FRAC_2_PI;
use std::ops::Range;

use super::{Envelope, Model, breakpoints};
use crate::fft::fast_len;
use crate::math::{around, lerp, smoothstep};
use crate::stft::{Analyzer, Window};

/// Zwicker's critical bands, and two more for the top of the audible range.
pub const NOISE_EDGES_HZ: [f32; 27] = [
    0.0, 100.0, 200.0, 300.0, 400.0, 510.0, 630.0, 770.0, 920.0, 1080.0, 1270.0, 1480.0, 1720.0, 2000.0,
    2320.0, 2700.0, 3150.0, 3700.0, 4400.0, 5300.0, 6400.0, 7700.0, 9500.0, 12_000.0, 15_500.0, 19_500.0,
    24_000.0,
];
/// The bands below and above 4.4 kHz, each with its hop: 512 and 128 samples at 48 kHz. Frames are two hops long.
pub const REGIONS: [(Range<usize>, f32); 2] = [(0..18, 512.0 / 48_000.0), (18..26, 128.0 / 48_000.0)];
/// The relative error (2 dB) allowed in a level, which fluctuates anyway.
const TOLERANCE: f32 = 0.25;
/// A narrow band's measured level fluctuates by chance, which warbles when stretched. So it is averaged over
/// about this many time-frequency cells, but over no more than this time on either side. Chosen by trial.
const MIN_AVERAGED_CELLS: f32 = 24.0;
const MAX_AVERAGE_RADIUS_S: f32 = 0.043;
/// The average is at most this many times the sum of the three nearest frames' powers, so that a burst does
/// not spread into the silence around it.
const MAX_AVERAGED_POWER_RATIO: f32 = 10.0;
/// Under a Hann window, about two bins of noise vary independently.
const BINS_A_CELL: f32 = 2.0;
/// A fast change counts from nothing to fully between these multiples of chance's variance. Chosen by trial.
const MODULATION_VARIANCE_RATIOS: (f32, f32) = (2.0, 4.0);
/// A pan is kept within this, or more as the weaker side grows. It leaves a silent side 42 dB down.
const PAN_TOLERANCE: f32 = 0.01;

pub fn bins_of(band: usize, scale: f32, sample_rate: f32, hop: usize) -> Range<usize> {
    let bin = |edge: usize| {
        ((NOISE_EDGES_HZ[edge] * scale / sample_rate * 2.0 * hop as f32).ceil() as usize).min(hop + 1)
    };
    bin(band)..bin(band + 1)
}

/// Fills in each channel's levels, and the pans.
pub fn analyze(residual: &[Vec<f32>], model: &mut Model) {
    let sample_rate = model.sample_rate;
    for (region, (bands, hop_s)) in REGIONS.into_iter().enumerate() {
        let hop = fast_len(hop_s * sample_rate);
        let bins: Vec<_> = bands.map(|band| bins_of(band, 1.0, sample_rate, hop)).collect();
        let max_radius = (MAX_AVERAGE_RADIUS_S / hop_s) as usize;
        let levels = |signal: &dyn Fn(usize) -> f32| -> Vec<Vec<f32>> {
            let powers = band_powers(signal, model.frames, hop, &bins);
            let smoothed = |band: usize| match region {
                0 => {
                    let radius = 0.5 * MIN_AVERAGED_CELLS / bins[band].len().max(1) as f32;
                    averaged(&powers[band], max_radius.min(radius as usize))
                }
                _ => modulated(&powers, &bins, band, max_radius / 2),
            };
            (0..bins.len()).map(|band| smoothed(band).into_iter().map(f32::sqrt).collect()).collect()
        };
        let timed = |values: &[f32]| -> Envelope {
            (0..)
                .map(|frame| (frame * hop) as f64 / f64::from(sample_rate))
                .zip(values.iter().copied())
                .collect()
        };
        for (channel, samples) in model.channels.iter_mut().zip(residual) {
            let levels = levels(&|n| samples[n]);
            channel.noise.extend(levels.iter().map(|it| breakpoints::envelope(&timed(it), TOLERANCE)));
        }
        if let [mid, side] = residual {
            let [left, right] = [1.0, -1.0].map(|sign| levels(&|n| mid[n] + sign * side[n]));
            for (left, right) in left.iter().zip(&right) {
                let pan = |(left, right): (&f32, &f32)| 2.0 * FRAC_2_PI * (right - left).atan2(right + left);
                let pans: Vec<f32> = left.iter().zip(right).map(pan).map(|it| it.clamp(-1.0, 1.0)).collect();
                let tolerance = |pan: f32| PAN_TOLERANCE.max(TOLERANCE * (1.0 - pan.abs()));
                model.noise_pans.push(breakpoints::envelope_within(&timed(&pans), tolerance));
            }
        }
    }
}

/// For each band, its power in each frame.
fn band_powers(
    signal: &dyn Fn(usize) -> f32,
    len: usize,
    hop: usize,
    bands: &[Range<usize>],
) -> Vec<Vec<f32>> {
    let mut analyzer = Analyzer::new(Window::Hann.centred(2 * hop), 2 * hop, 1);
    let mut power = vec![0.0; hop + 1];
    let mut powers = vec![Vec::new(); bands.len()];
    for start in (0..len).step_by(hop) {
        let mut block: Vec<f32> = (start..len.min(start + hop)).map(signal).collect();
        block.resize(hop, 0.0);
        analyzer.push(&[block]);
        analyzer.transform();
        analyzer.power(&mut power);
        powers
            .iter_mut()
            .zip(bands)
            .for_each(|(powers, bins)| powers.push(power[bins.clone()].iter().sum::<f32>()));
    }
    powers
}

fn mean_around(values: &[f32], index: usize, radius: usize) -> f32 {
    let near = around(values, index, radius);
    near.iter().sum::<f32>() / near.len() as f32
}

fn averaged(powers: &[f32], radius: usize) -> Vec<f32> {
    let most = |frame: usize| MAX_AVERAGED_POWER_RATIO * around(powers, frame, 1).iter().sum::<f32>();
    (0..powers.len()).map(|frame| mean_around(powers, frame, radius).min(most(frame))).collect()
}

/// A band's average power, times the fast changes that it shares with its two neighbours.
fn modulated(powers: &[Vec<f32>], bins: &[Range<usize>], band: usize, radius: usize) -> Vec<f32> {
    let frames = 0..powers[band].len();
    let pooled: Vec<f32> =
        frames.clone().map(|it| around(powers, band, 1).iter().map(|band| band[it]).sum()).collect();
    let change = |frame: usize| pooled[frame] / mean_around(&pooled, frame, radius).max(f32::MIN_POSITIVE);
    let changes: Vec<f32> = frames.clone().map(change).collect();
    let deviations: Vec<f32> = changes.iter().map(|change| (change - 1.0).powi(2)).collect();
    let power = |frame: usize| {
        let means = || around(powers, band, 1).iter().map(|it| f64::from(mean_around(it, frame, radius)));
        let variances =
            means().zip(around(bins, band, 1)).map(|(mean, bins)| mean * mean / bins.len().max(1) as f64);
        let chance = BINS_A_CELL
            * (variances.sum::<f64>() / means().sum::<f64>().powi(2).max(f64::MIN_POSITIVE)) as f32;
        let (low, high) = MODULATION_VARIANCE_RATIOS;
        let share = smoothstep(
            low,
            high,
            mean_around(&deviations, frame, 2 * radius) / chance.max(f32::MIN_POSITIVE),
        );
        mean_around(&powers[band], frame, radius) * lerp(1.0, changes[frame], share)
    };
    frames.map(power).collect()
}
