//! Nonlinear least-squares estimation of sinusoids, which in white Gaussian noise is maximum likelihood (Rife and
//! Boorstyn, 1976), by Gauss-Newton iteration.
//!
//! Departures: the linear parameters are solved exactly before each step, and coloured noise is whitened by linear
//! prediction from the residual of a first fit.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use super::Peak;
use crate::Error;
use crate::envelope::{Lpc, LpcMethod};
use crate::error::{check_format, require};
use crate::math::solve_normal_equations;
use crate::sanitize::sanitize;

const MAX_SINES: usize = 64;
const MAX_WHITENING_ORDER: usize = 32;
const MAX_STEPS: usize = 40;
/// Steps of frequency, as the change of phase at the frame's end. Beyond about a radian the linearisation fails.
const MAX_STEP_RADIANS: f64 = 1.0;
const CONVERGED_STEP_RADIANS: f64 = 1e-7;
/// For each sample. A pivot under this is rounding error, as when two sinusoids coincide.
const MIN_PIVOT: f64 = 1e-13;

/// What lies under the sinusoids.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Noise {
    /// Equally strong at all frequencies.
    White,
    /// Its colour is found from what the sinusoids leave, by linear prediction of this order (up to 32), and
    /// taken out before a second fit.
    Coloured(usize),
}

#[derive(Clone, Copy)]
struct Sinusoid {
    /// In radians a sample.
    omega: f64,
    amplitude: Complex64,
}

/// A complex oscillator: `phasor` is multiplied by `rotation` at each sample.
struct Oscillator {
    phasor: Complex64,
    rotation: Complex64,
}

/// The parameters that a step solves for.
#[derive(Clone, Copy)]
enum Unknowns {
    Amplitudes,
    AmplitudesAndFrequencies,
}

impl Unknowns {
    fn per_sinusoid(self) -> usize {
        match self {
            Self::Amplitudes => 2,
            Self::AmplitudesAndFrequencies => 3,
        }
    }
}

/// Fits several sinusoids to a frame at once, so that even those that share a peak do not disturb each other.
pub struct SineFit {
    sample_rate: f64,
    samples: Vec<f64>,
    /// The samples that are fitted. Whitening leaves out those that its filter has no history for.
    span: std::ops::Range<usize>,
    /// The sample that phases refer to.
    centre: usize,
    sines: Vec<Sinusoid>,
    oscillators: Vec<Oscillator>,
    /// One sample's row of the Jacobian, and then its residual.
    row: Vec<f64>,
    /// The normal equations.
    matrix: Vec<f64>,
    solution: Vec<f64>,
    residual: Vec<f32>,
    lpc: Lpc,
}

impl SineFit {
    /// Makes room for up to `max_sines` sinusoids (at most 64) in frames of up to `max_frame_len` samples.
    pub fn new(sample_rate: f32, max_sines: usize, max_frame_len: usize) -> Result<Self, Error> {
        check_format(sample_rate, 1)?;
        require((1..=MAX_SINES).contains(&max_sines), "a fit takes from 1 to 64 sinusoids")?;
        let size = 3 * max_sines + 1;
        Ok(Self {
            sample_rate: sample_rate.into(),
            lpc: Lpc::new(MAX_WHITENING_ORDER, max_frame_len)?,
            samples: vec![0.0; max_frame_len],
            span: 0..0,
            centre: 0,
            sines: Vec::with_capacity(max_sines),
            oscillators: Vec::with_capacity(max_sines),
            row: vec![0.0; size],
            matrix: vec![0.0; size * size],
            solution: vec![0.0; size],
            residual: vec![0.0; max_frame_len],
        })
    }

    /// Sets the amplitudes and phases of `peaks`, at their given frequencies. Peaks and samples beyond
    /// `max_sines` and `max_frame_len` are left out.
    pub fn amplitudes(&mut self, frame: &[f32], peaks: &mut [Peak]) {
        self.load(frame, peaks);
        self.step(Unknowns::Amplitudes);
        self.store(peaks);
    }

    /// Sets the frequencies, amplitudes and phases of `peaks`. Each must start within about half a bin of its
    /// sinusoid, where a bin is the sample rate over the frame's length.
    pub fn refine(&mut self, frame: &[f32], peaks: &mut [Peak], noise: Noise) {
        self.load(frame, peaks);
        self.gauss_newton();
        if let Noise::Coloured(order) = noise {
            self.whiten(order);
            self.gauss_newton();
            self.undo_whitening_gains();
        }
        self.store(peaks);
    }

