//! The rig under JACK.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, LatencyType, LoggerType,
    MidiIn, MidiOut, NotificationHandler, Port, PortFlags, PortSpec, ProcessHandler, ProcessScope,
};

use crate::options::{Options, find_name};
use crate::player::{Faults, Mute, Offers, Player, Rig, Signals};

/// For the thread that reports the server's end to end too. PipeWire's never does.
const PATIENCE: Duration = Duration::from_secs(5);

thread_local! {
    static UNTIL_THREAD_ENDS: Cell<Option<Sender<()>>> = const { Cell::new(None) };
}

pub fn is_running() -> bool {
    open("sidelobe_probe").is_ok()
}

/// Only while no rig is connected: opening a client frees those of a server that has stopped.
pub fn offers() -> Offers {
    open("sidelobe_probe").map(|client| offers_of(&client)).unwrap_or_default()
}

fn open(name: &str) -> Result<Client> {
    // Without the library, its other calls panic.
    ensure!(jack::jack_sys::library().is_ok(), "JACK is not installed");
    jack::set_logger(LoggerType::None);
    Ok(Client::new(name, ClientOptions::NO_START_SERVER).map_err(|_| anyhow!("no JACK server is running"))?.0)
}

fn offers_of(client: &Client) -> Offers {
    let mut inputs = listed(client, AudioOut::default(), PortFlags::IS_OUTPUT);
    inputs.retain(|port| !port.starts_with(client.name()));
    Offers {
        inputs,
        outputs: Vec::new(),
        keyboards: listed(client, MidiOut::default(), PortFlags::IS_OUTPUT),
    }
}

pub struct JackRig {
    client: AsyncClient<Watcher, Ports>,
    /// The ports of the mic, the second input and the keyboard.
    sources: [Option<String>; 3],
    speaker: Option<String>,
    latency_s: f32,
    /// Gets a message when the server stops, and is disconnected when the thread that said so has ended.
    shutdown: Receiver<()>,
}

impl Rig for JackRig {
    fn describe(&self) -> String {
        let [mic, _, keyboard] = self.sources.each_ref().map(|port| port.as_deref().unwrap_or("none found"));
        let second = self.sources[1].as_ref().map(|port| format!("second input: {port}\n"));
        format!("input: {mic}\n{}MIDI input: {keyboard}", second.unwrap_or_default())
    }

    fn offers(&self) -> Offers {
        offers_of(self.client.as_client())
    }

    fn delay_s(&self) -> f32 {
        let client = self.client.as_client();
        let ends = [(&self.sources[0], LatencyType::Capture), (&self.speaker, LatencyType::Playback)];
        let frames = ends
            .into_iter()
            .filter_map(|(port, way)| Some(client.port_by_name(port.as_ref()?)?.get_latency_range(way).1));
        self.latency_s + frames.sum::<u32>() as f32 / client.sample_rate() as f32
    }
}

/// Closing a client cancels libjack's threads wherever they are. One that is still reporting the server's end would be
/// unwound through Rust, which aborts, or be stopped with a lock held, which hangs. So it is left to end first.
impl Drop for JackRig {
    fn drop(&mut self) {
        if self.shutdown.try_recv() != Err(TryRecvError::Empty) {
            _ = self.shutdown.recv_timeout(PATIENCE);
        }
    }
}

