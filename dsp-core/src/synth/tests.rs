use sidelobe_signals::*;

use super::*;
use crate::NoteAddress;

fn synth(change: impl FnOnce(&mut SynthParams)) -> Synth {
    let mut synth = Synth::new(RATE, at(2.0));
    let mut params = SynthParams { detune_cents: 0.0, ..SynthParams::default() };
    change(&mut params);
    synth.set_params(&params);
    synth
}

fn send(synth: &mut Synth, messages: &[[u8; 3]]) {
    messages.iter().for_each(|&message| synth.note(NoteEvent::from_midi(message).unwrap()));
}

/// Sends MIDI messages, and returns the left channel of the time after them.
fn play(synth: &mut Synth, messages: &[[u8; 3]], seconds: f32) -> Vec<f32> {
    send(synth, messages);
    synth.render(at(seconds)).map_or(vec![0.0; at(seconds)], |sound| sound.left[..at(seconds)].to_vec())
}

fn pitch_error_cents(samples: &[f32], key: f32) -> f32 {
    cents(Spectrum::of(samples).strongest_hz(20.0..20_000.0), key_hz(key)).abs()
}

#[test]
fn every_waveform_is_in_tune_and_free_of_aliasing() {
    for waveform in [Waveform::Saw, Waveform::Pulse, Waveform::Organ] {
        for key in [28, 45, 69, 88, 101, 120] {
            let sound = play(&mut synth(|p| p.waveform = waveform), &[[0x90, key, 127]], 1.1);
            let sound = &sound[at(0.1)..];
            let hertz = key_hz(f32::from(key));
            let stray = Spectrum::of(sound).stray_db(|f| (f / hertz).round() * hertz);
            assert!(
                stray < -70.0 && pitch_error_cents(sound, f32::from(key)) < 0.5,
                "{waveform:?} {key}: {stray} dB"
            );
        }
    }
}

#[test]
fn the_waveforms_have_their_own_harmonics() {
    let harmonic_db = |waveform: Waveform, number: f32| {
        let sound = play(
            &mut synth(|p| {
                p.waveform = waveform;
                p.pulse_width = 0.5;
            }),
            &[[0x90, 57, 127]],
            0.5,
        );
        let level = |hertz: f32| Spectrum::of(&sound).band_db(hertz - 20.0..hertz + 20.0);
        level(220.0 * number) - level(220.0)
    };
    assert!(
        [2.0, 7.0, 70.0].iter().all(|&number| (harmonic_db(Waveform::Saw, number) + db(number)).abs() < 0.2)
    );
    assert!(harmonic_db(Waveform::Pulse, 2.0) < -60.0 && harmonic_db(Waveform::Pulse, 3.0) > -10.0);
    assert!(harmonic_db(Waveform::Organ, 7.0) < -60.0 && harmonic_db(Waveform::Organ, 8.0) > -12.0);
}

#[test]
fn unison_adds_a_partial_on_either_side() {
    let spectrum = Spectrum::of(&play(&mut synth(|p| p.detune_cents = 40.0), &[[0x90, 81, 127]], 1.0));
    assert!((cents(spectrum.strongest_hz(840.0..872.0), 880.0) + 40.0).abs() < 0.5);
    assert!((cents(spectrum.strongest_hz(888.0..920.0), 880.0) - 40.0).abs() < 0.5);
}

#[test]
fn attack_and_release_take_their_time() {
    let mut synth = synth(|p| {
        p.attack_ms = 200.0;
        p.release_ms = 300.0;
    });
    let held = play(&mut synth, &[[0x90, 81, 127]], 0.4);
    assert!((rms(&held[at(0.09)..at(0.11)]) / rms(&held[at(0.2)..]) - 0.5).abs() < 0.03);
    let end = play(&mut synth, &[[0x90, 81, 0]], 0.4).iter().rposition(|&x| x != 0.0).unwrap();
    assert!(end.abs_diff(at(0.3)) < at(0.005));
}

