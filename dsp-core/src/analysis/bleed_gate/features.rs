//! What tells a singer from bleed in one frame: level, periodicity, steadiness, and likeness to the sidechain.
//! Levels are in bels, and only their differences count.

use std::ops::Range;

use super::spectrum::{BANDS, HOP_S, SILENT_POWER, Spectrum};
use crate::fft::RealFft;
use crate::math::{dot, lerp, peak, pole_step, smoothstep, sum};
use crate::sanitize::flush;

pub const FEATURES: usize = 19;

const PITCH_HZ: Range<f32> = 75.0..1000.0;
/// The autocorrelation leaves out the bass player, below this.
const HIGH_PASS_HZ: f32 = 200.0;
/// Sound counts as one voice over this range of the normalised autocorrelation's peak.
const PERIODIC: (f32, f32) = (0.7, 0.9);
/// The singer is known once there has been so many seconds of periodic sound with this harmonicity.
const SINGER_KNOWN_S: f32 = 0.4;
const HARMONIC: (f32, f32) = (0.2, 0.35);
const HARMONICITY_S: f32 = 0.076;
/// The singer's level follows a louder periodic frame with this time constant. It falls by so many bels a second, but
/// not in a rest, and is never further than the third under any frame.
const SINGER_ATTACK_S: f32 = 0.04;
const SINGER_FALL: f32 = 0.025;
const MAX_OVER_SINGER: f32 = 1.5;
/// A floor falls with this time constant, and rises by so many bels a second in periodic and in other sound.
const FLOOR_FALL_S: f32 = 0.53;
const FLOOR_RISE: (f32, f32) = (0.15, 1.35);
/// After silence the window takes the first of these counts of frames to fill. Until the second, a floor is the mean.
const YOUNG_FRAMES: (usize, usize) = (4, 100);
/// An instrument's partials hold for this many frames, 48 ms, and a voice's move.
const STEADY_FRAMES: usize = 6;
/// The share of the sidechain's power that a frame hands on, as the room does.
const REVERBERATION: f32 = 0.75;
/// The sidechain is believed to be what bleeds over this range of its mean likeness, which has this time constant.
const TRUSTED: (f32, f32) = (0.1, 0.2);
const LIKENESS_S: f32 = 3.0;

pub struct Features {
    fft: RealFft,
    lags: Range<usize>,
    /// The inverse of the window's own autocorrelation (Boersma, 1993).
    lag_gains: Vec<f32>,
    high_pass: Vec<f32>,
    /// The fine structure of the last frames, the oldest first.
    recent: Vec<Vec<f32>>,
    levels: Levels,
}

#[derive(Default)]
struct Levels {
    /// The frames since digital silence.
    age: usize,
    singer: f32,
    /// From 0 to 1: how sure it is that that level is a singer's.
    known: f32,
    harmonicity: f32,
    /// Each band's bleed, as its floor, and as the floor of its level over the sidechain's.
    floors: [f32; BANDS],
    couplings: [f32; BANDS],
    /// The sidechain's powers, with their decay.
    sidechain: [f32; BANDS],
    likeness: f32,
}

impl Levels {
    fn trust(&self) -> f32 {
        smoothstep(TRUSTED.0, TRUSTED.1, self.likeness)
    }

    fn follow_singer(&mut self, level: f32, voiced: f32, harmonicity: f32) {
        self.age = if level < (100.0 * SILENT_POWER).log10() { 0 } else { YOUNG_FRAMES.1.min(self.age + 1) };
        self.harmonicity = flush(lerp(self.harmonicity, harmonicity, pole_step(HOP_S, HARMONICITY_S)));
        if self.age <= YOUNG_FRAMES.0 && self.known < 0.1 {
            self.singer = level;
        }
        let sung = voiced * smoothstep(HARMONIC.0, HARMONIC.1, self.harmonicity);
        self.known = lerp(self.known, 1.0, sung * HOP_S / SINGER_KNOWN_S);
        let rise = voiced * pole_step(HOP_S, SINGER_ATTACK_S) * (level - self.singer).max(0.0);
        let fall = SINGER_FALL * HOP_S * (sung + 1.0 - self.known);
        // An overload is no louder than full scale.
        self.singer = (self.singer + rise - fall).max(level - MAX_OVER_SINGER).min(0.0);
    }

    /// Moves a floor towards a level.
    fn floor_follower(&self, voiced: f32) -> impl Fn(&mut f32, f32) + use<> {
        let mean_step =
            f32::from(self.age < YOUNG_FRAMES.1) / (self.age.saturating_sub(YOUNG_FRAMES.0) + 1) as f32;
        let (rise, fall_step) =
            (HOP_S * lerp(FLOOR_RISE.1, FLOOR_RISE.0, voiced), pole_step(HOP_S, FLOOR_FALL_S));
        move |floor, level| {
            let over = level - *floor;
            *floor += if over < 0.0 {
                fall_step.max(mean_step) * over
            } else {
                over.min(rise).max(mean_step * over)
            };
        }
    }
}

