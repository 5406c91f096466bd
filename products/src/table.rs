//! The products. What is released of them never changes, but that one may gain a sidechain or a MIDI output.

use crate::{Buses, Design, Layout, Product};

/// An effect's first product is the one that the command and the manual start from.
pub const PRODUCTS: &[Product] = &[
    VOCODER,
    VOCODER_LIVE,
    PITCH,
    PITCH_LIVE,
    VOICE_LIVE,
    TUNE,
    GUITAR_LIVE,
    SPLITTER,
    SPLITTER_LIVE,
    LAYERS,
    DENOISE,
];

const STEREO: Layout = Layout::new("Stereo", 2, 2);
const MONO: Layout = Layout::new("Mono", 1, 1);
const MONO_TO_STEREO: Layout = Layout::new("Mono to stereo", 1, 2);
const STEREO_ALONE: Layout = Layout::new("Stereo, no aux outputs", 2, 2).without_aux();
const MONO_ALONE: Layout = Layout::new("Mono, no aux outputs", 1, 1).without_aux();
const BACKED: [Layout; 3] = [
    Layout::new("Stereo, with a sidechain", 2, 2).with_sidechain(2),
    Layout::new("Mono, with a sidechain", 1, 1).with_sidechain(1),
    Layout::new("Mono to stereo, with a sidechain", 1, 2).with_sidechain(2),
];

pub const VOCODER: Product = Product {
    name: "Sidelobe Vocoder",
    package: "sidelobe-vocoder-studio",
    clap_id: "sidelobe.vocoder",
    vst3_id: b"SidelobeVocoderS",
    effect: "vocoder",
    design: Design::Studio,
    latency: 1024,
    starts_at: &[],
    lacks: &[],
    buses: Buses {
        layouts: &[
            STEREO.with_sidechain(2),
            MONO.with_sidechain(1),
            Layout::new("Mono voice, stereo carrier", 1, 2).with_sidechain(2),
            Layout::new("Stereo voice, mono carrier", 2, 2).with_sidechain(1),
            MONO_TO_STEREO.with_sidechain(1),
        ],
        aux_outputs: &[],
        midi_input: true,
        midi_output: false,
    },
    mode_name: "studio",
    rig_name: None,
};

pub const VOCODER_LIVE: Product = Product {
    name: "Sidelobe Vocoder Live",
    package: "sidelobe-vocoder-live",
    clap_id: "sidelobe.vocoder-live",
    vst3_id: b"SidelobeVocoderL",
    design: Design::Live,
    latency: 128,
    mode_name: "live",
    rig_name: Some("vocoder"),
    ..VOCODER
};

pub const PITCH: Product = Product {
    name: "Sidelobe Pitch",
    package: "sidelobe-pitch-studio",
    clap_id: "sidelobe.pitch",
    vst3_id: b"SidelobePitchStu",
    effect: "pitch",
    design: Design::Studio,
    latency: 4736,
    starts_at: &[],
    lacks: &["send_midi"],
    buses: Buses {
        layouts: &[BACKED[0], BACKED[1], BACKED[2], STEREO, MONO, MONO_TO_STEREO],
        aux_outputs: &[],
        midi_input: true,
        midi_output: false,
    },
    mode_name: "studio",
    rig_name: None,
};

pub const PITCH_LIVE: Product = Product {
    name: "Sidelobe Pitch Live",
    package: "sidelobe-pitch-live",
    clap_id: "sidelobe.pitch-live",
    vst3_id: b"SidelobePitchLiv",
    design: Design::Live,
    latency: 1024,
    mode_name: "live",
    rig_name: Some("pitch"),
    ..PITCH
};

