//! Sidelobe Tune

sidelobe_plugin::export!(sidelobe_pitch::PitchEffect, sidelobe_plugin::products::TUNE);
