//! The natural style in real time, the Vibrato control, and the notes that a shifter sends.

use dsp_core::shift::{CorrectTo, HarmonyMode, Method, ShiftParams, Shifter, Style};
use dsp_core::{Event, Events, Mode, NoteEvent, Pitches, Processor, ScaleKind};
use sidelobe_signals::*;

use crate::{allocations, with_buffers};

const ENGINES: [(Mode, Method); 5] = [
    (Mode::Studio, Method::Voice),
    (Mode::Studio, Method::Locked),
    (Mode::Live, Method::Voice),
    (Mode::Live, Method::Locked),
    (Mode::VoiceLive, Method::Voice),
];

/// All lined up with the input.
struct Played {
    sound: Vec<f32>,
    /// Every 5 ms.
    pitches: Vec<Pitches>,
    notes: Vec<(f32, NoteEvent)>,
}

impl Played {
    /// A voice's shift in semitones, wherever it has one between two times.
    fn shifts(&self, voice: usize, from_s: f32, to_s: f32) -> impl Iterator<Item = f32> {
        let pitches = &self.pitches[(200.0 * from_s) as usize..(200.0 * to_s) as usize];
        pitches.iter().filter_map(move |it| Some(it.voices[voice]? - it.input?))
    }
}

fn play((mode, method): (Mode, Method), input: &[f32], change: impl FnOnce(&mut ShiftParams)) -> Played {
    let mut params = ShiftParams::default();
    let tuning = &mut params.transposition.tuning;
    (params.method, tuning.correct_to, tuning.style) = (method, CorrectTo::Scale, Style::Natural);
    change(&mut params);
    let mut shifter = Shifter::new(RATE, 1, mode).unwrap();
    shifter.set_params(&params);
    let (latency, mut events) = (shifter.latency(), Events::new(4000));
    let output = with_buffers(&[[input, &vec![0.0; at(0.3)]].concat()], &[], |buffers| {
        assert_eq!(allocations(|| shifter.process(buffers.with_events(Some(&mut events)))), 0);
    });
    let mut played = Played { sound: output[0][latency..].to_vec(), pitches: Vec::new(), notes: Vec::new() };
    for (frame, event) in events.drain() {
        match event {
            Event::Pitches(pitches) if frame >= latency => played.pitches.push(pitches),
            Event::Note(note) => played.notes.push(((frame as f32 - latency as f32) / RATE, note)),
            _ => {}
        }
    }
    played
}

fn spread(values: impl Iterator<Item = f32>) -> f32 {
    let (least, most) = values.fold((f32::MAX, f32::MIN), |(least, most), it| (least.min(it), most.max(it)));
    most - least
}

#[test]
fn the_centre_is_corrected_and_the_vibrato_is_scaled_or_kept() {
    let input = sung(2.2, |time| 56.7 + 0.5 * vibrato(time));
    let (_, sung_depth) = pitch_centre_and_depth(&input[at(0.9)..at(1.991)], 220.0);
    for (engine, factor) in
        ENGINES.into_iter().flat_map(|engine| [0.0, 1.0, 2.0].map(|factor| (engine, factor)))
    {
        let played = play(engine, &input, |params| params.transposition.tuning.vibrato = factor);
        let (centre, depth) = pitch_centre_and_depth(&played.sound[at(0.9)..at(1.991)], 220.0);
        let most = if factor == 1.0 { 0.05 } else { 0.25 };
        assert!(
            centre.abs() < 4.0 && (depth / sung_depth - factor).abs() < most,
            "{engine:?}, {factor}: {centre}, {depth}"
        );
    }
}

#[test]
fn legato_notes_reach_their_own_semitones() {
    let melody = [57.35, 61.65, 60.3, 63.7, 62.35];
    for engine in ENGINES {
        let played = play(engine, &sung(3.0, legato(&melody, 0.6)), |_| ());
        for (index, key) in melody.into_iter().enumerate() {
            let start_s = 0.6 * index as f32;
            let error = played.shifts(0, start_s + 0.4, start_s + 0.45).next().unwrap() + key - key.round();
            assert!(error.abs() < 0.06, "{engine:?}, {key}: {error}");
        }
    }
}

