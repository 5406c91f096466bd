//! What Symphonia does not report of an MP4 or QuickTime file (ISO/IEC 14496-12): the edit list, which states
//! the encoder's delay, the name of an unknown codec, and the byte order of plain samples.

use anyhow::{Context, Result, bail, ensure};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::*;

use super::aac;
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

/// Its first audio track that is switched on.
pub struct Movie {
    pub track_id: u32,
    kind: Vec<u8>,
    channels: u16,
    /// The boxes that describe the codec.
    extensions: Vec<u8>,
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

/// Also makes a file that is cut off within its audio seem as long as it should be, or Symphonia would give up on
/// the part that is there.
fn read_index(input: &mut Input) -> Result<Vec<u8>> {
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
                index = Some(bytes_at(input, position + head_len, len - head_len)?);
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
        let index = read_index(input)?;
        let gapless = metadata::mp4::read(&index, metadata);
        let is_audio = |track: &&[u8]| {
            find_box(track, &[b"mdia", b"hdlr"]).and_then(|it| it.get(8..12)) == Some(b"soun")
        };
        let header = |track| find_box(track, &[b"tkhd"]).unwrap_or_default();
        let tracks =
            boxes(&index).filter(|(kind, _)| kind == b"trak").map(|(_, track)| track).filter(is_audio);
        let track = tracks.min_by_key(|track| be(header(track), 0, 4) & 1 == 0).context("it has no audio")?;

        let table =
            |kind| find_box(track, &[b"mdia", b"minf", b"stbl", kind]).map_or(&[][..], |it| after(it, 8));
        let (kind, entry) = boxes(table(b"stsd")).next().context("its index is damaged")?;
        // QuickTime's later versions of the entry are longer, and the last has the channels elsewhere.
        let (channels, entry_len) = match be(entry, 8, 2) {
            1 => (be(entry, 16, 2), 44),
            2 => (be(entry, 40, 4), 64),
            _ => (be(entry, 16, 2), 28),
        };
        let extensions = after(entry, entry_len);
        let tick_of = |header: Option<&[u8]>| 1.0 / after_dates(header.unwrap_or_default()).max(1) as f64;
        let tick_s = tick_of(find_box(&index, &[b"mvhd"]));
        let track_tick_s = tick_of(find_box(track, &[b"mdia", b"mdhd"]));
        let ticks: f64 =
            table(b"stts").chunks_exact(8).map(|run| (be(run, 0, 4) * be(run, 4, 4)) as f64).sum();

        let list = find_box(track, &[b"edts", b"elst"]).unwrap_or_default();
        let width = if list.starts_with(&[1]) { 8 } else { 4 };
        // An edit that starts at -1 only delays the track against the picture.
        let edits = after(list, 8).chunks_exact(2 * width + 4).filter(|edit| edit[width] < 0x80);
        let movie = Self {
            track_id: after_dates(header(track)) as u32,
            kind: kind.into(),
            channels: channels as u16,
            extensions: find_box(extensions, &[b"wave"]).unwrap_or(extensions).into(),
            edits: edits
                .map(|it| (be(it, width, width) as f64 * track_tick_s, be(it, 0, width) as f64 * tick_s))
                .collect(),
            tick_s,
            duration_s: find_box(&index, &[b"mvex"]).is_none().then_some(ticks * track_tick_s),
            gapless,
        };
        // Symphonia would stop at these too, with no name for them.
        movie.aac_config().map(aac::check_config).transpose()?;
        Ok(movie)
    }

    /// The AudioSpecificConfig, from the nested descriptors of an `esds` box with none of the optional fields.
    fn aac_config(&self) -> Option<&[u8]> {
        fn descriptor(bytes: &[u8], tag: u8) -> Option<&[u8]> {
            let sized = bytes.strip_prefix(&[tag])?;
            let (size, body) = sized.split_at(1 + sized.iter().take(4).position(|&byte| byte < 0x80)?);
            body.get(..size.iter().fold(0, |len, byte| len << 7 | usize::from(byte & 0x7f)))
        }
        let stream = descriptor(after(find_box(&self.extensions, &[b"esds"])?, 4), 3)?;
        let decoder =
            descriptor(after(stream, 3), 4).filter(|it| matches!(it.first(), Some(0x40 | 0x66..=0x68)))?;
        descriptor(after(decoder, 13), 5)
    }

    /// Symphonia's description of the codec, with what it lacks or mistakes put right.
    pub fn corrected(&self, mut stated: AudioCodecParameters) -> Result<AudioCodecParameters> {
        let is_little = find_box(&self.extensions, &[b"enda"]).is_some_and(|flag| be(flag, 0, 2) == 1);
        stated.codec = match (&self.kind[..], is_little) {
            (b"in24", false) => CODEC_ID_PCM_S24BE,
            (b"in32", false) => CODEC_ID_PCM_S32BE,
            (b"fl32", false) => CODEC_ID_PCM_F32BE,
            (b"fl64", false) => CODEC_ID_PCM_F64BE,
            (b"alaw", _) => CODEC_ID_PCM_ALAW,
            (b"ulaw", _) => CODEC_ID_PCM_MULAW,
            (b"alac", _) => {
                stated.extra_data =
                    find_box(&self.extensions, &[b"alac"]).map(|cookie| after(cookie, 4).into());
                CODEC_ID_ALAC
            }
            _ => stated.codec,
        };
        stated.channels.get_or_insert(Channels::Discrete(self.channels));
        let is_known = symphonia::default::get_codecs().get_audio_decoder(stated.codec).is_some();
        if !is_known && stated.codec != CODEC_ID_OPUS {
            bail!(match stated.codec {
                CODEC_ID_DCA => Unsupported::codec("DTS"),
                _ => Unsupported::four_cc(&self.kind),
            });
        }
        Ok(stated)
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
