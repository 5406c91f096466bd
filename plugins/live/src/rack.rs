//! The effects that the rig can play. Each keeps its settings while another is played.

use anyhow::{Result, bail};
use sidelobe_controls::{EffectKind, Product};
use sidelobe_plugin::editor::Shared;
use sidelobe_plugin::standalone::{self, DrawEditor};
use sidelobe_plugin::{Effect, Engine};

use crate::options::products;
use crate::player::Player;

pub struct Unit {
    pub product: &'static Product,
    pub effect: EffectKind,
    pub shared: Shared,
    pub player: Player,
    pub open_editor: fn(Shared) -> DrawEditor,
}

pub struct Rack(pub Vec<Unit>);

impl Rack {
    pub fn new() -> Result<Self> {
        let unit = |product| match EffectKind::of(product) {
            Some(kind @ EffectKind::Vocoder) => Ok(unit::<sidelobe_vocoder::VocoderEffect>(product, kind)),
            Some(kind @ EffectKind::Pitch) => Ok(unit::<sidelobe_pitch::PitchEffect>(product, kind)),
            Some(kind @ EffectKind::Guitar) => Ok(unit::<sidelobe_guitar::GuitarEffect>(product, kind)),
            _ => bail!("the rig cannot play {}", product.name),
        };
        Ok(Self(products().map(unit).collect::<Result<_>>()?))
    }

    pub fn unit(&self, product: &Product) -> &Unit {
        self.0.iter().find(|unit| unit.product.name == product.name).unwrap_or(&self.0[0])
    }

    /// Does what the audio thread must not. Call it often.
    pub fn work(&self) {
        for Unit { shared, .. } in &self.0 {
            shared.store_program();
            shared.take_log().iter().for_each(|line| eprintln!("{line}"));
        }
    }
}

fn unit<E: Effect>(product: &'static Product, effect: EffectKind) -> Unit {
    let engine = Engine::<E>::new(product);
    Unit {
        product,
        effect,
        shared: engine.shared(),
        player: Player::new(engine),
        open_editor: standalone::editor::<E>,
    }
}
