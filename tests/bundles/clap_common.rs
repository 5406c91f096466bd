//! What holds for every plugin.

use sidelobe_controls::products::{PRODUCTS, Product};
use sidelobe_hosts::{Event, Take};
use sidelobe_signals::*;

use crate::{main_output, plugin};

#[test]
fn bypass_and_a_dry_mix_are_delayed_by_the_reported_latency() {
    let input = vec![noise(1, 20_000), noise(2, 20_000)];
    for &Product { name, latency, .. } in PRODUCTS {
        for (setting, sample_rate) in
            [(("Bypass", "On"), 48_000), (("Mix", "0%"), 44_100), (("Bypass", "On"), 192_000)]
        {
            let take = Take { sample_rate, ..Take::new(vec![input.clone()]) };
            let rendered = plugin(name, &[setting]).render(&take).unwrap();
            assert!(rendered.outputs[0] == input, "{name}: {setting:?}");
            assert!(sample_rate != 48_000 || rendered.latency == latency, "{name}");
        }
    }
}

#[test]
fn automation_is_click_free_and_the_same_at_any_block_size() {
    let mut take = Take::new(vec![vec![faded(sine(110.0, 1.5))], vec![faded(sine(170.0, 1.5))]]);
    let changes = [("Bypass", "On"), ("Bypass", "Off"), ("Mix", "0%"), ("Output", "-30 dB")];
    take.events =
        (1..).zip(changes).map(|(step, (name, text))| (step * 14_001, Event::Set(name, text))).collect();
    for Product { name, .. } in PRODUCTS {
        let output = main_output(&mut plugin(name, &[]), &take);
        assert!(db(peak_above(&output[0][at(0.2)..], 2000.0)) < -60.0, "{name}");
        assert!((level_db(&output[0][at(1.3)..]) - level_db(&take.inputs[0][0]) + 30.0).abs() < 0.5);
        assert!(output == main_output(&mut plugin(name, &[]), &Take { block_len: 37, ..take.clone() }));
    }
}
