//! Changes of layout in the splitter's editor.

use dsp_core::splitter::{Layout, Slope};
use egui::{Pos2, Role, pos2, vec2};
use sidelobe_signals::*;
use sidelobe_splitter::SplitterEffect;

use crate::rig::Rig;

fn choose(rig: &mut Rig<SplitterEffect>, menu: &str, entry: &str) {
    rig.click(Role::ComboBox, menu);
    rig.click(Role::Button, entry);
}

fn double_click(rig: &mut Rig<SplitterEffect>, at: Pos2) {
    [true, false, true, false].into_iter().for_each(|pressed| rig.button(at, pressed));
    rig.ui.run_steps(30);
}

fn edges_hz(rig: &Rig<SplitterEffect>) -> Vec<f32> {
    let settings = rig.engine.settings();
    settings.edges_hz[..settings.custom_bands - 1].iter().map(|hertz| hertz.round()).collect()
}

#[test]
fn a_change_of_layout_keeps_the_curve_and_is_one_step() {
    for faders in ["Curve", "Bands"] {
        let mut rig = Rig::<SplitterEffect>::new();
        rig.enter(Role::ComboBox, "Faders", faders);
        rig.enter(Role::Slider, "Gain 6", "-12");
        let heard = |rig: &mut Rig<_>| {
            [125.0, 700.0, 1000.0].map(|hertz| level_db(&rig.play(&sine(hertz, 0.6), &[])[at(0.4)..]))
        };
        let (octaves, before) = (rig.engine.settings(), heard(&mut rig));
        choose(&mut rig, "Layout", "Third Octave");
        let after = heard(&mut rig);
        assert!(
            before.iter().zip(after).all(|(a, b)| (a - b).abs() < 0.5),
            "{faders}: {before:?}, {after:?}"
        );
        rig.click(Role::Button, "Undo");
        assert_eq!(rig.engine.settings(), octaves);
        rig.click(Role::Button, "Redo");
        choose(&mut rig, "Layout", "Octave");
        let bands = rig.engine.settings().bands;
        assert!(
            bands.iter().zip(octaves.bands).all(|(a, b)| (a.gain_db - b.gain_db).abs() < 0.1),
            "{faders}"
        );
    }
}

#[test]
fn custom_bands_start_evenly_spaced_and_keep_the_users_edges() {
    let mut rig = Rig::<SplitterEffect>::new();
    choose(&mut rig, "Layout", "Custom");
    choose(&mut rig, "Custom Bands", "3");
    assert_eq!(edges_hz(&rig), [224.0, 2239.0]);
    rig.enter(Role::Slider, "Edge 1", "80");
    choose(&mut rig, "Custom Bands", "4");
    assert_eq!(edges_hz(&rig), [80.0, 423.0, 2239.0]);
}

#[test]
fn a_double_click_adds_an_edge_removes_one_or_resets_a_handle() {
    let mut rig = Rig::<SplitterEffect>::new();
    choose(&mut rig, "Layout", "Custom");
    choose(&mut rig, "Custom Bands", "3");
    rig.enter(Role::Slider, "Gain 2", "-6");
    rig.click(Role::Tab, "Slopes page");
    rig.enter(Role::ComboBox, "Edge Slope 2", "24");
    rig.enter(Role::Slider, "Gain 3", "3");
    let gains = |rig: &Rig<SplitterEffect>| {
        [0, 1, 2, 3].map(|band| rig.engine.settings().bands[band].gain_db.round())
    };

    let column = rig.node(Role::Slider, "Gain 2").rect();
    double_click(&mut rig, column.center_bottom() - vec2(0.0, 10.0));
    assert!(matches!(edges_hz(&rig)[..], [224.0, 690.0..730.0, 2239.0]), "{:?}", edges_hz(&rig));
    assert_eq!(
        (gains(&rig), rig.engine.settings().edge_slopes[2]),
        ([0.0, -6.0, -6.0, 3.0], Some(Slope::Db24))
    );

    let edge = rig.node(Role::Slider, "Edge 2").rect().center();
    double_click(&mut rig, edge);
    assert_eq!((edges_hz(&rig), gains(&rig)), (vec![224.0, 2239.0], [0.0, -6.0, 3.0, 0.0]));

    double_click(&mut rig, pos2(column.center().x, column.top() + column.height() * 33.0 / 78.0));
    assert_eq!((edges_hz(&rig).len(), gains(&rig)), (2, [0.0, 0.0, 3.0, 0.0]));
    assert_eq!(rig.engine.settings().layout, Layout::Custom);
}
