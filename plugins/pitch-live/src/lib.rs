//! Sidelobe Pitch Live

sidelobe_plugin::export!(sidelobe_pitch::PitchEffect, sidelobe_plugin::products::PITCH_LIVE);
