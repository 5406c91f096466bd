//! Branch-free elementary functions, good to about a part in a million, that vectorise in per-bin loops.
//! The polynomials are Taylor series on a reduced range.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI, SQRT_2, TAU};

use realfft::num_complex::Complex32;

/// Compiles a function for each instruction set and picks one at run time. The compiler fuses no
/// multiply with an add on its own, so all versions give the same bits.
macro_rules! vectorised {
    ($($function:item)*) => {$(
        #[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
        $function
    )*};
}
pub(crate) use vectorised;

/// 1.5 × 2²³: adding it rounds a float to a whole number, which lands in the low bits.
const ROUNDER: f32 = 12_582_912.0;
const MANTISSA_BITS: u32 = 23;

#[inline(always)]
fn polynomial<const N: usize>(x: f32, rising_terms: [f32; N]) -> f32 {
    let mut sum = rising_terms[N - 1];
    for index in (0..N - 1).rev() {
        sum = sum * x + rising_terms[index];
    }
    sum
}

/// Rounds to the nearest whole number, for magnitudes below 2²².
#[inline(always)]
pub fn round(x: f32) -> f32 {
    (x + ROUNDER) - ROUNDER
}

/// The nearest whole number, from 0 to 2²². Unlike `as`, it vectorises.
#[inline(always)]
pub fn nearest(x: f32) -> u32 {
    (x + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits())
}

/// One instruction, where `f32::min` takes several to pass over NaN. Here NaN gives `b`.
#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// One instruction, where `f32::max` takes several to pass over NaN. Here NaN gives `b`.
#[inline(always)]
pub fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Unlike `f32::clamp`, it cannot panic, and NaN gives `low`.
#[inline(always)]
pub fn clamp(x: f32, low: f32, high: f32) -> f32 {
    min(max(x, low), high)
}

/// The same angle, in turns, between -1/2 and 1/2.
#[inline(always)]
pub fn wrap(turns: f32) -> f32 {
    turns - round(turns)
}

/// `atan2(im, re)`, in turns.
#[inline(always)]
pub fn turns(re: f32, im: f32) -> f32 {
    let x = re.abs();
    let y = im.abs();
    let (low, high) = if x < y { (x, y) } else { (y, x) };
    // Beyond a sixteenth of a turn, measure from the diagonal.
    let diagonal = low > (SQRT_2 - 1.0) * high;
    let (rise, run) = if diagonal { (low - high, low + high) } else { (low, high) };
    let slope = rise / (run + f32::MIN_POSITIVE);
    let series = polynomial(slope * slope, [1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0]);
    let eighth = slope * series / TAU + if diagonal { 0.125 } else { 0.0 };
    let quarter = if x < y { 0.25 - eighth } else { eighth };
    if re < 0.0 { 0.5 - quarter } else { quarter }.copysign(im)
}

/// 2 to the power of `x`. It saturates at the ends of the normal range.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    let x = x.clamp(-125.0, 126.0);
    let terms = [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0];
    let fraction = polynomial((x - round(x)) * LN_2, terms);
    f32::from_bits(fraction.to_bits().wrapping_add((x + ROUNDER).to_bits() << MANTISSA_BITS))
}

/// The base-2 logarithm, for `x` of zero or more. Zero gives about -127.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    let exponent = (x.to_bits() as i32).wrapping_sub(FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << MANTISSA_BITS) as u32));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent as f32 + 2.0 * LOG2_E * s * polynomial(s * s, [1.0, 1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0])
}

/// The point on the unit circle at an angle given in whole turns.
#[inline(always)]
pub fn phasor(turns: f32) -> Complex32 {
    let quarter = 0.5 * PI * wrap(turns);
    let square = quarter * quarter;
    let sin = quarter * polynomial(square, [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0]);
    let cos = polynomial(square, [1.0, -1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40320.0]);
    // The double-angle formulas, twice.
    let half_cos = 1.0 - 2.0 * sin * sin;
    let half_sin = 2.0 * sin * cos;
    Complex32::new(half_cos * half_cos - half_sin * half_sin, 2.0 * half_sin * half_cos)
}

