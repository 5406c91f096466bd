//! Fast Fourier transforms that own their buffers.

mod plans;
mod real_split;

use std::sync::Arc;

use aligned_vec::{AVec, avec};
use realfft::num_complex::{Complex, Complex32};
use realfft::{ComplexToReal, FftNum, RealFftPlanner, RealToComplex};

use plans::{ComplexPlans, complex_plans, real_split};
use real_split::RealSplit;

/// A real transform pair that owns its buffers. Neither direction scales, and each overwrites its input.
///
/// An even length is done as a complex transform of half that length, as `realfft` does it. But the pass that
/// splits the result is vectorised here, and in `realfft` it takes longer than the transform itself.
pub struct RealFft {
    /// The samples. A transform takes up to half as long again on a buffer that is not aligned.
    pub time: AVec<f32>,
    /// From 0 Hz to half the sample rate.
    pub bins: Vec<Complex32>,
    /// The half-length transform's buffer, with one extra bin that repeats the first.
    packed: AVec<Complex32>,
    scratch: AVec<Complex32>,
    /// For each length that it can take, the present one first.
    plans: Vec<(usize, Plan)>,
}

enum Plan {
    Even { half: Arc<ComplexPlans>, real_split: Arc<RealSplit> },
    Odd(Box<PlainFft<f32>>),
}

impl RealFft {
    /// For `len` samples.
    pub fn new(len: usize) -> Self {
        Self::for_any_of([len])
    }

    /// For transforms that take turns, and so can share the buffers. It starts at the first of the lengths.
    pub fn for_any_of(lengths: impl IntoIterator<Item = usize>) -> Self {
        let plans: Vec<_> = lengths.into_iter().map(|len| (len, Plan::new(len))).collect();
        let longest = plans.iter().map(|(len, _)| *len).max().unwrap_or(0);
        let scratch_len = plans.iter().map(|(_, plan)| plan.scratch_len()).max().unwrap_or(0);
        let mut fft = Self {
            time: avec![0.0; longest],
            bins: vec![Complex::ZERO; longest / 2 + 1],
            packed: avec![Complex::ZERO; longest / 2 + 1],
            scratch: avec![Complex::ZERO; scratch_len],
            plans,
        };
        fft.set_len(fft.plans[0].0);
        fft
    }

    /// Changes to another of its lengths, without allocating. The buffers are cut short or padded with zeros.
    pub fn set_len(&mut self, len: usize) {
        let index = self.plans.iter().position(|(known, _)| *known == len);
        debug_assert!(index.is_some(), "no plan for {len} samples");
        self.plans.swap(0, index.unwrap_or(0));
        self.time.resize(self.plans[0].0, 0.0);
        self.bins.resize(self.plans[0].0 / 2 + 1, Complex::ZERO);
    }

    /// From `time` to `bins`.
    pub fn forward(&mut self) {
        match &mut self.plans[0].1 {
            Plan::Even { half, real_split } => {
                let pairs = bytemuck::cast_slice_mut(&mut self.time);
                let len = pairs.len();
                let packed = &mut self.packed[..=len];
                half.forward.process_outofplace_with_scratch(pairs, &mut packed[..len], &mut self.scratch);
                packed[len] = packed[0];
                real_split.forward(packed, &mut self.bins);
                self.bins[0].im = 0.0;
                self.bins[len].im = 0.0;
            }
            Plan::Odd(plain) => {
                plain.time.copy_from_slice(&self.time);
                plain.forward();
                self.bins.copy_from_slice(&plain.bins);
            }
        }
    }

