//! One continuous parameter's automation. VST3 sends the corners of a piecewise linear curve, and hosts add a
//! point wherever a block ends. The curve is sampled on a grid that pays no heed to blocks, so that a bounce
//! does not depend on the buffer size.

/// The spacing of the grid: 0.7 ms at 48 kHz, which is well under every processor's smoothing time.
pub const GRID_FRAMES: i64 = 32;
/// A greater change from one sample to the next is a jump, and happens at its own sample. This one would cross
/// a parameter's range in 20 ms.
const LEAST_JUMP: f64 = 1e-3;

/// The frames of one block at which curves are sampled.
#[derive(Clone, Copy)]
pub struct Grid {
    /// The block's length.
    pub frames: i64,
    /// The samples played before the block.
    pub elapsed: i64,
    pub spacing: i64,
}

impl Grid {
    /// Those after `from`, up to and including `to`.
    fn between(self, from: i64, to: i64) -> impl Iterator<Item = i64> {
        let first = from + self.spacing - (from + self.elapsed).rem_euclid(self.spacing);
        (first..=to).step_by(self.spacing as usize)
    }
}

/// Values are positions from 0 to 1, and frames count from the start of the present block.
pub struct Curve {
    /// The last point. The specification puts that of an earlier block at frame -1.
    frame: i64,
    value: f64,
    /// What the processor has been given.
    sampled: f64,
}

impl Curve {
    pub fn flat(value: f64) -> Self {
        Self { frame: -1, value, sampled: value }
    }

    /// Whether the processor has yet to be given the end of a ramp.
    pub fn is_behind(&self) -> bool {
        self.sampled != self.value
    }

    /// Follows a block's `points`, and calls `set` with each frame at which the parameter takes a new value.
    pub fn play(
        &mut self,
        grid: Grid,
        points: impl Iterator<Item = (i64, f64)>,
        mut set: impl FnMut(i64, f64),
    ) {
        if self.is_behind() {
            set(0, self.sampled);
        }
        for (frame, value) in points {
            self.line_to(grid, frame.clamp(self.frame.max(0), grid.frames), value, &mut set);
        }
        self.line_to(grid, self.frame.max(grid.frames - 1), self.value, &mut set);
        // Between blocks the host sees the value that it sent, and the processor does not.
        if self.is_behind() {
            set(grid.frames, self.value);
        }
        self.frame -= grid.frames;
    }

    fn line_to(&mut self, grid: Grid, frame: i64, value: f64, set: &mut impl FnMut(i64, f64)) {
        let length = frame - self.frame;
        let rise = value - self.value;
        if length == 0 && rise != 0.0 || length == 1 && rise.abs() >= LEAST_JUMP {
            self.sampled = value;
            set(frame, value);
        } else if rise != 0.0 || self.is_behind() {
            for at in grid.between(self.frame, frame) {
                let sample = value - rise * (frame - at) as f64 / length as f64;
                if std::mem::replace(&mut self.sampled, sample) != sample {
                    set(at, sample);
                }
            }
        }
        self.frame = frame;
        self.value = value;
    }
}
