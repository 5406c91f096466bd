//! The pitch of all channels together, from the F0 tracker.

use super::{Source, Sung};
use crate::Error;
use crate::analysis::{Downmix, F0Tracker, VoiceRange};
use crate::error::MAX_CHANNELS;

pub struct FramePitch {
    downmix: Downmix,
    tracker: F0Tracker,
    sample_rate: f32,
    /// Where in the input the tracker's clock began, while it runs.
    origin: Option<i64>,
    /// The time of the last estimate.
    time_s: f64,
    mono: Vec<f32>,
    /// The middle of the last estimate's window, and its pitch.
    pub newest: Option<(i64, Option<f32>)>,
}

impl FramePitch {
    /// For blocks of `block_len` samples. An estimate comes at most `max_delay` samples after its moment, if the
    /// tracker's filter allows it.
    pub fn new(sample_rate: f32, block_len: usize, max_delay: usize) -> Result<Self, Error> {
        let lookahead = max_delay.saturating_sub(F0Tracker::filter_delay(sample_rate) + block_len);
        Ok(Self {
            downmix: Downmix::new(sample_rate, MAX_CHANNELS)?,
            tracker: F0Tracker::with_lookahead(sample_rate, lookahead as f32 / sample_rate)?,
            sample_rate,
            origin: None,
            time_s: 0.0,
            mono: vec![0.0; block_len],
            newest: None,
        })
    }

    pub fn is_running(&self) -> bool {
        self.origin.is_some()
    }

    /// Takes the block that starts at `position`.
    pub fn listen<'a>(
        &mut self,
        channels: impl Iterator<Item = &'a [f32]>,
        position: i64,
        range: VoiceRange,
        mut emit: impl FnMut(Sung),
    ) {
        let origin = *self.origin.get_or_insert_with(|| {
            self.downmix.reset();
            self.tracker.reset();
            self.time_s = 0.0;
            position
        });
        self.downmix.process(channels, &mut self.mono);
        self.tracker.set_range(range);
        self.tracker.process(&self.mono, |estimate| {
            let step_s = (estimate.time_s - std::mem::replace(&mut self.time_s, estimate.time_s)) as f32;
            let position = origin + (estimate.time_s * f64::from(self.sample_rate)) as i64;
            self.newest = Some((position - (estimate.age_s * self.sample_rate) as i64, estimate.hertz));
            emit(Sung {
                position,
                step_s,
                hertz: estimate.hertz,
                source: Source::Frame { reach: (0.5 * step_s * self.sample_rate) as i64 },
            });
        });
    }

    /// Makes the next block start afresh.
    pub fn stop(&mut self) {
        (self.origin, self.newest) = (None, None);
    }
}
