//! Freeze: holds the present sound, in front of the pipeline, so that shifts and harmonies still play it.
//!
//! It is one frame of a sines-plus-noise model (Serra and Smith, 1990). The tones go on as oscillators, and the rest
//! is made afresh with random phases, so nothing repeats. Both keep their relation between the channels.

mod frame;
mod tones;

use frame::{ADVANCE_SHARE, Frame};
use tones::{STEP, Tones};

use crate::fft::{RealFft, fast_len};
use crate::history::History;
use crate::math::{dot, fast};

/// The long frame resolves a low chord. The short one is for a voice, whose vibrato would smear in that.
const FRAMES_S: [f32; 2] = [0.171, 0.043];
/// A steady tone is four times as narrow in the long frame. It is taken unless a voice is less than twice.
const MOST_WIDTH_SHARE: f32 = 0.5;
/// -80 dB. With less than this, it waits for a sound.
const SILENT_POWER: f32 = 1e-8;
/// While it waits, it listens this often, as a share of the long frame.
const LISTENING_SHARE: usize = 4;
/// The cross-fade between the input and the held sound.
const FADE_S: f32 = 0.04;

pub struct Freezer {
    pub is_on: bool,
    input: History,
    frames: [Frame; 2],
    voicing_fft: RealFft,
    /// Which of those is held.
    held: Option<usize>,
    /// While it waits: the samples until it listens again, and for how many times there has been sound.
    until_listening: usize,
    times_heard: usize,
    /// From the input, at 0, to the held sound.
    fade: f32,
    fade_step: f32,
    tones: Tones,
    /// Each channel of the held sound, and how much of it has been played.
    made: Vec<[f32; STEP]>,
    played: usize,
}

impl Freezer {
    pub fn new(sample_rate: f32, channels: usize) -> Self {
        let frames = FRAMES_S.map(|seconds| {
            Frame::new(sample_rate, 2 * fast_len((0.5 * seconds * sample_rate).max(16.0)), channels)
        });
        let longest = frames[0].window.len();
        Self {
            is_on: false,
            input: History::new(channels, longest + longest / ADVANCE_SHARE),
            voicing_fft: frames[1].tonality.voicing_fft(),
            frames,
            held: None,
            until_listening: 0,
            times_heard: usize::MAX,
            fade: 0.0,
            fade_step: 1.0 / (FADE_S * sample_rate),
            tones: Tones::new(channels),
            made: vec![[0.0; STEP]; channels],
            played: STEP,
        }
    }

    /// Takes `len` samples of `input`. If it holds any sound, it fills `output` and returns true.
    pub fn process(&mut self, input: &[Vec<f32>], len: usize, output: &mut [Vec<f32>]) -> bool {
        if !self.is_on && self.held.is_none() {
            (self.until_listening, self.times_heard) = (0, usize::MAX);
            self.input.append(len, |channel, samples| samples.copy_from_slice(&input[channel][..len]));
            return false;
        }
        for n in 0..len {
            if self.is_on && self.held.is_none() {
                self.listen();
            }
            self.input.append(1, |channel, sample| sample[0] = input[channel][n]);
            let Some(held) = self.held else {
                output.iter_mut().zip(input).for_each(|(output, input)| output[n] = input[n]);
                continue;
            };
            if self.played == STEP {
                self.tones.play(&mut self.made);
                self.frames[held].add_noise(&mut self.made);
                self.played = 0;
            }
            self.fade =
                (self.fade + if self.is_on { self.fade_step } else { -self.fade_step }).clamp(0.0, 1.0);
            let share = 0.5 - 0.5 * fast::phasor(0.5 * self.fade).re;
            for ((output, input), made) in output.iter_mut().zip(input).zip(&self.made) {
                output[n] = (1.0 - share) * input[n] + share * made[self.played];
            }
            self.played += 1;
            if self.fade == 0.0 {
                (self.held, self.until_listening, self.times_heard) = (None, 0, usize::MAX);
            }
        }
        true
    }

    /// Forgets the held sound too.
    pub fn reset(&mut self) {
        self.input.reset();
        self.frames.iter_mut().for_each(|frame| frame.noise.reset());
        (self.held, self.fade, self.until_listening, self.times_heard) = (None, 0.0, 0, usize::MAX);
    }

    /// Takes the sound at once if there is any. Otherwise it waits until one has filled the long frame.
    fn listen(&mut self) {
        if self.until_listening == 0 {
            let len = self.frames[0].window.len() / LISTENING_SHARE;
            let mut newest = (0..self.input.channels())
                .map(|channel| self.input.read(channel, self.input.end() - len as i64, len));
            let has_sound = newest.any(|samples| dot(samples, samples) > SILENT_POWER * len as f32);
            self.times_heard = if has_sound { self.times_heard.saturating_add(1) } else { 0 };
            self.until_listening = len;
            if self.times_heard > LISTENING_SHARE {
                self.capture();
            }
        }
        self.until_listening -= 1;
    }

    fn capture(&mut self) {
        let [long_width, short_width] = self.frames.each_mut().map(|frame| frame.measure(&self.input));
        let is_voice = self.frames[1].tonality.voicing(&self.frames[1].power, &mut self.voicing_fft) > 0.5;
        let held = usize::from(is_voice && long_width > MOST_WIDTH_SHARE * short_width);
        self.frames[held].split(&mut self.tones, is_voice && held == 1);
        (self.held, self.played) = (Some(held), STEP);
    }
}
