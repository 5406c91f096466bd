//! The signals of docs/book.md, and the rows of its tables.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use crate::*;

/// Writes the files that the page's commands read.
pub fn write_book_signals(folder: &Path) {
    let timed = |len: usize, signal: &dyn Fn(f64) -> f64| {
        (0..len).map(|n| signal(n as f64 / 8000.0) as f32).collect()
    };
    let cosine = |hertz: f64, time_s: f64| (TAU * hertz * time_s).cos();
    let chirplet = |t: f64| {
        0.5 * (-0.5 * ((t - 0.05) / 0.0125).powi(2)).exp() * (TAU * 1e3 * t + PI * 1e3 * t * t).cos()
    };
    let tone: Vec<f32> = timed(8000, &|t| 0.1 * cosine(1234.6, t));
    let chord = added(&faded(sine(440.0, 1.0)), &with_rms(noise(1, at(1.0)), 0.003));
    for (name, rate, samples) in [
        ("ah.wav", 8192, vowel_at(8192.0, AH, 200.0, 1.0)),
        ("noise.wav", 8192, with_rms(noise(1, 8192), 0.1)),
        ("cosines.wav", 8000, timed(8000, &|t| 0.4 * (cosine(2000.0, t) + cosine(2200.0, t)))),
        ("tone.wav", 8000, added(&tone, &with_rms(noise(1, 8000), 0.002))),
        ("chirplet.wav", 8000, timed(801, &chirplet)),
        ("click.wav", 48_000, added(&scaled(&chord, 0.5), &clicks(&[0.5], 1.0))),
    ] {
        write_wav(&folder.join(name), rate, &[samples]);
    }
}

/// The command in each row of the page's tables, and the numbers in its last cell, as they are written.
pub fn book_rows(page: &str) -> Vec<(&str, Vec<&str>)> {
    page.lines()
        .filter_map(|line| {
            let [_, _, command, _, ours, _] = line.split('|').collect::<Vec<_>>()[..] else { return None };
            let words = ours.split([' ', ',', ';']);
            Some((
                command.trim().strip_prefix('`')?.strip_suffix('`')?,
                words.filter(|it| it.parse::<f64>().is_ok()).collect(),
            ))
        })
        .collect()
}

/// Whether each figure is what is written, within one unit of its last decimal.
pub fn agree(written: &[&str], figures: &[f64]) -> bool {
    let is_near = |(text, figure): (&&str, &f64)| {
        let unit = 0.1f64.powi(text.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32));
        text.parse::<f64>().is_ok_and(|number| (number - figure).abs() < unit)
    };
    written.len() == figures.len() && written.iter().zip(figures).all(is_near)
}
