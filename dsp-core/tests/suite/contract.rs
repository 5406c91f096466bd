//! The processor contract. `contract_tests!` holds a `Subject` to all of it.

use dsp_core::{Error, Mode, NoteEvent, OutputParams, Processor};
use sidelobe_signals::*;

use crate::{allocations, run, run_aligned, with_buffers};

const RATES: [f32; 9] = [8e3, 11_025.0, 22_050.0, 44_100.0, 48e3, 88_200.0, 96e3, 192e3, 384e3];

pub trait Subject: Processor<Params: Copy> + Sized {
    fn build(rate: f32, channels: usize, mode: Mode) -> Result<Self, Error>;
    /// Settings that do real work.
    fn typical(mode: Mode) -> Self::Params;
    /// Settings whose effect is in step with the input, when main input and sidechain are the same.
    fn neutral(mode: Mode) -> Self::Params;
    /// `value` draws a number for a range.
    fn random(mode: Mode, value: &mut dyn FnMut(f32, f32) -> f32) -> Self::Params;
    fn output(params: &mut Self::Params) -> &mut OutputParams;
    /// At 48 kHz.
    fn latency_limit(mode: Mode) -> usize;
    /// The dry sound of the mix, at the typical settings.
    fn dry(_: Mode, input: &[f32]) -> Vec<f32> {
        input.to_vec()
    }
}

macro_rules! contract_tests {
    ($name:ident, $subject:ty, $mode:expr) => {
        mod $name {
            use super::*;
            crate::contract::contract_tests!(@each $subject, $mode, refuses_bad_formats never_allocates
                ignores_block_size latency_is_exact reset_restores_the_start silence_gives_silence
                tail_ends_in_silence bad_samples_count_as_silence survives_wild_settings_and_input
                an_overload_leaves_no_trace a_quiet_take_keeps_its_spectrum an_offset_makes_no_sound
                sounds_alike_at_every_rate bypass_and_mix_are_latency_matched output_controls_do_not_click);
        }
    };
    (@each $subject:ty, $mode:expr, $($test:ident)*) => {$(
        #[test]
        fn $test() {
            crate::contract::$test::<$subject>($mode);
        }
    )*};
}
pub(crate) use contract_tests;

fn built<S: Subject>(rate: f32, channels: usize, mode: Mode, params: S::Params) -> S {
    let mut subject = S::build(rate, channels, mode).unwrap();
    subject.set_params(&params);
    subject
}

fn typical<S: Subject>(mode: Mode) -> S {
    built(RATE, 2, mode, S::typical(mode))
}

fn music() -> ([Vec<f32>; 2], [Vec<f32>; 2]) {
    ([syllables(), added(&syllables(), &scaled(&saw(200.0, 1.0), 0.3))], [saw(110.0, 1.0), noise(1, at(1.0))])
}

/// Plays music, with seeded notes and settings every 50 ms, in blocks of the lengths that `block_len` gives.
fn perform<S: Subject>(
    subject: &mut S,
    mode: Mode,
    seed: u64,
    mut block_len: impl FnMut() -> usize,
) -> Vec<Vec<f32>> {
    let (main, sidechain) = music();
    let mut random = Random(seed);
    with_buffers(&main, &sidechain, |mut buffers| {
        let count = allocations(|| {
            for start in (0..buffers.len()).step_by(at(0.05)) {
                let channel = 0;
                let key = 48 + random.below(8) as u8;
                subject.note(match random.below(4) {
                    0 => NoteEvent::Off { channel, key },
                    1 => NoteEvent::PitchBend { channel, amount: random.between(-1.0, 1.0) },
                    _ => NoteEvent::On { channel, key, velocity: random.unit() },
                });
                subject.set_params(&S::random(mode, &mut |low, high| random.between(low, high)));
                let mut part = buffers.slice(start..start + at(0.05));
                let mut done = 0;
                while done < part.len() {
                    let end = done + block_len();
                    subject.process(part.slice(done..end));
                    done = end;
                }
            }
        });
        assert_eq!(count, 0, "allocations");
    })
}

