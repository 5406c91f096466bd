//! The shifter, told of the take's notes as the song plays.

use dsp_core::analysis::Downmix;
use dsp_core::display::{doubt_known, provisional, read_main, take_pitch_ahead};
use dsp_core::shift::{KnownNote, NotePlan, ShiftParams, Shifter};
use dsp_core::{Buffers, Error, Mode, NoteEvent, Processor};
use sidelobe_plugin::Store;

use super::capture::Capture;
use super::check::Check;
use super::take::Take;

/// A host's position may be off by this much from one block to the next, and that is no jump.
pub const JITTER_S: f64 = 0.002;
/// After a jump, the tracker's window holds sound from before it for about this long.
const SETTLING_S: f64 = 0.03;
const DOWNMIX_FRAMES: usize = 256;

pub struct Tuner {
    shifter: Shifter,
    sample_rate: f64,
    params: ShiftParams,
    check: Check,
    /// Where the song should go on, and for how many samples it has played without a jump.
    expected: Option<i64>,
    played: i64,
    downmix: Downmix,
    channels: Vec<[f32; DOWNMIX_FRAMES]>,
}

impl Tuner {
    pub fn new(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        Ok(Self {
            shifter: Shifter::new(sample_rate, channels, mode)?.with_aux_outputs(),
            sample_rate: sample_rate.into(),
            params: ShiftParams::default(),
            check: Check::default(),
            expected: None,
            played: 0,
            downmix: Downmix::new(sample_rate, channels)?,
            channels: vec![[0.0; DOWNMIX_FRAMES]; channels],
        })
    }

    pub fn process_along(&mut self, mut buffers: Buffers<'_, '_>, store: &Store) {
        if let Some(capture) = store.unsaved::<Capture>() {
            self.feed(capture, &mut buffers);
        }
        let playing = buffers.transport().filter(|transport| transport.is_playing);
        let followed = playing.zip(store.slot::<Take>()).and_then(|(transport, slot)| {
            slot.read(|take| self.follow(take, transport.position, &mut buffers))
        });
        if followed.is_none() {
            self.process(buffers);
        }
    }

    fn feed(&mut self, capture: &Capture, buffers: &mut Buffers<'_, '_>) {
        let Some(mut sender) = capture.sender(buffers.transport(), self.sample_rate) else { return };
        let mut mono = [0.0; DOWNMIX_FRAMES];
        for start in (0..buffers.len()).step_by(DOWNMIX_FRAMES) {
            let part = buffers.slice(start..start + DOWNMIX_FRAMES);
            for (index, channel) in self.channels.iter_mut().enumerate() {
                read_main(&part, index, &mut channel[..part.len()]);
            }
            self.downmix.process(self.channels.iter().map(|channel| &channel[..]), &mut mono[..part.len()]);
            sender.send(part.transport(), &mono[..part.len()]);
        }
    }

    /// The notes are looked up on the command's grid, which the block size does not change.
    fn follow(&mut self, take: &Take, start: i64, buffers: &mut Buffers<'_, '_>) {
        let step = ((NotePlan::STEP_S * self.sample_rate as f32) as i64).max(1);
        let jitter = (JITTER_S * self.sample_rate) as u64;
        let has_jumped = self.expected.is_none_or(|expected| expected.abs_diff(start) > jitter);
        if has_jumped {
            self.played = 0;
            self.check.jump();
        }
        let mut done = 0;
        while done < buffers.len() {
            let position = start.saturating_add_unsigned(done as u64);
            let late = position.rem_euclid(step);
            if late == 0 || has_jumped && done == 0 {
                self.verify(take, position);
                let time_s = (position as f64 - late as f64) / self.sample_rate;
                let edit = take.note_at(time_s).map(|note| note.edit);
                let is_known = edit.is_some() || take.part_at(time_s).is_some();
                self.set_known(is_known.then(|| provisional(edit, time_s)));
            }
            let part = buffers.slice(done..done + (step - late) as usize);
            (done, self.played) = (done + part.len(), self.played + part.len() as i64);
            self.shifter.process(part);
        }
        self.expected = Some(start.saturating_add_unsigned(done as u64));
    }

    fn verify(&mut self, take: &Take, position: i64) {
        let settled = self.played - (SETTLING_S * self.sample_rate) as i64;
        let Some((age, key)) = take_pitch_ahead(&mut self.shifter).filter(|it| it.0 < settled) else {
            return;
        };
        let time_s = (position as f64 - age as f64) / self.sample_rate;
        if let Some((since_s, is_doubted)) = self.check.hear(take, time_s, key) {
            doubt_known(&mut self.shifter, age + (since_s * self.sample_rate) as i64, is_doubted);
        }
    }

    fn set_known(&mut self, known: Option<KnownNote>) {
        if std::mem::replace(&mut self.params.transposition.tuning.known, known) != known {
            self.shifter.set_params(&self.params);
        }
    }
}

/// With no take.
impl Processor for Tuner {
    type Params = ShiftParams;

    fn set_params(&mut self, params: &ShiftParams) {
        let known = self.params.transposition.tuning.known;
        self.params = *params;
        self.params.transposition.tuning.known = known;
        self.shifter.set_params(&self.params);
    }

    fn note(&mut self, event: NoteEvent) {
        self.shifter.note(event);
    }

    fn process(&mut self, buffers: Buffers<'_, '_>) {
        self.expected = None;
        self.set_known(None);
        self.shifter.process(buffers);
    }

    fn latency(&self) -> usize {
        self.shifter.latency()
    }

    fn tail(&self) -> Option<usize> {
        self.shifter.tail()
    }

    fn reset(&mut self) {
        (self.check, self.expected) = Default::default();
        self.set_known(None);
        self.shifter.reset();
        self.downmix.reset();
    }
}
