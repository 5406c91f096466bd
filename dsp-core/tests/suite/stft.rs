use std::f64::consts::PI;

use dsp_core::stft::{Complex32, Stft, StftConfig, Window};
use sidelobe_signals::*;

use crate::{allocations, with_buffers};

/// With the height of the highest side lobe, from Harris (1978) or the window's own parameter.
const WINDOWS: [(Window, f64); 8] = [
    (Window::Rectangular, -13.3),
    (Window::Hann, -31.5),
    (Window::Hamming, -42.6),
    (Window::Blackman, -58.1),
    (Window::BlackmanHarris, -92.0),
    (Window::Kaiser { beta: 3.0 * PI }, -69.6),
    (Window::Gaussian { sigma: 1.0 / 3.0 }, -56.0),
    (Window::DolphChebyshev { attenuation_db: 80.0 }, -80.0),
];

#[test]
fn windows_have_their_published_side_lobes() {
    for ((window, wanted), len) in WINDOWS.into_iter().flat_map(|case| [(case, 255), (case, 256)]) {
        let points = window.symmetric(len);
        assert!(points.iter().zip(points.iter().rev()).all(|(a, b)| (a - b).abs() < 1e-9));
        let gain = |omega: f64| {
            points
                .iter()
                .enumerate()
                .map(|(n, w)| w * (omega * (n as f64 - (len - 1) as f64 / 2.0)).cos())
                .sum::<f64>()
                .abs()
        };
        let response: Vec<f64> = (0..4096).map(|step| gain(PI * f64::from(step) / 4096.0)).collect();
        let first_null = response.windows(2).position(|pair| pair[1] > pair[0]).unwrap();
        let side_lobe =
            20.0 * (response[first_null..].iter().copied().fold(0.0, f64::max) / response[0]).log10();
        assert!((side_lobe - wanted).abs() < 0.7, "{window:?} of {len}: {side_lobe}");
    }
}

#[test]
fn reconstructs_at_any_block_size_without_allocating() {
    let input = [noise(1, 9000), noise(2, 9000)];
    let mut random = Random(1);
    for (window, _) in WINDOWS {
        for (frame_len, hop, fft_len) in
            [(1024, 256, 1024), (512, 128, 2048), (441, 100, 600), (255, 61, 255)]
        {
            let mut config = StftConfig::new(frame_len, hop);
            config.window = window;
            config.fft_len = fft_len;
            let mut stft = Stft::new(config, 2).unwrap();
            let outputs = [1, 64, 1 + random.below(3000), 9000].map(|block| {
                stft.reset();
                with_buffers(&input, &[], |mut buffers| {
                    let starts = (0..9000).step_by(block);
                    let all = || {
                        starts.for_each(|start| stft.process(buffers.slice(start..start + block), |_, _| {}))
                    };
                    assert_eq!(allocations(all), 0);
                })
            });
            assert!(outputs.iter().all(|output| *output == outputs[0]));
            let error = error_db(&outputs[0][1][stft.latency()..], &input[1][..9000 - stft.latency()]);
            assert!(error < -120.0, "{config:?}: {error} dB");
        }
    }
}

#[test]
fn a_pulse_at_the_centre_has_a_flat_real_spectrum() {
    let mut config = StftConfig::new(64, 16);
    config.fft_len = 256;
    let mut pulse = vec![0.0; 64];
    let mut frames = Vec::new();
    pulse[32] = 1.0;
    with_buffers(&[pulse], &[], |buffers| {
        Stft::new(config, 1).unwrap().process(buffers, |_, bins| frames.push(bins.to_vec()))
    });
    assert_eq!(frames[3].len(), 129);
    assert!(frames[3].iter().all(|bin| (bin - Complex32::ONE).norm() < 1e-6));
}

#[test]
fn refuses_frames_that_cannot_be_undone() {
    let mut short_transform = StftConfig::new(64, 16);
    short_transform.fft_len = 32;
    for config in [StftConfig::new(64, 0), StftConfig::new(64, 65), StftConfig::new(64, 64), short_transform]
    {
        assert!(Stft::new(config, 1).is_err(), "{config:?}");
    }
}
