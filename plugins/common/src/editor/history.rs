//! Undo and redo. A step holds what one gesture changed and nothing else, so the host's automation is left alone.

use super::edits::Edits;
use crate::Stored;
use crate::memory::Browsing;

/// The oldest step is forgotten after this many.
const MOST_STEPS: usize = 500;

/// Sets a stored value to what it once was.
type Restore = Box<dyn Fn(&mut Edits) + Send>;

/// Something that an editor can change, with its value before and after.
pub enum Change {
    /// A parameter's index, and its positions.
    Param(usize, [f32; 2]),
    /// A stored value's field.
    Stored(&'static str, [Restore; 2]),
    Browsing(Box<[Browsing; 2]>),
}

impl Change {
    pub fn of_stored<T: Stored>(values: [Option<T>; 2]) -> Self {
        let restore =
            |value: Option<T>| -> Restore { Box::new(move |edits| _ = edits.send_stored(|_| value.clone())) };
        Self::Stored(T::FIELD, values.map(restore))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// The value is also the index of what it restores in a change.
    Undo = 0,
    Redo = 1,
}

#[derive(Default)]
pub struct History {
    /// The changes of the gesture that is under way.
    open: Vec<Change>,
    /// The steps that can be undone, and those that can be redone, each with the next one last.
    steps: [Vec<Vec<Change>>; 2],
}

impl History {
    /// A thing that changes again within a step keeps its first value and takes its last.
    pub fn record(&mut self, mut change: Change) {
        for earlier in &mut self.open {
            match (earlier, &mut change) {
                (Change::Param(known, positions), Change::Param(index, [_, after])) if known == index => {
                    return positions[1] = *after;
                }
                (Change::Stored(known, values), Change::Stored(field, [_, after])) if known == field => {
                    return std::mem::swap(&mut values[1], after);
                }
                _ => {}
            }
        }
        self.open.push(change);
    }

    pub fn end_step(&mut self) {
        self.open.retain(|change| !matches!(change, Change::Param(_, [before, after]) if before == after));
        if !self.open.is_empty() {
            let [done, undone] = &mut self.steps;
            undone.clear();
            done.drain(..done.len().saturating_sub(MOST_STEPS - 1));
            done.push(std::mem::take(&mut self.open));
        }
    }

    pub fn can(&self, direction: Direction) -> bool {
        !self.steps[direction as usize].is_empty()
    }

    /// Goes back or on by a step. `restore` returns whether the change could still be restored, and a step of which
    /// nothing could is dropped.
    pub fn go(&mut self, direction: Direction, mut restore: impl FnMut(&Change) -> bool) {
        self.end_step();
        while let Some(mut step) = self.steps[direction as usize].pop() {
            step.retain(&mut restore);
            if !step.is_empty() {
                return self.steps[1 - direction as usize].push(step);
            }
        }
    }
}
