//! The features by which each candidate of a frame is scored. Their order is that of `weights.rs`, which must be
//! fitted again after any change to them. Each spans about 1, and the ends of their ramps were chosen by trial.

use super::bands::{Band, Bands};
use super::candidates::{Candidate, Candidates, MAX_CANDIDATES, ramp};
use super::context::{Context, Observation};
use super::correlation::{Correlation, correlate};
use super::hum::Hum;
use super::weights::FEATURES;
use crate::analysis::voice_range::VoiceRange;
use crate::fft::RealFft;
use crate::history::History;
use crate::math::fast;

/// RMS. Anything quieter has no candidates.
const SILENT_DB: f32 = -100.0;
/// A frame's level is taken over a period of the lowest pitch.
const LEVEL_S: f32 = 0.025;
/// A correlation spans a period, and at least this, or half of it in a high range.
const CORRELATION_S: f32 = 0.01;
/// The brief correlation, which is the first to see a note begin or end, spans this share of that.
const BRIEF_SHARE: f32 = 0.5;
/// How far before and after the moment the neighbouring correlations lie.
const NEIGHBOUR_S: f32 = 0.01;
/// One pitch is a multiple of another if their ratio is within this share of a whole number.
const MULTIPLE_TOLERANCE: f32 = 0.04;

pub struct Described {
    pub hertz: f32,
    pub features: [f32; FEATURES],
}

/// What the waveform says of a candidate. All but `wide` are of the low band.
struct Measured {
    candidate: Candidate,
    low: Correlation,
    wide: Correlation,
    before: Correlation,
    after: Correlation,
    brief: Correlation,
    two_periods: Correlation,
}

pub struct Evidence {
    bands: Bands,
    pub candidates: Candidates,
    context: Context,
    hum: Hum,
    /// Whether the last frame held hum alone.
    is_hum: bool,
    step_s: f32,
    measured: Vec<Measured>,
    /// The candidates of the last frame.
    pub frame: Vec<Described>,
}

impl Evidence {
    /// `hop` and `lookahead` are in samples.
    pub fn new(sample_rate: f32, hop: usize, lookahead: usize) -> Self {
        Self {
            bands: Bands::new(sample_rate),
            candidates: Candidates::new(sample_rate, lookahead),
            context: Context::START,
            hum: Hum::default(),
            is_hum: false,
            step_s: hop as f32 / sample_rate,
            measured: Vec::with_capacity(MAX_CANDIDATES),
            frame: Vec::with_capacity(MAX_CANDIDATES),
        }
    }

    pub fn catch_up(&mut self, input: &History) {
        self.bands.catch_up(input);
    }

    pub fn update(&mut self, moment: i64, range: VoiceRange, fft: &mut RealFft) {
        let bands = &self.bands;
        let wide_db = bands.level_db(Band::Wide, moment, LEVEL_S);
        let level_db = voice_level_db(bands.level_db(Band::Low, moment, LEVEL_S), wide_db);
        self.context.follow_peak(level_db.max(bands.level_db(Band::Low, bands.end(), LEVEL_S)), self.step_s);

        self.measured.clear();
        if wide_db > SILENT_DB {
            let candidates = self.candidates.find(bands, moment, range, fft);
            self.measured.extend(candidates.map(|candidate| measure(bands, moment, candidate, range)));
        }
        let best_hz = self.measured.first().map_or(0.0, |best| bands.sample_rate / best.low.lag);
        let may_be_hum = self.hum.learn(level_db, best_hz, self.context.peak_db, self.step_s);
        self.is_hum = range != VoiceRange::Instrument && self.hum.explains(level_db);
        if self.is_hum {
            self.measured.clear();
        }
        self.frame.clear();
        for measured in &self.measured {
            let features = self.features(measured, range);
            self.frame.push(Described { hertz: measured.candidate.hertz, features });
        }

        let best = self.measured.first().map(|best| Observation {
            octave: fast::log2(best.candidate.hertz),
            correlation: best.low.value.min(best.wide.value),
            long_height: best.candidate.long_height,
        });
        let best = best.unwrap_or_default();
        self.context.renew_peak(
            level_db,
            if may_be_hum { Observation::default() } else { best },
            self.step_s,
        );
        self.context.learn(level_db, best, self.step_s);
    }

    /// `None` while there is only hum.
    pub fn voice_db(&self) -> Option<f32> {
        (!self.is_hum).then(|| self.context.voice_db())
    }

    pub fn expect_peak(&mut self, level_db: f32) {
        self.context.expect_peak(level_db);
    }

    pub fn reset(&mut self) {
        self.bands.reset();
        self.context = Context::START;
        (self.hum, self.is_hum) = Default::default();
    }

