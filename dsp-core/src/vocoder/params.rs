//! The vocoder's controls, with their ranges and defaults.

use crate::analysis::VoiceRange;
use crate::synth::SynthParams;
use crate::{KeySet, Limits, Mode, OutputParams, Scale};

/// The sound that is made to talk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Carrier {
    /// The sidechain, plus the synth as played by notes.
    SidechainAndSynth,
    /// The synth, holding [`VocoderParams::chord`].
    Chord,
    /// The right input channel, with the voice on the left.
    RightChannel,
    /// White noise, for a whisper.
    Noise,
    /// The synth, playing the voice's own pitch.
    Follow,
}

/// How spectral envelopes are found. Both work on a Bark-like frequency scale.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EnvelopeMethod {
    /// Linear prediction: sharp formants.
    Lpc,
    /// The cepstral true envelope: rounder formants.
    Cepstral,
}

/// How closely the filter follows the carrier and the voice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tracking {
    /// Only the carrier's broad colour is taken out, so the attack and decay of each partial are heard.
    Smooth,
    /// Every band of the carrier is held level, and the voice is traced more closely. Played instruments speak
    /// more clearly.
    Tight,
}

pub(super) const MOST_CLASSIC_BANDS: usize = 40;

/// The third kind of envelope: the few fixed bands of an analogue vocoder, evenly spaced in pitch.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ClassicBands {
    /// Whether they take the place of the voice's fitted envelope. The tracking is then smooth.
    pub on: bool,
    /// How many there are.
    pub count: u32,
    /// The lower edge of the lowest.
    pub low_hz: f32,
    /// The upper edge of the highest.
    pub high_hz: f32,
    /// The width of each, over the distance between them. Under 1 there are gaps.
    pub bandwidth: f32,
}

#[allow(missing_docs, reason = "each is the range of the field of the same name")]
impl ClassicBands {
    pub const COUNT: Limits = Limits::new(4.0, MOST_CLASSIC_BANDS as f32);
    pub const LOW_HZ: Limits = Limits::new(40.0, 1000.0);
    pub const HIGH_HZ: Limits = Limits::new(2000.0, 16_000.0);
    pub const BANDWIDTH: Limits = Limits::new(0.2, 2.0);

    fn clamped(&self) -> Self {
        Self {
            on: self.on,
            count: Self::COUNT.clamp(self.count as f32) as u32,
            low_hz: Self::LOW_HZ.clamp(self.low_hz),
            high_hz: Self::HIGH_HZ.clamp(self.high_hz),
            bandwidth: Self::BANDWIDTH.clamp(self.bandwidth),
        }
    }
}

impl Default for ClassicBands {
    fn default() -> Self {
        Self { on: false, count: 16, low_hz: 100.0, high_hz: 8000.0, bandwidth: 1.0 }
    }
}

pub(super) const BAND_GAINS: usize = 8;
/// Where each of [`VocoderParams::band_gains_db`] applies. They are an octave apart.
pub const BAND_GAIN_HZ: [f32; BAND_GAINS] = [100.0, 200.0, 400.0, 800.0, 1600.0, 3200.0, 6400.0, 12_800.0];

/// The vocoder's controls. Shares run from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct VocoderParams {
    /// Where the carrier comes from.
    pub carrier: Carrier,
    /// Exchanges the main input and the sidechain, or left and right for [`Carrier::RightChannel`].
    pub swap: bool,
    /// The keys of [`Carrier::Chord`].
    pub chord: KeySet,
    /// Whether [`Carrier::Chord`] gives way to the notes that are played, for as long as there are any.
    pub follow_keys: bool,
    /// The interval from the voice to [`Carrier::Follow`].
    pub follow_semitones: f32,
    /// Whether [`Carrier::Follow`] keeps to the notes of `scale`.
    pub snap: bool,
    /// The key that it snaps to.
    pub scale: Scale,
    /// The pitches that [`Carrier::Follow`] searches.
    pub voice_range: VoiceRange,
    /// The synth's sound.
    pub synth: SynthParams,
    /// The amount of harmonics that a dull external carrier is given.
    pub enrich: f32,
    /// How far an external carrier's decays are evened out.
    pub sustain: f32,
    /// How much of an external carrier's own loudness is heard. At 1 it comes through decibel for decibel, with the
    /// loudest of the last half minute at the voice's level.
    pub carrier_dynamics: f32,
    /// How closely the filter follows the carrier and the voice.
    pub tracking: Tracking,
    /// Fixed bands, in place of a fitted envelope.
    pub classic: ClassicBands,
    /// An equaliser on the voice's envelope, at [`BAND_GAIN_HZ`].
    pub band_gains_db: [f32; BAND_GAINS],
    /// How envelopes are found.
    pub envelope: EnvelopeMethod,
    /// The order of the voice's envelope. Low is blurred, high is lifelike.
    pub detail: u32,
    /// The share of the carrier's own colour that is taken out.
    pub flatten: f32,
    /// The strength of the whole reshaping. At 0 the carrier follows only the voice's loudness; above 1
    /// the formants are exaggerated.
    pub depth: f32,
    /// Moves the voice's formants.
    pub formant_semitones: f32,
    /// The time constant with which a band follows the voice up.
    pub attack_ms: f32,
    /// The time constant with which a band follows the voice down.
    pub release_ms: f32,
    /// Holds the voice's present colour and level. In a pause it waits, and holds the next sound.
    pub freeze: bool,
    /// Whether the voice's left and right each shape their own side. Even channels count as left.
    pub stereo_voice: bool,
    /// The RMS level, relative to full scale, that opens the gate on the voice.
    pub gate_db: f32,
    /// Whether the gate also learns the room's steady noise, stays shut for it, and takes it out of the voice.
    pub learn_room: bool,
    /// Mutes the output while the voice's input holds only what bleeds in from a band.
    pub gates_bleed: bool,
    /// The share of unvoiced consonants that is made from noise in place of the carrier.
    pub unvoiced: f32,
    /// Bypass, mix and level. The dry sound of the mix is the voice.
    pub output: OutputParams,
}

