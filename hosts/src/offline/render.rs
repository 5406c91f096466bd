//! Plays audio and events through a plugin.

use anyhow::{Context, Result};
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::latency::PluginLatency;
use clack_host::events::event_types::{MidiEvent, NoteOffEvent, NoteOnEvent, TransportEvent, TransportFlags};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::events::{EventFlags, Match};
use clack_host::prelude::*;
use clack_host::utils::{BeatTime, SecondsTime};

use super::Plugin;
use crate::song::{Song, note_bytes};

/// The samples of each channel.
pub type Bus = Vec<Vec<f32>>;

#[derive(Debug, Clone, Copy)]
pub enum Event {
    NoteOn(u8),
    NoteOff(u8),
    /// A CLAP note-off that matches every note.
    AllOff,
    Midi([u8; 3]),
    /// A parameter's name, and its value as text.
    Set(&'static str, &'static str),
}

#[derive(Clone)]
pub struct Take {
    pub sample_rate: u32,
    pub block_len: usize,
    /// A mono bus feeds both sides of a stereo port, and missing buses are silent.
    pub inputs: Vec<Bus>,
    /// Each with its frame, in order.
    pub events: Vec<(usize, Event)>,
}

impl Take {
    pub fn new(inputs: Vec<Bus>) -> Self {
        Self { sample_rate: 48_000, block_len: 512, inputs, events: Vec::new() }
    }
}

pub struct Rendered {
    /// As long as the input, with the reported latency taken out, as a DAW would.
    pub outputs: Vec<Bus>,
    pub latency: usize,
    /// What the plugin has sent, as MIDI, each with its frame before the latency is taken out.
    pub notes: Vec<(usize, [u8; 3])>,
}

impl Plugin {
    pub fn render(&mut self, take: &Take) -> Result<Rendered> {
        let sample_rate = f64::from(take.sample_rate);
        let max_frames_count = take.block_len as u32;
        let config = PluginAudioConfiguration { sample_rate, min_frames_count: 1, max_frames_count };
        let mut processor = self
            .instance
            .activate(|_, _| (), config)?
            .start_processing()
            .ok()
            .context("the plugin does not start")?;
        let latency = self.extension::<PluginLatency>()?.get(&self.instance.plugin_handle()) as usize;
        let frames = take.inputs[0][0].len() + latency;
        let mut inputs = self.silent_buses(true, frames)?;
        let mut outputs = self.silent_buses(false, frames)?;
        for (bus, given) in inputs.iter_mut().zip(&take.inputs) {
            for (channel, given) in bus.iter_mut().zip(given.iter().cycle()) {
                channel.iter_mut().zip(given).for_each(|(sample, given)| *sample = *given);
            }
        }

        let [mut input_ports, mut output_ports] =
            [inputs.len(), outputs.len()].map(|buses| AudioPorts::with_capacity(2 * buses, buses));
        let mut notes = Vec::new();
        for start in (0..frames).step_by(take.block_len) {
            let span = start..frames.min(start + take.block_len);
            let mut events = EventBuffer::new();
            for &(frame, event) in take.events.iter().filter(|(frame, _)| span.contains(frame)) {
                self.push_event(&mut events, (frame - start) as u32, event)?;
            }
            let input = input_ports.with_input_buffers(inputs.iter_mut().map(|bus| {
                let channels =
                    bus.iter_mut().map(|channel| InputChannel::variable(&mut channel[span.clone()]));
                AudioPortBuffer { latency: 0, channels: AudioPortBufferType::f32_input_only(channels) }
            }));
            let mut output = output_ports.with_output_buffers(outputs.iter_mut().map(|bus| {
                let channels = bus.iter_mut().map(|channel| &mut channel[span.clone()]);
                AudioPortBuffer { latency: 0, channels: AudioPortBufferType::f32_output_only(channels) }
            }));
            let transport = transport(Song { position: start as i64, ..Song::START }, sample_rate);
            let mut sent = EventBuffer::new();
            processor.process(
                &input,
                &mut output,
                &events.as_input(),
                &mut sent.as_output(),
                None,
                Some(&transport),
            )?;
            notes.extend(
                sent.iter().filter_map(|event| Some((start + event.header().time() as usize, midi(event)?))),
            );
        }
        self.instance.deactivate(processor.stop_processing());
        for channel in outputs.iter_mut().flatten() {
            channel.drain(..latency);
        }
        Ok(Rendered { outputs, latency, notes })
    }

    fn silent_buses(&mut self, input: bool, frames: usize) -> Result<Vec<Bus>> {
        let ports: PluginAudioPorts = self.extension()?;
        let handle = self.instance.plugin_handle();
        let mut buffer = AudioPortInfoBuffer::new();
        let bus = |index| {
            let channels =
                ports.get(&handle, index, input, &mut buffer).context("no such port")?.channel_count;
            Ok(vec![vec![0.0; frames]; channels as usize])
        };
        (0..ports.count(&handle, input)).map(bus).collect()
    }

    fn push_event(&mut self, events: &mut EventBuffer, time: u32, event: Event) -> Result<()> {
        let note = |key: u8| Pckn::new(0u16, 0u16, u16::from(key), Match::All);
        match event {
            Event::NoteOn(key) => events.push(&NoteOnEvent::new(time, note(key), 1.0)),
            Event::NoteOff(key) => events.push(&NoteOffEvent::new(time, note(key), 0.0)),
            Event::AllOff => events.push(&NoteOffEvent::new(time, Pckn::match_all(), 0.0)),
            Event::Midi(bytes) => events.push(&MidiEvent::new(time, 0, bytes)),
            Event::Set(name, text) => events.push(&self.change(time, name, text)?),
        }
        Ok(())
    }
}

fn transport(song: Song, sample_rate: f64) -> TransportEvent {
    let [seconds, quarters, bar] = song.times(sample_rate);
    let timelines = TransportFlags::HAS_BEATS_TIMELINE | TransportFlags::HAS_SECONDS_TIMELINE;
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags: timelines
            | TransportFlags::HAS_TEMPO
            | TransportFlags::HAS_TIME_SIGNATURE
            | TransportFlags::IS_PLAYING,
        song_pos_beats: BeatTime::from_float(quarters),
        song_pos_seconds: SecondsTime::from_float(seconds),
        tempo: Song::TEMPO,
        tempo_inc: 0.0,
        loop_start_beats: BeatTime::default(),
        loop_end_beats: BeatTime::default(),
        loop_start_seconds: SecondsTime::default(),
        loop_end_seconds: SecondsTime::default(),
        bar_start: BeatTime::from_float(bar),
        bar_number: bar as i32 / i32::from(Song::QUARTERS_IN_A_BAR),
        time_signature_numerator: Song::QUARTERS_IN_A_BAR,
        time_signature_denominator: 4,
    }
}

fn midi(event: &UnknownEvent) -> Option<[u8; 3]> {
    let note = |is_on, at: Pckn, velocity| note_bytes(is_on, at.raw_channel(), at.raw_key(), velocity);
    match event.as_core_event()? {
        CoreEventSpace::NoteOn(on) => Some(note(true, on.pckn(), on.velocity())),
        CoreEventSpace::NoteOff(off) => Some(note(false, off.pckn(), off.velocity())),
        CoreEventSpace::Midi(midi) => Some(midi.data()),
        _ => None,
    }
}
