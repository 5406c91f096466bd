//! The rig under JACK.

use anyhow::{Context, Result, ensure};
use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, LoggerType, MidiIn,
    MidiOut, NotificationHandler, Port, PortFlags, PortSpec, ProcessHandler, ProcessScope,
};

use crate::options::{Options, find_name};
use crate::player::{Faults, Player, Rig};

pub fn is_running() -> bool {
    // Without the library, its other calls panic.
    jack::jack_sys::library().is_ok() && {
        jack::set_logger(LoggerType::None);
        Client::new("sidelobe_probe", ClientOptions::NO_START_SERVER).is_ok()
    }
}

pub struct JackRig {
    _client: AsyncClient<Watcher, Ports>,
    sources: [Option<String>; 2],
}

impl Rig for JackRig {
    fn describe(&self) -> String {
        let [mic, keyboard] = self.sources.each_ref().map(|port| port.as_deref().unwrap_or("none found"));
        format!("input: {mic}\nMIDI input: {keyboard}")
    }
}

pub fn connect(name: &str, options: &Options, player: &Player, faults: Faults) -> Result<JackRig> {
    ensure!(
        options.output.is_none() && options.rate.is_none(),
        "--output and --rate go only with --backend system"
    );
    let (client, _) = Client::new(&name.to_lowercase().replace(' ', "_"), ClientOptions::NO_START_SERVER)?;
    let sources = [find_mic(&client, options)?, find_keyboard(&client, options)?];
    player.start(client.sample_rate())?;
    let ports = Ports {
        mic: client.register_port("input_1", AudioIn::default())?,
        keyboard: client.register_port("midi_input", MidiIn::default())?,
        left: client.register_port("output_1", AudioOut::default())?,
        right: client.register_port("output_2", AudioOut::default())?,
        player: player.clone(),
    };
    let speakers = listed(&client, AudioIn::default(), PortFlags::IS_INPUT | PortFlags::IS_PHYSICAL);
    let mut links: Vec<_> = [ports.left.name()?, ports.right.name()?].into_iter().zip(speakers).collect();
    let inputs = sources.clone().into_iter().zip([ports.mic.name()?, ports.keyboard.name()?]);
    links.extend(inputs.filter_map(|(source, input)| Some((source?, input))));

    let client = client.activate_async(Watcher(faults), ports)?;
    for (from, to) in links {
        client
            .as_client()
            .connect_ports_by_name(&from, &to)
            .with_context(|| format!("cannot connect {from} to {to}"))?;
    }
    Ok(JackRig { _client: client, sources })
}

fn listed(client: &Client, kind: impl PortSpec, flags: PortFlags) -> Vec<String> {
    client.ports(None, Some(kind.jack_port_type()), flags)
}

/// The port that `--channel` counts to, from the one that `--input` names or from the first physical one.
fn find_mic(client: &Client, options: &Options) -> Result<Option<String>> {
    let physical = if options.input.is_some() { PortFlags::empty() } else { PortFlags::IS_PHYSICAL };
    let ports = listed(client, AudioOut::default(), PortFlags::IS_OUTPUT | physical);
    let first = options.input.as_ref().map_or(Ok(0), |wanted| find_name("input", &ports, wanted))?;
    let port = ports.get(first + usize::from(options.channel) - 1).cloned();
    ensure!(
        port.is_some() || options.channel == 1,
        "there is no channel {}. There are: {ports:?}",
        options.channel
    );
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

struct Watcher(Faults);

#[allow(unsafe_code, reason = "the boundary to JACK")]
impl NotificationHandler for Watcher {
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        _ = self.0.try_send("The JACK server has stopped".into());
    }
}

struct Ports {
    mic: Port<AudioIn>,
    keyboard: Port<MidiIn>,
    left: Port<AudioOut>,
    right: Port<AudioOut>,
    player: Player,
}

impl ProcessHandler for Ports {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let [left, right] = [self.left.as_mut_slice(scope), self.right.as_mut_slice(scope)];
        left.copy_from_slice(self.mic.as_slice(scope));
        self.player.with(|instrument| {
            let mut done = 0;
            for message in self.keyboard.iter(scope) {
                let due = (message.time as usize).clamp(done, left.len());
                instrument.play(&mut left[done..due], &mut right[done..due]);
                instrument.midi(message.bytes);
                done = due;
            }
            instrument.play(&mut left[done..], &mut right[done..]);
        });
        Control::Continue
    }
}
