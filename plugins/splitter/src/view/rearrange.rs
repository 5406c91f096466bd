//! Changes of layout that keep the sound: each new band takes its settings from the old one at its frequency.

use dsp_core::display::Responses;
use dsp_core::splitter::{BANDS, BandParams, Faders, Layout, OUTPUTS, Slope, SplitterParams};
use sidelobe_plugin::editor::Panel;

/// As the controls list them.
const LAYOUTS: [Layout; 3] = [Layout::Octave, Layout::ThirdOctave, Layout::Custom];
const EDGE_SLOPES: [Slope; 5] = [Slope::Db12, Slope::Db24, Slope::Db48, Slope::Db96, Slope::BrickWall];
/// Edges that are spaced evenly over these three decades are the octaves' for ten bands.
const LOWEST_HZ: f32 = 22.3872;
const RANGE: f32 = 1000.0;

/// A custom edge's frequency, and its own slope.
type Edge = (f32, Option<Slope>);

/// Call it after the menus for the layout and the number of bands, with their values from before.
pub fn follow_menus(panel: &mut Panel<'_>, old: &SplitterParams, [layout, count]: [f32; 2]) {
    if [layout, count] == ["layout", "custom_bands"].map(|id| panel.value(id)) {
        return;
    }
    let mut new = *old;
    new.layout = LAYOUTS[panel.value("layout") as usize];
    let mut edges = custom_edges(old);
    let count = panel.value("custom_bands") as usize;
    let is_near =
        |wanted: &[f32]| edges.iter().zip(wanted).all(|(edge, hertz)| (edge.0 / hertz - 1.0).abs() < 0.01);
    if is_near(&SplitterParams::default().edges_hz) || is_near(&even_edges_hz(old.custom_bands)) {
        edges = (1..count)
            .zip(even_edges_hz(count))
            .map(|(edge, hertz)| (hertz, old.edge_slopes[edge - 1]))
            .collect();
    }
    while edges.len() + 1 != count {
        let bounds: Vec<_> =
            [LOWEST_HZ].into_iter().chain(edges.iter().map(|it| it.0)).chain([LOWEST_HZ * RANGE]).collect();
        let by_width = |span: usize| {
            let mut starts: Vec<_> = (0..bounds.len() - span).collect();
            starts
                .sort_by(|&a, &b| (bounds[a + span] / bounds[a]).total_cmp(&(bounds[b + span] / bounds[b])));
            starts
        };
        if edges.len() + 1 < count {
            let widest = by_width(1)[edges.len()];
            edges.insert(widest, ((bounds[widest] * bounds[widest + 1]).sqrt().round(), None));
        } else {
            edges.remove(by_width(2)[0]);
        }
    }
    apply(panel, old, with_edges(new, &edges));
}

pub fn add_edge(panel: &mut Panel<'_>, old: &SplitterParams, hertz: f32) {
    let mut edges = custom_edges(old);
    if edges.len() + 1 < OUTPUTS {
        let hertz = hertz.round().clamp(SplitterParams::EDGE_HZ.min, SplitterParams::EDGE_HZ.max);
        edges.insert(edges.partition_point(|edge| edge.0 < hertz), (hertz, None));
    }
    apply(panel, old, with_edges(*old, &edges));
}

/// `edge` counts from the bottom. The last edge stays.
pub fn remove_edge(panel: &mut Panel<'_>, old: &SplitterParams, edge: usize) {
    let mut edges = custom_edges(old);
    if edges.len() > 1 {
        edges.remove(edge);
    }
    apply(panel, old, with_edges(*old, &edges));
}

fn even_edges_hz(bands: usize) -> Vec<f32> {
    (1..bands).map(|edge| (LOWEST_HZ * RANGE.powf(edge as f32 / bands as f32)).round()).collect()
}

/// From low to high.
fn custom_edges(settings: &SplitterParams) -> Vec<Edge> {
    let mut edges: Vec<_> = settings.edges_hz.into_iter().zip(settings.edge_slopes).collect();
    edges.truncate(settings.custom_bands - 1);
    edges.sort_by(|a, b| a.0.total_cmp(&b.0));
    edges
}

fn with_edges(mut settings: SplitterParams, edges: &[Edge]) -> SplitterParams {
    settings.custom_bands = edges.len() + 1;
    for (index, &edge) in edges.iter().enumerate() {
        (settings.edges_hz[index], settings.edge_slopes[index]) = edge;
    }
    settings
}

/// Routes stay, as they belong to the host's wiring.
fn apply(panel: &mut Panel<'_>, old: &SplitterParams, new: SplitterParams) {
    panel.set_value("custom_bands", new.custom_bands as f32);
    for (number, (hertz, slope)) in (1..).zip(new.edges_hz.into_iter().zip(new.edge_slopes)) {
        let slope = EDGE_SLOPES.iter().position(|&it| Some(it) == slope).map_or(0, |index| index + 1);
        panel.set_value(&format!("edge_{number}"), hertz);
        panel.set_value(&format!("edge_slope_{number}"), slope as f32);
    }
    for (number, band) in (1..).zip(moved_bands(old, &new)) {
        let BandParams { gain_db, pan, delay_ms, width, mute, solo, invert, .. } = band;
        let numbers = [("gain", gain_db), ("pan", pan), ("delay", delay_ms), ("width", width)];
        let switches =
            [("mute", mute), ("solo", solo), ("invert", invert)].map(|(stem, is_on)| (stem, is_on.into()));
        for (stem, value) in numbers.into_iter().chain(switches) {
            panel.set_value(&format!("{stem}_{number}"), value);
        }
    }
}

fn moved_bands(old: &SplitterParams, new: &SplitterParams) -> [BandParams; BANDS] {
    let [old_edges, new_edges] = [old, new].map(Responses::edges_hz);
    let band_at = |edges: &[f32], hertz: f32| edges.partition_point(|&edge| edge < hertz);
    let mut moved = *new;
    moved.bands = SplitterParams::default().bands;
    for (index, band) in moved.bands.iter_mut().enumerate().take(new_edges.len() + 1) {
        let centre = Responses::centre_hz(new, index);
        *band = old.bands[band_at(&old_edges, centre)];
        band.gain_db = Responses::wanted_curve_db(old, centre).unwrap_or(band.gain_db);
    }
    if (old.layout, new.layout) == (Layout::ThirdOctave, Layout::Octave) {
        // Each octave also takes the mean of what that has missed at its three thirds.
        let sampled = moved;
        for (third, band) in old.bands.iter().enumerate() {
            let centre = Responses::centre_hz(old, third);
            let octave = band_at(&new_edges, centre);
            let curve_db =
                Responses::wanted_curve_db(&sampled, centre).filter(|_| new.faders == Faders::Curve);
            moved.bands[octave].gain_db +=
                (band.gain_db - curve_db.unwrap_or(sampled.bands[octave].gain_db)) / 3.0;
        }
    }
    moved.bands
}
