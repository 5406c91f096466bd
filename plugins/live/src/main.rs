//! Plays a live effect from a mic and a MIDI keyboard, with its editor, and connects again if a device goes away.

#![windows_subsystem = "windows"]

mod bridge;
mod connection;
mod device;
mod jack_rig;
mod keyboard;
mod options;
mod platform;
mod player;
mod rack;
mod saved;
mod system_rig;
mod window;

use std::sync::{Arc, mpsc};
use std::thread;

use anyhow::Result;
use clap::Parser;
use connection::Session;
use options::Options;
use rack::Rack;
use saved::SavedRig;
use sidelobe_plugin::{Watcher, defer_panic_messages};

fn main() -> Result<()> {
    platform::prepare()?;
    let flags = Options::parse();
    defer_panic_messages();
    let rack = Arc::new(Rack::new()?);
    let title = if flags.effect.is_some() { flags.product().name } else { "Sidelobe Live" };
    // A script that names an effect gets the same rig every time.
    let is_scripted = flags.effect.is_some();
    let session = Arc::new(Session::new(flags));
    let mut saved = (!is_scripted).then(|| SavedRig::open(&session, &rack));

    let (report_start, start) = mpsc::channel();
    let (played, chosen) = (rack.clone(), session.clone());
    thread::spawn(move || connection::keep(&chosen, &played, is_scripted.then_some(report_start)));
    // With no script to tell, a failure is shown in the window.
    start.recv().unwrap_or(Ok(()))?;

    let (played, chosen) = (rack.clone(), session.clone());
    let _watcher = Watcher::start(move |is_last| {
        played.work();
        saved.iter_mut().for_each(|saved| saved.update(&chosen, &played, is_last));
    });
    window::show(title, session, rack)
}
