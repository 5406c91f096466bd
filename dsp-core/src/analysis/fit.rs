//! Least squares on the samples themselves, which in white Gaussian noise is maximum likelihood.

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
/// In radians at the frame's end: a step goes no further, and one this small ends the search.
const LONGEST_STEP: f64 = 1.0;
const SETTLED_STEP: f64 = 1e-7;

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

/// Fits several sinusoids to a frame at once, so that even those that share a peak do not disturb each other.
pub struct SineFit {
    sample_rate: f64,
    samples: Vec<f64>,
    /// The samples that count, and the one that phases refer to.
    span: std::ops::Range<usize>,
    centre: usize,
    /// Radians a sample, and complex amplitude.
    sines: Vec<(f64, Complex64)>,
    turns: Vec<[Complex64; 2]>,
    row: Vec<f64>,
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
            turns: Vec::with_capacity(max_sines),
            row: vec![0.0; size],
            matrix: vec![0.0; size * size],
            solution: vec![0.0; size],
            residual: vec![0.0; max_frame_len],
        })
    }

    /// Sets the amplitudes and phases of `peaks`, at their given frequencies. Peaks and samples beyond the
    /// room that there is are left out.
    pub fn amplitudes(&mut self, frame: &[f32], peaks: &mut [Peak]) {
        self.load(frame, peaks);
        self.step(false);
        self.store(peaks);
    }

    /// Sets their frequencies too. They must start within about half a bin of the frame's length.
    pub fn refine(&mut self, frame: &[f32], peaks: &mut [Peak], noise: Noise) {
        self.load(frame, peaks);
        self.search();
        if let Noise::Coloured(order) = noise {
            self.lpc.fit(&self.residual[self.span.clone()], order, LpcMethod::Burg);
            // A filter leaves sinusoids as they were but for a gain, which is undone afterwards.
            let taps = self.lpc.coefficients();
            self.span.start = (taps.len() - 1).min(self.span.end);
            for n in self.span.clone().rev() {
                self.samples[n] = taps.iter().zip(self.samples[..=n].iter().rev()).map(|(a, x)| a * x).sum();
            }
            self.search();
            for (omega, amplitude) in &mut self.sines {
                let delay = Complex64::cis(-*omega);
                let gain =
                    self.lpc.coefficients().iter().rev().fold(Complex64::ZERO, |sum, a| sum * delay + a);
                *amplitude *= gain.conj() / gain.norm_sqr().max(f64::MIN_POSITIVE);
            }
        }
        self.store(peaks);
    }

    fn load(&mut self, frame: &[f32], peaks: &[Peak]) {
        (self.span, self.centre) = (0..frame.len().min(self.samples.len()), frame.len() / 2);
        self.samples.iter_mut().zip(frame).for_each(|(slot, &sample)| *slot = sanitize(sample).into());
        let omega =
            |peak: &Peak| if peak.hertz.is_finite() { TAU * peak.hertz / self.sample_rate } else { 0.0 };
        self.sines.clear();
        self.sines.extend(peaks.iter().take(self.row.len() / 3).map(|peak| (omega(peak), Complex64::ZERO)));
    }

    fn store(&self, peaks: &mut [Peak]) {
        for (peak, (omega, amplitude)) in peaks.iter_mut().zip(&self.sines) {
            (peak.hertz, peak.amplitude, peak.phase) =
                (omega * self.sample_rate / TAU, amplitude.norm(), amplitude.arg());
        }
    }

    /// Gauss-Newton. The amplitudes are solved exactly before each step, which widens its reach.
    fn search(&mut self) {
        for _ in 0..MAX_STEPS {
            self.step(false);
            if self.step(true) < SETTLED_STEP {
                break;
            }
        }
        self.step(false);
    }

    /// Corrects the amplitudes, and the frequencies if asked. Returns the greatest change of a frequency.
    fn step(&mut self, frequencies: bool) -> f64 {
        let (each, half) = (2 + usize::from(frequencies), self.centre.max(1) as f64);
        let size = each * self.sines.len() + 1;
        let (row, matrix) = (&mut self.row[..size], &mut self.matrix[..size * size]);
        let first = self.span.start as f64 - self.centre as f64;
        matrix.fill(0.0);
        self.turns.clear();
        self.turns.extend(
            self.sines.iter().map(|(omega, _)| [Complex64::cis(omega * first), Complex64::cis(*omega)]),
        );
        let strongest = self.sines.iter().fold(f64::MIN_POSITIVE, |most, sine| most.max(sine.1.norm()));
        for n in self.span.clone() {
            let mut missed = self.samples[n];
            for ((slopes, [now, step]), (_, amplitude)) in
                row.chunks_mut(each).zip(&mut self.turns).zip(&self.sines)
            {
                let wave = amplitude * *now;
                let time = (n as f64 - self.centre as f64) / half;
                slopes.copy_from_slice(&[now.re, -now.im, -wave.im * time / strongest][..each]);
                missed -= wave.re;
                *now *= *step;
            }
            (row[size - 1], self.residual[n]) = (missed, missed as f32);
            for (cells, factor) in matrix.chunks_exact_mut(size).zip(&*row) {
                cells.iter_mut().zip(&*row).for_each(|(cell, other)| *cell += factor * other);
            }
        }
        solve_normal_equations(matrix, &mut self.solution[..size - 1], 1e-13 * self.span.len() as f64);

        let mut greatest = 0.0;
        for ((omega, amplitude), change) in self.sines.iter_mut().zip(self.solution.chunks(each)) {
            *amplitude += Complex64::new(change[0], change[1]);
            let turn =
                change.get(2).map_or(0.0, |turn| (turn / strongest).clamp(-LONGEST_STEP, LONGEST_STEP));
            *omega = (*omega + turn / half).clamp(0.0, PI);
            greatest = turn.abs().max(greatest);
        }
        greatest
    }
}
