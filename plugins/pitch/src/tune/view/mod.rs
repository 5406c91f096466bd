//! Tune's editor: a piano roll of the captured notes, and the pitch plugins' picture on a second page.

mod commands;
mod files;
mod inspector;
mod keys;
mod pointer;
mod roll;
mod ruler;
mod viewport;

use std::collections::BTreeSet;

use commands::Scene;
use dsp_core::shift::ShiftParams;
use dsp_core::{Error, Meter, Transport};
use egui::{Align2, Color32, FontId, Rect, pos2, vec2};
use pointer::Gesture;
use sidelobe_plugin::Product;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::Face;
use sidelobe_plugin::editor::{Deck, FileDialog, Now, Panel, View, plot};
use viewport::Viewport;

use super::capture::Capture;
use super::take::Take;
use crate::view::{FIND_KEY_SIZE, PitchView};

/// Of the rows above and below the roll, in logical pixels.
const ROW_HEIGHT: f32 = 24.0;
const ROW_GAP: f32 = 6.0;

const EMPTY: [&str; 2] = [
    "Tune is correcting as the song plays",
    "To see the notes and edit them, press Capture and play the song. Then drag a note to another pitch.",
];
const WAITING: [&str; 2] =
    ["Play the song", "The notes appear as it plays. Stop the song to end the capture."];

pub struct TuneView {
    live: PitchView,
    shows_live: bool,
    sample_rate: f64,
    latency: usize,
    /// The host's last word on the beat, and the moment that it is of.
    meter: Option<(Meter, f64)>,
    viewport: Viewport,
    /// The IDs of the selected notes, and of the one that the arrow keys go on from.
    selected: BTreeSet<u64>,
    current: Option<u64>,
    /// Where a note is split.
    cursor_s: Option<f64>,
    gesture: Option<Gesture>,
    dialog: FileDialog,
}

/// Hands out the places of a row, from either end.
struct Row(Rect);

impl Row {
    fn left(&mut self, width: f32, gap: f32) -> Rect {
        let place = self.0.with_max_x(self.0.left() + width);
        self.0.min.x += width + gap;
        place
    }

    fn right(&mut self, width: f32, gap: f32) -> Rect {
        let place = self.0.with_min_x(self.0.right() - width);
        self.0.max.x -= width + gap;
        place
    }
}

impl View for TuneView {
    type Settings = ShiftParams;

    const ACCENT: Color32 = PitchView::ACCENT;

    fn new(sample_rate: f32, latency: usize, product: &Product) -> Result<Self, Error> {
        let (viewport, selected, current, cursor_s, gesture, dialog) = Default::default();
        let live = PitchView::new(sample_rate, latency, product)?;
        let sample_rate = sample_rate.into();
        Ok(Self {
            live,
            shows_live: false,
            sample_rate,
            latency,
            meter: None,
            viewport,
            selected,
            current,
            cursor_s,
            gesture,
            dialog,
        })
    }

    fn deck(&self, settings: &ShiftParams) -> Deck {
        self.live.deck(settings)
    }

