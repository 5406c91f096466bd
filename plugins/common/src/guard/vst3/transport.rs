//! Where a VST3 host is in its song.

use dsp_core::{Meter, Transport};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ProcessContext;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ProcessContext_::StatesAndFlags_::*;

use crate::guard::bar_length;

#[allow(clippy::unnecessary_cast, reason = "the flags are signed on Windows")]
pub fn read(host: &ProcessContext, sample_rate: f32) -> Transport {
    let has = |flags| host.state & flags as u32 == flags as u32;
    let mut transport = Transport::new(sample_rate, has(kPlaying), host.projectTimeSamples);
    transport.meter = (has(kTempoValid | kProjectTimeMusicValid) && host.tempo.is_normal()).then(|| {
        let mut meter = Meter::new(host.tempo, host.projectTimeMusic);
        let length = bar_length(host.timeSigNumerator, host.timeSigDenominator);
        meter.bar =
            length.filter(|_| has(kTimeSigValid | kBarPositionValid)).map(|it| (host.barPositionMusic, it));
        meter
    });
    transport
}
