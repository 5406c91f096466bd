use std::f64::consts::{PI, TAU};

use dsp_core::analysis::*;
use dsp_core::stft::Window::{self, Blackman, Hamming, Hann, Rectangular};
use sidelobe_signals::*;

use crate::allocations;

const FS: f64 = RATE as f64;

/// Frequency, amplitude, phase at the centre, and chirp rate.
fn tones(len: usize, tones: &[(f64, f64, f64, f64)]) -> Vec<f32> {
    let at = |t: f64| {
        tones
            .iter()
            .map(|(hertz, level, phase, rate)| level * (TAU * hertz * t + PI * rate * t * t + phase).cos())
            .sum::<f64>()
    };
    (0..len).map(|n| at((n as f64 - (len / 2) as f64) / FS) as f32).collect()
}

/// Gaussian, with a deviation of `sigma`.
fn gaussian(random: &mut Random, sigma: f64, len: usize) -> Vec<f32> {
    let mut draw =
        || (-2.0 * f64::from(1.0 - random.unit()).ln()).sqrt() * (TAU * f64::from(random.unit())).cos();
    (0..len).map(|_| (sigma * draw()) as f32).collect()
}

#[test]
fn separations_are_the_books_k_and_k_star() {
    // The book prints 2.02 for Blackman's K*, whose first stationary point lies at 3.03.
    for (window, k, k_star) in
        [(Rectangular, 2.0, 1.43), (Hamming, 4.0, 2.22), (Hann, 4.0, 2.36), (Blackman, 6.0, 3.03)]
    {
        let [main, side] =
            [Separation::MainLobes, Separation::FirstSideLobe].map(|kind| separation_bins(window, kind));
        assert!((main - k).abs() < 0.011 && (side - k_star).abs() < 0.011, "{window:?}: {main}, {side}");
    }
    assert!(frame_len_to_resolve(Hann, Separation::MainLobes, 100.0 / FS).abs_diff(1920) <= 1);
}

/// The worst error of the interpolated frequency, in bins of the window. At a quarter of the rate, a real
/// tone's mirror image has no slope under its peak.
fn worst_bias(window: Window, padding: f64) -> f64 {
    const LEN: usize = 4001;
    let mut config = PeakConfig::new(window, LEN);
    config.fft_len = (LEN as f64 * padding).ceil() as usize;
    let mut finder = PeakFinder::new(RATE, &config).unwrap();
    let errors = (0..40).map(|step| {
        let hertz = FS / 4.0 + f64::from(step) / 40.0 * FS / config.fft_len as f64;
        // Two phases a quarter turn apart cancel what is left of the image.
        let mean = [0.0, PI / 2.0]
            .map(|phase| finder.find(&tones(LEN, &[(hertz, 1.0, phase, 0.0)]))[0].hertz)
            .iter()
            .sum::<f64>()
            / 2.0;
        (mean - hertz).abs() * LEN as f64 / FS
    });
    errors.fold(0.0, f64::max)
}

#[test]
fn the_books_zero_padding_tables_keep_their_bounds() {
    let mut misses = Vec::new();
    // Its first table is the rows for 1% and 0.1%. Its second is 1 Hz with a window of one period.
    let bounds = [0.01, 1.0 / 1000.0, 1.0 / 500.0, 1.0 / 250.0, 1.0 / 125.0, 1.0 / 62.5];
    for (window, paddings) in [
        (Rectangular, [2.1, 4.1, 3.3, 2.6, 2.1, 1.7]),
        (Hann, [1.2, 2.4, 1.9, 1.5, 1.2, 1.0]),
        (Hamming, [1.2, 2.4, 1.9, 1.5, 1.2, 1.0]),
        (Blackman, [1.0, 1.8, 1.5, 1.2, 1.0, 1.0]),
    ] {
        for (padding, bound) in paddings.into_iter().zip(bounds) {
            let bias = worst_bias(window, padding);
            let least = least_zero_padding(window, bound);
            assert!(
                (least - padding).abs() < 0.15 && worst_bias(window, least) < 1.02 * bound,
                "{window:?}, {bound}: {least}"
            );
            if bias > bound {
                misses.push(format!("{window:?} {padding} {:.2}", bias / bound));
            }
        }
    }
    // These rows of the book fall short, by the factors shown. `least_zero_padding` gives what they need.
    let short = [
        "Rectangular 2.6 1.04",
        "Rectangular 2.1 1.09",
        "Rectangular 1.7 1.21",
        "Hann 1.5 1.01",
        "Hann 1.2 1.05",
        "Hamming 1.5 1.03",
        "Hamming 1.2 1.06",
        "Blackman 1.8 1.06",
    ];
    assert_eq!(misses, short);
}

