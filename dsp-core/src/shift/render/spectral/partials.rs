//! The phase vocoder's finest resolution: steady low partials, found with a long window.
//!
//! A chord needs a long window to tell its notes apart, and a voice or a drum needs a short one. So peaks that are
//! stationary through the long window are subtracted from the shorter frames and rotated one by one. Where other
//! multi-resolution vocoders divide by frequency band, this divides peak by peak. The long window runs on the decimated
//! input. In the live mode its end lies in the future, and is predicted (see `extrapolation`).

use realfft::num_complex::Complex32;

use super::close_pairs::{self, ClosePairs};
use super::extrapolation::Extrapolator;
use super::regions::{Region, Spectra, Workspace, most_peaks};
use super::resolution::Resolution;
use super::stationarity::Stationarity;
use crate::decimator::DECIMATOR_PASSBAND;
use crate::fft::RealFft;
use crate::history::Channels;
use crate::math::fast;
use crate::shift::render::overlap_add::sizes::Sizes;
use crate::stft::{Window, frame_into};

/// Nearer to 0 Hz than this, a partial's main lobe overlaps its mirror image.
const LOWEST_BIN: usize = 2;
/// The stationarity, from 0 to 1, at which a peak becomes a partial and at which it stays one. They are a measured
/// balance: more partials make chords cleaner, and smear drums and speech.
const STATIONARITY_TO_ENTER: f32 = 0.7;
const STATIONARITY_TO_STAY: f32 = 0.55;
/// Below this, both fall in proportion to the frequency, as shorter frames resolve ever less of a bass note.
const FULL_THRESHOLD_HZ: f32 = 400.0;
/// They fall to no less than this share, or a kick drum would count as a note.
const MIN_THRESHOLD_SHARE: f32 = 0.35;
/// Where the window's end is predicted, they are this share of that. Its errors lower a steady peak's score, and
/// the skewed short frame resolves less.
const PREDICTED_THRESHOLD_SHARE: f32 = 0.37;
/// Stationarity is scored, and new pairs are sought, at most this often: both take 40 ms or more to decide.
const SEARCH_INTERVAL_S: f32 = 0.015;
/// The predictor is fitted anew this often. Fitting it in every hop measures no better.
const FIT_INTERVAL_S: f32 = 0.02;

#[derive(Clone, Copy)]
pub struct Partial {
    /// In the long frame.
    pub region: Region,
    /// Whether its centre bin was in a partial in the previous frame too.
    pub continues: bool,
    /// If it is the lower of a close pair, that pair's index.
    pub pair: Option<usize>,
}

pub struct SteadyPartials {
    spectra: Spectra,
    pub pairs: ClosePairs,
    pub steady: Vec<Partial>,
    /// The previous frame's partials that have now gone back to a shorter frame.
    pub released: Vec<Partial>,
    /// For each bin: whether it is in a partial, and work space for the next frame's.
    in_partial: Vec<bool>,
    next_in_partial: Vec<bool>,
    /// The long frame's regions, with those of each close pair merged.
    regions: Vec<Region>,
    stationarity: Stationarity,
    extrapolator: Option<Extrapolator>,
    /// The input that has passed since the last search and the last fit.
    since_search_s: f32,
    since_fit_s: f32,
    pub window: Vec<f32>,
    long_fft: RealFft,
    sizes: Sizes,
}

impl SteadyPartials {
    pub fn new(sizes: &Sizes, channels: usize) -> Self {
        let long_len = sizes.long_frame_cells;
        let bins = long_len / 2 + 1;
        let window = Window::Hann.centred(long_len);
        Self {
            spectra: Spectra::new(bins, channels),
            pairs: ClosePairs::new(bins),
            steady: Vec::with_capacity(most_peaks(bins)),
            released: Vec::with_capacity(most_peaks(bins)),
            in_partial: vec![false; bins],
            next_in_partial: vec![false; bins],
            regions: Vec::with_capacity(most_peaks(bins)),
            stationarity: Stationarity::new(bins, sizes.predicted_cells() > 0),
            window,
            extrapolator: (sizes.predicted_cells() > 0).then(|| Extrapolator::new(long_len, channels)),
            since_search_s: SEARCH_INTERVAL_S,
            since_fit_s: FIT_INTERVAL_S,
            long_fft: RealFft::new(long_len),
            sizes: *sizes,
        }
    }

    /// The long frame's spectrum, as far as it is analysed.
    pub fn power(&self) -> &[f32] {
        &self.spectra.power[..self.spectra.used_bins]
    }

    /// Whether a bin of the long frame is in a partial.
    pub fn holds(&self, bin: usize) -> bool {
        self.in_partial.get(bin) == Some(&true)
    }

    /// The long frame's bins in one of `other`.
    pub fn bins_in(&self, other: &Resolution) -> f32 {
        (self.window.len() * self.sizes.cell) as f32 / other.len as f32
    }

    /// The bin of `other` at a partial's centre.
    pub fn bin_in(&self, other: &Resolution, region: &Region) -> usize {
        (region.centre as f32 / self.bins_in(other) + 0.5) as usize
    }

    /// The power that a partial would have in `other`.
    pub fn power_in(&self, other: &Resolution, region: &Region) -> f32 {
        region.power * (other.fft_len as f32 / self.window.len() as f32).powi(2)
    }

