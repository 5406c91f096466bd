//! Names what cannot be read, and says how FFmpeg converts it.

use std::fmt;
use std::path::Path;

use crate::pipes::is_dash;

/// A file that is sound in itself. It holds the rest of the sentence "cannot read FILE: ".
#[derive(Debug)]
pub struct Unsupported(String);

impl fmt::Display for Unsupported {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Unsupported {}

impl Unsupported {
    pub fn codec(name: impl fmt::Display) -> Self {
        Self(format!("its codec, {name}, is not supported"))
    }

    /// From the format tag of WAV and AVI.
    pub fn wav_tag(tag: usize) -> Self {
        Self::codec(match tag {
            0x2 | 0x11 => "ADPCM outside WAV and AVI",
            0xa | 0x160..=0x163 => "WMA",
            0x20 => "Yamaha ADPCM",
            0x22 => "TrueSpeech",
            0x31 | 0x32 => "GSM",
            0x14 | 0x40 | 0x45 | 0x64 => "G.726 ADPCM",
            0x42 => "G.723.1",
            0x57 | 0x58 => "AMR",
            0x65 | 0x28f => "G.722",
            0xff | 0x1602 | 0x1610 | 0x706d => "AAC without ADTS headers",
            0x270 => "ATRAC3",
            0x92 | 0x2000 => "AC-3",
            0x8 | 0x2001 => "DTS",
            0x566f | 0x674f..=0x6751 | 0x676f..=0x6771 => "Vorbis outside Ogg and Matroska",
            0x704f => "Opus outside Ogg, Matroska and MP4",
            0xa109 => "Speex",
            0xf1ac => "FLAC inside WAV or AVI",
            _ => return Self::codec(format_args!("number {tag:#06x} in WAV's list")),
        })
    }

    /// From the four letters of AIFC, CAF and MP4.
    pub fn four_cc(code: &[u8]) -> Self {
        Self::codec(match &code.to_ascii_lowercase()[..] {
            b"ac-3" => "AC-3",
            b"ec-3" => "E-AC-3",
            b"aach" | b"aacp" => "HE-AAC",
            b"samr" | b"sawb" => "AMR",
            b"dtsc" | b"dtsh" | b"dtsl" | b"dtse" => "DTS",
            b"gsm " | b"agsm" | b"ms\x001" => "GSM",
            b"ilbc" => "iLBC",
            b"ima4" | b"ms\0\x02" | b"ms\0\x11" => "ADPCM in this container",
            b"mac3" | b"mac6" => "MACE",
            b"qdm2" | b"qdmc" => "QDesign",
            b"enca" | b"drms" => return Self("it is encrypted".into()),
            _ => return Self::codec(format_args!("'{}'", code.escape_ascii())),
        })
    }

    /// From Matroska's ID, as in `A_AC3`.
    pub fn matroska(id: &[u8]) -> Self {
        match id {
            b"A_AC3" => Self::four_cc(b"ac-3"),
            b"A_EAC3" => Self::four_cc(b"ec-3"),
            _ => Self::codec(id.strip_prefix(b"A_").unwrap_or(id).escape_ascii()),
        }
    }

    /// From the first bytes of a file or of an Ogg stream. These are known before any search for MPEG frames,
    /// which some of them hold in pieces.
    pub fn signature(head: &[u8]) -> Option<Self> {
        const SIGNATURES: [(&[u8], &str); 18] = [
            (b"#!AMR", "AMR"),
            (b"\x30\x26\xb2\x75", "WMA or WMV"),
            (b"wvpk", "WavPack"),
            (b"MAC ", "Monkey's Audio"),
            (b"tBaK", "TAK"),
            (b"ajkg", "Shorten"),
            (b"TTA1", "True Audio"),
            (b"MPCK", "Musepack"),
            (b"MP+", "Musepack"),
            (b"DSD ", "DSD"),
            (b"FRM8", "DSD"),
            (b".snd", "Sun AU"),
            (b".RMF", "RealMedia"),
            (b"FLV\x01", "Flash video"),
            (b"Speex   ", "Speex"),
            (b"\x0b\x77", "AC-3"),
            (b"\x7f\xfe\x80\x01", "DTS"),
            (b"\0\0\x01\xba", "an MPEG program stream"),
        ];
        // Camcorders put four bytes of time before each packet.
        let is_transport = [(0, 188), (4, 192)]
            .iter()
            .any(|(first, step)| (0..3).all(|packet| head.get(first + packet * step) == Some(&0x47)));
        let listed = SIGNATURES.iter().find(|(start, _)| head.starts_with(start)).map(|known| known.1);
        let name = listed.or(is_transport.then_some("an MPEG transport stream"))?;
        Some(Self(format!("it is {name}, which is not supported")))
    }

    pub fn other(sentence: impl fmt::Display) -> Self {
        Self(sentence.to_string())
    }

    /// The message with its cure.
    pub fn for_file(&self, path: &Path) -> String {
        let line = if is_dash(path) {
            "ffmpeg -i FILE -c:a pcm_f32le -f wav - | sidelobe …".into()
        } else {
            let converted = format!("{}-pcm.wav", path.with_extension("").display());
            format!("ffmpeg -i {} -c:a pcm_f32le {}", quoted(&path.to_string_lossy()), quoted(&converted))
        };
        format!("{self}; convert it first: {line}")
    }
}

/// A file's name as one word that neither the shell nor FFmpeg reads anything into.
fn quoted(name: &str) -> String {
    let looks_special = name.starts_with('-') || name.contains(':') && Path::new(name).is_relative();
    let name = format!("{}{name}", if looks_special { "./" } else { "" });
    if name.chars().all(|letter| letter.is_alphanumeric() || "./_-".contains(letter)) {
        name
    } else if cfg!(windows) {
        format!("\"{name}\"")
    } else {
        format!("'{}'", name.replace('\'', r"'\''"))
    }
}
