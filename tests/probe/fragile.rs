//! An effect that fails on purpose, and that sends the host's transport back as notes.

use dsp_core::shift::{ShiftParams, Shifter};
use dsp_core::{Buffers, Error, Event, Mode, NoteEvent, Processor};
use nice_plug::prelude::{ClapFeature, Vst3SubCategory};
use sidelobe_pitch::PitchEffect;
use sidelobe_plugin::products::{Buses, PITCH_LIVE};
use sidelobe_plugin::{Effect, Product};

pub const PRODUCT: Product = Product {
    name: "Sidelobe Probe",
    clap_id: "sidelobe.probe",
    vst3_id: b"SidelobeFragileP",
    buses: Buses { midi_output: true, aux_outputs: &["Aux"], ..PITCH_LIVE.buses },
    ..PITCH_LIVE
};

/// A shifter that panics when it is played key 0, and in the block after key 1.
pub struct Fragile {
    shifter: Shifter,
    is_doomed: bool,
}

impl Processor for Fragile {
    type Params = ShiftParams;

    fn set_params(&mut self, params: &ShiftParams) {
        self.shifter.set_params(params);
    }

    fn note(&mut self, event: NoteEvent) {
        assert!(!matches!(event, NoteEvent::On { key: 0, .. }), "on purpose, at a note");
        self.is_doomed |= matches!(event, NoteEvent::On { key: 1, .. });
    }

    /// In every thousand samples of the song: a note whose key is 60 plus the bar's beat, a bend, and its end.
    fn process(&mut self, mut buffers: Buffers<'_, '_>) {
        let transport = buffers.transport().filter(|transport| transport.is_playing);
        for (frame, now) in (0..buffers.len()).filter_map(|frame| Some((frame, transport?.after(frame)))) {
            let beat = now.meter.and_then(|it| it.bar.map(|(start, len)| (it.position - start) % len));
            let (channel, key) = (2, 60 + beat.unwrap_or(9.0) as u8);
            match now.position % 1000 {
                100 => buffers.emit(frame, Event::Note(NoteEvent::On { channel, key, velocity: 1.0 })),
                300 => buffers.emit(frame, Event::Note(NoteEvent::PitchBend { channel, amount: 0.5 })),
                700 => buffers.emit(frame, Event::Note(NoteEvent::Off { channel, key })),
                _ => {}
            }
        }
        self.shifter.process(buffers);
        assert!(!self.is_doomed, "on purpose, in a block");
    }

    fn latency(&self) -> usize {
        self.shifter.latency()
    }

    fn tail(&self) -> Option<usize> {
        self.shifter.tail()
    }

    fn reset(&mut self) {
        self.shifter.reset();
        self.is_doomed = false;
    }
}

impl Effect for Fragile {
    type Processor = Self;
    type View = <PitchEffect as Effect>::View;

    const DESCRIPTION: &'static str = "Fails on purpose.";
    const CLAP_FEATURES: &'static [ClapFeature] = PitchEffect::CLAP_FEATURES;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = PitchEffect::VST3_SUBCATEGORIES;

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        Ok(Self { shifter: Shifter::new(sample_rate, channels, mode)?, is_doomed: false })
    }

    fn remote_pages() -> Vec<(String, Vec<String>)> {
        Vec::new()
    }
}
