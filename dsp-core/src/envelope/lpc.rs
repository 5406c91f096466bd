//! Linear prediction: the autocorrelation and covariance methods (Makhoul, 1975), Burg's method (Burg, 1975)
//! and warped prediction (Strube, 1980). The autocorrelation equations are solved by Schur's recursion in
//! place of Levinson and Durbin's.

use realfft::num_complex::Complex64;

use super::schur::Schur;
use super::warp::warped;
use crate::Error;
use crate::error::require;
use crate::math::solve_normal_equations;
use crate::sanitize::sanitize;

const MAX_ORDER: usize = 512;
const MAX_FRAME_LEN: usize = 1 << 22;
/// A fit stops adding poles once the error is down to this share (-120 dB) of the power, as for a pure
/// sine: further poles would model rounding noise.
const LEAST_ERROR_SHARE: f64 = 1e-12;

/// How the predictor is fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum LpcMethod {
    /// Solves for the autocorrelation, as Durbin's recursion does. Always stable; window the frame first.
    Autocorrelation,
    /// Least squares within the frame, which needs no window. Truer bandwidths, but it can be unstable.
    Covariance,
    /// Burg's lattice, which needs no window and is always stable.
    Burg,
    /// Like `Autocorrelation`, with each delay replaced by an allpass of this coefficient, such as
    /// [`bark_warp`](super::bark_warp), so that more of the poles go to low frequencies.
    Warped(f64),
}

/// An all-pole model of a frame: white noise through 1/A(z).
///
/// ```
/// use dsp_core::envelope::{Lpc, LpcMethod};
///
/// let ringing: Vec<f32> = (0..256).map(|n| 0.98f32.powi(n) * (0.5 * n as f32).sin()).collect();
/// let mut lpc = Lpc::new(2, ringing.len())?;
/// lpc.fit(&ringing, 2, LpcMethod::Covariance);
/// assert!((lpc.coefficients()[2] - 0.98 * 0.98).abs() < 1e-4);
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct Lpc {
    coefficients: Vec<f64>,
    order: usize,
    error_power: f64,
    warp: f64,
    /// Two copies of the frame, which Burg's method turns into the forward and backward prediction errors.
    forward: Vec<f64>,
    backward: Vec<f64>,
    lags: Vec<f64>,
    schur: Schur,
    /// The covariance matrix.
    matrix: Vec<f64>,
}

impl Lpc {
    /// Makes room for up to `max_order` poles (at most 512) and frames of up to `max_frame_len` samples.
    pub fn new(max_order: usize, max_frame_len: usize) -> Result<Self, Error> {
        require((1..=MAX_ORDER).contains(&max_order), "the order must be from 1 to 512")?;
        require(max_frame_len <= MAX_FRAME_LEN, "a frame can have at most 2^22 samples")?;
        let mut lpc = Self {
            coefficients: vec![0.0; max_order + 1],
            order: 0,
            error_power: 0.0,
            warp: 0.0,
            forward: vec![0.0; max_frame_len],
            backward: vec![0.0; max_frame_len],
            lags: vec![0.0; max_order + 1],
            schur: Schur::new(max_order),
            matrix: vec![0.0; (max_order + 1).pow(2)],
        };
        lpc.start(0, 0.0);
        Ok(lpc)
    }

    /// Fits a frame. The frame and the order are cut to the room that there is; silence gives A(z) = 1.
    pub fn fit(&mut self, frame: &[f32], order: usize, method: LpcMethod) {
        let len = frame.len().min(self.forward.len());
        for (copy, &sample) in self.forward.iter_mut().zip(frame) {
            *copy = f64::from(sanitize(sample));
        }
        self.backward[..len].copy_from_slice(&self.forward[..len]);
        let power = inner_product(&self.forward[..len], &self.forward[..len]) / len.max(1) as f64;
        self.start(order.min(len.saturating_sub(1)), power);
        match method {
            _ if power == 0.0 => {}
            LpcMethod::Autocorrelation => self.fit_warped(len, 0.0),
            LpcMethod::Warped(warp) => self.fit_warped(len, warp.clamp(-0.99, 0.99)),
            LpcMethod::Covariance => self.fit_covariance(len),
            LpcMethod::Burg => self.fit_burg(len),
        }
    }

    /// Fits a spectrum, given as powers from 0 Hz to half the sample rate, with the allpass coefficient `warp`. A
    /// spectrum that has been smoothed has no harmonics for the poles to follow.
    pub fn fit_spectrum(&mut self, powers: &[f32], order: usize, warp: f64) {
        self.start(order, 0.0);
        self.warp = if warp.is_nan() { 0.0 } else { warp.clamp(-0.99, 0.99) };
        let lags = &mut self.lags[..=self.order];
        lags.fill(0.0);
        let steps = powers.len().saturating_sub(1).max(1);
        for (bin, &power) in
            powers.iter().enumerate().filter(|(_, power)| (0.0..f32::INFINITY).contains(*power))
        {
            // The trapezoidal rule.
            let mut term =
                Complex64::from(f64::from(power) / steps as f64 * if bin % steps == 0 { 0.5 } else { 1.0 });
            let delay = Complex64::cis(warped(std::f64::consts::PI * bin as f64 / steps as f64, self.warp));
            for lag in &mut *lags {
                *lag += term.re;
                term *= delay;
            }
        }
        if lags[0] > 0.0 {
            self.solve_autocorrelation();
        }
    }

