//! Makes one seamless turn out of a loop that was processed several times round.
//!
//! Two successive turns have the same notes, but each partial has gained some phase between them. So the result
//! starts as the later turn, whose start follows on from the earlier one's end, and changes over to the earlier one
//! in the longest stretch without an attack. There, each peak region of an STFT is rotated a little further in every
//! frame, until it has the other turn's phase. That detunes a partial by at most half a cycle over the stretch. If
//! the loop has no attack, the stretch is the whole turn, and each partial becomes the loop's nearest harmonic.

use std::ops::Range;

use realfft::num_complex::Complex32;

use super::analyse::onsets::OnsetDetector;
use super::render::overlap_add::sizes::Sizes;
use super::render::spectral::regions::{Spectra, Workspace};
use crate::Error;
use crate::error::{check_format, require};
use crate::fft::{RealFft, fast_len};
use crate::history::History;
use crate::math::{dot, fast, lerp};
use crate::processor::Latency;
use crate::sanitize::sanitize;
use crate::stft::{Window, frame_into};

/// The longest window resolves partials 23 Hz apart. The shortest is used where attacks come thick and fast.
const WINDOW_RANGE_S: (f32, f32) = (0.043, 0.171);
/// The stretch is at least this many windows long, so a partial turns by at most a quarter cycle within one.
const WINDOWS_PER_STRETCH: usize = 3;
/// The frames that overlap each sample.
const OVERLAP: usize = 4;
/// A rise of 4 dB is an attack.
const ONSET_POWER_RATIO: f32 = 2.5;
/// If the magnitudes of successive frames correlate less than this, a note has changed. Noise gives π/4.
const MIN_STEADY_CORRELATION: f32 = 0.65;
/// The limits of the corrections of level, ±3 dB: what a cross-fade of unrelated sounds loses.
const GAIN_RANGE: (f32, f32) = (0.707, 1.414);

/// One turn, `turn_len` frames long, that follows on from its own end.
///
/// `turns` is the output of any stretcher or shifter for a loop that was played round and round, from the start of a
/// turn. Only its last three and a half turns are used, so it must be as long as that and the time that the processing
/// takes to settle: half a second of input is enough. This works offline, and allocates.
pub fn close_loop(sample_rate: f32, turns: &[Vec<f32>], turn_len: usize) -> Result<Vec<Vec<f32>>, Error> {
    check_format(sample_rate, turns.len())?;
    let len = turns.iter().map(Vec::len).min().unwrap_or(0);
    require(len / 7 * 2 + 2 >= turn_len && len / 3 >= turn_len, "a loop needs three and a half turns")?;
    let turns: Vec<Vec<f32>> =
        turns.iter().map(|it| it[..len].iter().map(|&x| sanitize(x)).collect()).collect();
    let window_len = |stretch| window_for(sample_rate, stretch, turn_len);
    if turn_len < 4 * OVERLAP * WINDOWS_PER_STRETCH {
        return Ok(turns
            .iter()
            .map(|it| it[(len / turn_len.max(1)).saturating_sub(1) * turn_len..][..turn_len].to_vec())
            .collect());
    }
    let first = len - 3 * turn_len - window_len(turn_len) / 2;
    let (window, stretch) = match longest_gap(sample_rate, &turns, first..first + turn_len, window_len(0)) {
        None => (window_len(turn_len), first..first + turn_len),
        Some(gap) => {
            let window = window_len(gap.len());
            let stretch_len = stretch_within(gap.len(), window);
            let start = first + (gap.start - first + turn_len + gap.len() / 2 - stretch_len / 2) % turn_len;
            (window, start..start + stretch_len)
        }
    };
    Ok(ChangeOver::new(&turns, turn_len, window).run(stretch))
}

/// The same change-over for a loop that is too long to hold several turns of. `earlier` and `later` are the same few
/// seconds of two successive turns. The result starts as the later and ends as the earlier.
#[doc(hidden)]
pub fn change_turns(sample_rate: f32, earlier: &[&[f32]], later: &[&[f32]]) -> Result<Vec<Vec<f32>>, Error> {
    check_format(sample_rate, earlier.len())?;
    let len = earlier[0].len();
    let is_even = later.len() == earlier.len() && earlier.iter().chain(later).all(|it| it.len() == len);
    require(
        is_even && len as f32 >= 10.0 * WINDOW_RANGE_S.1 * sample_rate,
        "the turns are uneven or too short",
    )?;
    let joined = earlier
        .iter()
        .zip(later)
        .map(|(earlier, later)| earlier.iter().chain(*later).map(|&x| sanitize(x)).collect());
    let turns: Vec<Vec<f32>> = joined.collect();
    let window_len = |stretch| window_for(sample_rate, stretch, len);
    // The stretch may reach a window beyond its gap, and its frames half a window further.
    let inner = 2 * window_len(len)..len - 2 * window_len(len);
    let mut events = onsets(sample_rate, &turns, inner.end);
    events.extend(note_changes(&turns, inner.clone(), window_len(0)));
    events.retain(|event| inner.contains(event));
    events.extend([inner.start, inner.end]);
    events.sort_unstable();
    let gap = events.windows(2).map(|pair| pair[0]..pair[1]).max_by_key(Range::len).unwrap_or(inner);
    let window = window_len(gap.len());
    let stretch_len = stretch_within(gap.len(), window);
    let start = gap.start + gap.len() / 2 - stretch_len / 2;
    Ok(ChangeOver::new(&turns, len, window).run(start..start + stretch_len))
}

