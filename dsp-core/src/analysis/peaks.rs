//! Sinusoidal peaks by the quadratically interpolated FFT, or QIFFT (Smith and Serra, 1987), and chirp rates from
//! the complex curvature of the log spectrum under a Gaussian window (Abe and Smith, 2005).
//!
//! Departure: the interpolated level is limited, for a peak whose neighbouring bin lies in a null.

use std::cmp::Ordering;
use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use crate::Error;
use crate::error::{check_format, require};
use crate::fft::RealFft;
use crate::math::{db_to_gain, peak};
use crate::sanitize::copy_padded;
use crate::stft::{Window, frame_into};

/// A sinusoid, as it is at sample `len / 2` of its frame.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Peak {
    /// Its frequency.
    pub hertz: f64,
    /// Its peak amplitude.
    pub amplitude: f64,
    /// The phase of its cosine, in radians.
    pub phase: f64,
    /// How fast its frequency rises, in hertz a second. Known only under a Gaussian window.
    pub chirp_rate: Option<f64>,
    /// The α of its own envelope exp(-αt²), in 1/s²: 0 if it is steady. Known only under a Gaussian window.
    pub envelope_rate: Option<f64>,
}

impl Peak {
    /// A first guess for a [`SineFit`](super::SineFit).
    pub fn at(hertz: f64) -> Self {
        Self { hertz, ..Self::default() }
    }
}

/// The settings of a [`PeakFinder`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PeakConfig {
    /// Under a Gaussian, chirps are measured too. Its `sigma` should then be at most 0.25.
    pub window: Window,
    /// In samples.
    pub frame_len: usize,
    /// At least `frame_len`; see [`least_zero_padding`](super::least_zero_padding).
    pub fft_len: usize,
    /// Only this many of the strongest are kept.
    pub max_peaks: usize,
    /// Peaks further than this under the strongest are left out.
    pub range_db: f32,
}

impl PeakConfig {
    /// With at least 2.4 times zero-padding, and up to 100 peaks within 80 dB.
    pub fn new(window: Window, frame_len: usize) -> Self {
        let fft_len = (frame_len.min(1 << 23) * 12 / 5).next_power_of_two();
        Self { window, frame_len, fft_len, max_peaks: 100, range_db: 80.0 }
    }
}

/// Finds the peaks of a frame's spectrum.
pub struct PeakFinder {
    config: PeakConfig,
    sample_rate: f64,
    window: Vec<f32>,
    /// The amplitude of a sinusoid whose peak has a magnitude of 1.
    scale: f64,
    frame: Vec<f32>,
    fft: RealFft,
    pub(super) power: Vec<f32>,
    /// Peaks are sought in this many of the lowest bins.
    searched_bins: usize,
    pub(super) peaks: Vec<Peak>,
}

impl PeakFinder {
    /// Fails unless `3 <= frame_len <= fft_len <= 2^23`.
    pub fn new(sample_rate: f32, config: &PeakConfig) -> Result<Self, Error> {
        check_format(sample_rate, 1)?;
        let fits = config.frame_len >= 3 && (config.frame_len..=1 << 23).contains(&config.fft_len);
        require(fits, "the frame must have at least 3 samples, and the FFT from that many to 2^23")?;
        let window = config.window.centred(config.frame_len);
        let fft = RealFft::new(config.fft_len);
        Ok(Self {
            config: *config,
            sample_rate: sample_rate.into(),
            scale: 2.0 / window.iter().map(|&w| f64::from(w)).sum::<f64>(),
            frame: vec![0.0; window.len()],
            power: vec![0.0; fft.bins.len()],
            searched_bins: fft.bins.len(),
            peaks: Vec::with_capacity(fft.bins.len() / 2 + 1),
            window,
            fft,
        })
    }

    /// Leaves out the peaks above a frequency.
    pub(crate) fn below(mut self, hertz: f64) -> Self {
        let bins = (hertz / self.sample_rate * self.config.fft_len as f64) as usize;
        self.searched_bins = bins.saturating_add(2).min(self.power.len());
        self
    }

    pub(crate) fn config(&self) -> &PeakConfig {
        &self.config
    }

    /// The peaks of a frame, which is cut or padded to length. The strongest comes first.
    pub fn find(&mut self, frame: &[f32]) -> &[Peak] {
        self.transform(frame);
        self.pick_strongest_bins();
        for index in 0..self.peaks.len() {
            self.peaks[index] = self.interpolate(self.peaks[index].hertz as usize, |bin| self.bin(bin));
        }
        self.peaks.sort_unstable_by(strongest_first);
        &self.peaks
    }

