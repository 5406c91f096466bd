//! What a host has set on the controller while audio runs.
//!
//! VST3 has two copies of a parameter: the processor's, which only `process` changes, and the controller's.
//! nice-plug has one, and so ignores `setParamNormalized` while it is processing. Obeying would be worse: hosts
//! echo automation that way, late. So the controller's copy is kept here, until the processor gets a value.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

const NONE: u64 = f64::NAN.to_bits();

/// By the controls' indices.
pub struct Shown(Vec<AtomicU64>);

impl Shown {
    pub fn new(controls: usize) -> Self {
        Self((0..controls).map(|_| AtomicU64::new(NONE)).collect())
    }

    pub fn get(&self, index: usize) -> Option<f64> {
        Some(self.0[index].load(Relaxed)).filter(|&bits| bits != NONE).map(f64::from_bits)
    }

    pub fn set(&self, index: usize, position: f64) {
        self.0[index].store(position.to_bits(), Relaxed);
    }

    pub fn forget(&self, index: usize) {
        self.0[index].store(NONE, Relaxed);
    }

    pub fn forget_all(&self) {
        (0..self.0.len()).for_each(|index| self.forget(index));
    }
}
