//! What `peaks` and `envelope` share: which frames to look at, and the picture of one.

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use dsp_core::analysis::{
    Framer, Peak, PeakConfig, PeakFinder, Separation, frame_len_to_resolve, least_zero_padding,
};
use dsp_core::stft::Window;

use super::common::{Common, decibels, stream_mono};
use super::estimator::{EnvelopeSettings, Estimator};
use super::plot::{Picture, Spectrum};
use crate::audio::Reader;
use crate::flags::number;
use crate::progress;

/// The bound on the bias of peak interpolation, in bins of the window. Abe and Smith (2004) find it inaudible.
const MAX_BIAS_BINS: f64 = 0.001;
const MIN_FRAME_LEN: usize = 8;
const MAX_FRAME_LEN: usize = 1 << 20;
const MAX_FFT_LEN: usize = 1 << 23;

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
    /// The frame's length, odd or even, in place of --resolution
    #[arg(long, value_name = "SAMPLES", conflicts_with = "resolution", value_parser = |text: &str| number(text, MIN_FRAME_LEN, MAX_FRAME_LEN))]
    frame: Option<usize>,
    /// The transform's length over the frame's, 1 to 64 [default: what keeps the bias under 0.1% of a bin]
    #[arg(long, value_name = "FACTOR", value_parser = |text: &str| number(text, 1.0f64, 64.0))]
    padding: Option<f64>,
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

struct Frame {
    time_s: f64,
    samples: Vec<f32>,
}

impl Frames {
    pub fn plan(&self) -> Result<Plan> {
        let reader = Reader::open(&self.common.input)?;
        let picture = Picture::requested(&self.common)?;
        let rate = f64::from(reader.spec().sample_rate);
        let window = match self.window {
            // Cut off at 4.5 deviations, which keeps a chirp's rate within 1%.
            WindowFlag::Gaussian => Window::Gaussian { sigma: 1.0 / 4.5 },
            WindowFlag::Rectangular => Window::Rectangular,
            WindowFlag::Hann => Window::Hann,
            WindowFlag::Hamming => Window::Hamming,
            WindowFlag::Blackman => Window::Blackman,
            WindowFlag::BlackmanHarris => Window::BlackmanHarris,
        };
        let resolving =
            || frame_len_to_resolve(window, Separation::FirstSideLobe, self.resolution / rate) | 1;
        let len = self.frame.unwrap_or_else(resolving);
        ensure!(
            len <= MAX_FRAME_LEN,
            "that --resolution needs frames of {len} samples, and the most is {MAX_FRAME_LEN}"
        );
        let mut config = PeakConfig::new(window, len);
        config.fft_len = match self.padding {
            Some(factor) => (len as f64 * factor).round() as usize,
            None => ((len as f64 * least_zero_padding(window, MAX_BIAS_BINS)) as usize).next_power_of_two(),
        };
        ensure!(
            config.fft_len <= MAX_FFT_LEN,
            "that --padding needs a transform of {} samples, and the most is {MAX_FFT_LEN}",
            config.fft_len
        );
        progress::note(format_args!(
            "{} window, frame of {len} samples ({:.1} ms), FFT of {}, zero-padding {:.2}",
            self.window.to_possible_value().unwrap_or_default().get_name(),
            1000.0 * len as f64 / rate,
            config.fft_len,
            config.fft_len as f64 / len as f64
        ));
        Ok(Plan { reader, picture, rate: rate as f32, config })
    }

    /// Gives `take` the time and the samples of each frame, and then draws the picture, with this envelope and
    /// the peaks that `find` gives.
    pub fn each(
        &self,
        plan: Plan,
        envelope: EnvelopeSettings,
        find: impl FnOnce(&[f32]) -> Vec<Peak>,
        mut take: impl FnMut(f64, &[f32]) -> Result<()>,
    ) -> Result<()> {
        let rate = f64::from(plan.rate);
        let len = plan.config.frame_len;
        let shown = match self.at {
            Some(time_s) => {
                let frame = self.frame_at(plan.reader, rate, len, time_s)?;
                take(frame.time_s, &frame.samples)?;
                frame
            }
            None => self.every_hop(plan.reader, rate, len, take)?,
        };
        let Some(picture) = plan.picture else { return Ok(()) };
        let mut finder = PeakFinder::new(plan.rate, &plan.config)?;
        let mut estimator = Estimator::new(plan.rate, &plan.config, envelope)?;
        finder.find(&shown.samples);
        picture.draw_spectrum(&Spectrum {
            time_s: shown.time_s,
            top_hz: rate * (plan.config.fft_len / 2) as f64 / plan.config.fft_len as f64,
            peaks: find(&shown.samples),
            levels_db: finder.spectrum().map(decibels).collect(),
            f0_hz: estimator.pitch_of(&shown.samples),
            envelope_db: estimator.levels_db(&shown.samples).to_vec(),
        })
    }

    /// Reads as far as the frame that is centred on `time_s`.
    fn frame_at(&self, reader: Reader, rate: f64, len: usize, time_s: f64) -> Result<Frame> {
        let centre = (time_s * rate).round() as u64;
        let mut samples = vec![0.0; len];
        let mut position = 0;
        let mut file_len = 0;
        stream_mono(reader, len / 2, |block, frames_read| {
            for (index, sample) in (position + len as u64 / 2..).zip(block) {
                if let Some(slot) =
                    index.checked_sub(centre).and_then(|index| samples.get_mut(index as usize))
                {
                    *slot = *sample;
                }
            }
            position += block.len() as u64;
            file_len = frames_read;
            Ok(position <= centre + len as u64)
        })?;
        ensure!(
            centre < file_len,
            "--at lies beyond the end of {}, at {:.3} s",
            self.common.input.display(),
            file_len as f64 / rate
        );
        Ok(Frame { time_s: centre as f64 / rate, samples })
    }

    /// Gives `take` a frame for every hop, and returns the loudest.
    fn every_hop(
        &self,
        reader: Reader,
        rate: f64,
        len: usize,
        mut take: impl FnMut(f64, &[f32]) -> Result<()>,
    ) -> Result<Frame> {
        let mut framer = Framer::new(len, (self.hop * rate / 1000.0).round() as usize)?;
        let mut loudest = Frame { time_s: 0.0, samples: vec![0.0; len] };
        let mut greatest_energy = -1.0;
        stream_mono(reader, len / 2, |block, frames_read| {
            let mut result = Ok(());
            framer.process(block, |centre, frame| {
                if centre < frames_read && result.is_ok() {
                    let time_s = centre as f64 / rate;
                    let energy = frame[len / 4..len * 3 / 4].iter().map(|x| x * x).sum::<f32>();
                    if energy > greatest_energy {
                        loudest = Frame { time_s, samples: frame.to_vec() };
                        greatest_energy = energy;
                    }
                    result = take(time_s, frame);
                }
            });
            result.map(|()| true)
        })?;
        Ok(loudest)
    }
}
