//! A CLAP host made of the bare tables, as a well-behaved library would not let it misbehave.

use std::collections::HashMap;
use std::ffi::{CStr, c_char, c_void};
use std::mem::zeroed;
use std::ptr::{from_mut, from_ref, null, null_mut};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::{
    audio_ports::*, audio_ports_config::*, latency::*, params::*, render::*, state::*, tail::*,
};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process};
use clap_sys::stream::{clap_istream, clap_ostream};

use super::clap_events;
use super::clap_host::{HOST, IS_DIRTY};
pub use super::clap_host::{REQUESTS, TAIL_CHANGES};
use super::heap::calls_during;
use super::instance::{Buses, Event, Instance, Param, Session, Setup};
use super::library::library;

/// Calls a function of one of the plugin's tables, with the plugin first.
#[macro_export]
macro_rules! call {
    ($plugin:expr, $table:expr => $function:ident($($argument:expr),*)) => {{
        let plugin = std::ptr::from_ref($plugin.plugin);
        let function = $table.$function.unwrap();
        // SAFETY: a live instance, and pointers to locals.
        #[allow(unused_unsafe, clippy::macro_metavars_in_unsafe)]
        unsafe { function(plugin, $($argument),*) }
    }};
}
pub use call;

pub struct Clap {
    pub plugin: &'static clap_plugin,
    steps: HashMap<u32, u32>,
    is_active: bool,
    sample_rate: f64,
    session: Session,
}

// SAFETY: it is used by one thread at a time.
unsafe impl Send for Clap {}

pub fn string(text: &[c_char]) -> String {
    // SAFETY: the plugin ends its strings.
    unsafe { CStr::from_ptr(text.as_ptr()) }.to_string_lossy().into_owned()
}

impl Clap {
    pub fn new(name: &str) -> Self {
        // SAFETY: CLAP's start-up sequence.
        let plugin = unsafe {
            let entry = &**library(name, "clap").get::<*const clap_plugin_entry>(b"clap_entry").unwrap();
            assert!(entry.init.unwrap()(c"".as_ptr()));
            let factory =
                entry.get_factory.unwrap()(CLAP_PLUGIN_FACTORY_ID.as_ptr()).cast::<clap_plugin_factory>();
            let id = (*(*factory).get_plugin_descriptor.unwrap()(factory, 0)).id;
            &*(*factory).create_plugin.unwrap()(factory, HOST, id)
        };
        let mut clap = Self {
            plugin,
            steps: HashMap::new(),
            is_active: false,
            sample_rate: 0.0,
            session: Session::default(),
        };
        assert!(call!(clap, plugin => init()));
        clap.steps = clap.params().iter().map(|param| (param.number, param.steps.max(1))).collect();
        clap
    }

    pub fn extension<Table>(&self, id: &CStr) -> &'static Table {
        // SAFETY: the callers name the type that goes with the ID.
        unsafe { call!(self, self.plugin => get_extension(id.as_ptr())).cast::<Table>().as_ref().unwrap() }
    }

    fn stop(&mut self) {
        if std::mem::take(&mut self.is_active) {
            call!(self, self.plugin => stop_processing());
            call!(self, self.plugin => deactivate());
        }
    }
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.stop();
        call!(self, self.plugin => destroy());
    }
}

impl Instance for Clap {
    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn take_change(&mut self) -> bool {
        call!(self, self.plugin => on_main_thread());
        IS_DIRTY.take()
    }

    fn id(&self) -> String {
        // SAFETY: the descriptor lives as long as the library.
        unsafe { CStr::from_ptr((*self.plugin.desc).id) }.to_string_lossy().into_owned()
    }

    fn params(&self) -> Vec<Param> {
        let params: &clap_plugin_params = self.extension(CLAP_EXT_PARAMS);
        let param = |index| {
            // SAFETY: all zeros is a valid value.
            let mut info: clap_param_info = unsafe { zeroed() };
            assert!(call!(self, params => get_info(index, &mut info)));
            let steps = if info.flags & CLAP_PARAM_IS_STEPPED != 0 { info.max_value as u32 } else { 0 };
            Param {
                number: info.id,
                name: string(&info.name),
                group: string(&info.module),
                steps,
                default: info.default_value / info.max_value,
            }
        };
        (0..call!(self, params => count())).map(param).collect()
    }

    fn text(&self, param: &Param, position: f64) -> String {
        let params: &clap_plugin_params = self.extension(CLAP_EXT_PARAMS);
        let mut text = [0; 64];
        assert!(
            call!(self, params => value_to_text(param.number, position * f64::from(param.steps.max(1)), text.as_mut_ptr(), 64))
        );
        string(&text)
    }