fn window_for(sample_rate: f32, stretch_len: usize, turn_len: usize) -> usize {
    let [least, most] = [WINDOW_RANGE_S.0, WINDOW_RANGE_S.1].map(|seconds| (seconds * sample_rate) as usize);
    let wanted = (stretch_len / WINDOWS_PER_STRETCH).clamp(least, most);
    OVERLAP * fast_len((wanted.min(turn_len / WINDOWS_PER_STRETCH) / OVERLAP) as f32)
}

/// The frames at the stretch's ends reach no further than the attacks, if there is room.
fn stretch_within(gap_len: usize, window_len: usize) -> usize {
    gap_len.saturating_sub(window_len).max((WINDOWS_PER_STRETCH - 1) * window_len)
}

/// The longest stretch between attacks or changes of note that starts within `turn`. `None` if there are none.
fn longest_gap(
    sample_rate: f32,
    turns: &[Vec<f32>],
    turn: Range<usize>,
    window: usize,
) -> Option<Range<usize>> {
    let mut events = onsets(sample_rate, turns, turn.end + turn.len());
    events.extend(note_changes(turns, turn.end..turn.end + turn.len(), window));
    // The later turn is judged, as the detector has settled by then.
    events.retain(|&event| event >= turn.end);
    events.sort_unstable();
    events.push(events.first()? + turn.len());
    let gaps = events.windows(2).map(|pair| pair[0] - turn.len()..pair[1] - turn.len());
    gaps.max_by_key(Range::len)
}

fn onsets(sample_rate: f32, channels: &[Vec<f32>], end: usize) -> Vec<usize> {
    let sizes = Sizes::new(sample_rate, Latency::Studio);
    let mut detector = OnsetDetector::new(sizes.sample_rate, sizes.cell);
    let mut input = History::new(channels.len(), sizes.hop);
    let mut found = Vec::new();
    for start in (0..end / sizes.cell).map(|index| index * sizes.cell) {
        input.append(sizes.cell, |channel, cell| {
            cell.copy_from_slice(&channels[channel][start..][..sizes.cell])
        });
        detector.scan(&input, start as i64, ONSET_POWER_RATIO);
        found.extend(detector.pending.drain(..).map(|onset| onset as usize));
    }
    found
}

/// The places within `range` where the windows before and after hold different spectra.
fn note_changes(channels: &[Vec<f32>], range: Range<usize>, window_len: usize) -> Vec<usize> {
    let mut stft = Stft::new(window_len, channels.len());
    let mut magnitudes = |centre: usize| {
        let mut power = vec![0.0; window_len / 2 + 1];
        fast::powers(stft.analyse(channels, centre), 1.0, &mut power);
        power.iter().map(|power| power.sqrt()).collect::<Vec<_>>()
    };
    let has_changed = |&place: &usize| {
        let [before, after] = [place - window_len / 2, place + window_len / 2].map(&mut magnitudes);
        dot(&before, &after)
            < MIN_STEADY_CORRELATION * dot(&before, &before).sqrt() * dot(&after, &after).sqrt()
    };
    range.step_by(window_len / 2).filter(has_changed).collect()
}

struct Stft {
    window: Vec<f32>,
    fft: RealFft,
    spectra: Vec<Vec<Complex32>>,
}

impl Stft {
    fn new(len: usize, channels: usize) -> Self {
        let fft = RealFft::new(len);
        Self { window: Window::Hann.centred(len), spectra: vec![fft.bins.clone(); channels], fft }
    }

    fn analyse(&mut self, channels: &[Vec<f32>], centre: usize) -> &[Vec<Complex32>] {
        let len = self.window.len();
        for (spectrum, channel) in self.spectra.iter_mut().zip(channels) {
            frame_into(
                &mut self.fft.time,
                &channel[centre.saturating_sub(len / 2)..][..len],
                &self.window,
                len / 2,
            );
            self.fft.forward();
            spectrum.copy_from_slice(&self.fft.bins);
        }
        &self.spectra
    }

    /// The windowed samples of `spectrum` around its centre, in order.
    fn synthesise(&mut self, spectrum: &[Complex32]) -> impl Iterator<Item = f32> {
        let len = self.window.len();
        self.fft.bins.copy_from_slice(spectrum);
        self.fft.inverse();
        let samples = self.fft.time[len / 2..].iter().chain(&self.fft.time[..len / 2]);
        samples.zip(&self.window).map(move |(sample, weight)| sample * weight / len as f32)
    }
}

/// A weighted overlap-add round the loop, from the later turn to the earlier.
struct ChangeOver<'a> {
    turns: &'a [Vec<f32>],
    turn_len: usize,
    stft: Stft,
    /// The later turn's frame, and then the result's.
    spectra: Spectra,
    workspace: Workspace,
    /// The rotation of each bin of the later turn so far, in turns.
    angles: Vec<f32>,
}

