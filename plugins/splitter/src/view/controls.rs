use dsp_core::display::Responses;
use dsp_core::splitter::SplitterParams;
use sidelobe_plugin::editor::plot::short_hertz;
use sidelobe_plugin::editor::{Cell, Deck, Page};

use super::bands::Bands;

/// The layout, and the band that is selected.
pub fn deck(settings: &SplitterParams, bands: &Bands, band: usize) -> Deck {
    let own = |stem: &str, label: &str| Cell::new(format!("{stem}_{}", band + 1), label);
    let [low, high] = bands.span_hz(band).map(short_hertz);
    let span = match band {
        0 => format!("below {high}"),
        _ if band + 1 == bands.count() => format!("above {low}"),
        _ => format!("{low} to {high}"),
    };
    let edge = |edge: Option<usize>, label: &str| {
        Some(Cell::new(format!("edge_{}", Responses::custom_edge(settings, edge?)? + 1), label))
    };
    let count = Cell::new("custom_bands", "Custom Bands").listed();
    let edges = [edge(band.checked_sub(1), "From"), edge(Some(band), "To")].into_iter().flatten();
    let rows = [
        [own("route", "Send To").listed(), own("mute", "Mute"), own("solo", "Solo")].into(),
        [Cell::new("layout", "Layout"), count].into_iter().chain(edges).collect(),
    ];
    Deck {
        large: vec![own("gain", "Gain"), own("pan", "Pan")],
        pages: vec![Page { name: format!("Band {}: {span} Hz", band + 1), rows }],
    }
}
