//! What longer windows resolve better than the short one: the steady partials, and the medium frame.
//!
//! Both are found in the decimated input, brought to the short window, and subtracted from the short frame. So the
//! parts always sum to the input, wherever a peak goes. Each voice rotates them and adds them back.

use realfft::num_complex::Complex32;

use super::glide_detector::GlideDetector;
use super::medium_frame::MediumFrame;
use super::partials::SteadyPartials;
use super::regions::Workspace;
use super::window::{Rewindow, skewed_hann};
use crate::fft::RealFft;
use crate::history::Channels;
use crate::shift::render::overlap_add::sizes::Sizes;

/// The medium frame, which is used unless the input glides: it would blur a voice.
struct Medium {
    frame: MediumFrame,
    to_short: Rewindow,
    detector: GlideDetector,
    is_used: bool,
}

pub struct LowBand {
    pub partials: SteadyPartials,
    medium: Option<Medium>,
    long_to_short: Rewindow,
    /// The short frame's FFT, at the decimated rate.
    short_fft: RealFft,
    sizes: Sizes,
}

impl LowBand {
    pub fn new(sizes: &Sizes, channels: usize) -> Self {
        let partials = SteadyPartials::new(sizes, channels);
        let lookahead = sizes.frame_lookahead / sizes.cell;
        let short_window = skewed_hann(sizes.frame / sizes.cell, lookahead);
        // The decimated FFT sums fewer samples than the short frame's own.
        let to_short = |window: &[f32], gain: f32| {
            Rewindow::new(window, &short_window, lookahead, gain * sizes.cell as f32)
        };
        let medium = sizes.medium_frame_cells.map(|len| {
            let frame = MediumFrame::new(len, sizes, channels, &partials.window);
            let to_short = to_short(&frame.window, 1.0);
            Medium { frame, to_short, detector: GlideDetector::new(sizes), is_used: false }
        });
        Self {
            long_to_short: to_short(&partials.window, 1.0 / partials.window.len() as f32),
            partials,
            medium,
            short_fft: RealFft::new(short_window.len()),
            sizes: *sizes,
        }
    }

    /// The medium frame, if it is in use.
    pub fn medium(&self) -> Option<&MediumFrame> {
        self.medium.as_ref().filter(|medium| medium.is_used).map(|medium| &medium.frame)
    }

    pub fn medium_mut(&mut self) -> Option<&mut MediumFrame> {
        self.medium.as_mut().filter(|medium| medium.is_used).map(|medium| &mut medium.frame)
    }

    /// Analyses the frame at `centre`, which lies `hop` after the previous one, and takes it out of the `short`
    /// spectra.
    pub fn extract(
        &mut self,
        decimated: Channels<'_>,
        centre: i64,
        hop: i64,
        short: &mut [Vec<Complex32>],
        work: &mut Workspace,
    ) {
        let cell = self.sizes.cell as i64;
        self.partials.find(decimated, centre / cell, hop / cell, work);
        if let Some(medium) = &mut self.medium {
            let glides = medium.detector.update(short, hop.abs() as f32 / self.sizes.sample_rate);
            if !glides {
                medium.frame.analyse(decimated, centre, hop, &mut self.partials, work);
            } else if medium.is_used {
                medium.frame.reset();
            }
            medium.is_used = !glides;
        }
        for (channel, spectrum) in short.iter_mut().enumerate() {
            let low = match self.medium.as_mut().filter(|medium| medium.is_used) {
                Some(medium) => Some((medium.frame.frame(channel, None), &medium.to_short)),
                None => self.partials.frame(channel, None).map(|frame| (frame, &self.long_to_short)),
            };
            let low = short_spectrum(low, &mut self.short_fft);
            spectrum.iter_mut().zip(low).for_each(|(bin, low)| *bin -= low);
        }
    }

    /// Adds one channel to a `short` spectrum, with each partial and each medium bin multiplied by its factor.
    pub fn add_rotated(
        &mut self,
        channel: usize,
        partial_factors: &[[Complex32; 2]],
        medium_factors: &[Complex32],
        short: &mut [Complex32],
    ) {
        let steady = self.partials.frame(channel, Some(partial_factors));
        let low = match self.medium.as_mut().filter(|medium| medium.is_used) {
            Some(medium) => {
                medium.frame.set_steady(channel, steady);
                Some((medium.frame.frame(channel, Some(medium_factors)), &medium.to_short))
            }
            None => steady.map(|frame| (frame, &self.long_to_short)),
        };
        let low = short_spectrum(low, &mut self.short_fft);
        short.iter_mut().zip(low).for_each(|(bin, low)| *bin += low);
    }

    pub fn reset(&mut self) {
        self.partials.reset();
        if let Some(medium) = &mut self.medium {
            medium.frame.reset();
            medium.detector.reset();
        }
    }
}

/// The short frame's low bins for a longer frame, if there is one.
fn short_spectrum<'a>(frame: Option<(&[f32], &Rewindow)>, fft: &'a mut RealFft) -> &'a [Complex32] {
    let Some((frame, to_short)) = frame else { return &[] };
    to_short.apply(frame, &mut fft.time);
    fft.forward();
    &fft.bins[..fft.time.len() / 2]
}
