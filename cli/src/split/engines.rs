//! The two ways in which `split` makes its bands.

use anyhow::Result;
use dsp_core::display::Responses;
use dsp_core::filterbank::Bank;
use dsp_core::splitter::{OUTPUTS, Route, Splitter, SplitterParams};
use dsp_core::{Buffers, Mode, Processor};

use crate::audio::{BLOCK_FRAMES, Feed, Writer};
use crate::flags::amplitude;

/// The plugin's processor. It has ten aux outputs, so there is one for every ten bands. Returns the input's length.
pub fn run_splitters(
    mut input: Feed,
    mode: Mode,
    params: &SplitterParams,
    writers: &mut [Writer],
) -> Result<u64> {
    let spec = writers[0].spec();
    let mut splitters = Vec::new();
    for first in (0..writers.len()).step_by(OUTPUTS) {
        let mut params = *params;
        params.output.bypass = false;
        for (index, band) in params.bands.iter_mut().enumerate() {
            band.route = index.checked_sub(first).map_or(Route::Nowhere, Route::Output);
        }
        let mut splitter = Splitter::with_mode(spec.sample_rate as f32, spec.channels, mode)?;
        splitter.set_params(&params);
        splitters.push(splitter);
    }

    let latency = splitters[0].latency() as u64;
    let mut block = vec![vec![0.0; BLOCK_FRAMES]; spec.channels];
    let mut bands = vec![block.clone(); writers.len()];
    let mut start = 0;
    let mut frames = 0;
    while start <= frames + latency {
        frames += input.read(&mut block)? as u64;
        for (splitter, bands) in splitters.iter_mut().zip(bands.chunks_mut(OUTPUTS)) {
            let mut main = block.clone();
            let mut main: Vec<_> = main.iter_mut().map(Vec::as_mut_slice).collect();
            let mut aux: Vec<_> = bands.iter_mut().flatten().map(Vec::as_mut_slice).collect();
            splitter.process(Buffers::new(&mut main).with_aux_outputs(&mut aux));
        }
        let within_block = |frame: u64| frame.saturating_sub(start).min(BLOCK_FRAMES as u64) as usize;
        let wanted = within_block(latency)..within_block(frames + latency);
        writers.iter_mut().zip(&bands).try_for_each(|(writer, band)| writer.write(band, wanted.clone()))?;
        start += BLOCK_FRAMES as u64;
    }
    Ok(frames)
}

/// A filter bank for each channel, which takes any edges and can downsample, but has no delays or widths.
/// With `keeps_ringing`, the bands begin and end half a filter beyond the input. Returns the input's length.
pub fn run_banks(
    mut input: Feed,
    banks: &mut [Bank],
    params: &SplitterParams,
    keeps_ringing: bool,
    writers: &mut [Writer],
) -> Result<u64> {
    let gains = Responses::gains(params, banks.len() == 2);
    let level = amplitude(params.output.gain_db);
    let beyond_controls = f32::from(!params.bands.iter().any(|band| band.solo));
    let decimations: Vec<_> = banks[0].decimations().collect();

    let mut block = vec![vec![0.0; BLOCK_FRAMES]; banks.len()];
    let mut made = vec![vec![Vec::new(); banks.len()]; writers.len()];
    // In input samples, on the bands' own clock, which starts `delay` before the input.
    let delay = banks[0].delay() as u64;
    let (first, tail) = if keeps_ringing { (0, 2 * delay) } else { (delay, delay) };
    let mut frames = 0;
    let mut emitted = 0;
    while emitted < frames + tail {
        frames += input.read(&mut block)? as u64;
        for (channel, (bank, samples)) in banks.iter_mut().zip(&block).enumerate() {
            bank.process(samples, |band, samples| {
                let gain = level * gains[channel % 2].get(band).unwrap_or(&beyond_controls);
                made[band][channel].extend(samples.iter().map(|x| gain * x.re))
            });
        }
        let span = (made[0][0].len() * decimations[0]) as u64;
        for ((writer, band), &decimation) in writers.iter_mut().zip(&mut made).zip(&decimations) {
            let index = |time: u64| (time.saturating_sub(emitted).min(span) as usize).div_ceil(decimation);
            writer.write(band, index(first)..index(frames + tail))?;
            band.iter_mut().for_each(Vec::clear);
        }
        emitted += span;
    }
    Ok(frames)
}
