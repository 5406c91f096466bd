//! The one loop that feeds an engine, places its cues, takes out its latency and plays out its end.

use std::ops::Range;

use anyhow::Result;
use dsp_core::NoteEvent;

use crate::{BLOCK_FRAMES, Bus, Input, Output, Point};

/// Something that happens at a frame of the input.
#[derive(Clone, Copy)]
pub enum Cue<Params> {
    Note(NoteEvent),
    Params(Params),
    /// The output's length over the input's. Only a stretcher takes it.
    TimeRatio(f64),
}

/// An engine as [`render`] sees it. Its outputs may run at any rate.
pub trait Stage {
    type Params;

    /// Takes some frames, and appends what it makes of them to each of `made`. With no sidechain, that is empty.
    fn process(&mut self, main: &mut [&mut [f32]], sidechain: &[&[f32]], made: &mut [Bus]);

    fn apply(&mut self, _: Cue<Self::Params>) {}

    /// Which of the frames that it makes for an output are the result, for an input of this length.
    fn result(&self, output: usize, input_frames: u64) -> Range<u64>;
}

/// Returns the input's length. `cues` are in order of their frames. The inputs are read with the channels of the
/// first output.
pub fn render<S: Stage>(
    stage: &mut S,
    input: &mut dyn Input,
    mut sidechain: Option<&mut dyn Input>,
    cues: impl IntoIterator<Item = Point<Cue<S::Params>>>,
    outputs: &mut [impl Output],
) -> Result<u64> {
    let mut main = vec![vec![0.0; BLOCK_FRAMES]; outputs[0].channels()];
    let mut side = if sidechain.is_some() { main.clone() } else { Vec::new() };
    let mut made: Vec<Bus> = outputs.iter().map(|output| vec![Vec::new(); output.channels()]).collect();
    let mut made_before = vec![0; outputs.len()];
    let mut cues = cues.into_iter().peekable();
    let (mut fed, mut frames) = (0, 0);
    loop {
        frames += input.read(&mut main)? as u64;
        sidechain.iter_mut().try_for_each(|sidechain| sidechain.read(&mut side).map(drop))?;
        let mut done = 0;
        while done < BLOCK_FRAMES {
            let cue = cues.next_if(|cue| cue.0 < fed + BLOCK_FRAMES as u64);
            let due = cue.as_ref().map_or(BLOCK_FRAMES, |cue| done.max(cue.0.saturating_sub(fed) as usize));
            let mut main: Vec<_> = main.iter_mut().map(|channel| &mut channel[done..due]).collect();
            let side: Vec<_> = side.iter().map(|channel| &channel[done..due]).collect();
            stage.process(&mut main, &side, &mut made);
            cue.into_iter().for_each(|(_, cue)| stage.apply(cue));
            done = due;
        }
        fed += BLOCK_FRAMES as u64;

        let has_ended = frames < fed;
        let mut is_complete = true;
        for (index, ((output, bus), before)) in
            outputs.iter_mut().zip(&mut made).zip(&mut made_before).enumerate()
        {
            let Range { start, end } = stage.result(index, frames);
            let end = if has_ended { end } else { u64::MAX };
            let len = bus[0].len() as u64;
            let within = |frame: u64| frame.saturating_sub(*before).min(len) as usize;
            output.write(bus, within(start)..within(end))?;
            bus.iter_mut().for_each(Vec::clear);
            *before += len;
            is_complete &= *before >= end;
        }
        if is_complete {
            return Ok(frames);
        }
    }
}

#[cfg(test)]
mod tests {
    use dsp_core::layers::Layers;
    use dsp_core::vocoder::{Vocoder, VocoderParams};
    use dsp_core::{Buffers, Mode, Processor};
    use sidelobe_signals::*;

    use super::*;
    use crate::Processors;
    use crate::stream::Replay;

    #[test]
    fn aux_outputs_line_up_with_an_input_of_any_length() {
        for len in [0, 1, BLOCK_FRAMES - 1, BLOCK_FRAMES, 3 * BLOCK_FRAMES + 1] {
            let input = vec![noise(1, len)];
            let mut outputs = vec![vec![Vec::new()]; 4];
            let mut stage = Processors::with_aux_outputs(vec![Layers::new(RATE, 1).unwrap()], 3, 3);
            assert_eq!(
                render(&mut stage, &mut Replay::new(&input, len), None, [], &mut outputs).unwrap(),
                len as u64
            );
            assert!(outputs.iter().all(|bus| bus[0].len() == len));
            let sum = added(&added(&outputs[0][0], &outputs[1][0]), &outputs[2][0]);
            for whole in [&sum, &outputs[3][0]] {
                assert!(whole.iter().zip(&input[0]).all(|(a, b)| (a - b).abs() < 1e-4), "{len}");
            }
        }
    }

    #[test]
    fn a_sidechain_and_cues_reach_the_processor_at_their_frames() {
        let (voice, carrier) = (vec![syllables()], vec![saw(110.0, 2.0)]);
        let len = voice[0].len();
        let mut quieter = VocoderParams::new(Mode::Live);
        quieter.output.gain_db = -20.0;
        let vocoder = || Vocoder::new(RATE, 1, Mode::Live).unwrap();
        for due in [0, BLOCK_FRAMES, BLOCK_FRAMES + 777] {
            let mut outputs = [vec![Vec::new()]];
            let (mut input, mut sidechain) = (Replay::new(&voice, len), Replay::new(&carrier, 2 * len));
            let cues = [(due as u64, Cue::Params(quieter))];
            render(&mut Processors::one(vocoder()), &mut input, Some(&mut sidechain), cues, &mut outputs)
                .unwrap();

            let mut direct = vocoder();
            let mut wanted = [&voice[0][..], &vec![0.0; direct.latency()]].concat();
            let (mut main, side) = ([&mut wanted[..]], [&carrier[0][..]]);
            let mut buffers = Buffers::new(&mut main).with_sidechain(&side);
            direct.process(buffers.slice(0..due));
            direct.set_params(&quieter);
            direct.process(buffers.slice(due..usize::MAX));
            assert!(rms(&wanted) > 1e-3 && outputs[0][0] == wanted[direct.latency()..], "{due}");
        }
    }
}
