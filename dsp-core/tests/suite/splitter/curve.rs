//! Faders: Curve, and a slope for each edge.

use dsp_core::display::Responses;
use dsp_core::splitter::{Faders, Layout, Slope, Splitter, SplitterParams};
use dsp_core::{Mode, Processor};
use sidelobe_signals::*;

use super::{MODES, SLOPES, divide, impulse, params, response_at};
use crate::{run, run_with_aux};

const LAYOUTS: [(Layout, usize); 2] = [(Layout::Octave, 10), (Layout::ThirdOctave, 28)];

fn curve(layout: Layout, mut gain_db: impl FnMut(usize) -> f32) -> SplitterParams {
    params(|p| {
        p.faders = Faders::Curve;
        p.slope = Slope::Db48;
        p.layout = layout;
        p.bands.iter_mut().enumerate().for_each(|(index, band)| band.gain_db = gain_db(index));
    })
}

fn zigzag(band: usize) -> f32 {
    [12.0, -12.0][band % 2]
}

/// With the latency left in.
fn response(mode: Mode, rate: f32, settings: &SplitterParams) -> Vec<f32> {
    let mut splitter = Splitter::with_mode(rate, 1, mode).unwrap();
    splitter.set_params(settings);
    let seconds = if mode == Mode::Studio { 0.3 } else { 1.0 };
    run(&mut splitter, &[impulse((seconds * rate) as usize, 0)], &[]).remove(0)
}

fn gain_db(response: &[f32], rate: f32, hertz: f32) -> f32 {
    db(response_at(response, hertz / rate).norm() as f32)
}

fn every_case() -> impl Iterator<Item = (Mode, Layout, usize)> {
    MODES.into_iter().flat_map(|mode| LAYOUTS.map(|(layout, count)| (mode, layout, count)))
}

#[test]
fn the_response_passes_through_every_fader_and_is_the_one_that_is_drawn() {
    let mut random = Random(23);
    for (mode, layout, count) in every_case() {
        let mut worst = [0f32; 2];
        for (rate, pattern) in
            [44_100.0, RATE, 192e3].into_iter().flat_map(|rate| (0..8).map(move |it| (rate, it)))
        {
            let settings = curve(layout, |band| match pattern {
                0 | 1 => zigzag(band + pattern),
                2 => random.between(-12.0, 12.0),
                _ => zigzag(random.below(2)),
            });
            let response = response(mode, rate, &settings);
            let mut drawn = Responses::with_mode(rate, mode).unwrap();
            drawn.update(&settings);
            for band in 0..count {
                let hertz = Responses::centre_hz(&settings, band);
                let heard = gain_db(&response, rate, hertz);
                let is_bass = usize::from(hertz < 75.0);
                worst[is_bass] = worst[is_bass].max((heard - settings.bands[band].gain_db).abs());
                assert!(
                    (db(drawn.curve(hertz).abs()) - heard).abs() < 0.5,
                    "{mode:?}, {layout:?}, {hertz} Hz"
                );
            }
        }
        println!("{mode:?}, {layout:?}: {worst:?}");
        assert!(worst.iter().all(|&error| error < 1.0), "{mode:?}, {layout:?}: {worst:?}");
    }
}

#[test]
fn equal_faders_are_flat_and_flat_ones_give_the_input() {
    let input = vec![noise(1, at(0.4)), noise(2, at(0.4))];
    for (mode, layout, _) in every_case() {
        for gain_db in [0.0, 12.0, -30.0] {
            let mut splitter = Splitter::with_mode(RATE, 2, mode).unwrap();
            let output = run_with_aux(&mut splitter, &input, 0, |_| curve(layout, |_| gain_db)).remove(0);
            let error = error_db(&output[1], &scaled(&input[1], 10f32.powf(gain_db / 20.0)));
            assert!(
                error < -60.0 && (mode == Mode::Studio || gain_db != 0.0 || output == input),
                "{mode:?}: {error}"
            );
        }
    }
}

#[test]
fn no_pattern_rises_far_over_its_highest_fader() {
    let mut random = Random(5);
    for (mode, layout, count) in every_case() {
        let mut drawn = Responses::with_mode(44_100.0, mode).unwrap();
        let mut worst = f32::MIN;
        for _ in 0..100 {
            let choices = [-48.0, [-48.0, 0.0, 24.0][random.below(3)], random.between(-48.0, 24.0)];
            let settings = curve(layout, |_| choices[random.below(3)]);
            drawn.update(&settings);
            let highest = settings.bands[..count].iter().map(|band| band.gain_db).fold(f32::MIN, f32::max);
            let gains = (0..400).map(|step| db(drawn.curve(10.0 * 1.0194f32.powi(step)).abs()));
            worst = worst.max(gains.fold(f32::MIN, f32::max) - highest);
        }
        println!("{mode:?}, {layout:?}: {worst}");
        assert!(worst < 5.0, "{mode:?}, {layout:?}: {worst} dB");
    }
}

