//! Sidelobe Vocoder Live

sidelobe_plugin::export!(sidelobe_vocoder::VocoderEffect, sidelobe_plugin::products::VOCODER_LIVE);