vectorised!(
    pub fn products(a: &[Complex32], b: &[Complex32], bins: &mut [Complex32]) {
        for (bin, (a, b)) in bins.iter_mut().zip(a.iter().zip(b)) {
            *bin = a * b;
        }
    }

    pub fn scaled(spectrum: &[Complex32], gains: &[f32], bins: &mut [Complex32]) {
        for (bin, (source, gain)) in bins.iter_mut().zip(spectrum.iter().zip(gains)) {
            *bin = source * gain;
        }
    }

    pub fn multiply(a: &[f32], b: &[f32], products: &mut [f32]) {
        for (product, (a, b)) in products.iter_mut().zip(a.iter().zip(b)) {
            *product = a * b;
        }
    }

    pub fn multiply_and_add(a: &[f32], b: &[f32], sums: &mut [f32]) {
        for (sum, (a, b)) in sums.iter_mut().zip(a.iter().zip(b)) {
            *sum += a * b;
        }
    }

    /// The sum of the channels' powers in each bin, times `scale`.
    pub fn powers(spectra: &[Vec<Complex32>], scale: f32, powers: &mut [f32]) {
        for (channel, spectrum) in spectra.iter().enumerate() {
            for (sum, bin) in powers.iter_mut().zip(spectrum) {
                *sum = scale * bin.norm_sqr() + if channel == 0 { 0.0 } else { *sum };
            }
        }
    }

    pub fn log2_each(values: &mut [f32]) {
        values.iter_mut().for_each(|value| *value = log2(*value));
    }

    pub fn exp2_each(values: &mut [f32]) {
        values.iter_mut().for_each(|value| *value = exp2(*value));
    }

    pub fn is_silent(samples: &[f32]) -> bool {
        samples.iter().fold(0, |bits, sample| bits | sample.abs().to_bits()) == 0
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agree_with_the_standard_library() {
        for x in (-20_000..20_000).map(|n| n as f32 * 0.003_17) {
            assert!((exp2(x) / x.exp2() - 1.0).abs() < 1e-6, "exp2({x})");
            assert!((log2(x.exp2()) - x).abs() < 1e-5, "log2 at {x}");
            let angle = std::f64::consts::TAU * f64::from(x);
            let exact = Complex32::new(angle.cos() as f32, angle.sin() as f32);
            assert!((phasor(x) - exact).norm() < 3e-6, "phasor({x})");
            assert!(wrap(turns(exact.re, exact.im) - wrap(x)).abs() < 1e-6, "turns at {x}");
        }
        assert!((log2(0.0) + 127.0).abs() < 1.0);
        assert!((0..9000).map(|n| 0.37 * n as f32).all(|x| nearest(x) as f32 == x.round_ties_even()));
    }

    #[test]
    fn the_loops_agree_with_plain_arithmetic() {
        let [x, y] = [1, 2].map(|seed| sidelobe_signals::noise(seed, 77));
        let [a, b] = [(&x, &y), (&y, &x)]
            .map(|(re, im)| re.iter().zip(im).map(|(&re, &im)| Complex32::new(re, im)).collect::<Vec<_>>());
        let [mut product, mut gained] = [[Complex32::ONE; 77]; 2];
        let [mut power, mut sum] = [[1.0; 77]; 2];
        products(&a, &b, &mut product);
        scaled(&a, &y, &mut gained);
        powers(&[a.clone(), b.clone()], 0.5, &mut power);
        multiply(&x, &y, &mut sum);
        multiply_and_add(&x, &x, &mut sum);
        for n in 0..77 {
            assert_eq!((product[n], gained[n]), (a[n] * b[n], a[n] * y[n]));
            assert_eq!((power[n], sum[n]), (a[n].norm_sqr(), x[n] * y[n] + x[n] * x[n]));
        }
        let mut levels = x.clone();
        exp2_each(&mut levels);
        assert!(levels.iter().zip(&x).all(|(level, x)| (level - x.exp2()).abs() < 1e-6));
        log2_each(&mut levels);
        assert!(levels.iter().zip(&x).all(|(level, x)| (level - x).abs() < 1e-6));
        assert!(is_silent(&[0.0, -0.0]) && !is_silent(&[0.0, -1e-40]));
    }
}
