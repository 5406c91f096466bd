//! What can be grabbed in the picture: gains, edges and outputs.

use dsp_core::display::Responses;
use dsp_core::splitter::{BandParams, Layout, SplitterParams};
use egui::{Align2, CursorIcon, Pos2, Rangef, Rect, Shape, Vec2, pos2, vec2};
use sidelobe_plugin::editor::Panel;
use sidelobe_plugin::editor::plot::{Plot, short_hertz};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::{Drag, Handled};

use super::bands::Bands;
use super::rearrange;

/// The index of Custom among the layouts.
const CUSTOM: f32 = 2.0;
/// In logical pixels: room for the longest mark.
const MIN_MARKED_WIDTH: f32 = 60.0;
/// And how far from a handle's centre a double-click still resets it.
const HANDLE_REACH: f32 = 14.0;

fn across(plot: &Plot, bands: &Bands, band: usize) -> Rangef {
    let [low, high] = bands.span_hz(band).map(|hertz| plot.x(hertz));
    Rangef::new(low, high)
}

fn is_used(control: &Handled) -> bool {
    control.response.is_pointer_button_down_on() || control.response.clicked() || control.response.has_focus()
}

/// The whole of a band's column drags its gain, except beside an edge that can move. In the custom layout, a
/// double-click beside its handle adds an edge.
pub fn gains(
    panel: &mut Panel<'_>,
    plot: &Plot,
    bands: &Bands,
    settings: &SplitterParams,
    selected: &mut usize,
) {
    let travel = Drag::Up(plot.y(BandParams::GAIN_DB.min) - plot.y(BandParams::GAIN_DB.max));
    for band in 0..bands.count() {
        let id = format!("gain_{}", band + 1);
        let across = across(plot, bands, band);
        let gain = panel.handle(Rect::from_x_y_ranges(across, plot.rect.y_range()), &id, travel);
        if is_used(&gain) {
            *selected = band;
        }
        let is_custom = settings.layout == Layout::Custom;
        let x = if is_custom { across.center() } else { plot.x(Responses::centre_hz(settings, band)) };
        let is_beside = |at: &Pos2| at.distance(pos2(x, plot.y(settings.bands[band].gain_db))) > HANDLE_REACH;
        if let Some(at) = gain.response.interact_pointer_pos().filter(is_beside)
            && is_custom
            && gain.response.double_clicked()
        {
            let octaves = (at.x - plot.rect.left()) / plot.octave_width();
            rearrange::add_edge(panel, settings, plot.hertz.start * octaves.exp2());
        }
        let centre = pos2(x, plot.y(panel.value(&id)));
        let radius = if bands.count() > 10 { 5.5 } else { 9.0 };
        let (rim, fill) = match (bands.gains[band] != 0.0, band == *selected) {
            (true, true) => (TEXT, GREEN),
            (true, false) => (GREEN, WELL),
            (false, is_selected) => (if is_selected { TEXT } else { FAINT }, RAISED),
        };
        panel.ui.painter().circle(centre, radius + f32::from(gain.lit), fill, (1.5, rim));
        if bands.count() <= 10 {
            panel.text(
                centre,
                Align2::CENTER_CENTER,
                band + 1,
                SMALL,
                if fill == GREEN { WELL } else { TEXT },
            );
        }
        if gain.lit {
            panel.text(centre - vec2(0.0, radius + 4.0), Align2::CENTER_BOTTOM, &gain.text, LABEL, TEXT);
        }
    }
}

/// Under a band's handle, whichever of its polarity, delay and width is changed. A narrow band has just a dot.
pub fn alignment_marks(panel: &Panel<'_>, plot: &Plot, bands: &Bands, settings: &SplitterParams) {
    for (index, band) in settings.bands.iter().enumerate().take(bands.count()) {
        let marks = [
            band.invert.then(|| "Inverted".into()),
            (band.delay_ms > 0.0).then(|| format!("{} ms", (1e3 * band.delay_ms).round() / 1e3)),
            (band.width == 0.0).then(|| "Mono".into()),
            (![0.0, 1.0].contains(&band.width)).then(|| format!("Width {:.0}%", 100.0 * band.width)),
        ];
        let marks: Vec<String> = marks.into_iter().flatten().collect();
        let across = across(plot, bands, index);
        let top = (plot.y(band.gain_db) + 14.0).min(plot.rect.bottom() - 14.0 * marks.len() as f32);
        if across.span() >= MIN_MARKED_WIDTH {
            for (line, mark) in marks.iter().enumerate() {
                let backing = panel.ui.painter().add(Shape::Noop);
                let place = pos2(across.center(), top + 14.0 * line as f32);
                let text = panel.text(place, Align2::CENTER_TOP, mark, SMALL, TEXT);
                panel.ui.painter().set(backing, Shape::rect_filled(text.expand2(vec2(4.0, 1.0)), 3, WELL));
            }
        } else if !marks.is_empty() {
            panel.ui.painter().circle_filled(pos2(across.center(), top), 2.0, TEXT);
        }
    }
}

