use std::f64::consts::TAU;
use std::ops::Range;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;

use crate::RATE;

pub fn rms(samples: &[f32]) -> f32 {
    (samples.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / samples.len() as f64).sqrt() as f32
}

pub fn peak(samples: &[f32]) -> f32 {
    assert!(samples.iter().all(|x| x.is_finite()), "the audio is not finite");
    samples.iter().fold(0.0, |peak, x| peak.max(x.abs()))
}

pub fn db(amplitude: f32) -> f32 {
    20.0 * amplitude.log10()
}

pub fn level_db(samples: &[f32]) -> f32 {
    db(rms(samples))
}

/// The level of the difference, against that of `wanted`.
pub fn error_db(got: &[f32], wanted: &[f32]) -> f32 {
    assert_eq!(got.len(), wanted.len());
    level_db(&got.iter().zip(wanted).map(|(a, b)| a - b).collect::<Vec<_>>()) - level_db(wanted)
}

fn transform(samples: impl Iterator<Item = f64>, len: usize) -> Vec<Complex64> {
    let fft = RealFftPlanner::new().plan_fft_forward(len);
    let mut time = samples.chain(std::iter::repeat(0.0)).take(len).collect::<Vec<_>>();
    let mut bins = fft.make_output_vec();
    fft.process(&mut time, &mut bins).expect("the lengths match");
    bins
}

fn inverse(mut bins: Vec<Complex64>) -> Vec<f64> {
    let fft = RealFftPlanner::new().plan_fft_inverse(2 * (bins.len() - 1));
    let mut time = fft.make_output_vec();
    fft.process(&mut bins, &mut time).expect("the spectrum is a real signal's");
    time
}

/// The delay of `late` behind `early`, in samples, from the peak of their correlation.
pub fn lag(late: &[f32], early: &[f32]) -> isize {
    let len = (late.len() + early.len()).next_power_of_two();
    let [late, early] = [late, early].map(|x| transform(x.iter().map(|&x| f64::from(x)), len));
    let correlation = inverse(late.iter().zip(early).map(|(a, b)| a * b.conj()).collect());
    let best = (0..len).max_by(|&a, &b| correlation[a].total_cmp(&correlation[b])).unwrap_or(0);
    best as isize - if best > len / 2 { len as isize } else { 0 }
}

/// The tallest peak above `hertz` in the middle of `samples`. On a signal with only low notes, that is a click.
pub fn peak_above(samples: &[f32], hertz: f32) -> f32 {
    // The ends are steps themselves.
    let margin = crate::at(0.02);
    peak(&outside(samples, f32::MIN..hertz, 0.5 * hertz)[margin..samples.len() - margin])
}

/// The samples with a band taken out. The filter's slopes lie outside the band.
pub fn outside(samples: &[f32], band: Range<f32>, slope_hz: f32) -> Vec<f32> {
    let len = (2 * samples.len()).next_power_of_two();
    let mut bins = transform(samples.iter().map(|&x| f64::from(x)), len);
    for (index, bin) in bins.iter_mut().enumerate() {
        let hertz = index as f32 * RATE / len as f32;
        let distance = f64::from((band.start - hertz).max(hertz - band.end) / slope_hz);
        *bin *= (0.25 * TAU * distance.clamp(0.0, 1.0)).sin().powi(2) / len as f64;
    }
    inverse(bins)[..samples.len()].iter().map(|&x| x as f32).collect()
}

/// A power spectrum under a Blackman-Harris window.
pub struct Spectrum {
    power: Vec<f64>,
    bin_hz: f32,
}

impl Spectrum {
    pub fn of(samples: &[f32]) -> Self {
        Self::at_rate(RATE, samples)
    }

    pub fn at_rate(rate: f32, samples: &[f32]) -> Self {
        let len = samples.len();
        let window = |n: usize| {
            let cos = |k: f64| (TAU * k * n as f64 / len as f64).cos();
            0.35875 - 0.48829 * cos(1.0) + 0.14128 * cos(2.0) - 0.01168 * cos(3.0)
        };
        let scale = 2.0 / (len as f64 * (0..len).map(|n| window(n).powi(2)).sum::<f64>());
        let bins = transform(samples.iter().enumerate().map(|(n, &x)| f64::from(x) * window(n)), len);
        Self { power: bins.iter().map(|bin| scale * bin.norm_sqr()).collect(), bin_hz: rate / len as f32 }
    }

    /// The level of the frequencies that `chosen` picks.
    pub fn level_db(&self, chosen: impl Fn(f32) -> bool) -> f32 {
        let bins = self.power.iter().enumerate().filter(|&(bin, _)| chosen(bin as f32 * self.bin_hz));
        10.0 * bins.map(|(_, power)| power).sum::<f64>().log10() as f32
    }

    pub fn band_db(&self, band: Range<f32>) -> f32 {
        self.level_db(|hertz| band.contains(&hertz))
    }

    /// The share of the power that lies off the frequencies that `nearest` rounds to.
    pub fn stray_db(&self, nearest: impl Fn(f32) -> f32) -> f32 {
        self.level_db(|hertz| (hertz - nearest(hertz)).abs() > 5.0 * self.bin_hz) - self.level_db(|_| true)
    }

