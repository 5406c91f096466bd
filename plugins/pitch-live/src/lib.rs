//! Sidelobe Pitch Live

sidelobe_plugin::export! {
    effect: sidelobe_pitch::PitchEffect,
    mode: Live,
    name: "Sidelobe Pitch Live",
    clap_id: "sidelobe.pitch-live",
    vst3_id: b"SidelobePitchLiv",
}
