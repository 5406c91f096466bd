//! What a file knows besides its samples, apart from any container. Only what is listed here is carried over,
//! so a peak chunk or a seek table never is. All of it is untrusted, and is bounded and cleaned as it is added.
//!
//! lofty 0.25 would replace little of this. It has no CAF, Matroska, RF64 or Wave64, and no cue points, loops or `bext`,
//! and it needs a file that it can seek in and rewrite, where we read and write pipes.

pub mod aiff;
mod broadcast;
mod caf;
pub mod chunked;
pub mod comments;
mod edit;
pub mod flac;
pub mod id3;
pub mod mp4;
mod names;
mod picture;
pub mod riff;

use super::Spec;

const MOST_TAGS: usize = 4096;
const MOST_NAME_BYTES: usize = 128;
/// Over all tags and labels, and again for each chunk that is kept whole.
const MOST_TEXT_BYTES: usize = 1 << 20;
/// Over all pictures. With its header, one fits a FLAC block.
const MOST_PICTURE_BYTES: usize = 16_000_000;
const MOST_PICTURES: usize = 32;
const MOST_MARKERS: usize = 10_000;
const MOST_LOOPS: usize = 256;
/// A longer block of metadata is not read.
const MOST_BLOCK_BYTES: u64 = 24 << 20;
/// ID3's and FLAC's number for this kind of picture.
const FRONT_COVER: u8 = 3;
/// What is written where a root note is required and none is known.
const MIDDLE_C: f64 = 60.0;

#[derive(Clone, Default, Debug, PartialEq)]
pub struct Metadata {
    /// Under the names of Vorbis comments, in capitals.
    tags: Vec<(String, String)>,
    pictures: Vec<Picture>,
    markers: Vec<Marker>,
    loops: Vec<Loop>,
    /// The sound's pitch as a MIDI note, with a fraction.
    root_note: Option<f64>,
    zone: Option<Zone>,
    /// These chunks are kept whole, as their fields have no other home.
    bext: Option<Vec<u8>>,
    ixml: Option<Vec<u8>>,
    acid: Option<[u8; 24]>,
    /// The fields of a `smpl` chunk before its count of loops.
    sampler: Option<[u8; 28]>,
    /// WAV's channel mask.
    speakers: Option<u32>,
    /// Markers in seconds, until the sample rate is known.
    chapters: Vec<(f64, String)>,
    text_bytes: usize,
    /// Whether something was over a bound, and is left out.
    pub is_incomplete: bool,
    channels: usize,
}

#[derive(Clone, Debug, PartialEq)]
struct Picture {
    kind: u8,
    mime_type: String,
    description: String,
    /// FLAC's width, height, depth and count of colours, or zeros.
    geometry: [u8; 16],
    data: Vec<u8>,
}

#[derive(Clone, Default, Debug, PartialEq)]
struct Marker {
    id: u32,
    frame: u64,
    /// Above 0 for a region.
    frames: u64,
    label: String,
    note: String,
}

#[derive(Clone, Default, Debug, PartialEq)]
struct Loop {
    id: u32,
    /// As in `smpl`: 0 is forwards, 1 is to and fro, and 2 is backwards.
    direction: u32,
    start: u64,
    /// The first frame after it.
    end: u64,
    /// 0 is for ever.
    plays: u32,
}

/// Where a sampler plays the sound.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Zone {
    keys: [u8; 2],
    velocities: [u8; 2],
    gain_db: i8,
}

impl Zone {
    const EVERYWHERE: Self = Self { keys: [0, 127], velocities: [1, 127], gain_db: 0 };
}

/// UTF-8, or else Windows-1252, up to the first NUL and without the control codes that work a terminal.
fn clean_text(bytes: &[u8]) -> String {
    /// Where it differs from Latin-1. The control codes stand for its five gaps.
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let letter =
        |&byte: &u8| FROM_0X80.chars().nth(usize::from(byte).wrapping_sub(0x80)).unwrap_or(byte.into());
    let mut text = str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(letter).collect(), String::from);
    text.retain(|letter| !letter.is_control() || matches!(letter, '\t' | '\n' | '\r'));
    text
}

/// The mask that FLAC implies for a count of channels.
pub fn flac_speakers(channels: usize) -> Option<u32> {
    [0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f].get(channels.checked_sub(1)?).copied()
}

impl Metadata {
    /// Takes note of whether something has found room.
    fn admit(&mut self, fits: bool) -> bool {
        self.is_incomplete |= !fits;
        fits
    }

    /// The text, or nothing if it is over the bound.
    fn bounded_text(&mut self, bytes: &[u8]) -> String {
        let text = clean_text(&bytes[..bytes.len().min(MOST_TEXT_BYTES + 1)]);
        if !self.admit(self.text_bytes + text.len() <= MOST_TEXT_BYTES) {
            return String::new();
        }
        self.text_bytes += text.len();
        text
    }

