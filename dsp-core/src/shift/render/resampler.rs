//! Band-limited interpolation (Smith and Gossett, 1984): a polyphase table of a Kaiser-windowed sinc, with linear
//! interpolation between its phases.
//!
//! A read that is faster than the input needs a lower cutoff, unless what would alias has been removed already.

use std::ops::Range;
use std::sync::LazyLock;

use crate::math::fast::vectorised;
use crate::math::sinc;
use crate::stft::Window;

/// Flat, and free of images to -80 dB, up to 0.83 of the band: 20 kHz at 48 kHz.
const TAPS: usize = 32;
/// Kaiser's beta for 80 dB.
const BETA: f64 = 8.0;
/// Up to this rate, aliases stay in the top 3% of the band.
const MAX_UNFILTERED_RATE: f64 = 1.03;
/// Aliases need only be 45 dB down. That beta halves the slope, to this share of the band either side of the cutoff.
const LOW_PASS_BETA: f64 = 4.2;
const LOW_PASS_SLOPE: f32 = 0.085;
/// Three octaves: two of pitch, and one of formants.
const LOW_PASS_STEPS: u8 = 12;
/// With linear interpolation between these, the error is below -90 dB.
const PHASES: usize = 128;
/// The samples that a read needs on either side.
pub const MARGIN: usize = TAPS / 2 + 2;
/// In samples. Reading this far off is an error of -110 dB at the top of the band.
const WHOLE_TOLERANCE: f64 = 1e-6;
/// A read's products are first summed to this many, and then a batch of reads is summed together.
const LANES: usize = 8;
const BATCH: usize = 32;

/// The taps at one fraction of a sample, and their change towards the next.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Phase([[f32; TAPS]; 2]);

pub struct Kernel([Phase; PHASES]);

pub static KERNEL: LazyLock<Kernel> = LazyLock::new(|| Kernel::new(1.0, &window(BETA)));
/// Each is for rates up to another quarter of an octave.
static LOW_PASS_KERNELS: LazyLock<Vec<Kernel>> = LazyLock::new(|| {
    let cutoff = |step: u8| MAX_UNFILTERED_RATE as f32 * (-0.25 * f32::from(step)).exp2() - LOW_PASS_SLOPE;
    let window = window(LOW_PASS_BETA);
    (1..=LOW_PASS_STEPS).map(|step| Kernel::new(cutoff(step), &window)).collect()
});

fn window(beta: f64) -> Vec<f64> {
    Window::Kaiser { beta }.symmetric(TAPS * PHASES + 1)
}

impl Kernel {
    /// Makes the tables, which the audio thread must not.
    pub fn prepare() {
        LazyLock::force(&KERNEL);
        LazyLock::force(&LOW_PASS_KERNELS);
    }

    /// For reading this many input samples for each one of output.
    pub fn for_rate(rate: f64) -> &'static Self {
        if rate <= MAX_UNFILTERED_RATE {
            return &KERNEL;
        }
        let step = (4.0 * rate.log2() - 1e-3).ceil() as usize;
        &LOW_PASS_KERNELS[step.clamp(1, LOW_PASS_KERNELS.len()) - 1]
    }

    /// `cutoff` is a share of the band.
    fn new(cutoff: f32, window: &[f64]) -> Self {
        const CENTRE: usize = TAPS / 2 * PHASES;
        let response = |distance: usize| {
            window[CENTRE + distance] as f32 * cutoff * sinc(cutoff * (distance as f32 / PHASES as f32))
        };
        let half: Vec<f32> = (0..=CENTRE).map(response).collect();
        let taps = |phase: usize| -> [f32; TAPS] {
            let taps: [f32; TAPS] =
                std::array::from_fn(|tap| half[CENTRE.abs_diff((tap + 1) * PHASES - phase)]);
            // A low-pass kernel's gain would otherwise ripple with the phase.
            let total = if cutoff < 1.0 { taps.iter().sum() } else { 1.0 };
            taps.map(|tap| tap / total)
        };
        let mut next = taps(0);
        Self(std::array::from_fn(|phase| {
            let here = std::mem::replace(&mut next, taps(phase + 1));
            Phase([here, std::array::from_fn(|tap| next[tap] - here[tap])])
        }))
    }
}