pub fn refuses_bad_formats<S: Subject>(mode: Mode) {
    for rate in [0.0, -48e3, 1e7, f32::NAN, f32::INFINITY] {
        assert!(matches!(S::build(rate, 2, mode), Err(Error::SampleRate(_))), "{rate}");
    }
    for channels in [0, 9] {
        assert_eq!(S::build(RATE, channels, mode).err(), Some(Error::Channels(channels)));
    }
}

pub fn never_allocates<S: Subject>(mode: Mode) {
    for rate in [8e3, 44_100.0, 384e3] {
        let mut subject = S::build(rate, 2, mode).unwrap();
        perform(&mut subject, mode, 1, || 500);
        assert_eq!(allocations(|| subject.reset()), 0);
    }
}

pub fn ignores_block_size<S: Subject>(mode: Mode) {
    for seed in 0..3 {
        let whole = perform(&mut typical::<S>(mode), mode, seed, || at(1.0));
        assert!(rms(&whole[0]) > 1e-3);
        let mut random = Random(seed);
        assert!(whole == perform(&mut typical::<S>(mode), mode, seed, || random.below(700)), "seed {seed}");
        assert!(whole == perform(&mut typical::<S>(mode), mode, seed, || 1), "seed {seed}");
    }
}

pub fn latency_is_exact<S: Subject>(mode: Mode) {
    for rate in RATES {
        let mut subject: S = built(rate, 1, mode, S::neutral(mode));
        let latency = subject.latency();
        let input = [noise(2, (0.5 * rate) as usize)];
        assert_eq!(lag(&run(&mut subject, &input, &input)[0], &input[0]), latency as isize, "at {rate} Hz");
        subject.set_params(&S::random(mode, &mut |_, high| high));
        assert_eq!(subject.latency(), latency);
    }
    assert!(typical::<S>(mode).latency() <= S::latency_limit(mode));
}

pub fn reset_restores_the_start<S: Subject>(mode: Mode) {
    for seed in 0..3 {
        let mut used = typical::<S>(mode);
        perform(&mut used, mode, 9 + seed, || 333);
        run(&mut used, &[noise(3, 77), noise(4, 77)], &[]);
        used.reset();
        assert!(perform(&mut used, mode, seed, || 64) == perform(&mut typical::<S>(mode), mode, seed, || 64));
    }

    // Limiters and onset detectors are busiest just after a sound starts.
    let burst = [noise(5, 3000), noise(6, 3000)];
    let mut used = typical::<S>(mode);
    let fresh = run(&mut typical::<S>(mode), &burst, &burst);
    for len in (100..1000).step_by(100) {
        let start = burst.clone().map(|channel| channel[..len].to_vec());
        used.reset();
        run(&mut used, &start, &start);
        used.reset();
        assert!(run(&mut used, &burst, &burst) == fresh, "after {len} samples");
    }
}

pub fn silence_gives_silence<S: Subject>(mode: Mode) {
    let silence = vec![vec![0.0; at(0.5)]; 2];
    for seed in 0..8 {
        let mut random = Random(seed);
        let mut subject: S =
            built(RATE, 2, mode, S::random(mode, &mut |low, high| random.between(low, high)));
        assert!(run(&mut subject, &silence, &silence) == silence, "seed {seed}");
    }
}

pub fn tail_ends_in_silence<S: Subject>(mode: Mode) {
    let mut subject = typical::<S>(mode);
    let tail = subject.tail().unwrap();
    let (main, sidechain) = music();
    assert!(tail < at(1.0));
    run(&mut subject, &main, &sidechain);
    let after = run(&mut subject, &vec![vec![0.0; at(1.0)]; 2], &sidechain);
    assert!(peak(&after[0][..tail]) > 0.0);
    assert_eq!(peak(&after[0][tail..]), 0.0);
}

