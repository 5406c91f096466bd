//! The controls of each effect. Their IDs, ranges and choices are stored in users' projects and presets.

mod denoise;
mod guitar;
mod layers;
mod output;
mod pitch;
mod scale;
mod splitter;
mod vocoder;
mod voice_range;

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use dsp_core::Mode;
use dsp_core::denoise::DenoiseParams;
use dsp_core::guitar::GuitarParams;
use dsp_core::layers::LayersParams;
use dsp_core::shift::ShiftParams;
use dsp_core::splitter::SplitterParams;
use dsp_core::vocoder::VocoderParams;

pub use layers::LAYER_NAMES;
pub use pitch::note_id;
pub use voice_range::VOICE_RANGES;

use crate::Product;
use crate::control::Control;
use crate::declare::Declarations;
use crate::products::PRODUCTS;
use crate::table::Table;

/// A processor's settings.
pub trait Settings: Copy + PartialEq + Send + 'static {
    const EFFECT: EffectKind;

    /// The first call allocates.
    fn table() -> &'static Table<Self>;
}

macro_rules! effects {
    ($($variant:ident: $module:ident, $settings:ty, $defaults:expr, since $first_format:literal;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum EffectKind {
            $($variant),*
        }

        impl EffectKind {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// As in a preset file, and the name of its folder and of its page in the manual.
            pub fn id(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($module)),*
                }
            }

            pub fn controls(self) -> &'static [Control] {
                match self {
                    $(Self::$variant => <$settings>::table().controls()),*
                }
            }

            /// The formats in which its states and presets can be stored.
            pub fn formats(self) -> RangeInclusive<u32> {
                match self {
                    $(Self::$variant => $first_format..=crate::FORMAT),*
                }
            }

            pub fn takes_scala(self) -> bool {
                match self {
                    $(Self::$variant => <$settings>::table().scala.is_some()),*
                }
            }

            pub(crate) fn factory_presets(self) -> &'static str {
                match self {
                    $(Self::$variant => include_str!(concat!("../../presets/", stringify!($module), ".toml"))),*
                }
            }
        }

        $(impl Settings for $settings {
            const EFFECT: EffectKind = EffectKind::$variant;

            fn table() -> &'static Table<Self> {
                static TABLE: LazyLock<Table<$settings>> =
                    LazyLock::new(|| Declarations::table($defaults, $module::declare));
                &TABLE
            }
        })*
    };
}

impl EffectKind {
    pub fn of(product: &Product) -> Option<Self> {
        Self::ALL.iter().copied().find(|effect| effect.id() == product.effect)
    }

    /// The plugins that have these controls.
    pub fn products(self) -> impl Iterator<Item = &'static Product> + Clone {
        PRODUCTS.iter().filter(move |product| product.effect == self.id())
    }
}

effects! {
    Vocoder: vocoder, VocoderParams, VocoderParams::new, since 1;
    Pitch: pitch, ShiftParams, |_: Mode| ShiftParams::default(), since 1;
    Splitter: splitter, SplitterParams, |_: Mode| SplitterParams::default(), since 1;
    Layers: layers, LayersParams, |_: Mode| LayersParams::default(), since 1;
    Guitar: guitar, GuitarParams, |_: Mode| GuitarParams::default(), since 3;
    Denoise: denoise, DenoiseParams, |_: Mode| DenoiseParams::default(), since 3;
}
