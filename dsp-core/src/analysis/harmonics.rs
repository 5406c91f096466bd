//! The steps of F0 estimation from spectral peaks (Smith, *Spectral Audio Signal Processing*): pre-emphasis and
//! masking, a histogram of the peaks' spacings, a linear regression, and a harmonic comb.
//!
//! Departures: 0 Hz counts as half a peak, so that a lone sinusoid has a spacing. The regression line is held to the
//! origin, as harmonics have no offset. Peaks are weighted and outliers dropped, so that noise counts for little.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use super::Peak;
use crate::math::{db_to_gain, dot};

/// A peak masks what lies this far under it in its own critical band. For a tone that masks noise, Johnston (1988)
/// has 14.5 dB plus 1 dB a Bark, which is this at 1 kHz.
const MASKING_DEPTH_DB: f64 = 23.0;
/// How fast the masking pattern falls towards lower and higher frequencies (Schroeder, Atal and Hall, 1979).
const MASKING_DB_PER_BARK: [f64; 2] = [25.0, 10.0];
/// Samples have no loudness, so the strongest peak is taken to be as loud as a raised voice.
const STRONGEST_DB_SPL: f64 = 70.0;
/// Spacings within a quarter tone of each other share a bin of the histogram.
const SPACING_TOLERANCE_RATIO: f64 = 0.03;
/// A peak counts as a harmonic within this share of the fundamental. Chosen by trial.
const HARMONIC_TOLERANCE: f64 = 0.2;
/// The regression drops peaks that lie this many times further from the line than the mean, but none within this
/// share of the fundamental, and starts again this often. Chosen by trial.
const MAX_DISTANCE_RATIO: f64 = 3.0;
const MIN_TOLERANCE_RATIO: f64 = 2e-4;
const TRIMMINGS: usize = 4;
/// The comb's ε, under the strongest harmonic. With less, harmonics that are mostly noise pull as hard as the rest.
const COMB_EPSILON_DB: f32 = -20.0;
const MAX_COMB_STEPS: usize = 10;
/// Relative to the fundamental: 0.0002 cents.
const CONVERGED_STEP_RATIO: f64 = 1e-7;

/// Flattens a frame's spectrum in place, by leaving the error of a first-order linear prediction.
pub fn pre_emphasize(frame: &mut [f32]) {
    let Some(later) = frame.get(1..) else { return };
    let coefficient = dot(later, &frame[..later.len()]) / dot(frame, frame).max(f32::MIN_POSITIVE);
    for n in (1..frame.len()).rev() {
        frame[n] -= coefficient * frame[n - 1];
    }
    frame[0] = 0.0;
}

/// Removes the peaks that lie under the threshold of hearing, or under a stronger peak's masking pattern.
pub fn reject_masked(peaks: &mut Vec<Peak>) {
    let level_db = |peak: &Peak| 20.0 * peak.amplitude.log10();
    peaks.sort_unstable_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    let Some(strongest_db) = peaks.first().map(level_db) else { return };
    let mut kept = 1;
    for index in 1..peaks.len() {
        let peak = peaks[index];
        let (own_db, own_bark) = (level_db(&peak), bark(peak.hertz));
        let is_masked_by = |masker: &Peak| {
            let barks = own_bark - bark(masker.hertz);
            let fall_db = barks.abs() * MASKING_DB_PER_BARK[usize::from(barks > 0.0)];
            own_db < level_db(masker) - MASKING_DEPTH_DB - fall_db
        };
        let is_audible = own_db - strongest_db + STRONGEST_DB_SPL > hearing_threshold_db_spl(peak.hertz);
        if is_audible && !peaks[..kept].iter().any(is_masked_by) {
            peaks[kept] = peak;
            kept += 1;
        }
    }
    peaks.truncate(kept);
}

/// Traunmüller (1990).
fn bark(hertz: f64) -> f64 {
    26.81 * hertz / (1960.0 + hertz) - 0.53
}

/// Terhardt (1979).
fn hearing_threshold_db_spl(hertz: f64) -> f64 {
    let khz = hertz / 1000.0;
    3.64 * khz.powf(-0.8) - 6.5 * (-0.6 * (khz - 3.3).powi(2)).exp() + 1e-3 * khz.powi(4)
}

/// The nominal fundamental: the top of the histogram of the spacings between neighbouring peaks, within `range_hz`.
/// It sorts the peaks by frequency.
pub fn commonest_spacing(peaks: &mut [Peak], range_hz: RangeInclusive<f64>) -> Option<f64> {
    peaks.sort_unstable_by(|a, b| a.hertz.total_cmp(&b.hertz));
    let all = || spacings(peaks).filter(|(hertz, _)| range_hz.contains(hertz));
    // A bin is centred on each spacing in turn, so that no edge can split the commonest.
    let bin = |(centre_hz, _): (f64, f64)| {
        let near = all().filter(|(hertz, _)| (hertz / centre_hz - 1.0).abs() < SPACING_TOLERANCE_RATIO);
        near.fold((0.0, 0.0), |(sum, count), (hertz, weight)| (sum + weight * hertz, count + weight))
    };
    all().map(bin).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(sum, count)| sum / count)
}

