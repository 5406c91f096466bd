//! Hosts for the built bundles. [`Plugin`] renders offline through CLAP, and keeps to its rules. Those of
//! `bare` speak CLAP and VST3 through the raw tables, so that a test can break the rules.

#[cfg(feature = "bare")]
pub mod bare;
mod bundles;
mod layout;
mod offline;

pub use bundles::{BUNDLER_TOML, bundle_names, profile_dir, target_dir};
pub use layout::{FORMATS, library_in_bundle};
pub use offline::{Bus, Event, Plugin, Rendered, Take};
