//! It never blasts.

use dsp_core::vocoder::{Carrier, Tracking, Vocoder, VocoderParams};
use dsp_core::{Mode, NoteEvent, Processor};
use sidelobe_signals::*;

use super::instruments::{plain, pluck, riff};
use super::{MODES, TRACKINGS, dull, vocode, vocoder};
use crate::contract::Subject;
use crate::{run, with_buffers};

/// A voice whose first word is so loud that the limiter leaves the rest alone. That rest starts after a second.
fn after_a_shout(voice: &[f32]) -> Vec<f32> {
    [scaled(&faded(vowel(AH, 0.5)), 20.0), vec![0.0; at(0.5)], scaled(voice, 0.3)].concat()
}

#[test]
fn no_setting_clips_or_is_3_db_louder_than_the_voice() {
    let voices =
        [syllables().repeat(2), drums(), faded(sine(700.0, 2.0)), sung(2.0, |time| 70.0 + 8.0 * time)];
    let switched: Vec<f32> = [scaled(&dull(0.25), 0.02), scaled(&saw(300.0, 0.25), 8.0)].concat().repeat(4);
    let carriers = [riff().repeat(2), sine(110.0, 2.0), saw(30.0, 2.0), drums(), switched, noise(1, at(2.0))];
    let mut random = Random(22);
    for case in 0..240 {
        let mode = MODES[case % 2];
        let mut params = Vocoder::random(mode, &mut |low, high| match random.below(4) {
            0 if low != 0.0 => low,
            1 if low != 0.0 => high,
            _ => random.between(low, high),
        });
        params.swap = false;
        params.output = Default::default();
        params.band_gains_db = params.band_gains_db.map(|gain_db| gain_db.min(0.0));
        params.release_ms = 2000f32.powf(random.unit());
        if random.below(3) > 0 || params.carrier == Carrier::RightChannel {
            params.carrier = Carrier::SidechainAndSynth;
        }
        let [voice, carrier] = [&voices[..], &carriers[..]].map(|sounds| {
            let sound = with_peak(sounds[random.below(sounds.len())].clone(), 0.501);
            [scaled(&sound, [1.0, 1.0, -1.0, 0.0][random.below(4)]), sound]
        });
        let mut vocoder = vocoder(mode, 2, |p| *p = params);
        for _ in 0..random.below(3) {
            vocoder.note(NoteEvent::On { channel: 0, key: 20 + random.below(70) as u8, velocity: 1.0 });
        }
        let output = run(&mut vocoder, &voice, &carrier);
        let (peak, excess) = (peak(&output.concat()), loudest_db(&output) - loudest_db(&voice));
        assert!(peak < 1.0 && excess <= 3.0, "case {case}: a peak of {peak}, {excess} dB louder, {params:?}");
    }
}

#[test]
fn a_long_release_is_turned_down_evenly() {
    let hit = [faded(vowel(AH, 0.04)), vec![0.0; at(1.96)]].concat();
    for mode in MODES {
        let output = vocode(mode, &hit, &saw(200.0, 2.0), |p| p.release_ms = 2000.0);
        let levels: Vec<_> = output[at(0.2)..at(1.9)].chunks(at(0.05)).map(level_db).collect();
        assert!(levels.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 1.5), "{mode:?}: {levels:?}");
        assert!(levels[0] > loudest_db(std::slice::from_ref(&hit)), "{mode:?}");
    }
}

#[test]
fn the_band_gains_are_not_limited() {
    let voice = vowel(AH, 1.0);
    for mode in MODES {
        let [flat, raised] = [0.0, 18.0]
            .map(|gain_db| vocode(mode, &voice, &saw(110.0, 1.0), |p| p.band_gains_db.fill(gain_db)));
        assert!((level_db(&raised) - level_db(&flat) - 18.0).abs() < 1.0, "{mode:?}");
    }
}

#[test]
fn the_live_filter_is_ready_for_a_brighter_note_that_is_no_louder() {
    let voice = after_a_shout(&vowel(AH, 0.6));
    for start in [1.3, 1.3013, 1.3031] {
        let carrier = [pluck(110.0, start, 3.0), scaled(&saw(147.0, 0.4), 0.5)].concat();
        let output = vocode(Mode::Live, &voice, &carrier, plain);
        let loudest = output[at(1.28)..at(1.4)].chunks(at(0.02)).map(level_db).fold(f32::MIN, f32::max);
        assert!(loudest < level_db(&voice[at(1.1)..]) + 5.0, "{loudest} dB");
    }
}

