//! Cuts a spectrum into regions, one for each peak, and measures their frequencies.
//!
//! Regions are a few bins wide, and a loop over each would end unforeseeably every time. So all the work here
//! is done in straight passes over the bins or the regions.

use realfft::num_complex::Complex32;

use crate::math::fast::{self, vectorised};
use crate::math::silence;

/// Below this share of the present power, the last frame held something else, and its phase says nothing.
const LEAST_COHERENCE: f32 = 0.2;

/// The bins of one peak, from valley to valley. They are turned together, which keeps their shape.
#[derive(Clone, Copy, Default)]
pub struct Region {
    pub start: usize,
    pub end: usize,
    /// The bin at its centre of power.
    pub centre: usize,
    /// In bins.
    pub frequency: f32,
    pub power: f32,
}

/// A power, its moment about bin 0, and the two parts of a product with the last frame.
type Terms = [f32; 4];

/// The spectra of all channels in this frame and the last, and what they have in common.
pub struct Spectra {
    pub now: Vec<Vec<Complex32>>,
    before: Vec<Vec<Complex32>>,
    /// Summed over the channels, so that anti-phase sound does not cancel.
    pub power: Vec<f32>,
    pub power_before: Vec<f32>,
    /// For each bin: the number of its region.
    pub owners: Vec<u32>,
    advance: [Vec<f32>; 2],
    terms: Vec<Terms>,
    /// For each bin: all ones if it goes on with the region below, and otherwise zero.
    continues: Vec<u32>,
    /// The regions' fields, of which the first `count` are in use. There is one more edge.
    pub count: usize,
    pub edges: Vec<u32>,
    pub centres: Vec<u32>,
    pub frequencies: Vec<f32>,
    pub powers: Vec<f32>,
    sums: Vec<Terms>,
}

impl Spectra {
    pub fn new(bins: usize, channels: usize) -> Self {
        let (spectra, floats, numbers) =
            (vec![vec![Complex32::ZERO; bins]; channels], vec![0.0; bins], vec![0; bins]);
        Self {
            now: spectra.clone(),
            before: spectra,
            power: floats.clone(),
            power_before: floats.clone(),
            owners: numbers.clone(),
            advance: [floats.clone(), floats.clone()],
            terms: vec![[0.0; 4]; bins],
            continues: numbers.clone(),
            count: 0,
            edges: vec![0; bins + 1],
            centres: numbers,
            frequencies: floats.clone(),
            powers: floats,
            sums: vec![[0.0; 4]; bins],
        }
    }

    /// Makes room in `now` for the next frame.
    pub fn turn_page(&mut self) {
        std::mem::swap(&mut self.now, &mut self.before);
        std::mem::swap(&mut self.power, &mut self.power_before);
    }

    /// `hop` is the distance from the last frame, as a share of the transform's length. Unless `locked`,
    /// every bin is a region of its own.
    pub fn measure(&mut self, hop: f32, locked: bool) {
        let [real, imaginary] = &mut self.advance;
        for (channel, (now, before)) in self.now.iter().zip(&self.before).enumerate() {
            accumulate(now, before, channel == 0, &mut self.power, real, imaginary);
        }
        // The bin at 0 Hz is real. Its phase never advances, and would pull a bass note flat.
        if self.power[0] < self.power[1] {
            (real[0], imaginary[0]) = (0.0, 0.0);
        }
        interleave(&self.power, real, imaginary, &mut self.terms);
        if locked {
            mark_valleys(&self.power, &mut self.continues);
        }
        self.count =
            sum_regions(&self.terms, &self.continues, &mut self.owners, &mut self.edges[1..], &mut self.sums);
        let coherence = if locked { LEAST_COHERENCE } else { 0.0 };
        refine(
            &self.sums[..self.count],
            &self.edges,
            [hop, coherence],
            &mut self.centres,
            &mut self.frequencies,
            &mut self.powers,
        );
    }

    pub fn regions(&self) -> impl Iterator<Item = Region> {
        let (edges, fields) = (
            self.edges[..=self.count].windows(2),
            self.centres.iter().zip(&self.frequencies).zip(&self.powers),
        );
        edges.zip(fields).map(|(edges, ((&centre, &frequency), &power))| Region {
            start: edges[0] as usize,
            end: edges[1] as usize,
            centre: centre as usize,
            frequency,
            power,
        })
    }

    pub fn reset(&mut self) {
        silence(&mut self.now);
        self.power.fill(0.0);
    }
}

/// All ones unless a region starts at the third of four bins. A valley's bin goes to the stronger side.
#[inline(always)]
fn goes_on([far, below, own, above]: [f32; 4]) -> u32 {
    let starts =
        (own <= below) & (own < above) & (below <= above) | (below <= far) & (below < own) & (far > own);
    u32::from(starts).wrapping_sub(1)
}

