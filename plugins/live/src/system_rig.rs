//! The rig on the system's own audio and MIDI: ALSA, Core Audio or WASAPI.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, bail};
use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{
    ErrorKind, FromSample, I24, InputCallbackInfo, OutputCallbackInfo, SampleFormat, SizedSample, Stream,
    StreamConfig,
};
use ringbuf::HeapCons;
use ringbuf::traits::Consumer;
use sidelobe_plugin::AtomicF32;

use crate::bridge::{self, Reader, Writer};
use crate::device::{self, Endpoint};
use crate::keyboard::{self, Keyboard, Message};
use crate::options::Options;
use crate::platform::ask_for_real_time;
use crate::player::{Faults, Mute, Offers, Player, Rig, Signals};

/// The most samples that are played at a time.
const PART_FRAMES: usize = 256;

/// What both streams report to.
struct Reports {
    signals: Arc<Signals>,
    faults: Faults,
    /// The mean age of the input as it arrives.
    input_s: AtomicF32,
    /// From there until it is heard, with no effect.
    output_s: AtomicF32,
    lacks_priority: AtomicBool,
}

pub struct SystemRig {
    _streams: [Stream; 2],
    keyboard: Keyboard,
    devices: String,
    latency_s: f32,
    reports: Arc<Reports>,
}

impl Rig for SystemRig {
    fn describe(&self) -> String {
        format!("{}\nMIDI input: {}", self.devices, self.keyboard.name().unwrap_or("none found"))
    }

    fn offers(&self) -> Offers {
        offers()
    }

    fn delay_s(&self) -> f32 {
        self.reports.input_s.load(Relaxed) + self.latency_s + self.reports.output_s.load(Relaxed)
    }

    fn check(&mut self) {
        self.keyboard.check();
        if self.reports.lacks_priority.swap(false, Relaxed) {
            eprintln!(
                "Real-time priority was refused, so the sound may drop out. Joining the group 'audio' usually grants it."
            );
        }
    }
}

