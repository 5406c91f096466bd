//! A pitch-class profile from spectral peaks (Gómez, 2006), at the tuning that they show (Dressler and Streich, 2007).

use std::f32::consts::{PI, TAU};

use crate::Error;
use crate::analysis::decimated_frames::DecimatedFrames;
use crate::analysis::{PeakConfig, PeakFinder};
use crate::math::{around, fast, peak, pole_step, smoothstep, sum};
use crate::sanitize::flush;
use crate::stft::Window;

pub const HOP_S: f32 = 0.02;
const LEAST_RATE: f32 = 6000.0;
const PEAKS_HZ: std::ops::Range<f64> = 50.0..2200.0;
const MAX_PEAKS: usize = 64;
const RANGE_DB: f32 = 36.0;
/// A peak's weight is its amplitude to this power, less that of one 35 dB under the strongest.
const COMPRESSION: f32 = 0.6;
const FAINTEST_PEAK: f32 = 0.018;
/// It counts from the first to the second of these heights over the mean log spectrum nearby, in octaves of amplitude.
const PROMINENCE: (f32, f32) = (0.8, 1.4);
const NEIGHBOURHOOD_HZ: f32 = 94.0;
/// The third, fifth, sixth and seventh harmonics fall on other pitch classes: each one's distance in semitones, and the
/// share of a note's weight that is taken off there.
const HARMONICS: [(usize, f32); 4] = [(19, 0.3), (28, 0.2), (31, 0.27), (34, 0.3)];
/// Keeps a doubled note from drowning the rest.
const CLASS_COMPRESSION: f32 = 0.85;
/// The bass fades out between these keys.
const BASS_KEYS: (f32, f32) = (42.0, 62.0);
/// The notes that are held are dropped by a frame with this share of new sound.
const CLEARING_FLUX: f32 = 0.75;
const TUNING_S: f32 = 10.0;
/// The tuning may pass a quarter tone by this many semitones before the notes are renamed.
const TUNING_HYSTERESIS: f32 = 0.12;
/// The time constant of the loudest recent frame, and the least that it counts as: -66 dBFS.
const LOUDEST_S: f32 = 4.0;
const QUIETEST: f32 = 0.0005;
/// A frame counts in full from this share of that: -10 dB.
const FULL_PRESENCE: f32 = 0.32;
const KEYS: usize = 100;

/// From C to B.
pub type Profile = [f32; 12];

#[derive(Default)]
pub struct Chroma {
    pub whole: Profile,
    /// The shares of the lowest notes.
    pub bass: Profile,
    /// From 0, in a rest, to 1.
    pub presence: f32,
}

pub struct Chromagram {
    pub frames: DecimatedFrames,
    finder: PeakFinder,
    /// To base 2.
    log_spectrum: Vec<f32>,
    bin_hz: f32,
    /// The frame's peaks: each a fractional MIDI key, and a weight that grows with the amplitude.
    peaks: Vec<(f32, f32)>,
    /// The running sum of the peaks' deviations from equal temperament, as a phasor.
    deviation: (f32, f32),
    /// In semitones from A4 at 440 Hz.
    pub tuning: f32,
    /// The weight at each key, which falls slowly.
    held: [f32; KEYS],
    hold_pole: f32,
    loudest: f32,
}

impl Chromagram {
    /// A note fades from the profile with the time constant `hold_s`.
    pub fn new(sample_rate: f32, frame_s: f32, hold_s: f32) -> Result<Self, Error> {
        let frames = DecimatedFrames::new(sample_rate, LEAST_RATE, frame_s, HOP_S)?;
        let config = PeakConfig {
            fft_len: (3 * frames.frame_len / 2).next_power_of_two(),
            max_peaks: MAX_PEAKS,
            range_db: RANGE_DB,
            ..PeakConfig::new(Window::Hann, frames.frame_len)
        };
        let bin_hz = frames.sample_rate / config.fft_len as f32;
        Ok(Self {
            finder: PeakFinder::new(frames.sample_rate, &config)?.below(PEAKS_HZ.end),
            frames,
            log_spectrum: vec![0.0; ((PEAKS_HZ.end as f32 + NEIGHBOURHOOD_HZ) / bin_hz) as usize],
            bin_hz,
            peaks: Vec::with_capacity(MAX_PEAKS),
            deviation: (0.0, 0.0),
            tuning: 0.0,
            held: [0.0; KEYS],
            loudest: QUIETEST,
            hold_pole: 1.0 - pole_step(HOP_S, hold_s),
        })
    }

