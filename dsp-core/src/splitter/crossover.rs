//! A multi-way Linkwitz-Riley crossover with all-pass phase compensation.
//!
//! The usual one is a tree of lowpasses and highpasses. Here each edge's lowpass is put in series with the
//! all-passes of all other edges, and a band is the difference of two such signals. All then have one phase, their
//! sum is the all-passes in series, and their magnitudes are those of the linear-phase engine. At 12 dB an octave
//! the difference is the inverted highpass that this order needs.
//!
//! Four neighbouring lowpasses make a group, whose cascades run side by side and share the all-passes of the
//! edges outside it. Groups overlap by one edge. A band is thus a difference within one group, and what the other
//! edges add in rounding noise, or by moving, cancels.

use std::ops::Range;

use super::band_mixer::{apply_fade, scale_and_add};
use super::params::BANDS;
use super::svf::{self, Coefficients, LANES, Lanes, Section, State};
use super::tuning::{EdgeFilters, MAX_ALLPASS_SECTIONS, Tuning};
use crate::math::silence;

/// The cascades of each channel in a pair.
const BRANCHES: usize = LANES / 2;
const BANDS_PER_GROUP: usize = BRANCHES - 1;
const MAX_EDGES: usize = BANDS - 1;
const MAX_GROUPS: usize = MAX_EDGES.div_ceil(BANDS_PER_GROUP);

/// Four cascades for each channel.
#[derive(Clone)]
struct Cascades {
    /// The coefficients at the start of this control period, and at its end.
    sections: [Vec<Section>; 2],
    len: usize,
    /// For each pair of channels.
    states: Vec<Vec<State>>,
}

impl Cascades {
    fn new(channels: usize, max_allpasses: usize) -> Self {
        let capacity = svf::padded_len(max_allpasses * MAX_ALLPASS_SECTIONS);
        Self {
            sections: [0, 1].map(|_| vec![Section::default(); capacity]),
            len: 0,
            states: vec![vec![State::default(); capacity]; channels.div_ceil(2)],
        }
    }

    fn design<'a, Chain: Iterator<Item = &'a Coefficients>>(&mut self, chain: impl Fn(usize) -> Chain) {
        self.sections.swap(0, 1);
        let longest = (0..BRANCHES).map(|branch| chain(branch).count()).fold(0, usize::max);
        self.len = svf::padded_len(longest);
        for branch in 0..BRANCHES {
            let padded = chain(branch).chain(std::iter::repeat(&svf::IDENTITY));
            for (section, coefficients) in self.sections[1][..self.len].iter_mut().zip(padded) {
                for (lanes, &coefficient) in section.iter_mut().zip(coefficients) {
                    lanes.0[branch] = coefficient;
                    lanes.0[BRANCHES + branch] = coefficient;
                }
            }
        }
    }

    fn run(&mut self, pair: usize, glide: Option<&[f32]>, frames: &mut [Lanes]) {
        let [from, to] = self.sections.each_ref().map(|sections| &sections[..self.len]);
        match glide {
            Some(shares) => svf::gliding_cascade([from, to], shares, &mut self.states[pair], frames),
            None => svf::cascade(to, &mut self.states[pair], frames),
        }
    }
}

pub struct Crossover {
    pub tuning: Tuning,
    /// The last block of each band, and of the input through every edge's all-pass.
    pub bands: Vec<Vec<Vec<f32>>>,
    pub allpassed: Vec<Vec<f32>>,
    is_gliding: bool,
    filters: [EdgeFilters; MAX_EDGES],
    /// Each branch has the all-passes that one group shares.
    shared: Vec<Cascades>,
    groups: Vec<Cascades>,
    shared_frames: Vec<Lanes>,
    group_frames: Vec<Lanes>,
}

impl Crossover {
    pub fn new(channels: usize, max_block: usize) -> Self {
        let block = vec![vec![0.0; max_block]; channels];
        Self {
            tuning: Tuning::default(),
            bands: vec![block.clone(); BANDS],
            allpassed: block,
            is_gliding: false,
            filters: [EdgeFilters::default(); MAX_EDGES],
            shared: vec![Cascades::new(channels, MAX_EDGES); MAX_GROUPS.div_ceil(BRANCHES)],
            // Three all-passes and a lowpass, which is as long as two.
            groups: vec![Cascades::new(channels, BRANCHES + 1); MAX_GROUPS],
            shared_frames: vec![Lanes::default(); max_block],
            group_frames: vec![Lanes::default(); max_block],
        }
    }

    /// Starts from silence with any tuning.
    pub fn restart(&mut self, tuning: &Tuning) {
        self.clear();
        self.design(tuning);
        self.hold();
    }

    /// Keeps the present tuning from the next period on.
    pub fn hold(&mut self) {
        self.is_gliding = false;
    }

