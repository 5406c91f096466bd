//! Runs dsp-core's engines over whole recordings, and lines their outputs up with the input. It knows no flags and no
//! files: audio comes from an [`Input`] and goes to an [`Output`].
//!
//! [`render`] is the one driver, and a [`Stage`] is what it drives. This crate serves the command alone, and its API
//! is not stable.

mod driver;
mod looping;
pub mod model;
mod processors;
mod shift;
pub mod split;
mod stream;
mod time_map;

pub use driver::{Cue, Stage, render};
pub use processors::Processors;
pub use shift::Shift;
pub use stream::{BLOCK_FRAMES, Bus, Input, Output, read_whole};
pub use time_map::{Point, TimeMap, checked_ratio, ratio_between, whole};

/// The gain for a level in decibels.
pub fn amplitude(decibels: f32) -> f32 {
    10f32.powf(decibels / 20.0)
}
