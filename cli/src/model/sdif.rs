//! Partials as SDIF: a 1TRC frame every few milliseconds, with a row for each that sounds.

use std::io::{BufWriter, Write};

use anyhow::Result;
use dsp_core::model::Point;

const STEP_S: f64 = 0.003;
/// SDIF's code for 64-bit floats, which is also their size.
const FLOAT64: u32 = 8;
/// Index, frequency, amplitude and phase.
const COLUMNS: u32 = 4;

/// `partials` are in order of their births.
pub fn write(partials: &[Vec<Point>], out: impl Write) -> Result<()> {
    let words = |values: &[u32]| values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>();
    let mut out = BufWriter::new(out);
    // The header's size, the version of SDIF, and that of its standard types.
    out.write_all(&[b"SDIF", &words(&[8, 3, 1])[..]].concat())?;

    let (mut unborn, mut living) = ((1..).zip(partials).peekable(), Vec::new());
    for time_s in (0..).map(|frame| f64::from(frame) * STEP_S) {
        living.extend(std::iter::from_fn(|| unborn.next_if(|(_, partial)| partial[0].time_s <= time_s)));
        living.retain(|(_, partial): &(u32, &Vec<Point>)| partial[partial.len() - 1].time_s > time_s);
        if living.is_empty() && unborn.peek().is_none() {
            break;
        }
        let sounding =
            living.iter().filter_map(|(index, partial)| Some((index, Point::on(partial, time_s)?)));
        let rows = sounding.flat_map(|(&index, point)| {
            [f64::from(index), point.hertz.into(), point.amplitude.into(), point.phase.into()]
        });
        let data: Vec<u8> = rows.flat_map(f64::to_be_bytes).collect();
        let matrix =
            [b"1TRC", &words(&[FLOAT64, data.len() as u32 / (FLOAT64 * COLUMNS), COLUMNS])[..], &data]
                .concat();
        // Stream 0, with one matrix.
        let body = [&time_s.to_be_bytes()[..], &words(&[0, 1]), &matrix].concat();
        out.write_all(&[b"1TRC", &words(&[body.len() as u32])[..], &body].concat())?;
    }
    Ok(out.flush()?)
}