    fn features(&self, measured: &Measured, range: VoiceRange) -> [f32; FEATURES] {
        let Measured { candidate, low, wide, before, after, brief, two_periods } = measured;
        let context = &self.context;
        let octave = fast::log2(candidate.hertz);
        let (over_multiple, under_fraction) = self.compare_with_relatives(measured);
        let change_db = after.level_db - before.level_db;
        // An instrument's notes decay and leap as a voice's do not.
        let is_voice = f32::from(range != VoiceRange::Instrument);
        let relative_db = is_voice * (voice_level_db(low.level_db, wide.level_db) - context.voice_db());
        // A clean waveform is believed, however far it has leapt.
        let register_weight = is_voice * context.register_trust() * ramp(wide.value, 1.0, 0.9);
        [
            1.0,
            // The spectrum.
            candidate.short_height,
            candidate.long_height,
            ramp(candidate.short_height - candidate.shorter_height, 0.0, 0.2),
            fast::min(candidate.long_height - context.usual_height, 0.0),
            candidate.prime_harmonics,
            candidate.half_harmonics,
            // The waveform.
            harmonicity(low.value),
            wide.value,
            before.value,
            harmonicity(before.value),
            after.value,
            harmonicity(after.value),
            brief.value,
            two_periods.value,
            ramp((low.lag * candidate.hertz / self.bands.sample_rate - 1.0).abs(), 0.0, 0.04),
            // Other candidates.
            ramp(over_multiple, 0.3, 0.0),
            ramp(under_fraction, 0.05, 0.45),
            // The level.
            ramp(relative_db, 0.0, -12.0),
            ramp(relative_db, -12.0, -24.0),
            ramp(relative_db, -24.0, -40.0),
            ramp(low.level_db - context.floor_db, 30.0, 12.0),
            ramp(change_db, 0.0, 15.0),
            ramp(change_db, 0.0, -15.0),
            // The pitch.
            register_weight * ramp(octave - context.mean_octave, 0.3, 1.2),
            register_weight * ramp(octave - context.mean_octave, -0.3, -1.2),
            ramp(octave, 100f32.log2(), 360f32.log2()),
        ]
    }

    /// In harmonicity: the candidate's least lead over those at multiples of its pitch, which is small for a
    /// subharmonic, and the greatest lead over it of those at fractions of its pitch, which is large for an overtone.
    fn compare_with_relatives(&self, own: &Measured) -> (f32, f32) {
        let is_multiple = |high: &Measured, low: &Measured| {
            let ratio = high.candidate.hertz / low.candidate.hertz;
            ratio > 1.5 && (ratio - fast::round(ratio)).abs() < fast::min(MULTIPLE_TOLERANCE * ratio, 0.25)
        };
        let clarity = |it: &Measured| harmonicity(0.5 * (it.low.value + it.wide.value));
        let mut over_multiple = 1.0;
        let mut under_fraction = 0.0;
        for other in &self.measured {
            if is_multiple(other, own) {
                over_multiple = fast::min(over_multiple, clarity(own) - clarity(other));
            } else if is_multiple(own, other) {
                under_fraction = fast::max(under_fraction, clarity(other) - clarity(own));
            }
        }
        (over_multiple, under_fraction)
    }
}

fn measure(bands: &Bands, moment: i64, candidate: Candidate, range: VoiceRange) -> Measured {
    let period = bands.sample_rate / candidate.hertz;
    let min_len_s = if range.is_high() { 0.5 * CORRELATION_S } else { CORRELATION_S };
    let len = period.max(min_len_s * bands.sample_rate);
    // With no lookahead, the windows end at the newest sample, and the earlier neighbour must still lie before them.
    let moment_reached = moment.min(bands.end() - (0.5 * (len + period)) as i64);
    let offset = (NEIGHBOUR_S * bands.sample_rate) as i64;
    let low = correlate(bands, Band::Low, moment, period, len);
    Measured {
        candidate,
        low,
        wide: correlate(bands, Band::Wide, moment, low.lag, len),
        before: correlate(bands, Band::Low, moment_reached - offset, period, len),
        after: correlate(bands, Band::Low, moment + offset, period, len),
        brief: correlate(bands, Band::Low, moment, low.lag, BRIEF_SHARE * len),
        two_periods: correlate(bands, Band::Low, moment, 2.0 * low.lag, len),
    }
}

/// The low band's level, unless the note is too high to show there.
fn voice_level_db(low_db: f32, wide_db: f32) -> f32 {
    fast::max(low_db, wide_db - 10.0)
}

/// The aperiodic share of the power on a scale of decibels: 0 for all of it, and 1 from about -20 dB.
fn harmonicity(correlation: f32) -> f32 {
    -0.15 * fast::log2(1.01 - correlation)
}
