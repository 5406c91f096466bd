//! One voice's synthesis: overlap-add of grains, and then resampling to the voice's pitch.
//!
//! Consecutive grains are cross-faded with a raised cosine over one synthesis hop, which gives the *stretched signal*: it has the input's pitch,
//! and its length times the time ratio and the pitch ratio. The resampler reads that at the pitch ratio.

use super::sizes::Sizes;
use super::timeline::Hop;
use crate::history::History;
use crate::math::fast::{self, vectorised};
use crate::math::silence;
use crate::shift::render::resampler::{KERNEL, Kernel, MARGIN, resample, whole_samples};
use crate::shift::render::variable_delay::VariableDelay;

/// A voice's gain takes this long from 0 to 1, so that switching it does not click.
const GAIN_RAMP_S: f32 = 0.02;
/// At no shift, the read position drifts to a whole sample, where resampling is exact. This is the drift in
/// samples per sample: a third of a cent.
const ALIGNMENT_RATE: f64 = 2e-4;
/// -300 dB. The power of fainter sound is denormal, so its shift would depend on whether the host flushes those.
const FAINTEST_SHIFTED: f32 = 1e-15;

/// The output samples that fall within a hop.
pub struct OutputSpan<'a> {
    pub hop: &'a Hop,
    /// The output time of the first, from the hop's start.
    pub first_time: f64,
    pub len: usize,
}

pub struct Synthesis {
    /// Which voice this is.
    pub index: usize,
    /// Each channel of the grains at the hop's start and at its end.
    previous_grain: Vec<Vec<f32>>,
    current_grain: Vec<Vec<f32>>,
    /// The same for noise that is made afresh in each grain, with whether there is any.
    previous_noise: (Vec<Vec<f32>>, bool),
    current_noise: (Vec<Vec<f32>>, bool),
    /// The samples of a grain on either side of its centre.
    grain_radius: usize,
    /// The input position of the current grain's centre.
    pub centre: i64,
    /// The hop's exact ends in the stretched signal, from the previous grain's centre.
    read_start: f64,
    read_end: f64,
    /// The distance between the two grains' centres: `read_end`, rounded.
    pub synthesis_hop: usize,
    needs_reset: bool,
    /// Left and right, at the end of the last hop. `None` after a reset, when they start without a ramp.
    gains: Option<[f32; 2]>,
    max_gain_step: f32,
    wander: VariableDelay,
    /// The phase vocoder's grains have lost what would alias, and those straight from the input have not.
    is_band_limited: bool,
    /// The cross-fade's curve, and the synthesis hop that it was made for.
    fade: Vec<f32>,
    fade_hop: usize,
}

/// Buffers that the voices use in turn, for two channels, which are resampled together.
pub struct Workspace {
    stretched: [Vec<f32>; 2],
    read_positions: Vec<f64>,
    resampled: [Vec<f32>; 2],
}

impl Workspace {
    pub fn new(sizes: &Sizes, max_output: usize) -> Self {
        Self {
            stretched: [0, 1].map(|_| vec![0.0; sizes.grain_radius() + MARGIN]),
            read_positions: Vec::with_capacity(max_output),
            resampled: [0, 1].map(|_| vec![0.0; max_output]),
        }
    }
}

impl Synthesis {
    pub fn new(index: usize, sizes: &Sizes, channels: usize, max_output: usize) -> Self {
        Kernel::prepare();
        let radius = sizes.grain_radius();
        let noise = || (vec![vec![0.0; 2 * radius]; if sizes.stretches { channels } else { 0 }], false);
        Self {
            index,
            previous_grain: vec![vec![0.0; 2 * radius]; channels],
            current_grain: vec![vec![0.0; 2 * radius]; channels],
            previous_noise: noise(),
            current_noise: noise(),
            grain_radius: radius,
            centre: 0,
            read_start: 0.0,
            read_end: 0.0,
            synthesis_hop: 0,
            needs_reset: false,
            gains: None,
            max_gain_step: 1.0 / sizes.samples(GAIN_RAMP_S),
            wander: VariableDelay::new(index, sizes.sample_rate, channels, max_output),
            is_band_limited: true,
            fade: vec![0.0; radius + MARGIN],
            fade_hop: usize::MAX,
        }
    }

