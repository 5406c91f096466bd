//! The command, run as a user runs it.

mod analyze;
mod backing;
mod book;
mod controls;
mod denoise;
mod files;
mod midi;
mod model;
mod presets;
mod scales;
mod shift;
mod split;
mod system;
mod tune;
mod vocode;

use std::path::PathBuf;
use std::process::Command;

use sidelobe_signals::{RATE, read_wav, write_wav};

/// A scratch folder that commands run in.
struct Folder(tempfile::TempDir);

impl Folder {
    /// With these mono files in it.
    fn with(files: &[(&str, &[f32])]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, samples)| write_wav(&folder.path(name), RATE as u32, &[samples.to_vec()]));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn output(&self, line: &str) -> std::process::Output {
        Command::new(env!("CARGO_BIN_EXE_sidelobe"))
            .current_dir(&self.0)
            .env("XDG_DATA_HOME", self.0.path())
            .args(line.split(' '))
            .output()
            .unwrap()
    }

    /// Whether it succeeded, and its standard error. Words are separated by spaces.
    fn run(&self, line: &str) -> (bool, String) {
        let result = self.output(line);
        (result.status.success(), String::from_utf8(result.stderr).unwrap())
    }

    /// Runs a command that writes `out.wav` without a warning, and returns the channels.
    fn render(&self, line: &str) -> Vec<Vec<f32>> {
        assert_eq!(self.run(line), (true, String::new()), "{line}");
        read_wav(&self.path("out.wav")).1
    }

    /// Checks that a command fails, says `cause`, and leaves every file as it was.
    fn refuses(&self, line: &str, cause: &str) {
        let contents = || {
            let paths = self.0.path().read_dir().unwrap().map(|entry| entry.unwrap().path());
            paths
                .map(|path| (path.clone(), std::fs::read(path).ok()))
                .collect::<std::collections::BTreeMap<_, _>>()
        };
        let before = contents();
        let (succeeded, message) = self.run(line);
        assert!(!succeeded && message.contains(cause), "{line}: {message}");
        assert!(before == contents(), "{line}");
    }
}
