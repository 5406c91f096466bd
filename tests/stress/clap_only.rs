//! What CLAP has and VST3 has not.

use std::ptr::{from_ref, null};

use clap_sys::events::*;
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use sidelobe_hosts::bare::clap::{Clap, REQUESTS, call};
use sidelobe_hosts::bare::{Event, Instance, Setup};
use sidelobe_signals::{at, db, rms, sine};

fn modulate(clap: &Clap, param_id: u32, amount: f64) {
    extern "C" fn size(_: *const clap_input_events) -> u32 {
        1
    }
    unsafe extern "C" fn get(list: *const clap_input_events, _: u32) -> *const clap_event_header {
        // SAFETY: the list below.
        unsafe { (*list).ctx.cast() }
    }
    // SAFETY: all zeros is a valid value.
    let mut event = clap_event_param_mod { param_id, amount, ..unsafe { std::mem::zeroed() } };
    event.header.type_ = CLAP_EVENT_PARAM_MOD;
    event.header.size = size_of_val(&event) as u32;
    let list =
        clap_input_events { ctx: from_ref(&event).cast_mut().cast(), size: Some(size), get: Some(get) };
    call!(clap, clap.extension::<clap_plugin_params>(CLAP_EXT_PARAMS) => flush(&list, null()));
}

#[test]
fn a_value_that_is_set_under_full_modulation_is_kept() {
    let mut clap = Clap::new("Sidelobe Pitch Live");
    let input = sine(220.0, 0.3);
    clap.start(Setup::USUAL);
    let output = (&clap as &dyn Instance).param("Output");
    let gain_db = |clap: &mut (dyn Instance + 'static), events: &[(usize, Event)]| {
        db(rms(&clap.play(&input, &[], 512, events)[at(0.1)..]) / rms(&input)).round()
    };
    modulate(&clap, output.number, 1.0);
    assert_eq!(gain_db(&mut clap, &[]), 24.0);
    assert_eq!(gain_db(&mut clap, &[(0, Event::Set(output.number, 0.5))]), 24.0);
    modulate(&clap, output.number, 0.0);
    assert_eq!(gain_db(&mut clap, &[]), -6.0);
}

#[test]
fn a_new_latency_is_announced_with_no_restart() {
    let mut clap = Clap::new("Sidelobe Vocoder");
    for (rate, latency, requests) in
        [(48e3, 1024, &["latency"][..]), (48e3, 1024, &[]), (96e3, 2048, &["latency"])]
    {
        clap.start(Setup { rate, ..Setup::USUAL });
        assert_eq!((clap.latency(), &REQUESTS.take()[..]), (latency, requests));
    }
}
