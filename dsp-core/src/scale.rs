//! Musical scales, and which of their notes a singer means.

use crate::Limits;

/// The steps of a scale.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "these are their usual names")]
pub enum ScaleKind {
    Chromatic,
    Major,
    Minor,
    HarmonicMinor,
    MelodicMinor,
    Dorian,
    Phrygian,
    Lydian,
    Mixolydian,
    MajorPentatonic,
    MinorPentatonic,
    Blues,
}

/// A key, in equal temperament.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Scale {
    /// In semitones above C.
    pub root: u8,
    /// Its steps.
    pub kind: ScaleKind,
    /// The pitch of A4.
    pub reference_hz: f32,
}

impl Scale {
    /// The range of [`reference_hz`](Self::reference_hz): a semitone either side of 440 Hz.
    pub const REFERENCE_HZ: Limits = Limits::new(415.0, 466.0);

    /// The fractional MIDI key of a frequency.
    pub(crate) fn key_of(&self, hertz: f32) -> f32 {
        69.0 + 12.0 * (hertz / Self::REFERENCE_HZ.clamp(self.reference_hz)).log2()
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = u8> + Clone {
        (0..128).filter(|key| self.steps().contains(&((key + 12 - self.root % 12) % 12)))
    }

    /// The interval from `key`, which is in the scale, to the note that is as many degrees away as
    /// `semitones` are on average. So both 3 and 4 mean a third.
    pub(crate) fn interval(&self, key: u8, semitones: f32) -> f32 {
        let (steps, from) = (self.steps(), (key + 12 - self.root % 12) % 12);
        let count = steps.len() as i32;
        let degree = steps.partition_point(|&step| step < from) as i32
            + (semitones * count as f32 / 12.0).round() as i32;
        (12 * degree.div_euclid(count) + i32::from(steps[degree.rem_euclid(count) as usize])
            - i32::from(from)) as f32
    }

    fn steps(&self) -> &'static [u8] {
        match self.kind {
            ScaleKind::Chromatic => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
            ScaleKind::Major => &[0, 2, 4, 5, 7, 9, 11],
            ScaleKind::Minor => &[0, 2, 3, 5, 7, 8, 10],
            ScaleKind::HarmonicMinor => &[0, 2, 3, 5, 7, 8, 11],
            ScaleKind::MelodicMinor => &[0, 2, 3, 5, 7, 9, 11],
            ScaleKind::Dorian => &[0, 2, 3, 5, 7, 9, 10],
            ScaleKind::Phrygian => &[0, 1, 3, 5, 7, 8, 10],
            ScaleKind::Lydian => &[0, 2, 4, 6, 7, 9, 11],
            ScaleKind::Mixolydian => &[0, 2, 4, 5, 7, 9, 10],
            ScaleKind::MajorPentatonic => &[0, 2, 4, 7, 9],
            ScaleKind::MinorPentatonic => &[0, 3, 5, 7, 10],
            ScaleKind::Blues => &[0, 3, 5, 6, 7, 10],
        }
    }
}

impl Default for Scale {
    fn default() -> Self {
        Self { root: 0, kind: ScaleKind::Chromatic, reference_hz: 440.0 }
    }
}

/// Estimates of the pitch in one cycle of a vibrato, at 5.5 Hz.
const CYCLE: usize = 36;
/// In semitones from the centre: a pitch further off is a new note. Until a whole cycle has been heard, the
/// centre can lie at one end of the vibrato.
const NEW_NOTE: f32 = 0.85;
const EARLY_NEW_NOTE: f32 = 1.4;
/// Another note must be this much nearer than the chosen one, in semitones.
const LOYALTY: f32 = 0.1;

/// The centre of the note that is being sung. A vibrato may cross into the next note without changing it.
pub(crate) struct SungNote {
    recent: [f32; CYCLE],
    count: usize,
}

impl SungNote {
    pub fn new() -> Self {
        Self { recent: [0.0; CYCLE], count: 0 }
    }

    /// Takes the next estimate, as a key.
    pub fn hear(&mut self, key: Option<f32>) {
        let reach = if self.count < CYCLE { EARLY_NEW_NOTE } else { NEW_NOTE };
        if key.zip(self.centre()).is_none_or(|(key, centre)| (key - centre).abs() > reach) {
            self.count = 0;
        }
        if let Some(key) = key {
            self.recent[self.count % CYCLE] = key;
            self.count += 1;
        }
    }

    pub fn centre(&self) -> Option<f32> {
        let heard = &self.recent[..self.count.min(CYCLE)];
        (self.count > 0).then(|| heard.iter().sum::<f32>() / heard.len() as f32)
    }

    /// The one of `keys` that is nearest to the centre, with a leaning towards the one `chosen` before.
    pub fn nearest(&self, keys: impl Iterator<Item = u8>, chosen: Option<u8>) -> Option<u8> {
        let centre = self.centre()?;
        let distance =
            |key: u8| (f32::from(key) - centre).abs() - if Some(key) == chosen { LOYALTY } else { 0.0 };
        keys.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    }
}
