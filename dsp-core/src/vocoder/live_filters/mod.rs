//! The live engine's two filters: a minimum-phase one, and a bank of band-pass filters. Both run only while one
//! takes over from the other.

mod causal_filter;
mod channel_bank;
mod minimum_phase;
mod resonators;

use causal_filter::CausalFilter;
pub use causal_filter::Specification;
use channel_bank::ChannelBank;

use super::handover::Handover;
use super::target::Target;

pub struct LiveFilters {
    fir: CausalFilter,
    bank: ChannelBank,
    to_bank: Handover,
    bank_output: Vec<Vec<f32>>,
}

impl LiveFilters {
    pub fn new(sample_rate: f32, frame_len: usize, hop: usize, channels: usize) -> Self {
        Self {
            fir: CausalFilter::new(sample_rate, frame_len, hop, channels),
            bank: ChannelBank::new(sample_rate, channels, hop),
            to_bank: Handover::new(sample_rate, hop),
            bank_output: vec![vec![0.0; hop]; channels],
        }
    }

    /// Starts a hop.
    pub fn choose_bank(&mut self, wants_bank: bool) {
        self.to_bank.advance(wants_bank, || self.bank.reset());
    }

    pub fn uses_bank_alone(&self) -> bool {
        !self.to_bank.needs_first()
    }

    /// `histories` end with `carrier`. They and `fir` are for the minimum-phase filter, and the rest is for the bank.
    pub fn process(
        &mut self,
        carrier: &[Vec<f32>],
        histories: &[Vec<f32>],
        fir: Specification<'_>,
        dullness: f32,
        target: Option<&Target>,
        wet: &mut [Vec<f32>],
    ) {
        if self.uses_bank_alone() {
            self.fir.reset();
            return self.bank.process(carrier, dullness, target, wet);
        }
        self.fir.process(histories, fir, wet);
        if self.to_bank.runs_second() {
            self.bank.process(carrier, dullness, target, &mut self.bank_output);
            wet.iter_mut().zip(&self.bank_output).for_each(|(wet, bank)| self.to_bank.blend(wet, bank));
        }
    }

    pub fn reset(&mut self) {
        self.fir.reset();
        self.bank.reset();
        self.to_bank.reset();
    }
}
