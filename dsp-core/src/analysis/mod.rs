//! Measuring sinusoids, pitch, notes, chords and the key. Only construction, the planning functions and the finders of
//! the last three allocate.
//!
//! ```
//! use dsp_core::analysis::{PeakConfig, PeakFinder, Separation, frame_len_to_resolve};
//! use dsp_core::stft::Window;
//!
//! let len = frame_len_to_resolve(Window::Hann, Separation::MainLobes, 50.0 / 48_000.0);
//! let tone: Vec<f32> = (0..len).map(|n| (std::f32::consts::TAU * 440.0 * n as f32 / 48_000.0).sin()).collect();
//! let mut finder = PeakFinder::new(48_000.0, &PeakConfig::new(Window::Hann, len))?;
//! assert!((finder.find(&tone)[0].hertz - 440.0).abs() < 0.02);
//! # Ok::<(), dsp_core::Error>(())
//! ```

mod bleed_gate;
mod chords;
mod decimated_frames;
mod detection;
mod downmix;
mod f0;
mod fit;
mod framer;
mod harmonics;
mod joint_peaks;
mod key;
pub(crate) mod notes;
mod peak_f0;
mod peaks;
mod planning;
mod voice_range;

pub(crate) use bleed_gate::BleedGate;
pub use chords::{Chord, ChordFinder, ChordKind, ChordSpan};
pub(crate) use chords::{ChordFollower, KeyChords};
pub use detection::SineDetector;
pub use downmix::Downmix;
pub use f0::{F0, F0Tracker};
pub use fit::{Noise, SineFit};
pub use framer::Framer;
pub use harmonics::{
    commonest_spacing, match_harmonic_comb, pre_emphasize, regress_harmonics, reject_masked,
};
pub(crate) use joint_peaks::{JointPeak, JointPeakFinder};
pub use key::{Key, KeyFinder};
pub use notes::{Note, NoteFinder};
pub(crate) use notes::{NoteCentre, NoteFollower};
pub use peak_f0::{PeakF0, PeakF0Config};
pub use peaks::{Peak, PeakConfig, PeakFinder};
pub use planning::{Separation, frame_len_to_resolve, least_zero_padding, separation_bins};
pub use voice_range::VoiceRange;
