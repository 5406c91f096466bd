use dsp_core::model::{HarmonicSource, Model, ModelConfig, Point, Synthesis, Transform};
use sidelobe_signals::*;

const OFF: f32 = f32::NEG_INFINITY;

fn model(input: &[f32]) -> Model {
    Model::analyze(RATE, &[input.to_vec()], &ModelConfig::default()).unwrap()
}

fn render(model: &Model, change: impl FnOnce(&mut Transform)) -> Vec<f32> {
    let mut transform = Transform::default();
    change(&mut transform);
    model.render(&transform).unwrap().remove(0)
}

#[test]
fn a_vibrato_voice_comes_back_within_30_db_by_either_synthesis() {
    for (key, synthesis) in
        [47.0, 60.0].into_iter().flat_map(|key| [(key, Synthesis::Oscillators), (key, Synthesis::InverseFft)])
    {
        let voice = faded(sung(2.0, |time| key + 0.5 * vibrato(time)));
        let error = error_db(
            &render(&model(&voice), |t| {
                t.gains_db = [0.0, OFF, OFF];
                t.synthesis = synthesis;
            }),
            &voice,
        );
        assert!(error < -30.0, "key {key}, {synthesis:?}: {error} dB");
    }
}

#[test]
fn a_partial_is_born_bridges_a_gap_and_dies() {
    let mut tone = [vec![0.0; at(0.3)], faded(sine(3000.0, 1.0)), vec![0.0; at(0.3)]].concat();
    tone = added(&tone, &scaled(&clicks(&[0.8], 1.6), 2.0));
    let model = model(&tone);
    let strong: Vec<_> = model.channels[0]
        .partials
        .iter()
        .filter(|partial| partial.iter().any(|point| point.amplitude > 0.15))
        .collect();
    let birth = strong[0][0];
    let death = strong[0][strong[0].len() - 1];
    assert!(
        strong.len() == 1 && birth.amplitude + death.amplitude == 0.0 && strong[0].len() < 45,
        "{}",
        strong[0].len()
    );
    assert!(
        (0.15..0.3).contains(&birth.time_s) && (1.3..1.45).contains(&death.time_s),
        "{birth:?} {death:?}"
    );
}

#[test]
fn sparse_lines_keep_their_tolerance() {
    let voice = [faded(sung(1.0, |time| 57.0 + 0.2 * vibrato(time)))];
    let [dense, sparse] = [0.0, 0.5].map(|tolerance_db| {
        let mut config = ModelConfig::default();
        config.tolerance_db = tolerance_db;
        Model::analyze(RATE, &voice, &config).unwrap().channels.remove(0).partials
    });
    assert!(2 * sparse.concat().len() < dense.concat().len());
    for (dense, sparse) in dense.iter().zip(&sparse) {
        let loudest = dense.iter().fold(0.0, |most: f32, point| most.max(point.amplitude));
        for point in dense.iter().filter(|point| point.amplitude > 0.01 * loudest) {
            assert!(db(Point::on(sparse, point.time_s).unwrap().amplitude / point.amplitude).abs() < 0.55);
        }
    }
}

#[test]
fn stretched_rain_keeps_its_colour_stays_noise_and_its_drops_stay_short() {
    let times = [0.2, 0.45, 0.8];
    let rain = with_rms(resonate(RATE, noise(1, at(1.0)), (2000.0, 3000.0)), 0.01);
    let model = model(&added(&rain, &clicks(&times, 1.0)));
    assert!(model.channels[0].transientness.iter().all(|&(time, share)| (0.0..=1.0).contains(&share)
        && (share < 0.5 || times.iter().any(|&t| (time - f64::from(t)).abs() < 0.03))));
    for ratio in [4.0, 10.0] {
        let output = render(&model, |t| t.time_ratio = ratio.into());
        let found = click_times(&output);
        assert!(
            found.len() == 3
                && found.iter().zip(times).all(|(found, time)| (found - ratio * time).abs() < 0.003),
            "{found:?}"
        );
        assert!(level_db(&output[at(0.2 * ratio + 0.03)..][..at(0.02)]) < -34.0, "the drop has died away");
        let calm = &output[at(0.52 * ratio)..at(0.74 * ratio)];
        let spectrum = Spectrum::of(calm);
        let wanted = Spectrum::of(&rain);
        assert!(
            [500.0..2000.0, 2000.0..4400.0, 4400.0..9500.0].iter().all(|band| (spectrum
                .band_db(band.clone())
                - wanted.band_db(band.clone()))
            .abs()
                < 1.5)
        );
        // A ringing tone would stand far out of its neighbourhood.
        let narrow = (0..200)
            .map(|step| 2000.0 + 10.0 * step as f32)
            .map(|hertz| spectrum.band_db(hertz..hertz + 10.0));
        assert!(narrow.fold(f32::MIN, f32::max) < spectrum.band_db(2000.0..4000.0) - 23.0 + 9.0);
    }
}

