//! A pitch shifter for plucked strings, quick enough to play through.
//!
//! Each voice resamples from a delay line, as in the Eventide H949 and Lent (1989): it goes back to the present at each
//! pick, and otherwise splices where the waveform matches best. That keeps attacks whole, but no splice suits all the
//! partials of a chord. So each partial under 2.5 kHz is also rotated to go on in phase, as in Laroche and Dolson's
//! phase-locked vocoder (1999), from a long frame whose later half is predicted. A rotation changes only at a splice.
//!
//! ```text
//! input -+-> source ---- picks, best splices ----> voice: two heads, cross-faded --> levels --> output
//!        +-> partials -- regions of a spectrum --> head: input + what the rotations add, resampled
//! ```

mod head;
mod params;
mod partials;
mod shaper;
mod source;
mod sweep;
mod voice;

use std::f32::consts::FRAC_1_SQRT_2;

pub use params::GuitarParams;
use partials::Partials;
use shaper::Shaper;
use source::Source;
use sweep::Sweep;
use voice::Voice;

use crate::error::check_format;
use crate::math::{db_to_gain, silence};
use crate::output::OutputStage;
use crate::ramp::Ramp;
use crate::{Buffers, Error, NoteEvent, Processor};

/// The longest delay, and the frame that a correction is made from.
const TAIL_S: f32 = 0.3;

/// Shifts a guitar or a bass, with an octave on either side.
///
/// The latency is 2.7 ms, or 128 samples at 48 kHz, and is exact for the dry sound and at no shift. A pick that is shifted
/// down comes as early, one that is shifted up about 11 ms after it was played, and what rings on about 10 ms late.
///
/// ```
/// use dsp_core::guitar::{Guitar, GuitarParams};
/// use dsp_core::{Buffers, Processor};
///
/// let mut guitar = Guitar::new(48_000.0, 1)?;
/// let mut params = GuitarParams::default();
/// params.semitones = -12.0;
/// guitar.set_params(&params);
///
/// // 200 Hz goes in, and 100 Hz comes out.
/// let mut audio: Vec<f32> = (0..48_000).map(|n| (std::f32::consts::TAU * n as f32 / 240.0).sin()).collect();
/// guitar.process(Buffers::new(&mut [&mut audio]));
/// let cycles = audio[24_000..].windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
/// assert!(cycles.abs_diff(50) <= 1);
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct Guitar {
    params: GuitarParams,
    source: Source,
    partials: Partials,
    sweep: Sweep,
    /// The octaves below and above, the shifted sound, and its detuned double.
    voices: [Voice; 4],
    shaper: Shaper,
    dry_gain: Ramp,
    /// A cell of each, and how much of it has passed.
    input: Vec<Vec<f32>>,
    wet: Vec<Vec<f32>>,
    filled: usize,
    output: OutputStage,
}

impl Guitar {
    /// At no shift, for 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let source = Source::new(sample_rate, channels);
        let (cell, partials) = (source.cell, Partials::new(&source));
        let mut guitar = Self {
            params: GuitarParams::default(),
            sweep: Sweep::new(cell as f32 / sample_rate),
            voices: std::array::from_fn(|index| Voice::new(index, &source, &partials)),
            shaper: Shaper::new(sample_rate, channels),
            dry_gain: Ramp::new(sample_rate, cell),
            input: vec![vec![0.0; cell]; channels],
            wet: vec![vec![0.0; cell]; channels],
            filled: 0,
            output: OutputStage::new(sample_rate, channels, source.latency, cell),
            source,
            partials,
        };
        guitar.set_params(&GuitarParams::default());
        Ok(guitar)
    }

    /// The shift that is sounding, in semitones, with the pedal, the switch and the wheel.
    pub fn semitones(&self) -> f32 {
        self.sweep.semitones.unwrap_or(0.0)
    }

    fn run_cell(&mut self) {
        let Self { params, source, partials, wet, .. } = self;
        source.write(&self.input);
        let shift = self.sweep.advance(params);
        let gain = |level_db: f32| {
            let level_db = GuitarParams::LEVEL_DB.clamp(level_db);
            f32::from(level_db > GuitarParams::LEVEL_DB.min) * db_to_gain(level_db)
        };
        let detune = GuitarParams::DETUNE_CENTS.clamp(params.detune_cents) / 100.0;
        let shifted = gain(params.shifted_db) * if detune > 0.0 { FRAC_1_SQRT_2 } else { 1.0 };
        let [down, up] = params.octaves_db.map(gain);
        let targets =
            [(-12.0, down), (12.0, up), (0.0, shifted), (-detune, shifted * f32::from(detune > 0.0))];
        for (voice, (interval, gain)) in self.voices.iter_mut().zip(targets) {
            voice.set(GuitarParams::SEMITONES.clamp(shift + interval), gain);
        }
        partials.advance(source, self.voices.iter().any(Voice::needs_partials));

        silence(wet);
        let (octaves, others) = self.voices.split_at_mut(2);
        octaves.iter_mut().for_each(|voice| voice.add_to(source, partials, wet));
        self.shaper.process(params, source.has_pick, wet);
        others.iter_mut().for_each(|voice| voice.add_to(source, partials, wet));
        self.dry_gain.set(gain(params.dry_db));
        let gains = self.dry_gain.next(source.cell);
        for (channel, wet) in wet.iter_mut().enumerate() {
            let dry = source.input.read(channel, source.input.end() - source.latency as i64, source.cell);
            wet.iter_mut().zip(dry.iter().zip(gains)).for_each(|(sum, (dry, gain))| *sum += dry * gain);
        }
    }
}

impl Processor for Guitar {
    type Params = GuitarParams;

    fn set_params(&mut self, params: &GuitarParams) {
        self.params = *params;
        self.output.set_params(&params.output);
    }

    fn note(&mut self, event: NoteEvent) {
        self.sweep.note(event);
    }

    fn process(&mut self, mut buffers: Buffers<'_, '_>) {
        let mut done = 0;
        while done < buffers.len() {
            let mut part = buffers.slice(done..done + self.source.cell - self.filled);
            for (channel, input) in self.input.iter_mut().enumerate() {
                part.read_main(channel, &mut input[self.filled..][..part.len()]);
            }
            self.output.finish(&mut part, &self.input, &self.wet, self.filled);
            done += part.len();
            self.filled = (self.filled + part.len()) % self.source.cell;
            if self.filled == 0 {
                self.run_cell();
            }
        }
    }

    fn latency(&self) -> usize {
        self.source.latency
    }

    fn tail(&self) -> Option<usize> {
        Some(self.source.latency + self.source.samples(TAIL_S) as usize)
    }

    fn reset(&mut self) {
        self.source.reset();
        self.partials.reset();
        self.sweep.reset();
        self.voices.iter_mut().for_each(Voice::reset);
        self.shaper.reset();
        self.dry_gain.reset();
        silence(&mut self.wet);
        self.filled = 0;
        self.output.reset();
    }
}
