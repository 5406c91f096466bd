//! What the editor keeps in the plugin's state, beside the parameters.

use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};
use sidelobe_controls::Values;

use crate::editor::History;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Remembered {
    /// In logical pixels.
    pub size: Option<[f32; 2]>,
    #[serde(flatten)]
    pub browsing: Browsing,
    /// It outlasts the window, and ends when a state is loaded.
    #[serde(skip)]
    pub history: History,
}

#[derive(Default, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Browsing {
    /// The preset that was loaded last.
    pub preset: Option<String>,
    /// Whether the parameters hold side B of the comparison.
    pub on_b: bool,
    pub other_side: Option<Side>,
    /// The user's routing that this preset has replaced, and that the next one gives back.
    #[serde(skip)]
    pub replaced_routing: Values,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Side {
    pub preset: Option<String>,
    pub values: Values,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scala: Option<serde_json::Value>,
}

/// The audio thread never takes this lock.
#[derive(Default)]
pub struct Memory(Mutex<Remembered>);

impl Memory {
    pub fn get(&self) -> MutexGuard<'_, Remembered> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
