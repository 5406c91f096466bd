//! Which bins of a spectrum belong to tones, and which to noise. A sound that is drawn out very far, or frozen, must
//! continue the first and make the second afresh: held, each peak of a noise would be a tone.
//!
//! A tone is a peak that stands clear of the median around it. A low voice's harmonics are too close for that, so
//! they are found by the generalised autocorrelation (Tolonen and Karjalainen, 2000).

use realfft::num_complex::Complex32;

use crate::fft::RealFft;
use crate::math::{around, lerp, smoothstep};

/// The median is taken over this many bins, at every half of that.
const FLOOR_BINS: usize = 32;
/// As ratios of power: 9.5 and 13 dB. One bin of noise in 500 is over the first, and one in a million over the second.
const PROMINENCES: (f32, f32) = (9.0, 20.0);
/// A Hann window's main lobe, either side of its peak.
pub const LOBE_BINS: usize = 2;
/// Harmonics are sought in this band, for pitches in the next.
const HARMONICS_HZ: f32 = 3500.0;
const PITCHES_HZ: (f32, f32) = (60.0, 400.0);
/// The autocorrelation's height, which in noise seldom passes the first.
const VOICINGS: (f32, f32) = (0.2, 0.3);

pub struct Tonality {
    /// For each bin, from 0 for noise to 1 for a tone.
    pub shares: Vec<f32>,
    /// The power of the noise around each bin.
    pub floors: Vec<f32>,
    bin_hz: f32,
}

impl Tonality {
    pub fn new(bins: usize, bin_hz: f32) -> Self {
        Self { shares: vec![0.0; bins], floors: vec![0.0; bins], bin_hz }
    }

    /// `power` may stop short of the last bin.
    pub fn measure(&mut self, power: &[f32]) {
        self.find_floors(power);
        self.shares.fill(0.0);
        for bin in 1..power.len() - 1 {
            let &[below, own, above] = around(power, bin, 1) else { continue };
            if own > below && own >= above && own > PROMINENCES.0 * self.floors[bin] {
                let share =
                    smoothstep(PROMINENCES.0, PROMINENCES.1, own / (self.floors[bin] + f32::MIN_POSITIVE));
                // Its side lobes are part of it, for as long as they fall.
                let falls = |&(near, far): &(usize, usize)| power[far] < power[near];
                let low = (0..bin).rev().map(|far| (far + 1, far)).take_while(falls).count().max(LOBE_BINS);
                let high =
                    (bin + 1..power.len()).map(|far| (far - 1, far)).take_while(falls).count().max(LOBE_BINS);
                let lobe = &mut self.shares[bin.saturating_sub(low)..power.len().min(bin + high + 1)];
                lobe.iter_mut().for_each(|known| *known = known.max(share));
            }
        }
    }

    /// The bins in which a voice's harmonics are tones, however close.
    pub fn harmonic_bins(&self) -> usize {
        ((HARMONICS_HZ / self.bin_hz) as usize).min(self.shares.len())
    }

    fn find_floors(&mut self, power: &[f32]) {
        let median = |centre: usize| {
            // Towards 0 Hz the span narrows, as rumble falls steeply.
            let reach = (FLOOR_BINS / 2).min(centre.max(FLOOR_BINS / 4));
            let near =
                &power[centre.saturating_sub(reach).min(power.len() - 1)..power.len().min(centre + reach)];
            let sorted = &mut [0.0; FLOOR_BINS][..near.len()];
            sorted.copy_from_slice(near);
            *sorted.select_nth_unstable_by(near.len() / 2, f32::total_cmp).1
        };
        let step = FLOOR_BINS / 2;
        let mut below = median(0);
        for (index, floors) in self.floors[..power.len()].chunks_mut(step).enumerate() {
            let above = median((index + 1) * step);
            floors
                .iter_mut()
                .enumerate()
                .for_each(|(n, floor)| *floor = lerp(below, above, n as f32 / step as f32));
            below = above;
        }
    }

    /// The transform that `voicing` needs, of the bins up to twice the band of the harmonics.
    pub fn voicing_fft(&self) -> RealFft {
        RealFft::new(((4.0 * HARMONICS_HZ / self.bin_hz) as usize).next_power_of_two())
    }

    /// From 0 to 1: whether the `power` that was measured last has harmonics. The magnitudes are taken over their floors,
    /// and limited, so that neither a formant nor one tone decides.
    pub fn voicing(&self, power: &[f32], fft: &mut RealFft) -> f32 {
        let top = self.harmonic_bins();
        let mut voicing = 0.0f32;
        // The lower half alone shows a voice whose upper harmonics glide, or are lost in breath.
        for band in [top / 2, top] {
            for (bin, (power, floor)) in fft.bins.iter_mut().zip(power.iter().zip(&self.floors)).take(band) {
                *bin = (power / (floor + f32::MIN_POSITIVE)).min(PROMINENCES.0).sqrt().into();
            }
            fft.bins[band..].fill(Complex32::ZERO);
            fft.inverse();
            let lag =
                |hertz: f32| ((fft.time.len() as f32 * self.bin_hz / hertz) as usize).min(fft.time.len() / 2);
            let tallest = fft.time[lag(PITCHES_HZ.1)..=lag(PITCHES_HZ.0)]
                .iter()
                .fold(0.0, |most: f32, it| most.max(*it));
            let height =
                tallest / (fft.time[0] + f32::MIN_POSITIVE) * (band as f32 / top as f32).sqrt().sqrt();
            voicing = voicing.max(smoothstep(VOICINGS.0, VOICINGS.1, height));
        }
        voicing
    }
}
