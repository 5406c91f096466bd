use sidelobe_hosts::Take;
use sidelobe_signals::*;

use crate::plugin;

#[test]
fn each_layer_has_its_aux_output_and_its_gain() {
    let stems = [faded(sine(440.0, 1.0)), clicks(&[0.3, 0.6], 1.0), with_rms(noise(7, at(1.0)), 0.01)];
    let take = Take::new(vec![vec![added(&added(&stems[0], &stems[1]), &stems[2])]]);
    let wanted = [scaled(&stems[0], 0.1), stems[1].clone(), stems[2].clone()];
    for layout in ["Stereo", "Mono", "Stereo, no aux outputs"] {
        let mut plugin = plugin("Sidelobe Layers", &[("Sines Gain", "-20")]);
        plugin.select_layout(layout).unwrap();
        let outputs = plugin.render(&take).unwrap().outputs;
        assert_eq!(outputs.len(), if layout.contains("no aux") { 1 } else { 4 });
        assert!(error_db(&outputs[0][0], &added(&added(&wanted[0], &wanted[1]), &wanted[2])) < -15.0);
        assert!(
            outputs[1..]
                .iter()
                .zip(&wanted)
                .all(|(bus, stem)| bus.iter().all(|side| error_db(side, stem) < -6.0))
        );
    }
}