    /// The coefficients of A(z), starting with 1.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients[..=self.order]
    }

    /// The mean square of what the predictor misses.
    pub fn error_power(&self) -> f64 {
        self.error_power
    }

    /// The envelope's power at `frequency`, in cycles a sample. Its mean over all frequencies is about
    /// the frame's mean square.
    pub fn power_at(&self, frequency: f64) -> f64 {
        let omega = std::f64::consts::TAU * frequency;
        let delay = Complex64::cis(-warped(omega, self.warp));
        let response = self.coefficients().iter().rev().fold(Complex64::ZERO, |sum, a| sum * delay + a);
        // The warped model is a density on the warped axis, so the axis's stretch brings it back.
        let stretch = (1.0 - self.warp.powi(2)) / (1.0 + self.warp.powi(2) - 2.0 * self.warp * omega.cos());
        stretch * self.error_power / response.norm_sqr()
    }

    /// Fits the autocorrelation at lags 0 to the order.
    pub(crate) fn fit_lags(&mut self, lags: &[f64]) {
        self.start(lags.len() - 1, lags[0]);
        self.lags[..=self.order].copy_from_slice(&lags[..=self.order]);
        self.solve_autocorrelation();
    }

    fn start(&mut self, order: usize, power: f64) {
        self.order = order.min(self.coefficients.len() - 1);
        self.coefficients.fill(0.0);
        self.coefficients[0] = 1.0;
        self.error_power = power;
        self.warp = 0.0;
    }

    /// The step-up recursion: raises the model to `order` with a reflection coefficient. Returns false, and
    /// changes nothing, if that would make it unstable.
    fn step_up(&mut self, order: usize, reflection: f64) -> bool {
        let stable = reflection.abs() < 1.0;
        if stable {
            let a = &mut self.coefficients[..=order];
            for low in 0..=order / 2 {
                let high = order - low;
                (a[low], a[high]) = (a[low] + reflection * a[high], a[high] + reflection * a[low]);
            }
            self.error_power *= 1.0 - reflection * reflection;
        }
        stable
    }

    fn solve_autocorrelation(&mut self) {
        let lags = &self.lags[..=self.order];
        let coefficients = &mut self.coefficients[..=self.order];
        self.error_power = self.schur.solve(lags, LEAST_ERROR_SHARE, coefficients);
    }

    fn fit_warped(&mut self, len: usize, warp: f64) {
        self.warp = if warp.is_nan() { 0.0 } else { warp };
        let frame = &self.forward[..len];
        let delayed = &mut self.backward[..len];
        for lag in &mut self.lags[..=self.order] {
            *lag = inner_product(frame, delayed) / len as f64;
            let mut state = 0.0;
            for sample in delayed.iter_mut() {
                let output = state - self.warp * *sample;
                state = *sample + self.warp * output;
                *sample = output;
            }
        }
        self.solve_autocorrelation();
    }

    fn fit_burg(&mut self, len: usize) {
        let power = self.error_power;
        for order in 1..=self.order {
            let forward = &mut self.forward[order..len];
            let backward = &mut self.backward[..len - order];
            let reflection = -2.0 * inner_product(forward, backward)
                / (inner_product(forward, forward) + inner_product(backward, backward));
            for (f, b) in forward.iter_mut().zip(backward) {
                (*f, *b) = (*f + reflection * *b, *b + reflection * *f);
            }
            if self.error_power <= LEAST_ERROR_SHARE * power || !self.step_up(order, reflection) {
                break;
            }
        }
    }

    fn fit_covariance(&mut self, len: usize) {
        let order = self.order;
        let size = order + 1;
        // Lags 1 to the order come first, then the predicted sample itself.
        let lagged = |index: usize| &self.forward[order - (index + 1) % size..][..len - order];
        let matrix = &mut self.matrix[..size * size];
        for (cell, value) in matrix.iter_mut().enumerate() {
            *value = inner_product(lagged(cell / size), lagged(cell % size));
        }
        let least_pivot = LEAST_ERROR_SHARE * self.error_power * len as f64;
        let predictor = &mut self.coefficients[1..=order];
        self.error_power = solve_normal_equations(matrix, predictor, least_pivot) / (len - order) as f64;
        predictor.iter_mut().for_each(|coefficient| *coefficient = -*coefficient);
    }
}

fn inner_product(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
