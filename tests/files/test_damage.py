"""Damage becomes silence of the same length, with a warning that says where."""

import re
from pathlib import Path

import numpy as np
import pytest
from command import COPY, FFMPEG, copied, run, samples, shell, sweep

FRAMES = 96_000
KINDS = {
    "flac": "in.flac",
    "mp3": "in.mp3",
    "variable mp3": "-q:a 2 in.mp3",
    "adts": "-aac_pns 0 in.aac",
    "m4a": "-aac_pns 0 in.m4a",
    "alac": "-c:a alac -sample_fmt s16p in.m4a",
    "adpcm": "-c:a adpcm_ms -block_size 256 in.wav",
    "vorbis": "-page_duration 200000 in.ogg",
    "opus": "-page_duration 200000 in.opus",
    "flac in ogg": "-page_duration 200000 in.oga",
    "webm": "-c:a libopus in.webm",
    "flac in matroska": "-c:a flac in.mkv",
}


def whole_file(options):
    sweep(FRAMES)
    run(f"{FFMPEG} -i source.wav {options}")
    name = options.split()[-1]
    return bytearray(Path(name).read_bytes()), copied(name)


def check(data, whole):
    """Returns where the warning says that the damage is, in seconds."""
    Path("bad").write_bytes(data)
    done = shell(f"{COPY} bad out.wav --bits float")
    told = re.search(rb"warning: bad is damaged at ([\d.]+) s", done.stderr)
    assert done.returncode == 0 and told, done.stderr
    read, told_s = samples("out.wav"), float(told[1])
    assert len(read) == len(whole)
    wrong_s = np.flatnonzero(abs(read - whole) > 0.02) / FRAMES
    assert told_s - 0.06 < wrong_s[0] and wrong_s[-1] < told_s + 0.7
    assert not read[round((told_s + 0.006) * FRAMES) :][:500].any()
    return told_s


@pytest.mark.parametrize("kind", KINDS)
def test_a_ruined_stretch_keeps_its_time(kind):
    data, whole = whole_file(KINDS[kind])
    middle = len(data) // 2
    data[middle : middle + 500] = b"\xff" * 500
    assert 0.3 < check(data, whole) < 1.3


@pytest.mark.parametrize(
    ("kind", "mark"), [("vorbis", b"OggS"), ("opus", b"OggS"), ("flac", b"\xff\xf8\x5a")]
)
def test_a_piece_that_is_missing_keeps_its_time(kind, mark):
    data, whole = whole_file(KINDS[kind])
    start = data.index(mark, len(data) // 2)
    check(data[:start] + data[data.index(mark, start + 1) :], whole)


@pytest.mark.parametrize("place", [0.07, 0.999])
def test_flacs_first_and_last_frames_keep_their_time(place):
    data, whole = whole_file("in.flac")
    first = data.index(b"\xff\xf8")
    data[first + 100 if place < 0.5 else -100] ^= 0x55
    assert check(data, whole) == pytest.approx(0 if place < 0.5 else 1.92, abs=0.01)
