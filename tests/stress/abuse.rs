//! Seeded abuse. `SIDELOBE_SEEDS=100` runs more of it.

use std::ptr::{dangling_mut, null_mut};

use sidelobe_controls::products::{GUITAR_LIVE, TUNE};
use sidelobe_hosts::bare::{Buses, Event, Format, Instance, Param, Setup, every_bundle, open, running};
use sidelobe_hosts::bundle_names;
use sidelobe_signals::*;

const RATES: [f32; 7] = [8e3, 22_050.0, 44_100.0, 48e3, 96e3, 192e3, 384e3];

struct Abuser {
    random: Random,
    params: Vec<Param>,
    states: Vec<Vec<u8>>,
}

impl Abuser {
    fn one_in(&mut self, count: usize) -> bool {
        self.random.below(count) == 0
    }

    fn signal(&mut self, frames: usize) -> Vec<f32> {
        let mut samples = noise(self.random.below(1000) as u64, frames);
        match self.random.below(9) {
            0 => samples.fill(0.0),
            1 => samples.fill(1.0),
            2 => samples = scaled(&samples, 1e-39),
            // +60 dB.
            3 => samples = scaled(&samples, 1000.0 / 0.2),
            4 => samples
                .iter_mut()
                .step_by(7)
                .zip([f32::NAN, f32::INFINITY, f32::MIN].iter().cycle())
                .for_each(|(x, bad)| *x = *bad),
            5 | 6 => {
                samples =
                    harmonics(RATE, self.random.between(50.0, 900.0), frames, |number| 0.1 / number as f64)
            }
            _ => {}
        }
        samples
    }

    fn midi(&mut self) -> Event {
        let status = [0x90, 0x90, 0x90, 0x80, 0xb0, 0xe0][self.random.below(6)] | self.random.below(16) as u8;
        let first = if status & 0xf0 == 0xb0 {
            [1, 64, 64, 120, 121, 123][self.random.below(6)]
        } else {
            self.random.below(128) as u8
        };
        Event::Midi([status, first, self.random.below(128) as u8])
    }

    /// Some lie beyond the block's end.
    fn events(&mut self, frames: usize, swept: u32) -> Vec<(usize, Event)> {
        let points = if self.one_in(100) { 10_000 } else { 8 };
        let mut events: Vec<_> = (0..=points)
            .map(|step| (step * frames / points, Event::Set(swept, step as f64 / points as f64)))
            .collect();
        for _ in 0..self.random.below(6) {
            let position =
                [0.0, 1.0, self.random.unit().into(), self.random.unit().into(), -3.0, 9.0, f64::NAN]
                    [self.random.below(7)];
            let number = self
                .params
                .get(self.random.below(self.params.len() + 1))
                .map_or(12_345, |param| param.number);
            let event = [Event::Set, Event::Point][self.random.below(2)](number, position);
            events.push((self.random.below(frames + 3), event));
        }
        let (notes, spread) = if self.one_in(40) {
            (6000, self.random.below(2) * frames)
        } else {
            (self.random.below(4), frames)
        };
        events.extend((0..notes).map(|_| (self.random.below(spread + 1), self.midi())));
        events.sort_by_key(|event| event.0);
        events
    }

    fn block(&mut self, instance: &mut dyn Instance, widths: &[Vec<usize>; 2], announced: usize, swept: u32) {
        let frames = if self.one_in(60) {
            9000
        } else if self.one_in(10) {
            self.random.below(2)
        } else {
            self.random.below(3 * announced)
        };
        let (mut buses, mut audio): (Buses, Vec<(bool, Vec<f32>)>) = Default::default();
        for (direction, widths) in widths.iter().enumerate() {
            for (index, &width) in widths.iter().enumerate() {
                let is_off = self.one_in(8) && instance.switch_bus(direction == 1, index, false);
                if !is_off {
                    instance.switch_bus(direction == 1, index, true);
                }
                let width = if self.one_in(8) { self.random.below(3) } else { width };
                let mut channel = |_| match () {
                    _ if is_off => dangling_mut(),
                    _ if self.one_in(16) => null_mut(),
                    _ => audio
                        .push_mut((
                            direction == 1,
                            if direction == 1 { vec![f32::NAN; frames] } else { self.signal(frames) },
                        ))
                        .1
                        .as_mut_ptr(),
                };
                buses[direction].push((0..width).map(&mut channel).collect());
            }
            if self.one_in(6) {
                buses[direction].truncate(self.random.below(widths.len()));
            }
        }
        assert_eq!(instance.process(frames, &mut buses, &self.events(frames, swept)), 0, "allocations");
        for (_, samples) in audio
            .iter()
            .filter(|(is_output, it)| *is_output && buses[1].concat().contains(&it.as_ptr().cast_mut()))
        {
            assert!(samples.iter().all(|x| x.is_finite()), "an output is not finite, or was not written");
        }
    }

    /// Sweeps a share of the parameters. Each round has its own audio thread.
    fn round(&mut self, instance: &mut dyn Instance, setup: Setup, swept: &[Param]) {
        let widths = instance.start(setup);
        let work = || {
            for param in swept.iter().cycle().take(swept.len().max(60)) {
                self.block(instance, &widths, setup.announced, param.number);
                match self.random.below(30) {
                    0 => assert_eq!(instance.reset(), 0, "allocations in a reset"),
                    1 => self.states.push(instance.save()),
                    2 => assert!(instance.load(&self.states[self.random.below(self.states.len())])),
                    _ => {}
                }
            }
        };
        std::thread::scope(|scope| scope.spawn(work).join().unwrap());
        for (direction, widths) in widths.iter().enumerate() {
            (0..widths.len()).for_each(|index| _ = instance.switch_bus(direction == 1, index, true));
        }
    }
}

