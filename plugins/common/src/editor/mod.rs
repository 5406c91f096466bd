//! The editor that all plugins share: a header, one picture, and a deck of controls. An effect's [`View`]
//! draws the picture and lists the controls.

mod browser;
mod closing;
mod deck;
mod edits;
mod feed;
mod file_dialog;
mod header;
mod history;
mod host_keys;
mod midi_dialog;
mod panel;
pub mod plot;
mod pointer_queue;
mod scala_picker;
mod sizing;
mod spectrum;
pub mod theme;
mod typing;
pub mod widgets;
mod window;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use browser::Browser;
pub use deck::{Cell, Deck, Page};
use dsp_core::{Event, KeySet};
use edits::Edits;
use egui::{Color32, Rect, Ui, vec2};
use feed::Feed;
pub use file_dialog::{FileDialog, FileRequest};
use history::Change;
pub(crate) use history::History;
use nice_plug::context::gui::GuiContext;
pub use panel::Panel;
use pointer_queue::PointerQueue;
pub use scala_picker::ScalaPicker;
use sidelobe_controls::{Library, Product, Settings};
pub use spectrum::{Analyser, Spectrum};
use theme::GAP;
pub use window::{LEAST_SIZE, Window};
pub(crate) use window::{USUAL_SIZE, settings as window_settings};

use crate::controls::Controls;
use crate::failure::take_panics;
use crate::memory::Memory;
use crate::midi_map::Heard;
use crate::monitor::{AtomicF32, Frame, Monitor};
use crate::{Store, Stored};

/// Smooth enough for a spectrum, at half the cost of a screen's full rate.
const PICTURE_S: f32 = 1.0 / 30.0;

/// What an instance shares with its editors.
#[derive(Clone)]
pub struct Shared {
    pub(crate) controls: Arc<Controls>,
    pub(crate) monitor: Arc<Monitor>,
    pub(crate) memory: Arc<Memory>,
}

impl Shared {
    pub fn store(&self) -> &Store {
        self.controls.store()
    }

    /// The present settings. Not for the audio thread.
    pub fn settings<S: Settings>(&self) -> S {
        self.controls.stored_settings(|index| self.controls.all()[index].value())
    }

    /// Changes a stored value from outside an editor, as a step that one can undo.
    pub fn edit_stored<T: Stored>(&self, change: impl FnOnce(Option<T>) -> Option<T>) {
        if let Some(values) = self.store().slot().and_then(|slot| slot.edit(change)) {
            let history = &mut self.memory.get().history;
            history.end_step();
            history.record(Change::of_stored(values));
            history.end_step();
        }
    }

    /// Stores the name and the tuning of a program that MIDI has picked. Call it often, and not on the audio thread.
    pub fn store_program(&self) {
        Heard::store_program(&self.controls, &self.memory);
    }

    /// The lines that are waiting for the log.
    pub fn take_log(&self) -> Vec<String> {
        let name = self.controls.product.name;
        let failure = self
            .monitor
            .failure
            .take_unlogged()
            .then(|| format!("{name} has failed, and passes the dry sound until it is reset"));
        take_panics().into_iter().chain(failure).collect()
    }
}

/// The state of the plugin, for one picture.
pub struct Now<'a, S> {
    pub settings: S,
    /// What has been played since the last picture. While the host is idle, this is silence.
    pub frames: &'a [Frame],
    /// What the processor has reported meanwhile.
    pub events: &'a [Event],
    /// Falling peaks.
    pub levels: Frame,
    pub readings: &'a [AtomicF32],
    pub held: KeySet,
    /// Whether the host is sending audio.
    pub running: bool,
    pub elapsed_s: f32,
}

/// What is particular to one effect's editor. It is made afresh when the sample rate changes.
pub trait View: Send + Sized + 'static {
    type Settings: Settings;

    const ACCENT: Color32;

    fn new(sample_rate: f32, latency: usize, product: &Product) -> Result<Self, dsp_core::Error>;

    fn picture(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, Self::Settings>);

    fn deck(&self, settings: &Self::Settings) -> Deck;
}

/// One open editor. It needs no window, so that tests can drive it.
pub struct Editor<V: View> {
    shared: Shared,
    edits: Edits,
    feed: Feed,
    browser: Browser,
    /// With the sample rate that it is for.
    view: Option<(V, f32)>,
    page: usize,
    pub(crate) wanted_size: Option<egui::Vec2>,
}

impl<V: View> Editor<V> {
    pub fn new(shared: Shared, host: GuiContext, library: Library) -> Self {
        let edits = Edits::new(shared.controls.clone(), host, shared.memory.clone());
        let feed = Feed::new(shared.monitor.clone());
        Self {
            browser: Browser::new(
                library.of(shared.controls.product),
                shared.memory.clone(),
                V::Settings::EFFECT,
            ),
            shared,
            edits,
            feed,
            view: None,
            page: 0,
            wanted_size: None,
        }
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        if self.view.is_none() {
            theme::install(ui, V::ACCENT);
            ui.ctx().add_plugin(PointerQueue::default());
        }
        ui.ctx().request_repaint_after_secs(PICTURE_S);
        let Shared { monitor, controls, .. } = &self.shared;
        let window = ui.clip_rect();
        let time_s = ui.input(|input| input.time);
        let latency = monitor.latency.load(Relaxed) as usize;
        let sample_rate = self.feed.update(time_s);
        if self.view.as_ref().is_none_or(|(_, rate)| *rate != sample_rate) {
            self.view = V::new(sample_rate, latency, controls.product).ok().map(|view| (view, sample_rate));
        }
        let Some((view, _)) = &mut self.view else { return };
        self.edits.begin_picture(time_s, self.feed.running);
        let now = Now {
            settings: controls.stored_settings(|index| self.edits.heard_value(index)),
            frames: &self.feed.frames,
            events: &self.feed.events,
            levels: self.feed.levels,
            readings: &monitor.readings,
            held: monitor.held.load(),
            running: self.feed.running,
            elapsed_s: self.feed.elapsed_s,
        };

        ui.painter().rect_filled(window, 0, theme::BACKGROUND);
        let (top, rest) = window.shrink2(vec2(GAP, 0.0)).split_top_bottom_at_y(window.top() + header::HEIGHT);
        let (picture, deck) = rest.split_top_bottom_at_y(window.bottom() - deck::HEIGHT - 2.0 * GAP);
        let have_effect = &controls.have_effect(&now.settings);
        let mut panel =
            Panel { ui, area: "picture", edits: &mut self.edits, monitor, accent: V::ACCENT, have_effect };
        header::show(
            &mut panel,
            top,
            controls.product.name,
            (monitor.sample_rate.load(Relaxed) > 0.0).then_some((latency, sample_rate)),
            &mut self.browser,
        );
        let picture = panel.show_message(picture);
        view.picture(&mut panel, picture, &now);
        view.deck(&now.settings).show(
            &mut panel,
            deck.shrink2(vec2(0.0, GAP)),
            &mut self.page,
            now.levels.output,
        );
        self.wanted_size = window::resize_corner(panel.ui, window);
        typing::show(&mut panel);
        midi_dialog::show(&mut panel, self.browser.library());
        self.edits.end_picture(ui.input(|input| input.pointer.any_down()));
    }
}

impl<V: View> Drop for Editor<V> {
    fn drop(&mut self) {
        self.shared.monitor.played.store(KeySet::default());
        self.shared.controls.heard().set_learning(false);
    }
}
