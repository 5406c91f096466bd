//! The cascade graphic equaliser of Välimäki and Liski (2017): a peak filter at each fader, whose gains are solved
//! for by least squares, at the faders and half-way between them.
//!
//! We add a shelf at either end and a broadband gain, so that the outermost faders reach to 0 Hz and to half the
//! sample rate, and equal faders are exactly flat. In place of the paper's second interaction matrix, the first
//! one's inverse is applied again to what is left, which needs no solver on the audio thread.

use std::f64::consts::{FRAC_1_SQRT_2, LN_10, PI, TAU};

use super::curve::Grid;
use super::params::BANDS;
use super::svf::{self, Coefficients};
use crate::math::solve_normal_equations;

/// The peaks, two shelves and the broadband gain.
pub const MOST_FILTERS: usize = BANDS + 3;
/// Each filter's gain in decibels. Those beyond a design's are zero.
pub type Gains = [f64; MOST_FILTERS];

/// A peak has this share of its gain, in decibels, at the fader below. The paper has 0.3 for octaves and 0.4 for
/// thirds; less converges better without its second matrix.
const NEIGHBOUR_SHARE: f64 = 0.28;
/// The paper's gain for the interaction matrix.
const PROTOTYPE_DB: f64 = 17.0;
/// The weight of the points that are not at a fader, the penalty on large gains, and the number of rounds. Chosen
/// by trial.
const BETWEEN_WEIGHT: f64 = 0.35;
const RIDGE: f64 = 1e-3;
const ROUNDS: usize = 4;
/// Points beyond either end, in steps of the faders.
const BEYOND: [f32; 3] = [0.5, 1.0, 3.0];
/// A deeper cut would take boosts beside it that overshoot. So the curve lies at most this far under a neighbour,
/// and this much more under each further fader.
const STEEPEST_DB: (f64, f64) = (24.0, 6.0);
/// In cycles a sample: the highest fader that has a filter, and the highest point.
const HIGHEST_FADER: f32 = 0.48;
const HIGHEST_POINT: f64 = 0.499;

/// Frequencies are prewarped: tan(π f / rate).
#[derive(Clone, Copy)]
enum Filter {
    /// `detuning` is f / centre - centre / f at the fader below.
    Peak {
        centre: f64,
        detuning: f64,
    },
    LowShelf(f64),
    HighShelf(f64),
    Broadband,
}

/// (high s² + band s + low) / (s² + 2 damping s + 1), where s is 1 at `frequency`.
struct Biquad {
    frequency: f64,
    damping: f64,
    numerator: [f64; 3],
}

impl Filter {
    fn with_gain(self, gain_db: f64) -> Biquad {
        let log_gain = gain_db * LN_10 / 20.0;
        let gain = log_gain.exp();
        let shelf = |frequency, [high, low]: [f64; 2]| Biquad {
            frequency,
            damping: FRAC_1_SQRT_2,
            numerator: [high, 2.0 * FRAC_1_SQRT_2 * gain.sqrt(), low],
        };
        match self {
            Self::Peak { centre, detuning } => {
                let log_power = if log_gain == 0.0 { f64::EPSILON } else { 2.0 * log_gain };
                let [whole, edge] = [1.0, NEIGHBOUR_SHARE].map(|share| (share * log_power).exp_m1());
                let bandwidth = detuning * (edge / (whole - edge)).sqrt();
                Biquad {
                    frequency: centre,
                    damping: 0.5 * bandwidth,
                    numerator: [1.0, gain * bandwidth, 1.0],
                }
            }
            Self::LowShelf(middle) => shelf(middle / gain.sqrt().sqrt(), [1.0, gain]),
            Self::HighShelf(middle) => shelf(middle * gain.sqrt().sqrt(), [gain, 1.0]),
            Self::Broadband => Biquad { frequency: 1.0, damping: 1.0, numerator: [gain, 2.0 * gain, gain] },
        }
    }
}

impl Biquad {
    fn power_at(&self, prewarped: f64) -> f64 {
        let square = (prewarped / self.frequency).powi(2);
        let power = |[high, band, low]: [f64; 3]| (low - high * square).powi(2) + band * band * square;
        power(self.numerator) / power([1.0, 2.0 * self.damping, 1.0])
    }
}

/// Where the response is fitted: its target is the mean of two faders.
struct Point {
    prewarped: f64,
    faders: [usize; 2],
    /// What each decibel of error here adds to the gains: a column of the weighted pseudo-inverse.
    correction: Gains,
}

pub struct CascadeDesign {
    pub grid: Grid,
    sample_rate: f32,
    filters: Vec<Filter>,
    points: Vec<Point>,
}

