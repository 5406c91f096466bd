//! Time maps and pitch maps, in Rubber Band's text formats: a frame and a value on each line.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use dsp_core::shift::Transposition;
use sidelobe_controls::text;
use sidelobe_offline::{Point, ratio_between};

use crate::flags::number;

/// Over a century at the highest sample rate, and exact as a float.
const LAST_FRAME: f64 = 2e15;

/// Points of the input with their frames in the output. The first is (0, 0).
pub fn read_time_map(path: &Path) -> Result<Vec<Point<u64>>> {
    read(path, time_map)
}

fn time_map(text: &str) -> Result<Vec<Point<u64>>> {
    let mut points = vec![(0, 0)];
    lines(text, |frame, target| {
        let point = (frame, self::frame(target)?);
        // As in Rubber Band, a frame that is repeated takes its last line, and the start stays where it is.
        points.pop_if(|last| last.0 == frame && frame > 0);
        if frame > 0 {
            ratio_between(points[points.len() - 1], point)?;
            points.push(point);
        }
        Ok(())
    })?;
    Ok(points)
}

/// What the second column of a pitch map holds.
#[derive(Clone, Copy)]
pub enum Unit {
    Semitones,
    Factor,
}

/// Shifts in semitones, with `base` added.
pub fn read_pitch_map(path: &Path, unit: Unit, base: f32) -> Result<Vec<Point<f32>>> {
    read(path, |text| pitch_map(text, unit, base))
}

fn pitch_map(text: &str, unit: Unit, base: f32) -> Result<Vec<Point<f32>>> {
    let mut points = Vec::<Point<f32>>::new();
    let limits = Transposition::SEMITONES;
    lines(text, |frame, offset| {
        ensure!(
            points.last().is_none_or(|last| last.0 <= frame),
            "frame {frame} is earlier than the line before"
        );
        let [least, most] = [limits.min - base, limits.max - base];
        let semitones = match unit {
            Unit::Semitones => number(offset, least, most),
            Unit::Factor => {
                number(offset, (least / 12.0).exp2(), (most / 12.0).exp2()).map(|it| 12.0 * it.log2())
            }
        };
        let semitones = semitones.map_err(|why| anyhow!("'{offset}': {why}"))?;
        points.push((frame, (base + semitones).clamp(limits.min, limits.max)));
        Ok(())
    })?;
    Ok(points)
}

fn read<T>(path: &Path, parse: impl Fn(&str) -> Result<T>) -> Result<T> {
    text::read(path).and_then(|text| parse(&text)).with_context(|| format!("cannot read {}", path.display()))
}

/// Gives `take` each line's frame and second word. Blank lines and `#` comments are skipped.
fn lines(text: &str, mut take: impl FnMut(u64, &str) -> Result<()>) -> Result<()> {
    let mut found = false;
    for (number, line) in (1..).zip(text.lines()) {
        let words: Vec<_> = line.split('#').next().unwrap_or_default().split_whitespace().take(3).collect();
        let taken = match words[..] {
            [] => continue,
            [first, second] => frame(first).and_then(|frame| take(frame, second)),
            _ => Err(anyhow!("expected two numbers with a space between them")),
        };
        taken.with_context(|| format!("line {number}"))?;
        found = true;
    }
    ensure!(found, "it has no points");
    Ok(())
}

/// A fraction is refused: it is more likely a time in seconds, or has a thousands separator.
fn frame(word: &str) -> Result<u64> {
    let grouped =
        word.split_once('.').is_some_and(|(whole, rest)| whole.len() <= 3 && whole != "0" && rest == "000");
    match number(word, 0.0, LAST_FRAME) {
        Ok(frame) if frame.fract() == 0.0 && !grouped => Ok(frame as u64),
        _ => bail!(
            "'{word}' is not a frame: write a whole number of samples from the start, with no separators"
        ),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::fuzzing(5000))]

        #[test]
        fn any_text_is_refused_by_line_or_gives_a_usable_map(
            text in "(([0-9]{1,3}|-?[0-9.e,]{1,20}|nan|inf|é)[ \t]([0-9]{1,3}|-?[0-9.e,]{1,20}|nan|inf)( #x)?\n{1,2}){1,4}"
        ) {
            match time_map(&text) {
                Ok(points) => prop_assert!(points.windows(2).all(|pair| ratio_between(pair[0], pair[1]).is_ok())),
                Err(error) => prop_assert!(error.to_string().starts_with("line ")),
            }
            match pitch_map(&text, Unit::Semitones, 3.0) {
                Ok(points) => prop_assert!(points.is_sorted_by_key(|it| it.0) && points.iter().all(|it| it.1.abs() <= 24.0)),
                Err(error) => prop_assert!(error.to_string().starts_with("line ")),
            }
        }
    }
}
