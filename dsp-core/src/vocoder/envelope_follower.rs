//! The voice's envelope follower: a spectral envelope, attack and release in each band as in a channel vocoder
//! (Dudley, 1939), and freeze. Unlike there, the bands hold a fitted envelope and not the outputs of filters, so
//! the voice's harmonics do not reach the carrier.

use super::classic_bands::ClassicBank;
use super::{EnvelopeMethod, VocoderParams, gate};
use crate::Error;
use crate::envelope::bands::{
    BANDS, BandFitter, BandMap, Bands, centres_hz, each_band, exp2_of, log2_of, product,
};
use crate::math::{fast, lerp, pole_step, smoothstep, sum};

/// A power ratio (-70 dB) to the mean. This floor keeps a fit from spending poles on an empty top octave.
const FIT_FLOOR_RATIO: f32 = 1e-7;
/// Freeze waits for this much sound, so that it catches a vowel and not the breath before it.
const FREEZE_WAIT_S: f32 = 0.1;
/// -120 dB: where a release ends.
const INAUDIBLE_POWER: f32 = 1e-12;

/// Below the formants, the envelope is the singer's fundamental, and flutters with each period of it. That
/// would roughen the carrier's pitch, so this region's share of the power moves more slowly. The times are
/// for smooth and for tight tracking. All were chosen by trial.
const FUNDAMENTAL_REGION_HZ: f32 = 250.0;
const FUNDAMENTAL_SMOOTHING_S: [f32; 2] = [0.007, 0.003];

/// Under tight tracking, this share of what the fit leaves out is put back, in decibels, at the default Detail
/// and above. A fit's peaks jump between the voice's harmonics from frame to frame, and the bands do not. Valleys
/// are put back down to 21 dB.
const TIGHT_RESIDUAL_SHARE: f32 = 0.8;
const TIGHT_RESIDUAL_DETAIL: (f32, f32) = (12.0, 24.0);
const DEEPEST_RESIDUAL_LOG2: f32 = -7.0;
/// Tight tracking counts the frame's own smoothing, in hops, as part of Attack and Release. At a quickness of 0
/// it does so only in the treble, as the quicker envelope would roughen a steady carrier's pitch.
const TIGHT_FRAME_SMOOTHING_HOPS: f32 = 1.0;
const TREBLE_HZ: f32 = 1100.0;

pub struct EnvelopeFollower {
    hop_s: f32,
    fitter: BandFitter,
    /// How long the gate has been open.
    sounding_s: f32,
    amplitudes: Bands,
    /// 0 in the bass, and 1 in the treble.
    treble: Bands,
    /// The smoothing coefficient of each band's share, for smooth and for tight tracking.
    share_steps: [Bands; 2],
    /// Each band's smoothed share of the power. `None` in silence.
    log2_shares: Option<Bands>,
}

impl EnvelopeFollower {
    pub fn new(hop_s: f32) -> Result<Self, Error> {
        let steps = |time_s: f32| {
            centres_hz().map(|hertz| pole_step(hop_s, time_s * lowpass_weight(FUNDAMENTAL_REGION_HZ, hertz)))
        };
        Ok(Self {
            hop_s,
            fitter: BandFitter::new()?,
            sounding_s: 0.0,
            amplitudes: [0.0; BANDS],
            treble: centres_hz().map(|hertz| 1.0 - lowpass_weight(TREBLE_HZ, hertz)),
            share_steps: FUNDAMENTAL_SMOOTHING_S.map(steps),
            log2_shares: None,
        })
    }

    /// How long the envelope can outlast a full-scale voice.
    pub fn tail_s(params: &VocoderParams) -> f32 {
        gate::HOLD_S - 0.5 * INAUDIBLE_POWER.ln() * params.release_ms / 1000.0
    }

