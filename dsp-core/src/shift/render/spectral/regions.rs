//! Peak picking for the phase vocoder: divides a spectrum into "regions of influence" (Laroche and Dolson, 1999),
//! from valley to valley, and measures the instantaneous frequency of each.
//!
//! Our departure: the frequency comes from the phase advance of the whole region in all channels, weighted by
//! power, and is unwrapped around the region's centroid. The paper takes the peak's bin alone.
//!
//! Regions are a few bins wide, and a loop over each would mispredict its end every time. So all the work here
//! is done in branch-free passes over the bins or the regions.

use realfft::num_complex::Complex32;

use crate::math::fast::{self, vectorised};
use crate::math::silence;

/// If a region's cross-spectrum with the previous frame is under this share of its power, that frame held
/// something else. Its phase says nothing then, and the centroid is taken as the frequency.
const MIN_COHERENCE: f32 = 0.2;

/// How many regions so many bins can have, if they are divided by peaks. No valley is next to another.
pub fn most_peaks(bins: usize) -> usize {
    bins / 2 + 1
}

/// The bins of one peak, from valley to valley.
#[derive(Clone, Copy, Default)]
pub struct Region {
    pub start: usize,
    pub end: usize,
    /// The bin nearest to its centroid of power.
    pub centre: usize,
    /// In bins.
    pub frequency: f32,
    pub power: f32,
}

impl Region {
    pub fn bins(&self) -> std::ops::Range<usize> {
        self.start..self.end
    }
}

/// What is summed over a region: power, power times bin, and the cross-spectrum's real and imaginary parts.
type Terms = [f32; 4];

/// The spectra of all channels in this frame and the previous one, and this frame's regions.
pub struct Spectra {
    pub current: Vec<Vec<Complex32>>,
    pub previous: Vec<Vec<Complex32>>,
    /// Summed over the channels, so that anti-phase sound does not cancel.
    pub power: Vec<f32>,
    pub previous_power: Vec<f32>,
    /// The bins that the regions cover, from 0 Hz up. Beyond them, only the spectra are up to date.
    pub used_bins: usize,
    pub region_of_bin: Vec<u32>,
    /// The regions' fields, of which the first `region_count` are in use. There is one more edge.
    pub region_count: usize,
    pub edges: Vec<u32>,
    pub centres: Vec<u32>,
    pub frequencies: Vec<f32>,
    pub powers: Vec<f32>,
}

/// What dividing a spectrum needs for a moment. All windows and channels use it in turn.
pub struct Workspace {
    /// The real and imaginary parts of `current` times the conjugate of `previous`, summed over the channels.
    pub cross_spectrum: [Vec<f32>; 2],
    pub terms: Vec<Terms>,
    /// For each bin: all ones if it is in the same region as the bin below, and otherwise zero.
    pub continuation_masks: Vec<u32>,
    pub sums: Vec<Terms>,
}

impl Workspace {
    /// For up to so many bins.
    pub fn new(bins: usize) -> Self {
        Self {
            cross_spectrum: [vec![0.0; bins], vec![0.0; bins]],
            terms: vec![[0.0; 4]; bins],
            continuation_masks: vec![0; bins],
            sums: vec![[0.0; 4]; bins],
        }
    }
}

impl Spectra {
    pub fn new(bins: usize, channels: usize) -> Self {
        Self {
            current: vec![vec![Complex32::ZERO; bins]; channels],
            previous: vec![vec![Complex32::ZERO; bins]; channels],
            power: vec![0.0; bins],
            previous_power: vec![0.0; bins],
            region_of_bin: vec![0; bins],
            used_bins: bins,
            region_count: 0,
            edges: vec![0; bins + 1],
            centres: vec![0; bins],
            frequencies: vec![0.0; bins],
            powers: vec![0.0; bins],
        }
    }

    /// Makes the current frame the previous one, so that `current` can be overwritten.
    pub fn begin_frame(&mut self) {
        std::mem::swap(&mut self.current, &mut self.previous);
        std::mem::swap(&mut self.power, &mut self.previous_power);
    }