#[test]
fn a_cut_rings_only_as_long_as_its_width_needs_and_live_only_afterwards() {
    let cut = curve(Layout::Octave, |band| if band == 5 { -12.0 } else { 0.0 });
    let studio = response(Mode::Studio, RATE, &cut);
    let centre = Splitter::new(RATE, 1).unwrap().latency();
    assert!(db(peak(&studio[..centre - at(0.01)])) < -80.0);
    // Of all filters with one magnitude, the minimum-phase one starts highest: at its geometric mean.
    let live = response(Mode::Live, RATE, &cut);
    let gains = gains_db(&live);
    assert!((db(live[0]) - gains.iter().sum::<f32>() / gains.len() as f32).abs() < 0.01);
}

#[test]
fn the_aux_outputs_sum_to_the_main_one_and_the_bands_controls_keep_working() {
    let input = [impulse(at(1.0), at(0.15))];
    for (mode, layout, count) in every_case() {
        let plain = curve(layout, |band| 0.5 * zigzag(band));
        let mut muted = plain;
        muted.bands[count / 2..].iter_mut().for_each(|band| band.mute = true);
        for (settings, is_allpassed) in [(plain, mode == Mode::Live), (muted, false)] {
            let outputs =
                run_with_aux(&mut Splitter::with_mode(RATE, 1, mode).unwrap(), &input, 10, |_| settings);
            let sum = outputs[1..].iter().fold(vec![0.0; at(1.0)], |sum, aux| added(&sum, &aux[0]));
            assert!(is_allpassed || error_db(&sum, &outputs[0][0]) < -80.0, "{mode:?}, {layout:?}");
            for band in [2, 3, count - 1] {
                let hertz = Responses::centre_hz(&settings, band);
                let wanted = settings.bands[band].gain_db;
                let [main, sum] = [&outputs[0][0], &sum].map(|it| gain_db(it, RATE, hertz) - wanted);
                let is_right =
                    |error: f32| if settings.bands[band].mute { error < -60.0 } else { error.abs() < 1.0 };
                assert!(
                    is_right(main) && is_right(sum),
                    "{mode:?}, {layout:?}, {hertz} Hz: {main} and {sum}"
                );
            }
        }
    }
}

#[test]
fn moves_make_no_zipper_noise_and_no_burst() {
    let tone = [faded(sine(200.0, 1.6))];
    for (mode, layout, _) in every_case() {
        let settings = |frame: usize| match frame / at(0.2) {
            0 | 1 => curve(layout, |band| zigzag(band) * (frame as f32 / 2000.0).sin()),
            2 => curve(layout, zigzag),
            3 => curve(layout, |band| zigzag(band + 1)),
            4 => curve(Layout::Octave, zigzag),
            5 => params(|_| {}),
            _ => curve(Layout::ThirdOctave, |band| zigzag(band / 2)),
        };
        let output =
            run_with_aux(&mut Splitter::with_mode(RATE, 1, mode).unwrap(), &tone, 0, settings).remove(0);
        let (click, rise) = (db(peak_above(&output[0], 2000.0)), db(peak(&output[0]) / peak(&tone[0])));
        assert!(click < -60.0 && rise < 16.0, "{mode:?}, {layout:?}: {click} and {rise} dB");
    }
}

#[test]
fn the_live_curve_ends_in_silence_within_its_tail() {
    let mut splitter = Splitter::with_mode(RATE, 1, Mode::Live).unwrap();
    splitter.set_params(&curve(Layout::ThirdOctave, zigzag));
    let tail = splitter.tail().unwrap();
    let output = run(&mut splitter, &[impulse(tail + 1000, 0)], &[]).remove(0);
    assert!(peak(&output[tail..]) == 0.0 && db(peak(&output[tail / 2..])) < -120.0);
}

#[test]
fn each_edge_has_its_own_slope_and_the_bands_still_sum() {
    let input = [impulse(at(0.7), at(0.15))];
    for (mode, [(low, low_order), (high, high_order)]) in
        MODES.into_iter().flat_map(|mode| [[1, 2], [3, 0], [0, 1]].map(|it| (mode, it.map(|it| SLOPES[it]))))
    {
        let settings = params(|p| {
            divide(p, low, &[2000.0, 100.0]);
            p.edge_slopes[0] = Some(high);
        });
        let outputs = run_with_aux(&mut Splitter::with_mode(RATE, 1, mode).unwrap(), &input, 3, |_| settings);
        for (aux, hertz, order) in [(1, 150.0, low_order), (3, 2000.0 / 1.5, high_order)] {
            let error = gain_db(&outputs[aux][0], RATE, hertz) + db(1.0 + 1.5f32.powi(order));
            assert!(error.abs() < 0.3, "{mode:?}, {low:?} and {high:?}: {error} dB at {hertz} Hz");
        }
        let sum = added(&added(&outputs[1][0], &outputs[2][0]), &outputs[3][0]);
        assert!(gains_db(&sum).iter().all(|gain| gain.abs() < 0.01), "{mode:?}, {low:?} and {high:?}");
        assert!(mode == Mode::Live || error_db(&sum, &input[0]) < -110.0);
    }
}