#[test]
fn peaks_have_their_frequency_amplitude_and_phase() {
    let wanted = [(1234.5, 0.5, 1.0, 0.0), (333.3, 0.05, -2.5, 0.0), (9000.1, 0.005, 3.0, 0.0)];
    let frame = tones(2048, &wanted);
    let mut finder = PeakFinder::new(RATE, &PeakConfig::new(Window::BlackmanHarris, 2048)).unwrap();
    assert_eq!(allocations(|| assert_eq!(finder.find(&frame).len(), 3)), 0);
    for (peak, (hertz, level, phase, _)) in finder.find(&frame).iter().zip(wanted) {
        assert!(
            (peak.hertz - hertz).abs() < 0.03
                && (peak.amplitude / level - 1.0).abs() < 1e-3
                && (peak.phase - phase).abs() < 1e-3
        );
    }
    assert!(finder.find(&[f32::NAN; 9]).is_empty());
}

#[test]
fn chirp_rates_are_right_within_one_percent_up_and_down() {
    let mut finder =
        PeakFinder::new(RATE, &PeakConfig::new(Window::Gaussian { sigma: 1.0 / 4.5 }, 4801)).unwrap();
    for rate in [-5000.0, -1000.0, -20.0, 20.0, 300.0, 1000.0, 5000.0] {
        let peak = finder.find(&tones(4801, &[(2002.2, 0.3, 0.7, rate)]))[0];
        assert!((peak.chirp_rate.unwrap() / rate - 1.0).abs() < 0.01, "{rate}: {peak:?}");
        assert!(
            (peak.hertz - 2002.2).abs() < 0.2
                && (peak.amplitude - 0.3).abs() < 0.002
                && (peak.phase - 0.7).abs() < 0.01,
            "{peak:?}"
        );
    }
}

#[test]
fn refinement_is_within_1_db_of_the_cramer_rao_bound() {
    const LEN: usize = 256;
    const TRIALS: usize = 600;
    let mut finder = PeakFinder::new(RATE, &PeakConfig::new(Hann, LEN)).unwrap();
    let mut fit = SineFit::new(RATE, 1, LEN).unwrap();
    let mut random = Random(1);
    for snr_db in [0.0, 10.0, 20.0, 30.0, 40.0] {
        let snr = 10f64.powf(snr_db / 10.0);
        let squared_error = |_| {
            let hertz = f64::from(random.between(2e3, 20e3));
            let phase = f64::from(random.between(-3.0, 3.0));
            let frame = added(
                &tones(LEN, &[(hertz, 1.0, phase, 0.0)]),
                &gaussian(&mut random, (0.5 / snr).sqrt(), LEN),
            );
            let mut peaks = [finder.find(&frame)[0]];
            assert_eq!(allocations(|| fit.refine(&frame, &mut peaks, Noise::White)), 0);
            (TAU * (peaks[0].hertz - hertz) / FS).powi(2)
        };
        let bound = 12.0 / (snr * (LEN * (LEN * LEN - 1)) as f64);
        let excess_db = 10.0 * ((0..TRIALS).map(squared_error).sum::<f64>() / TRIALS as f64 / bound).log10();
        println!("{snr_db} dB: {excess_db:.2} dB over the bound");
        assert!(excess_db.abs() < 1.0, "{snr_db} dB: {excess_db}");
    }
}

#[test]
fn a_pair_within_one_bin_is_told_apart() {
    let wanted = [(1000.0, 1.0, 0.3, 0.0), (1030.0, 0.4, 2.0, 0.0)];
    let frame = tones(1000, &wanted);
    let mut fit = SineFit::new(RATE, 2, 1000).unwrap();
    let mut known = [Peak::at(1000.0), Peak::at(1030.0)];
    let mut guessed = [Peak::at(990.0), Peak::at(1045.0)];
    fit.amplitudes(&frame, &mut known);
    fit.refine(&frame, &mut guessed, Noise::White);
    for (peak, (hertz, level, phase, _)) in known.iter().chain(&guessed).zip(wanted.iter().cycle()) {
        assert!(
            (peak.hertz - hertz).abs() < 1e-3
                && (peak.amplitude - level).abs() < 1e-4
                && (peak.phase - phase).abs() < 1e-4,
            "{peak:?}"
        );
    }
    for frame in [&[][..], &[0.0; 50], &[1.0]] {
        fit.refine(frame, &mut guessed, Noise::Coloured(8));
        assert!(guessed.iter().all(|peak| peak.hertz.is_finite() && peak.amplitude.is_finite()));
    }
}

#[test]
fn whitening_helps_a_weak_tone_over_strong_rumble() {
    let mut fit = SineFit::new(RATE, 1, 512).unwrap();
    let mut random = Random(2);
    let mut errors = [0.0; 2];
    for _ in 0..50 {
        let rumble = resonate(RATE, gaussian(&mut random, 1.0, 2512), (200.0, 200.0));
        let frame = added(&tones(512, &[(5000.0, 0.1, 1.0, 0.0)]), &rumble[2000..]);
        for (error, noise) in errors.iter_mut().zip([Noise::White, Noise::Coloured(4)]) {
            let mut peaks = [Peak::at(5010.0)];
            assert_eq!(allocations(|| fit.refine(&frame, &mut peaks, noise)), 0);
            *error += (peaks[0].hertz - 5000.0).powi(2);
            assert!(
                noise == Noise::White
                    || ((peaks[0].amplitude - 0.1).abs() < 0.002 && (peaks[0].phase - 1.0).abs() < 0.02)
            );
        }
    }
    assert!(errors[1] < 0.1 * errors[0], "{errors:?}");
}

