//! Cross-synthesis (Moorer, 1979): whitens the carrier by its own spectral envelope, and gives it the
//! voice's.
//!
//! In place of an inverse filter and an all-pole filter, we work out one gain for each auditory band, once a
//! hop, and normalise the gains so that the output has the voice's power. The constants were chosen by trial:
//! those of smooth tracking with synthetic carriers, and those of tight tracking with played instruments.

use super::envelope_follower::{fit_envelope, lowpass_weight};
use super::target::Target;
use super::{EnvelopeMethod, VocoderParams};
use crate::Error;
use crate::envelope::bands::{
    BANDS, BandFitter, BandMap, Bands, centres_hz, each_band, exp2_of, log2_of, product,
};
use crate::math::{fast, lerp, pole_step};
use crate::processor::Latency;
use crate::sanitize::flush;

/// How closely the carrier's spectrum is traced, and so how flat it gets.
struct Whitening {
    /// The order of the fit, or `None` for the bands themselves. Detail changes only the voice.
    order: Option<usize>,
    /// A power ratio: nothing is lifted that lies further under the carrier's mean.
    floor_ratio: f32,
    /// A spreading function: the carrier's power falls by at most this ratio a band from a peak. Without it,
    /// flattening would cut a notch at each partial of a sparse carrier, and leave only its leakage.
    spreading_ratio: f32,
    /// The span of the power gains, which keeps a sine's rounding noise and leakage down.
    gain_range_log2: f32,
    /// A power ratio that makes up for the overlap-add, in which frames with ragged gains partly cancel.
    overlap_make_up: f32,
}

const SMOOTH: Whitening = Whitening {
    order: Some(32),
    floor_ratio: 1e-4,
    spreading_ratio: 0.5,
    gain_range_log2: 20.0,
    overlap_make_up: 1.0,
};
const TIGHT: Whitening = Whitening {
    order: None,
    floor_ratio: 1e-7,
    spreading_ratio: 0.02,
    gain_range_log2: 35.0,
    overlap_make_up: 1.25,
};
/// The time constant of the pitch region under tight tracking, at a quickness of 0 and of 1. A held chord has more
/// to lose by the modulation of its beating partials, and a played instrument by lag.
const TIGHT_SMOOTHING_S: (f32, f32) = (0.013, 0.001);
/// Tight whitening would lift the window's side lobes between sparse partials, which cancel in the overlap-add and
/// leave the output too quiet. So the gain falls again where a band is under a skirt that lies well above them. It
/// starts at this power ratio to a peak, and falls by this one with each bin of the analysis.
const LEAKAGE_SKIRT: (f32, f32) = (0.01, 0.5);
const BIN_HZ: f32 = 47.0;
/// -90 dB. A carrier is lifted as if it had at least this power, so silence gets a finite gain.
const LEAST_CARRIER_POWER: f32 = 1e-9;
/// Up to 170 Hz the gains fall at most 1.5 dB a band. A frame is too short to resolve a steeper slope
/// there, and bass notes keep their fundamental.
const BASS_BANDS: usize = 4;
const BASS_SLOPE_LOG2: f32 = 0.5;
/// Under this frequency the carrier's envelope moves slowly: quick changes would blur its pitch.
const PITCH_REGION_HZ: f32 = 1000.0;
/// The carrier's smoothed spectrum is late for a new note. So the present frame may come out at most 4.6 dB
/// too loud, which is the reciprocal of this power ratio.
const PRESENT_FRAME_WEIGHT: f32 = 0.35;

pub struct CrossSynthesis {
    hop_s: f32,
    fitter: BandFitter,
    /// 1 well inside the pitch region, and 0 above it.
    pitch_region: Bands,
    smooth_steps: Bands,
    /// The fall of the leakage skirt from each band to the next.
    skirt_ratios: Bands,
    whitening: &'static Whitening,
    /// The carrier's power density in the newest frame, and smoothed over time.
    present: Bands,
    carrier: Bands,
    is_tracking: bool,
}

impl CrossSynthesis {
    pub fn new(hop_s: f32, design: Latency) -> Result<Self, Error> {
        // The time constants of the carrier's spectrum, in and above the pitch region. The studio frame is
        // centred on the output, so it can even out beating partials. The live frame lags, and would add to
        // them.
        let (low_s, high_s) = match design {
            Latency::Studio => (0.008, 0.0),
            Latency::Live => (0.03, 0.01),
        };
        let centres_hz = centres_hz();
        let bins_to_next = |band: usize| (centres_hz[(band + 1).min(BANDS - 1)] - centres_hz[band]) / BIN_HZ;
        let pitch_region = centres_hz.map(|hertz| lowpass_weight(PITCH_REGION_HZ, hertz));
        Ok(Self {
            hop_s,
            fitter: BandFitter::new()?,
            pitch_region,
            smooth_steps: pitch_region.map(|weight| pole_step(hop_s, lerp(high_s, low_s, weight))),
            skirt_ratios: each_band(|band| LEAKAGE_SKIRT.1.powf(bins_to_next(band).min(8.0))),
            whitening: &SMOOTH,
            present: [0.0; BANDS],
            carrier: [0.0; BANDS],
            is_tracking: false,
        })
    }