    /// From `bins` to `time`.
    pub fn inverse(&mut self) {
        match &mut self.plans[0].1 {
            Plan::Even { half, real_split } => {
                let pairs = bytemuck::cast_slice_mut(&mut self.time);
                let len = pairs.len();
                let packed = &mut self.packed[..=len];
                let dc = self.bins[0].re;
                let nyquist = self.bins[len].re;
                real_split.inverse(&self.bins, packed);
                packed[0] = Complex::new(dc + nyquist, dc - nyquist);
                half.inverse.process_outofplace_with_scratch(&mut packed[..len], pairs, &mut self.scratch);
            }
            Plan::Odd(plain) => {
                plain.bins.copy_from_slice(&self.bins);
                plain.inverse();
                self.time.copy_from_slice(&plain.time);
            }
        }
    }
}

impl Plan {
    fn new(len: usize) -> Self {
        if len > 0 && len.is_multiple_of(2) {
            Self::Even { half: complex_plans(len / 2), real_split: real_split(len) }
        } else {
            Self::Odd(Box::new(PlainFft::new(len)))
        }
    }

    fn scratch_len(&self) -> usize {
        let Self::Even { half, .. } = self else { return 0 };
        half.forward.get_outofplace_scratch_len().max(half.inverse.get_outofplace_scratch_len())
    }
}

/// `realfft`'s own pair, for doubles and odd lengths, and as the reference.
pub struct PlainFft<T> {
    pub time: Vec<T>,
    pub bins: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
}

impl<T: FftNum> PlainFft<T> {
    pub fn new(len: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(len);
        let inverse = planner.plan_fft_inverse(len);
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
    pub buffer: AVec<Complex32>,
    scratch: AVec<Complex32>,
    plans: Arc<ComplexPlans>,
}

impl ComplexFft {
    pub fn new(len: usize) -> Self {
        let plans = complex_plans(len);
        let scratch_len =
            plans.forward.get_inplace_scratch_len().max(plans.inverse.get_inplace_scratch_len());
        Self { buffer: avec![Complex::ZERO; len], scratch: avec![Complex::ZERO; scratch_len], plans }
    }

    pub fn forward(&mut self) {
        self.plans.forward.process_with_scratch(&mut self.buffer, &mut self.scratch);
    }

    pub fn inverse(&mut self) {
        self.plans.inverse.process_with_scratch(&mut self.buffer, &mut self.scratch);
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

#[cfg(test)]
mod tests {
    use realfft::num_complex::Complex64;

    use super::*;

    #[test]
    fn lengths_that_share_the_buffers_give_the_same_bits_as_apart() {
        let mut shared = RealFft::for_any_of([34, 1024, 15, 320]);
        let buffers = (shared.time.as_ptr(), shared.bins.as_ptr());
        for len in [1024, 15, 320, 34, 1024] {
            let mut alone = RealFft::new(len);
            shared.set_len(len);
            for fft in [&mut shared, &mut alone] {
                fft.time.copy_from_slice(&sidelobe_signals::noise(1, len));
                fft.forward();
                fft.inverse();
            }
            assert_eq!((&shared.bins, &shared.time[..]), (&alone.bins, &alone.time[..]));
        }
        assert_eq!(buffers, (shared.time.as_ptr(), shared.bins.as_ptr()));
    }

    #[test]
    fn agrees_with_realfft_in_doubles() {
        for len in [1, 2, 4, 6, 15, 34, 320, 1024, 2560, 12_288] {
            let mut fast = RealFft::new(len);
            let mut plain = PlainFft::<f64>::new(len);
            let samples = sidelobe_signals::noise(1, len);
            fast.time.copy_from_slice(&samples);
            plain.time = samples.iter().map(|&x| x.into()).collect();
            fast.forward();
            plain.forward();
            let distance =
                |(a, b): (&Complex32, &Complex64)| (Complex64::new(a.re.into(), a.im.into()) - b).norm();
            assert!(
                fast.bins
                    .iter()
                    .zip(&plain.bins)
                    .map(distance)
                    .all(|error| error < 2e-7 * (len as f64).sqrt()),
                "{len}"
            );
            fast.inverse();
            assert!(
                fast.time.iter().zip(samples).all(|(back, x)| (back / len as f32 - x).abs() < 2e-7),
                "{len}"
            );
        }
    }
}
