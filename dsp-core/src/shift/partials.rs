//! Steady low partials, found with a long window and taken out of the short frame.
//!
//! A chord needs a long window to tell its notes apart, and a voice or a drum needs a short one. So what
//! holds still through the long window is turned here, partial by partial, and the rest is left to the
//! short frame. The two parts always sum to the input.

use realfft::num_complex::Complex32;

use super::pairs::{self, Pairs};
use super::regions::{Region, Spectra};
use super::sizes::Sizes;
use super::votes::Votes;
use crate::decimator::DECIMATOR_PASSBAND;
use crate::fft::RealFft;
use crate::history::History;
use crate::math::fast;
use crate::stft::{Window, frame_into};

/// Nearer to 0 Hz than this, a partial overlaps its mirror image.
const LOWEST_BIN: usize = 2;
/// The share of the votes that must say "steady". Like the votes' own constants, it is a measured balance.
const MAJORITY_TO_ENTER: f32 = 0.6;
const MAJORITY_TO_STAY: f32 = 0.4;

#[derive(Clone, Copy)]
pub struct Partial {
    pub region: Region,
    /// Whether its place was a partial in the last frame too.
    pub continues: bool,
    /// If it is the lower of a close pair, which one.
    pub pair: Option<usize>,
}

pub struct Partials {
    spectra: Spectra,
    pub pairs: Pairs,
    pub steady: Vec<Partial>,
    /// The last frame's partials that have now gone back to the short frame.
    pub released: Vec<Partial>,
    /// For each bin: whether it is in a partial, and room for the next frame's.
    taken: Vec<bool>,
    taken_next: Vec<bool>,
    regions: Vec<Region>,
    votes: Votes,
    window: Vec<f32>,
    /// From the long window to the short one, with the transforms' gains.
    rewindow: Vec<f32>,
    long_fft: RealFft,
    short_fft: RealFft,
    sizes: Sizes,
}

impl Partials {
    pub fn new(sizes: &Sizes, channels: usize) -> Self {
        let (long, short) = (sizes.long_cells, sizes.frame / sizes.cell);
        let (window, bins) = (Window::Hann.centred(long), long / 2 + 1);
        let middle = &window[(long - short) / 2..];
        let rewindow =
            |(short, long_weight): (f32, &f32)| short / long_weight * sizes.cell as f32 / long as f32;
        Self {
            spectra: Spectra::new(bins, channels),
            pairs: Pairs::new(bins),
            steady: Vec::with_capacity(bins),
            released: Vec::with_capacity(bins),
            taken: vec![false; bins],
            taken_next: vec![false; bins],
            regions: Vec::with_capacity(bins),
            votes: Votes::new(bins),
            rewindow: Window::Hann.centred(short).into_iter().zip(middle).map(rewindow).collect(),
            window,
            long_fft: RealFft::new(long),
            short_fft: RealFft::new(short),
            sizes: *sizes,
        }
    }

    /// Long bins in one bin of the short frame.
    pub fn fineness(&self) -> f32 {
        self.window.len() as f32 / self.rewindow.len() as f32
    }

    /// The power that a partial would have in the short frame.
    pub fn short_power(&self, region: &Region) -> f32 {
        region.power * (self.sizes.cell as f32 / self.fineness()).powi(2)
    }

    /// Analyses the slow stream around `centre`, which lies `hop` after the last one. Both are in cells.
    pub fn find(&mut self, slow: &History, centre: i64, hop: i64) {
        let len = self.window.len();
        self.spectra.turn_page();
        for (channel, spectrum) in self.spectra.now.iter_mut().enumerate() {
            frame_into(
                &mut self.long_fft.time,
                slow.read(channel, centre - len as i64 / 2, len),
                &self.window,
                len / 2,
            );
            self.long_fft.forward();
            std::mem::swap(&mut self.long_fft.bins, spectrum);
        }
        self.spectra.measure(hop as f32 / len as f32, true);
        let hop_s = hop.unsigned_abs() as f32 * self.sizes.cell as f32 / self.sizes.sample_rate;
        let usable = LOWEST_BIN..(DECIMATOR_PASSBAND * self.taken.len() as f32) as usize;
        self.regions.clear();
        self.regions.extend(self.spectra.regions());
        self.pairs.find(&self.spectra, &mut self.regions, usable.end, hop_s);
        self.votes.cast(&self.spectra, &self.regions, self.pairs.proven_centres(), hop_s);

        std::mem::swap(&mut self.steady, &mut self.released);
        self.steady.clear();
        for &region in &self.regions {
            let continues = self.taken[region.centre];
            let [steady, all] = self.votes.tally[region.centre];
            let needed = if continues { MAJORITY_TO_STAY } else { MAJORITY_TO_ENTER };
            let pair = self.pairs.proven_at(&region);
            let taken = usable.contains(&region.centre) && (steady > needed * all || pair.is_some());
            fill_onward(&mut self.taken_next, &region, taken);
            if taken {
                self.steady.push(Partial { region, continues, pair });
            }
        }
        std::mem::swap(&mut self.taken, &mut self.taken_next);
        self.released.retain(|partial| !self.taken[partial.region.centre]);
    }

    /// The short frame's low bins for one channel of the steady partials, each multiplied by its factor.
    /// The second factor is for the upper partial of a pair.
    pub fn render(&mut self, channel: usize, factors: impl Iterator<Item = [Complex32; 2]>) -> &[Complex32] {
        self.long_fft.bins.fill(Complex32::ZERO);
        for (Partial { region, pair, .. }, [factor, upper_factor]) in self.steady.iter().zip(factors) {
            let source = &self.spectra.now[channel][region.start..region.end];
            self.long_fft.bins[region.start..]
                .iter_mut()
                .zip(source)
                .for_each(|(bin, source)| *bin += source * factor);
            if let Some(pair) = pair.map(|index| &self.pairs.found[index]) {
                let change = pair.amplitudes[channel] * (upper_factor - factor);
                self.long_fft.bins[pair.centre - pairs::REACH..]
                    .iter_mut()
                    .zip(pair.lobe)
                    .for_each(|(bin, w)| *bin += change * w);
            }
        }
        self.long_fft.inverse();
        let (half, long) = (self.rewindow.len() / 2, &self.long_fft.time);
        let (early, late) = self.short_fft.time.split_at_mut(half);
        fast::multiply(long, &self.rewindow[half..], early);
        fast::multiply(&long[long.len() - half..], &self.rewindow, late);
        self.short_fft.forward();
        &self.short_fft.bins[..half]
    }

    pub fn reset(&mut self) {
        self.spectra.reset();
        self.steady.clear();
        self.pairs.found.clear();
        self.taken.fill(false);
        self.votes.tally.fill([0.0; 2]);
    }
}

/// Fills a region's bins, and may spill into those after it. Most regions are a few bins wide, and one
/// store of a fixed size is much faster than a loop of unforeseeable length.
fn fill_onward(bins: &mut [bool], region: &Region, value: bool) {
    match bins[region.start..].first_chunk_mut::<16>() {
        Some(chunk) if region.end - region.start <= chunk.len() => *chunk = [value; 16],
        _ => bins[region.start..region.end].fill(value),
    }
}
