//! The safety net: holds the output's loudness and peaks near the greatest that the voice has had.
//!
//! The filters give each frame the voice's power. But a long Release or Freeze sustains a syllable's or a drum's
//! loudest frame, and a low note has taller peaks than a voice of equal power. It adds no latency: it sees the hop
//! that it works on, and in the studio engine most of the next.

use super::VocoderParams;
use crate::math::fast::{self, vectorised};
use crate::math::{db_to_gain, lerp, mean_square, peak, peak_of, pole_step, slide, smoothstep};
use crate::sanitize::flush;

/// The window of momentary loudness in EBU R 128.
const WINDOW_S: f32 = 0.4;
/// No window of the output has more than this multiple (2.8 dB) of the energy in the voice's loudest.
const MOST_ENERGY: f32 = 1.9;
/// The gain starts to fall when this share of the voice's energy is left to spend.
const KNEE_ENERGY: f32 = 0.2;
/// The ceiling is at least this multiple (2.1 dB) of the voice's peak.
const LEAST_CEILING: f32 = 1.27;
/// Peaks that recur in each of these stretches are the carrier's waveform and no accident, and raise the ceiling.
/// A stretch holds a period of a bass's lowest note.
const STRETCHES: usize = 3;
const STRETCH_S: f32 = 0.025;
/// They raise it up to this multiple (4.6 dB) of the voice's peak, or to this level if that is more. With the
/// clipper's knee, those are just under twice the peak, and just under full scale.
const GREATEST_CEILING: f32 = 1.7;
const HIGHEST_LEVEL: f32 = 0.85;
/// The soft clipper is linear up to the ceiling, and never passes it by more than this share (1.2 dB).
const KNEE: f32 = 0.15;
const RELEASE_S: f32 = 0.01;
/// The memory of the voice's power falls 0.3 dB a second, and 40 dB a second while it is over full scale.
const MEMORY_S: (f32, f32) = (14.5, 0.11);

pub struct Limiter {
    hop_s: f32,
    /// The sums of the last 1, 2, 3 ... hops' mean squares, up to a window.
    voice_sums: Vec<f32>,
    output_sums: Vec<f32>,
    /// For each of those: what an envelope of unit power adds in the rest of the window, while it is released.
    tail_sums: Vec<f32>,
    tail_decay: f32,
    /// The voice's greatest power over a window, and the square of its greatest peak.
    loudest: f32,
    peak_square: f32,
    /// The output's peak in each hop of the stretches, and the square of the greatest that has recurred.
    hop_peaks: Vec<f32>,
    recurring_square: f32,
    memory_steps: [f32; 2],
    is_frozen: bool,
    /// The power ratio that the band gains may add.
    boost: f32,
    gain: f32,
    release_step: f32,
}

impl Limiter {
    pub fn new(sample_rate: f32, hop: usize) -> Self {
        let hop_s = hop as f32 / sample_rate;
        let window = vec![0.0; (WINDOW_S / hop_s) as usize];
        Self {
            hop_s,
            voice_sums: window.clone(),
            output_sums: window.clone(),
            tail_sums: window,
            tail_decay: f32::NAN,
            loudest: 0.0,
            peak_square: 0.0,
            hop_peaks: vec![0.0; STRETCHES * (STRETCH_S / hop_s).ceil() as usize],
            recurring_square: 0.0,
            is_frozen: false,
            memory_steps: [MEMORY_S.0, MEMORY_S.1].map(|time_s| pole_step(hop_s, time_s)),
            boost: 1.0,
            gain: 1.0,
            release_step: pole_step(hop_s, RELEASE_S),
        }
    }

    /// Takes the hop that goes into the engine.
    pub fn hear_voice(&mut self, voice: &[Vec<f32>], params: &VocoderParams) {
        push(&mut self.voice_sums, mean_square(voice));
        self.is_frozen = params.freeze;
        let hops = self.voice_sums.len();
        self.loudest = self.remembered(self.loudest, self.voice_sums[hops - 1] / hops as f32);
        self.peak_square = self.remembered(self.peak_square, peak_of(voice).powi(2));

        let boost = db_to_gain(params.band_gains_db.into_iter().fold(0.0, f32::max)).powi(2);
        // The band gains and what they have let through take a while to fall.
        self.boost = boost.max(self.boost * (1.0 - self.memory_steps[1]));

        let decay = if params.freeze { 1.0 } else { 1.0 - pole_step(self.hop_s, params.release_ms / 2000.0) };
        if std::mem::replace(&mut self.tail_decay, decay) != decay {
            let mut sum = 0.0;
            for slot in self.tail_sums.iter_mut().rev() {
                *slot = sum;
                sum = decay * (1.0 + sum);
            }
        }
    }

