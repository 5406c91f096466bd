/// The range of a control, shared by the processor, the plugin and the command.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// The least value.
    pub min: f32,
    /// The greatest value.
    pub max: f32,
}

impl Limits {
    /// A share, from none to all.
    pub const UNIT: Self = Self::new(0.0, 1.0);

    /// From left to right.
    pub const PAN: Self = Self::new(-1.0, 1.0);

    pub(crate) const fn new(min: f32, max: f32) -> Self {
        Self { min, max }
    }

    /// NaN becomes the allowed value nearest to zero.
    pub(crate) fn clamp(self, value: f32) -> f32 {
        if value.is_nan() { 0.0 } else { value }.clamp(self.min, self.max)
    }
}
