//! Reads between samples, with a windowed sinc.

use std::sync::LazyLock;

use crate::stft::Window;
use crate::util::fast::vectorised;
use crate::util::history::sinc;

/// Flat, and free of images to -80 dB, up to 0.83 of the band: 20 kHz at 48 kHz.
const TAPS: usize = 32;
const BETA: f64 = 8.0;
/// With linear interpolation between these, the error is below -90 dB.
const PHASES: usize = 128;
/// The samples that a read needs on either side.
pub const MARGIN: usize = TAPS / 2 + 2;

/// The taps at each fraction of a sample, and their change towards the next.
pub struct Kernel(Vec<[[f32; TAPS]; 2]>);

pub static KERNEL: LazyLock<Kernel> = LazyLock::new(|| {
    let window = Window::Kaiser { beta: BETA }.symmetric(TAPS * PHASES + 1);
    let taps = |phase: usize| -> [f32; TAPS] {
        std::array::from_fn(|tap| {
            let point = (tap + 1) * PHASES - phase;
            window[point] as f32 * sinc(point as f32 / PHASES as f32 - (TAPS / 2) as f32)
        })
    };
    let pair =
        |phase: usize| [taps(phase), std::array::from_fn(|tap| taps(phase + 1)[tap] - taps(phase)[tap])];
    Kernel((0..PHASES).map(pair).collect())
});

vectorised! {
    /// Reads `source` at each of `positions`. A whole position gives exactly the sample there.
    pub fn resample(kernel: &Kernel, source: &[f32], positions: &[f64], output: &mut [f32]) {
        const LANES: usize = 8;
        for (sample, &position) in output.iter_mut().zip(positions) {
            let scaled = position * PHASES as f64;
            let whole = scaled as i32;
            let (first, between) = ((whole as usize / PHASES).wrapping_sub(TAPS / 2 - 1), (scaled - f64::from(whole)) as f32);
            let Some(near) = source.get(first..).and_then(<[f32]>::first_chunk::<TAPS>) else { continue };
            let [taps, slopes] = &kernel.0[whole as usize % PHASES];
            let products: [f32; TAPS] = std::array::from_fn(|tap| near[tap] * (taps[tap] + between * slopes[tap]));
            let halves: [f32; 2 * LANES] = std::array::from_fn(|lane| products[lane] + products[lane + 2 * LANES]);
            let lanes: [f32; LANES] = std::array::from_fn(|lane| halves[lane] + halves[lane + LANES]);
            let quarters: [f32; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
            *sample = (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
        }
    }
}
