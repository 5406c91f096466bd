//! The manual's table of an effect's controls.

use crate::control::{Control, Flag, Kind};
use crate::effects::EffectKind;

/// Markdown, with one row for a control that is repeated for each band, voice or layer.
pub fn table(effect: EffectKind) -> String {
    let controls = effect.controls();
    let mut text = "| Control | ID | Flag | Range | Default | Effect |\n".to_owned();
    text += "| --- | --- | --- | --- | --- | --- |\n";
    for control in controls {
        let family: Vec<_> = controls.iter().filter(|other| other.help == control.help).collect();
        if family[0].id == control.id {
            let cells = [
                span(&family, |it| it.name.clone()),
                span(&family, |it| format!("`{}`", it.id)),
                span(&family, flag),
                range(control),
                span(&family, default),
                control.help.into(),
            ];
            text += &format!("| {} |\n", cells.join(" | "));
        }
    }
    text
}

/// The first control's cell, and the last one's too if it differs.
fn span(family: &[&Control], cell: impl Fn(&Control) -> String) -> String {
    let first = cell(family[0]);
    let last = cell(family[family.len() - 1]);
    if first == last { first } else { format!("{first} … {last}") }
}

fn flag(control: &Control) -> String {
    match &control.flag {
        Flag::Own(name, _) => format!("`--{name}`"),
        Flag::Through(flag) => format!("`{flag}`"),
        Flag::None => "`--set`".into(),
    }
}

fn range(control: &Control) -> String {
    let (min, max) = control.range();
    match &control.kind {
        Kind::Switch => "off, on".into(),
        Kind::Choice(choices) => {
            let pairs = choices.names.iter().zip(&choices.ids);
            pairs.map(|(name, id)| format!("{name} `{id}`")).collect::<Vec<_>>().join(", ")
        }
        _ => format!("{} to {}", control.spell(min), shown(control, max)),
    }
}

fn default(control: &Control) -> String {
    control.by_product(|product| Some(shown(control, control.default(product)?)))
}

fn shown(control: &Control, value: f32) -> String {
    match &control.kind {
        Kind::Number(number) => control.spell(value) + number.unit.suffix(),
        Kind::Choice(choices) => choices.names[value as usize].into(),
        _ => control.spell(value),
    }
}