    /// Limits the hop that came out. `target_power` is that of the envelope that it was given, and `coming_peak` a
    /// guess at the next hop's.
    pub fn process(&mut self, wet: &mut [Vec<f32>], target_power: f32, coming_peak: f32) {
        let allowed = self.allowed_gain(mean_square(wet), target_power);
        let newest = peak_of(wet);
        let ceiling = self.ceiling(newest * allowed);
        // A one-pole that aims a little over 1 gets there.
        let released = lerp(self.gain, 1.01, self.release_step).min(1.0);
        let gain = released.min(allowed).min(ceiling / newest.max(coming_peak));
        fade_and_clip(wet, [std::mem::replace(&mut self.gain, gain), gain], ceiling);
        push(&mut self.output_sums, mean_square(wet));
    }

    /// What it remembers of the voice, which does not fade while Freeze is on.
    pub fn loudness(&self) -> [f32; 2] {
        [self.loudest, self.peak_square]
    }

    pub fn set_loudness(&mut self, loudness: [f32; 2]) {
        [self.loudest, self.peak_square] = loudness;
    }

    pub fn reset(&mut self) {
        self.voice_sums.fill(0.0);
        self.output_sums.fill(0.0);
        self.loudest = 0.0;
        self.peak_square = 0.0;
        self.hop_peaks.fill(0.0);
        self.recurring_square = 0.0;
        self.boost = 1.0;
        self.gain = 1.0;
    }

    /// The greatest of a power, a hop later.
    fn remembered(&self, greatest: f32, now: f32) -> f32 {
        let step = if self.is_frozen { 0.0 } else { self.memory_steps[usize::from(greatest > 1.0)] };
        flush(greatest * (1.0 - step)).max(now)
    }

    /// Takes the peak of the hop that is to be limited.
    fn ceiling(&mut self, newest: f32) -> f32 {
        slide(&mut self.hop_peaks, &[newest]);
        let stretches = self.hop_peaks.chunks(self.hop_peaks.len() / STRETCHES);
        let recurring = stretches.map(peak).fold(f32::MAX, f32::min);
        self.recurring_square = self.remembered(self.recurring_square, recurring * recurring);
        let (voice_peak, boost) = (self.peak_square.sqrt(), self.boost.sqrt());
        let greatest = (GREATEST_CEILING * voice_peak).max(HIGHEST_LEVEL);
        fast::clamp(self.recurring_square.sqrt(), boost * LEAST_CEILING * voice_peak, boost * greatest)
    }

    /// The greatest gain for a hop of this `power` with which every window that holds it stays within bounds, if the
    /// voice stops now. Counting the release in advance turns a long one down evenly, and does not cut it off.
    fn allowed_gain(&self, power: f32, target_power: f32) -> f32 {
        let energy = self.boost * self.loudest * self.voice_sums.len() as f32;
        let due = power + KNEE_ENERGY * energy;
        least_ratio(MOST_ENERGY * energy, &self.output_sums, due, target_power, &self.tail_sums[1..]).sqrt()
    }
}

/// Fades a hop from one gain to another. A fade comes too late for a peak early in the hop, so what is left over
/// `ceiling` is soft-clipped, in all channels alike. At a gain of 1 it does nothing.
pub fn fade_and_clip(channels: &mut [Vec<f32>], [from, to]: [f32; 2], ceiling: f32) {
    if from == 1.0 && to == 1.0 {
        return;
    }
    let len = channels[0].len();
    for n in 0..len {
        let mut gain = lerp(from, to, smoothstep(0.0, len as f32, n as f32));
        let peak = channels.iter().fold(0.0, |peak: f32, channel| peak.max(channel[n].abs()));
        if gain * peak > ceiling {
            // The curve x / √(1 + x²) joins the straight part with no step in slope or curvature.
            let inverse = KNEE * ceiling / (gain * peak - ceiling);
            gain = ceiling * (1.0 + KNEE / inverse.hypot(1.0)) / peak;
        }
        channels.iter_mut().for_each(|channel| channel[n] *= gain);
    }
}

/// Makes room at the front of `sums` for a new hop.
fn push(sums: &mut [f32], power: f32) {
    sums.copy_within(..sums.len() - 1, 1);
    sums[0] = 0.0;
    let power = flush(power);
    sums.iter_mut().for_each(|sum| *sum += power);
}

vectorised!(
    /// The least, over the windows, of the energy that is left over that which is to come. It is from 0 to 1.
    fn least_ratio(budget: f32, spent: &[f32], due: f32, power: f32, tails: &[f32]) -> f32 {
        let ratio = |(spent, tail): (&f32, &f32)| {
            fast::max(budget - spent, f32::MIN_POSITIVE) / (due + power * tail + f32::MIN_POSITIVE)
        };
        // Positive floats order like their bits, and an integer minimum vectorises.
        f32::from_bits(
            spent.iter().zip(tails).map(ratio).fold(1f32.to_bits(), |least, it| least.min(it.to_bits())),
        )
    }
);
