//! Cross-synthesis: works out, once a hop, the gains that give the carrier the voice's envelope.

use super::VocoderParams;
use super::follower::{VoiceFollower, fit_shape, region_below};
use crate::envelope::bands::{BANDS, BandFitter, BandMap, Bands, centres_hz, each_band, exp2_of, log2_of};
use crate::math::{fast, lerp, pole_step, smoothstep};
use crate::sanitize::flush;
use crate::{Error, Mode};

/// Fixed, so that Detail changes the voice and not how flat the carrier gets.
const CARRIER_ORDER: usize = 32;
/// Flattening lifts nothing that lies more than 40 dB under the carrier's mean.
const CARRIER_FLOOR: f32 = 1e-4;
/// The carrier's envelope falls at most 3 dB a band from a peak. Without this, flattening would cut a
/// notch at each partial of a sparse carrier, and leave only what leaks around it.
const CARRIER_SKIRT: f32 = 0.5;
/// -90 dB. A carrier is lifted as if it had at least this power, so silence gets a finite gain.
const LEAST_CARRIER_POWER: f32 = 1e-9;
/// The gains span at most 60 dB, which keeps a sine's rounding noise and leakage down.
const GAIN_RANGE_OCTAVES: f32 = 20.0;
/// Up to 170 Hz the gains fall at most 1.5 dB a band. A frame is too short to resolve a steeper slope
/// there, and bass notes keep their fundamental.
const BASS_BANDS: usize = 4;
const BASS_SLOPE_OCTAVES: f32 = 0.5;
/// Under this frequency the carrier's envelope moves slowly: quick changes would blur its pitch.
const PITCH_REGION_HZ: f32 = 1000.0;
/// A frame turns from voiced to hissing as this share of its power moves into the hiss region.
const HISSING_SHARE: (f32, f32) = (0.1, 0.5);
/// The hiss region fades in over these frequencies.
const HISS_REGION_HZ: (f32, f32) = (2000.0, 4000.0);
const CONTROL_SMOOTHING_S: f32 = 0.015;

/// What a hop should sound like. Both curves are amplitudes.
pub struct Shape {
    pub carrier_gains: Bands,
    /// The RMS level that those gains should give.
    pub carrier_level: f32,
    /// The noise to add in each bin of the analysis, if any.
    pub hiss: Option<Bands>,
}

#[derive(Clone, Copy)]
struct Controls {
    flatten: f32,
    depth: f32,
    formant_semitones: f32,
    unvoiced: f32,
}

pub struct Shaper {
    follower: VoiceFollower,
    fitter: BandFitter,
    centres_hz: Bands,
    hiss_region: Bands,
    carrier_steps: Bands,
    control_step: f32,
    carrier: Bands,
    controls: Option<Controls>,
    /// The envelope that was impressed last.
    pub target: Bands,
}

impl Shaper {
    pub fn new(hop_s: f32, mode: Mode) -> Result<Self, Error> {
        // Studio sees a beat coming and can even it out. Live is always late for it, so it follows less.
        let (low_s, high_s) = match mode {
            Mode::Studio => (0.008, 0.0),
            Mode::Live => (0.03, 0.01),
        };
        let centres_hz = centres_hz();
        let carrier_step =
            |hertz: f32| pole_step(hop_s, lerp(high_s, low_s, region_below(PITCH_REGION_HZ, hertz)));
        Ok(Self {
            follower: VoiceFollower::new(hop_s),
            fitter: BandFitter::new()?,
            centres_hz,
            hiss_region: centres_hz.map(|hertz| smoothstep(HISS_REGION_HZ.0, HISS_REGION_HZ.1, hertz)),
            carrier_steps: centres_hz.map(carrier_step),
            control_step: pole_step(hop_s, CONTROL_SMOOTHING_S),
            carrier: [0.0; BANDS],
            controls: None,
            target: [0.0; BANDS],
        })
    }