#[test]
fn narrow_bands_far_from_the_carrier_are_no_louder_than_the_voice() {
    let voice = after_a_shout(&vowel(AH, 0.6));
    for mode in MODES {
        let output = vocode(mode, &voice, &sine(110.0, 1.6), |p| {
            p.enrich = 0.0;
            p.classic.on = true;
            (p.classic.count, p.classic.low_hz, p.classic.high_hz, p.classic.bandwidth) = (4, 1e3, 2e3, 0.2);
        });
        let excess = level_db(&output[at(1.2)..]) - level_db(&voice[at(1.2)..]);
        assert!(excess < 1.0, "{mode:?}: {excess} dB");
    }
}

#[test]
fn switching_the_filter_makes_no_burst() {
    let switches: [fn(&mut VocoderParams); 4] = [
        |p| p.tracking = Tracking::Smooth,
        |p| p.classic.on = true,
        |p| p.depth = 0.0,
        |p| p.stereo_voice = true,
    ];
    let voice = vec![after_a_shout(&vowel(AH, 2.0)); 2];
    for (mode, (index, switch)) in
        MODES.into_iter().flat_map(|mode| switches.iter().enumerate().map(move |it| (mode, it)))
    {
        for carrier in [dull(3.0), saw(220.0, 3.0)] {
            let mut vocoder = vocoder(mode, 2, |_| {});
            let mut switched = VocoderParams::new(mode);
            switch(&mut switched);
            let output = with_buffers(&voice, &[carrier], |mut buffers| {
                vocoder.process(buffers.slice(0..at(1.5)));
                vocoder.set_params(&switched);
                vocoder.process(buffers.slice(at(1.5)..at(2.2)));
                vocoder.set_params(&VocoderParams::new(mode));
                vocoder.process(buffers.slice(at(2.2)..at(3.0)));
            });
            let loudest = |from: f32, to: f32| {
                output[1][at(from)..at(to)]
                    .windows(at(0.009))
                    .step_by(50)
                    .map(level_db)
                    .fold(f32::MIN, f32::max)
            };
            let burst = loudest(1.5, 2.8) - loudest(1.3, 1.5).max(loudest(2.0, 2.2));
            assert!(burst < 2.0, "{mode:?}, switch {index}: {burst} dB");
        }
    }
}

#[test]
fn an_offset_on_the_carrier_is_no_note() {
    let carrier = [saw(110.0, 0.5), vec![0.0; at(1.0)]].concat();
    for (mode, tracking) in MODES.into_iter().flat_map(|mode| TRACKINGS.map(|it| (mode, it))) {
        let [clean, offset] = [0.0, 0.02].map(|offset| {
            vocode(mode, &vowel(AH, 1.5), &added(&carrier, &vec![offset; at(1.5)]), |p| p.tracking = tracking)
        });
        assert!(peak(&offset[at(0.8)..at(1.45)]) < 1e-4, "{mode:?}, {tracking:?}");
        assert!(
            error_db(&offset[at(0.2)..at(0.5)], &clean[at(0.2)..at(0.5)]) < -25.0,
            "{mode:?}, {tracking:?}"
        );
    }
}

#[test]
fn the_noise_carrier_is_as_loud_at_every_rate() {
    for (mode, depth) in MODES.into_iter().flat_map(|mode| [(mode, 0.0), (mode, 1.0)]) {
        let levels = [44_100.0, RATE, 96e3, 192e3].map(|rate| {
            let mut vocoder = Vocoder::new(rate, 1, mode).unwrap();
            let mut params = VocoderParams::new(mode);
            params.carrier = Carrier::Noise;
            params.depth = depth;
            vocoder.set_params(&params);
            Spectrum::at_rate(rate, &run(&mut vocoder, &[vowel_at(rate, AH, 130.0, 1.0)], &[])[0])
                .band_db(20.0..20e3)
        });
        assert!(levels.iter().all(|level| (level - levels[1]).abs() < 0.7), "{mode:?}, {depth}: {levels:?}");
    }
}
