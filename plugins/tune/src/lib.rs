//! Sidelobe Tune

sidelobe_plugin::export!(sidelobe_pitch::TuneEffect, sidelobe_plugin::products::TUNE);
