//! What holds for every control, and the manual's tables.

use std::collections::BTreeSet;

use dsp_core::denoise::DenoiseParams;
use dsp_core::guitar::GuitarParams;
use dsp_core::layers::LayersParams;
use dsp_core::shift::ShiftParams;
use dsp_core::splitter::SplitterParams;
use dsp_core::vocoder::VocoderParams;
use sidelobe_controls::products::{PITCH, PRODUCTS};
use sidelobe_controls::{EffectKind, FORMAT, Flag, Preset, Product, Settings, manual};

const START: &str = "<!-- Made from the declarations in controls/src/effects. -->\n\n";
const END: &str = "\n<!-- End of the table. -->";

#[test]
fn the_manuals_tables_are_current() {
    for &effect in EffectKind::ALL {
        let path = format!("{}/../docs/{}.md", env!("CARGO_MANIFEST_DIR"), effect.id());
        let page = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        let (before, rest) = page.split_once(START).unwrap();
        let (_, after) = rest.split_once(END).unwrap();
        let current = [before, START, &manual::table(effect), END, after].concat();
        if std::env::var_os("UPDATE_MANUAL").is_some() {
            std::fs::write(&path, &current).unwrap();
        } else {
            assert!(page == current, "{path} is out of date: run this test with UPDATE_MANUAL=1");
        }
    }
}

#[test]
fn ids_names_and_flags_are_unique_and_values_in_range() {
    for effect in EffectKind::ALL {
        let mut seen = BTreeSet::new();
        for control in effect.controls() {
            let id = &control.id;
            assert!(seen.insert(format!("id {id}")) && seen.insert(format!("name {}", control.name)), "{id}");
            if let Flag::Own(name, _) = &control.flag {
                assert!(seen.insert(format!("flag {name}")), "{id}");
            }
            assert!(control.help.ends_with('.') && !control.group.is_empty(), "{id}");
            assert_eq!(control.value_before(FORMAT), None, "{id} is newer than FORMAT");
            let (min, max) = control.range();
            let defaults = effect.products().filter_map(|product| control.default(product));
            assert!(
                defaults.chain(control.value_before(1)).all(|value| (min..=max).contains(&value)),
                "{id}"
            );
        }
    }
}

#[test]
fn products_name_effects_and_controls_that_exist() {
    for product in PRODUCTS {
        let controls = EffectKind::of(product).unwrap().controls();
        for id in product.starts_at.iter().map(|(id, _)| id).chain(product.lacks) {
            assert!(controls.iter().any(|control| control.id == *id), "{}: {id}", product.name);
        }
    }
}

/// Such as a plugin with the studio's latency that starts out tuning.
#[test]
fn a_product_can_start_elsewhere_and_keep_a_control_there() {
    let product = Product { starts_at: &[("pitch", 3.0), ("mix", 0.5)], lacks: &["pitch"], ..PITCH };
    let settings = ShiftParams::table().read(&product, |_| None);
    assert_eq!((settings.transposition.semitones, settings.output.mix), (3.0, 0.5));
    let settings = ShiftParams::table().read(&product, |_| Some(0.0));
    assert_eq!((settings.transposition.semitones, settings.output.mix), (3.0, 0.0));
}

/// The released preset fixtures list every control that their format had.
#[test]
fn a_control_that_is_newer_than_a_release_says_how_that_release_sounded() {
    for (effect, format) in
        EffectKind::ALL.iter().flat_map(|&it| it.formats().map(move |format| (it, format)))
    {
        let path = format!("{}/../tests/fixtures/{}-{format}.toml", env!("CARGO_MANIFEST_DIR"), effect.id());
        let released = std::fs::read_to_string(path).unwrap();
        let preset = Preset::parse(&released, effect).unwrap();
        for control in effect.controls().iter().filter(|control| control.id != "bypass") {
            let is_listed = released.contains(&format!("\n{} =", control.id));
            assert_eq!(
                control.value_before(format).is_none(),
                is_listed,
                "{} in format {format}: see `added`",
                control.id
            );
            for (before, product) in control.value_before(format).into_iter().cycle().zip(effect.products()) {
                let values = preset.clone().completed(product).values;
                let value =
                    control.default(product).map(|default| *values.get(&control.id).unwrap_or(&default));
                assert!(value.is_none_or(|value| value == before), "{}", control.id);
            }
        }
    }
}

#[test]
fn every_control_sets_a_field_of_its_own() {
    fn check<S: Settings>() {
        for product in S::EFFECT.products() {
            let mut seen = vec![S::table().read(product, |_| None)];
            for (index, control) in S::table().controls().iter().enumerate() {
                let Some(default) = control.default(product) else { continue };
                let (min, max) = control.range();
                let moved = if default == max { min } else { max };
                let settings = S::table().read(product, |asked| (asked == index).then_some(moved));
                assert!(!seen.contains(&settings), "{}", control.id);
                seen.push(settings);
            }
        }
    }
    check::<VocoderParams>();
    check::<ShiftParams>();
    check::<SplitterParams>();
    check::<LayersParams>();
    check::<DenoiseParams>();
    check::<GuitarParams>();
}
