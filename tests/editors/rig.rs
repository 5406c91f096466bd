#![allow(unsafe_code, reason = "this test is the host")]

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use dsp_core::Transport;
use egui::{Event, Modifiers, PointerButton, Pos2, Role, Vec2};
use egui_kittest::kittest::Queryable;
use egui_kittest::{Harness, Node};
use nice_plug::context::gui::{GuiContext, GuiContextInner};
use nice_plug::prelude::{ParamPtr, PluginApi, PluginState};
use sidelobe_controls::{Library, Product, Settings};
use sidelobe_plugin::editor::{Editor, LEAST_SIZE};
use sidelobe_plugin::{Block, Effect, Engine, SettingsOf};
use sidelobe_signals::RATE;

const PICTURE_FRAMES: usize = 1600;

#[derive(Default)]
pub struct Host {
    /// Each gesture's parameter, its number of changes, and whether it has ended.
    pub gestures: Mutex<Vec<(String, usize, bool)>>,
    pub ignores_edits: AtomicBool,
}

impl Host {
    fn open_gesture<R>(
        &self,
        param: ParamPtr,
        visit: impl FnOnce(Option<&mut (String, usize, bool)>) -> R,
    ) -> R {
        // SAFETY: the editor's parameters are alive while it calls.
        let name = unsafe { param.name() };
        visit(self.gestures.lock().unwrap().iter_mut().find(|gesture| gesture.0 == name && !gesture.2))
    }
}

impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }

    unsafe fn raw_begin_set_parameter(&self, param: ParamPtr) {
        assert!(self.open_gesture(param, |open| open.is_none()), "begun twice");
        // SAFETY: the caller's promise.
        self.gestures.lock().unwrap().push((unsafe { param.name() }.into(), 0, false));
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, position: f32) {
        self.open_gesture(param, |open| open.expect("changed outside a gesture").1 += 1);
        if !self.ignores_edits.load(Relaxed) {
            // SAFETY: the caller's promise.
            unsafe { param._internal_set_normalized_value(position) };
        }
    }

    unsafe fn raw_end_set_parameter(&self, param: ParamPtr) {
        self.open_gesture(param, |open| open.expect("ended without a beginning").2 = true);
    }

    fn get_state(&self) -> PluginState {
        unreachable!()
    }

    fn set_state(&self, _: PluginState) {
        unreachable!("the host could not record it")
    }

    fn request_restart(&self) {
        unreachable!()
    }
}

pub struct Rig<E: Effect> {
    pub engine: Engine<E>,
    pub host: Arc<Host>,
    pub ui: Harness<'static, Option<Editor<E::View>>>,
    pub presets: tempfile::TempDir,
    /// It moves on as audio plays.
    pub transport: Option<Transport>,
}

impl<E: Effect> Rig<E> {
    pub fn new() -> Self {
        Self::of(SettingsOf::<E>::EFFECT.products().next().unwrap())
    }

    pub fn of(product: &'static Product) -> Self {
        let mut engine = Engine::new(product);
        engine.start(RATE, 1).unwrap();
        let builder = Harness::builder().with_size(LEAST_SIZE).with_step_dt(PICTURE_FRAMES as f32 / RATE);
        let ui = builder.build_ui_state(
            |ui, editor: &mut Option<Editor<E::View>>| editor.iter_mut().for_each(|it| it.ui(ui)),
            None,
        );
        let mut rig =
            Self { engine, host: Arc::default(), ui, presets: tempfile::tempdir().unwrap(), transport: None };
        rig.open();
        rig
    }

    /// Closes the editor first, if it is open.
    pub fn open(&mut self) {
        self.close();
        let library = Library::in_folder(SettingsOf::<E>::EFFECT, Some(self.presets.path().into()));
        let editor = Editor::new(self.engine.shared(), GuiContext::new(self.host.clone()), library);
        *self.ui.state_mut() = Some(editor);
        self.ui.run_steps(2);
    }

    pub fn close(&mut self) {
        *self.ui.state_mut() = None;
    }

