//! The probe as nice-plug exports it, to show the faults that the guard is for.

mod plugin;

nice_plug::nice_export_vst3!(plugin::Probe<0>, plugin::Probe<2>);
