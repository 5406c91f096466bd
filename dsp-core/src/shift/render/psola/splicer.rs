//! Grains of sound that has no single pitch.
//!
//! It is played straight through, noise at the formants' rate and a chord at the pitch's. When that has strayed too
//! far from its place it is spliced: noise at a random distance, as a regular one would buzz, and a chord where the
//! waveform matches (WSOLA: Verhelst and Roelands, 1993).
//!
//! An attack, such as a plosive, is played once, whole and on time: no splice crosses it until it is due, and none goes
//! back over it.

use super::grain::{Grain, Place};
use super::span::Span;
use crate::noise::Noise;
use crate::shift::analyse::marker::Sound;
use crate::shift::decide::VOICES;

/// The mean spacing of the grains of noise, and how far they may stray from their place either way.
const NOISE_HOP_S: f64 = 0.003;
const NOISE_TOLERANCE_S: f64 = 0.006;
/// The same for a chord, whose waveform repeats only over a long stretch.
const CHORD_HOP_S: f64 = 0.01;
const CHORD_TOLERANCE_S: f64 = 0.02;
/// The spacing is scattered by this share, and can be stretched to this many times its mean to meet a note.
const HOP_SCATTER: f64 = 0.25;
pub const MAX_HOP_RATIO: f64 = 1.5;
/// A grain is centred this long before an attack, which the detector finds a little late. The attack lasts the next.
const ATTACK_LEAD_S: f64 = 0.0003;
const ATTACK_S: f64 = 0.002;
/// In input samples for each one of output.
const NO_DRIFT: f64 = 1e-9;
/// The shortest fade that an attack can force.
const MIN_FADE_S: f64 = 0.0005;
/// How much later each voice plays noise, the lead first. In step, five voices' consonants would sum to 14 dB, and
/// their vowels to 7. No two differences are alike, so that their combs do not add up.
const NOISE_DELAYS_S: [f64; VOICES] = [0.0, 0.0011, 0.0029, 0.0043, 0.0052];

pub struct Splicer {
    voice: usize,
    sample_rate: f64,
    noise: Noise,
    /// The last attack that a grain was placed by.
    played: f64,
}

impl Splicer {
    pub fn new(voice: usize, sample_rate: f32) -> Self {
        Self { voice, sample_rate: sample_rate.into(), noise: Noise::new(voice as u32), played: f64::MIN }
    }

    /// The mean spacing of grains that are read at `rate`, in output samples.
    pub fn hop(&self, sound: Sound, rate: f64) -> f64 {
        let seconds = if sound == Sound::Polyphonic { CHORD_HOP_S } else { NOISE_HOP_S };
        (seconds * self.sample_rate / rate.max(1.0)).max(2.0)
    }

    /// The centre of the grain after `last`: about a `hop` on, or sooner to meet an attack.
    pub fn next_time(&mut self, span: &Span<'_>, last: &Grain, hop: f64) -> f64 {
        let time = last.centre + hop * (1.0 + HOP_SCATTER * f64::from(self.noise.next()));
        let Some(attack) = self.coming_attack(span, last).filter(|_| span.drift(last.rate).abs() >= NO_DRIFT)
        else {
            return time;
        };
        let reached = last.centre + (attack - last.source) / last.rate;
        time.min(
            reached
                .min(span.time_at(attack + self.delay(span)))
                .max(last.centre + MIN_FADE_S * self.sample_rate),
        )
    }

    /// `last` is the grain that it fades in over, if there is one.
    pub fn grain(&mut self, span: &Span<'_>, place: Place, last: Option<&Grain>) -> Grain {
        let shift = span.cycles.at(span.position_at(place.time), self.voice).shift;
        let position = span.position_at(place.time) - self.delay(span);
        let is_chord = place.sound == Sound::Polyphonic;
        let rate = if is_chord { shift.pitch } else { shift.formants };
        let tolerance = if is_chord { CHORD_TOLERANCE_S } else { NOISE_TOLERANCE_S } * self.sample_rate;
        let max_fall = MAX_HOP_RATIO * self.hop(place.sound, rate);
        let readable = span.latest_source(place.time, rate, place.fade, max_fall);
        let mut latest = readable.min(position + tolerance);
        let Some(last) = last else { return Grain::new(place, position.min(latest), rate) };

        let drift = span.drift(rate);
        let continued = last.source + 0.5 * (last.rate + rate) * (place.time - last.centre);
        let attack = self.coming_attack(span, last).filter(|_| drift.abs() >= NO_DRIFT);
        let due_in =
            attack.map_or(f64::INFINITY, |attack| span.time_at(attack + self.delay(span)) - place.time);
        // The earliest source whose fade leaves out the last attack.
        let after_attack = self.played + ATTACK_S * self.sample_rate + rate * place.fade;
        let is_in_attack = continued < after_attack;
        if !is_in_attack {
            // A grain that ran further ahead could meet an attack before that is known.
            let known = (span.position_at(place.time) + span.lookahead - rate * max_fall).max(position);
            latest = latest.min(known).max(after_attack.min(readable));
        } else {
            latest = readable;
        }
        latest = attack.map_or(latest, |attack| latest.min(attack - rate * due_in.min(max_fall)));

        let source = if let Some(attack) = attack.filter(|_| due_in < max_fall) {
            let is_due = due_in < MIN_FADE_S * self.sample_rate;
            self.played = if is_due && attack <= readable { attack } else { self.played };
            (attack - rate * due_in.max(0.0)).min(readable)
        } else if drift.abs() < NO_DRIFT || last.sound == Sound::Voiced {
            position.min(latest)
        } else if continued <= latest
            && (continued >= latest.min(position + tolerance) - 2.0 * tolerance || is_in_attack)
        {
            continued
        } else {
            // Into the half of the range from which it has the longest way to go.
            let latest = latest.min((position + tolerance).max(after_attack));
            let earliest = (latest - if drift > 0.0 { 2.0 * tolerance } else { tolerance })
                .max(after_attack.min(latest));
            let width = tolerance.min(latest - earliest);
            if is_chord {
                let lags = earliest - continued..=earliest + width - continued;
                (continued + span.matcher.best_match(continued, 0.5 * tolerance, lags).lag).min(latest)
            } else {
                earliest + width * f64::from(0.5 + 0.5 * self.noise.next())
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
        self.played = f64::MIN;
    }

    /// In unison with the lead there is none, as the vowels are in step too.
    fn delay(&self, span: &Span<'_>) -> f64 {
        let [lead, own] = [0, self.voice].map(|voice| span.cycles.at(span.position, voice).shift.pitch);
        if own == lead { 0.0 } else { (NOISE_DELAYS_S[self.voice] * self.sample_rate).round() }
    }

    /// Where the next attack's grain is centred in the input. One that was known too late is played late.
    fn coming_attack(&self, span: &Span<'_>, last: &Grain) -> Option<f64> {
        let read = if last.sound == Sound::Voiced { span.position - self.delay(span) } else { last.source };
        let passed = read - ATTACK_S * self.sample_rate;
        let attacks =
            span.onsets.iter().map(|&onset| onset as f64 - (ATTACK_LEAD_S * self.sample_rate).round());
        attacks.into_iter().find(|&attack| attack > self.played.max(passed))
    }
}
