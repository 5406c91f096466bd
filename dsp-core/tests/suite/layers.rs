use dsp_core::layers::{Layers, LayersParams, Material};
use dsp_core::{Error, Mode, OutputParams};
use sidelobe_signals::*;

use crate::contract::{Subject, contract_tests};
use crate::run_with_aux;

impl Subject for Layers {
    fn build(rate: f32, channels: usize, _: Mode) -> Result<Self, Error> {
        Self::new(rate, channels)
    }

    fn typical(_: Mode) -> LayersParams {
        params(|p| {
            p.layers[0].tilt_db = 2.0;
            p.layers[1].gain_db = 3.0;
            p.layers[2].gain_db = -6.0;
        })
    }

    fn neutral(mode: Mode) -> LayersParams {
        Self::typical(mode)
    }

    fn random(_: Mode, value: &mut dyn FnMut(f32, f32) -> f32) -> LayersParams {
        params(|p| {
            for layer in &mut p.layers {
                layer.gain_db = value(-48.0, 24.0);
                layer.tilt_db = value(-18.0, 18.0);
                layer.mute = value(0.0, 1.0) > 0.9;
                layer.solo = value(0.0, 1.0) > 0.9;
            }
            p.strictness = value(0.0, 1.0);
            p.sensitivity = value(0.0, 1.0);
            p.material = if value(0.0, 1.0) < 0.5 { Material::Solo } else { Material::Mix };
            p.output.mix = value(0.0, 1.0);
            p.output.gain_db = value(-6.0, 6.0);
            p.output.bypass = value(0.0, 1.0) > 0.9;
        })
    }

    fn output(params: &mut LayersParams) -> &mut OutputParams {
        &mut params.output
    }

    fn latency_limit(_: Mode) -> usize {
        9600
    }
}

contract_tests!(contract, Layers, Mode::Studio);

fn params(change: impl FnOnce(&mut LayersParams)) -> LayersParams {
    let mut params = LayersParams::default();
    change(&mut params);
    params
}

/// The main output, the sines, the transients and the noise.
fn separate(input: &[f32], change: impl Fn(&mut LayersParams)) -> Vec<Vec<f32>> {
    run_with_aux(&mut Layers::new(RATE, 1).unwrap(), &[input.to_vec()], 3, |_| params(&change)).concat()
}

/// A voice with vibrato, clicks, and hiss 20 dB under the voice.
fn stems() -> [Vec<f32>; 3] {
    [
        faded(sung(2.0, |time| 60.0 + 0.5 * vibrato(time))),
        clicks(&[0.3, 0.71, 1.1, 1.63], 2.0),
        with_rms(noise(7, at(2.0)), 0.01),
    ]
}

fn mix() -> Vec<f32> {
    stems().into_iter().reduce(|a, b| added(&a, &b)).unwrap()
}

#[test]
fn each_stem_goes_to_its_layer_and_the_layers_sum_to_the_input() {
    let outputs = separate(&mix(), |_| {});
    assert!(
        error_db(&outputs[0], &mix()) < -120.0
            && error_db(&added(&added(&outputs[1], &outputs[2]), &outputs[3]), &mix()) < -120.0
    );
    let errors: Vec<_> =
        outputs[1..].iter().zip(stems()).map(|(layer, stem)| error_db(layer, &stem)).collect();
    assert!(errors[0] < -25.0 && errors[1] < -12.0 && errors[2] < -6.0, "{errors:?}");
}

#[test]
fn dropping_the_noise_of_a_sung_note_gains_10_db() {
    for key in [47.0, 52.0, 60.0, 67.0] {
        let voice = faded(sung(2.0, |time| key + 0.4 * vibrato(time)));
        let noisy = added(&voice, &with_rms(noise(7, voice.len()), 0.1 * rms(&voice)));
        let gain = -20.0 - error_db(&separate(&noisy, |p| p.layers[2].mute = true)[0], &voice);
        println!("key {key}: {gain:.1} dB");
        assert!(gain > 10.0, "key {key}: {gain} dB");
    }
}

#[test]
fn gain_solo_and_tilt_act_on_their_layer() {
    let plain = separate(&mix(), |_| {});
    let soloed = separate(&mix(), |p| {
        p.layers[1].solo = true;
        p.layers[1].gain_db = db(2.0);
    });
    assert!(
        error_db(&soloed[0], &scaled(&plain[2], 2.0)) < -100.0
            && soloed[0] == soloed[2]
            && peak(&soloed[1]) == 0.0
    );
    let tilted = separate(&mix(), |p| p.layers[2].tilt_db = 12.0);
    let change = |band: std::ops::Range<f32>| {
        Spectrum::of(&tilted[3]).band_db(band.clone()) - Spectrum::of(&plain[3]).band_db(band)
    };
    assert!(
        (change(20.0..100.0) + 6.0).abs() < 1.0
            && (change(10e3..20e3) - 6.0).abs() < 1.0
            && tilted[1] == plain[1]
    );
}

#[test]
fn strictness_and_sensitivity_move_the_borders() {
    let level = |layer: usize, change: fn(&mut LayersParams)| {
        level_db(&separate(&noise(1, at(1.0)), change)[layer][at(0.1)..at(0.9)])
    };
    assert!(level(1, |p| p.strictness = 0.0) > level(1, |p| p.strictness = 1.0) + 20.0);
    assert!(level(2, |p| p.sensitivity = 1.0) > level(2, |p| p.sensitivity = 0.0) + 20.0);
}

#[test]
fn channels_share_their_decisions() {
    let input = [mix(), scaled(&mix(), -0.5)];
    for bus in run_with_aux(&mut Layers::new(RATE, 2).unwrap(), &input, 3, |_| params(|_| {})) {
        assert!(error_db(&bus[1], &scaled(&bus[0], -0.5)) < -100.0);
    }
}

#[test]
fn jumps_of_the_faders_do_not_click() {
    let settings = |frame: usize| {
        params(|p| {
            p.layers[0].mute = frame / 9000 % 3 == 1;
            p.layers[0].tilt_db = (frame / 7000 % 2) as f32 * 18.0;
        })
    };
    let outputs = run_with_aux(&mut Layers::new(RATE, 1).unwrap(), &[faded(sine(200.0, 1.5))], 3, settings);
    assert!(db(peak_above(&outputs[0][0][at(0.1)..at(1.4)], 2000.0)) < -65.0);
}

#[test]
fn in_a_mix_a_drums_body_leaves_the_sines_and_the_layers_still_sum_to_the_input() {
    let cymbal = hiss(0.5).into_iter().enumerate().map(|(n, x)| x * (-(n as f32) / at(0.12) as f32).exp());
    let kit = added(&drums(), &with_rms(cymbal.collect::<Vec<_>>().repeat(4), 0.02));
    let band = with_rms(strummed(&PROGRESSION[..1], 2.0, 0.01), rms(&kit));
    let input = [added(&kit, &band)];
    let [solo, mix] = [Material::Solo, Material::Mix].map(|material| {
        let outputs = run_with_aux(&mut Layers::new(RATE, 1).unwrap(), &input, 3, |_| {
            params(|p| p.material = material)
        });
        assert!(error_db(&outputs[0][0], &input[0]) < -120.0);
        error_db(&outputs[1][0][at(0.4)..], &band[at(0.4)..])
    });
    assert!(mix < solo - 3.0, "{mix} dB against {solo}");
}
