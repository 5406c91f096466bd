//! The classic bands and the band gains.

use dsp_core::Mode;
use dsp_core::vocoder::{BAND_GAIN_HZ, ClassicBands};
use sidelobe_signals::*;

use super::{MODES, colour_difference_db, settled, vocode};

fn classic(mode: Mode, voice: &[f32], change: impl FnOnce(&mut ClassicBands)) -> Vec<f32> {
    vocode(mode, voice, &noise(2, voice.len()), |p| {
        p.unvoiced = 0.0;
        p.classic.on = true;
        change(&mut p.classic);
    })
}

#[test]
fn narrow_bands_stand_where_their_count_and_edges_put_them() {
    for mode in MODES {
        let output = classic(mode, &noise(1, at(1.0)), |bands| {
            bands.count = 4;
            bands.low_hz = 400.0;
            bands.high_hz = 6400.0;
            bands.bandwidth = 0.3;
        });
        let spectrum = Spectrum::of(settled(&output));
        let density = |hertz: f32| spectrum.band_db(0.95 * hertz..1.05 * hertz) - db(hertz.sqrt());
        for edge in [400.0, 800.0, 1600.0, 3200.0] {
            let centre = density(edge * std::f32::consts::SQRT_2);
            assert!(
                centre > density(edge) + 12.0 && centre > density(2.0 * edge) + 12.0,
                "{mode:?} at {edge} Hz"
            );
        }
        assert!(density(12_000.0) < density(4525.0) - 35.0, "{mode:?}");
    }
}

#[test]
fn more_bands_trace_the_voice_more_closely_at_the_same_loudness() {
    let voice = vowel(AH, 0.8);
    for mode in MODES {
        let [few, many] = [4, 40].map(|count| classic(mode, &voice, |bands| bands.count = count));
        let [blurred, close] = [&few, &many].map(|output| colour_difference_db(output, &voice));
        assert!(close < 4.0 && blurred > close + 3.0, "{mode:?}: {blurred} and {close} dB");
        let narrow = classic(mode, &voice, |bands| bands.bandwidth = 0.2);
        assert!([few, many, narrow].iter().all(|output| (level_db(output) - level_db(&voice)).abs() < 3.0));
    }
}

#[test]
fn a_band_gain_moves_its_own_octave() {
    let voice = noise(1, at(0.6));
    for (mode, (band, gain_db)) in MODES.into_iter().flat_map(|mode| [(mode, (3, 12.0)), (mode, (6, -12.0))])
    {
        let [flat, drawn] = [0.0, gain_db].map(|gain_db| {
            Spectrum::of(settled(&vocode(mode, &voice, &saw(55.0, 0.6), |p| p.band_gains_db[band] = gain_db)))
        });
        let change =
            |hertz: f32| drawn.band_db(0.9 * hertz..1.1 * hertz) - flat.band_db(0.9 * hertz..1.1 * hertz);
        let own = change(BAND_GAIN_HZ[band]);
        let other = change(BAND_GAIN_HZ[band - 2]);
        assert!((own - gain_db).abs() < 2.5 && other.abs() < 1.0, "{mode:?}: {own} and {other} dB");
    }
}