#[test]
fn frames_are_centred_whatever_the_hop_and_the_block() {
    let ramp: Vec<f32> = (1..=200).map(|n| n as f32).collect();
    for (len, hop, block) in [(8, 3, 1), (9, 9, 7), (5, 20, 200), (16, 1, 50)] {
        let mut framer = Framer::new(len, hop).unwrap();
        let mut count = 0;
        for part in ramp.chunks(block) {
            framer.process(part, |centre, frame| {
                assert_eq!(centre, count * hop as u64);
                assert!(
                    frame
                        .iter()
                        .zip(centre as i64 + 1 - len as i64 / 2..)
                        .all(|(&x, wanted)| x == wanted.max(0) as f32)
                );
                count += 1;
            });
        }
        assert!(count >= 190 / hop as u64);
    }
}

#[test]
fn a_chirplets_own_envelope_is_told_from_its_rate() {
    let mut finder =
        PeakFinder::new(RATE, &PeakConfig::new(Window::Gaussian { sigma: 1.0 / 4.5 }, 4801)).unwrap();
    for (rate, deviation_s) in [(1000.0, 0.0125), (-5000.0, 0.005), (300.0, 0.03)] {
        let alpha = 0.5 / f64::powi(deviation_s, 2);
        let envelope = (0..).map(|n| (-alpha * ((f64::from(n) - 2400.0) / FS).powi(2)).exp() as f32);
        let frame: Vec<f32> =
            tones(4801, &[(1050.0, 0.5, 0.0, rate)]).iter().zip(envelope).map(|(x, gain)| x * gain).collect();
        let peak = finder.find(&frame)[0];
        assert!((peak.chirp_rate.unwrap() / rate - 1.0).abs() < 0.01, "{peak:?}");
        assert!((peak.envelope_rate.unwrap() / alpha - 1.0).abs() < 0.01, "{peak:?}");
    }
}

#[test]
fn with_every_window_the_sinusoids_are_found_and_nothing_else() {
    let mut random = Random(3);
    let wanted = [(1234.6, 0.1, 0.0, 0.0), (1700.0, 0.002, 1.0, 0.0)];
    for window in
        [Rectangular, Hann, Hamming, Blackman, Window::BlackmanHarris, Window::Gaussian { sigma: 0.22 }]
    {
        let mut config = PeakConfig::new(window, 1500);
        config.max_peaks = 20;
        let mut detector = SineDetector::new(RATE, &config).unwrap();
        for offset in [0.0, 0.0, 0.0, 0.05] {
            let hiss = gaussian(&mut random, 0.0005, 1500);
            assert!(detector.find(&hiss, Noise::Coloured(8)).is_empty(), "{window:?}");
            let frame = added(&added(&tones(1500, &wanted), &hiss), &[offset; 1500]);
            let mut found = Vec::with_capacity(20);
            assert_eq!(allocations(|| found.extend_from_slice(detector.find(&frame, Noise::Coloured(8)))), 0);
            let is_right = |(peak, wanted): (&Peak, (f64, f64, f64, f64))| {
                (peak.hertz - wanted.0).abs() < 1.0 && db((peak.amplitude / wanted.1) as f32).abs() < 0.5
            };
            assert!(found.len() == 2 && found.iter().zip(wanted).all(is_right), "{window:?}: {found:?}");
        }
    }
}

#[test]
fn a_fit_of_side_lobes_is_no_worse_than_its_start_and_does_not_diverge() {
    let mut random = Random(4);
    let mut fit = SineFit::new(RATE, 20, 400).unwrap();
    for (window, noise) in
        [Rectangular, Hann].into_iter().flat_map(|it| [(it, Noise::White), (it, Noise::Coloured(8))])
    {
        let mut config = PeakConfig::new(window, 400);
        config.max_peaks = 20;
        for trial in 0..5 {
            let frame =
                added(&tones(400, &[(7000.0, 0.1, trial.into(), 0.0)]), &gaussian(&mut random, 0.002, 400));
            let error = |peaks: &[Peak]| {
                let list: Vec<_> = peaks.iter().map(|it| (it.hertz, it.amplitude, it.phase, 0.0)).collect();
                error_db(&tones(400, &list), &frame)
            };
            let mut peaks = PeakFinder::new(RATE, &config).unwrap().find(&frame).to_vec();
            let before = error(&peaks);
            fit.refine(&frame, &mut peaks, noise);
            assert!(
                error(&peaks) <= before && peaks.iter().all(|it| it.amplitude < 0.2),
                "{window:?}: {peaks:?}"
            );
        }
    }
}
