//! A small offline CLAP host, for the demo and for the tests of the built bundles.

mod render;

use std::ffi::CString;

use anyhow::{Context, Result, anyhow};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::state::PluginState;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
pub use render::{Bus, Event, Rendered, Take};

use crate::bundles::library_path;

/// One instance of a plugin, inactive between renders.
pub struct Plugin {
    instance: PluginInstance<()>,
}

impl Plugin {
    /// Loads `target/bundled/<name>.clap`.
    #[allow(unsafe_code, reason = "the host boundary")]
    pub fn load(name: &str) -> Result<Self> {
        let path = library_path(name, "clap")?;
        // On macOS, CLAP is loaded by its bundle.
        let path = path.ancestors().find(|it| it.extension().is_some_and(|it| it == "clap")).unwrap_or(&path);
        // SAFETY: loading a library runs its code, and this one is our own build.
        let entry =
            unsafe { PluginEntry::load(path) }.with_context(|| format!("cannot load {}", path.display()))?;
        let factory = entry.get_plugin_factory().context("no plugin factory")?;
        let id = factory.plugin_descriptors().find_map(|plugin| plugin.id()).context("no plugin")?;
        let host = HostInfo::new("Sidelobe test host", "Sidelobe", "", env!("CARGO_PKG_VERSION"))?;
        Ok(Self { instance: PluginInstance::new(|_| (), |_| (), &entry, id, &host)? })
    }

    pub fn select_layout(&mut self, name: &str) -> Result<()> {
        let layouts: PluginAudioPortsConfig = self.extension()?;
        let handle = self.instance.plugin_handle();
        let mut buffer = AudioPortsConfigBuffer::new();
        let named = |index| {
            Some(layouts.get(&handle, index, &mut buffer).filter(|it| it.name == name.as_bytes())?.id)
        };
        let id = (0..layouts.count(&handle)).find_map(named).with_context(|| format!("no layout {name}"))?;
        Ok(layouts.select(&handle, id)?)
    }

    /// Sets a parameter as if `text` were typed into the host.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let params = self.extension::<PluginParams>()?;
        let events = [self.change(0, name, text)?];
        let mut handle = self.instance.inactive_plugin_handle().context("the plugin is active")?;
        params.flush(&mut handle, &InputEvents::from_buffer(&events), &mut OutputEvents::void());
        Ok(())
    }

    /// A parameter's value, as a host would show it.
    pub fn get(&mut self, name: &str) -> Result<String> {
        let params = self.extension::<PluginParams>()?;
        let id = self.param_id(name)?;
        let handle = self.instance.plugin_handle();
        let mut text = [0; 128];
        let value = params.get_value(&handle, id).context("no value")?;
        Ok(String::from_utf8_lossy(params.value_to_text(&handle, id, value, &mut text)?).into_owned())
    }

    pub fn save_state(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.extension::<PluginState>()?.save(&self.instance.plugin_handle(), &mut bytes)?;
        Ok(bytes)
    }

    pub fn load_state(&mut self, mut bytes: &[u8]) -> Result<()> {
        Ok(self.extension::<PluginState>()?.load(&self.instance.plugin_handle(), &mut bytes)?)
    }

    fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> Result<E> {
        let extension = self.instance.plugin_shared_handle().get_extension();
        extension.ok_or_else(|| anyhow!("the plugin lacks {}", std::any::type_name::<E>()))
    }

    fn param_id(&mut self, name: &str) -> Result<ClapId> {
        let params: PluginParams = self.extension()?;
        let handle = self.instance.plugin_handle();
        let mut buffer = ParamInfoBuffer::new();
        let named = |index| {
            Some(params.get_info(&handle, index, &mut buffer).filter(|it| it.name == name.as_bytes())?.id)
        };
        (0..params.count(&handle)).find_map(named).with_context(|| format!("no parameter {name}"))
    }

    fn change(&mut self, time: u32, name: &str, text: &str) -> Result<ParamValueEvent> {
        let params = self.extension::<PluginParams>()?;
        let id = self.param_id(name)?;
        let value = params.text_to_value(&self.instance.plugin_handle(), id, &CString::new(text)?);
        let value = value.with_context(|| format!("{name} does not take '{text}'"))?;
        Ok(ParamValueEvent::new(time, id, Pckn::match_all(), value))
    }
}
