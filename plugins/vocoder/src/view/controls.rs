use sidelobe_plugin::editor::{Cell, Deck, Page};

pub fn deck() -> Deck {
    let cell = |id: &str, label: &str| Cell::new(id, label);
    let page =
        |name: &str, first: Vec<Cell>, second: Vec<Cell>| Page { name: name.into(), rows: [first, second] };
    Deck {
        large: vec![cell("formant", "Formant"), cell("detail", "Detail"), cell("unvoiced", "Unvoiced")],
        pages: vec![
            page(
                "Carrier",
                vec![cell("carrier", "Carrier").wide(), cell("swap", "Swap"), cell("flatten", "Flatten")],
                vec![
                    cell("chord", "Chord").wide(),
                    cell("chord_root", "Root").listed(),
                    cell("follow_keys", "Follow Keys"),
                ],
            ),
            page(
                "Instrument",
                vec![
                    cell("enrich", "Enrich"),
                    cell("sustain", "Sustain"),
                    cell("carrier_dynamics", "Dynamics"),
                ],
                vec![cell("tracking", "Tracking").wide(), cell("stereo_voice", "Stereo Voice")],
            ),
            page(
                "Voice",
                vec![
                    cell("envelope", "Envelope"),
                    cell("depth", "Depth"),
                    cell("gate", "Gate"),
                    cell("learn_room", "Learn Room"),
                ],
                vec![
                    cell("freeze", "Freeze"),
                    cell("attack", "Attack"),
                    cell("release", "Release"),
                    cell("bleed_gate", "Bleed Gate"),
                ],
            ),
            page(
                "Bands",
                vec![
                    cell("classic_bands", "Classic"),
                    cell("band_count", "Count"),
                    cell("band_width", "Width"),
                ],
                vec![cell("band_low", "Low Edge"), cell("band_high", "High Edge")],
            ),
            page(
                "Synth",
                vec![
                    cell("waveform", "Waveform"),
                    cell("pulse_width", "Width"),
                    cell("detune", "Detune"),
                    cell("spread", "Spread"),
                ],
                vec![
                    cell("synth_attack", "Attack"),
                    cell("synth_release", "Release"),
                    cell("glide", "Glide"),
                    cell("legato", "Legato"),
                ],
            ),
            page(
                "MIDI",
                vec![cell("velocity", "Velocity"), cell("bend_range", "Bend")],
                vec![cell("mpe", "MPE")],
            ),
            page(
                "Follow",
                vec![cell("snap", "Snap"), cell("key", "Key").listed(), cell("scale", "Scale").wide()],
                vec![
                    cell("follow_shift", "Shift"),
                    cell("reference", "Reference"),
                    cell("voice_range", "Range").wide(),
                ],
            ),
        ],
    }
}
