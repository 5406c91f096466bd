//! Fresh noise with the model's levels, in overlapping grains of random phase (Serra and Smith 1990).

use std::f32::consts::FRAC_PI_2;

use super::noise::{REGIONS, bins_of};
use super::time_map::TimeMap;
use super::{Envelope, Model, breakpoints};
use crate::error::MAX_CHANNELS;
use crate::fft::fast_len;
use crate::math::fast;
use crate::noise::Noise;
use crate::stft::Synthesizer;

/// Adds the noise to `output`, which for stereo is mid and side.
pub fn add(model: &Model, time_map: &TimeMap, frequency_ratio: f32, gain: f32, output: &mut [Vec<f32>]) {
    let sample_rate = model.sample_rate;
    let mut sources: Vec<_> = (0..output.len() as u32).map(Noise::new).collect();
    for (bands, hop_s) in REGIONS {
        let hop = fast_len(hop_s * sample_rate);
        let mut synthesizers: Vec<_> = output.iter().map(|_| Synthesizer::for_noise(hop)).collect();
        let mut block = vec![0.0; hop];
        for frame in 0..=output[0].len().div_ceil(hop) {
            let time_s = time_map.to_model((frame * hop) as f64 / f64::from(sample_rate));
            synthesizers.iter_mut().for_each(|synthesizer| synthesizer.bins().fill(Default::default()));
            for band in bands.clone() {
                let bins = bins_of(band, frequency_ratio, sample_rate, hop);
                let scale = gain * hop as f32 * (2.0 / bins.len() as f32).sqrt();
                let (levels, shared) = mixture(model, band, time_s);
                for bin in bins {
                    let mut first = None;
                    for ((synthesizer, source), level) in
                        synthesizers.iter_mut().zip(&mut sources).zip(levels)
                    {
                        let own = fast::phasor(source.next()) * scale;
                        synthesizer.bins()[bin] = own * level + first.unwrap_or_default();
                        first = Some(own * shared);
                    }
                }
            }
            for (synthesizer, output) in synthesizers.iter_mut().zip(&mut *output) {
                synthesizer.add_frame(0);
                synthesizer.pop(0, &mut block);
                // The first hop that comes out lies before the sound's start.
                if let Some(start) = frame.checked_sub(1) {
                    output[start * hop..].iter_mut().zip(&block).for_each(|(sample, noise)| *sample += noise);
                }
            }
        }
    }
}

/// The level of each channel's own noise, and that of the mid's noise in the side.
fn mixture(model: &Model, band: usize, time_s: f64) -> ([f32; MAX_CHANNELS], f32) {
    let value =
        |envelopes: &[Envelope]| envelopes.get(band).map_or(0.0, |it| breakpoints::value_at(it, time_s));
    let mut levels =
        std::array::from_fn(|channel| model.channels.get(channel).map_or(0.0, |it| value(&it.noise)));
    let pan = if model.channels.len() == 2 { value(&model.noise_pans).clamp(-1.0, 1.0) } else { 0.0 };
    if pan == 0.0 {
        return (levels, 0.0);
    }
    // The pan gives the covariance of mid and side. Far from the centre, it also needs them to be nearly equal.
    let (balance, most_correlation) = f64::from(FRAC_PI_2 * pan).sin_cos();
    let [mid, side] = [levels[0], levels[1]].map(|level| f64::from(level).powi(2));
    let power = mid + side;
    let most = most_correlation.abs() * power;
    let mid = 0.5 * (power + (mid - side).clamp(-most, most));
    // The Cholesky factor of their covariance matrix.
    let shared = -0.5 * balance * power / mid.sqrt().max(f64::MIN_POSITIVE.sqrt());
    let shared = shared.clamp(-power.sqrt(), power.sqrt());
    levels[0] = mid.sqrt() as f32;
    levels[1] = (power - mid - shared * shared).max(0.0).sqrt() as f32;
    (levels, shared as f32)
}
