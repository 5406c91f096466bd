//! The two ways of making a band of each output. Both return the input's length.

use std::ops::Range;

use anyhow::Result;
use dsp_core::display::Responses;
use dsp_core::filterbank::Bank;
use dsp_core::splitter::{BANDS, OUTPUTS, Route, Splitter, SplitterParams};
use dsp_core::{Mode, Processor};

use crate::{Bus, Input, Output, Processors, Stage, amplitude, render};

/// The plugin's processor. It has ten aux outputs, so there is one for every ten bands.
pub fn with_splitters(
    sample_rate: f32,
    mode: Mode,
    params: &SplitterParams,
    input: &mut dyn Input,
    outputs: &mut [impl Output],
) -> Result<u64> {
    let mut splitters = Vec::new();
    for first in (0..outputs.len()).step_by(OUTPUTS) {
        let mut params = *params;
        params.output.bypass = false;
        for (index, band) in params.bands.iter_mut().enumerate() {
            band.route = index.checked_sub(first).map_or(Route::Nowhere, Route::Output);
        }
        let mut splitter = Splitter::with_mode(sample_rate, outputs[0].channels(), mode)?;
        splitter.set_params(&params);
        splitters.push(splitter);
    }
    render(&mut Processors::with_aux_outputs(splitters, OUTPUTS, outputs.len()), input, None, [], outputs)
}

/// A filter bank for each channel, which takes any edges and can downsample, but has no delays or widths.
/// With `keeps_ringing`, the bands begin and end half a filter beyond the input.
pub fn with_banks(
    banks: &mut [Bank],
    params: &SplitterParams,
    keeps_ringing: bool,
    input: &mut dyn Input,
    outputs: &mut [impl Output],
) -> Result<u64> {
    let gains = Responses::gains(params, banks.len() == 2);
    let level = amplitude(params.output.gain_db);
    let beyond_controls = f32::from(!params.bands.iter().any(|band| band.solo));
    render(&mut Banks { banks, gains, level, beyond_controls, keeps_ringing }, input, None, [], outputs)
}

struct Banks<'a> {
    banks: &'a mut [Bank],
    /// For the left and the right.
    gains: [[f32; BANDS]; 2],
    level: f32,
    /// The gain of a band that has no controls.
    beyond_controls: f32,
    keeps_ringing: bool,
}

impl Stage for Banks<'_> {
    type Params = ();

    fn process(&mut self, main: &mut [&mut [f32]], _: &[&[f32]], made: &mut [Bus]) {
        for (channel, (bank, samples)) in self.banks.iter_mut().zip(main).enumerate() {
            bank.process(samples, |band, samples| {
                let gain = self.level * self.gains[channel % 2].get(band).unwrap_or(&self.beyond_controls);
                made[band][channel].extend(samples.iter().map(|x| gain * x.re))
            });
        }
    }

    fn result(&self, band: usize, input_frames: u64) -> Range<u64> {
        // The bands' own clock starts this many of the input's samples before it.
        let delay = self.banks[0].delay() as u64;
        let (first, tail) = if self.keeps_ringing { (0, 2 * delay) } else { (delay, delay) };
        let decimation = self.banks[0].decimations().nth(band).unwrap_or(1) as u64;
        first.div_ceil(decimation)..(input_frames + tail).div_ceil(decimation)
    }
}
