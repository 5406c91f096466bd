//! Keyboard mappings: Scala's `.kbm`, and the reference pitch in Ableton's `.ascl`.

use anyhow::{Context, Result, ensure};
use dsp_core::CustomScale;

const KEYS: i32 = 128;
const MAX_DEGREE: i32 = 100_000;
/// Ableton calls middle C, key 60, C3.
const ABLETON_MIDDLE: (i32, i32) = (3, 60);

/// Which degree of a scale each key plays, and at what frequency.
#[derive(Debug, Clone, PartialEq)]
pub struct Mapping {
    /// The key that plays the first of `degrees`.
    pub middle_key: i32,
    pub reference_key: i32,
    pub reference_hz: f64,
    /// The degrees that each repeat of the pattern rises by. 0 means the scale's period.
    pub period_degree: i32,
    /// The pattern, with -1 for a key that plays nothing. If it is empty, the keys play the degrees in turn.
    pub degrees: Vec<i32>,
}

impl Mapping {
    /// From a `.kbm` file. Its range of keys is left out, as a voice has no keys.
    pub fn parse(text: &str) -> Result<Self> {
        let lines = (1..)
            .zip(text.lines())
            .filter_map(|(number, line)| Some((number, line.split('!').next()?.split_whitespace().next()?)));
        let words: Vec<(usize, &str)> = lines.collect();
        let word = |index: usize, what: &str| {
            words.get(index).with_context(|| format!("it is not a keyboard mapping: {what} is missing"))
        };
        let whole = |index: usize, what: &str, most: i32| {
            let (line, word) = word(index, what)?;
            let value = word.parse().ok().filter(|value| (0..=most).contains(value));
            value.with_context(|| format!("line {line}: expected {what}, from 0 to {most}"))
        };
        let size = whole(0, "the size of the map", KEYS)? as usize;
        whole(1, "the first key", KEYS - 1)?;
        whole(2, "the last key", KEYS - 1)?;
        let (middle_key, reference_key) =
            (whole(3, "the middle key", KEYS - 1)?, whole(4, "the reference key", KEYS - 1)?);
        let (line, hertz) = word(5, "the reference frequency")?;
        let reference_hz = hertz
            .parse()
            .ok()
            .with_context(|| format!("line {line}: expected a frequency, such as 440.0"))?;
        let period_degree = whole(6, "the degree of the formal octave", MAX_DEGREE)?;
        // Keys at the end that play nothing may be left out.
        let degree = |index: usize| match words.get(index) {
            None | Some((_, "x" | "X")) => Ok(-1),
            Some(_) => whole(index, "x or a degree", MAX_DEGREE),
        };
        let degrees = (7..7 + size).map(degree).collect::<Result<_>>()?;
        Ok(Self { middle_key, reference_key, reference_hz, period_degree, degrees })
    }

    /// From the remark `@ABL REFERENCE_PITCH octave degree hertz` in a scale of `count` notes, if it has one.
    pub fn of_ableton(text: &str, count: usize) -> Result<Option<Self>> {
        let directive = |(line, text): (usize, &str)| {
            let words: Vec<&str> = text.trim_start().strip_prefix('!')?.split_whitespace().collect();
            let ["@ABL", "REFERENCE_PITCH", values @ ..] = &words[..] else { return None };
            let read = || {
                let [octave, degree, hertz, ..] = values else { return None };
                let octaves = i32::from(octave.parse::<i8>().ok()?) - ABLETON_MIDDLE.0;
                Some(Self {
                    middle_key: ABLETON_MIDDLE.1,
                    reference_key: ABLETON_MIDDLE.1
                        + octaves * count as i32
                        + i32::from(degree.parse::<u16>().ok()?),
                    reference_hz: hertz.parse().ok()?,
                    period_degree: 0,
                    degrees: Vec::new(),
                })
            };
            Some(read().with_context(|| format!("line {line}: expected an octave, a degree and a frequency")))
        };
        (1..).zip(text.lines()).find_map(directive).transpose()
    }

    /// The notes that the keys play of the scale `cents`, at their frequencies.
    pub fn apply(&self, cents: &[f64]) -> Result<CustomScale> {
        ensure!(!cents.is_empty(), "a scale with no notes cannot be mapped");
        ensure!(
            (1.0..=20_000.0).contains(&self.reference_hz),
            "the reference frequency is outside 1 to 20,000 Hz"
        );
        let count = cents.len() as i64;
        let of_degree = |degree: i64| {
            let within = degree.rem_euclid(count) as usize;
            degree.div_euclid(count) as f64 * cents[cents.len() - 1] + cents[..within].last().unwrap_or(&0.0)
        };
        let (pattern, period): (Vec<Option<f64>>, _) = if self.degrees.is_empty() {
            ((0..count).map(|degree| Some(of_degree(degree))).collect(), of_degree(count))
        } else {
            let pitches = self.degrees.iter().map(|&degree| (degree >= 0).then(|| of_degree(degree.into())));
            (
                pitches.collect(),
                of_degree(if self.period_degree > 0 { self.period_degree.into() } else { count }),
            )
        };
        let of_key = |key: i32| {
            let (steps, size) = (i64::from(key) - i64::from(self.middle_key), pattern.len() as i64);
            Some(steps.div_euclid(size) as f64 * period + pattern[steps.rem_euclid(size) as usize]?)
        };
        let reference = of_key(self.reference_key).context("the reference key plays no degree")?;
        // The reference is the root, as it is sure to be played.
        let played: Vec<f64> =
            pattern.iter().flatten().map(|pitch| pitch - reference).chain([period]).collect();
        let keys: Vec<_> = (0..KEYS).map(|key| Some(of_key(key)? - reference)).collect();
        Ok(CustomScale::with_mapping(&played, self.reference_hz, &keys)?)
    }
}
