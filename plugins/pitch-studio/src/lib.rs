//! Sidelobe Pitch

sidelobe_plugin::export!(sidelobe_pitch::PitchEffect, sidelobe_plugin::products::PITCH);
