//! Restores the input's spectral envelope to a voice, where the latency has room for an STFT.
//!
//! PSOLA gives each new harmonic a sum of its old neighbours, which cancel where their phases differ, and blending
//! grains cancels some breath noise. Only the filter's difference from a wire is synthesised, so it costs nothing
//! while the grains are not reshaped.

use std::collections::VecDeque;

use super::cycles::Cycle;
use super::envelope_gains::{EnvelopeGains, PowerFrames};
use super::span::Span;
use crate::delay::Delay;
use crate::fft::{RealFft, fast_len};
use crate::math::{fast, silence};
use crate::shift::decide::VOICES;
use crate::stft::{Analyzer, Synthesizer, Window, frame_into};

/// A quarter of the frame, whose 21 ms hold two cycles of a low voice.
const HOP_S: f32 = 256.0 / 48_000.0;
const HOPS_A_FRAME: usize = 4;

pub struct EnvelopeFilter {
    voice: usize,
    wet: Analyzer,
    correction: Synthesizer,
    delays: Vec<Delay>,
    /// The hop of the voice that is filling, the hop of the correction that is being added, and the place in both.
    incoming: Vec<Vec<f32>>,
    outgoing: Vec<Vec<f32>>,
    filled: usize,
    /// The input position and the cycle at the end of the last hops, back to the frame's centre.
    moments: VecDeque<(f64, Cycle)>,
    frames: PowerFrames,
}

/// What the voices' filters use in turn.
pub struct FilterWorkspace {
    window: Vec<f32>,
    fft: RealFft,
    gains: EnvelopeGains,
}

impl FilterWorkspace {
    pub fn new(frame: usize) -> Self {
        Self {
            window: Window::Hann.centred(frame),
            fft: RealFft::new(frame),
            gains: EnvelopeGains::new(frame / 2 + 1),
        }
    }
}

impl EnvelopeFilter {
    /// The frame, a whole number of cells, which is also the delay.
    pub fn latency(sample_rate: f32, cell: usize) -> usize {
        HOPS_A_FRAME * cell * fast_len(HOP_S * sample_rate / cell as f32)
    }

    pub fn new(voice: usize, channels: usize, frame: usize) -> Self {
        let window = Window::Hann.centred(frame);
        let hop = frame / HOPS_A_FRAME;
        Self {
            voice,
            wet: Analyzer::new(window.clone(), frame, channels),
            correction: Synthesizer::new(&window, hop, frame, channels),
            delays: vec![Delay::new(frame); channels],
            incoming: vec![vec![0.0; hop]; channels],
            outgoing: vec![vec![0.0; hop]; channels],
            filled: stagger(voice, hop),
            moments: VecDeque::with_capacity(HOPS_A_FRAME / 2 + 1),
            frames: PowerFrames::new(frame / 2 + 1),
        }
    }

    /// Filters and delays the voice's samples of `span`. `add_unfiltered` takes a channel, and its samples from an index on.
    pub fn process(
        &mut self,
        span: &Span<'_>,
        channels: &mut [Vec<f32>],
        work: &mut FilterWorkspace,
        add_unfiltered: impl Fn(usize, usize, &mut [f32]),
    ) {
        let hop = self.incoming[0].len();
        let mut done = 0;
        while done < span.len() {
            let len = (span.len() - done).min(hop - self.filled);
            for (index, channel) in channels.iter_mut().enumerate() {
                let part = &mut channel[done..][..len];
                self.incoming[index][self.filled..][..len].copy_from_slice(part);
                add_unfiltered(index, done, part);
                self.delays[index].process(part);
                part.iter_mut()
                    .zip(&self.outgoing[index][self.filled..])
                    .for_each(|(sum, sample)| *sum += sample);
            }
            done += len;
            self.filled = (self.filled + len) % hop;
            if self.filled == 0 {
                self.run_frame(span, span.position_at(span.start.ceil() + done as f64), work);
            }
        }
    }

    /// For a voice that has fallen silent and stops being processed.
    pub fn forget_moments(&mut self) {
        self.moments.clear();
    }

    pub fn reset(&mut self) {
        self.wet.reset();
        self.correction.reset();
        self.delays.iter_mut().for_each(Delay::reset);
        silence(&mut self.outgoing);
        self.filled = stagger(self.voice, self.incoming[0].len());
        silence(&mut self.incoming);
        self.moments.clear();
        self.frames.forget();
    }

    fn run_frame(&mut self, span: &Span<'_>, position: f64, work: &mut FilterWorkspace) {
        self.wet.push(&self.incoming);
        self.moments.push_back((position, span.cycles.at(position, self.voice)));
        if self.moments.len() > HOPS_A_FRAME / 2
            && let Some((centre, cycle)) = self.moments.pop_front()
            && work.gains.depth(&cycle) > 0.0
            && !self.wet.is_silent()
        {
            self.measure(span, centre, work);
            let gains = work.gains.find(&self.frames, &cycle);
            for (channel, spectrum) in self.wet.spectra.iter().enumerate() {
                fast::scaled(spectrum, gains, self.correction.bins());
                self.correction.add_frame(channel);
            }
        } else {
            self.frames.forget();
        }
        self.outgoing.iter_mut().enumerate().for_each(|(channel, hop)| self.correction.pop(channel, hop));
    }

    /// Transforms the voice's frame, and the input's at `centre`.
    fn measure(&mut self, Span { input, offsets, .. }: &Span<'_>, centre: f64, work: &mut FilterWorkspace) {
        let [input_power, voice_power] = self.frames.next();
        self.wet.transform();
        self.wet.power(voice_power);
        let frame = work.window.len();
        let scale = 1.0 / frame as f32;
        input_power.fill(0.0);
        for (channel, offset) in offsets.iter().enumerate().take(input.channels()) {
            let samples = input.read(channel, centre as i64 - frame as i64 / 2, frame);
            frame_into(&mut work.fft.time, samples, &work.window, frame / 2);
            work.fft.forward();
            // An offset's spectrum under the Hann window.
            work.fft.bins[0] -= 0.5 * offset * frame as f32;
            work.fft.bins[1] -= 0.25 * offset * frame as f32;
            input_power
                .iter_mut()
                .zip(&work.fft.bins)
                .for_each(|(sum, bin)| *sum += (bin * scale).norm_sqr());
        }
        // As the voice's is.
        input_power[0] *= 0.5;
    }
}

/// Where in its hop a voice starts, so that the voices' transforms do not all fall in one callback.
fn stagger(voice: usize, hop: usize) -> usize {
    voice * hop / VOICES
}
