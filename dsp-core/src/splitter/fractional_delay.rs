//! A delay line that is read between samples (Laakso, Välimäki, Karjalainen and Laine 1996).
//!
//! The interpolator is a windowed sinc. A delay too short for the sinc's first half gets a Thiran all-pass, whose
//! impulse response is cut to the same length. So neither has a state, and two delays can be crossfaded at once.

use crate::math::fast::vectorised;
use crate::math::{sinc, smoothstep};

/// Accurate to -70 dB up to 20 kHz at 48 kHz.
pub const TAPS: usize = 32;
/// The least delay, in samples, that the sinc can give.
pub const LOOKAHEAD: usize = TAPS / 2 - 1;
/// Of the sinc's window, exp(β √(1 - x²)), which is close to Kaiser's and cheap enough for the audio thread.
const BETA: f32 = 8.0;
/// What is cut from a Thiran response rings at half the sample rate. A fade this long keeps the error there.
const THIRAN_FADE_TAPS: usize = 12;
/// A delay this near to a whole number of samples is one: hosts round their parameters by about as much.
const WHOLE_TOLERANCE_SAMPLES: f64 = 1e-3;
const TAPS_PER_PASS: usize = 8;

/// A delay of whole samples, and then an FIR filter if there is a fraction.
#[derive(Clone, Copy, Default)]
pub struct Interpolator {
    whole: usize,
    /// That of the oldest sample first.
    taps: Option<[f32; TAPS]>,
}

impl Interpolator {
    pub fn new(samples: f64) -> Self {
        if (samples - samples.round()).abs() < WHOLE_TOLERANCE_SAMPLES {
            return Self { whole: samples.round() as usize, taps: None };
        }
        let whole = (samples as usize).checked_sub(LOOKAHEAD);
        let mut taps = if whole.is_some() { windowed_sinc(samples.fract() as f32) } else { thiran(samples) };
        let sum: f32 = taps.iter().sum();
        taps.iter_mut().for_each(|tap| *tap /= sum);
        taps.reverse();
        Self { whole: whole.unwrap_or(0), taps: Some(taps) }
    }
}

fn windowed_sinc(fraction: f32) -> [f32; TAPS] {
    std::array::from_fn(|tap| {
        let offset = tap as f32 - LOOKAHEAD as f32 - fraction;
        let x = offset / (TAPS / 2) as f32;
        sinc(offset) * (BETA * (1.0 - x * x).sqrt()).exp()
    })
}

/// The order is the whole number nearest to the delay, at which the response is stable and dies soonest.
fn thiran(delay: f64) -> [f32; TAPS] {
    let order = (delay.round() as usize).max(1);
    let mut denominator = [1.0; LOOKAHEAD + 1];
    for k in 0..order {
        let left = (order - k) as f64;
        let next = (k + 1) as f64;
        denominator[k + 1] = denominator[k] * left * (left - delay) / (next * (next + delay));
    }
    let mut response = [0.0; TAPS];
    for n in 0..TAPS {
        let forward = order.checked_sub(n).map_or(0.0, |k| denominator[k]);
        response[n] = forward - (1..=order.min(n)).map(|k| denominator[k] * response[n - k]).sum::<f64>();
    }
    std::array::from_fn(|n| response[n] as f32 * smoothstep(0.0, THIRAN_FADE_TAPS as f32, (TAPS - n) as f32))
}

#[derive(Clone)]
pub struct DelayLine {
    ring: Vec<f32>,
    /// Where the next sample goes.
    position: usize,
}

impl DelayLine {
    /// `len` must cover the longest delay, a block and `TAPS`.
    pub fn new(len: usize) -> Self {
        Self { ring: vec![0.0; len], position: 0 }
    }

    pub fn write(&mut self, block: &[f32]) {
        let (head, wrapped) = block.split_at(block.len().min(self.ring.len() - self.position));
        self.ring[self.position..][..head.len()].copy_from_slice(head);
        self.position += head.len();
        if !wrapped.is_empty() {
            self.ring[..wrapped.len()].copy_from_slice(wrapped);
            self.position = wrapped.len();
        }
    }

    /// Gives the block that was last written, delayed. `scratch` needs `TAPS` more samples than that.
    pub fn read(&self, delay: &Interpolator, scratch: &mut [f32], output: &mut [f32]) {
        let Some(taps) = &delay.taps else { return self.copy(delay.whole, output) };
        let span = &mut scratch[..output.len() + TAPS - 1];
        self.copy(delay.whole, span);
        convolve(span, taps, output);
    }

    pub fn reset(&mut self) {
        self.ring.fill(0.0);
    }

    /// Copies the samples that end `delay` before the newest.
    fn copy(&self, delay: usize, output: &mut [f32]) {
        let len = self.ring.len();
        let start = (self.position + len - delay - output.len()) % len;
        let (head, wrapped) = output.split_at_mut(output.len().min(len - start));
        head.copy_from_slice(&self.ring[start..][..head.len()]);
        wrapped.copy_from_slice(&self.ring[..wrapped.len()]);
    }
}

vectorised!(
    fn convolve(input: &[f32], taps: &[f32; TAPS], output: &mut [f32]) {
        output.fill(0.0);
        for (pass, taps) in taps.as_chunks::<TAPS_PER_PASS>().0.iter().enumerate() {
            let windows = input[pass * TAPS_PER_PASS..].array_windows::<TAPS_PER_PASS>();
            for (sum, window) in output.iter_mut().zip(windows) {
                *sum = (0..TAPS_PER_PASS).fold(*sum, |sum, tap| sum + taps[tap] * window[tap]);
            }
        }
    }
);
