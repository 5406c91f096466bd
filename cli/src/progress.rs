//! One line of progress on a terminal, and the warnings that must not garble it.

use std::cell::Cell;
use std::fmt::Arguments;
use std::io::{IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

static BAR: OnceLock<ProgressBar> = OnceLock::new();
static IS_QUIET: AtomicBool = AtomicBool::new(false);
static FILES_LEFT: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// How much of a batch's line the file on this thread has filled.
    static SHARE: Cell<Option<u64>> = const { Cell::new(None) };
}

/// Call it once. Nothing shows unless standard error is a terminal.
pub fn enable() {
    if std::io::stderr().is_terminal() {
        BAR.get_or_init(ProgressBar::new_spinner);
    }
}

/// Work whose length may be known, in any unit. Within a batch, the line stays the batch's.
pub fn start(what: &str, length: Option<u64>) {
    let Some(bar) = BAR.get().filter(|_| SHARE.get().is_none()) else { return };
    let template = if length.is_some() {
        "{msg} {wide_bar} {percent:>3}%, {eta} left"
    } else {
        "{msg} {spinner} {elapsed}"
    };
    bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.set_message(what.replace(char::is_control, " "));
    bar.set_length(length.unwrap_or(0));
    bar.reset();
    bar.enable_steady_tick(Duration::from_millis(200));
}

pub fn start_batch(files: usize, bytes: u64) {
    FILES_LEFT.store(files, Ordering::Relaxed);
    start(&format!("{files} to go"), Some(bytes));
}

/// Does the work on one file of a batch, whose calls of [`reach`] count its `bytes`.
pub fn for_file<T>(bytes: u64, work: impl FnOnce() -> T) -> T {
    SHARE.set(Some(0));
    let result = work();
    reach(bytes);
    SHARE.set(None);
    let left = FILES_LEFT.fetch_sub(1, Ordering::Relaxed) - 1;
    BAR.get().inspect(|bar| bar.set_message(format!("{left} to go")));
    result
}

pub fn reach(position: u64) {
    let Some(bar) = BAR.get() else { return };
    match SHARE.get() {
        Some(filled) => {
            bar.inc(position.saturating_sub(filled));
            SHARE.set(Some(position.max(filled)));
        }
        None => bar.set_position(position),
    }
}

/// From here on, notes are not shown.
pub fn be_quiet() {
    IS_QUIET.store(true, Ordering::Relaxed);
}

/// Says what the command has chosen or found.
pub fn note(message: Arguments<'_>) {
    if !IS_QUIET.load(Ordering::Relaxed) {
        report(message);
    }
}

pub fn warn(message: Arguments<'_>) {
    report(format_args!("warning: {message}"));
}

/// A line on standard error, which may have been closed with its terminal.
pub fn report(line: Arguments<'_>) {
    let print = || _ = writeln!(std::io::stderr(), "{line}");
    BAR.get().map_or_else(print, |bar| bar.suspend(print));
}

pub fn clear() {
    BAR.get().inspect(|bar| bar.finish_and_clear());
}
