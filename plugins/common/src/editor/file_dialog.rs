//! Picks a file to read or to write. It is drawn in the editor, as a system's own dialog would block the thread that
//! draws, and needs a desktop service that a host's machine may lack.

use std::path::{Path, PathBuf};

use egui::{Frame, Id, Key, Modal, ScrollArea, TextEdit, Ui};

use super::{Panel, theme};

// In logical pixels.
const WIDTH: f32 = 480.0;
const LIST_HEIGHT: f32 = 280.0;

#[derive(Clone, Copy, PartialEq)]
pub struct FileRequest {
    pub prompt: &'static str,
    /// Those that are listed. A file that is written gets the first, if it has none of them.
    pub extensions: &'static [&'static str],
    /// The name that is offered, for a file that is to be written.
    pub new_name: Option<&'static str>,
}

impl FileRequest {
    fn suits(&self, path: &Path) -> bool {
        path.extension().is_some_and(|found| self.extensions.iter().any(|it| found.eq_ignore_ascii_case(it)))
    }
}

#[derive(Default)]
pub struct FileDialog {
    /// While it is open.
    request: Option<FileRequest>,
    folder: PathBuf,
    /// Its folders, and then its files.
    entries: Vec<Entry>,
    typed: String,
    complaint: Option<String>,
    /// The file that the user has been warned of replacing.
    doomed: Option<PathBuf>,
}

struct Entry {
    label: String,
    path: PathBuf,
}

impl FileDialog {
    pub fn open(&mut self, request: FileRequest) {
        let last = Some(self.folder.clone()).filter(|folder| folder.is_dir());
        self.enter(request, &last.or_else(std::env::home_dir).unwrap_or_default());
        (self.request, self.doomed) = (Some(request), None);
    }

    /// Draws it if it is open. It closes once `act` has succeeded with a file.
    pub fn show(
        &mut self,
        panel: &mut Panel<'_>,
        act: impl FnOnce(&mut Panel<'_>, FileRequest, &Path) -> anyhow::Result<()>,
    ) {
        let Some(request) = self.request else { return };
        let frame = Frame::popup(panel.ui.style()).inner_margin(16);
        let modal =
            Modal::new(Id::unique("files")).frame(frame).show(panel.ui.ctx(), |ui| self.ask(ui, request));
        self.request.take_if(|_| modal.should_close());
        let Some(mut path) = modal.inner else { return };
        if path.is_dir() {
            return self.enter(request, &path);
        }
        if request.new_name.is_some() {
            if !request.suits(&path) {
                path.add_extension(request.extensions[0]);
            }
            self.typed = path.display().to_string();
            if self.doomed.replace(path.clone()).as_ref() != Some(&path) && path.exists() {
                return self.complaint = Some("That file exists. Press Save to replace it.".into());
            }
        }
        match act(panel, request, &path) {
            Ok(()) => (self.request, self.folder) = (None, path.parent().unwrap_or(&self.folder).into()),
            Err(error) => self.complaint = Some(format!("Nothing was changed: {error:#}")),
        }
    }

    /// Returns the file or folder that the user picks.
    fn ask(&mut self, ui: &mut Ui, request: FileRequest) -> Option<PathBuf> {
        ui.set_width(WIDTH);
        ui.label(request.prompt);
        let field = ui.add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY));
        let mut is_entered =
            field.accessible_name("Path").lost_focus() && ui.input(|it| it.key_pressed(Key::Enter));
        let mut picked = None;

        // The Scala archive has thousands of files in one folder, so only the rows in view are laid out.
        let list = ScrollArea::vertical().id_salt(&self.folder).max_height(LIST_HEIGHT).auto_shrink(false);
        list.show_rows(ui, ui.spacing().interact_size.y, self.entries.len(), |ui, rows| {
            for Entry { label, path } in &self.entries[rows] {
                if ui.selectable_label(false, label).clicked() {
                    // A double-click is no answer to the warning.
                    (picked, self.doomed) = (Some(path.clone()), None);
                }
            }
        });
        if let Some(complaint) = &self.complaint {
            ui.colored_label(theme::ORANGE, complaint);
        }
        ui.horizontal(|ui| {
            is_entered |= request.new_name.is_some() && ui.button("Save").clicked();
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
        // Windows puts quotes around a path that is copied.
        picked.or(is_entered.then(|| self.folder.join(self.typed.trim().trim_matches('"'))))
    }

    fn enter(&mut self, request: FileRequest, folder: &Path) {
        let listing = folder.read_dir();
        self.complaint =
            listing.as_ref().err().map(|error| format!("Cannot list {}: {error}", folder.display()));
        let entry = |path: PathBuf| {
            let name = path.file_name()?.to_string_lossy().into_owned();
            let is_folder = path.is_dir();
            let is_listed = !name.starts_with('.') && (is_folder || request.suits(&path));
            is_listed.then(|| Entry { label: if is_folder { name + "/" } else { name }, path })
        };
        self.entries =
            listing.into_iter().flatten().flatten().filter_map(|found| entry(found.path())).collect();
        self.entries.sort_by_cached_key(|entry| (!entry.label.ends_with('/'), entry.label.to_lowercase()));
        if let Some(parent) = folder.parent() {
            self.entries.insert(0, Entry { label: "../".into(), path: parent.into() });
        }
        self.folder = folder.into();
        self.typed = folder.join(request.new_name.unwrap_or_default()).display().to_string();
    }
}
