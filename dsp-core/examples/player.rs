//! A player with a speed control. It writes raw 32-bit floats in real time, for any program that plays them:
//!
//! ```sh
//! cargo run --release -p dsp-core --example player -- song.wav | aplay -f FLOAT_LE -r 48000 -c 2
//! ```
//!
//! Give that the file's sample rate and channels. While it plays, type `speed 0.5`, `speed 0` (a freeze), `pitch -3`,
//! `seek 12.5` (seconds) or `quit`. In an application, `Deck::render` is the audio callback. Beside `dsp-core`, it
//! needs the `hound` crate.

use std::error::Error;
use std::io::Write;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use dsp_core::Mode;
use dsp_core::shift::{Input, Method, Output, Player, Transposition};
use hound::{SampleFormat, WavReader};

const BLOCK_FRAMES: usize = 256;
/// How far the output runs ahead of the clock, so that the program that plays it does not run dry.
const BUFFER: Duration = Duration::from_millis(100);

enum Command {
    Speed(f64),
    Pitch(f32),
    Seek(f64),
    Quit,
}

impl Command {
    fn parse(line: &str) -> Option<Self> {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["speed", speed] => speed.parse().ok().map(Self::Speed),
            ["pitch", semitones] => semitones.parse().ok().map(Self::Pitch),
            ["seek", seconds] => seconds.parse().ok().map(Self::Seek),
            ["quit"] => Some(Self::Quit),
            _ => None,
        }
    }
}

/// Interleaved sound in memory, and its player. None of the methods allocates.
struct Deck {
    player: Player,
    sound: Vec<f32>,
    channels: usize,
    /// The first sample that the player has yet to take.
    cursor: usize,
}

impl Deck {
    /// Fills `block`, and returns its frames of sound. Fewer than it holds mean the end.
    fn render(&mut self, block: &mut [f32]) -> usize {
        let needed = self.player.input_needed(block.len() / self.channels) * self.channels;
        let rest = &self.sound[self.cursor..];
        self.cursor += needed.min(rest.len());
        if needed <= rest.len() {
            self.player.pull(Input::Interleaved(rest), Output::Interleaved(block))
        } else {
            self.player.flush(Input::Interleaved(rest), Output::Interleaved(block))
        }
    }

    fn seek(&mut self, frame: usize) {
        let frame = frame.min(self.sound.len() / self.channels);
        self.cursor = frame * self.channels;
        self.player.seek(frame as u64, Input::Interleaved(&self.sound[..self.cursor]));
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut reader = WavReader::open(std::env::args().nth(1).ok_or("usage: player SONG.wav")?)?;
    let spec = reader.spec();
    let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
    let sound: Result<Vec<f32>, _> = match spec.sample_format {
        SampleFormat::Float => reader.samples().collect(),
        SampleFormat::Int => reader.samples::<i32>().map(|x| x.map(|x| x as f32 / full_scale)).collect(),
    };
    let channels = usize::from(spec.channels);
    let rate = f64::from(spec.sample_rate);
    let player = Player::new(rate as f32, channels, Mode::Studio, Method::Locked)?;
    let mut deck = Deck { player, sound: sound?, channels, cursor: 0 };

    let commands = read_commands();
    let mut transposition = Transposition::default();
    let mut block = vec![0.0; BLOCK_FRAMES * channels];
    let mut output = std::io::stdout().lock();
    let mut due = Instant::now();
    loop {
        for command in commands.try_iter() {
            eprintln!("at {:.2} s", deck.player.position() / rate);
            match command {
                Command::Speed(speed) => deck.player.set_speed(speed),
                Command::Pitch(semitones) => transposition.semitones = semitones,
                Command::Seek(seconds) => deck.seek((seconds * rate) as usize),
                Command::Quit => return Ok(()),
            }
        }
        deck.player.set_transposition(&transposition);
        let frames = deck.render(&mut block);
        block[..frames * channels].iter().try_for_each(|sample| output.write_all(&sample.to_le_bytes()))?;
        output.flush()?;
        if frames < BLOCK_FRAMES {
            return Ok(());
        }
        due += Duration::from_secs_f64(BLOCK_FRAMES as f64 / rate);
        std::thread::sleep(due.saturating_duration_since(Instant::now() + BUFFER));
    }
}

/// The lines of the standard input, from a thread of their own.
fn read_commands() -> mpsc::Receiver<Command> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        for line in std::io::stdin().lines().map_while(Result::ok) {
            match Command::parse(&line) {
                Some(command) => drop(sender.send(command)),
                None => eprintln!("type speed NUMBER, pitch SEMITONES, seek SECONDS or quit"),
            }
        }
    });
    receiver
}