    /// `hop_frames` is the analysis hop over the FFT's length. Without `by_peaks`, every bin is a region of its own.
    ///
    /// Covers at least the first `bins`, if there are as many. Returns whether the regions are new.
    pub fn find_regions(
        &mut self,
        hop_frames: f32,
        by_peaks: bool,
        bins: usize,
        work: &mut Workspace,
    ) -> bool {
        let can_stand =
            hop_frames == 0.0 && self.region_count > 0 && bins.min(self.power.len()) <= self.used_bins;
        let bins = if can_stand { self.used_bins } else { bins.min(self.power.len()) };
        self.used_bins = bins;
        let [real, imaginary] = &mut work.cross_spectrum;
        for (channel, (current, previous)) in self.current.iter().zip(&self.previous).enumerate() {
            add_channel(current, previous, channel == 0, &mut self.power[..bins], real, imaginary);
        }
        // The same frame again, as in a freeze, shows no phase advance. Its regions stand.
        if can_stand && self.power[..bins] == self.previous_power[..bins] {
            return false;
        }
        // The bin at 0 Hz is real. Its phase never advances, and would pull a bass note flat.
        if self.power[0] < self.power[1] {
            real[0] = 0.0;
            imaginary[0] = 0.0;
        }
        interleave(&self.power[..bins], real, imaginary, &mut work.terms);
        if by_peaks {
            mark_valleys(&self.power[..bins], &mut work.continuation_masks);
        } else {
            work.continuation_masks.fill(0);
        }
        self.region_count = sum_regions(
            &work.terms[..bins],
            &work.continuation_masks,
            &mut self.region_of_bin,
            &mut self.edges[1..],
            &mut work.sums,
        );
        instantaneous_frequencies(
            &work.sums[..self.region_count],
            &self.edges,
            hop_frames,
            if by_peaks { MIN_COHERENCE } else { 0.0 },
            &mut self.centres,
            &mut self.frequencies,
            &mut self.powers,
        );
        true
    }

    pub fn regions(&self) -> impl Iterator<Item = Region> {
        let fields = self.centres.iter().zip(&self.frequencies).zip(&self.powers);
        self.edges[..=self.region_count].windows(2).zip(fields).map(
            |(edges, ((&centre, &frequency), &power))| Region {
                start: edges[0] as usize,
                end: edges[1] as usize,
                centre: centre as usize,
                frequency,
                power,
            },
        )
    }

    pub fn reset(&mut self) {
        silence(&mut self.current);
        self.power.fill(0.0);
        self.region_count = 0;
    }
}

/// All ones unless a region starts at `own`, given four powers in a row. A valley's bin goes to the stronger side.
#[inline(always)]
fn continuation_mask([two_below, below, own, above]: [f32; 4]) -> u32 {
    let is_own_valley = (own <= below) & (own < above) & (below <= above);
    let follows_valley = (below <= two_below) & (below < own) & (two_below > own);
    u32::from(is_own_valley | follows_valley).wrapping_sub(1)
}

/// A step of a segmented sum, which starts afresh unless the bin's `mask` continues the region.
#[inline(always)]
pub fn continued(mut sum: Terms, mask: u32, terms: Terms) -> Terms {
    for lane in 0..4 {
        sum[lane] = f32::from_bits(sum[lane].to_bits() & mask) + terms[lane];
    }
    sum
}

