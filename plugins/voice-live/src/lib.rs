//! Sidelobe Voice Live

sidelobe_plugin::export!(sidelobe_pitch::PitchEffect, sidelobe_plugin::products::VOICE_LIVE);
