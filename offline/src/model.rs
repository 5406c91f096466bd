//! The model of sines, noise and transients, which takes the whole recording at once.

use anyhow::Result;
use dsp_core::Error;
use dsp_core::model::{Model, ModelConfig, Transform};
use dsp_core::shift::Stretcher;

use crate::looping::Turn;
use crate::stream::write_whole;
use crate::{Input, Output, read_whole, whole};

/// Room for `frames` is taken beforehand, so that a lack of memory shows early.
pub fn analyze(
    sample_rate: f32,
    channels: usize,
    frames: usize,
    config: &ModelConfig,
    input: &mut dyn Input,
) -> Result<Model> {
    let mut recording = vec![Vec::<f32>::new(); channels];
    recording.iter_mut().try_for_each(|it| it.try_reserve_exact(frames)).map_err(|_| Error::OutOfMemory)?;
    Model::check_memory()?;
    read_whole(input, &mut recording, usize::MAX)?;
    Ok(Model::analyze_in_place(sample_rate, recording, config)?)
}

pub fn render(model: &Model, transform: &Transform, gain: f32, output: &mut dyn Output) -> Result<()> {
    write_whole(model.render(transform)?, gain, output)
}

/// Models and renders one turn of a loop.
pub fn render_loop(
    sample_rate: f32,
    mut transform: Transform,
    gain: f32,
    input: &mut dyn Input,
    output: &mut dyn Output,
) -> Result<()> {
    let channels = output.channels();
    let turn = Turn::read(sample_rate, channels, input)?;
    let len = whole(turn.frames() as f64 * transform.time_ratio);
    turn.write_closed(len, output, |turns, made| {
        let limits = Stretcher::TIME_RATIO;
        transform.time_ratio =
            (len as f64 / turn.frames() as f64).clamp(limits.min.into(), limits.max.into());
        render(&analyze(sample_rate, channels, 0, &ModelConfig::default(), turns)?, &transform, gain, made)
    })
}
