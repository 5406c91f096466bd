use dsp_core::Mode;
use dsp_core::shift::{Input, Method, Output, Player, Transposition};
use sidelobe_signals::*;

use crate::allocations;
use crate::shift::random_transposition;

const ENGINES: [(Mode, Method); 6] = [
    (Mode::Studio, Method::Locked),
    (Mode::Live, Method::Locked),
    (Mode::Studio, Method::Plain),
    (Mode::Studio, Method::Sola),
    (Mode::Studio, Method::Voice),
    (Mode::VoiceLive, Method::Voice),
];

/// A mono player, and the input that it has yet to take.
struct Deck<'a> {
    player: Player,
    rest: &'a [f32],
}

impl<'a> Deck<'a> {
    fn new((mode, method): (Mode, Method), sound: &'a [f32], speed: f64) -> Self {
        let mut player = Player::new(RATE, 1, mode, method).unwrap();
        player.set_speed(speed);
        Self { player, rest: sound }
    }

    /// Up to `frames` of output, in blocks of `block`.
    fn play(&mut self, frames: usize, block: usize) -> Vec<f32> {
        let mut played = vec![0.0; frames];
        let mut len = 0;
        for block in played.chunks_mut(block) {
            len += match self.rest.split_off(..self.player.input_needed(block.len())) {
                Some(input) => self.player.pull(Input::Interleaved(input), Output::Interleaved(block)),
                None => self
                    .player
                    .flush(Input::Planar(&[std::mem::take(&mut self.rest)]), Output::Interleaved(block)),
            };
        }
        played.truncate(len);
        played
    }
}

#[test]
fn a_flush_ends_at_the_exact_length_whatever_the_blocks() {
    for engine in ENGINES {
        for (frames, ratio) in [(0, 1.0), (1, 3.0), (777, 10.0), (9001, 0.1), (9001, 1.0), (9001, 1.37)] {
            let sound = &saw(200.0, 0.2)[..frames];
            let [small, large] =
                [61, 20_000].map(|block| Deck::new(engine, sound, 1.0 / ratio).play(20_000, block));
            assert_eq!(small.len(), (frames as f64 * ratio).round() as usize, "{engine:?} {frames} {ratio}");
            assert!(small == large, "{engine:?} {frames} {ratio}");
            assert!(
                ratio != 1.0 || engine.1 == Method::Voice || frames == 0 || error_db(&small, sound) < -100.0
            );
        }
    }
}

#[test]
fn wild_use_gives_every_frame_keeps_its_position_and_never_allocates() {
    let sound = [added(&syllables(), &clicks(&[0.1, 0.15, 0.7], 1.0)), noise(1, at(1.0))];
    let interleaved: Vec<f32> = (0..at(1.0)).flat_map(|n| [sound[0][n], sound[1][n]]).collect();
    for ((mode, method), rate) in ENGINES.into_iter().flat_map(|it| [1e3, 44_100.0].map(|rate| (it, rate))) {
        let [mut planar, mut woven] = [0, 1].map(|_| Player::new(rate, 2, mode, method).unwrap());
        let mut random = Random(5);
        let [mut left, mut right, mut both] = [300, 300, 600].map(|len| vec![0.0; len]);
        let mut cursor = 0;
        let all = || {
            for block in 0..150 {
                let speed = [0.0, 0.03, 0.1, 0.7, 1.0, 1.6, 10.0][random.below(7)];
                let transposition = random_transposition(&mut |low, high| random.between(low, high));
                let frames = random.below(301);
                let jumps = block % 40 == 39 || cursor > 30_000;
                cursor = if jumps { random.below(9000) } else { cursor };
                for player in [&mut planar, &mut woven] {
                    player.set_speed(speed);
                    player.set_transposition(&transposition);
                    if jumps {
                        player.seek(cursor as u64, Input::Interleaved(&interleaved[..2 * cursor]));
                        assert_eq!(player.position(), cursor as f64);
                    }
                }
                let before = planar.position();
                let input = cursor..cursor + planar.input_needed(frames);
                let planes = [&sound[0][input.clone()], &sound[1][input.clone()]];
                let output = Output::Planar(&mut [&mut left[..frames], &mut right[..frames]]);
                assert_eq!(planar.pull(Input::Planar(&planes), output), frames);
                woven.pull(
                    Input::Interleaved(&interleaved[2 * cursor..]),
                    Output::Interleaved(&mut both[..2 * frames]),
                );
                assert!(
                    (0..frames).all(|n| both[2 * n..][..2] == [left[n], right[n]] && left[n].abs() < 30.0)
                );
                cursor = input.end;
                assert!((before..=cursor as f64).contains(&planar.position()));
            }
        };
        assert_eq!(allocations(all), 0, "{mode:?} {method:?} at {rate}");
    }
}