vectorised!(
    pub fn evenly_spaced(first: f64, step: f64, positions: &mut [f64]) {
        for (n, position) in positions.iter_mut().enumerate() {
            *position = first + step * f64::from(n as i32);
        }
    }

    /// Reads each source at each of `positions`. A whole position gives exactly the sample there.
    pub fn resample<const CHANNELS: usize>(
        kernel: &Kernel,
        sources: [&[f32]; CHANNELS],
        positions: &[f64],
        mut outputs: [&mut [f32]; CHANNELS],
    ) {
        /// 1.5 × 2⁵²: adding it rounds a double to a whole number, which lands in the low bits.
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        const FRACTION_BITS: u32 = 20;
        let Some(last) =
            sources.iter().map(|source| source.len()).min().and_then(|len| len.checked_sub(TAPS))
        else {
            return;
        };
        let sources = sources.map(|source| &source[..last + TAPS]);
        let mut lanes = [[[0.0; LANES]; BATCH]; CHANNELS];
        for (batch, positions) in positions.chunks(BATCH).enumerate() {
            let (mut betweens, mut steps) = ([0.0; BATCH], [0; BATCH]);
            for (position, (between, step)) in positions.iter().zip(betweens.iter_mut().zip(&mut steps)) {
                let fixed =
                    (position * (PHASES << FRACTION_BITS) as f64 + ROUNDER).to_bits() - ROUNDER.to_bits();
                *between = (fixed as i32 & ((1 << FRACTION_BITS) - 1)) as f32 / (1 << FRACTION_BITS) as f32;
                *step = (fixed >> FRACTION_BITS) as usize;
            }
            for read in 0..positions.len().min(BATCH) {
                let (between, step) = (betweens[read], steps[read]);
                let first = (step / PHASES).wrapping_sub(TAPS / 2 - 1).min(last);
                let Phase([mut taps, slopes]) = kernel.0[step % PHASES];
                (0..TAPS).for_each(|tap| taps[tap] += between * slopes[tap]);
                for channel in 0..CHANNELS {
                    let near = &sources[channel][first..first + TAPS];
                    for (lane, sum) in lanes[channel][read].iter_mut().enumerate() {
                        let product = |group: usize| near[group * LANES + lane] * taps[group * LANES + lane];
                        *sum = (product(0) + product(2)) + (product(1) + product(3));
                    }
                }
            }
            for (output, lanes) in outputs.iter_mut().zip(&lanes) {
                let sums: [f32; BATCH] =
                    pairwise(&pairwise::<{ 2 * BATCH }>(&pairwise::<{ 4 * BATCH }>(lanes.as_flattened())));
                output[batch * BATCH..][..positions.len()].copy_from_slice(&sums[..positions.len()]);
            }
        }
    }
);

/// The samples that `positions` fall on, if they are whole and consecutive, as in a stretch without a shift.
pub fn whole_samples(positions: &[f64]) -> Option<Range<usize>> {
    let first = positions.first()?.round();
    let is_on = |n: usize, position: f64| (position - first - f64::from(n as i32)).abs() < WHOLE_TOLERANCE;
    let are_whole = is_on(positions.len() - 1, *positions.last()?)
        && positions.iter().enumerate().fold(true, |all, (n, &position)| all & is_on(n, position));
    are_whole.then(|| first as usize..first as usize + positions.len())
}

/// The sums of neighbouring values, two by two.
#[inline(always)]
fn pairwise<const COUNT: usize>(values: &[f32]) -> [f32; COUNT] {
    let mut sums = [0.0; COUNT];
    sums.iter_mut().zip(values.as_chunks::<2>().0).for_each(|(sum, [a, b])| *sum = a + b);
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_and_consecutive_positions_are_whole_samples() {
        assert_eq!(whole_samples(&[18.0 - 1e-9, 19.0, 20.0]), Some(18..21));
        for positions in [&[][..], &[18.5, 19.5], &[18.0, 20.0], &[18.0, 19.001, 20.0]] {
            assert_eq!(whole_samples(positions), None, "{positions:?}");
        }
    }

    #[test]
    fn reads_a_sine_between_its_samples_and_a_whole_position_exactly() {
        let wave = |side: usize, position: f64| ([0.3, 2.4][side] * position).sin();
        let sources = [0, 1].map(|side| (0..200).map(|n| wave(side, n.into()) as f32).collect::<Vec<_>>());
        let positions: Vec<f64> = (0..77).map(|n| MARGIN as f64 + 1.4983 * f64::from(n)).collect();
        let [mut left, mut right] = [[0.0; 77]; 2];
        resample(&KERNEL, [&sources[0], &sources[1]], &positions, [&mut left, &mut right]);
        for (side, output) in [left, right].into_iter().enumerate() {
            assert!(
                output
                    .iter()
                    .zip(&positions)
                    .all(|(&got, &at)| (f64::from(got) - wave(side, at)).abs() < 2e-4)
            );
            assert_eq!(output[0], sources[side][MARGIN]);
        }
    }
}
