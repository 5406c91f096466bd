//! The phase vocoder's analysis of one frame, which all voices share.
//!
//! A zero-phase STFT frame, from which the low band is subtracted, is divided into peak regions.

use super::formants::Formants;
use super::low_band::LowBand;
use super::resolution::Resolution;
use super::window::skewed_hann;
use crate::Error;
use crate::fft::RealFft;
use crate::history::History;
use crate::shift::decide::Targets;
use crate::shift::render::overlap_add::frame_placement::Attack;
use crate::shift::render::overlap_add::sizes::Sizes;
use crate::stft::frame_into;

/// Beyond the last bin that is used, a main lobe more is analysed.
const MARGIN_BINS: usize = 4;
/// Above this, a voice's harmonics are faint, and glide through too many bins for their phase to be followed.
const CENTRE_FREQUENCY_TOP_HZ: f32 = 4000.0;

pub struct Analysis {
    /// The input position of the window's peak.
    pub centre: i64,
    /// The distance from the last frame's centre.
    hop: i64,
    /// The short frame, less the low band.
    pub short: Resolution,
    pub low_band: Option<LowBand>,
    pub formants: Formants,
    pub window: Vec<f32>,
    pub fft: RealFft,
    needs_reset: bool,
    locks_phases: bool,
    sizes: Sizes,
}

impl Analysis {
    /// Without `locks_phases`, this is the textbook analysis: every bin is a region, and there is no low band.
    pub fn new(sizes: &Sizes, channels: usize, locks_phases: bool) -> Result<Self, Error> {
        Ok(Self {
            centre: 0,
            hop: 0,
            short: Resolution::new(sizes.frame, sizes.frame, channels),
            low_band: locks_phases.then(|| LowBand::new(sizes, channels)),
            formants: Formants::new(sizes)?,
            window: skewed_hann(sizes.frame, sizes.frame_lookahead),
            fft: RealFft::new(sizes.frame),
            needs_reset: false,
            locks_phases,
            sizes: *sizes,
        })
    }

    pub fn move_to(&mut self, centre: i64) {
        self.hop = centre - self.centre;
        self.centre = centre;
    }

    /// Analyses the frame at `centre`, for voices that are resampled by `lowest_pitch` or more.
    pub fn run(
        &mut self,
        input: &History,
        decimated: &History,
        attack: Option<Attack>,
        targets: &Targets,
        lowest_pitch: f32,
    ) {
        if !self.needs_reset && self.hop == 0 {
            // A freeze that starts with no frame behind it needs one, to measure frequencies against.
            self.hop = self.sizes.hop as i64;
            self.centre -= self.hop;
            self.run(input, decimated, None, targets, lowest_pitch);
            self.centre += self.hop;
        }
        self.needs_reset = true;
        self.transform(input);
        self.formants.update(&self.short.spectra.current, targets);
        if let Some(low_band) = &mut self.low_band {
            low_band.extract(decimated, self.centre, self.hop, &mut self.short.spectra.current);
        }
        // What a shift up would take past half the sample rate is not needed.
        let bins = (self.sizes.bins() as f32 / lowest_pitch.max(1.0)) as usize + MARGIN_BINS;
        let glide_bins = CENTRE_FREQUENCY_TOP_HZ * self.sizes.frame as f32 / self.sizes.sample_rate;
        self.short.find_regions(self.hop, bins, self.locks_phases.then_some(glide_bins as usize));
        // Both frames mark an attack from the same hop on, or it would have two phases at the crossover.
        let medium =
            self.low_band.as_mut().and_then(LowBand::medium_mut).map(|medium| &mut medium.resolution);
        let lookahead = medium.as_ref().map_or(self.sizes.frame_lookahead, |medium| medium.len / 2);
        let onset = attack.map(|attack| attack.onset).filter(|&onset| onset < self.centre + lookahead as i64);
        for frame in medium.into_iter().chain([&mut self.short]) {
            frame.mark_transients(self.centre, onset);
        }
    }

    pub fn reset(&mut self, centre: i64) {
        if std::mem::take(&mut self.needs_reset) {
            self.short.reset();
            self.low_band.iter_mut().for_each(LowBand::reset);
        }
        self.formants.reset();
        self.centre = centre;
    }

    fn transform(&mut self, input: &History) {
        let past = self.sizes.frame - self.sizes.frame_lookahead;
        self.short.spectra.begin_frame();
        for (channel, spectrum) in self.short.spectra.current.iter_mut().enumerate() {
            let samples = input.read(channel, self.centre - past as i64, self.sizes.frame);
            frame_into(&mut self.fft.time, samples, &self.window, past);
            self.fft.forward();
            std::mem::swap(&mut self.fft.bins, spectrum);
        }
    }
}
