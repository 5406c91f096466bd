//! The vocoder's built-in polyphonic synth: band-limited wavetable oscillators, three to a note in unison,
//! with an attack-release envelope, portamento and voice stealing.

mod params;
mod voice;
mod wavetable;

pub use params::{SynthParams, Waveform};
pub(crate) use voice::Sound;
use voice::{Controls, Rates, Stage, Voice};
use wavetable::{WAVETABLES, Wavetables};

use crate::math::pole_step;
use crate::ramp::Ramp;
use crate::{Limits, NoteEvent};

/// How many notes sound at once. One more takes the place of the oldest, released notes first.
pub const POLYPHONY: usize = 16;
/// A stolen note fades in a spare slot, so that the new one can start on time.
const SLOTS: usize = 2 * POLYPHONY;
const MIDI_CHANNELS: usize = 16;
/// The fade of a stolen or choked note: about the shortest that does not click.
const CUT_S: f32 = 0.008;
/// Smooths the steps of a pitch wheel.
const BEND_SMOOTHING_S: f32 = 0.004;
/// One cycle, in the units of an oscillator's phase.
const CYCLE: f32 = 4_294_967_296.0;

pub(crate) struct Synth {
    sample_rate: f32,
    tables: &'static Wavetables,
    params: SynthParams,
    rates: Rates,
    /// In the order of [`Controls`].
    ramps: [Ramp; 6],
    voices: [Voice; SLOTS],
    pedals: [bool; MIDI_CHANNELS],
    pitch_wheels: [f32; MIDI_CHANNELS],
    /// In semitones.
    transposition: f32,
    notes_played: u64,
    last_key: Option<u8>,
    sound: Sound,
}

impl Synth {
    pub fn new(sample_rate: f32, max_block: usize) -> Self {
        let block = vec![0.0; max_block];
        let mut synth = Self {
            sample_rate,
            tables: &WAVETABLES,
            params: SynthParams::default(),
            rates: Rates::default(),
            ramps: std::array::from_fn(|_| Ramp::new(sample_rate, max_block)),
            voices: [Voice::default(); SLOTS],
            pedals: [false; MIDI_CHANNELS],
            pitch_wheels: [0.0; MIDI_CHANNELS],
            transposition: 0.0,
            notes_played: 0,
            last_key: None,
            sound: Sound { left: block.clone(), right: block.clone(), level: block },
        };
        synth.set_params(&SynthParams::default());
        synth
    }

    pub fn set_params(&mut self, params: &SynthParams) {
        let params = params.clamped();
        let [saw, pulse, organ] = [Waveform::Saw, Waveform::Pulse, Waveform::Organ]
            .map(|shape| f32::from(params.waveform == shape));
        let targets = [saw, pulse, organ, params.pulse_width, params.detune_cents, params.velocity];
        self.ramps.iter_mut().zip(targets).for_each(|(ramp, target)| ramp.set(target));
        self.rates = Rates {
            a440_cycles: 440.0 / self.sample_rate,
            attack: 1.0 / self.samples(params.attack_ms),
            release: Rates::release_step(self.samples(params.release_ms)),
            cut: 1.0 / (CUT_S * self.sample_rate),
            bend: pole_step(1.0 / self.sample_rate, BEND_SMOOTHING_S),
        };
        self.params = params;
    }

    pub fn note(&mut self, event: NoteEvent) {
        let index = |channel: u8| usize::from(channel) % MIDI_CHANNELS;
        match event {
            NoteEvent::On { channel, key, velocity } => self.start(index(channel), key.min(127), velocity),
            NoteEvent::Off { channel, key } => {
                let stage = if self.pedals[index(channel)] { Stage::Sustained } else { Stage::Released };
                self.advance_stage(index(channel), stage, |voice| voice.key == key);
            }
            NoteEvent::PitchBend { channel, amount } => {
                self.pitch_wheels[index(channel)] = Limits::new(-1.0, 1.0).clamp(amount);
            }
            NoteEvent::Sustain { channel, down } => {
                self.pedals[index(channel)] = down;
                self.advance_stage(index(channel), Stage::Released, |voice| {
                    !down && voice.stage == Stage::Sustained
                });
            }
            NoteEvent::AllNotesOff { channel } => {
                self.pedals[index(channel)] = false;
                self.advance_stage(index(channel), Stage::Released, |_| true);
            }
            NoteEvent::AllSoundOff { channel } => self.advance_stage(index(channel), Stage::Cut, |_| true),
            NoteEvent::ResetControllers { channel } => {
                self.note(NoteEvent::Sustain { channel, down: false });
                self.note(NoteEvent::PitchBend { channel, amount: 0.0 });
            }
        }
    }