/// Each spacing, with its weight. Weaker peaks between two neighbours only lower that weight.
fn spacings(peaks: &[Peak]) -> impl Iterator<Item = (f64, f64)> {
    (0..peaks.len()).flat_map(move |index| {
        let high = &peaks[index];
        let lower = peaks[..index].iter().rev().map(|low| (low.hertz, low.amplitude));
        let weighted =
            lower.chain([(0.0, 0.5 * high.amplitude)]).scan(0.0, |between: &mut f64, (hertz, amplitude)| {
                let weight = amplitude.min(high.amplitude) - *between;
                let spacing = (*between < high.amplitude).then_some((high.hertz - hertz, weight));
                *between = between.max(amplitude);
                spacing
            });
        weighted.filter(|(_, weight)| *weight > 0.0)
    })
}

/// The slope of the least-squares line through the frequencies of the harmonics of `nominal_hz`, against their
/// numbers. It leaves in `peaks` only those that lie on the line, in order of frequency.
pub fn regress_harmonics(peaks: &mut Vec<Peak>, nominal_hz: f64) -> Option<f64> {
    peaks.sort_unstable_by(|a, b| a.hertz.total_cmp(&b.hertz));
    let mut hertz = nominal_hz;
    for _ in 0..TRIMMINGS {
        hertz = slope(peaks, hertz)?;
        peaks.retain(|peak| harmonic_number(peak, hertz).is_some());
        let distance = |peak: &Peak| (peak.hertz - hertz * (peak.hertz / hertz).round()).abs();
        let power: f64 = peaks.iter().map(|peak| peak.amplitude.powi(2)).sum();
        let mean_distance =
            peaks.iter().map(|peak| peak.amplitude.powi(2) * distance(peak)).sum::<f64>() / power;
        peaks.retain(|peak| {
            distance(peak) <= MAX_DISTANCE_RATIO * mean_distance + MIN_TOLERANCE_RATIO * hertz
        });
    }
    slope(peaks, hertz)
}

/// Each peak is numbered by the line through the lower ones, as the error of `guess_hz` grows with the number. Until
/// then, the guess counts as a fundamental at the strongest peak's level.
fn slope(peaks: &[Peak], guess_hz: f64) -> Option<f64> {
    let prior = peaks.iter().fold(f64::MIN_POSITIVE, |most, peak| most.max(peak.amplitude.powi(2)));
    let (mut cross_sum, mut square_sum) = (0.0, 0.0);
    for peak in peaks {
        if let Some(number) = harmonic_number(peak, (cross_sum + prior * guess_hz) / (square_sum + prior)) {
            cross_sum += peak.amplitude.powi(2) * number * peak.hertz;
            square_sum += peak.amplitude.powi(2) * number * number;
        }
    }
    (square_sum > 0.0).then(|| cross_sum / square_sum)
}

fn harmonic_number(peak: &Peak, fundamental_hz: f64) -> Option<f64> {
    let place = peak.hertz / fundamental_hz;
    Some(place.round()).filter(|&number| number >= 1.0 && (place - number).abs() < HARMONIC_TOLERANCE)
}

/// How well the peaks lie on the harmonics of `hertz`: 1 if all do, and about 0 by chance.
pub(super) fn harmonicity(peaks: &[Peak], hertz: f64) -> f64 {
    let closeness = |place: f64| if place < 0.5 { 0.0 } else { (TAU * place).cos() };
    let explained: f64 = peaks.iter().map(|peak| peak.amplitude * closeness(peak.hertz / hertz)).sum();
    explained / peaks.iter().map(|peak| peak.amplitude).sum::<f64>().max(f64::MIN_POSITIVE)
}

/// The fundamental near `hertz` that maximises the sum of log(|X(k f)| + ε), by Newton's method. `spectrum` holds
/// the magnitudes |X| of a zero-padded transform, `bin_hz` apart. k runs over the harmonics among `peaks`.
pub fn match_harmonic_comb(spectrum: &[f32], bin_hz: f64, peaks: &[Peak], hertz: f64) -> f64 {
    let harmonics = || peaks.iter().filter_map(|peak| Some((harmonic_number(peak, hertz)?, peak.amplitude)));
    let epsilon =
        harmonics().fold(0.0, |most: f64, it| most.max(it.1)) * f64::from(db_to_gain(COMB_EPSILON_DB));
    let mut fundamental_hz = hertz;
    for _ in 0..MAX_COMB_STEPS {
        let (mut slope, mut curvature) = (0.0, 0.0);
        for (number, _) in harmonics() {
            let place = number * fundamental_hz / bin_hz;
            let bin = place.round() as usize;
            let Some(&[below, middle, above]) =
                bin.checked_sub(1).and_then(|first| spectrum.get(first..)?.get(..3))
            else {
                continue;
            };
            // A main lobe is nearly a parabola in log magnitude. Adding ε scales its derivatives by this share.
            let share = f64::from(middle) / (f64::from(middle) + epsilon);
            let [below, middle, above] = [below, middle, above].map(|level| f64::from(level).ln());
            let bend = below - 2.0 * middle + above;
            if bend < 0.0 && bend.is_finite() {
                slope += share * number * (0.5 * (above - below) + bend * (place - bin as f64));
                curvature += share * number * number * bend;
            }
        }
        let step_hz = if curvature < 0.0 { -bin_hz * slope / curvature } else { 0.0 };
        fundamental_hz += step_hz;
        if step_hz.abs() < CONVERGED_STEP_RATIO * hertz {
            break;
        }
    }
    fundamental_hz
}
