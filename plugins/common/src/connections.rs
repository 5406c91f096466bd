//! Tells a plugin which of its aux outputs the host has connected, so that it can skip the rest.
//!
//! The VST3 guard knows, and nice-plug stands between the two with no way to pass it on. But the guard
//! constructs the plugin on its own thread, so it can leave a shared value there for the plugin to take.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

thread_local! {
    static OFFERED: Cell<Option<Connections>> = const { Cell::new(None) };
}

/// A bit for each aux output that is *not* connected.
#[derive(Clone, Default)]
pub struct Connections(Arc<AtomicU32>);

impl Connections {
    pub fn offer_during<T>(&self, construct: impl FnOnce() -> T) -> T {
        OFFERED.set(Some(self.clone()));
        let constructed = construct();
        OFFERED.take();
        constructed
    }

    /// With no guard, as under CLAP, every output counts as connected.
    pub fn take_offered() -> Self {
        OFFERED.take().unwrap_or_default()
    }

    pub fn set(&self, connected: impl Iterator<Item = bool>) {
        self.0.store(
            connected.zip(0..u32::BITS).map(|(connected, bit)| u32::from(!connected) << bit).sum(),
            Relaxed,
        );
    }

    pub fn has(&self, aux_output: usize) -> bool {
        self.0.load(Relaxed) >> aux_output & 1 == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_plugin_under_construction_follows_the_guard() {
        let guard = Connections::default();
        let (plugin, other) = (guard.offer_during(Connections::take_offered), Connections::take_offered());
        guard.set([true, false].into_iter());
        assert!(plugin.has(0) && !plugin.has(1) && other.has(1));
    }
}
