//! The pass between a real transform and a complex one of half its length: it mixes each bin with its mirror
//! image. The compiler does not vectorise the mirror well, so the AVX2 version is written out.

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
        self.mix(from, 0.5, 1.0, to);
    }

    pub fn inverse(&self, from: &[Complex32], to: &mut [Complex32]) {
        self.mix(from, 1.0, -1.0, to);
    }

    /// A `way` of -1 conjugates the twiddles.
    fn mix(&self, from: &[Complex32], gain: f32, way: f32, to: &mut [Complex32]) {
        let (len, upper) = (self.cos.len(), from.len() - self.cos.len());
        if upper > len {
            to[len] = from[len].conj() * (2.0 * gain);
        }
        let (low, high) = to.split_at_mut(upper);
        let from = Halves { low: &from[..len], high: &from[upper..] };
        let mut to = Halves { low: &mut low[..len], high: &mut high[..len] };
        let done = self.mix_wide(&from, gain, way, &mut to);
        self.mix_plain(done, &from, gain, way, &mut to);
    }

    fn mix_plain(
        &self,
        first: usize,
        from: &Halves<&[Complex32]>,
        gain: f32,
        way: f32,
        to: &mut Halves<&mut [Complex32]>,
    ) {
        let len = self.cos.len();
        for bin in first..len {
            let (own, mirror) = (from.low[bin] * gain, from.high[len - 1 - bin].conj() * gain);
            let twiddle = Complex32::new(self.cos[bin][0], way * self.sin[bin][1]);
            let (even, odd) = (own + mirror, (own - mirror) * twiddle);
            (to.low[bin], to.high[len - 1 - bin]) = (even + odd, (even - odd).conj());
        }
    }

    /// Returns how many pairs of bins it did.
    #[allow(unsafe_code, reason = "SIMD")]
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    fn mix_wide(
        &self,
        from: &Halves<&[Complex32]>,
        gain: f32,
        way: f32,
        to: &mut Halves<&mut [Complex32]>,
    ) -> usize {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2, which is all that the function asks.
            return unsafe { self.mix_avx2(from, gain, way, to) };
        }
        0
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn mix_avx2(
        &self,
        from: &Halves<&[Complex32]>,
        gain: f32,
        way: f32,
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
        let (gain, way) = (_mm256_set1_ps(gain), _mm256_set1_ps(way));
        let inputs = from.low.as_chunks::<4>().0.iter().zip(from.high.as_rchunks::<4>().1.iter().rev());
        let twiddles = self.cos.as_chunks::<4>().0.iter().zip(self.sin.as_chunks::<4>().0);
        let (lows, highs) = (to.low.as_chunks_mut::<4>().0, to.high.as_rchunks_mut::<4>().1);
        for (((&own, &mirror), (&cos, &sin)), (low, high)) in
            inputs.zip(twiddles).zip(lows.iter_mut().zip(highs.iter_mut().rev()))
        {
            let (own, mirror) = (mul(cast(own), gain), mul(mirrored(cast(mirror)), gain));
            let (even, apart) = (add(own, mirror), sub(own, mirror));
            let swapped = _mm256_permute_ps::<0b10_11_00_01>(apart);
            let odd = add(mul(apart, cast(cos)), mul(swapped, mul(way, cast(sin))));
            (*low, *high) = (cast(add(even, odd)), cast(mirrored(sub(even, odd))));
        }
        4 * lows.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_version_gives_the_same_bits() {
        let (real_split, noise) = (RealSplit::new(90), sidelobe_signals::noise(1, 92));
        let from: &[Complex32] = bytemuck::cast_slice(&noise);
        let [mut fast, mut plain] = [[Complex32::ZERO; 46]; 2];
        real_split.inverse(from, &mut fast);
        let (low, high) = plain.split_at_mut(23);
        let halves = Halves { low: &from[..23], high: &from[23..] };
        real_split.mix_plain(0, &halves, 1.0, -1.0, &mut Halves { low, high });
        assert_eq!(fast, plain);
    }
}
