//! FFT filter banks, after Smith's *Spectral Audio Signal Processing*. Only construction allocates.
//!
//! Band filters are made by the window method, or with the magnitudes of Linkwitz-Riley filters. They have
//! linear phase, and bands that tile the spectrum sum to the delayed input.
//!
//! ```
//! use dsp_core::filterbank::{Band, Bank, BankConfig, octave_edges_hz};
//!
//! let bands = Band::between(48_000.0, &octave_edges_hz());
//! let mut bank = Bank::new(&BankConfig::for_rate(48_000.0)?, &bands)?;
//! let tone: Vec<f32> = (0..48_000).map(|n| (std::f32::consts::TAU * (n % 48) as f32 / 48.0).sin()).collect();
//!
//! let mut power = [0.0; 10];
//! bank.process(&tone, |band, samples| power[band] += samples.iter().map(|x| x.re * x.re).sum::<f32>());
//! assert!(power[5] > 1000.0 * power[4], "1 kHz is in the sixth octave");
//! # Ok::<(), dsp_core::Error>(())
//! ```

mod bands;
mod bank;
pub(crate) mod design;
mod dyadic;
mod frame;
pub(crate) mod linkwitz_riley;
mod slope;
mod synthesis;

pub use bands::{Band, octave_edges_hz, third_octave_edges_hz};
pub use bank::Bank;
pub use design::BankConfig;
pub use dyadic::DyadicBank;
pub use slope::Slope;
pub use synthesis::Synthesis;
