use crate::filterbank::octave_edges_hz;
use crate::math::{db_to_gain, pan_gains};
use crate::{Limits, OutputParams};

/// The most bands that a layout has.
pub const BANDS: usize = 28;
/// The aux outputs, and the most bands of [`Layout::Custom`].
pub const OUTPUTS: usize = 10;

/// How the spectrum is divided. The lowest band reaches down to 0 Hz, and the highest up to half the
/// sample rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// Ten bands, centred on 31.5 Hz to 16 kHz.
    Octave,
    /// 28 bands, centred on 40 Hz to 20 kHz.
    ThirdOctave,
    /// [`SplitterParams::custom_bands`] bands, divided at [`SplitterParams::edges_hz`].
    Custom,
}

/// Which aux output a band goes to. The main output has all bands, wherever else they go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// That of its own number, or for a third-octave that of its octave.
    Auto,
    /// None.
    Nowhere,
    /// This one, counted from 0.
    Output(usize),
}

/// One band's controls, which act on the main output and its aux output alike.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BandParams {
    /// Its level.
    pub gain_db: f32,
    /// Silences it, even if it is soloed.
    pub mute: bool,
    /// While any band of the layout is soloed, the others are silent.
    pub solo: bool,
    /// From -1, left, to 1, right, at constant power. Only stereo is panned.
    pub pan: f32,
    /// Its aux output.
    pub route: Route,
}

#[allow(missing_docs, reason = "each is the range of the field of the same name")]
impl BandParams {
    pub const GAIN_DB: Limits = Limits::new(-48.0, 24.0);
}

/// The splitter's controls.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SplitterParams {
    /// How the spectrum is divided.
    pub layout: Layout,
    /// How many bands [`Layout::Custom`] has, from 2 to [`OUTPUTS`].
    pub custom_bands: usize,
    /// Its edges, of which one fewer than its bands are used. They may come in any order.
    pub edges_hz: [f32; OUTPUTS - 1],
    /// From low to high. Those beyond the layout's are unused.
    pub bands: [BandParams; BANDS],
    /// The mix acts on the main output alone. Bypass silences the aux outputs.
    pub output: OutputParams,
}

/// For one output: the gain of each band, on the left and on the right.
pub(super) type Weights = [[f32; BANDS]; 2];

impl SplitterParams {
    /// The range of each of [`edges_hz`](Self::edges_hz).
    pub const EDGE_HZ: Limits = Limits::new(20.0, 20_000.0);

    pub(super) fn band_count(&self) -> usize {
        match self.layout {
            Layout::Octave => OUTPUTS,
            Layout::ThirdOctave => BANDS,
            Layout::Custom => self.custom_bands.clamp(2, OUTPUTS),
        }
    }

    pub(super) fn output_of(&self, band: usize) -> Option<usize> {
        match self.bands[band].route {
            // The lowest third-octave is the last of its octave.
            Route::Auto if self.layout == Layout::ThirdOctave => Some(band.div_ceil(3)),
            Route::Auto => Some(band),
            Route::Nowhere => None,
            Route::Output(output) => Some(output),
        }
        .filter(|&output| output < OUTPUTS)
    }

    /// The main output's first, then those of the aux outputs.
    pub(super) fn weights(&self, stereo: bool) -> [Weights; 1 + OUTPUTS] {
        let bands = &self.bands[..self.band_count()];
        let mut weights = [[[0.0; BANDS]; 2]; 1 + OUTPUTS];
        let soloing = bands.iter().any(|band| band.solo);
        for (index, band) in
            bands.iter().enumerate().filter(|(_, band)| !band.mute && (band.solo || !soloing))
        {
            let gain = db_to_gain(BandParams::GAIN_DB.clamp(band.gain_db));
            for (side, pan) in pan_gains(if stereo { band.pan } else { 0.0 }).into_iter().enumerate() {
                for output in self.output_of(index).map(|aux| 1 + aux).into_iter().chain([0]) {
                    weights[output][side][index] = gain * pan;
                }
            }
        }
        weights
    }
}

impl Default for SplitterParams {
    fn default() -> Self {
        Self {
            layout: Layout::Octave,
            custom_bands: OUTPUTS,
            edges_hz: octave_edges_hz().map(f32::round),
            bands: [BandParams { gain_db: 0.0, mute: false, solo: false, pan: 0.0, route: Route::Auto };
                BANDS],
            output: OutputParams::default(),
        }
    }
}
