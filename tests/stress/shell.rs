//! What the shell does for any effect: it carries the transport in and notes out, and survives a panic.
//! `tests/probe/fragile.rs` is the effect.

use std::process::Command;

use sidelobe_hosts::bare::{Event, Format, Instance, running};
use sidelobe_hosts::{Plugin, Song, Take};
use sidelobe_signals::*;

const PROBE: &str = "probe_shelled";
const FORMATS: [Format; 2] = [Format::Clap, Format::Vst3];

/// What the probe sends for these samples of the song, when the first comes at `first_frame`.
fn notes_for(song: std::ops::Range<usize>, first_frame: usize) -> Vec<(usize, [u8; 3])> {
    let note = |position: usize| {
        // A beat is 32000 samples.
        let key = 60 + (position / 32_000 % 3) as u8;
        let sent = [(100, [0x92, key, 127]), (300, [0xe2, 0, 0x60]), (700, [0x82, key, 0])];
        Some((position - song.start + first_frame, sent.into_iter().find(|it| it.0 == position % 1000)?.1))
    };
    song.clone().filter_map(note).collect()
}

#[test]
fn the_transport_comes_in_and_notes_go_out_at_their_exact_frames() {
    for (format, block) in FORMATS.into_iter().flat_map(|format| [37, 512, 5000].map(|block| (format, block)))
    {
        let mut probe = running(PROBE, format);
        let output = probe.param("Output").number;
        // Automation has the guard cut the blocks.
        let events: Vec<_> = (0..40).map(|step| (step * 2777, Event::Set(output, 0.5))).collect();
        probe.session().song = Some(Song { is_playing: true, position: 7000 });
        probe.play(&[0.0; 120_000], &[], block, &events);
        assert_eq!(std::mem::take(&mut probe.session().sent), notes_for(7000..127_000, 0), "{format:?}");

        for song in [None, Some(Song { is_playing: false, position: 100 })] {
            probe.session().song = song;
            probe.play(&[0.0; 2000], &[], block, &[]);
            assert_eq!(probe.session().sent, []);
        }
    }
}

#[test]
fn a_host_that_we_did_not_write_sees_the_same_notes() {
    let rendered = Plugin::load(PROBE).unwrap().render(&Take::new(vec![vec![vec![0.0; 100_000]]])).unwrap();
    assert_eq!(rendered.notes, notes_for(0..100_000 + rendered.latency, 0));
}

/// Unlike `play`, it lets the plugin allocate, as a panic does. Returns the left and the aux output.
fn play_one_block(probe: &mut dyn Instance, input: &[f32], events: &[(usize, Event)]) -> [Vec<f32>; 2] {
    let [mut left, mut right] = [input.to_vec(), input.to_vec()];
    let mut aux = vec![1.0; input.len()];
    let main = vec![left.as_mut_ptr(), right.as_mut_ptr()];
    probe.process(input.len(), &mut [vec![main.clone()], vec![main, vec![aux.as_mut_ptr(); 2]]], events);
    [left, aux]
}

#[test]
fn after_a_panic_the_dry_sound_passes_at_the_same_latency_until_a_reset() {
    let input = faded(sine(220.0, 1.0));
    for (format, key) in FORMATS.into_iter().flat_map(|format| [(format, 0), (format, 1)]) {
        let mut probe = running(PROBE, format);
        let octave_up = [(0, Event::Set(probe.param("Pitch").number, 0.75))];
        probe.play(&input[..64], &[], 64, &octave_up);
        probe.reset();
        let sound = probe.play(&input, &[], 512, &[]);
        assert!(cents(Spectrum::of(&sound[at(0.2)..at(0.8)]).strongest_hz(100.0..900.0), 440.0).abs() < 5.0);

        probe.reset();
        *probe.session() = Default::default();
        let (failure, latency) = (20_500, probe.latency());
        let [output, aux] = play_one_block(&mut *probe, &input, &[(failure, Event::Midi([0x90, key, 100]))]);
        assert!(output[..failure] == sound[..failure], "{format:?}");
        assert!(output[failure + 256..] == input[failure + 256 - latency..input.len() - latency]);
        // A step would reach about -15 dB.
        assert!(db(peak_above(&output[at(0.2)..at(0.8)], 4000.0)) < -35.0);
        assert_eq!(peak(&aux[failure..]), 0.0);
        assert_eq!(probe.session().sent.last(), Some(&(failure, [0x82, 60, 0])), "no note hangs");
        // Blocks are real-time again.
        assert!(probe.play(&input, &[], 512, &[])[latency..] == input[..input.len() - latency]);

        assert_eq!((probe.reset(), probe.latency()), (0, latency));
        assert!(probe.play(&input, &[], 512, &[]) == sound, "{format:?}");
    }
}

#[test]
fn a_reset_ends_the_notes_that_were_sent() {
    for mut probe in FORMATS.map(|format| running(PROBE, format)) {
        probe.play(&[0.0; 200], &[], 512, &[]);
        probe.reset();
        probe.session().song = None;
        probe.play(&[0.0; 200], &[], 512, &[]);
        assert_eq!(probe.session().sent, [(100, [0x92, 60, 127]), (200, [0x82, 60, 0])]);
    }
}

/// The log is standard error, so the test above runs again in a process of its own.
#[test]
fn a_panic_is_logged_with_its_place_and_not_by_the_audio_thread() {
    let mut tests = Command::new(std::env::current_exe().unwrap());
    let log = tests.arg("after_a_panic_the_dry_sound").env("NICE_LOG", "stderr").output().unwrap().stderr;
    let log = String::from_utf8_lossy(&log);
    for line in ["Sidelobe Probe has failed", "fragile.rs", "on purpose, at a note", "on purpose, in a block"]
    {
        assert!(log.contains(line), "{line}: {log}");
    }
    // The hook that writes at once names the thread.
    assert!(!log.contains("thread '"), "{log}");
}
