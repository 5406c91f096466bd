//! Plays a live effect from a mic and a MIDI keyboard, with its editor, and connects again if a device goes away.

mod bridge;
mod device;
mod jack_rig;
mod keyboard;
mod options;
mod player;
mod system_rig;

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use clap::Parser;
use options::{Backend, Options};
use player::{Faults, Player, Rig};
use sidelobe_controls::EffectKind;
use sidelobe_plugin::{Effect, Engine, Watcher, defer_panic_messages, standalone};

const CHECK_EVERY: Duration = Duration::from_secs(1);

fn main() -> Result<()> {
    let options = Options::parse();
    // Ctrl-C is the usual way to stop, and no failure.
    #[cfg(unix)]
    signal_hook::flag::register_conditional_shutdown(
        signal_hook::consts::SIGINT,
        0,
        std::sync::Arc::new(true.into()),
    )?;
    defer_panic_messages();
    match EffectKind::of(options.effect) {
        Some(EffectKind::Vocoder) => play::<sidelobe_vocoder::VocoderEffect>(options),
        Some(EffectKind::Pitch) => play::<sidelobe_pitch::PitchEffect>(options),
        Some(EffectKind::Guitar) => play::<sidelobe_guitar::GuitarEffect>(options),
        _ => bail!("the rig cannot play {}", options.effect.name),
    }
}

fn play<E: Effect>(options: Options) -> Result<()> {
    let uses_jack = options.backend != Some(Backend::System) && jack_rig::is_running();
    ensure!(uses_jack || options.backend != Some(Backend::Jack), "no JACK server is running");
    let engine = Engine::<E>::new(options.effect);
    let (shared, watched) = (engine.shared(), engine.shared());
    let _watcher = Watcher::start(move |_| watched.take_log().iter().for_each(|line| eprintln!("{line}")));
    let player = Player::new(engine);
    let connect = move |faults: Faults| -> Result<Box<dyn Rig>> {
        Ok(if uses_jack {
            Box::new(jack_rig::connect(options.effect.name, &options, &player, faults)?)
        } else {
            Box::new(system_rig::connect(&options, &player, faults)?)
        })
    };
    let (report_start, start) = mpsc::channel();
    thread::spawn(move || keep_connected(connect, report_start));
    start.recv()??;
    standalone::show_editor::<E>(shared)
}

/// Gives up only if the first attempt fails.
fn keep_connected(connect: impl Fn(Faults) -> Result<Box<dyn Rig>>, report_start: mpsc::Sender<Result<()>>) {
    let mut report_start = Some(report_start);
    loop {
        let (report_fault, faults) = mpsc::sync_channel(1);
        match connect(report_fault.clone()) {
            Ok(mut rig) => {
                eprintln!("{}", rig.describe());
                report_start.take().map(|report| report.send(Ok(())));
                let fault = loop {
                    match faults.recv_timeout(CHECK_EVERY) {
                        Ok(fault) => break fault,
                        Err(_) => rig.check(),
                    }
                };
                eprintln!("{fault}. The sound will go on when it is back.");
            }
            Err(error) => {
                if let Some(report) = report_start {
                    return drop(report.send(Err(error)));
                }
            }
        }
        thread::sleep(CHECK_EVERY);
    }
}
