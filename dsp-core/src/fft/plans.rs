//! Twiddle factors, which all transforms of one length share for as long as any of them lives. Only construction
//! takes the locks.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use rustfft::{Fft, FftPlanner};

use super::real_split::RealSplit;

type Shared<T> = Mutex<Vec<(usize, Weak<T>)>>;

pub struct ComplexPlans {
    pub forward: Arc<dyn Fft<f32>>,
    pub inverse: Arc<dyn Fft<f32>>,
}

pub fn complex_plans(len: usize) -> Arc<ComplexPlans> {
    static SHARED: Shared<ComplexPlans> = Mutex::new(Vec::new());
    find_or_make(&SHARED, len, |len| {
        let mut planner = FftPlanner::new();
        ComplexPlans { forward: planner.plan_fft_forward(len), inverse: planner.plan_fft_inverse(len) }
    })
}

pub fn real_split(len: usize) -> Arc<RealSplit> {
    static SHARED: Shared<RealSplit> = Mutex::new(Vec::new());
    find_or_make(&SHARED, len, RealSplit::new)
}

fn find_or_make<T>(shared: &Shared<T>, len: usize, make: fn(usize) -> T) -> Arc<T> {
    let mut known = shared.lock().unwrap_or_else(PoisonError::into_inner);
    known.retain(|(_, table)| table.strong_count() > 0);
    let found =
        known.iter().filter(|(known_len, _)| *known_len == len).find_map(|(_, table)| table.upgrade());
    found.unwrap_or_else(|| {
        let table = Arc::new(make(len));
        known.push((len, Arc::downgrade(&table)));
        table
    })
}
