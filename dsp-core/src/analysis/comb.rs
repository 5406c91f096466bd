//! Sharpens a fundamental by moving a harmonic comb up the slopes of a short frame's log spectrum.

use std::f32::consts::PI;

use realfft::num_complex::Complex32;

use crate::fft::{RealFft, fast_len};
use crate::math::{dot, fast};

/// A Hann window of whole periods has a null on every other harmonic, and with four also halfway between.
pub const LEAST_PERIODS: f32 = 4.0;
const SHORTEST_S: f32 = 0.02;
const MOST_HARMONICS: usize = 30;
/// However clean, no harmonic is trusted to better than 3.5 cents, so that the strongest do not decide alone.
const LEAST_SPREAD: f32 = 0.002;
const STRAY_WEIGHT: f32 = 4.0;

pub struct Comb {
    sample_rate: f32,
    plain: RealFft,
    /// Under the window's slope.
    sloped: RealFft,
}

impl Comb {
    pub fn new(sample_rate: f32, longest: usize) -> Self {
        let len = 2 * fast_len(0.85 * longest as f32).max(longest.div_ceil(2));
        Self { sample_rate, plain: RealFft::new(len), sloped: RealFft::new(len) }
    }

    /// The window's length for a pitch, in samples.
    pub fn span(&self, hertz: f32) -> f32 {
        (SHORTEST_S * hertz).ceil().max(LEAST_PERIODS) * self.sample_rate / hertz
    }

    /// `frame` is of odd length, and covers the span.
    pub fn refine(&mut self, frame: &[f32], hertz: f32, top_hz: f32) -> f32 {
        let (span, middle, len) = (self.span(hertz), (frame.len() / 2) as i32, self.plain.time.len());
        self.plain.time.fill(0.0);
        self.sloped.time.fill(0.0);
        for (n, (x, (plain, sloped))) in
            frame.iter().zip(self.plain.time.iter_mut().zip(self.sloped.time.iter_mut())).enumerate()
        {
            let turn = fast::phasor(((n as i32 - middle) as f32 / span).clamp(-0.5, 0.5));
            (*plain, *sloped) = (x * (1.0 + turn.re), x * turn.im);
        }
        self.plain.forward();
        self.sloped.forward();

        // Each harmonic's opinion of the relative error, and its variance.
        let (bin_hz, mut opinions, mut count) =
            (self.sample_rate / len as f32, [(0.0, 0.0); MOST_HARMONICS], 0);
        let at = |bins: &[Complex32], number: f32| {
            bins[((number * hertz / bin_hz + 0.5) as usize).min(bins.len() - 1)]
        };
        for number in
            (1..=MOST_HARMONICS).map(|number| number as f32).take_while(|number| number * hertz < top_hz)
        {
            let (bin, resolution_hz) = (at(&self.plain.bins, number), self.sample_rate / span);
            let power = bin.norm_sqr() + f32::MIN_POSITIVE;
            let noise = 0.5
                * (at(&self.plain.bins, number - 0.5).norm_sqr()
                    + at(&self.plain.bins, number + 0.5).norm_sqr());
            let found = fast::round(number * hertz / bin_hz) * bin_hz
                + resolution_hz * (at(&self.sloped.bins, number) * bin.conj()).im / power;
            let error = found / (number * hertz) - 1.0;
            if (error * number).abs() < 0.4 && power > 2.0 * noise {
                let spread = resolution_hz / (number * hertz * PI.sqrt());
                opinions[count] = (error, spread * spread * noise / power + LEAST_SPREAD.powi(2));
                count += 1;
            }
        }
        // Near a formant a harmonic is late for a glide, so those that stray from the rest count less.
        let mut error = 0.0;
        for round in 0..4 {
            let (mut sum, mut whole) = (0.0, f32::MIN_POSITIVE);
            for (opinion, variance) in &opinions[..count] {
                let stray = if round == 0 { 0.0 } else { (STRAY_WEIGHT * (opinion - error)).powi(2) };
                (sum, whole) = (sum + opinion / (variance + stray), whole + 1.0 / (variance + stray));
            }
            error = sum / whole;
        }
        hertz * (1.0 + error)
    }
}

/// How alike `frame` is to itself one `period` later, from -1 to 1, at the better of the two nearest lags.
pub fn periodicity(frame: &[f32], period: f32) -> f32 {
    let at = |lag: usize| {
        let (early, late) = (&frame[..frame.len().saturating_sub(lag)], &frame[lag.min(frame.len())..]);
        dot(early, late) / (dot(early, early).sqrt() * dot(late, late).sqrt() + f32::MIN_POSITIVE)
    };
    at(period as usize).max(at(period as usize + 1))
}
