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
                vec![cell("chord", "Chord").wide(), cell("chord_root", "Root").listed()],
            ),
            page(
                "Voice",
                vec![cell("envelope", "Envelope"), cell("depth", "Depth"), cell("gate", "Gate")],
                vec![cell("freeze", "Freeze"), cell("attack", "Attack"), cell("release", "Release")],
            ),
            page(
                "Synth",
                vec![
                    cell("waveform", "Waveform"),
                    cell("pulse_width", "Width"),
                    cell("detune", "Detune"),
                    cell("glide", "Glide"),
                ],
                vec![
                    cell("synth_attack", "Attack"),
                    cell("synth_release", "Release"),
                    cell("velocity", "Velocity"),
                    cell("bend_range", "Bend"),
                ],
            ),
            page(
                "Follow Voice",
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
