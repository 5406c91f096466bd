//! The bare transforms that an engine needs, with nothing between them.

use std::time::{Duration, Instant};

use dsp_core::display::RealFft;

use crate::method::RUNS;

/// Real transforms of one length that are done in every hop, at 48 kHz and for both channels together.
pub struct Transforms {
    pub hop: usize,
    pub len: usize,
    pub forward: usize,
    pub inverse: usize,
}

pub const fn each(hop: usize, len: usize, forward: usize, inverse: usize) -> Transforms {
    Transforms { hop, len, forward, inverse }
}

pub fn share_of_a_core(floor: &[Transforms], rate: f32) -> f64 {
    let cost = |it: &Transforms| {
        let [forward_s, inverse_s] = seconds_for_one(it.len);
        (it.forward as f64 * forward_s + it.inverse as f64 * inverse_s) * f64::from(rate) / it.hop as f64
    };
    floor.iter().map(cost).sum()
}

/// The least of many tries, like an engine's callbacks. They take a while and use fresh buffers, as the
/// time of a transform depends on where in memory it lies, and on what else the machine is doing.
fn seconds_for_one(len: usize) -> [f64; 2] {
    const REPEATS: u32 = 20;
    const TRYING: Duration = Duration::from_millis(30);
    // The engines' own. Zeros stay zeros, and take as long as any other numbers.
    let mut ffts: Vec<_> = (0..RUNS).map(|_| RealFft::new(len)).collect();
    [RealFft::forward, RealFft::inverse].map(|transform| {
        let mut least = Duration::MAX;
        for fft in &mut ffts {
            let first = Instant::now();
            while first.elapsed() < TRYING {
                let started = Instant::now();
                (0..REPEATS).for_each(|_| transform(std::hint::black_box(fft)));
                least = least.min(started.elapsed());
            }
        }
        least.as_secs_f64() / f64::from(REPEATS)
    })
}
