//! Finding one of the system's audio devices, and a format that it offers.

use anyhow::{Context, Result, bail};
use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{
    BufferSize, Device, StreamConfig, SupportedBufferSize, SupportedStreamConfig, SupportedStreamConfigRange,
};

use crate::options::{Options, find_name};

/// A device, and how to open it.
pub struct Endpoint {
    pub name: String,
    pub device: Device,
    pub format: SupportedStreamConfig,
}

impl Endpoint {
    pub fn input(options: &Options) -> Result<Self> {
        let host = cpal::default_host();
        let opens = |device: &Device| device.default_input_config().is_ok();
        let (name, device) = pick(
            "input",
            host.input_devices()?.collect(),
            &options.input,
            host.default_input_device(),
            opens,
        )?;
        let (mic, second) = options.channels();
        let channel = mic.max(second.unwrap_or(0));
        let usual = device.default_input_config().with_context(|| format!("cannot open {name}"))?;
        let format = if usual.channels() >= channel {
            usual
        } else {
            with_channel(device.supported_input_configs()?.collect(), &usual, channel)
                .with_context(|| format!("cannot use channel {channel} of {name}"))?
        };
        Ok(Self { name, device, format })
    }

    pub fn output(options: &Options) -> Result<Self> {
        let host = cpal::default_host();
        let opens = |device: &Device| device.default_output_config().is_ok();
        let (name, device) = pick(
            "output",
            host.output_devices()?.collect(),
            &options.output,
            host.default_output_device(),
            opens,
        )?;
        let mut format = device.default_output_config().with_context(|| format!("cannot open {name}"))?;
        if let Some(rate) = options.rate {
            let offers = device.supported_output_configs()?.filter(|offer| offer.contains_rate(rate));
            let best = offers.max_by(SupportedStreamConfigRange::cmp_default_heuristics);
            format = best.with_context(|| format!("{name} cannot run at {rate} Hz"))?.with_sample_rate(rate);
        }
        Ok(Self { name, device, format })
    }

    /// Whether it is a card or a sound server. ALSA's null and file devices never wait, and at real-time priority
    /// would take a whole core.
    pub fn has_clock(&self) -> bool {
        let id = id_of(&self.device);
        id.contains("CARD=") || ["default", "pipewire", "pulse"].contains(&&*id)
    }

    /// Tries the nearest block length that the device offers, and then leaves the choice to it.
    pub fn open<Stream>(
        &self,
        block: u32,
        mut build: impl FnMut(StreamConfig) -> Result<Stream>,
    ) -> Result<Stream> {
        let config = |buffer_size| StreamConfig { buffer_size, ..self.format.config() };
        build(config(nearest_block(self.format.buffer_size(), block)))
            .or_else(|_| build(config(BufferSize::Default)))
            .with_context(|| format!("cannot open {}", self.name))
    }
}

fn nearest_block(offered: &SupportedBufferSize, wanted: u32) -> BufferSize {
    match *offered {
        SupportedBufferSize::Range { min, max } => BufferSize::Fixed(wanted.max(min).min(max)),
        SupportedBufferSize::Unknown => BufferSize::Default,
    }
}

/// The narrowest of the `offers` that has `channel`, as near as it can be to the `usual` one.
fn with_channel(
    offers: Vec<SupportedStreamConfigRange>,
    usual: &SupportedStreamConfig,
    channel: u16,
) -> Result<SupportedStreamConfig> {
    let most = offers.iter().map(SupportedStreamConfigRange::channels).max().unwrap_or(0);
    let rate = usual.sample_rate();
    let distance = |offer: &SupportedStreamConfigRange| {
        (offer.sample_format() != usual.sample_format(), !offer.contains_rate(rate), offer.channels())
    };
    let Some(offer) = offers.into_iter().filter(|offer| offer.channels() >= channel).min_by_key(distance)
    else {
        bail!("it has only {most}");
    };
    Ok(offer.with_sample_rate(rate.clamp(offer.min_sample_rate(), offer.max_sample_rate())))
}

/// Those of the inputs, and those of the outputs.
pub fn all_names() -> [Vec<String>; 2] {
    let host = cpal::default_host();
    let inputs: Vec<_> = host.input_devices().into_iter().flatten().collect();
    [inputs, host.output_devices().into_iter().flatten().collect()]
        .map(|devices| distinct_names(&described(&devices)))
}

