//! Our engines and their settings.

use anyhow::Result;
use dsp_core::denoise::Denoiser;
use dsp_core::guitar::{Guitar, GuitarParams};
use dsp_core::layers::Layers;
use dsp_core::shift::{CorrectTo, Method, ShiftParams, Shifter, Style, Transposition};
use dsp_core::splitter::{Faders, Layout, OUTPUTS, Slope, Splitter, SplitterParams};
use dsp_core::vocoder::{Carrier, Vocoder, VocoderParams};
use dsp_core::{Buffers, Mode, Processor};

use crate::floor::{Transforms, each};
use crate::method::BLOCK;
use crate::subject::{Callback, SEMITONES, Subject};

/// Grains lie at most 768 samples apart (live, 256) before they are resampled by a fifth.
const PITCH: &[Transforms] =
    &[each(512, 2048, 2, 2), each(512, 864, 2, 4), each(512, 480, 2, 4), each(512, 256, 4, 0)];
const PITCH_LIVE: &[Transforms] = &[each(168, 2560, 2, 2), each(168, 768, 2, 4), each(168, 320, 4, 0)];
const VOCODER: &[Transforms] = &[each(256, 1024, 4, 2)];
const LAYERS: &[Transforms] = &[each(640, 2560, 2, 2), each(128, 512, 2, 2)];

pub fn subjects() -> Vec<Subject> {
    use Mode::{Live, Studio, VoiceLive};
    let ours = |name: &'static str, floor, build| Subject {
        name,
        build,
        floor,
        is_vocoder: name.starts_with("Vocoder"),
        is_peer: false,
    };
    vec![
        ours("Vocoder", VOCODER, |rate, channels| {
            vocoder(rate, channels, Studio, Carrier::SidechainAndSynth)
        }),
        ours("Vocoder, held chord", VOCODER, |rate, channels| {
            vocoder(rate, channels, Studio, Carrier::Chord)
        }),
        // Its filter bank runs in the time domain, so transforms are no floor for it.
        ours("Vocoder Live", &[], |rate, channels| vocoder(rate, channels, Live, Carrier::SidechainAndSynth)),
        ours("Pitch", &[], |rate, channels| shifter(rate, channels, Studio, |it| it.semitones = 0.0)),
        ours("Pitch +7", PITCH, |rate, channels| shifter(rate, channels, Studio, |_| ())),
        ours("Pitch +7, formants kept", PITCH, |rate, channels| {
            shifter(rate, channels, Studio, |it| it.keep_formants = true)
        }),
        ours("Pitch +7, corrected, four harmonies", &[], |rate, channels| {
            shifter(rate, channels, Studio, everything)
        }),
        ours("Pitch Live", &[], |rate, channels| shifter(rate, channels, Live, |it| it.semitones = 0.0)),
        ours("Pitch Live +7", PITCH_LIVE, |rate, channels| shifter(rate, channels, Live, |_| ())),
        ours("Pitch +7, voice method, formants kept", &[], |rate, channels| {
            shifter_with(rate, channels, Studio, Method::Voice, |it| it.keep_formants = true)
        }),
        ours("Tune", &[], |rate, channels| {
            shifter_with(rate, channels, Studio, Method::Voice, |it| {
                (it.semitones, it.keep_formants) = (0.0, true);
                (it.tuning.correct_to, it.tuning.style) = (CorrectTo::Scale, Style::Natural);
            })
        }),
        ours("Tune, four harmonies on a backing, gate, aux outputs", &[], |rate, channels| {
            let mut params = ShiftParams::default();
            on_stage(&mut params.transposition);
            (params.method, params.transposition.tuning.style) = (Method::Voice, Style::Natural);
            let mut shifter = Shifter::new(rate, channels, Studio)?.with_aux_outputs();
            shifter.set_params(&params);
            Ok(running(shifter, 5 * channels))
        }),
        ours("Pitch, four harmonies on a backing, gate", &[], |rate, channels| {
            shifter(rate, channels, Studio, on_stage)
        }),
        ours("Pitch Live, four harmonies on a backing, gate", &[], |rate, channels| {
            shifter(rate, channels, Live, on_stage)
        }),
        ours("Voice Live, four harmonies on a backing, gate", &[], |rate, channels| {
            shifter(rate, channels, VoiceLive, on_stage)
        }),
        ours("Voice Live +7", &[], |rate, channels| shifter(rate, channels, VoiceLive, |_| ())),
        ours("Voice Live +7, corrected, four harmonies", &[], |rate, channels| {
            shifter(rate, channels, VoiceLive, everything)
        }),
        ours("Guitar Live -2", &[], |rate, channels| guitar(rate, channels, |_| ())),
        ours("Guitar Live -2, all voices", &[], |rate, channels| {
            guitar(rate, channels, |it| (it.dry_db, it.octaves_db, it.detune_cents) = (0.0, [0.0; 2], 10.0))
        }),
        ours("Splitter", const { &[each(768, 12_288, 2, 2)] }, |rate, channels| {
            splitter(rate, channels, Studio, 0, |_| ())
        }),
        ours("Splitter, ten aux outputs", const { &[each(768, 12_288, 2, 22)] }, |rate, channels| {
            splitter(rate, channels, Studio, OUTPUTS, |_| ())
        }),
        ours("Splitter, ten aux outputs, all delayed", &[], |rate, channels| {
            splitter(rate, channels, Studio, OUTPUTS, delay_every_band)
        }),
        ours("Splitter Live, ten aux outputs", &[], |rate, channels| {
            splitter(rate, channels, Live, OUTPUTS, |_| ())
        }),
        ours("Splitter Live, ten aux outputs, 96 dB", &[], |rate, channels| {
            splitter(rate, channels, Live, OUTPUTS, |it| it.slope = Slope::Db96)
        }),
        ours("Splitter Live, ten aux outputs, all delayed", &[], |rate, channels| {
            splitter(rate, channels, Live, OUTPUTS, delay_every_band)
        }),
        ours("Splitter Live, third-octave curve", &[], |rate, channels| {
            splitter(rate, channels, Live, 0, |it| {
                it.layout = Layout::ThirdOctave;
                it.faders = Faders::Curve;
                it.bands[14].gain_db = -6.0;
            })
        }),
        ours("Splitter Live, third octaves", &[], |rate, channels| {
            splitter(rate, channels, Live, OUTPUTS, |it| it.layout = Layout::ThirdOctave)
        }),
        ours("Layers", LAYERS, |rate, channels| Ok(running(Layers::new(rate, channels)?, 0))),
        ours("Denoise", const { &[each(512, 2048, 2, 2)] }, |rate, channels| {
            Ok(running(Denoiser::new(rate, channels)?, 0))
        }),
        ours("Layers, three aux outputs", LAYERS, |rate, channels| {
            Ok(running(Layers::new(rate, channels)?, 3 * channels))
        }),
    ]
}