    fn start(&mut self, setup: Setup) -> [Vec<usize>; 2] {
        self.stop();
        let layouts: &clap_plugin_audio_ports_config = self.extension(CLAP_EXT_AUDIO_PORTS_CONFIG);
        let count = call!(self, layouts => count());
        assert!(call!(self, layouts => select(setup.layout as u32 % count)));
        assert!(
            call!(self, self.extension::<clap_plugin_render>(CLAP_EXT_RENDER) => set(setup.offline.into()))
        );
        self.sample_rate = setup.rate.into();
        self.is_active = call!(self, self.plugin => activate(setup.rate.into(), 1, setup.announced as u32));
        assert!(self.is_active && call!(self, self.plugin => start_processing()));
        let ports: &clap_plugin_audio_ports = self.extension(CLAP_EXT_AUDIO_PORTS);
        [true, false].map(|input| {
            let width = |index| {
                // SAFETY: all zeros is a valid value.
                let mut info: clap_audio_port_info = unsafe { zeroed() };
                assert!(call!(self, ports => get(index, input, &mut info)));
                info.channel_count as usize
            };
            (0..call!(self, ports => count(input))).map(width).collect()
        })
    }

    fn reset(&mut self) -> usize {
        calls_during(|| call!(self, self.plugin => reset()))
    }

    fn process(&mut self, frames: usize, buses: &mut Buses, events: &[(usize, Event)]) -> usize {
        let port = |channels: &mut Vec<*mut f32>| clap_audio_buffer {
            data32: if channels.is_empty() { null_mut() } else { channels.as_mut_ptr() },
            data64: null_mut(),
            channel_count: channels.len() as u32,
            latency: 0,
            constant_mask: 0,
        };
        let [inputs, mut outputs] =
            buses.each_mut().map(|buses| buses.iter_mut().map(port).collect::<Vec<_>>());
        let mut events: Vec<_> = events.iter().map(|event| clap_events::event(event, &self.steps)).collect();
        let mut sent = clap_events::Outputs::new();
        let lists = (clap_events::input_list(&mut events), clap_events::output_list(&mut sent));
        let transport = self.session.song.map(|song| clap_events::transport(song, self.sample_rate));
        let data = clap_process {
            steady_time: -1,
            frames_count: frames as u32,
            transport: transport.as_ref().map_or(null(), from_ref),
            audio_inputs: inputs.as_ptr(),
            audio_outputs: outputs.as_mut_ptr(),
            audio_inputs_count: inputs.len() as u32,
            audio_outputs_count: outputs.len() as u32,
            in_events: &lists.0,
            out_events: &lists.1,
        };
        let calls =
            calls_during(|| assert_ne!(call!(self, self.plugin => process(&data)), CLAP_PROCESS_ERROR));
        self.session.ended.extend(sent.ended);
        self.session.moved.extend(sent.moved);
        self.session.end_block(frames, sent.sent);
        calls
    }

    fn latency(&self) -> usize {
        call!(self, self.extension::<clap_plugin_latency>(CLAP_EXT_LATENCY) => get()) as usize
    }

    fn tail(&self) -> usize {
        call!(self, self.extension::<clap_plugin_tail>(CLAP_EXT_TAIL) => get()) as usize
    }

    fn save(&mut self) -> Vec<u8> {
        unsafe extern "C" fn write(stream: *const clap_ostream, bytes: *const c_void, len: u64) -> i64 {
            // SAFETY: the context is the vector below, and the plugin's buffer is as long as it says.
            unsafe {
                (*(*stream).ctx.cast::<Vec<u8>>())
                    .extend(std::slice::from_raw_parts(bytes.cast::<u8>(), len as usize))
            };
            len as i64
        }
        let mut bytes = Vec::new();
        let stream = clap_ostream { ctx: from_mut(&mut bytes).cast(), write: Some(write) };
        assert!(call!(self, self.extension::<clap_plugin_state>(CLAP_EXT_STATE) => save(&stream)));
        // Its length comes first.
        bytes.split_off(8)
    }

    fn load(&mut self, state: &[u8]) -> bool {
        unsafe extern "C" fn read(stream: *const clap_istream, bytes: *mut c_void, len: u64) -> i64 {
            // SAFETY: the context is the slice below, and the plugin's buffer is as long as it says.
            let (from, to) = unsafe {
                (
                    &mut *(*stream).ctx.cast::<&[u8]>(),
                    std::slice::from_raw_parts_mut(bytes.cast(), len as usize),
                )
            };
            std::io::Read::read(from, to).unwrap() as i64
        }
        let bytes = [&(state.len() as u64).to_le_bytes(), state].concat();
        let mut rest = &bytes[..];
        let stream = clap_istream { ctx: from_mut(&mut rest).cast(), read: Some(read) };
        call!(self, self.extension::<clap_plugin_state>(CLAP_EXT_STATE) => load(&stream))
    }
}
