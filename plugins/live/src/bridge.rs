//! Carries the mic and the second input from the input device's thread and clock to the output device's: a queue, and an adaptive
//! resampler whose ratio is trimmed to hold the queue's level, as no two clocks agree.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, Async, FixedAsync, Resampler, SincInterpolationParameters, WindowFunction};

/// A sample of the mic, and one of the second input.
pub type Frame = [f32; 2];

/// The resampler's output at a time.
const CHUNK_FRAMES: usize = 16;
/// It delays the mic by half as many samples.
const SINC_TAPS: usize = 64;
/// 1.7 cents: ten times what quartz clocks differ by, and too little to hear.
const MOST_TRIM: f64 = 1e-3;
/// The time in which an error in the level is worked off, and the time over which the level is averaged. Their
/// ratio keeps the loop from ringing.
const CORRECTION_S: f64 = 4.0;
const AVERAGING_S: f64 = 0.5;

pub fn new(input_rate: u32, output_rate: u32) -> Result<(Writer, Reader)> {
    let ratio = f64::from(output_rate) / f64::from(input_rate);
    let sinc = SincInterpolationParameters::new(SINC_TAPS, WindowFunction::Blackman2);
    let resampler =
        Async::new_sinc(ratio, 1.0 + 2.0 * MOST_TRIM, &sinc, CHUNK_FRAMES, 2, FixedAsync::Output)?;
    // Two seconds.
    let (producer, queue) = HeapRb::new(2 * input_rate as usize).split();
    let longest_write = Arc::new(AtomicUsize::new(0));
    let writer = Writer { queue: Arc::new(Mutex::new(producer)), longest_write: longest_write.clone() };
    let reader = Reader {
        queue,
        longest_write,
        longest_read: 0,
        input_rate: input_rate.into(),
        ratio,
        excess: None,
        input: vec![[0.0; 2]; resampler.input_frames_max()],
        resampler,
        chunk: [[0.0; 2]; CHUNK_FRAMES],
        chunk_used: CHUNK_FRAMES,
    };
    Ok((writer, reader))
}

/// Each attempt to open the mic gets a clone. Only one ever writes, so the lock is never waited for.
#[derive(Clone)]
pub struct Writer {
    queue: Arc<Mutex<HeapProd<Frame>>>,
    longest_write: Arc<AtomicUsize>,
}

impl Writer {
    pub fn write(&self, samples: impl ExactSizeIterator<Item = Frame>) {
        self.longest_write.fetch_max(samples.len(), Relaxed);
        if let Ok(mut queue) = self.queue.try_lock() {
            queue.push_iter(samples);
        }
    }
}

pub struct Reader {
    queue: HeapCons<Frame>,
    longest_write: Arc<AtomicUsize>,
    /// In input samples, like the queue's level.
    longest_read: usize,
    input_rate: f64,
    ratio: f64,
    /// How far the level is above its target, on average. `None` while the queue fills.
    excess: Option<f64>,
    resampler: Async<f32>,
    input: Vec<Frame>,
    chunk: [Frame; CHUNK_FRAMES],
    chunk_used: usize,
}

impl Reader {
    /// Call it once for each of the output device's blocks, before reading that many `frames`.
    pub fn begin_block(&mut self, frames: usize) {
        let needed = frames as f64 / self.ratio;
        self.longest_read = self.longest_read.max(needed.ceil() as usize);
        let target = self.target();
        let excess = self.queue.occupied_len() as f64 - target as f64;
        match &mut self.excess {
            Some(mean) if excess < 2.0 * target as f64 => {
                *mean += (excess - *mean) * (needed / self.input_rate / AVERAGING_S).min(1.0);
                let trim = (*mean / self.input_rate / CORRECTION_S).clamp(-MOST_TRIM, MOST_TRIM);
                _ = self.resampler.set_resample_ratio_relative(1.0 - trim, false);
            }
            // At the start and after a stall, what is late is dropped.
            _ if excess >= 0.0 => {
                self.queue.skip(excess as usize);
                self.excess = Some(0.0);
            }
            _ => {}
        }
    }

    /// The mean level of the queue, and the resampler's own delay.
    pub fn delay_s(&self) -> f32 {
        ((self.target() + SINC_TAPS / 2) as f64 / self.input_rate) as f32
    }

