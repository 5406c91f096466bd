//! Partial tracking (McAulay and Quatieri 1986): links spectral peaks from frame to frame, with births and deaths.
//!
//! Unlike theirs, a track's next frequency is predicted from the measured chirp rates, the strongest peaks are
//! matched first, and short gaps are bridged.

use std::f64::consts::{PI, TAU};

use super::Point;
use crate::Error;
use crate::analysis::{Peak, PeakConfig, PeakFinder};
use crate::stft::Window;

/// The Gaussian window is truncated this many standard deviations from its centre, at -88 dB.
const WINDOW_RADIUS_SIGMAS: f64 = 4.5;
/// A track may go without a peak for this long, and is then interpolated across the gap.
const MAX_GAP_HOPS: f64 = 4.0;
/// In each frame, at most this many peaks are taken, down to this far below the strongest.
const MAX_PEAKS: usize = 200;
const RANGE_DB: f32 = 70.0;
/// -100 dB.
const MIN_AMPLITUDE: f64 = 1e-5;
/// On average, at least this share of a partial's amplitude is in the sines layer. Chosen by trial.
const MIN_TONALITY: f64 = 0.4;
/// A peak continues a track if it lies within this many window bandwidths of the predicted frequency, plus
/// this share (3.5 cents) of its own. Chosen by trial.
const MATCH_BANDWIDTHS: f64 = 0.6;
const MATCH_FREQUENCY_SHARE: f64 = 0.002;

pub struct Resolution {
    /// The Gaussian window's standard deviation.
    pub deviation_s: f64,
    pub hop_s: f64,
    /// Shorter tracks are discarded.
    pub min_duration_s: f64,
    /// The fastest chirp that a peak may have, in window bandwidths per standard deviation.
    pub max_chirp: f64,
}

struct Track {
    points: Vec<Point>,
    chirp_rate: f64,
    /// Summed over the points.
    tonality: f64,
}

/// `tonal` is the sines layer, which tells partials from peaks of noise. They are measured on `samples`, as the
/// layer's mask distorts them.
pub fn partials(
    samples: &[f32],
    tonal: &[f32],
    sample_rate: f32,
    resolution: &Resolution,
) -> Result<Vec<Vec<Point>>, Error> {
    let rate = f64::from(sample_rate);
    let len = 2 * (WINDOW_RADIUS_SIGMAS * resolution.deviation_s * rate) as usize + 1;
    let hop = (resolution.hop_s * rate).ceil() as usize;
    let hop_s = hop as f64 / rate;
    let bandwidth_hz = 1.0 / (TAU * resolution.deviation_s);
    let mut config = PeakConfig::new(Window::Gaussian { sigma: 1.0 / WINDOW_RADIUS_SIGMAS }, len);
    config.fft_len = len.next_power_of_two();
    config.max_peaks = MAX_PEAKS;
    config.range_db = RANGE_DB;
    let mut finder = PeakFinder::new(sample_rate, &config)?;
    // Only the spectrum of the sines layer is wanted.
    config.max_peaks = 0;
    let mut tonal_finder = PeakFinder::new(sample_rate, &config)?;

    let mut living = Vec::<Track>::new();
    let mut dead = Vec::new();
    for centre in (0..samples.len() + hop).step_by(hop) {
        let time_s = centre as f64 / rate;
        tonal_finder.find(&frame_around(tonal, centre, len));
        let tonal_levels: Vec<f32> = tonal_finder.spectrum().collect();
        finder.find(&frame_around(samples, centre, len));
        let levels: Vec<f32> = finder.spectrum().collect();
        let usable = |peak: &&Peak| {
            let glide = peak.chirp_rate.unwrap_or(0.0).abs() * resolution.deviation_s / bandwidth_hz;
            peak.amplitude > MIN_AMPLITUDE && glide < resolution.max_chirp && peak.hertz > 2.0 * bandwidth_hz
        };
        // The strongest peaks choose first.
        for peak in finder.peaks().iter().filter(usable) {
            let bin = (peak.hertz / rate * config.fft_len as f64).round() as usize;
            let tonality = (tonal_levels[bin] / levels[bin]).min(1.0);
            extend(&mut living, peak, time_s, bandwidth_hz).tonality += f64::from(tonality);
        }
        dead.extend(
            living.extract_if(.., |track| time_s - track.last().time_s > (MAX_GAP_HOPS + 0.5) * hop_s),
        );
    }
    let is_partial = |track: &Track| {
        let count = track.points.len() as f64;
        count * hop_s >= resolution.min_duration_s && track.tonality > MIN_TONALITY * count
    };
    Ok(dead
        .into_iter()
        .chain(living)
        .filter(is_partial)
        .map(|track| track.with_birth_and_death(hop_s))
        .collect())
}

fn frame_around(samples: &[f32], centre: usize, len: usize) -> Vec<f32> {
    let rest = samples.get(centre.saturating_sub(len / 2)..).unwrap_or_default();
    let mut frame = vec![0.0; (len / 2).saturating_sub(centre)];
    frame.extend(&rest[..rest.len().min(len)]);
    frame
}

/// Appends the peak to the free track whose predicted frequency is nearest, or starts a new track.
fn extend<'a>(living: &'a mut Vec<Track>, peak: &Peak, time_s: f64, bandwidth_hz: f64) -> &'a mut Track {
    let chirp_rate = peak.chirp_rate.unwrap_or(0.0);
    let distance = |track: &Track| {
        let last = track.last();
        let glide = 0.5 * (track.chirp_rate + chirp_rate);
        let hertz = (f64::from(last.hertz) + glide * (time_s - last.time_s) - peak.hertz).abs();
        if last.time_s < time_s {
            hertz / (MATCH_BANDWIDTHS * bandwidth_hz + MATCH_FREQUENCY_SHARE * peak.hertz)
        } else {
            f64::INFINITY
        }
    };
    let point = Point {
        time_s,
        hertz: peak.hertz as f32,
        amplitude: peak.amplitude as f32,
        phase: peak.phase as f32,
    };
    let distances = living.iter().map(distance).enumerate().filter(|(_, distance)| *distance < 1.0);
    let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(living.len(), |(index, _)| index);
    if nearest == living.len() {
        living.push(Track { points: Vec::new(), chirp_rate, tonality: 0.0 });
    }
    let track = &mut living[nearest];
    track.points.push(point);
    track.chirp_rate = chirp_rate;
    track
}

impl Track {
    fn last(&self) -> &Point {
        &self.points[self.points.len() - 1]
    }

    /// Adds a birth and a death, at no amplitude, a hop before and after.
    fn with_birth_and_death(mut self, hop_s: f64) -> Vec<Point> {
        let silent = |point: &Point, step_s: f64| {
            let phase =
                (f64::from(point.phase) + TAU * f64::from(point.hertz) * step_s + PI).rem_euclid(TAU) - PI;
            Point { time_s: point.time_s + step_s, amplitude: 0.0, phase: phase as f32, ..*point }
        };
        self.points.push(silent(self.last(), hop_s));
        self.points.insert(0, silent(&self.points[0], -hop_s));
        self.points
    }
}
