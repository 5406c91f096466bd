//! A voice's formant gain for every peak of a frame, scaled so that the frame is as loud as it was without them.

use super::analysis::Analysis;
use crate::math::{dot, sum};

pub struct FormantGains {
    gains: Vec<f32>,
    powers: Vec<f32>,
}

impl FormantGains {
    /// `peaks` is the most that all three windows can hold together.
    pub fn new(peaks: usize) -> Self {
        Self { gains: Vec::with_capacity(peaks), powers: Vec::with_capacity(peaks) }
    }

    /// The gains of the short frame's regions, the medium frame's and the partials. All are empty if the formants
    /// need no correction.
    pub fn find(&mut self, analysis: &Analysis, voice: usize, pitch: f32) -> [&[f32]; 3] {
        let Some(frequencies_to_gains) = analysis.formants.gains(voice, pitch) else { return [&[]; 3] };
        let Self { gains, powers } = self;
        gains.clear();
        powers.clear();
        // Frequencies and powers are brought to the short frame's scales.
        let short = &analysis.short;
        gains.extend_from_slice(&short.spectra.frequencies[..short.spectra.region_count]);
        powers.extend_from_slice(&short.spectra.powers[..short.spectra.region_count]);
        let mut medium_regions = 0;
        if let Some(low_band) = &analysis.low_band {
            if let Some(medium) = low_band.medium() {
                let frame = &medium.resolution;
                medium_regions = medium.low_regions;
                let bin_ratio = short.len as f32 / frame.len as f32;
                let power_ratio = (short.fft_len as f32 / frame.fft_len as f32).powi(2);
                gains.extend(frame.spectra.frequencies[..medium_regions].iter().map(|it| it * bin_ratio));
                powers.extend(frame.spectra.powers[..medium_regions].iter().map(|it| it * power_ratio));
            }
            let partials = &low_band.partials;
            gains.extend(partials.steady.iter().map(|it| it.region.frequency / partials.bins_in(short)));
            powers.extend(partials.steady.iter().map(|it| partials.power_in(short, &it.region)));
        }
        frequencies_to_gains(gains);

        let power_before = sum(powers) + f32::MIN_POSITIVE;
        powers.iter_mut().zip(gains.iter()).for_each(|(power, gain)| *power *= gain);
        let makeup = (power_before / (dot(powers, gains) + f32::MIN_POSITIVE)).sqrt();
        gains.iter_mut().for_each(|gain| *gain *= makeup);
        let (short_gains, low_gains) = gains.split_at(short.spectra.region_count);
        let (medium_gains, partial_gains) = low_gains.split_at(medium_regions);
        [short_gains, medium_gains, partial_gains]
    }
}
