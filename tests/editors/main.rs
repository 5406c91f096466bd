//! The editors without a screen: each on a running engine, under a host that notes every gesture.

mod controls;
#[path = "../probe/fragile.rs"]
mod fragile;
mod history;
mod notes;
mod pedals;
mod pictures;
mod presets;
mod rig;
mod scales;
mod splitter;
mod vocoder;

/// Makes a test of a generic function for each effect.
macro_rules! for_every_effect {
    ($($test:ident),*) => {$(
        mod $test {
            #[test]
            fn vocoder() {
                super::$test::<sidelobe_vocoder::VocoderEffect>();
            }
            #[test]
            fn pitch() {
                super::$test::<sidelobe_pitch::PitchEffect>();
            }
            #[test]
            fn splitter() {
                super::$test::<sidelobe_splitter::SplitterEffect>();
            }
            #[test]
            fn guitar() {
                super::$test::<sidelobe_guitar::GuitarEffect>();
            }
            #[test]
            fn denoise() {
                super::$test::<sidelobe_denoise::DenoiseEffect>();
            }
            #[test]
            fn layers() {
                super::$test::<sidelobe_layers::LayersEffect>();
            }
        }
    )*};
}
use for_every_effect;
