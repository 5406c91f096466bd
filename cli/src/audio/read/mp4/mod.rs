//! What Symphonia does not report of an MP4 or QuickTime file (ISO/IEC 14496-12): which track to
//! read, and its edit list, which states the encoder's delay.

mod entry;

use anyhow::{Context, Result, ensure};
use entry::{Corrections, Entry};

use super::codec::Codec;
use super::input::Input;
use super::trim::{MOST_PADDING_FRAMES, Trim};
use super::unsupported::Unsupported;
use crate::audio::bytes::{after, be, boxes, bytes_at, find_box};
use crate::audio::metadata::{self, Metadata};

/// The index of a day of audio, with cover art, fits.
const MOST_INDEX_BYTES: u64 = 128 << 20;
/// A terabyte. A greater length is damage.
const MOST_BOX_BYTES: u64 = 1 << 40;

/// More other tracks than this are left for Symphonia to make sense of.
const MOST_HIDDEN_TRACKS: usize = 64;

/// Of its audio tracks that may be read, the first that is switched on.
pub struct Movie {
    pub track_id: u32,
    pub codec: Corrections,
    /// How long after the picture it starts.
    pub wait_s: f64,
    /// The start and length of each part to play, in seconds of the track. A length of 0 is open.
    edits: Vec<(f64, f64)>,
    /// How coarsely the edits' lengths are counted.
    tick_s: f64,
    /// The sum of the packets' stated lengths, unless more packets may follow in fragments.
    duration_s: Option<f64>,
    /// Apple's statement of the delay and the length, in frames.
    gapless: Option<(u64, u64)>,
}

/// A field that follows a full box's two dates, which version 1 makes longer.
fn after_dates(body: &[u8]) -> u64 {
    be(body, if body.starts_with(&[1]) { 20 } else { 12 }, 4)
}

/// Returns its position too. Also makes a file that is cut off within its audio seem as long as it should be, or Symphonia would give up on
/// the part that is there.
fn read_index(input: &mut Input) -> Result<(u64, Vec<u8>)> {
    let file_len = input.len.unwrap_or(0);
    let mut index = None;
    let mut position = 0;
    while position < file_len {
        let head = bytes_at(input, position, 16)?;
        let (head_len, len) = match be(&head, 0, 4) {
            0 => (8, file_len - position),
            1 => (16, be(&head, 8, 8)),
            len => (8, len),
        };
        match head.get(4..8).filter(|_| (head_len..MOST_BOX_BYTES).contains(&len)) {
            None => break,
            Some(b"moov") if index.is_none() => {
                ensure!(len <= MOST_INDEX_BYTES, Unsupported::other("its index is too large"));
                index = Some((position + head_len, bytes_at(input, position + head_len, len - head_len)?));
            }
            Some(b"mdat") => input.len = Some(file_len.max(position + len)),
            Some(_) => {}
        }
        position += len;
    }
    index.context("it has no index, as when a recording is cut off")
}

