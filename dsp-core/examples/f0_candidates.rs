//! Prints the pitch tracker's candidates, for `scorecard/fit_tracker.py`.
//!
//! `f0_candidates SAMPLE_RATE LOOKAHEAD_S` reads mono audio. For each candidate it writes the frame's number and time,
//! the pitch and the features. Both streams are little-endian 32-bit floats. The lookahead must be under 30 ms, as the
//! decoder otherwise lags the candidates.

use std::error::Error;
use std::io::{BufWriter, Read, Write, stdin, stdout};

use dsp_core::analysis::F0Tracker;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = std::env::args().skip(1).map(|text| text.parse()).collect::<Result<Vec<f32>, _>>()?;
    let [sample_rate, lookahead_s @ 0.0..0.03] = arguments[..] else {
        return Err("usage: f0_candidates SAMPLE_RATE LOOKAHEAD_S, with a lookahead under 0.03".into());
    };
    let mut tracker = F0Tracker::new(sample_rate, lookahead_s)?;
    let mut bytes = Vec::new();
    stdin().read_to_end(&mut bytes)?;
    let mut samples: Vec<f32> = bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    samples.resize(samples.len() + tracker.latency(), 0.0);

    let mut out = BufWriter::new(stdout().lock());
    let mut frame = 0.0;
    // A block of 4 ms holds at most one estimate.
    for block in samples.chunks((0.004 * sample_rate) as usize) {
        let mut time_s = None;
        tracker.process(block, |estimate| time_s = Some(estimate.time_s as f32));
        let Some(time_s) = time_s else { continue };
        for (hertz, features) in tracker.candidates() {
            for value in [frame, time_s, hertz].iter().chain(features) {
                out.write_all(&value.to_le_bytes())?;
            }
        }
        frame += 1.0;
    }
    Ok(out.flush()?)
}
