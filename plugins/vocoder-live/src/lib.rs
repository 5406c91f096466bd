//! Sidelobe Vocoder Live

sidelobe_plugin::export! {
    effect: sidelobe_vocoder::VocoderEffect,
    mode: Live,
    name: "Sidelobe Vocoder Live",
    clap_id: "sidelobe.vocoder-live",
    vst3_id: b"SidelobeVocoderL",
}
