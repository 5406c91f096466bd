//! Writes methods that pass a call on to the `wrapper` field.

macro_rules! forward {
    ($interface:ident: $($method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $method(&self, $($argument: $type),*) -> $result {
            // SAFETY: the same call with the same arguments, so the host's promises carry over.
            unsafe { $interface::$method(&self.wrapper, $($argument),*) }
        }
    )*};
}
pub(super) use forward;
