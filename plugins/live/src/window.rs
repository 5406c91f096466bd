//! The rig's window: the effect's editor, a bar under it, and the dialog for the devices.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use egui::{
    Align, Button, ComboBox, Grid, Id, Label, Layout, Modal, RichText, Ui, UiBuilder, Vec2, ViewportCommand,
    vec2,
};
use sidelobe_plugin::editor::theme::{CARD, GAP, ORANGE, WELL};
use sidelobe_plugin::standalone::{self, DrawEditor};

use crate::connection::{Session, Status};
use crate::options::{Backend, Options, products};
use crate::rack::Rack;

// In logical pixels.
const BAR: Vec2 = vec2(0.0, 44.0);
const MENU_WIDTH: f32 = 380.0;

const BLOCKS: [u32; 7] = [32, 64, 128, 256, 512, 1024, 2048];
const RATES_HZ: [u32; 4] = [44_100, 48_000, 88_200, 96_000];
/// Those of a MADI interface.
const MOST_CHANNELS: u16 = 64;

pub fn show(title: &str, session: Arc<Session>, rack: Arc<Rack>) -> Result<()> {
    let mut open: Option<(&str, DrawEditor)> = None;
    standalone::show_window(title, BAR, move |ui| {
        let mut status = session.status().clone();
        let unit = rack.unit(status.options.product());
        open.take_if(|(name, _)| *name != unit.product.name);
        let (_, draw) =
            open.get_or_insert_with(|| (unit.product.name, (unit.open_editor)(unit.shared.clone())));
        let (above, below) = ui.clip_rect().split_top_bottom_at_y(ui.clip_rect().bottom() - BAR.y);
        let mut editor = ui.new_child(UiBuilder::new().max_rect(above));
        editor.set_clip_rect(above);
        if let Some(size) = draw(&mut editor) {
            ui.send_viewport_cmd(ViewportCommand::InnerSize(size + BAR));
        }

        ui.painter().rect_filled(below, 0, CARD);
        let row = UiBuilder::new()
            .max_rect(below.shrink2(vec2(GAP, 0.0)))
            .layout(Layout::left_to_right(Align::Center));
        bar(&mut ui.new_child(row), &session, &mut status);
        if status.wants_offers {
            let frame = egui::Frame::popup(ui.style()).inner_margin(16);
            let modal =
                Modal::new(Id::unique("devices")).frame(frame).show(ui.ctx(), |ui| devices(ui, &mut status));
            status.wants_offers = !modal.inner && !modal.should_close();
        }
        let mut shared = session.status();
        (shared.options, shared.wants_offers) = (status.options, status.wants_offers);
    })
}

fn bar(ui: &mut Ui, session: &Session, status: &mut Status) {
    let signals = &session.signals;
    let is_muted = signals.is_muted.load(Relaxed);
    let mute = if is_muted {
        Button::new(RichText::new("Unmute").color(WELL).strong()).fill(ORANGE)
    } else {
        Button::new("Mute")
    };
    if ui.add_sized([80.0, 26.0], mute).clicked() {
        signals.is_muted.store(!is_muted, Relaxed);
    }
    let short = |name: &'static str| name.trim_start_matches("Sidelobe ");
    ComboBox::from_id_salt("effect")
        .width(130.0)
        .selected_text(short(status.options.product().name))
        .show_ui(ui, |ui| {
            for product in products() {
                ui.selectable_value(
                    &mut status.options.effect,
                    product.rig_name.map(String::from),
                    short(product.name),
                );
            }
        });
    status.wants_offers |= ui.button("Devices…").clicked();
    let dropouts = Button::new(format!("Dropouts: {}", signals.dropouts.load(Relaxed)));
    if ui.add(dropouts).on_hover_text("If it rises, choose a longer block. Click to count again").clicked() {
        signals.dropouts.store(0, Relaxed);
    }
    if let Some(delay_s) = status.delay_s.filter(|_| status.fault.is_none()) {
        ui.label(format!("Delay: {:.0} ms", 1e3 * delay_s))
            .on_hover_text("The input, the effect and the output, as far as the drivers tell");
    }
    let advice = is_muted.then_some("Muted, so that nothing howls. Put on headphones first.");
    if let Some(message) = status.fault.as_deref().or(status.warning.as_deref()).or(advice) {
        ui.add(Label::new(RichText::new(message).color(ORANGE)).truncate());
    }
}

/// Returns whether the user closes it.
fn devices(ui: &mut Ui, Status { options, offers, uses_jack, fault, .. }: &mut Status) -> bool {
    ui.set_width(MENU_WIDTH + 130.0);
    Grid::new("devices").spacing([GAP, GAP]).show(ui, |ui| {
        let before = options.backend;
        let name = |backend: &Backend| if *backend == Backend::Jack { "JACK" } else { "The system's" }.into();
        menu(
            ui,
            "Audio",
            &mut options.backend,
            "JACK, if it is running",
            &[Backend::Jack, Backend::System],
            name,
        );
        if options.backend != before {
            // The devices have other names there.
            *options =
                Options { effect: options.effect.take(), backend: options.backend, ..Options::default() };
        }
        menu(ui, "Input", &mut options.input, "The first", &offers.inputs, String::clone);
        let channels = Vec::from_iter(1..=MOST_CHANNELS);
        menu(ui, "Mic's channel", &mut options.channel, "The first", &channels, u16::to_string);
        menu(ui, "Second channel", &mut options.second_channel, "None", &channels, u16::to_string);
        menu(ui, "MIDI input", &mut options.midi, "The first", &offers.keyboards, String::clone);
        // JACK sets these itself, and refuses them. One that is left over can still be taken back.
        if !*uses_jack || options.output.is_some() || options.rate.is_some() {
            menu(ui, "Output", &mut options.output, "The system's", &offers.outputs, String::clone);
            menu(ui, "Sample rate", &mut options.rate, "The output's own", &RATES_HZ, |rate| {
                format!("{rate} Hz")
            });
            menu(ui, "Block", &mut options.block, "The usual, 256 samples", &BLOCKS, |block| {
                format!("{block} samples")
            });
        }
    });
    ui.add_space(GAP);
    ui.weak("The second channel is for the vocoder's carrier, or the chords that harmonies follow.");
    fault.as_ref().map(|fault| ui.colored_label(ORANGE, fault));
    ui.add_space(GAP);
    ui.button("Close").clicked()
}

/// `usual` is the name of no choice.
fn menu<T: Clone + PartialEq>(
    ui: &mut Ui,
    label: &str,
    chosen: &mut Option<T>,
    usual: &str,
    offers: &[T],
    name: impl Fn(&T) -> String,
) {
    let id = ui.label(label).id;
    let menu = ComboBox::from_id_salt(label)
        .width(MENU_WIDTH)
        .truncate()
        .selected_text(chosen.as_ref().map_or(usual.into(), &name));
    let menu = menu.show_ui(ui, |ui| {
        ui.selectable_value(chosen, None, usual);
        offers.iter().for_each(|offer| _ = ui.selectable_value(chosen, Some(offer.clone()), name(offer)));
    });
    menu.response.labelled_by(id);
    ui.end_row();
}
