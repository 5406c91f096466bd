use dsp_core::Mode;
use dsp_core::display::Responses;
use dsp_core::splitter::{Layout, Slope, SplitterParams};
use egui::{Pos2, Rect, pos2, vec2};
use sidelobe_plugin::editor::plot::short_hertz;
use sidelobe_plugin::editor::{Cell, Deck, Page, Panel};

use super::bands::Bands;
use super::rearrange;

/// The menus for all bands, in a row that ends at the top right corner `end`.
pub fn layout_menus(panel: &mut Panel<'_>, end: Pos2, settings: &SplitterParams, mode: Mode) {
    const HEIGHT: f32 = 22.0;
    const SPACING: f32 = 6.0;
    let count = format!("{} bands", Responses::edges_hz(settings).len() + 1);
    let stand_in = (mode != Mode::Studio && settings.slope == Slope::BrickWall).then_some("96 dB/oct");
    let menus = [
        ("faders", 74.0, None),
        ("layout", 120.0, None),
        ("custom_bands", 78.0, Some(&*count)),
        ("slope", 104.0, stand_in),
    ];
    let before = ["layout", "custom_bands"].map(|id| panel.value(id));
    let mut left = end.x + SPACING - menus.iter().map(|menu| menu.1 + SPACING).sum::<f32>();
    for (id, width, shown) in menus {
        let rect = Rect::from_min_size(pos2(left, end.y), vec2(width, HEIGHT));
        panel.styled(panel.accent, !panel.has_effect(id), |panel| panel.menu(rect, id, shown));
        left += width + SPACING;
    }
    rearrange::follow_menus(panel, settings, before);
}

/// The band that is selected.
pub fn deck(settings: &SplitterParams, bands: &Bands, band: usize) -> Deck {
    let own = |stem: &str, label: &str| Cell::new(format!("{stem}_{}", band + 1), label);
    let [low, high] = bands.span_hz(band).map(short_hertz);
    let span = match band {
        0 => format!("below {high}"),
        _ if band + 1 == bands.count() => format!("above {low}"),
        _ => format!("{low} to {high}"),
    };
    let of_edge = |edge: Option<usize>, stem: &str, label: &str| {
        Some(Cell::new(format!("{stem}_{}", Responses::custom_edge(settings, edge?)? + 1), label))
    };
    let both = |stem: &str, [low, high]: [&str; 2]| {
        [of_edge(band.checked_sub(1), stem, low), of_edge(Some(band), stem, high)]
    };
    let rows = [
        [own("route", "Send To").listed(), own("mute", "Mute"), own("solo", "Solo"), own("invert", "Invert")]
            .into(),
        [own("delay", "Delay"), own("width", "Width")]
            .into_iter()
            .chain(both("edge", ["From", "To"]).into_iter().flatten())
            .collect(),
    ];
    let slopes =
        both("edge_slope", ["Lower Slope", "Upper Slope"]).map(|cell| Vec::from_iter(cell.map(Cell::wide)));
    let slopes = (settings.layout == Layout::Custom).then(|| Page { name: "Slopes".into(), rows: slopes });
    Deck {
        large: vec![own("gain", "Gain"), own("pan", "Pan")],
        pages: [Page { name: format!("Band {}: {span} Hz", band + 1), rows }]
            .into_iter()
            .chain(slopes)
            .collect(),
    }
}