    pub(super) fn transform(&mut self, frame: &[f32]) {
        copy_padded(frame, &mut self.frame);
        frame_into(&mut self.fft.time, &self.frame, &self.window, self.window.len() / 2);
        self.fft.forward();
        self.power.iter_mut().zip(&self.fft.bins).for_each(|(power, bin)| *power = bin.norm_sqr());
    }

    /// Lists the local maxima, for now with the bin's index in `hertz` and its power in `amplitude`.
    pub(super) fn pick_strongest_bins(&mut self) {
        let floor = (peak(&self.power) * db_to_gain(-self.config.range_db).powi(2)).max(f32::MIN_POSITIVE);
        let maxima = (1..)
            .zip(self.power[..self.searched_bins].windows(3))
            .filter(|(_, near)| near[1] > floor && near[1] > near[0] && near[1] >= near[2]);
        self.peaks.clear();
        self.peaks
            .extend(maxima.map(|(bin, near)| Peak { amplitude: near[1].into(), ..Peak::at(f64::from(bin)) }));
        if self.peaks.len() > self.config.max_peaks {
            self.peaks.select_nth_unstable_by(self.config.max_peaks, strongest_first);
            self.peaks.truncate(self.config.max_peaks);
        }
    }

    /// The amplitude that each bin of the last frame stands for, from 0 Hz to half the sample rate.
    pub fn spectrum(&self) -> impl ExactSizeIterator<Item = f32> {
        self.power.iter().map(|power| power.sqrt() * self.scale as f32)
    }

    pub(super) fn bin(&self, bin: usize) -> Complex64 {
        Complex64::new(self.fft.bins[bin].re.into(), self.fft.bins[bin].im.into())
    }

    pub(super) fn interpolate(&self, bin: usize, spectrum: impl Fn(usize) -> Complex64) -> Peak {
        let centre = spectrum(bin);
        // Logarithms of each bin over the middle one, so the phases need no unwrapping.
        let log = |bin: usize| (spectrum(bin) / centre + f64::MIN_POSITIVE).ln();
        let below = log(bin - 1);
        let above = log(bin + 1);
        let (offset, rise) = parabola_vertex([below.re, 0.0, above.re]);
        let bin_radians = TAU / self.config.fft_len as f64;
        let mut level = rise;
        let mut phase = offset.abs() * if offset < 0.0 { below.im } else { above.im };

        let (mut chirp_rate, mut envelope_rate) = (None, None);
        if let Window::Gaussian { sigma } = self.config.window {
            // The windowed sound is exp(-pt²), with p = α - iβ, and its log spectrum has a curvature of -1 / 2p.
            // Of α, what the window does not account for is the sound's own envelope.
            let mut curvature = below + above;
            curvature.re = curvature.re.min(-f64::MIN_POSITIVE.cbrt());
            let p = -0.5 * (bin_radians * self.sample_rate).powi(2) / curvature;
            let window_alpha =
                0.5 * (self.sample_rate / (sigma * (self.config.frame_len / 2) as f64)).powi(2);
            (chirp_rate, envelope_rate) = (Some(-p.im / PI), Some(p.re - window_alpha));
            let ratio = curvature.im / curvature.re;
            // A chirp lowers its peak and offsets its phase. Both are undone.
            level += 0.25 * ratio.powi(2).ln_1p();
            phase = 0.5 * offset * (above.im - below.im + offset * curvature.im) - 0.5 * ratio.atan();
        }
        Peak {
            hertz: (bin as f64 + offset) * bin_radians * self.sample_rate / TAU,
            amplitude: self.scale * centre.norm() * level.exp(),
            phase: (centre * Complex64::cis(phase)).arg(),
            chirp_rate,
            envelope_rate,
        }
    }
}

pub(super) fn strongest_first(a: &Peak, b: &Peak) -> Ordering {
    b.amplitude.total_cmp(&a.amplitude)
}

/// The position and height of the vertex of the parabola through three levels at -1, 0 and 1.
pub(super) fn parabola_vertex([below, middle, above]: [f64; 3]) -> (f64, f64) {
    /// A neighbour that lies in a null would otherwise put the vertex far too high. Chosen by trial.
    const MAX_RISE_NEPERS: f64 = 0.5;
    let curvature = below - 2.0 * middle + above;
    let offset = if curvature < 0.0 { 0.5 * (below - above) / curvature } else { 0.0 };
    (offset, middle + (0.25 * (above - below) * offset).min(MAX_RISE_NEPERS))
}
