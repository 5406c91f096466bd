//! A picture of chords: the notes of each, under its name.

use anyhow::Result;
use dsp_core::analysis::ChordSpan;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::full_palette::{BLUE_700, GREY_200};
use sidelobe_controls::note_names::NAMES;

use super::plot::{FONT, SIZE, titled_chart};

/// The names take turns on this many lines, above the twelve notes.
const LINES: usize = 3;
const LETTER_PIXELS: f64 = 12.0;

pub fn draw<B: DrawingBackend<ErrorType: 'static>>(
    canvas: DrawingArea<B, Shift>,
    title: &str,
    spans: &[ChordSpan],
) -> Result<()> {
    canvas.fill(&WHITE)?;
    let end_s = spans.last().map_or(1.0, |span| span.end_s);
    let mut chart = titled_chart(&canvas, title.into()).build_cartesian_2d(0.0..end_s, -0.6..13.4f64)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(GREY_200)
        .y_labels(15)
        .y_label_formatter(&|note| {
            NAMES.get(note.round() as usize).map_or(String::new(), |&name| name.into())
        })
        .label_style((FONT, 18))
        .x_desc("Seconds")
        .draw()?;
    let mut free_from_s = [0.0; LINES];
    for (span, chord) in spans.iter().filter_map(|span| Some((span, span.chord?))) {
        chart.draw_series(chord.notes().enumerate().map(|(index, note)| {
            let corners = [(span.start_s, note as f64 - 0.4), (span.end_s, note as f64 + 0.4)];
            Rectangle::new(corners, BLUE_700.mix(if index == 0 { 0.9 } else { 0.3 }).filled())
        }))?;
        let name = format!("{chord:#}");
        if let Some(line) = free_from_s.iter().position(|&free_s| free_s <= span.start_s) {
            free_from_s[line] =
                span.start_s + (name.len() + 1) as f64 * LETTER_PIXELS * end_s / f64::from(SIZE.0);
            chart.draw_series([Text::new(name, (span.start_s, 12.1 + 0.55 * line as f64), (FONT, 20))])?;
        }
    }
    Ok(canvas.present()?)
}