impl Features {
    pub fn new(spectrum: &Spectrum) -> Self {
        let (window, rate) = (&spectrum.window, spectrum.frames.sample_rate);
        let lags = (rate / PITCH_HZ.end) as usize..(rate / PITCH_HZ.start) as usize;
        let high_pass =
            |bin: usize| 1.0 - 1.0 / (1.0 + (bin as f32 * spectrum.bin_hz / HIGH_PASS_HZ).powi(4));
        Self {
            fft: RealFft::new(2 * (spectrum.powers.len() - 1)),
            lag_gains: lags
                .clone()
                .map(|lag| dot(window, window) / dot(&window[lag..], &window[..window.len() - lag]))
                .collect(),
            lags,
            high_pass: (0..spectrum.powers.len()).map(high_pass).collect(),
            recent: vec![vec![0.0; spectrum.fine.len()]; STEADY_FRAMES],
            levels: Levels::default(),
        }
    }

    pub fn measure(&mut self, microphone: &Spectrum, sidechain: &Spectrum) -> [f32; FEATURES] {
        let periodicity = self.periodicity(microphone, |power| power);
        // The generalised autocorrelation (Tolonen and Karjalainen, 2000) needs many harmonics, and not one loud one.
        let harmonicity = self.periodicity(microphone, f32::sqrt);
        let steadiness = dot(&microphone.fine, &self.recent[0]);
        self.recent.rotate_left(1);
        self.recent[STEADY_FRAMES - 1].copy_from_slice(&microphone.fine);
        let likeness = dot(&microphone.fine, &sidechain.fine).max(0.0);

        let (bands, level) = (microphone.bands.map(f32::log10), sum(&microphone.bands[1..]).log10());
        let (levels, voiced) = (&mut self.levels, smoothstep(PERIODIC.0, PERIODIC.1, periodicity));
        levels.follow_singer(level, voiced, harmonicity);
        levels.likeness = flush(lerp(levels.likeness, likeness, pole_step(HOP_S, LIKENESS_S)));
        let follow = levels.floor_follower(voiced);
        let mut bleeds = [0.0; BANDS];
        for (band, bleed) in bleeds.iter_mut().enumerate() {
            levels.sidechain[band] = sidechain.bands[band].max(REVERBERATION * levels.sidechain[band]);
            let played = levels.sidechain[band].log10();
            follow(&mut levels.floors[band], bands[band]);
            follow(&mut levels.couplings[band], bands[band] - played);
            *bleed = levels.couplings[band] + played;
        }
        // The total of some bands' levels, and the mean and the most by which the microphone's are over them.
        let compared = |others: [f32; BANDS]| {
            let over: [f32; BANDS] = std::array::from_fn(|band| (bands[band] - others[band]).clamp(0.0, 2.5));
            (sum(&others.map(|bels| 10f32.powf(bels))[1..]).log10(), sum(&over) / BANDS as f32, peak(&over))
        };
        let (floor, mean_over_floor, most_over_floor) = compared(levels.floors);
        let (bleed, mean_over_bleed, most_over_bleed) = compared(bleeds);
        let (known, trust) = (levels.known, levels.trust());
        let over_singer = (level - levels.singer).clamp(-3.0, 0.3);
        [
            over_singer,
            (level - floor).clamp(-0.5, 2.5),
            mean_over_floor,
            most_over_floor,
            (levels.singer - floor).clamp(0.0, 4.0),
            periodicity,
            (periodicity - 0.8).max(0.0),
            harmonicity,
            (bands[0] - level).clamp(-2.0, 1.0),
            steadiness,
            known,
            known * over_singer,
            known * (over_singer + 1.0).max(0.0),
            trust,
            trust * likeness,
            trust * (level - bleed).clamp(-0.5, 2.0),
            trust * mean_over_bleed,
            trust * most_over_bleed,
            trust * over_singer,
        ]
    }

    /// From 0 to 1: how sure it is that the sidechain is what bleeds.
    pub fn trust(&self) -> f32 {
        self.levels.trust()
    }

    pub fn reset(&mut self) {
        self.recent.iter_mut().for_each(|fine| fine.fill(0.0));
        self.levels = Levels::default();
    }

    /// The highest normalised autocorrelation at a singer's period, of the spectrum that `compress` makes of the powers.
    fn periodicity(&mut self, spectrum: &Spectrum, compress: impl Fn(f32) -> f32) -> f32 {
        for (bin, (power, gain)) in self.fft.bins.iter_mut().zip(spectrum.powers.iter().zip(&self.high_pass))
        {
            *bin = compress(power * gain).into();
        }
        self.fft.inverse();
        let correlations = self.fft.time[self.lags.clone()].iter().zip(&self.lag_gains);
        let highest = correlations.map(|(correlation, gain)| correlation * gain).fold(0.0, f32::max);
        (highest / self.fft.time[0].max(SILENT_POWER)).min(1.0)
    }
}
