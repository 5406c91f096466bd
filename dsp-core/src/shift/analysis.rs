//! The phase vocoder's analysis of one frame, which all voices share.
//!
//! A zero-phase STFT frame, from which the steady partials are subtracted, is divided into peak regions. As in
//! Röbel (2003, "A new approach to transient processing in the phase vocoder"), attacks are marked peak by peak,
//! so that notes which sound through an attack keep their phase. We mark a peak by its rise in power, where he
//! uses its centre of gravity in time.

use realfft::num_complex::Complex32;

use super::formants::Formants;
use super::frame_placement::Attack;
use super::glides::follow_glides;
use super::partials::SteadyPartials;
use super::regions::Spectra;
use super::sizes::Sizes;
use super::timeline::Controls;
use super::window::skewed_hann;
use crate::Error;
use crate::fft::RealFft;
use crate::history::History;
use crate::stft::frame_into;

/// A region is transient once its power is this many times (5 dB over) what it was before the attack.
const TRANSIENT_POWER_RATIO: f32 = 3.0;
/// Beyond the last bin that is used, a main lobe more is analysed.
const MARGIN_BINS: usize = 4;
/// Above this, a voice's harmonics are faint, and glide through too many bins for their phase to be followed.
const CENTRE_FREQUENCY_TOP_HZ: f32 = 4000.0;

pub struct Analysis {
    /// The input position of the window's peak.
    pub centre: i64,
    /// The distance from the last frame's centre.
    hop: i64,
    /// The short frame, less the steady partials.
    pub residual: Spectra,
    pub partials: Option<SteadyPartials>,
    /// For each region of `residual`: whether it belongs to an attack. Empty while the window holds none.
    pub is_transient: Vec<bool>,
    /// For each region of `residual`: the real part of its first bin times the conjugate of the bin below.
    pub edge_products: Vec<f32>,
    pub formants: Formants,
    pub window: Vec<f32>,
    pub fft: RealFft,
    /// The power spectrum before the attack at `marked_onset` came into the window.
    power_before_attack: Vec<f32>,
    marked_onset: Option<i64>,
    needs_reset: bool,
    locks_phases: bool,
    sizes: Sizes,
}

impl Analysis {
    /// Without `locks_phases`, this is the textbook analysis: every bin is a region, and there are no partials.
    pub fn new(sizes: &Sizes, channels: usize, locks_phases: bool) -> Result<Self, Error> {
        Ok(Self {
            centre: 0,
            hop: 0,
            residual: Spectra::new(sizes.bins(), channels),
            partials: locks_phases.then(|| SteadyPartials::new(sizes, channels)),
            is_transient: Vec::with_capacity(sizes.bins()),
            edge_products: vec![0.0; sizes.bins()],
            formants: Formants::new(sizes)?,
            window: skewed_hann(sizes.frame, sizes.frame_lookahead),
            fft: RealFft::new(sizes.frame),
            power_before_attack: vec![0.0; sizes.bins()],
            marked_onset: None,
            needs_reset: false,
            locks_phases,
            sizes: *sizes,
        })
    }

    pub fn move_to(&mut self, centre: i64) {
        self.hop = centre - self.centre;
        self.centre = centre;
    }

    /// Analyses the frame at `centre`, for voices that are resampled by `lowest_pitch` or more.
    pub fn run(
        &mut self,
        input: &History,
        decimated: &History,
        attack: Option<Attack>,
        controls: &Controls,
        lowest_pitch: f32,
    ) {
        if !self.needs_reset && self.hop == 0 {
            // A freeze that starts with no frame behind it needs one, to measure frequencies against.
            self.hop = self.sizes.hop as i64;
            self.centre -= self.hop;
            self.run(input, decimated, None, controls, lowest_pitch);
            self.centre += self.hop;
        }
        self.needs_reset = true;
        self.transform(input);
        self.formants.update(&self.residual.current, controls);
        self.subtract_partials(decimated);
        // What a shift up would take past half the sample rate is not needed.
        let bins = (self.sizes.bins() as f32 / lowest_pitch.max(1.0)) as usize + MARGIN_BINS;
        let hop_frames = self.hop as f32 / self.sizes.frame as f32;
        let is_new = self.residual.find_regions(hop_frames, self.locks_phases, bins);
        if is_new && self.locks_phases {
            let top_bin = CENTRE_FREQUENCY_TOP_HZ * self.sizes.frame as f32 / self.sizes.sample_rate;
            follow_glides(&mut self.residual, hop_frames, top_bin as usize);
        }
        self.measure_edge_products();
        let window_end = self.centre + self.sizes.frame_lookahead as i64;
        self.mark_transients(attack.filter(|attack| attack.onset < window_end));
    }

    pub fn reset(&mut self, centre: i64) {
        if std::mem::take(&mut self.needs_reset) {
            self.residual.reset();
            self.partials.iter_mut().for_each(SteadyPartials::reset);
        }
        self.formants.reset();
        self.centre = centre;
        self.marked_onset = None;
    }

    fn transform(&mut self, input: &History) {
        let past = self.sizes.frame - self.sizes.frame_lookahead;
        self.residual.begin_frame();
        for (channel, spectrum) in self.residual.current.iter_mut().enumerate() {
            let samples = input.read(channel, self.centre - past as i64, self.sizes.frame);
            frame_into(&mut self.fft.time, samples, &self.window, past);
            self.fft.forward();
            std::mem::swap(&mut self.fft.bins, spectrum);
        }
    }

    fn subtract_partials(&mut self, decimated: &History) {
        let Some(partials) = &mut self.partials else { return };
        let cell = self.sizes.cell as i64;
        partials.find(decimated, self.centre / cell, self.hop / cell);
        if partials.steady.is_empty() {
            return;
        }
        for (channel, spectrum) in self.residual.current.iter_mut().enumerate() {
            let steady = partials.short_spectrum(channel, std::iter::repeat([Complex32::ONE; 2]));
            spectrum.iter_mut().zip(steady).for_each(|(bin, steady)| *bin -= steady);
        }
    }

    fn measure_edge_products(&mut self) {
        let products = &mut self.edge_products[..self.residual.region_count];
        products.fill(0.0);
        for bins in &self.residual.current {
            for (product, &start) in products.iter_mut().zip(&self.residual.edges).skip(1) {
                let pair = &bins[start as usize - 1..=start as usize];
                *product += pair[0].re * pair[1].re + pair[0].im * pair[1].im;
            }
        }
    }

    fn mark_transients(&mut self, attack: Option<Attack>) {
        self.is_transient.clear();
        let Some(attack) = attack else { return };
        if self.marked_onset.replace(attack.onset) != Some(attack.onset) {
            self.power_before_attack.copy_from_slice(&self.residual.previous_power);
        }
        for region in self.residual.regions() {
            let before: f32 = self.power_before_attack[region.bins()].iter().sum();
            self.is_transient.push(region.power > TRANSIENT_POWER_RATIO * before);
        }
    }
}
