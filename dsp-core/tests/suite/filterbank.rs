use std::f64::consts::TAU;

use dsp_core::filterbank::*;
use dsp_core::stft::{Complex32, Window};
use sidelobe_signals::*;

use crate::allocations;

type Signal = Vec<Complex32>;

/// The book's example: a 127-point 80 dB window, and a 256-point transform.
fn worked_example(downsample: bool) -> BankConfig {
    let mut config = BankConfig::new(127, 256);
    config.window = Window::DolphChebyshev { attenuation_db: 80.0 };
    config.downsample = downsample;
    config
}

fn complex_noise(len: usize) -> Signal {
    noise(1, len).into_iter().zip(noise(2, len)).map(|(re, im)| Complex32::new(re, im)).collect()
}

fn parts(signal: &[Complex32]) -> Vec<f32> {
    signal.iter().flat_map(|x| [x.re, x.im]).collect()
}

/// The bands, and their delay.
fn split<S: Copy + Into<Complex32>>(
    config: &BankConfig,
    bands: &[Band],
    input: &[S],
    block: usize,
) -> (Vec<Signal>, usize) {
    let mut bank = Bank::new(config, bands).unwrap();
    let mut output: Vec<Signal> = bands.iter().map(|_| Vec::with_capacity(input.len())).collect();
    let all = || {
        input.chunks(block).for_each(|part| bank.process(part, |band, samples| output[band].extend(samples)))
    };
    assert_eq!(allocations(all), 0);
    (output, bank.delay())
}

/// The error of splitting and joining again.
fn round_trip_db(config: &BankConfig, bands: &[Band], input: &[Complex32]) -> f32 {
    let mut synthesis = Synthesis::new(config, bands).unwrap();
    let (split, delay) =
        split(config, bands, &[input, &vec![Complex32::ZERO; 2 * config.fft_len]].concat(), 100);
    let mut streams: Vec<_> = split.into_iter().map(Vec::into_iter).collect();
    let delay = delay + synthesis.delay();
    let mut output = Signal::with_capacity(delay + input.len() + synthesis.block_len());
    while output.len() < delay + input.len() {
        let fill = |band: usize, slots: &mut [Complex32]| {
            slots.fill_with(|| streams[band].next().unwrap_or_default())
        };
        assert_eq!(allocations(|| output.extend(synthesis.next_block(fill))), 0);
    }
    error_db(&parts(&output[delay..][..input.len()]), &parts(input))
}

fn inverse_sizes(config: &BankConfig, bands: &[Band]) -> Vec<usize> {
    Bank::new(config, bands).unwrap().decimations().map(|step| config.fft_len / step).collect()
}

#[test]
fn the_worked_example_has_the_books_bands_and_transforms() {
    let config = worked_example(true);
    let bands = Band::octaves(&config);
    assert_eq!(config.transition_bins(), 7);
    let bins: Vec<_> = bands.iter().map(|band| band.bins(256)).collect();
    assert_eq!(bins, [8..=15, 16..=31, 32..=63, 64..=127, 128..=248, 249..=263]);
    assert_eq!(inverse_sizes(&config, &bands), [32, 32, 64, 128, 256, 32]);
}

#[test]
fn in_the_worked_example_aliasing_is_80_db_down() {
    let bands = Band::octaves(&worked_example(true));
    for frequency in (0..512).map(|step| (f64::from(step) + 0.3) / 512.0) {
        let tone: Signal =
            (0..1024).map(|n| Complex32::cis((TAU * (frequency * f64::from(n)).fract()) as f32)).collect();
        let [full, small] =
            [false, true].map(|downsample| split(&worked_example(downsample), &bands, &tone, 1024));
        for (band, (whole, part)) in bands.iter().zip(full.0.iter().zip(&small.0)) {
            let size = part.len() * 256 / 1024;
            let from_centre = (frequency - 0.5 * (band.low + band.high) + 0.5).rem_euclid(1.0) - 0.5;
            let in_stop_band = from_centre.abs() > 0.5 * (band.high - band.low) + 6.5 / 256.0;
            let loudest = |samples: &[Complex32]| db(peak(&parts(&samples[samples.len() / 2..])));
            assert!(!in_stop_band || loudest(whole).max(loudest(part)) < -80.0, "{frequency} in {band:?}");
            // A downsampled band is the full-rate one with samples left out.
            let kept = |m: usize| whole[m * 256 / size - (small.1 - full.1)];
            assert!(
                (size..2 * size).all(|m| db((part[m] - kept(m)).norm()) < -80.0),
                "{frequency} in {band:?}"
            );
        }
    }
    assert!(round_trip_db(&worked_example(true), &bands, &complex_noise(5000)) < -80.0);
}

