//! The bands as the editor shows them: their edges, true responses and levels.

use std::f32::consts::TAU;

use dsp_core::display::Responses;
use dsp_core::splitter::SplitterParams;
use dsp_core::stft::Complex32;
use dsp_core::{Error, Mode};
use sidelobe_plugin::editor::widgets::decibels;
use sidelobe_plugin::editor::{Analyser, Now, plot};

use super::HERTZ;

pub struct Bands {
    filters: Responses,
    /// What the curves are for.
    drawn: Option<SplitterParams>,
    edges_hz: Vec<f32>,
    /// After mute, solo and polarity. A pan keeps the power, and so is left out.
    pub gains: Vec<f32>,
    pub responses_db: Vec<Vec<f32>>,
    /// With the bands' polarities and delays, for a sound in the centre.
    pub sum_db: Vec<f32>,
    /// RMS levels on the main output.
    pub levels_db: Vec<f32>,
}

impl Bands {
    pub fn new(sample_rate: f32, mode: Mode) -> Result<Self, Error> {
        Ok(Self {
            filters: Responses::with_mode(sample_rate, mode)?,
            drawn: None,
            edges_hz: Vec::new(),
            gains: Vec::new(),
            responses_db: Vec::new(),
            sum_db: Vec::new(),
            levels_db: Vec::new(),
        })
    }

    pub fn count(&self) -> usize {
        self.edges_hz.len() + 1
    }

    /// The two ends of a band, within the picture.
    pub fn span_hz(&self, band: usize) -> [f32; 2] {
        [
            band.checked_sub(1).map_or(HERTZ.start, |below| self.edges_hz[below]),
            *self.edges_hz.get(band).unwrap_or(&HERTZ.end),
        ]
    }

    pub fn update(&mut self, now: &Now<'_, SplitterParams>, frequencies: &[f32]) {
        if self.drawn.replace(now.settings) == Some(now.settings) {
            return;
        }
        self.filters.update(&now.settings);
        self.edges_hz = Responses::edges_hz(&now.settings);
        self.gains = Responses::gains(&now.settings, false)[0][..self.count()].to_vec();
        let gain = |band: usize, hertz: f32| self.gains[band] * self.filters.band(band, hertz);
        let faders: Vec<_> = frequencies.iter().map(|&hertz| self.filters.curve(hertz)).collect();
        let curve = |gain: &dyn Fn(f32) -> f32| {
            frequencies
                .iter()
                .zip(&faders)
                .map(|(&hertz, fader)| decibels((fader * gain(hertz)).abs()))
                .collect()
        };
        self.responses_db = (0..self.count()).map(|band| curve(&|hertz| gain(band, hertz))).collect();
        let delayed = |band: usize, hertz: f32| {
            Complex32::from_polar(gain(band, hertz), -TAU * hertz * 1e-3 * now.settings.bands[band].delay_ms)
        };
        self.sum_db =
            curve(&|hertz| (0..self.gains.len()).map(|band| delayed(band, hertz)).sum::<Complex32>().norm());
    }

    pub fn measure(&mut self, output: &Analyser, elapsed_s: f32) {
        let levels = (0..self.count())
            .map(|band| self.span_hz(band))
            .map(|[low, high]| decibels(output.power(low, high).sqrt()));
        let levels = levels.collect();
        plot::ease(&mut self.levels_db, levels, elapsed_s);
    }
}
