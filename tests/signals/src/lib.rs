//! Signals and measurements that the tests share. The sample rate is [`RATE`] unless one is given.

mod book;
mod files;
mod make;
mod measure;

pub use book::*;
pub use files::*;
pub use make::*;
pub use measure::*;

pub const RATE: f32 = 48_000.0;

/// Seconds as samples.
pub fn at(seconds: f32) -> usize {
    (seconds * RATE).round() as usize
}
