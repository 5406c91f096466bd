mod alignment;
mod curve;
mod live;
mod slopes;

use dsp_core::filterbank::{octave_edges_hz, third_octave_edges_hz};
use dsp_core::splitter::{Faders, Layout, OUTPUTS, Route, Slope, Splitter, SplitterParams};
use dsp_core::{Error, Mode, OutputParams};
use num_complex::Complex64;
use sidelobe_signals::*;

use crate::contract::{Subject, contract_tests};
use crate::run_with_aux;

const LAYOUTS: [Layout; 3] = [Layout::Octave, Layout::ThirdOctave, Layout::Custom];
const MODES: [Mode; 2] = [Mode::Studio, Mode::Live];
/// Each with its order.
const SLOPES: [(Slope, i32); 4] = [(Slope::Db12, 2), (Slope::Db24, 4), (Slope::Db48, 8), (Slope::Db96, 16)];

impl Subject for Splitter {
    fn build(rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        Self::with_mode(rate, channels, mode)
    }

    fn typical(_: Mode) -> SplitterParams {
        params(|p| {
            p.slope = Slope::Db48;
            p.bands[2].gain_db = 3.0;
            p.bands[4].gain_db = -9.0;
            p.bands[6].delay_ms = 0.26;
            p.bands[7].width = 0.5;
        })
    }

    /// An all-pass is in step with its input only far above its edges.
    fn neutral(mode: Mode) -> SplitterParams {
        match mode {
            Mode::Studio => params(|p| p.bands[4].gain_db = -9.0),
            _ => params(|p| divide(p, Slope::Db24, &[60.0])),
        }
    }

    fn random(_: Mode, value: &mut dyn FnMut(f32, f32) -> f32) -> SplitterParams {
        params(|p| {
            p.layout = LAYOUTS[value(0.0, 3.0) as usize % 3];
            p.custom_bands = value(0.0, 12.0) as usize;
            p.slope = SLOPES.get(value(0.0, 5.0) as usize).map_or(Slope::BrickWall, |slope| slope.0);
            p.edges_hz.fill_with(|| value(20.0, 20e3));
            for band in &mut p.bands {
                band.gain_db = value(-48.0, 24.0);
                band.pan = value(-1.0, 1.0);
                band.route = Route::Output(value(0.0, 12.0) as usize);
                band.mute = value(0.0, 1.0) > 0.9;
                band.solo = value(0.0, 1.0) > 0.99;
            }
            for band in p.bands.iter_mut().step_by(4) {
                band.invert = value(0.0, 1.0) > 0.5;
                band.delay_ms = value(-50.0, 50.0);
                band.width = value(0.0, 3.0).min(1.0);
            }
            if value(0.0, 1.0) > 0.5 {
                p.faders = Faders::Curve;
            }
            if value(0.0, 1.0) > 0.7 {
                let plain = SplitterParams::default().bands[0];
                p.bands.iter_mut().for_each(|band| band.gain_db = std::mem::replace(band, plain).gain_db);
            }
            p.edge_slopes.fill_with(|| SLOPES.get(value(0.0, 9.0) as usize).map(|slope| slope.0));
            p.output.mix = value(0.0, 1.0);
            p.output.gain_db = value(-6.0, 6.0);
            p.output.bypass = value(0.0, 1.0) > 0.9;
        })
    }

    fn output(params: &mut SplitterParams) -> &mut OutputParams {
        &mut params.output
    }

    fn latency_limit(mode: Mode) -> usize {
        if mode == Mode::Studio { 6144 } else { 0 }
    }

    /// The live engine's is all-passed. `live::the_dry_sound_has_the_phase_of_the_bands` checks how.
    fn dry(mode: Mode, input: &[f32]) -> Vec<f32> {
        let all_dry = |_, p: &mut SplitterParams| {
            p.slope = Self::typical(mode).slope;
            p.output.mix = 0.0;
        };
        if mode == Mode::Studio {
            input.to_vec()
        } else {
            split_in(mode, RATE, &[input.to_vec()], all_dry)[0][0].clone()
        }
    }
}

