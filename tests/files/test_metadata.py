"""What a file knows is carried over, moved with the sound, and dropped where it has become false."""

import json
import struct
from pathlib import Path

import pytest
from command import COPY, FFMPEG, chunk, run, samples, shell, source, wav

FORMAT = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 48_000, 96_000, 2, 16))
DATA = chunk(b"data", bytes(2 * 24_000))
TIME_STAMP = 2**32 + 172_800_000
BEXT = b"Scene 4".ljust(256, b"\0") + b"Recorder".ljust(64, b"\0") + b"2020-01-0210:00:00"
BEXT += struct.pack("<QH", TIME_STAMP, 1) + bytes(254) + b"A=PCM,F=48000\r\n"
IXML = b"<BWFXML><TAKE>7</TAKE><SYNC_POINT><SYNC_POINT_TYPE>RELATIVE</SYNC_POINT_TYPE>"
IXML += b"<SYNC_POINT_LOW>%d</SYNC_POINT_LOW></SYNC_POINT></BWFXML>"


def knowledge(marks=(6000, 18_000), region=3000, loop=(12_000, 23_999), root=(57, 0), acid=(57, 120)):
    cues = b"".join(struct.pack("<II4sIII", id, at, b"data", 0, 0, at) for id, at in enumerate(marks, 1))
    labels = chunk(b"labl", b"\1\0\0\0verse\0") + chunk(b"ltxt", struct.pack("<II4s8x", 2, region, b"rgn "))
    return {
        b"bext": BEXT,
        b"iXML": IXML % marks[0],
        b"cue ": struct.pack("<I", len(marks)) + cues,
        b"adtl": labels,
        b"smpl": struct.pack("<15I", 0, 0, 20_833, *root, 0, 0, 1, 0, 0, 1, *loop, 0, 0),
        b"acid": struct.pack("<IHHfIHHf", 2, acid[0], 0x8000, 0, 1, 4, 4, acid[1]),
    }


def write_take(extra=b""):
    chunks = [
        chunk(b"LIST", id + body) if id == b"adtl" else chunk(id, body) for id, body in knowledge().items()
    ]
    Path("in.wav").write_bytes(wav(FORMAT, *chunks[:2], DATA, *chunks[2:], extra))


def chunks_of(name):
    data, found = Path(name).read_bytes(), {}
    assert int.from_bytes(data[4:8], "little") == len(data) - 8
    data = data[12:]
    while data:
        size = int.from_bytes(data[4:8], "little")
        id, body = data[:4], data[8 : 8 + size]
        found |= {body[:4]: body[4:]} if id == b"LIST" else {id: body}
        data = data[8 + size + size % 2 :]
    return {id: body for id, body in found.items() if id not in [b"JUNK", b"fmt ", b"fact", b"data"]}


def probe(name):
    return json.loads(run(f"ffprobe -v error -of json -show_format -show_streams -show_chapters {name}"))


def tags_of(name):
    return {name.lower(): value for name, value in probe(name)["format"].get("tags", {}).items()}


def test_wavs_chunks_are_carried_and_a_peak_chunk_is_not():
    write_take(chunk(b"PEAK", bytes(16)))
    run(f"{COPY} in.wav out.wav && {COPY} in.wav out.flac && {COPY} out.flac again.wav")
    run("sidelobe layers in.wav layers && sidelobe split in.wav bands && sidelobe join bands joined.wav")
    for name in ["out.wav", "again.wav", "layers/noise.wav", "joined.wav"]:
        assert chunks_of(name) == knowledge()
    assert tags_of("out.wav")["time_reference"] == tags_of("out.flac")["time_reference"] == str(TIME_STAMP)
    assert [it["start_time"] for it in probe("out.flac")["chapters"]] == ["0.125000", "0.375000"]
    assert len(samples("out.flac")) == 24_000
    run(f"{COPY} in.wav out.wav --no-metadata")
    assert chunks_of("out.wav") == {}