impl CascadeDesign {
    pub fn new(grid: Grid, sample_rate: f32) -> Self {
        let warp = |place: f32| prewarped(grid.hertz(place), sample_rate);
        let count =
            (0..grid.count).take_while(|&band| grid.hertz(band as f32) < HIGHEST_FADER * sample_rate).count();
        let last = count - 1;
        let peak = |band: usize| {
            let [centre, below] = [band as f32, band as f32 - 1.0].map(warp);
            Filter::Peak { centre, detuning: centre / below - below / centre }
        };
        let ends =
            [Filter::LowShelf(warp(0.5)), Filter::HighShelf(warp(last as f32 - 0.5)), Filter::Broadband];
        let filters: Vec<_> = (0..count).map(peak).chain(ends).collect();

        let within = (0..=2 * last).map(|half| (0.5 * half as f32, [half / 2, half.div_ceil(2)]));
        let beyond =
            BEYOND.into_iter().flat_map(|steps| [(-steps, [0; 2]), (last as f32 + steps, [last; 2])]);
        let places: Vec<_> = within.chain(beyond).collect();
        let weight = |&(place, faders): &(f32, [usize; 2])| {
            if place == faders[0] as f32 { 1.0 } else { BETWEEN_WEIGHT }
        };
        let interaction = |point: &(f32, [usize; 2])| -> Vec<f64> {
            let share =
                |filter: &Filter| 10.0 * filter.with_gain(PROTOTYPE_DB).power_at(warp(point.0)).log10();
            filters.iter().map(|filter| weight(point) * share(filter) / PROTOTYPE_DB).collect()
        };
        let rows: Vec<_> = places.iter().map(interaction).collect();
        let size = filters.len() + 1;
        let mut gram = vec![0.0; size * size];
        for (a, b) in (0..filters.len()).flat_map(|a| (0..size - 1).map(move |b| (a, b))) {
            let ridge = if a == b && !matches!(filters[a], Filter::Broadband) { RIDGE } else { 0.0 };
            gram[a * size + b] = ridge + rows.iter().map(|row| row[a] * row[b]).sum::<f64>();
        }
        let point = |(place, row): (&(f32, [usize; 2]), &Vec<f64>)| {
            let mut matrix = gram.clone();
            matrix
                .chunks_mut(size)
                .zip(row)
                .for_each(|(cells, value)| cells[size - 1] = weight(place) * value);
            let mut correction = [0.0; MOST_FILTERS];
            solve_normal_equations(&mut matrix, &mut correction[..size - 1], 0.0);
            Point { prewarped: warp(place.0), faders: place.1, correction }
        };
        Self { grid, sample_rate, points: places.iter().zip(&rows).map(point).collect(), filters }
    }

    pub fn len(&self) -> usize {
        self.filters.len()
    }

    /// The gains with which the cascade passes through the faders.
    pub fn solve(&self, faders_db: &[f32; BANDS]) -> Gains {
        let faders_db = &faders_db[..self.len() - 3];
        let mut targets = [0.0; BANDS];
        for (band, (target, &own)) in targets.iter_mut().zip(faders_db).enumerate() {
            let least_beside = |(other, &gain_db): (usize, &f32)| {
                f64::from(gain_db) - STEEPEST_DB.0 - STEEPEST_DB.1 * (band.abs_diff(other) as f64 - 1.0)
            };
            *target = faders_db.iter().enumerate().map(least_beside).fold(own.into(), f64::max);
        }
        let mut gains = [0.0; MOST_FILTERS];
        for _ in 0..ROUNDS {
            let mut powers = [1.0; 2 * (BANDS + BEYOND.len())];
            for biquad in self.biquads(&gains) {
                powers
                    .iter_mut()
                    .zip(&self.points)
                    .for_each(|(power, it)| *power *= biquad.power_at(it.prewarped));
            }
            for (point, power) in self.points.iter().zip(powers) {
                let error_db =
                    0.5 * (targets[point.faders[0]] + targets[point.faders[1]]) - 10.0 * power.log10();
                gains.iter_mut().zip(point.correction).for_each(|(gain, share)| *gain += share * error_db);
            }
        }
        gains
    }

    pub fn sections(&self, gains: &Gains) -> impl Iterator<Item = Coefficients> {
        self.biquads(gains).map(|it| svf::biquad(it.frequency, it.damping, it.numerator))
    }

    pub fn magnitude(&self, gains: &Gains, hertz: f32) -> f32 {
        let at = prewarped(hertz, self.sample_rate);
        self.biquads(gains).map(|biquad| biquad.power_at(at)).product::<f64>().sqrt() as f32
    }

    /// That of the slowest pole, in samples.
    pub fn time_constant(&self, gains: &Gains) -> f64 {
        let of = |Biquad { frequency, damping, .. }| {
            let decay = damping - (damping * damping - 1.0).max(0.0).sqrt();
            1.0 / (decay * (TAU * frequency.atan() / PI).sin())
        };
        self.biquads(gains).map(of).fold(0.0, f64::max)
    }

    fn biquads(&self, gains: &Gains) -> impl Iterator<Item = Biquad> {
        self.filters.iter().zip(gains).map(|(filter, &gain_db)| filter.with_gain(gain_db))
    }
}

fn prewarped(hertz: f32, sample_rate: f32) -> f64 {
    (PI * f64::from(hertz / sample_rate).min(HIGHEST_POINT)).tan()
}
