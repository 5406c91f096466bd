//! Reads a spectrum at every bin times a factor near 1. The bins that are read lie in long runs, so it is
//! done by copying pieces, which is much faster than fetching each.

use crate::math::fast::vectorised;

/// Each piece is this long, and its end is overwritten by the next.
pub const PIECE: usize = 16;

/// Where each piece goes, and where it comes from.
pub struct Warp(Vec<[u32; 2]>);

impl Warp {
    pub fn new(bins: usize, factor: f32) -> Self {
        let mut pieces: Vec<[u32; 2]> = Vec::new();
        for bin in 0..bins as u32 {
            let source = (bin as f32 * factor + 0.5) as u32;
            if pieces.last().is_none_or(|&[to, from]| bin - to == PIECE as u32 || source - from != bin - to) {
                pieces.push([bin, source]);
            }
        }
        Self(pieces)
    }

    /// Both must go on for a piece beyond the last bin that counts.
    pub fn apply(&self, source: &[f32], warped: &mut [f32]) {
        copy(&self.0, source, warped);
    }
}

vectorised!(
    fn copy(pieces: &[[u32; 2]], source: &[f32], warped: &mut [f32]) {
        for [to, from] in pieces.iter().map(|piece| [piece[0] as usize, piece[1] as usize]) {
            warped[to..to + PIECE].copy_from_slice(&source[from..from + PIECE]);
        }
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_what_fetching_each_bin_would() {
        let (source, mut warped) = (sidelobe_signals::noise(1, 1500), vec![0.0; 1281 + PIECE]);
        for factor in [0.922, 0.992, 1.0, 1.016, 1.078] {
            Warp::new(1281, factor).apply(&source, &mut warped);
            assert!(
                (0..1281).all(|bin| warped[bin] == source[(bin as f32 * factor + 0.5) as usize]),
                "{factor}"
            );
        }
    }
}
