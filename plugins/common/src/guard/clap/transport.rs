//! Where a CLAP host is in its song.

use clap_sys::events::*;
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};
use dsp_core::{Meter, Transport};

use crate::guard::bar_length;

/// `None` if the host has no timeline.
pub fn read(host: &clap_event_transport, sample_rate: f32) -> Option<Transport> {
    let has = |flag| host.flags & flag != 0;
    let quarters = |fixed: i64| fixed as f64 / CLAP_BEATTIME_FACTOR as f64;
    let has_beat =
        has(CLAP_TRANSPORT_HAS_TEMPO) && has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE) && host.tempo.is_normal();
    let meter = has_beat.then(|| {
        let mut meter = Meter::new(host.tempo, quarters(host.song_pos_beats));
        let length = bar_length(host.tsig_num.into(), host.tsig_denom.into());
        meter.bar = length
            .filter(|_| has(CLAP_TRANSPORT_HAS_TIME_SIGNATURE))
            .map(|it| (quarters(host.bar_start), it));
        meter
    });
    let seconds = has(CLAP_TRANSPORT_HAS_SECONDS_TIMELINE)
        .then(|| host.song_pos_seconds as f64 / CLAP_SECTIME_FACTOR as f64)
        .or(meter.map(|meter| 60.0 * meter.position / meter.tempo))?;
    let position = (seconds * f64::from(sample_rate)).round() as i64;
    let mut transport = Transport::new(sample_rate, has(CLAP_TRANSPORT_IS_PLAYING), position);
    transport.meter = meter;
    Some(transport)
}
