//! Where one voice's grains go, and where each is taken from.
//!
//! In a note they are a period of the new pitch apart, and each comes from the nearest pitch mark. A window reaches
//! to the next mark or to the next grain, whichever is nearer. Other sound is the [`Splicer`]'s.

use super::cycles::Cycle;
use super::grain::{Fade, Grain, Place};
use super::level::LevelMeter;
use super::span::Span;
use super::splicer::{MAX_HOP_RATIO, Splicer};
use crate::shift::analyse::marker::Sound;
use crate::shift::analyse::proposer::MAX_PERIOD_S;

/// The longest half of a window.
const MAX_FADE_S: f64 = 0.05;
/// A grain that is overdue waits, so that its fade is at least this share of the usual and does not click.
const MIN_FADE_SHARE: f64 = 0.4;
/// A window may reach this far past the next mark. A high voice's formants ring for longer than its period.
const OVERREACH_S: f32 = 0.0005;
/// A grain is chosen so that it stays within the input even if the next period is this many times its own.
const PERIOD_SLACK: f64 = 1.2;
/// Lowering skips cycles and stretching repeats them, at a rate of its own that would be heard as a subharmonic.
/// A grain then passes from one cycle to the next over this many periods. That cancels some breath noise, so it is
/// done less where no envelope filter follows to restore it.
const BLEND_PERIODS: f64 = 2.0;
const UNFILTERED_BLEND_PERIODS: f64 = 0.5;
/// Grains whose spacing is within this share of their own period keep their level by themselves.
const UNCHANGED_SPACING: f64 = 0.01;
/// The step by which the level follows each grain's, so that it adds no shimmer.
const LEVEL_STEP: f32 = 0.5;
/// At no shift, the grains return to their marks by this share of a period in each: 5 cents.
const RETURN_RATE: f64 = 0.003;
/// More than can overlap a cell that is not stretched: 3 ms at 16 kHz.
const MAX_GRAINS: usize = 56;

pub struct Scheduler {
    voice: usize,
    max_fade: f64,
    overreach: f64,
    blend_periods: f64,
    splicer: Splicer,
    /// In order. The last has no fall until the place of the next is known.
    pub grains: Vec<Grain>,
    /// The longest fall with which the last grain stays within the input.
    max_fall: f64,
    /// When the next decision is due.
    due: f64,
    /// The cycles of the new pitch from the last grain's centre to the start of the span.
    phase: f64,
}

impl Scheduler {
    pub fn new(voice: usize, sample_rate: f32, is_filtered: bool, max_time_ratio: usize) -> Self {
        Self {
            voice,
            max_fade: MAX_FADE_S * f64::from(sample_rate),
            overreach: f64::from(OVERREACH_S * sample_rate),
            blend_periods: if is_filtered { BLEND_PERIODS } else { UNFILTERED_BLEND_PERIODS },
            splicer: Splicer::new(voice, sample_rate),
            grains: Vec::with_capacity(MAX_GRAINS * max_time_ratio),
            max_fall: f64::INFINITY,
            due: 0.0,
            phase: 0.0,
        }
    }

    /// The most input samples that a grain of a note has on either side.
    pub fn max_radius(sample_rate: f32) -> usize {
        ((MAX_PERIOD_S + OVERREACH_S) * sample_rate) as usize
    }

    /// Brings `grains` up to date: afterwards it has all that sound in `span`.
    pub fn schedule(&mut self, span: &Span<'_>, meter: &mut LevelMeter) {
        let finished =
            self.grains.iter().take_while(|grain| grain.centre + grain.fall.len <= span.start).count();
        self.grains.drain(..finished.min(self.grains.len().saturating_sub(1)));
        if self.grains.is_empty() {
            let first =
                self.splicer.grain(span, Place { time: span.start, sound: Sound::Noise, fade: 1.0 }, None);
            self.push(span, first);
        }
        while self.due < span.end && self.grains.len() < self.grains.capacity() {
            self.decide(span, meter);
        }
        if self.grains.last().is_some_and(|last| last.sound == Sound::Voiced) {
            self.phase += self.cycles_until(span, span.end);
        }
    }

    pub fn reset(&mut self) {
        self.grains.clear();
        self.splicer.reset();
    }

    /// Ends the last grain, and begins the next if that is due.
    fn decide(&mut self, span: &Span<'_>, meter: &mut LevelMeter) {
        let index = self.grains.len() - 1;
        let last = self.grains[index];
        let mut place = if last.sound == Sound::Voiced {
            self.place_in_note(span, &last)
        } else {
            self.place_outside_note(span, &last)
        };
        place.fade = place.fade.min(self.max_fade);
        let overlapped = Some(&last).filter(|last| last.fall.len.is_infinite());
        if overlapped.is_some() {
            self.grains[index].fall = Fade { len: place.fade.min(self.max_fall), correlation: 1.0 };
        }
        // In the gap between two grains, waiting brings more input to decide by.
        self.due = place.time - place.fade;
        if self.due >= span.end {
            return;
        }
        place.time = place.time.max(span.start + MIN_FADE_SHARE * place.fade);
        place.fade = place.fade.min(place.time - span.start);
        let grain = match place.sound {
            Sound::Voiced => self.voiced_grain(span, place, &last, meter),
            Sound::Noise | Sound::Polyphonic => self.splicer.grain(span, place, overlapped),
        };
        if overlapped.is_some() {
            self.grains[index].fall.correlation = grain.rise.correlation;
        }
        self.push(span, grain);
    }

