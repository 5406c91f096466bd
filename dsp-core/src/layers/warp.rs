//! Scales a spectrum's frequency axis by a factor near 1, with nearest-neighbour interpolation. The bins that
//! are read lie in long runs, so it copies chunks, which is much faster than a gather.

use crate::math::fast::vectorised;

/// Every copy has this fixed length. Where a run is shorter, the next copy overwrites the excess.
pub const CHUNK_BINS: usize = 16;

/// Each chunk's first bin in the output, and in the source.
pub struct Warp(Vec<[u32; 2]>);

impl Warp {
    pub fn new(bins: usize, factor: f32) -> Self {
        let mut chunks: Vec<[u32; 2]> = Vec::new();
        for bin in 0..bins as u32 {
            let source = (bin as f32 * factor + 0.5) as u32;
            if chunks
                .last()
                .is_none_or(|&[to, from]| bin - to == CHUNK_BINS as u32 || source - from != bin - to)
            {
                chunks.push([bin, source]);
            }
        }
        Self(chunks)
    }

    /// Both slices need `CHUNK_BINS` of padding after the last bin that is used.
    pub fn apply(&self, source: &[f32], warped: &mut [f32]) {
        copy(&self.0, source, warped);
    }
}

vectorised!(
    fn copy(chunks: &[[u32; 2]], source: &[f32], warped: &mut [f32]) {
        for [to, from] in chunks.iter().map(|chunk| [chunk[0] as usize, chunk[1] as usize]) {
            warped[to..to + CHUNK_BINS].copy_from_slice(&source[from..from + CHUNK_BINS]);
        }
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_what_fetching_each_bin_would() {
        let source = sidelobe_signals::noise(1, 1500);
        let mut warped = vec![0.0; 1281 + CHUNK_BINS];
        for factor in [0.922, 0.992, 1.0, 1.016, 1.078] {
            Warp::new(1281, factor).apply(&source, &mut warped);
            assert!(
                (0..1281).all(|bin| warped[bin] == source[(bin as f32 * factor + 0.5) as usize]),
                "{factor}"
            );
        }
    }
}
