use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{ComplexToReal, FftNum, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

/// A real transform pair that owns its buffers. Neither direction scales, and each overwrites its input.
pub struct RealFft<T = f32> {
    pub time: Vec<T>,
    pub bins: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
}

impl<T: FftNum> RealFft<T> {
    pub fn new(len: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
        let scratch_len = forward.get_scratch_len().max(inverse.get_scratch_len());
        let scratch = vec![Complex::new(T::zero(), T::zero()); scratch_len];
        Self { time: forward.make_input_vec(), bins: forward.make_output_vec(), scratch, forward, inverse }
    }

    /// From `time` to `bins`.
    pub fn forward(&mut self) {
        let result = self.forward.process_with_scratch(&mut self.time, &mut self.bins, &mut self.scratch);
        debug_assert!(result.is_ok());
    }

    /// From `bins` to `time`.
    pub fn inverse(&mut self) {
        // A real signal has no imaginary part at 0 Hz or at half the sample rate.
        self.bins[0].im = T::zero();
        if self.time.len().is_multiple_of(2) {
            self.bins[self.time.len() / 2].im = T::zero();
        }
        let result = self.inverse.process_with_scratch(&mut self.bins, &mut self.time, &mut self.scratch);
        debug_assert!(result.is_ok());
    }
}

/// A complex transform pair that works in its own buffer. Neither direction scales.
pub struct ComplexFft {
    pub buffer: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
    plans: [Arc<dyn Fft<f32>>; 2],
}

impl ComplexFft {
    pub fn new(len: usize) -> Self {
        let mut planner = FftPlanner::new();
        let plans = [planner.plan_fft_forward(len), planner.plan_fft_inverse(len)];
        let scratch_len = plans[0].get_inplace_scratch_len().max(plans[1].get_inplace_scratch_len());
        Self { buffer: vec![Complex::ZERO; len], scratch: vec![Complex::ZERO; scratch_len], plans }
    }

    pub fn forward(&mut self) {
        self.plans[0].process_with_scratch(&mut self.buffer, &mut self.scratch);
    }

    pub fn inverse(&mut self) {
        self.plans[1].process_with_scratch(&mut self.buffer, &mut self.scratch);
    }
}

/// The length nearest to `wanted` that has no prime factor above 5, and so transforms quickly.
pub fn fast_len(wanted: f32) -> usize {
    let is_fast = |&len: &usize| {
        let mut rest = len;
        for factor in [2, 3, 5] {
            while rest.is_multiple_of(factor) {
                rest /= factor;
            }
        }
        rest == 1
    };
    let distance = |len: usize| (len as f32 - wanted).abs();
    let candidates = (1..=2 * wanted.ceil() as usize).filter(is_fast);
    candidates.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(1)
}
