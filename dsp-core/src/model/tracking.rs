//! Links spectral peaks into partials.

use std::f64::consts::{PI, TAU};

use super::Point;
use crate::Error;
use crate::analysis::{Peak, PeakConfig, PeakFinder};
use crate::stft::Window;

/// The window is cut off this many deviations from its centre.
const DEVIATIONS: f64 = 4.5;
/// A partial may go unseen for this many hops, and is then bridged.
const LONGEST_GAP: f64 = 4.0;
const MOST_PEAKS: usize = 200;
const RANGE_DB: f32 = 70.0;
/// -100 dB.
const FAINTEST: f64 = 1e-5;
/// On average, at least this share of a partial's amplitude is in the sines layer.
const LEAST_TONALITY: f64 = 0.4;

pub struct Resolution {
    /// Of the Gaussian window.
    pub deviation_s: f64,
    pub hop_s: f64,
    /// A shorter track is no partial.
    pub shortest_s: f64,
    /// The most that a peak may glide, in bandwidths over the window's deviation.
    pub most_glide: f64,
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
    let (len, hop) = (
        2 * (DEVIATIONS * resolution.deviation_s * rate) as usize + 1,
        (resolution.hop_s * rate).ceil() as usize,
    );
    let mut config = PeakConfig::new(Window::Gaussian { sigma: 1.0 / DEVIATIONS }, len);
    (config.fft_len, config.max_peaks, config.range_db) = (len.next_power_of_two(), MOST_PEAKS, RANGE_DB);
    let mut finder = PeakFinder::new(sample_rate, &config)?;
    config.max_peaks = 0;
    let mut witness = PeakFinder::new(sample_rate, &config)?;
    let (hop_s, bandwidth_hz) = (hop as f64 / rate, 1.0 / (TAU * resolution.deviation_s));

    let (mut living, mut dead) = (Vec::<Track>::new(), Vec::new());
    for centre in (0..samples.len() + hop).step_by(hop) {
        let time_s = centre as f64 / rate;
        witness.find(&frame_around(tonal, centre, len));
        let tonal_levels: Vec<f32> = witness.spectrum().collect();
        finder.find(&frame_around(samples, centre, len));
        let levels: Vec<f32> = finder.spectrum().collect();
        let usable = |peak: &&Peak| {
            let glide = peak.chirp_rate.unwrap_or(0.0).abs() * resolution.deviation_s / bandwidth_hz;
            peak.amplitude > FAINTEST && glide < resolution.most_glide && peak.hertz > 2.0 * bandwidth_hz
        };
        // The strongest peaks choose first.
        for peak in finder.peaks().iter().filter(usable) {
            let bin = (peak.hertz / rate * config.fft_len as f64).round() as usize;
            let tonality = (tonal_levels[bin] / levels[bin]).min(1.0);
            extend(&mut living, peak, time_s, bandwidth_hz).tonality += f64::from(tonality);
        }
        dead.extend(
            living.extract_if(.., |track| time_s - track.last().time_s > (LONGEST_GAP + 0.5) * hop_s),
        );
    }
    let is_partial = |track: &Track| {
        let count = track.points.len() as f64;
        count * hop_s >= resolution.shortest_s && track.tonality > LEAST_TONALITY * count
    };
    Ok(dead.into_iter().chain(living).filter(is_partial).map(|track| track.faded(hop_s)).collect())
}

fn frame_around(samples: &[f32], centre: usize, len: usize) -> Vec<f32> {
    let rest = samples.get(centre.saturating_sub(len / 2)..).unwrap_or_default();
    let mut frame = vec![0.0; (len / 2).saturating_sub(centre)];
    frame.extend(&rest[..rest.len().min(len)]);
    frame
}

/// Gives the peak to the track that was heading for it, or starts one.
fn extend<'a>(living: &'a mut Vec<Track>, peak: &Peak, time_s: f64, bandwidth_hz: f64) -> &'a mut Track {
    let chirp_rate = peak.chirp_rate.unwrap_or(0.0);
    let miss = |track: &Track| {
        let (last, glide) = (track.last(), 0.5 * (track.chirp_rate + chirp_rate));
        let hertz = (f64::from(last.hertz) + glide * (time_s - last.time_s) - peak.hertz).abs();
        if last.time_s < time_s { hertz / (0.6 * bandwidth_hz + 0.002 * peak.hertz) } else { f64::INFINITY }
    };
    let point = Point {
        time_s,
        hertz: peak.hertz as f32,
        amplitude: peak.amplitude as f32,
        phase: peak.phase as f32,
    };
    let misses = living.iter().map(miss).enumerate().filter(|(_, miss)| *miss < 1.0);
    let nearest = misses.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(living.len(), |(index, _)| index);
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
    fn faded(mut self, hop_s: f64) -> Vec<Point> {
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
