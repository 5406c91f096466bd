//! A block's parameter changes, in order of time.

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::kResultOk;

use super::curve::{Curve, GRID_FRAMES, Grid};
use super::midi::{is_for_map, midi_of};
use crate::controls::Control;
use crate::guard::{Cue, Driver, host_number};

/// In one block: enough for 60 ramps at once in 4096 samples. More are thinned, and keep their last values.
const MOST_CHANGES: usize = 16_384;

/// More controllers than hands and feet move in one block. A host that sends so many is restoring every parameter,
/// which must not undo the state that it has just loaded.
const RESTORED_CONTROLLERS: usize = 64;

struct Change {
    frame: usize,
    order: usize,
    number: ParamID,
    value: ParamValue,
}

/// The host lists points by parameter, so they must be gathered to be sorted.
struct Changes(Vec<Change>);

impl Changes {
    fn push(&mut self, frame: i64, number: ParamID, value: ParamValue) {
        if self.0.len() < self.0.capacity() {
            self.0.push(Change { frame: frame.max(0) as usize, order: self.0.len(), number, value });
        }
    }
}

/// What is kept of one parameter from block to block.
struct Lane {
    number: ParamID,
    curve: Curve,
    /// The parameter's position when the last block ended. A state or the editor may have moved it since.
    left_at: f32,
    is_in_block: bool,
}

pub struct Automation {
    changes: Changes,
    /// In the order of the controls.
    lanes: Vec<Lane>,
    elapsed: i64,
}

impl Automation {
    pub fn new(controls: &[Control]) -> Self {
        let lane = |control: &Control| Lane {
            number: host_number(&control.id),
            curve: Curve::flat(0.0),
            left_at: f32::NAN,
            is_in_block: false,
        };
        // A curve adds a change at each end of a block, beyond its share.
        let changes = Changes(Vec::with_capacity(MOST_CHANGES + 2 * controls.len()));
        Self { changes, lanes: controls.iter().map(lane).collect(), elapsed: 0 }
    }

    /// Starts the grid again, and the curves from the parameters' values.
    pub fn reset(&mut self) {
        self.elapsed = 0;
        self.lanes.iter_mut().for_each(|lane| lane.left_at = f32::NAN);
    }

    /// Call [`end_block`](Self::end_block) once the result has been applied.
    pub fn read(
        &mut self,
        driver: &Driver,
        queues: Option<ComRef<'_, IParameterChanges>>,
        frames: usize,
    ) -> impl Iterator<Item = (usize, Cue)> {
        self.changes.0.clear();
        for (lane, control) in self.lanes.iter_mut().zip(driver.controls()) {
            let position = control.param().position();
            if std::mem::replace(&mut lane.left_at, position) != position {
                lane.curve = Curve::flat(position.into());
            }
        }
        let grid = Grid { frames: frames as i64, elapsed: self.elapsed, spacing: GRID_FRAMES };
        // SAFETY: calls on the host's live object, with indices below its count.
        let count = queues.map_or(0, |queues| unsafe { queues.getParameterCount() });
        let mut controllers = 0;
        for index in 0..count {
            // SAFETY: as above.
            let queue = queues.and_then(|queues| unsafe { ComRef::from_raw(queues.getParameterData(index)) });
            let share = MOST_CHANGES.saturating_sub(self.changes.0.len()) / (count - index) as usize;
            if let Some(queue) = queue {
                // SAFETY: as above.
                controllers += usize::from(is_for_map(unsafe { queue.getParameterId() }));
                self.read_queue(driver, queue, grid, share);
            }
        }
        if controllers > RESTORED_CONTROLLERS {
            self.changes.0.retain(|change| !is_for_map(change.number));
        }
        for lane in self.lanes.iter_mut().filter(|lane| frames > 0 && !lane.is_in_block) {
            lane.curve
                .play(grid, std::iter::empty(), |frame, value| self.changes.push(frame, lane.number, value));
        }
        self.elapsed += grid.frames;
        self.changes.0.sort_unstable_by_key(|change| (change.frame, change.order));
        self.changes.0.iter().map(|&Change { frame, number, value, .. }| {
            (frame, midi_of(number, value as f32).map_or(Cue::Value(number, value), Cue::Note))
        })
    }

    /// Makes no more than about `share` changes: half for its points, and half for the grid.
    fn read_queue(&mut self, driver: &Driver, queue: ComRef<'_, IParamValueQueue>, grid: Grid, share: usize) {
        // SAFETY: calls on the host's live object.
        let (number, count) = unsafe { (queue.getParameterId(), queue.getPointCount().max(0) as usize) };
        let half = (share / 2).max(1);
        let taken = count.min(half);
        let points = (1..=taken).filter_map(|step| {
            let mut frame = 0;
            let mut value = 0.0;
            // SAFETY: the index is below the count, and the pointers are to locals.
            let result = unsafe { queue.getPoint((step * count / taken - 1) as i32, &mut frame, &mut value) };
            (result == kResultOk && value.is_finite()).then(|| (i64::from(frame), value.clamp(0.0, 1.0)))
        });
        let mut set = |frame, value| self.changes.push(frame, number, value);
        let Some(index) = driver.index_of(number) else {
            return points.for_each(|(frame, value)| set(frame, value));
        };
        let lane = &mut self.lanes[index];
        lane.is_in_block = true;
        // Nothing lies between two choices, and a flush has no time for a ramp.
        if driver.controls()[index].param().steps().is_some() || grid.frames == 0 {
            for (frame, value) in points {
                lane.curve = Curve::flat(value);
                set(frame, value);
            }
        } else {
            let thinning = 1 + grid.frames / GRID_FRAMES / half as i64;
            lane.curve.play(Grid { spacing: GRID_FRAMES * thinning, ..grid }, points, set);
        }
    }

    /// Calls `automated` with the index of each control that had a queue.
    pub fn end_block(&mut self, controls: &[Control], mut automated: impl FnMut(usize)) {
        for (index, (lane, control)) in self.lanes.iter_mut().zip(controls).enumerate() {
            if std::mem::take(&mut lane.is_in_block) {
                automated(index);
                lane.left_at = control.param().position();
            }
        }
    }
}
