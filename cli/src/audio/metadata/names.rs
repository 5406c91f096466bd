//! What each container calls a tag. Ours are the names of Vorbis comments.

/// Our name, then ID3v2.4's, RIFF INFO's and MP4's, where `*` stands for the copyright sign. Empty is none.
const NAMES: [[&str; 4]; 48] = [
    ["TITLE", "TIT2", "INAM", "*nam"],
    ["ARTIST", "TPE1", "IART", "*ART"],
    ["ALBUM", "TALB", "IPRD", "*alb"],
    ["ALBUMARTIST", "TPE2", "", "aART"],
    ["COMMENT", "", "ICMT", "*cmt"],
    ["COMPOSER", "TCOM", "", "*wrt"],
    ["COPYRIGHT", "TCOP", "ICOP", "cprt"],
    ["DATE", "TDRC", "ICRD", "*day"],
    ["GENRE", "TCON", "IGNR", "*gen"],
    ["TRACKNUMBER", "TRCK", "ITRK", "trkn"],
    ["DISCNUMBER", "TPOS", "", "disk"],
    ["BPM", "TBPM", "", "tmpo"],
    ["INITIALKEY", "TKEY", "", ""],
    ["LYRICS", "", "", "*lyr"],
    ["DESCRIPTION", "", "", "desc"],
    ["GROUPING", "TIT1", "", "*grp"],
    ["SUBTITLE", "TIT3", "", ""],
    ["CONDUCTOR", "TPE3", "", ""],
    ["REMIXER", "TPE4", "", ""],
    ["LYRICIST", "TEXT", "", ""],
    ["PUBLISHER", "TPUB", "", ""],
    ["ISRC", "TSRC", "", ""],
    ["LANGUAGE", "TLAN", "ILNG", ""],
    ["MOOD", "TMOO", "", ""],
    ["MEDIA", "TMED", "IMED", ""],
    ["COMPILATION", "TCMP", "", "cpil"],
    ["ENCODED_BY", "TENC", "ITCH", ""],
    ["ORIGINALDATE", "TDOR", "", ""],
    ["ORIGINALARTIST", "TOPE", "", ""],
    ["ORIGINALALBUM", "TOAL", "", ""],
    ["RELEASEDATE", "TDRL", "", ""],
    ["DISCSUBTITLE", "TSST", "", ""],
    ["TITLESORT", "TSOT", "", "sonm"],
    ["ARTISTSORT", "TSOP", "", "soar"],
    ["ALBUMSORT", "TSOA", "", "soal"],
    ["ALBUMARTISTSORT", "TSO2", "", "soaa"],
    ["COMPOSERSORT", "TSOC", "", "soco"],
    ["ENGINEER", "", "IENG", ""],
    ["KEYWORDS", "", "IKEY", "keyw"],
    ["SUBJECT", "", "ISBJ", ""],
    ["SOURCE", "", "ISRC", ""],
    ["SOURCEFORM", "", "ISRF", ""],
    ["ARCHIVALLOCATION", "", "IARL", ""],
    ["COMMISSIONED", "", "ICMS", ""],
    ["TIMECODE", "", "ISMP", ""],
    ["ENCODER", "TSSE", "ISFT", "*too"],
    ["LENGTH", "TLEN", "", ""],
    ["FILETYPE", "TFLT", "", ""],
];

const SYNONYMS: [[&str; 2]; 10] = [
    ["ALBUM_ARTIST", "ALBUMARTIST"],
    ["ALBUM ARTIST", "ALBUMARTIST"],
    ["TRACK", "TRACKNUMBER"],
    ["PART_NUMBER", "TRACKNUMBER"],
    ["IPRT", "TRACKNUMBER"],
    ["DISC", "DISCNUMBER"],
    ["TYER", "DATE"],
    ["TORY", "ORIGINALDATE"],
    ["TBPM", "BPM"],
    ["TKEY", "INITIALKEY"],
];

/// How the names start of tags that describe the old samples, or how they were encoded.
const STALE: [&str; 20] = [
    "REPLAYGAIN",
    "R128_",
    "MP3GAIN",
    "ITUNNORM",
    "ITUNSMPB",
    "ITUNPGAP",
    "ENCODER",
    "ENCODING PARAMS",
    "LENGTH",
    "TLEN",
    "TSIZ",
    "DURATION",
    "FILETYPE",
    "ACOUSTID",
    "ACCURATERIP",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "COMPATIBLE_BRANDS",
    "HANDLER_NAME",
    "VENDOR_ID",
];

#[derive(Clone, Copy)]
pub enum Scheme {
    Id3 = 1,
    Info,
    Mp4,
}

/// In capitals, with only the letters that a Vorbis comment's name may have.
pub fn canonical(name: &[u8]) -> String {
    let allowed = name.iter().filter(|&&byte| (b' '..=b'}').contains(&byte) && byte != b'=');
    let name: String = allowed.map(|&byte| char::from(byte.to_ascii_uppercase())).collect();
    SYNONYMS.iter().find(|pair| pair[0] == name).map_or(name, |pair| pair[1].into())
}

pub fn is_stale(name: &str) -> bool {
    STALE.iter().any(|start| name.starts_with(start))
}

/// Our name for a container's.
pub fn from_scheme(scheme: Scheme, id: &[u8]) -> Option<&'static [u8]> {
    let id: Vec<u8> = id.iter().map(|&byte| if byte == 0xa9 { b'*' } else { byte }).collect();
    NAMES
        .iter()
        .find(|row| !id.is_empty() && row[scheme as usize].as_bytes() == id)
        .map(|row| row[0].as_bytes())
}

/// A container's name for ours.
pub fn to_scheme(scheme: Scheme, name: &str) -> Option<&'static str> {
    NAMES.iter().find(|row| row[0] == name).map(|row| row[scheme as usize]).filter(|id| !id.is_empty())
}

/// Each name once, with its values, for the containers that allow no repeats. These have a comment and no
/// description, which is FFmpeg's name for a comment in FLAC and Ogg.
pub fn grouped(tags: &[(String, String)]) -> Vec<(&str, Vec<&str>)> {
    let has_comment = tags.iter().any(|tag| tag.0 == "COMMENT");
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for (name, value) in tags {
        let name = if name == "DESCRIPTION" && !has_comment { "COMMENT" } else { name };
        match groups.iter_mut().find(|group| group.0 == name) {
            Some(group) => group.1.push(value),
            None => groups.push((name, vec![value])),
        }
    }
    groups
}
