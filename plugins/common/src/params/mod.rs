//! Everything that a host sees and stores: a parameter for each control, and the fields beside them.

#![allow(unsafe_code, reason = "the framework's interface to the host")]

mod build;
mod choice;

use std::collections::BTreeMap;
use std::sync::Arc;

use build::HostParam;
use nice_plug::prelude::*;
use sidelobe_controls::{Control, FORMAT, Product, Settings};

use crate::Store;
use crate::memory::Memory;
use crate::midi_map::{Heard, MidiMap};

pub const FORMAT_FIELD: &str = "format";
pub const EDITOR_FIELD: &str = "editor";

pub struct AllParams {
    params: Vec<(&'static Control, HostParam)>,
    pub memory: Arc<Memory>,
    pub store: Store,
    pub heard: Heard,
}

impl AllParams {
    pub fn new<S: Settings>(product: &Product, store: Store) -> Self {
        let build =
            |control: &'static Control| Some((control, HostParam::new(control, control.default(product)?)));
        let params = S::table().controls().iter().filter_map(build).collect();
        let store = if product.buses.midi_input { store.with::<MidiMap>() } else { store };
        Self { params, memory: Arc::default(), store, heard: Heard::default() }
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
        let mut fields = [(FORMAT_FIELD.into(), FORMAT.to_string()), (EDITOR_FIELD.into(), editor)].into();
        self.store.save(&mut fields);
        fields
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        let stored = fields.get(EDITOR_FIELD).and_then(|text| serde_json::from_str(text).ok());
        *self.memory.get() = stored.unwrap_or_default();
        self.heard.forget_program();
        self.store.load(fields);
    }
}