    /// Analyses the decimated input around `centre`, which lies `hop` after the previous one. Both are in cells.
    pub fn find(&mut self, decimated: Channels<'_>, centre: i64, hop: i64, work: &mut Workspace) {
        let hop_s = hop.unsigned_abs() as f32 * self.sizes.cell as f32 / self.sizes.sample_rate;
        let usable_bins = LOWEST_BIN..(DECIMATOR_PASSBAND * self.in_partial.len() as f32) as usize;
        self.since_search_s += hop_s;
        self.since_fit_s += hop_s;
        let searches = self.since_search_s >= SEARCH_INTERVAL_S;
        self.transform(decimated, centre);
        self.spectra.find_regions(
            hop as f32 / self.window.len() as f32,
            true,
            usable_bins.end + close_pairs::RADIUS_BINS,
            work,
        );
        self.regions.clear();
        self.regions.extend(self.spectra.regions());
        self.pairs.find(&self.spectra, &mut self.regions, usable_bins.end, hop_s, searches);
        if searches {
            let elapsed_s = std::mem::take(&mut self.since_search_s);
            self.stationarity.update(&self.spectra, &self.regions, self.pairs.confirmed_centres(), elapsed_s);
        }
        self.select(usable_bins);
    }

    /// One channel of the partials, if there are any, as a zero-phase frame. Of each partial's `factors`, the second is
    /// for the upper one of a pair.
    pub fn frame(&mut self, channel: usize, factors: Option<&[[Complex32; 2]]>) -> Option<&[f32]> {
        if self.steady.is_empty() {
            return None;
        }
        let bins = &mut self.long_fft.bins;
        bins.fill(Complex32::ZERO);
        for (index, Partial { region, pair, .. }) in self.steady.iter().enumerate() {
            let [factor, upper_factor] = factors.map_or([Complex32::ONE; 2], |factors| factors[index]);
            let source = &self.spectra.current[channel][region.bins()];
            bins[region.start..].iter_mut().zip(source).for_each(|(bin, source)| *bin += source * factor);
            if let Some(pair) = pair.map(|index| &self.pairs.found[index]) {
                let change = pair.upper_amplitudes[channel] * (upper_factor - factor);
                let under_pair = &mut bins[pair.centre - close_pairs::RADIUS_BINS..];
                under_pair.iter_mut().zip(pair.upper_lobe).for_each(|(bin, weight)| *bin += change * weight);
            }
        }
        self.long_fft.inverse();
        Some(&self.long_fft.time)
    }

    pub fn reset(&mut self) {
        self.spectra.reset();
        self.steady.clear();
        self.pairs.found.clear();
        self.in_partial.fill(false);
        self.stationarity.reset();
        self.since_search_s = SEARCH_INTERVAL_S;
        self.since_fit_s = FIT_INTERVAL_S;
    }

    fn transform(&mut self, decimated: Channels<'_>, centre: i64) {
        let len = self.window.len();
        let start = centre - len as i64 / 2;
        let known = len - self.sizes.predicted_cells();
        if let Some(extrapolator) = self.extrapolator.as_mut().filter(|_| self.since_fit_s >= FIT_INTERVAL_S)
        {
            extrapolator.fit(decimated, start + known as i64);
            self.since_fit_s = 0.0;
        }
        self.spectra.begin_frame();
        for (channel, spectrum) in self.spectra.current.iter_mut().enumerate() {
            let samples = decimated.read(channel, start, known);
            let samples = self.extrapolator.as_mut().map_or(samples, |it| it.extended(samples));
            frame_into(&mut self.long_fft.time, samples, &self.window, len / 2);
            self.long_fft.forward();
            std::mem::swap(&mut self.long_fft.bins, spectrum);
        }
    }

    /// Decides which regions are partials, with hysteresis.
    fn select(&mut self, usable_bins: std::ops::Range<usize>) {
        std::mem::swap(&mut self.steady, &mut self.released);
        self.steady.clear();
        self.next_in_partial.fill(false);
        let bin_hz = self.sizes.sample_rate / (self.window.len() * self.sizes.cell) as f32;
        let mode_share = if self.extrapolator.is_some() { PREDICTED_THRESHOLD_SHARE } else { 1.0 };
        for &region in &self.regions {
            let continues = self.in_partial[region.centre];
            let threshold = if continues { STATIONARITY_TO_STAY } else { STATIONARITY_TO_ENTER };
            let share =
                fast::clamp(region.centre as f32 * bin_hz / FULL_THRESHOLD_HZ, MIN_THRESHOLD_SHARE, 1.0);
            let threshold = threshold * share * mode_share;
            let pair = self.pairs.confirmed_at(&region);
            let is_steady = self.stationarity.exceeds(region.centre, threshold) || pair.is_some();
            let is_partial = usable_bins.contains(&region.centre) && is_steady;
            fill_onward(&mut self.next_in_partial, &region, is_partial);
            if is_partial {
                self.steady.push(Partial { region, continues, pair });
            }
        }
        std::mem::swap(&mut self.in_partial, &mut self.next_in_partial);
        self.released.retain(|partial| !self.in_partial[partial.region.centre]);
    }
}

/// Fills a region's bins, and may spill into those after it. Most regions are a few bins wide, and one
/// store of a fixed size is much faster than a loop of unpredictable length.
fn fill_onward(bins: &mut [bool], region: &Region, value: bool) {
    match bins[region.start..].first_chunk_mut::<16>() {
        Some(chunk) if region.end - region.start <= chunk.len() => *chunk = [value; 16],
        _ => bins[region.bins()].fill(value),
    }
}
