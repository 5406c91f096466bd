//! F0 from spectral peaks, a frame at a time: the steps of `harmonics` in a row.
//!
//! Our additions: the window's length is chosen for each frame, and a spacing is divided if harmonics lie between its
//! multiples, as when the even ones are missing.

use super::harmonics::harmonicity;
use super::{
    Peak, PeakConfig, PeakFinder, VoiceRange, commonest_spacing, match_harmonic_comb, pre_emphasize,
    regress_harmonics, reject_masked,
};
use crate::Error;
use crate::error::check_format;
use crate::stft::Window;

/// A window must hold this many periods. At four, the main lobes of neighbouring harmonics reach each other's tops.
const MIN_PERIODS: f64 = 4.5;
/// Each further window is twice as long, until one holds the range's lowest pitch.
const SHORTEST_WINDOW_S: f64 = 0.03;
/// Above this, a voice's harmonics have given way to noise.
const TOP_HZ: f64 = 5000.0;
/// The peaks that are used. Chosen by trial.
const MAX_PEAKS: usize = 40;
const RANGE_DB: f32 = 60.0;
/// A longer window, or a fraction of the commonest spacing, must raise the harmonicity by this much. The window may
/// also halve what is missing to 1. Chosen by trial.
const MIN_GAIN: f64 = 0.1;
/// A longer window also wins if the pitch is steady: if it finds the same within this share, 3 cents.
const STEADY_RATIO: f64 = 0.0017;
const MAX_DIVISOR: u8 = 4;
const VOICED_HARMONICITY: f64 = 0.5;

/// The settings of a [`PeakF0`].
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct PeakF0Config {
    /// The pitches that are searched.
    pub range: VoiceRange,
    /// Whether [`pre_emphasize`] comes first.
    pub pre_emphasis: bool,
    /// Whether [`reject_masked`] thins the peaks.
    pub masking: bool,
}

/// Measures the fundamental of each frame by itself. For a voice in a room, an [`F0Tracker`](super::F0Tracker)
/// errs less often.
///
/// ```
/// use dsp_core::analysis::{PeakF0, PeakF0Config};
///
/// let mut estimator = PeakF0::new(16_000.0, &PeakF0Config::default())?;
/// let harmonic = |number: f32, n: usize| (std::f32::consts::TAU * number * 210.0 * n as f32 / 16_000.0).cos();
/// let frame: Vec<f32> = (0..estimator.frame_len()).map(|n| harmonic(2.0, n) + harmonic(3.0, n)).collect();
/// let (hertz, _harmonicity) = estimator.estimate(&frame);
/// assert!((hertz.unwrap() - 210.0).abs() < 0.01);
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct PeakF0 {
    config: PeakF0Config,
    sample_rate: f64,
    /// From the shortest window to the longest.
    finders: Vec<PeakFinder>,
    samples: Vec<f32>,
    peaks: Vec<Peak>,
    harmonics: Vec<Peak>,
    spectrum: Vec<f32>,
}

impl PeakF0 {
    /// Fails if the sample rate is out of range.
    pub fn new(sample_rate: f32, config: &PeakF0Config) -> Result<Self, Error> {
        check_format(sample_rate, 1)?;
        let longest_s = MIN_PERIODS / f64::from(*config.range.hertz().start());
        let doubled = |&window_s: &f64| (window_s < longest_s).then_some(2.0 * window_s);
        let finder = |window_s: f64| {
            let len = (window_s * f64::from(sample_rate)) as usize | 1;
            let mut config = PeakConfig::new(Window::BlackmanHarris, len);
            (config.max_peaks, config.range_db) = (MAX_PEAKS, RANGE_DB);
            Ok(PeakFinder::new(sample_rate, &config)?.below(TOP_HZ))
        };
        let finders: Vec<_> = std::iter::successors(Some(SHORTEST_WINDOW_S), doubled)
            .map(finder)
            .collect::<Result<_, Error>>()?;
        let longest = finders[finders.len() - 1].config();
        Ok(Self {
            config: *config,
            sample_rate: sample_rate.into(),
            samples: vec![0.0; longest.frame_len],
            peaks: Vec::with_capacity(MAX_PEAKS),
            harmonics: Vec::with_capacity(MAX_PEAKS),
            spectrum: Vec::with_capacity(longest.fft_len / 2 + 1),
            finders,
        })
    }

    /// The samples that [`estimate`](Self::estimate) takes.
    pub fn frame_len(&self) -> usize {
        self.samples.len()
    }

    /// The fundamental at the frame's centre, and how well the peaks lie on its harmonics, from 0 to 1. Under one
    /// half there is no fundamental. The frame is cut or padded to length.
    pub fn estimate(&mut self, frame: &[f32]) -> (Option<f64>, f64) {
        crate::sanitize::copy_padded(frame, &mut self.samples);
        if self.config.pre_emphasis {
            pre_emphasize(&mut self.samples);
        }
        let (mut best_hz, mut best) = (None::<f64>, 0.0);
        for index in 0..self.finders.len() {
            let Some((hertz, fit)) = self.under_window(index) else { continue };
            let needed = match best_hz {
                Some(best_hz) if (hertz / best_hz - 1.0).abs() < STEADY_RATIO => {
                    VOICED_HARMONICITY.max(best - MIN_GAIN)
                }
                Some(_) => best + MIN_GAIN.min(0.5 * (1.0 - best)),
                None => best,
            };
            if fit > needed {
                (best_hz, best) = ((fit > VOICED_HARMONICITY).then_some(hertz), fit);
            }
        }
        (best_hz, best)
    }

    /// The fundamental and its harmonicity.
    fn under_window(&mut self, index: usize) -> Option<(f64, f64)> {
        let finder = &mut self.finders[index];
        let PeakConfig { frame_len, fft_len, .. } = *finder.config();
        self.peaks.clear();
        self.peaks.extend(finder.find(&self.samples[(self.samples.len() - frame_len) / 2..]));
        if self.config.masking {
            reject_masked(&mut self.peaks);
        }
        let (lowest_hz, highest_hz) = self.config.range.hertz().into_inner();
        let resolved_hz = MIN_PERIODS * self.sample_rate / frame_len as f64;
        let range = resolved_hz.max(lowest_hz.into())..=highest_hz.into();
        let spacing_hz = commonest_spacing(&mut self.peaks, *range.start()..=TOP_HZ)?;
        let (hertz, fit) = (1..=MAX_DIVISOR)
            .filter_map(|divisor| {
                self.harmonics.clone_from(&self.peaks);
                let hertz = regress_harmonics(&mut self.harmonics, spacing_hz / f64::from(divisor))?;
                range.contains(&hertz).then(|| (hertz, harmonicity(&self.peaks, hertz)))
            })
            .reduce(|best, next| if next.1 > best.1 + MIN_GAIN { next } else { best })?;
        let hertz = regress_harmonics(&mut self.peaks, hertz)?;
        self.spectrum.clear();
        self.spectrum.extend(finder.spectrum());
        Some((
            match_harmonic_comb(&self.spectrum, self.sample_rate / fft_len as f64, &self.peaks, hertz),
            fit,
        ))
    }
}
