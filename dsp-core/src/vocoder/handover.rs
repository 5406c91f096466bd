//! Cross-fades to a second signal path, which runs only while it is needed.
//!
//! A path that starts in the middle of a sound takes that for an onset, and its level controls have yet to settle.
//! So it first runs unheard.

use crate::math::lerp;
use crate::ramp::Ramp;

/// Twice the slowest level control's time constant.
const WARM_UP_S: f32 = 0.12;

pub struct Handover {
    share: Ramp,
    hop: usize,
    warm_up_hops: u32,
    /// For how many hops the second path has run, up to those. `None` before the first hop, when it is as ready as
    /// the other.
    hops_run: Option<u32>,
}

impl Handover {
    pub fn new(sample_rate: f32, hop: usize) -> Self {
        let warm_up_hops = (WARM_UP_S * sample_rate / hop as f32).ceil() as u32;
        Self { share: Ramp::new(sample_rate, hop), hop, warm_up_hops, hops_run: None }
    }

    /// Starts a hop. `restart` is called if the second path is to run in it after a pause.
    pub fn advance(&mut self, is_wanted: bool, restart: impl FnOnce()) {
        let hops_run = self.hops_run.unwrap_or(self.warm_up_hops);
        if is_wanted && hops_run == 0 {
            restart();
        }
        self.share.set(f32::from(is_wanted && hops_run == self.warm_up_hops));
        let runs = is_wanted || !self.share.is_at(0.0);
        self.hops_run = Some(if runs { self.warm_up_hops.min(hops_run + 1) } else { 0 });
        self.share.next_fade(self.hop);
    }

    /// Whether the second path runs in this hop.
    pub fn runs_second(&self) -> bool {
        self.hops_run.is_some_and(|hops| hops > 0)
    }

    /// Whether the first path is heard in it.
    pub fn needs_first(&self) -> bool {
        self.share.taken(self.hop)[0] < 1.0 || !self.share.is_at(1.0)
    }

    /// Leaves the mix in `first`.
    pub fn blend(&self, first: &mut [f32], second: &[f32]) {
        for (sample, (&second, &share)) in first.iter_mut().zip(second.iter().zip(self.share.taken(self.hop)))
        {
            *sample = lerp(*sample, second, share);
        }
    }

    pub fn reset(&mut self) {
        self.share.reset();
        self.hops_run = None;
    }
}
