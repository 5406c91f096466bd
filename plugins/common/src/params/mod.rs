//! Everything that a host sees and stores: a parameter for each control, and the fields beside them.

#![allow(unsafe_code, reason = "the framework's interface to the host")]

mod build;
mod choice;

use std::collections::BTreeMap;
use std::sync::Arc;

use build::HostParam;
use dsp_core::Mode;
use nice_plug::prelude::*;
use sidelobe_controls::{Control, EffectKind, FORMAT};

use crate::memory::Memory;
use crate::scala::{SharedScala, StoredScala};

pub const FORMAT_FIELD: &str = "format";
pub const EDITOR_FIELD: &str = "editor";
const SCALA_FIELD: &str = "scala";

pub struct AllParams {
    params: Vec<(&'static Control, HostParam)>,
    pub memory: Arc<Memory>,
    pub scala: Arc<SharedScala>,
}

impl AllParams {
    pub fn new(effect: EffectKind, mode: Mode) -> Self {
        let build =
            |control: &'static Control| Some((control, HostParam::new(control, control.default(mode)?)));
        let params = effect.controls().iter().filter_map(build).collect();
        Self { params, memory: Arc::default(), scala: Arc::default() }
    }
}

// SAFETY: the pointers are into `params`, which never changes, and so they last as long as `self`.
unsafe impl Params for AllParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.params
            .iter()
            .map(|(control, param)| (control.id.clone(), param.as_ptr(), control.group.clone()))
            .collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let editor = serde_json::to_string(&*self.memory.get()).unwrap_or_default();
        let scala = self.scala.get().and_then(|scala| serde_json::to_string(&StoredScala::new(&scala)).ok());
        let fields =
            [(FORMAT_FIELD, Some(FORMAT.to_string())), (EDITOR_FIELD, Some(editor)), (SCALA_FIELD, scala)];
        fields.into_iter().filter_map(|(name, text)| Some((name.into(), text?))).collect()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        let stored = fields.get(EDITOR_FIELD).and_then(|text| serde_json::from_str(text).ok());
        *self.memory.get() = stored.unwrap_or_default();
        let scala = fields.get(SCALA_FIELD).and_then(|text| serde_json::from_str(text).ok());
        self.scala.set(scala.and_then(StoredScala::restore));
    }
}
