//! dsp-core through its public API. One binary, so that it links once and has one allocator.

mod backing;
mod chords;
mod contract;
mod denoise;
mod envelope;
mod events;
mod f0;
mod filterbank;
mod freeze;
mod guitar;
mod layers;
mod long_stretch;
mod looping;
mod melody;
mod model;
mod natural;
mod peak_f0;
mod peaks;
mod player;
mod shift;
mod splitter;
mod stft;
mod stretch;
mod tuning;
mod untidy;
mod vocoder;
mod voice;

use dsp_core::{Buffers, Processor};

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

/// How often `action` allocates or frees.
fn allocations(action: impl FnOnce()) -> u32 {
    assert_no_alloc::reset_violation_count();
    assert_no_alloc::assert_no_alloc(action);
    assert_no_alloc::violation_count()
}

#[test]
fn the_allocation_guard_fires() {
    assert!(allocations(|| drop(std::hint::black_box(vec![0u8; 64]))) > 0);
}

/// Gives `action` the channels as one block, and returns what it leaves in them.
fn with_buffers(
    main: &[Vec<f32>],
    sidechain: &[Vec<f32>],
    action: impl FnOnce(Buffers<'_, '_>),
) -> Vec<Vec<f32>> {
    let mut output = main.to_vec();
    let mut main: Vec<&mut [f32]> = output.iter_mut().map(Vec::as_mut_slice).collect();
    let sidechain: Vec<&[f32]> = sidechain.iter().map(Vec::as_slice).collect();
    action(Buffers::new(&mut main).with_sidechain(&sidechain));
    output
}

fn run(processor: &mut impl Processor, main: &[Vec<f32>], sidechain: &[Vec<f32>]) -> Vec<Vec<f32>> {
    with_buffers(main, sidechain, |buffers| processor.process(buffers))
}

/// The main output and then the aux outputs, aligned with the input. `settings` is a function of the frame.
fn run_with_aux<P: Processor>(
    processor: &mut P,
    input: &[Vec<f32>],
    aux_outputs: usize,
    settings: impl Fn(usize) -> P::Params,
) -> Vec<Vec<Vec<f32>>> {
    let latency = processor.latency();
    let padded = input.iter().map(|channel| [&channel[..], &vec![0.0; latency]].concat());
    let mut outputs = vec![padded.collect::<Vec<_>>(); 1 + aux_outputs];
    let mut slices: Vec<&mut [f32]> = outputs.iter_mut().flatten().map(Vec::as_mut_slice).collect();
    let (main, aux) = slices.split_at_mut(input.len());
    let mut buffers = Buffers::new(main).with_aux_outputs(aux);
    let all = || {
        for start in (0..buffers.len()).step_by(300) {
            processor.set_params(&settings(start));
            processor.process(buffers.slice(start..start + 300));
        }
    };
    assert_eq!(allocations(all), 0);
    outputs.iter().map(|bus| bus.iter().map(|channel| channel[latency..].to_vec()).collect()).collect()
}

/// The output with the latency taken out.
fn run_aligned(processor: &mut impl Processor, main: &[Vec<f32>], sidechain: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let latency = processor.latency();
    let padded: Vec<_> = main.iter().map(|channel| [&channel[..], &vec![0.0; latency]].concat()).collect();
    run(processor, &padded, sidechain).iter().map(|channel| channel[latency..].to_vec()).collect()
}
