//! The built bundles in both formats, under a host that breaks every rule it can.

#![allow(unsafe_code, reason = "these tests are the host")]

mod abuse;
mod captured;
mod clap_only;
mod clicks;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
#[cfg(target_os = "linux")]
mod long;
mod notes;
mod pedals;
// Elsewhere the probes are not built.
#[cfg(unix)]
mod shell;
mod specifications;
mod stored;
mod sung_notes;
#[cfg(any(target_os = "linux", windows))]
mod windows;
