//! Cross-synthesis (Moorer, 1979): whitens the carrier by its own spectral envelope, and gives it the
//! voice's.
//!
//! In place of an inverse filter and an all-pole filter, we work out one gain for each auditory band, once a
//! hop, and normalise the gains so that the output has the voice's power. The treble of unvoiced frames is
//! handed to a noise source. The constants were chosen by trial, on speech with synthetic carriers.

use super::VocoderParams;
use super::envelope_follower::{EnvelopeFollower, fit_envelope, lowpass_weight};
use crate::envelope::bands::{BANDS, BandFitter, BandMap, Bands, centres_hz, each_band, exp2_of, log2_of};
use crate::math::{fast, lerp, pole_step, smoothstep};
use crate::sanitize::flush;
use crate::{Error, Mode};

/// Fixed, so that Detail changes the voice and not how flat the carrier gets.
const CARRIER_ORDER: usize = 32;
/// A power ratio: flattening lifts nothing that lies more than 40 dB under the carrier's mean.
const CARRIER_FLOOR_RATIO: f32 = 1e-4;
/// A spreading function: the carrier's power falls at most 3 dB a band from a peak. Without it,
/// flattening would cut a notch at each partial of a sparse carrier, and leave only its leakage.
const CARRIER_SPREADING_RATIO: f32 = 0.5;
/// -90 dB. A carrier is lifted as if it had at least this power, so silence gets a finite gain.
const LEAST_CARRIER_POWER: f32 = 1e-9;
/// The power gains span at most 60 dB, which keeps a sine's rounding noise and leakage down.
const GAIN_RANGE_LOG2: f32 = 20.0;
/// Up to 170 Hz the gains fall at most 1.5 dB a band. A frame is too short to resolve a steeper slope
/// there, and bass notes keep their fundamental.
const BASS_BANDS: usize = 4;
const BASS_SLOPE_LOG2: f32 = 0.5;
/// Under this frequency the carrier's envelope moves slowly: quick changes would blur its pitch.
const PITCH_REGION_HZ: f32 = 1000.0;
/// A frame turns from voiced to unvoiced as this share of its power moves into the fricative region.
const UNVOICED_SHARE: (f32, f32) = (0.1, 0.5);
/// The fricative region fades in over these frequencies.
const FRICATIVE_REGION_HZ: (f32, f32) = (2000.0, 4000.0);
/// The carrier's smoothed spectrum is late for a new note. So the present frame may come out at most 4.6 dB
/// too loud, which is the reciprocal of this power ratio.
const PRESENT_FRAME_WEIGHT: f32 = 0.35;
const CONTROL_SMOOTHING_S: f32 = 0.015;

/// What a hop should sound like. Both curves are amplitudes.
pub struct Frame {
    pub carrier_gains: Bands,
    /// The RMS level that those gains should give.
    pub carrier_level: f32,
    /// The noise to add in each bin of the analysis, if any.
    pub noise_amplitudes: Option<Bands>,
}

/// The controls that are smoothed from hop to hop.
#[derive(Clone, Copy)]
struct Controls {
    flatten: f32,
    depth: f32,
    formant_semitones: f32,
    unvoiced: f32,
}

pub struct CrossSynthesis {
    follower: EnvelopeFollower,
    fitter: BandFitter,
    centres_hz: Bands,
    fricative_region: Bands,
    carrier_steps: Bands,
    control_step: f32,
    /// The carrier's power density, smoothed over time.
    carrier: Bands,
    controls: Option<Controls>,
    /// The envelope that was impressed last.
    pub target: Bands,
}

impl CrossSynthesis {
    pub fn new(hop_s: f32, mode: Mode) -> Result<Self, Error> {
        // The time constants of the carrier's spectrum, in and above the pitch region. The studio frame is
        // centred on the output, so it can even out beating partials. The live frame lags, and would add to
        // them.
        let (low_s, high_s) = match mode {
            Mode::Studio => (0.008, 0.0),
            Mode::Live | Mode::VoiceLive => (0.03, 0.01),
        };
        let centres_hz = centres_hz();
        let carrier_step =
            |hertz: f32| pole_step(hop_s, lerp(high_s, low_s, lowpass_weight(PITCH_REGION_HZ, hertz)));
        Ok(Self {
            follower: EnvelopeFollower::new(hop_s),
            fitter: BandFitter::new()?,
            centres_hz,
            fricative_region: centres_hz
                .map(|hertz| smoothstep(FRICATIVE_REGION_HZ.0, FRICATIVE_REGION_HZ.1, hertz)),
            carrier_steps: centres_hz.map(carrier_step),
            control_step: pole_step(hop_s, CONTROL_SMOOTHING_S),
            carrier: [0.0; BANDS],
            controls: None,
            target: [0.0; BANDS],
        })
    }

