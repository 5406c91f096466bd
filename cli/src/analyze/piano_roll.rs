//! A picture of notes over the pitch that was sung.

use anyhow::Result;
use dsp_core::analysis::Note;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::full_palette::{BLUE_700, GREY_200, ORANGE_800};
use sidelobe_controls::note_names::key_name;

use super::plot::{FONT, SIZE, titled_chart};

/// In semitones, beyond the lowest note and the highest.
const MARGIN: f32 = 3.0;
/// More names than this would touch.
const MAX_NAMES: usize = 30;

/// `curve` has times and keys.
pub fn draw<B: DrawingBackend<ErrorType: 'static>>(
    canvas: DrawingArea<B, Shift>,
    title: &str,
    notes: &[Note],
    curve: &[(f64, f32)],
) -> Result<()> {
    canvas.fill(&WHITE)?;
    let extreme =
        |pick: fn(f32, f32) -> f32| notes.iter().map(|note| note.key).reduce(pick).unwrap_or(60.0).round();
    let keys = extreme(f32::min) - MARGIN..extreme(f32::max) + MARGIN;
    let end_s = notes.last().map_or(1.0, |note| 1.02 * note.offset_s);
    let mut chart = titled_chart(&canvas, title.into()).build_cartesian_2d(0.0..end_s, keys.clone())?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(GREY_200)
        .y_labels(((keys.end - keys.start) as usize + 2).min(MAX_NAMES))
        .y_label_formatter(&|key| if key.fract() == 0.0 { key_name(*key as u8) } else { String::new() })
        .label_style((FONT, 18))
        .x_desc("Seconds")
        .draw()?;
    let corners = |note: &Note| [(note.onset_s, note.key - 0.4), (note.offset_s, note.key + 0.4)];
    chart.draw_series(notes.iter().map(|note| Rectangle::new(corners(note), BLUE_700.mix(0.25).filled())))?;
    chart.draw_series(notes.iter().map(|note| Rectangle::new(corners(note), BLUE_700)))?;
    let shown = curve
        .iter()
        .copied()
        .step_by(curve.len() / (4 * SIZE.0 as usize) + 1)
        .filter(|it| it.0 < end_s && keys.contains(&it.1));
    chart.draw_series(shown.map(|point| Circle::new(point, 1, ORANGE_800.filled())))?;
    Ok(canvas.present()?)
}
