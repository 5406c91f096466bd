//! What every Sidelobe plugin shares. An [`Effect`] gives the buses and the picture of a dsp-core
//! processor, and [`export!`] makes a VST3 and CLAP library of it.

mod controls;
pub mod editor;
mod effect;
mod engine;
mod guard;
mod memory;
mod monitor;
mod notes;
mod params;
mod remote;
mod scala;
mod shell;
pub mod standalone;
mod state;

pub use effect::{Effect, Product, SettingsOf, layout, with_aux_outputs};
pub use engine::Engine;
pub use guard::{clap, vst3};
pub use monitor::{AtomicF32, Frame};
pub use shell::Shell;
#[doc(hidden)]
pub use {dsp_core, nice_plug};

/// Exports one plugin in both formats. The two IDs are stored in users' projects and must never change.
#[macro_export]
macro_rules! export {
    (effect: $effect:ty, mode: $mode:ident, name: $name:literal, clap_id: $clap:literal, vst3_id: $vst3:literal,) => {
        pub struct ThisProduct;

        impl $crate::Product for ThisProduct {
            type Effect = $effect;
            const MODE: $crate::dsp_core::Mode = $crate::dsp_core::Mode::$mode;
            const NAME: &'static str = $name;
            const CLAP_ID: &'static str = $clap;
            const VST3_ID: [u8; 16] = *$vst3;
        }

        $crate::export_guarded_clap!($crate::Shell<ThisProduct>);
        $crate::export_guarded_vst3!($crate::Shell<ThisProduct>);
    };
}
