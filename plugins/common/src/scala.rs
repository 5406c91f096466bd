//! An instance's Scala tuning, which is part of its state and is no parameter.

use std::sync::{Mutex, PoisonError};

use crossbeam_utils::atomic::AtomicCell;
use dsp_core::CustomScale;
use serde::{Deserialize, Serialize};
use sidelobe_controls::Scala;

const _: () = assert!(AtomicCell::<Option<CustomScale>>::is_lock_free(), "the audio thread reads it");

#[derive(Default)]
pub struct SharedScala {
    /// The audio thread never takes this lock.
    whole: Mutex<Option<Scala>>,
    scale: AtomicCell<Option<CustomScale>>,
}

impl SharedScala {
    pub fn get(&self) -> Option<Scala> {
        self.whole.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn set(&self, scala: Option<Scala>) {
        let mut whole = self.whole.lock().unwrap_or_else(PoisonError::into_inner);
        self.scale.store(scala.as_ref().map(Scala::scale));
        *whole = scala;
    }

    /// For the audio thread.
    pub fn scale(&self) -> Option<CustomScale> {
        self.scale.load()
    }
}

/// As it stands in a state.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct StoredScala {
    description: String,
    cents: Vec<f64>,
}

impl StoredScala {
    pub fn new(scala: &Scala) -> Self {
        Self { description: scala.description().into(), cents: scala.cents().into() }
    }

    /// `None` if it is damaged.
    pub fn restore(self) -> Option<Scala> {
        Scala::new(&self.description, self.cents).ok()
    }
}