vectorised!(
    /// Adds a channel's power and cross-spectrum to the sums, which the first channel overwrites.
    fn add_channel(
        current: &[Complex32],
        previous: &[Complex32],
        is_first: bool,
        power: &mut [f32],
        real: &mut [f32],
        imaginary: &mut [f32],
    ) {
        for ((current, previous), ((power, re), im)) in
            current.iter().zip(previous).zip(power.iter_mut().zip(real).zip(imaginary))
        {
            let cross = current * previous.conj();
            let sums = if is_first { [0.0; 3] } else { [*power, *re, *im] };
            *power = sums[0] + current.norm_sqr();
            *re = sums[1] + cross.re;
            *im = sums[2] + cross.im;
        }
    }

    fn interleave(power: &[f32], real: &[f32], imaginary: &[f32], terms: &mut [Terms]) {
        for (bin, (terms, (&power, (&re, &im)))) in
            terms.iter_mut().zip(power.iter().zip(real.iter().zip(imaginary))).enumerate()
        {
            *terms = [power, bin as i32 as f32 * power, re, im];
        }
    }

    /// The bins at the two ends are never valleys.
    fn mark_valleys(power: &[f32], masks: &mut [u32]) {
        let &[first, second, third, ..] = power else { return };
        let &[.., third_last, second_last, last] = power else { return };
        masks[1] = continuation_mask([f32::NAN, first, second, third]);
        masks[power.len() - 1] = continuation_mask([third_last, second_last, last, f32::NAN]);
        for (mask, near) in masks[2..].iter_mut().zip(power.array_windows()) {
            *mask = continuation_mask(*near);
        }
    }

    /// A segmented sum, which returns the number of regions. Each bin overwrites its region's sums and end, so
    /// those of the region's last bin stay.
    fn sum_regions(
        terms: &[Terms],
        masks: &[u32],
        region_of_bin: &mut [u32],
        ends: &mut [u32],
        sums: &mut [Terms],
    ) -> usize {
        let mut region = u32::MAX;
        let mut store = |bin: usize, mask: u32, owner: &mut u32, sum: Terms| {
            region = region.wrapping_add(mask.wrapping_add(1));
            *owner = region;
            ends[region as usize] = bin as u32 + 1;
            sums[region as usize] = sum;
        };
        // Two bins in each step of the recursion, as a sum waits for its last addition.
        let (pairs, rest) = terms.as_chunks::<2>();
        let places = masks.as_chunks::<2>().0.iter().zip(region_of_bin.as_chunks_mut::<2>().0);
        let mut sum = [0.0; 4];
        for (pair, (terms, (masks, owners))) in pairs.iter().zip(places).enumerate() {
            store(2 * pair, masks[0], &mut owners[0], continued(sum, masks[0], terms[0]));
            sum = continued(sum, masks[0] & masks[1], continued(terms[0], masks[1], terms[1]));
            store(2 * pair + 1, masks[1], &mut owners[1], sum);
        }
        if let &[last] = rest {
            let bin = terms.len() - 1;
            store(bin, masks[bin], &mut region_of_bin[bin], continued(sum, masks[bin], last));
        }
        region as usize + 1
    }

    /// Corrects each centroid by its region's heterodyned phase increment.
    fn instantaneous_frequencies(
        sums: &[Terms],
        edges: &[u32],
        hop_frames: f32,
        min_coherence: f32,
        centres: &mut [u32],
        frequencies: &mut [f32],
        powers: &mut [f32],
    ) {
        let bins_per_turn = if hop_frames == 0.0 { 0.0 } else { 1.0 / hop_frames };
        let results = centres.iter_mut().zip(frequencies).zip(powers);
        for ((&[power, moment, re, im], &[start, end]), ((centre, frequency), region_power)) in
            sums.iter().zip(edges.array_windows()).zip(results)
        {
            let centroid = moment / (power + f32::MIN_POSITIVE);
            let centroid = fast::clamp(centroid, start as i32 as f32, (end as i32 - 1) as f32);
            let increment = fast::wrap(fast::turns(re, im) - centroid * hop_frames);
            let is_coherent = re.abs() + im.abs() > min_coherence * power;
            *frequency = centroid + if is_coherent { increment * bins_per_turn } else { 0.0 };
            *centre = fast::nearest(centroid);
            *region_power = power;
        }
    }
);

#[cfg(test)]
mod tests {
    use sidelobe_signals::noise;

    use super::*;

    #[test]
    fn the_branch_free_passes_find_what_plain_loops_do() {
        for bins in [3, 4, 21, 1281] {
            let mut spectra = Spectra::new(bins, 2);
            for (seed, spectrum) in (0..).zip(spectra.current.iter_mut().chain(&mut spectra.previous)) {
                *spectrum =
                    noise(seed, 2 * bins).chunks(2).map(|parts| Complex32::new(parts[0], parts[1])).collect();
            }
            spectra.find_regions(0.1, true, bins, &mut Workspace::new(bins));
            let power = |bin: usize| spectra.current.iter().map(|it| it[bin].norm_sqr()).sum::<f32>();
            let valleys =
                (1..bins - 1).filter(|&bin| power(bin) <= power(bin - 1) && power(bin) < power(bin + 1));
            let edges = valleys.map(|bin| bin + usize::from(power(bin - 1) > power(bin + 1)));
            assert!(spectra.regions().map(|region| region.end).eq(edges.chain([bins])));
            for (index, region) in spectra.regions().enumerate().skip(1) {
                let span = region.bins();
                let whole: f32 = span.clone().map(power).sum();
                let centroid = span.clone().map(|bin| bin as f32 * power(bin)).sum::<f32>() / whole;
                let cross = |bin: usize| {
                    (0..2)
                        .map(|side| spectra.current[side][bin] * spectra.previous[side][bin].conj())
                        .sum::<Complex32>()
                };
                let advance: Complex32 = span.clone().map(cross).sum();
                let increment = fast::wrap(advance.arg() / std::f32::consts::TAU - 0.1 * centroid) / 0.1;
                let wanted =
                    centroid + if advance.l1_norm() > MIN_COHERENCE * whole { increment } else { 0.0 };
                assert!(
                    (region.power / whole - 1.0).abs() < 1e-5 && (region.frequency - wanted).abs() < 1e-3
                );
                assert!(
                    (region.centre as f32 - centroid).abs() < 0.501
                        && spectra.region_of_bin[span].iter().all(|&it| it as usize == index)
                );
            }
        }
    }
}
