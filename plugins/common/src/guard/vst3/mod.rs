//! The VST3 entry point, which makes guarded instances.

#![allow(non_snake_case, reason = "VST3's names")]

mod automation;
mod buses;
mod controllers;
mod curve;
mod events;
mod expressions;
mod factory;
mod forward;
mod instance;
mod midi;
mod processor;
mod programs;
mod shown;
mod transport;
mod untouched;

pub use factory::factory;

/// Exports the VST3 entry points of a nice-plug `Vst3Plugin` whose buses are all mono or all stereo.
#[macro_export]
macro_rules! export_guarded_vst3 {
    ($plugin:ty) => {
        #[allow(unsafe_code, non_snake_case, reason = "hosts look these symbols up by name")]
        mod vst3_entry {
            use ::std::ffi::c_void;

            use super::*;

            #[unsafe(no_mangle)]
            pub extern "system" fn GetPluginFactory() -> *mut c_void {
                $crate::vst3::factory::<$plugin>().into_raw().cast()
            }

            #[cfg_attr(target_os = "windows", unsafe(export_name = "InitDll"))]
            #[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
            #[cfg_attr(
                not(any(target_os = "windows", target_os = "macos")),
                unsafe(export_name = "ModuleEntry")
            )]
            pub extern "system" fn enter(#[cfg(not(target_os = "windows"))] _library: *mut c_void) -> bool {
                $crate::nice_plug::wrapper::setup_logger::<$plugin>();
                true
            }

            #[cfg_attr(target_os = "windows", unsafe(export_name = "ExitDll"))]
            #[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
            #[cfg_attr(
                not(any(target_os = "windows", target_os = "macos")),
                unsafe(export_name = "ModuleExit")
            )]
            pub extern "system" fn exit() -> bool {
                true
            }
        }
    };
}
