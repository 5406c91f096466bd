//! Takes out what an encoder adds at each end, and what an edit list leaves out.

use std::collections::VecDeque;
use std::ops::Range;

/// More than this after a stated end is no encoder's padding, which is under three packets.
pub const MOST_PADDING_FRAMES: u64 = 8192;

#[derive(Default)]
pub struct Trim {
    /// The frames to leave out, in order.
    cuts: VecDeque<Range<u64>>,
    /// Frames that are left out only if the audio ends within them.
    padding: Option<Range<u64>>,
    held: Vec<Vec<f32>>,
    position: u64,
}

impl Trim {
    pub fn new(cuts: impl IntoIterator<Item = Range<u64>>, padding: Option<Range<u64>>) -> Self {
        Self { cuts: cuts.into_iter().collect(), padding, ..Self::default() }
    }

    pub fn delay_and_padding(delay: u64, padding: Option<Range<u64>>) -> Self {
        Self::new(std::iter::once(0..delay), padding)
    }

    /// Appends to `output` what is kept of the next frames.
    pub fn pass(&mut self, input: &[Vec<f32>], output: &mut [Vec<f32>]) {
        let (start, end) = (self.position, self.position + input[0].len() as u64);
        self.held.resize(input.len(), Vec::new());
        if self.padding.take_if(|padding| end > padding.end).is_some() {
            output.iter_mut().zip(&mut self.held).for_each(|(output, held)| output.append(held));
        }
        while self.position < end {
            let cut = self.cuts.front().cloned().unwrap_or(u64::MAX..u64::MAX);
            let kept = self.position..cut.start.clamp(self.position, end);
            let held_from = self.padding.as_ref().map_or(end, |it| it.start).clamp(kept.start, kept.end);
            let [first, middle, last] = [kept.start, held_from, kept.end].map(|at| (at - start) as usize);
            for ((input, output), held) in input.iter().zip(&mut *output).zip(&mut self.held) {
                output.extend(&input[first..middle]);
                held.extend(&input[middle..last]);
            }
            self.position = cut.end.clamp(kept.end, end);
            self.cuts.pop_front_if(|cut| cut.end <= end);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(mut trim: Trim, frames: usize) -> Vec<f32> {
        let mut output = [Vec::new()];
        let ramp: Vec<f32> = (0..frames).map(|frame| frame as f32).collect();
        ramp.chunks(3).for_each(|piece| trim.pass(&[piece.to_vec()], &mut output));
        output[0].clone()
    }

    #[test]
    fn padding_goes_only_if_the_audio_ends_there() {
        let trim = || Trim::delay_and_padding(4, Some(7..10));
        assert_eq!(kept(trim(), 10), [4.0, 5.0, 6.0]);
        assert_eq!(kept(trim(), 11), [4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0]);
    }

    #[test]
    fn edits_keep_what_lies_between_the_cuts() {
        assert_eq!(kept(Trim::new([0..0, 1..2, 3..8, 10..u64::MAX], None), 20), [0.0, 2.0, 8.0, 9.0]);
    }
}