/// Without the name of the audio system.
fn id_of(device: &Device) -> String {
    let id = device.id().map(|id| id.to_string()).unwrap_or_default();
    id.split_once(':').map_or("", |(_, own)| own).into()
}

/// Each device's name and ID.
fn described(devices: &[Device]) -> Vec<(String, String)> {
    let name = |device: &Device| device.description().map(|it| it.name().to_owned()).unwrap_or_default();
    devices.iter().map(|device| (name(device), id_of(device))).collect()
}

/// ALSA gives one name to a card's `hw`, `plughw` and other devices. Their IDs tell them apart.
fn distinct_names(devices: &[(String, String)]) -> Vec<String> {
    let is_shared = |name| devices.iter().filter(|other| other.0 == name).count() > 1;
    devices
        .iter()
        .map(|(name, id)| if is_shared(&**name) { format!("{name} ({id})") } else { name.clone() })
        .collect()
}

/// The `plughw` twin of a `hw` device. It converts packed 24-bit samples, which cpal cannot.
fn converting_twin(devices: &[(String, String)], index: usize) -> Option<usize> {
    devices.iter().position(|(_, id)| id.strip_prefix("plug") == Some(&devices[index].1))
}

fn pick(
    what: &str,
    mut listed: Vec<Device>,
    wanted: &Option<String>,
    default: Option<Device>,
    opens: impl Fn(&Device) -> bool,
) -> Result<(String, Device)> {
    let devices = described(&listed);
    let mut names = distinct_names(&devices);
    let index = match wanted {
        Some(wanted) => find_name(what, &names, wanted)?,
        None => {
            // ALSA has a default even with no card, and always lists a device that plays and records nothing.
            let default_id = default.as_ref().map(id_of);
            let default = devices.iter().position(|(_, id)| Some(id) == default_id.as_ref());
            let usual = default.or_else(|| devices.iter().position(|(_, id)| id != "null"));
            usual.with_context(|| format!("there is no audio {what}, and no JACK server is running"))?
        }
    };
    let index = converting_twin(&devices, index).filter(|_| !opens(&listed[index])).unwrap_or(index);
    Ok((names.swap_remove(index), listed.swap_remove(index)))
}

#[cfg(test)]
mod tests {
    use cpal::SampleFormat::I32;

    use super::*;

    #[test]
    fn a_cards_devices_have_names_of_their_own_and_hw_has_a_twin() {
        let devices = [("Desk", "hw:CARD=D"), ("Desk", "plughw:CARD=D"), ("Phones", "hw:CARD=P")];
        let devices = devices.map(|(name, id)| (name.into(), id.into()));
        let names = distinct_names(&devices);
        assert_eq!(names, ["Desk (hw:CARD=D)", "Desk (plughw:CARD=D)", "Phones"]);
        assert_eq!(find_name("input", &names, "plughw").unwrap(), 1);
        assert_eq!([0, 1, 2].map(|index| converting_twin(&devices, index)), [Some(1), None, None]);
    }

    /// WASAPI's shared mode offers one length, of 10 ms.
    #[test]
    fn the_block_is_one_that_the_device_offers() {
        let range = |min, max| SupportedBufferSize::Range { min, max };
        assert_eq!(nearest_block(&range(480, 480), 256), BufferSize::Fixed(480));
        assert_eq!(nearest_block(&range(16, 4096), 256), BufferSize::Fixed(256));
        assert_eq!(nearest_block(&SupportedBufferSize::Unknown, 256), BufferSize::Default);
    }

    #[test]
    fn an_interface_is_opened_as_wide_as_the_channel_needs() {
        let offer = |channels, rate| {
            SupportedStreamConfigRange::new(channels, rate, rate, SupportedBufferSize::Unknown, I32)
        };
        let offers = vec![offer(2, 48_000), offer(18, 44_100), offer(8, 44_100)];
        let usual = offers[0].with_max_sample_rate();
        let chosen = with_channel(offers.clone(), &usual, 5).unwrap();
        assert_eq!((chosen.channels(), chosen.sample_rate()), (8, 44_100));
        assert_eq!(with_channel(offers, &usual, 19).unwrap_err().to_string(), "it has only 18");
    }
}
