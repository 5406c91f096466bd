//! The words in which controls are declared. CONTRIBUTING.md shows how to add one.
//!
//! An entry starts with `number`, `whole`, `switch` or `choice`, which take the ID, the name, the range and the
//! field. Its default in each mode is that field's in dsp-core, and its flag is its ID with hyphens.

use dsp_core::{Limits, Mode};

use crate::control::{Choices, Control, Flag, Kind, Naming, Number};
use crate::table::{Binding, ScalaField, Table};
use crate::unit::Unit;
use crate::{Product, Settings};

/// Each choice's ID, name and meaning.
pub type Options<T> = &'static [(&'static str, &'static str, T)];

pub struct Declarations<S> {
    table: Table<S>,
    group: String,
}

impl<S: Settings> Declarations<S> {
    /// `base` gives the processor's own defaults.
    pub fn table(base: fn(Mode) -> S, declare: fn(&mut Self)) -> Table<S> {
        let table = Table { base, controls: Vec::new(), bindings: Vec::new(), scala: None };
        let mut declarations = Self { table, group: String::new() };
        declare(&mut declarations);
        declarations.table
    }

    /// Puts the entries that follow in this group.
    pub fn group(&mut self, name: impl Into<String>) {
        self.group = name.into();
    }

    /// Lets the effect's states and presets hold a Scala tuning.
    pub fn scala(&mut self, field: ScalaField<S>) {
        self.table.scala = Some(field);
    }

    pub fn number(
        &mut self,
        id: impl Into<String>,
        name: impl Into<String>,
        (limits, unit): (Limits, Unit),
        field: impl Fn(&mut S) -> &mut f32 + Copy + Send + Sync + 'static,
    ) -> Entry<'_, S> {
        let number = Number {
            limits,
            unit,
            taper: unit.usual_taper(),
            decimals: unit.usual_decimals(),
            step: None,
            rounded: false,
        };
        self.computed(id, name, Kind::Number(number), move |s| *field(s), move |s, value| *field(s) = value)
    }

    pub fn whole<T: Copy + TryFrom<i32> + TryInto<i32>>(
        &mut self,
        id: impl Into<String>,
        name: impl Into<String>,
        (min, max): (i32, i32),
        field: impl Fn(&mut S) -> &mut T + Copy + Send + Sync + 'static,
    ) -> Entry<'_, S> {
        let get = move |s: &mut S| (*field(s)).try_into().unwrap_or(min) as f32;
        let set = move |s: &mut S, value: f32| *field(s) = T::try_from(value as i32).unwrap_or(*field(s));
        self.computed(id, name, Kind::Whole { min, max, naming: None }, get, set)
    }

    pub fn switch(
        &mut self,
        id: impl Into<String>,
        name: impl Into<String>,
        field: impl Fn(&mut S) -> &mut bool + Copy + Send + Sync + 'static,
    ) -> Entry<'_, S> {
        let set = move |s: &mut S, value: f32| *field(s) = value > 0.5;
        self.computed(id, name, Kind::Switch, move |s| f32::from(*field(s)), set)
    }

    pub fn choice<T: Copy + PartialEq + Sync>(
        &mut self,
        id: impl Into<String>,
        name: impl Into<String>,
        choices: Options<T>,
        field: impl Fn(&mut S) -> &mut T + Copy + Send + Sync + 'static,
    ) -> Entry<'_, S> {
        let get =
            move |s: &mut S| choices.iter().position(|choice| choice.2 == *field(s)).unwrap_or(0) as f32;
        let set = move |s: &mut S, index: f32| {
            *field(s) = choices.get(index as usize).map_or(*field(s), |choice| choice.2)
        };
        self.computed(id, name, choice_of(choices), get, set)
    }

    /// A control that is not simply one field. `set` runs on the audio thread.
    pub fn computed(
        &mut self,
        id: impl Into<String>,
        name: impl Into<String>,
        kind: Kind,
        get: impl Fn(&mut S) -> f32,
        set: impl Fn(&mut S, f32) + Send + Sync + 'static,
    ) -> Entry<'_, S> {
        let id = id.into();
        let default = |product: &Product| (product.mode(), get(&mut (self.table.base)(product.mode())));
        let control = Control {
            flag: Flag::Own(id.replace('_', "-"), Vec::new()),
            id,
            name: name.into(),
            group: self.group.clone(),
            kind,
            help: "",
            needs: None,
            effect: S::EFFECT,
            defaults: S::EFFECT.products().map(default).collect(),
            added: None,
            command_starts_as_before: false,
            routing: |_| false,
        };
        Entry { table: &mut self.table, control, binding: Binding { set: Box::new(set), has_effect: None } }
    }
}