contract_tests!(splitter, Splitter, Mode::Studio);
contract_tests!(splitter_live, Splitter, Mode::Live);

fn params(change: impl FnOnce(&mut SplitterParams)) -> SplitterParams {
    let mut params = SplitterParams::default();
    change(&mut params);
    params
}

fn divide(params: &mut SplitterParams, slope: Slope, edges_hz: &[f32]) {
    params.layout = Layout::Custom;
    params.slope = slope;
    params.custom_bands = edges_hz.len() + 1;
    params.edges_hz[..edges_hz.len()].copy_from_slice(edges_hz);
}

fn impulse(len: usize, position: usize) -> Vec<f32> {
    (0..len).map(|n| f32::from(n == position)).collect()
}

/// The transform of an impulse response at a frequency in cycles a sample.
fn response_at(samples: &[f32], cycles: f32) -> Complex64 {
    let step = Complex64::cis(-std::f64::consts::TAU * f64::from(cycles));
    samples.iter().rev().fold(Complex64::ZERO, |sum, &sample| sum * step + f64::from(sample))
}

/// The main output and then the aux outputs, aligned with the input. The settings are a function of time.
fn split_in(
    mode: Mode,
    rate: f32,
    input: &[Vec<f32>],
    change: impl Fn(f32, &mut SplitterParams),
) -> Vec<Vec<Vec<f32>>> {
    let mut splitter = Splitter::with_mode(rate, input.len(), mode).unwrap();
    run_with_aux(&mut splitter, input, OUTPUTS, |frame| params(|p| change(frame as f32 / rate, p)))
}

fn split_at(rate: f32, input: &[Vec<f32>], change: impl Fn(f32, &mut SplitterParams)) -> Vec<Vec<Vec<f32>>> {
    split_in(Mode::Studio, rate, input, change)
}

fn split_mono(input: Vec<f32>, change: impl Fn(&mut SplitterParams)) -> Vec<Vec<f32>> {
    split_at(RATE, &[input], |_, p| change(p)).concat()
}

#[test]
fn the_main_output_and_the_sum_of_the_aux_outputs_null() {
    let input = noise(1, at(0.6));
    for layout in LAYOUTS {
        let outputs = split_mono(input.clone(), |p| {
            p.layout = layout;
            p.edges_hz[3] = 15e3;
            p.custom_bands = 7;
        });
        let sum = outputs[1..].iter().cloned().reduce(|a, b| added(&a, &b)).unwrap();
        assert!(error_db(&outputs[0], &input) < -120.0 && error_db(&sum, &input) < -120.0, "{layout:?}");
        assert!(outputs[1..].iter().all(|aux| error_db(aux, &input) > -6.0));
    }
}

#[test]
fn each_band_passes_its_centre_and_leaks_nothing_an_octave_beyond_its_edges() {
    let mut pulse = vec![0.0; at(1.0)];
    pulse[at(0.5)] = 1.0;
    for (layout, edges) in
        [(Layout::Octave, &octave_edges_hz()[..]), (Layout::ThirdOctave, &third_octave_edges_hz())]
    {
        for index in 0..=edges.len() {
            let gains = gains_db(
                &split_mono(pulse.clone(), |p| {
                    p.layout = layout;
                    p.bands[index].solo = true;
                })[0],
            );
            let low = index.checked_sub(1).map_or(0.0, |below| edges[below]);
            let high = *edges.get(index).unwrap_or(&24e3);
            let outside = gains
                .iter()
                .enumerate()
                .filter(|(hertz, _)| !(0.5 * low..=2.0 * high).contains(&(*hertz as f32)));
            let centre = gains[(0.5 * (low + high)) as usize];
            let leak = outside.fold(-200.0, |most: f32, (_, db)| most.max(*db));
            assert!(
                centre > if low > 150.0 { -0.01 } else { -3.0 } && leak < centre - 100.0,
                "{low} Hz: {centre} dB, leak {leak} dB"
            );
        }
    }
}