vectorised!(
    fn accumulate(
        now: &[Complex32],
        before: &[Complex32],
        is_first: bool,
        power: &mut [f32],
        real: &mut [f32],
        imaginary: &mut [f32],
    ) {
        for ((now, before), ((power, re), im)) in
            now.iter().zip(before).zip(power.iter_mut().zip(real).zip(imaginary))
        {
            let (advance, sums) = (now * before.conj(), if is_first { [0.0; 3] } else { [*power, *re, *im] });
            (*power, *re, *im) = (sums[0] + now.norm_sqr(), sums[1] + advance.re, sums[2] + advance.im);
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
    fn mark_valleys(power: &[f32], continues: &mut [u32]) {
        let (&[first, second, third, ..], &[.., far, below, last]) = (power, power) else { return };
        continues[1] = goes_on([f32::NAN, first, second, third]);
        continues[power.len() - 1] = goes_on([far, below, last, f32::NAN]);
        for (continues, near) in continues[2..].iter_mut().zip(power.array_windows()) {
            *continues = goes_on(*near);
        }
    }

    /// Returns the number of regions. Each bin overwrites its region's sums and end, so the last one's stay.
    fn sum_regions(
        terms: &[Terms],
        continues: &[u32],
        owners: &mut [u32],
        ends: &mut [u32],
        sums: &mut [Terms],
    ) -> usize {
        let (mut region, mut sum) = (u32::MAX, [0.0f32; 4]);
        for (bin, ((terms, &continues), owner)) in terms.iter().zip(continues).zip(owners).enumerate() {
            region = region.wrapping_add(continues.wrapping_add(1));
            for lane in 0..4 {
                sum[lane] = f32::from_bits(sum[lane].to_bits() & continues) + terms[lane];
            }
            (*owner, ends[region as usize], sums[region as usize]) = (region, bin as u32 + 1, sum);
        }
        region as usize + 1
    }

    /// Corrects each centroid by the phase that its region has gained over the hop.
    fn refine(
        sums: &[Terms],
        edges: &[u32],
        [hop, coherence]: [f32; 2],
        centres: &mut [u32],
        frequencies: &mut [f32],
        powers: &mut [f32],
    ) {
        let (results, per_hop) =
            (centres.iter_mut().zip(frequencies).zip(powers), if hop == 0.0 { 0.0 } else { 1.0 / hop });
        for ((&[power, moment, re, im], &[start, end]), ((centre, frequency), whole)) in
            sums.iter().zip(edges.array_windows()).zip(results)
        {
            let centroid = fast::clamp(
                moment / (power + f32::MIN_POSITIVE),
                start as i32 as f32,
                (end as i32 - 1) as f32,
            );
            let surplus = fast::wrap(fast::turns(re, im) - centroid * hop);
            *frequency =
                centroid + if re.abs() + im.abs() > coherence * power { surplus * per_hop } else { 0.0 };
            (*centre, *whole) = (fast::nearest(centroid), power);
        }
    }
);

#[cfg(test)]
mod tests {
    use sidelobe_signals::noise;

    use super::*;

    #[test]
    fn the_straight_passes_find_what_plain_loops_do() {
        for bins in [3, 4, 21, 1281] {
            let mut spectra = Spectra::new(bins, 2);
            for (seed, spectrum) in (0..).zip(spectra.now.iter_mut().chain(&mut spectra.before)) {
                *spectrum =
                    noise(seed, 2 * bins).chunks(2).map(|parts| Complex32::new(parts[0], parts[1])).collect();
            }
            spectra.measure(0.1, true);
            let power = |bin: usize| spectra.now.iter().map(|it| it[bin].norm_sqr()).sum::<f32>();
            let valleys =
                (1..bins - 1).filter(|&bin| power(bin) <= power(bin - 1) && power(bin) < power(bin + 1));
            let edges = valleys.map(|bin| bin + usize::from(power(bin - 1) > power(bin + 1)));
            assert!(spectra.regions().map(|region| region.end).eq(edges.chain([bins])));
            for (index, region) in spectra.regions().enumerate().skip(1) {
                let span = region.start..region.end;
                let whole: f32 = span.clone().map(power).sum();
                let centroid = span.clone().map(|bin| bin as f32 * power(bin)).sum::<f32>() / whole;
                let turned = |bin: usize| {
                    (0..2)
                        .map(|side| spectra.now[side][bin] * spectra.before[side][bin].conj())
                        .sum::<Complex32>()
                };
                let advance: Complex32 = span.clone().map(turned).sum();
                let surplus = fast::wrap(advance.arg() / std::f32::consts::TAU - 0.1 * centroid) / 0.1;
                let wanted =
                    centroid + if advance.l1_norm() > LEAST_COHERENCE * whole { surplus } else { 0.0 };
                assert!(
                    (region.power / whole - 1.0).abs() < 1e-5 && (region.frequency - wanted).abs() < 1e-3
                );
                assert!(
                    (region.centre as f32 - centroid).abs() < 0.501
                        && spectra.owners[span].iter().all(|&it| it as usize == index)
                );
            }
        }
    }
}
