//! Scales outside twelve-tone equal temperament.

use std::sync::{Mutex, PoisonError};

use crate::Error;
use crate::error::require;

/// A finer scale is a continuum to the ear. The limit bounds the search for a note on the audio thread.
const MIN_MEAN_STEP_CENTS: f64 = 1.0;
/// A hundred octaves. Single precision still resolves a hundredth of a cent there.
const MAX_CENTS: f64 = 120_000.0;
/// Over all the scales that are stored: 16 MB, or a thousand of the largest that a Scala file may hold.
const MAX_STORED_DEGREES: usize = 1 << 22;
/// What one scale counts for beside its degrees. It also bounds the search, to 16,384 scales.
const DEGREES_A_SCALE: usize = 256;
/// Degrees that lie closer than this are one.
const SAME_CENTS: f64 = 1e-3;

/// Any pitches that repeat at a period, which need not be the octave.
///
/// This is a handle. Each distinct scale is stored once and never freed, so that settings stay `Copy` and
/// the audio thread never frees one.
///
/// ```
/// use dsp_core::CustomScale;
/// use dsp_core::shift::Tuning;
///
/// let mut tuning = Tuning::default();
/// tuning.custom_scale = Some(CustomScale::from_cents(&[240.0, 480.0, 720.0, 960.0, 1200.0])?);
/// # Ok::<(), dsp_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct CustomScale(pub(super) &'static Degrees);

/// In semitones.
#[derive(Debug, PartialEq)]
pub(super) struct Degrees {
    /// Rising from 0, and below the period.
    pub within_period: Vec<f32>,
    pub period: f32,
    /// The root's frequency, if that does not follow the key and the reference.
    pub root_hz: Option<f32>,
    /// Each MIDI key's pitch above the root, if it is mapped.
    pub keys: Vec<Option<f32>>,
}

impl CustomScale {
    /// Takes the pitches above the root as a Scala file lists them: without the root itself, in any order, and
    /// with the period last. If that is 0 or the list is empty, the period is an octave.
    ///
    /// It allocates and locks, so call it away from the audio thread. It fails once about 16,000 distinct scales are
    /// stored, or fewer large ones.
    pub fn from_cents(cents: &[f64]) -> Result<Self, Error> {
        Self::stored(Degrees::from_cents(cents)?)
    }

    /// The same with its root at a fixed frequency, whatever the key and the reference pitch. `keys` has the cents above
    /// that root for each MIDI key from 0. A key with none stands for the nearest note.
    pub fn with_mapping(cents: &[f64], root_hz: f64, keys: &[Option<f64>]) -> Result<Self, Error> {
        require((1.0..=1e5).contains(&root_hz), "the scale's root is outside 1 Hz to 100 kHz")?;
        let semitones = |cents: &Option<f64>| {
            cents.filter(|cents| cents.abs() <= MAX_CENTS).map(|it| (it / 100.0) as f32)
        };
        let keys = keys.iter().take(128).map(semitones).collect();
        Self::stored(Degrees { root_hz: Some(root_hz as f32), keys, ..Degrees::from_cents(cents)? })
    }

    fn stored(degrees: Degrees) -> Result<Self, Error> {
        static STORED: Mutex<Vec<&Degrees>> = Mutex::new(Vec::new());

        let mut stored = STORED.lock().unwrap_or_else(PoisonError::into_inner);
        store(&mut stored, degrees, MAX_STORED_DEGREES).map(Self)
    }
}

fn store(stored: &mut Vec<&'static Degrees>, new: Degrees, room: usize) -> Result<&'static Degrees, Error> {
    if let Some(known) = stored.iter().find(|known| ***known == new) {
        return Ok(known);
    }
    let sizes = stored.iter().copied().chain([&new]).map(|it| it.within_period.len() + DEGREES_A_SCALE);
    require(
        sizes.sum::<usize>() <= room,
        "too many different scales have been loaded since the program started",
    )?;
    stored.push(Box::leak(Box::new(new)));
    Ok(stored[stored.len() - 1])
}

impl PartialEq for CustomScale {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Degrees {
    fn from_cents(cents: &[f64]) -> Result<Self, Error> {
        require(
            cents.iter().all(|pitch| pitch.abs() <= MAX_CENTS),
            "a pitch of the scale lies more than 100 octaves from its root",
        )?;
        let period = cents.last().map(|last| last.abs()).filter(|&last| last > SAME_CENTS).unwrap_or(1200.0);
        let mut folded: Vec<_> = cents.iter().map(|pitch| pitch.rem_euclid(period)).chain([0.0]).collect();
        folded.retain(|pitch| period - pitch > SAME_CENTS);
        folded.sort_by(f64::total_cmp);
        folded.dedup_by(|next, kept| *next - *kept < SAME_CENTS);
        require(
            period / folded.len() as f64 >= MIN_MEAN_STEP_CENTS,
            "the scale's steps are smaller than a cent on average",
        )?;
        let semitones = |cents: f64| (cents / 100.0) as f32;
        Ok(Self {
            within_period: folded.into_iter().map(semitones).collect(),
            period: semitones(period),
            root_hz: None,
            keys: Vec::new(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_store_refuses_new_scales_and_still_gives_the_known_ones() {
        let mut stored = Vec::new();
        let mut add = |period| store(&mut stored, Degrees::from_cents(&[period]).unwrap(), 600).is_ok();
        assert_eq!([100.0, 200.0, 300.0, 100.0].map(&mut add), [true, true, false, true]);
    }
}
