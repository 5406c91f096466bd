//! The split step that makes a real FFT of a complex one of half its length (Cooley, Lewis and Welch 1970): a
//! butterfly between each bin and its mirror image. The compiler does not vectorise the mirroring well, so the
//! AVX2 version is written out.

use std::f64::consts::TAU;

use realfft::num_complex::Complex32;

/// Both directions take and give the bins from 0 Hz to half the sample rate.
pub struct RealSplit {
    /// For the lower half of the bins, laid out like them: each twiddle's real part twice, and its imaginary
    /// part with the signs that a complex product needs.
    cos: Vec<[f32; 2]>,
    sin: Vec<[f32; 2]>,
}

/// The lower bins and their mirror images.
struct Halves<T> {
    low: T,
    high: T,
}

impl RealSplit {
    pub fn new(samples: usize) -> Self {
        let angles = (0..samples.div_ceil(4)).map(|bin| TAU * (bin as f64 / samples as f64 + 0.25));
        Self {
            cos: angles.clone().map(|angle| [angle.cos() as f32; 2]).collect(),
            sin: angles.map(|angle| [angle.sin() as f32, -angle.sin() as f32]).collect(),
        }
    }

    pub fn forward(&self, from: &[Complex32], to: &mut [Complex32]) {
        self.butterflies(from, 0.5, 1.0, to);
    }

    pub fn inverse(&self, from: &[Complex32], to: &mut [Complex32]) {
        self.butterflies(from, 1.0, -1.0, to);
    }

    /// A `direction` of -1 conjugates the twiddles.
    fn butterflies(&self, from: &[Complex32], gain: f32, direction: f32, to: &mut [Complex32]) {
        let len = self.cos.len();
        let upper = from.len() - len;
        if upper > len {
            to[len] = from[len].conj() * (2.0 * gain);
        }
        let (low, high) = to.split_at_mut(upper);
        let from = Halves { low: &from[..len], high: &from[upper..] };
        let mut to = Halves { low: &mut low[..len], high: &mut high[..len] };
        let done = self.butterflies_simd(&from, gain, direction, &mut to);
        self.butterflies_scalar(done, &from, gain, direction, &mut to);
    }

    fn butterflies_scalar(
        &self,
        first: usize,
        from: &Halves<&[Complex32]>,
        gain: f32,
        direction: f32,
        to: &mut Halves<&mut [Complex32]>,
    ) {
        let len = self.cos.len();
        for bin in first..len {
            let own = from.low[bin] * gain;
            let mirror = from.high[len - 1 - bin].conj() * gain;
            let twiddle = Complex32::new(self.cos[bin][0], direction * self.sin[bin][1]);
            let even = own + mirror;
            let odd = (own - mirror) * twiddle;
            to.low[bin] = even + odd;
            to.high[len - 1 - bin] = (even - odd).conj();
        }
    }

    /// Does as many butterflies as SIMD can, from the first on, and returns their number.
    #[allow(unsafe_code, reason = "SIMD")]
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    fn butterflies_simd(
        &self,
        from: &Halves<&[Complex32]>,
        gain: f32,
        direction: f32,
        to: &mut Halves<&mut [Complex32]>,
    ) -> usize {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2, which is all that the function asks.
            return unsafe { self.butterflies_avx2(from, gain, direction, to) };
        }
        0
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn butterflies_avx2(
        &self,
        from: &Halves<&[Complex32]>,
        gain: f32,
        direction: f32,
        to: &mut Halves<&mut [Complex32]>,
    ) -> usize {
        use std::arch::x86_64::{
            __m256, _mm256_add_ps as add, _mm256_mul_ps as mul, _mm256_permute_ps, _mm256_permute4x64_pd,
            _mm256_set1_ps, _mm256_sub_ps as sub, _mm256_xor_ps,
        };

        use bytemuck::cast;

        let mirrored = |bins: __m256| -> __m256 {
            let conjugate = _mm256_xor_ps(bins, cast([[0.0f32, -0.0]; 4]));
            cast(_mm256_permute4x64_pd::<0b00_01_10_11>(cast(conjugate)))
        };
        let gain = _mm256_set1_ps(gain);
        let direction = _mm256_set1_ps(direction);
        let inputs = from.low.as_chunks::<4>().0.iter().zip(from.high.as_rchunks::<4>().1.iter().rev());
        let twiddles = self.cos.as_chunks::<4>().0.iter().zip(self.sin.as_chunks::<4>().0);
        let lows = to.low.as_chunks_mut::<4>().0;
        let highs = to.high.as_rchunks_mut::<4>().1;
        for (((&own, &mirror), (&cos, &sin)), (low, high)) in
            inputs.zip(twiddles).zip(lows.iter_mut().zip(highs.iter_mut().rev()))
        {
            let own = mul(cast(own), gain);
            let mirror = mul(mirrored(cast(mirror)), gain);
            let even = add(own, mirror);
            let difference = sub(own, mirror);
            let swapped = _mm256_permute_ps::<0b10_11_00_01>(difference);
            let odd = add(mul(difference, cast(cos)), mul(swapped, mul(direction, cast(sin))));
            *low = cast(add(even, odd));
            *high = cast(mirrored(sub(even, odd)));
        }
        4 * lows.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_version_gives_the_same_bits() {
        let real_split = RealSplit::new(90);
        let noise = sidelobe_signals::noise(1, 92);
        let from: &[Complex32] = bytemuck::cast_slice(&noise);
        let [mut fast, mut plain] = [[Complex32::ZERO; 46]; 2];
        real_split.inverse(from, &mut fast);
        let (low, high) = plain.split_at_mut(23);
        let halves = Halves { low: &from[..23], high: &from[23..] };
        real_split.butterflies_scalar(0, &halves, 1.0, -1.0, &mut Halves { low, high });
        assert_eq!(fast, plain);
    }
}
