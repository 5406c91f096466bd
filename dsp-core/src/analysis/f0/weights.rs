//! The weights of the tracker's conditional random field, in nepers. Each pair is for no lookahead, and for smoothing.
//!
//! `scorecard/fit_tracker.py` rewrites the pairs. They were fitted to 10 singers of MIR-1K (labelled by Chao-Ling Hsu
//! and Jyh-Shing Roger Jang), the 2 speakers of the FDA database (Paul Bagshaw), 4 instruments of Bach10 (Zhiyao Duan
//! and Bryan Pardo), degraded copies of those, and synthetic tones.

pub const FEATURES: usize = 27;

/// In the order of `Evidence::features`. The features overlap, so one weight's sign says little.
#[rustfmt::skip]
pub const FEATURE_WEIGHTS: [[f32; 2]; FEATURES] = [
    [-2.480, -0.723], // Bias
    [-0.793, 0.313], // Autocorrelation in the short window
    [1.401, 0.563], // Autocorrelation in the long window
    [0.874, 0.497], // Lead over peaks at shorter periods
    [-2.889, -1.425], // Shortfall from the usual autocorrelation
    [1.112, 0.481], // Prime harmonics
    [-0.947, -0.950], // Half harmonics
    [2.733, 0.479], // Harmonicity of the low band
    [2.784, 1.008], // Correlation of the wide band
    [0.222, -1.369], // Correlation before
    [-5.227, 0.300], // Harmonicity before
    [-2.372, -0.490], // Correlation after
    [2.733, 0.278], // Harmonicity after
    [1.104, 0.223], // Brief correlation
    [1.440, 1.118], // Correlation over two periods
    [-0.814, -0.027], // Disagreement of waveform and spectrum
    [-0.529, -0.194], // Likeness to a subharmonic
    [-0.761, -0.231], // Likeness to an overtone
    [-0.791, -0.564], // 0 to 12 dB under the recent peak
    [-2.213, -1.354], // 12 to 24 dB under it
    [-0.857, -0.743], // 24 to 40 dB under it
    [0.757, 0.393], // Nearness to the noise floor
    [0.904, -0.598], // Rising level
    [-3.997, 0.011], // Falling level
    [-2.827, -1.588], // Above the recent register
    [-2.363, -0.553], // Below it
    [1.120, 0.680], // Pitch, from 100 to 360 Hz
];

/// A change of pitch between frames scores each of these weights in proportion, up to its size in octaves.
pub const JUMP_OCTAVES: [f32; 3] = [0.05, 0.2, 0.6];
pub const JUMP_WEIGHTS: [[f32; 2]; 3] = [[0.802, 0.854], [-2.827, -2.468], [-5.504, -6.371]];

/// For a change between voiced and unvoiced. It is the hysteresis.
pub const SWITCH_WEIGHT: [f32; 2] = [-4.646, -4.901];
