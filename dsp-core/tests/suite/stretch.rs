use dsp_core::Mode;
use dsp_core::shift::{Method, Stretcher, Transposition};
use sidelobe_signals::*;

use crate::shift::random_transposition;
use crate::{allocations, with_buffers};

const METHODS: [Method; 3] = [Method::Locked, Method::Plain, Method::Sola];

pub fn stretch(mode: Mode, method: Method, input: &[f32], ratio: f32, semitones: f32) -> Vec<f32> {
    let mut stretcher = Stretcher::new(RATE, 1, mode, method).unwrap();
    let mut transposition = Transposition::default();
    transposition.semitones = semitones;
    stretcher.set_transposition(&transposition);
    stretcher.set_time_ratio(ratio.into());
    let padded = [input, &vec![0.0; stretcher.lookahead()]].concat();
    let mut output = Vec::new();
    with_buffers(&[padded], &[], |buffers| {
        stretcher.process(&buffers, |_, samples| output.extend_from_slice(samples))
    });
    output[..(input.len() as f32 * ratio) as usize].to_vec()
}

/// Two sines 10 Hz apart near 400 Hz, at twice the length: the beat's depth in decibels, and its rate.
fn beat(method: Method) -> (f32, f32) {
    let output = stretch(Mode::Studio, method, &added(&sine(395.0, 3.0), &sine(405.0, 3.0)), 2.0, 0.0);
    let levels: Vec<f32> = output[at(1.0)..at(5.0)].chunks_exact(at(0.0025)).map(rms).collect();
    let least = levels.iter().copied().fold(1.0, f32::min);
    let mean = rms(&levels);
    let wobble: Vec<f32> = levels.iter().map(|level| level * level - mean * mean).collect();
    (db(peak(&levels) / least), Spectrum::at_rate(400.0, &wobble).strongest_hz(1.0..50.0))
}

#[test]
fn the_locked_method_keeps_a_beats_depth_and_rate() {
    let [locked, plain, sola] = METHODS.map(beat);
    println!("locked {locked:?}, plain {plain:?}, sola {sola:?}");
    assert!(locked.0 > 20.0 && (locked.1 - 10.0).abs() < 0.05, "{locked:?}");
    // The other two hear one wavering tone, and slow its wavering down.
    assert!(sola.0 > 10.0 && (sola.1 - 5.0).abs() < 0.05, "{sola:?}");
    assert!(plain.0 > 3.0 && (plain.1 - 5.0).abs() < 0.05, "{plain:?}");
}

#[test]
fn close_pairs_keep_both_their_frequencies() {
    for (low, high, gain, ratio) in
        [(400.0, 410.0, 1.0, 2.0), (110.0, 117.0, 0.5, 0.6), (1503.0, 1518.0, 2.0, 4.0)]
    {
        let input = added(&sine(low, 3.0), &scaled(&sine(high, 3.0), gain));
        let output = stretch(Mode::Studio, Method::Locked, &input, ratio, 0.0);
        let spectrum = Spectrum::of(&output[output.len() / 8..output.len() * 7 / 8]);
        let stray = spectrum.stray_db(|hertz| if hertz < 0.5 * (low + high) { low } else { high });
        assert!(stray < -25.0, "{low} Hz: {stray} dB");
    }
}

#[test]
fn every_method_keeps_or_shifts_the_pitch_of_a_voice() {
    for (mode, method) in
        METHODS.into_iter().flat_map(|method| [(Mode::Studio, method), (Mode::Live, method)])
    {
        for (ratio, semitones) in
            [(0.1, 0.0), (0.7, 0.0), (1.5, -5.0), (10.0, 0.0), (10.0, 24.0), (0.1, -24.0)]
        {
            let input = faded(vowel_at(RATE, AH, 175.0, 1.0 / f32::min(ratio, 2.0)));
            let output = stretch(mode, method, &input, ratio, semitones);
            let middle = &output[output.len() / 4..][..at(0.5)];
            let pitch = 175.0 * (semitones / 12.0).exp2();
            let detune = cents(Spectrum::of(middle).strongest_hz(3.5 * pitch..4.5 * pitch), 4.0 * pitch);
            let level = level_db(middle) - level_db(&input);
            // SOLA joins at whole samples, and at a tenth of the length it does so every few samples.
            let most_cents = if method == Method::Sola && ratio == 0.1 { 20.0 } else { 3.0 };
            let level_holds = level.abs() < 1.0 || method == Method::Plain;
            assert!(
                detune.abs() < most_cents && level_holds,
                "{mode:?} {method:?} {ratio} {semitones}: {detune} cents, {level} dB"
            );
        }
    }
}

