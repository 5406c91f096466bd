//! Drives a real-time processor over a file, and takes its latency out.

use anyhow::Result;
use dsp_core::{Buffers, NoteEvent, Processor};

use crate::audio::{BLOCK_FRAMES, Feed, Writer};

pub enum Cue<Params> {
    Note(NoteEvent),
    Params(Params),
}

/// Writes as many frames as `input` has. `cues` are in order of their frames. A mono input feeds every
/// channel of `output`.
pub fn render<P: Processor>(
    processor: &mut P,
    mut input: Feed,
    mut sidechain: Option<Feed>,
    cues: Vec<(u64, Cue<P::Params>)>,
    output: &mut Writer,
) -> Result<()> {
    let mut main = vec![vec![0.0; BLOCK_FRAMES]; output.spec().channels];
    let mut side = if sidechain.is_some() { main.clone() } else { Vec::new() };
    let mut cues = cues.into_iter().peekable();
    let latency = processor.latency() as u64;
    let (mut start, mut input_frames) = (0, 0);
    while start <= input_frames + latency {
        input_frames += input.read(&mut main)? as u64;
        if let Some(sidechain) = &mut sidechain {
            sidechain.read(&mut side)?;
        }
        let mut main_slices: Vec<&mut [f32]> = main.iter_mut().map(Vec::as_mut_slice).collect();
        let side_slices: Vec<&[f32]> = side.iter().map(Vec::as_slice).collect();
        let mut buffers = Buffers::new(&mut main_slices).with_sidechain(&side_slices);
        let within_block = |frame: u64| frame.saturating_sub(start).min(BLOCK_FRAMES as u64) as usize;

        let mut done = 0;
        while let Some((frame, cue)) = cues.next_if(|&(frame, _)| within_block(frame) < BLOCK_FRAMES) {
            processor.process(buffers.slice(done..within_block(frame)));
            done = within_block(frame);
            match cue {
                Cue::Note(event) => processor.note(event),
                Cue::Params(params) => processor.set_params(&params),
            }
        }
        processor.process(buffers.slice(done..BLOCK_FRAMES));
        output.write(&main, within_block(latency)..within_block(input_frames + latency))?;
        start += BLOCK_FRAMES as u64;
    }
    Ok(())
}
