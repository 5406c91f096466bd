//! Steady low partials, found with a long window and taken out of the short frame.
//!
//! A chord needs a long window to tell its notes apart, and a voice or a drum needs a short one. So what
//! holds still through the long window is turned here, partial by partial, and the rest is left to the
//! short frame. The two parts always sum to the input.

use realfft::num_complex::Complex32;

use super::pairs::{self, Pairs};
use super::regions::{Region, Spectra};
use super::sizes::Sizes;
use crate::stft::{Window, frame_into};
use crate::util::history::{History, SLOW_BAND};
use crate::util::{RealFft, fast, flush, pole_step, smoothstep};

/// Nearer to 0 Hz than this, a partial overlaps its mirror image.
const LOWEST_BIN: usize = 2;
/// A peak's vote turns from no to yes over this likeness to a steady sine. This and the constants below
/// are a balance, found by measurement: more partials make chords cleaner, and smear drums and speech.
const LIKENESS: (f32, f32) = (0.9, 0.99);
/// A vote weighs as its power to this exponent, so that quiet peaks count too.
const VOTE_EXPONENT: f32 = 0.35;
/// A vote's weight falls by this with each bin: it reaches about 70 Hz either way.
const VOTE_REACH: f32 = 0.9;
const VOTE_MEMORY_S: f32 = 0.05;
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
    taken: Vec<bool>,
    /// For each bin: how well the peaks around it have lately matched steady sines, and their weight.
    votes: Vec<[f32; 2]>,
    fresh_votes: Vec<[f32; 2]>,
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
            votes: vec![[0.0; 2]; bins],
            fresh_votes: vec![[0.0; 2]; bins],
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
        let usable = LOWEST_BIN..(SLOW_BAND * self.taken.len() as f32) as usize;
        self.pairs.find(&mut self.spectra, usable.end, hop_s);
        self.vote(hop_s);

        std::mem::swap(&mut self.steady, &mut self.released);
        self.steady.clear();
        for &region in &self.spectra.regions {
            let continues = self.taken[region.centre];
            let [steady, all] = self.votes[region.centre];
            let needed = if continues { MAJORITY_TO_STAY } else { MAJORITY_TO_ENTER };
            let pair = self.pairs.proven_at(&region);
            let taken = usable.contains(&region.centre) && (steady > needed * all || pair.is_some());
            self.taken[region.start..region.end].fill(taken);
            if taken {
                self.steady.push(Partial { region, continues, pair });
            }
        }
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
        let samples = long[..half].iter().chain(&long[long.len() - half..]);
        let weights = self.rewindow[half..].iter().chain(&self.rewindow[..half]);
        self.short_fft.time.iter_mut().zip(samples.zip(weights)).for_each(|(sample, (x, w))| *sample = x * w);
        self.short_fft.forward();
        &self.short_fft.bins[..half]
    }

    pub fn reset(&mut self) {
        self.spectra.reset();
        self.steady.clear();
        self.pairs.found.clear();
        self.taken.fill(false);
        self.votes.fill([0.0; 2]);
    }

    /// Neighbours decide together: two steady partials that nearly coincide look unsteady by themselves,
    /// and a vibrato looks steady at its turning points.
    fn vote(&mut self, hop_s: f32) {
        self.fresh_votes.fill([0.0; 2]);
        for region in &self.spectra.regions {
            let likeness = self
                .pairs
                .proven_at(region)
                .map_or_else(|| likeness_to_a_sine(&self.spectra, region), |_| 1.0);
            let steadiness = smoothstep(LIKENESS.0, LIKENESS.1, likeness);
            let weight = fast::exp2(VOTE_EXPONENT * fast::log2(region.power));
            self.fresh_votes[region.centre] = [steadiness * weight, weight];
        }
        let step = pole_step(hop_s, VOTE_MEMORY_S);
        self.votes.iter_mut().for_each(|vote| *vote = vote.map(|x| flush(x * (1.0 - step))));
        let (mut rising, mut falling, last) = ([0.0; 2], [0.0; 2], self.votes.len() - 1);
        for bin in 0..=last {
            for side in 0..2 {
                rising[side] = VOTE_REACH * rising[side] + self.fresh_votes[bin][side];
                self.votes[bin][side] += step * rising[side];
                self.votes[last - bin][side] += step * falling[side];
                falling[side] = VOTE_REACH * (falling[side] + self.fresh_votes[last - bin][side]);
            }
        }
    }
}

/// The share of the power in the five bins around a peak that the Hann window's main lobe explains.
fn likeness_to_a_sine(spectra: &Spectra, region: &Region) -> f32 {
    let offset = region.frequency - region.centre as f32;
    if region.centre < 2 || region.centre + 2 >= spectra.power.len() || offset.abs() > 0.9 {
        return 0.0;
    }
    // The lobe is sin(πd) / (d - d³) at a distance of d bins. The sine is common to all five but for
    // its sign, and can be left out so long as d is not whole.
    let offset = if offset.abs() < 1e-3 { 1e-3 } else { offset };
    let lobe =
        [(-2.0, 1.0), (-1.0, -1.0), (0.0, 1.0), (1.0, -1.0), (2.0, 1.0)].map(|(bin, sign): (f32, f32)| {
            let distance = bin - offset;
            sign / (distance - distance.powi(3))
        });
    let around = region.centre - 2..region.centre + 3;
    let fit = |bins: &Vec<Complex32>| {
        bins[around.clone()].iter().zip(lobe).map(|(bin, w)| bin * w).sum::<Complex32>()
    };
    let explained: f32 = spectra.now.iter().map(|bins| fit(bins).norm_sqr()).sum();
    let whole = spectra.power[around.clone()].iter().sum::<f32>() * lobe.iter().map(|w| w * w).sum::<f32>();
    explained / (whole + f32::MIN_POSITIVE)
}
