//! The fragile effect in the shell that every plugin has.

mod fragile;

sidelobe_plugin::export!(fragile::Fragile, fragile::PRODUCT);
