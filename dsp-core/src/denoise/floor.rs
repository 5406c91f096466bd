//! Finds the noise floor, by minimum statistics (Martin, 2001) in bands.
//!
//! A minimum alone takes a held note for noise. So a band counts as noise only while it is steady and has no peaks, and its
//! floor is sure once nearly all bands are so together. Until then it is guessed from the higher bands, where music is
//! weakest. Levels are mean log powers to base 2, which a few partials hardly raise.

use std::collections::VecDeque;
use std::ops::Range;

use crate::math::{fast, lerp, sum};

/// Each band is this much higher than the last, and has at least so many bins.
const BAND_RATIO: f32 = 1.25;
const MIN_BINS: usize = 6;
/// The mean log of a noise's bins lies this far under the log of their mean: Euler's constant, to base 2.
const LOG_BIAS: f32 = 0.833;
/// The time constants of a band's level, of a bin's power, and of a sure floor and of its fine structure.
const LEVEL_S: f32 = 0.08;
const POWER_S: f32 = 0.2;
const FLOOR_S: f32 = 2.0;
/// A noise's level spreads by the first over the root of its bins, and by the second more.
const SPREAD: (f32, f32) = (1.0, 0.2);
/// A band is steady if its level keeps within three spreads for the first, and the least of the second bounds a guess.
const STEADY_S: f32 = 0.235;
const LEAST_S: f32 = 4.0;
/// It has no peaks if the log of its mean power is within this of its mean log. Rumble is too steep for that.
const MAX_PEAKINESS: f32 = 1.15;
/// A bin's mean distance from its running mean is 1.3 for one channel of noise, 0 for a steady tone, and more after a change.
const FLUCTUATION: Range<f32> = 0.7..2.4;
/// A pause has no more than this peakiness, as the mean of the bands between these frequencies, where a fading
/// chord is the last to sink into the noise.
const PAUSE_PEAKINESS: f32 = 0.6;
const NOTES_HZ: Range<f32> = 150.0..2000.0;
/// A pause may have this share of bands that are no noise. After so long a one, a floor that is too low is replaced,
/// if the pause has under the third of the loudest power.
const PAUSE_TOLERANCE: f32 = 0.19;
const LONG_PAUSE_S: f32 = 0.6;
const QUIET_PAUSE: f32 = 0.1;
/// Any other pause is under -28 dBFS. A wall of distorted guitars is as steady and as flat as noise, but louder.
const MAX_FIRST_PAUSE: f32 = 0.0016;
/// A guess starts from a band under this frequency, and rises by 3.5 dB for each octave down. To lift a floor that is sure,
/// it may rise by only 1.5 dB.
const ANCHOR_HZ: f32 = 14_000.0;
const GUESS_SLOPES: [f32; 2] = [1.15, 0.5];
/// For each frame: how quickly a floor falls to a lower level, and rises to a guess.
const FALL_STEP: f32 = 0.2;
const RISE_STEP: f32 = 0.02;
/// A room's level wavers, and its mean power lies over its mean log. So a level just over the floor counts this much
/// more, if it is noise. Any other would have the floor creep up under dense music.
const RISE_WEIGHT: f32 = 2.0;
/// The fine structure is learned while this share of the bands is at the floor. It stays within these factors.
const QUIET_SHARE: f32 = 0.7;
const SHAPE: (f32, f32) = (0.2, 30.0);
/// The level of no noise.
const NONE: f32 = -90.0;

struct Band {
    bins: Range<usize>,
    centre: f32,
    spread: f32,
    /// The newest last.
    levels: VecDeque<f32>,
    /// Their mean over the steady time, and the least of them with its bias taken out.
    mean: f32,
    least: f32,
    peakiness: f32,
    fluctuation: f32,
    /// For how long it has been noise, and its level when it last was for long.
    noisy_s: f32,
    seen: Option<f32>,
    floor: f32,
    /// The frames that a sure floor is the mean of.
    sure_frames: Option<f32>,
    /// Whether it lies over a sure floor.
    has_sound: bool,
}

pub struct FloorTracker {
    /// The power in each bin.
    pub floor: Vec<f32>,
    hop_s: f32,
    bin_hz: f32,
    fluctuations: Range<f32>,
    bands: Vec<Band>,
    frames: usize,
    pause_s: f32,
    /// The running mean square, and its greatest.
    power: f32,
    loudest: f32,
    /// The floor over the bands' smooth one, and the frames that that has been learned from.
    shape: Vec<f32>,
    shape_frames: f32,
    /// The running mean of each bin's log power over the shape.
    means: Vec<f32>,
    work: [Vec<f32>; 3],
}

