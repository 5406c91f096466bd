//! Each band's polarity, delay and width.

use dsp_core::Processor;

use super::*;

fn two_way(mode: Mode, input: &[Vec<f32>], change: impl Fn(f32, &mut SplitterParams)) -> Vec<Vec<Vec<f32>>> {
    split_in(mode, RATE, input, |time, p| {
        divide(p, Slope::Db24, &[500.0]);
        change(time, p);
    })
}

#[test]
fn polarity_and_width_act_on_their_band_in_main_and_aux() {
    let input = [noise(1, at(0.1)), noise(2, at(0.1))];
    for mode in MODES {
        let plain = two_way(mode, &input, |_, _| {});
        for width in [0.0, 1.0, 2.0] {
            let outputs = two_way(mode, &input, |_, p| {
                p.bands[0].invert = true;
                p.bands[0].width = width;
            });
            for side in 0..2 {
                let own = scaled(&plain[1][side], -0.5 * (1.0 + width));
                let low = added(&own, &scaled(&plain[1][1 - side], -0.5 * (1.0 - width)));
                assert!(error_db(&outputs[1][side], &low) < -100.0, "{mode:?}, {width}");
                assert!(error_db(&outputs[0][side], &added(&low, &plain[2][side])) < -110.0);
            }
        }
    }
}

#[test]
fn a_delay_is_exact_to_a_fraction_of_a_sample() {
    let input = [impulse(at(0.08), 600)];
    for mode in MODES {
        let plain = two_way(mode, &input, |_, _| {}).concat();
        for samples in [0.04, 0.3, 0.5, 1.0, 1.49, 4.8, 14.6, 15.25, 100.5, 2399.7, 2400.0] {
            let outputs = two_way(mode, &input, |_, p| p.bands[1].delay_ms = samples / 48.0).concat();
            assert!(error_db(&outputs[0], &added(&plain[1], &outputs[2])) < -110.0);
            for hertz in [1000.0, 5000.0, 10e3, 20e3] {
                let cycles = hertz / RATE;
                let wanted = Complex64::cis(-std::f64::consts::TAU * f64::from(cycles) * f64::from(samples));
                let error = response_at(&outputs[2], cycles) / response_at(&plain[2], cycles) / wanted;
                let error_samples = error.arg() as f32 / (std::f32::consts::TAU * cycles);
                // With no look-ahead, the shortest delays lose accuracy in the treble.
                let is_thiran = mode == Mode::Live && samples < 15.0;
                let [gain_db, timing] = match is_thiran {
                    true => [0.1, if hertz <= 5000.0 { 0.08 } else { f32::MAX }],
                    false => [0.005, 0.001],
                };
                assert!(
                    db(error.norm() as f32).abs() < gain_db && error_samples.abs() < timing,
                    "{mode:?}, {samples} samples, {hertz} Hz: {error}"
                );
            }
        }
    }
}

#[test]
fn they_change_without_clicks_and_leave_nothing_behind() {
    let input = [faded(sine(300.0, 1.3)), faded(sine(220.0, 1.3))];
    for mode in MODES {
        let outputs = two_way(mode, &input, |time, p| match (time / 0.1) as usize {
            1 => p.bands[0].delay_ms = 50.0,
            2 => p.bands[0].delay_ms = 100.0 * (time - 0.2),
            4 => p.bands[0].width = 0.0,
            5 => p.bands[0].invert = true,
            7 => p.bands[0].delay_ms = 0.01,
            _ => {}
        });
        for output in outputs[..2].iter().flatten() {
            let click = db(peak_above(output, 2000.0));
            assert!(click < -80.0, "{mode:?}: {click} dB");
        }
        let plain = two_way(mode, &input, |_, _| {});
        assert!(error_db(&outputs[0][0][at(0.9)..], &plain[0][0][at(0.9)..]) < -120.0);
        let handover = at(0.65)..at(0.85);
        assert!(error_db(&outputs[0][0][handover.clone()], &plain[0][0][handover]) < -30.0);
    }
}

#[test]
fn the_tail_covers_the_longest_delay() {
    for mode in MODES {
        let mut splitter = Splitter::with_mode(RATE, 1, mode).unwrap();
        splitter.set_params(&params(|p| {
            divide(p, Slope::Db24, &[5000.0]);
            p.bands[0].delay_ms = 49.99;
        }));
        let tail = splitter.tail().unwrap();
        crate::run(&mut splitter, &[noise(1, 3000)], &[]);
        let after = crate::run(&mut splitter, &[vec![0.0; at(0.5)]], &[]).remove(0);
        assert!(peak(&after[splitter.latency() + at(0.049)..]) > 0.01 && peak(&after[tail..]) == 0.0);
    }
}