def test_aiff_keeps_what_it_has_a_place_for():
    write_take()
    run(f"{COPY} in.wav out.aiff && {COPY} out.aiff again.wav")
    again = chunks_of("again.wav")
    for id in [b"iXML", b"cue ", b"smpl"]:
        assert again[id] == knowledge()[id]
    assert again[b"bext"][:346] == BEXT[:346] and tags_of("out.aiff")["tbpm"] == "120"
    assert len(run("sox out.aiff -t s16 -")) == 48_000


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("stretch --tempo 120:60", knowledge((12_000, 36_000), 6000, (24_000, 47_999), acid=(57, 60))),
        ("stretch --timemap map", knowledge((3000, 12_000), 3000, (6000, 17_999), acid=(57, 160))),
        ("pitch --semitones 3", knowledge(root=(60, 0), acid=(60, 120))),
        ("pitch --cents -125", knowledge(root=(55, 3 << 30), acid=(56, 120))),
    ],
)
def test_positions_tempo_and_root_note_follow(line, wanted):
    write_take()
    Path("map").write_text("12000 6000")
    run(f"sidelobe {line} in.wav out.wav")
    assert chunks_of("out.wav") == wanted


TAGS = {
    "title": "Été – 夏",
    "artist": "A; B",
    "album": "C",
    "comment": "one = two",
    "track": "3",
    "date": "2020",
}


@pytest.mark.parametrize(
    ("kind", "target"),
    [
        ("mp3", "flac"),
        ("m4a", "wav"),
        ("flac", "aiff"),
        ("flac", "wav"),
        ("wav", "flac"),
        ("opus", "flac"),
        ("mkv", "wav"),
    ],
)
def test_tags_and_cover_art_cross_containers(kind, target):
    source(frames=3000)
    has_cover = kind in ["mp3", "m4a", "flac"]
    cover = "-i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic" * has_cover
    flags = " ".join(f"-metadata '{name}={value}'" for name, value in TAGS.items())
    run(f"{FFMPEG} -f lavfi -i color=s=8x8 -frames:v 1 cover.png" if has_cover else "true")
    run(f"{FFMPEG} -i source.wav {cover} {flags} -metadata REPLAYGAIN_TRACK_GAIN=1 in.{kind}")
    run(f"{COPY} in.{kind} out.{target}")
    assert tags_of(f"out.{target}").items() >= TAGS.items()
    written = Path(f"out.{target}").read_bytes()
    assert b"REPLAYGAIN" not in written and b"Lavf" not in written
    if has_cover:
        assert run(f"{FFMPEG} -i out.{target} -an -c copy -f image2pipe -") == Path("cover.png").read_bytes()


def test_tags_of_tempo_key_and_loop_follow():
    source(frames=3000)
    tags = "-metadata BPM=100 -metadata INITIALKEY=Am -metadata LOOPSTART=100 -metadata LOOPLENGTH=1000"
    run(f"{FFMPEG} -i source.wav {tags} in.flac && sidelobe stretch in.flac out.flac --ratio 2 --semitones 2")
    assert tags_of("out.flac") == {"bpm": "50", "initialkey": "Bm", "loopstart": "200", "looplength": "2000"}


@pytest.mark.parametrize("layout", ["5.1(side)", "3.1"])
def test_speaker_positions_are_carried(layout):
    run(f"{FFMPEG} -f lavfi -i 'anullsrc=cl={layout}' -t 0.01 in.wav")
    run(f"{COPY} in.wav a.flac && {COPY} a.flac b.aiff && {COPY} b.aiff c.wav")
    for name in ["a.flac", "b.aiff", "c.wav"]:
        assert probe(name)["streams"][0]["channel_layout"] == layout


def test_tags_are_bounded_and_stay_text():
    texts = chunk(b"INAM", b"a\x1b[2J\xe9\0b") + chunk(b"ICMT", b"x" * (2 << 20)) + chunk(b"I=\nX", b"y")
    Path("in.wav").write_bytes(wav(FORMAT, chunk(b"LIST", b"INFO" + texts), DATA))
    assert b"too large, and is left out" in shell(f"{COPY} in.wav out.flac").stderr
    assert tags_of("out.flac") == {"title": "a[2Jé", "ix": "y"}