#[test]
fn quasi_octaves_fill_their_transforms() {
    let config = worked_example(true);
    let bands = Band::quasi_octaves(&config);
    let widths: Vec<_> = bands.iter().map(|band| band.bins(256).count()).collect();
    assert_eq!(widths, [18, 18, 18, 18, 50, 114, 20].map(|width| width as usize));
    assert_eq!(inverse_sizes(&config, &bands), [32, 32, 32, 32, 64, 128, 64]);
    assert!(round_trip_db(&config, &bands, &complex_noise(5000)) < -80.0);
}

#[test]
fn full_rate_bands_sum_to_the_input_at_any_block_size() {
    let mut config = worked_example(false);
    let input = complex_noise(3000);
    for window in [config.window, Window::Kaiser { beta: 8.0 }] {
        config.window = window;
        for bands in [Band::octaves(&config), Band::between(1000.0, &[31.0, 90.5, 90.5, 333.0, 700.0])] {
            let (split_once, delay) = split(&config, &bands, &input, 3000);
            assert!(split_once == split(&config, &bands, &input, 7).0);
            let sum: Signal = (delay..2500).map(|n| split_once.iter().map(|band| band[n]).sum()).collect();
            assert!(error_db(&parts(&sum), &parts(&input[..2500 - delay])) < -120.0);
            assert!(round_trip_db(&config, &bands, &input) < -120.0);
        }
    }
}

#[test]
fn real_bands_are_real_linear_phase_and_free_of_time_aliasing() {
    let config = worked_example(false);
    let bands = Band::between(1000.0, &[100.0, 250.0]);
    let response = |start: usize| {
        let mut pulse = vec![0.0; 1000];
        pulse[start] = 1.0;
        let (split, delay) = split(&config, &bands, &pulse, 50);
        assert!(
            split[1]
                .iter()
                .enumerate()
                .all(|(n, x)| x.im.abs() < 1e-7 && (n.abs_diff(start + delay) <= 63 || x.re.abs() < 1e-7))
        );
        split[1][start + delay - 63..][..127].iter().map(|x| x.re).collect::<Vec<_>>()
    };
    let first = response(0);
    assert!(error_db(&first.iter().rev().copied().collect::<Vec<_>>(), &first) < -120.0);
    assert!([64, 129, 130, 500].iter().all(|&start| error_db(&response(start), &first) < -120.0));
}

#[test]
fn downsampled_real_octaves_come_back_together() {
    let mut config = BankConfig::for_rate(8000.0).unwrap();
    config.downsample = true;
    let bands = Band::between(8000.0, &octave_edges_hz());
    let steps: Vec<_> = Bank::new(&config, &bands).unwrap().decimations().collect();
    assert_eq!(steps[..8], [32, 32, 16, 8, 4, 2, 1, 1]);
    let input: Signal = noise(1, 9000).into_iter().map(Complex32::from).collect();
    assert!(round_trip_db(&config, &bands, &input) < -100.0);
}

#[test]
fn the_dyadic_bank_is_critically_sampled_and_exact() {
    let real = noise(1, 32);
    let complex = complex_noise(32);
    let mut real_bank = DyadicBank::real(32).unwrap();
    let mut complex_bank = DyadicBank::complex(32).unwrap();
    assert_eq!(real_bank.bands().collect::<Vec<_>>(), [0..1, 1..2, 2..4, 4..8, 8..16]);
    let coefficients = [real_bank.analyze(&real).to_vec(), complex_bank.analyze(&complex).to_vec()];
    assert_eq!(coefficients.each_ref().map(Vec::len), [16, 32]);
    assert!(
        error_db(
            &parts(real_bank.synthesize(&coefficients[0])),
            &real.iter().flat_map(|&x| [x, 0.0]).collect::<Vec<_>>()
        ) < -120.0
    );
    assert!(error_db(&parts(complex_bank.synthesize(&coefficients[1])), &parts(&complex)) < -120.0);

    let on_a_half_bin: Vec<f32> = (0..32).map(|n| (TAU * 5.5 * f64::from(n) / 32.0).cos() as f32).collect();
    assert_eq!(
        allocations(|| {
            let samples = real_bank.analyze(&on_a_half_bin);
            assert!(
                samples
                    .iter()
                    .enumerate()
                    .all(|(n, x)| (x.norm() - if (4..8).contains(&n) { 0.5 } else { 0.0 }).abs() < 1e-6)
            );
        }),
        0
    );
}

#[test]
fn contradictory_banks_are_refused() {
    let bands = Band::between(RATE, &[1000.0]);
    for config in [BankConfig::new(128, 256), BankConfig::new(127, 300), BankConfig::new(257, 256)] {
        assert!(Bank::new(&config, &bands).is_err() && Synthesis::new(&config, &bands).is_err());
    }
    for bands in [vec![], Band::between(RATE, &[2000.0, 1000.0]), Band::between(RATE, &[f32::NAN])] {
        assert!(Bank::new(&worked_example(true), &bands).is_err());
    }
    assert!(DyadicBank::real(24).is_err());
}
