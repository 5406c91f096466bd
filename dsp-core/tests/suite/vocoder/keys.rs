//! Held Chord, with and without Follow Keys.

use dsp_core::vocoder::Carrier;
use dsp_core::{NoteEvent, Processor};
use sidelobe_signals::*;

use super::{MODES, vocoder};
use crate::with_buffers;

#[test]
fn the_chord_gives_way_to_keys_stays_out_of_a_change_and_comes_back() {
    let [held, first, second] = [57, 62, 66];
    for (mode, follow_keys) in MODES.into_iter().flat_map(|mode| [(mode, true), (mode, false)]) {
        let mut vocoder = vocoder(mode, 1, |p| {
            p.carrier = Carrier::Chord;
            p.chord = [held].into_iter().collect();
            p.follow_keys = follow_keys;
            p.synth.detune_cents = 0.0;
        });
        let on = |key| NoteEvent::On { channel: 0, key, velocity: 1.0 };
        let off = |key| NoteEvent::Off { channel: 0, key };
        let output = with_buffers(&[vowel(AH, 2.5)], &[], |mut buffers| {
            let mut done = 0;
            for (time, event) in [(0.5, on(first)), (1.1, off(first)), (1.2, on(second)), (1.7, off(second))]
            {
                vocoder.process(buffers.slice(done..at(time)));
                vocoder.note(event);
                done = at(time);
            }
            vocoder.process(buffers.slice(done..at(2.5)));
        });
        let level = |key: u8, start: f32| {
            let hertz = key_hz(key.into());
            Spectrum::of(&output[0][at(start)..at(start + 0.3)]).band_db(hertz - 15.0..hertz + 15.0)
        };
        for (start, played) in [(0.2, held), (0.8, first), (1.4, second), (2.2, held)] {
            let wanted = if follow_keys { played } else { held };
            let mut others = [held, first, second].into_iter().filter(|&key| key != wanted);
            assert!(
                others.all(|key| level(key, start) < level(wanted, start) - 25.0),
                "{mode:?} at {start} s"
            );
        }
        assert!(!follow_keys || level(held, 1.03) < level(held, 0.2) - 15.0, "{mode:?}");
    }
}
