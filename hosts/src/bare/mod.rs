//! A CLAP and a VST3 host behind one trait, [`Instance`]. They pass on whatever they are given.

#![allow(unsafe_code, reason = "the host boundary")]

pub mod clap;
mod clap_events;
mod clap_host;
pub mod heap;
mod instance;
mod library;
pub mod vst3;
mod vst3_events;
mod vst3_lists;

pub use instance::{Buses, Event, Format, Instance, NoteAction, Param, Session, Setup};

use crate::bundles::bundle_names;

pub fn open(name: &str, format: Format) -> Box<dyn Instance> {
    match format {
        Format::Clap => Box::new(clap::Clap::new(name)),
        Format::Vst3 => Box::new(vst3::Vst3::new(name)),
    }
}

pub fn running(name: &str, format: Format) -> Box<dyn Instance> {
    let mut instance = open(name, format);
    instance.start(Setup::USUAL);
    instance
}

pub fn every_bundle() -> impl Iterator<Item = (&'static str, Format)> {
    bundle_names().flat_map(|name| [(name, Format::Clap), (name, Format::Vst3)])
}
