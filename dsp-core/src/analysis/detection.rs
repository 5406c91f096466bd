//! Finds how many sinusoids a frame holds, and fits them. As in RELAX (Li and Stoica, 1996), each is sought in what the
//! fit of the stronger ones leaves, where their side lobes are gone. It stays if it passes Djurić's (1996) maximum a
//! posteriori test against noise alone.
//!
//! Departures: peaks of like level join the fit together, and the test takes the noise from the spectrum near each.

use super::fit::MAX_SINES;
use super::{Noise, Peak, PeakConfig, PeakFinder, Separation, SineFit, separation_bins};
use crate::Error;
use crate::error::require;
use crate::math::{around, db_to_gain};
use crate::sanitize::copy_padded;
use crate::stft::Window;

/// Peaks down to 10 dB under the residual's strongest join together. No window has a side lobe that high.
const ROUND_AMPLITUDE_RATIO: f64 = 0.316;
/// Enough for 160 dB.
const MAX_ROUNDS: usize = 16;
/// Sinusoids lie at least this share of the window's resolution apart. Closer ones would model a change of level.
const MIN_SEPARATION_SHARE: f64 = 0.75;
/// The noise near a sinusoid is the median of this many bins on either side.
const NOISE_RADIUS_BINS: usize = 24;

/// The sinusoids of a frame, by maximum likelihood. Unlike a [`PeakFinder`], it returns neither side lobes nor noise.
pub struct SineDetector {
    finder: PeakFinder,
    /// For the residual's periodogram, which needs a window with little leakage.
    hann: PeakFinder,
    fit: SineFit,
    max_count: usize,
    bin_hz: f64,
    min_separation_hz: f64,
    /// The first lies at 0 Hz, and takes up the frame's offset.
    sines: Vec<Peak>,
    samples: Vec<f32>,
    periodogram: Vec<f32>,
    sorted: Vec<f32>,
}

impl SineDetector {
    /// The window of `config` gives the first guesses. Its `max_peaks` must be from 1 to 64.
    pub fn new(sample_rate: f32, config: &PeakConfig) -> Result<Self, Error> {
        require((1..=MAX_SINES).contains(&config.max_peaks), "a fit takes from 1 to 64 sinusoids")?;
        let len = config.frame_len;
        let bin_hz = f64::from(sample_rate) / len as f64;
        let resolution_hz = bin_hz * separation_bins(config.window, Separation::FirstSideLobe);
        Ok(Self {
            // Beside each sinusoid, the residual can have two peaks that are too close to be taken.
            finder: PeakFinder::new(sample_rate, &PeakConfig { max_peaks: 3 * config.max_peaks, ..*config })?,
            hann: PeakFinder::new(
                sample_rate,
                &PeakConfig { window: Window::Hann, fft_len: len, max_peaks: 0, ..*config },
            )?,
            fit: SineFit::with_room(sample_rate, config.max_peaks + 1, len)?,
            max_count: config.max_peaks,
            bin_hz,
            min_separation_hz: MIN_SEPARATION_SHARE * resolution_hz,
            sines: Vec::with_capacity(config.max_peaks + 1),
            samples: vec![0.0; len],
            periodogram: Vec::with_capacity(len / 2 + 1),
            sorted: Vec::with_capacity(len / 2 + 1),
        })
    }

    /// The sinusoids of a frame, which is cut or padded to length. The strongest comes first.
    pub fn find(&mut self, frame: &[f32], noise: Noise) -> &[Peak] {
        copy_padded(frame, &mut self.samples);
        self.sines.clear();
        self.sines.push(Peak::at(0.0));
        self.fit.amplitudes(&self.samples, &mut self.sines);
        for _ in 0..MAX_ROUNDS {
            if !self.add_strongest() {
                break;
            }
            self.refine(Noise::White);
        }
        self.measure_residual();
        self.keep_where(|this, sine| {
            sine.amplitude > this.least_significant((sine.hertz / this.bin_hz) as usize, NOISE_RADIUS_BINS)
        });
        self.refine(noise);
        &self.sines[1..]
    }

    /// Fits the sinusoids, and again without any that have drifted onto a stronger one.
    fn refine(&mut self, noise: Noise) {
        loop {
            self.fit.refine(&self.samples, &mut self.sines, noise);
            let count = self.sines.len();
            self.keep_where(|_, _| true);
            if self.sines.len() == count {
                break;
            }
        }
    }

    /// Adds the residual's strongest peaks, and says whether there were any. The noise is taken over the whole
    /// spectrum here, as nearby bins may still hold sinusoids.
    fn add_strongest(&mut self) -> bool {
        self.measure_residual();
        let strongest = self.sines[1..].iter().fold(0.0, |most: f64, sine| most.max(sine.amplitude));
        let in_range = strongest * f64::from(db_to_gain(-self.finder.config().range_db));
        let mut least = self.least_significant(0, usize::MAX / 2).max(in_range);
        let before = self.sines.len();
        for peak in self.finder.find(self.fit.residual()) {
            let is_free = self.sines.iter().all(|sine| are_apart(sine, peak, self.min_separation_hz));
            if peak.amplitude > least && is_free && self.sines.len() <= self.max_count {
                least = least.max(ROUND_AMPLITUDE_RATIO * peak.amplitude);
                self.sines.push(*peak);
            }
        }
        self.sines.len() > before
    }

    /// Sorts the sinusoids by level, and keeps those that pass the test and lie apart from the stronger ones.
    fn keep_where(&mut self, test: impl Fn(&mut Self, &Peak) -> bool) {
        self.sines[1..].sort_unstable_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
        let mut kept = 1;
        for index in 1..self.sines.len() {
            let sine = self.sines[index];
            let is_free = self.sines[..kept].iter().all(|it| are_apart(it, &sine, self.min_separation_hz));
            if is_free && test(self, &sine) {
                self.sines[kept] = sine;
                kept += 1;
            }
        }
        self.sines.truncate(kept);
    }

    fn measure_residual(&mut self) {
        self.hann.find(self.fit.residual());
        self.periodogram.clear();
        self.periodogram.extend(self.hann.spectrum());
    }

    /// The amplitude at which a sinusoid's energy, N a²/2, is 5 ln N times the variance of the noise around a bin.
    fn least_significant(&mut self, bin: usize, radius: usize) -> f64 {
        self.sorted.clear();
        self.sorted.extend(around(&self.periodogram, bin.min(self.periodogram.len() - 1), radius));
        let middle = self.sorted.len() / 2;
        let median = f64::from(*self.sorted.select_nth_unstable_by(middle, f32::total_cmp).1);
        // The median of a bin's power is ln 2 times its mean, which under a Hann window is 6 / N of the variance.
        let len = self.samples.len() as f64;
        let variance = median.powi(2) / std::f64::consts::LN_2 * len / 6.0;
        (5.0 * len.ln() * variance * 2.0 / len).sqrt()
    }
}

/// From 0 Hz half the distance is enough, as that is all of it from the mirror image.
fn are_apart(sine: &Peak, other: &Peak, distance_hz: f64) -> bool {
    (sine.hertz - other.hertz).abs() >= distance_hz * if sine.hertz == 0.0 { 0.5 } else { 1.0 }
}
