//! The band splitter and graphic equaliser: linear-phase FIR filters, or causal Linkwitz-Riley crossovers.
//!
//! A band is the difference between the lowpasses of its two edges, so the bands sum exactly. The FIR filters have 10239
//! taps at 48 kHz. The faders' curve is a filter on every output: a monotone cubic in decibels over octaves, or live
//! Välimäki and Liski's (2017) cascade of peak filters.

mod band_mixer;
mod cascade;
mod cascade_design;
mod crossover;
mod curve;
mod edges;
mod fractional_delay;
mod linear_phase;
mod live;
mod output_filter;
mod params;
#[allow(missing_docs, reason = "shown to the editors alone")]
pub(crate) mod responses;
mod svf;
mod tuning;

use linear_phase::LinearPhase;
use live::Live;
pub use params::{BANDS, BandParams, Faders, Layout, OUTPUTS, Route, SplitterParams};

use crate::error::check_format;
pub use crate::filterbank::Slope;
use crate::{Buffers, Error, Mode, Processor};

/// Splits its input into bands, mixes them on the main output, and sends each to one of ten aux outputs.
///
/// | Mode | Phase | The bands' sum | Latency | Settings fade in over |
/// | --- | --- | --- | --- | --- |
/// | Studio | Linear | The input | 128 ms: 6143 samples at 48 kHz | 16 ms, and travel with the audio |
/// | Live | The same in every band | All-pass | 0 | 20 ms |
///
/// With [`Faders::Curve`] the gains make an equaliser on all outputs. The live one is minimum-phase, and its main
/// output has no all-pass unless a band is muted, soloed, panned, inverted, delayed or widened.
///
/// ```
/// use dsp_core::splitter::{OUTPUTS, Splitter};
/// use dsp_core::{Buffers, Processor};
///
/// let mut splitter = Splitter::new(48_000.0, 1)?;
/// let mut click = vec![0.0; 8000];
/// click[0] = 1.0;
/// let mut octaves = vec![vec![0.0; 8000]; OUTPUTS];
/// let mut aux: Vec<&mut [f32]> = octaves.iter_mut().map(Vec::as_mut_slice).collect();
/// splitter.process(Buffers::new(&mut [&mut click]).with_aux_outputs(&mut aux));
///
/// // The octaves add up to the click, one latency later.
/// let sum: f32 = octaves.iter().map(|octave| octave[splitter.latency()]).sum();
/// assert!((sum - 1.0).abs() < 1e-4);
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct Splitter(Box<dyn Processor<Params = SplitterParams> + Send + Sync>);

impl Splitter {
    /// A flat, linear-phase octave splitter, for 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize) -> Result<Self, Error> {
        Self::with_mode(sample_rate, channels, Mode::Studio)
    }

    /// Like [`new`](Self::new), with a choice of engine. In the live one, the dry sound of the mix has been
    /// through the same all-pass as the main output.
    pub fn with_mode(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let mut splitter = match mode {
            Mode::Studio => Self(Box::new(LinearPhase::new(sample_rate, channels)?)),
            _ => Self(Box::new(Live::new(sample_rate, channels))),
        };
        splitter.set_params(&SplitterParams::default());
        Ok(splitter)
    }
}

impl Processor for Splitter {
    type Params = SplitterParams;

    fn set_params(&mut self, params: &SplitterParams) {
        self.0.set_params(params);
    }

    fn process(&mut self, buffers: Buffers<'_, '_>) {
        self.0.process(buffers);
    }

    fn latency(&self) -> usize {
        self.0.latency()
    }

    fn tail(&self) -> Option<usize> {
        self.0.tail()
    }

    fn reset(&mut self) {
        self.0.reset();
    }
}