#[test]
fn glide_and_bend_move_the_pitch() {
    let mut synth = synth(|p| {
        p.glide_ms = 1000.0;
        p.bend_semitones = 7.0;
        p.release_ms = 5.0;
    });
    play(&mut synth, &[[0x90, 69, 127]], 0.1);
    let slide = play(&mut synth, &[[0x80, 69, 0], [0x90, 81, 127]], 1.5);
    assert!(pitch_error_cents(&slide[at(0.48)..at(0.52)], 75.0) < 5.0);
    assert!(pitch_error_cents(&slide[at(1.0)..], 81.0) < 0.5);
    assert!(pitch_error_cents(&play(&mut synth, &[[0xe0, 0, 0]], 0.5), 74.0) < 0.5);
    assert!(
        pitch_error_cents(&play(&mut synth, &[[0xe1, 0, 127]], 0.5), 74.0) < 0.5,
        "another channel's wheel"
    );
    assert!(pitch_error_cents(&play(&mut synth, &[[0xb0, 121, 0]], 0.5), 81.0) < 0.5);
}

#[test]
fn the_pedal_holds_notes_also_through_all_notes_off() {
    let sounds_after = |messages: &[[u8; 3]]| {
        let mut synth = synth(|_| {});
        play(&mut synth, &[[0x90, 60, 100]], 0.05);
        peak(&play(&mut synth, messages, 0.3)[at(0.2)..]) > 0.0
    };
    let down = [0xb0, 64, 127];
    let up = [0xb0, 64, 0];
    let off = [0x80, 60, 0];
    assert!(sounds_after(&[down, off]) && sounds_after(&[down, up]) && sounds_after(&[[0x81, 60, 0]]));
    assert!(!sounds_after(&[off]) && !sounds_after(&[down, off, up]) && !sounds_after(&[off, down]));
    let all_off = [0xb0, 123, 0];
    assert!(
        sounds_after(&[down, all_off]) && !sounds_after(&[all_off]) && !sounds_after(&[down, all_off, up])
    );
    assert!(!sounds_after(&[down, [0xb0, 120, 0]]));
}

#[test]
fn a_message_sets_the_wheels_range_on_any_channel() {
    for channel in [0, 5, 15] {
        let range =
            [[101, 0], [100, 0], [6, 12], [121, 0]].map(|[number, value]| [0xb0 | channel, number, value]);
        let messages = [&range[..], &[[0xe0 | channel, 0, 0], [0x90 | channel, 81, 100]]].concat();
        assert!(pitch_error_cents(&play(&mut synth(|_| {}), &messages, 0.5), 69.0) < 0.5, "{channel}");
    }
}

#[test]
fn sixteen_notes_sound_and_the_next_takes_the_oldest() {
    let mut synth = synth(|_| {});
    let sounding = |samples: &[f32], key: u8| {
        let hertz = key_hz(f32::from(key));
        Spectrum::of(&samples[at(0.05)..]).band_db(hertz - 15.0..hertz + 15.0) > -6.0
    };
    let keys: Vec<_> = (100..116).map(|key| [0x90, key, 127]).collect();
    let full = play(&mut synth, &keys, 0.4);
    assert!((100..116).all(|key| sounding(&full, key)));
    let stolen = play(&mut synth, &[[0x90, 99, 127]], 0.4);
    assert!(sounding(&stolen, 99) && !sounding(&stolen, 100) && (101..112).all(|key| sounding(&stolen, key)));
}

#[test]
fn stealing_and_retriggering_do_not_click() {
    // The organ's lowest notes have nothing above 6 kHz.
    let mut synth = synth(|p| p.waveform = Waveform::Organ);
    let mut random = Random(1);
    let notes: Vec<_> =
        (0..80).flat_map(|_| play(&mut synth, &[[0x90, 8 + random.below(24) as u8, 127]], 0.0113)).collect();
    let click = db(peak_above(&notes, 8000.0));
    assert!(click < -55.0, "{click} dB");
}

fn start(synth: &mut Synth, key: u8, id: u32) {
    synth.note(NoteEvent::OnWithId { channel: 0, key, velocity: 1.0, id });
}

fn by_id(id: u32) -> NoteAddress {
    NoteAddress { id: Some(id), ..NoteAddress::default() }
}

