//! Where one voice's grains go, and where each is taken from.
//!
//! In voiced sound they are a period of the new pitch apart, and each comes from the nearest pitch mark. Other
//! sound is played straight through at the formants' rate. When that has strayed too far from its place it is
//! spliced: noise at a random distance, as a regular one would buzz, and a chord where the waveform matches
//! (WSOLA: Verhelst and Roelands, 1993).

use super::grain::{Fade, Grain};
use super::level::Level;
use super::marker::Sound;
use super::span::Span;
use crate::math::lerp;
use crate::noise::Noise;

/// The mean spacing of the grains of noise, and how far they may stray from their place either way.
const NOISE_HOP_S: f64 = 0.003;
const NOISE_TOLERANCE_S: f64 = 0.006;
/// The same for a chord, whose waveform repeats only over a long stretch.
const CHORD_HOP_S: f64 = 0.01;
const CHORD_TOLERANCE_S: f64 = 0.02;
/// A hop can be this many times the usual one.
const HOP_SLACK: f64 = 1.5;
/// The longest half of a window.
const MAX_FADE_S: f64 = 0.05;
/// At no shift, the grains return to their marks by this share of a period in each: 5 cents.
const RETURN_RATE: f64 = 0.003;
/// More than can overlap a cell: 2.7 ms, stretched tenfold, at 16 kHz.
const MAX_GRAINS: usize = 512;

/// The centre of the next grain.
#[derive(Clone, Copy)]
struct Place {
    time: f64,
    sound: Sound,
    /// The length of the fades on either side of the gap before it.
    fade: f64,
}

pub struct Scheduler {
    voice: usize,
    sample_rate: f64,
    /// In order. The last has no fall until the place of the next is known.
    pub grains: Vec<Grain>,
    last_sound: Sound,
    /// The longest fall with which the last grain stays within the input.
    max_fall: f64,
    /// When the next decision is due.
    due: f64,
    /// The cycles of the new pitch from the last grain's centre to the start of the span.
    phase: f64,
    gain: f32,
    noise: Noise,
}

impl Scheduler {
    pub fn new(voice: usize, sample_rate: f32) -> Self {
        Self {
            voice,
            sample_rate: sample_rate.into(),
            grains: Vec::with_capacity(MAX_GRAINS),
            last_sound: Sound::Noise,
            max_fall: f64::INFINITY,
            due: 0.0,
            phase: 0.0,
            gain: 1.0,
            noise: Noise::new(voice as u32),
        }
    }

    /// Brings `grains` up to date: afterwards it has all that sound in `span`.
    pub fn schedule(&mut self, span: &Span<'_>) {
        let finished =
            self.grains.iter().take_while(|grain| grain.centre + grain.fall.len <= span.start).count();
        self.grains.drain(..finished.min(self.grains.len().saturating_sub(1)));
        if self.grains.is_empty() {
            let place = Place { time: span.start, sound: Sound::Noise, fade: 1.0 };
            let grain = self.unpitched_grain(span, place, None);
            self.push(span, grain, Sound::Noise);
        }
        while let Some(&last) =
            self.grains.last().filter(|_| self.due < span.end && self.grains.len() < MAX_GRAINS)
        {
            let mut place = self.next_place(span, &last);
            let is_open = last.fall.len.is_infinite();
            if is_open {
                self.close_last(Fade { len: place.fade, correlation: 1.0 });
            }
            // In the gap between two grains, waiting brings more input to decide by.
            self.due = place.time - place.fade;
            if self.due >= span.end {
                break;
            }
            place.time = place.time.max(span.start + 1.0);
            place.fade = place.fade.min(place.time - span.start);
            let grain = if place.sound == Sound::Voiced {
                self.voiced_grain(span, place)
            } else {
                self.unpitched_grain(span, place, Some(&last).filter(|_| is_open))
            };
            if is_open {
                self.close_last(Fade { len: place.fade, ..grain.rise });
            }
            self.push(span, grain, place.sound);
        }
        self.phase += self.cycles_until(span, span.end);
    }

    pub fn reset(&mut self) {
        self.grains.clear();
        self.phase = 0.0;
        self.gain = 1.0;
        self.noise.reset();
    }

    fn close_last(&mut self, fall: Fade) {
        if let Some(last) = self.grains.last_mut() {
            last.fall = Fade { len: fall.len.min(self.max_fall), ..fall };
        }
    }