pub fn choice_of<T>(choices: Options<T>) -> Kind {
    Kind::Choice(Choices {
        ids: choices.iter().map(|choice| choice.0).collect(),
        names: choices.iter().map(|choice| choice.1).collect(),
        spellings: choices.iter().map(|choice| choice.0.replace('_', "-")).collect(),
    })
}

/// Values are in stored units: a share is at most 1, a switch is 0 or 1, and a choice is its index.
#[must_use = "an entry ends with its help"]
pub struct Entry<'a, S> {
    table: &'a mut Table<S>,
    control: Control,
    binding: Binding<S>,
}

impl<S> Entry<'_, S> {
    /// Ends the entry. Entries with the same help, as from a loop, share a row of the manual.
    pub fn help(self, help: &'static str) {
        self.table.controls.push(Control { help, ..self.control });
        self.table.bindings.push(self.binding);
    }

    pub fn decimals(self, decimals: usize) -> Self {
        self.with_number(|number| number.decimals = decimals)
    }

    /// See [`Number::taper`].
    pub fn taper(self, taper: f32) -> Self {
        self.with_number(|number| number.taper = taper)
    }

    pub fn step(self, step: f32) -> Self {
        self.with_number(|number| number.step = Some(step))
    }

    /// For semitones. The steps let a drag land exactly on zero.
    pub fn whole_cents(self) -> Self {
        self.decimals(2).step(0.01).with_number(|number| number.rounded = true)
    }

    /// Gives the values of a whole number names.
    pub fn named(mut self, names: Naming) -> Self {
        if let Kind::Whole { naming, .. } = &mut self.control.kind {
            *naming = Some(names);
        }
        self
    }

    /// How the flag spells a choice, if not as its ID with hyphens.
    pub fn spelled(mut self, id: &str, spelling: &str) -> Self {
        if let Kind::Choice(choices) = &mut self.control.kind
            && let Some(index) = choices.ids.iter().position(|it| *it == id)
        {
            choices.spellings[index] = spelling.into();
        }
        self
    }

    pub fn flag(mut self, name: &str) -> Self {
        self.control.flag = Flag::Own(name.into(), Vec::new());
        self
    }

    pub fn alias(mut self, alias: &'static str) -> Self {
        if let Flag::Own(_, aliases) = &mut self.control.flag {
            aliases.push(alias);
        }
        self
    }

    /// It has no flag of its own: the command sets it from this one.
    pub fn through(mut self, flag: &'static str) -> Self {
        self.control.flag = Flag::Through(flag);
        self
    }

    /// The command reaches it by `--set` alone.
    pub fn no_flag(mut self) -> Self {
        self.control.flag = Flag::None;
        self
    }

    /// Unless `condition` holds, editors draw it faintly and the command warns that it needs `flags`.
    pub fn needs(
        mut self,
        flags: &'static str,
        condition: impl Fn(&S) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.control.needs = Some(flags);
        self.binding.has_effect = Some(Box::new(condition));
        self
    }

    /// A state or preset from before `format` gives it the value `before`, which must sound as it did then.
    pub fn added(mut self, format: u32, before: f32) -> Self {
        self.control.added = Some((format, before));
        self
    }

    /// With no preset, the command too starts from the value that [`added`](Self::added) gives.
    pub fn command_starts_as_before(mut self) -> Self {
        self.control.command_starts_as_before = true;
        self
    }

    /// See [`Control::is_routing`].
    pub fn routing(mut self, is_routing: fn(f32) -> bool) -> Self {
        self.control.routing = is_routing;
        self
    }

    /// Where a new instance starts, if not at the field's default in dsp-core.
    pub fn starts_at(mut self, value: f32) -> Self {
        self.control.defaults.iter_mut().for_each(|it| it.1 = value);
        self
    }

    fn with_number(mut self, change: impl FnOnce(&mut Number)) -> Self {
        if let Kind::Number(number) = &mut self.control.kind {
            change(number);
        }
        self
    }
}
