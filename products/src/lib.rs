//! Each plugin that ships, declared once. The bundler, the plugin shell, the live rig, the command's `--mode` and
//! the tests all read [`PRODUCTS`].
//!
//! This crate serves the project alone, and its API is not stable.

mod buses;
mod table;

pub use buses::{Buses, Layout};
pub use table::*;

/// One bundle: an effect in one mode, with its own name, defaults and buses.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Product {
    /// In hosts, and in front of `.vst3` and `.clap`.
    pub name: &'static str,
    /// The Cargo package of its library.
    pub package: &'static str,
    /// Both IDs are stored in users' projects, and never change.
    pub clap_id: &'static str,
    pub vst3_id: &'static [u8; 16],
    /// The effect whose controls and presets it has, by its ID in a preset file.
    pub effect: &'static str,
    pub design: Design,
    /// In samples at 48 kHz. It never changes.
    pub latency: usize,
    /// The controls that start elsewhere than the effect has them: each an ID and a stored value.
    pub starts_at: &'static [(&'static str, f32)],
    /// The IDs of the controls that it does without. They stay where they start, whatever a preset says.
    pub lacks: &'static [&'static str],
    pub buses: Buses,
    /// Its name after the command's `--mode`.
    pub mode_name: &'static str,
    /// Its name in the live rig, if that plays it.
    pub rig_name: Option<&'static str>,
}

/// `dsp_core::Mode`, for those who do not build dsp-core.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Design {
    Studio,
    Live,
    VoiceLive,
}

impl Product {
    pub fn named(name: &str) -> Option<&'static Self> {
        PRODUCTS.iter().find(|product| product.name == name)
    }

    /// What its processor is built with.
    #[cfg(feature = "mode")]
    pub const fn mode(&self) -> dsp_core::Mode {
        match self.design {
            Design::Studio => dsp_core::Mode::Studio,
            Design::Live => dsp_core::Mode::Live,
            Design::VoiceLive => dsp_core::Mode::VoiceLive,
        }
    }

    pub fn has(&self, control: &str) -> bool {
        !self.lacks.contains(&control)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn no_two_products_share_a_name_or_an_id() {
        let mut seen = BTreeSet::new();
        for product in PRODUCTS {
            let Product { name, package, clap_id, vst3_id, effect, mode_name, rig_name, .. } = product;
            let rig = rig_name.unwrap_or(name);
            let mut keys = vec![name.to_string(), package.to_string(), clap_id.to_string()];
            keys.extend([
                format!("{vst3_id:?}"),
                format!("{effect} --mode {mode_name}"),
                format!("rig {rig}"),
            ]);
            assert!(keys.into_iter().all(|key| seen.insert(key)), "{name}");
        }
    }

    #[test]
    fn the_first_two_layouts_are_those_that_vst3_hosts_get() {
        for Product { name, buses, .. } in PRODUCTS {
            for (layout, width) in buses.layouts.iter().zip([2, 1]) {
                assert_eq!((layout.input, layout.output, layout.has_aux), (width, width, true), "{name}");
                assert!([0, width].contains(&layout.sidechain), "{name}");
            }
        }
    }
}
