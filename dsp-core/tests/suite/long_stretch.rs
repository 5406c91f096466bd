//! The default method at ratios of up to 100.

use dsp_core::Mode;
use dsp_core::shift::{Method, Stretcher};
use sidelobe_signals::*;

use crate::stretch::stretch;
use crate::{allocations, with_buffers};

fn middle_second(samples: &[f32]) -> &[f32] {
    &samples[samples.len() / 2 - at(0.5)..][..at(1.0)]
}

#[test]
fn noise_stays_noise() {
    for (mode, ratio) in
        [(Mode::Studio, 8.0), (Mode::Studio, 30.0), (Mode::Live, 30.0), (Mode::Studio, 100.0)]
    {
        let input = noise(1, at(0.4));
        let output = stretch(mode, Method::Locked, &input, ratio, 0.0);
        let second = middle_second(&output);
        let (change, flatness) = (level_db(second) - level_db(&input), flatness_db(second));
        assert!(
            change.abs() < 1.5 && flatness > -1.5,
            "{mode:?} at {ratio}: {change} dB, flatness {flatness}"
        );
    }
}

#[test]
fn tones_stay_steady() {
    let input = added(&sine(440.0, 0.6), &scaled(&sine(1234.0, 0.6), 0.5));
    for (mode, ratio) in [(Mode::Studio, 30.0), (Mode::Live, 30.0), (Mode::Studio, 100.0)] {
        let output = stretch(mode, Method::Locked, &input, ratio, 0.0);
        let second = middle_second(&output);
        let stray = Spectrum::of(second).stray_db(|hertz| if hertz < 800.0 { 440.0 } else { 1234.0 });
        let holds = second.chunks(at(0.05)).all(|part| (level_db(part) - level_db(&input)).abs() < 0.5);
        assert!(stray < -40.0 && holds, "{mode:?} at {ratio}: {stray} dB");
    }
}

#[test]
fn the_image_holds_and_the_output_streams() {
    let left = added(&noise(1, at(0.3)), &sine(440.0, 0.3));
    let mut stretcher = Stretcher::new(RATE, 2, Mode::Studio, Method::Locked).unwrap();
    stretcher.set_time_ratio(100.0);
    let mut output = [(); 2].map(|()| Vec::with_capacity(at(31.0)));
    with_buffers(&[left.clone(), scaled(&left, -0.3)], &[], |buffers| {
        let all = || stretcher.process(&buffers, |channel, part| output[channel].extend_from_slice(part));
        assert_eq!(allocations(all), 0);
    });
    assert!(output[0].len() > at(15.0) && error_db(&output[1], &scaled(&output[0], -0.3)) < -60.0);
}
