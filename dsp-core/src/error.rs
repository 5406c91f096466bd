use std::ops::RangeInclusive;

/// Wider than the 8 to 384 kHz that we test, because plugin validators go beyond both ends.
const SAMPLE_RATES_HZ: RangeInclusive<f32> = 1_000.0..=1_536_000.0;
/// 7.1 surround.
pub(crate) const MAX_CHANNELS: usize = 8;

/// Why something could not be built. Nothing fails after construction.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sample rate, in hertz, is out of range.
    #[error("a sample rate of {0} Hz is outside {min} to {max} Hz", min = SAMPLE_RATES_HZ.start(), max = SAMPLE_RATES_HZ.end())]
    SampleRate(f32),
    /// The channel count is out of range.
    #[error("{0} channels is outside 1 to {MAX_CHANNELS}")]
    Channels(usize),
    /// The configuration contradicts itself, in the way that the text says.
    #[error("invalid configuration: {0}")]
    Config(&'static str),
    /// A [model](crate::model) or its sound does not fit in the memory that is free.
    #[error("there is not enough free memory for this much sound")]
    OutOfMemory,
}

pub(crate) fn check_channels(channels: usize) -> Result<(), Error> {
    if (1..=MAX_CHANNELS).contains(&channels) { Ok(()) } else { Err(Error::Channels(channels)) }
}

pub(crate) fn check_format(sample_rate: f32, channels: usize) -> Result<(), Error> {
    if !SAMPLE_RATES_HZ.contains(&sample_rate) {
        return Err(Error::SampleRate(sample_rate));
    }
    check_channels(channels)
}

pub(crate) fn require(condition: bool, otherwise: &'static str) -> Result<(), Error> {
    if condition { Ok(()) } else { Err(Error::Config(otherwise)) }
}
