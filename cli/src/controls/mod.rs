//! An effect's settings, from `--preset`, the flags that are made from its controls, and `--set`.

pub mod argument;
pub mod list;

use std::marker::PhantomData;
use std::path::Path;

use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use dsp_core::{Scale, ScaleKind};
use sidelobe_controls::{Control, Product, Settings};

use crate::presets::PresetFlag;
use crate::progress;

const SET: &str = "set";

pub struct ControlFlags<S> {
    preset: PresetFlag,
    flags: Vec<Given>,
    assignments: Vec<Given>,
    settings: PhantomData<fn() -> S>,
}

/// A control's value from the command line.
#[derive(Clone)]
struct Given {
    index: usize,
    value: f32,
    /// How the user named it.
    typed: String,
}

impl<S: Settings> ControlFlags<S> {
    /// Each of these overrides the one before: the preset, the controls' own flags, the flags with a syntax of
    /// their own, which `apply_others` applies, and `--set`.
    pub fn settings(&self, product: &Product, apply_others: impl FnOnce(&mut S) -> Result<()>) -> Result<S> {
        let table = S::table();
        let control = |given: &Given| &table.controls()[given.index];
        let mut settings = match self.preset.load(S::EFFECT)? {
            Some(preset) => preset.settings(product),
            None => table.read(product, |index| table.controls()[index].command_default(product)),
        };
        let is_present = |given: &&Given| control(given).default(product).is_some();
        for given in self.flags.iter().filter(is_present) {
            table.set(&mut settings, given.index, given.value);
        }
        apply_others(&mut settings)?;
        for given in self.assignments.iter().filter(is_present) {
            table.set(&mut settings, given.index, control(given).meaning(given.value));
        }
        Ok(settings)
    }

    /// Warns of each control that was given and cannot be heard. `lacks` says what else a control, by its ID,
    /// needs from the command.
    pub fn warn_of_unused(
        &self,
        product: &Product,
        settings: &S,
        lacks: impl Fn(&str) -> Option<&'static str>,
    ) {
        for given in self.given() {
            let control = &S::table().controls()[given.index];
            let declared = control.needs.filter(|_| !S::table().has_effect(settings, given.index));
            let needs = match control.default(product) {
                None => Some(modes_with::<S>(control)),
                Some(_) => declared.or_else(|| lacks(&control.id)).map(Into::into),
            };
            if let Some(needs) = needs {
                warn_of_no_effect(&given.typed, &needs);
            }
        }
    }

    /// Whether the control was given by its own flag.
    pub fn has_flag(&self, id: &str) -> bool {
        self.flags.iter().any(|given| S::table().controls()[given.index].id == id)
    }

    /// Whether the control was given by its own flag or by `--set`.
    pub fn sets(&self, id: &str) -> bool {
        self.given().any(|given| S::table().controls()[given.index].id == id)
    }

    /// Whether `--key auto` was given.
    pub fn wants_key(&self) -> bool {
        self.given()
            .rfind(|given| S::table().controls()[given.index].id == "key")
            .is_some_and(|it| it.value == argument::AUTO_KEY)
    }

    /// Whether a key that is found must leave the scale's kind as it is. A preset's major or minor is only a guess.
    pub fn keeps_scale(&self, scale: &Scale) -> bool {
        self.sets("scale")
            || ![ScaleKind::Chromatic, ScaleKind::Major, ScaleKind::Minor].contains(&scale.kind)
    }

    pub fn has_preset(&self) -> bool {
        self.preset.is_given()
    }

    /// Whether there is a preset or a `--set`, either of which may hold anything.
    pub fn has_preset_or_set(&self) -> bool {
        self.preset.is_given() || !self.assignments.is_empty()
    }

    pub fn preset_file(&self) -> Option<&Path> {
        self.preset.file()
    }

    fn given(&self) -> impl DoubleEndedIterator<Item = &Given> {
        self.flags.iter().chain(&self.assignments)
    }
}

pub fn warn_of_no_effect(flag: &str, needs: &str) {
    progress::warn(format_args!("{flag} has no effect: it needs {needs}"));
}

fn modes_with<S: Settings>(control: &Control) -> String {
    let products = S::EFFECT.products().filter(|product| product.has(&control.id));
    format!("--mode {}", products.map(|product| product.mode_name).collect::<Vec<_>>().join(" or "))
}

fn assignment<S: Settings>(text: &str) -> Result<Given, String> {
    let (id, value) = text.split_once('=').ok_or("expected ID=VALUE, as in mix=0.5")?;
    let id = id.trim().to_lowercase().replace('-', "_");
    let index = S::table().index(&id).ok_or_else(|| {
        format!("there is no control '{id}'; `sidelobe controls {}` lists them", S::EFFECT.id())
    })?;
    let value = S::table().controls()[index].parse_stored(value)?;
    Ok(Given { index, value, typed: format!("--set {id}") })
}

impl<S: Settings> Args for ControlFlags<S> {
    fn augment_args(command: Command) -> Command {
        let set = Arg::new(SET)
            .long(SET)
            .value_name("ID=VALUE")
            .action(ArgAction::Append)
            .value_parser(assignment::<S>)
            .help(format!(
                "Set any control as a preset file spells it, over all other flags. `sidelobe controls {}` lists them",
                S::EFFECT.id()
            ));
        let controls = S::table().controls();
        let is_repeated =
            |control: &Control| controls.iter().filter(|it| it.help == control.help).count() > 1;
        let flags = controls.iter().flat_map(|control| argument::arguments(control, is_repeated(control)));
        PresetFlag::augment_args(command).arg(set).args(flags)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Settings> FromArgMatches for ControlFlags<S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |(index, control)| {
            argument::given(control, matches).map(|(value, typed)| Given { index, value, typed })
        };
        Ok(Self {
            preset: PresetFlag::from_arg_matches(matches)?,
            flags: S::table().controls().iter().enumerate().filter_map(given).collect(),
            assignments: matches.get_many(SET).into_iter().flatten().cloned().collect(),
            settings: PhantomData,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
