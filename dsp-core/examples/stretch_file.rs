//! Stretches a WAV file to an exact length, and shifts its pitch.
//!
//! ```sh
//! cargo run --release -p dsp-core --example stretch_file -- in.wav out.wav 1.5 -2
//! ```
//!
//! The numbers are the output's length over the input's and, optionally, the shift in semitones. Beside `dsp-core`,
//! it needs the `hound` crate.

use std::error::Error;

use dsp_core::Mode;
use dsp_core::shift::{Input, Method, Output, Player, Transposition};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

const BLOCK_FRAMES: usize = 1024;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input_path, output_path, ratio, semitones @ ..] = &arguments[..] else {
        return Err("usage: stretch_file IN.wav OUT.wav RATIO [SEMITONES]".into());
    };
    let ratio = ratio.parse().ok().filter(|ratio: &f64| (0.1..=10.0).contains(ratio));
    let ratio = ratio.ok_or("the ratio must be a number from 0.1 to 10")?;
    let mut transposition = Transposition::default();
    transposition.semitones = semitones.first().map_or(Ok(0.0), |text| text.parse())?;

    let mut reader = WavReader::open(input_path)?;
    let spec = reader.spec();
    let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
    let sound: Vec<f32> = match spec.sample_format {
        SampleFormat::Float => reader.samples().collect::<Result<_, _>>()?,
        SampleFormat::Int => {
            reader.samples::<i32>().map(|x| x.map(|x| x as f32 / full_scale)).collect::<Result<_, _>>()?
        }
    };
    let channels = usize::from(spec.channels);

    let mut player = Player::new(spec.sample_rate as f32, channels, Mode::Studio, Method::Locked)?;
    player.set_speed(1.0 / ratio);
    player.set_transposition(&transposition);

    let float_spec = WavSpec { bits_per_sample: 32, sample_format: SampleFormat::Float, ..spec };
    let mut writer = WavWriter::create(output_path, float_spec)?;
    let mut block = vec![0.0; BLOCK_FRAMES * channels];
    let mut rest = &sound[..];
    loop {
        let output = Output::Interleaved(&mut block);
        let frames = match rest.split_off(..player.input_needed(BLOCK_FRAMES) * channels) {
            Some(input) => player.pull(Input::Interleaved(input), output),
            None => player.flush(Input::Interleaved(std::mem::take(&mut rest)), output),
        };
        block[..frames * channels].iter().try_for_each(|&sample| writer.write_sample(sample))?;
        if frames < BLOCK_FRAMES {
            return Ok(writer.finalize()?);
        }
    }
}
