//! From the voice's envelope to what a hop should sound like: the formant shift, the band gains, and the split
//! into a tonal part for the carrier and an unvoiced part for a noise source. The constants were chosen by trial.

use super::VocoderParams;
use super::params::{BAND_GAIN_HZ, BAND_GAINS};
use crate::envelope::bands::{BANDS, BandMap, Bands, centres_hz, each_band, exp2_of, product};
use crate::math::{fast, lerp, pole_step, smoothstep};
use crate::sanitize::flush;

/// A frame turns from voiced to unvoiced as this share of its power moves into the fricative region.
const UNVOICED_SHARE: (f32, f32) = (0.1, 0.5);
/// The fricative region fades in over these frequencies.
const FRICATIVE_REGION_HZ: (f32, f32) = (2000.0, 4000.0);
const CONTROL_SMOOTHING_S: f32 = 0.015;

pub struct Target {
    /// The power density that the carrier should take on, and its whole power.
    pub tonal: Bands,
    pub tonal_power: f32,
    /// The amplitude of the noise to add in each bin of the analysis, if any.
    pub noise_amplitudes: Option<Bands>,
    /// These two controls, smoothed.
    pub flatten: f32,
    pub depth: f32,
}

/// The controls that are smoothed from hop to hop.
#[derive(Clone, Copy)]
struct Smoothed {
    flatten: f32,
    depth: f32,
    formant_semitones: f32,
    unvoiced: f32,
    band_gains_db: [f32; BAND_GAINS],
}

pub struct TargetShaper {
    centres_hz: Bands,
    /// Each band's place among the band gains, from 0 to the index of the last.
    gain_places: Bands,
    fricative_region: Bands,
    control_step: f32,
    controls: Option<Smoothed>,
    /// The envelope that was impressed last.
    pub envelope: Bands,
}

impl TargetShaper {
    pub fn new(hop_s: f32) -> Self {
        let centres_hz = centres_hz();
        Self {
            centres_hz,
            gain_places: centres_hz
                .map(|hertz| (hertz / BAND_GAIN_HZ[0]).log2().clamp(0.0, (BAND_GAINS - 1) as f32)),
            fricative_region: centres_hz
                .map(|hertz| smoothstep(FRICATIVE_REGION_HZ.0, FRICATIVE_REGION_HZ.1, hertz)),
            control_step: pole_step(hop_s, CONTROL_SMOOTHING_S),
            controls: None,
            envelope: [0.0; BANDS],
        }
    }

    /// Takes the voice's envelope. `None` means silence.
    pub fn process(&mut self, voice: Option<Bands>, params: &VocoderParams, map: &BandMap) -> Option<Target> {
        let controls = self.smooth_controls(params);
        self.envelope = [0.0; BANDS];
        let voice = voice?;
        let voice_power = map.total(&voice);
        let fricative_share = map.total(&product(&voice, &self.fricative_region)) / voice_power;
        let unvoiced = controls.unvoiced * smoothstep(UNVOICED_SHARE.0, UNVOICED_SHARE.1, fricative_share);

        let shifted = map.with_total(&self.formant_shifted(&voice, controls.formant_semitones), voice_power);
        let envelope = self.with_band_gains(shifted, &controls.band_gains_db);
        self.envelope = envelope;
        let noise = each_band(|band| unvoiced * envelope[band] * self.fricative_region[band]);
        let tonal = each_band(|band| fast::max(envelope[band] - noise[band], 0.0));
        Some(Target {
            tonal,
            tonal_power: map.total(&tonal),
            noise_amplitudes: (unvoiced > 0.0).then(|| each_band(|band| noise[band].sqrt())),
            flatten: controls.flatten,
            depth: controls.depth,
        })
    }

    pub fn reset(&mut self) {
        self.controls = None;
        self.envelope = [0.0; BANDS];
    }

    fn smooth_controls(&mut self, params: &VocoderParams) -> Smoothed {
        let VocoderParams { flatten, depth, formant_semitones, unvoiced, band_gains_db, .. } = *params;
        let now = self.controls.get_or_insert(Smoothed {
            flatten,
            depth,
            formant_semitones,
            unvoiced,
            band_gains_db,
        });
        let scalars = [
            (&mut now.flatten, flatten),
            (&mut now.depth, depth),
            (&mut now.formant_semitones, formant_semitones),
            (&mut now.unvoiced, unvoiced),
        ];
        for (value, target) in scalars.into_iter().chain(now.band_gains_db.iter_mut().zip(band_gains_db)) {
            *value = flush(*value + self.control_step * (target - *value));
        }
        *now
    }

    /// The envelope with every feature moved by `semitones`.
    fn formant_shifted(&self, envelope: &Bands, semitones: f32) -> Bands {
        if semitones == 0.0 {
            return *envelope;
        }
        let ratio = fast::exp2(-semitones / 12.0);
        let centres = &self.centres_hz;
        let mut below = 0;
        each_band(|band| {
            let source = centres[band] * ratio;
            while below < BANDS - 2 && centres[below + 1] <= source {
                below += 1;
            }
            let share = (source - centres[below]) / (centres[below + 1] - centres[below]);
            lerp(envelope[below], envelope[below + 1], share.min(1.0))
        })
    }

    /// The gains are joined by straight lines, in decibels over octaves.
    fn with_band_gains(&self, envelope: Bands, gains_db: &[f32; BAND_GAINS]) -> Bands {
        const LOG2_A_DB: f32 = std::f32::consts::LOG2_10 / 10.0;
        if *gains_db == [0.0; BAND_GAINS] {
            return envelope;
        }
        let log2_gains = each_band(|band| {
            let place = self.gain_places[band];
            let below = (place as usize).min(BAND_GAINS - 2);
            LOG2_A_DB * lerp(gains_db[below], gains_db[below + 1], place - below as f32)
        });
        product(&envelope, &exp2_of(log2_gains))
    }
}