    fn push(&mut self, span: &Span<'_>, grain: Grain, sound: Sound) {
        let newest = grain.blend.map_or(grain.source, |blend| blend.0.max(grain.source));
        let room = span.position_at(grain.centre) + span.lookahead - newest;
        let drift = span.drift(grain.rate);
        self.max_fall = if drift > 0.0 { (room / drift).max(1.0) } else { f64::INFINITY };
        self.last_sound = sound;
        self.due = grain.centre;
        self.grains.push(grain);
    }

    /// The cycles of the new pitch from the start of `span` to `time`.
    fn cycles_until(&self, span: &Span<'_>, time: f64) -> f64 {
        let (mut from, to) = (span.position, span.position_at(time));
        let mut total = 0.0;
        for index in span.cycles.index_at(from)..=span.cycles.index_at(to) {
            let mark = span.cycles.get(index).mark;
            if mark.sound == Sound::Voiced {
                total += (mark.position.min(to) - from) * span.cycles.frequency(index, self.voice);
            }
            from = mark.position;
        }
        total * span.time_ratio
    }

    fn next_place(&mut self, span: &Span<'_>, last: &Grain) -> Place {
        let mut place = if self.last_sound == Sound::Voiced {
            self.place_in_note(span, last)
        } else {
            self.place_after_unpitched(span, last)
        };
        place.fade = place.fade.min(MAX_FADE_S * self.sample_rate);
        place
    }

    /// Where the phase next comes round, or else where the note ends.
    fn place_in_note(&self, span: &Span<'_>, last: &Grain) -> Place {
        let mut from = span.position;
        let mut left = (1.0 - self.phase) / span.time_ratio;
        let mut index = span.cycles.index_at(from);
        loop {
            let cycle = span.cycles.get(index);
            if cycle.mark.sound != Sound::Voiced {
                let hop = NOISE_HOP_S * self.sample_rate / last.rate.max(1.0);
                let time = span.time_at(from).max(last.centre + hop);
                let period = span.cycles.get(index.saturating_sub(1)).mark.period;
                return Place {
                    time,
                    sound: Sound::Noise,
                    fade: (time - last.centre).min((HOP_SLACK * period / last.rate).max(hop)),
                };
            }
            let frequency = span.cycles.frequency(index, self.voice);
            if left <= (cycle.mark.position - from) * frequency + 1e-9 {
                let time = span.time_at(from + left / frequency).max(last.centre + 1.0);
                let shift = cycle.voices[self.voice];
                let overlap = (1.12 * shift.pitch / shift.formants).min(1.0);
                return Place { time, sound: Sound::Voiced, fade: overlap * (time - last.centre) };
            }
            left -= (cycle.mark.position - from) * frequency;
            from = cycle.mark.position;
            index += 1;
        }
    }

    /// The first pitch mark, if one is near, or else a hop on.
    fn place_after_unpitched(&mut self, span: &Span<'_>, last: &Grain) -> Place {
        let hop = self.hop(self.last_sound, last.rate);
        let [from, to] =
            [last.centre + 1.0, last.centre + HOP_SLACK * hop].map(|time| span.position_at(time));
        let mut marks =
            (span.cycles.index_at(from)..=span.cycles.index_at(to)).map(|index| span.cycles.get(index).mark);
        // A note starts in step with the input, so that it joins what came before. A stretch has no such step.
        let onset =
            marks.find(|mark| mark.sound == Sound::Voiced && (mark.position <= to || span.time_ratio != 1.0));
        let (time, sound) = match onset {
            Some(mark) => (span.time_at(mark.position.min(to)), Sound::Voiced),
            None => {
                let sound = span.cycles.at(from).mark.sound;
                let time = last.centre + hop * (1.0 + 0.25 * f64::from(self.noise.next()));
                (time, if sound == Sound::Voiced { self.last_sound } else { sound })
            }
        };
        Place { time, sound, fade: time - last.centre }
    }

    fn hop(&self, sound: Sound, rate: f64) -> f64 {
        let seconds = if sound == Sound::Polyphonic { CHORD_HOP_S } else { NOISE_HOP_S };
        (seconds * self.sample_rate / rate.max(1.0)).max(2.0)
    }

