//! A thread's count of calls of the allocator. It stays at zero unless the program stands in for the allocator
//! and calls [`count_call`], as the stress tests do.

use std::cell::Cell;

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
}

pub fn calls_during(work: impl FnOnce()) -> usize {
    let before = CALLS.get();
    work();
    CALLS.get() - before
}

pub fn count_call() {
    CALLS.set(CALLS.get() + 1);
}
