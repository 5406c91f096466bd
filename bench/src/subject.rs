//! What is measured: one of our engines, or a peer.

use anyhow::Result;

use crate::floor::Transforms;

/// Takes the main channels, which it overwrites, and the sidechain.
pub type Callback = Box<dyn FnMut(&mut [Vec<f32>], &[&[f32]])>;

pub struct Subject {
    pub name: &'static str,
    pub build: fn(f32, usize) -> Result<Callback>,
    pub floor: &'static [Transforms],
    pub is_vocoder: bool,
    pub is_peer: bool,
}

/// The shift of every row that names one.
pub const SEMITONES: f32 = 7.0;
