//! Agrees the window's size with the host.

use std::error::Error;
use std::sync::{Arc, Mutex, PoisonError};

use egui::{Ui, Vec2, ViewportCommand};
use nice_plug::editor::dpi::{LogicalSize, Size};
use nice_plug::editor::{HostCallbacks, HostMethods};

/// By then a host has set the size that it was last told.
const STEP_S: f64 = 0.2;
/// The first sets the size, and the rest set it again if a busy host has undone that.
const REFIT_STEPS: u8 = 4;
/// In pictures: a few seconds, after which the window system is taken to have refused a size.
const MOST_REPEATS: u8 = 100;

/// What baseview will find when it makes a window, if that can be known before.
pub fn likely_scale() -> Option<f32> {
    #[cfg(all(unix, not(target_os = "macos")))]
    {
        const UNSCALED_DPI: f32 = 96.0;
        let (screen, _) = x11rb::connect(None).ok()?;
        let resources = x11rb::resource_manager::new_from_default(&screen).ok()?;
        let dpi: u32 = resources.get_value("Xft.dpi", "").ok()??;
        (dpi > 0).then(|| dpi as f32 / UNSCALED_DPI)
    }
    #[cfg(not(all(unix, not(target_os = "macos"))))]
    None
}

/// A size in logical pixels that the host has yet to hear of.
type Wish = Arc<Mutex<Option<Vec2>>>;

pub struct Sizing {
    wish: Wish,
    repeats_left: u8,
    opening_size: Vec2,
    told_scale: f32,
    steps_done: u8,
    /// When the last step was taken, or the first picture drawn.
    since_s: Option<f64>,
}

impl Sizing {
    /// The host has been told `opening_size` at `told_scale`.
    pub fn new(opening_size: Vec2, told_scale: f32) -> Self {
        // macOS measures frames in logical pixels.
        let steps_done = if cfg!(target_os = "macos") { REFIT_STEPS } else { 0 };
        Self { wish: Wish::default(), repeats_left: 0, opening_size, told_scale, steps_done, since_s: None }
    }

    pub fn in_front_of(&self, host: HostMethods) -> HostMethods {
        HostMethods { callbacks: Box::new(Filter { host: host.callbacks, wish: self.wish.clone() }), ..host }
    }

    pub fn ask_for(&mut self, ui: &Ui, size: Vec2) {
        self.repeats_left = MOST_REPEATS;
        *self.wish.lock().unwrap_or_else(PoisonError::into_inner) = Some(size);
        // The host hears only of a change. Its answer takes the extra pixel away again.
        let is_same = (size - ui.clip_rect().size()).abs().max_elem() < 0.5;
        ui.send_viewport_cmd(ViewportCommand::InnerSize(if is_same { size + Vec2::X } else { size }));
    }

    /// On X11, a JUCE host puts the window back until it has heard of the wish. If a busy editor gets the news of both
    /// changes at once, baseview sees none, and never tells the host.
    pub fn repeat_unheard_wish(&mut self, ui: &Ui) {
        let wish = *self.wish.lock().unwrap_or_else(PoisonError::into_inner);
        match wish.filter(|&size| (size - ui.clip_rect().size()).abs().max_elem() > 1.0) {
            Some(size) if self.repeats_left > 0 => {
                self.repeats_left -= 1;
                ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
            }
            _ => self.repeats_left = 0,
        }
    }

    /// While it is, the window's size is not the user's choice.
    pub fn is_refitting(&self, scale: f32) -> bool {
        self.steps_done < REFIT_STEPS && scale != self.told_scale
    }

    /// If the scale was not known before the window existed, the host has made the first frame too small.
    pub fn refit(&mut self, ui: &Ui, scale: f32) {
        let time_s = ui.input(|input| input.time);
        if self.steps_done < REFIT_STEPS && time_s - *self.since_s.get_or_insert(time_s) > STEP_S {
            let is_off = (self.opening_size - ui.clip_rect().size()).abs().max_elem() > 0.5;
            if self.is_refitting(scale) && (is_off || self.steps_done == 0) {
                self.ask_for(ui, self.opening_size);
            }
            self.steps_done += 1;
            self.since_s = Some(time_s);
        }
    }
}

/// On X11, baseview takes late news of the host's own resizing for a wish of the editor's, and the two can then
/// pass a pair of sizes back and forth for ever. So there, the host hears only of true wishes.
struct Filter {
    host: Box<dyn HostCallbacks>,
    wish: Wish,
}

impl HostCallbacks for Filter {
    fn request_resize(&mut self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        let wish = self.wish.lock().unwrap_or_else(PoisonError::into_inner).take();
        match wish {
            Some(wish) => self.host.request_resize(LogicalSize::new(wish.x, wish.y).into(), scale),
            None if cfg!(any(target_os = "windows", target_os = "macos")) => {
                self.host.request_resize(size, scale)
            }
            None => Ok(()),
        }
    }

    fn destroyed(&mut self) {
        self.host.destroyed();
    }
}
