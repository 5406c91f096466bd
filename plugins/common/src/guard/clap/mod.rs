//! The CLAP entry point, which makes guarded instances.

mod events;
mod instance;
mod note_ends;
mod transport;

use std::ffi::{CStr, c_char, c_void};
use std::marker::PhantomData;
use std::ptr;
use std::sync::OnceLock;

#[doc(hidden)]
pub use nice_plug::wrapper::clap::clap_plugin_entry;
use nice_plug::wrapper::clap::{CLAP_PLUGIN_FACTORY_ID, CLAP_VERSION, ClapPlugin, PluginDescriptor};
use nice_plug::wrapper::clap::{clap_host, clap_plugin, clap_plugin_descriptor, clap_plugin_factory};

/// Exports the CLAP entry point of a library's one plugin.
#[macro_export]
macro_rules! export_guarded_clap {
    ($plugin:ty) => {
        #[allow(unsafe_code, non_upper_case_globals, reason = "hosts look this symbol up by name")]
        #[unsafe(no_mangle)]
        pub static clap_entry: $crate::clap::clap_plugin_entry = $crate::clap::Entry::<$plugin>::TABLE;
    };
}

pub struct Entry<P>(PhantomData<P>);

impl<P: ClapPlugin> Entry<P> {
    pub const TABLE: clap_plugin_entry = clap_plugin_entry {
        clap_version: CLAP_VERSION,
        init: Some(Self::init),
        deinit: Some(Self::deinit),
        get_factory: Some(Self::factory),
    };
    const FACTORY: &clap_plugin_factory = &clap_plugin_factory {
        get_plugin_count: Some(Self::count),
        get_plugin_descriptor: Some(Self::describe),
        create_plugin: Some(Self::create),
    };

    extern "C" fn init(_: *const c_char) -> bool {
        nice_plug::wrapper::setup_logger::<P>();
        true
    }

    extern "C" fn deinit() {}

    unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
        // SAFETY: the host's string.
        if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } {
            ptr::from_ref(Self::FACTORY).cast()
        } else {
            ptr::null()
        }
    }

    extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
        1
    }

    extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
        if index == 0 { Self::descriptor().clap_plugin_descriptor() } else { ptr::null() }
    }

    unsafe extern "C" fn create(
        _: *const clap_plugin_factory,
        host: *const clap_host,
        id: *const c_char,
    ) -> *const clap_plugin {
        // SAFETY: the host's string, and a host that outlives the instance.
        unsafe {
            if host.is_null() || !is(id, Self::descriptor().clap_id()) {
                ptr::null()
            } else {
                instance::create::<P>(host)
            }
        }
    }

    fn descriptor() -> &'static PluginDescriptor {
        // All `P` share it, and a library has only one.
        static DESCRIPTOR: OnceLock<PluginDescriptor> = OnceLock::new();
        DESCRIPTOR.get_or_init(PluginDescriptor::for_plugin::<P>)
    }
}

/// # Safety
/// `text` is null or a C string.
unsafe fn is(text: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: by the contract above.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == wanted
}