    /// Whether the voice had any gain at the end of the last hop.
    pub fn is_audible(&self) -> bool {
        self.gains.is_some_and(|gains| gains != [0.0; 2])
    }

    /// Retires the previous grain, and sets the synthesis hop to the one that is about to be pushed.
    pub fn begin_hop(&mut self, hop: &Hop) {
        self.needs_reset = true;
        std::mem::swap(&mut self.previous_grain, &mut self.current_grain);
        std::mem::swap(&mut self.previous_noise, &mut self.current_noise);
        self.current_noise.1 = false;
        let len = hop.stretched_len(self.index);
        self.read_start = self.overshoot();
        let max_drift = if hop.is_unshifted(self.index) { ALIGNMENT_RATE * len } else { 0.0 };
        self.read_end = self.read_start - self.read_start.clamp(-max_drift, max_drift) + len;
        self.synthesis_hop = (self.read_end.round() as usize).min(self.grain_radius - MARGIN);
    }

    /// How far the hop's exact end lies after the current grain's centre: at most half a sample either way.
    pub fn overshoot(&self) -> f64 {
        self.read_end - self.synthesis_hop as f64
    }

    /// Takes the grain straight from the input.
    pub fn push_input_grain(&mut self, input: &History, centre: i64) {
        (self.centre, self.is_band_limited) = (centre, false);
        for (channel, grain) in self.current_grain.iter_mut().enumerate() {
            grain.copy_from_slice(input.read(
                channel,
                centre - self.grain_radius as i64,
                2 * self.grain_radius,
            ));
        }
    }

    /// Each channel of the new grain, to be filled with the sound around `centre`.
    pub fn next_grain(&mut self, centre: i64) -> &mut [Vec<f32>] {
        (self.centre, self.is_band_limited) = (centre, true);
        &mut self.current_grain
    }

    /// The same for its noise, which is unrelated to the last grain's.
    pub fn next_noise(&mut self) -> &mut [Vec<f32>] {
        self.current_noise.1 = true;
        &mut self.current_noise.0
    }

    /// Cross-fades the two grains, resamples the result, and adds it to `output`.
    pub fn add_to(&mut self, span: &OutputSpan<'_>, workspace: &mut Workspace, output: &mut [Vec<f32>]) {
        let Workspace { stretched, read_positions, resampled } = workspace;
        self.find_read_positions(span, read_positions);
        let [from, to] = self.ramp_gains(span);
        self.wander.advance(span.hop.targets[self.index].wander, span.len);
        let rate = span.hop.stretched_len(self.index) / span.hop.duration();
        let kernel = if self.is_band_limited { &KERNEL } else { Kernel::for_rate(rate) };
        let whole_samples = whole_samples(read_positions);
        for (pair, outputs) in output.chunks_mut(2).enumerate() {
            let len = self.overlap_add(2 * pair, &mut stretched[..outputs.len()]);
            let [left, right] = stretched.each_ref().map(|channel| &channel[..len]);
            let [left_out, right_out] = resampled;
            match whole_samples.clone().filter(|samples| samples.end <= len) {
                Some(samples) => {
                    left_out[..span.len].copy_from_slice(&left[samples.clone()]);
                    right_out[..span.len].copy_from_slice(&right[samples]);
                }
                None if outputs.len() == 1 => resample(kernel, [left], read_positions, [left_out]),
                None => resample(kernel, [left, right], read_positions, [left_out, right_out]),
            }
            for (side, (output, samples)) in outputs.iter_mut().zip(&mut *resampled).enumerate() {
                self.wander.delay(2 * pair + side, &mut samples[..span.len]);
                let slope = (to[side] - from[side]) / span.len as f32;
                let faintest = if self.is_band_limited { FAINTEST_SHIFTED } else { 0.0 };
                add_ramped(&samples[..span.len], faintest, from[side], slope, output);
            }
        }
    }

    /// Stays silent for a hop that ends at `centre`. The voice will fade in when it returns.
    pub fn skip_hop(&mut self, centre: i64) {
        self.reset(centre);
        self.gains = Some([0.0; 2]);
    }

    pub fn reset(&mut self, centre: i64) {
        if std::mem::take(&mut self.needs_reset) {
            self.wander.reset();
            silence(&mut self.current_grain);
            self.current_noise.1 = false;
        }
        self.centre = centre;
        self.read_end = 0.0;
        self.synthesis_hop = 0;
        self.gains = None;
    }