    pub fn add_tag(&mut self, name: &[u8], value: &[u8]) {
        let name = names::canonical(&name[..name.len().min(MOST_NAME_BYTES)]);
        if name.is_empty() || names::is_stale(&name) || !self.admit(self.tags.len() < MOST_TAGS) {
            return;
        }
        let tag = (name, self.bounded_text(value));
        if !tag.1.is_empty() && !self.tags.contains(&tag) {
            self.tags.push(tag);
        }
    }

    fn tag(&self, name: &str) -> Option<&str> {
        self.tags.iter().find(|tag| tag.0 == name).map(|tag| &*tag.1)
    }

    fn take_tag(&mut self, name: &str) -> Option<String> {
        self.tags.extract_if(.., |tag| tag.0 == name).reduce(|first, _| first).map(|tag| tag.1)
    }

    /// Adds the tags of a poorer format, such as RIFF INFO beside ID3, where there are none of their names.
    fn add_lesser_tags(&mut self, lesser: Self) {
        let mut tags = lesser.tags;
        tags.retain(|tag| self.tag(&tag.0).is_none());
        tags.iter().for_each(|(name, value)| self.add_tag(name.as_bytes(), value.as_bytes()));
        self.is_incomplete |= lesser.is_incomplete;
    }

    /// The tags that stand in for the chunks that only WAV has.
    fn derived_tags(&self) -> Vec<(String, String)> {
        let tempo = self.acid.as_ref().and_then(riff::acid_tempo).map(|tempo| ("BPM", edit::spelled(tempo)));
        let derived = self.bext.iter().flat_map(|bext| broadcast::tags(bext)).chain(tempo);
        derived.map(|(name, value)| (name.into(), value)).collect()
    }

    fn tags_with_chunks(&self) -> Vec<(String, String)> {
        let derived = self.derived_tags().into_iter().filter(|(name, _)| self.tag(name).is_none());
        self.tags.iter().cloned().chain(derived).collect()
    }

    fn add_picture(
        &mut self,
        kind: u8,
        mime_type: &[u8],
        description: &[u8],
        geometry: [u8; 16],
        data: &[u8],
    ) {
        let sniffed = match data {
            [0xff, 0xd8, 0xff, ..] => Some("image/jpeg".into()),
            [0x89, b'P', b'N', b'G', ..] => Some("image/png".into()),
            [b'G', b'I', b'F', b'8', ..] => Some("image/gif".into()),
            _ => None,
        };
        // Anything else may be a link, which a player would follow.
        let is_image = mime_type.starts_with(b"image/")
            && mime_type.len() < 64
            && mime_type.iter().all(u8::is_ascii_graphic);
        let Some(mime_type) = sniffed.or_else(|| is_image.then(|| clean_text(mime_type))) else { return };
        let held: usize = self.pictures.iter().map(|picture| picture.data.len()).sum();
        if self.admit(self.pictures.len() < MOST_PICTURES && held + data.len() <= MOST_PICTURE_BYTES) {
            let description = clean_text(&description[..description.len().min(1024)]);
            self.pictures.push(Picture {
                kind: kind.min(20),
                mime_type,
                description,
                geometry,
                data: data.into(),
            });
        }
    }

    /// Takes `data` as the front cover if it is a picture.
    pub fn add_cover(&mut self, data: &[u8]) {
        self.add_picture(FRONT_COVER, b"", b"", [0; 16], data);
    }

    pub fn add_chapter(&mut self, start_s: f64, title: &[u8]) {
        if self.admit(self.chapters.len() < MOST_MARKERS) {
            let title = self.bounded_text(title);
            self.chapters.push((start_s, title));
        }
    }

    fn add_marker(&mut self, marker: Marker) {
        if self.admit(self.markers.len() < MOST_MARKERS) {
            self.markers.push(marker);
        }
    }

    fn add_loop(&mut self, new: Loop) {
        if new.start < new.end && self.admit(self.loops.len() < MOST_LOOPS) {
            self.loops.push(new);
        }
    }

    /// Takes the mask that a codec implies, unless the file has stated one.
    pub fn assume_speakers(&mut self, implied: Option<u32>) {
        self.speakers = self.speakers.or(implied);
    }

    /// The channel mask, if it says more than a file of one or two channels says without it.
    pub fn speakers(&self, channels: usize) -> Option<u32> {
        let is_plain = |mask| channels <= 2 && Some(mask) == flac_speakers(channels);
        self.speakers.filter(|&mask| channels == self.channels && mask != 0 && !is_plain(mask))
    }

    /// Turns the tags that stand for positions and chunks into those, so that an edit finds each once.
    pub fn finish_reading(&mut self, spec: Spec) {
        comments::take_structure(self);
        broadcast::make_from_tags(self);
        let derived = self.derived_tags();
        self.tags.retain(|tag| !derived.contains(tag));
        let chapters = std::mem::take(&mut self.chapters);
        if self.markers.is_empty() {
            for (id, (start_s, label)) in (1..).zip(chapters) {
                let frame = (start_s * f64::from(spec.sample_rate)).round().min(1e15) as u64;
                self.add_marker(Marker { id, frame, label, ..Marker::default() });
            }
        }
        self.channels = spec.channels;
    }
}
