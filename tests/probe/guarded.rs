//! The probe behind the guard.

mod plugin;

sidelobe_plugin::export_guarded_vst3!(plugin::Probe<2>);