pub fn bad_samples_count_as_silence<S: Subject>(mode: Mode) {
    let render = |stand_ins: [f32; 4]| {
        let (mut main, mut sidechain) = music();
        for (index, channel) in main.iter_mut().chain(&mut sidechain).enumerate() {
            channel
                .iter_mut()
                .skip(100 * index)
                .step_by(997)
                .zip(stand_ins.iter().cycle())
                .for_each(|(x, bad)| *x = *bad);
        }
        run(&mut typical::<S>(mode), &main, &sidechain)
    };
    assert!(render([f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e-40]) == render([0.0; 4]));
}

pub fn survives_wild_settings_and_input<S: Subject>(mode: Mode) {
    let mut random = Random(5);
    for (rate, channels) in [(1e3, 1), (8e3, 8), (RATE, 2), (1536e3, 1)] {
        let mut subject = S::build(rate, channels, mode).unwrap();
        for _ in 0..150 {
            let mut wild =
                |low: f32, high: f32| [low, high, low, high, f32::NAN, f32::INFINITY, -1e30][random.below(7)];
            subject.set_params(&S::random(mode, &mut wild));
            subject.note(NoteEvent::On {
                channel: wild(0.0, 255.0) as u8,
                key: wild(0.0, 255.0) as u8,
                velocity: wild(0.0, 1.0),
            });
            subject.note(NoteEvent::PitchBend { channel: 0, amount: wild(-1.0, 1.0) });
            let len = random.below(4000);
            let mut bus = |channels: usize| {
                let gain = [0.0, 1e-30, 1e-18, 1e-9, 1.0, 1e3, 1e38][random.below(7)];
                let shape = [noise(6, len), vec![1.0; len], sine(3000.0, len as f32 / RATE)];
                vec![scaled(&shape[random.below(3)], gain); random.below(channels + 2)]
            };
            let main = bus(channels);
            let sidechain = bus(channels);
            assert!(run(&mut subject, &main, &sidechain).concat().iter().all(|x| x.is_finite()));
        }
    }

    let (main, sidechain) = music();
    let mut subject = typical::<S>(mode);
    // The first pass starts with the latency's silence, so it would read low.
    run(&mut subject, &main, &sidechain);
    let normal = run(&mut subject, &main, &sidechain);
    let blast = vec![scaled(&noise(7, at(0.2)), 5000.0); 2];
    run(&mut subject, &blast, &blast);
    run(&mut subject, &main, &sidechain);
    assert!((level_db(&run(&mut subject, &main, &sidechain)[0]) - level_db(&normal[0])).abs() < 1.0);
}

/// The last half second for a steady vowel, after `change` to it and to the carrier.
fn steady_sound<S: Subject>(mode: Mode, change: impl Fn(&mut [f32])) -> Vec<f32> {
    let (mut voice, mut carrier) = (vowel_at(RATE, AH, 190.0, 1.6), saw(110.0, 1.6));
    change(&mut voice);
    change(&mut carrier);
    let mut subject: S = built(RATE, 1, mode, S::typical(mode));
    run_aligned(&mut subject, &[voice], &[carrier])[0][at(1.05)..at(1.55)].to_vec()
}

/// The share of the power that lies in other bands of 20 Hz than it should. A wrong pitch gives about 0 dB.
fn spectral_error_db(got: &[f32], wanted: &[f32]) -> f32 {
    let [got, wanted] = [got, wanted].map(|samples| {
        let spectrum = Spectrum::of(&with_rms(samples.to_vec(), 0.1));
        let band = |number: u16| 20.0 * f32::from(number)..20.0 * f32::from(number + 1);
        (2..200).map(|number| 10f32.powf(spectrum.band_db(band(number)) / 20.0)).collect::<Vec<_>>()
    });
    error_db(&got, &wanted)
}

pub fn an_overload_leaves_no_trace<S: Subject>(mode: Mode) {
    let normal = steady_sound::<S>(mode, |_| ());
    for overload in [noise(7, at(0.05)), sine(760.0, 0.05)].map(|shape| with_peak(shape, 1000.0)) {
        let after = steady_sound::<S>(mode, |input| input[at(0.5)..][..at(0.05)].copy_from_slice(&overload));
        let (error, change) = (spectral_error_db(&after, &normal), level_db(&after) - level_db(&normal));
        assert!(
            error < -20.0 && change.abs() < 1.0,
            "the spectrum is off by {error} dB, the level by {change}"
        );
    }
}

