//! A MIDI keyboard on the system's own MIDI, which may come and go.

use std::sync::{Arc, Mutex};

use anyhow::Result;
use midir::{MidiInput, MidiInputConnection};
use ringbuf::traits::{Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use crate::options::find_name;

pub type Message = [u8; 3];

const MOST_MESSAGES: usize = 2048;
const CONTROL_CHANGE: u8 = 0xb0;
const ALL_SOUND_OFF: u8 = 120;

pub struct Keyboard {
    wanted: Option<String>,
    /// The audio thread has the other end, and takes no lock.
    queue: Arc<Mutex<HeapProd<Message>>>,
    connection: Option<(String, MidiInputConnection<()>)>,
}

impl Keyboard {
    /// Fails only if a keyboard is named, and is not there.
    pub fn connect(wanted: Option<String>) -> Result<(Self, HeapCons<Message>)> {
        let (queue, messages) = HeapRb::new(MOST_MESSAGES).split();
        let mut keyboard = Self { wanted, queue: Arc::new(Mutex::new(queue)), connection: None };
        keyboard.open()?;
        Ok((keyboard, messages))
    }

    pub fn name(&self) -> Option<&str> {
        self.connection.as_ref().map(|(name, _)| name.as_str())
    }

    /// A connection reports nothing when its keyboard is unplugged, so this looks at the list.
    pub fn check(&mut self) {
        match self.name() {
            Some(name) if listed().iter().any(|it| it == name) => {}
            Some(name) => {
                eprintln!("The MIDI input {name} has gone. It will play again when it is back.");
                self.connection = None;
                (0..16).for_each(|channel| send(&self.queue, &[CONTROL_CHANGE | channel, ALL_SOUND_OFF, 0]));
            }
            None => {
                if let (Ok(()), Some(name)) = (self.open(), self.name()) {
                    eprintln!("MIDI input: {name}");
                }
            }
        }
    }

    fn open(&mut self) -> Result<()> {
        let mut names = listed();
        let index = match &self.wanted {
            Some(wanted) => Some(find_name("MIDI input", &names, wanted)?),
            None => names.iter().position(|name| !name.contains("Through")),
        };
        let Some(name) = index.map(|index| names.swap_remove(index)) else { return Ok(()) };
        let midi = MidiInput::new("Sidelobe")?;
        let port = midi.ports().into_iter().find(|port| midi.port_name(port).is_ok_and(|it| it == name));
        let Some(port) = port else { return Ok(()) };
        let queue = self.queue.clone();
        let connection = midi.connect(&port, "keyboard", move |_, bytes, ()| send(&queue, bytes), ());
        let connection = connection.map_err(|error| anyhow::anyhow!("cannot open {name}: {error}"))?;
        self.connection = Some((name, connection));
        Ok(())
    }
}

pub fn listed() -> Vec<String> {
    // ALSA would complain at each look on a system with no sequencer.
    if cfg!(target_os = "linux") && !std::path::Path::new("/dev/snd/seq").exists() {
        return Vec::new();
    }
    let names = |midi: MidiInput| midi.ports().iter().filter_map(|port| midi.port_name(port).ok()).collect();
    MidiInput::new("Sidelobe").map(names).unwrap_or_default()
}

fn send(queue: &Mutex<HeapProd<Message>>, bytes: &[u8]) {
    if let Ok(mut queue) = queue.lock() {
        _ = queue.try_push(std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0)));
    }
}