    /// Bends all notes by this many semitones, on top of the wheel.
    pub fn transpose(&mut self, semitones: f32) {
        self.transposition = semitones;
    }

    /// The next `len` samples, or `None` when no note sounds.
    pub fn render(&mut self, len: usize) -> Option<&Sound> {
        let [saw, pulse, organ, pulse_width, detune_cents, velocity] =
            self.ramps.each_mut().map(|ramp| ramp.next(len));
        let controls = Controls { saw, pulse, organ, pulse_width, detune_cents, velocity, rates: self.rates };
        let mut sounding = self.voices.iter_mut().filter(|voice| voice.stage != Stage::Idle).peekable();
        sounding.peek()?;
        for block in [&mut self.sound.left, &mut self.sound.right, &mut self.sound.level] {
            block[..len].fill(0.0);
        }
        for voice in sounding {
            let bend = self.pitch_wheels[usize::from(voice.channel)] * self.params.bend_semitones
                + self.transposition;
            voice.render(self.tables, &controls, bend, &mut self.sound);
        }
        Some(&self.sound)
    }

    pub fn reset(&mut self) {
        self.ramps.iter_mut().for_each(Ramp::reset);
        self.voices.fill(Voice::default());
        self.pedals.fill(false);
        self.pitch_wheels.fill(0.0);
        self.transposition = 0.0;
        self.notes_played = 0;
        self.last_key = None;
    }

    fn samples(&self, milliseconds: f32) -> f32 {
        milliseconds * self.sample_rate / 1000.0
    }

    /// Moves the chosen notes of a channel on to `stage`, unless they are past it.
    fn advance_stage(&mut self, channel: usize, stage: Stage, chosen: impl Fn(&Voice) -> bool) {
        for voice in
            self.voices.iter_mut().filter(|voice| usize::from(voice.channel) == channel && chosen(voice))
        {
            voice.stage = voice.stage.min(stage);
        }
    }

    fn steal_if_full(&mut self) {
        if self.voices.iter().filter(|voice| voice.stage > Stage::Cut).count() < POLYPHONY {
            return;
        }
        let playing = self.voices.iter_mut().filter(|voice| voice.stage > Stage::Cut);
        if let Some(stolen) = playing.min_by_key(|voice| (voice.stage, voice.serial)) {
            stolen.stage = Stage::Cut;
        }
    }

    fn start(&mut self, channel: usize, key: u8, velocity: f32) {
        let newest =
            self.voices.iter().find(|voice| voice.stage != Stage::Idle && voice.serial == self.notes_played);
        let glide_from = newest.map(Voice::pitch).or(self.last_key.map(f32::from));

        self.advance_stage(channel, Stage::Cut, |voice| voice.key == key);
        self.steal_if_full();

        self.notes_played += 1;
        self.last_key = Some(key);
        let bend = self.pitch_wheels[channel] * self.params.bend_semitones + self.transposition;
        let mut voice =
            Voice::start(channel as u8, key, Limits::UNIT.clamp(velocity), bend, self.notes_played);
        if let Some(from) = glide_from {
            voice.glide_from(from, self.samples(self.params.glide_ms) as u32);
        }
        let free = self.voices.iter_mut().filter(|slot| slot.stage <= Stage::Cut);
        if let Some(quietest) = free.min_by(|a, b| a.envelope.total_cmp(&b.envelope)) {
            *quietest = voice;
        }
    }
}

#[cfg(test)]
mod tests;