    /// Lists where each output sample reads `stretched`.
    fn find_read_positions(&self, span: &OutputSpan<'_>, read_positions: &mut Vec<f64>) {
        let times = &span.hop.output_times;
        let positions = &span.hop.stretched_positions[self.index];
        let scale = (self.read_end - self.read_start) / span.hop.stretched_len(self.index);
        read_positions.clear();
        let mut time = span.first_time;
        for (times, positions) in times.windows(2).zip(positions.windows(2)) {
            let speed = scale * (positions[1] - positions[0]) / (times[1] - times[0]);
            let origin = MARGIN as f64 + self.read_start + scale * positions[0] - speed * times[0];
            while time < times[1] && read_positions.len() < span.len {
                read_positions.push(origin + speed * time);
                time += 1.0;
            }
        }
        read_positions.resize(span.len, MARGIN as f64 + self.read_end);
    }

    /// Moves the gains towards the targets, and returns them at the span's start and end.
    fn ramp_gains(&mut self, span: &OutputSpan<'_>) -> [[f32; 2]; 2] {
        let wanted = span.hop.targets[self.index].gains;
        let from = self.gains.unwrap_or(wanted);
        let max_change = self.max_gain_step * span.len as f32;
        let to = [0, 1].map(|side| wanted[side].clamp(from[side] - max_change, from[side] + max_change));
        self.gains = Some(to);
        [from, to]
    }

    /// Fills `stretched` with the hop and the resampler's margins, and returns that length.
    fn overlap_add(&mut self, first_channel: usize, stretched: &mut [Vec<f32>]) -> usize {
        let len = self.synthesis_hop + 2 * MARGIN;
        if self.fade_hop != self.synthesis_hop {
            self.fade_hop = self.synthesis_hop;
            raised_cosine(self.synthesis_hop, &mut self.fade[..len]);
        }
        for (channel, stretched) in (first_channel..).zip(stretched) {
            let previous = &self.previous_grain[channel][self.grain_radius - MARGIN..];
            let current = &self.current_grain[channel][self.grain_radius - MARGIN - self.synthesis_hop..];
            cross_fade(previous, current, &self.fade, &mut stretched[..len]);
            let first = self.grain_radius - MARGIN;
            if let (noise, true) = &self.previous_noise {
                add_at_equal_power(&noise[channel][first..], &self.fade, true, &mut stretched[..len]);
            }
            if let (noise, true) = &self.current_noise {
                add_at_equal_power(
                    &noise[channel][first - self.synthesis_hop..],
                    &self.fade,
                    false,
                    &mut stretched[..len],
                );
            }
        }
        len
    }
}

vectorised!(
    /// Rises from 0 to 1 over `len` samples, after the resampler's margin.
    fn raised_cosine(len: usize, curve: &mut [f32]) {
        let step = 1.0 / len.max(1) as f32;
        for (n, share) in curve.iter_mut().enumerate() {
            let progress = fast::clamp((n as i32 - MARGIN as i32) as f32 * step, 0.0, 1.0);
            *share = 0.5 - 0.5 * fast::phasor(0.5 * progress).re;
        }
    }

    fn cross_fade(from: &[f32], to: &[f32], curve: &[f32], blend: &mut [f32]) {
        for ((blend, share), (from, to)) in blend.iter_mut().zip(curve).zip(from.iter().zip(to)) {
            *blend = from + (to - from) * share;
        }
    }

    /// Under Vorbis's window, whose halves' powers sum to 1.
    fn add_at_equal_power(samples: &[f32], curve: &[f32], falls: bool, sums: &mut [f32]) {
        for (sum, (sample, share)) in sums.iter_mut().zip(samples.iter().zip(curve)) {
            let gains = fast::phasor(0.25 * share);
            *sum += sample * if falls { gains.re } else { gains.im };
        }
    }

    fn add_ramped(samples: &[f32], faintest: f32, gain: f32, slope: f32, sums: &mut [f32]) {
        for (n, (sum, sample)) in sums.iter_mut().zip(samples).enumerate() {
            let sample = if sample.abs() < faintest { 0.0 } else { *sample };
            *sum += sample * (gain + slope * n as i32 as f32);
        }
    }
);