    /// Takes the power densities of a frame. `None` means silence.
    pub fn shape(
        &mut self,
        voice: Bands,
        carrier: &Bands,
        params: &VocoderParams,
        map: &BandMap,
    ) -> Option<Shape> {
        let controls = self.smooth_controls(params);
        for ((smooth, now), step) in self.carrier.iter_mut().zip(carrier).zip(self.carrier_steps) {
            *smooth = flush(lerp(*smooth, *now, step));
        }
        self.target = [0.0; BANDS];
        let voice = self.follower.follow(voice, params, map, &mut self.fitter)?;
        let voice_power = map.total(&voice);
        let hiss_share = map.total(&product(&voice, &self.hiss_region)) / voice_power;
        let hissing = controls.unvoiced * smoothstep(HISSING_SHARE.0, HISSING_SHARE.1, hiss_share);

        let target = map.with_total(&self.shifted(&voice, controls.formant_semitones), voice_power);
        self.target = target;
        let hiss = each_band(|band| hissing * target[band] * self.hiss_region[band]);
        let tonal = each_band(|band| fast::max(target[band] - hiss[band], 0.0));
        let tonal_power = map.total(&tonal);

        let gains = self.relative_gains(&tonal, params, controls);
        // The smoothed carrier is late for a new note, so the present frame may overrule it.
        let passed =
            map.total(&product(&gains, &self.carrier)).max(0.35 * map.total(&product(&gains, carrier)));
        let least = LEAST_CARRIER_POWER * fast::exp2(-GAIN_RANGE_OCTAVES);
        let level = (tonal_power / passed.max(least)).sqrt();
        Some(Shape {
            carrier_gains: each_band(|band| level * gains[band].sqrt()),
            carrier_level: tonal_power.sqrt(),
            hiss: (hissing > 0.0).then(|| each_band(|band| hiss[band].sqrt())),
        })
    }

    pub fn reset(&mut self) {
        self.follower.reset();
        self.carrier.fill(0.0);
        (self.controls, self.target) = (None, [0.0; BANDS]);
    }

    fn smooth_controls(&mut self, params: &VocoderParams) -> Controls {
        let VocoderParams { flatten, depth, formant_semitones, unvoiced, .. } = *params;
        let now = self.controls.get_or_insert(Controls { flatten, depth, formant_semitones, unvoiced });
        for (value, target) in [
            (&mut now.flatten, flatten),
            (&mut now.depth, depth),
            (&mut now.formant_semitones, formant_semitones),
            (&mut now.unvoiced, unvoiced),
        ] {
            *value = flush(*value + self.control_step * (target - *value));
        }
        *now
    }

    /// The envelope with every feature moved by `semitones`.
    fn shifted(&self, envelope: &Bands, semitones: f32) -> Bands {
        if semitones == 0.0 {
            return *envelope;
        }
        let (ratio, centres) = (fast::exp2(-semitones / 12.0), &self.centres_hz);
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

    /// The carrier's envelope, in octaves.
    fn fit_colour(&mut self, params: &VocoderParams) -> Bands {
        let (mut rising, mut falling) = (self.carrier, self.carrier);
        for (up, down) in (1..BANDS).zip((1..BANDS).rev()) {
            rising[up] = fast::max(CARRIER_SKIRT * rising[up - 1], rising[up]);
            falling[down - 1] = fast::max(CARRIER_SKIRT * falling[down], falling[down - 1]);
        }
        let skirted = each_band(|band| fast::max(rising[band], falling[band]));
        log2_of(fit_shape(&skirted, CARRIER_FLOOR, params.envelope, CARRIER_ORDER, &mut self.fitter))
    }

    /// Power gains that flatten the carrier and impress `target`, with the greatest at 1.
    fn relative_gains(&mut self, target: &Bands, params: &VocoderParams, controls: Controls) -> Bands {
        let (target, colour) = (log2_of(*target), self.fit_colour(params));
        let mut octaves = each_band(|band| controls.depth * (target[band] - controls.flatten * colour[band]));
        for band in (0..BASS_BANDS).rev() {
            octaves[band] = octaves[band].max(octaves[band + 1] - BASS_SLOPE_OCTAVES);
        }
        let top = octaves.iter().copied().fold(f32::MIN, f32::max);
        exp2_of(each_band(|band| fast::max(octaves[band] - top, -GAIN_RANGE_OCTAVES)))
    }
}

fn product(a: &Bands, b: &Bands) -> Bands {
    each_band(|band| a[band] * b[band])
}
