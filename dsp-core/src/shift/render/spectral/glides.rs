//! Instantaneous frequency at the frame's centre, for peaks that glide.
//!
//! The phase advance of a peak's bins is its mean frequency over the window, which flattens a vibrato. In a zero-phase
//! frame, the sum of a region's bins is its analytic signal at the centre, and the advance of that does not. But a sum
//! takes in more of the neighbours' leakage, so it counts only as far as the peak stands clear of them.

use realfft::num_complex::Complex32;

use super::regions::{Spectra, Workspace, continued};
use crate::math::fast::{self, vectorised};

/// The centre's frequency counts half when the higher of a region's two valleys has this share of its power: -20 dB.
const HALF_WEIGHT_VALLEY: f32 = 0.01;
/// An advance under this share of the region's power comes from a previous frame that held something else.
const MIN_COHERENCE: f32 = 0.05;

vectorised!(
    /// Corrects the frequencies of the regions below `top_bin`, which have just been found in `work`. `hop_frames` is the
    /// hop over the FFT's length.
    pub fn follow_glides(spectra: &mut Spectra, hop_frames: f32, top_bin: usize, work: &mut Workspace) {
        // The first region and the last have a valley on one side only.
        let end = (spectra.region_of_bin[top_bin.min(spectra.used_bins - 1)] as usize)
            .min(spectra.region_count - 1);
        if hop_frames == 0.0 || end == 0 {
            return;
        }
        let Workspace { cross_spectrum: [re, im], terms, continuation_masks: masks, sums } = work;
        let (re, im) = (&mut re[..end], &mut im[..end]);
        re.fill(0.0);
        im.fill(0.0);
        let owners = &spectra.region_of_bin[..spectra.edges[end] as usize];
        for (current, previous) in spectra.current.chunks(2).zip(spectra.previous.chunks(2)) {
            // Two channels at once, as each sum waits for its last addition.
            let last = current.len() - 1;
            let [mut first, mut second] = [[0.0; 4]; 2];
            let bins = current[0].iter().zip(&previous[0]).zip(current[last].iter().zip(&previous[last]));
            for ((&owner, &mask), (one, other)) in owners.iter().zip(&*masks).zip(bins) {
                first = continued(first, mask, [one.0.re, one.0.im, one.1.re, one.1.im]);
                second = continued(second, mask, [other.0.re, other.0.im, other.1.re, other.1.im]);
                (sums[owner as usize], terms[owner as usize]) = (first, second);
            }
            for sums in [&*sums, &*terms].into_iter().take(current.len()) {
                for ((re, im), sum) in re.iter_mut().zip(&mut *im).zip(sums) {
                    let advance = Complex32::new(sum[0], sum[1]) * Complex32::new(sum[2], -sum[3]);
                    (*re, *im) = (*re + advance.re, *im + advance.im);
                }
            }
        }
        let valleys = &mut terms.as_flattened_mut()[..end];
        for (valley, &edge) in valleys.iter_mut().zip(&spectra.edges[1..]) {
            *valley = fast::min(spectra.power[edge as usize - 1], spectra.power[edge as usize]);
        }
        let fields = spectra.frequencies[1..].iter_mut().zip(&spectra.powers[1..]);
        let advances = re[1..].iter().zip(&im[1..]);
        for ((frequency, power), ((re, im), [below, above])) in
            fields.zip(advances.zip(valleys.array_windows()))
        {
            let correction = fast::wrap(fast::turns(*re, *im) - *frequency * hop_frames) / hop_frames;
            let clearance = HALF_WEIGHT_VALLEY * power;
            let weight = if re.abs() + im.abs() <= MIN_COHERENCE * power {
                0.0
            } else {
                clearance / (clearance + fast::max(*below, *above) + f32::MIN_POSITIVE)
            };
            *frequency += weight * correction;
        }
    }
);