    /// Takes a frame's power density, if the gate is open, and the quickness of tight tracking. Gives the envelope to
    /// impress, or `None` for silence.
    pub fn process(
        &mut self,
        density: Option<Bands>,
        quickness: f32,
        classic: Option<&ClassicBank>,
        params: &VocoderParams,
        map: &BandMap,
    ) -> Option<Bands> {
        if self.frozen(params).is_none() {
            let density = density.filter(|density| map.total(density) > INAUDIBLE_POWER);
            self.sounding_s = if density.is_some() { self.sounding_s + self.hop_s } else { 0.0 };
            let target = density.map_or([0.0; BANDS], |density| {
                let shape = match classic {
                    Some(bank) => bank.envelope(&density, map),
                    None => self.fit(&density, params, map),
                };
                map.with_total(&shape, map.total(&density))
            });
            self.attack_and_release(&target, quickness, params);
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
        Some(self.smooth_fundamental_region(&envelope, power, params.is_tight(), map))
    }

    /// The amplitudes that Freeze holds, if it is on and has caught a sound.
    pub fn frozen(&self, params: &VocoderParams) -> Option<&Bands> {
        (params.freeze && self.sounding_s >= FREEZE_WAIT_S).then_some(&self.amplitudes)
    }

    /// Gives Freeze these to hold, or has it wait for the next sound.
    pub fn freeze_at(&mut self, amplitudes: Option<Bands>) {
        self.sounding_s = amplitudes.map_or(0.0, |_| FREEZE_WAIT_S);
        self.amplitudes = amplitudes.unwrap_or(self.amplitudes);
    }

    pub fn reset(&mut self) {
        self.sounding_s = 0.0;
        self.amplitudes.fill(0.0);
        self.log2_shares = None;
    }

    /// The shape of the smooth envelope of `density`.
    fn fit(&mut self, density: &Bands, params: &VocoderParams, map: &BandMap) -> Bands {
        let order = Some(params.detail as usize);
        let fitted = fit_envelope(density, FIT_FLOOR_RATIO, params.envelope, order, &mut self.fitter);
        if !params.is_tight() {
            return fitted;
        }
        let (none, whole) = TIGHT_RESIDUAL_DETAIL;
        let share = TIGHT_RESIDUAL_SHARE * smoothstep(none, whole, params.detail as f32);
        let scaled = map.with_total(density, map.total(&fitted));
        let residual = log2_of(each_band(|band| scaled[band] / fitted[band]));
        product(&fitted, &exp2_of(each_band(|band| share * fast::max(residual[band], DEEPEST_RESIDUAL_LOG2))))
    }

    fn attack_and_release(&mut self, target: &Bands, quickness: f32, params: &VocoderParams) {
        let steps = |counted_s: f32| {
            [params.attack_ms, params.release_ms]
                .map(|ms| pole_step(self.hop_s, (ms / 1000.0 - counted_s).max(0.0)))
        };
        let plain = steps(0.0);
        let quick = steps(TIGHT_FRAME_SMOOTHING_HOPS * self.hop_s);
        let tightness = f32::from(params.is_tight());
        self.amplitudes = each_band(|band| {
            let share = tightness * fast::max(quickness, self.treble[band]);
            let attack = lerp(plain[0], quick[0], share);
            let release = lerp(plain[1], quick[1], share);
            let rise = target[band].sqrt() - self.amplitudes[band];
            self.amplitudes[band] + if rise > 0.0 { attack } else { release } * rise
        });
    }

    /// Keeps the whole `power` of `envelope`, and slows the lowest bands' shares of it.
    fn smooth_fundamental_region(
        &mut self,
        envelope: &Bands,
        power: f32,
        is_tight: bool,
        map: &BandMap,
    ) -> Bands {
        let steps = &self.share_steps[usize::from(is_tight)];
        let now = log2_of(each_band(|band| envelope[band] / power));
        let shares = self.log2_shares.get_or_insert(now);
        *shares = each_band(|band| lerp(shares[band], now[band], steps[band]));
        map.with_total(&exp2_of(*shares), power)
    }
}

/// Falls from 1 to 0 as `hertz` passes `edge_hz`, like a second-order lowpass.
pub fn lowpass_weight(edge_hz: f32, hertz: f32) -> f32 {
    1.0 / (1.0 + (hertz / edge_hz).powi(4))
}

/// Fits an envelope to `density` divided by its mean, with `floor` added first. With no order, that is
/// the envelope.
pub fn fit_envelope(
    density: &Bands,
    floor: f32,
    method: EnvelopeMethod,
    order: Option<usize>,
    fitter: &mut BandFitter,
) -> Bands {
    let mean = (sum(density) / BANDS as f32).max(f32::MIN_POSITIVE);
    let mut shape = each_band(|band| density[band] / mean + floor);
    match (method, order) {
        (EnvelopeMethod::Lpc, Some(order)) => fitter.all_pole(&mut shape, order),
        (EnvelopeMethod::Cepstral, Some(order)) => fitter.cepstral(&mut shape, order),
        (_, None) => {}
    }
    shape
}
