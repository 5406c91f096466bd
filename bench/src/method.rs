//! What every measurement has in common.

/// The samples in one callback.
pub const BLOCK: usize = 64;
/// How often each thing is timed.
pub const RUNS: usize = 5;
