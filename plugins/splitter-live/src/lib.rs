//! Sidelobe Splitter Live

sidelobe_plugin::export! {
    effect: sidelobe_splitter::SplitterEffect,
    mode: Live,
    name: "Sidelobe Splitter Live",
    clap_id: "sidelobe.splitter-live",
    vst3_id: b"SidelobeSplitLiv",
}