    /// Takes the power densities of a frame. `None` means silence.
    pub fn process(
        &mut self,
        voice: Bands,
        carrier: &Bands,
        params: &VocoderParams,
        map: &BandMap,
    ) -> Option<Frame> {
        let controls = self.smooth_controls(params);
        self.smooth_carrier(carrier);
        self.target = [0.0; BANDS];
        let voice = self.follower.process(voice, params, map, &mut self.fitter)?;
        let voice_power = map.total(&voice);
        let fricative_share = map.total(&product(&voice, &self.fricative_region)) / voice_power;
        let unvoiced = controls.unvoiced * smoothstep(UNVOICED_SHARE.0, UNVOICED_SHARE.1, fricative_share);

        let target = map.with_total(&self.formant_shifted(&voice, controls.formant_semitones), voice_power);
        self.target = target;
        let noise = each_band(|band| unvoiced * target[band] * self.fricative_region[band]);
        let tonal = each_band(|band| fast::max(target[band] - noise[band], 0.0));
        let tonal_power = map.total(&tonal);

        let gains = self.relative_gains(&tonal, params, controls);
        let make_up = (tonal_power / self.filtered_power(&gains, carrier, map)).sqrt();
        Some(Frame {
            carrier_gains: each_band(|band| make_up * gains[band].sqrt()),
            carrier_level: tonal_power.sqrt(),
            noise_amplitudes: (unvoiced > 0.0).then(|| each_band(|band| noise[band].sqrt())),
        })
    }

    pub fn reset(&mut self) {
        self.follower.reset();
        self.carrier.fill(0.0);
        self.controls = None;
        self.target = [0.0; BANDS];
    }

    fn smooth_carrier(&mut self, carrier: &Bands) {
        for ((smooth, now), step) in self.carrier.iter_mut().zip(carrier).zip(self.carrier_steps) {
            *smooth = flush(lerp(*smooth, *now, step));
        }
    }

    /// The carrier's power after the power gains `gains`. It is above zero.
    fn filtered_power(&self, gains: &Bands, present: &Bands, map: &BandMap) -> f32 {
        let smoothed = map.total(&product(gains, &self.carrier));
        let present = PRESENT_FRAME_WEIGHT * map.total(&product(gains, present));
        smoothed.max(present).max(LEAST_CARRIER_POWER * fast::exp2(-GAIN_RANGE_LOG2))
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

    fn log2_carrier_envelope(&mut self, params: &VocoderParams) -> Bands {
        let mut rising = self.carrier;
        let mut falling = self.carrier;
        for (up, down) in (1..BANDS).zip((1..BANDS).rev()) {
            rising[up] = fast::max(CARRIER_SPREADING_RATIO * rising[up - 1], rising[up]);
            falling[down - 1] = fast::max(CARRIER_SPREADING_RATIO * falling[down], falling[down - 1]);
        }
        let spread = each_band(|band| fast::max(rising[band], falling[band]));
        log2_of(fit_envelope(&spread, CARRIER_FLOOR_RATIO, params.envelope, CARRIER_ORDER, &mut self.fitter))
    }

    /// Power gains that flatten the carrier and impress `target`, with the greatest at 1.
    fn relative_gains(&mut self, target: &Bands, params: &VocoderParams, controls: Controls) -> Bands {
        let target = log2_of(*target);
        let carrier = self.log2_carrier_envelope(params);
        let mut log2_gains =
            each_band(|band| controls.depth * (target[band] - controls.flatten * carrier[band]));
        for band in (0..BASS_BANDS).rev() {
            log2_gains[band] = log2_gains[band].max(log2_gains[band + 1] - BASS_SLOPE_LOG2);
        }
        let top = log2_gains.iter().copied().fold(f32::MIN, f32::max);
        exp2_of(each_band(|band| fast::max(log2_gains[band] - top, -GAIN_RANGE_LOG2)))
    }
}

fn product(a: &Bands, b: &Bands) -> Bands {
    each_band(|band| a[band] * b[band])
}
