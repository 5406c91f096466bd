//! The controls under the picture: a few large knobs, pages of small controls, and the output.

use egui::{Align2, Color32, Rect, Role, pos2, vec2};

use super::Panel;
use super::theme::*;
use crate::controls::AnyParam;

// In logical pixels.
pub(super) const HEIGHT: f32 = 148.0;
const OUTPUT_WIDTH: f32 = 126.0;
const TABS_HEIGHT: f32 = 34.0;
const BUTTON_HEIGHT: f32 = 24.0;
const COLUMNS: usize = 4;

pub struct Deck {
    pub large: Vec<Cell>,
    pub pages: Vec<Page>,
}

/// Two rows, each up to four columns wide. If the second is empty, the first has large knobs.
pub struct Page {
    pub name: String,
    pub rows: [Vec<Cell>; 2],
}

/// A parameter's place. Its kind decides whether it is a knob, a switch or a menu. It is drawn faintly
/// while it has no effect, and left empty in a product that lacks it.
pub struct Cell {
    id: String,
    label: String,
    columns: usize,
    listed: bool,
    colour: Option<Color32>,
}

impl Cell {
    pub fn new(id: impl Into<String>, label: impl Into<String>) -> Self {
        Self { id: id.into(), label: label.into(), columns: 1, listed: false, colour: None }
    }

    pub fn wide(self) -> Self {
        Self { columns: 2, ..self }
    }

    /// A menu, for a whole number whose values have names.
    pub fn listed(self) -> Self {
        Self { listed: true, ..self }
    }

    pub fn coloured(self, colour: Color32) -> Self {
        Self { colour: Some(colour), ..self }
    }

    fn show(&self, panel: &mut Panel<'_>, rect: Rect, large: bool) {
        let Self { id, label, .. } = self;
        let controls = panel.edits.controls.clone();
        let Some(index) = controls.find(id) else { return };
        let button = Rect::from_min_max(
            rect.left_bottom() - vec2(-2.0, BUTTON_HEIGHT + 1.0),
            rect.max - vec2(6.0, 1.0),
        );
        panel.styled(self.colour.unwrap_or(panel.accent), !panel.has_effect(id), |panel| {
            match controls.param(index) {
                AnyParam::Bool(_) => panel.switch(button, id, label),
                param if self.listed || matches!(param, AnyParam::Choice(_)) => {
                    panel.text(button.left_top() + vec2(1.0, -3.0), Align2::LEFT_BOTTOM, label, LABEL, MUTED);
                    panel.menu(button, id, None);
                }
                _ if large => panel.large_knob(rect, id, label),
                _ => panel.small_knob(rect, id, label),
            }
        });
    }
}

impl Deck {
    pub(super) fn show(&self, panel: &mut Panel<'_>, rect: Rect, page: &mut usize, output_level: f32) {
        panel.area = "deck";
        let knob_width = (0.098 * rect.width()).min(120.0);
        let (large, rest) =
            rect.split_left_right_at_x(rect.left() + self.large.len() as f32 * knob_width + GAP);
        let (pages, output) = rest.split_left_right_at_x(rect.right() - OUTPUT_WIDTH);
        let pages = pages.shrink2(vec2(GAP, 0.0));
        [large, pages, output].into_iter().for_each(|card| panel.card(card));

        for (index, cell) in self.large.iter().enumerate() {
            let corner = large.min + vec2(0.5 * GAP + index as f32 * knob_width, 8.0);
            cell.show(panel, Rect::from_min_size(corner, vec2(knob_width, HEIGHT - 16.0)), true);
        }
        // A page can go away with a change of the settings.
        *page = (*page).min(self.pages.len() - 1);
        self.tabs(panel, pages, page);
        let row = |card: Rect, row: usize| {
            Rect::from_min_size(
                card.min + vec2(GAP, TABS_HEIGHT + 5.0 + 53.0 * row as f32),
                vec2(card.width() - 1.5 * GAP, 45.0),
            )
        };
        for (index, cells) in self.pages[*page].rows.iter().enumerate() {
            let alone = self.pages[*page].rows[1].is_empty();
            let mut rest = if alone {
                row(pages, 0).expand2(vec2(0.0, 3.0)).with_max_y(pages.bottom() - 6.0)
            } else {
                row(pages, index)
            };
            let width = rest.width() / if alone { cells.len() } else { COLUMNS } as f32;
            for cell in cells {
                let place;
                (place, rest) = rest.split_left_right_at_x(rest.left() + cell.columns as f32 * width);
                cell.show(
                    panel,
                    place.with_max_x(place.left() + place.width().min(cell.columns as f32 * 190.0)),
                    alone,
                );
            }
        }
        panel.meter(
            Rect::from_center_size(output.center_top() + vec2(0.0, 20.0), vec2(OUTPUT_WIDTH - 28.0, 6.0)),
            output_level,
        );
        panel.small_knob(row(output, 0), "mix", "Mix");
        panel.small_knob(row(output, 1), "output", "Output");
    }

    fn tabs(&self, panel: &mut Panel<'_>, card: Rect, page: &mut usize) {
        let mut left = card.left() + 4.0;
        let line = card.top() + TABS_HEIGHT - 2.0;
        panel.ui.painter().hline(card.x_range(), line, (1.0, BACKGROUND));
        for (index, Page { name, .. }) in self.pages.iter().enumerate() {
            let colour = if index == *page { TEXT } else { FAINT };
            let text =
                panel.text(pos2(left + GAP, card.top() + 17.0), Align2::LEFT_CENTER, name, BODY, colour);
            left = text.right() + GAP;
            if self.pages.len() == 1 {
                return;
            }
            if panel
                .clickable(text.expand2(vec2(GAP, 6.0)), Role::Tab, &format!("{name} page"), index == *page)
                .clicked()
            {
                *page = index;
            }
            if index == *page {
                panel.ui.painter().hline(text.x_range(), line - 0.5, (2.0, panel.accent));
            }
        }
    }
}
