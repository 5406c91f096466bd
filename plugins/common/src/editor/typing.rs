//! A control's menu: a field to type its value into, and MIDI learn.

use anyhow::Context;
use egui::text::{CCursor, CCursorRange};
use egui::{Align2, Area, Id, Key, Order, Pos2, TextEdit, vec2};
use nice_plug::params::Param;

use super::Panel;
use super::midi_dialog::MidiDialog;
use crate::controls::{AnyParam, with_param};

pub struct Typing {
    pub index: usize,
    /// The control that gets the focus back.
    pub widget: Id,
    pub at: Pos2,
    /// What has been typed, if anything has. Otherwise the present value is offered, selected.
    pub text: Option<String>,
    pub is_new: bool,
}

pub fn show(panel: &mut Panel<'_>) {
    let Some(mut typing) = panel.edits.typing.take() else { return };
    let controls = panel.edits.controls.clone();
    let id = Id::unique("typing");
    let context = panel.ui.ctx().clone();
    let param = controls.param(typing.index);
    let present = param.text_at(panel.edits.position(typing.index));
    let offered = typing.text.is_none();
    let text = typing.text.get_or_insert_with(|| present.clone());
    if std::mem::take(&mut typing.is_new) {
        let mut state = TextEdit::load_state(&context, id).unwrap_or_default();
        let end = CCursor::new(text.chars().count());
        state
            .cursor
            .set_char_range(Some(CCursorRange::two(if offered { CCursor::new(0) } else { end }, end)));
        state.store(&context, id);
        context.memory_mut(|memory| memory.request_focus(id));
        // The key that opened it is not for it.
        context.input_mut(|input| input.events.clear());
    }
    let field =
        TextEdit::singleline(text).id(id).desired_width(96.0).align(Align2::CENTER_CENTER).char_limit(40);
    let area =
        Area::new(id.with("area")).order(Order::Foreground).fade_in(false).pivot(Align2::CENTER_CENTER);
    let response = area
        .fixed_pos(typing.at)
        .show(&context, |ui| ui.add(field).accessible_name(format!("Type {}", param.name())));
    if controls.product.buses.midi_input {
        let area =
            Area::new(id.with("learn")).order(Order::Foreground).fade_in(false).pivot(Align2::CENTER_TOP);
        let learn =
            area.fixed_pos(typing.at + vec2(0.0, 14.0)).show(&context, |ui| ui.button("MIDI learn")).inner;
        // The press already takes the focus from the field, which ends the typing.
        if learn.is_pointer_button_down_on() || learn.clicked() {
            panel.edits.midi_dialog = Some(MidiDialog::learning(&controls, typing.index));
            return;
        }
    }
    if !response.inner.lost_focus() {
        // An area is laid out unseen at first, and then drops the focus.
        if context.memory(|memory| memory.focused().is_none()) {
            response.inner.request_focus();
        }
        panel.edits.typing = Some(typing);
        return;
    }
    context.memory_mut(|memory| memory.request_focus(typing.widget));
    if !context.input(|input| input.key_pressed(Key::Escape)) && *text != present && !text.trim().is_empty() {
        let name = param.name();
        let [least, most] = [0.0, 1.0].map(|end| param.text_at(end));
        let position = parse(param, text)
            .with_context(|| format!("{name} runs from {least} to {most}, and cannot be '{text}'"));
        let result = position.map(|position| panel.edits.set(typing.index, position));
        panel.report(result);
    }
}

/// A choice may be given by its first letters.
pub fn parse(param: AnyParam<'_>, text: &str) -> Option<f32> {
    let wanted = text.trim().to_lowercase();
    let steps = param.steps();
    let positions =
        steps.into_iter().flat_map(|steps| (0..=steps).map(move |step| step as f32 / steps as f32));
    let named = |matches: &dyn Fn(&str) -> bool| {
        positions.clone().find(|&at| matches(&param.text_at(at).to_lowercase()))
    };
    named(&|name| name == wanted).or_else(|| match param {
        AnyParam::Bool(_) | AnyParam::Choice(_) => named(&|name| name.starts_with(&wanted)),
        _ => with_param!(param, param => param.string_to_normalized_value(text)),
    })
}
