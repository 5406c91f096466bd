//! Sidelobe Denoise

sidelobe_plugin::export!(sidelobe_denoise::DenoiseEffect, sidelobe_plugin::products::DENOISE);