impl<'a> ChangeOver<'a> {
    fn new(turns: &'a [Vec<f32>], turn_len: usize, window: usize) -> Self {
        let bins = window / 2 + 1;
        let stft = Stft::new(window, turns.len());
        Self {
            turns,
            turn_len,
            stft,
            spectra: Spectra::new(bins, turns.len()),
            workspace: Workspace::new(bins),
            angles: vec![0.0; bins],
        }
    }

    fn run(mut self, stretch: Range<usize>) -> Vec<Vec<f32>> {
        let window = self.stft.window.clone();
        let frames = (OVERLAP * self.turn_len).div_ceil(window.len());
        let turn_len = self.turn_len;
        let places = |start: usize| (0..window.len()).map(move |n| (start + n) % turn_len);
        let mut sums = vec![vec![0.0; turn_len]; self.turns.len()];
        let mut weights = vec![0.0; turn_len];
        let mut wanted_powers = Vec::new();
        let mut last_share = 0.0;
        for frame in 0..frames {
            let offset = (frame as u64 * turn_len as u64 / frames as u64) as usize;
            let share = (offset as f32 / stretch.len() as f32).min(1.0);
            let start = stretch.start + offset + turn_len - window.len() / 2;
            wanted_powers.push((start, self.blend(stretch.start + offset, share, last_share)));
            last_share = share;
            for (sum, spectrum) in sums.iter_mut().zip(&self.spectra.current) {
                places(start).zip(self.stft.synthesise(spectrum)).for_each(|(place, x)| sum[place] += x);
            }
            places(start).zip(&window).for_each(|(place, weight)| weights[place] += weight * weight);
        }
        for sum in &mut sums {
            sum.iter_mut().zip(&weights).for_each(|(sum, weight)| *sum /= weight);
        }

        // Frames that are rotated apart partly cancel, so each is brought back to its power.
        let mut gains = vec![0.0; turn_len];
        for (start, wanted) in wanted_powers {
            let frame = sums
                .iter()
                .flat_map(|sum| places(start).zip(&window).map(|(place, w)| (sum[place] * w).powi(2)));
            let gain = power_gain(wanted, frame.sum::<f32>() * window.len() as f32 / 2.0);
            places(start).zip(&window).for_each(|(place, weight)| gains[place] += gain * weight * weight);
        }
        for sum in &mut sums {
            sum.iter_mut()
                .zip(gains.iter().zip(&weights))
                .for_each(|(sum, (gain, weight))| *sum *= gain / weight);
        }
        sums
    }

    /// Leaves in `spectra` the frame at `centre` that is `share` of the way to the earlier turn. Returns its power,
    /// over half of the spectrum.
    fn blend(&mut self, centre: usize, share: f32, last_share: f32) -> f32 {
        let source = if share < 1.0 { centre + self.turn_len } else { centre };
        self.spectra.begin_frame();
        self.spectra.current.clone_from_slice(self.stft.analyse(self.turns, source));
        self.spectra.find_regions(0.0, true, self.angles.len(), &mut self.workspace);
        let last = self.angles.len() - 1;
        let mut power = -0.5 * (self.spectra.power[0] + self.spectra.power[last]);
        if share == 1.0 {
            return power + self.spectra.power.iter().sum::<f32>();
        }
        let earlier = self.stft.analyse(self.turns, centre);
        for region in self.spectra.regions().collect::<Vec<_>>() {
            let later = &mut self.spectra.current;
            let pairs = || {
                earlier.iter().zip(&*later).flat_map(|(a, b)| a[region.bins()].iter().zip(&b[region.bins()]))
            };
            let cross: Complex32 = pairs().map(|(earlier, later)| earlier * later.conj()).sum();
            let earlier_power: f32 = pairs().map(|(earlier, _)| earlier.norm_sqr()).sum();
            let difference = fast::turns(cross.re, cross.im);

            // What is left of the difference is shared evenly among the frames that are left.
            let mut angle = self.angles[region.centre];
            angle += fast::wrap(difference - angle) * (share - last_share) / (1.0 - last_share);
            self.angles[region.bins()].fill(angle);

            let wanted = lerp(region.power, earlier_power, share);
            let blended = (1.0 - share).powi(2) * region.power
                + share * share * earlier_power
                + 2.0 * share * (1.0 - share) * cross.norm();
            let factor = fast::phasor(angle) * power_gain(wanted, blended);
            let aligned = fast::phasor(-difference) * share;
            for (later, earlier) in later.iter_mut().zip(earlier) {
                region.bins().for_each(|bin| {
                    later[bin] = (later[bin] * (1.0 - share) + earlier[bin] * aligned) * factor
                });
            }
            power += wanted;
        }
        power
    }
}

fn power_gain(wanted: f32, got: f32) -> f32 {
    fast::clamp((wanted / (got + f32::MIN_POSITIVE)).sqrt(), GAIN_RANGE.0, GAIN_RANGE.1)
}
