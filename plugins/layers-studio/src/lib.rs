//! Sidelobe Layers

sidelobe_plugin::export!(sidelobe_layers::LayersEffect, sidelobe_plugin::products::LAYERS);
