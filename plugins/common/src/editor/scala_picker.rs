//! Loads a Scala file. The dialog is drawn in the editor, as a system's own would block the thread that draws,
//! and needs a desktop service that a host's machine may lack.

use std::path::{Path, PathBuf};

use egui::{Frame, Id, Key, Modal, Rect, ScrollArea, TextEdit, Ui};
use sidelobe_controls::Scala;

use super::widgets::Face;
use super::{Panel, theme};

// In logical pixels.
const CLEAR_WIDTH: f32 = 50.0;
const DIALOG_WIDTH: f32 = 480.0;
const LIST_HEIGHT: f32 = 280.0;
const EXTENSIONS: [&str; 3] = ["scl", "ascl", "kbm"];

#[derive(Default)]
pub struct ScalaPicker {
    is_open: bool,
    folder: PathBuf,
    /// Its folders, and then its Scala files.
    entries: Vec<Entry>,
    typed: String,
    complaint: Option<String>,
}

struct Entry {
    label: String,
    path: PathBuf,
}

impl ScalaPicker {
    /// A button that shows the tuning and opens the dialog, and beside it one that removes the tuning.
    pub fn show(&mut self, panel: &mut Panel<'_>, rect: Rect) {
        let loaded = panel.edits.controls.store().get::<Scala>();
        let (load, clear) = rect.split_left_right_at_x(rect.right() - CLEAR_WIDTH);
        let (place, text) = match &loaded {
            Some(scala) => (load.with_max_x(load.right() - 4.0), scala.description()),
            None => (rect, "Load a Scala tuning"),
        };
        let button = panel.button(place, Face::List(text), "Load a Scala tuning", false);
        panel.ui.ctx().accesskit_node_builder(button.id, |node| node.set_value(text));
        if button.clicked() {
            let last = Some(self.folder.clone()).filter(|folder| folder.is_dir());
            self.enter(&last.or_else(std::env::home_dir).unwrap_or_default());
            self.is_open = true;
        }
        if loaded.is_some()
            && panel.button(clear, Face::Text("Clear"), "Remove the Scala tuning", false).clicked()
        {
            panel.edits.set_stored::<Scala>(None);
        }
        if self.is_open {
            self.dialog(panel);
        }
    }

    fn dialog(&mut self, panel: &mut Panel<'_>) {
        let frame = Frame::popup(panel.ui.style()).inner_margin(16);
        let modal = Modal::new(Id::unique("scala")).frame(frame).show(panel.ui.ctx(), |ui| self.ask(ui));
        self.is_open = !modal.should_close();
        match modal.inner {
            Some(folder) if folder.is_dir() => self.enter(&folder),
            Some(file) => match read(&file, panel.edits.controls.store().get::<Scala>()) {
                Ok(scala) => {
                    panel.edits.set_stored(Some(scala));
                    self.folder = file.parent().unwrap_or(&self.folder).into();
                    self.is_open = false;
                }
                Err(error) => self.complaint = Some(format!("Nothing was changed: {error:#}")),
            },
            None => {}
        }
    }

    /// Returns the file or folder that the user picks.
    fn ask(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        ui.set_width(DIALOG_WIDTH);
        ui.label("Choose a .scl or .ascl file, or a .kbm for the tuning that is loaded, or type its path");
        let field = ui.add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY));
        let is_entered =
            field.accessible_name("Path").lost_focus() && ui.input(|it| it.key_pressed(Key::Enter));
        // Windows puts quotes around a path that is copied.
        let mut picked = is_entered.then(|| self.folder.join(self.typed.trim().trim_matches('"')));

        // The Scala archive has thousands of files in one folder, so only the rows in view are laid out.
        let list = ScrollArea::vertical().id_salt(&self.folder).max_height(LIST_HEIGHT).auto_shrink(false);
        list.show_rows(ui, ui.spacing().interact_size.y, self.entries.len(), |ui, rows| {
            for Entry { label, path } in &self.entries[rows] {
                if ui.selectable_label(false, label).clicked() {
                    picked = Some(path.clone());
                }
            }
        });
        if let Some(complaint) = &self.complaint {
            ui.colored_label(theme::ORANGE, complaint);
        }
        if ui.button("Cancel").clicked() {
            ui.close();
        }
        picked
    }

    fn enter(&mut self, folder: &Path) {
        let listing = folder.read_dir();
        self.complaint =
            listing.as_ref().err().map(|error| format!("Cannot list {}: {error}", folder.display()));
        let entry = |path: PathBuf| {
            let name = path.file_name()?.to_string_lossy().into_owned();
            let is_folder = path.is_dir();
            let is_listed =
                !name.starts_with('.') && (is_folder || EXTENSIONS.iter().any(|it| has_extension(&path, it)));
            is_listed.then(|| Entry { label: if is_folder { name + "/" } else { name }, path })
        };
        self.entries =
            listing.into_iter().flatten().flatten().filter_map(|found| entry(found.path())).collect();
        self.entries.sort_by_cached_key(|entry| (!entry.label.ends_with('/'), entry.label.to_lowercase()));
        if let Some(parent) = folder.parent() {
            self.entries.insert(0, Entry { label: "../".into(), path: parent.into() });
        }
        self.folder = folder.into();
        self.typed = folder.join("").display().to_string();
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension))
}

fn read(path: &Path, loaded: Option<Scala>) -> anyhow::Result<Scala> {
    if has_extension(path, "kbm") { Scala::read_mapping(loaded.as_ref(), path) } else { Scala::read(path) }
}