pub fn offers() -> Offers {
    let [inputs, outputs] = device::all_names();
    Offers { inputs, outputs, keyboards: keyboard::listed() }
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

pub fn connect(
    options: &Options,
    player: &Player,
    signals: &Arc<Signals>,
    faults: Faults,
) -> Result<SystemRig> {
    let mic = Endpoint::input(options)?;
    let output = Endpoint::output(options)?;
    let [mic_rate, output_rate] = [&mic, &output].map(|endpoint| endpoint.format.sample_rate());
    let latency_s = player.start(output_rate)?;
    let (input_s, output_s, lacks_priority) = Default::default();
    let reports = Arc::new(Reports { signals: signals.clone(), faults, input_s, output_s, lacks_priority });
    // A failed attempt drops what its callback holds, so each makes its own queues.
    let (playback, writer, keyboard) = output.open(options.block(), |config| {
        let (writer, reader) = bridge::new(mic_rate, output_rate)?;
        let (keyboard, messages) = Keyboard::connect(options.midi.clone())?;
        let stream = with_sample_type!(
            output.format,
            play(&output, config, reader, messages, player.clone(), reports.clone())
        )?;
        Ok((stream, writer, keyboard))
    })?;
    let (channel, second) = options.channels();
    let capture = mic.open(options.block(), |config| {
        with_sample_type!(
            mic.format,
            record(&mic, config, [Some(channel), second], writer.clone(), reports.clone())
        )
    })?;
    capture.play()?;
    playback.play()?;
    let (width, second) =
        (mic.format.channels(), second.map(|second| format!("second input: channel {second}\n")));
    let devices = format!(
        "input: {}, channel {channel} of {width}, {mic_rate} Hz\n{}output: {}, {output_rate} Hz",
        mic.name,
        second.unwrap_or_default(),
        output.name
    );
    Ok(SystemRig { _streams: [capture, playback], keyboard, devices, latency_s, reports })
}

/// `channels` count from 1.
fn record<T: SizedSample>(
    mic: &Endpoint,
    config: StreamConfig,
    channels: [Option<u16>; 2],
    writer: Writer,
    reports: Arc<Reports>,
) -> Result<Stream>
where
    f32: FromSample<T>,
{
    let width = usize::from(config.channels);
    let on_error = reporter("input", mic, reports.clone());
    let mut promote = promoter(mic, reports.clone());
    let callback = move |samples: &[T], info: &InputCallbackInfo| {
        promote();
        let oldest_s =
            info.timestamp().callback.saturating_duration_since(info.timestamp().capture).as_secs_f32();
        let half_block_s = 0.5 * (samples.len() / width) as f32 / config.sample_rate as f32;
        reports.input_s.store((oldest_s - half_block_s).max(half_block_s), Relaxed);
        let pick = |frame: &[T]| {
            channels.map(|number| number.map_or(0.0, |it| frame[usize::from(it) - 1].to_sample()))
        };
        writer.write(samples.chunks_exact(width).map(pick));
    };
    Ok(mic.device.build_input_stream(config, callback, on_error, None)?)
}

fn play<T: SizedSample + FromSample<f32>>(
    output: &Endpoint,
    config: StreamConfig,
    mut mic: Reader,
    mut messages: HeapCons<Message>,
    player: Player,
    reports: Arc<Reports>,
) -> Result<Stream> {
    let width = usize::from(config.channels);
    let on_error = reporter("output", output, reports.clone());
    let mut promote = promoter(output, reports.clone());
    let mut mute = Mute::new(&reports.signals, config.sample_rate);
    let callback = move |samples: &mut [T], info: &OutputCallbackInfo| {
        promote();
        samples.fill(T::EQUILIBRIUM);
        mic.begin_block(samples.len() / width);
        let ahead = info.timestamp().playback.saturating_duration_since(info.timestamp().callback);
        reports.output_s.store(mic.delay_s() + ahead.as_secs_f32(), Relaxed);
        player.with(|instrument| {
            messages.pop_iter().for_each(|message| instrument.midi(&message));
            let mut buffers = [[0.0; PART_FRAMES]; 3];
            for part in samples.chunks_mut(PART_FRAMES * width) {
                let [left, right, second] =
                    buffers.each_mut().map(|buffer| &mut buffer[..part.len() / width]);
                reports.signals.dropouts.fetch_add(mic.read(left, second).into(), Relaxed);
                instrument.play(left, right, second);
                mute.apply(left, right);
                for ((frame, &left), &right) in part.chunks_exact_mut(width).zip(&*left).zip(&*right) {
                    let sides = if width == 1 { [0.5 * (left + right); 2] } else { [left, right] };
                    // Just under 1, as a 24-bit sample would wrap round.
                    let sides = sides.map(|side| T::from_sample(side.clamp(-1.0, 0.999_999)));
                    frame.iter_mut().zip(sides).for_each(|(sample, side)| *sample = side);
                }
            }
        });
    };
    Ok(output.device.build_output_stream(config, callback, on_error, None)?)
}

/// Asks for real-time priority at its first call.
fn promoter(endpoint: &Endpoint, reports: Arc<Reports>) -> impl FnMut() + use<> {
    let mut is_due = endpoint.has_clock();
    move || {
        if std::mem::take(&mut is_due) && !ask_for_real_time() {
            reports.lacks_priority.store(true, Relaxed);
        }
    }
}

/// Counts dropouts, and passes on the errors that a stream does not recover from.
fn reporter(
    what: &'static str,
    endpoint: &Endpoint,
    reports: Arc<Reports>,
) -> impl FnMut(cpal::Error) + use<> {
    let name = endpoint.name.clone();
    move |error| match error.kind() {
        ErrorKind::Xrun => _ = reports.signals.dropouts.fetch_add(1, Relaxed),
        ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
        _ => _ = reports.faults.try_send(format!("The {what} {name} has stopped ({error})")),
    }
}
