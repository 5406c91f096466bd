//! Routing: picks the voice and mixes the carrier from the inputs, the synths and the noise. Every switch is
//! a cross-fade.

use std::ops::Range;

use super::noise_carrier::NoiseCarrier;
use super::{Carrier, VocoderParams};
use crate::math::lerp;
use crate::ramp::Ramp;
use crate::synth::{Synth, SynthParams};
use crate::{Buffers, KeySet, NoteEvent};

/// Puts one note at about -20 dB RMS, beside a sidechain at a usual level.
const SYNTH_GAIN: f32 = 0.11;

/// C3, which sounds until the voice's pitch is known.
const FOLLOWING_KEY: u8 = 48;
/// With Follow Keys, the held chord waits this long after the last key, so that it stays out of a change of chords.
const CHORD_CHANGE_S: f32 = 0.15;

pub struct Sources {
    /// The public fields fill up over a hop.
    pub voice: Vec<Vec<f32>>,
    /// The carrier's part that comes from an input, and that from the synths and the noise.
    pub external: Vec<Vec<f32>>,
    pub internal: Vec<Vec<f32>>,
    /// The greatest of the synths' amplitude envelopes and the noise's fade.
    pub internal_level: Vec<f32>,

    swap: Ramp,
    sidechain_level: Ramp,
    right_channel_level: Ramp,
    played_level: Ramp,
    held_level: Ramp,
    noise_level: Ramp,
    following_level: Ramp,
    /// The synth of `Carrier::Follow`.
    following: Synth,
    /// Whether the following synth's one note is on, and whether it should be.
    follows: bool,
    should_follow: bool,
    /// The synth that note events play.
    played: Synth,
    /// The synth of `Carrier::Chord`.
    held: Synth,
    held_keys: KeySet,
    wanted_keys: KeySet,
    follows_keys: bool,
    /// In samples: how long no key has sounded, up to the length of a change of chords.
    rest_len: usize,
    chord_change_len: usize,
    noises: Vec<NoiseCarrier>,
    left: Vec<f32>,
    right: Vec<f32>,
}

impl Sources {
    pub fn new(sample_rate: f32, channels: usize, block_len: usize) -> Self {
        let block = vec![0.0; block_len];
        let ramp = Ramp::new(sample_rate, block_len);
        let chord_change_len = (CHORD_CHANGE_S * sample_rate) as usize;
        Self {
            voice: vec![block.clone(); channels],
            external: vec![block.clone(); channels],
            internal: vec![block.clone(); channels],
            internal_level: block.clone(),
            swap: ramp.clone(),
            sidechain_level: ramp.clone(),
            right_channel_level: ramp.clone(),
            played_level: ramp.clone(),
            held_level: ramp.clone(),
            following_level: ramp.clone(),
            following: Synth::new(sample_rate, block_len),
            follows: false,
            should_follow: false,
            noise_level: ramp,
            played: Synth::new(sample_rate, block_len),
            held: Synth::new(sample_rate, block_len),
            held_keys: KeySet::default(),
            wanted_keys: KeySet::default(),
            follows_keys: false,
            rest_len: chord_change_len,
            chord_change_len,
            noises: (0..channels as u32).map(|channel| NoiseCarrier::new(sample_rate, channel)).collect(),
            left: block.clone(),
            right: block,
        }
    }

    pub fn set_params(&mut self, params: &VocoderParams) {
        let level = |carrier: Carrier| f32::from(params.carrier == carrier);
        self.swap.set(f32::from(params.swap));
        self.sidechain_level.set(level(Carrier::SidechainAndSynth));
        self.follows_keys = params.follow_keys && params.carrier == Carrier::Chord;
        self.played_level.set(level(Carrier::SidechainAndSynth).max(self.follows_keys.into()));
        self.right_channel_level.set(level(Carrier::RightChannel));
        self.held_level.set(level(Carrier::Chord));
        self.noise_level.set(level(Carrier::Noise));
        self.following_level.set(level(Carrier::Follow));
        self.should_follow = params.carrier == Carrier::Follow;
        let polyphonic = SynthParams { legato: false, ..params.synth };
        self.following.set_params(&polyphonic);
        self.played.set_params(&params.synth);
        self.held.set_params(&polyphonic);
        self.wanted_keys = if params.carrier == Carrier::Chord { params.chord } else { KeySet::default() };
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.played.note(event);
    }

    /// Moves the following synth to a fractional key.
    pub fn follow(&mut self, key: f32) {
        self.following.transpose(key - f32::from(FOLLOWING_KEY));
    }

    /// Fills the block from `offset` on with `buffers`.
    pub fn read(&mut self, buffers: &Buffers<'_, '_>, offset: usize) {
        let span = offset..offset + buffers.len();
        self.route_inputs(buffers, span.clone());
        self.internal.iter_mut().for_each(|channel| channel[span.clone()].fill(0.0));
        self.internal_level[span.clone()].fill(0.0);
        self.count_rest(offset == 0);
        self.hold_chord();
        self.hold_following_note();
        self.add_synths(span.clone());
        self.add_noise(span);
    }

