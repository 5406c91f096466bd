//! The roll's marks in time: the host's bars, or seconds.

use dsp_core::Meter;
use egui::{Align2, FontId, pos2};
use sidelobe_plugin::editor::Panel;
use sidelobe_plugin::editor::theme::*;

use super::viewport::Viewport;

/// The least room between two labels, and between two lines, in logical pixels.
const LABEL_ROOM: f64 = 56.0;
const LINE_ROOM: f64 = 14.0;
const STEPS_S: [f64; 13] = [0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 300.0, 600.0, 1800.0, 3600.0];

/// A host tells only of the playhead's bar, so the others are laid out from there at its tempo.
#[derive(Clone, Copy)]
pub struct Bars {
    start_s: f64,
    length_s: f64,
    beat_s: f64,
    /// That of the bar at `start_s`, from 0.
    number: f64,
}

impl Bars {
    /// `time_s` is the moment that the `meter` is of.
    pub fn new(meter: Meter, time_s: f64) -> Option<Self> {
        let ((start, length), beat_s) = (meter.bar?, 60.0 / meter.tempo);
        let (start_s, length_s) = (time_s + (start - meter.position) * beat_s, length * beat_s);
        let is_sane = (0.1..100.0).contains(&length_s) && start_s.abs() < 1e7 && start.abs() < 1e7;
        is_sane.then(|| Self { start_s, length_s, beat_s, number: (start / length).round() })
    }
}

pub fn draw(panel: &Panel<'_>, viewport: &Viewport, bars: Option<Bars>) {
    let painter = panel.ui.painter_at(viewport.well.with_min_x(viewport.area.left()));
    let (least_s, area) = (LABEL_ROOM * viewport.pixel_s(), viewport.area);
    let (origin_s, step_s) = match bars {
        Some(bars) => {
            let count = (least_s / bars.length_s).log2().ceil().max(0.0).exp2();
            (bars.start_s - bars.number * bars.length_s, count * bars.length_s)
        }
        None => (0.0, STEPS_S.into_iter().find(|&step_s| step_s >= least_s).unwrap_or(least_s)),
    };
    let beat_s = bars.map(|bars| bars.beat_s).filter(|&beat_s| beat_s > LINE_ROOM * viewport.pixel_s());
    let first = ((viewport.seconds.start - origin_s) / step_s).floor() as i64;
    for time_s in
        (first..).map(|index| origin_s + index as f64 * step_s).take_while(|&it| it < viewport.seconds.end)
    {
        let beats = beat_s.into_iter().flat_map(|beat_s| {
            (1..(step_s / beat_s - 0.01).ceil() as u32).map(move |beat| time_s + f64::from(beat) * beat_s)
        });
        beats.for_each(|time_s| _ = painter.vline(viewport.x(time_s), area.y_range(), (1.0, CARD)));
        let x = viewport.x(time_s);
        painter.vline(x, area.top() - 14.0..=area.bottom(), (1.0, RAISED));
        let label = match bars {
            Some(bars) => format!("{:.0}", 1.0 + (time_s - origin_s) / bars.length_s),
            None if step_s < 1.0 => format!("{:.0}:{:04.1}", (time_s / 60.0).floor(), time_s % 60.0),
            None => format!("{:.0}:{:02.0}", (time_s / 60.0).floor(), time_s % 60.0),
        };
        painter.text(
            pos2(x + 4.0, area.top() - 3.0),
            Align2::LEFT_BOTTOM,
            label,
            FontId::proportional(SMALL),
            MUTED,
        );
    }
    let unit = if bars.is_some() { "Bar" } else { "Time" };
    panel.text(pos2(viewport.well.left() + 8.0, area.top() - 3.0), Align2::LEFT_BOTTOM, unit, SMALL, FAINT);
}
