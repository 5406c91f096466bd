//! Running other programs.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies inside the workspace")
}

/// Runs a command, and fails if it does.
pub fn run(command: &mut Command) -> Result<()> {
    let line = line_of(command);
    eprintln!("$ {line}");
    let status = command.status().with_context(|| format!("cannot start `{line}`"))?;
    ensure!(status.success(), "`{line}` failed ({status})");
    Ok(())
}

/// Runs a command, and returns what it prints.
pub fn output(command: &mut Command) -> Result<String> {
    let line = line_of(command);
    let output = command.output().with_context(|| format!("cannot start `{line}`"))?;
    ensure!(output.status.success(), "`{line}` failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

fn line_of(command: &Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ")
}

/// Runs Cargo in the workspace's root. `arguments` are separated by spaces.
pub fn cargo(arguments: &str) -> Result<()> {
    run(&mut cargo_under(&[], arguments))
}

/// Cargo, started by the program and arguments in `wrapper`, if any.
pub fn cargo_under(wrapper: &[&str], arguments: &str) -> Command {
    cargo_at(&std::env::var_os("CARGO").unwrap_or("cargo".into()), wrapper, arguments)
}

/// The same with another Cargo than the one that runs this program.
pub fn cargo_at(cargo: &OsStr, wrapper: &[&str], arguments: &str) -> Command {
    let mut words = wrapper.iter().map(OsStr::new).chain([cargo]);
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words);
    // Build scripts that watch these would otherwise run again after every plain `cargo build`.
    for (name, _) in std::env::vars_os() {
        if ["CARGO_PKG_", "CARGO_MANIFEST_"].iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    command.current_dir(root()).args(arguments.split(' '));
    command
}