    /// Starts a control period, over which it glides to a tuning of the same shape.
    pub fn start_period(&mut self, tuning: &Tuning) {
        self.is_gliding = *tuning != self.tuning;
        if self.is_gliding {
            self.design(tuning);
        }
        for cascades in self.shared.iter_mut().chain(&mut self.groups) {
            cascades.states.iter_mut().for_each(|states| svf::flush_states(&mut states[..cascades.len]));
        }
    }

    /// Forgets all audio.
    pub fn clear(&mut self) {
        self.shared.iter_mut().chain(&mut self.groups).for_each(|cascades| silence(&mut cascades.states));
        self.bands.iter_mut().for_each(|band| silence(band));
        silence(&mut self.allpassed);
    }

    /// Splits as many samples as there are `shares`, which say how far each is through the control period.
    pub fn process(&mut self, input: &[Vec<f32>], shares: &[f32]) {
        let glide = self.is_gliding.then_some(shares);
        let shared_frames = &mut self.shared_frames[..shares.len()];
        let frames = &mut self.group_frames[..shares.len()];
        let count = self.tuning.count;
        for (pair, input) in input.chunks(2).enumerate() {
            for group in 0..group_count(count) {
                if group % BRANCHES == 0 {
                    spread(
                        input[0].iter().copied().zip(input[input.len() - 1].iter().copied()),
                        shared_frames,
                    );
                    self.shared[group / BRANCHES].run(pair, glide, shared_frames);
                }
                let branch = group % BRANCHES;
                spread(shared_frames.iter().map(|it| (it.0[branch], it.0[BRANCHES + branch])), frames);
                self.groups[group].run(pair, glide, frames);

                let first = group * BANDS_PER_GROUP;
                for side in 0..input.len() {
                    let channel = 2 * pair + side;
                    let lane = |edge: usize| side * BRANCHES + edge - first;
                    if group == 0 {
                        copy_lane(frames, lane(0), &mut self.bands[0][channel]);
                    }
                    for band in first + 1..=count.min(first + BANDS_PER_GROUP) {
                        subtract_lanes(frames, lane(band), &mut self.bands[band][channel]);
                    }
                    if group + 1 == group_count(count) {
                        copy_lane(frames, lane(count), &mut self.allpassed[channel]);
                    }
                }
            }
        }
    }

    /// Adds the last block of another crossover, which is fading out, to that of this one.
    pub fn add_fading(&mut self, other: &mut Self, fade: &[f32]) {
        self.bands[self.tuning.count + 1..].iter_mut().for_each(|band| silence(band));
        let bands = self.bands.iter_mut().zip(&mut other.bands[..=other.tuning.count]);
        for (sums, fading) in bands.chain([(&mut self.allpassed, &mut other.allpassed)]) {
            for (sums, fading) in sums.iter_mut().zip(fading) {
                apply_fade(fade, false, fading);
                scale_and_add(&fading[..fade.len()], 1.0, sums);
            }
        }
    }

    fn design(&mut self, tuning: &Tuning) {
        self.tuning = *tuning;
        tuning.design(&mut self.filters);
        let filters = &self.filters[..tuning.count];
        let groups = group_count(tuning.count);
        let edges_of = |group: usize| -> Range<usize> {
            group * BANDS_PER_GROUP..filters.len().min(group * BANDS_PER_GROUP + BRANCHES)
        };
        for (index, cascades) in self.shared.iter_mut().enumerate() {
            cascades.design(|branch| {
                let group = index * BRANCHES + branch;
                let outside =
                    (0..filters.len()).filter(move |edge| group < groups && !edges_of(group).contains(edge));
                outside.flat_map(|edge| filters[edge].allpass())
            });
        }
        // The branch after the last edge's has no lowpass, and so gives the top band and the all-passed input.
        for (group, cascades) in self.groups.iter_mut().enumerate() {
            cascades.design(|branch| {
                let own = group * BANDS_PER_GROUP + branch;
                let others = edges_of(group).filter(move |&edge| edge != own);
                let lowpass = filters.get(own).map_or(&[][..], EdgeFilters::lowpass);
                others.flat_map(|edge| filters[edge].allpass()).chain(lowpass)
            });
        }
    }
}

fn group_count(edges: usize) -> usize {
    edges.div_ceil(BANDS_PER_GROUP).max(1)
}

/// Gives each channel's sample to all of its branches.
#[inline(always)]
fn spread(pairs: impl Iterator<Item = (f32, f32)>, frames: &mut [Lanes]) {
    for (frame, (left, right)) in frames.iter_mut().zip(pairs) {
        frame.0 = std::array::from_fn(|lane| if lane < BRANCHES { left } else { right });
    }
}

fn copy_lane(frames: &[Lanes], lane: usize, output: &mut [f32]) {
    output.iter_mut().zip(frames).for_each(|(sample, frame)| *sample = frame.0[lane]);
}

/// A lane minus the one before it.
fn subtract_lanes(frames: &[Lanes], lane: usize, output: &mut [f32]) {
    output.iter_mut().zip(frames).for_each(|(sample, frame)| *sample = frame.0[lane] - frame.0[lane - 1]);
}
