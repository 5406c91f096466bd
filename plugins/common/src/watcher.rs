//! A thread that does for the audio thread what that must not: analyse, write to the log, and call the host.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// Quicker than a user can go from a change to closing the project.
const EVERY: Duration = Duration::from_millis(100);

/// Runs until it is dropped.
pub struct Watcher(Option<(Sender<()>, JoinHandle<()>)>);

impl Watcher {
    /// `look` is called once more at the end, so that nothing is missed, and is told so.
    pub fn start(mut look: impl FnMut(bool) + Send + 'static) -> Self {
        let (running, stop) = mpsc::channel();
        let thread = thread::Builder::new().name("sidelobe-watcher".into()).spawn(move || {
            while stop.recv_timeout(EVERY) == Err(RecvTimeoutError::Timeout) {
                look(false);
            }
            look(true);
        });
        Self(thread.ok().map(|thread| (running, thread)))
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let Some((running, thread)) = self.0.take() else { return };
        drop(running);
        // If a host destroys a plugin that is still active, the watcher can be the last to hold it.
        if thread.thread().id() != thread::current().id() {
            _ = thread.join();
        }
    }
}
