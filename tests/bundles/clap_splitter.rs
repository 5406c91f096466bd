use std::process::Command;

use sidelobe_hosts::{Take, profile_dir};
use sidelobe_signals::*;

use crate::plugin;

/// A tone in the middle of each octave.
fn tones() -> Vec<Vec<f32>> {
    (0..10)
        .map(|octave| sine(31.25 * 2f32.powi(octave) - if octave == 0 { 10.0 } else { 0.0 }, 1.0))
        .collect()
}

#[test]
fn every_aux_output_has_its_octave_and_follows_its_gain() {
    let take = Take::new(vec![vec![tones().into_iter().reduce(|a, b| added(&a, &b)).unwrap()]]);
    let middle = at(0.25)..at(0.75);
    for layout in ["Stereo", "Mono", "Mono to stereo", "Stereo, no aux outputs", "Mono, no aux outputs"] {
        let mut plugin =
            plugin("Sidelobe Splitter", &[("Faders", "Bands"), ("Slope", "Brick Wall"), ("Gain 6", "-20")]);
        plugin.select_layout(layout).unwrap();
        let outputs = plugin.render(&take).unwrap().outputs;
        let mut wanted = tones();
        wanted[5] = scaled(&wanted[5], 0.1);
        wanted.insert(0, wanted.iter().cloned().reduce(|a, b| added(&a, &b)).unwrap());
        assert_eq!(outputs.len(), if layout.contains("no aux") { 1 } else { 11 });
        for (index, (bus, wanted)) in outputs.iter().zip(&wanted).enumerate() {
            assert!(
                bus.iter().all(|side| error_db(&side[middle.clone()], &wanted[middle.clone()]) < -70.0),
                "{layout}: {index}"
            );
        }
    }
}

#[test]
fn custom_edges_and_routes_arrive() {
    let settings = [
        ("Slope", "Brick Wall"),
        ("Layout", "Custom"),
        ("Custom Bands", "2"),
        ("Edge 1", "2.5 kHz"),
        ("Route 2", "Aux 10"),
        ("Route 1", "None"),
    ];
    let (low, high) = (faded(sine(2000.0, 0.5)), faded(sine(3000.0, 0.5)));
    let outputs = plugin("Sidelobe Splitter", &settings)
        .render(&Take::new(vec![vec![added(&low, &high)]]))
        .unwrap()
        .outputs;
    assert!(error_db(&outputs[10][0], &high) < -60.0 && peak(&outputs[1..10].concat().concat()) == 0.0);
}

#[test]
fn both_start_at_48_decibels_and_the_live_one_is_causal_with_an_all_pass_sum() {
    let mut pulse = vec![0.0; at(0.5)];
    pulse[at(0.2)] = 1.0;
    for name in ["Sidelobe Splitter", "Sidelobe Splitter Live"] {
        let rendered = plugin(name, &[("Mix", "50%")]).render(&Take::new(vec![vec![pulse.clone()]])).unwrap();
        let [main, lowest] = [0, 1].map(|bus| &rendered.outputs[bus][0]);
        assert!(gains_db(main).iter().all(|gain| gain.abs() < 0.01), "{name}");
        // An octave above the lowest edge, in bins of 2 Hz.
        assert!((gains_db(lowest)[45] + 48.7).abs() < 0.3, "{name}");
        assert_eq!(rendered.latency == 0 && peak(&main[..at(0.2)]) == 0.0, name.ends_with("Live"));
    }
}

#[test]
fn both_give_the_commands_samples() {
    let inputs = vec![vec![noise(1, 9000), noise(2, 9000)]];
    let settings =
        [("Slope", "24 dB/oct"), ("Invert Polarity 5", "On"), ("Delay 7", "50"), ("Width 2", "0%")];
    for (name, mode) in [("Sidelobe Splitter", "studio"), ("Sidelobe Splitter Live", "live")] {
        let folder = tempfile::tempdir().unwrap();
        write_wav(&folder.path().join("in.wav"), 48_000, &inputs[0]);
        let flags = "--slope 24 --invert-5 --set delay_7=50 --set width_2=0 --mix-to mix.wav";
        let mut command = Command::new(profile_dir().unwrap().join("sidelobe"));
        command.args(["split", "in.wav", ".", "--mode", mode]).args(flags.split(' ')).current_dir(&folder);
        assert!(command.status().unwrap().success());
        let outputs = plugin(name, &settings).render(&Take::new(inputs.clone())).unwrap().outputs;
        for (bus, file) in [(0, "mix.wav"), (2, "band-02-45-89Hz.wav"), (7, "band-07-1413-2818Hz.wav")] {
            assert!(outputs[bus] == read_wav(&folder.path().join(file)).1, "{name}: {file}");
        }
    }
}
