//! Window functions, as catalogued by Harris (1978).

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use crate::fft::PlainFft;

/// A window shape.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Window {
    /// Highest side lobe at -13 dB.
    Rectangular,
    /// Highest side lobe at -31 dB.
    Hann,
    /// Highest side lobe at -42 dB.
    Hamming,
    /// Highest side lobe at -58 dB.
    Blackman,
    /// Four terms; highest side lobe at -92 dB.
    BlackmanHarris,
    /// Near the most energy that a main lobe can hold.
    Kaiser {
        /// From 0 (rectangular) to 100; more gives lower side lobes and a wider main lobe.
        beta: f64,
    },
    /// A bell, whose main lobe is a parabola in decibels.
    Gaussian {
        /// The standard deviation, as a share of half the length.
        sigma: f64,
    },
    /// Side lobes all of one height, under the narrowest main lobe possible.
    DolphChebyshev {
        /// How far down the side lobes lie, from 1 to 300.
        attenuation_db: f64,
    },
}

impl Window {
    /// `len` points with equal ends, for filter design. Allocates.
    pub fn symmetric(self, len: usize) -> Vec<f64> {
        if len < 2 {
            return vec![1.0; len];
        }
        // From -1 at the first point to 0 at the middle.
        let positions = (0..len.div_ceil(2)).map(|n| 2.0 * n as f64 / (len - 1) as f64 - 1.0);
        let cosines = |terms: &[f64]| {
            let at = |x: f64| terms.iter().enumerate().map(|(k, a)| a * (PI * k as f64 * x).cos()).sum();
            positions.clone().map(at).collect()
        };
        let mut window: Vec<f64> = match self {
            Self::Rectangular => cosines(&[1.0]),
            Self::Hann => cosines(&[0.5, 0.5]),
            Self::Hamming => cosines(&[0.54, 0.46]),
            Self::Blackman => cosines(&[0.42, 0.5, 0.08]),
            // Harris (1978), minimum four-term.
            Self::BlackmanHarris => cosines(&[0.35875, 0.48829, 0.14128, 0.01168]),
            Self::Kaiser { beta } => {
                let beta = beta.clamp(0.0, 100.0);
                let peak = bessel_i0(beta);
                positions.map(|x| bessel_i0(beta * (1.0 - x * x).sqrt()) / peak).collect()
            }
            Self::Gaussian { sigma } => positions.map(|x| (-0.5 * (x / sigma).powi(2)).exp()).collect(),
            Self::DolphChebyshev { attenuation_db } => {
                return dolph_chebyshev(len, attenuation_db.clamp(1.0, 300.0));
            }
        };
        window.extend_from_within(..len / 2);
        window[len.div_ceil(2)..].reverse();
        window
    }

    /// `len` points centred on point `len / 2`, for overlapping frames. Allocates.
    pub fn centred(self, len: usize) -> Vec<f32> {
        self.symmetric(len | 1).into_iter().take(len).map(|w| w as f32).collect()
    }
}

/// An asymmetric window for low delay: the rise of one Hann window joined to the fall of another.
pub(crate) fn leaning_window(rise: usize, fall: usize) -> Vec<f32> {
    [&Window::Hann.centred(2 * rise)[..rise], &Window::Hann.centred(2 * fall)[fall..]].concat()
}

/// The modified Bessel function I₀, by its power series, which has converged in 200 terms for arguments up to 100.
fn bessel_i0(x: f64) -> f64 {
    let roots = (1..200).scan(1.0, |root, k| {
        *root *= x / (2.0 * f64::from(k));
        Some(*root)
    });
    1.0 + roots.take_while(|&root| root > 1e-12).map(|root| root * root).sum::<f64>()
}

/// The window's transform is a Chebyshev polynomial, so sample that and transform back.
fn dolph_chebyshev(len: usize, attenuation_db: f64) -> Vec<f64> {
    let order = (len - 1) as f64;
    let edge = (10f64.powf(attenuation_db / 20.0).acosh() / order).cosh();
    let mut fft = PlainFft::<f64>::new(len);
    for (k, bin) in fft.bins.iter_mut().enumerate() {
        let omega = TAU * k as f64 / len as f64;
        let x = edge * (omega / 2.0).cos();
        let amplitude = if x > 1.0 { (order * x.acosh()).cosh() } else { (order * x.acos()).cos() };
        *bin = Complex64::from_polar(amplitude, -omega * order / 2.0);
    }
    fft.inverse();
    let peak = fft.time.iter().copied().fold(0.0, f64::max);
    fft.time.iter().map(|w| w / peak).collect()
}
