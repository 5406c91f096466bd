//! Partial tracking (McAulay and Quatieri 1986): links spectral peaks from frame to frame, with births and deaths.
//!
//! Unlike theirs, a track's next frequency is predicted from the measured chirp rates, the strongest peaks are
//! matched first, and short gaps are bridged. All channels share the tracks, each with its own amplitude and phase.

use std::f64::consts::TAU;

use super::track::Track;
use super::{Channel, memory};
use crate::Error;
use crate::analysis::{JointPeak, JointPeakFinder, Peak, PeakConfig};
use crate::math::around;
use crate::stft::Window;

/// The Gaussian window is truncated this many standard deviations from its centre, at -88 dB.
const WINDOW_RADIUS_SIGMAS: f64 = 4.5;
/// Frames are half a standard deviation apart. Closer than 3 ms, they would make the model much larger.
const HOP_SIGMAS: f64 = 0.5;
const MIN_HOP_S: f64 = 0.003;
/// A track may go without a peak for this long, and is then interpolated across the gap.
const MAX_GAP_HOPS: f64 = 4.0;
/// In each frame, at most this many peaks are taken, down to this far below the strongest.
const MAX_PEAKS: usize = 200;
const RANGE_DB: f32 = 70.0;
/// -100 dB.
const MIN_AMPLITUDE: f64 = 1e-5;
/// A peak continues a track if it lies within this many window bandwidths of the predicted frequency, plus
/// this share (3.5 cents) of its own. Chosen by trial.
const MATCH_BANDWIDTHS: f64 = 0.6;
const MATCH_FREQUENCY_SHARE: f64 = 0.002;
/// The noise around a peak is measured over this distance on either side. Chosen by trial.
const NOISE_RADIUS_HZ: f64 = 2000.0;
/// A longer track is judged, subtracted and reduced in pieces of this many points, which bounds the memory.
const PIECE_POINTS: usize = 1000;

pub struct Resolution {
    /// The Gaussian window's standard deviation.
    pub deviation_s: f64,
    /// Shorter tracks are discarded.
    pub min_duration_s: f64,
    /// The fastest chirp that a peak may have, in window bandwidths per standard deviation.
    pub max_chirp: f64,
    /// On average, at least this share of a partial's amplitude is in the sines layer, and it stands this far above
    /// the noise around it.
    pub min_tonality: f64,
    pub min_snr_db: f64,
}

/// Frames of all channels that move along a sound. They copy each sample once, so what they have reached may change.
struct SlidingFrames {
    frames: Vec<Vec<f32>>,
    /// The position after their last sample.
    end: usize,
}

impl SlidingFrames {
    fn new(channels: usize, len: usize) -> Self {
        Self { frames: vec![vec![0.0; len]; channels], end: 0 }
    }

    fn around(&mut self, sound: &[Vec<f32>], centre: usize) -> &[Vec<f32>] {
        let len = self.frames[0].len();
        let end = centre + len.div_ceil(2);
        for (frame, samples) in self.frames.iter_mut().zip(sound) {
            frame.drain(..end - self.end);
            frame.extend(&samples[self.end.min(samples.len())..end.min(samples.len())]);
            frame.resize(len, 0.0);
        }
        self.end = end;
        &self.frames
    }
}

/// The mean power of the noise in a spectrum, from the lower quartile of the bins nearby, which partials hardly raise.
struct NoiseLevels {
    radius: usize,
    /// One for every `step` bins, found when it is first needed.
    powers: Vec<Option<f32>>,
    step: usize,
}

impl NoiseLevels {
    fn new(bins: usize, radius: usize) -> Self {
        let step = (radius / 4).max(1);
        Self { radius, powers: vec![None; bins / step + 1], step }
    }

    fn at(&mut self, power: &[f32], bin: usize) -> f32 {
        let centre = (bin / self.step * self.step + self.step / 2).min(power.len() - 1);
        *self.powers[bin / self.step].get_or_insert_with(|| {
            let mut near = around(power, centre, self.radius).to_vec();
            let rank = near.len() / 4;
            // A bin's power has an exponential distribution.
            (*near.select_nth_unstable_by(rank, f32::total_cmp).1 / -0.75f32.ln()).max(f32::MIN_POSITIVE)
        })
    }
}