impl Band {
    fn new(bins: Range<usize>, kept: usize) -> Self {
        Self {
            centre: 0.5 * (bins.start + bins.end - 1) as f32,
            spread: SPREAD.0 / (bins.len() as f32).sqrt() + SPREAD.1,
            bins,
            levels: VecDeque::with_capacity(kept),
            mean: NONE,
            least: NONE,
            noisy_s: 0.0,
            peakiness: 0.0,
            fluctuation: 0.0,
            seen: None,
            floor: NONE,
            sure_frames: None,
            has_sound: false,
        }
    }

    fn level(&self) -> f32 {
        self.levels.back().copied().unwrap_or(NONE)
    }

    fn hear(&mut self, level: f32, fluctuates: bool, frames: usize, hop_s: f32) {
        let level = lerp(self.level(), level, (1.0 / frames as f32).max(hop_s / LEVEL_S));
        // The first few are the means of too few frames.
        if self.levels.len() == self.levels.capacity() || frames < 8 {
            self.levels.pop_front();
        }
        self.levels.push_back(level);
        let count = (STEADY_S / hop_s) as usize + 1;
        if self.levels.len() < count {
            return;
        }
        let recent = self.levels.iter().rev().take(count);
        let (low, high, total) = recent
            .fold((level, level, 0.0), |(low, high, total), &it| (low.min(it), high.max(it), total + it));
        let is_noise = high - low < 3.0 * self.spread
            && (self.peakiness < MAX_PEAKINESS || self.bins.start == 0)
            && fluctuates;
        self.noisy_s = if is_noise { self.noisy_s + hop_s } else { 0.0 };
        self.mean = total / count as f32;
        self.least = self.levels.iter().fold(level, |least, &it| fast::min(least, it)) + 1.5 * self.spread;
        self.seen = if self.noisy_s > STEADY_S { Some(self.mean) } else { self.seen }
            .map(|seen| seen.min(self.least));
    }

    /// Returns whether it is at a sure floor.
    fn follow(&mut self, guess: f32, is_pause: bool, may_rise: bool, hop_s: f32) -> bool {
        let is_in_pause = self.noisy_s > 0.0 && is_pause;
        if is_in_pause && self.sure_frames.is_none() {
            (self.floor, self.sure_frames) = (self.mean.min(self.least), Some(0.0));
        } else if is_in_pause && may_rise && self.mean > self.floor + 2.0 * self.spread {
            (self.floor, self.sure_frames) = (self.mean, Some(0.0));
        }
        let over = self.level() - self.floor;
        let Some(frames) = &mut self.sure_frames else {
            self.floor = guess;
            return false;
        };
        self.has_sound = over >= 2.0 * self.spread;
        if over < -2.5 * self.spread {
            self.floor += FALL_STEP * over;
        } else if !self.has_sound {
            *frames += 1.0;
            let weight = if over > 0.0 { RISE_WEIGHT * f32::from(self.noisy_s > 0.0) } else { 1.0 };
            self.floor += (1.0 / (*frames + 20.0)).max(hop_s / FLOOR_S) * weight * over;
        } else {
            self.floor += RISE_STEP * (guess - self.floor).max(0.0);
        }
        !self.has_sound
    }
}

impl FloorTracker {
    pub fn new(bins: usize, bin_hz: f32, hop_s: f32, channels: usize) -> Self {
        let next = |&edge: &usize| {
            (edge < bins).then(|| (edge + MIN_BINS).max((edge as f32 * BAND_RATIO) as usize).min(bins))
        };
        let edges: Vec<usize> = [0].into_iter().chain(std::iter::successors(Some(4), next)).collect();
        Self {
            floor: vec![0.0; bins],
            hop_s,
            bin_hz,
            fluctuations: FLUCTUATION.start / (channels as f32).sqrt()..FLUCTUATION.end,
            bands: edges
                .windows(2)
                .map(|pair| Band::new(pair[0]..pair[1], (LEAST_S / hop_s) as usize))
                .collect(),
            frames: 0,
            pause_s: 0.0,
            power: 0.0,
            loudest: 0.0,
            shape: vec![1.0; bins],
            shape_frames: 0.0,
            means: vec![0.0; bins],
            work: std::array::from_fn(|_| vec![0.0; bins]),
        }
    }

