//! Nonlinear least-squares estimation of sinusoids, which in white Gaussian noise is maximum likelihood (Rife and
//! Boorstyn, 1976), by Gauss-Newton iteration.
//!
//! Departures: the linear parameters are solved exactly after each step, a step is halved until it helps, and coloured
//! noise is whitened by linear prediction from the residual of a first fit.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use super::Peak;
use crate::Error;
use crate::envelope::{Lpc, LpcMethod};
use crate::error::{check_format, require};
use crate::math::solve_normal_equations;
use crate::sanitize::sanitize;

pub(super) const MAX_SINES: usize = 64;
const MAX_WHITENING_ORDER: usize = 32;
const MAX_STEPS: usize = 40;
const MAX_HALVINGS: usize = 5;
/// Steps of frequency, as the change of phase at the frame's end. Beyond about a radian the linearisation fails.
const MAX_STEP_RADIANS: f64 = 1.0;
const CONVERGED_STEP_RADIANS: f64 = 1e-7;
/// A step that raises the log-likelihood by less than half of this moves far less than the estimate's deviation.
const CONVERGED_COST: f64 = 1e-3;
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
    /// The sinusoids before a step, and before the whitening.
    before_step: Vec<Sinusoid>,
    white_fit: Vec<Sinusoid>,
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
        require((1..=MAX_SINES).contains(&max_sines), "a fit takes from 1 to 64 sinusoids")?;
        Self::with_room(sample_rate, max_sines, max_frame_len)
    }

    pub(super) fn with_room(sample_rate: f32, max_sines: usize, max_frame_len: usize) -> Result<Self, Error> {
        check_format(sample_rate, 1)?;
        let size = 3 * max_sines + 1;
        Ok(Self {
            sample_rate: sample_rate.into(),
            lpc: Lpc::new(MAX_WHITENING_ORDER, max_frame_len)?,
            samples: vec![0.0; max_frame_len],
            span: 0..0,
            centre: 0,
            sines: Vec::with_capacity(max_sines),
            before_step: Vec::with_capacity(max_sines),
            white_fit: Vec::with_capacity(max_sines),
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
        self.fit_amplitudes();
        self.store(peaks);
    }

    /// Sets the frequencies, amplitudes and phases of `peaks`. Each must start within about half a bin of its
    /// sinusoid, where a bin is the sample rate over the frame's length. The result never leaves a greater squared
    /// error than the peaks as they were given. If their number is unknown, use a [`SineDetector`](super::SineDetector).
    pub fn refine(&mut self, frame: &[f32], peaks: &mut [Peak], noise: Noise) {
        self.load(frame, peaks);
        let given_error = self.update_residual();
        self.gauss_newton();
        if let Noise::Coloured(order) = noise {
            self.white_fit.clone_from(&self.sines);
            self.whiten(order);
            self.gauss_newton();
            self.undo_whitening_gains();
            self.load_samples(frame);
            if self.update_residual() > given_error {
                self.sines.clone_from(&self.white_fit);
                self.update_residual();
            }
        }
        self.store(peaks);
    }

    /// What the last fit left of its frame.
    pub(super) fn residual(&self) -> &[f32] {
        &self.residual[self.span.clone()]
    }

    fn load_samples(&mut self, frame: &[f32]) {
        self.span = 0..frame.len().min(self.samples.len());
        self.centre = frame.len() / 2;
        self.samples.iter_mut().zip(frame).for_each(|(slot, &sample)| *slot = sanitize(sample).into());
    }

    fn load(&mut self, frame: &[f32], peaks: &[Peak]) {
        self.load_samples(frame);
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        let start = |peak: &Peak| Sinusoid {
            omega: TAU * finite(peak.hertz) / self.sample_rate,
            amplitude: Complex64::from_polar(finite(peak.amplitude), finite(peak.phase)),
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

    /// Solving the amplitudes after each step widens the basin of convergence.
    fn gauss_newton(&mut self) {
        let mut cost = self.fit_amplitudes();
        for _ in 0..MAX_STEPS {
            self.before_step.clone_from(&self.sines);
            let greatest = self.step_frequencies();
            let mut next = self.fit_amplitudes();
            for _ in 0..MAX_HALVINGS {
                if next <= cost {
                    break;
                }
                let pairs = self.sines.iter_mut().zip(&self.before_step);
                pairs.for_each(|(sine, before)| sine.omega = sine.omega.midpoint(before.omega));
                next = self.fit_amplitudes();
            }
            if next > cost {
                self.sines.clone_from(&self.before_step);
                self.update_residual();
            }
            if next > cost - CONVERGED_COST || greatest < CONVERGED_STEP_RADIANS {
                break;
            }
            cost = next;
        }
    }

    /// Solves for the amplitudes, and returns the cost: -2 ln of the likelihood, but for a constant. Sinusoids that
    /// have over twice the frame's energy between them cancel each other, and that excess is added.
    fn fit_amplitudes(&mut self) -> f64 {
        self.sines.iter_mut().for_each(|sine| sine.amplitude = Complex64::ZERO);
        self.solve(Unknowns::Amplitudes);
        for (sine, parts) in self.sines.iter_mut().zip(self.solution.chunks(2)) {
            sine.amplitude = Complex64::new(parts[0], parts[1]);
        }
        let len = self.span.len() as f64;
        let energy: f64 = self.samples[self.span.clone()].iter().map(|x| x * x).sum();
        let separate: f64 = self.sines.iter().map(|sine| 0.5 * len * sine.amplitude.norm_sqr()).sum();
        let excess = (separate / energy.max(f64::MIN_POSITIVE) - 2.0).max(0.0);
        len * self.update_residual().max(f64::MIN_POSITIVE).ln() + excess
    }

    /// One linearised step. Returns the greatest change of a frequency, in radians at the frame's end.
    fn step_frequencies(&mut self) -> f64 {
        self.solve(Unknowns::AmplitudesAndFrequencies);
        let (strongest, half_len) = self.column_scales();
        let mut greatest = 0.0;
        for (sine, change) in self.sines.iter_mut().zip(self.solution.chunks(3)) {
            let radians = (change[2] / strongest).clamp(-MAX_STEP_RADIANS, MAX_STEP_RADIANS);
            sine.omega = (sine.omega + radians / half_len).clamp(0.0, PI);
            greatest = radians.abs().max(greatest);
        }
        greatest
    }

    /// The units of amplitude and time, in which the columns of the Jacobian are of like size.
    fn column_scales(&self) -> (f64, f64) {
        let strongest =
            self.sines.iter().fold(f64::MIN_POSITIVE, |most, sine| most.max(sine.amplitude.norm()));
        (strongest, self.centre.max(1) as f64)
    }

    fn start_oscillators(&mut self) {
        let first = self.span.start as f64 - self.centre as f64;
        self.oscillators.clear();
        self.oscillators.extend(self.sines.iter().map(|sine| Oscillator {
            phasor: Complex64::cis(sine.omega * first),
            rotation: Complex64::cis(sine.omega),
        }));
    }

    /// Returns its energy.
    fn update_residual(&mut self) -> f64 {
        self.start_oscillators();
        let mut energy = 0.0;
        for n in self.span.clone() {
            let mut residual = self.samples[n];
            for (Oscillator { phasor, rotation }, sine) in self.oscillators.iter_mut().zip(&self.sines) {
                residual -= (sine.amplitude * *phasor).re;
                *phasor *= *rotation;
            }
            self.residual[n] = residual as f32;
            energy += residual * residual;
        }
        energy
    }

    /// Sums the outer product of each sample's row into the normal equations, and solves them.
    fn solve(&mut self, unknowns: Unknowns) {
        self.start_oscillators();
        let (strongest, half_len) = self.column_scales();
        let stride = unknowns.per_sinusoid();
        let size = stride * self.sines.len() + 1;
        let row = &mut self.row[..size];
        let matrix = &mut self.matrix[..size * size];
        matrix.fill(0.0);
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
            for (cells, factor) in matrix.chunks_exact_mut(size).zip(&*row) {
                cells.iter_mut().zip(&*row).for_each(|(cell, other)| *cell += factor * other);
            }
        }
        solve_normal_equations(matrix, &mut self.solution[..size - 1], MIN_PIVOT * self.span.len() as f64);
    }
}
