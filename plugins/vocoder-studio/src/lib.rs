//! Sidelobe Vocoder

sidelobe_plugin::export! {
    effect: sidelobe_vocoder::VocoderEffect,
    mode: Studio,
    name: "Sidelobe Vocoder",
    clap_id: "sidelobe.vocoder",
    vst3_id: b"SidelobeVocoderS",
}
