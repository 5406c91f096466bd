//! What the two formats have in common.

use crate::Song;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Clap,
    Vst3,
}

#[derive(Clone)]
pub struct Param {
    pub number: u32,
    pub name: String,
    pub group: String,
    /// Zero if it is continuous.
    pub steps: u32,
    pub default: f64,
}

#[derive(Clone, Copy)]
pub enum Event {
    /// A parameter's number, and the position from 0 to 1 that it jumps to.
    Set(u32, f64),
    /// The same as a lone point, which in VST3 ends a straight ramp.
    Point(u32, f64),
    Midi([u8; 3]),
    /// One of the format's own note events, on the first channel. An ID of -1 is none.
    Note {
        id: i32,
        key: i16,
        action: NoteAction,
    },
}

#[derive(Clone, Copy)]
pub enum NoteAction {
    On {
        velocity: f32,
    },
    Off,
    /// VST3 has none, and is sent a note-off.
    Choke,
    /// In semitones.
    Tuning(f64),
    /// An amplitude.
    Volume(f64),
}

/// The channels of each input, and of each output. A null channel is not there.
pub type Buses = [Vec<Vec<*mut f32>>; 2];

#[derive(Clone, Copy)]
pub struct Setup {
    pub rate: f32,
    /// 0 is all-stereo. Any other number picks one of the rest.
    pub layout: usize,
    pub announced: usize,
    pub offline: bool,
}

impl Setup {
    pub const USUAL: Self = Self { rate: 48_000.0, layout: 0, announced: 512, offline: false };
}

/// What passes between a host and its plugin beside audio and parameters.
pub struct Session {
    /// It moves on with each block while it plays. With `None` the host gives no transport.
    pub song: Option<Song>,
    /// The notes that the plugin has sent, as MIDI, each with its frame since the session began.
    pub sent: Vec<(usize, [u8; 3])>,
    /// In CLAP: the IDs of the notes that it has ended, and the parameters that it has moved, with their values.
    pub ended: Vec<i32>,
    pub moved: Vec<(u32, f64)>,
    frames: usize,
}

impl Default for Session {
    fn default() -> Self {
        Self { song: Some(Song::START), sent: Vec::new(), ended: Vec::new(), moved: Vec::new(), frames: 0 }
    }
}

impl Session {
    /// For one block. The room is reserved beforehand, or it would count as the plugin's allocation.
    pub(super) const MOST_SENT: usize = 256;

    pub(super) fn end_block(&mut self, frames: usize, sent: impl IntoIterator<Item = (usize, [u8; 3])>) {
        self.sent.extend(sent.into_iter().map(|(frame, bytes)| (self.frames + frame, bytes)));
        self.frames += frames;
        self.song.iter_mut().filter(|song| song.is_playing).for_each(|song| song.position += frames as i64);
    }
}

pub trait Instance: Send {
    fn session(&mut self) -> &mut Session;
    /// Gives the main thread a turn, and returns whether the plugin has marked the project as changed since the last.
    fn take_change(&mut self) -> bool;
    fn id(&self) -> String;
    fn params(&self) -> Vec<Param>;
    fn text(&self, param: &Param, position: f64) -> String;
    /// Stops it first, if it is running. Returns the width of each input and of each output.
    fn start(&mut self, setup: Setup) -> [Vec<usize>; 2];
    /// Returns whether the format can do that, after which the bus's pointers must never be followed.
    fn switch_bus(&mut self, _output: bool, _index: usize, _on: bool) -> bool {
        false
    }
    /// These two return the number of calls of the allocator.
    fn reset(&mut self) -> usize;
    fn process(&mut self, frames: usize, buses: &mut Buses, events: &[(usize, Event)]) -> usize;
    fn latency(&self) -> usize;
    fn tail(&self) -> usize;
    /// nice-plug's JSON.
    fn save(&mut self) -> Vec<u8>;
    fn load(&mut self, state: &[u8]) -> bool;
}

impl dyn Instance {
    pub fn param(&self, name: &str) -> Param {
        self.params().into_iter().find(|param| param.name == name).unwrap_or_else(|| panic!("no {name}"))
    }

    /// The event that sets a stepped parameter to the step with this text.
    pub fn choose(&self, name: &str, text: &str) -> Event {
        let param = self.param(name);
        let mut positions = (0..=param.steps).map(|step| f64::from(step) / f64::from(param.steps));
        Event::Set(param.number, positions.find(|&at| self.text(&param, at) == text).unwrap())
    }

    /// Plays mono signals into a running all-stereo instance. Returns the left output, with its latency.
    pub fn play(
        &mut self,
        main: &[f32],
        sidechain: &[f32],
        block: usize,
        events: &[(usize, Event)],
    ) -> Vec<f32> {
        let mut left = main.to_vec();
        let mut right = main.to_vec();
        let mut sidechain = sidechain.to_vec();
        sidechain.resize(main.len(), 0.0);
        for start in (0..main.len()).step_by(block) {
            let span = start..main.len().min(start + block);
            let due = events
                .iter()
                .filter(|event| span.contains(&event.0))
                .map(|&(frame, event)| (frame - start, event));
            let in_place = vec![left[start..].as_mut_ptr(), right[start..].as_mut_ptr()];
            let mut buses =
                [vec![in_place.clone(), vec![sidechain[start..].as_mut_ptr(); 2]], vec![in_place]];
            assert_eq!(self.process(span.len(), &mut buses, &due.collect::<Vec<_>>()), 0, "allocations");
        }
        left
    }
}
