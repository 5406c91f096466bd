//! Keeps NaN, infinity and denormal numbers out of the processors' state.

use crate::math::fast;

/// -400 dB. Anything quieter is flushed to zero, as denormal numbers are slow.
const MIN_MAGNITUDE: f32 = 1e-20;
/// +100 dB. The limit keeps a frame's power, and products of powers, finite.
const MAX_MAGNITUDE: f32 = 1e5;

/// What the processors make of an input sample.
#[inline(always)]
pub fn sanitize(sample: f32) -> f32 {
    if (MIN_MAGNITUDE..f32::INFINITY).contains(&sample.abs()) {
        fast::clamp(sample, -MAX_MAGNITUDE, MAX_MAGNITUDE)
    } else {
        0.0
    }
}

#[inline(always)]
pub fn flush(value: f32) -> f32 {
    if value.abs() < MIN_MAGNITUDE { 0.0 } else { value }
}
