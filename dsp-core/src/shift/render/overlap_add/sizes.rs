//! The overlap-add renderer's frame, hop and buffer lengths. All are in input samples unless their name says otherwise.

use crate::decimator::DECIMATOR_HALF_LENGTH;
use crate::fft::fast_len;
use crate::processor::Latency;
use crate::shift::render::resampler::MARGIN;

/// The rate of the decimated input, in which steady partials are looked for. Its passband ends at 2.4 kHz;
/// above that, partials lie closer than the ear resolves them.
const DECIMATED_RATE_HZ: f32 = 6000.0;
/// The unit of the lengths below: 128 samples at 48 kHz. It is rounded so that the FFTs have small factors.
const UNIT_S: f32 = 128.0 / 48_000.0;
/// The most by which the grains are spread before resampling: two octaves up and ten times as long.
const MAX_STRETCH: usize = 40;

/// How far SOLA searches: half the period of a voice at 62 Hz, so that it covers a whole one.
const SEARCH_RADIUS_S: f32 = 0.008;

/// A latency's lengths, in units.
struct Layout {
    frame: usize,
    frame_lookahead: usize,
    medium_frame: Option<usize>,
    long_frame: usize,
    /// Whether the part of the long frame beyond the short one is predicted, and not waited for.
    predicts: bool,
    hop: usize,
    synthesis_hop: usize,
    max_frame_offset: usize,
    latency: usize,
}

/// A latency of 99 ms, as the aim is under 100. The long frame, 144 ms, is the most that leaves room for a hop
/// and the frame's offset. The short frame, 43 ms, resolves the harmonics of a low voice. A medium frame of more than
/// 80 ms blurs the attacks that the onset detector misses.
const STUDIO: Layout = Layout {
    frame: 16,
    frame_lookahead: 8,
    medium_frame: Some(30),
    long_frame: 54,
    predicts: false,
    hop: 4,
    synthesis_hop: 6,
    max_frame_offset: 8,
    latency: 37,
};
/// A latency of 21 ms, which the frame's lookahead and a hop fill. The short frame is 53 ms, as its skew
/// widens its main lobe, and the long frame is 128 ms.
const LIVE: Layout = Layout {
    frame: 20,
    frame_lookahead: 6,
    medium_frame: None,
    long_frame: 48,
    predicts: true,
    hop: 2,
    synthesis_hop: 2,
    max_frame_offset: 4,
    latency: 8,
};

#[derive(Clone, Copy)]
pub struct Sizes {
    pub sample_rate: f32,
    /// The decimation factor, and the step of the controls and the onset detector: 8 samples at 48 kHz. Every
    /// frame and analysis hop is a whole number of cells.
    pub cell: usize,
    /// The length of the short window and its FFT.
    pub frame: usize,
    /// The part of the short window that lies after its peak, which we call the frame's centre.
    pub frame_lookahead: usize,
    /// The lengths of the medium window and the long one, in cells.
    pub medium_frame_cells: Option<usize>,
    pub long_frame_cells: usize,
    /// The limit of the analysis hop.
    pub hop: usize,
    /// The limit of the synthesis hop.
    pub synthesis_hop: usize,
    /// An analysis hop is at least a cell, so under extreme stretch a synthesis hop can exceed that, up to this.
    pub max_synthesis_hop: usize,
    /// How far a frame may be moved from its nominal position in order to keep an attack whole.
    pub max_frame_offset: usize,
    /// The input that all windows and filters need after a frame's centre.
    pub analysis_lookahead: usize,
    /// The input that a hop waits for, counted from its start.
    pub latency: usize,
    /// Whether the time ratio may differ from 1. If not, what only a stretch needs takes no memory.
    pub stretches: bool,
}

impl Sizes {
    pub fn new(sample_rate: f32, latency: Latency) -> Self {
        let layout = match latency {
            Latency::Studio => STUDIO,
            Latency::Live => LIVE,
        };
        let cell = fast_len(sample_rate / DECIMATED_RATE_HZ);
        let unit = cell * fast_len(UNIT_S * sample_rate / cell as f32).max(2);
        let hop = layout.hop * unit;
        let synthesis_hop = layout.synthesis_hop * unit;
        let frame_lookahead = layout.frame_lookahead * unit;
        let long_frame_cells = layout.long_frame * unit / cell;
        // Two more for rounding at the hop's ends.
        let max_synthesis_hop = synthesis_hop.max(MAX_STRETCH * cell) + 2;
        let window_lookahead = if layout.predicts {
            frame_lookahead
        } else {
            (long_frame_cells / 2 + DECIMATOR_HALF_LENGTH) * cell
        };
        let grain_lookahead = (max_synthesis_hop + MARGIN).next_multiple_of(cell);
        let analysis_lookahead = window_lookahead.max(grain_lookahead);
        Self {
            sample_rate,
            cell,
            frame: layout.frame * unit,
            frame_lookahead,
            medium_frame_cells: layout.medium_frame.map(|units| units * unit / cell),
            long_frame_cells,
            hop,
            synthesis_hop,
            max_synthesis_hop,
            max_frame_offset: layout.max_frame_offset * unit,
            analysis_lookahead,
            latency: (layout.latency * unit).max(analysis_lookahead + hop),
            stretches: true,
        }
    }

    /// Whether the latency has room to plan a hop while the one before it is heard.
    pub fn can_plan_early(&self) -> bool {
        self.latency >= self.analysis_lookahead + 2 * self.hop
    }

    /// The input that is sure to follow a hop's end when the hop is planned.
    pub fn planning_lookahead(&self) -> usize {
        self.latency - self.hop * if self.can_plan_early() { 2 } else { 1 }
    }

    /// The bins of the short frame.
    pub fn bins(&self) -> usize {
        self.frame / 2 + 1
    }

    /// The cells of the long frame that lie beyond the decimated input, and must be predicted.
    pub fn predicted_cells(&self) -> usize {
        (self.long_frame_cells / 2 + DECIMATOR_HALF_LENGTH)
            .saturating_sub(self.analysis_lookahead / self.cell)
    }

    /// How far back from a frame's nominal position the engine can read.
    pub fn memory(&self) -> usize {
        // The predictor is fitted to a whole long frame of known input.
        let long_past = self.long_frame_cells / 2 + self.predicted_cells() + DECIMATOR_HALF_LENGTH + 1;
        (long_past * self.cell).max(self.analysis_lookahead + self.cell).max(self.frame)
            + self.max_frame_offset
            + 2 * self.hop
    }

    /// The samples that SOLA searches on either side.
    pub fn search_radius(&self) -> usize {
        self.samples(SEARCH_RADIUS_S) as usize
    }

    /// How much of the input is kept.
    pub fn kept_input(&self) -> usize {
        self.latency + self.memory() + 2 * self.search_radius() + self.max_synthesis_hop
    }

    /// The samples of a grain on either side of its centre.
    pub fn grain_radius(&self) -> usize {
        self.max_synthesis_hop + MARGIN
    }

    pub fn samples(&self, seconds: f32) -> f32 {
        seconds * self.sample_rate
    }
}
