//! Takes a singer's harmonics out of the voice's spectrum, by smoothing over one harmonic spacing as in CheapTrick
//! (Morise, 2015). An envelope that resolved them would print the singer's melody on the carrier.
//!
//! Where the paper mirrors the spectrum under the fundamental, we continue it with a slope. And we leave speech at
//! a speaking pitch alone: it has no melody to print, and smoothing costs it 0.05 of ESTOI. Singing is told from it
//! by its held notes. The constants were chosen by trial, on recorded singers and speakers.

mod spacing;

use spacing::{HarmonicSpacing, Spacing};

use crate::envelope::bands::{BANDS, BandMap, Bands, centres_hz, each_band, exp2_of, log2_of};
use crate::math::{fast, lerp, smoothstep};

/// A frame counts as voiced over this range of clarity.
const VOICED_CLARITY: (f32, f32) = (0.58, 0.72);
/// Few people speak this high, so such a note is smoothed at once: when it has been this clear for this long.
const SINGING_PITCH_HZ: (f32, f32) = (280.0, 360.0);
const SINGING_CLARITY: (f32, f32) = (0.72, 0.85);
const LEAST_NOTE_S: f32 = 0.012;
/// A note is held once it has stayed this long, within this many octaves of its mean (a semitone).
const HELD_S: f32 = 0.18;
const HELD_OCTAVES: f32 = 1.0 / 12.0;
/// Each further second of it makes this many seconds of voiced sound count as singing, up to a limit. So the
/// notes that follow are smoothed from their first frame.
const SINGING_S_A_HELD_S: f32 = 10.0;
const MOST_SINGING_S: f32 = 3.0;
/// The first sound counts as singing for long enough to become a held note.
const FIRST_SINGING_S: f32 = 0.4;
/// The smoothing fades out over the last of those seconds.
const FADE_S: f32 = 0.15;
/// The window and the bands have already blurred the spectrum by about this much.
const BLUR_HZ: f32 = 50.0;

pub struct HarmonicSmoothing {
    spacing: HarmonicSpacing,
    centres_hz: Bands,
    /// Where each band starts, and where the last ends.
    edges_hz: [f32; BANDS + 1],
    hop_s: f32,
    /// The present note's mean pitch in octaves, and its length.
    note_log2: f32,
    note_s: f32,
    /// How much more voiced sound counts as singing.
    singing_s: f32,
}

impl HarmonicSmoothing {
    pub fn new(bin_hz: f32, hop_s: f32) -> Self {
        let centres_hz = centres_hz();
        let edge = |band: usize| 0.5 * (centres_hz[band.saturating_sub(1)] + centres_hz[band.min(BANDS - 1)]);
        Self {
            spacing: HarmonicSpacing::new(bin_hz, hop_s),
            centres_hz,
            edges_hz: std::array::from_fn(edge),
            hop_s,
            note_log2: 0.0,
            note_s: 0.0,
            singing_s: FIRST_SINGING_S,
        }
    }

    /// Smooths `density`, and keeps its whole power. `powers` are the bins that it was gathered from.
    pub fn process(&mut self, density: &Bands, powers: &[f32], map: &BandMap) -> Bands {
        let spacing = self.spacing.process(powers);
        let share = self.singing_share(spacing);
        if share == 0.0 {
            return *density;
        }
        let [rough, smooth] = [*density, self.smoothed(density, spacing.hertz)].map(log2_of);
        map.with_total(&exp2_of(each_band(|band| lerp(rough[band], smooth[band], share))), map.total(density))
    }

    pub fn reset(&mut self) {
        self.spacing.reset();
        self.note_log2 = 0.0;
        self.note_s = 0.0;
        self.singing_s = FIRST_SINGING_S;
    }

    /// 0 for speech, and 1 for singing.
    fn singing_share(&mut self, Spacing { hertz, clarity }: Spacing) -> f32 {
        let pitch_log2 = fast::log2(hertz);
        let voicing = smoothstep(VOICED_CLARITY.0, VOICED_CLARITY.1, clarity);
        let goes_on = voicing > 0.0 && (pitch_log2 - self.note_log2).abs() < HELD_OCTAVES;
        self.note_s = self.hop_s + if goes_on { self.note_s } else { 0.0 };
        self.note_log2 = lerp(self.note_log2, pitch_log2, self.hop_s / self.note_s);
        let change = if self.note_s > HELD_S { SINGING_S_A_HELD_S } else { -voicing };
        self.singing_s = (self.singing_s + change * self.hop_s).clamp(0.0, MOST_SINGING_S);
        let high = smoothstep(SINGING_PITCH_HZ.0, SINGING_PITCH_HZ.1, hertz)
            * smoothstep(SINGING_CLARITY.0, SINGING_CLARITY.1, clarity)
            * f32::from(self.note_s > LEAST_NOTE_S);
        high.max(voicing * (self.singing_s / FADE_S).min(1.0))
    }

    /// The mean of `density` over a harmonic spacing around each band. Under the fundamental it falls by at most 3 dB an
    /// octave, so that a carrier far under the singer keeps its own.
    fn smoothed(&self, density: &Bands, spacing_hz: f32) -> Bands {
        let width_hz = spacing_hz - BLUR_HZ;
        let edges = &self.edges_hz;
        // In double precision, as quiet bands come out as the differences of these.
        let mut integrals = [0.0; BANDS];
        for band in 1..BANDS {
            integrals[band] =
                integrals[band - 1] + f64::from(density[band - 1] * (edges[band] - edges[band - 1]));
        }
        let integral_to = |hertz: f32, band: &mut usize| {
            while *band < BANDS - 1 && edges[*band + 1] < hertz {
                *band += 1;
            }
            integrals[*band] + f64::from(density[*band] * (hertz.max(0.0) - edges[*band]))
        };
        let mean_around = |hertz: f32, [low, high]: &mut [usize; 2]| {
            (integral_to(hertz + 0.5 * width_hz, high) - integral_to(hertz - 0.5 * width_hz, low)) as f32
                / width_hz
        };
        let fundamental = mean_around(spacing_hz, &mut [0; 2]);
        let mut ends = [0; 2];
        each_band(|band| {
            let place = self.centres_hz[band] / spacing_hz;
            let least = if place < 1.0 { fundamental * place } else { 0.0 };
            fast::max(mean_around(self.centres_hz[band], &mut ends), least)
        })
    }
}