/// The octaves' edges can be grabbed too, which makes the layout Custom, if its edges are still the octaves'. A
/// double-click removes an edge.
pub fn edges(
    panel: &mut Panel<'_>,
    plot: &Plot,
    bands: &Bands,
    settings: &SplitterParams,
    selected: &mut usize,
) {
    let mut custom = *settings;
    let defaults = SplitterParams::default();
    let is_untouched = settings
        .edges_hz
        .iter()
        .zip(defaults.edges_hz)
        .all(|(edge, default)| (edge / default - 1.0).abs() < 1e-3);
    if settings.layout == Layout::Octave && is_untouched && settings.custom_bands == defaults.custom_bands {
        custom.layout = Layout::Custom;
    }
    for band in 0..bands.count() - 1 {
        let Some(index) = Responses::custom_edge(&custom, band) else { return };
        let id = format!("edge_{}", index + 1);
        let x = across(plot, bands, band).max;
        let before = panel.value(&id);
        let edge = panel.handle(
            Rect::from_x_y_ranges(Rangef::point(x).expand(6.0), plot.rect.y_range()),
            &id,
            Drag::Octaves(plot.octave_width()),
        );
        if edge.response.double_clicked() {
            panel.set_value("layout", CUSTOM);
            rearrange::remove_edge(panel, &custom, band);
        } else if panel.value(&id) != before {
            panel.set_value("layout", CUSTOM);
            *selected = band;
        }
        let grip = Rect::from_center_size(pos2(x, plot.rect.bottom() - 12.0), vec2(6.0, 18.0));
        panel.ui.painter().rect_filled(grip, 3, if edge.lit { TEXT } else { FAINT });
        if edge.lit {
            panel.ui.painter().vline(x, plot.rect.y_range(), (1.0, TEXT));
            let anchor = if x < plot.rect.center().x { Align2::LEFT_BOTTOM } else { Align2::RIGHT_BOTTOM };
            panel.text(
                grip.center_top() - anchor.to_sign() * Vec2::splat(5.0),
                anchor,
                format!("{}Hz", short_hertz(bands.span_hz(band)[1])),
                LABEL,
                TEXT,
            );
        }
        edge.response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
    }
}

/// Under each band, its meter and its aux output. Bands too narrow for that are spread evenly.
pub fn strip(
    panel: &mut Panel<'_>,
    plot: &Plot,
    rect: Rect,
    bands: &Bands,
    settings: &SplitterParams,
    selected: &mut usize,
) {
    let count = bands.count();
    let (meters, outputs) = rect.split_top_bottom_at_y(rect.top() + 22.0);
    let crowded = (0..count).any(|band| across(plot, bands, band).span() < 22.0);
    panel.ui.painter().rect_filled(rect, egui::CornerRadius { nw: 0, ne: 0, ..ROUNDING.into() }, CARD);
    for (row, name) in
        [(meters.translate(vec2(0.0, 2.0)), "Level"), (outputs.translate(vec2(0.0, -2.0)), "Aux")]
    {
        panel.text(pos2(plot.rect.left() - 6.0, row.center().y), Align2::RIGHT_CENTER, name, SMALL, FAINT);
    }
    for band in 0..count {
        let even = |index: usize| plot.rect.left() + plot.rect.width() * index as f32 / count as f32;
        let across =
            if crowded { Rangef::new(even(band), even(band + 1)) } else { across(plot, bands, band) }
                .shrink(1.5);
        panel.meter(
            Rect::from_x_y_ranges(across, Rangef::point(meters.center().y + 2.0).expand(3.0)),
            10f32.powf(bands.levels_db[band] / 20.0),
        );
        let output =
            Responses::output(settings, band).map_or("–".into(), |output| (output + 1).to_string());
        let button = Rect::from_x_y_ranges(across, outputs.top() + 4.0..=outputs.bottom() - 8.0);
        if is_used(&panel.menu(button, &format!("route_{}", band + 1), Some(&output))) {
            *selected = band;
        }
        if band == *selected {
            panel.ui.painter().hline(across, button.bottom() + 3.0, (2.0, GREEN));
        }
    }
}