fn everything(settings: &mut Transposition) {
    settings.keep_formants = true;
    settings.tuning.correct_to = CorrectTo::Scale;
    settings.harmonies.iter_mut().for_each(|harmony| harmony.on = true);
    settings.harmonies[3].semitones = -5.0;
}

fn on_stage(settings: &mut Transposition) {
    everything(settings);
    (settings.semitones, settings.tuning.follows_backing, settings.gates_bleed) = (0.0, true, true);
}

fn vocoder(rate: f32, channels: usize, mode: Mode, carrier: Carrier) -> Result<Callback> {
    let mut vocoder = Vocoder::new(rate, channels, mode)?;
    let mut params = VocoderParams::new(mode);
    params.carrier = carrier;
    vocoder.set_params(&params);
    Ok(running(vocoder, 0))
}

fn shifter(rate: f32, channels: usize, mode: Mode, change: fn(&mut Transposition)) -> Result<Callback> {
    shifter_with(rate, channels, mode, Method::Locked, change)
}

fn shifter_with(
    rate: f32,
    channels: usize,
    mode: Mode,
    method: Method,
    change: fn(&mut Transposition),
) -> Result<Callback> {
    let mut shifter = Shifter::new(rate, channels, mode)?;
    let mut params = ShiftParams::default();
    params.method = method;
    params.transposition.semitones = SEMITONES;
    change(&mut params.transposition);
    shifter.set_params(&params);
    Ok(running(shifter, 0))
}

fn guitar(rate: f32, channels: usize, change: fn(&mut GuitarParams)) -> Result<Callback> {
    let (mut guitar, mut params) = (Guitar::new(rate, channels)?, GuitarParams::default());
    params.semitones = -2.0;
    change(&mut params);
    guitar.set_params(&params);
    Ok(running(guitar, 0))
}

/// At the slope that a new plugin starts with.
fn splitter(
    rate: f32,
    channels: usize,
    mode: Mode,
    outputs: usize,
    change: fn(&mut SplitterParams),
) -> Result<Callback> {
    let mut splitter = Splitter::with_mode(rate, channels, mode)?;
    let mut params = SplitterParams::default();
    params.slope = Slope::Db48;
    change(&mut params);
    splitter.set_params(&params);
    Ok(running(splitter, outputs * channels))
}

/// By a time that is no whole number of samples.
fn delay_every_band(params: &mut SplitterParams) {
    params.bands.iter_mut().for_each(|band| band.delay_ms = 1.234);
}

fn running(mut processor: impl Processor + 'static, aux_channels: usize) -> Callback {
    let mut aux = vec![[0.0; BLOCK]; aux_channels];
    Box::new(move |blocks, sidechain| {
        let count = blocks.len();
        let mut blocks = blocks.iter_mut();
        let mut main: [&mut [f32]; 8] =
            std::array::from_fn(|_| blocks.next().map_or(&mut [][..], Vec::as_mut_slice));
        let mut outputs = aux.iter_mut();
        let mut aux: [&mut [f32]; 8 * OUTPUTS] =
            std::array::from_fn(|_| outputs.next().map_or(&mut [][..], |it| it));
        processor.process(
            Buffers::new(&mut main[..count])
                .with_sidechain(sidechain)
                .with_aux_outputs(&mut aux[..aux_channels]),
        );
    })
}
