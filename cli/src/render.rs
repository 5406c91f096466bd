//! Drives a processor over a file, and takes its latency out.

use anyhow::Result;
use dsp_core::shift::{Stretcher, Transposition};
use dsp_core::{Buffers, NoteEvent, Processor};

use crate::audio::{BLOCK_FRAMES, Feed, Writer};
use crate::midi::warn_if_late;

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
    let first_note =
        cues.iter().find(|(_, cue)| matches!(cue, Cue::Note(NoteEvent::On { .. }))).map(|cue| cue.0);
    let mut cues = cues.into_iter().peekable();
    let latency = processor.latency() as u64;
    let mut start = 0;
    let mut input_frames = 0;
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
    warn_if_late(first_note, input_frames, output.spec().sample_rate);
    Ok(())
}

pub enum StretchCue {
    Note(NoteEvent),
    Ratio(f64),
    Transposition(Transposition),
}

/// Writes as many frames as `length_for` gives for the input's length. `cues` are in order of their frames.
pub fn render_stretched(
    stretcher: &mut Stretcher,
    mut input: Feed,
    cues: Vec<(u64, StretchCue)>,
    gain: f32,
    length_for: impl Fn(u64) -> u64,
    output: &mut Writer,
) -> Result<()> {
    let mut block = vec![vec![0.0; BLOCK_FRAMES]; output.spec().channels];
    let mut made = vec![Vec::new(); block.len()];
    let first_note =
        cues.iter().find(|(_, cue)| matches!(cue, StretchCue::Note(NoteEvent::On { .. }))).map(|cue| cue.0);
    let mut cues = cues.into_iter().peekable();
    let mut start = 0;
    let mut input_frames = 0;
    let mut written = 0;
    while start == input_frames || written < length_for(input_frames) {
        input_frames += input.read(&mut block)? as u64;
        let mut slices: Vec<&mut [f32]> = block.iter_mut().map(Vec::as_mut_slice).collect();
        let mut buffers = Buffers::new(&mut slices);
        let mut keep =
            |channel: usize, samples: &[f32]| made[channel].extend(samples.iter().map(|x| gain * x));

        let mut done = 0;
        while let Some((frame, cue)) = cues.next_if(|&(frame, _)| frame < start + BLOCK_FRAMES as u64) {
            stretcher.process(&buffers.slice(done..(frame - start) as usize), &mut keep);
            done = (frame - start) as usize;
            match cue {
                StretchCue::Note(event) => stretcher.note(event),
                StretchCue::Ratio(ratio) => stretcher.set_time_ratio(ratio),
                StretchCue::Transposition(transposition) => stretcher.set_transposition(&transposition),
            }
        }
        stretcher.process(&buffers.slice(done..BLOCK_FRAMES), keep);
        start += BLOCK_FRAMES as u64;
        let wanted =
            if start == input_frames { u64::MAX } else { length_for(input_frames).saturating_sub(written) };
        let count = wanted.min(made[0].len() as u64);
        output.write(&made, 0..count as usize)?;
        made.iter_mut().for_each(Vec::clear);
        written += count;
    }
    warn_if_late(first_note, input_frames, output.spec().sample_rate);
    Ok(())
}
