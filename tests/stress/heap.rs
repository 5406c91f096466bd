//! Counts a thread's calls of the C allocator. A bundle has a Rust allocator of its own, but it ends up here:
//! a program's symbols come before those of the C library.

use std::ffi::c_void;

use sidelobe_hosts::bare::heap::count_call;

macro_rules! counted {
    ($($name:ident = $real:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) $(-> $result)? {
            unsafe extern "C" {
                fn $real($($argument: $type),*) $(-> $result)?;
            }
            count_call();
            // SAFETY: glibc's own function, with the same arguments.
            unsafe { $real($($argument),*) }
        }
    )*};
}

counted! {
    malloc = __libc_malloc(size: usize) -> *mut c_void;
    calloc = __libc_calloc(count: usize, size: usize) -> *mut c_void;
    realloc = __libc_realloc(block: *mut c_void, size: usize) -> *mut c_void;
    memalign = __libc_memalign(alignment: usize, size: usize) -> *mut c_void;
    free = __libc_free(block: *mut c_void);
}

/// What Rust calls for a block of unusual alignment.
#[unsafe(no_mangle)]
unsafe extern "C" fn posix_memalign(block: *mut *mut c_void, alignment: usize, size: usize) -> i32 {
    const OUT_OF_MEMORY: i32 = 12;
    // SAFETY: the caller's pointer is writable.
    unsafe {
        *block = memalign(alignment, size);
        if (*block).is_null() { OUT_OF_MEMORY } else { 0 }
    }
}
