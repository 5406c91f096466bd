//! The phase vocoder's analysis of one frame, which all voices share.
//!
//! A zero-phase STFT frame, from which the low band is subtracted, is divided into peak regions.

use std::ops::Range;

use realfft::num_complex::Complex32;

use super::diffusion::Diffusion;
use super::formants::Formants;
use super::low_band::LowBand;
use super::regions::Workspace;
use super::resolution::Resolution;
use super::window::skewed_hann;
use crate::Error;
use crate::fft::RealFft;
use crate::history::History;
use crate::shift::render::overlap_add::frame_placement::Attack;
use crate::shift::render::overlap_add::sizes::Sizes;
use crate::shift::render::overlap_add::timeline::Hop;
use crate::shift::tonality::LOBE_BINS;
use crate::stft::frame_into;

/// Beyond the last bin that is used, a main lobe more is analysed.
const MARGIN_BINS: usize = 4;
/// Above this, a voice's harmonics are faint, and glide through too many bins for their phase to be followed.
const CENTRE_FREQUENCY_TOP_HZ: f32 = 4000.0;

pub struct Analysis {
    /// Which of the input's it takes.
    pub channels: Range<usize>,
    /// The input position of the window's peak.
    pub centre: i64,
    /// The distance from the last frame's centre.
    hop: i64,
    /// Each channel of the short frame.
    pub whole: Vec<Vec<Complex32>>,
    /// The short frame, less the low band.
    pub short: Resolution,
    pub low_band: Option<LowBand>,
    pub formants: Formants,
    diffusion: Option<Diffusion>,
    pub window: Vec<f32>,
    pub fft: RealFft,
    needs_reset: bool,
    /// Whether it has taken over from another, and has yet to see the last frame.
    is_behind: bool,
    locks_phases: bool,
    sizes: Sizes,
}

impl Analysis {
    /// Without `locks_phases`, this is the textbook analysis: every bin is a region, and there is no low band.
    pub fn new(sizes: &Sizes, channels: Range<usize>, locks_phases: bool) -> Result<Self, Error> {
        Ok(Self {
            whole: vec![vec![Complex32::ZERO; sizes.bins()]; channels.len()],
            diffusion: (sizes.stretches && locks_phases)
                .then(|| Diffusion::new(sizes, channels.start as u32)),
            centre: 0,
            hop: 0,
            short: Resolution::new(sizes.frame, sizes.frame, channels.len()),
            low_band: locks_phases.then(|| LowBand::new(sizes, channels.len())),
            formants: Formants::new(sizes)?,
            window: skewed_hann(sizes.frame, sizes.frame_lookahead),
            fft: RealFft::new(sizes.frame),
            needs_reset: false,
            is_behind: false,
            channels,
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
        hop: &Hop,
        lowest_pitch: f32,
        work: &mut Workspace,
    ) {
        if std::mem::take(&mut self.is_behind) || !self.needs_reset && self.hop == 0 {
            // With no frame behind it, as where a freeze starts, it needs one to measure frequencies against.
            self.hop = if self.hop == 0 { self.sizes.hop as i64 } else { self.hop };
            self.centre -= self.hop;
            self.run(input, decimated, None, hop, lowest_pitch, work);
            self.centre += self.hop;
        }
        self.needs_reset = true;
        self.transform(input);
        self.formants.update(&self.short.spectra.current, &hop.targets);
        self.whole
            .iter_mut()
            .zip(&self.short.spectra.current)
            .for_each(|(whole, bins)| whole.copy_from_slice(bins));
        if let Some(diffusion) = &mut self.diffusion {
            diffusion.measure(&self.whole, hop.analysis_len, hop.time_ratio);
        }
        if let Some(low_band) = &mut self.low_band {
            low_band.extract(
                decimated.part(&self.channels),
                self.centre,
                self.hop,
                &mut self.short.spectra.current,
                work,
            );
        }
        // What a shift up would take past half the sample rate is not needed.
        let bins = (self.sizes.bins() as f32 / lowest_pitch.max(1.0)) as usize + MARGIN_BINS;
        let glide_bins = CENTRE_FREQUENCY_TOP_HZ * self.sizes.frame as f32 / self.sizes.sample_rate;
        self.short.find_regions(self.hop, bins, self.locks_phases.then_some(glide_bins as usize), work);
        // Both frames mark an attack from the same hop on, or it would have two phases at the crossover.
        let medium =
            self.low_band.as_mut().and_then(LowBand::medium_mut).map(|medium| &mut medium.resolution);
        let lookahead = medium.as_ref().map_or(self.sizes.frame_lookahead, |medium| medium.len / 2);
        let onset = attack.map(|attack| attack.onset).filter(|&onset| onset < self.centre + lookahead as i64);
        for frame in medium.into_iter().chain([&mut self.short]) {
            frame.mark_transients(self.centre, onset);
        }
        self.spare_partials_and_attacks();
    }

    /// If it is in use, with the transform that its noise goes through.
    pub fn diffusion(&mut self) -> Option<(&mut Diffusion, &mut RealFft)> {
        self.diffusion.as_mut().filter(|it| it.is_on()).zip(Some(&mut self.fft))
    }

    /// The noise that has been taken out of the last rotated frame, if any. It has no window.
    pub fn noise_frame(&mut self) -> Option<&[f32]> {
        let (diffusion, fft) = self.diffusion()?;
        fft.bins.copy_from_slice(&diffusion.bins);
        fft.inverse();
        Some(&fft.time)
    }

    /// Starts afresh at the last frame of `other`.
    pub fn take_over(&mut self, other: &Self) {
        self.reset(other.centre);
        self.formants.take_over(&other.formants);
        self.is_behind = true;
    }

    pub fn reset(&mut self, centre: i64) {
        if std::mem::take(&mut self.needs_reset) {
            self.short.reset();
            self.low_band.iter_mut().for_each(LowBand::reset);
        }
        self.formants.reset();
        self.diffusion.iter_mut().for_each(Diffusion::reset);
        self.is_behind = false;
        self.centre = centre;
    }

    fn spare_partials_and_attacks(&mut self) {
        let Some(diffusion) = self.diffusion.as_mut().filter(|it| it.is_on()) else { return };
        if let Some(LowBand { partials, .. }) = &self.low_band {
            diffusion.spare_fine_tones(partials.power(), partials.bins_in(&self.short));
            for bin in partials.steady.iter().map(|partial| partials.bin_in(&self.short, &partial.region)) {
                diffusion.spare(bin.saturating_sub(LOBE_BINS)..bin + LOBE_BINS + 1);
            }
        }
        let medium = self.low_band.as_ref().and_then(LowBand::medium).map(|medium| &medium.resolution);
        for frame in medium.into_iter().chain([&self.short]) {
            let regions =
                frame.spectra.regions().zip(&frame.is_transient).filter(|(_, is_transient)| **is_transient);
            for (region, _) in regions {
                let [start, end] = [region.start, region.end].map(|bin| bin * self.short.len);
                diffusion.spare(start / frame.len..end.div_ceil(frame.len));
            }
        }
    }

    fn transform(&mut self, input: &History) {
        let past = self.sizes.frame - self.sizes.frame_lookahead;
        self.short.spectra.begin_frame();
        for (channel, spectrum) in self.short.spectra.current.iter_mut().enumerate() {
            let samples =
                input.read(self.channels.start + channel, self.centre - past as i64, self.sizes.frame);
            frame_into(&mut self.fft.time, samples, &self.window, past);
            self.fft.forward();
            std::mem::swap(&mut self.fft.bins, spectrum);
        }
    }
}
