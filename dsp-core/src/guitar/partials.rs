//! The spectrum of a long frame around the present, cut into a region for each partial.

use std::ops::Range;

use super::source::Source;
use crate::decimator::Decimator;
use crate::fft::RealFft;
use crate::math::{around, fast, peak, silence};
use crate::shift::render::spectral::extrapolation::Extrapolator;
use crate::stft::{Complex32, Window, frame_into};

const LOW_RATE: f32 = 6000.0;
/// In samples at about that rate: a frame of 128 ms, whose centre lies 6 ms before the newest.
pub const FRAME_LEN: usize = 768;
const CENTRE_AGE: usize = 36;
pub const FFT_LEN: usize = 1024;
/// Within the decimator's passband.
pub const BINS: usize = 430;
/// A little narrower than Hann's window, which leans less on the prediction.
const WINDOW_POWER: f32 = 1.2;
/// A frame is taken every 4 ms, and the predictor is fitted for every other one.
pub const CELLS_A_HOP: usize = 6;
/// The cells of those two hops in which the fit begins and ends, so that no callback of 64 samples has all of it.
const FIT_CELLS: (usize, usize) = (3, 5);
/// A peak is the highest within this many bins, and is a new note's if its power has risen by this ratio in a hop.
const PEAK_RADIUS: usize = 2;
const NEW_POWER_RATIO: f32 = 1.7;
/// -180 dB.
const SILENT: f32 = 1e-9;

/// How far the predictor's fit has got.
#[derive(PartialEq)]
enum Fit {
    None,
    Begun,
    Done,
}

pub struct Region {
    pub bins: Range<usize>,
    pub peak: usize,
    pub is_new: bool,
}

pub struct Partials {
    /// Input samples for each of the frame's.
    pub step: usize,
    decimator: Decimator,
    extrapolator: Extrapolator,
    fit: Fit,
    pub window: Vec<f32>,
    pub fft: RealFft,
    /// The cells since the stream began.
    pub cells: usize,
    /// At the low rate. The spectra have zero phase there.
    pub centre: i64,
    pub spectra: Vec<Vec<Complex32>>,
    /// The present frame's, and the last one's.
    powers: [Vec<f32>; 2],
    /// Empty while no voice needs them.
    pub regions: Vec<Region>,
}

impl Partials {
    pub fn new(source: &Source) -> Self {
        let (step, channels) =
            (((source.sample_rate / LOW_RATE).round() as usize).max(1), source.input.channels());
        Self {
            step,
            decimator: Decimator::new(step, channels, FRAME_LEN),
            extrapolator: Extrapolator::new(FRAME_LEN, channels),
            fit: Fit::None,
            window: Window::Hann
                .centred(FRAME_LEN)
                .iter()
                .map(|weight| weight.max(0.0).powf(WINDOW_POWER))
                .collect(),
            fft: RealFft::new(FFT_LEN),
            cells: 0,
            centre: 0,
            spectra: vec![vec![Complex32::ZERO; BINS]; channels],
            powers: [vec![0.0; BINS], vec![0.0; BINS]],
            regions: Vec::with_capacity(BINS),
        }
    }

    /// Follows each cell of the source.
    pub fn advance(&mut self, source: &Source, is_needed: bool) {
        self.decimator.catch_up(&source.input);
        self.cells += 1;
        let low = &self.decimator.history;
        let turn = self.cells % (2 * CELLS_A_HOP);
        if !is_needed {
            self.fit = Fit::None;
            self.regions.clear();
        } else if turn == FIT_CELLS.0 {
            self.extrapolator.begin_fit(low.part(&(0..low.channels())), low.end());
            self.fit = Fit::Begun;
        } else if turn == FIT_CELLS.1 && self.fit == Fit::Begun {
            self.extrapolator.finish_fit();
            self.fit = Fit::Done;
        } else if turn.is_multiple_of(CELLS_A_HOP) && self.fit == Fit::Done {
            self.transform();
            self.find_regions();
        }
    }

    pub fn reset(&mut self) {
        self.decimator.history.reset();
        (self.cells, self.centre, self.fit) = (0, 0, Fit::None);
        silence(&mut self.powers);
        self.regions.clear();
    }

    fn transform(&mut self) {
        let (low, known_len) = (&self.decimator.history, FRAME_LEN / 2 + CENTRE_AGE);
        self.centre = low.end() - CENTRE_AGE as i64;
        for (channel, spectrum) in self.spectra.iter_mut().enumerate() {
            let known = low.read(channel, low.end() - known_len as i64, known_len);
            if peak(known) < SILENT {
                spectrum.fill(Complex32::ZERO);
                continue;
            }
            frame_into(&mut self.fft.time, self.extrapolator.extended(known), &self.window, FRAME_LEN / 2);
            self.fft.forward();
            spectrum.copy_from_slice(&self.fft.bins[..BINS]);
        }
    }

    /// They meet in the valleys. What lies under the first valley belongs to none, as an offset must stay.
    fn find_regions(&mut self) {
        self.powers.swap(0, 1);
        let [powers, before] = &mut self.powers;
        fast::powers(&self.spectra, 1.0, powers);
        self.regions.clear();
        for bin in PEAK_RADIUS..BINS - 1 {
            if powers[bin] > powers[bin - 1] && powers[bin] >= peak(around(powers, bin, PEAK_RADIUS)) {
                let between = self.regions.last().map_or(0, |last| last.peak)..bin;
                let valley = between.min_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(bin).max(1);
                self.regions.last_mut().into_iter().for_each(|last| last.bins.end = valley);
                self.regions.push(Region {
                    bins: valley..BINS,
                    peak: bin,
                    is_new: powers[bin] > NEW_POWER_RATIO * before[bin],
                });
            }
        }
    }
}
