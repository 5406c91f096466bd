//! A partial between two breakpoints: linear amplitude and cubic phase (McAulay and Quatieri 1986).

use std::f64::consts::TAU;

use super::Point;

#[derive(Clone, Copy)]
pub struct Segment {
    pub start_s: f64,
    pub end_s: f64,
    amplitudes: [f32; 2],
    /// The phase in turns, as a cubic in the time since the start.
    cubic: [f64; 4],
}

impl Segment {
    /// Meets both frequencies and both phases, with the smoothest frequency that can.
    pub fn new(from: &Point, to: &Point) -> Self {
        let length = to.time_s - from.time_s;
        let glide = f64::from(to.hertz - from.hertz) / length;
        let cubic = [f64::from(from.phase) / TAU, from.hertz.into(), 0.5 * glide, 0.0];
        let mut segment = Self {
            start_s: from.time_s,
            end_s: to.time_s,
            amplitudes: [from.amplitude, to.amplitude],
            cubic,
        };
        let phase_error = f64::from(to.phase) / TAU - segment.turns(to.time_s);
        let phase_error = phase_error - phase_error.round();
        segment.cubic[2] += 3.0 * phase_error / length.powi(2);
        segment.cubic[3] -= 2.0 * phase_error / length.powi(3);
        segment
    }

    #[inline(always)]
    pub fn turns(&self, time_s: f64) -> f64 {
        let t = time_s - self.start_s;
        let [a, b, c, d] = self.cubic;
        a + t * (b + t * (c + t * d))
    }

    #[inline(always)]
    pub fn amplitude(&self, time_s: f64) -> f32 {
        let share = (time_s - self.start_s) as f32 / (self.end_s - self.start_s) as f32;
        self.amplitudes[0] + share * (self.amplitudes[1] - self.amplitudes[0])
    }

    pub fn point(&self, time_s: f64) -> Point {
        let t = time_s - self.start_s;
        let [_, b, c, d] = self.cubic;
        let turns = self.turns(time_s);
        let hertz = (b + t * (2.0 * c + 3.0 * t * d)) as f32;
        let phase = (TAU * (turns - turns.round())) as f32;
        Point { time_s, hertz, amplitude: self.amplitude(time_s), phase }
    }
}
