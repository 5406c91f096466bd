//! The notes that Tune and Voice Live send to the host.

use sidelobe_controls::products::PRODUCTS;
use sidelobe_hosts::bare::{Event, Format, running};
use sidelobe_signals::*;

#[test]
fn a_sung_note_is_sent_and_never_hangs() {
    let names = PRODUCTS.iter().filter(|product| product.buses.midi_output).map(|product| product.name);
    let voice = sung(0.6, |_| 57.2);
    let mut tried = 0;
    for (name, format) in names.flat_map(|name| [(name, Format::Clap), (name, Format::Vst3)]) {
        for ending in ["silence", "Bypass", "Send MIDI", "reset"] {
            let mut instance = running(name, format);
            let on = instance.choose("Send MIDI", "On");
            instance.play(&voice, &[], 512, &[(at(0.3), on)]);
            let events = match ending {
                "Bypass" => vec![(0, Event::Set(instance.param(ending).number, 1.0))],
                "Send MIDI" => vec![(0, instance.choose(ending, "Off"))],
                _ => Vec::new(),
            };
            if ending == "reset" {
                instance.reset();
            }
            let rest = if events.is_empty() { vec![0.0; at(0.3)] } else { voice.clone() };
            instance.play(&rest, &[], 512, &events);
            let sent = &instance.session().sent;
            let messages: Vec<_> = sent.iter().map(|(_, [status, key, _])| (*status, *key)).collect();
            assert!(
                messages == [(0x90, 57), (0x80, 57)] && sent[0].0 > at(0.3),
                "{name}, {format:?}, {ending}: {sent:?}"
            );
            tried += 1;
        }
    }
    assert_eq!(tried, 16);
}