    fn load(&mut self, frame: &[f32], peaks: &[Peak]) {
        self.span = 0..frame.len().min(self.samples.len());
        self.centre = frame.len() / 2;
        self.samples.iter_mut().zip(frame).for_each(|(slot, &sample)| *slot = sanitize(sample).into());
        let start = |peak: &Peak| Sinusoid {
            omega: if peak.hertz.is_finite() { TAU * peak.hertz / self.sample_rate } else { 0.0 },
            amplitude: Complex64::ZERO,
        };
        self.sines.clear();
        self.sines.extend(peaks.iter().take(self.row.len() / 3).map(start));
    }

    fn store(&self, peaks: &mut [Peak]) {
        for (peak, sine) in peaks.iter_mut().zip(&self.sines) {
            peak.hertz = sine.omega * self.sample_rate / TAU;
            (peak.amplitude, peak.phase) = sine.amplitude.to_polar();
        }
    }

    /// Filters the samples with the residual's prediction-error filter.
    fn whiten(&mut self, order: usize) {
        self.lpc.fit(&self.residual[self.span.clone()], order, LpcMethod::Burg);
        let taps = self.lpc.coefficients();
        self.span.start = (taps.len() - 1).min(self.span.end);
        for n in self.span.clone().rev() {
            self.samples[n] = taps.iter().zip(self.samples[..=n].iter().rev()).map(|(a, x)| a * x).sum();
        }
    }

    /// Divides each amplitude by the whitening filter's response at its frequency.
    fn undo_whitening_gains(&mut self) {
        for sine in &mut self.sines {
            let delay = Complex64::cis(-sine.omega);
            let gain = self.lpc.coefficients().iter().rev().fold(Complex64::ZERO, |sum, a| sum * delay + a);
            sine.amplitude *= gain.conj() / gain.norm_sqr().max(f64::MIN_POSITIVE);
        }
    }

    /// Solving the amplitudes before each step widens the basin of convergence.
    fn gauss_newton(&mut self) {
        for _ in 0..MAX_STEPS {
            self.step(Unknowns::Amplitudes);
            if self.step(Unknowns::AmplitudesAndFrequencies) < CONVERGED_STEP_RADIANS {
                break;
            }
        }
        self.step(Unknowns::Amplitudes);
    }

    /// One linearised least-squares step. Returns the greatest change of a frequency, in radians at the frame's end.
    fn step(&mut self, unknowns: Unknowns) -> f64 {
        let stride = unknowns.per_sinusoid();
        let size = stride * self.sines.len() + 1;
        // Time and amplitude are normalised, so that the columns of the Jacobian are of like size.
        let half_len = self.centre.max(1) as f64;
        let strongest =
            self.sines.iter().fold(f64::MIN_POSITIVE, |most, sine| most.max(sine.amplitude.norm()));
        self.build_normal_equations(stride, half_len, strongest);
        let min_pivot = MIN_PIVOT * self.span.len() as f64;
        solve_normal_equations(&mut self.matrix[..size * size], &mut self.solution[..size - 1], min_pivot);

        let mut greatest = 0.0;
        for (sine, change) in self.sines.iter_mut().zip(self.solution.chunks(stride)) {
            sine.amplitude += Complex64::new(change[0], change[1]);
            let radians = change
                .get(2)
                .map_or(0.0, |step| (step / strongest).clamp(-MAX_STEP_RADIANS, MAX_STEP_RADIANS));
            sine.omega = (sine.omega + radians / half_len).clamp(0.0, PI);
            greatest = radians.abs().max(greatest);
        }
        greatest
    }

    /// Sums the outer product of each sample's row, and keeps the residual. Each sinusoid has `stride` columns.
    fn build_normal_equations(&mut self, stride: usize, half_len: f64, strongest: f64) {
        let size = stride * self.sines.len() + 1;
        let row = &mut self.row[..size];
        let matrix = &mut self.matrix[..size * size];
        let first = self.span.start as f64 - self.centre as f64;
        matrix.fill(0.0);
        self.oscillators.clear();
        self.oscillators.extend(self.sines.iter().map(|sine| Oscillator {
            phasor: Complex64::cis(sine.omega * first),
            rotation: Complex64::cis(sine.omega),
        }));
        for n in self.span.clone() {
            let time = (n as f64 - self.centre as f64) / half_len;
            let mut residual = self.samples[n];
            for ((derivatives, Oscillator { phasor, rotation }), sine) in
                row.chunks_mut(stride).zip(&mut self.oscillators).zip(&self.sines)
            {
                let wave = sine.amplitude * *phasor;
                derivatives.copy_from_slice(&[phasor.re, -phasor.im, -wave.im * time / strongest][..stride]);
                residual -= wave.re;
                *phasor *= *rotation;
            }
            row[size - 1] = residual;
            self.residual[n] = residual as f32;
            for (cells, factor) in matrix.chunks_exact_mut(size).zip(&*row) {
                cells.iter_mut().zip(&*row).for_each(|(cell, other)| *cell += factor * other);
            }
        }
    }
}
