//! Bypass, mix and output level: the last stage of every processor.

use crate::util::{Delay, Ramp, db_to_gain, lerp};
use crate::{Buffers, Limits};

/// The controls that every processor has. All three are click-free and keep the latency.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct OutputParams {
    /// Passes the main input on unchanged, whatever the other two say.
    pub bypass: bool,
    /// From 0, the dry sound alone, to 1, the effect alone.
    pub mix: f32,
    /// The level after the mix.
    pub gain_db: f32,
}

impl OutputParams {
    /// The range of [`gain_db`](Self::gain_db).
    pub const GAIN_DB: Limits = Limits::new(-36.0, 24.0);
}

impl Default for OutputParams {
    fn default() -> Self {
        Self { bypass: false, mix: 1.0, gain_db: 0.0 }
    }
}

pub(crate) struct OutputStage {
    bypass: Ramp,
    mix: Ramp,
    gain: Ramp,
    input_delays: Vec<Delay>,
    dry_delays: Vec<Delay>,
    input: Vec<f32>,
    dry: Vec<f32>,
}

impl OutputStage {
    pub fn new(sample_rate: f32, channels: usize, latency: usize, max_block: usize) -> Self {
        let ramp = Ramp::new(sample_rate, max_block);
        Self {
            bypass: ramp.clone(),
            mix: ramp.clone(),
            gain: ramp,
            input_delays: vec![Delay::new(latency); channels],
            dry_delays: vec![Delay::new(latency); channels],
            input: vec![0.0; max_block],
            dry: vec![0.0; max_block],
        }
    }

    pub fn set_params(&mut self, params: &OutputParams) {
        self.bypass.set(f32::from(params.bypass));
        self.mix.set(Limits::UNIT.clamp(params.mix));
        self.gain.set(db_to_gain(OutputParams::GAIN_DB.clamp(params.gain_db)));
    }

    /// Replaces the input in `buffers` with the final output. `dry` and `wet` hold this block's samples
    /// from `offset` on; `dry` is not yet delayed.
    pub fn finish(
        &mut self,
        buffers: &mut Buffers<'_, '_>,
        dry: &[Vec<f32>],
        wet: &[Vec<f32>],
        offset: usize,
    ) {
        let len = buffers.len();
        let (bypass, mix, gain) = (self.bypass.next_fade(len), self.mix.next(len), self.gain.next(len));
        let (input, late_dry) = (&mut self.input[..len], &mut self.dry[..len]);
        for (channel, (dry, wet)) in dry.iter().zip(wet).enumerate() {
            buffers.read_main(channel, input);
            self.input_delays[channel].process(input);
            late_dry.copy_from_slice(&dry[offset..][..len]);
            self.dry_delays[channel].process(late_dry);
            let wet = &wet[offset..][..len];
            for n in 0..len {
                input[n] = lerp(gain[n] * lerp(late_dry[n], wet[n], mix[n]), input[n], bypass[n]);
            }
            buffers.write_main(channel, input);
        }
    }

    /// Writes an aux output for the block that `finish` has just done.
    pub fn finish_aux(
        &mut self,
        buffers: &mut Buffers<'_, '_>,
        output: usize,
        wet: &[Vec<f32>],
        offset: usize,
    ) {
        let len = buffers.len();
        let levels = self.gain.taken(len).iter().zip(self.bypass.taken(len));
        for (channel, source) in wet.iter().enumerate() {
            for ((sample, wet), (gain, bypass)) in buffers
                .aux(output * wet.len() + channel)
                .iter_mut()
                .zip(&source[offset..])
                .zip(levels.clone())
            {
                *sample = gain * wet * (1.0 - bypass);
            }
        }
    }

    pub fn reset(&mut self) {
        [&mut self.bypass, &mut self.mix, &mut self.gain].into_iter().for_each(Ramp::reset);
        self.input_delays.iter_mut().chain(&mut self.dry_delays).for_each(Delay::reset);
    }
}
