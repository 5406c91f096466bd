//! `NOTE_END`, which a host waits for before it frees a note's ID and its modulators.

use clap_sys::events::*;
use dsp_core::KeySet;

use super::events::{header, push};

/// Twice the keys of a keyboard. Beyond that, the oldest note is ended early.
const MOST_NOTES: usize = 256;

/// The host's notes that it has not been told the end of, the oldest first.
pub struct OpenNotes(Vec<clap_event_note>);

impl OpenNotes {
    pub fn new() -> Self {
        Self(Vec::with_capacity(MOST_NOTES))
    }

    /// Takes up a block's note-ons, and ends at its last frame each note whose key is no longer `sounding`.
    ///
    /// # Safety
    /// `events` are whole events of CLAP's core, and `output` is null or the host's.
    pub unsafe fn end_block(
        &mut self,
        events: impl Iterator<Item = *const clap_event_header>,
        sounding: KeySet,
        output: *const clap_output_events,
        last_frame: usize,
    ) {
        let header = header::<clap_event_note>(CLAP_EVENT_NOTE_END, last_frame);
        // SAFETY: by the contract above.
        let end = |note| unsafe { push(output, &clap_event_note { header, velocity: 0.0, ..note }) };
        // SAFETY: by the contract above, and the cast is to the structure that the type names.
        let started =
            events.filter_map(|it| unsafe { ((*it).type_ == CLAP_EVENT_NOTE_ON).then(|| *it.cast()) });
        for note in started {
            if self.0.len() == MOST_NOTES {
                end(self.0.remove(0));
            }
            self.0.push(note);
        }
        let is_over =
            |note: &mut clap_event_note| !(0..128).contains(&note.key) || !sounding.contains(note.key as u8);
        self.0.extract_if(.., is_over).for_each(end);
    }
}
