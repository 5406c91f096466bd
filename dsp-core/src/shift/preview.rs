//! The pitches that a shifter gives its voices, worked out again away from the audio thread.

use super::Transposition;
use super::corrector::Corrector;
use super::sizes::Sizes;
use super::timeline::VOICES;
use crate::error::check_format;
use crate::history::History;
use crate::{Error, KeySet, Mode};

/// Fractional keys, by the scale's reference. Unvoiced sound and silent voices have none.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pitches {
    pub input: Option<f32>,
    /// The lead first.
    pub voices: [Option<f32>; VOICES],
}

pub struct PitchPreview {
    corrector: Corrector,
    input: History,
    cell: usize,
}

impl PitchPreview {
    pub fn new(sample_rate: f32, mode: Mode) -> Result<Self, Error> {
        check_format(sample_rate, 1)?;
        let sizes = Sizes::new(sample_rate, mode);
        Ok(Self { corrector: Corrector::new(&sizes)?, input: History::new(1, sizes.hop), cell: sizes.cell })
    }

    /// Gives `emit` the pitches about every 5 ms.
    pub fn listen(
        &mut self,
        samples: impl Iterator<Item = f32>,
        settings: &Transposition,
        keys: KeySet,
        mut emit: impl FnMut(Pitches),
    ) {
        for sample in samples {
            self.input.append(1, |_, slot| slot[0] = sample);
            let start = self.input.end() - self.cell as i64;
            if start % self.cell as i64 != 0 {
                continue;
            }
            if let Some(bend) = self.corrector.track(&self.input, start, settings, keys.into()) {
                let input = bend.hertz.map(|hertz| settings.tuning.scale.key_of(hertz));
                let voices = bend.voices.map(|voice| {
                    input.filter(|_| voice.gains != [0.0; 2]).map(|key| key + 12.0 * voice.octaves)
                });
                emit(Pitches { input, voices });
            }
        }
    }
}
