//! The live engine's filter: minimum-phase, run by overlap-save, and cross-faded from one design to the next.

use std::f32::consts::{LN_2, TAU};

use realfft::num_complex::Complex32;

use crate::util::fast::{self, vectorised};
use crate::util::{RealFft, lerp, silence, slide, smoothstep};

/// A design is made for the carrier as it was, and a sudden louder or brighter note would blast through
/// it. So each is turned down if its peaks pass this multiple (20 dB) of the RMS level it was made for.
const CREST_LIMIT: f32 = 10.0;

struct Design {
    response: Vec<Complex32>,
    /// Zero for a silent design.
    ceiling: f32,
    trim: f32,
    output: Vec<Vec<f32>>,
}

pub struct CausalFilter {
    fft: RealFft,
    /// Shortens a response so that a block of it does not wrap round, and undoes the transforms' gain.
    taper: Vec<f32>,
    histories: Vec<Vec<f32>>,
    spectrum: Vec<Complex32>,
    /// The one fading out, and the one fading in.
    designs: [Design; 2],
    hop: usize,
    faded: usize,
}

impl CausalFilter {
    pub fn new(fft_len: usize, hop: usize, block_len: usize, channels: usize) -> Self {
        let fft = RealFft::new(fft_len);
        let taps = (fft_len - block_len) as f32;
        let taper = |n: usize| smoothstep(taps, 0.5 * taps, n as f32) / (fft_len as f32).powi(2);
        let design = |_| Design {
            response: fft.bins.clone(),
            ceiling: 0.0,
            trim: 1.0,
            output: vec![vec![0.0; block_len]; channels],
        };
        Self {
            taper: (0..fft_len).map(taper).collect(),
            histories: vec![vec![0.0; fft_len]; channels],
            spectrum: fft.bins.clone(),
            designs: std::array::from_fn(design),
            fft,
            hop,
            faded: 0,
        }
    }

    /// Starts the fade to a gain for each bin, which should give an RMS of `level`.
    pub fn redesign(&mut self, gains: &[f32], level: f32) {
        self.designs.swap(0, 1);
        self.faded = 0;
        let (design, fft) = (&mut self.designs[1], &mut self.fft);
        (design.ceiling, design.trim) = (CREST_LIMIT * level, 1.0);
        if level == 0.0 {
            return;
        }
        // Folding the cepstrum onto positive time gives the minimum phase for these gains.
        let len = fft.time.len();
        logarithms(gains, 1.0 / len as f32, &mut fft.bins);
        fft.inverse();
        fft.time[1..len / 2].iter_mut().for_each(|coefficient| *coefficient *= 2.0);
        fft.time[len / 2 + 1..].fill(0.0);
        fft.forward();
        exponentials(&mut fft.bins);
        fft.inverse();
        fft.time.iter_mut().zip(&self.taper).for_each(|(tap, taper)| *tap *= taper);
        fft.forward();
        design.response.copy_from_slice(&fft.bins);
    }

    pub fn process(&mut self, input: &[Vec<f32>], output: &mut [Vec<f32>]) {
        for (channel, (history, newest)) in self.histories.iter_mut().zip(input).enumerate() {
            slide(history, newest);
            if self.designs.iter().any(|design| design.ceiling > 0.0) {
                self.fft.time.copy_from_slice(history);
                self.fft.forward();
                std::mem::swap(&mut self.fft.bins, &mut self.spectrum);
            }
            for design in &mut self.designs {
                design.filter(&self.spectrum, channel, &mut self.fft);
            }
        }
        self.designs.iter_mut().for_each(Design::limit);
        let [old, new] = &self.designs;
        for (output, (old, new)) in output.iter_mut().zip(old.output.iter().zip(&new.output)) {
            for ((sample, step), (old, new)) in
                output.iter_mut().zip(self.faded as i32 + 1..).zip(old.iter().zip(new))
            {
                *sample = lerp(*old, *new, step as f32 / self.hop as f32);
            }
        }
        self.faded += input[0].len();
    }

    pub fn reset(&mut self) {
        silence(&mut self.histories);
        self.designs.iter_mut().for_each(|design| design.ceiling = 0.0);
        self.faded = 0;
    }
}

impl Design {
    fn filter(&mut self, spectrum: &[Complex32], channel: usize, fft: &mut RealFft) {
        let output = &mut self.output[channel];
        if self.ceiling == 0.0 {
            return output.fill(0.0);
        }
        products(spectrum, &self.response, &mut fft.bins);
        fft.inverse();
        let newest = fft.time.len() - output.len();
        output.copy_from_slice(&fft.time[newest..]);
    }

    fn limit(&mut self) {
        let over = |channel: &Vec<f32>| channel.iter().fold(false, |over, x| over | (x.abs() > self.ceiling));
        if self.trim == 1.0 && !self.output.iter().any(over) {
            return;
        }
        for n in 0..self.output[0].len() {
            let peak = self.output.iter().fold(0.0, |peak: f32, channel| peak.max(channel[n].abs()));
            self.trim = self.trim.min(self.ceiling / peak);
            self.output.iter_mut().for_each(|channel| channel[n] *= self.trim);
        }
    }
}

vectorised! {
    fn logarithms(gains: &[f32], scale: f32, bins: &mut [Complex32]) {
        for (bin, &gain) in bins.iter_mut().zip(gains) {
            *bin = Complex32::new(scale * fast::log2(gain), 0.0);
        }
    }

    fn exponentials(bins: &mut [Complex32]) {
        for bin in bins {
            *bin = fast::phasor(bin.im * (LN_2 / TAU)) * fast::exp2(bin.re);
        }
    }

    fn products(a: &[Complex32], b: &[Complex32], bins: &mut [Complex32]) {
        for (bin, (a, b)) in bins.iter_mut().zip(a.iter().zip(b)) {
            *bin = a * b;
        }
    }
}
