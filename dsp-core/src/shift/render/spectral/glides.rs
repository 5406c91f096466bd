//! Instantaneous frequency at the frame's centre, for peaks that glide.
//!
//! The phase advance of a peak's bins is its mean frequency over the window, which flattens a vibrato. In a zero-phase
//! frame, the sum of a region's bins is its analytic signal at the centre, and the advance of that does not. But a sum
//! takes in more of the neighbours' leakage, so it counts only as far as the peak stands clear of them.

use realfft::num_complex::Complex32;

use super::regions::Spectra;
use crate::math::fast::{self, vectorised};

/// The centre's frequency counts half when the higher of a region's two valleys has this share of its power: -20 dB.
const HALF_WEIGHT_VALLEY: f32 = 0.01;
/// An advance under this share of the region's power comes from a previous frame that held something else.
const MIN_COHERENCE: f32 = 0.05;
/// The regions that are corrected together, one in each SIMD lane.
const BATCH: usize = 16;

vectorised!(
    /// Corrects the frequencies of the regions below `top_bin`. `hop_frames` is the hop over the FFT's length.
    pub fn follow_glides(spectra: &mut Spectra, hop_frames: f32, top_bin: usize) {
        if hop_frames == 0.0 {
            return;
        }
        // The first region and the last have a valley on one side only.
        let end = (spectra.region_of_bin[top_bin.min(spectra.used_bins - 1)] as usize)
            .min(spectra.region_count - 1);
        for first in (1..end).step_by(BATCH) {
            let regions = first..end.min(first + BATCH);
            let [mut re, mut im, mut valleys] = [[0.0; BATCH]; 3];
            for (lane, region) in regions.clone().enumerate() {
                let bins = spectra.edges[region] as usize..spectra.edges[region + 1] as usize;
                for (current, previous) in spectra.current.iter().zip(&spectra.previous) {
                    let [mut now, mut before] = [Complex32::ZERO; 2];
                    for (current, previous) in current[bins.clone()].iter().zip(&previous[bins.clone()]) {
                        now += current;
                        before += previous;
                    }
                    let advance = now * before.conj();
                    re[lane] += advance.re;
                    im[lane] += advance.im;
                }
                let valley = |edge: usize| fast::min(spectra.power[edge - 1], spectra.power[edge]);
                valleys[lane] = fast::max(valley(bins.start), valley(bins.end));
            }
            let fields = spectra.frequencies[regions.clone()].iter_mut().zip(&spectra.powers[regions]);
            for ((frequency, power), ((re, im), valley)) in fields.zip(re.iter().zip(&im).zip(&valleys)) {
                let correction = fast::wrap(fast::turns(*re, *im) - *frequency * hop_frames) / hop_frames;
                let clearance = HALF_WEIGHT_VALLEY * power;
                let weight = if re.abs() + im.abs() <= MIN_COHERENCE * power {
                    0.0
                } else {
                    clearance / (clearance + valley + f32::MIN_POSITIVE)
                };
                *frequency += weight * correction;
            }
        }
    }
);
