//! Guards between the host and nice-plug's two wrappers. docs/architecture.md lists the faults that they cure.
//!
//! A guard keeps the host's buses and events to itself. It cuts each block at every event, applies the
//! event, and hands the wrapper a short block on a complete set of buses of its own.

#![allow(unsafe_code, reason = "the host boundary")]

mod buses;
pub mod clap;
mod link;
pub mod vst3;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use buses::{HostBuses, RawBus, StandIns};
use dsp_core::Transport;
pub(crate) use link::{Link, Timing};
use nice_plug::midi::{Channel, Key, NoteEvent, VoiceID};

use crate::controls::Control;

/// The longest block that a wrapper is given, whatever the host announces or sends.
pub(crate) const MAX_FRAMES: usize = 1024;

/// Something that the host wants to happen at a sample.
enum Cue {
    /// A parameter's number in the host, and its position from 0 to 1.
    Value(u32, f64),
    Modulation(u32, f64),
    Note(NoteEvent<()>),
    /// Where the song is. A block that starts with none has no transport.
    Transport(Option<Transport>),
}

/// What both formats' guards do.
struct Driver {
    link: Arc<Link>,
    /// Each control's index, by its number in the host.
    indices: HashMap<u32, usize>,
}

/// The stand-ins for the inputs and the outputs, which exist while a plugin is active.
type Stage<Bus> = [StandIns<Bus>; 2];

impl Driver {
    fn around<Wrapper>(construct: impl FnOnce() -> Wrapper) -> (Self, Wrapper) {
        let link = Link::new();
        let wrapper = link.offer_during(construct);
        let listed = link.controls.get().map_or(&[][..], |controls| controls.all());
        let indices = listed.iter().enumerate().map(|(index, it)| (host_number(&it.id), index)).collect();
        (Self { link, indices }, wrapper)
    }

    fn controls(&self) -> &[Control] {
        self.link.controls.get().map_or(&[], |controls| controls.all())
    }

    fn sample_rate(&self) -> f32 {
        self.link.sample_rate.load(Relaxed)
    }

    fn index_of(&self, number: u32) -> Option<usize> {
        self.indices.get(&number).copied()
    }

    fn control(&self, number: u32) -> Option<&Control> {
        self.controls().get(self.index_of(number)?)
    }

    /// The controls that MIDI has moved since the last call, each with its index.
    fn take_moves(&self) -> impl Iterator<Item = (usize, &Control)> {
        self.controls().iter().enumerate().filter(|(_, control)| control.take_move())
    }

    /// Unlike the wrapper, this wakes no editor, which would take a lock and a system call.
    fn apply(&self, cue: Cue) {
        let control =
            |number: u32, value: f64| self.control(number).filter(|_| value.is_finite()).into_iter();
        match cue {
            Cue::Value(number, value) => {
                control(number, value).for_each(|it| it.param().set_position(value.clamp(0.0, 1.0) as f32));
            }
            Cue::Modulation(number, offset) => {
                control(number, offset)
                    .for_each(|it| it.modulation.store(offset.clamp(-1.0, 1.0) as f32, Relaxed));
            }
            Cue::Note(note) => self.link.send_note(note),
            Cue::Transport(_) => {}
        }
    }

    /// Plays a host's block through `process`, which gets the stand-ins and a length, and returns whether it
    /// succeeded. `cues` are in order of their frames.
    ///
    /// # Safety
    /// The channels of `host` are null or valid for `frames` samples.
    unsafe fn run<Bus: RawBus>(
        &self,
        [inputs, outputs]: &mut Stage<Bus>,
        host: &[impl HostBuses; 2],
        frames: usize,
        cues: impl Iterator<Item = (usize, Cue)>,
        mut process: impl FnMut(&mut [Bus], &mut [Bus], usize) -> bool,
    ) -> bool {
        self.link.set_connected((1..outputs.count()).map(|bus| host[1].is_connected(bus)));
        let mut done = 0;
        let mut succeeded = true;
        let mut transport: Option<Transport> = None;
        for (due, cue) in cues.map(|(frame, cue)| (frame.min(frames), Some(cue))).chain([(frames, None)]) {
            while done < due {
                let span = done..due.min(done + MAX_FRAMES);
                self.link.begin_part(done, transport);
                transport = transport.map(|transport| transport.after(span.len()));
                // SAFETY: the span lies within the block, and fits in the stand-ins.
                unsafe {
                    inputs.fill_from(&host[0], span.clone());
                    succeeded &= process(inputs.raw(), outputs.raw(), span.len());
                    outputs.copy_to(&host[1], span.clone());
                }
                done = span.end;
            }
            match cue {
                Some(Cue::Transport(now)) => transport = now,
                cue => cue.into_iter().for_each(|cue| self.apply(cue)),
            }
        }
        succeeded
    }
}

/// The number by which nice-plug makes a parameter known to hosts.
fn host_number(id: &str) -> u32 {
    id.bytes().fold(0, |hash: u32, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & !(1 << 31)
}

/// Both formats use a number outside the range for "any".
fn note_address(voice: i32, channel: i16, key: i16) -> (VoiceID, Channel, Key) {
    (
        if voice >= 0 { VoiceID::ID(voice) } else { VoiceID::Wildcard },
        if (0..16).contains(&channel) { Channel::Number(channel as u8) } else { Channel::Wildcard },
        if (0..128).contains(&key) { Key::Number(key as u8) } else { Key::Wildcard },
    )
}

/// In quarter notes, if the time signature is one.
fn bar_length(beats: i32, beat_unit: i32) -> Option<f64> {
    (beats > 0 && beat_unit > 0).then(|| 4.0 * f64::from(beats) / f64::from(beat_unit))
}

/// MIDI's two data bytes for a position of the pitch wheel, from -1 to 1.
fn wheel_bytes(amount: f32) -> [u8; 2] {
    let position = (8192.0 * (amount + 1.0)).round().min(16383.0) as u16;
    [position as u8 & 0x7f, (position >> 7) as u8]
}

/// Waits for a `process` that the host failed to wait for, which ends soon.
fn replace<T>(slot: &atomic_refcell::AtomicRefCell<T>, value: T) {
    loop {
        match slot.try_borrow_mut() {
            Ok(mut slot) => return *slot = value,
            Err(_) => std::thread::yield_now(),
        }
    }
}
