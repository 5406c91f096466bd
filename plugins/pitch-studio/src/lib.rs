//! Sidelobe Pitch

sidelobe_plugin::export! {
    effect: sidelobe_pitch::PitchEffect,
    mode: Studio,
    name: "Sidelobe Pitch",
    clap_id: "sidelobe.pitch",
    vst3_id: b"SidelobePitchStu",
}
