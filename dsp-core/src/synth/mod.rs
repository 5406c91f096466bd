//! The vocoder's built-in polyphonic synth: band-limited wavetable oscillators, three to a note in unison,
//! with an attack-release envelope, portamento, voice stealing and a monophonic legato mode.

mod controls;
mod oscillators;
mod params;
mod voice;
mod wavetable;

use controls::{Ramps, Rates};
pub use params::{SynthParams, Waveform};
pub(crate) use voice::Sound;
use voice::{Scratch, Stage, Voice};
use wavetable::{WAVETABLES, Wavetables};

use crate::NoteEvent;
use crate::math::pole_step;
use crate::notes::{HeldKeys, Note};
use crate::ramp::Ramp;

/// How many notes sound at once. One more takes the place of the oldest, released notes first.
pub const POLYPHONY: usize = 16;
/// A stolen note fades in a spare slot, so that the new one can start on time.
const SLOTS: usize = 2 * POLYPHONY;
/// Where the notes of a chord lie from left to right, at full spread. A note takes the first place that is free,
/// so a melody stays in the centre.
const PLACES: [f32; 7] = [0.0, -1.0, 1.0, 0.4, -0.4, -0.7, 0.7];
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
    /// In the order of [`Ramps`].
    ramps: [Ramp; 7],
    voices: [Voice; SLOTS],
    keys: HeldKeys,
    /// In semitones.
    transposition: f32,
    last_note: Option<Note>,
    scratch: Scratch,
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
            keys: HeldKeys::default(),
            transposition: 0.0,
            last_note: None,
            scratch: std::array::from_fn(|_| block.clone()),
            sound: Sound { left: block.clone(), right: block.clone(), level: block },
        };
        synth.set_params(&SynthParams::default());
        synth
    }

    pub fn set_params(&mut self, params: &SynthParams) {
        let params = params.clamped();
        let [saw, pulse, organ] = [Waveform::Saw, Waveform::Pulse, Waveform::Organ]
            .map(|shape| f32::from(params.waveform == shape));
        let targets =
            [saw, pulse, organ, params.pulse_width, params.detune_cents, params.velocity, params.spread];
        self.ramps.iter_mut().zip(targets).for_each(|(ramp, target)| ramp.set(target));
        self.rates = Rates {
            a440_cycles: 440.0 / self.sample_rate,
            attack: 1.0 / self.samples(params.attack_ms),
            release: Rates::release_step(self.samples(params.release_ms)),
            cut: 1.0 / (CUT_S * self.sample_rate),
            bend: pole_step(1.0 / self.sample_rate, BEND_SMOOTHING_S),
        };
        self.keys.assume_mpe(params.mpe);
        let was_legato = std::mem::replace(&mut self.params, params).legato;
        if params.legato && !was_legato {
            self.keep_newest_voice();
        }
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.keys.note(event);
        let newest = self.keys.notes().iter().rfind(|note| note.is_down).copied();
        if let Some(note) = newest.filter(|_| self.params.legato) {
            self.play_legato(note);
        }
        for voice in self.voices.iter_mut().filter(|voice| voice.stage != Stage::Idle) {
            voice.note.express(event);
            let is_choked = match event {
                NoteEvent::Choke(address) => voice.note.is_at(address),
                NoteEvent::AllSoundOff { channel } => self.keys.channels.reaches(channel, voice.note.channel),
                _ => false,
            };
            let stage = match self.keys.notes().iter().find(|note| note.serial == voice.note.serial) {
                _ if is_choked => Stage::Cut,
                Some(note) if note.is_down => Stage::Held,
                Some(_) => Stage::Sustained,
                None => Stage::Released,
            };
            voice.stage = voice.stage.min(stage);
        }
        let is_struck = matches!(event, NoteEvent::On { .. } | NoteEvent::OnWithId { .. });
        if let Some(note) = newest.filter(|_| is_struck && !self.params.legato) {
            self.start(note);
        }
    }

    /// Whether any key is down or held by a pedal.
    pub fn has_keys(&self) -> bool {
        !self.keys.notes().is_empty()
    }

    /// Bends all notes by this many semitones, on top of the wheel.
    pub fn transpose(&mut self, semitones: f32) {
        self.transposition = semitones;
    }

    /// The next `len` samples, or `None` when no note sounds.
    pub fn render(&mut self, len: usize) -> Option<&Sound> {
        let are_steady = self.ramps.iter().all(|ramp| ramp.at_rest().is_some());
        let [saw, pulse, organ, pulse_width, detune_cents, velocity, spread] =
            self.ramps.each_mut().map(|ramp| ramp.next(len));
        let controls = Ramps {
            saw,
            pulse,
            organ,
            pulse_width,
            detune_cents,
            velocity,
            spread,
            are_steady,
            rates: self.rates,
        };
        let mut sounding = self.voices.iter_mut().filter(|voice| voice.stage != Stage::Idle).peekable();
        sounding.peek().filter(|_| len > 0)?;
        for block in [&mut self.sound.left, &mut self.sound.right, &mut self.sound.level] {
            block[..len].fill(0.0);
        }
        for voice in sounding {
            let wheels = self.keys.channels.bend(voice.note.channel, self.params.bend_semitones);
            let bend = wheels + voice.note.tuning_semitones + self.transposition;
            voice.render(self.tables, &controls, bend, &mut self.scratch, &mut self.sound);
        }
        Some(&self.sound)
    }

    pub fn reset(&mut self) {
        self.ramps.iter_mut().for_each(Ramp::reset);
        self.voices.fill(Voice::default());
        self.keys = HeldKeys::default();
        self.keys.assume_mpe(self.params.mpe);
        self.transposition = 0.0;
        self.last_note = None;
    }

    fn samples(&self, milliseconds: f32) -> f32 {
        milliseconds * self.sample_rate / 1000.0
    }

    fn steal_if_full(&mut self) {
        if self.voices.iter().filter(|voice| voice.stage > Stage::Cut).count() < POLYPHONY {
            return;
        }
        let playing = self.voices.iter_mut().filter(|voice| voice.stage > Stage::Cut);
        if let Some(stolen) = playing.min_by_key(|voice| (voice.stage, voice.note.serial)) {
            stolen.stage = Stage::Cut;
        }
    }

    /// The place that the fewest held notes have.
    fn free_place(&self) -> f32 {
        let notes_at = |place: &f32| {
            self.voices
                .iter()
                .filter(|voice| voice.stage >= Stage::Sustained && voice.place == *place)
                .count()
        };
        PLACES.into_iter().min_by_key(notes_at).unwrap_or(0.0)
    }

    /// Moves the voice that is held to `note`, or starts one with no glide.
    fn play_legato(&mut self, note: Note) {
        let glide_len = self.samples(self.params.glide_ms) as u32;
        match self.voices.iter_mut().find(|voice| voice.stage >= Stage::Sustained) {
            Some(voice) if voice.note.serial == note.serial => {}
            Some(voice) => {
                voice.slur_to(note, glide_len);
                self.last_note = Some(note);
            }
            None => {
                self.voices.iter_mut().for_each(|voice| voice.stage = voice.stage.min(Stage::Cut));
                self.last_note = None;
                self.start(note);
            }
        }
    }

    fn keep_newest_voice(&mut self) {
        let newest = self.voices.iter().map(|voice| (voice.stage, voice.note.serial)).max();
        for voice in self.voices.iter_mut().filter(|voice| Some((voice.stage, voice.note.serial)) != newest) {
            voice.stage = voice.stage.min(Stage::Released);
        }
    }

    fn start(&mut self, note: Note) {
        let glide_from = self.last_note.replace(note).map(|last| {
            let sounding = self
                .voices
                .iter()
                .find(|voice| voice.stage != Stage::Idle && voice.note.serial == last.serial);
            sounding.map_or(f32::from(last.key), Voice::pitch)
        });

        // A key's notes overlap only while each waits for its note-off.
        for voice in &mut self.voices {
            if voice.stage < Stage::Held && voice.note.channel == note.channel && voice.note.key == note.key {
                voice.stage = voice.stage.min(Stage::Cut);
            }
        }
        self.steal_if_full();

        let mut voice = Voice::start(note, self.free_place());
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
