//! Grains of sound that has no single pitch.
//!
//! It is played straight through, noise at the formants' rate and a chord at the pitch's. When that has strayed too
//! far from its place it is spliced: noise at a random distance, as a regular one would buzz, and a chord where the
//! waveform matches (WSOLA: Verhelst and Roelands, 1993).

use super::grain::{Grain, Place};
use super::span::Span;
use crate::noise::Noise;
use crate::shift::analyse::marker::Sound;

/// The mean spacing of the grains of noise, and how far they may stray from their place either way.
const NOISE_HOP_S: f64 = 0.003;
const NOISE_TOLERANCE_S: f64 = 0.006;
/// The same for a chord, whose waveform repeats only over a long stretch.
const CHORD_HOP_S: f64 = 0.01;
const CHORD_TOLERANCE_S: f64 = 0.02;
/// The spacing is scattered by this share, and can be stretched to this many times its mean to meet a note.
const HOP_SCATTER: f64 = 0.25;
pub const MAX_HOP_RATIO: f64 = 1.5;

pub struct Splicer {
    voice: usize,
    sample_rate: f64,
    noise: Noise,
}

impl Splicer {
    pub fn new(voice: usize, sample_rate: f32) -> Self {
        Self { voice, sample_rate: sample_rate.into(), noise: Noise::new(voice as u32) }
    }

    /// The mean spacing of grains that are read at `rate`, in output samples.
    pub fn hop(&self, sound: Sound, rate: f64) -> f64 {
        let seconds = if sound == Sound::Polyphonic { CHORD_HOP_S } else { NOISE_HOP_S };
        (seconds * self.sample_rate / rate.max(1.0)).max(2.0)
    }

    pub fn scattered(&mut self, hop: f64) -> f64 {
        hop * (1.0 + HOP_SCATTER * f64::from(self.noise.next()))
    }

    /// `last` is the grain that it fades in over, if there is one.
    pub fn grain(&mut self, span: &Span<'_>, place: Place, last: Option<&Grain>) -> Grain {
        let position = span.position_at(place.time);
        let shift = span.cycles.at(position, self.voice).shift;
        let is_chord = place.sound == Sound::Polyphonic;
        let rate = if is_chord { shift.pitch } else { shift.formants };
        let tolerance = if is_chord { CHORD_TOLERANCE_S } else { NOISE_TOLERANCE_S } * self.sample_rate;
        let max_fall = MAX_HOP_RATIO * self.hop(place.sound, rate);
        let latest = span.latest_source(place.time, rate, place.fade, max_fall).min(position + tolerance);
        let Some(last) = last else { return Grain::new(place, position.min(latest), rate) };

        let drift = span.drift(rate);
        let continued = last.source + 0.5 * (last.rate + rate) * (place.time - last.centre);
        let source = if drift.abs() < 1e-9 || last.sound == Sound::Voiced {
            position.min(latest)
        } else if (latest - 2.0 * tolerance..=latest).contains(&continued) {
            continued
        } else {
            // Into the half of the range from which it has the longest way to go.
            let earliest = latest - if drift > 0.0 { 2.0 * tolerance } else { tolerance };
            if is_chord {
                let lags = earliest - continued..=earliest + tolerance - continued;
                (continued + span.matcher.best_match(continued, 0.5 * tolerance, lags).lag).min(latest)
            } else {
                earliest + tolerance * f64::from(0.5 + 0.5 * self.noise.next())
            }
        };

        let mut grain = Grain::new(place, source, rate);
        if (source - continued).abs() > 0.5 {
            let len = rate * place.fade;
            grain.rise.correlation =
                span.matcher.correlation(source - 0.5 * len, continued - 0.5 * len, len).max(0.0);
        }
        grain
    }

    pub fn reset(&mut self) {
        self.noise.reset();
    }
}