#[test]
fn the_position_is_that_of_what_is_heard() {
    let times = [0.21, 0.48, 0.77, 1.02];
    let sound = clicks(&times, 1.3);
    for engine in [ENGINES[0], ENGINES[1], ENGINES[3]] {
        let mut deck = Deck::new(engine, &sound, 1.0);
        let mut played = Vec::new();
        let mut positions = Vec::new();
        while deck.player.position() < f64::from(1.2 * RATE) {
            deck.player.set_speed(1.0 + 0.6 * (played.len() as f64 / 5000.0).sin());
            positions.push(deck.player.position() as f32 / RATE);
            played.extend(deck.play(16, 16));
        }
        let heard: Vec<f32> = click_times(&played).iter().map(|&time| positions[at(time) / 16]).collect();
        assert!(heard.len() == 4 && heard.iter().zip(times).all(|(a, b)| (a - b).abs() < 0.003), "{heard:?}");
    }
}

#[test]
fn a_freeze_holds_the_note_takes_no_input_and_can_be_transposed() {
    let sound = vowel_at(RATE, AH, 175.0, 1.0);
    for engine in ENGINES {
        let mut deck = Deck::new(engine, &sound, 1.0);
        let mut played = deck.play(at(0.3), 256);
        deck.player.set_speed(0.0);
        played.extend(deck.play(1024, 256));
        let position = deck.player.position();
        // What was already in the voice engine's envelope filter plays out first.
        let in_filter = if engine == (Mode::Studio, Method::Voice) { 1024.0 } else { 0.0 };
        assert!((position - in_filter - 0.3 * f64::from(RATE)).abs() < 600.0, "{engine:?}: {position}");
        for semitones in [0.0, 3.0] {
            let mut transposition = Transposition::default();
            transposition.semitones = semitones;
            deck.player.set_transposition(&transposition);
            assert_eq!(deck.player.input_needed(at(9.0)), 0);
            let frozen = deck.play(at(0.5), 256);
            let pitch = 175.0 * (semitones / 12.0).exp2();
            let detune =
                cents(Spectrum::of(&frozen[at(0.1)..]).strongest_hz(3.5 * pitch..4.5 * pitch), 4.0 * pitch);
            let level = level_db(&frozen) - level_db(&sound);
            assert!(
                detune.abs() < 5.0 && (level.abs() < 1.5 || engine.1 == Method::Plain),
                "{engine:?}: {detune} {level}"
            );
            played.extend(frozen);
        }
        assert_eq!(deck.player.position(), position);
        deck.player.set_speed(0.02);
        played.extend(deck.play(at(0.5), 256));
        assert!((deck.player.position() - position - 480.0).abs() < 130.0, "{engine:?}");
    }
}

#[test]
fn after_a_seek_the_first_attack_and_a_held_note_are_whole() {
    let click = clicks(&[0.5], 1.0);
    let note = sine(220.0, 1.0);
    for (engine, speed) in
        [ENGINES[0], ENGINES[1], ENGINES[3]].into_iter().flat_map(|it| [(it, 0.5), (it, 1.4)])
    {
        let [attack, held] = [&click, &note].map(|sound| {
            let mut deck = Deck::new(engine, sound, speed);
            deck.play(at(0.1), 256);
            deck.player.seek(at(0.5) as u64, Input::Interleaved(&sound[..at(0.5)]));
            deck.rest = &sound[at(0.5)..];
            let played = deck.play(at(2.0), 256);
            assert_eq!(played.len(), (24_000.0 / speed).round() as usize);
            played
        });
        let lost = level_db(&attack[..at(0.003)]) - level_db(&click[at(0.5)..][..at(0.003)]);
        assert!(lost.abs() < 1.0, "{engine:?} at {speed}: {lost} dB");
        assert!(
            held[..at(0.1)].chunks_exact(218).all(|cycle| (level_db(cycle) - level_db(&note)).abs() < 0.3)
        );
    }
}

#[test]
fn too_little_input_pauses_the_sound_and_loses_none() {
    let sound = saw(200.0, 0.3);
    let mut deck = Deck::new(ENGINES[0], &sound, 0.8);
    let wanted = deck.play(8000, 8000);
    let mut player = Deck::new(ENGINES[0], &sound, 0.8).player;
    let mut played: Vec<f32> = Vec::new();
    for input in sound.chunks(100) {
        let mut block = [1.0; 512];
        assert!(player.input_needed(512) >= input.len());
        let frames = player.pull(Input::Interleaved(input), Output::Interleaved(&mut block));
        assert_eq!(peak(&block[frames..]), 0.0);
        played.extend(&block[..frames]);
    }
    assert!(played[..8000] == wanted);
}
