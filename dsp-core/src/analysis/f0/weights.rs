//! The weights of the tracker's conditional random field, in nepers. Each pair is for no lookahead, and for smoothing.
//!
//! `scorecard/fit_tracker.py` rewrites the pairs. They were fitted to 10 singers of MIR-1K (labelled by Chao-Ling Hsu
//! and Jyh-Shing Roger Jang), the 2 speakers of the FDA database (Paul Bagshaw), 4 instruments of Bach10 (Zhiyao Duan
//! and Bryan Pardo), degraded copies of those, and synthetic tones.

pub const FEATURES: usize = 27;

/// In the order of `Evidence::features`. The features overlap, so one weight's sign says little.
#[rustfmt::skip]
pub const FEATURE_WEIGHTS: [[f32; 2]; FEATURES] = [
    [-2.464, -0.722], // Bias
    [-0.799, 0.312], // Autocorrelation in the short window
    [1.383, 0.560], // Autocorrelation in the long window
    [0.870, 0.496], // Lead over peaks at shorter periods
    [-2.865, -1.425], // Shortfall from the usual autocorrelation
    [1.107, 0.480], // Prime harmonics
    [-0.945, -0.948], // Half harmonics
    [2.729, 0.503], // Harmonicity of the low band
    [2.774, 1.006], // Correlation of the wide band
    [0.222, -1.367], // Correlation before
    [-5.225, 0.296], // Harmonicity before
    [-2.352, -0.484], // Correlation after
    [2.729, 0.255], // Harmonicity after
    [1.098, 0.213], // Brief correlation
    [1.435, 1.121], // Correlation over two periods
    [-0.812, -0.025], // Disagreement of waveform and spectrum
    [-0.527, -0.192], // Likeness to a subharmonic
    [-0.758, -0.232], // Likeness to an overtone
    [-0.788, -0.563], // 0 to 12 dB under the recent peak
    [-2.202, -1.350], // 12 to 24 dB under it
    [-0.853, -0.741], // 24 to 40 dB under it
    [0.753, 0.392], // Nearness to the noise floor
    [0.915, -0.594], // Rising level
    [-3.985, 0.008], // Falling level
    [-2.816, -1.584], // Above the recent register
    [-2.343, -0.553], // Below it
    [1.119, 0.679], // Pitch, from 100 to 360 Hz
];

/// A change of pitch between frames scores each of these weights in proportion, up to its size in octaves.
pub const JUMP_OCTAVES: [f32; 3] = [0.05, 0.2, 0.6];
pub const JUMP_WEIGHTS: [[f32; 2]; 3] = [[0.787, 0.861], [-2.802, -2.520], [-5.521, -6.299]];

/// For a change between voiced and unvoiced. It is the hysteresis.
pub const SWITCH_WEIGHT: [f32; 2] = [-4.659, -4.896];
