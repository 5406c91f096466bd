//! Bypass, mix and output level: the last stage of every processor.

use crate::delay::Delay;
use crate::math::fast::vectorised;
use crate::math::{db_to_gain, lerp};
use crate::ramp::Ramp;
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
        self.finish_at_offsets(buffers, (dry, offset), (wet, offset));
    }

    /// Like [`finish`](Self::finish), with separate offsets into `dry` and `wet`.
    pub fn finish_at_offsets(
        &mut self,
        buffers: &mut Buffers<'_, '_>,
        (dry, dry_offset): (&[Vec<f32>], usize),
        (wet, offset): (&[Vec<f32>], usize),
    ) {
        let len = buffers.len();
        let bypass = self.bypass.next_fade(len);
        let mix = self.mix.next(len);
        let gain = self.gain.next(len);
        let input = &mut self.input[..len];
        let delayed_dry = &mut self.dry[..len];
        for (channel, (dry, wet)) in dry.iter().zip(wet).enumerate() {
            buffers.read_main(channel, input);
            self.input_delays[channel].process(input);
            delayed_dry.copy_from_slice(&dry[dry_offset..][..len]);
            self.dry_delays[channel].process(delayed_dry);
            let wet = &wet[offset..][..len];
            blend(delayed_dry, wet, [bypass, mix, gain], input);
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
        for (channel, source) in wet.iter().enumerate() {
            let aux = buffers.aux(output * wet.len() + channel);
            if !aux.is_empty() {
                scale_aux(&source[offset..], self.gain.taken(len), self.bypass.taken(len), aux);
            }
        }
    }

    /// For the same: writes `parts` of the wet sound to the aux outputs after the first, as the main output has them,
    /// and the rest of the main output to the first.
    pub fn finish_parts(&mut self, buffers: &mut Buffers<'_, '_>, parts: &[Vec<f32>]) {
        let (len, channels) = (buffers.len(), self.dry_delays.len());
        let levels = self.bypass.taken(len).iter().zip(self.mix.taken(len)).zip(self.gain.taken(len));
        let (rest, scaled) = (&mut self.input[..len], &mut self.dry[..len]);
        for channel in 0..channels {
            buffers.read_main(channel, rest);
            for index in (channel..parts.len()).step_by(channels) {
                for ((scaled, wet), ((bypass, mix), gain)) in
                    scaled.iter_mut().zip(&parts[index]).zip(levels.clone())
                {
                    *scaled = wet * mix * gain * (1.0 - bypass);
                }
                rest.iter_mut().zip(&*scaled).for_each(|(rest, part)| *rest -= part);
                buffers.aux(channels + index).iter_mut().zip(&*scaled).for_each(|(to, from)| *to = *from);
            }
            buffers.aux(channel).iter_mut().zip(&*rest).for_each(|(to, from)| *to = *from);
        }
    }

    pub fn reset(&mut self) {
        [&mut self.bypass, &mut self.mix, &mut self.gain].into_iter().for_each(Ramp::reset);
        self.input_delays.iter_mut().chain(&mut self.dry_delays).for_each(Delay::reset);
    }
}

vectorised!(
    fn blend(dry: &[f32], wet: &[f32], [bypass, mix, gain]: [&[f32]; 3], input: &mut [f32]) {
        let levels = bypass.iter().zip(mix.iter().zip(gain));
        for ((sample, (&dry, &wet)), (&bypass, (&mix, gain))) in
            input.iter_mut().zip(dry.iter().zip(wet)).zip(levels)
        {
            *sample = lerp(gain * lerp(dry, wet, mix), *sample, bypass);
        }
    }

    fn scale_aux(wet: &[f32], gain: &[f32], bypass: &[f32], output: &mut [f32]) {
        for ((sample, wet), (gain, bypass)) in output.iter_mut().zip(wet).zip(gain.iter().zip(bypass)) {
            *sample = gain * wet * (1.0 - bypass);
        }
    }
);
