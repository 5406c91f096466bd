//! Every length in the engine, in input samples.

use super::resampler::MARGIN;
use crate::Mode;
use crate::decimator::DECIMATOR_HALF_LENGTH;
use crate::fft::fast_len;

/// The rate of the stream in which steady partials are looked for.
const SLOW_RATE_HZ: f32 = 6000.0;
/// The unit of the lengths below: 128 samples at 48 kHz.
const UNIT_S: f32 = 128.0 / 48_000.0;
/// 53 ms resolves the harmonics of a low voice, and still follows vibrato.
const FRAME_UNITS: usize = 20;
/// 144 ms, the most that the studio latency has room for beside a hop and the steering.
const LONG_FRAME_UNITS: usize = 54;
/// Two octaves up and ten times as long.
const GREATEST_STRETCH: usize = 40;

#[derive(Clone, Copy)]
pub struct Sizes {
    pub sample_rate: f32,
    /// The step of the slow stream, of the controls and of the onset detector. All else is a multiple.
    pub cell: usize,
    /// The transform, and how much of it lies after a frame's centre.
    pub frame: usize,
    pub frame_future: usize,
    /// The long transform, counted in cells, or 0 if there is no time for one.
    pub long_cells: usize,
    /// The longest hop, in the input and between grains.
    pub hop: usize,
    /// The furthest apart that two grains can lie. A hop is at least a cell, however it is stretched.
    pub longest_span: usize,
    /// How far the analysis may leave its place in order to keep an attack whole.
    pub stray: usize,
    /// How much input after its centre a frame needs.
    pub needed_ahead: usize,
    /// How much input a hop waits for, counted from its start.
    pub latency: usize,
}

impl Sizes {
    pub fn new(sample_rate: f32, mode: Mode) -> Self {
        let cell = fast_len(sample_rate / SLOW_RATE_HZ);
        let unit = cell * fast_len(UNIT_S * sample_rate / cell as f32).max(2);
        let frame = FRAME_UNITS * unit;
        let [frame_future, long_frame, hop, stray, latency] = match mode {
            Mode::Studio => [FRAME_UNITS / 2, LONG_FRAME_UNITS, 4, 8, 37],
            Mode::Live => [6, 0, 2, 4, 8],
        }
        .map(|units| units * unit);
        let long_cells = long_frame / cell;
        let needed_ahead =
            if long_cells > 0 { (long_cells / 2 + DECIMATOR_HALF_LENGTH) * cell } else { frame_future };
        let longest_span = hop.max(GREATEST_STRETCH * cell) + 2;
        let needed_ahead = needed_ahead.max((longest_span + MARGIN).next_multiple_of(cell));
        Self {
            sample_rate,
            cell,
            frame,
            frame_future,
            long_cells,
            hop,
            longest_span,
            stray,
            needed_ahead,
            latency: latency.max(needed_ahead + hop),
        }
    }

    pub fn bins(&self) -> usize {
        self.frame / 2 + 1
    }

    /// How far back from a frame's place the engine can read.
    pub fn memory(&self) -> usize {
        (self.needed_ahead + self.cell).max(self.frame) + self.stray + 2 * self.hop
    }

    pub fn samples(&self, seconds: f32) -> f32 {
        seconds * self.sample_rate
    }
}
