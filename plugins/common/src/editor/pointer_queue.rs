//! Gives each press and release of a button a picture of its own.
//!
//! Widgets see only where the pointer is at the end of a picture. On a busy machine a picture gets many events at
//! once: a drag would lose the moves that come with its release, and a press would land where they end.

use egui::{Context, Event, Plugin, RawInput};

#[derive(Default)]
pub struct PointerQueue {
    waiting: Vec<Event>,
    /// The last picture's time.
    time_s: Option<f64>,
}

impl Plugin for PointerQueue {
    fn debug_name(&self) -> &'static str {
        "pointer queue"
    }

    fn input_hook(&mut self, context: &Context, input: &mut RawInput) {
        // The clock stands still for events that have waited, or slow pictures would make a long press of a click.
        if self.waiting.iter().any(|event| matches!(event, Event::PointerButton { .. })) {
            input.time = self.time_s;
        }
        self.time_s = input.time;
        self.waiting.append(&mut input.events);
        let button = self.waiting.iter().position(|event| matches!(event, Event::PointerButton { .. }));
        let has_moved = |events: &[Event]| events.iter().any(|event| matches!(event, Event::PointerMoved(_)));
        let count = button.map_or(self.waiting.len(), |at| at + usize::from(!has_moved(&self.waiting[..at])));
        input.events.extend(self.waiting.drain(..count));
        if !self.waiting.is_empty() {
            context.request_repaint();
        }
    }
}
