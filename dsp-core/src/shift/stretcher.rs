use super::pipeline::{Design, Pipeline};
use super::{Method, Transposition};
use crate::error::check_format;
use crate::{Buffers, Error, Limits, Mode, NoteEvent};

/// Changes duration and pitch independently, as a stream. Only [`new`](Self::new) allocates.
///
/// The output is aligned with the input: its first sample is the input's first. It comes
/// [`lookahead`](Self::lookahead) input samples late, so follow the end with that much silence.
///
/// ```
/// use dsp_core::shift::{Method, Stretcher};
/// use dsp_core::{Buffers, Mode};
///
/// let mut stretcher = Stretcher::new(48_000.0, 1, Mode::Studio, Method::Locked)?;
/// stretcher.set_time_ratio(2.0);
/// let mut input: Vec<f32> = (0..10_000).map(|n| (0.1 * n as f32).sin()).collect();
/// input.resize(10_000 + stretcher.lookahead(), 0.0);
///
/// let mut output = Vec::new();
/// stretcher.process(&Buffers::new(&mut [&mut input]), |_channel, samples| output.extend_from_slice(samples));
/// assert!(output.len() >= 20_000 && output[19_000..19_100].iter().any(|&x| x > 0.9));
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct Stretcher {
    pipeline: Pipeline,
    max_time_ratio: f32,
}

impl Stretcher {
    /// The range of the time ratio.
    pub const TIME_RATIO: Limits = Limits::new(0.1, 10.0);
    /// The same with [`Method::Locked`], in the modes that have it. Beyond 10, attacks are drawn out like all else.
    pub const LOCKED_TIME_RATIO: Limits = Limits::new(0.1, 100.0);

    /// A stretcher that changes nothing yet, for 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize, mode: Mode, method: Method) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let design = Design::new(mode, method);
        let is_locked = matches!(design, Design::PhaseVocoder { locks_phases: true, .. });
        let max_time_ratio = if is_locked { Self::LOCKED_TIME_RATIO } else { Self::TIME_RATIO }.max;
        Ok(Self { pipeline: Pipeline::new(sample_rate, channels, design, true)?, max_time_ratio })
    }

    /// Sets the output's length for each input sample from here on: 2 is twice as long. NaN counts as 1.
    pub fn set_time_ratio(&mut self, ratio: f64) {
        // The lower limit is a little over 0.1 as an `f32`.
        let least = 1.0 / f64::from(Self::TIME_RATIO.max);
        let most = f64::from(self.max_time_ratio);
        self.pipeline.set_time_ratio(if ratio.is_nan() { 1.0 } else { ratio.clamp(least, most) });
    }

    /// Sets the pitch and formants for the input from here on.
    pub fn set_transposition(&mut self, transposition: &Transposition) {
        self.pipeline.set(transposition);
    }

    /// Takes a key for the pitch correction or the harmonies, at this point in the input.
    pub fn note(&mut self, event: NoteEvent) {
        self.pipeline.note(event);
    }

    /// Takes a block of any length, which it leaves unchanged. `emit` gets each finished piece of output,
    /// channel after channel.
    pub fn process(&mut self, input: &Buffers<'_, '_>, mut emit: impl FnMut(usize, &[f32])) {
        let mut done = 0;
        // In a very long stretch, several hops can be due with no input between them.
        while done < input.len() || self.pipeline.room() == 0 {
            let len = self.pipeline.room().min(input.len() - done);
            self.pipeline.write(len, |channel, samples| input.read_main_from(channel, done, samples));
            if let Some((channels, count)) = self.pipeline.emit() {
                channels.iter().enumerate().for_each(|(channel, samples)| emit(channel, &samples[..count]));
            }
            done += len;
        }
    }

    /// How many input samples must follow a sample before its output is sure to have been emitted.
    pub fn lookahead(&self) -> usize {
        self.pipeline.lookahead()
    }

    /// Forgets all audio, and keeps the settings.
    pub fn reset(&mut self) {
        self.pipeline.reset();
    }
}
