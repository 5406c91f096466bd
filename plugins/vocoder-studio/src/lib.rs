//! Sidelobe Vocoder

sidelobe_plugin::export!(sidelobe_vocoder::VocoderEffect, sidelobe_plugin::products::VOCODER);
