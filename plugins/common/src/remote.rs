//! CLAP's remote-control pages: what the eight knobs of a hardware controller turn.

use nice_plug::prelude::*;

use crate::controls::{Controls, with_param};

/// `first` is the effect's own pages. One for each group of parameters follows.
pub fn add_pages(
    context: &mut impl RemoteControlsContext,
    controls: &Controls,
    first: Vec<(String, Vec<String>)>,
) {
    // The controls of a later release follow all older ones, so a group's need not be neighbours.
    let mut groups: Vec<(String, Vec<String>)> = Vec::new();
    for control in controls.all() {
        match groups.iter_mut().find(|(name, _)| *name == control.group) {
            Some((_, ids)) => ids.push(control.id.clone()),
            None => groups.push((control.group.clone(), vec![control.id.clone()])),
        }
    }
    for (section, pages) in [("Play", first), ("All", groups)] {
        context.add_section(section, |section| {
            for (name, ids) in pages {
                // nice-plug divides a page of more than eight.
                section.add_page(name, |page| {
                    for id in ids {
                        with_param!(controls.param(controls.index(&id)), param => page.add_param(param));
                    }
                });
            }
        });
    }
}
