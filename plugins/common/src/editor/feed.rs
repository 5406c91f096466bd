//! The editor's end of the [`Monitor`].

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use dsp_core::Event;
use ringbuf::traits::Consumer;

use crate::monitor::{Frame, Monitor};

/// Longer than the longest block that a host plays in real time.
const IDLE_AFTER_S: f64 = 0.3;
/// Stands in until the host has said.
const USUAL_RATE_HZ: f32 = 48_000.0;
/// About 30 dB a second.
const METER_FALL_S: f32 = 0.3;

pub struct Feed {
    monitor: Arc<Monitor>,
    pub frames: Vec<Frame>,
    pub events: Vec<Event>,
    pub levels: Frame,
    pub running: bool,
    pub elapsed_s: f32,
    drawn_s: Option<f64>,
    heard_s: Option<f64>,
}

impl Feed {
    pub fn new(monitor: Arc<Monitor>) -> Self {
        // What an earlier editor left unread.
        monitor.frames.lock().iter_mut().for_each(|frames| _ = frames.clear());
        monitor.events.lock().iter_mut().for_each(|events| _ = events.clear());
        monitor.take_peaks();
        let (frames, events, levels) = Default::default();
        Self { monitor, frames, events, levels, running: true, elapsed_s: 0.0, drawn_s: None, heard_s: None }
    }

    /// Returns the sample rate.
    pub fn update(&mut self, time_s: f64) -> f32 {
        let sample_rate =
            Some(self.monitor.sample_rate.load(Relaxed)).filter(|&rate| rate > 0.0).unwrap_or(USUAL_RATE_HZ);
        self.elapsed_s =
            (time_s - self.drawn_s.replace(time_s).unwrap_or(time_s)).clamp(0.0, IDLE_AFTER_S) as f32;
        self.frames.clear();
        self.monitor.frames.lock().iter_mut().for_each(|frames| self.frames.extend(frames.pop_iter()));
        self.events.clear();
        self.monitor.events.lock().iter_mut().for_each(|events| self.events.extend(events.pop_iter()));
        self.monitor.ask_for_more();
        if !self.frames.is_empty() {
            self.heard_s = Some(time_s);
        }
        self.running = time_s - *self.heard_s.get_or_insert(time_s) < IDLE_AFTER_S;
        if !self.running {
            self.frames.resize((self.elapsed_s * sample_rate) as usize, Frame::default());
        }

        let peaks = self.monitor.take_peaks();
        let kept = (-self.elapsed_s / METER_FALL_S).exp();
        let Frame { input, output, taps } = self.levels;
        self.levels = Frame {
            input: peaks.input.max(kept * input),
            output: peaks.output.max(kept * output),
            taps: std::array::from_fn(|tap| peaks.taps[tap].max(kept * taps[tap])),
        };
        sample_rate
    }
}
