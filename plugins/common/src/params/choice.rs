//! Makes nice-plug's list parameter, which stores a choice by its ID, from a list that is known at run time.

use std::cell::Cell;

use nice_plug::prelude::*;
use sidelobe_controls::Choices;

type List = &'static [&'static str];

thread_local! {
    /// Names and IDs. `EnumParam::new` asks a type for them, once, and keeps the answer.
    static LISTS: Cell<(List, List)> = const { Cell::new((&[], &[])) };
}

#[derive(PartialEq)]
pub struct Index(usize);

impl Enum for Index {
    fn variants() -> List {
        LISTS.get().0
    }

    fn ids() -> Option<List> {
        Some(LISTS.get().1)
    }

    fn to_index(self) -> usize {
        self.0
    }

    fn from_index(index: usize) -> Self {
        Self(index)
    }
}

pub fn param(name: &str, choices: &'static Choices, default: usize) -> EnumParam<Index> {
    LISTS.set((&choices.names, &choices.ids));
    EnumParam::new(name, Index(default))
}