    /// The frequency of the strongest partial in `band`, by a parabola through its decibels.
    pub fn strongest_hz(&self, band: Range<f32>) -> f32 {
        let bins = (1..self.power.len() - 1).filter(|&bin| band.contains(&(bin as f32 * self.bin_hz)));
        let best = bins.max_by(|&a, &b| self.power[a].total_cmp(&self.power[b])).expect("the band has bins");
        let [a, b, c] = [best - 1, best, best + 1].map(|bin| self.power[bin].ln());
        (best as f64 + 0.5 * (a - c) / (a - 2.0 * b + c)) as f32 * self.bin_hz
    }
}

/// Spectral flatness from 100 Hz to 16 kHz, by Welch's method in segments of 8192. A second of noise has -0.2.
pub fn flatness_db(samples: &[f32]) -> f32 {
    let segments: Vec<_> = samples.windows(8192).step_by(4096).map(Spectrum::of).collect();
    let bins = (100.0 / segments[0].bin_hz) as usize..(16e3 / segments[0].bin_hz) as usize;
    let power: Vec<f64> = bins.map(|bin| segments.iter().map(|segment| segment.power[bin]).sum()).collect();
    let mean = |of: fn(f64) -> f64| power.iter().copied().map(of).sum::<f64>() / power.len() as f64;
    10.0 * (mean(f64::log10) - mean(|power| power).log10()) as f32
}

pub fn cents(hertz: f32, reference: f32) -> f32 {
    1200.0 * (hertz / reference).log2()
}

pub fn key_hz(key: f32) -> f32 {
    440.0 * ((key - 69.0) / 12.0).exp2()
}

/// The times, in seconds, at which the treble jumps up after at least 8 ms of calm.
pub fn click_times(samples: &[f32]) -> Vec<f32> {
    let treble: Vec<f32> = [0.0; 2]
        .iter()
        .chain(samples)
        .copied()
        .collect::<Vec<_>>()
        .windows(3)
        .map(|x| x[0] - 2.0 * x[1] + x[2])
        .collect();
    let threshold = 0.15 * peak(&treble);
    let mut times = Vec::new();
    let mut last_loud = None;
    for (n, _) in treble.iter().enumerate().filter(|(_, x)| x.abs() > threshold) {
        if last_loud.replace(n).is_none_or(|last| n - last > crate::at(0.008)) {
            times.push(n as f32 / RATE);
        }
    }
    times
}

/// The gain of an impulse response at each bin of its own length.
pub fn gains_db(response: &[f32]) -> Vec<f32> {
    transform(response.iter().map(|&x| f64::from(x)), response.len())
        .iter()
        .map(|bin| db(bin.norm() as f32))
        .collect()
}

/// The mean offset of the partial near `hertz`, and the depth of its vibrato, both in cents.
pub fn pitch_centre_and_depth(samples: &[f32], hertz: f32) -> (f32, f32) {
    let len = (6.0 * RATE / hertz) as usize;
    let offsets: Vec<f32> = samples
        .windows(len)
        .step_by(crate::at(0.005))
        .map(|frame| cents(Spectrum::of(frame).strongest_hz(0.7 * hertz..1.3 * hertz), hertz))
        .collect();
    let mean = offsets.iter().sum::<f32>() / offsets.len() as f32;
    (mean, std::f32::consts::SQRT_2 * rms(&offsets.iter().map(|offset| offset - mean).collect::<Vec<_>>()))
}

/// The level of the loudest 400 ms, as the mean power of the channels.
pub fn loudest_db(channels: &[Vec<f32>]) -> f32 {
    let mut energies = vec![0.0];
    for n in 0..channels[0].len() {
        energies
            .push(energies[n] + channels.iter().map(|channel| f64::from(channel[n]).powi(2)).sum::<f64>());
    }
    let len = crate::at(0.4);
    let most = energies.iter().zip(&energies[len..]).map(|(start, end)| end - start).fold(0.0, f64::max);
    10.0 * (most / (len * channels.len()) as f64).log10() as f32
}

/// How far a note of [`detached`](crate::detached) lies from `key`.
pub fn detached_cents(sound: &[f32], index: usize, key: f32) -> f32 {
    pitch_centre_and_depth(&sound[crate::at(0.5 * index as f32 + 0.02)..][..crate::at(0.38)], key_hz(key)).0
}

/// The nearest key to one voice's pitch, by the first high peak of its autocorrelation.
pub fn sung_key(samples: &[f32]) -> i32 {
    let correlation = |lag: usize| samples.iter().zip(&samples[lag..]).map(|(a, b)| a * b).sum::<f32>();
    let values: Vec<f32> = (0..crate::at(0.014)).map(correlation).collect();
    let is_period =
        |&lag: &usize| values[lag] > 0.8 * values[0] && values[lag] > values[lag - 1].max(values[lag + 1]);
    let period = (crate::at(0.001)..values.len() - 1).find(is_period);
    period.map_or(0, |period| (69.0 + cents(RATE / period as f32, 440.0) / 100.0).round() as i32)
}