#[test]
fn pitch_and_layer_gains_apply() {
    let model = model(&added(&faded(sine(440.0, 1.0)), &with_rms(noise(1, at(1.0)), 0.003)));
    for synthesis in [Synthesis::Oscillators, Synthesis::InverseFft] {
        let output = render(&model, |t| {
            t.semitones = -7.0;
            t.time_ratio = 1.5;
            t.gains_db = [-6.0, 0.0, OFF];
            t.synthesis = synthesis;
        });
        let spectrum = Spectrum::of(&output[at(0.3)..at(1.2)]);
        let hertz = key_hz(62.0);
        assert!(
            cents(spectrum.strongest_hz(50.0..9e3), hertz).abs() < 0.5
                && spectrum.stray_db(|_| hertz) < -40.0
        );
        assert!((spectrum.band_db(0.0..24e3) - level_db(&sine(440.0, 1.0)) + 6.0).abs() < 0.2);
    }
    assert!((level_db(&render(&model, |t| t.gains_db[0] = OFF)[at(0.2)..at(0.8)]) - db(0.003)).abs() < 1.0);
}

#[test]
fn one_note_of_a_mix_can_be_turned_down() {
    let note = |hertz: f32| {
        faded(harmonics(RATE, hertz, at(1.0), |number| if number < 6 { 0.1 / number as f64 } else { 0.0 }))
    };
    let output = render(&model(&added(&note(220.0), &note(311.0))), |t| {
        t.source = Some(HarmonicSource::new(216.0, OFF))
    });
    assert!(error_db(&output[at(0.2)..at(0.8)], &note(311.0)[at(0.2)..at(0.8)]) < -25.0);
}

#[test]
fn a_centred_source_stays_centred_when_stretched() {
    let mut transform = Transform::default();
    transform.time_ratio = 2.0;
    let output = Model::analyze(RATE, &[syllables(), syllables()], &ModelConfig::default())
        .unwrap()
        .render(&transform)
        .unwrap();
    assert!(output[0] == output[1] && (level_db(&output[0]) - level_db(&syllables())).abs() < 1.5);
}

#[test]
fn odd_sounds_are_modelled_and_damaged_models_refused() {
    for (rate, input) in
        [(RATE, vec![]), (8e3, vec![1.0]), (1e3, noise(1, 999)), (384e3, vec![f32::NAN; 999])]
    {
        let model = Model::analyze(rate, std::slice::from_ref(&input), &ModelConfig::default()).unwrap();
        let output = render(&model, |t| {
            t.time_ratio = 3.0;
            t.synthesis = Synthesis::InverseFft;
        });
        assert!(output.len() == 3 * input.len() && peak(&output) < 10.0);
    }
    let damages: [fn(&mut Model); 4] = [
        |m| m.channels[0].partials[0].reverse(),
        |m| m.channels[0].partials[0][1].hertz = f32::NAN,
        |m| m.frames = usize::MAX,
        |m| m.channels.clear(),
    ];
    for damage in damages {
        let mut model = model(&sine(440.0, 0.3));
        damage(&mut model);
        assert!(model.render(&Transform::default()).is_err());
    }
}

#[test]
fn a_soft_attack_is_stretched_less_and_stays_on_time() {
    let level = |n: usize| ((n as f32 / RATE - 0.3) / 0.04).clamp(0.0, 1.0);
    let swell: Vec<f32> = sine(1000.0, 0.8).iter().enumerate().map(|(n, x)| x * level(n)).collect();
    let mut model = model(&swell);
    let rise = |model: &Model| {
        let output = render(model, |t| t.time_ratio = 4.0);
        assert_eq!(output.len(), 4 * swell.len());
        [0.1, 0.9].map(|share| output.iter().position(|&x| x > share * peak(&swell)).unwrap() as f32 / RATE)
    };
    let graded = rise(&model);
    model.channels[0].transientness.clear();
    let even = rise(&model);
    assert!(even[1] - even[0] > 0.12 && graded[1] - graded[0] < 0.06, "{graded:?} {even:?}");
    assert!(graded[0] > even[0] && graded[1] < even[1], "{graded:?} {even:?}");
}

fn stretched(input: &[Vec<f32>], ratio: f64, synthesis: Synthesis) -> Vec<Vec<f32>> {
    let mut transform = Transform::default();
    (transform.time_ratio, transform.synthesis) = (ratio, synthesis);
    Model::analyze(RATE, input, &ModelConfig::default()).unwrap().render(&transform).unwrap()
}

