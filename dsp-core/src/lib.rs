//! Sidelobe's signal processing: no plugin framework, no file formats, no I/O.
//!
//! The real-time processors implement [`Processor`] and keep its contract. They are made of the
//! building blocks in [`stft`], [`envelope`], [`analysis`] and [`filterbank`].
//!
//! ```
//! use dsp_core::vocoder::{Vocoder, VocoderParams};
//! use dsp_core::{Buffers, Mode, NoteEvent, Processor};
//!
//! let mut vocoder = Vocoder::new(48_000.0, 1, Mode::Live)?;
//! let mut params = VocoderParams::new(Mode::Live);
//! params.formant_semitones = 3.0;
//! vocoder.set_params(&params);
//! vocoder.note(NoteEvent::On { channel: 0, key: 48, velocity: 1.0 });
//!
//! // The voice goes in, and the talking synth comes out in its place.
//! let mut audio: Vec<f32> = (0..4800).map(|n| 0.1 * (0.05 * n as f32).sin()).collect();
//! vocoder.process(Buffers::new(&mut [&mut audio]));
//! assert!(audio.iter().any(|x| x.abs() > 0.05));
//! # Ok::<(), dsp_core::Error>(())
//! ```

#![warn(missing_docs)]

pub mod analysis;
mod buffers;
mod decimator;
mod delay;
pub mod denoise;
#[doc(hidden)]
pub mod display;
pub mod envelope;
mod error;
mod events;
mod fft;
pub mod filterbank;
pub mod guitar;
mod history;
pub mod layers;
mod limits;
mod math;
pub mod model;
mod noise;
mod notes;
mod output;
mod processor;
mod ramp;
mod sanitize;
mod scale;
pub mod shift;
pub mod splitter;
pub mod stft;
pub mod synth;
pub mod vocoder;

pub use buffers::Buffers;
pub use error::Error;
pub use events::{Event, Events, Meter, Pitches, Transport};
pub use limits::Limits;
pub use notes::{KeySet, NoteAddress, NoteEvent};
pub use output::OutputParams;
pub use processor::{Mode, Processor};
pub use scale::{CustomScale, Scale, ScaleKind};