#[test]
fn bands_go_to_their_own_output_unless_routed() {
    let heard_on = |hertz: f32, change: fn(&mut SplitterParams)| {
        let outputs = split_mono(faded(sine(hertz, 0.5)), change);
        (0..=OUTPUTS).filter(|&output| level_db(&outputs[output]) > -30.0).collect::<Vec<_>>()
    };
    assert_eq!(heard_on(1000.0, |_| {}), [0, 6]);
    assert!(
        [800.0, 1000.0, 1250.0]
            .iter()
            .all(|&hertz| heard_on(hertz, |p| p.layout = Layout::ThirdOctave) == [0, 6])
    );
    assert_eq!(heard_on(1000.0, |p| p.bands[5].route = Route::Output(9)), [0, 10]);
    assert_eq!(heard_on(1000.0, |p| p.bands[5].route = Route::Nowhere), [0]);
    assert_eq!(
        heard_on(1000.0, |p| {
            p.layout = Layout::Custom;
            p.custom_bands = 2;
            p.edges_hz[0] = 900.0;
        }),
        [0, 2]
    );
    assert_eq!(heard_on(1000.0, |p| p.output.bypass = true), [0]);
    assert_eq!(heard_on(1000.0, |p| p.bands[20].solo = true), [0, 6], "a solo beyond the layout");
    assert!(
        heard_on(1000.0, |p| p.bands[5].mute = true).is_empty()
            && heard_on(1000.0, |p| p.bands[4].solo = true).is_empty()
    );
}

#[test]
fn gain_and_pan_act_on_main_and_aux_alike() {
    let tone = faded(sine(1000.0, 0.5));
    let outputs = split_at(RATE, &[tone.clone(), tone.clone()], |_, p| {
        p.bands[5].gain_db = db(0.5);
        p.bands[5].pan = 1.0;
    });
    for output in [0, 6] {
        assert!(
            level_db(&outputs[output][0]) < -70.0
                && error_db(&outputs[output][1], &scaled(&tone, 0.5f32.sqrt())) < -55.0
        );
    }
}

#[test]
fn bands_above_half_the_rate_are_silent() {
    for (mode, slope) in
        [(Mode::Studio, Slope::BrickWall), (Mode::Studio, Slope::Db12), (Mode::Live, Slope::Db12)]
    {
        let outputs = split_in(mode, 8000.0, &[noise(1, 4000)], |_, p| p.slope = slope).concat();
        assert!(peak(&outputs[8]) > 0.01 && peak(&outputs[9]) == 0.0 && peak(&outputs[10]) == 0.0);
    }
}

#[test]
fn changes_come_on_time_and_do_not_click() {
    let moves: [fn(f32, &mut SplitterParams); 4] = [
        |time, p| p.bands[3].mute = time > 0.5,
        |time, p| (p.layout, p.bands[3].gain_db) = (LAYOUTS[(time / 0.2) as usize % 3], -20.0),
        |time, p| {
            p.layout = Layout::Custom;
            p.custom_bands = 2;
            p.edges_hz[0] = 20.0 + 500.0 * time;
            p.bands[0].gain_db = -20.0;
        },
        |time, p| p.bands[3].route = Route::Output((time / 0.1) as usize % 5),
    ];
    for (index, change) in moves.into_iter().enumerate() {
        let outputs = split_at(RATE, &[faded(sine(250.0, 1.0))], change).concat();
        assert!(outputs.iter().all(|output| db(peak_above(output, 1000.0)) < -80.0), "move {index}");
        let levels: Vec<_> =
            outputs[if index == 3 { 4 } else { 0 }][at(0.1)..at(0.9)].chunks(at(0.04)).map(rms).collect();
        assert!(levels.iter().any(|&level| level < 0.3 * peak(&levels)), "move {index} is not heard");
        if index == 0 {
            assert!(
                level_db(&outputs[0][at(0.45)..at(0.475)]) > -17.5
                    && level_db(&outputs[0][at(0.525)..at(0.6)]) < -90.0
            );
        }
    }
}
