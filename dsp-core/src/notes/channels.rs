//! The wheels and pedals of the 16 MIDI channels, and the zones of MIDI Polyphonic Expression (MPE).
//!
//! A zone has a manager channel, which is the first or the last, and the member channels next to it. Each note
//! gets a member channel of its own, and the manager's wheel and pedal count for them all.

use crate::Limits;

const CHANNELS: usize = 16;
/// The managers of the lower and the upper zone.
const MANAGERS: [usize; 2] = [0, CHANNELS - 1];
/// The reach of a member channel's wheel, until a message sets it.
const MEMBER_BEND_SEMITONES: f32 = 48.0;

pub const DATA_ENTRY: u8 = 6;
pub const NRPN_LOW: u8 = 98;
pub const NRPN_HIGH: u8 = 99;
pub const RPN_LOW: u8 = 100;
pub const RPN_HIGH: u8 = 101;
/// Registered parameter numbers, with the high byte first.
const BEND_RANGE: [u8; 2] = [0, 0];
const MPE_CONFIGURATION: [u8; 2] = [0, 6];
const NO_PARAMETER: [u8; 2] = [127, 127];

#[derive(Clone, Copy)]
struct Channel {
    wheel: f32,
    pedal: bool,
    /// The registered parameter that data entry sets.
    parameter: [u8; 2],
    /// The wheel's reach, if a message has set it.
    bend_semitones: Option<f32>,
}

impl Default for Channel {
    fn default() -> Self {
        Self { wheel: 0.0, pedal: false, parameter: NO_PARAMETER, bend_semitones: None }
    }
}

#[derive(Clone, Copy, Default)]
struct Zone {
    members: usize,
    bend_semitones: Option<f32>,
}

/// Channel numbers are taken modulo 16.
#[derive(Default)]
pub struct Channels {
    channels: [Channel; CHANNELS],
    zones: [Zone; 2],
    /// Whether all channels form the lower zone while no message has set one up.
    pub assumes_mpe: bool,
}

impl Channels {
    pub fn set_wheel(&mut self, channel: u8, amount: f32) {
        self.channels[index(channel)].wheel = Limits::new(-1.0, 1.0).clamp(amount);
    }

    pub fn set_pedal(&mut self, channel: u8, down: bool) {
        self.channels[index(channel)].pedal = down;
    }

    /// It keeps the registered parameters, as MIDI's RP-015 asks.
    pub fn reset_controllers(&mut self, channel: u8) {
        let channel = &mut self.channels[index(channel)];
        *channel = Channel { bend_semitones: channel.bend_semitones, ..Channel::default() };
    }

    /// Takes one of the controllers that select and set a parameter.
    pub fn control(&mut self, channel: u8, number: u8, value: u8) {
        let parameter = &mut self.channels[index(channel)].parameter;
        match (number, *parameter) {
            (RPN_HIGH, _) => parameter[0] = value,
            (RPN_LOW, _) => parameter[1] = value,
            (NRPN_HIGH | NRPN_LOW, _) => *parameter = NO_PARAMETER,
            (DATA_ENTRY, MPE_CONFIGURATION) => self.configure(index(channel), usize::from(value)),
            (DATA_ENTRY, BEND_RANGE) => {
                let range = match self.zone_of_member(channel) {
                    Some(zone) => &mut self.zones[zone].bend_semitones,
                    None => &mut self.channels[index(channel)].bend_semitones,
                };
                *range = Some(value.into());
            }
            _ => {}
        }
    }

    /// Whether a message on `sender` counts for the notes of `channel`.
    pub fn reaches(&self, sender: u8, channel: u8) -> bool {
        index(sender) == index(channel)
            || self.zone_of_member(channel).is_some_and(|zone| MANAGERS[zone] == index(sender))
    }

    pub fn is_sustained(&self, channel: u8) -> bool {
        self.channels[index(channel)].pedal
            || self.zone_of_member(channel).is_some_and(|zone| self.channels[MANAGERS[zone]].pedal)
    }

    /// In semitones: the part that bends this channel's notes alone, if it is an MPE member.
    pub fn member_bend(&self, channel: u8) -> f32 {
        let range = |zone: usize| self.zones[zone].bend_semitones.unwrap_or(MEMBER_BEND_SEMITONES);
        self.zone_of_member(channel).map_or(0.0, |zone| self.channels[index(channel)].wheel * range(zone))
    }

    /// In semitones. `range_semitones` is the reach of any other wheel, until a message sets that.
    pub fn bend(&self, channel: u8, range_semitones: f32) -> f32 {
        let shared =
            &self.channels[self.zone_of_member(channel).map_or(index(channel), |zone| MANAGERS[zone])];
        self.member_bend(channel) + shared.wheel * shared.bend_semitones.unwrap_or(range_semitones)
    }

    /// The other zone gives up the channels that this one takes.
    fn configure(&mut self, manager: usize, members: usize) {
        let Some(zone) = MANAGERS.iter().position(|&channel| channel == manager) else { return };
        self.zones[zone] = Zone { members: members.min(CHANNELS - 1), bend_semitones: None };
        let other = &mut self.zones[1 - zone].members;
        if members > 0 {
            *other = (*other).min((CHANNELS - 2).saturating_sub(members));
        }
    }

    pub fn zone_of_member(&self, channel: u8) -> Option<usize> {
        let members = match self.zones.map(|zone| zone.members) {
            [0, 0] if self.assumes_mpe => [CHANNELS - 1, 0],
            members => members,
        };
        (0..2).find(|&zone| (1..=members[zone]).contains(&index(channel).abs_diff(MANAGERS[zone])))
    }
}

fn index(channel: u8) -> usize {
    usize::from(channel) % CHANNELS
}
