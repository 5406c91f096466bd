//! Finds the notes of one part as it is captured.

use std::ops::Range;

use dsp_core::Error;
use dsp_core::analysis::{NoteFinder, VoiceRange};

use super::take::{Part, Take};

pub struct Recorder {
    start_s: f64,
    sample_rate: f64,
    range: VoiceRange,
    frames: usize,
    finder: NoteFinder,
    /// The first seconds, which are heard a second time once the singer's level is known, as the command hears them.
    head: Option<Vec<f32>>,
}

impl Recorder {
    pub fn new(start_s: f64, sample_rate: f64, range: VoiceRange) -> Result<Self, Error> {
        let finder = finder(sample_rate, range)?;
        Ok(Self { start_s, sample_rate, range, frames: 0, finder, head: Some(Vec::new()) })
    }

    pub fn span(&self) -> Range<f64> {
        self.start_s..self.start_s + self.frames as f64 / self.sample_rate
    }

    /// The samples from its end up to a time.
    pub fn frames_until(&self, time_s: f64) -> usize {
        ((time_s - self.span().end) * self.sample_rate).round() as usize
    }

    pub fn hear(&mut self, samples: &[f32]) {
        self.frames += samples.len();
        self.finder.process(samples);
        self.head.iter_mut().for_each(|head| head.extend(samples));
        if self.frames as f64 >= f64::from(NoteFinder::PREVIEW_S) * self.sample_rate {
            self.hear_head_again();
        }
    }

    /// `take` as it would be if the part ended half a second ago.
    pub fn draft(&self, take: &Take) -> Take {
        take.with_part(Part::new(self.start_s, self.finder.pitch()), &self.finder.so_far())
    }

    /// Returns what puts the part into a take.
    pub fn finish(mut self) -> impl FnOnce(Option<Take>) -> Option<Take> {
        self.hear_head_again();
        let notes = self.finder.finish();
        let part = Part::new(self.start_s, self.finder.pitch());
        move |take| take.unwrap_or_default().with_part(part, &notes).stored()
    }

    fn hear_head_again(&mut self) {
        if let Some(head) = self.head.take()
            && let Ok(finder) = finder(self.sample_rate, self.range)
        {
            self.finder = finder;
            self.finder.preview(
                &head[..head.len().min((f64::from(NoteFinder::PREVIEW_S) * self.sample_rate) as usize)],
            );
            self.finder.process(&head);
        }
    }
}

fn finder(sample_rate: f64, range: VoiceRange) -> Result<NoteFinder, Error> {
    let mut finder = NoteFinder::new(sample_rate as f32)?;
    finder.set_range(range);
    finder.keep_pitch();
    Ok(finder)
}