    pub fn reset(&mut self) {
        let levels = [&mut self.sidechain_level, &mut self.right_channel_level, &mut self.noise_level];
        let others =
            [&mut self.swap, &mut self.played_level, &mut self.held_level, &mut self.following_level];
        levels.into_iter().chain(others).for_each(Ramp::reset);
        self.played.reset();
        self.held.reset();
        self.following.reset();
        self.follows = false;
        self.held_keys = KeySet::default();
        self.rest_len = self.chord_change_len;
        self.noises.iter_mut().for_each(NoiseCarrier::reset);
    }

    fn route_inputs(&mut self, buffers: &Buffers<'_, '_>, span: Range<usize>) {
        let len = span.len();
        let left = &mut self.left[..len];
        let right = &mut self.right[..len];
        let is_direct = self.swap.is_at(0.0) && self.right_channel_level.is_at(0.0);
        let is_direct = is_direct && self.sidechain_level.is_at(1.0);
        if !is_direct {
            buffers.read_main(0, left);
            if self.voice.len() > 1 {
                buffers.read_main(1, right);
            }
        }
        let swap = self.swap.next_fade(len);
        let split = self.right_channel_level.next_fade(len);
        let sidechain_level = self.sidechain_level.next_fade(len);
        for (channel, (voice, carrier)) in self.voice.iter_mut().zip(&mut self.external).enumerate() {
            let voice = &mut voice[span.clone()];
            let carrier = &mut carrier[span.clone()];
            buffers.read_main(channel, voice);
            buffers.read_sidechain(channel, carrier);
            if is_direct {
                continue;
            }
            for n in 0..len {
                let main = voice[n];
                let sidechain = carrier[n];
                voice[n] = lerp(lerp(main, sidechain, swap[n]), lerp(left[n], right[n], swap[n]), split[n]);
                carrier[n] = sidechain_level[n] * lerp(sidechain, main, swap[n])
                    + split[n] * lerp(right[n], left[n], swap[n]);
            }
        }
    }

    /// It counts whole hops, so that the block size changes nothing.
    fn count_rest(&mut self, starts_hop: bool) {
        if self.played.has_keys() {
            self.rest_len = 0;
        } else if starts_hop {
            self.rest_len = (self.rest_len + self.internal_level.len()).min(self.chord_change_len);
        }
    }

    fn hold_chord(&mut self) {
        let held = self.held_keys;
        let gives_way = self.follows_keys && self.rest_len < self.chord_change_len;
        let wanted = if gives_way { KeySet::default() } else { self.wanted_keys };
        if held == wanted {
            return;
        }
        // Note-offs go first, so that voice stealing takes the released notes.
        for key in held.iter().filter(|&key| !wanted.contains(key)) {
            self.held.note(NoteEvent::Off { channel: 0, key });
        }
        for key in wanted.iter().filter(|&key| !held.contains(key)) {
            self.held.note(NoteEvent::On { channel: 0, key, velocity: 1.0 });
        }
        self.held_keys = wanted;
    }

    fn hold_following_note(&mut self) {
        if self.follows == self.should_follow {
            return;
        }
        self.follows = self.should_follow;
        self.following.note(if self.follows {
            NoteEvent::On { channel: 0, key: FOLLOWING_KEY, velocity: 1.0 }
        } else {
            NoteEvent::Off { channel: 0, key: FOLLOWING_KEY }
        });
    }

    fn add_synths(&mut self, span: Range<usize>) {
        let mono = self.internal.len() == 1;
        for (synth, level) in [
            (&mut self.played, &mut self.played_level),
            (&mut self.held, &mut self.held_level),
            (&mut self.following, &mut self.following_level),
        ] {
            let level = level.next_fade(span.len());
            let Some(sound) = synth.render(span.len()) else { continue };
            for (channel, carrier) in self.internal.iter_mut().enumerate() {
                let side = if mono { 0.5 } else { (channel % 2) as f32 };
                for (n, sample) in carrier[span.clone()].iter_mut().enumerate() {
                    *sample += SYNTH_GAIN * level[n] * lerp(sound.left[n], sound.right[n], side);
                }
            }
            for (n, gain) in self.internal_level[span.clone()].iter_mut().enumerate() {
                *gain = gain.max(level[n] * sound.level[n]);
            }
        }
    }

    fn add_noise(&mut self, span: Range<usize>) {
        let silent = self.noise_level.is_at(0.0);
        let level = self.noise_level.next_fade(span.len());
        if silent {
            return;
        }
        for (carrier, noise) in self.internal.iter_mut().zip(&mut self.noises) {
            // Drawing only what is heard keeps the sequence independent of the block size.
            for (sample, level) in
                carrier[span.clone()].iter_mut().zip(level).filter(|(_, level)| **level > 0.0)
            {
                *sample += level * noise.next();
            }
        }
        self.internal_level[span].iter_mut().zip(level).for_each(|(gain, &level)| *gain = gain.max(level));
    }
}