pub const VOICE_LIVE: Product = Product {
    name: "Sidelobe Voice Live",
    package: "sidelobe-voice-live",
    clap_id: "sidelobe.voice-live",
    vst3_id: b"SidelobeVoiceLiv",
    design: Design::VoiceLive,
    latency: 128,
    // The Voice method, which is its only one.
    starts_at: &[("method", 1.0)],
    lacks: &["method", "sharpness", "freeze"],
    buses: Buses { midi_output: true, ..PITCH.buses },
    mode_name: "voice-live",
    rig_name: Some("voice"),
    ..PITCH
};

pub const TUNE: Product = Product {
    name: "Sidelobe Tune",
    package: "sidelobe-tune",
    clap_id: "sidelobe.tune",
    vst3_id: b"SidelobeTuneNote",
    // The Voice method, correction to the scale, and the Natural style.
    starts_at: &[("method", 1.0), ("keep_formants", 1.0), ("correct", 1.0), ("style", 1.0)],
    lacks: &["freeze"],
    buses: Buses {
        layouts: &[BACKED[0], BACKED[1], BACKED[2], STEREO_ALONE, MONO_ALONE],
        aux_outputs: &["Lead", "Harmony 1", "Harmony 2", "Harmony 3", "Harmony 4"],
        ..VOICE_LIVE.buses
    },
    mode_name: "tune",
    ..PITCH
};

pub const GUITAR_LIVE: Product = Product {
    name: "Sidelobe Guitar Live",
    package: "sidelobe-guitar-live",
    clap_id: "sidelobe.guitar-live",
    vst3_id: b"SidelobeGuitarLv",
    effect: "guitar",
    design: Design::Live,
    latency: 128,
    starts_at: &[],
    lacks: &[],
    buses: Buses { layouts: &[STEREO, MONO, MONO_TO_STEREO], ..PITCH.buses },
    mode_name: "guitar-live",
    rig_name: Some("guitar"),
};

pub const SPLITTER: Product = Product {
    name: "Sidelobe Splitter",
    package: "sidelobe-splitter-studio",
    clap_id: "sidelobe.splitter",
    vst3_id: b"SidelobeSplitter",
    effect: "splitter",
    design: Design::Studio,
    latency: 6143,
    starts_at: &[],
    lacks: &[],
    buses: Buses {
        layouts: &[STEREO, MONO, MONO_TO_STEREO, STEREO_ALONE, MONO_ALONE],
        aux_outputs: &[
            "Aux 1", "Aux 2", "Aux 3", "Aux 4", "Aux 5", "Aux 6", "Aux 7", "Aux 8", "Aux 9", "Aux 10",
        ],
        midi_input: false,
        midi_output: false,
    },
    mode_name: "studio",
    rig_name: None,
};

pub const SPLITTER_LIVE: Product = Product {
    name: "Sidelobe Splitter Live",
    package: "sidelobe-splitter-live",
    clap_id: "sidelobe.splitter-live",
    vst3_id: b"SidelobeSplitLiv",
    design: Design::Live,
    latency: 0,
    mode_name: "live",
    ..SPLITTER
};

pub const LAYERS: Product = Product {
    name: "Sidelobe Layers",
    package: "sidelobe-layers-studio",
    clap_id: "sidelobe.layers",
    vst3_id: b"SidelobeLayersSN",
    effect: "layers",
    design: Design::Studio,
    latency: 7424,
    starts_at: &[],
    lacks: &[],
    buses: Buses {
        layouts: &[STEREO, MONO, STEREO_ALONE, MONO_ALONE],
        aux_outputs: &["Sines", "Transients", "Noise"],
        midi_input: false,
        midi_output: false,
    },
    mode_name: "studio",
    rig_name: None,
};

pub const DENOISE: Product = Product {
    name: "Sidelobe Denoise",
    package: "sidelobe-denoise-studio",
    clap_id: "sidelobe.denoise",
    vst3_id: b"SidelobeDenoiser",
    effect: "denoise",
    latency: 2048,
    buses: Buses { layouts: &[STEREO, MONO], aux_outputs: &[], ..LAYERS.buses },
    ..LAYERS
};
