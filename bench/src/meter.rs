//! Times an engine's callbacks, and weighs it.

use std::time::Instant;

use anyhow::Result;

use crate::audio::Audio;
use crate::method::{BLOCK, RUNS};
use crate::subject::Subject;

/// Times are shares of the audio's own.
pub struct Timing {
    pub mean: f64,
    /// The 99.9th percentile, with each callback at the least of its runs, which leaves out the system's
    /// interruptions; and in the median run, which does not.
    pub worst: f64,
    pub worst_of_one_run: f64,
    pub megabytes: f64,
}

impl Timing {
    pub fn of(subject: &Subject, audio: &Audio) -> Result<Self> {
        let channels = audio.music.len();
        let count = audio.music[0].len() / BLOCK;
        let mut least = vec![f64::MAX; count];
        let mut worsts = Vec::new();
        let mut megabytes = 0.0f64;
        for _ in 0..RUNS {
            let mut times = Vec::with_capacity(count);
            let mut blocks = vec![vec![0.0; BLOCK]; channels];
            let before = heap_bytes();
            let mut engine = (subject.build)(audio.rate, channels)?;
            for start in (0..count).map(|block| block * BLOCK) {
                let main = if subject.is_vocoder { &audio.speech } else { &audio.music };
                blocks
                    .iter_mut()
                    .zip(main)
                    .for_each(|(block, channel)| block.copy_from_slice(&channel[start..][..BLOCK]));
                let sidechain: [&[f32]; 8] =
                    std::array::from_fn(|channel| &audio.music[channel % channels][start..][..BLOCK]);
                let started = Instant::now();
                engine(&mut blocks, &sidechain[..channels]);
                times.push(started.elapsed().as_secs_f64());
                std::hint::black_box(&blocks);
            }
            megabytes = megabytes.max(heap_bytes().saturating_sub(before) as f64 / 1e6);
            least.iter_mut().zip(&times).for_each(|(least, time)| *least = least.min(*time));
            worsts.push(percentile(times, 0.999));
        }
        let deadline_s = BLOCK as f64 / f64::from(audio.rate);
        Ok(Self {
            mean: least.iter().sum::<f64>() / audio.seconds(),
            worst: percentile(least, 0.999) / deadline_s,
            worst_of_one_run: percentile(worsts, 0.5) / deadline_s,
            megabytes,
        })
    }
}

fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(share * values.len() as f64) as usize]
}

/// What the C allocator has handed out, which takes in the peers' C++.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "the boundary to the C library")]
fn heap_bytes() -> usize {
    // SAFETY: it takes no arguments.
    let heap = unsafe { libc::mallinfo2() };
    heap.uordblks + heap.hblkhd
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn heap_bytes() -> usize {
    0
}
