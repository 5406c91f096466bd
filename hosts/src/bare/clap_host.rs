//! What a CLAP plugin can ask of the bare host.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{from_ref, null, null_mut};

use clap_sys::ext::{gui::*, latency::*, state::*, tail::*};
use clap_sys::host::clap_host;
use clap_sys::version::CLAP_VERSION;

thread_local! {
    /// What the plugins have asked of the host on this thread.
    pub static REQUESTS: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
    /// Counted apart, as it is called where nothing may allocate.
    pub static TAIL_CHANGES: Cell<usize> = const { Cell::new(0) };
    pub static IS_DIRTY: Cell<bool> = const { Cell::new(false) };
}

extern "C" fn ignore(_: *const clap_host) {}

extern "C" fn restart(_: *const clap_host) {
    REQUESTS.with_borrow_mut(|requests| requests.push("restart"));
}

extern "C" fn latency_changed(_: *const clap_host) {
    REQUESTS.with_borrow_mut(|requests| requests.push("latency"));
}

extern "C" fn mark_dirty(_: *const clap_host) {
    IS_DIRTY.set(true);
}

extern "C" fn tail_changed(_: *const clap_host) {
    TAIL_CHANGES.set(TAIL_CHANGES.get() + 1);
}

unsafe extern "C" fn host_extension(_: *const clap_host, id: *const c_char) -> *const c_void {
    extern "C" fn agree(_: *const clap_host, _: u32, _: u32) -> bool {
        true
    }
    extern "C" fn closed(_: *const clap_host, _: bool) {}
    const GUI: &clap_host_gui = &clap_host_gui {
        resize_hints_changed: Some(ignore),
        request_resize: Some(agree),
        request_show: None,
        request_hide: None,
        closed: Some(closed),
    };
    const LATENCY: &clap_host_latency = &clap_host_latency { changed: Some(latency_changed) };
    const STATE: &clap_host_state = &clap_host_state { mark_dirty: Some(mark_dirty) };
    const TAIL: &clap_host_tail = &clap_host_tail { changed: Some(tail_changed) };
    // SAFETY: the plugin's string.
    match unsafe { CStr::from_ptr(id) } {
        id if id == CLAP_EXT_GUI => from_ref(GUI).cast(),
        id if id == CLAP_EXT_LATENCY => from_ref(LATENCY).cast(),
        id if id == CLAP_EXT_STATE => from_ref(STATE).cast(),
        id if id == CLAP_EXT_TAIL => from_ref(TAIL).cast(),
        _ => null(),
    }
}

pub const HOST: &clap_host = &clap_host {
    clap_version: CLAP_VERSION,
    host_data: null_mut(),
    name: c"Sidelobe stress host".as_ptr(),
    vendor: c"".as_ptr(),
    url: c"".as_ptr(),
    version: c"1".as_ptr(),
    get_extension: Some(host_extension),
    request_restart: Some(restart),
    request_process: Some(ignore),
    request_callback: Some(ignore),
};
