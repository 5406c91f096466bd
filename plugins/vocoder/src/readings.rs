//! What the audio thread shows the editor of the vocoder's insides, packed into the monitor's numbers.

use std::sync::atomic::Ordering::Relaxed;

use dsp_core::display::{ENVELOPE_BANDS, GateReading, voice_envelope, voice_gate};
use dsp_core::vocoder::Vocoder;
use sidelobe_plugin::AtomicF32;

pub struct Readings {
    /// Power for each hertz.
    pub envelope: [f32; ENVELOPE_BANDS],
    pub gate: GateReading,
}

impl Readings {
    pub fn store(vocoder: &Vocoder, slots: &[AtomicF32]) {
        let gate = voice_gate(vocoder);
        let values = voice_envelope(vocoder).into_iter().chain([
            gate.voice_power,
            gate.threshold_power,
            gate.is_open.into(),
        ]);
        slots.iter().zip(values).for_each(|(slot, value)| slot.store(value, Relaxed));
    }

    /// All are zero unless the host is `running` the plugin.
    pub fn load(slots: &[AtomicF32], running: bool) -> Self {
        let value = |index: usize| if running { slots[index].load(Relaxed) } else { 0.0 };
        let gate = GateReading {
            voice_power: value(ENVELOPE_BANDS),
            threshold_power: value(ENVELOPE_BANDS + 1),
            is_open: value(ENVELOPE_BANDS + 2) > 0.0,
        };
        Self { envelope: std::array::from_fn(value), gate }
    }
}
