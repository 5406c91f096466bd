//! Ways to divide the spectrum.

use std::ops::RangeInclusive;

use super::BankConfig;

/// The edge above the ISO 266 third-octave centre `number`, where 30 is 1 kHz.
fn edge_above_hz(number: usize) -> f32 {
    10f32.powf((number as f32 + 0.5) / 10.0)
}

/// The edges between the ten octaves centred on 31.5 Hz to 16 kHz.
pub fn octave_edges_hz() -> [f32; 9] {
    std::array::from_fn(|index| edge_above_hz(16 + 3 * index))
}

/// The edges between the 28 third-octaves centred on 40 Hz to 20 kHz. Lower ones would be narrower than
/// the transitions of [`BankConfig::for_rate`].
pub fn third_octave_edges_hz() -> [f32; 27] {
    std::array::from_fn(|index| edge_above_hz(16 + index))
}

/// An ideal pass-band. The filter is 6 dB down at its edges, which are in cycles a sample.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// The lower edge.
    pub low: f64,
    /// The upper edge.
    pub high: f64,
    /// Whether it takes the negative frequencies too, so that real input gives real output.
    pub mirrored: bool,
}

impl Band {
    /// A band on one side of the spectrum, with complex output. The edges may lie anywhere on the circle,
    /// at most 1 apart. For real input, twice the real part of the output is the real band.
    pub fn complex(low: f64, high: f64) -> Self {
        Self { low, high, mirrored: false }
    }

    /// Real bands from 0 Hz to half the sample rate, divided at `edges_hz`, which must not fall. Bands above
    /// half the sample rate are empty, and silent.
    pub fn between(sample_rate: f32, edges_hz: &[f32]) -> Vec<Self> {
        let inner = edges_hz.iter().map(|&hertz| cycles(hertz, sample_rate));
        let edges: Vec<f64> = [0.0].into_iter().chain(inner).chain([0.5]).collect();
        edges.windows(2).map(|pair| Self { low: pair[0], high: pair[1], mirrored: true }).collect()
    }

    /// Complex octaves in whole bins, from low to high. Last comes the residual band around 0 Hz.
    pub fn octaves(config: &BankConfig) -> Vec<Self> {
        let len = config.fft_len;
        let transition = config.transition_bins();
        let lowest = transition.saturating_add(1).next_power_of_two();
        let starts = std::iter::successors(Some(lowest), |start| Some(2 * start));
        Self::tiling(starts.take_while(|start| start + transition < len).collect(), config)
    }

    /// Like [`octaves`](Self::octaves), with each band narrowed until it fills a power of two with its
    /// transitions, and so can be downsampled twice as far.
    pub fn quasi_octaves(config: &BankConfig) -> Vec<Self> {
        let len = config.fft_len;
        let transition = config.transition_bins();
        let mut starts = Vec::new();
        let mut start = len.saturating_sub(transition);
        let mut ifft_len = len / 2;
        while ifft_len > 2 * transition && start > ifft_len - transition {
            start -= ifft_len - 2 * transition;
            starts.insert(0, start);
            // The bins that the narrowing leaves over go to more bands of the smallest useful size.
            if ifft_len / 2 > 4 * transition {
                ifft_len /= 2;
            }
        }
        Self::tiling(starts, config)
    }

    /// The bins of a transform of `fft_len` that lie within the band. Negative ones wrap round.
    pub fn bins(&self, fft_len: usize) -> RangeInclusive<isize> {
        (self.low * fft_len as f64).ceil() as isize..=(self.high * fft_len as f64).ceil() as isize - 1
    }

    fn tiling(mut starts: Vec<usize>, config: &BankConfig) -> Vec<Self> {
        let residual = config.fft_len.saturating_sub(config.transition_bins());
        starts.push(residual);
        starts.push(starts[0] + config.fft_len);
        let edge = |start: usize| (start as f64 - 0.5) / config.fft_len as f64;
        starts.windows(2).map(|pair| Self::complex(edge(pair[0]), edge(pair[1]))).collect()
    }
}

/// An edge in cycles a sample, at most one half.
pub(crate) fn cycles(hertz: f32, sample_rate: f32) -> f64 {
    (f64::from(hertz) / f64::from(sample_rate)).clamp(0.0, 0.5)
}