#[test]
fn a_silent_side_stays_silent() {
    let sound = added(&added(&syllables(), &clicks(&[0.7], 1.0)), &scaled(&noise(1, at(1.0)), 0.1));
    for (side, ratio, synthesis) in [(0, 1.0, Synthesis::Oscillators), (1, 4.0, Synthesis::InverseFft)] {
        let mut input = [vec![0.0; sound.len()], vec![0.0; sound.len()]];
        input[side].clone_from(&sound);
        let output = stretched(&input, ratio, synthesis);
        assert!((level_db(&output[side]) - level_db(&sound)).abs() < 2.0);
        assert!(level_db(&output[1 - side]) < level_db(&sound) - 60.0);
    }
}

#[test]
fn noise_keeps_its_pan_and_its_width() {
    let [one, other] = [1, 2].map(|seed| scaled(&noise(seed, at(1.0)), 0.1));
    let levels = |sound: &[Vec<f32>]| {
        [&sound[0], &sound[1], &added(&sound[0], &sound[1]), &added(&sound[0], &scaled(&sound[1], -1.0))]
            .map(|it| level_db(it))
    };
    for right in [scaled(&one, 0.3), scaled(&one, -2.0), scaled(&other, 0.3), other] {
        let input = [one.clone(), right];
        let [got, wanted] = [levels(&stretched(&input, 2.0, Synthesis::Oscillators)), levels(&input)];
        assert!(got.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() < 1.0), "{got:?} {wanted:?}");
    }
}

#[test]
fn panned_partials_stay_in_their_places() {
    let [low, high] = [440.0, 613.0].map(|hertz| faded(sine(hertz, 1.0)));
    let late = [&[0.0; 20], &low[..low.len() - 20]].concat();
    let hiss = with_rms(noise(1, at(1.0)), 0.01);
    let input = [added(&low, &scaled(&high, 0.25)), added(&added(&scaled(&late, 0.5), &high), &hiss)];
    for (ratio, synthesis) in [(3.0, Synthesis::Oscillators), (4.0, Synthesis::InverseFft)] {
        let output = stretched(&input, ratio, synthesis);
        for start in [0.5, 1.5, 2.2] {
            let [left, right] = [0, 1].map(|side| Spectrum::of(&output[side][at(start)..at(start + 0.3)]));
            let balance = |band: std::ops::Range<f32>| left.band_db(band.clone()) - right.band_db(band);
            assert!((balance(420.0..460.0) - 6.0).abs() < 0.5 && (balance(590.0..640.0) + 12.0).abs() < 0.5);
            assert!(balance(2e3..20e3) < -30.0);
        }
    }
}

#[test]
fn hiss_keeps_its_flutter_and_steady_hiss_gets_none() {
    let flutter = |n: usize| (std::f32::consts::TAU * 60.0 * n as f32 / RATE).sin();
    let steady = outside(&scaled(&noise(1, at(1.0)), 0.2), 0.0..5500.0, 500.0);
    let fluttering: Vec<f32> = steady.iter().enumerate().map(|(n, x)| x * (1.0 + 0.9 * flutter(n))).collect();
    let output = render(&model(&fluttering), |_| {});
    let depth = 2.0 * output.iter().enumerate().map(|(n, x)| x.abs() * flutter(n)).sum::<f32>()
        / output.iter().map(|x| x.abs()).sum::<f32>();
    assert!(depth > 0.65, "{depth}");
    let output = render(&model(&steady), |t| t.time_ratio = 8.0);
    let levels: Vec<f32> =
        output[at(1.0)..at(7.0)].chunks(at(0.02)).map(|part| level_db(part) - level_db(&steady)).collect();
    assert!(rms(&levels) < 0.5, "{}", rms(&levels));
}

#[test]
fn noise_around_harmonics_is_not_taken_for_partials() {
    for (hertz, level) in [(220.0, 0.01), (147.0, 0.03), (523.0, 0.002)] {
        let tone =
            harmonics(RATE, hertz, at(3.0), |number| if number <= 7 { 0.1 / number as f64 } else { 0.0 });
        let model = model(&added(&tone, &with_rms(noise(1, at(3.0)), level)));
        assert!((7..=40).contains(&model.channels[0].partials.len()), "{}", model.channels[0].partials.len());
        assert!(
            error_db(
                &render(&model, |t| t.gains_db = [0.0, OFF, OFF])[at(0.2)..at(2.8)],
                &tone[at(0.2)..at(2.8)]
            ) < -20.0
        );
    }
}

#[test]
fn a_long_partial_stays_whole() {
    let tone = harmonics(8e3, 300.0, 240_000, |number| if number == 1 { 0.2 } else { 0.0 });
    let model = Model::analyze(8e3, std::slice::from_ref(&tone), &ModelConfig::default()).unwrap();
    assert!(model.channels[0].partials.iter().any(|it| it[it.len() - 1].time_s - it[0].time_s > 29.5));
    assert!(error_db(&render(&model, |_| {})[4000..236_000], &tone[4000..236_000]) < -40.0);
}
