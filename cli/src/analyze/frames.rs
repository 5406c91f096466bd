//! What `peaks` and `envelope` share: which frames to look at, and the picture of one.

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use dsp_core::analysis::{
    Framer, PeakConfig, PeakFinder, Separation, frame_len_to_resolve, least_zero_padding,
};
use dsp_core::stft::Window;

use super::envelope::{Estimator, MethodFlag};
use super::plot::{Picture, Spectrum};
use super::{Common, stream};
use crate::audio::Reader;
use crate::flags::number;

/// In bins of the window: a tenth of a percent, which the book finds inaudible.
const BIAS: f64 = 0.001;
const MAX_FRAME_LEN: usize = 1 << 20;

#[derive(Args)]
pub struct Frames {
    #[command(flatten)]
    pub common: Common,
    /// Look only at this moment. Without it, the picture shows the loudest frame
    #[arg(long, value_name = "SECONDS", value_parser = |text: &str| number(text, 0.0f64, 1e6))]
    at: Option<f64>,
    /// The time from frame to frame, 1 to 10000
    #[arg(long, value_name = "MS", default_value_t = 20.0, value_parser = |text: &str| number(text, 1.0f64, 1e4))]
    hop: f64,
    /// The closest partials to tell apart, 1 to 1000. It sets the frame's length
    #[arg(long, value_name = "HERTZ", default_value_t = 70.0, value_parser = |text: &str| number(text, 1.0f64, 1e3))]
    resolution: f64,
    /// Only the Gaussian gives chirp rates
    #[arg(long, default_value = "gaussian")]
    window: WindowFlag,
}

#[derive(Clone, Copy, ValueEnum)]
enum WindowFlag {
    Gaussian,
    Rectangular,
    Hann,
    Hamming,
    Blackman,
    BlackmanHarris,
}

pub struct Plan {
    reader: Reader,
    picture: Option<Picture>,
    pub rate: f32,
    pub config: PeakConfig,
}

impl Frames {
    pub fn plan(&self) -> Result<Plan> {
        let reader = Reader::open(&self.common.input)?;
        let (picture, rate) = (Picture::requested(&self.common)?, f64::from(reader.spec().sample_rate));
        let window = match self.window {
            // Cut off at 4.5 deviations, which keeps a chirp's rate within 1%.
            WindowFlag::Gaussian => Window::Gaussian { sigma: 1.0 / 4.5 },
            WindowFlag::Rectangular => Window::Rectangular,
            WindowFlag::Hann => Window::Hann,
            WindowFlag::Hamming => Window::Hamming,
            WindowFlag::Blackman => Window::Blackman,
            WindowFlag::BlackmanHarris => Window::BlackmanHarris,
        };
        let len = frame_len_to_resolve(window, Separation::FirstSideLobe, self.resolution / rate) | 1;
        ensure!(
            len <= MAX_FRAME_LEN,
            "that --resolution needs frames of {len} samples, and the most is {MAX_FRAME_LEN}"
        );
        let mut config = PeakConfig::new(window, len);
        config.fft_len = ((len as f64 * least_zero_padding(window, BIAS)) as usize).next_power_of_two();
        Ok(Plan { reader, picture, rate: rate as f32, config })
    }

    /// Gives `take` the time and the samples of each frame, and then draws the picture, with this envelope.
    pub fn each(
        &self,
        plan: Plan,
        envelope: (MethodFlag, Option<usize>),
        mut take: impl FnMut(f64, &[f32]) -> Result<()>,
    ) -> Result<()> {
        let (rate, len) = (f64::from(plan.rate), plan.config.frame_len);
        let wanted = self.at.map(|seconds| (seconds * rate).round() as u64);
        let mut framer = Framer::new(len, (self.hop * rate / 1000.0).round() as usize)?;
        let (mut chosen, mut loudest, mut position, mut length) = ((0.0, vec![0.0; len]), -1.0, 0, 0);
        stream(plan.reader, len / 2, |samples, frames| {
            let (start, mut result) = (position, Ok(()));
            (position, length) = (position + samples.len() as u64, frames);
            if let Some(centre) = wanted {
                for (index, sample) in (start + len as u64 / 2..).zip(samples) {
                    if let Some(slot) =
                        index.checked_sub(centre).and_then(|index| chosen.1.get_mut(index as usize))
                    {
                        *slot = *sample;
                    }
                }
                return Ok(position <= centre + len as u64);
            }
            framer.process(samples, |centre, frame| {
                if centre < frames && result.is_ok() {
                    let (time_s, power) = (
                        centre as f64 / rate,
                        frame[len / 4..len * 3 / 4].iter().map(|x| x * x).sum::<f32>(),
                    );
                    if power > loudest {
                        (chosen, loudest) = ((time_s, frame.to_vec()), power);
                    }
                    result = take(time_s, frame);
                }
            });
            result.map(|()| true)
        })?;
        if let Some(centre) = wanted {
            ensure!(
                centre < length,
                "--at lies beyond the end of {}, at {:.3} s",
                self.common.input.display(),
                length as f64 / rate
            );
            chosen.0 = centre as f64 / rate;
            take(chosen.0, &chosen.1)?;
        }
        let Some(picture) = plan.picture else { return Ok(()) };
        let mut finder = PeakFinder::new(plan.rate, &plan.config)?;
        let mut estimator = Estimator::new(plan.rate, &plan.config, envelope)?;
        picture.draw_spectrum(&Spectrum {
            time_s: chosen.0,
            top_hz: 0.5 * rate,
            peaks: finder.find(&chosen.1).to_vec(),
            levels_db: finder.spectrum().map(decibels).collect(),
            f0_hz: estimator.pitch_of(&chosen.1),
            envelope_db: estimator.levels_db(&chosen.1).to_vec(),
        })
    }
}

/// With a floor at -200 dB.
pub fn decibels(amplitude: f32) -> f32 {
    20.0 * amplitude.max(1e-10).log10()
}
