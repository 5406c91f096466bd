//! The rig on the system's own audio and MIDI: ALSA, Core Audio or WASAPI.

use anyhow::{Result, bail};
use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{ErrorKind, FromSample, I24, SampleFormat, SizedSample, Stream, StreamConfig};
use ringbuf::HeapCons;
use ringbuf::traits::Consumer;

use crate::bridge::{self, Reader, Writer};
use crate::device::Endpoint;
use crate::keyboard::{Keyboard, Message};
use crate::options::Options;
use crate::player::{Faults, Player, Rig};

/// The most samples that are played at a time.
const PART_FRAMES: usize = 256;

pub struct SystemRig {
    _streams: [Stream; 2],
    keyboard: Keyboard,
    devices: String,
}

impl Rig for SystemRig {
    fn describe(&self) -> String {
        format!("{}\nMIDI input: {}", self.devices, self.keyboard.name().unwrap_or("none found"))
    }

    fn check(&mut self) {
        self.keyboard.check();
    }
}

/// Calls a generic function with the type of a device's samples.
macro_rules! with_sample_type {
    ($format:expr, $function:ident $arguments:tt) => {
        match $format.sample_format() {
            SampleFormat::F32 => $function::<f32> $arguments,
            SampleFormat::F64 => $function::<f64> $arguments,
            SampleFormat::I32 => $function::<i32> $arguments,
            SampleFormat::I24 => $function::<I24> $arguments,
            SampleFormat::I16 => $function::<i16> $arguments,
            SampleFormat::U16 => $function::<u16> $arguments,
            SampleFormat::U8 => $function::<u8> $arguments,
            other => bail!("its samples are {other}, which is not supported"),
        }
    };
}

pub fn connect(options: &Options, player: &Player, faults: Faults) -> Result<SystemRig> {
    let mic = Endpoint::input(options)?;
    let output = Endpoint::output(options)?;
    let [mic_rate, output_rate] = [&mic, &output].map(|endpoint| endpoint.format.sample_rate());
    player.start(output_rate)?;
    // A failed attempt drops what its callback holds, so each makes its own queues.
    let (playback, writer, keyboard) = output.open(options.block, |config| {
        let (writer, reader) = bridge::new(mic_rate, output_rate)?;
        let (keyboard, messages) = Keyboard::connect(options.midi.clone())?;
        let stream = with_sample_type!(
            output.format,
            play(&output, config, reader, messages, player.clone(), &faults)
        )?;
        Ok((stream, writer, keyboard))
    })?;
    let channel = usize::from(options.channel) - 1;
    let capture = mic.open(options.block, |config| {
        with_sample_type!(mic.format, record(&mic, config, channel, writer.clone(), &faults))
    })?;
    capture.play()?;
    playback.play()?;
    let devices = format!(
        "input: {}, channel {} of {}, {mic_rate} Hz\noutput: {}, {output_rate} Hz",
        mic.name,
        options.channel,
        mic.format.channels(),
        output.name
    );
    Ok(SystemRig { _streams: [capture, playback], keyboard, devices })
}

fn record<T: SizedSample>(
    mic: &Endpoint,
    config: StreamConfig,
    channel: usize,
    writer: Writer,
    faults: &Faults,
) -> Result<Stream>
where
    f32: FromSample<T>,
{
    let width = usize::from(config.channels);
    let callback = move |samples: &[T], _: &_| {
        writer.write(samples.chunks_exact(width).map(|frame| frame[channel].to_sample()));
    };
    Ok(mic.device.build_input_stream(config, callback, reporter("input", mic, faults), None)?)
}

fn play<T: SizedSample + FromSample<f32>>(
    output: &Endpoint,
    config: StreamConfig,
    mut mic: Reader,
    mut messages: HeapCons<Message>,
    player: Player,
    faults: &Faults,
) -> Result<Stream> {
    let width = usize::from(config.channels);
    let callback = move |samples: &mut [T], _: &_| {
        samples.fill(T::EQUILIBRIUM);
        mic.begin_block(samples.len() / width);
        player.with(|instrument| {
            messages.pop_iter().for_each(|message| instrument.midi(&message));
            let [mut left, mut right] = [[0.0; PART_FRAMES]; 2];
            for part in samples.chunks_mut(PART_FRAMES * width) {
                let frames = part.len() / width;
                mic.read(&mut left[..frames]);
                instrument.play(&mut left[..frames], &mut right[..frames]);
                for ((frame, left), right) in part.chunks_exact_mut(width).zip(left).zip(right) {
                    let sides = if width == 1 { [0.5 * (left + right); 2] } else { [left, right] };
                    // Just under 1, as a 24-bit sample would wrap round.
                    let sides = sides.map(|side| T::from_sample(side.clamp(-1.0, 0.999_999)));
                    frame.iter_mut().zip(sides).for_each(|(sample, side)| *sample = side);
                }
            }
        });
    };
    Ok(output.device.build_output_stream(config, callback, reporter("output", output, faults), None)?)
}

/// Passes on the errors that a stream does not recover from.
fn reporter(what: &'static str, endpoint: &Endpoint, faults: &Faults) -> impl FnMut(cpal::Error) + use<> {
    let name = endpoint.name.clone();
    let faults = faults.clone();
    move |error| {
        if !matches!(error.kind(), ErrorKind::Xrun | ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied) {
            _ = faults.try_send(format!("The {what} {name} has stopped ({error})"));
        }
    }
}