/// Moves partials from `residual` to `channels`. `tonal` is the sines layer, which tells partials from peaks of
/// noise. They are not measured on it, as its mask distorts them. `tolerance` is that of their breakpoints.
pub fn extract(
    residual: &mut [Vec<f32>],
    tonal: &[Vec<f32>],
    sample_rate: f32,
    resolution: &Resolution,
    tolerance: f32,
    channels: &mut [Channel],
) -> Result<(), Error> {
    let rate = f64::from(sample_rate);
    let len = 2 * (WINDOW_RADIUS_SIGMAS * resolution.deviation_s * rate) as usize + 1;
    let hop = ((HOP_SIGMAS * resolution.deviation_s).max(MIN_HOP_S) * rate).ceil() as usize;
    let hop_s = hop as f64 / rate;
    let bandwidth_hz = 1.0 / (TAU * resolution.deviation_s);
    let mut config = PeakConfig::new(Window::Gaussian { sigma: 1.0 / WINDOW_RADIUS_SIGMAS }, len);
    config.fft_len = len.next_power_of_two();
    config.max_peaks = MAX_PEAKS;
    config.range_db = RANGE_DB;
    let mut finder = JointPeakFinder::new(sample_rate, &config, channels.len())?;
    let mut tonal_finder = JointPeakFinder::new(sample_rate, &config, channels.len())?;
    let [mut frames, mut tonal_frames] = [(); 2].map(|()| SlidingFrames::new(channels.len(), len));
    // The chirp rate that a peak would have under the window's envelope alone. Noise disturbs it less.
    let window_rate = 0.5 / resolution.deviation_s.powi(2);
    let with_steady_level = |mut joint: JointPeak| {
        let Peak { chirp_rate, envelope_rate, .. } = joint.peak;
        joint.peak.chirp_rate =
            chirp_rate.zip(envelope_rate).map(|(rate, own)| rate * window_rate / (window_rate + own));
        joint
    };
    let is_usable = |peak: &Peak| {
        let glide = peak.chirp_rate.unwrap_or(0.0).abs() * resolution.deviation_s / bandwidth_hz;
        peak.amplitude > MIN_AMPLITUDE && glide < resolution.max_chirp && peak.hertz > 2.0 * bandwidth_hz
    };
    let noise_radius = (NOISE_RADIUS_HZ / rate * config.fft_len as f64) as usize;
    let is_partial = |track: &Track| {
        let count = track.count as f64;
        count * hop_s >= resolution.min_duration_s
            && track.tonality > resolution.min_tonality * count
            && track.snr_db > resolution.min_snr_db * count
    };

    let mut living = Vec::<Track>::new();
    let end = residual[0].len() + hop;
    for (index, centre) in (0..end).step_by(hop).enumerate() {
        if index % PIECE_POINTS == 0 {
            memory::check_headroom()?;
        }
        let time_s = centre as f64 / rate;
        tonal_finder.transform(tonal_frames.around(tonal, centre));
        finder.transform(frames.around(residual, centre));
        let mut noise = NoiseLevels::new(finder.power().len(), noise_radius);
        // The strongest peaks choose first.
        for joint in finder.peaks().into_iter().map(with_steady_level).filter(|it| is_usable(&it.peak)) {
            let power = finder.power()[joint.bin];
            let tonality = (tonal_finder.power()[joint.bin] / power).sqrt().min(1.0);
            let snr_db = 10.0 * (f64::from(power) / f64::from(noise.at(finder.power(), joint.bin))).log10();
            let nearest = nearest(&living, &joint.peak, time_s, bandwidth_hz).unwrap_or_else(|| {
                living.push(Track::new(channels.len()));
                living.len() - 1
            });
            living[nearest].push(&joint, time_s, tonality.into(), snr_db);
        }
        living.retain_mut(|track| {
            let is_dead = centre + hop >= end || time_s - track.last().time_s > (MAX_GAP_HOPS + 0.5) * hop_s;
            if !is_dead && track.pending_points() < PIECE_POINTS {
                return true;
            }
            if !track.has_begun() && !is_partial(track) {
                return false;
            }
            track.subtract(residual, sample_rate, hop_s, tolerance, is_dead);
            if is_dead {
                track.move_to(channels);
            }
            !is_dead
        });
    }
    Ok(())
}

/// The free track whose predicted frequency is nearest to the peak's, if one is near enough.
fn nearest(living: &[Track], peak: &Peak, time_s: f64, bandwidth_hz: f64) -> Option<usize> {
    let reach_hz = MATCH_BANDWIDTHS * bandwidth_hz + MATCH_FREQUENCY_SHARE * peak.hertz;
    let distance = |(index, track): (usize, &Track)| {
        let last = track.last();
        let glide = 0.5 * (track.chirp_rate + peak.chirp_rate.unwrap_or(0.0));
        let hertz = (f64::from(last.hertz) + glide * (time_s - last.time_s) - peak.hertz).abs();
        (last.time_s < time_s && hertz < reach_hz).then_some((index, hertz))
    };
    living.iter().enumerate().filter_map(distance).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}
