//! Cuts a spectrum into regions, one for each peak, and measures their frequencies.

use realfft::num_complex::Complex32;

use crate::util::fast::{self, vectorised};
use crate::util::silence;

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

/// The spectra of all channels in this frame and the last, and what they have in common.
pub struct Spectra {
    pub now: Vec<Vec<Complex32>>,
    before: Vec<Vec<Complex32>>,
    /// Summed over the channels, as are the next two, so that anti-phase sound does not cancel.
    pub power: Vec<f32>,
    pub power_before: Vec<f32>,
    advance: Vec<Complex32>,
    edges: Vec<u32>,
    sums: [Vec<f32>; 4],
    pub regions: Vec<Region>,
}

impl Spectra {
    pub fn new(bins: usize, channels: usize) -> Self {
        let spectrum = vec![Complex32::ZERO; bins];
        Self {
            now: vec![spectrum.clone(); channels],
            before: vec![spectrum.clone(); channels],
            power: vec![0.0; bins],
            power_before: vec![0.0; bins],
            advance: spectrum,
            edges: vec![0; bins + 2],
            sums: std::array::from_fn(|_| vec![0.0; bins]),
            regions: Vec::with_capacity(bins),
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
        self.power.fill(0.0);
        self.advance.fill(Complex32::ZERO);
        for (now, before) in self.now.iter().zip(&self.before) {
            accumulate(now, before, &mut self.power, &mut self.advance);
        }
        // The bin at 0 Hz is real. Its phase never advances, and would pull a bass note flat.
        if self.power[0] < self.power[1] {
            self.advance[0] = Complex32::ZERO;
        }
        let mut count = 1;
        for (bin, near) in (1..).zip(self.power.windows(3)) {
            // The valley's bin goes to the stronger side.
            self.edges[count] = bin + u32::from(locked & (near[0] > near[2]));
            count += usize::from(!locked | (near[1] <= near[0]) & (near[1] < near[2]));
        }
        self.edges[count] = self.power.len() as u32;

        self.regions.clear();
        let [centroids, powers, real, imaginary] = &mut self.sums;
        for (index, edges) in self.edges[..=count].windows(2).enumerate() {
            let (start, end) = (edges[0] as usize, edges[1] as usize);
            let (mut power, mut moment, mut advance, mut offset) = (0.0, 0.0, Complex32::ZERO, 0.0);
            for (bin_power, bin_advance) in self.power[start..end].iter().zip(&self.advance[start..end]) {
                (power, moment, advance) =
                    (power + bin_power, moment + offset * bin_power, advance + bin_advance);
                offset += 1.0;
            }
            let centroid = start as f32 + moment / (power + f32::MIN_POSITIVE);
            (centroids[index], powers[index], real[index], imaginary[index]) =
                (centroid, power, advance.re, advance.im);
            let centre = ((centroid + 0.5) as usize).min(end - 1);
            self.regions.push(Region { start, end, centre, frequency: centroid, power });
        }
        if hop != 0.0 {
            refine(
                &mut centroids[..count],
                powers,
                real,
                imaginary,
                hop,
                if locked { LEAST_COHERENCE } else { 0.0 },
            );
            self.regions.iter_mut().zip(centroids).for_each(|(region, exact)| region.frequency = *exact);
        }
    }

    pub fn reset(&mut self) {
        silence(&mut self.now);
        self.power.fill(0.0);
    }
}

vectorised! {
    fn accumulate(now: &[Complex32], before: &[Complex32], power: &mut [f32], advance: &mut [Complex32]) {
        for ((now, before), (power, advance)) in now.iter().zip(before).zip(power.iter_mut().zip(advance)) {
            *power += now.norm_sqr();
            *advance += now * before.conj();
        }
    }

    /// Corrects each centroid by the phase that its region has gained over the hop.
    fn refine(frequencies: &mut [f32], powers: &[f32], real: &[f32], imaginary: &[f32], hop: f32, coherence: f32) {
        for ((frequency, power), (&re, &im)) in frequencies.iter_mut().zip(powers).zip(real.iter().zip(imaginary)) {
            let surplus = fast::wrap(fast::turns(re, im) - *frequency * hop);
            *frequency += if re.abs() + im.abs() > coherence * power { surplus / hop } else { 0.0 };
        }
    }
}
