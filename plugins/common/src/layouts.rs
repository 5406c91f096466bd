//! A product's buses, as nice-plug declares them.

use std::marker::PhantomData;

use nice_plug::prelude::*;
use sidelobe_controls::products::Buses;

use crate::Bundle;
use crate::engine::MAX_AUX_CHANNELS;

const MOST_LAYOUTS: usize = 8;
const MOST_BUSES: usize = MAX_AUX_CHANNELS / 2;

pub struct Layouts<B>(PhantomData<B>);

impl<B: Bundle> Layouts<B> {
    const PADDED: &[AudioIOLayout; MOST_LAYOUTS] = &padded(&B::PRODUCT.buses);
    pub const ALL: &[AudioIOLayout] = Self::PADDED.split_at(B::PRODUCT.buses.layouts.len()).0;
}

const fn padded(buses: &Buses) -> [AudioIOLayout; MOST_LAYOUTS] {
    let mut all = [AudioIOLayout::const_default(); MOST_LAYOUTS];
    let mut index = 0;
    while index < buses.layouts.len() {
        let layout = buses.layouts[index];
        let aux_outputs = if layout.has_aux { buses.aux_outputs } else { &[] };
        all[index] = AudioIOLayout {
            main_input_channels: NonZeroU32::new(layout.input),
            main_output_channels: NonZeroU32::new(layout.output),
            aux_input_ports: widths(layout.sidechain, (layout.sidechain > 0) as usize),
            aux_output_ports: widths(layout.output, aux_outputs.len()),
            // nice-plug would give a main input's name to the main output too, so they keep the stock ones.
            names: PortNames { layout: Some(layout.name), aux_outputs, ..PortNames::const_default() },
        };
        index += 1;
    }
    all
}

const fn widths(channels: u32, buses: usize) -> &'static [NonZeroU32] {
    const MONO: &[NonZeroU32] = &[new_nonzero_u32(1); MOST_BUSES];
    const STEREO: &[NonZeroU32] = &[new_nonzero_u32(2); MOST_BUSES];
    if channels == 1 { MONO } else { STEREO }.split_at(buses).0
}

pub const fn midi(is_present: bool) -> MidiConfig {
    if is_present { MidiConfig::MidiCCs } else { MidiConfig::None }
}