pub fn a_quiet_take_keeps_its_spectrum<S: Subject>(mode: Mode) {
    let normal = steady_sound::<S>(mode, |_| ());
    for start_s in [0.0, 0.55] {
        let quiet = steady_sound::<S>(mode, |input| input[at(start_s)..].iter_mut().for_each(|x| *x *= 0.01));
        let error = spectral_error_db(&quiet, &normal);
        assert!(error < -15.0, "40 dB down from {start_s} s: {error} dB");
    }
}

pub fn an_offset_makes_no_sound<S: Subject>(mode: Mode) {
    let voice = [faded(vowel_at(RATE, AH, 190.0, 0.5)), vec![0.0; at(1.5)]].concat();
    let input = [voice.iter().map(|x| x + 0.02).collect()];
    let output = run_aligned(&mut built::<S>(RATE, 1, mode, S::typical(mode)), &input, &[saw(110.0, 2.0)]);
    let pause = &output[0][at(1.2)..at(1.8)];
    let mean = pause.iter().map(|&x| f64::from(x)).sum::<f64>() / pause.len() as f64;
    let level = level_db(&pause.iter().map(|x| x - mean as f32).collect::<Vec<_>>());
    assert!(level < -80.0, "{level} dB");
}

pub fn sounds_alike_at_every_rate<S: Subject>(mode: Mode) {
    let bands = |rate: f32| {
        let voice = vowel_at(rate, AH, 130.0, 0.8);
        let carrier = harmonics(rate, 110.0, voice.len(), |number| 0.05 / number as f64);
        let output = run(&mut built::<S>(rate, 1, mode, S::typical(mode)), &[voice], &[carrier]).remove(0);
        let spectrum = Spectrum::at_rate(rate, &output[output.len() / 2..]);
        [200.0..500.0, 500.0..1000.0, 1000.0..2000.0].map(|band| spectrum.band_db(band))
    };
    let reference = bands(RATE);
    for rate in RATES {
        let levels = bands(rate);
        assert!(
            levels.iter().zip(reference).all(|(a, b)| (a - b).abs() < 2.0),
            "{rate} Hz: {levels:?}, not {reference:?}"
        );
    }
}

pub fn bypass_and_mix_are_latency_matched<S: Subject>(mode: Mode) {
    let (main, sidechain) = music();
    let render = |bypass: bool, mix: f32, gain_db: f32| {
        let mut params = S::typical(mode);
        let output = S::output(&mut params);
        output.bypass = bypass;
        output.mix = mix;
        output.gain_db = gain_db;
        run_aligned(&mut built::<S>(RATE, 2, mode, params), &main, &sidechain).remove(1)
    };
    assert!(error_db(&render(true, 0.7, 6.0), &main[1]) < -200.0);
    let dry = S::dry(mode, &main[1]);
    assert!(error_db(&render(false, 0.0, 0.0), &dry) < -200.0);
    let half_and_half = added(&render(false, 1.0, 0.0), &dry);
    assert!(error_db(&render(false, 0.5, db(2.0)), &half_and_half) < -120.0);
}

pub fn output_controls_do_not_click<S: Subject>(mode: Mode) {
    let mut params = S::typical(mode);
    let mut subject: S = built(RATE, 1, mode, params);
    let output = with_buffers(&[faded(sine(110.0, 2.0))], &[faded(sine(170.0, 2.0))], |mut buffers| {
        for (step, start) in (0..buffers.len()).step_by(4801).enumerate() {
            let output = S::output(&mut params);
            output.bypass = step % 4 == 1;
            output.mix = (step % 2) as f32;
            output.gain_db = -12.0 * (step % 3) as f32;
            subject.set_params(&params);
            subject.process(buffers.slice(start..start + 4801));
        }
    });
    let click = db(peak_above(&output[0][at(0.4)..], 2000.0));
    assert!(click < -60.0, "{click} dB");
}
