use dsp_core::Limits;
use dsp_core::splitter::{BANDS, BandParams, Faders, Layout, OUTPUTS, Route, Slope, SplitterParams};

use super::output;
use crate::control::{Kind, Naming};
use crate::declare::{Declarations, Options};
use crate::unit::Unit::*;

const LAYOUTS: Options<Layout> = &[
    ("octave", "Octave", Layout::Octave),
    ("third", "Third Octave", Layout::ThirdOctave),
    ("custom", "Custom", Layout::Custom),
];

const SLOPES: Options<Slope> = &[
    ("12", "12 dB/oct", Slope::Db12),
    ("24", "24 dB/oct", Slope::Db24),
    ("48", "48 dB/oct", Slope::Db48),
    ("96", "96 dB/oct", Slope::Db96),
    ("brick_wall", "Brick Wall", Slope::BrickWall),
];
/// Indices into those.
const DB_48: f32 = 2.0;
const BRICK_WALL: f32 = 4.0;
const EDGE_SLOPES: Options<Option<Slope>> = &[
    ("same", "Same", None),
    ("12", "12 dB/oct", Some(Slope::Db12)),
    ("24", "24 dB/oct", Some(Slope::Db24)),
    ("48", "48 dB/oct", Some(Slope::Db48)),
    ("96", "96 dB/oct", Some(Slope::Db96)),
    ("brick_wall", "Brick Wall", Some(Slope::BrickWall)),
];

const FADERS: Options<Faders> = &[("bands", "Bands", Faders::Bands), ("curve", "Curve", Faders::Curve)];
/// Indices into those.
const AS_BANDS: f32 = 0.0;
const AS_CURVE: f32 = 1.0;

const HAS_EDGE: &str = "--set layout=custom, with more custom_bands than its number";
const EXISTS: &str = "a layout with that many bands";

/// The values of Route that come before the outputs' numbers.
const AUTO: i32 = -1;
const NOWHERE: i32 = 0;
const ROUTES: Naming = Naming {
    placeholder: "OUTPUT",
    text: |value| match value {
        AUTO => "Auto".into(),
        NOWHERE => "None".into(),
        output => format!("Aux {output}"),
    },
    parse: |text| match text.trim().to_lowercase().as_str() {
        "auto" => Ok(AUTO),
        "none" => Ok(NOWHERE),
        aux => aux.trim_start_matches("aux").trim().parse().or(Err("expected auto, none or a number".into())),
    },
};

pub fn declare(controls: &mut Declarations<SplitterParams>) {
    layout(controls);
    (0..BANDS).for_each(|index| band(controls, index));
    output::declare(controls, |s| &mut s.output);
    slope(controls);
    (0..BANDS).for_each(|index| alignment(controls, index));
    faders_and_edge_slopes(controls);
}

fn faders_and_edge_slopes(controls: &mut Declarations<SplitterParams>) {
    controls.group("Layout");
    controls
        .choice("faders", "Faders", FADERS, |s| &mut s.faders)
        .added(3, AS_BANDS)
        .starts_at(AS_CURVE)
        .command_starts_as_before()
        .needs("the octave or the third-octave layout", |s| s.layout != Layout::Custom)
        .help("Curve follows a smooth line through the faders, as a graphic equaliser does. Bands sets the level of each band.");
    for (index, number) in (1..OUTPUTS).enumerate() {
        controls
            .choice(format!("edge_slope_{number}"), format!("Edge Slope {number}"), EDGE_SLOPES, move |s| {
                &mut s.edge_slopes[index]
            })
            .added(3, 0.0)
            .needs(HAS_EDGE, move |s| has_edge(s, number))
            .help("Gives one edge of the Custom layout a slope of its own. Same follows Slope.");
    }
}

fn has_edge(settings: &SplitterParams, number: usize) -> bool {
    settings.layout == Layout::Custom && number < settings.custom_bands
}

fn slope(controls: &mut Declarations<SplitterParams>) {
    controls.group("Layout");
    controls
        .choice("slope", "Slope", SLOPES, |s| &mut s.slope)
        .added(2, BRICK_WALL)
        .starts_at(DB_48)
        .command_starts_as_before()
        .help("How steeply the bands fall beyond their edges. Steeper rings longer. Live runs Brick Wall as 96.");
}