    fn push(&mut self, span: &Span<'_>, grain: Grain) {
        let newest = grain.neighbours[1].map_or(grain.source, |(later, _)| later);
        let room = span.position_at(grain.centre) + span.lookahead - newest;
        let drift = span.drift(grain.rate);
        self.max_fall = if drift > 0.0 { (room / drift).max(1.0) } else { f64::INFINITY };
        self.due = grain.centre;
        self.grains.push(grain);
    }

    /// The cycles of the new pitch from the start of `span` to `time`.
    fn cycles_until(&self, span: &Span<'_>, time: f64) -> f64 {
        let mut from = span.position;
        let to = span.position_at(time);
        let mut total = 0.0;
        for index in span.cycles.index_at(from)..=span.cycles.index_at(to) {
            let mark = span.cycles.mark(index);
            if mark.sound == Sound::Voiced {
                total += (mark.position.min(to) - from) * span.cycles.frequency(index, self.voice);
            }
            from = mark.position;
        }
        total * span.time_ratio
    }

    /// Where the phase next comes round, or else where the note ends.
    fn place_in_note(&self, span: &Span<'_>, last: &Grain) -> Place {
        let mut from = span.position;
        let mut left = (1.0 - self.phase) / span.time_ratio;
        let mut index = span.cycles.index_at(from);
        loop {
            let cycle = span.cycles.get(index, self.voice);
            if cycle.mark.sound != Sound::Voiced {
                let hop = self.splicer.hop(Sound::Noise, last.rate);
                let time = span.time_at(from).max(last.centre + hop);
                let max_fade = MAX_HOP_RATIO * last.rise.len.max(hop);
                return Place { time, sound: Sound::Noise, fade: (time - last.centre).min(max_fade) };
            }
            let frequency = span.cycles.frequency(index, self.voice);
            let cycles = (cycle.mark.position - from) * frequency;
            if left <= cycles + 1e-9 {
                let earliest = last.centre + MIN_FADE_SHARE / frequency;
                let time = span.time_at(from + left / frequency).max(earliest);
                let [radius, spacing] = self.radius_and_spacing(&cycle);
                return Place { time, sound: Sound::Voiced, fade: radius / spacing * (time - last.centre) };
            }
            left -= cycles;
            from = cycle.mark.position;
            index += 1;
        }
    }

    /// The first pitch mark, if one is near, or else a hop on.
    fn place_outside_note(&mut self, span: &Span<'_>, last: &Grain) -> Place {
        let hop = self.splicer.hop(last.sound, last.rate);
        let [from, to] =
            [MIN_FADE_SHARE, MAX_HOP_RATIO].map(|hops| span.position_at(last.centre + hops * hop));
        let mut marks =
            (span.cycles.index_at(from)..=span.cycles.index_at(to)).map(|index| span.cycles.mark(index));
        // A note starts in step with the input, so that it joins what came before. A stretch has no such step.
        let onset =
            marks.find(|mark| mark.sound == Sound::Voiced && (mark.position <= to || span.time_ratio != 1.0));
        let (time, sound) = match (onset, span.cycles.at(from, self.voice).mark.sound) {
            (Some(mark), _) => (span.time_at(mark.position.min(to)), Sound::Voiced),
            (None, Sound::Voiced) => (last.centre + hop, last.sound),
            (None, sound) => (self.splicer.next_time(span, last, hop), sound),
        };
        Place { time, sound, fade: time - last.centre }
    }

    /// Of the grains that are cut from `cycle`, in input samples.
    fn radius_and_spacing(&self, cycle: &Cycle) -> [f64; 2] {
        let spacing = cycle.mark.period * cycle.shift.formants / cycle.shift.pitch;
        [spacing.min(cycle.mark.period + self.overreach), spacing]
    }

    fn voiced_grain(&mut self, span: &Span<'_>, place: Place, last: &Grain, meter: &mut LevelMeter) -> Grain {
        // A place that is on a mark belongs to the cycle which ends there.
        let position = span.position_at(place.time) - 1e-3;
        let cycle = span.cycles.at(position, self.voice);
        let period = cycle.mark.period;
        let rate = cycle.shift.formants;
        let [radius, spacing] = self.radius_and_spacing(&cycle);
        let latest = span.latest_source(place.time, rate, place.fade, PERIOD_SLACK * radius / rate);
        let blend = cycle.lowering().max((span.time_ratio - 1.0).min(1.0));
        let (source, neighbours) = span.cycles.marks_around(position, latest, blend * self.blend_periods);

        let is_in_note = last.sound == Sound::Voiced;
        self.phase = if is_in_note { self.phase - 1.0 } else { -self.cycles_until(span, place.time) };
        if cycle.shift.pitch == 1.0 && span.time_ratio == 1.0 {
            self.phase += ((span.position_at(place.time) - source) / period).clamp(-RETURN_RATE, RETURN_RATE);
        }

        let mut grain = Grain { neighbours, ..Grain::new(place, source, rate) };
        if (spacing / period - 1.0).abs() > UNCHANGED_SPACING {
            grain.level = meter.measure(span, source, period, radius, spacing);
            if is_in_note {
                grain.level = last.level.towards(&grain.level, LEVEL_STEP);
            }
        }
        grain
    }
}
