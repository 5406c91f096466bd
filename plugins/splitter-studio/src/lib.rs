//! Sidelobe Splitter

sidelobe_plugin::export!(sidelobe_splitter::SplitterEffect, sidelobe_plugin::products::SPLITTER);
