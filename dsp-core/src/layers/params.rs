use crate::{Limits, OutputParams};

/// One layer's controls, which act on the main output and on its aux output alike.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct LayerParams {
    /// Its level.
    pub gain_db: f32,
    /// How much louder its treble is made than its bass, turning about 1 kHz.
    pub tilt_db: f32,
    /// Silences it, even if it is soloed.
    pub mute: bool,
    /// While any layer is soloed, the others are silent.
    pub solo: bool,
}

#[allow(missing_docs, reason = "each is the range of the field of the same name")]
impl LayerParams {
    pub const GAIN_DB: Limits = Limits::new(-48.0, 24.0);
    pub const TILT_DB: Limits = Limits::new(-18.0, 18.0);
}

/// The controls of [`Layers`](super::Layers).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LayersParams {
    /// Sines, transients and noise, which is also the order of the aux outputs.
    pub layers: [LayerParams; 3],
    /// From 0 to 1: how far a partial must stand out from the noise to count as a sine.
    pub strictness: f32,
    /// From 0 to 1: how small a burst counts as a transient.
    pub sensitivity: f32,
    /// What the layers are sought in.
    pub material: Material,
    /// The mix acts on the main output alone. Bypass silences the aux outputs.
    pub output: OutputParams,
}

impl Default for LayersParams {
    fn default() -> Self {
        Self {
            layers: Default::default(),
            strictness: 0.5,
            sensitivity: 0.5,
            material: Material::Solo,
            output: OutputParams::default(),
        }
    }
}

/// What a sound is made of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Material {
    /// One voice or instrument. Whatever has a pitch is a sine, also the ring of a drum.
    Solo,
    /// A band with drums. Each whole hit goes to the transients and the noise, and the band's notes to the sines.
    Mix,
}
