//! Linear phase with Linkwitz-Riley magnitudes.

use dsp_core::display::Responses;
use dsp_core::filterbank::{Band, Bank, BankConfig};

use super::*;

#[test]
fn the_bands_sum_to_the_input() {
    let input = noise(1, at(0.2));
    for ((slope, _), layout) in SLOPES.into_iter().zip(LAYOUTS.into_iter().cycle()) {
        let outputs = split_mono(input.clone(), |p| {
            divide(p, slope, &[20.0, 20.0, 19e3, 300.0]);
            p.layout = layout;
        });
        let sum = outputs[1..].iter().cloned().reduce(|a, b| added(&a, &b)).unwrap();
        assert!(error_db(&outputs[0], &input) < -120.0 && error_db(&sum, &input) < -120.0, "{slope:?}");
    }
}

#[test]
fn both_sides_of_an_edge_have_the_analogue_magnitude_and_no_phase() {
    for (slope, order) in SLOPES {
        for edge in [100.0, 1000.0, 10e3] {
            let outputs = split_mono(impulse(at(0.25), 6000), |p| divide(p, slope, &[edge]));
            for ratio in [0.5f32, 0.8, 1.0, 1.25, 2.0] {
                let cycles = ratio * edge / RATE;
                let low = 1.0 / (1.0 + f64::from(ratio).powi(order));
                for (band, wanted) in outputs[1..].iter().zip([low, 1.0 - low]) {
                    let got = response_at(band, cycles) / response_at(&impulse(6001, 6000), cycles);
                    assert!(
                        (got - wanted).norm() < 0.01 * wanted + 1e-5,
                        "{slope:?}, {ratio} × {edge} Hz: {got}"
                    );
                }
            }
        }
    }
}

#[test]
fn pre_ringing_is_short_and_shortens_as_the_edge_rises() {
    let pre_ring_s = |slope: Slope, edge: f32| {
        let low = &split_mono(impulse(at(0.12), at(0.11)), |p| divide(p, slope, &[edge]))[1];
        0.11 - low.iter().position(|x| x.abs() > 1e-4).unwrap() as f32 / RATE
    };
    let times = [250.0, 1000.0, 4000.0].map(|edge| pre_ring_s(Slope::Db24, edge));
    assert!(times[1] < 0.002 && times.is_sorted_by(|a, b| a > b), "{times:?}");
    assert!(pre_ring_s(Slope::BrickWall, 1000.0) > 0.02);
}

#[test]
fn the_drawn_responses_are_the_measured_ones() {
    for mode in MODES {
        let mut drawn = Responses::with_mode(RATE, mode).unwrap();
        for (slope, _) in SLOPES {
            let settings = params(|p| divide(p, slope, &[30.0, 400.0, 500.0, 3000.0, 12e3]));
            drawn.update(&settings);
            let outputs = split_in(mode, RATE, &[impulse(at(0.6), 6000)], |_, p| *p = settings).concat();
            for (band, output) in outputs[1..=6].iter().enumerate() {
                for hertz in [27.0, 380.0, 600.0, 10e3, 20e3] {
                    let error =
                        response_at(output, hertz / RATE).norm() as f32 - drawn.band(band, hertz).abs();
                    assert!(error.abs() < 0.01, "{mode:?}, {slope:?}, band {band}, {hertz} Hz: {error}");
                }
            }
        }
    }
}

#[test]
fn a_bank_has_the_same_filters() {
    let input = noise(1, at(0.1));
    let mut config = BankConfig::for_rate(RATE).unwrap();
    config.slope = Slope::Db96;
    let mut bank = Bank::new(&config, &Band::between(RATE, &[30.0, 2000.0])).unwrap();
    let mut bands = vec![Vec::new(); 3];
    let padded = [&input[..], &vec![0.0; config.fft_len]].concat();
    bank.process(&padded, |band, samples| bands[band].extend(samples.iter().map(|x| x.re)));
    let outputs = split_mono(input.clone(), |p| divide(p, Slope::Db96, &[30.0, 2000.0]));
    for (band, output) in bands.iter().zip(&outputs[1..]) {
        assert!(error_db(&band[bank.delay()..][..input.len()], output) < -100.0);
    }
    assert!(matches!(Bank::new(&config, &[Band::complex(0.1, 0.2)]), Err(Error::Config(_))));
}
