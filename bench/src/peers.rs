//! The other pitch shifters, through their public interfaces, at the scorecard's settings.

#![allow(unsafe_code, reason = "the boundary to Rubber Band's C interface")]

use std::ffi::c_void;

use anyhow::{Result, anyhow};
use signalsmith_stretch::Stretch;

use crate::method::BLOCK;
use crate::subject::{Callback, SEMITONES, Subject};

// Rubber Band's options.
const REAL_TIME_IN_STEP: i32 = 0x1 | 0x1_0000 | 0x1000_0000;
const FINER: i32 = 0x2000_0000;

#[link(name = "rubberband")]
unsafe extern "C" {
    fn rubberband_new(rate: u32, channels: u32, options: i32, time_ratio: f64, pitch: f64) -> *mut c_void;
    fn rubberband_delete(state: *mut c_void);
    fn rubberband_set_max_process_size(state: *mut c_void, frames: u32);
    fn rubberband_process(state: *mut c_void, input: *const *mut f32, frames: u32, is_final: i32);
    fn rubberband_available(state: *mut c_void) -> i32;
    fn rubberband_retrieve(state: *mut c_void, output: *const *mut f32, frames: u32) -> u32;
}

pub fn subjects() -> [Subject; 6] {
    let peer = |name, build| Subject { name, build, floor: &[], is_vocoder: false, is_peer: true };
    [
        peer("Signalsmith Stretch +7", |rate, channels| {
            Ok(signalsmith(Stretch::preset_default(channels as u32, rate as u32), false))
        }),
        peer("Signalsmith Stretch +7, formants kept", |rate, channels| {
            Ok(signalsmith(Stretch::preset_default(channels as u32, rate as u32), true))
        }),
        peer("Signalsmith Stretch +7, 1024 samples", |_, channels| {
            Ok(signalsmith(Stretch::new(channels as u32, 1024, 256), false))
        }),
        peer("Bungee +7", bungee),
        peer("Rubber Band R3 +7", |rate, channels| Ok(rubber_band(rate, channels, FINER))),
        peer("Rubber Band R2 +7", |rate, channels| Ok(rubber_band(rate, channels, 0))),
    ]
}

fn pitch() -> f64 {
    (f64::from(SEMITONES) / 12.0).exp2()
}

fn signalsmith(mut stretch: Stretch, keeps_formants: bool) -> Callback {
    stretch.set_transpose_factor_semitones(SEMITONES, None);
    if keeps_formants {
        stretch.set_formant_factor(1.0, true);
    }
    let [mut input, mut output] = [[0.0; 8 * BLOCK]; 2];
    Box::new(move |blocks, _| {
        let count = blocks.len();
        for (channel, block) in blocks.iter().enumerate() {
            input[channel..].iter_mut().step_by(count).zip(block).for_each(|(slot, sample)| *slot = *sample);
        }
        stretch.process(&input[..count * BLOCK], &mut output[..count * BLOCK]);
    })
}

fn bungee(rate: f32, channels: usize) -> Result<Callback> {
    let mut stream =
        bungee_rs::Stream::new(rate as usize, channels, BLOCK).map_err(|error| anyhow!("{error}"))?;
    let mut output = vec![vec![0.0; BLOCK]; channels];
    Ok(Box::new(move |blocks, _| _ = stream.process(Some(blocks), &mut output, BLOCK, BLOCK as f64, pitch())))
}

struct RubberBand(*mut c_void);

impl RubberBand {
    fn process(&self, blocks: &mut [Vec<f32>]) {
        let channels: [_; 8] = std::array::from_fn(|channel| blocks[channel % blocks.len()].as_mut_ptr());
        // SAFETY: the state is alive, and each of its channels has a whole block.
        unsafe {
            rubberband_process(self.0, channels.as_ptr(), BLOCK as u32, 0);
            rubberband_retrieve(
                self.0,
                channels.as_ptr(),
                rubberband_available(self.0).clamp(0, BLOCK as i32) as u32,
            );
        }
    }
}

impl Drop for RubberBand {
    fn drop(&mut self) {
        // SAFETY: it is from `rubberband_new`, and not used again.
        unsafe { rubberband_delete(self.0) }
    }
}

fn rubber_band(rate: f32, channels: usize, engine: i32) -> Callback {
    // SAFETY: plain numbers, and the state that has just been made.
    let state = unsafe {
        let state = rubberband_new(rate as u32, channels as u32, REAL_TIME_IN_STEP | engine, 1.0, pitch());
        rubberband_set_max_process_size(state, BLOCK as u32);
        RubberBand(state)
    };
    Box::new(move |blocks, _| state.process(blocks))
}
