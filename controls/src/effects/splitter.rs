use dsp_core::Limits;
use dsp_core::splitter::{BANDS, BandParams, Layout, OUTPUTS, Route, SplitterParams};

use super::output;
use crate::control::{Kind, Naming};
use crate::declare::{Declarations, Options};
use crate::unit::Unit::*;

type Controls = Declarations<SplitterParams>;

const LAYOUTS: Options<Layout> = &[
    ("octave", "Octave", Layout::Octave),
    ("third", "Third Octave", Layout::ThirdOctave),
    ("custom", "Custom", Layout::Custom),
];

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

pub fn declare(controls: &mut Controls) {
    layout(controls);
    (0..BANDS).for_each(|index| band(controls, index));
    output::declare(controls, |s| &mut s.output);
}

fn layout(controls: &mut Controls) {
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
            .needs("--set layout=custom, with more custom_bands than its number", move |s| {
                s.layout == Layout::Custom && number < s.custom_bands
            })
            .help("Where two bands of the Custom layout meet. The edges may be in any order.");
    }
}

fn band(controls: &mut Controls, index: usize) {
    const EXISTS: &str = "a layout with that many bands";
    let number = index + 1;
    let exists = move |s: &SplitterParams| match s.layout {
        Layout::Octave => index < OUTPUTS,
        Layout::Custom => index < s.custom_bands,
        _ => true,
    };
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
        .help("The band's level.");
    controls
        .number(format!("pan_{number}"), format!("Pan {number}"), (Limits::PAN, Pan), move |s| {
            &mut s.bands[index].pan
        })
        .no_flag()
        .needs(EXISTS, exists)
        .help("The band's place from left to right, at constant power.");
    controls
        .computed(
            format!("route_{number}"),
            format!("Route {number}"),
            Kind::Whole { min: AUTO, max: OUTPUTS as i32, naming: Some(ROUTES) },
            |_| AUTO as f32,
            move |s, value| s.bands[index].route = route(value as i32),
        )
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

fn route(value: i32) -> Route {
    match value {
        ..NOWHERE => Route::Auto,
        NOWHERE => Route::Nowhere,
        output => Route::Output(output as usize - 1),
    }
}
