//! The built bundles in a CLAP host, and the VST3 guard under a host that breaks every rule it can.

mod clap_common;
mod clap_denoise;
mod clap_guitar;
mod clap_layers;
mod clap_pitch;
mod clap_splitter;
mod clap_vocoder;
mod vst3_guard;

use std::process::Command;

use sidelobe_hosts::{Bus, Plugin, Take, profile_dir};
use sidelobe_signals::RATE;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

/// A plugin with these parameters set, by name and text.
fn plugin(name: &str, settings: &[(&str, &str)]) -> Plugin {
    let mut plugin = Plugin::load(name).unwrap();
    settings.iter().for_each(|(name, text)| plugin.set(name, text).unwrap());
    plugin
}

fn main_output(plugin: &mut Plugin, take: &Take) -> Bus {
    plugin.render(take).unwrap().outputs.swap_remove(0)
}

/// Runs the command on files made of `inputs`, and returns what it writes.
fn command(arguments: &str, inputs: &[Bus]) -> Bus {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(profile_dir().unwrap().join("sidelobe"));
    command.args(arguments.split(' '));
    for (index, bus) in inputs.iter().enumerate() {
        let path = folder.path().join(format!("{index}.wav"));
        sidelobe_signals::write_wav(&path, RATE as u32, bus);
        command.arg(path);
    }
    let out = folder.path().join("out.wav");
    assert!(command.arg(&out).status().unwrap().success());
    sidelobe_signals::read_wav(&out).1
}
