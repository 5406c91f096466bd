//! Sidelobe Guitar Live

sidelobe_plugin::export!(sidelobe_guitar::GuitarEffect, sidelobe_plugin::products::GUITAR_LIVE);
