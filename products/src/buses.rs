//! What a plugin offers a host to connect.

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Buses {
    /// All-stereo first and all-mono second, which are the two that the VST3 guard uses. CLAP hosts are offered
    /// the rest too.
    pub layouts: &'static [Layout],
    /// The names of the aux outputs, which are as wide as the main one.
    pub aux_outputs: &'static [&'static str],
    pub midi_input: bool,
    pub midi_output: bool,
}

/// Widths are in channels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layout {
    pub name: &'static str,
    pub input: u32,
    pub output: u32,
    /// Zero if there is none.
    pub sidechain: u32,
    /// Whether the aux outputs, if there are any, are part of it.
    pub has_aux: bool,
}

impl Layout {
    pub(crate) const fn new(name: &'static str, input: u32, output: u32) -> Self {
        Self { name, input, output, sidechain: 0, has_aux: true }
    }

    pub(crate) const fn with_sidechain(self, sidechain: u32) -> Self {
        Self { sidechain, ..self }
    }

    pub(crate) const fn without_aux(self) -> Self {
        Self { has_aux: false, ..self }
    }
}
