//! [`Faders::Curve`](super::Faders): a smooth curve through the faders, and its linear-phase filter.
//!
//! The curve is a monotone cubic (Fritsch and Butland, 1984) in decibels over octaves. It never overshoots a fader,
//! and has no corners or steps that would ring.

use realfft::num_complex::Complex32;

use super::params::{BANDS, BandParams, Layout, SplitterParams};
use crate::fft::RealFft;
use crate::math::fast::{self, vectorised};
use crate::math::{dot, smoothstep};

/// The filter's taps fade out over this share of its length. A whole window would blur the low faders.
const TAPERED_SHARE: f32 = 0.2;
/// What that leaves of blur is mended under this frequency, where it is over this share (0.1 dB) of a fader's gain.
const BLURRED_HZ: f32 = 180.0;
const TOLERANCE: f32 = 0.012;
const LOG2_A_DB: f32 = std::f32::consts::LOG2_10 / 20.0;

/// Where the faders of a layout lie: evenly in pitch, on the centres of IEC 61260.
#[derive(Clone, Copy, PartialEq)]
pub struct Grid {
    pub count: usize,
    pub lowest_hz: f32,
    pub step_octaves: f32,
}

impl Grid {
    pub const OCTAVES: Self =
        Self { count: 10, lowest_hz: 31.622_776, step_octaves: 0.3 * std::f32::consts::LOG2_10 };
    pub const THIRDS: Self =
        Self { count: BANDS, lowest_hz: 39.810_72, step_octaves: 0.1 * std::f32::consts::LOG2_10 };

    pub fn of(layout: Layout) -> Option<Self> {
        match layout {
            Layout::Octave => Some(Self::OCTAVES),
            Layout::ThirdOctave => Some(Self::THIRDS),
            Layout::Custom => None,
        }
    }

    /// The frequency at a fractional index.
    pub fn hertz(&self, place: f32) -> f32 {
        self.lowest_hz * (self.step_octaves * place).exp2()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Curve {
    pub grid: Grid,
    pub gains_db: [f32; BANDS],
}

impl Curve {
    /// `None` if the faders make no curve, or a flat one.
    pub fn of(params: &SplitterParams) -> Option<Self> {
        let grid = Grid::of(params.layout).filter(|_| params.has_curve())?;
        let gain_db = |band: usize| BandParams::GAIN_DB.clamp(params.bands[band.min(grid.count - 1)].gain_db);
        let gains_db = std::array::from_fn(gain_db);
        (gains_db != [0.0; BANDS]).then_some(Self { grid, gains_db })
    }

    /// Beyond the outermost faders it is flat.
    pub fn gain_db(&self, hertz: f32) -> f32 {
        let last = self.grid.count - 1;
        let place =
            fast::clamp(fast::log2(hertz / self.grid.lowest_hz) / self.grid.step_octaves, 0.0, last as f32);
        let below = place as usize;
        let [before, from, to, after] =
            [below.saturating_sub(1), below, below + 1, below + 2].map(|band| self.gains_db[band.min(last)]);
        let slope = |a: f32, b: f32| if a * b > 0.0 { 2.0 * a * b / (a + b) } else { 0.0 };
        let (x, rise) = (place - below as f32, to - from);
        let (start, end) = (slope(from - before, rise), slope(rise, after - to));
        from + x * (rise + (1.0 - x) * ((1.0 - x) * (start - rise) - x * (end - rise)))
    }

    /// Writes the gain at each bin of `fft`, of a zero-phase filter with `half_len` taps from its centre outwards.
    pub fn sample(&self, sample_rate: f32, half_len: usize, fft: &mut RealFft, response: &mut [f32]) {
        let len = fft.time.len();
        for (index, bin) in fft.bins.iter_mut().enumerate() {
            let gain_db = self.gain_db(index as f32 * sample_rate / len as f32);
            *bin = Complex32::new(fast::exp2(LOG2_A_DB * gain_db) / len as f32, 0.0);
        }
        fft.inverse();
        let flat_len = (1.0 - TAPERED_SHARE) * half_len as f32;
        for n in flat_len as usize..=len - flat_len as usize {
            fft.time[n] *= smoothstep(half_len as f32, flat_len, n.min(len - n) as f32);
        }
        let faders = (0..).map(|band| self.grid.hertz(band as f32)).zip(self.gains_db);
        for (hertz, gain_db) in faders.take_while(|&(hertz, _)| hertz < BLURRED_HZ) {
            pull_to(fast::exp2(LOG2_A_DB * gain_db), hertz / sample_rate, &mut fft.time[..half_len]);
        }
        let (half, mirrored) = fft.time.split_at_mut(half_len);
        mirrored.iter_mut().rev().zip(&half[1..]).for_each(|(copy, tap)| *copy = *tap);
        fft.forward();
        response.iter_mut().zip(&fft.bins).for_each(|(gain, bin)| *gain = bin.re);
    }
}

vectorised!(
    /// Adds the Hann-windowed cosine that brings a zero-phase filter to `gain` at a frequency in cycles a sample. Its
    /// main lobe ends before the next fader. `taps` run from the centre outwards.
    fn pull_to(gain: f32, cycles: f32, taps: &mut [f32]) {
        const CHUNK: usize = 256;
        let cosine = |cycles: f32, n: usize| fast::phasor(cycles * n as i32 as f32).re;
        let mut found = -taps[0];
        for (index, chunk) in taps.chunks(CHUNK).enumerate() {
            let mut cosines = [0.0; CHUNK];
            cosines.iter_mut().enumerate().for_each(|(n, value)| *value = cosine(cycles, index * CHUNK + n));
            found += 2.0 * dot(chunk, &cosines);
        }
        let error = gain - found;
        let excess = error - fast::clamp(error, -TOLERANCE * gain, TOLERANCE * gain);
        if excess != 0.0 {
            let half_len = taps.len() as f32;
            for (n, tap) in taps.iter_mut().enumerate() {
                *tap += excess / half_len * (1.0 + cosine(0.5 / half_len, n)) * cosine(cycles, n);
            }
        }
    }
);
