//! The built bundles in both formats, under a host that breaks every rule it can.

#![cfg(all(target_os = "linux", target_env = "gnu"))]
#![allow(unsafe_code, reason = "these tests are the host")]

mod abuse;
mod clap_only;
mod clicks;
mod heap;
mod long;
mod stored;
mod windows;
