//! Every control of every effect, declared once in [`effects`], and the presets that store them. The host's
//! parameters, the editors' tooltips, the command's flags and the manual's tables are all made from these.
//!
//! This crate serves the plugins and the command alone. Its files are a stable format, and its API is not.

mod control;
mod declare;
pub mod effects;
pub mod manual;
mod melody_file;
pub mod note_names;
pub mod note_table;
mod preset;
pub mod scala;
mod table;
pub mod text;
mod unit;

pub use control::{Choices, Control, Flag, Kind, Naming, Number, Values};
pub use effects::{EffectKind, Settings};
pub use melody_file::melody_file;
pub use preset::{Factory, Library, Preset, factory};
pub use scala::{Mapping, Scala};
pub use sidelobe_products::{self as products, Product};
pub use table::Table;
pub use unit::Unit;

/// The format of presets and of plugin state. It rises in a release that adds controls, so that a stored file
/// shows which controls it predates.
pub const FORMAT: u32 = 3;

/// Seeded, and leaving no files behind.
#[cfg(test)]
fn fuzzing(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
