use std::f64::consts::TAU;

use dsp_core::analysis::*;
use sidelobe_signals::*;

use crate::allocations;

fn peaks(list: &[(f64, f64)]) -> Vec<Peak> {
    let peak = |&(hertz, amplitude): &(f64, f64)| {
        let mut peak = Peak::at(hertz);
        peak.amplitude = amplitude;
        peak
    };
    list.iter().map(peak).collect()
}

#[test]
fn a_steady_tone_with_missing_harmonics_is_within_a_fifth_of_a_cent() {
    let mut random = Random(1);
    for (rate, hertz, numbers) in [
        (48e3, 220.3, &[2, 3, 4, 6, 7, 8][..]),
        (8192.0, 151.0, &[2, 4, 5, 6, 7]),
        (44_100.0, 41.2, &[2, 3, 4, 6, 7]),
        (96e3, 1500.0, &[2, 3, 5, 6]),
        (48e3, 330.0, &[1, 3, 5, 7]),
        (48e3, 440.0, &[1]),
    ] {
        for (preprocessing, level) in [(false, 0.1), (true, 0.1), (true, 1e-4)] {
            let mut config = PeakF0Config::default();
            (config.pre_emphasis, config.masking) = (preprocessing, preprocessing);
            let mut estimator = PeakF0::new(rate as f32, &config).unwrap();
            let len = estimator.frame_len();
            let partials: Vec<_> =
                numbers.iter().map(|&k| (f64::from(k), f64::from(random.unit()))).collect();
            let at = |n: usize| {
                partials
                    .iter()
                    .map(|(k, turns)| (TAU * (k * hertz * n as f64 / rate + turns)).cos() / k)
                    .sum::<f64>()
            };
            let tone = with_rms((0..len).map(|n| at(n) as f32).collect(), level);
            let frame = added(&tone, &with_rms(noise(2, len), level * 10f32.powf(-45.0 / 20.0)));
            let mut found = None;
            assert_eq!(allocations(|| found = estimator.estimate(&frame).0), 0);
            assert!((1200.0 * (found.unwrap() / hertz).log2()).abs() < 0.2, "{hertz}: {found:?}");
        }
    }
}

#[test]
fn noise_and_silence_have_no_pitch() {
    let mut estimator = PeakF0::new(RATE, &PeakF0Config::default()).unwrap();
    let len = estimator.frame_len();
    for frame in (1..20).map(|seed| noise(seed, len)).chain([vec![], vec![f32::NAN; len], vec![0.5; len]]) {
        assert_eq!(estimator.estimate(&frame).0, None);
    }
}

#[test]
fn the_histogram_gives_a_nominal_value_and_the_regression_sharpens_it() {
    let mut list =
        peaks(&[(601.0, 0.5), (399.0, 1.0), (800.0, 0.5), (1330.0, 0.2), (1200.0, 0.3), (1400.0, 0.3)]);
    let nominal = commonest_spacing(&mut list, 50.0..=2000.0).unwrap();
    assert!((nominal - 200.0).abs() < 1.5, "{nominal}");
    let slope = regress_harmonics(&mut list, 206.0).unwrap();
    assert!((slope - 200.0).abs() < 0.1 && list.iter().all(|peak| peak.hertz != 1330.0), "{slope}");
    assert_eq!(
        (commonest_spacing(&mut [], 50.0..=2000.0), regress_harmonics(&mut vec![], 100.0)),
        (None, None)
    );
}

#[test]
fn the_comb_climbs_to_the_fundamental() {
    let config = PeakConfig::new(dsp_core::stft::Window::BlackmanHarris, 4096);
    let mut finder = PeakFinder::new(RATE, &config).unwrap();
    let found = finder
        .find(&harmonics(RATE, 200.0, 4096, |k| if [2, 3, 5].contains(&k) { 0.1 } else { 0.0 }))
        .to_vec();
    let spectrum: Vec<f32> = finder.spectrum().collect();
    for start in [198.0, 202.0] {
        let hertz = match_harmonic_comb(&spectrum, f64::from(RATE) / config.fft_len as f64, &found, start);
        assert!((hertz - 200.0).abs() < 0.002, "{hertz}");
    }
}

#[test]
fn masking_takes_out_what_is_close_to_a_loud_peak_or_too_low_to_hear() {
    let mut list = peaks(&[(1050.0, 0.01), (1000.0, 1.0), (3000.0, 0.01), (30.0, 0.1), (900.0, 0.3)]);
    reject_masked(&mut list);
    assert_eq!(list.iter().map(|peak| peak.hertz).collect::<Vec<_>>(), [1000.0, 900.0, 3000.0]);
}

#[test]
fn pre_emphasis_flattens_a_falling_spectrum() {
    let mut frame = saw(100.0, 0.2);
    pre_emphasize(&mut frame);
    let spectrum = Spectrum::of(&frame);
    assert!((spectrum.band_db(950.0..1050.0) - spectrum.band_db(3950.0..4050.0)).abs() < 1.0);
}
