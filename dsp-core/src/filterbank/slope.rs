/// How steeply a band falls beyond its edges. All but the brick wall have the magnitudes of Linkwitz-Riley
/// filters: 6 dB down at the edge, and equally wide in octaves wherever it lies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Slope {
    /// 12 dB an octave.
    Db12,
    /// 24 dB an octave.
    Db24,
    /// 48 dB an octave.
    Db48,
    /// 96 dB an octave.
    Db96,
    /// As steep as the filter's length allows, and equally wide in hertz at every edge.
    BrickWall,
}

impl Slope {
    /// The order of the Linkwitz-Riley filter, which is twice that of its Butterworth halves.
    pub(crate) fn order(self) -> Option<usize> {
        match self {
            Self::Db12 => Some(2),
            Self::Db24 => Some(4),
            Self::Db48 => Some(8),
            Self::Db96 => Some(16),
            Self::BrickWall => None,
        }
    }
}