#[test]
fn a_pitch_between_two_notes_does_not_hunt() {
    let input = sung(3.0, |time| 57.5 + 0.12 * (8.0 * time).sin());
    for engine in ENGINES {
        let played = play(engine, &input, |_| ());
        assert!(spread(played.shifts(0, 0.4, 2.9)) < 0.2, "{engine:?}");
        assert!(played.shifts(0, 0.6, 2.9).all(|shift| shift.abs() > 0.3), "{engine:?}");
    }
}

#[test]
fn a_slide_is_left_alone_and_a_harmony_waits_for_its_end() {
    // From C to G, with a third above both that is major, and minor on the way.
    let input = sung(1.4, |time| 60.0 + 7.0 * ((time - 0.5) / 0.35).clamp(0.0, 1.0));
    for engine in ENGINES {
        let played = play(engine, &input, |params| {
            let settings = &mut params.transposition;
            (settings.tuning.scale.kind, settings.tuning.harmony_mode) =
                (ScaleKind::Major, HarmonyMode::Scale);
            settings.harmonies[0].on = true;
        });
        let spreads = [0, 1].map(|voice| spread(played.shifts(voice, 0.2, 1.3)));
        assert!(spreads.iter().all(|&spread| spread < 0.3), "{engine:?}: {spreads:?}");
    }
}

#[test]
fn a_note_within_the_tolerance_is_left_alone() {
    for engine in ENGINES {
        let played =
            play(engine, &sung(1.0, |_| 57.15), |params| params.transposition.tuning.tolerance_cents = 20.0);
        assert!(played.shifts(0, 0.4, 0.9).all(|shift| shift.abs() < 0.01), "{engine:?}");
    }
}

#[test]
fn drift_sets_how_much_of_a_sinking_note_is_held_up() {
    let input = sung(3.0, |time| 57.1 - 0.15 * time);
    for (drift, wanted) in [(0.0, 0.0), (1.0, 0.27)] {
        let played = play(ENGINES[0], &input, |params| params.transposition.tuning.drift = drift);
        let moved = spread(played.shifts(0, 1.0, 2.8));
        assert!((moved - wanted).abs() < 0.05, "{drift}: {moved}");
    }
}

#[test]
fn the_sung_notes_are_sent_once_each_and_soon() {
    let phrase = faded(sung(1.2, legato(&[57.0, 59.0, 64.0], 0.4)));
    let held = faded(sung(1.0, |time| 62.0 + 0.5 * vibrato(time)));
    let again: Vec<f32> = (0..)
        .zip(sung(0.8, |_| 55.0))
        .map(|(n, x)| x * (0.2 + (n - 19_200i32).abs() as f32 / 2400.0).min(1.0))
        .collect();
    let input = [phrase, vec![0.0; at(0.2)], held, vec![0.0; at(0.2)], faded(again)].concat();
    for engine in [ENGINES[0], ENGINES[1], ENGINES[4]] {
        assert_eq!(play(engine, &input, |_| ()).notes, []);
        let notes = play(engine, &input, |params| params.sends_notes = true).notes;
        println!("{engine:?}: {notes:?}");
        let wanted = [(0.0, 57), (0.4, 59), (0.8, 64), (1.4, 62), (2.6, 55), (3.0, 55)];
        assert_eq!(notes.len(), 2 * wanted.len(), "{engine:?}");
        for (pair, (time_s, wanted)) in notes.chunks(2).zip(wanted) {
            let is_on = matches!(pair[0].1, NoteEvent::On { key, .. } if key == wanted);
            let is_off = pair[1].1 == NoteEvent::Off { channel: 0, key: wanted };
            assert!(is_on && is_off && (pair[0].0 - time_s).abs() < 0.1, "{engine:?}: {pair:?}");
        }
    }
}
