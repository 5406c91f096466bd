//! Hosts for the built bundles. Those of `bare` speak CLAP and VST3 through the raw tables, so that a test can
//! break the rules. [`Plugin`] renders offline through the clack crate. That reads CLAP as others do, so it shows
//! a mistake that our guard and our own host share.

#[cfg(feature = "bare")]
pub mod bare;
mod bundles;
mod layout;
mod offline;
mod song;

pub use bundles::{bundle_names, profile_dir, target_dir};
pub use layout::{FORMATS, library_in_bundle};
pub use offline::{Bus, Event, Plugin, Rendered, Take};
pub use song::Song;
