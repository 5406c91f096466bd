//! Spectral peaks that several channels share. They are picked from the summed power, and each is interpolated on the
//! mix of the channels in which it is strongest. So every channel gets the same frequencies.

use realfft::num_complex::Complex64;

use super::peaks::strongest_first;
use super::{Peak, PeakConfig, PeakFinder};
use crate::Error;
use crate::error::MAX_CHANNELS;

pub struct JointPeak {
    /// Its amplitude is the root of the channels' summed squares.
    pub peak: Peak,
    pub bin: usize,
    /// Each channel's complex amplitude, over the peak's.
    pub shares: [Complex64; MAX_CHANNELS],
}

pub struct JointPeakFinder {
    /// The first holds the summed power.
    finders: Vec<PeakFinder>,
}

impl JointPeakFinder {
    pub fn new(sample_rate: f32, config: &PeakConfig, channels: usize) -> Result<Self, Error> {
        Ok(Self {
            finders: (0..channels).map(|_| PeakFinder::new(sample_rate, config)).collect::<Result<_, _>>()?,
        })
    }

    pub fn transform(&mut self, frames: &[Vec<f32>]) {
        self.finders.iter_mut().zip(frames).for_each(|(finder, frame)| finder.transform(frame));
        let (first, others) = self.finders.split_at_mut(1);
        for other in others {
            first[0].power.iter_mut().zip(&other.power).for_each(|(sum, power)| *sum += power);
        }
    }

    /// The summed power in each bin, on a scale that depends on the window alone.
    pub fn power(&self) -> &[f32] {
        &self.finders[0].power
    }

    /// The strongest comes first. Allocates.
    pub fn peaks(&mut self) -> Vec<JointPeak> {
        self.finders[0].pick_strongest_bins();
        let mut peaks: Vec<_> =
            self.finders[0].peaks.iter().map(|it| self.peak_at(it.hertz as usize)).collect();
        peaks.sort_unstable_by(|a, b| strongest_first(&a.peak, &b.peak));
        peaks
    }

    fn peak_at(&self, bin: usize) -> JointPeak {
        let norm = self.finders.iter().map(|finder| finder.bin(bin).norm_sqr()).sum::<f64>().sqrt();
        let shares: [_; MAX_CHANNELS] = std::array::from_fn(|channel| {
            self.finders.get(channel).map_or(Complex64::ZERO, |finder| finder.bin(bin) / norm)
        });
        let mixed =
            |bin: usize| self.finders.iter().zip(shares).map(|(it, share)| it.bin(bin) * share.conj()).sum();
        JointPeak { peak: self.finders[0].interpolate(bin, mixed), bin, shares }
    }
}
