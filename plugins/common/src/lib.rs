//! What every Sidelobe plugin shares. An [`Effect`] gives a dsp-core processor and its
//! picture, and [`export!`] makes a VST3 and CLAP library of it.

mod controls;
pub mod editor;
mod effect;
mod engine;
mod failure;
mod guard;
mod layouts;
mod memory;
mod midi_map;
mod monitor;
mod notes;
mod params;
mod remote;
mod scala;
mod shell;
pub mod standalone;
mod state;
mod stored;
mod watcher;

pub use effect::{Bundle, Effect, SettingsOf};
pub use engine::{Block, Engine};
pub use failure::defer_panic_messages;
pub use guard::{clap, vst3};
pub use monitor::{AtomicF32, Frame};
#[doc(hidden)]
pub use nice_plug;
pub use shell::Shell;
pub use sidelobe_controls::{Product, products};
pub use stored::{Slot, Store, Stored};
pub use watcher::Watcher;

/// Exports an [`Effect`] as a [`Product`], in both formats.
#[macro_export]
macro_rules! export {
    ($effect:ty, $product:expr) => {
        pub struct ThisBundle;

        impl $crate::Bundle for ThisBundle {
            type Effect = $effect;
            const PRODUCT: &'static $crate::Product = &$product;
        }

        $crate::export_guarded_clap!($crate::Shell<ThisBundle>);
        $crate::export_guarded_vst3!($crate::Shell<ThisBundle>);
    };
}
