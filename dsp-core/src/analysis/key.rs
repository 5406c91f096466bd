//! The key of a recording, from a pitch-class profile of its spectral peaks (Gómez, 2006) and key profiles (Krumhansl
//! and Kessler, 1982).
//!
//! Departure: the seven notes of the scale are chosen first, as they are what correction needs. The key profiles only
//! choose between the major key and its relative minor, with extra weight on the bass and on the first and last sounds.

use std::collections::VecDeque;
use std::f32::consts::{PI, TAU};

use super::{Framer, PeakConfig, PeakFinder};
use crate::math::{around, dot, logistic, sum};
use crate::stft::Window;
use crate::{Error, Scale, ScaleKind};

/// It resolves a semitone from 200 Hz up.
const FRAME_S: f32 = 0.171;
const HOPS_A_FRAME: usize = 4;
const PEAKS_HZ: std::ops::Range<f64> = 55.0..3000.0;
/// A peak's weight falls off below and above these, where drums and overtones are. The bass lies under the third.
const WEIGHT_HZ: (f32, f32) = (150.0, 1200.0);
const BASS_HZ: f32 = 180.0;
/// A peak stands this many nepers above the mean log spectrum within the next.
const MIN_PROMINENCE: f32 = 1.6;
const NEIGHBOURHOOD_HZ: f32 = 94.0;
/// The profile has bins of 10 cents until the tuning is known.
const BINS: usize = 120;
/// The tuning is believed in full from this resultant length of the peaks' deviations. Amateur singers have 0.1.
const SURE_TUNING: f32 = 0.25;

/// There is a key only if this share of the peaks' power holds its pitch for a frame, which in speech and drums it does
/// not, or else if the peaks are as well in tune as the next.
const MIN_STEADY_SHARE: f32 = 0.08;
const MIN_UNSTEADY_TUNING: f32 = 0.5;
const STEADY_SEMITONES: f32 = 0.5;
/// It also takes this many pitch classes, as the inverse of Simpson's index. One note's harmonics make about two.
const MIN_CLASSES: f32 = 2.4;
/// And this share within the best scale. Twelve even notes have 0.58.
const MIN_SHARE_IN_SCALE: f32 = 0.62;

/// From a major key's tonic. The fourth and the seventh count less, as melodies avoid them, and the flat third and
/// sixth a little, as blue notes and the relative minor's leading note.
const SCALE_TEMPLATE: Profile = [1.0, 0.0, 1.0, 0.1, 1.0, 0.75, 0.0, 1.0, 0.1, 1.0, 0.0, 0.75];
const MAJOR_PROFILE: Profile = [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88];
const MINOR_PROFILE: Profile = [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17];
const RELATIVE_MINOR: usize = 9;
/// The weights of the bass, the first sound and the last, beside the whole. Those sounds are this many hops long.
const TONIC_WEIGHTS: [f32; 3] = [0.5, 0.15, 0.3];
const EDGE_HOPS: f32 = 12.0;
/// The differences in the scale's fit and in the profiles' correlation that make odds of e. Chosen by trial.
const SCALE_TEMPERATURE: f32 = 0.02;
const MODE_TEMPERATURE: f32 = 0.1;

/// From C to B.
type Profile = [f32; 12];
type FineProfile = [f32; BINS];

/// A key that a recording may be in.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Key {
    /// Major or minor, with the reference pitch that the recording is tuned to.
    pub scale: Scale,
    /// Those of all 24 keys sum to 1.
    pub confidence: f32,
}

/// Listens to a voice, a backing or a mix, in constant memory. It allocates, so it is not for the audio thread.
pub struct KeyFinder {
    framer: Framer,
    finder: PeakFinder,
    bin_hz: f32,
    heard: Heard,
}

struct Heard {
    whole: FineProfile,
    /// The bass, the first sound and the last.
    tonic_cues: [FineProfile; 3],
    /// The peaks of the last frames, as fractional MIDI keys.
    recent: VecDeque<Vec<f32>>,
    /// The power of the steady peaks, and of all.
    steady_power: f32,
    power: f32,
    loudest: f32,
    /// How many hops have had sound, weighted by their loudness.
    hops: f32,
}

