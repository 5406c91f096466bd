//! A player's bookkeeping: which input each hop stands for, and which of its output is heard.

/// Progress since the last seek. Positions count the engine's input, and times its output.
#[derive(Default)]
pub struct Progress {
    /// The position at which the pre-roll ends, and that at which the input does, once it is flushed.
    pub start: i64,
    pub end: Option<i64>,
    /// The frames that the engine has taken.
    pub written: i64,
    /// The positions at which the last hop starts and ends, and the exact time of its end.
    pub hop_start: i64,
    pub hop_end: i64,
    pub time: f64,
    /// The frames that the engine has made.
    pub made: u64,
    /// The times of `start` and `end`, rounded, once a hop has reached them.
    pub first_frame: Option<u64>,
    pub last_frame: Option<u64>,
    /// The part of `ready` that is yet to be heard.
    pub unheard: std::ops::Range<usize>,
    /// How far the hops have got ahead of a speed below the engine's, in input frames.
    pub lead: f64,
}

impl Progress {
    /// Moves on by a hop that ends at `hop_end`. Returns the duration of its part after the pre-roll.
    pub fn advance(&mut self, hop_end: i64, speed: f64) -> f64 {
        self.hop_start = self.hop_end;
        self.hop_end = hop_end;
        let duration_to = |position: i64| (position - self.hop_start) as f64 / speed;
        if self.first_frame.is_none() && hop_end >= self.start {
            // From here on times count from a whole frame, so that the length is rounded only once.
            let first = (self.time + duration_to(self.start)).round();
            self.first_frame = Some(first as u64);
            self.time = first - duration_to(self.start);
        }
        if let Some(end) = self.end.filter(|&end| hop_end >= end && self.last_frame.is_none()) {
            self.last_frame = Some((self.time + duration_to(end)).round() as u64);
        }
        self.time += duration_to(hop_end);
        (hop_end - self.hop_start.max(self.start)).max(0) as f64 / speed
    }

    /// Counts a hop's frames, and marks those between the start and the end as yet to be heard.
    pub fn take_output(&mut self, len: usize) {
        let index_of = |frame: Option<u64>| {
            frame.map_or(len, |it| it.saturating_sub(self.made).min(len as u64) as usize)
        };
        self.unheard = index_of(self.first_frame)..index_of(self.last_frame);
        self.made += len as u64;
    }
}