    /// As for [`DecimatedFrames::write`].
    pub fn write<'a>(&mut self, channels: impl Iterator<Item = &'a [f32]>, len: usize) -> Option<Chroma> {
        let found = self.finder.find(self.frames.write(channels, len)?).iter();
        self.peaks.clear();
        self.peaks.extend(
            found.filter(|it| PEAKS_HZ.contains(&it.hertz)).map(|it| (it.hertz as f32, it.amplitude as f32)),
        );
        let strongest = self.peaks.first().map_or(0.0, |peak| peak.1);
        self.loudest = (self.loudest * (1.0 - HOP_S / LOUDEST_S)).max(strongest.clamp(QUIETEST, 1.0));
        let presence = (strongest / (FULL_PRESENCE * self.loudest)).min(1.0).sqrt();
        self.weigh_peaks(strongest);
        self.follow_tuning();
        Some(Chroma { presence, ..self.profile() })
    }

    pub fn reset(&mut self) {
        self.frames.reset();
        (self.deviation, self.tuning, self.held, self.loudest) = ((0.0, 0.0), 0.0, [0.0; KEYS], QUIETEST);
    }

    /// Turns each peak's frequency and amplitude into its key and weight.
    fn weigh_peaks(&mut self, strongest: f32) {
        for (log, amplitude) in self.log_spectrum.iter_mut().zip(self.finder.spectrum()) {
            *log = amplitude.max(f32::MIN_POSITIVE);
        }
        fast::log2_each(&mut self.log_spectrum);
        let radius = (NEIGHBOURHOOD_HZ / self.bin_hz) as usize;
        let floor = (FAINTEST_PEAK * strongest.min(1.0)).powf(COMPRESSION);
        for peak in &mut self.peaks {
            let (hertz, amplitude) = *peak;
            let near = around(&self.log_spectrum, (hertz / self.bin_hz) as usize, radius);
            let prominence =
                smoothstep(PROMINENCE.0, PROMINENCE.1, amplitude.log2() - sum(near) / near.len() as f32);
            let weight = prominence * (amplitude.min(1.0).powf(COMPRESSION) - floor).max(0.0);
            *peak = (69.0 + 12.0 * (hertz / 440.0).log2(), weight);
        }
    }

    fn follow_tuning(&mut self) {
        let faded = |part: f32| flush(part * (1.0 - HOP_S / TUNING_S));
        self.deviation = (faded(self.deviation.0), faded(self.deviation.1));
        let (re, im) = &mut self.deviation;
        for &(key, weight) in &self.peaks {
            let phasor = fast::phasor(key.fract());
            (*re, *im) = (*re + weight * phasor.re, *im + weight * phasor.im);
        }
        if (*re, *im) != (0.0, 0.0) {
            let nearest = im.atan2(*re) / TAU;
            let continued = nearest + (self.tuning - nearest).round();
            self.tuning = if continued.abs() < 0.5 + TUNING_HYSTERESIS { continued } else { nearest };
        }
    }

    fn profile(&mut self) -> Chroma {
        let mut weights = [0.0; KEYS];
        for &(key, weight) in &self.peaks {
            let key = key - self.tuning;
            weights[key.round() as usize] += weight * (PI * (key - key.round())).cos();
        }
        let risen: f32 = weights.iter().zip(self.held).map(|(now, before)| (now - before).max(0.0)).sum();
        let flux = risen / sum(&weights).max(f32::MIN_POSITIVE);
        let kept = self.hold_pole * (1.0 - flux / CLEARING_FLUX).max(0.0);
        self.held.iter_mut().zip(weights).for_each(|(held, now)| *held = now.max(flush(kept * *held)));

        let mut notes = self.held;
        let mut chroma = Chroma::default();
        for key in 0..KEYS {
            let weight = notes[key];
            for (distance, share) in HARMONICS {
                notes
                    .get_mut(key + distance)
                    .into_iter()
                    .for_each(|it| *it = (*it - share * weight).max(0.0));
            }
            chroma.whole[key % 12] += weight;
            chroma.bass[key % 12] += weight * (1.0 - smoothstep(BASS_KEYS.0, BASS_KEYS.1, key as f32));
        }
        let bass = sum(&chroma.bass).max(peak(&chroma.whole)).max(f32::MIN_POSITIVE);
        chroma.bass = chroma.bass.map(|weight| weight / bass);
        chroma.whole = chroma.whole.map(|weight| weight.powf(CLASS_COMPRESSION));
        chroma
    }
}
