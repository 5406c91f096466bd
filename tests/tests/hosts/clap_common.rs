//! What holds for every plugin.

use serde_json::{Value, json};
use sidelobe_host::{Event, Plugin, Take};
use sidelobe_signals::*;

use crate::{main_output, plugin};

/// With the greatest latency allowed at 48 kHz.
const PLUGINS: [(&str, usize); 6] = [
    ("Sidelobe Vocoder", 2048),
    ("Sidelobe Vocoder Live", 128),
    ("Sidelobe Pitch", 4800),
    ("Sidelobe Pitch Live", 1024),
    ("Sidelobe Splitter", 6144),
    ("Sidelobe Layers", 9600),
];

fn saved(plugin: &mut Plugin) -> Value {
    serde_json::from_slice(&plugin.save_state().unwrap()[8..]).unwrap()
}

fn load(plugin: &mut Plugin, state: &Value) {
    let text = state.to_string();
    plugin.load_state(&[&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()).unwrap();
}

#[test]
fn bypass_and_a_dry_mix_are_delayed_by_the_reported_latency() {
    let input = vec![noise(1, 20_000), noise(2, 20_000)];
    for (name, limit) in PLUGINS {
        for (setting, sample_rate) in
            [(("Bypass", "On"), 48_000), (("Mix", "0%"), 44_100), (("Bypass", "On"), 192_000)]
        {
            let take = Take { sample_rate, ..Take::new(vec![input.clone()]) };
            let rendered = plugin(name, &[setting]).render(&take).unwrap();
            assert!(rendered.outputs[0] == input, "{name}: {setting:?}");
            assert!(sample_rate != 48_000 || (1..=limit).contains(&rendered.latency));
        }
    }
}

#[test]
fn automation_is_click_free_and_the_same_at_any_block_size() {
    let mut take = Take::new(vec![vec![faded(sine(110.0, 1.5))], vec![faded(sine(170.0, 1.5))]]);
    let changes = [("Bypass", "On"), ("Bypass", "Off"), ("Mix", "0%"), ("Output", "-30 dB")];
    take.events =
        (1..).zip(changes).map(|(step, (name, text))| (step * 14_001, Event::Set(name, text))).collect();
    for (name, _) in PLUGINS {
        let output = main_output(&mut plugin(name, &[]), &take);
        assert!(db(peak_above(&output[0][at(0.2)..], 2000.0)) < -60.0, "{name}");
        assert!((level_db(&output[0][at(1.3)..]) - level_db(&take.inputs[0][0]) + 30.0).abs() < 0.5);
        assert!(output == main_output(&mut plugin(name, &[]), &Take { block_len: 37, ..take.clone() }));
    }
}

#[test]
fn a_stored_state_is_clamped_and_completed_with_defaults() {
    for (name, _) in PLUGINS {
        let defaults = saved(&mut plugin(name, &[]));
        assert_eq!(defaults["fields"]["format"], "1");

        let mut changed = plugin(name, &[("Mix", "40%"), ("Bypass", "On")]);
        let later = json!({ "output": { "f32": 900.0 }, "bypass": { "f32": 1.0 }, "unknown": { "i32": 1 } });
        load(&mut changed, &json!({ "version": "9.0.0", "params": later, "fields": { "format": "99" } }));
        let mut wanted = defaults.clone();
        wanted["params"]["output"]["f32"] = json!(24.0);
        assert_eq!(saved(&mut changed), wanted);

        for choice in [json!({ "i32": 99 }), json!({ "i32": -99 }), json!({ "string": "unknown" })] {
            let mut wild = defaults.clone();
            wild["params"].as_object_mut().unwrap().values_mut().for_each(|value| *value = choice.clone());
            load(&mut changed, &wild);
            assert!(peak(&main_output(&mut changed, &Take::new(vec![vec![syllables()]]))[0]) < 10.0);
        }
    }
}

#[test]
fn a_damaged_state_is_refused_and_changes_nothing() {
    for (name, _) in PLUGINS {
        let whole = plugin(name, &[]).save_state().unwrap();
        let mut changed = plugin(name, &[("Mix", "40%")]);
        for len in [0, 5, whole.len() / 2] {
            assert!(changed.load_state(&whole[..len]).is_err());
        }
        assert_eq!(changed.get("Mix").unwrap(), "40%");
    }
}

/// The fixtures have every parameter off its default. They are never rewritten: a new format
/// gets new files beside them.
#[test]
fn released_states_load_with_every_value() {
    let fixtures = [
        ("Sidelobe Vocoder", include_str!("../../fixtures/vocoder-1.json")),
        ("Sidelobe Pitch", include_str!("../../fixtures/pitch-1.json")),
        ("Sidelobe Splitter", include_str!("../../fixtures/splitter-1.json")),
        ("Sidelobe Layers", include_str!("../../fixtures/layers-1.json")),
    ];
    for (name, text) in fixtures {
        let stored: Value = serde_json::from_str(text).unwrap();
        let mut plugin = plugin(name, &[]);
        load(&mut plugin, &stored);
        let loaded = saved(&mut plugin);
        for (id, value) in stored["params"].as_object().unwrap() {
            assert_eq!(loaded["params"][id], *value, "{name}: {id}");
        }
    }
}