impl KeyFinder {
    /// For one channel.
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        let len = (FRAME_S * sample_rate) as usize;
        let config = PeakConfig {
            fft_len: len.next_power_of_two(),
            max_peaks: 200,
            ..PeakConfig::new(Window::Hann, len)
        };
        Ok(Self {
            finder: PeakFinder::new(sample_rate, &config)?,
            framer: Framer::new(len, len / HOPS_A_FRAME)?,
            bin_hz: sample_rate / config.fft_len as f32,
            heard: Heard {
                whole: [0.0; BINS],
                tonic_cues: [[0.0; BINS]; 3],
                recent: vec![Vec::new(); HOPS_A_FRAME].into(),
                steady_power: 0.0,
                power: 0.0,
                loudest: f32::MIN_POSITIVE,
                hops: 0.0,
            },
        })
    }

    /// Takes a block of any length.
    pub fn process(&mut self, samples: &[f32]) {
        let Self { framer, finder, bin_hz, heard } = self;
        let radius = (NEIGHBOURHOOD_HZ / *bin_hz) as usize;
        framer.process(samples, |_, frame| {
            let found = finder.find(frame).iter().filter(|peak| PEAKS_HZ.contains(&peak.hertz));
            let mut peaks: Vec<_> =
                found.map(|peak| (peak.hertz as f32, (peak.amplitude as f32).min(1.0))).collect();
            heard.power += peaks.iter().map(|peak| peak.1 * peak.1).sum::<f32>();
            let bins = (PEAKS_HZ.end as f32 / *bin_hz) as usize + radius + 1;
            let logs: Vec<f32> =
                finder.spectrum().take(bins).map(|it| it.max(f32::MIN_POSITIVE).ln()).collect();
            peaks.retain(|&(hertz, amplitude)| {
                let near = around(&logs, (hertz / *bin_hz) as usize, radius);
                amplitude.ln() > sum(near) / near.len() as f32 + MIN_PROMINENCE
            });
            heard.add(&peaks);
        });
    }

    /// All 24 keys for what it has heard, the likeliest first. None if that has no key, as drums, speech and one note.
    pub fn keys(&self) -> Vec<Key> {
        let Heard { whole, tonic_cues, steady_power, power, .. } = &self.heard;
        let moment = |part: fn(f32) -> f32| {
            (0..).zip(whole).map(|(bin, weight)| weight * part(TAU * bin as f32 / 10.0)).sum::<f32>()
                / sum(whole)
        };
        let (cos, sin) = (moment(f32::cos), moment(f32::sin));
        let in_tune = cos.hypot(sin);
        let tuning = sin.atan2(cos) / TAU * (in_tune / SURE_TUNING).min(1.0).powi(2);
        let profile = folded(whole, tuning);
        let fits: Profile = std::array::from_fn(|tonic| dot(&rotated(profile, tonic), &SCALE_TEMPLATE));
        let in_scale = |tonic| dot(&rotated(profile, tonic), &SCALE_TEMPLATE.map(f32::round));
        let has_key = sum(whole) > 0.0
            && (*steady_power > MIN_STEADY_SHARE * power || in_tune > MIN_UNSTEADY_TUNING)
            && dot(&profile, &profile) * MIN_CLASSES < 1.0
            && (0..12).any(|tonic| in_scale(tonic) > MIN_SHARE_IN_SCALE);
        if !has_key {
            return Vec::new();
        }

        let mut tonal = profile;
        for (cue, weight) in tonic_cues.iter().zip(TONIC_WEIGHTS) {
            tonal.iter_mut().zip(folded(cue, tuning)).for_each(|(sum, share)| *sum += weight * share);
        }
        let odds = fits.map(|fit| ((fit - 1.0) / SCALE_TEMPERATURE).exp());
        let reference_hz = 440.0 * (tuning / 12.0).exp2();
        let pair = |major: usize| {
            let minor = (major + RELATIVE_MINOR) % 12;
            let lead = correlation(rotated(tonal, major), MAJOR_PROFILE)
                - correlation(rotated(tonal, minor), MINOR_PROFILE);
            let share = logistic(lead / MODE_TEMPERATURE);
            [(major, ScaleKind::Major, share), (minor, ScaleKind::Minor, 1.0 - share)].map(
                |(root, kind, share)| Key {
                    scale: Scale { root: root as u8, kind, reference_hz },
                    confidence: share * odds[major] / sum(&odds),
                },
            )
        };
        let mut keys: Vec<Key> = (0..12).flat_map(pair).collect();
        keys.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
        keys
    }
}

impl Heard {
    /// Takes a frame's prominent peaks, each a frequency and an amplitude.
    fn add(&mut self, peaks: &[(f32, f32)]) {
        let keys: Vec<f32> = peaks.iter().map(|peak| 69.0 + 12.0 * (peak.0 / 440.0).log2()).collect();
        let total: f32 = peaks.iter().map(|peak| peak.1).sum();
        self.loudest = self.loudest.max(total);
        // A faint tail or a rest does not take the place of the last sound.
        let presence = total / self.loudest;
        self.hops += presence;
        let [bass, first, last] = &mut self.tonic_cues;
        last.iter_mut().for_each(|weight| *weight *= 1.0 - presence / EDGE_HOPS);
        for (&(hertz, amplitude), &key) in peaks.iter().zip(&keys) {
            let weight =
                amplitude / ((1.0 + (WEIGHT_HZ.0 / hertz).powi(2)) * (1.0 + (hertz / WEIGHT_HZ.1).powi(2)));
            let bin = (10.0 * key).round() as usize % BINS;
            self.whole[bin] += weight;
            bass[bin] += amplitude / (1.0 + (hertz / BASS_HZ).powi(4));
            first[bin] += weight * f32::from(self.hops < EDGE_HOPS);
            last[bin] += weight;
            let holds = |before: &Vec<f32>| before.iter().any(|old| (old - key).abs() < STEADY_SEMITONES);
            self.steady_power += amplitude * amplitude * f32::from(self.recent.iter().step_by(2).all(holds));
        }
        self.recent.pop_front();
        self.recent.push_back(keys);
    }
}

/// Each pitch class's share, if the notes lie `tuning` semitones sharp.
fn folded(fine: &FineProfile, tuning: f32) -> Profile {
    let mut profile = [0.0; 12];
    for (bin, weight) in fine.iter().enumerate() {
        let key = 12.0 + bin as f32 / 10.0 - tuning;
        profile[key.round() as usize % 12] += weight * (PI * (key - key.round())).cos();
    }
    let total = sum(&profile).max(f32::MIN_POSITIVE);
    profile.map(|weight| weight / total)
}

fn rotated(mut profile: Profile, tonic: usize) -> Profile {
    profile.rotate_left(tonic);
    profile
}

fn correlation(a: Profile, b: Profile) -> f32 {
    let [a, b] = [a, b].map(|profile| profile.map(|value| value - sum(&profile) / 12.0));
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt().max(f32::MIN_POSITIVE)
}
