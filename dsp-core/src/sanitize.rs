//! Keeps NaN, infinity and denormal numbers out of the processors' state.

use crate::math::fast;

/// -400 dB. Anything quieter is flushed to zero, as denormal numbers are slow.
const MIN_MAGNITUDE: f32 = 1e-20;
/// +100 dB. The limit keeps a frame's power, and products of powers, finite.
const MAX_MAGNITUDE: f32 = 1e5;

/// Clamps an input sample, and turns NaN, infinity and tiny values into zero.
#[inline(always)]
pub fn sanitize(sample: f32) -> f32 {
    if (MIN_MAGNITUDE..f32::INFINITY).contains(&sample.abs()) {
        fast::clamp(sample, -MAX_MAGNITUDE, MAX_MAGNITUDE)
    } else {
        0.0
    }
}

/// Fills `frame` with as many sanitised `samples` as fit, and then with zeros.
pub fn copy_padded(samples: &[f32], frame: &mut [f32]) {
    frame.fill(0.0);
    frame.iter_mut().zip(samples).for_each(|(slot, &sample)| *slot = sanitize(sample));
}

/// Flushes a tiny value to zero before it can become denormal.
#[inline(always)]
pub fn flush(value: f32) -> f32 {
    if value.abs() < MIN_MAGNITUDE { 0.0 } else { value }
}

/// The weight for a frame of this mean `power` in a slow average. An overload counts as no louder than a loud
/// instrument, -13 dB RMS, or it would outweigh all that follows for seconds.
pub fn overload_weight(power: f32) -> f32 {
    const LOUD_POWER: f32 = 0.05;
    LOUD_POWER / power.max(LOUD_POWER)
}