    /// Takes a frame of the carrier. `quickness`, from 0 to 1, is given for tight tracking.
    pub fn track_carrier(&mut self, density: Bands, quickness: Option<f32>) {
        self.whitening = if quickness.is_some() { &TIGHT } else { &SMOOTH };
        let steps = quickness.map_or(self.smooth_steps, |quickness| {
            let time_s = lerp(TIGHT_SMOOTHING_S.0, TIGHT_SMOOTHING_S.1, quickness);
            let log2_decay = -std::f32::consts::LOG2_E * self.hop_s / time_s;
            let decays = exp2_of(each_band(|band| log2_decay / self.pitch_region[band]));
            each_band(|band| 1.0 - decays[band])
        });
        // When the live bank hands over, this starts in the middle of a sound.
        let before = if std::mem::replace(&mut self.is_tracking, true) { self.carrier } else { density };
        self.carrier = each_band(|band| flush(lerp(before[band], density[band], steps[band])));
        self.present = density;
    }

    /// The amplitude gains that give the carrier `target`, if a filter with the power response `ripple` follows.
    pub fn gains(
        &mut self,
        target: &Target,
        ripple: Option<&Bands>,
        params: &VocoderParams,
        map: &BandMap,
    ) -> Bands {
        let gains = self.relative_gains(target, params.envelope);
        let heard = ripple.map_or(gains, |ripple| product(&gains, ripple));
        let make_up =
            (self.whitening.overlap_make_up * target.tonal_power / self.filtered_power(&heard, map)).sqrt();
        each_band(|band| make_up * gains[band].sqrt())
    }

    pub fn reset(&mut self) {
        self.is_tracking = false;
    }

    /// The carrier's power after the power gains `gains`. It is above zero.
    fn filtered_power(&self, gains: &Bands, map: &BandMap) -> f32 {
        let smoothed = map.total(&product(gains, &self.carrier));
        let present = PRESENT_FRAME_WEIGHT * map.total(&product(gains, &self.present));
        smoothed.max(present).max(LEAST_CARRIER_POWER * fast::exp2(-self.whitening.gain_range_log2))
    }

    fn log2_carrier_envelope(&mut self, method: EnvelopeMethod) -> Bands {
        let Whitening { order, floor_ratio, spreading_ratio, .. } = *self.whitening;
        let mut spread = spread_peaks(&self.carrier, &[spreading_ratio; BANDS]);
        if order.is_none() {
            let skirt = spread_peaks(&self.carrier, &self.skirt_ratios);
            spread = each_band(|band| {
                let leakage = LEAKAGE_SKIRT.0 * skirt[band];
                spread[band] + fast::min(leakage * (leakage / self.carrier[band]), skirt[band])
            });
        }
        log2_of(fit_envelope(&spread, floor_ratio, method, order, &mut self.fitter))
    }

    /// Power gains that flatten the carrier and impress `target`, with the greatest at 1.
    fn relative_gains(&mut self, target: &Target, method: EnvelopeMethod) -> Bands {
        let voice = log2_of(target.tonal);
        let carrier = self.log2_carrier_envelope(method);
        let mut log2_gains = each_band(|band| target.depth * (voice[band] - target.flatten * carrier[band]));
        for band in (0..BASS_BANDS).rev() {
            log2_gains[band] = log2_gains[band].max(log2_gains[band + 1] - BASS_SLOPE_LOG2);
        }
        let top = log2_gains.iter().copied().fold(f32::MIN, f32::max);
        exp2_of(each_band(|band| fast::max(log2_gains[band] - top, -self.whitening.gain_range_log2)))
    }
}

/// The least curve over `density` that falls by no more than `ratios[band]` between a band and the next.
#[inline(always)]
fn spread_peaks(density: &Bands, ratios: &Bands) -> Bands {
    let mut rising = *density;
    let mut falling = *density;
    for (up, down) in (1..BANDS).zip((1..BANDS).rev()) {
        rising[up] = fast::max(ratios[up - 1] * rising[up - 1], rising[up]);
        falling[down - 1] = fast::max(ratios[down - 1] * falling[down], falling[down - 1]);
    }
    each_band(|band| fast::max(rising[band], falling[band]))
}
