//! The calls that the guard answers itself or rewrites. The rest go straight to the wrapper.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicPtr, AtomicU32};
use std::sync::{Arc, OnceLock};

use atomic_refcell::AtomicRefCell;
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_audio_port_info, clap_plugin_audio_ports};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency, clap_plugin_latency};
use clap_sys::ext::note_ports::{
    CLAP_EXT_NOTE_PORTS, CLAP_NOTE_DIALECT_MIDI_MPE, clap_note_port_info, clap_plugin_note_ports,
};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail, clap_plugin_tail};
use clap_sys::process::{CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use nice_plug::wrapper::clap::{ClapPlugin, Wrapper, clap_host, clap_plugin};

use super::note_ends::OpenNotes;
use super::{events, is, transport};
use crate::guard::buses::{HostBuses, RawBus, StandIns, host_slice};
use crate::guard::{Cue, Driver, MAX_FRAMES, Stage, replace};

/// The wrapper finds itself through `plugin_data`, so a copy of its table works as well as its own.
#[repr(C)]
struct Guard {
    /// What the host holds. It comes first, so that a pointer to it is a pointer to the guard.
    shown: clap_plugin,
    wrapper: clap_plugin,
    /// Each the wrapper's extension, and the copy that the host gets.
    params: Option<[clap_plugin_params; 2]>,
    note_ports: Option<[clap_plugin_note_ports; 2]>,
    open_notes: AtomicRefCell<OpenNotes>,
    host: *const clap_host,
    /// The host's `tail.changed`, looked up off the audio thread.
    tail_changed: OnceLock<Option<unsafe extern "C" fn(*const clap_host)>>,
    /// The tail as the host last read it or was told to, or zero.
    known_tail: AtomicU32,
    driver: Driver,
    stage: AtomicRefCell<Option<Stage<clap_audio_buffer>>>,
}

/// # Safety
/// `host` outlives the instance.
pub unsafe fn create<P: ClapPlugin>(host: *const clap_host) -> *const clap_plugin {
    // SAFETY: by the contract above. The wrapper's `destroy` takes back the reference given up here.
    let (driver, wrapper) =
        Driver::around(|| unsafe { *(*Arc::into_raw(Wrapper::<P>::new(host))).clap_plugin.borrow() });
    let shown = clap_plugin {
        destroy: Some(destroy),
        activate: Some(activate),
        deactivate: Some(deactivate),
        process: Some(process),
        get_extension: Some(extension),
        ..wrapper
    };
    // SAFETY: the wrapper's own tables, which are of the types that go with the IDs.
    let (params, note_ports) = unsafe {
        let table = |id: &CStr| wrapper.get_extension.map_or(ptr::null(), |get| get(&wrapper, id.as_ptr()));
        (
            table(CLAP_EXT_PARAMS).cast::<clap_plugin_params>().as_ref(),
            table(CLAP_EXT_NOTE_PORTS).cast::<clap_plugin_note_ports>().as_ref(),
        )
    };
    let params = params.map(|&params| [params, clap_plugin_params { flush: Some(flush), ..params }]);
    Box::into_raw(Box::new(Guard {
        shown,
        wrapper,
        params,
        note_ports: note_ports
            .map(|&ports| [ports, clap_plugin_note_ports { get: Some(note_port), ..ports }]),
        open_notes: AtomicRefCell::new(OpenNotes::new()),
        host,
        tail_changed: OnceLock::new(),
        known_tail: AtomicU32::new(0),
        driver,
        stage: AtomicRefCell::new(None),
    }))
    .cast()
}

/// # Safety
/// `plugin` is null, or is from `create` and not yet destroyed. CLAP demands that of every call below.
unsafe fn guard<'a>(plugin: *const clap_plugin) -> Option<&'a Guard> {
    // SAFETY: by the contract above.
    unsafe { plugin.cast::<Guard>().as_ref() }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: this is the host's last call, so the box from `create` can be taken back.
    unsafe {
        if let Some(destroy) = guard(plugin).and_then(|guard| guard.wrapper.destroy) {
            destroy(plugin);
            drop(Box::from_raw(plugin.cast::<Guard>().cast_mut()));
        }
    }
}

unsafe extern "C" fn activate(plugin: *const clap_plugin, sample_rate: f64, _: u32, _: u32) -> bool {
    // SAFETY: the host's instance, passed on, and the wrapper's own extension with a pointer to a local.
    let start = || unsafe {
        let guard = guard(plugin)?;
        replace(&guard.stage, None);
        let ports =
            extension(plugin, CLAP_EXT_AUDIO_PORTS.as_ptr()).cast::<clap_plugin_audio_ports>().as_ref()?;
        let (count, get) = ports.count.zip(ports.get)?;
        let stage = [true, false].map(|input| {
            StandIns::new((0..count(plugin, input)).map(|index| {
                let mut port: clap_audio_port_info = std::mem::zeroed();
                get(plugin, index, input, &mut port);
                port.channel_count as usize
            }))
        });
        let link = &guard.driver.link;
        let latency_before = link.latency.load(Relaxed);
        guard.wrapper.activate?(plugin, sample_rate, 1, MAX_FRAMES as u32).then_some(())?;
        replace(&guard.stage, Some(stage));
        if link.latency.load(Relaxed) != latency_before {
            let changed =
                host_extension::<clap_host_latency>(guard.host, CLAP_EXT_LATENCY).and_then(|it| it.changed);
            changed.into_iter().for_each(|changed| changed(guard.host));
        }
        guard
            .tail_changed
            .get_or_init(|| host_extension::<clap_host_tail>(guard.host, CLAP_EXT_TAIL)?.changed);
        let mark_dirty =
            host_extension::<clap_host_state>(guard.host, CLAP_EXT_STATE).and_then(|it| it.mark_dirty);
        // Atomic only so that it can be sent. The wrapper runs this on the main thread, while the instance lives.
        let host = AtomicPtr::new(guard.host.cast_mut());
        link.set_mark_changed(mark_dirty.map(|mark| Arc::new(move || mark(host.load(Relaxed))) as _));
        // A host that has read no tail has none to correct.
        _ = guard.known_tail.compare_exchange(0, link.tail.load(Relaxed), Relaxed, Relaxed);
        Some(())
    };
    start().is_some()
}

/// # Safety
/// `host` is the instance's, and `Table` is the type that goes with the ID.
unsafe fn host_extension<Table: Copy>(host: *const clap_host, id: &CStr) -> Option<Table> {
    // SAFETY: by the contract above.
    unsafe { host.as_ref()?.get_extension?(host, id.as_ptr()).cast::<Table>().as_ref().copied() }
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: the host's instance, passed on.
    unsafe {
        let Some(guard) = guard(plugin) else { return };
        replace(&guard.stage, None);
        guard.wrapper.deactivate.into_iter().for_each(|deactivate| deactivate(plugin));
    }
}

unsafe extern "C" fn process(plugin: *const clap_plugin, data: *const clap_process) -> clap_process_status {
    // SAFETY: what CLAP demands of the host's instance, buffers and events. The wrapper gets the stand-ins.
    let run = || unsafe {
        let guard = guard(plugin)?;
        let host = *data.as_ref()?;
        let mut stage = guard.stage.try_borrow_mut().ok()?;
        let process = guard.wrapper.process?;
        let ports = [
            Ports(host_slice(host.audio_inputs, host.audio_inputs_count as i32)),
            Ports(host_slice(host.audio_outputs, host.audio_outputs_count as i32)),
        ];
        let frames = host.frames_count as usize;
        let song = host.transport.as_ref().and_then(|it| transport::read(it, guard.driver.sample_rate()));
        let cues = [(0, Cue::Transport(song))].into_iter().chain(events::read(host.in_events, &guard.driver));
        let succeeded = guard.driver.run(stage.as_mut()?, &ports, frames, cues, |inputs, outputs, frames| {
            let part = clap_process {
                frames_count: frames as u32,
                transport: ptr::null(),
                audio_inputs: inputs.as_ptr(),
                audio_outputs: outputs.as_mut_ptr(),
                audio_inputs_count: inputs.len() as u32,
                audio_outputs_count: outputs.len() as u32,
                in_events: ptr::null(),
                ..host
            };
            process(plugin, &part) != CLAP_PROCESS_ERROR
        });
        guard.driver.link.take_notes_for_host(|frame, note| events::write(host.out_events, frame, note));
        let last = frames.saturating_sub(1);
        guard.driver.take_moves().for_each(|(_, control)| events::write_move(host.out_events, last, control));
        let sounding = guard.driver.link.sounding.load();
        guard.open_notes.try_borrow_mut().ok()?.end_block(
            events::of_core(host.in_events),
            sounding,
            host.out_events,
            last,
        );
        // A flag left over from a silent input would mute the tail.
        (0..ports[1].0.len()).for_each(|index| (*host.audio_outputs.add(index)).constant_mask = 0);
        // CLAP allows this call on the audio thread only.
        let tail = guard.driver.link.tail.load(Relaxed);
        if guard.known_tail.swap(tail, Relaxed) != tail
            && let Some(Some(changed)) = guard.tail_changed.get()
        {
            changed(guard.host);
        }
        succeeded.then_some(CLAP_PROCESS_CONTINUE)
    };
    run().unwrap_or(CLAP_PROCESS_ERROR)
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    const TAIL: &clap_plugin_tail = &clap_plugin_tail { get: Some(tail) };
    const LATENCY: &clap_plugin_latency = &clap_plugin_latency { get: Some(latency) };
    // SAFETY: the host's arguments, passed on.
    unsafe {
        let Some(guard) = guard(plugin) else { return ptr::null() };
        match (&guard.params, &guard.note_ports) {
            (Some([_, params]), _) if is(id, CLAP_EXT_PARAMS) => ptr::from_ref(params).cast(),
            (_, Some([_, ports])) if is(id, CLAP_EXT_NOTE_PORTS) => ptr::from_ref(ports).cast(),
            _ if is(id, CLAP_EXT_TAIL) => ptr::from_ref(TAIL).cast(),
            _ if is(id, CLAP_EXT_LATENCY) => ptr::from_ref(LATENCY).cast(),
            _ => guard.wrapper.get_extension.map_or(ptr::null(), |get| get(plugin, id)),
        }
    }
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    // SAFETY: the host's instance and lists. The wrapper sends the editor's gestures, and takes a null input.
    unsafe {
        let Some(guard) = guard(plugin) else { return };
        events::read(input, &guard.driver).for_each(|(_, cue)| guard.driver.apply(cue));
        if let Some(flush) = guard.params.and_then(|[wrapper, _]| wrapper.flush) {
            flush(plugin, ptr::null(), output);
        }
    }
}

unsafe extern "C" fn note_port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_note_port_info,
) -> bool {
    // SAFETY: the host's arguments, passed on. The wrapper has filled `info` if it succeeds.
    unsafe {
        let get = guard(plugin).and_then(|guard| guard.note_ports?[0].get);
        let is_known = get.is_some_and(|get| get(plugin, index, is_input, info));
        if is_known && is_input {
            (*info).supported_dialects |= CLAP_NOTE_DIALECT_MIDI_MPE;
        }
        is_known
    }
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host's instance.
    unsafe { guard(plugin) }.map_or(0, |guard| guard.driver.link.timing().latency)
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host's instance.
    let Some(guard) = (unsafe { guard(plugin) }) else { return 0 };
    let tail = guard.driver.link.timing().tail;
    guard.known_tail.store(tail, Relaxed);
    tail
}

/// The ports of one direction, as the host passed them to `process`.
struct Ports<'a>(&'a [clap_audio_buffer]);

impl HostBuses for Ports<'_> {
    fn listed(&self, index: usize) -> &[*mut f32] {
        // SAFETY: a port's list is null or as long as it says.
        self.0.get(index).map_or(&[], |port| unsafe { host_slice(port.data32, port.channel_count as i32) })
    }
}

impl RawBus for clap_audio_buffer {
    fn of(channels: &mut [*mut f32]) -> Self {
        let data32 = channels.as_mut_ptr();
        let channel_count = channels.len() as u32;
        Self { data32, data64: ptr::null_mut(), channel_count, latency: 0, constant_mask: 0 }
    }
}
