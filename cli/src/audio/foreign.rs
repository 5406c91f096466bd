//! Calls into other people's decoders, which panic at some damaged files. Our own parsers stay outside: a panic in
//! one of them is a bug, and is shown as one.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use anyhow::{Result, anyhow};

/// Makes a panic an error, and prints nothing.
pub fn without_panic<T>(decode: impl FnOnce() -> T) -> Result<T> {
    thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual_hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_DECODING.get() {
                usual_hook(info)
            }
        }));
    });
    let was_decoding = IS_DECODING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(was_decoding);
    result.map_err(|_| anyhow!("it is damaged"))
}
