//! A rough pitch from one frame's spectrum, by generalised autocorrelation (Tolonen and Karjalainen, 2000). Unlike
//! the tracker's, it is ready with a note's first frame, and costs one short transform.

use realfft::num_complex::Complex32;

use crate::fft::RealFft;
use crate::math::fast;

/// The bins up to 3 kHz, where a voice's harmonics are clear.
const BINS: usize = 64;
/// Twice what those need, which interpolates the autocorrelation.
const LAGS: usize = 4 * BINS;
/// From where a frame starts to resolve harmonics, to above a soprano's top C.
const RANGE_HZ: (f32, f32) = (100.0, 1400.0);
/// The window lowers the peak of a low pitch, to a half at about this one. A formant makes a peak too, but a lower
/// one than harmonics that far apart would. Fitted to synthetic vowels in the live window.
const HALF_HEIGHT_HZ: f32 = 290.0;
/// Frames that are closer than this share an estimate, which saves the live engine half of them.
const INTERVAL_S: f32 = 0.005;

#[derive(Clone, Copy)]
pub struct Spacing {
    pub hertz: f32,
    /// The height of the autocorrelation's peak, over that of a clean voice. In recordings, nine in ten false
    /// peaks are under 0.6, and nine in ten true ones over 0.75.
    pub clarity: f32,
}

pub struct HarmonicSpacing {
    fft: RealFft,
    /// A cosine over the bins, against ripple in the autocorrelation. It leaves out hum and rumble.
    taper: Vec<f32>,
    bin_hz: f32,
    interval_hops: u32,
    /// The last estimate, and for how many more hops it serves.
    kept: Option<(Spacing, u32)>,
}

impl HarmonicSpacing {
    pub fn new(bin_hz: f32, hop_s: f32) -> Self {
        let taper = |bin: usize| if bin < 2 { 0.0 } else { fast::phasor(0.25 * bin as f32 / BINS as f32).re };
        Self {
            fft: RealFft::new(LAGS),
            taper: (0..BINS).map(taper).collect(),
            bin_hz,
            interval_hops: (INTERVAL_S / hop_s).round().max(1.0) as u32,
            kept: None,
        }
    }

    /// Takes the power in each bin.
    pub fn process(&mut self, powers: &[f32]) -> Spacing {
        let (spacing, hops) = self.kept.unwrap_or_else(|| (self.estimate(powers), self.interval_hops));
        self.kept = (hops > 1).then_some((spacing, hops - 1));
        spacing
    }

    pub fn reset(&mut self) {
        self.kept = None;
    }

    fn estimate(&mut self, powers: &[f32]) -> Spacing {
        self.fft.bins.fill(Complex32::ZERO);
        for (bin, (power, taper)) in self.fft.bins.iter_mut().zip(powers.iter().zip(&self.taper)) {
            bin.re = taper * power.sqrt();
        }
        self.fft.inverse();
        let (lag, height) = self.highest_peak();
        let hertz = LAGS as f32 * self.bin_hz / lag;
        Spacing { hertz, clarity: height * (hertz + HALF_HEIGHT_HZ) / hertz }
    }

    /// Its fractional lag, and its height from 0 to 1.
    fn highest_peak(&self) -> (f32, f32) {
        let [shortest, longest] =
            [RANGE_HZ.1, RANGE_HZ.0].map(|hertz| (LAGS as f32 * self.bin_hz / hertz) as usize);
        let mut best = (longest as f32, 0.0);
        for (lag, &[before, own, after]) in (1..=longest).zip(self.fft.time.array_windows()).skip(shortest) {
            if own > before && own >= after {
                let offset = 0.5 * (before - after) / ((before - own) + (after - own));
                let height = own - 0.25 * (before - after) * offset;
                if height > best.1 {
                    best = (lag as f32 + offset, height);
                }
            }
        }
        (best.0, best.1 / self.fft.time[0].max(f32::MIN_POSITIVE))
    }
}
