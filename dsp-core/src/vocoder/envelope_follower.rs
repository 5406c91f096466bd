//! The voice's envelope follower: a noise gate, a spectral envelope, attack and release in each band as in a
//! channel vocoder (Dudley, 1939), and freeze. Unlike there, the bands hold a fitted envelope and not the
//! outputs of filters, so the voice's harmonics do not reach the carrier.

use super::{EnvelopeMethod, VocoderParams};
use crate::envelope::bands::{BANDS, BandFitter, BandMap, Bands, centres_hz, each_band, exp2_of, log2_of};
use crate::math::{db_to_gain, lerp, pole_step, sum};

/// A power ratio (-70 dB) to the mean. This floor keeps a fit from spending poles on an empty top octave.
const FIT_FLOOR_RATIO: f32 = 1e-7;
/// Hysteresis, as a power ratio: an open gate stays open down to 6 dB under its threshold.
const GATE_CLOSING_RATIO: f32 = 0.25;
/// Bridges the closure before a p, t or k.
const GATE_HOLD_S: f32 = 0.06;
/// Freeze waits for this much sound, so that it catches a vowel and not the breath before it.
const FREEZE_WAIT_S: f32 = 0.1;
/// -120 dB: where a release ends.
const INAUDIBLE_POWER: f32 = 1e-12;

/// Below the formants, the envelope is the singer's fundamental, and flutters with each period of it. That
/// would roughen the carrier's pitch, so this region's share of the power moves more slowly. Both were
/// chosen by trial.
const FUNDAMENTAL_REGION_HZ: f32 = 250.0;
const FUNDAMENTAL_SMOOTHING_S: f32 = 0.007;

pub struct EnvelopeFollower {
    hop_s: f32,
    hold_left_s: f32,
    /// How long the gate has been open.
    sounding_s: f32,
    amplitudes: Bands,
    /// The smoothing coefficient of each band's share.
    share_steps: Bands,
    /// Each band's smoothed share of the power. `None` in silence.
    log2_shares: Option<Bands>,
}

impl EnvelopeFollower {
    pub fn new(hop_s: f32) -> Self {
        let step = |hertz: f32| {
            pole_step(hop_s, FUNDAMENTAL_SMOOTHING_S * lowpass_weight(FUNDAMENTAL_REGION_HZ, hertz))
        };
        let share_steps = centres_hz().map(step);
        Self {
            hop_s,
            hold_left_s: 0.0,
            sounding_s: 0.0,
            amplitudes: [0.0; BANDS],
            share_steps,
            log2_shares: None,
        }
    }

    /// How long the envelope can outlast a full-scale voice.
    pub fn tail_s(params: &VocoderParams) -> f32 {
        GATE_HOLD_S - 0.5 * INAUDIBLE_POWER.ln() * params.release_ms / 1000.0
    }

    /// Takes a frame's power density and gives the envelope to impress, or `None` for silence.
    pub fn process(
        &mut self,
        density: Bands,
        params: &VocoderParams,
        map: &BandMap,
        fitter: &mut BandFitter,
    ) -> Option<Bands> {
        if !(params.freeze && self.sounding_s >= FREEZE_WAIT_S) {
            let power = map.total(&density);
            let sounding = self.gate_is_open(power, params.gate_db) && power > INAUDIBLE_POWER;
            self.sounding_s = if sounding { self.sounding_s + self.hop_s } else { 0.0 };
            let target = if sounding { envelope(density, params, map, fitter) } else { [0.0; BANDS] };
            self.attack_and_release(&target, params);
        }
        let envelope = each_band(|band| self.amplitudes[band].powi(2));
        let power = map.total(&envelope);
        if power <= INAUDIBLE_POWER {
            self.log2_shares = None;
            if self.sounding_s == 0.0 {
                self.amplitudes.fill(0.0);
            }
            return None;
        }
        Some(self.smooth_fundamental_region(&envelope, power, map))
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.hop_s);
    }

    fn attack_and_release(&mut self, target: &Bands, params: &VocoderParams) {
        let attack = pole_step(self.hop_s, params.attack_ms / 1000.0);
        let release = pole_step(self.hop_s, params.release_ms / 1000.0);
        for (amplitude, target) in self.amplitudes.iter_mut().zip(each_band(|band| target[band].sqrt())) {
            *amplitude += if target > *amplitude { attack } else { release } * (target - *amplitude);
        }
    }

    /// Keeps the whole `power` of `envelope`, and slows the lowest bands' shares of it.
    fn smooth_fundamental_region(&mut self, envelope: &Bands, power: f32, map: &BandMap) -> Bands {
        let now = log2_of(each_band(|band| envelope[band] / power));
        let shares = self.log2_shares.get_or_insert(now);
        *shares = each_band(|band| lerp(shares[band], now[band], self.share_steps[band]));
        map.with_total(&exp2_of(*shares), power)
    }

    fn gate_is_open(&mut self, power: f32, gate_db: f32) -> bool {
        let threshold =
            db_to_gain(gate_db).powi(2) * if self.hold_left_s > 0.0 { GATE_CLOSING_RATIO } else { 1.0 };
        self.hold_left_s =
            if power > threshold { GATE_HOLD_S } else { (self.hold_left_s - self.hop_s).max(0.0) };
        self.hold_left_s > 0.0
    }
}

/// The smooth envelope of `density`, with the same whole power.
fn envelope(density: Bands, params: &VocoderParams, map: &BandMap, fitter: &mut BandFitter) -> Bands {
    let shape = fit_envelope(&density, FIT_FLOOR_RATIO, params.envelope, params.detail as usize, fitter);
    map.with_total(&shape, map.total(&density))
}

/// Falls from 1 to 0 as `hertz` passes `edge_hz`, like a second-order lowpass.
pub fn lowpass_weight(edge_hz: f32, hertz: f32) -> f32 {
    1.0 / (1.0 + (hertz / edge_hz).powi(4))
}

/// Fits an envelope to `density` divided by its mean, with `floor` added first.
pub fn fit_envelope(
    density: &Bands,
    floor: f32,
    method: EnvelopeMethod,
    order: usize,
    fitter: &mut BandFitter,
) -> Bands {
    let mean = (sum(density) / BANDS as f32).max(f32::MIN_POSITIVE);
    let mut shape = each_band(|band| density[band] / mean + floor);
    match method {
        EnvelopeMethod::Lpc => fitter.all_pole(&mut shape, order),
        EnvelopeMethod::Cepstral => fitter.cepstral(&mut shape, order),
    }
    shape
}