    fn voiced_grain(&mut self, span: &Span<'_>, place: Place) -> Grain {
        let position = span.position_at(place.time);
        let mut index = span.cycles.index_at(position - 1e-3);
        let cycle = span.cycles.get(index);
        let (period, shift) = (cycle.mark.period, cycle.voices[self.voice]);
        let rate = shift.formants;
        let spacing = period * rate / shift.pitch;
        let radius = spacing.min(1.12 * period);
        let latest = span.latest_source(place.time, rate, place.fade, 1.2 * radius / rate);

        // The marks on either side, of which the later may be out of reach, and the earlier not in the note.
        let pitch_mark = |index: usize| {
            Some(span.cycles.get(index).mark)
                .filter(|mark| mark.sound == Sound::Voiced)
                .map(|mark| mark.position)
        };
        while index > 0 && pitch_mark(index - 1).is_some_and(|mark| mark > latest) {
            index -= 1;
        }
        let after = span.cycles.get(index).mark.position;
        let before = index.checked_sub(1).and_then(pitch_mark);
        let mut blend = None;
        let source = match before {
            Some(before) if after > latest => before,
            Some(before) => {
                let share = ((position - before) / (after - before)).clamp(0.0, 1.0) as f32;
                let width = if shift.pitch < 1.0 { 0.5 } else { 0.0 }
                    * ((shift.pitch * span.time_ratio - 1.0).abs() as f32 * 5.0).min(1.0);
                let other = 0.5 - (share - 0.5).abs() / width;
                let (near, far) = if share < 0.5 { (before, after) } else { (after, before) };
                blend = (other > 0.0).then_some((far, other));
                near
            }
            None => after - ((after - latest) / period).ceil().max(0.0) * period,
        };

        if self.last_sound == Sound::Voiced {
            self.phase -= 1.0;
        } else {
            self.phase = -self.cycles_until(span, place.time);
        }
        if shift.pitch == 1.0 && span.time_ratio == 1.0 {
            self.phase += ((position - source) / period).clamp(-RETURN_RATE, RETURN_RATE);
        }
        let is_reshaped = (spacing / period - 1.0).abs() > 0.01;
        let level = if is_reshaped {
            Level::of(span.input, source, period, radius.min(2.0 * period), spacing)
        } else {
            Level::UNCHANGED
        };
        self.gain = if is_reshaped && self.last_sound == Sound::Voiced {
            lerp(self.gain, level.gain, 0.5)
        } else {
            level.gain
        };
        Grain {
            blend,
            gain: self.gain,
            offsets: level.offsets,
            ..Self::plain_grain(place, source, rate, 1.0)
        }
    }

    /// `last` is the grain that it fades in over, if there is one.
    fn unpitched_grain(&mut self, span: &Span<'_>, place: Place, last: Option<&Grain>) -> Grain {
        let position = span.position_at(place.time);
        let shift = span.cycles.at(position).voices[self.voice];
        let is_chord = place.sound == Sound::Polyphonic;
        let rate = if is_chord { shift.pitch } else { shift.formants };
        let drift = span.drift(rate);
        let hop = self.hop(place.sound, rate);
        let tolerance = if is_chord { CHORD_TOLERANCE_S } else { NOISE_TOLERANCE_S } * self.sample_rate;
        let latest =
            span.latest_source(place.time, rate, place.fade, HOP_SLACK * hop).min(position + tolerance);
        let Some(last) = last else { return Self::plain_grain(place, position.min(latest), rate, 1.0) };

        let continued = last.source + 0.5 * (last.rate + rate) * (place.time - last.centre);
        let source = if drift.abs() < 1e-9 || self.last_sound == Sound::Voiced {
            position.min(latest)
        } else if (latest - 2.0 * tolerance..=latest).contains(&continued) {
            continued
        } else {
            // Into the half of the range from which it has the longest way to go.
            let from = latest - if drift > 0.0 { 2.0 * tolerance } else { tolerance };
            if is_chord {
                continued
                    + span
                        .matcher
                        .best_match(
                            continued,
                            tolerance,
                            from - continued..=from + tolerance - continued - 8.0,
                        )
                        .lag
            } else {
                from + tolerance * f64::from(0.5 + 0.5 * self.noise.next())
            }
        };
        let is_joined = (source - continued).abs() < 0.5 && (rate - last.rate).abs() < 1e-3;
        let before = 0.5 * rate * place.fade;
        let correlation = if is_joined {
            1.0
        } else {
            span.matcher.correlation(source - before, continued - before, 2.0 * before).max(0.0)
        };
        Self::plain_grain(place, source, rate, correlation)
    }

    fn plain_grain(place: Place, source: f64, rate: f64, correlation: f32) -> Grain {
        Grain {
            centre: place.time,
            source,
            blend: None,
            rate,
            rise: Fade { len: place.fade, correlation },
            fall: Fade { len: f64::INFINITY, correlation: 1.0 },
            gain: 1.0,
            offsets: Level::UNCHANGED.offsets,
        }
    }
}
