//! The recent input, addressed by position in the stream.

pub struct History {
    channels: Vec<Vec<f32>>,
    /// The position of the first stored sample. Before the stream began, there was silence.
    start: i64,
    filled: usize,
    kept: usize,
}

/// Some neighbouring channels of a history, counted from 0.
#[derive(Clone, Copy)]
pub struct Channels<'a> {
    history: &'a History,
    first: usize,
    count: usize,
}

impl<'a> Channels<'a> {
    pub fn channels(self) -> usize {
        self.count
    }

    pub fn read(self, channel: usize, from: i64, len: usize) -> &'a [f32] {
        self.history.read(self.first + channel, from, len)
    }
}

impl History {
    /// Keeps at least `kept` samples, and can take as many at once.
    pub fn new(channels: usize, kept: usize) -> Self {
        // With half as much to spare, a sample is moved twice.
        Self {
            channels: vec![vec![0.0; kept + kept / 2]; channels],
            start: -(kept as i64),
            filled: kept,
            kept,
        }
    }

    /// The position after the newest sample.
    pub fn end(&self) -> i64 {
        self.start + self.filled as i64
    }

    pub fn channels(&self) -> usize {
        self.channels.len()
    }

    pub fn part(&self, channels: &std::ops::Range<usize>) -> Channels<'_> {
        Channels { history: self, first: channels.start, count: channels.len() }
    }

    /// Lets `write` fill `len` more samples of each channel.
    pub fn append(&mut self, len: usize, mut write: impl FnMut(usize, &mut [f32])) {
        if self.filled + len > self.channels[0].len() {
            let dropped = self.filled + len - self.kept;
            self.channels.iter_mut().for_each(|channel| channel.copy_within(dropped..self.filled, 0));
            self.start += dropped as i64;
            self.filled -= dropped;
        }
        for (index, channel) in self.channels.iter_mut().enumerate() {
            write(index, &mut channel[self.filled..][..len]);
        }
        self.filled += len;
    }

    pub fn read(&self, channel: usize, from: i64, len: usize) -> &[f32] {
        debug_assert!(from >= self.end() - self.kept as i64 && from + len as i64 <= self.end());
        let offset = (from - self.start).clamp(0, (self.filled - len) as i64);
        &self.channels[channel][offset as usize..][..len]
    }

    pub fn reset(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel[..self.kept].fill(0.0));
        self.start = -(self.kept as i64);
        self.filled = self.kept;
    }
}