impl Movie {
    pub fn read(input: &mut Input, metadata: &mut Metadata) -> Result<Self> {
        let (origin, index) = read_index(input)?;
        let gapless = metadata::mp4::read(&index, metadata);
        let is_audio = |track: &&[u8]| {
            find_box(track, &[b"mdia", b"hdlr"]).and_then(|it| it.get(8..12)) == Some(b"soun")
        };
        let header = |track| find_box(track, &[b"tkhd"]).unwrap_or_default();
        let tracks =
            boxes(&index).filter(|(kind, _)| kind == b"trak").map(|(_, track)| track).filter(is_audio);
        let is_unknown = |track| !Entry::of(track).is_some_and(|entry| entry.is_readable());
        let rank = |&track: &_| (is_unknown(track), be(header(track), 0, 4) & 1 == 0);
        let track = tracks.min_by_key(rank).context("it has no audio")?;
        let entry = Entry::of(track).context("its index is damaged")?;
        entry.check()?;
        entry.read_speakers(metadata);
        let mut hide = |kind: &[u8]| {
            input
                .patches
                .extend((origin + (kind.as_ptr().addr() - index.as_ptr().addr()) as u64..).zip(*b"free"));
        };
        // Symphonia refuses a file for what it dislikes in any track, such as a picture's, so it is shown the others as
        // free space. Fragments need them all, and there only their codecs are hidden.
        let is_fragmented = find_box(&index, &[b"mvex"]).is_some();
        let others = boxes(&index).filter(|(kind, other)| kind == b"trak" && !std::ptr::eq(*other, track));
        for (kind, other) in others.take(MOST_HIDDEN_TRACKS) {
            if is_fragmented { Entry::of(other).map(|entry| entry.kind) } else { Some(kind) }
                .into_iter()
                .for_each(&mut hide);
        }
        // It also refuses plain samples in more than two channels.
        if entry.plain_samples().is_some() {
            hide(entry.kind);
        }

        let table =
            |kind| find_box(track, &[b"mdia", b"minf", b"stbl", kind]).map_or(&[][..], |it| after(it, 8));
        let tick_of = |header: Option<&[u8]>| 1.0 / after_dates(header.unwrap_or_default()).max(1) as f64;
        let tick_s = tick_of(find_box(&index, &[b"mvhd"]));
        let track_tick_s = tick_of(find_box(track, &[b"mdia", b"mdhd"]));
        let ticks: f64 =
            table(b"stts").chunks_exact(8).map(|run| (be(run, 0, 4) * be(run, 4, 4)) as f64).sum();

        let list = find_box(track, &[b"edts", b"elst"]).unwrap_or_default();
        let width = if list.starts_with(&[1]) { 8 } else { 4 };
        // An edit that starts at -1 only delays the track against the picture.
        let is_empty = |edit: &&[u8]| edit[width] >= 0x80;
        let edits = after(list, 8).chunks_exact(2 * width + 4);
        Ok(Self {
            track_id: after_dates(header(track)) as u32,
            codec: entry.corrections((1.0 / track_tick_s).round() as u32),
            wait_s: edits.clone().take_while(is_empty).map(|edit| be(edit, 0, width) as f64 * tick_s).sum(),
            edits: edits
                .filter(|edit| !is_empty(edit))
                .map(|it| (be(it, width, width) as f64 * track_tick_s, be(it, 0, width) as f64 * tick_s))
                .collect(),
            tick_s,
            duration_s: (!is_fragmented).then_some(ticks * track_tick_s),
            gapless,
        })
    }

    pub fn trim(&self, codec: &Codec) -> Trim {
        let frames = |seconds: f64| (seconds * f64::from(codec.spec.sample_rate)).round() as u64;
        let padding = |end: u64| end..end.saturating_add(MOST_PADDING_FRAMES);
        let whole = self.duration_s.map(frames).map(padding);
        let mut cuts = Vec::new();
        let mut kept_until = 0;
        for &(start_s, length_s) in &self.edits {
            cuts.push(kept_until..frames(start_s).max(kept_until));
            // An edit that ends with the packets, as nearly as it can say, ends exactly with them.
            let is_open = self.duration_s.is_none_or(|it| start_s + length_s > it - self.tick_s);
            kept_until = if length_s == 0.0 || is_open {
                u64::MAX
            } else {
                frames(start_s + length_s).max(kept_until)
            };
        }
        let cuts_nothing = cuts.iter().all(|cut| cut.is_empty()) && matches!(kept_until, 0 | u64::MAX);
        match self.gapless {
            Some((delay, length))
                if cuts_nothing || cuts.len() == 1 && cuts[0].end == delay && kept_until == u64::MAX =>
            {
                let stated = (length > 0).then(|| padding(delay.saturating_add(length)));
                Trim::delay_and_padding(delay, stated.or(whole))
            }
            _ if cuts.is_empty() => Trim::delay_and_padding(codec.delay, whole),
            _ => Trim::new(cuts.into_iter().chain(std::iter::once(kept_until..u64::MAX)), whole),
        }
    }
}
