use std::f64::consts::TAU;

use dsp_core::envelope::{Cepstrum, Lifter, Lpc, LpcMethod, bark_warp};
use dsp_core::stft::{Stft, StftConfig, Window};
use sidelobe_signals::*;

use crate::{allocations, with_buffers};

/// The book's vowel: 200 Hz at a rate of 8192 Hz, in a frame of 512 samples.
const VOWEL_RATE: f32 = 8192.0;
const METHODS: [LpcMethod; 4] =
    [LpcMethod::Autocorrelation, LpcMethod::Covariance, LpcMethod::Burg, LpcMethod::Warped(0.4)];

fn ah() -> Vec<f32> {
    vowel_at(VOWEL_RATE, AH, 200.0, 1.0)[..512].to_vec()
}

fn windowed(frame: &[f32]) -> Vec<f32> {
    frame.iter().zip(Window::Hamming.centred(frame.len())).map(|(x, w)| x * w).collect()
}

fn fitted(frame: &[f32], order: usize, method: LpcMethod) -> Lpc {
    let mut lpc = Lpc::new(order, frame.len()).unwrap();
    assert_eq!(allocations(|| lpc.fit(frame, order, method)), 0);
    lpc
}

/// The frequencies of the local maxima of a curve from 0 Hz to half the rate, tallest first.
fn peaks_hz(curve: &[f64], rate: f32) -> Vec<f64> {
    let mut peaks: Vec<_> =
        (1..curve.len() - 1).filter(|&n| curve[n] > curve[n - 1] && curve[n] > curve[n + 1]).collect();
    peaks.sort_by(|&a, &b| curve[b].total_cmp(&curve[a]));
    peaks.iter().map(|&n| n as f64 * f64::from(rate) / 2.0 / (curve.len() - 1) as f64).collect()
}

fn curve(lpc: &Lpc) -> Vec<f64> {
    (0..=8192).map(|step| lpc.power_at(f64::from(step) / 16384.0)).collect()
}

fn worst_formant_error(peaks: &[f64]) -> f64 {
    let error =
        |centre: f64| peaks.iter().take(4).map(|peak| (peak / centre - 1.0).abs()).fold(1.0, f64::min);
    AH.iter().map(|formant| error(formant.0)).fold(0.0, f64::max)
}

#[test]
fn order_six_finds_the_formants_of_ah_within_two_percent() {
    for (method, frame) in [(METHODS[0], windowed(&ah())), (METHODS[1], ah()), (METHODS[2], ah())] {
        let peaks = peaks_hz(&curve(&fitted(&frame, 6, method)), VOWEL_RATE);
        assert!(peaks.len() == 3 && worst_formant_error(&peaks) < 0.02, "{method:?}: {peaks:?}");
    }
}

#[test]
fn warping_resolves_low_formants_that_the_plain_fit_merges() {
    assert!((bark_warp(48_000.0) - 0.766).abs() < 0.002);
    let frame = windowed(&added(&vowel_at(RATE, AH, 100.0, 0.1), &scaled(&noise(1, 4800), 0.01))[2000..4048]);
    let error = |method| worst_formant_error(&peaks_hz(&curve(&fitted(&frame, 16, method)), RATE));
    let warped = error(LpcMethod::Warped(bark_warp(48_000.0)));
    let plain = error(LpcMethod::Autocorrelation);
    assert!(warped < 0.03 && plain > 0.1, "warped {warped}, plain {plain}");
}

#[test]
fn the_envelope_carries_the_frames_power() {
    let frame = resonate(RATE, noise(1, 4000), (3000.0, 800.0));
    for method in METHODS {
        let mean = curve(&fitted(&frame, 12, method)).iter().sum::<f64>() / 8193.0;
        assert!((db(mean.sqrt() as f32) - level_db(&frame)).abs() < 0.3, "{method:?}");
    }
}

#[test]
fn a_fit_to_an_all_pole_spectrum_gives_it_back() {
    let frame = resonate(RATE, noise(1, 4000), (3000.0, 800.0));
    let wanted = curve(&fitted(&frame, 6, LpcMethod::Warped(0.4)));
    let powers: Vec<f32> = wanted.iter().map(|&power| power as f32).collect();
    let mut lpc = Lpc::new(6, 0).unwrap();
    assert_eq!(allocations(|| lpc.fit_spectrum(&powers, 6, 0.4)), 0);
    assert!(curve(&lpc).iter().zip(wanted).all(|(got, wanted)| (got / wanted - 1.0).abs() < 0.01));
}

#[test]
fn degenerate_frames_give_finite_models() {
    let frames = [vec![], vec![1.0], vec![0.0; 99], vec![1.0; 99], vec![f32::NAN; 99], sine(1000.0, 0.01)];
    for (frame, method) in frames.iter().flat_map(|frame| METHODS.map(|method| (frame, method))) {
        let lpc = fitted(frame, 20, method);
        assert!(lpc.coefficients().iter().all(|a| a.is_finite()) && lpc.error_power() >= 0.0, "{method:?}");
    }
}

/// The vowel's spectrum in decibels, with four times zero-padding.
fn ah_spectrum() -> Vec<f32> {
    let mut config = StftConfig::new(512, 256);
    config.window = Window::Hamming;
    config.fft_len = 2048;
    let mut levels = Vec::new();
    with_buffers(&[ah()], &[], |buffers| {
        Stft::new(config, 1)
            .unwrap()
            .process(buffers, |_, bins| levels = bins.iter().map(|bin| db(bin.norm())).collect());
    });
    levels
}

#[test]
fn lifters_weigh_each_ripple_as_defined() {
    let ripple = |quefrency: f64| {
        (0..=256).map(|bin| (TAU * quefrency * f64::from(bin) / 512.0).cos() as f32).collect::<Vec<_>>()
    };
    let rectangular = Lifter::Rectangular;
    let hann = Lifter::Hann;
    for (lifter, quefrency, weight) in [
        (rectangular, 19.0, 1.0),
        (rectangular, 20.0, 0.5),
        (rectangular, 21.0, 0.0),
        (hann, 0.0, 1.0),
        (hann, 10.0, 0.5),
        (hann, 20.0, 0.0),
    ] {
        let mut levels = ripple(quefrency);
        Cepstrum::new(257).unwrap().smooth(&mut levels, 20, lifter);
        assert!(
            peak(&added(&levels, &scaled(&ripple(quefrency), -weight))) < 1e-4,
            "{lifter:?} at {quefrency}"
        );
    }
}

#[test]
fn the_true_envelope_rides_the_harmonics_that_smoothing_runs_under() {
    let spectrum = ah_spectrum();
    let mut cepstrum = Cepstrum::new(1025).unwrap();
    let mut smooth = spectrum.clone();
    let mut upper = spectrum.clone();
    let count = allocations(|| {
        cepstrum.smooth(&mut smooth, 20, Lifter::Hann);
        cepstrum.true_envelope(&mut upper, 20, 1.0, 200);
    });
    assert_eq!(count, 0);
    for bin in (1..=16).map(|harmonic| 50 * harmonic) {
        assert!(smooth[bin] < spectrum[bin] - 6.0 && (upper[bin] - spectrum[bin]).abs() < 3.0, "bin {bin}");
    }
    let peaks = peaks_hz(&upper.iter().map(|&level| f64::from(level)).collect::<Vec<_>>(), VOWEL_RATE);
    assert!(worst_formant_error(&peaks) < 0.04, "{peaks:?}");
}