fn layout(controls: &mut Declarations<SplitterParams>) {
    controls.group("Layout");
    controls
        .choice("layout", "Layout", LAYOUTS, |s| &mut s.layout)
        .through("--bands")
        .help("Ten octaves, 28 third-octaves, or up to ten bands with edges of your own.");
    controls
        .whole("custom_bands", "Custom Bands", (2, OUTPUTS as i32), |s| &mut s.custom_bands)
        .through("--edges")
        .needs("--set layout=custom", |s| s.layout == Layout::Custom)
        .help("How many bands the Custom layout has.");
    for (index, number) in (1..OUTPUTS).enumerate() {
        controls
            .number(
                format!("edge_{number}"),
                format!("Edge {number}"),
                (SplitterParams::EDGE_HZ, Hertz),
                move |s| &mut s.edges_hz[index],
            )
            .through("--edges")
            .needs(HAS_EDGE, move |s| has_edge(s, number))
            .help("Where two bands of the Custom layout meet. The edges may be in any order.");
    }
}

fn band(controls: &mut Declarations<SplitterParams>, index: usize) {
    let number = index + 1;
    let exists = move |s: &SplitterParams| has_band(s, index);
    controls.group(format!("Band {number}"));
    controls
        .number(
            format!("gain_{number}"),
            format!("Gain {number}"),
            (BandParams::GAIN_DB, Decibels),
            move |s| &mut s.bands[index].gain_db,
        )
        .no_flag()
        .needs(EXISTS, exists)
        .help("The band's level, or with Curve the level at its centre.");
    controls
        .number(format!("pan_{number}"), format!("Pan {number}"), (Limits::PAN, Pan), move |s| {
            &mut s.bands[index].pan
        })
        .no_flag()
        .needs(EXISTS, exists)
        .help("Moves the band left or right.");
    controls
        .computed(
            format!("route_{number}"),
            format!("Route {number}"),
            Kind::Whole { min: AUTO, max: OUTPUTS as i32, naming: Some(ROUTES) },
            |_| AUTO as f32,
            move |s, value| s.bands[index].route = route(value as i32),
        )
        .routing(|_| true)
        .no_flag()
        .needs(EXISTS, exists)
        .help("The aux output that gets this band too. Auto is the band's own number, or its octave's.");
    controls
        .switch(format!("mute_{number}"), format!("Mute {number}"), move |s| &mut s.bands[index].mute)
        .needs(EXISTS, exists)
        .help("Silences the band, even if it is soloed.");
    controls
        .switch(format!("solo_{number}"), format!("Solo {number}"), move |s| &mut s.bands[index].solo)
        .needs(EXISTS, exists)
        .help("Silences the other bands.");
}

fn alignment(controls: &mut Declarations<SplitterParams>, index: usize) {
    let number = index + 1;
    let exists = move |s: &SplitterParams| has_band(s, index);
    controls.group(format!("Band {number}"));
    controls
        .switch(format!("invert_{number}"), format!("Invert Polarity {number}"), move |s| {
            &mut s.bands[index].invert
        })
        .added(2, 0.0)
        .needs(EXISTS, exists)
        .help("Inverts the band's polarity.");
    controls
        .number(
            format!("delay_{number}"),
            format!("Delay {number}"),
            (BandParams::DELAY_MS, Milliseconds),
            move |s| &mut s.bands[index].delay_ms,
        )
        .decimals(3)
        .added(2, 0.0)
        .no_flag()
        .needs(EXISTS, exists)
        .help("Delays the band, to a fraction of a sample. Sound travels 34 cm in 1 ms.");
    controls
        .number(format!("width_{number}"), format!("Width {number}"), (BandParams::WIDTH, Share), move |s| {
            &mut s.bands[index].width
        })
        .added(2, 1.0)
        .no_flag()
        .needs(EXISTS, exists)
        .help("The band's stereo width, from mono at 0 to double at 200%.");
}

fn has_band(settings: &SplitterParams, index: usize) -> bool {
    match settings.layout {
        Layout::Octave => index < OUTPUTS,
        Layout::Custom => index < settings.custom_bands,
        _ => true,
    }
}

fn route(value: i32) -> Route {
    match value {
        ..NOWHERE => Route::Auto,
        NOWHERE => Route::Nowhere,
        output => Route::Output(output as usize - 1),
    }
}