    /// Enough for a block even if the mic's next one is late.
    fn target(&self) -> usize {
        self.longest_read + self.longest_write.load(Relaxed) + self.input.len()
    }

    /// Gives silence while the mic is behind, and returns whether it has just fallen behind.
    pub fn read(&mut self, mic: &mut [f32], second: &mut [f32]) -> bool {
        let was_playing = self.excess.is_some();
        for (mic, second) in mic.iter_mut().zip(second) {
            if self.chunk_used == CHUNK_FRAMES {
                self.chunk_used = 0;
                if self.resample_chunk().is_none() {
                    self.excess = None;
                    self.chunk.fill([0.0; 2]);
                }
            }
            [*mic, *second] = self.chunk[self.chunk_used];
            self.chunk_used += 1;
        }
        was_playing && self.excess.is_none()
    }

    fn resample_chunk(&mut self) -> Option<(usize, usize)> {
        let needed = self.resampler.input_frames_next();
        self.excess.filter(|_| self.queue.occupied_len() >= needed)?;
        self.queue.pop_slice(self.input.get_mut(..needed)?);
        let input = InterleavedSlice::new(self.input.as_flattened(), 2, needed).ok()?;
        let mut output = InterleavedSlice::new_mut(self.chunk.as_flattened_mut(), 2, CHUNK_FRAMES).ok()?;
        self.resampler.process_into_buffer(&input, &mut output, None).ok()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    const TONE_HZ: f64 = 100.0;
    const MIC_RATE: u32 = 11_025;
    const OUTPUT_RATE: u32 = 8000;

    /// A tone from a mic whose clock is fast by the share `drift`, in blocks of 10 ms to blocks of 8 ms. Returns
    /// what is heard, and the queue's last level in seconds.
    fn carried(drift: f64, seconds: usize, is_stalled: impl Fn(f64) -> bool) -> (Vec<f32>, f64) {
        let (writer, mut reader) = new(MIC_RATE, OUTPUT_RATE).unwrap();
        let true_rate = f64::from(MIC_RATE) * (1.0 + drift);
        let mut heard = vec![0.0; seconds * OUTPUT_RATE as usize];
        let mut written = 0;
        for (index, block) in heard.chunks_mut(64).enumerate() {
            let time_s = 64.0 * index as f64 / f64::from(OUTPUT_RATE);
            while f64::from(written + 110) / true_rate <= time_s {
                writer.write(
                    (written..written + 110)
                        .map(|at| [0.0, (TAU * TONE_HZ * f64::from(at) / true_rate).sin() as f32]),
                );
                written += 110;
            }
            if !is_stalled(time_s) {
                reader.begin_block(block.len());
                reader.read(&mut [0.0; 64], block);
            }
        }
        (heard, reader.queue.occupied_len() as f64 / true_rate)
    }

    /// The greatest error in predicting a sample from the two before, as a tone of `TONE_HZ` allows.
    fn worst_break(heard: &[f32]) -> f32 {
        let coefficient = 2.0 * (TAU * TONE_HZ / f64::from(OUTPUT_RATE)).cos() as f32;
        heard.windows(3).map(|x| (x[2] - coefficient * x[1] + x[0]).abs()).fold(0.0, f32::max)
    }

    /// Left alone, these clocks would be 18 ms apart in the end.
    #[test]
    fn clocks_that_drift_leave_the_tone_unbroken_and_the_delay_short() {
        for drift in [-3e-4, 3e-4] {
            let (heard, level_s) = carried(drift, 60, |_| false);
            let settled = &heard[OUTPUT_RATE as usize..];
            assert!(sidelobe_signals::peak(settled) > 0.99);
            assert!(worst_break(settled) < 1e-3, "{}", worst_break(settled));
            assert!(level_s < 0.025, "{level_s}");
        }
    }

    #[test]
    fn a_stall_leaves_no_lasting_delay() {
        let (heard, level_s) = carried(0.0, 3, |time_s| (1.0..1.5).contains(&time_s));
        let after = &heard[2 * OUTPUT_RATE as usize..];
        assert!(sidelobe_signals::peak(after) > 0.99 && worst_break(after) < 1e-3 && level_s < 0.025);
    }
}