    fn picture(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, ShiftParams>) {
        let Some(capture) = panel.store().unsaved::<Capture>() else { return };
        let (is_capturing, mut shown) = (capture.is_on(), capture.shown());
        let (draft, message, transport) =
            (shown.draft.clone(), shown.message.take(), *shown.transport.read());
        drop(shown);
        message.into_iter().for_each(|message| panel.tell(message.into()));
        let is_draft = draft.is_some();
        let take = draft.or_else(|| panel.store().get::<Take>()).unwrap_or_default();
        let scene = Scene::new(take, &now.settings.transposition);
        self.live.hear(now);

        let (top, rest) = rect.split_top_bottom_at_y(rect.top() + ROW_HEIGHT);
        let rest = rest.with_min_y(rest.top() + ROW_GAP);
        let mut row = Row(top);
        self.pages_and_capture(panel, &mut row, is_capturing);
        self.live.find_key.show(panel, row.left(FIND_KEY_SIZE.x, GAP), now);
        if self.shows_live {
            return self.live.draw(panel, rest, now);
        }

        let (well, bottom) = rest.split_top_bottom_at_y(rest.bottom() - ROW_HEIGHT);
        let well = well.with_max_y(well.bottom() - ROW_GAP);
        let playhead_s = transport.filter(|_| now.running).map(|transport| self.heard_s(transport));
        let is_playing = now.running && transport.is_some_and(|transport| transport.is_playing);
        self.meter = transport.and_then(|it| Some((it.meter?, it.position as f64 / self.sample_rate)));
        self.viewport.place(well);
        self.viewport.keep_up(&scene, playhead_s.filter(|_| is_playing), self.gesture.is_some());
        // A draft's notes are still changing, and would lose their edits.
        if is_draft {
            self.selected.clear();
        }
        let roll = self.follow_pointer(panel, &scene, !is_draft);
        if roll.has_focus() && !is_draft {
            self.follow_keys(panel, &roll, &scene);
        }
        self.draw_roll(panel, &scene, now, playhead_s);
        if roll.has_focus() {
            panel.focus_ring(well);
        }
        if scene.take.notes.is_empty() && !is_draft {
            plot::hint(
                panel,
                well,
                if is_capturing { WAITING } else { self.live.backing.hint().unwrap_or(EMPTY) },
            );
        }
        if now.settings.transposition.tuning.follows_backing {
            self.live.backing.show(panel, row.left(120.0, GAP));
        }
        self.view_buttons(panel, &mut row, &scene);
        self.files(panel, row.right(62.0, GAP), &scene);
        let (status, colour) = scene.status(&self.selected);
        let font = FontId::proportional(LABEL);
        panel.ui.painter_at(row.0).text(row.0.left_center(), Align2::LEFT_CENTER, &status, font, colour);
        panel.announce(row.0, "status", &status).on_hover_text(status);
        self.inspector(panel, Row(bottom), &scene, &roll);
    }
}

impl TuneView {
    /// The moment of the song that is coming out.
    fn heard_s(&self, transport: Transport) -> f64 {
        (transport.position as f64 - if transport.is_playing { self.latency as f64 } else { 0.0 })
            / self.sample_rate
    }

    fn pages_and_capture(&mut self, panel: &mut Panel<'_>, row: &mut Row, is_capturing: bool) {
        let pages = [
            ("Notes", "Show the captured notes", false, 2.0),
            ("Live", "Show the pitch and the harmonies", true, GAP),
        ];
        for (text, name, is_live, gap) in pages {
            if panel.button(row.left(52.0, gap), Face::Text(text), name, self.shows_live == is_live).clicked()
            {
                self.shows_live = is_live;
            }
        }
        let place = row.left(92.0, 4.0);
        let button = panel.styled(VERMILION, false, |panel| {
            panel.button(place, Face::Text("    Capture"), "Capture", is_capturing)
        });
        let dot = pos2(place.left(), place.center().y) + vec2(14.0, 0.0);
        panel.ui.painter().circle_filled(dot, 4.5, if is_capturing { WELL } else { VERMILION });
        if button.clicked() {
            panel.store().unsaved::<Capture>().into_iter().for_each(|capture| capture.switch(!is_capturing));
            self.viewport.follows |= !is_capturing;
            self.shows_live &= is_capturing;
        }
    }

    fn view_buttons(&mut self, panel: &mut Panel<'_>, row: &mut Row, scene: &Scene<'_>) {
        let follow = panel.button(
            row.right(56.0, 4.0),
            Face::Text("Follow"),
            "Follow the playhead (F)",
            self.viewport.follows,
        );
        self.viewport.follows ^= follow.clicked();
        if panel
            .button(row.right(36.0, 2.0), Face::Text("Fit"), "Fit the selection, or all notes (Z)", false)
            .clicked()
        {
            self.viewport.fit(scene, &self.selected);
        }
        for (text, name, steps, gap) in [("+", "Zoom in (+)", 1.0, 2.0), ("–", "Zoom out (-)", -1.0, 4.0)] {
            if panel.button(row.right(26.0, gap), Face::Text(text), name, false).clicked() {
                self.viewport.zoom_time(steps, self.cursor_s);
            }
        }
    }
}
