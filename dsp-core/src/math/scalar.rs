//! Interpolation, gain laws and smoothing coefficients.

/// Linear interpolation, exact at both ends.
#[inline(always)]
pub fn lerp(from: f32, to: f32, share: f32) -> f32 {
    from * (1.0 - share) + to * share
}

/// Rises smoothly from 0 at `low` to 1 at `high`.
#[inline(always)]
pub fn smoothstep(low: f32, high: f32, value: f32) -> f32 {
    let x = ((value - low) / (high - low)).clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// The Catmull-Rom spline through four points, at a share of the way from the second to the third.
pub fn catmull_rom([a, b, c, d]: [f32; 4], share: f32) -> f32 {
    b + 0.5 * share * (c - a + share * (2.0 * a - 5.0 * b + 4.0 * c - d + share * (3.0 * (b - c) + d - a)))
}

pub fn logistic(x: f32) -> f32 {
    1.0 / (1.0 + (-x).exp())
}

pub fn db_to_gain(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}

/// Left and right at constant power, for a pan from -1 to 1. At the centre both are exactly 1.
pub fn pan_gains(pan: f32) -> [f32; 2] {
    let pan = crate::Limits::PAN.clamp(pan);
    [(1.0 - pan).sqrt(), (1.0 + pan).sqrt()]
}

/// The coefficient `a` of the one-pole smoother `y += a * (x - y)`, run once every `step_s`.
pub fn pole_step(step_s: f32, time_constant_s: f32) -> f32 {
    -(-step_s / time_constant_s).exp_m1()
}

/// The normalised sinc function, exactly 0 at the other whole numbers.
pub fn sinc(x: f32) -> f32 {
    let angle = std::f64::consts::PI * f64::from(x);
    if x.fract() == 0.0 { f32::from(x == 0.0) } else { (angle.sin() / angle) as f32 }
}