#[test]
fn attacks_are_neither_repeated_nor_dropped_and_land_on_time() {
    let times = [0.0, 0.43, 0.91, 1.27, 1.7];
    let input = added(&clicks(&times, 2.0), &faded(sine(140.0, 2.0)));
    for (method, ratio) in [Method::Locked, Method::Sola]
        .into_iter()
        .flat_map(|method| [0.1, 0.4, 0.8, 1.3, 2.0, 4.0].map(|r| (method, r)))
    {
        let found = click_times(&stretch(Mode::Studio, method, &input, ratio, 0.0));
        let on_time = found.iter().zip(times).all(|(found, time)| (found - time * ratio).abs() < 0.002);
        assert!(found.len() == times.len() && on_time, "{method:?} at {ratio}: {found:?}");
    }
}

#[test]
fn a_click_has_no_echo_wherever_it_falls_in_a_hop() {
    let times: Vec<f32> = (1..12).map(|n| 0.2037 * n as f32).collect();
    let mut input = clicks(&times, 2.5);
    // Cut short, so that all that follows is an echo.
    times.iter().for_each(|time| input[at(time + 0.002)..][..at(0.1)].fill(0.0));
    for ratio in [1.5, 2.0, 4.0, 8.0] {
        let output = stretch(Mode::Studio, Method::Locked, &input, ratio, 0.0);
        for time in &times {
            let (click, after) = output[at(time * ratio - 0.002)..][..at(0.1)].split_at(at(0.012));
            let echo = db(peak(after) / peak(click));
            assert!(echo < -25.0, "{time} s at {ratio}: {echo} dB");
        }
    }
}

#[test]
fn the_last_sound_is_there() {
    for method in [Method::Locked, Method::Sola, Method::Voice] {
        for ratio in [0.5, 1.0, 2.0] {
            let output = stretch(Mode::Studio, method, &sine(500.0, 0.5), ratio, 0.0);
            let end = level_db(&output[output.len() - at(0.002)..]) - level_db(&output);
            assert!(end > -6.0, "{method:?} at {ratio}: {end} dB");
        }
    }
}

#[test]
fn wild_changes_keep_time_and_neither_allocate_nor_depend_on_blocks() {
    let input = [added(&syllables(), &clicks(&[0.1, 0.15, 0.19, 0.7], 1.0)), noise(1, at(1.0))];
    let engines = METHODS.into_iter().flat_map(|method| [(Mode::Studio, method), (Mode::Live, method)]);
    for ((mode, method), rate) in
        engines.flat_map(|engine| [1e3, 8e3, 44_100.0, 192e3].map(|rate| (engine, rate)))
    {
        let mut stretcher = Stretcher::new(rate, 2, mode, method).unwrap();
        let outputs = [1999, 7].map(|block| {
            let mut random = Random(3);
            let mut output = Vec::with_capacity(at(11.0));
            let mut due = 0.0;
            stretcher.reset();
            with_buffers(&input, &[], |mut buffers| {
                for start in (0..buffers.len()).step_by(1999) {
                    let ratio = f64::from(random.between(-1.3, 1.3)).exp2().powi(3).clamp(0.1, 10.0);
                    let mut part = buffers.slice(start..start + 1999);
                    due += ratio * (at(1.0) - stretcher.lookahead()).saturating_sub(start).min(1999) as f64;
                    stretcher.set_time_ratio(ratio);
                    stretcher
                        .set_transposition(&random_transposition(&mut |low, high| random.between(low, high)));
                    let mut keep = |channel: usize, samples: &[f32]| {
                        output.extend(samples.iter().copied().filter(|_| channel == 0))
                    };
                    let all = || {
                        (0..1999)
                            .step_by(block)
                            .for_each(|from| stretcher.process(&part.slice(from..from + block), &mut keep))
                    };
                    assert_eq!(allocations(all), 0);
                }
            });
            assert!(
                (0.0..0.05 * f64::from(rate) + 200.0).contains(&(output.len() as f64 - due + 1.0)),
                "{} for {due}",
                output.len()
            );
            output
        });
        assert!(outputs[0] == outputs[1] && peak(&outputs[0]) < 30.0, "{mode:?} {method:?} at {rate}");
    }
}

#[test]
fn every_method_wakes_from_a_long_silence() {
    let input = [sine(220.0, 0.3), vec![0.0; at(1.0)], sine(220.0, 0.5)].concat();
    for method in METHODS {
        let output = stretch(Mode::Studio, method, &input, 2.0, 0.0);
        let change = db(rms(&output[at(2.9)..at(3.3)]) / rms(&input[..at(0.3)]));
        assert!(change.abs() < 3.0 && peak(&output[at(1.2)..at(2.2)]) == 0.0, "{method:?}: {change} dB");
    }
}
