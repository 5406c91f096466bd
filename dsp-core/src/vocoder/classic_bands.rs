//! The few fixed bands of an analogue channel vocoder (Dudley, 1939), modelled on the spectrum: each is the
//! magnitude response of a fourth-order Butterworth band-pass filter, without its phase.
//!
//! The sum of the bands, each at its own level, is split into two factors. One is a staircase of the levels, which
//! takes the place of a fitted envelope. The other is the fixed ripple of the bank, which is finer than the
//! envelope's grid and so is applied to the bins. A formant shift moves only the first, as patching the bands of
//! such a vocoder across does.

use super::params::{ClassicBands, MOST_CLASSIC_BANDS};
use crate::envelope::bands::{BANDS, BandMap, Bands, centres_hz, each_band, product};
use crate::math::fast::vectorised;
use crate::math::{dot, sum};

/// Where the bank's response is under this (-20 dB), the envelope is the voice's own. The ripple keeps it from the
/// carrier, and the unvoiced noise gets its s and t from beyond the top band, like a vocoder's treble bypass.
const BYPASS_RESPONSE: f32 = 0.01;
/// -60 dB. The minimum-phase design needs a floor.
const LEAST_RIPPLE: f32 = 1e-6;
/// The response is averaged over this many points of each bin, as a low band can be narrower than one.
const POINTS_A_BIN: usize = 4;
/// Nothing above is worked out, so the cost does not grow with the sample rate.
const HIGHEST_HZ: f32 = 24_000.0;

pub struct ClassicBank {
    design: Option<ClassicBands>,
    grid_hz: Bands,
    /// For each band: its weight at each band of the grid.
    responses: Vec<Bands>,
    points_hz: Vec<f32>,
    point_powers: Vec<f32>,
    /// The bank's amplitude response in each bin.
    pub ripple: Vec<f32>,
    /// Its mean power response in each band of the grid.
    pub ripple_powers: Bands,
}

impl ClassicBank {
    pub fn new(sample_rate: f32, fft_len: usize) -> Self {
        let bins = fft_len / 2 + 1;
        let point_hz = |point: usize| {
            (((point as f32 + 0.5) / POINTS_A_BIN as f32 - 0.5) * sample_rate / fft_len as f32).abs()
        };
        let points_hz: Vec<f32> =
            (0..bins * POINTS_A_BIN).map(point_hz).take_while(|&hertz| hertz < HIGHEST_HZ).collect();
        Self {
            design: None,
            grid_hz: centres_hz().map(|hertz| hertz.max(1.0)),
            responses: Vec::with_capacity(MOST_CLASSIC_BANDS),
            point_powers: vec![0.0; points_hz.len()],
            points_hz,
            ripple: vec![0.0; bins],
            ripple_powers: [0.0; BANDS],
        }
    }

    /// Does nothing if the bands are as before.
    pub fn design(&mut self, bands: &ClassicBands, map: &BandMap) {
        if self.design.replace(*bands) == Some(*bands) {
            return;
        }
        let spacing = (bands.high_hz / bands.low_hz).ln() / bands.count as f32;
        // At a bandwidth of 1, neighbours cross at -3 dB.
        let q = 0.5 / (0.5 * spacing * bands.bandwidth).sinh();
        // The analysis leaves no gaps, however narrow the bands are.
        let analysis_q = q.min(0.5 / (0.5 * spacing).sinh());
        self.responses.clear();
        self.point_powers.fill(LEAST_RIPPLE);
        for index in 0..bands.count {
            let centre_hz = bands.low_hz * (spacing * (index as f32 + 0.5)).exp();
            let mut response = [0.0; BANDS];
            add_response(centre_hz, analysis_q, &self.grid_hz, &mut response);
            self.responses.push(response);
            add_response(centre_hz, q, &self.points_hz, &mut self.point_powers);
        }
        self.ripple.fill(LEAST_RIPPLE);
        for (power, points) in self.ripple.iter_mut().zip(self.point_powers.chunks(POINTS_A_BIN)) {
            *power = sum(points) / points.len() as f32;
        }
        self.ripple_powers = map.gather(&self.ripple);
        self.ripple.iter_mut().for_each(|value| *value = value.sqrt());
    }

    /// The staircase of the bands' mean densities.
    pub fn envelope(&self, density: &Bands, map: &BandMap) -> Bands {
        let powers = product(density, &map.widths);
        let mut sums = each_band(|band| BYPASS_RESPONSE * density[band]);
        let mut weights = [BYPASS_RESPONSE; BANDS];
        for response in &self.responses {
            let level = dot(&powers, response) / map.total(response).max(f32::MIN_POSITIVE);
            sums = each_band(|band| sums[band] + level * response[band]);
            weights = each_band(|band| weights[band] + response[band]);
        }
        each_band(|band| sums[band] / weights[band])
    }
}

vectorised!(
    fn add_response(centre_hz: f32, q: f32, frequencies_hz: &[f32], powers: &mut [f32]) {
        for (power, hertz) in powers.iter_mut().zip(frequencies_hz) {
            let detuning = q * (hertz / centre_hz - centre_hz / hertz);
            let square = detuning * detuning;
            *power += 1.0 / (1.0 + square * square);
        }
    }
);