    pub fn hear(&mut self, powers: &[f32]) {
        self.frames = self.frames.saturating_add(1);
        self.hear_bands(powers);
        let (count, others) =
            (self.bands.len() as f32, self.bands.iter().filter(|band| band.noisy_s == 0.0).count());
        let with_notes = self.bands.iter().filter(|band| NOTES_HZ.contains(&(band.centre * self.bin_hz)));
        let has_notes = with_notes.map(|band| band.peakiness - PAUSE_PEAKINESS).sum::<f32>() > 0.0;
        self.power =
            lerp(self.power, sum(powers).min(1.0), (1.0 / self.frames as f32).max(self.hop_s / LEVEL_S));
        self.loudest = self.loudest.max(self.power);
        let is_quiet = self.power < QUIET_PAUSE * self.loudest;
        let is_pause = others as f32 <= PAUSE_TOLERANCE * count
            && !has_notes
            && (is_quiet || self.power < MAX_FIRST_PAUSE);
        let may_rise = self.pause_s > LONG_PAUSE_S && is_quiet;
        self.pause_s = if is_pause { self.pause_s + self.hop_s } else { 0.0 };
        // The most that the higher bands allow at each slope, as a level at 0 octaves, and whether any has been noise.
        let (mut most, mut is_seen, mut quiet) = ([f32::INFINITY; 2], false, 0.0);
        for band in self.bands.iter_mut().rev() {
            let (octaves, own) = ((band.centre + 2.0).log2(), band.seen.unwrap_or(band.least));
            let (falls, slope) =
                (GUESS_SLOPES.map(|it| it * octaves), usize::from(band.sure_frames.is_some()));
            let guess =
                if is_seen || band.seen.is_some() { own.min(most[slope] - falls[slope]) } else { NONE };
            if band.centre * self.bin_hz < ANCHOR_HZ {
                most = [0, 1].map(|slope| most[slope].min(own + falls[slope]));
                is_seen |= band.seen.is_some();
            }
            quiet += f32::from(band.follow(guess, is_pause, may_rise, self.hop_s));
        }
        self.interpolate();
        if quiet > QUIET_SHARE * count {
            self.learn_shape(powers);
        }
        self.floor.iter_mut().zip(&self.shape).for_each(|(floor, shape)| *floor *= shape);
    }

    pub fn reset(&mut self) {
        for band in &mut self.bands {
            let mut levels = std::mem::take(&mut band.levels);
            levels.clear();
            *band = Band { levels, ..Band::new(band.bins.clone(), 0) };
        }
        self.floor.fill(0.0);
        self.shape.fill(1.0);
        (self.frames, self.pause_s, self.power, self.loudest, self.shape_frames) = Default::default();
    }

    fn hear_bands(&mut self, powers: &[f32]) {
        let step = (1.0 / self.frames as f32).max(self.hop_s / POWER_S);
        let [logs, deviations, smoothed] = &mut self.work;
        logs.iter_mut()
            .zip(powers.iter().zip(&self.shape))
            .for_each(|(log, (power, shape))| *log = power / shape + 1e-24);
        fast::log2_each(logs);
        for ((mean, deviation), log) in self.means.iter_mut().zip(&mut *deviations).zip(&*logs) {
            *mean = (1.0 - step) * *mean + step * log;
            *deviation = (log - *mean).abs();
        }
        smoothed.copy_from_slice(&self.means);
        fast::exp2_each(smoothed);
        for band in &mut self.bands {
            let mean = |values: &[f32]| sum(&values[band.bins.clone()]) / band.bins.len() as f32;
            let level = mean(logs) + LOG_BIAS;
            band.peakiness = mean(smoothed).log2() - mean(&self.means);
            band.fluctuation = lerp(band.fluctuation, mean(deviations), step.max(self.hop_s / LEVEL_S));
            band.hear(level, self.fluctuations.contains(&band.fluctuation), self.frames, self.hop_s);
        }
    }

    fn interpolate(&mut self) {
        self.floor.fill(self.bands[self.bands.len() - 1].floor);
        self.floor[..self.bands[0].bins.end].fill(self.bands[0].floor);
        for [low, high] in self.bands.array_windows() {
            let (first, slope) =
                (low.centre.ceil() as usize, (high.floor - low.floor) / (high.centre - low.centre));
            for (n, floor) in self.floor[first..high.centre.ceil() as usize].iter_mut().enumerate() {
                *floor = low.floor + slope * ((first + n) as i32 as f32 - low.centre);
            }
        }
        fast::exp2_each(&mut self.floor);
    }

    /// A frame counts as no more than eight times the floor, as it may be the start of a note.
    fn learn_shape(&mut self, powers: &[f32]) {
        self.shape_frames += 1.0;
        let step = (1.0 / (self.shape_frames + 10.0)).max(self.hop_s / FLOOR_S);
        // A held note would become a part of it.
        for Band { bins, .. } in self.bands.iter().filter(|band| !band.has_sound) {
            let heard = powers[bins.clone()].iter().zip(&self.floor[bins.clone()]);
            for (shape, (power, smooth)) in self.shape[bins.clone()].iter_mut().zip(heard) {
                *shape = fast::clamp(
                    lerp(*shape, fast::min(power / smooth, 8.0 * *shape), step),
                    SHAPE.0,
                    SHAPE.1,
                );
            }
        }
    }
}
