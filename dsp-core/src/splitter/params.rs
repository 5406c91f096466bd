use crate::filterbank::{Slope, octave_edges_hz, third_octave_edges_hz};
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

/// What the bands' gains mean in the octave and third-octave layouts. In [`Layout::Custom`] they are always the
/// bands' levels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Faders {
    /// Each is its band's level. Where bands overlap, their sum moves less than the gain.
    Bands,
    /// The response is a smooth curve through all of them, at the bands' centres.
    Curve,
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
    /// Inverts its polarity.
    pub invert: bool,
    /// Delays it against the other bands, to a fraction of a sample. This is no part of the latency.
    pub delay_ms: f32,
    /// The gain of its side signal, before the pan: 0 is mono, and 1 leaves it alone. Only stereo has a width.
    pub width: f32,
}

#[allow(missing_docs, reason = "each is the range of the field of the same name")]
impl BandParams {
    pub const GAIN_DB: Limits = Limits::new(-48.0, 24.0);
    pub const DELAY_MS: Limits = Limits::new(0.0, 50.0);
    pub const WIDTH: Limits = Limits::new(0.0, 2.0);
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
    /// The default is the brick wall. No causal filter has that slope, so the live engine runs it as 96 dB.
    pub slope: Slope,
    /// For each of `edges_hz`: a slope of its own, in place of `slope`.
    pub edge_slopes: [Option<Slope>; OUTPUTS - 1],
    /// What the bands' gains mean.
    pub faders: Faders,
}

/// What is done to one band after its filter, within the limits.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Strip {
    /// Left and right, with mute, solo, pan and polarity.
    pub gains: [f32; 2],
    pub width: f32,
    pub delay_ms: f32,
    pub aux: Option<usize>,
}

impl Strip {
    pub const SILENT: Self = Self { gains: [0.0; 2], width: 1.0, delay_ms: 0.0, aux: None };

    /// The outputs that it goes to: 0 is the main one, and the aux outputs follow.
    pub fn outputs(&self) -> impl Iterator<Item = usize> {
        [0].into_iter().chain(self.aux.map(|aux| 1 + aux))
    }
}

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

    /// The edges of the layout from low to high, and then infinities. Each has its slope.
    pub(super) fn sorted_edges(&self) -> [(f32, Slope); BANDS - 1] {
        let mut sorted = [(f32::INFINITY, self.slope); BANDS - 1];
        let used = &mut sorted[..self.band_count() - 1];
        let mut place =
            |edges_hz: &[f32]| used.iter_mut().zip(edges_hz).for_each(|(edge, &hertz)| edge.0 = hertz);
        match self.layout {
            Layout::Octave => place(&octave_edges_hz()),
            Layout::ThirdOctave => place(&third_octave_edges_hz()),
            Layout::Custom => {
                place(&self.edges_hz.map(|hertz| Self::EDGE_HZ.clamp(hertz)));
                used.iter_mut()
                    .zip(self.edge_slopes)
                    .for_each(|(edge, own)| edge.1 = own.unwrap_or(self.slope));
                used.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            }
        }
        sorted
    }

    pub(super) fn has_curve(&self) -> bool {
        self.faders == Faders::Curve && self.layout != Layout::Custom
    }

    /// Whether the main output is the input through the curve, with nothing done to any band.
    pub(super) fn is_curve_alone(&self, stereo: bool) -> bool {
        let is_plain = |strip: &Strip| strip.gains == [1.0; 2] && strip.width == 1.0 && strip.delay_ms == 0.0;
        self.has_curve() && self.strips(stereo)[..self.band_count()].iter().all(is_plain)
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

    /// Those beyond the layout's bands are silent.
    pub(super) fn strips(&self, stereo: bool) -> [Strip; BANDS] {
        let bands = &self.bands[..self.band_count()];
        let soloing = bands.iter().any(|band| band.solo);
        std::array::from_fn(|index| {
            let Some(band) = bands.get(index) else { return Strip::SILENT };
            let is_heard = !band.mute && (band.solo || !soloing);
            let level =
                if self.has_curve() { 1.0 } else { db_to_gain(BandParams::GAIN_DB.clamp(band.gain_db)) };
            let gain = if band.invert { -level } else { level };
            let pans = pan_gains(if stereo { band.pan } else { 0.0 });
            Strip {
                gains: pans.map(|pan| if is_heard { gain * pan } else { 0.0 }),
                width: if stereo { BandParams::WIDTH.clamp(band.width) } else { 1.0 },
                delay_ms: BandParams::DELAY_MS.clamp(band.delay_ms),
                aux: self.output_of(index),
            }
        })
    }
}

impl Default for SplitterParams {
    fn default() -> Self {
        let band = BandParams {
            gain_db: 0.0,
            mute: false,
            solo: false,
            pan: 0.0,
            route: Route::Auto,
            invert: false,
            delay_ms: 0.0,
            width: 1.0,
        };
        Self {
            layout: Layout::Octave,
            custom_bands: OUTPUTS,
            edges_hz: octave_edges_hz().map(f32::round),
            bands: [band; BANDS],
            output: OutputParams::default(),
            slope: Slope::BrickWall,
            edge_slopes: [None; OUTPUTS - 1],
            faders: Faders::Bands,
        }
    }
}
