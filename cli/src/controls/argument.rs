//! Makes a control's flags, and their lines in `--help`.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches};
use sidelobe_controls::{Choices, Control, Flag, Kind};

use crate::flags::{number, percent, whole, within};

/// What `--key auto` gives. It is no key.
pub const AUTO_KEY: f32 = -1.0;

/// One flag for a value, and two for a switch. Those that are repeated for each band, voice or layer are hidden.
pub fn arguments(control: &'static Control, is_repeated: bool) -> Vec<Arg> {
    let Flag::Own(name, aliases) = &control.flag else { return Vec::new() };
    let flag = |id: String, prefix: &str| {
        Arg::new(id)
            .long(format!("{prefix}{name}"))
            .visible_aliases(aliases.iter().map(|alias| format!("{prefix}{alias}")))
            .help_heading(&*control.group)
            .hide(is_repeated)
    };
    let own = flag(own_id(control), "").help(help(control));
    let valued = |placeholder: &'static str| own.clone().value_name(placeholder).allow_negative_numbers(true);
    vec![match &control.kind {
        Kind::Switch => {
            let on = own.action(ArgAction::SetTrue).overrides_with(negated_id(control));
            let off = flag(negated_id(control), "no-").action(ArgAction::SetTrue);
            return vec![on, off.help(format!("Turns {} off, as after a preset", control.name))];
        }
        Kind::Number(it) if it.unit.shown_per_stored() == 1.0 => {
            valued(it.unit.placeholder()).value_parser(within(it.limits))
        }
        Kind::Number(it) => valued(it.unit.placeholder()).value_parser(percent(it.limits)),
        &Kind::Whole { min, max, naming: Some(naming) } => {
            valued(naming.placeholder).value_parser(move |text: &str| {
                if control.id == "key" && text.trim().eq_ignore_ascii_case("auto") {
                    return Ok(AUTO_KEY);
                }
                number(&(naming.parse)(text)?.to_string(), min as f32, max as f32)
            })
        }
        &Kind::Whole { min, max, naming: None } => valued("NUMBER").value_parser(whole(min, max)),
        Kind::Choice(choices) => valued("CHOICE").value_parser(choice(choices)),
    }]
}

/// The value that the control's own flags give it, and the flag that was typed.
pub fn given(control: &Control, matches: &ArgMatches) -> Option<(f32, String)> {
    let Flag::Own(name, _) = &control.flag else { return None };
    match control.kind {
        Kind::Switch if matches.get_flag(&negated_id(control)) => Some((0.0, format!("--no-{name}"))),
        Kind::Switch => matches.get_flag(&own_id(control)).then(|| (1.0, format!("--{name}"))),
        _ => matches.get_one(&own_id(control)).map(|&value| (value, format!("--{name}"))),
    }
}

/// Set apart from the IDs that clap derives from fields.
fn own_id(control: &Control) -> String {
    format!("control {}", control.id)
}

fn negated_id(control: &Control) -> String {
    format!("no control {}", control.id)
}

fn help(control: &Control) -> String {
    let (min, max) = control.range();
    let default = control.by_product(|product| Some(control.spell(control.command_default(product)?)));
    let help = control.help.trim_end_matches('.');
    match control.kind {
        Kind::Switch if default == "off" => help.into(),
        Kind::Switch | Kind::Choice(_) => format!("{help} [default: {default}]"),
        _ => format!("{help} [{} to {}; default: {default}]", control.spell(min), control.spell(max)),
    }
}

/// A choice's ID is taken too, as in a preset.
fn choice(choices: &'static Choices) -> impl TypedValueParser<Value = f32> {
    let pairs = || choices.spellings.iter().zip(&choices.ids);
    PossibleValuesParser::new(pairs().map(|(spelling, &id)| PossibleValue::new(spelling).alias(id))).map(
        move |text| pairs().position(|(spelling, id)| *spelling == text || *id == text).unwrap_or(0) as f32,
    )
}
