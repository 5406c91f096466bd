//! Hosts for the built bundles. [`Plugin`] renders offline through CLAP, and keeps to its rules. Those of
//! `bare` speak CLAP and VST3 through the raw tables, so that a test can break the rules.

#[cfg(feature = "bare")]
pub mod bare;
mod bundles;
mod offline;

pub use bundles::{BUNDLER_TOML, bundle_names, target_dir};
pub use offline::{Bus, Event, Plugin, Rendered, Take};