#[allow(missing_docs, reason = "each is the range of the field of the same name")]
impl VocoderParams {
    pub const FOLLOW_SEMITONES: Limits = Limits::new(-24.0, 24.0);
    pub const DETAIL: Limits = Limits::new(4.0, 48.0);
    pub const DEPTH: Limits = Limits::new(0.0, 1.5);
    pub const FORMANT_SEMITONES: Limits = Limits::new(-12.0, 12.0);
    pub const ATTACK_MS: Limits = Limits::new(0.5, 500.0);
    pub const RELEASE_MS: Limits = Limits::new(1.0, 2000.0);
    pub const GATE_DB: Limits = Limits::new(-96.0, 0.0);
    pub const BAND_GAINS_DB: Limits = Limits::new(-18.0, 18.0);
}

impl VocoderParams {
    /// The defaults of a mode.
    pub fn new(mode: Mode) -> Self {
        let is_live = mode != Mode::Studio;
        Self {
            carrier: Carrier::SidechainAndSynth,
            swap: false,
            // C major, spread over an octave and a third from C3.
            chord: [48, 55, 60, 64].into_iter().collect(),
            follow_keys: false,
            follow_semitones: 0.0,
            snap: false,
            scale: Scale::default(),
            voice_range: VoiceRange::Auto,
            synth: SynthParams::default(),
            enrich: 0.5,
            sustain: 1.0,
            carrier_dynamics: 0.0,
            tracking: Tracking::Tight,
            classic: ClassicBands::default(),
            band_gains_db: [0.0; BAND_GAINS],
            envelope: EnvelopeMethod::Lpc,
            detail: if is_live { 24 } else { 32 },
            flatten: 1.0,
            depth: 1.0,
            formant_semitones: 0.0,
            attack_ms: if is_live { 1.0 } else { 2.0 },
            release_ms: if is_live { 2.5 } else { 5.0 },
            freeze: false,
            stereo_voice: false,
            gate_db: -60.0,
            learn_room: false,
            gates_bleed: false,
            unvoiced: 1.0,
            output: OutputParams::default(),
        }
    }

    pub(super) fn is_tight(&self) -> bool {
        self.tracking == Tracking::Tight && !self.classic.on
    }

    pub(super) fn clamped(&self) -> Self {
        Self {
            follow_semitones: Self::FOLLOW_SEMITONES.clamp(self.follow_semitones),
            enrich: Limits::UNIT.clamp(self.enrich),
            sustain: Limits::UNIT.clamp(self.sustain),
            carrier_dynamics: Limits::UNIT.clamp(self.carrier_dynamics),
            classic: self.classic.clamped(),
            band_gains_db: self.band_gains_db.map(|gain_db| Self::BAND_GAINS_DB.clamp(gain_db)),
            detail: Self::DETAIL.clamp(self.detail as f32) as u32,
            flatten: Limits::UNIT.clamp(self.flatten),
            depth: Self::DEPTH.clamp(self.depth),
            formant_semitones: Self::FORMANT_SEMITONES.clamp(self.formant_semitones),
            attack_ms: Self::ATTACK_MS.clamp(self.attack_ms),
            release_ms: Self::RELEASE_MS.clamp(self.release_ms),
            gate_db: Self::GATE_DB.clamp(self.gate_db),
            unvoiced: Limits::UNIT.clamp(self.unvoiced),
            ..*self
        }
    }
}
