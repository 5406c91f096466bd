//! One window's spectrum in peak regions, with all that their rotation needs.
//!
//! As in Röbel (2003, "A new approach to transient processing in the phase vocoder"), attacks are marked peak by peak,
//! so that notes which sound through an attack keep their phase. We mark a peak by its rise in power, where he
//! uses its centre of gravity in time.

use super::glides::follow_glides;
use super::regions::{Region, Spectra, Workspace};

/// A region is transient once its power is this many times (5 dB over) what it was before the attack.
const TRANSIENT_POWER_RATIO: f32 = 3.0;
/// Once an attack has left the grains, a region that rose with it stays transient while its mean cosine is below
/// this: rotating it would bring the attack back as a post-echo. A measured balance, as more blurs drums that ring on.
const OFF_CENTRE_COSINE: f32 = 0.15;

pub struct Resolution {
    /// The window's length in input samples.
    pub len: usize,
    /// The length of its FFT, which is less if the input is decimated.
    pub fft_len: usize,
    pub spectra: Spectra,
    /// For each region: whether it belongs to an attack. Empty while the window holds none.
    pub is_transient: Vec<bool>,
    /// False for an attack that has left the grains but not yet the window.
    pub holds_attack: bool,
    /// For each region: the real part of its first bin times the conjugate of the bin below.
    pub edge_products: Vec<f32>,
    /// The power below each bin, before the attack at `marked_onset` came into the window.
    power_before_attack: Vec<f64>,
    marked_onset: Option<i64>,
}

impl Resolution {
    pub fn new(len: usize, fft_len: usize, channels: usize) -> Self {
        let bins = fft_len / 2 + 1;
        Self {
            len,
            fft_len,
            spectra: Spectra::new(bins, channels),
            is_transient: Vec::with_capacity(bins),
            edge_products: vec![0.0; bins],
            power_before_attack: vec![0.0; bins + 1],
            marked_onset: None,
            holds_attack: false,
        }
    }

    /// Divides the first `bins` of a frame that lies `hop` samples after the last. Glides are followed below
    /// `glide_bins`. Without those, every bin is a region, as in the textbook.
    pub fn find_regions(&mut self, hop: i64, bins: usize, glide_bins: Option<usize>, work: &mut Workspace) {
        let hop_frames = hop as f32 / self.len as f32;
        let is_new = self.spectra.find_regions(hop_frames, glide_bins.is_some(), bins, work);
        if let Some(top_bin) = glide_bins.filter(|_| is_new) {
            follow_glides(&mut self.spectra, hop_frames, top_bin, work);
        }
        self.measure_edge_products();
    }

    /// Marks the regions of the attack whose `onset` is in the window at `centre`, or else of one that has passed.
    pub fn mark_transients(&mut self, centre: i64, onset: Option<i64>) {
        self.is_transient.clear();
        self.holds_attack = onset.is_some();
        if onset.is_some() && onset != self.marked_onset {
            self.marked_onset = onset;
            let mut total = 0.0;
            for (below, &power) in self.power_before_attack[1..].iter_mut().zip(&self.spectra.previous_power)
            {
                total += f64::from(power);
                *below = total;
            }
        }
        let in_window = |onset: i64| centre - onset < self.len as i64 / 2;
        if !self.holds_attack && !self.marked_onset.is_some_and(in_window) {
            return;
        }
        for region in self.spectra.regions() {
            let before =
                (self.power_before_attack[region.end] - self.power_before_attack[region.start]) as f32;
            let has_risen = region.power > TRANSIENT_POWER_RATIO * before;
            self.is_transient.push(if self.holds_attack {
                has_risen
            } else {
                has_risen && self.lies_off_centre(&region)
            });
        }
    }

    /// Whether a region's energy lies far from the window's centre. The correlation of neighbouring bins is the mean
    /// of cos(2πt/N) over its energy, at a time t from the centre of N samples.
    fn lies_off_centre(&self, region: &Region) -> bool {
        let near = region.start.saturating_sub(1)..(region.end + 1).min(self.spectra.used_bins);
        let pairs = self.spectra.current.iter().flat_map(|bins| bins[near.clone()].array_windows());
        let (mut correlation, mut power) = (0.0, 0.0);
        for [low, high] in pairs {
            correlation += low.re * high.re + low.im * high.im;
            power += 0.5 * (low.norm_sqr() + high.norm_sqr());
        }
        correlation < OFF_CENTRE_COSINE * power
    }

    pub fn reset(&mut self) {
        self.spectra.reset();
        self.marked_onset = None;
    }

    fn measure_edge_products(&mut self) {
        let products = &mut self.edge_products[..self.spectra.region_count];
        products.fill(0.0);
        for bins in &self.spectra.current {
            for (product, &start) in products.iter_mut().zip(&self.spectra.edges).skip(1) {
                let pair = &bins[start as usize - 1..=start as usize];
                *product += pair[0].re * pair[1].re + pair[0].im * pair[1].im;
            }
        }
    }
}