/// What is left once any release is over.
fn after_release(synth: &mut Synth, messages: &[[u8; 3]]) -> Vec<f32> {
    play(synth, messages, 0.4).split_off(at(0.15))
}

#[test]
fn a_key_that_is_struck_again_ends_its_oldest_note_first() {
    let mut synth = synth(|p| p.velocity = 1.0);
    let loud = rms(&after_release(&mut synth, &[[0x90, 57, 127]]));
    let second = rms(&after_release(&mut synth, &[[0x90, 57, 32], [0x80, 57, 0]]));
    assert!((second / loud - 32.0 / 127.0).abs() < 0.01);
    assert_eq!(peak(&after_release(&mut synth, &[[0x80, 57, 0]])), 0.0);
}

#[test]
fn ids_tell_notes_on_one_key_apart() {
    let mut synth = synth(|_| {});
    start(&mut synth, 57, 1);
    start(&mut synth, 57, 2);
    synth.note(NoteEvent::Tuning { notes: by_id(1), semitones: -3.5 });
    for id in [2, 2, 9] {
        synth.note(NoteEvent::Release(NoteAddress { channel: Some(0), key: Some(57), id: Some(id) }));
    }
    let first = after_release(&mut synth, &[]);
    assert!(pitch_error_cents(&first, 53.5) < 0.5);
    synth.note(NoteEvent::Volume { notes: by_id(1), gain: 0.25 });
    assert!((rms(&after_release(&mut synth, &[])) / rms(&first) - 0.25).abs() < 0.01);
    synth.note(NoteEvent::Release(by_id(1)));
    assert_eq!(peak(&after_release(&mut synth, &[])), 0.0);
}

#[test]
fn a_choke_skips_the_release_and_the_pedal() {
    let mut synth = synth(|p| p.release_ms = 5000.0);
    start(&mut synth, 57, 1);
    start(&mut synth, 64, 2);
    play(&mut synth, &[[0x80, 64, 0], [0xb0, 64, 127]], 0.05);
    synth.note(NoteEvent::Choke(by_id(2)));
    assert!(pitch_error_cents(&play(&mut synth, &[], 0.2), 57.0) < 1.0);
    synth.note(NoteEvent::Choke(by_id(1)));
    assert_eq!(peak(&play(&mut synth, &[], 0.05)[at(0.01)..]), 0.0);
}

#[test]
fn mpe_bends_each_channel_widely_and_all_of_them_by_the_manager() {
    let set = |channel: u8, parameter: u8, value: u8| {
        [[0xb0 | channel, 101, 0], [0xb0 | channel, 100, parameter], [0xb0 | channel, 6, value]]
    };
    let is_at = |mpe: bool, messages: &[[u8; 3]], key: f32| {
        let mut synth = synth(|p| p.mpe = mpe);
        send(&mut synth, messages);
        // The wheel is a quarter of the way up.
        pitch_error_cents(&after_release(&mut synth, &[[0xe3, 0, 80], [0x93, 57, 127]]), key) < 0.5
    };
    assert!(is_at(false, &[], 57.5) && is_at(false, &set(3, 0, 12), 60.0));
    assert!(
        is_at(true, &[], 69.0) && is_at(false, &set(0, 6, 15), 69.0) && is_at(false, &set(15, 6, 12), 69.0)
    );
    assert!(is_at(false, &set(0, 6, 2), 57.5), "outside the zone");
    assert!(is_at(true, &set(1, 0, 24), 63.0) && is_at(true, &[[0xe0, 0, 0]], 67.0));
    let pedalled = [[0xb0, 64, 127], [0x93, 57, 127], [0x83, 57, 0]];
    assert!(peak(&after_release(&mut synth(|p| p.mpe = true), &pedalled)) > 0.0);
}

