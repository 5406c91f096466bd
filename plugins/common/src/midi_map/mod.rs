//! What a performer's feet and hands do: the list that program changes pick from, and the learned controllers.
//! It belongs to the project, and no preset holds it.

mod follower;

pub use follower::{Follower, Heard};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sidelobe_controls::{EffectKind, Preset};

use crate::Stored;

/// All that a program change can name.
pub const PROGRAMS: usize = 128;

#[derive(Clone, Default, PartialEq)]
pub struct MidiMap {
    pub programs: Vec<Program>,
    pub assignments: Vec<Assignment>,
    /// Whether presets and programs leave the key, scale, notes, tuning and reference alone.
    pub locks_key: bool,
}

/// It has its own copy of the preset, so that no file is read on stage and the project opens whole anywhere.
#[derive(Clone, PartialEq)]
pub struct Program {
    pub name: String,
    pub preset: Preset,
}

/// A MIDI controller, on any channel, that moves a control.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Assignment {
    pub controller: u8,
    /// The control's ID.
    pub control: String,
    pub action: Action,
    /// The values for heel and toe, or for off and on, in the control's unit.
    pub range: [f32; 2],
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Continuous,
    /// On while the switch is down.
    Momentary,
    /// Each press turns it over.
    Latching,
}

/// All but bank select, the messages of registered and non-registered parameters, and the channel modes.
pub const fn is_learnable(controller: u8) -> bool {
    !matches!(controller, 0 | 32 | 6 | 38 | 96..=101 | 120..)
}

impl Stored for MidiMap {
    const FIELD: &str = "midi";
    const CONTROL: &str = "output";

    fn to_json(&self) -> Value {
        let program =
            |Program { name, preset }: &Program| json!({ "name": name, "preset": preset.to_text() });
        let programs: Vec<_> = self.programs.iter().map(program).collect();
        json!({ "programs": programs, "controllers": self.assignments, "locks_key": self.locks_key })
    }

    fn from_json(_: u64, mut json: Value) -> Option<Self> {
        let program = |json: &Value| {
            let text = json["preset"].as_str()?;
            let preset = EffectKind::ALL.iter().find_map(|&effect| Preset::parse(text, effect).ok())?;
            Some(Program { name: json["name"].as_str()?.into(), preset })
        };
        let mut assignments: Vec<Assignment> =
            serde_json::from_value(json.get_mut("controllers")?.take()).ok()?;
        assignments.retain(|it| is_learnable(it.controller) && it.range.iter().all(|end| end.is_finite()));
        Some(Self {
            programs: json["programs"]
                .as_array()?
                .iter()
                .take(PROGRAMS)
                .map(program)
                .collect::<Option<_>>()?,
            assignments,
            locks_key: json["locks_key"] == true,
        })
    }
}