/// The amplitude in each 10 Hz, up to 4 kHz.
fn bands(sound: &[f32]) -> Vec<f32> {
    let spectrum = Spectrum::of(sound);
    (0..400).map(|band| 10f32.powf(spectrum.level_db(|hertz| (hertz / 10.0) as i32 == band) / 20.0)).collect()
}

#[test]
fn every_bundle_survives_abuse_and_sounds_normal_within_a_second() {
    let voice = vowel(AH, 1.5);
    let carrier = saw(110.0, 1.5);
    let seeds = std::env::var("SIDELOBE_SEEDS").map_or(2, |count| count.parse().unwrap());
    for (seed, (name, format)) in (0..).zip((0..seeds).flat_map(|_| every_bundle())) {
        println!("{name}, {format:?}, seed {seed}");
        let mut instance = open(name, format);
        let defaults = instance.save();
        let params = instance.params();
        let mut abuser =
            Abuser { random: Random(seed), params: params.clone(), states: vec![defaults.clone()] };
        for swept in params.chunks(params.len().div_ceil(5)) {
            let random = &mut abuser.random;
            let setup = Setup {
                rate: RATES[random.below(RATES.len())],
                layout: random.below(16),
                announced: 1 << random.below(11),
                offline: random.below(2) == 0,
            };
            abuser.round(&mut *instance, setup, swept);
        }
        abuser.round(&mut *instance, Setup::USUAL, &params);

        // What a musician would do: call up the patch again, and press the panic button.
        assert!(instance.load(&defaults));
        let panic: Vec<_> = (0xb0..0xc0)
            .flat_map(|status| [120, 121].map(|number| (0, Event::Midi([status, number, 127]))))
            .collect();
        let after = instance.play(&voice, &carrier, 512, &panic).split_off(at(1.0));
        let normal = running(name, format).play(&voice, &carrier, 512, &[]).split_off(at(1.0));
        // A sound that has been tuned or spliced for longer has another phase.
        let shifts = [TUNE.name, GUITAR_LIVE.name].contains(&name);
        let [after, normal] = [after, normal].map(|sound| if shifts { bands(&sound) } else { sound });
        assert!(error_db(&after, &normal) < -20.0, "{} dB off", error_db(&after, &normal));
    }
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn the_allocation_guard_fires_for_a_bundles_own_allocations() {
    for format in [Format::Clap, Format::Vst3] {
        let mut instance = open("Sidelobe Splitter", format);
        // The host's own share of saving is a handful.
        assert!(sidelobe_hosts::bare::heap::calls_during(|| drop(instance.save())) > 100);
    }
}

#[test]
fn instances_can_go_with_changes_still_on_their_way() {
    for format in [Format::Clap, Format::Vst3] {
        let mut last = open("Sidelobe Splitter", format);
        let state = last.save();
        for _ in 0..40 {
            let mut instance = open("Sidelobe Splitter", format);
            std::thread::scope(|scope| {
                _ = scope.spawn(|| (0..3).for_each(|_| assert!(instance.load(&state))))
            });
        }
        assert_eq!(last.save(), state);
    }
}

#[test]
fn the_tail_is_known_before_the_first_block_and_an_offline_render_is_the_real_time_one() {
    for (name, format) in every_bundle() {
        let mut live = running(name, format);
        let mut offline = open(name, format);
        offline.start(Setup { announced: 4096, offline: true, ..Setup::USUAL });
        let tail = offline.tail();
        let mix = offline.param("Mix").number;
        assert!((offline.latency()..at(1.0)).contains(&tail), "{name}: {tail}");
        let mut events = vec![
            (1001, Event::Midi([0x90, 50, 100])),
            (9003, Event::Set(mix, 0.8)),
            (20_007, Event::Midi([0xe0, 0, 96])),
        ];
        events.extend(
            offline
                .params()
                .iter()
                .filter(|param| ["Pitch", "Gain 4", "Pan 4", "Noise Gain"].contains(&&*param.name))
                .map(|param| (30_005, Event::Set(param.number, 0.7))),
        );
        let input = [vowel(AH, 1.0), vec![0.0; at(1.0)]].concat();
        let carrier = saw(110.0, 2.0);
        let rendered = offline.play(&input, &carrier, 4096, &events);
        assert!(rendered == live.play(&input, &carrier, 61, &events), "{name}, {format:?}");
        assert!(
            peak(&rendered[at(1.0)..]) > 0.01 && peak(&rendered[at(1.0) + tail..]) == 0.0,
            "{name}, {format:?}"
        );
    }
}

#[test]
fn a_small_stack_is_enough_to_restart_and_play() {
    for name in bundle_names() {
        let mut instance = running(name, Format::Vst3);
        let restart_and_play = || {
            instance.start(Setup { rate: 44_100.0, ..Setup::USUAL });
            instance.play(&vowel(AH, 0.3), &saw(110.0, 0.3), 512, &[(0, Event::Midi([0x90, 60, 100]))])
        };
        // 128 kB is the least of any common C library, musl's.
        let thread = std::thread::Builder::new().stack_size(128 << 10);
        let output = std::thread::scope(|scope| thread.spawn_scoped(scope, restart_and_play).unwrap().join());
        assert!(level_db(&output.unwrap()) > -60.0, "{name}");
    }
}
