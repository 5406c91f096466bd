//! Sidelobe Voice Live

sidelobe_plugin::export! {
    effect: sidelobe_pitch::PitchEffect,
    mode: VoiceLive,
    name: "Sidelobe Voice Live",
    clap_id: "sidelobe.voice-live",
    vst3_id: b"SidelobeVoiceLiv",
}
