//! Loads and removes a Scala tuning.

use egui::Rect;
use sidelobe_controls::Scala;

use super::widgets::Face;
use super::{FileDialog, FileRequest, Panel};

/// In logical pixels.
const CLEAR_WIDTH: f32 = 50.0;
const REQUEST: FileRequest = FileRequest {
    prompt: "Choose a .scl or .ascl file, or a .kbm for the tuning that is loaded, or type its path",
    extensions: &["scl", "ascl", "kbm"],
    new_name: None,
};

#[derive(Default)]
pub struct ScalaPicker(FileDialog);

impl ScalaPicker {
    /// A button that shows the tuning and opens the dialog, and beside it one that removes the tuning.
    pub fn show(&mut self, panel: &mut Panel<'_>, rect: Rect) {
        let loaded = panel.store().get::<Scala>();
        let (load, clear) = rect.split_left_right_at_x(rect.right() - CLEAR_WIDTH);
        let (place, text) = match &loaded {
            Some(scala) => (load.with_max_x(load.right() - 4.0), scala.description()),
            None => (rect, "Load a Scala tuning"),
        };
        let button = panel.button(place, Face::List(text), "Load a Scala tuning", false);
        panel.ui.ctx().accesskit_node_builder(button.id, |node| node.set_value(text));
        if button.clicked() {
            self.0.open(REQUEST);
        }
        if loaded.is_some()
            && panel.button(clear, Face::Text("Clear"), "Remove the Scala tuning", false).clicked()
        {
            panel.edits.set_stored::<Scala>(None);
        }
        self.0.show(panel, |panel, _, path| {
            let is_mapping = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("kbm"));
            let scala =
                if is_mapping { Scala::read_mapping(loaded.as_ref(), path) } else { Scala::read(path) };
            scala.map(|scala| panel.edits.set_stored(Some(scala)))
        });
    }
}
