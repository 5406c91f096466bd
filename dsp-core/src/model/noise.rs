//! The residual as noise with a level in each critical band (Goodwin 1996, with Bark bands in place of ERBs).

use std::ops::Range;

use super::time_map::TimeMap;
use super::{Envelope, breakpoints};
use crate::fft::fast_len;
use crate::math::{around, fast};
use crate::noise::Noise;
use crate::stft::{Analyzer, Synthesizer, Window};

/// Zwicker's critical bands, and two more for the top of the audible range.
pub const NOISE_EDGES_HZ: [f32; 27] = [
    0.0, 100.0, 200.0, 300.0, 400.0, 510.0, 630.0, 770.0, 920.0, 1080.0, 1270.0, 1480.0, 1720.0, 2000.0,
    2320.0, 2700.0, 3150.0, 3700.0, 4400.0, 5300.0, 6400.0, 7700.0, 9500.0, 12_000.0, 15_500.0, 19_500.0,
    24_000.0,
];
/// 512 samples at 48 kHz, with frames of twice that.
const HOP_S: f32 = 512.0 / 48_000.0;
/// A narrow band's measured level fluctuates by chance, which warbles when stretched. So it is averaged over
/// about this many time-frequency cells. Chosen by trial.
const MIN_AVERAGED_CELLS: f32 = 24.0;
/// Limits that average to 43 ms on either side.
const MAX_SMOOTHING_RADIUS_HOPS: usize = 4;
/// The average is at most this many times the sum of the three nearest frames' powers, so that a burst does
/// not spread into the silence around it.
const MAX_SMOOTHED_POWER_RATIO: f32 = 10.0;

fn bins_of(band: usize, scale: f32, sample_rate: f32, hop: usize) -> Range<usize> {
    let bin = |edge: usize| {
        ((NOISE_EDGES_HZ[edge] * scale / sample_rate * 2.0 * hop as f32).ceil() as usize).min(hop + 1)
    };
    bin(band)..bin(band + 1)
}

pub fn analyze(residual: &[f32], sample_rate: f32, tolerance: f32) -> Vec<Envelope> {
    let hop = fast_len(HOP_S * sample_rate);
    let bands: Vec<_> =
        (0..NOISE_EDGES_HZ.len() - 1).map(|band| bins_of(band, 1.0, sample_rate, hop)).collect();
    let envelope = |(powers, bins): (&Vec<f32>, &Range<usize>)| {
        let point = |frame: usize| {
            ((frame * hop) as f64 / f64::from(sample_rate), smoothed_power(powers, frame, bins.len()).sqrt())
        };
        breakpoints::envelope(&(0..powers.len()).map(point).collect::<Vec<_>>(), tolerance)
    };
    band_powers(residual, hop, &bands).iter().zip(&bands).map(envelope).collect()
}

/// For each band, its power in each frame.
fn band_powers(residual: &[f32], hop: usize, bands: &[Range<usize>]) -> Vec<Vec<f32>> {
    let mut analyzer = Analyzer::new(Window::Hann.centred(2 * hop), 2 * hop, 1);
    let mut power = vec![0.0; hop + 1];
    let mut powers = vec![Vec::new(); bands.len()];
    for part in residual.chunks(hop) {
        let mut block = part.to_vec();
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

fn smoothed_power(powers: &[f32], frame: usize, band_bins: usize) -> f32 {
    let radius =
        ((0.5 * MIN_AVERAGED_CELLS / band_bins.max(1) as f32) as usize).min(MAX_SMOOTHING_RADIUS_HOPS);
    let near = around(powers, frame, radius);
    let mean = near.iter().sum::<f32>() / near.len() as f32;
    mean.min(MAX_SMOOTHED_POWER_RATIO * around(powers, frame, 1).iter().sum::<f32>())
}

/// The changes that synthesis applies.
pub struct Playback<'a> {
    pub time_map: &'a TimeMap,
    pub frequency_ratio: f32,
    pub gain: f32,
    /// Channels need different noise.
    pub stream: u32,
}

/// Adds fresh noise with these levels to `output`, in overlapping grains of random phase.
pub fn synthesize(envelopes: &[Envelope], sample_rate: f32, playback: &Playback<'_>, output: &mut [f32]) {
    let hop = fast_len(HOP_S * sample_rate);
    let mut synthesizer = Synthesizer::for_noise(hop);
    let mut noise = Noise::new(playback.stream);
    let mut block = vec![0.0; hop];
    for frame in 0..=output.len().div_ceil(hop) {
        let time_s = playback.time_map.to_model((frame * hop) as f64 / f64::from(sample_rate));
        synthesizer.bins().fill(Default::default());
        for (band, envelope) in envelopes.iter().enumerate().take(NOISE_EDGES_HZ.len() - 1) {
            let bins = bins_of(band, playback.frequency_ratio, sample_rate, hop);
            let level = playback.gain
                * breakpoints::value_at(envelope, time_s)
                * hop as f32
                * (2.0 / bins.len() as f32).sqrt();
            synthesizer.bins()[bins].fill_with(|| fast::phasor(noise.next()) * level);
        }
        synthesizer.add_frame(0);
        synthesizer.pop(0, &mut block);
        // The first hop that comes out lies before the sound's start.
        if let Some(start) = frame.checked_sub(1) {
            output[start * hop..].iter_mut().zip(&block).for_each(|(sample, noise)| *sample += noise);
        }
    }
}