pub fn connect(
    options: &Options,
    player: &Player,
    signals: &Arc<Signals>,
    faults: Faults,
) -> Result<JackRig> {
    ensure!(
        options.output.is_none() && options.rate.is_none(),
        "--output and --rate go only with --backend system"
    );
    let client = open(&options.product().name.to_lowercase().replace(' ', "_"))?;
    let (mic, second) = options.channels();
    let second = second.map(|channel| find_input(&client, options, channel)).transpose()?.flatten();
    let sources = [find_input(&client, options, mic)?, second, find_keyboard(&client, options)?];
    let latency_s = player.start(client.sample_rate())?;
    let ports = Ports {
        mic: client.register_port("input_1", AudioIn::default())?,
        second: client.register_port("input_2", AudioIn::default())?,
        keyboard: client.register_port("midi_input", MidiIn::default())?,
        left: client.register_port("output_1", AudioOut::default())?,
        right: client.register_port("output_2", AudioOut::default())?,
        player: player.clone(),
        mute: Mute::new(signals, client.sample_rate()),
    };
    let speakers = listed(&client, AudioIn::default(), PortFlags::IS_INPUT | PortFlags::IS_PHYSICAL);
    let speaker = speakers.first().cloned();
    let mut links: Vec<_> = [ports.left.name()?, ports.right.name()?].into_iter().zip(speakers).collect();
    let inputs =
        sources.clone().into_iter().zip([ports.mic.name()?, ports.second.name()?, ports.keyboard.name()?]);
    links.extend(inputs.filter_map(|(source, input)| Some((source?, input))));

    let (report_shutdown, shutdown) = mpsc::channel();
    let watcher = Watcher { faults, signals: signals.clone(), report_shutdown: Some(report_shutdown) };
    let rig =
        JackRig { client: client.activate_async(watcher, ports)?, sources, speaker, latency_s, shutdown };
    for (from, to) in links {
        let connected = rig.client.as_client().connect_ports_by_name(&from, &to);
        connected.with_context(|| format!("cannot connect {from} to {to}"))?;
    }
    Ok(rig)
}

fn listed(client: &Client, kind: impl PortSpec, flags: PortFlags) -> Vec<String> {
    client.ports(None, Some(kind.jack_port_type()), flags)
}

/// The port that `channel` counts to, from the one that `--input` names or from the first physical one.
fn find_input(client: &Client, options: &Options, channel: u16) -> Result<Option<String>> {
    let physical = if options.input.is_some() { PortFlags::empty() } else { PortFlags::IS_PHYSICAL };
    let ports = listed(client, AudioOut::default(), PortFlags::IS_OUTPUT | physical);
    let first = options.input.as_ref().map_or(Ok(0), |wanted| find_name("input", &ports, wanted))?;
    let port = ports.get(first + usize::from(channel) - 1).cloned();
    ensure!(port.is_some() || channel == 1, "there is no channel {channel}. There are: {ports:?}");
    Ok(port)
}

fn find_keyboard(client: &Client, options: &Options) -> Result<Option<String>> {
    let Some(wanted) = &options.midi else {
        let ports = listed(client, MidiOut::default(), PortFlags::IS_OUTPUT | PortFlags::IS_PHYSICAL);
        return Ok(ports.into_iter().find(|port| !port.contains("Through")));
    };
    let mut ports = listed(client, MidiOut::default(), PortFlags::IS_OUTPUT);
    Ok(Some(ports.swap_remove(find_name("MIDI input", &ports, wanted)?)))
}

struct Watcher {
    faults: Faults,
    signals: Arc<Signals>,
    report_shutdown: Option<Sender<()>>,
}

#[allow(unsafe_code, reason = "the boundary to JACK")]
impl NotificationHandler for Watcher {
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        if let Some(report) = self.report_shutdown.take() {
            _ = report.send(());
            UNTIL_THREAD_ENDS.set(Some(report));
        }
        _ = self.faults.try_send("The JACK server has stopped".into());
    }

    fn xrun(&mut self, _: &Client) -> Control {
        self.signals.dropouts.fetch_add(1, Relaxed);
        Control::Continue
    }
}

struct Ports {
    mic: Port<AudioIn>,
    second: Port<AudioIn>,
    keyboard: Port<MidiIn>,
    left: Port<AudioOut>,
    right: Port<AudioOut>,
    player: Player,
    mute: Mute,
}

impl ProcessHandler for Ports {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let [left, right] = [self.left.as_mut_slice(scope), self.right.as_mut_slice(scope)];
        left.copy_from_slice(self.mic.as_slice(scope));
        let second = self.second.as_slice(scope);
        self.player.with(|instrument| {
            let mut done = 0;
            for message in self.keyboard.iter(scope) {
                let due = (message.time as usize).clamp(done, left.len());
                instrument.play(&mut left[done..due], &mut right[done..due], &second[done..due]);
                instrument.midi(message.bytes);
                done = due;
            }
            instrument.play(&mut left[done..], &mut right[done..], &second[done..]);
        });
        self.mute.apply(left, right);
        Control::Continue
    }
}
