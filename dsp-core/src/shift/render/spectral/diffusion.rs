//! Keeps noise noise in a very long stretch. Its bins get random phases in every hop, as in Nasca's PaulStretch.
//!
//! Our departures: tones are left to the phase vocoder, all channels share each random phase so that the image holds,
//! and the magnitudes are smoothed, as one frame's own ripple would be heard as a chord.

use realfft::num_complex::Complex32;

use crate::fft::RealFft;
use crate::math::{fast, pole_step, smoothstep};
use crate::noise::Noise;
use crate::sanitize::flush;
use crate::shift::render::overlap_add::sizes::Sizes;
use crate::shift::tonality::Tonality;

/// It sets in between these time ratios.
const TIME_RATIOS: (f32, f32) = (4.0, 7.0);
/// The magnitudes are smoothed by a filter that falls by this factor with each bin, either way.
const SMOOTHING_DECAY: f32 = 0.75;
/// With random phases, a frame's power is spread evenly. A Hann window has kept 3/8 of it.
const WINDOW_POWER: f32 = 0.375;
/// A low voice's harmonics come and go with each glottal pulse, so its voicing falls with this time constant.
const VOICING_S: f32 = 0.03;

pub struct Diffusion {
    /// From 0 to 1.
    amount: f32,
    tonality: Tonality,
    /// Of the long window, which resolves a chord.
    fine_tonality: Tonality,
    voicing: f32,
    voicing_fft: RealFft,
    sample_rate: f32,
    power: Vec<f32>,
    /// The share of each bin's power that is made afresh, and the running sums for smoothing under it.
    shares: Vec<f32>,
    sums: Vec<[f32; 2]>,
    noise: Noise,
    phasors: Vec<Complex32>,
    /// The noise that has been taken out of the last spectrum.
    pub bins: Vec<Complex32>,
}

impl Diffusion {
    pub fn new(sizes: &Sizes, stream: u32) -> Self {
        let bins = sizes.bins();
        let tonality = Tonality::new(bins, sizes.sample_rate / sizes.frame as f32);
        Self {
            amount: 0.0,
            voicing_fft: tonality.voicing_fft(),
            tonality,
            fine_tonality: Tonality::new(
                sizes.long_frame_cells / 2 + 1,
                sizes.sample_rate / (sizes.long_frame_cells * sizes.cell) as f32,
            ),
            voicing: 0.0,
            sample_rate: sizes.sample_rate,
            power: vec![0.0; bins],
            shares: vec![0.0; bins],
            sums: vec![[0.0; 2]; bins],
            noise: Noise::new(stream),
            phasors: vec![Complex32::ZERO; bins],
            bins: vec![Complex32::ZERO; bins],
        }
    }

    pub fn is_on(&self) -> bool {
        self.amount > 0.0
    }

    /// Takes the frame's whole spectra, `hop` samples after the last.
    pub fn measure(&mut self, spectra: &[Vec<Complex32>], hop: usize, time_ratio: f32) {
        self.amount = smoothstep(TIME_RATIOS.0, TIME_RATIOS.1, time_ratio);
        if self.is_on() {
            fast::powers(spectra, 1.0, &mut self.power);
            self.tonality.measure(&self.power);
            self.voicing = self
                .tonality
                .voicing(&self.power, &mut self.voicing_fft)
                .max(flush(self.voicing * (1.0 - pole_step(hop as f32 / self.sample_rate, VOICING_S))));
            let harmonics = self.tonality.harmonic_bins();
            for (bin, (share, tone)) in self.shares.iter_mut().zip(&self.tonality.shares).enumerate() {
                *share = self.amount * (1.0 - tone.max(if bin < harmonics { self.voicing } else { 0.0 }));
            }
            // An offset is no noise.
            self.shares[..2].fill(0.0);
        }
    }

    /// Spares the tones of the long window, of whose bins `bins_in_one` lie in one of ours.
    pub fn spare_fine_tones(&mut self, power: &[f32], bins_in_one: f32) {
        self.fine_tonality.measure(power);
        for (fine, tone) in self.fine_tonality.shares[..power.len()].iter().enumerate() {
            let bin = (fine as f32 / bins_in_one) as usize;
            self.shares[bin.saturating_sub(1)..=bin + 2]
                .iter_mut()
                .for_each(|share| *share = share.min(1.0 - tone));
        }
    }

    /// Leaves these bins as they are.
    pub fn spare(&mut self, bins: std::ops::Range<usize>) {
        let end = bins.end.min(self.shares.len());
        self.shares[bins.start.min(end)..end].fill(0.0);
    }

    /// For each voice and hop.
    pub fn draw_phases(&mut self) {
        self.phasors.fill_with(|| fast::phasor(0.5 * self.noise.next()));
    }

    /// Moves the noise from one channel's `spectrum` to `bins`.
    pub fn take_noise(&mut self, spectrum: &mut [Complex32]) {
        let terms = |share: f32, bin: &Complex32| [share * bin.norm_sqr(), share];
        let mut state = [0.0; 2];
        for (sums, (bin, &share)) in self.sums.iter_mut().zip(spectrum.iter().zip(&self.shares)) {
            *sums = state.map(|sum| SMOOTHING_DECAY * sum);
            state = [0, 1].map(|term| flush(sums[term] + terms(share, bin)[term]));
        }
        state = [0.0; 2];
        for (index, bin) in spectrum.iter_mut().enumerate().rev() {
            let share = self.shares[index];
            state = [0, 1].map(|term| flush(SMOOTHING_DECAY * state[term] + terms(share, bin)[term]));
            let [power, weight] = [0, 1].map(|term| state[term] + self.sums[index][term]);
            let wanted = share * power / ((weight + f32::MIN_POSITIVE) * WINDOW_POWER);
            let unit = *bin / (bin.norm_sqr() + f32::MIN_POSITIVE).sqrt();
            self.bins[index] = unit * self.phasors[index] * wanted.sqrt();
            *bin *= (1.0 - share).sqrt();
        }
    }

    pub fn reset(&mut self) {
        self.noise.reset();
        self.voicing = 0.0;
    }
}
