use sidelobe_hosts::Take;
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
        let mut plugin = plugin("Sidelobe Splitter", &[("Gain 6", "-20")]);
        plugin.select_layout(layout).unwrap();
        let (outputs, mut wanted) = (plugin.render(&take).unwrap().outputs, tones());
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