#[test]
fn spread_parts_a_chord_and_leaves_its_first_note_in_the_centre() {
    let mut synth = synth(|p| p.spread = 1.0);
    send(&mut synth, &[[0x90, 69, 127], [0x90, 73, 127], [0x90, 76, 127]]);
    let sound = synth.render(at(0.3)).unwrap();
    let [left, right] = [&sound.left, &sound.right].map(|side| Spectrum::of(&side[at(0.05)..at(0.3)]));
    let lean = |key: f32| {
        [1.0, -1.0]
            .iter()
            .zip([&right, &left])
            .map(|(sign, side)| sign * side.band_db(key_hz(key) - 20.0..key_hz(key) + 20.0))
            .sum::<f32>()
    };
    assert!(lean(69.0).abs() < 0.1 && lean(73.0) < -40.0 && lean(76.0) > 40.0);
}

#[test]
fn a_steady_block_has_the_samples_of_a_moving_one() {
    for waveform in [Waveform::Saw, Waveform::Pulse, Waveform::Organ] {
        let params = SynthParams { waveform, spread: 0.6, ..SynthParams::default() };
        let [steady, moving] = [false, true].map(|moves| {
            let mut synth = synth(|p| *p = params);
            play(&mut synth, &[[0x90, 30, 127], [0x90, 97, 127]], 0.001);
            // At full velocity, this control changes nothing but the path that is taken.
            synth.set_params(&SynthParams { velocity: if moves { 1.0 } else { params.velocity }, ..params });
            play(&mut synth, &[[0x80, 97, 0]], 0.015)
        });
        assert!(rms(&steady) > 0.1 && error_db(&steady, &moving) < -130.0, "{waveform:?}");
    }
}

fn legato(glide_ms: f32) -> Synth {
    synth(|p| {
        p.legato = true;
        p.glide_ms = glide_ms;
    })
}

fn is_only(samples: &[f32], key: f32) -> bool {
    let hertz = key_hz(key);
    pitch_error_cents(samples, key) < 2.0
        && Spectrum::of(samples).stray_db(|f| (f / hertz).round() * hertz) < -50.0
}

#[test]
fn legato_plays_the_newest_key_and_returns_to_those_that_are_still_down() {
    let mut synth = legato(0.0);
    for (message, key) in [
        ([0x90, 57, 100], 57.0),
        ([0x90, 62, 30], 62.0),
        ([0x90, 52, 127], 52.0),
        ([0x80, 62, 0], 52.0),
        ([0x80, 52, 0], 57.0),
        ([0xb0, 64, 127], 57.0),
        ([0x90, 60, 100], 60.0),
        ([0x80, 60, 0], 57.0),
        ([0x80, 57, 0], 57.0),
        ([0x90, 65, 100], 65.0),
        ([0x80, 65, 0], 65.0),
    ] {
        assert!(is_only(&play(&mut synth, &[message], 0.2), key), "{message:?}");
    }
    play(&mut synth, &[[0xb0, 64, 0]], 0.2);
    assert!(synth.render(1).is_none());
}

#[test]
fn legato_glides_only_between_keys_that_overlap_and_keeps_its_level() {
    let mut synth = legato(400.0);
    play(&mut synth, &[[0x90, 57, 127]], 0.1);
    let up = play(&mut synth, &[[0x90, 69, 20]], 0.6);
    assert!(synth.sound.level[..at(0.6)].iter().all(|&level| level == 1.0));
    let back = play(&mut synth, &[[0x80, 69, 0]], 0.6);
    for (glide, key) in [(up, 69.0), (back, 57.0)] {
        assert!(
            pitch_error_cents(&glide[at(0.18)..at(0.22)], 63.0) < 30.0 && is_only(&glide[at(0.4)..], key)
        );
    }
    let detached = play(&mut synth, &[[0x80, 57, 0], [0x90, 64, 127]], 0.2);
    assert!(is_only(&detached[at(0.01)..], 64.0));
}

#[test]
fn turning_legato_on_leaves_the_newest_note_of_a_chord() {
    let mut synth = synth(|_| {});
    play(&mut synth, &[[0x90, 57, 127], [0x90, 64, 127], [0x90, 60, 127]], 0.1);
    synth.set_params(&SynthParams { legato: true, ..synth.params });
    assert!(is_only(&play(&mut synth, &[], 0.4)[at(0.15)..], 60.0));
}
