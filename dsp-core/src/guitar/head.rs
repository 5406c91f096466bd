//! A read head: a position in the input, and a rotation for each partial. It plays the input, and beside that the
//! difference that the rotations make, so whatever is no steady partial passes untouched.

use super::partials::{BINS, FFT_LEN, FRAME_LEN, Partials};
use super::source::Source;
use crate::math::{fast, lerp, smoothstep};
use crate::shift::render::resampler::{KERNEL, Kernel, MARGIN, evenly_spaced, resample};
use crate::stft::Complex32;

/// The samples of the difference that are kept, at the low rate, from [`MARGIN`] before the head.
const SPAN: usize = 320;
/// A difference is divided by the window, but by no less than this.
const LEAST_WINDOW: f32 = 0.05;
/// The share of its rotation that a partial loses in each hop while it rises, so that a new note starts as it was played.
const RELEASE: f32 = 0.7;
/// The time constant with which a head slows down before the input's end.
const BRAKING_CELLS: f64 = 3.0;

#[derive(Clone)]
pub struct Head {
    pub position: f64,
    /// `false` if they are all 1.
    pub is_rotated: bool,
    rotations: Vec<Complex32>,
    differences: Vec<[f32; SPAN]>,
    /// The low-rate position of their first samples.
    origin: i64,
    positions: Vec<f64>,
    resampled: [Vec<f32>; 2],
}

impl Head {
    pub fn new(source: &Source) -> Self {
        Self {
            position: 0.0,
            is_rotated: false,
            rotations: vec![Complex32::ONE; BINS],
            differences: vec![[0.0; SPAN]; source.input.channels()],
            origin: 0,
            positions: vec![0.0; source.cell],
            resampled: [0, 1].map(|_| vec![0.0; source.cell]),
        }
    }

    /// Starts with the input as it is.
    pub fn start(&mut self, position: f64) {
        (self.position, self.is_rotated) = (position, false);
    }

    /// Starts so that each partial is in phase with `other`'s, once both have gone on by `ahead`.
    pub fn take_over(&mut self, other: &Self, position: f64, ahead: f64, partials: &mut Partials) {
        (self.position, self.is_rotated) = (position, !partials.regions.is_empty());
        self.rotations.fill(Complex32::ONE);
        let turns = |at: f64| {
            (((at + ahead) / partials.step as f64 - partials.centre as f64) / FFT_LEN as f64) as f32
        };
        let turns = [turns(other.position), turns(position)];
        let steps = turns.map(fast::phasor);
        for region in &partials.regions {
            // The region's analytic signal at each place, but for the phase of its first bin.
            let signals = |spectrum: &[Complex32]| {
                steps.map(|step| {
                    spectrum[region.bins.clone()].iter().rfold(Complex32::ZERO, |sum, bin| sum * step + bin)
                })
            };
            let product: Complex32 =
                partials.spectra.iter().map(|it| signals(it)).map(|[old, new]| old * new.conj()).sum();
            let before = if other.is_rotated { other.rotations[region.peak] } else { Complex32::ONE };
            let first_bin = fast::phasor(region.bins.start as f32 * (turns[0] - turns[1]));
            self.rotations[region.bins.clone()].fill(unit(product * first_bin * before));
        }
        self.renew_differences(partials, 0.0);
    }

    /// Takes a new frame, and fades to it over so many input samples.
    pub fn follow(&mut self, partials: &mut Partials, fade_len: f64) {
        if !self.is_rotated {
            return;
        }
        // In order, as a region's peak lies within it.
        for region in &partials.regions {
            let rotation = self.rotations[region.peak];
            let released = if region.is_new { unit(rotation + RELEASE * (1.0 - rotation)) } else { rotation };
            self.rotations[region.bins.clone()].fill(released);
        }
        self.rotations[..partials.regions.first().map_or(BINS, |first| first.bins.start)]
            .fill(Complex32::ONE);
        self.renew_differences(partials, (fade_len / partials.step as f64) as f32);
    }

    /// The `ratio`, or as much of it as the input allows to a head that plays for so many more `cells`. A sudden sweep
    /// upwards can bring it to the input's end. It slows down before that, or the corner would click.
    pub fn speed(&self, source: &Source, ratio: f64, cells: f64) -> f64 {
        let room = ((source.input.end() - MARGIN as i64) as f64 - self.position) / source.cell as f64;
        ratio.min(room).min(1.0 + (room - 1.0).max(0.0) / cells.clamp(1.0, BRAKING_CELLS)).max(0.0)
    }

    /// Adds a cell to `output` at such a speed, with a gain for each sample, and moves on.
    pub fn add_to<'a>(
        &'a mut self,
        source: &'a Source,
        step: usize,
        ratio: f64,
        gains: &[f32],
        output: &mut [Vec<f32>],
    ) {
        let (end, cell) = (source.input.end(), source.cell as f64);
        let from = self.position.floor() as i64 - MARGIN as i64;
        let len = ((ratio * cell) as usize + 2 * MARGIN + 1).min((end - from) as usize);
        let Self { positions, resampled, differences, .. } = self;
        let mut add = |kernel: &Kernel, read: &dyn Fn(usize) -> &'a [f32], first: f64, speed: f64| {
            evenly_spaced(first, speed, positions);
            for (pair, outputs) in output.chunks_mut(2).enumerate() {
                let [left, right] = &mut *resampled;
                match outputs.len() {
                    1 => resample(kernel, [read(2 * pair)], positions, [left]),
                    _ => resample(kernel, [read(2 * pair), read(2 * pair + 1)], positions, [left, right]),
                }
                outputs
                    .iter_mut()
                    .zip(&*resampled)
                    .for_each(|(output, side)| fast::multiply_and_add(side, gains, output));
            }
        };
        add(
            Kernel::for_rate(ratio),
            &|channel| source.input.read(channel, from, len),
            self.position - from as f64,
            ratio,
        );
        if self.is_rotated {
            let (differences, first) = (&*differences, self.position / step as f64 - self.origin as f64);
            add(&KERNEL, &|channel| &differences[channel], first, ratio / step as f64);
        }
        self.position += ratio * cell;
    }

    fn renew_differences(&mut self, partials: &mut Partials, fade_len: f32) {
        let origin = (self.position / partials.step as f64).floor() as i64 - MARGIN as i64;
        let passed = (origin - std::mem::replace(&mut self.origin, origin)).clamp(0, SPAN as i64) as usize;
        let Partials { fft, spectra, window, centre, .. } = partials;
        for (difference, spectrum) in self.differences.iter_mut().zip(&*spectra) {
            fft.bins.fill(Complex32::ZERO);
            for (bin, (value, rotation)) in fft.bins.iter_mut().zip(spectrum.iter().zip(&self.rotations)) {
                *bin = value * (rotation - 1.0);
            }
            fft.inverse();
            difference.copy_within(passed.., 0);
            for (n, sample) in difference.iter_mut().enumerate() {
                let time = origin + n as i64 - *centre;
                let weight =
                    window.get((time + FRAME_LEN as i64 / 2) as usize).map_or(1.0, |it| it.max(LEAST_WINDOW));
                let new = fft.time[time as usize % FFT_LEN] / (weight * FFT_LEN as f32);
                let share = smoothstep(0.0, fade_len.max(1.0), n as f32 - MARGIN as f32);
                *sample = if fade_len > 0.0 { lerp(*sample, new, share) } else { new };
            }
        }
    }
}

fn unit(value: Complex32) -> Complex32 {
    let size = value.norm();
    if size > 1e-20 { value / size } else { Complex32::ONE }
}