    /// Plays audio, with a picture every thirtieth of a second, and returns the output.
    pub fn play(&mut self, main: &[f32], sidechain: &[f32]) -> Vec<f32> {
        let mut audio = main.to_vec();
        for (index, block) in audio.chunks_mut(PICTURE_FRAMES).enumerate() {
            let sidechain = sidechain.get(index * PICTURE_FRAMES..).unwrap_or_default();
            let len = block.len();
            self.engine.follow_controls();
            self.engine.process(
                &mut [block],
                Block { sidechain: [sidechain; 2], transport: self.transport, ..Block::default() },
                |_, _| (),
            );
            self.transport = self.transport.map(|transport| transport.after(len));
            E::work(&self.engine.shared(), false);
            self.ui.step();
        }
        audio
    }

    /// The first of this name, which is the picture's if the deck has one too.
    pub fn node<'a>(&'a self, role: Role, name: &'a str) -> Node<'a> {
        self.ui.get_all_by_role_and_label(role, name).next().unwrap()
    }

    pub fn shown(&self, name: &str) -> String {
        self.node(Role::Slider, name).value().unwrap()
    }

    pub fn says(&self, words: &str) -> bool {
        self.ui.query_all_by_label_contains(words).next().is_some()
    }

    /// Waits afterwards, so that the next click is not a double one.
    pub fn click(&mut self, role: Role, name: &str) {
        self.node(role, name).click();
        self.ui.run_steps(20);
    }

    pub fn button(&mut self, pos: Pos2, pressed: bool) {
        self.ui.event(Event::PointerMoved(pos));
        self.ui.event(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.ui.step();
    }

    /// Presses a control and moves, in four steps. Returns where it got to.
    pub fn grab(&mut self, name: &str, by: Vec2) -> Pos2 {
        let from = self.node(Role::Slider, name).rect().center();
        self.button(from, true);
        for step in 1..=4 {
            self.ui.hover_at(from + by * step as f32 / 4.0);
            self.ui.step();
        }
        from + by
    }

    pub fn drag(&mut self, name: &str, by: Vec2) {
        let to = self.grab(name, by);
        self.button(to, false);
        self.ui.run_steps(20);
    }

    pub fn press(&mut self, key: egui::Key) {
        self.ui.key_press(key);
        self.ui.run_steps(3);
    }

    pub fn write(&mut self, text: &str) {
        self.ui.event(Event::Text(text.into()));
        self.ui.run_steps(3);
    }

    /// Gives the file dialog a path.
    pub fn type_path(&mut self, path: &std::path::Path) {
        self.node(Role::TextInput, "Path").focus();
        self.ui.run_steps(2);
        self.ui.key_press_modifiers(Modifiers::COMMAND, egui::Key::A);
        self.write(path.to_str().unwrap());
        self.press(egui::Key::Enter);
    }

    /// Types a value into a control.
    pub fn enter(&mut self, role: Role, name: &str, text: &str) {
        self.node(role, name).focus();
        self.ui.run_steps(2);
        self.write(text);
        self.press(egui::Key::Enter);
    }

    /// Every parameter's value, as the host shows it.
    pub fn texts(&self) -> Vec<String> {
        // SAFETY: the engine keeps its parameters alive.
        let text = |param: ParamPtr| unsafe {
            param.normalized_value_to_string(param.unmodulated_normalized_value(), true)
        };
        self.engine.params().param_map().into_iter().map(|(_, param, _)| text(param)).collect()
    }

    /// Moves a parameter as the host's automation does.
    pub fn automate(&mut self, id: &str, position: f32) {
        let (_, param, _) = self.engine.params().param_map().into_iter().find(|it| it.0 == id).unwrap();
        // SAFETY: the engine keeps its parameters alive.
        unsafe { param._internal_set_normalized_value(position) };
        self.ui.run_steps(20);
    }

    pub fn take_gestures(&self) -> Vec<(String, usize, bool)> {
        std::mem::take(&mut self.host.gestures.lock().unwrap())
    }
}
