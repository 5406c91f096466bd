//! The sines + noise + transients model: spectral modelling synthesis (Serra and Smith 1990), with transients
//! kept as waveforms (Levine and Smith 1998). It works on whole sounds, offline, and unlike the processors it
//! allocates.
//!
//! ```
//! use dsp_core::model::{Model, ModelConfig, Transform};
//!
//! let tone: Vec<f32> = (0..8000).map(|n| 0.3 * (0.3 * n as f32).sin()).collect();
//! let model = Model::analyze(8000.0, &[tone], &ModelConfig::default())?;
//! let mut transform = Transform::default();
//! transform.time_ratio = 3.0;
//! assert_eq!(model.render(&transform)?[0].len(), 24_000);
//! # Ok::<(), dsp_core::Error>(())
//! ```

mod additive;
mod analysis;
mod breakpoints;
mod memory;
mod noise;
mod noise_synthesis;
mod render;
mod sinusoid;
mod time_map;
mod track;
mod tracking;
mod trajectory;
mod transients;

pub use analysis::ModelConfig;
pub use noise::NOISE_EDGES_HZ;
pub use render::{HarmonicSource, Synthesis, Transform};

/// An analysed sound. Stereo is held as mid and side, so that a centred source stays centred.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Model {
    /// In hertz.
    pub sample_rate: f32,
    /// The sound's length.
    pub frames: usize,
    /// One for each channel. Of two, the first is (left + right) / 2 and the second (left - right) / 2.
    pub channels: Vec<Channel>,
    /// Of two channels, where each band's noise lies: from -1, the left alone, to 1, the right alone. The right's level
    /// over the left's is tan(π (pan + 1) / 4). A band that has none lies in the centre.
    pub noise_pans: Vec<Envelope>,
}

/// The three layers of one channel.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Channel {
    /// Each is a sinusoid, with its points in order of time. Partials of several channels that have the same times
    /// and frequencies are one sinusoid, and keep their differences of phase when stretched or shifted.
    pub partials: Vec<Vec<Point>>,
    /// The RMS level of each band between [`NOISE_EDGES_HZ`].
    pub noise: Vec<Envelope>,
    /// The share of the sound's power that is transient or newly risen, from 0 to 1. The higher it is, the less
    /// that moment is stretched.
    pub transientness: Envelope,
    /// Waveforms, each with the frame at which it starts.
    pub transients: Vec<(usize, Vec<f32>)>,
}

/// Breakpoints, each a time in seconds and a value, joined by straight lines. It is constant beyond its ends.
pub type Envelope = Vec<(f64, f32)>;

/// A partial at one moment. Amplitude and frequency are interpolated linearly between points. Where the
/// phase is matched too, it is interpolated by a cubic.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    /// From the sound's start.
    pub time_s: f64,
    /// Its frequency.
    pub hertz: f32,
    /// Its peak amplitude.
    pub amplitude: f32,
    /// The phase of its cosine, in radians.
    pub phase: f32,
}

impl Point {
    /// A partial at any time, with its phase matched, or `None` outside its life.
    pub fn on(partial: &[Point], time_s: f64) -> Option<Self> {
        let next = partial.partition_point(|point| point.time_s <= time_s);
        Some(trajectory::Segment::new(partial.get(next.checked_sub(1)?)?, partial.get(next)?).point(time_s))
    }
}

/// Turns left and right into mid and side with a `scale` of one half, and back with a `scale` of one.
fn rotate_stereo(channels: &mut [Vec<f32>], scale: f32) {
    if let [first, second] = channels {
        for (a, b) in first.iter_mut().zip(second) {
            let sum = *a + *b;
            *b = scale * (*a - *b);
            *a = scale * sum;
        }
    }
}
