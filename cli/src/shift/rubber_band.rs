//! The flags of Rubber Band's command, for its users' scripts. Those that are only other names for ours (`-t`,
//! `-T`, `-D`, `-M` and `-q`) are declared with ours.

use std::path::PathBuf;

use clap::Args;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use dsp_core::shift::Transposition;

use crate::flags::{number, within};

/// What to do in place of its other flags. docs/rubber-band.md has the same table.
const ADVICE: [(&[&str], &str); 7] = [
    (&["-c", "--crisp", "--bl-transients", "--detector-perc", "--detector-soft"], "use --sharpness 0 to 100"),
    (&["--no-transients"], "use --sharpness 0"),
    (&["--no-lamination"], "use --method plain"),
    (&["-R", "--realtime", "--window-short"], "use --mode live"),
    (&["--ignore-clipping"], "leave it out, as the level is never lowered to avoid clipping"),
    (&["-H", "--full-help"], "use --help"),
    (
        &[
            "-L",
            "--loose",
            "-P",
            "--precise",
            "-d",
            "--debug",
            "--threads",
            "--no-threads",
            "--smoothing",
            "--window-long",
            "--pitch-hq",
            "--centre-focus",
        ],
        "leave it out",
    ),
];

#[derive(Args)]
#[command(next_help_heading = "As in Rubber Band")]
pub struct RubberBandFlags {
    /// The same as --semitones
    #[arg(short, long, value_name = "SEMITONES", conflicts_with = "control pitch")]
    #[arg(value_parser = within(Transposition::SEMITONES))]
    pitch: Option<f32>,
    /// Multiply the frequency by this, 0.25 to 4
    #[arg(short, long, value_name = "FACTOR", value_parser = |text: &str| number(text, 0.25f64, 4.0))]
    frequency: Option<f64>,
    /// Lines of "FRAME FACTOR": from that input frame on, multiply the frequency by that too
    #[arg(long, value_name = "FILE", conflicts_with = "pitchmap")]
    pub freqmap: Option<PathBuf>,
    /// The same as --preserve-formants
    #[arg(short = 'F')]
    keeps_formants: bool,
    /// Accepted, and changes nothing: one engine serves for both
    #[arg(short = '2', long)]
    fast: bool,
    /// Likewise
    #[arg(short = '3', long)]
    fine: bool,
}

impl RubberBandFlags {
    pub fn sets_pitch(&self) -> bool {
        self.pitch.is_some() || self.frequency.is_some() || self.freqmap.is_some()
    }

    pub fn apply(&self, transposition: &mut Transposition) {
        let by_factor = self.frequency.map_or(0.0, |factor| 12.0 * factor.log2());
        transposition.semitones = self.pitch.unwrap_or(transposition.semitones) + by_factor as f32;
        transposition.keep_formants |= self.keeps_formants;
    }
}

/// Replaces the parser's tip, which would be to pass the flag as a file's name, when the flag is Rubber Band's.
pub fn advise(error: &mut clap::Error) {
    let Some(ContextValue::String(flag)) = error.get(ContextKind::InvalidArg) else { return };
    let value = error.get(ContextKind::InvalidValue).map(ToString::to_string).unwrap_or_default();
    let is_taken = ["-t", "-T", "-D", "-p", "-f", "-F", "-M", "-2", "-3"].contains(&&**flag);
    let tip = match (error.kind(), ADVICE.iter().find(|(flags, _)| flags.contains(&&**flag))) {
        (ErrorKind::UnknownArgument, Some((_, advice))) => format!("for Rubber Band's {flag}, {advice}"),
        (ErrorKind::UnknownArgument, None) if is_taken => {
            format!("Rubber Band's {flag} goes after `sidelobe stretch`")
        }
        _ if flag.starts_with("--formant ") && value.parse::<f32>().is_err() => {
            "for Rubber Band's --formant, use -F".into()
        }
        _ => return,
    };
    error.remove(ContextKind::SuggestedArg);
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
}
