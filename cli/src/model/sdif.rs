//! Partials as SDIF: a 1TRC frame every few milliseconds, with a row for each that sounds. It keeps to what
//! Csound's `sdif2ad` reads: 32-bit floats, no frame without rows, and few track indices, which are used again.

use std::collections::BTreeSet;
use std::io::{BufWriter, Write};

use anyhow::Result;
use dsp_core::model::Point;

const STEP_S: f64 = 0.003;
/// SDIF's code for 32-bit floats, which is also their size.
const FLOAT32: u32 = 4;
/// Index, frequency, amplitude and phase.
const COLUMNS: u32 = 4;
const MOST_TRACKS: u32 = 1024;

struct Track<'a> {
    index: u32,
    partial: &'a [Point],
    /// Whether its silent first row has been written.
    has_begun: bool,
}

/// `partials` are in order of their births. Each starts and ends with a silent row, as a reader that joins all
/// the rows of an index would otherwise sound between one partial and the next.
pub fn write(partials: &[Vec<Point>], out: impl Write) -> Result<()> {
    let mut out = BufWriter::new(out);
    // The header's size, the version of SDIF, and that of its standard types.
    out.write_all(&[b"SDIF", &words(&[8, 3, 1])[..]].concat())?;

    let mut unborn = partials.iter().peekable();
    let mut tracks: Vec<Track<'_>> = Vec::new();
    let mut free: BTreeSet<u32> = (1..=MOST_TRACKS).collect();
    // An index rests for a frame, so that a reader can tell a new partial from an old one.
    let mut resting = Vec::new();
    for time_s in (0..).map(|frame| f64::from(frame) * STEP_S) {
        // With every index in use, a partial waits for one.
        while let Some(partial) =
            unborn.next_if(|partial| partial[0].time_s <= time_s + STEP_S && !free.is_empty())
        {
            if partial[partial.len() - 1].time_s > time_s + STEP_S {
                tracks.extend(free.pop_first().map(|index| Track { index, partial, has_begun: false }));
            }
        }
        free.extend(resting.drain(..));
        if tracks.is_empty() && unborn.peek().is_none() {
            break;
        }
        tracks.sort_by_key(|track| track.index);
        let mut rows = Vec::new();
        tracks.retain_mut(|track| {
            let (first, last) = (track.partial[0], track.partial[track.partial.len() - 1]);
            let has_ended = last.time_s <= time_s;
            let sounding =
                Point::on(track.partial, time_s).filter(|_| !has_ended && (track.has_begun || time_s == 0.0));
            let point = sounding.unwrap_or_else(|| silent(if has_ended { last } else { first }, time_s));
            rows.extend([track.index as f32, point.hertz, point.amplitude, point.phase]);
            track.has_begun = true;
            resting.extend(has_ended.then_some(track.index));
            !has_ended
        });
        if !rows.is_empty() {
            out.write_all(&frame(time_s, &rows))?;
        }
    }
    Ok(out.flush()?)
}

/// `point` carried on to `time_s` at its frequency, with no amplitude.
fn silent(point: Point, time_s: f64) -> Point {
    let turned =
        f64::from(point.phase) + std::f64::consts::TAU * f64::from(point.hertz) * (time_s - point.time_s);
    Point { time_s, amplitude: 0.0, phase: turned.sin().atan2(turned.cos()) as f32, ..point }
}

fn frame(time_s: f64, rows: &[f32]) -> Vec<u8> {
    let data: Vec<u8> = rows.iter().flat_map(|value| value.to_be_bytes()).collect();
    let matrix = [b"1TRC", &words(&[FLOAT32, rows.len() as u32 / COLUMNS, COLUMNS])[..], &data].concat();
    // Stream 0, with one matrix.
    let body = [&time_s.to_be_bytes()[..], &words(&[0, 1]), &matrix].concat();
    [b"1TRC", &words(&[body.len() as u32])[..], &body].concat()
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}
