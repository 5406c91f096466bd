//! The examples of docs/book.md that need the library, and the signals for the rest.
//!
//! ```sh
//! cargo run --release -p dsp-core --example book -- signals FOLDER
//! cargo run --release -p dsp-core --example book -- octave-bank
//! ```

use std::f64::consts::TAU;
use std::path::Path;
use std::process::ExitCode;

use dsp_core::analysis::{Noise, Peak, Separation, SineFit, least_zero_padding, separation_bins};
use dsp_core::filterbank::{Band, Bank, BankConfig, DyadicBank};
use dsp_core::shift::{Method, Stretcher};
use dsp_core::stft::{Complex32, Window};
use dsp_core::{Buffers, Error, Mode};
use sidelobe_signals::{
    RATE, Spectrum, added, at, db, error_db, noise, peak, rms, sine, with_rms, write_book_signals,
};

type Figures = Result<Vec<(String, f64)>, Error>;
type Example = (&'static str, fn() -> Figures);

const EXAMPLES: [Example; 9] = [
    ("resolution", resolution),
    ("zero-padding", zero_padding),
    ("cramer-rao", cramer_rao),
    ("beats-plain", || beats(Method::Plain)),
    ("beats-locked", || beats(Method::Locked)),
    ("beats-sola", || beats(Method::Sola)),
    ("dyadic-bank", dyadic_bank),
    ("octave-bank", || bank(Band::octaves)),
    ("quasi-octave-bank", || bank(Band::quasi_octaves)),
];
const WINDOWS: [Window; 4] = [Window::Rectangular, Window::Hamming, Window::Hann, Window::Blackman];

fn resolution() -> Figures {
    Ok(WINDOWS.map(|it| (format!("{it:?}, K*"), separation_bins(it, Separation::FirstSideLobe))).into())
}

fn zero_padding() -> Figures {
    Ok(WINDOWS.map(|it| (format!("{it:?}, for a bias of 0.1%"), least_zero_padding(it, 0.001))).into())
}

/// One sinusoid in white noise, 20 dB down.
fn cramer_rao() -> Figures {
    const LEN: usize = 256;
    const TRIALS: u32 = 2000;
    let mut fit = SineFit::new(RATE, 1, LEN)?;
    let hiss = with_rms(noise(1, LEN * TRIALS as usize), 0.1 * 0.5f32.sqrt());
    let mut squared_error = 0.0;
    for (hiss, trial) in hiss.chunks(LEN).zip(0..TRIALS) {
        let omega = 0.5 + f64::from(trial) / f64::from(TRIALS);
        let tone: Vec<f32> = (0..LEN).map(|n| (omega * n as f64).cos() as f32).collect();
        let mut peaks = [Peak::at((omega / TAU + 0.2 / LEN as f64) * f64::from(RATE))];
        fit.refine(&added(&tone, hiss), &mut peaks, Noise::White);
        squared_error += (TAU * peaks[0].hertz / f64::from(RATE) - omega).powi(2) / f64::from(TRIALS);
    }
    let bound = 12.0 / (100.0 * (LEN * (LEN * LEN - 1)) as f64);
    Ok(vec![("The frequency's variance over the bound".into(), squared_error / bound)])
}

/// Two sinusoids 10 Hz apart near 400 Hz, at twice the length.
fn beats(method: Method) -> Figures {
    let mut stretcher = Stretcher::new(RATE, 1, Mode::Studio, method)?;
    stretcher.set_time_ratio(2.0);
    let mut input = added(&sine(395.0, 3.0), &sine(405.0, 3.0));
    let mut output = Vec::new();
    stretcher.process(&Buffers::new(&mut [&mut input]), |_, samples| output.extend_from_slice(samples));
    let levels: Vec<f32> = output[at(1.0)..at(5.0)].chunks_exact(at(0.0025)).map(rms).collect();
    let swing: Vec<f32> = levels.iter().map(|level| level * level - rms(&levels).powi(2)).collect();
    let least = levels.iter().copied().fold(1.0, f32::min);
    Ok(vec![
        ("Beats a second".into(), Spectrum::at_rate(400.0, &swing).strongest_hz(1.0..50.0).into()),
        ("Their depth (dB)".into(), db(peak(&levels) / least).into()),
    ])
}

/// A real frame of 32 samples, with its spectrum rotated by half a bin.
fn dyadic_bank() -> Figures {
    let mut bank = DyadicBank::real(32)?;
    let frame = noise(1, 32);
    let coefficients = bank.analyze(&frame).to_vec();
    let sum: Vec<f32> = bank.synthesize(&coefficients).iter().map(|x| x.re).collect();
    let error_percent = 100.0 * 10f64.powf(f64::from(error_db(&sum, &frame)) / 20.0);
    Ok(vec![("Bands".into(), bank.bands().count() as f64), ("The sum's error (%)".into(), error_percent)])
}

/// An 80 dB Dolph-Chebyshev window of 127 points, and a transform of 256.
fn bank(bands_of: fn(&BankConfig) -> Vec<Band>) -> Figures {
    let mut config = BankConfig::new(127, 256);
    config.window = Window::DolphChebyshev { attenuation_db: 80.0 };
    config.downsample = true;
    let bands = bands_of(&config);
    let size = |(band, step): (&Band, usize)| {
        (format!("Inverse FFT of bins {:?}", band.bins(256)), 256.0 / step as f64)
    };
    let mut figures: Vec<_> = bands.iter().zip(Bank::new(&config, &bands)?.decimations()).map(size).collect();

    let transition = config.transition_bins() as f64 / 256.0;
    let mut worst: f32 = 0.0;
    for frequency in (0..1024).map(|step| f64::from(step) / 1024.0) {
        let tone: Vec<_> =
            (0..1024).map(|n| Complex32::cis((TAU * (frequency * f64::from(n)).fract()) as f32)).collect();
        let mut last = vec![0.0; bands.len()];
        Bank::new(&config, &bands)?
            .process(&tone, |band, samples| last[band] = samples[samples.len() - 1].norm());
        for (band, gain) in bands.iter().zip(last) {
            let from_centre = (frequency - band.low.midpoint(band.high) + 0.5).rem_euclid(1.0) - 0.5;
            if from_centre.abs() > 0.5 * (band.high - band.low) + transition {
                worst = worst.max(gain);
            }
        }
    }
    figures.push(("The highest side lobe (dB)".into(), db(worst).into()));
    Ok(figures)
}

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [name, folder] = &arguments[..]
        && name == "signals"
    {
        std::fs::create_dir_all(folder)?;
        write_book_signals(Path::new(folder));
    } else if let Some((_, example)) = EXAMPLES.iter().find(|(name, _)| arguments == [*name]) {
        example()?.iter().for_each(|(name, figure)| println!("{name}: {figure:.2}"));
    } else {
        eprintln!("usage: book signals FOLDER, or book with one of {}", EXAMPLES.map(|it| it.0).join(", "));
        return Ok(ExitCode::FAILURE);
    }
    Ok(ExitCode::SUCCESS)
}

#[test]
fn the_page_lists_each_example_with_its_figures() {
    use sidelobe_signals::{agree, book_rows};
    let rows = book_rows(include_str!("../../docs/book.md"));
    let rows: Vec<_> =
        rows.iter().filter_map(|(line, ours)| Some((line.strip_prefix("book ")?, ours))).collect();
    assert_eq!(rows.iter().map(|row| row.0).collect::<Vec<_>>(), EXAMPLES.map(|it| it.0));
    for ((name, ours), (_, example)) in rows.into_iter().zip(EXAMPLES) {
        let figures: Vec<f64> = example().unwrap().iter().map(|it| it.1).collect();
        assert!(agree(ours, &figures), "{name}: {figures:?}");
    }
}
